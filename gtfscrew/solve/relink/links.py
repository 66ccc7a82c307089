"""Blocks as links between stretches of work, and the task that each stretch becomes under its links.

A stretch is a task without its empty moves. `dress` puts those back just as work/tasks.py and rules/packing.py
would, so that the duty kernel can price duties on blocks that exist only here. A test holds the two to one cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.records import NEVER, TASK
from gtfscrew.model import NO_WAY

NOTHING = -1
"""In place of the next or the previous stretch, at the end of a block."""
_MOST_TOUCHED = 96
"""Stretches, by one move. It gives at most eight a new neighbour in a duty, and each splice touches four."""

STRETCH = layout(
    """next previous begins_outing ends_outing closing
    first_next usual_next is_tied_on is_tied_back joins_from joins_to start_stop end_stop pool depot
    out_time out_metres in_time in_metres may_pull_out may_pull_in metres recharge start_tick end_tick ready_tick""",
    "cost link_price range",
)
"""The first line and `cost` follow from its links; `closing` is the time of the empty move that ends its task.

It was linked to `first_next` when the search began, and to `usual_next` in the fixed blocks. A tied link stays as it
is. A new one needs `joins_to` of the one stretch to equal `joins_from` of the other. Stops are rows and columns of the
tables of deadheads. Ticks are columns of `Counts.changes`, for a block or an outing that begins or ends with it.
"""

STAND = layout("relief by_car most_alone")
"""What a point allows a bus."""

TERMS = layout(
    """garage_after pre_trip min_layover relief_layover max_deadhead empty_is_paid bus_alone_for leave_rows reach_rows
    touched""",
    "metre_price bus_price",
)
"""The travel table has rows for each point from `leave_rows` and `reach_rows` on. `touched` counts the open changes."""


Pair = tuple[np.ndarray, np.ndarray]


class Buses(NamedTuple):
    terms: np.ndarray
    stretches: np.ndarray
    cores: np.ndarray
    """Each stretch as a task, with a spare leg of no length at either end."""
    first_tasks: np.ndarray
    stands: np.ndarray
    times: np.ndarray
    metres: np.ndarray
    """These two are of the deadheads."""
    followers: np.ndarray
    leaders: np.ndarray
    """For each stretch, a few that its bus or driver might well do next, and a few before."""
    touched: np.ndarray
    old_stretches: np.ndarray
    old_tasks: np.ndarray
    """The stretches that the move being tried has changed, and what they were."""

    @classmethod
    def of(
        cls,
        terms: np.ndarray,
        stretches: np.ndarray,
        tasks: Pair,
        stands: np.ndarray,
        deadheads: Pair,
        neighbours: Pair,
    ) -> Buses:
        log = (np.zeros(_MOST_TOUCHED, kind) for kind in (np.dtype(np.int32), STRETCH, TASK))
        return cls(terms, stretches, tasks[0].copy(), tasks[1].copy(), stands, *deadheads, *neighbours, *log)


@inlined
def visits_garage(buses: Record, before: int, after: int) -> bool:
    terms, gap = buses.terms[0], buses.cores[after].start - buses.cores[before].end
    round_trip = buses.stretches[before].in_time + buses.stretches[after].out_time + terms.pre_trip
    return gap > terms.garage_after and round_trip <= gap


@inlined
def may_link(buses: Record, before: int, after: int) -> bool:
    terms, one, other = buses.terms[0], buses.stretches[before], buses.stretches[after]
    if one.first_next == after:
        return True
    gap = buses.cores[after].start - buses.cores[before].end
    if after <= before or gap < 0 or one.joins_to != other.joins_from:
        return False
    if visits_garage(buses, before, after):
        return one.may_pull_in != 0 and other.may_pull_out != 0 and gap >= terms.min_layover
    time = buses.times[one.end_stop, other.start_stop]
    has_relief = (
        buses.stands[buses.cores[before].end_point].relief or buses.stands[buses.cores[after].start_point].relief
    )
    return has_relief and time <= terms.max_deadhead and gap - time >= max(terms.min_layover, terms.relief_layover)


@inlined
def touch(buses: Record, day: Record, stretch: int) -> None:
    """Before any change to it."""
    count = buses.terms[0].touched
    for place in range(count):
        if buses.touched[place] == stretch:
            return
    buses.touched[count] = stretch
    buses.old_stretches[count], buses.old_tasks[count] = buses.stretches[stretch], day.tasks[stretch]
    buses.terms[0].touched = count + 1


@inlined
def undo(buses: Record, day: Record) -> None:
    for place in range(buses.terms[0].touched):
        stretch = buses.touched[place]
        buses.stretches[stretch], day.tasks[stretch] = buses.old_stretches[place], buses.old_tasks[place]
        day.pauses[buses.cores[stretch].pause_to - 1, 1] = buses.stretches[stretch].closing


@inlined
def _handover(buses: Record, before: int, after: int) -> tuple[int, int, int, int]:
    """Where drivers may change; the deadhead before that and after it; and how long the bus stands alone there."""
    one, other = buses.cores[before], buses.cores[after]
    gap = other.start - one.end
    time = min(buses.times[buses.stretches[before].end_stop, buses.stretches[after].start_stop] + 0, gap)
    if buses.stands[one.end_point].relief:
        return one.end_point + 0, 0, time, min(gap - time, buses.stands[one.end_point].most_alone + 0)
    return other.start_point + 0, time, 0, min(gap - time, buses.stands[other.start_point].most_alone + 0)


@inlined
def _dress_start(buses: Record, day: Record, number: int) -> int:
    """Returns the time of the empty move that opens the task."""
    terms, stretch, core, task = buses.terms[0], buses.stretches[number], buses.cores[number], day.tasks[number]
    before = stretch.previous + 0
    stretch.begins_outing = before == NOTHING or visits_garage(buses, before, number)
    if stretch.begins_outing:
        opening = stretch.out_time + 0
        task.start -= opening + terms.pre_trip
        task.start_point = stretch.depot if opening else core.start_point
    else:
        point, closing, opening, alone = _handover(buses, before, number)
        task.start, task.start_point = buses.cores[before].end + closing + alone, point
        task.first_wait = core.start - opening - task.start
        if point != core.start_point:
            task.start_stop = buses.cores[before].end_stop
        if buses.stands[point].by_car:
            task.meet, task.ready = alone, max(core.ready, alone)
    if opening:
        task.first_stint = opening
    else:
        task.first_stint, task.pause_from = day.pauses[core.pause_from, 1], core.pause_from + 1
    return opening


@inlined
def _dress_end(buses: Record, day: Record, number: int) -> int:
    """Returns the metres that the bus runs empty after the stretch, up to the next one or the garage."""
    stretch, core, task = buses.stretches[number], buses.cores[number], day.tasks[number]
    after = stretch.next + 0
    stretch.ends_outing = after == NOTHING or visits_garage(buses, number, after)
    if stretch.ends_outing:
        stretch.closing, metres = stretch.in_time, stretch.in_metres + 0
        task.end_point = stretch.depot if stretch.closing else core.end_point
    else:
        point, closing, _, alone = _handover(buses, number, after)
        stretch.closing, task.end_point = closing, point
        task.strands = alone >= buses.terms[0].bus_alone_for and not day.points[point].depot
        if point != core.end_point:
            task.end_stop = buses.cores[after].start_stop
        metres = buses.metres[stretch.end_stop, buses.stretches[after].start_stop] + 0
    task.end += stretch.closing
    task.pause_to -= stretch.closing == 0
    day.pauses[core.pause_to - 1, 1] = stretch.closing
    return metres


@inlined
def _dress_travel(buses: Record, day: Record, number: int) -> None:
    """Rides depend on the hour, so they are known only for the task as it first was and for its core."""
    terms, core, first, task = buses.terms[0], buses.cores[number], buses.first_tasks[number], day.tasks[number]
    if task.start == first.start and task.start_point == first.start_point and task.ready == first.ready:
        task.reach_row = first.reach_row
    elif task.start != core.start or task.start_point != core.start_point or task.ready != core.ready:
        task.reach_row = terms.reach_rows + task.start_point
    if task.end == first.end and task.end_point == first.end_point:
        task.leave_row = first.leave_row
    elif task.end != core.end or task.end_point != core.end_point:
        task.leave_row = terms.leave_rows + task.end_point
    rules = day.rules[0]
    home, away = (task.depot, task.depot) if rules.own_depot else (task.start_point, task.end_point)
    task.lead_travel, task.tail_travel = day.travel[task.reach_row, home], day.travel[task.leave_row, away]
    task.lead = task.lead_travel + (task.ready if task.lead_travel else 0) + day.points[home].sign_on
    task.tail = core.tail if rules.same_place else task.tail_travel + day.points[away].sign_off
    if task.lead_travel > rules.travel_limit:
        task.lead = NEVER
    if task.tail_travel > rules.travel_limit:
        task.tail = NEVER


@helper
def dress(buses: Record, day: Record, number: int) -> None:
    """Make its task and its cost agree with its links."""
    terms, stretch, task = buses.terms[0], buses.stretches[number], day.tasks[number]
    day.tasks[number] = buses.cores[number]
    opening = _dress_start(buses, day, number)
    metres = _dress_end(buses, day, number) + (stretch.out_metres if stretch.begins_outing else 0)
    task.driving += opening + stretch.closing
    task.unpaid += 0 if terms.empty_is_paid else opening + stretch.closing
    task.platform = task.end - task.start - (terms.pre_trip if stretch.begins_outing else 0)
    _dress_travel(buses, day, number)
    stretch.cost = terms.metre_price * metres + (stretch.link_price if stretch.next != stretch.usual_next else 0.0)


@inlined
def name_blocks(buses: Record, day: Record, duty: np.ndarray, size: int) -> None:
    """Blocks have no numbers here. The kernel compares only neighbours in a duty, so they are numbered along it."""
    stretches, block, position = buses.stretches, 0, 0
    for place in range(size):
        number, task = duty[place], day.tasks[duty[place]]
        if place:
            before = duty[place - 1]
            reached = stretches[before].next
            position += 1 if reached == number and not stretches[before].ends_outing else 2
            while NOTHING < reached < number:
                reached = stretches[reached].next
            block += reached != number
        task.block, task.position = block, position
        if stretches[number].ends_outing:
            # When a long outing began makes no difference.
            while not stretches[number].begins_outing and task.end - day.tasks[number].start < day.rules[0].ripe_after:
                number = stretches[number].previous
            task.outing_start = day.tasks[number].start if stretches[number].begins_outing else -2 * NEVER


@inlined
def needs_an_unknown_ride(buses: Record, day: Record, duty: np.ndarray, size: int) -> bool:
    """Between two of its tasks, at an hour for which the rides were not looked up."""
    point_rows = buses.terms[0].leave_rows
    for place in range(1, size if point_rows else 0):
        before, task = day.tasks[duty[place - 1]], day.tasks[duty[place]]
        is_unknown = max(before.leave_row, task.reach_row) >= point_rows
        if is_unknown and day.travel[point_rows + before.end_point, task.start_point] >= NO_WAY:
            return True
    return False


@helper
def is_in_range(buses: Record, day: Record, number: int) -> bool:
    """Whether its whole block is."""
    stretches, driven = buses.stretches, 0
    while stretches[number].previous != NOTHING:
        number = stretches[number].previous + 0
    while number != NOTHING:
        own = stretches[number]
        if not own.begins_outing:
            driven += buses.metres[stretches[own.previous].end_stop, own.start_stop]
        elif own.previous != NOTHING and day.tasks[number].start - day.tasks[own.previous].end >= own.recharge:
            driven = 0
        driven += own.metres + own.begins_outing * own.out_metres + own.ends_outing * own.in_metres
        if driven > own.range:
            return False
        number = own.next + 0
    return True
