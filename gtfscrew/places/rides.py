"""Journeys as a passenger on the feed's own trips: a walk to a stop, one ride at its real time, and a walk."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from gtfscrew.feed.reader import Feed
from gtfscrew.model import NO_WAY, Ride, Trip

_RIDE = np.dtype(
    [(name, "i8") for name in ("pair", "leave", "arrive")] + [(name, "i4") for name in ("trip", "on", "off")]
)
_TIME_SPAN = 2**23
"""Times, even negative ones, fit between -_TIME_SPAN / 2 and _TIME_SPAN / 2, so a pair and a time make one key."""
_TRIPS_BETWEEN_PRUNINGS = 500


class RideTimetable:
    """For each pair of points, the rides that no other beats by leaving later and arriving sooner, in time order."""

    def __init__(
        self, feed: Feed, trips: Sequence[Trip], walks: Mapping[str, Sequence[tuple[int, int]]], points: int
    ) -> None:
        """`walks` gives, for each stop, the points within reach and the time to walk there."""
        self._feed, self._trips, self._points = feed, trips, points
        self._rides = np.zeros(0, _RIDE)
        for first in range(0, len(trips), _TRIPS_BETWEEN_PRUNINGS):
            numbers = range(first, min(len(trips), first + _TRIPS_BETWEEN_PRUNINGS))
            self._rides = _unbeaten(np.concatenate([self._rides, *(self._on(number, walks) for number in numbers)]))
        # A ride of no pair at either end saves every search a test of its bounds.
        self._rides = np.concatenate([np.full(1, -1, _RIDE), self._rides, np.full(1, -1, _RIDE)])
        self._rides["pair"][-1] = points * points
        self._leaves, self._arrivals = (_key(self._rides["pair"], self._rides[end]) for end in ("leave", "arrive"))

    def _on(self, number: int, walks: Mapping[str, Sequence[tuple[int, int]]]) -> np.ndarray:
        calls = self._feed.calls(self._trips[number])
        reach = [dict(walks[call.stop]) for call in calls]
        # Each time that the trip passes a point, the driver uses the stop nearest to it.
        nearest = [
            (place, point, call.departure - walk, call.arrival + walk)
            for place, call in enumerate(calls)
            for point, walk in reach[place].items()
            if all(other.get(point, NO_WAY) >= walk for other in reach[max(0, place - 1) : place + 2])
        ]
        places, points, leaves, arrivals = np.array(nearest, np.int64).reshape(-1, 4).T
        on, off = np.nonzero((places[:, None] < places) & (points[:, None] != points))
        rides = np.empty(len(on), _RIDE)
        rides["pair"] = points[on] * self._points + points[off]
        rides["leave"], rides["arrive"] = leaves[on], arrivals[off]
        rides["trip"], rides["on"], rides["off"] = number, places[on], places[off]
        return rides[rides["leave"] <= rides["arrive"]]

    def times_from(self, origins: np.ndarray, destinations: np.ndarray, leaving_at: np.ndarray) -> np.ndarray:
        pairs = origins * np.int64(self._points) + destinations
        found = np.searchsorted(self._leaves, _key(pairs, leaving_at))
        return np.where(self._rides["pair"][found] == pairs, self._rides["arrive"][found] - leaving_at, NO_WAY)

    def times_to(self, origins: np.ndarray, destinations: np.ndarray, arriving_by: np.ndarray) -> np.ndarray:
        pairs = origins * np.int64(self._points) + destinations
        found = np.searchsorted(self._arrivals, _key(pairs, arriving_by), side="right") - 1
        return np.where(self._rides["pair"][found] == pairs, arriving_by - self._rides["leave"][found], NO_WAY)

    def ride(self, origin: int, destination: int, start: int) -> Ride:
        """Return the ride that is taken on a journey that sets out at `start`."""
        found = self._rides[np.searchsorted(self._leaves, _key(origin * self._points + destination, start))]
        trip = self._trips[int(found["trip"])]
        calls = self._feed.calls(trip)
        on, off = calls[int(found["on"])], calls[int(found["off"])]
        return Ride(trip, on.departure, off.arrival, on.stop, off.stop)


def _key(pairs: np.ndarray | int, times: np.ndarray | int) -> np.ndarray:
    return np.asarray(pairs) * _TIME_SPAN + times


def _unbeaten(rides: np.ndarray) -> np.ndarray:
    rides = rides[np.lexsort((-rides["arrive"], rides["leave"], rides["pair"]))]
    arrivals = _key(rides["pair"], rides["arrive"])
    soonest_later = np.minimum.accumulate(arrivals[::-1])[::-1]
    return rides[arrivals < np.r_[soonest_later[1:], np.iinfo(np.int64).max][: len(rides)]]
