"""Random changes to the links between stretches, alone or so that buses follow an exchange between drivers."""

import numpy as np

from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.solve.relink.links import NOTHING, may_link, touch
from gtfscrew.solve.search.exchanges import draw

NEAREST = 16
"""So many of a stretch's followers are the best for its bus. The others are a sample, for its driver."""
_ODDS_OF_A_CUT = 6
"""One in so many changes sends a bus to the garage."""


@helper
def _cut(buses: Record, day: Record, before: int) -> None:
    after = buses.stretches[before].next + 0
    if after != NOTHING and not buses.stretches[before].is_tied_on:
        touch(buses, day, before)
        touch(buses, day, after)
        buses.stretches[before].next = buses.stretches[after].previous = NOTHING


@helper
def _join(buses: Record, day: Record, before: int, after: int) -> bool:
    """The end of one block to the start of another."""
    one, other = buses.stretches[before], buses.stretches[after]
    if one.next != NOTHING or other.previous != NOTHING or not may_link(buses, before, after):
        return False
    touch(buses, day, before)
    touch(buses, day, after)
    one.next, other.previous = after, before
    return True


@helper
def _splice(buses: Record, day: Record, before: int, after: int) -> None:
    """Link the two, and if they can be, those that they leave."""
    left, leaving = buses.stretches[after].previous + 0, buses.stretches[before].next + 0
    if leaving == after or not may_link(buses, before, after):
        return
    _cut(buses, day, before)
    if left != NOTHING:
        _cut(buses, day, left)
    _join(buses, day, before, after)
    if left != NOTHING and leaving != NOTHING:
        _join(buses, day, left, leaving)


@helper
def mend(buses: Record, day: Record, plan: Record) -> None:
    """Offer each loose end that the move has made to the ends of other blocks."""
    for place in range(min(buses.terms[0].touched, len(buses.touched) // 3)):
        number, old = buses.touched[place] + 0, buses.old_stretches[place]
        if buses.stretches[number].next == NOTHING and old.next != NOTHING and draw(plan, 2):
            for column in range(draw(plan, NEAREST // 2), buses.followers.shape[1]):
                other = buses.followers[number, column] + 0
                if other != NOTHING and other != old.next and _join(buses, day, number, other):
                    break
        if buses.stretches[number].previous == NOTHING and old.previous != NOTHING and draw(plan, 2):
            for column in range(draw(plan, NEAREST // 2), buses.leaders.shape[1]):
                other = buses.leaders[number, column] + 0
                if other != NOTHING and other != old.previous and _join(buses, day, other, number):
                    break


@inlined
def relink_buses(buses: Record, day: Record, plan: Record) -> None:
    """The drivers keep their work."""
    before = draw(plan, len(buses.stretches))
    after = buses.followers[before, draw(plan, buses.followers.shape[1])] + 0
    if after == NOTHING or draw(plan, _ODDS_OF_A_CUT) == 0:
        _cut(buses, day, before)
    else:
        _splice(buses, day, before, after)


@inlined
def follow_drivers(buses: Record, day: Record, plan: Record, driver_next: np.ndarray) -> None:
    """Where the two trial duties differ from the plan, mostly let the bus go on with its driver."""
    odds = draw(plan, 8)
    for row in range(len(plan.costs), len(plan.costs) + 2) if odds else range(0):
        for place in range(plan.sizes[row]):
            before = plan.tasks[row, place] + 0
            after = plan.tasks[row, place + 1] + 0 if place + 1 < plan.sizes[row] else NOTHING
            if after != driver_next[before]:
                if after != NOTHING and (odds > 2 or draw(plan, 2)):
                    _splice(buses, day, before, after)
                if buses.stretches[before].next != after and draw(plan, _ODDS_OF_A_CUT) == 0:
                    _cut(buses, day, before)
