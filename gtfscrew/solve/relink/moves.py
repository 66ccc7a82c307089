"""Random changes to the links between segments, alone or so that buses follow an exchange between drivers."""

import numpy as np

from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.solve.relink.links import NOTHING, may_link, touch
from gtfscrew.solve.search.exchanges import draw

NEAREST = 16
"""So many of a segment's followers are the best for its bus. The others are a sample, for its driver."""
_ODDS_OF_A_CUT = 6
"""One in so many changes sends a bus to the garage."""


@helper
def _cut(blocks: Record, day: Record, before: int) -> None:
    """Remove the link after a segment, unless it must stay."""
    after = blocks.segments[before].next
    if after != NOTHING and not blocks.segments[before].is_tied_on:
        touch(blocks, day, before)
        touch(blocks, day, after)
        blocks.segments[before].next = blocks.segments[after].previous = NOTHING


@helper
def _join(blocks: Record, day: Record, before: int, after: int) -> bool:
    """Link the end of one block to the start of another, and say whether that was allowed."""
    one, other = blocks.segments[before], blocks.segments[after]
    if one.next != NOTHING or other.previous != NOTHING or not may_link(blocks, before, after):
        return False
    touch(blocks, day, before)
    touch(blocks, day, after)
    one.next, other.previous = after, before
    return True


@helper
def _splice(blocks: Record, day: Record, before: int, after: int) -> None:
    """Link the two segments, and also the two that they were linked to, if that is allowed."""
    left, leaving = blocks.segments[after].previous, blocks.segments[before].next
    if leaving == after or not may_link(blocks, before, after):
        return
    _cut(blocks, day, before)
    if left != NOTHING:
        _cut(blocks, day, left)
    _join(blocks, day, before, after)
    if left != NOTHING and leaving != NOTHING:
        _join(blocks, day, left, leaving)


@helper
def rejoin_loose_ends(blocks: Record, day: Record, plan: Record) -> None:
    """Offer each loose end that the move has made to the ends of other blocks."""
    for place in range(min(blocks.settings[0].touched, len(blocks.touched) // 3)):
        number, old = blocks.touched[place], blocks.old_segments[place]
        if blocks.segments[number].next == NOTHING and old.next != NOTHING and draw(plan, 2):
            for column in range(draw(plan, NEAREST // 2), blocks.followers.shape[1]):
                other = blocks.followers[number, column]
                if other != NOTHING and other != old.next and _join(blocks, day, number, other):
                    break
        if blocks.segments[number].previous == NOTHING and old.previous != NOTHING and draw(plan, 2):
            for column in range(draw(plan, NEAREST // 2), blocks.leaders.shape[1]):
                other = blocks.leaders[number, column]
                if other != NOTHING and other != old.previous and _join(blocks, day, other, number):
                    break


@inlined
def relink_buses(blocks: Record, day: Record, plan: Record) -> None:
    """Change a link at random. The drivers keep their work."""
    before = draw(plan, len(blocks.segments))
    after = blocks.followers[before, draw(plan, blocks.followers.shape[1])]
    if after == NOTHING or draw(plan, _ODDS_OF_A_CUT) == 0:
        _cut(blocks, day, before)
    else:
        _splice(blocks, day, before, after)


@inlined
def follow_drivers(blocks: Record, day: Record, plan: Record, driver_next: np.ndarray) -> None:
    """Where the two trial duties differ from the plan, mostly let the bus go on with its driver."""
    odds = draw(plan, 8)
    for row in range(len(plan.costs), len(plan.costs) + 2) if odds else range(0):
        for place in range(plan.sizes[row]):
            before = plan.tasks[row, place]
            after = plan.tasks[row, place + 1] if place + 1 < plan.sizes[row] else NOTHING
            if after != driver_next[before]:
                if after != NOTHING and (odds > 2 or draw(plan, 2)):
                    _splice(blocks, day, before, after)
                if blocks.segments[before].next != after and draw(plan, _ODDS_OF_A_CUT) == 0:
                    _cut(blocks, day, before)
