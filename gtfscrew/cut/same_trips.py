"""Recognising the trips of one timetable in another, by what a rider sees.

Ids play no part, because exporters number trips afresh, reuse old ids for other trips, and put versions into ids.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np
import scipy

from gtfscrew.clock import MINUTE
from gtfscrew.model import RiderTrip

_Item = TypeVar("_Item")

_SAME_PLACE_METRES = 400
MOST_RETIMING = 30 * MINUTE
"""A trip that starts further than this from an earlier one is another trip."""
_METRES_A_DEGREE = 111_000
_NO_MATCH = 1e10
"""This exceeds the sum of all other costs, so that as many trips as possible are matched."""


class _Step(NamedTuple):
    """Trips with the same `key` may be matched if so many of their two ends are at the same place."""

    key: Callable[[RiderTrip], Hashable]
    same_ends: int


_STEPS = (
    _Step(lambda trip: (trip.in_service, trip.route, trip.start, trip.end), 2),
    _Step(lambda trip: (trip.in_service, trip.route), 2),
    _Step(lambda trip: (trip.in_service, trip.route, trip.start, trip.end), 0),
    _Step(lambda trip: (trip.in_service, trip.start, trip.end), 2),
    _Step(lambda trip: (trip.in_service, trip.route), 1),
)
"""In order, these find a trip that uses other bays, is retimed, has other terminals, is on a renamed route, or is
retimed and has one other terminal."""


def same_trips(
    earlier: Mapping[str, RiderTrip],
    today: Mapping[str, RiderTrip],
    earlier_blocks: Mapping[str, str],
    todays_blocks: Mapping[str, str],
) -> dict[str, str]:
    """Return today's trip for each earlier one that still runs. All four arguments are keyed by trip id.

    Where two buses run the same departure, a trip goes to the block that has more of its earlier block's other trips.
    """
    old_ids, new_ids = (_grouped(trips, trips.__getitem__) for trips in (earlier, today))
    pairs = _same_departures(Counter(earlier.values()), Counter(today.values()))
    found: dict[str, str] = {}
    shared = Counter[tuple[str, str]]()
    # Trips that leave no choice go first, since they show what has become of each earlier block.
    for before, now in sorted(pairs, key=lambda pair: (len(old_ids[pair[0]]) * len(new_ids[pair[1]]) > 1, pair)):
        choices = product(old_ids[before], new_ids[now])
        one, other = max(choices, key=lambda pair: shared[earlier_blocks[pair[0]], todays_blocks[pair[1]]])
        old_ids[before].remove(one)
        new_ids[now].remove(other)
        found[one] = other
        shared[earlier_blocks[one], todays_blocks[other]] += 1
    return found


def _same_departures(earlier: Counter[RiderTrip], today: Counter[RiderTrip]) -> list[tuple[RiderTrip, RiderTrip]]:
    pairs = [(trip, trip) for trip in (earlier & today).elements()]
    earlier, today = earlier - today, today - earlier
    for step in _STEPS:
        old, new = (_grouped(sorted(trips.elements()), step.key) for trips in (earlier, today))
        found = [pair for key in old if key in new for pair in _nearest(old[key], new[key], step.same_ends)]
        earlier, today = earlier - Counter(pair[0] for pair in found), today - Counter(pair[1] for pair in found)
        pairs += found
    return pairs


def _grouped(items: Iterable[_Item], key: Callable[[_Item], Hashable]) -> dict[Hashable, list[_Item]]:
    groups: dict[Hashable, list[_Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def _nearest(
    old: Sequence[RiderTrip], new: Sequence[RiderTrip], same_ends: int
) -> Iterator[tuple[RiderTrip, RiderTrip]]:
    """Yield as many pairs as may be matched, choosing those that differ least in time and in place."""
    starts, ends = (
        np.subtract.outer([getattr(trip, end) for trip in old], [getattr(trip, end) for trip in new])
        for end in ("start", "end")
    )
    origins, destinations, middles = (_metres_apart(old, new, place) for place in ("origin", "destination", "via"))
    is_near = (origins <= _SAME_PLACE_METRES).astype(int) + (destinations <= _SAME_PLACE_METRES) >= same_ends
    # Squares keep the trips of a route in their order, when all of them have moved.
    costs = (starts / MINUTE) ** 2 + (ends / MINUTE) ** 2 + (origins + destinations + middles) / _SAME_PLACE_METRES
    costs = np.where(is_near & (abs(starts) <= MOST_RETIMING), costs, _NO_MATCH)
    for row, column in zip(*scipy.optimize.linear_sum_assignment(costs), strict=True):
        if costs[row, column] < _NO_MATCH:
            yield old[row], new[column]


def _metres_apart(old: Sequence[RiderTrip], new: Sequence[RiderTrip], place: str) -> np.ndarray:
    one, other = (np.array([getattr(trip, place) for trip in trips]) for trips in (old, new))
    north, east = (np.subtract.outer(one[:, axis], other[:, axis]) for axis in (0, 1))
    return _METRES_A_DEGREE * np.hypot(north, east * np.cos(np.radians(one[:, :1])))


class Departures:
    """The departures of one day type, counted so that day types can be compared quickly."""

    def __init__(self, trips: Iterable[RiderTrip]) -> None:
        carrying = [trip for trip in trips if trip.in_service]
        self._size = len(carrying)
        self._exact = Counter((trip.route, trip.start, trip.end) for trip in carrying)
        self._times = Counter((trip.start, trip.end) for trip in carrying)
        self._rough = Counter((trip.route, trip.start // (2 * MOST_RETIMING)) for trip in carrying)

    def share_in_common(self, other: Departures) -> float:
        """Return the share of the larger day's trips that both have, on the same route at the same times."""
        return (self._exact & other._exact).total() / max(self._size, other._size, 1)

    def likeness(self, other: Departures) -> float:
        """Return how alike two day types are, from 0 to 1. A trip that is retimed or renamed counts for less."""
        similar = max((self._rough & other._rough).total(), (self._times & other._times).total())
        return (self.share_in_common(other) + 2 * similar / max(self._size, other._size, 1)) / 3
