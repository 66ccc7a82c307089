"""How the time between two trips of a bus is divided between its tasks.

These functions are plain Python for `work/tasks.py`, and are compiled into the search that re-links blocks, so both
cut a block in the same way. The audit checks the result with its own code.
"""

from gtfscrew.compiling.jit import also_compiled


@also_compiled
def is_relief_opportunity(gap: int, deadhead: int, has_relief_point: bool, least_layover: int) -> bool:
    """Say whether drivers may change between two trips. `has_relief_point` is true if either end of the gap is one."""
    return has_relief_point and max(0, gap - deadhead) >= least_layover


@also_compiled
def divided_deadhead(gap: int, deadhead: int, starts_at_relief_point: bool) -> tuple[int, int]:
    """Return the time of the deadhead that closes the earlier task, and of the one that opens the later task.

    Drivers change before the deadhead if they can, and after it otherwise. It never gets more time than the gap has.
    """
    time = min(deadhead, gap)
    return (0, time) if starts_at_relief_point else (time, 0)


@also_compiled
def taken_over_at(arrival: int, departure: int, most_alone: int) -> int:
    """Return when a standing bus must have its next driver: to depart, or once it may stand alone no longer."""
    return min(departure, arrival + most_alone)


@also_compiled
def time_left_standing(arrival: int, taken_over: int, is_at_depot: bool) -> int:
    """Return how long the bus stands without a driver. Time at a depot does not count."""
    return 0 if is_at_depot else taken_over - arrival
