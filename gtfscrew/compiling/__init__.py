"""What all compiled code needs from Numba: the decorators, the cache, record layouts and two machine instructions."""
