"""The part of the duty kernel that judges the gap between two tasks, whatever came before in the duty."""

from typing import NamedTuple

import numpy as np

from gtfscrew.clock import DAY
from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.records import NEVER


class _Places(NamedTuple):
    points: np.ndarray
    travel: np.ndarray
    split_places: np.ndarray


@helper
def _night_before(rules: Record, time: int) -> int:
    since = time - rules.night_from + 2 * DAY
    return since // DAY * rules.night_length + min(since % DAY, rules.night_length)


@helper
def time_cost(rules: Record, start: int, end: int) -> float:
    """Return what it costs to be on duty between two times, apart from pay for work."""
    cost = rules.spread * (end - start)
    if rules.night:
        cost += rules.night * (_night_before(rules, end) - _night_before(rules, start))
    return cost


@helper
def _spare_time(rules: Record, before: Record, task: Record, travels: bool) -> tuple[int, int]:
    """Return the time that must be left after any travel, and the time that is not free for a break."""
    if travels:
        return task.ready, task.ready
    if not task.has_bus:
        return 0, 0
    if before.block != task.block:
        return max(task.meet, rules.change_time), max(task.meet, rules.change_lost)
    if task.position != before.position + 1:
        return task.meet, task.meet
    return 0, rules.move_time if before.end_stop != task.start_stop else 0


@inlined
def _nearest_split_place(rules: Record, day: Record, before: Record, task: Record) -> tuple[int, int, int]:
    """Return the nearest point where a split may be spent, and the travel to it and onward from it."""
    place, there, onward = -1, NEVER, NEVER
    for point in day.split_places:
        out, back = day.travel[before.leave_row, point], day.travel[task.reach_row, point]
        is_foreign = rules.own_depot and day.points[point].depot and point != task.depot
        if max(out, back) <= rules.travel_limit and out + back < there + onward and not is_foreign:
            place, there, onward = point, out, back
    return place, there, onward


@inlined
def connect(rules: Record, day: Record, before: Record, task: Record, gap: Record) -> bool:
    """Say whether one driver can do `task` straight after `before`. If so, describe the time between in `gap`."""
    # A call copies every array of its arguments, so this much-used one is given only those that it reads.
    return _connect(rules, _Places(day.points, day.travel, day.split_places), before, task, gap)


@helper
def _connect(rules: Record, day: Record, before: Record, task: Record, gap: Record) -> bool:
    length = task.start - before.end
    if length < 0 or before.group != task.group:
        return False
    moves, changes = before.end_point != task.start_point, before.block != task.block

    # The free time is spent at `place`, between a journey there and one onward.
    place, there, onward = before.end_point, 0, 0
    if moves and rules.travel_between:
        onward = day.travel[task.reach_row, place]
    if onward > rules.travel_limit:
        place, there, onward = task.start_point, day.travel[before.leave_row, task.start_point], 0
    needed, lost = _spare_time(rules, before, task, there + onward > 0)
    split = length - there - onward - lost - day.points[place].not_break > rules.split_over
    if split and not day.points[place].splits:
        elsewhere, out, back = _nearest_split_place(rules, day, before, task)
        split = length - out - back - task.ready - day.points[elsewhere].not_break > rules.split_over
        if split:
            place, there, onward, needed, lost = elsewhere, out, back, task.ready, task.ready
    if not split and moves and place == before.end_point and not day.points[place].breaks:
        sooner = day.travel[before.leave_row, task.start_point]
        if sooner <= rules.travel_limit:
            place, there, onward = task.start_point, sooner, 0
    ride = there + onward
    free = max(0, length - ride - lost - day.points[place].not_break)
    if length - ride < needed or there > rules.travel_limit or (moves and not rules.travel_between and not split):
        return False
    if split and (free > rules.split_max or rules.max_splits == 0):
        return False

    cost = time_cost(rules, before.end, task.end) + rules.platform * (task.end - task.start) + rules.travel * ride
    both_have_buses = before.has_bus * task.has_bus
    cost += rules.vehicle_change * changes * both_have_buses + rules.point_change * moves
    cost += rules.line_change * (before.last_route != task.first_route) * both_have_buses
    free_from, free_to = before.end + there, before.end + there + free
    gap.off = task.unpaid + (0 if rules.travel_paid else ride)
    rests = free >= rules.meal_part and day.points[place].breaks != 0
    if split:
        if rules.around_splits:
            free_from += day.points[place].sign_off
            free_to -= day.points[place if rules.signs_at_place else task.start_point].sign_on
            if free_to < free_from:
                return False
        gap.off += free_to - free_from
        cost += rules.split + rules.spread * (free_to - free_from) - time_cost(rules, free_from, free_to)
        if rules.has_depots and not day.points[place].depot:
            cost += rules.split_away
        rests = rules.meal_split_counts != 0 and free_to - free_from >= rules.meal_part
    elif rests and rules.breaks_unpaid:
        gap.off += free
    gap.new_piece = changes or split or task.position != before.position + 1
    if gap.new_piece and before.leaves_bus_alone:
        cost += rules.bus_alone
    if changes and task.has_bus and length - ride < rules.tight_change_under:
        cost += rules.tight_change
    gap.rest_from = free_from
    gap.rest_to = free_to if rests else free_from
    gap.pause = free + ride if rules.travel_is_break else free_to - free_from
    gap.layover = 0 if gap.new_piece else length - ride - (gap.rest_to - gap.rest_from)
    gap.free_to, gap.place, gap.there, gap.onward = free_to, place, there, onward
    gap.split, gap.is_break = split, rests and not split
    gap.cost = cost
    return True
