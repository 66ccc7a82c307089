"""The fields of a task's record that follow from its times, its places and the rules.

`pack_day` calls these functions as plain Python, on objects with the records' fields. The search that re-links blocks
calls them compiled, whenever a move gives a task other empty moves.
"""

import numpy as np

from gtfscrew.compiling.jit import also_compiled
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.records import NEVER


@also_compiled
def set_time_with_bus(rules: Record, task: Record, checks: int, empty_time: int) -> None:
    """Fill in how the task's time is spent."""
    task.platform = task.end - task.start - checks
    task.unpaid = 0 if rules.empty_paid else empty_time


@also_compiled
def set_handovers(rules: Record, points: Record, task: Record, stands_before: int, stands_after: int) -> None:
    """Fill in what follows from the time that the bus stands without a driver before the task and after it."""
    # The driver who leaves the bus needs the relief car, so it must come when the bus does.
    task.meet = stands_before if points[task.start_point].by_car else 0
    task.ready = max(rules.travel_margin, task.meet, rules.change_lost)
    task.leaves_bus_alone = stands_after >= rules.bus_alone_for


@also_compiled
def set_sign_on_and_off(rules: Record, points: Record, travel: np.ndarray, task: Record) -> None:
    """Fill in the time that a duty needs before the task if it is the first, and after it if it is the last."""
    signs_on_at = task.depot if rules.own_depot else task.start_point
    signs_off_at = task.depot if rules.own_depot else task.end_point
    task.lead_travel = travel[task.reach_row, signs_on_at]
    task.tail_travel = travel[task.leave_row, signs_off_at]
    task.lead = task.lead_travel + (task.ready if task.lead_travel else 0) + points[signs_on_at].sign_on
    # Where a duty returns to its own start, the tail is only the least that it could need.
    task.tail = task.tail_travel + (rules.least_sign_off if rules.same_place else points[signs_off_at].sign_off)
    if task.lead_travel > rules.travel_limit:
        task.lead = NEVER
    if task.tail_travel > rules.travel_limit:
        task.tail = NEVER
