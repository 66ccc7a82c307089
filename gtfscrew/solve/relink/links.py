"""Blocks as links between segments, which the search changes and can put back.

A segment is a task without its empty moves, since those depend on what its bus does before and after it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.buses.garage_visits import visits_garage
from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.records import TASK
from gtfscrew.work.handovers import is_relief_opportunity

NOTHING = -1
"""This stands for the next or the previous segment at the end of a block."""
_MOST_TOUCHED = 96
"""One move changes at most this many segments. It gives up to eight a new neighbour, and each of those touches four."""

SEGMENT = layout(
    "next previous "  # The segments that its bus drives after it and before it.
    "begins_outing ends_outing "  # 1 if its bus comes from the garage, and 1 if it goes there afterwards.
    "closing "  # The time of the empty move that ends its task.
    "first_next "  # The next segment when the search began.
    "usual_next "  # The next segment in the fixed blocks.
    "is_tied_on is_tied_back "  # 1 if the link after it, or before it, must stay as it is.
    "joins_from joins_to "  # A new link needs `joins_to` of the earlier segment to equal `joins_from` of the later.
    "start_stop end_stop "  # Its column and its row in the tables of deadheads.
    "pool depot "  # The pool is NOTHING for other work, whose links never change.
    "out_time out_metres in_time in_metres may_pull_out may_pull_in "  # The pull-out to it and the pull-in from it.
    "metres recharge "  # Its own length, and the stay in the garage that charges its bus.
    "start_tick end_tick ready_tick",  # The columns of `Counts.changes`, if an outing begins or ends with it.
    "cost "  # The price of its empty moves and of its changed link.
    "link_price range",
)

RELIEF = layout("relief most_alone")
"""This says of a point whether drivers may change there, and how long a bus may stand there without one."""

SETTINGS = layout(
    "garage_after pre_trip post_trip min_layover relief_layover max_deadhead "
    "leave_rows reach_rows "  # Where the rows of the travel table begin that hold for a point at any hour.
    "touched",  # How many segments the move being tried has changed.
    "metre_price bus_price",
)

Pair = tuple[np.ndarray, np.ndarray]


class LinkedBlocks(NamedTuple):
    """The search's view of the buses."""

    settings: np.ndarray
    segments: np.ndarray
    bare_tasks: np.ndarray
    """This holds each segment as a task, with a spare leg of no length at either end."""
    first_tasks: np.ndarray
    """This holds each segment's task as it was when the search began."""
    reliefs: np.ndarray
    times: np.ndarray
    metres: np.ndarray
    """`times` and `metres` are the tables of deadheads."""
    followers: np.ndarray
    leaders: np.ndarray
    """Each segment has a few followers that its bus or driver might well do next, and a few leaders before it."""
    touched: np.ndarray
    old_segments: np.ndarray
    old_tasks: np.ndarray
    """`touched` lists the segments that the move being tried has changed, and the other two what they were."""

    @classmethod
    def of(
        cls,
        settings: np.ndarray,
        segments: np.ndarray,
        tasks: Pair,
        reliefs: np.ndarray,
        deadheads: Pair,
        neighbours: Pair,
    ) -> LinkedBlocks:
        log = (np.zeros(_MOST_TOUCHED, kind) for kind in (np.dtype(np.int32), SEGMENT, TASK))
        return cls(settings, segments, tasks[0].copy(), tasks[1].copy(), reliefs, *deadheads, *neighbours, *log)


@inlined
def goes_to_garage(blocks: Record, before: int, after: int) -> bool:
    settings, gap = blocks.settings[0], blocks.bare_tasks[after].start - blocks.bare_tasks[before].end
    round_trip = blocks.segments[before].in_time + blocks.segments[after].out_time
    return visits_garage(gap, round_trip, settings.pre_trip + settings.post_trip, settings.garage_after)


@inlined
def may_link(blocks: Record, before: int, after: int) -> bool:
    settings, one, other = blocks.settings[0], blocks.segments[before], blocks.segments[after]
    if one.first_next == after:
        return True
    gap = blocks.bare_tasks[after].start - blocks.bare_tasks[before].end
    if after <= before or gap < 0 or one.joins_to != other.joins_from:
        return False
    if goes_to_garage(blocks, before, after):
        return one.may_pull_in != 0 and other.may_pull_out != 0 and gap >= settings.min_layover
    time = blocks.times[one.end_stop, other.start_stop]
    if time > settings.max_deadhead or gap - time < settings.min_layover:
        return False
    here, there = (
        blocks.reliefs[blocks.bare_tasks[before].end_point],
        blocks.reliefs[blocks.bare_tasks[after].start_point],
    )
    return is_relief_opportunity(gap, time, here.relief != 0 or there.relief != 0, settings.relief_layover)


@inlined
def touch(blocks: Record, day: Record, segment: int) -> None:
    """Remember a segment as it is, so that the change that follows can be undone."""
    count = blocks.settings[0].touched
    for place in range(count):
        if blocks.touched[place] == segment:
            return
    blocks.touched[count] = segment
    blocks.old_segments[count], blocks.old_tasks[count] = blocks.segments[segment], day.tasks[segment]
    blocks.settings[0].touched = count + 1


@inlined
def undo(blocks: Record, day: Record) -> None:
    for place in range(blocks.settings[0].touched):
        segment = blocks.touched[place]
        blocks.segments[segment], day.tasks[segment] = blocks.old_segments[place], blocks.old_tasks[place]
        day.pauses[blocks.bare_tasks[segment].pause_to - 1, 1] = blocks.segments[segment].closing


@helper
def is_in_range(blocks: Record, day: Record, number: int) -> bool:
    """Say whether the whole block of this segment is within its bus's range."""
    segments, driven = blocks.segments, 0
    while segments[number].previous != NOTHING:
        number = segments[number].previous
    while number != NOTHING:
        own = segments[number]
        if not own.begins_outing:
            driven += blocks.metres[segments[own.previous].end_stop, own.start_stop]
        elif own.previous != NOTHING and day.tasks[number].start - day.tasks[own.previous].end >= own.recharge:
            driven = 0
        driven += own.metres + own.begins_outing * own.out_metres + own.ends_outing * own.in_metres
        if driven > own.range:
            return False
        number = own.next
    return True
