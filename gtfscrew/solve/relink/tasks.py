"""The task that a segment becomes under its present links, so that the duty kernel can price duties on it.

The rules for this are those of `work/handovers.py` and `kernel/task_fields.py`, which also make a plan's real tasks.
"""

import numpy as np

from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.records import NEVER
from gtfscrew.kernel.task_fields import set_handovers, set_sign_on_and_off, set_time_with_bus
from gtfscrew.model import NO_WAY
from gtfscrew.solve.relink.links import NOTHING, goes_to_garage
from gtfscrew.work.handovers import divided_deadhead, taken_over_at, time_left_standing


@helper
def rebuild_task(blocks: Record, day: Record, number: int) -> None:
    """Make the segment's task and its cost agree with its links."""
    settings, segment, bare = blocks.settings[0], blocks.segments[number], blocks.bare_tasks[number]
    rules, task = day.rules[0], day.tasks[number]
    day.tasks[number] = bare
    if not bare.has_bus:
        return
    opening, stands_before = _attach_start(blocks, day, number)
    metres, stands_after = _attach_end(blocks, day, number)
    checks = settings.pre_trip * segment.begins_outing + settings.post_trip * segment.ends_outing
    task.driving += opening + segment.closing
    set_time_with_bus(rules, task, checks, bare.unpaid + opening + segment.closing)
    set_handovers(rules, day.points, task, stands_before, stands_after)
    _choose_travel_rows(blocks, day, number)
    set_sign_on_and_off(rules, day.points, day.travel, task)
    metres += segment.out_metres if segment.begins_outing else 0
    segment.cost = settings.metre_price * metres + (segment.link_price if segment.next != segment.usual_next else 0.0)


@inlined
def _handover(blocks: Record, day: Record, before: int, after: int) -> tuple[int, int, int, int, int]:
    """Describe the change of drivers between two linked segments.

    Return its point, the deadhead before it and after it, when the later task starts, and how long the bus stands.
    """
    one, other = blocks.bare_tasks[before], blocks.bare_tasks[after]
    deadhead = blocks.times[blocks.segments[before].end_stop, blocks.segments[after].start_stop]
    is_at_arrival = blocks.reliefs[one.end_point].relief != 0
    point = one.end_point if is_at_arrival else other.start_point
    closing, opening = divided_deadhead(other.start - one.end, deadhead, is_at_arrival)
    start = taken_over_at(one.end + closing, other.start - opening, blocks.reliefs[point].most_alone)
    return point, closing, opening, start, time_left_standing(one.end + closing, start, day.points[point].depot)


@inlined
def _attach_start(blocks: Record, day: Record, number: int) -> tuple[int, int]:
    """Put the opening empty move into the task. Return its time, and how long the bus stands before the task."""
    segment, bare, task = blocks.segments[number], blocks.bare_tasks[number], day.tasks[number]
    segment.begins_outing = segment.previous == NOTHING or goes_to_garage(blocks, segment.previous, number)
    if segment.begins_outing:
        opening, stands = segment.out_time, 0
        task.start -= opening + blocks.settings[0].pre_trip
        task.start_point = segment.depot if opening else bare.start_point
    else:
        task.start_point, _, opening, task.start, stands = _handover(blocks, day, segment.previous, number)
        if task.start_point != bare.start_point:
            task.start_stop = blocks.bare_tasks[segment.previous].end_stop
    if opening:
        task.first_stint = opening
    else:
        task.first_stint, task.pause_from = day.pauses[bare.pause_from, 1], bare.pause_from + 1
    return opening, stands


@inlined
def _attach_end(blocks: Record, day: Record, number: int) -> tuple[int, int]:
    """Put the closing empty move into the task.

    Return the metres that the bus runs empty to its next segment or to the garage, and how long it stands afterwards.
    """
    segment, bare, task = blocks.segments[number], blocks.bare_tasks[number], day.tasks[number]
    segment.ends_outing = segment.next == NOTHING or goes_to_garage(blocks, number, segment.next)
    if segment.ends_outing:
        segment.closing, metres, stands = segment.in_time, segment.in_metres, 0
        task.end += blocks.settings[0].post_trip
        task.end_point = segment.depot if segment.closing else bare.end_point
    else:
        task.end_point, segment.closing, _, _, stands = _handover(blocks, day, number, segment.next)
        if task.end_point != bare.end_point:
            task.end_stop = blocks.bare_tasks[segment.next].start_stop
        metres = blocks.metres[segment.end_stop, blocks.segments[segment.next].start_stop]
    task.end += segment.closing
    task.pause_to -= segment.closing == 0
    day.pauses[bare.pause_to - 1, 1] = segment.closing
    return metres, stands


@inlined
def _choose_travel_rows(blocks: Record, day: Record, number: int) -> None:
    """Give the task the rows of the travel table that hold at its new start and end.

    Rides on other buses depend on the hour, and were looked up only for the task as it was when the search began and
    for the segment without empty moves. At any other time the task gets its point's rows, which have no rides.
    """
    settings, task = blocks.settings[0], day.tasks[number]
    bare, first = blocks.bare_tasks[number], blocks.first_tasks[number]
    if task.start == first.start and task.start_point == first.start_point and task.ready == first.ready:
        task.reach_row = first.reach_row
    elif task.start != bare.start or task.start_point != bare.start_point or task.ready != bare.ready:
        task.reach_row = settings.reach_rows + task.start_point
    if task.end == first.end and task.end_point == first.end_point:
        task.leave_row = first.leave_row
    elif task.end != bare.end or task.end_point != bare.end_point:
        task.leave_row = settings.leave_rows + task.end_point


@inlined
def name_blocks(blocks: Record, day: Record, duty: np.ndarray, size: int) -> None:
    """Number the blocks and positions of a duty's tasks.

    Blocks have no lasting numbers here. The kernel compares only neighbours in a duty, so they are numbered along it.
    """
    segments, block, position = blocks.segments, 0, 0
    for place in range(size):
        number, task = duty[place], day.tasks[duty[place]]
        if place:
            before = duty[place - 1]
            reached = segments[before].next
            position += 1 if reached == number and not segments[before].ends_outing else 2
            while NOTHING < reached < number:
                reached = segments[reached].next
            block += reached != number
        task.block, task.position = block, position
        if segments[number].ends_outing:
            # When a long outing began makes no difference.
            while (
                not segments[number].begins_outing
                and task.end - day.tasks[number].start < day.rules[0].piece_long_enough
            ):
                number = segments[number].previous
            task.outing_start = day.tasks[number].start if segments[number].begins_outing else -2 * NEVER


@inlined
def needs_an_unknown_ride(blocks: Record, day: Record, duty: np.ndarray, size: int) -> bool:
    """Say whether the duty needs a ride between two tasks, at an hour for which rides were not looked up."""
    point_rows = blocks.settings[0].leave_rows
    for place in range(1, size if point_rows else 0):
        before, task = day.tasks[duty[place - 1]], day.tasks[duty[place]]
        is_unknown = max(before.leave_row, task.reach_row) >= point_rows
        if is_unknown and day.travel[point_rows + before.end_point, task.start_point] >= NO_WAY:
            return True
    return False
