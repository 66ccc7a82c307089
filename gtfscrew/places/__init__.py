"""Relief points and depots, and the time that a bus or a driver needs between them."""
