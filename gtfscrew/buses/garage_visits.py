"""When a bus goes back to its garage between two trips."""

from gtfscrew.compiling.jit import also_compiled


@also_compiled
def visits_garage(gap: int, round_trip: int, checks: int, garage_after: int) -> bool:
    """Say whether a bus goes to its garage in a gap between two trips. Re-linking's search asks this too."""
    return gap > garage_after and round_trip + checks <= gap
