"""This module estimates how long an empty bus takes, from how fast the feed's own buses cover ground."""

from __future__ import annotations

import math
import statistics
from dataclasses import dataclass

import numpy as np

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.places.geography import projected

_REFERENCE_METRES = 3000
"""Times are measured over this distance, because every feed has many rides of about this length.

An empty bus makes no stops but is given time in hand, so it takes about their median time.
"""
_DISTANCE_EXPONENT = 0.6
"""Time grows with this power of the distance, since longer moves take faster roads."""
_SAMPLES = 200_000
_FEWEST_SAMPLES = 30
_DEFAULT_SECONDS = 10 * MINUTE
"""The reference distance is assumed to take this long where a feed has too few rides to tell."""
_USUAL_MOVE_METRES = 5000


@dataclass(frozen=True)
class Speeds:
    """This estimates running times from the seconds that a bus takes over the reference distance."""

    reference_seconds: float

    @classmethod
    def of(cls, timetable: Timetable) -> Speeds:
        """Measure the feed's speeds between random pairs of stops, each pair on one trip with passengers."""
        feed, rng = timetable.feed, np.random.default_rng(0)
        times = feed.stop_times
        numbers = {row.number for row in timetable.rows.values()} - times.empty - times.unusable.keys()
        if not numbers:
            return cls(_DEFAULT_SECONDS)
        trips = rng.choice(sorted(numbers), _SAMPLES)
        one, other = np.sort(rng.integers(times.first[trips], times.first[trips + 1], (2, _SAMPLES)), axis=0)
        stops = list(feed.stops.values())
        positions = np.array(list(projected(stops, stops[times.stops[times.first[trips[0]]]]).values()))
        metres = np.linalg.norm(positions[times.stops[one]] - positions[times.stops[other]], axis=1)
        seconds = times.arrivals[other] - times.departures[one]
        usable = (np.minimum(times.stops[one], times.stops[other]) >= 0) & (times.arrivals[one] >= 0) & (seconds > 0)
        for factor in (1.5, 20):
            near = usable & (metres > _REFERENCE_METRES / factor) & (metres < _REFERENCE_METRES * factor)
            if np.count_nonzero(near) >= _FEWEST_SAMPLES:
                return cls(float(np.median(seconds[near] * (_REFERENCE_METRES / metres[near]) ** _DISTANCE_EXPONENT)))
        return cls(_DEFAULT_SECONDS)

    def seconds(self, metres: float) -> int:
        """Return the seconds that a distance as the crow flies takes, rounded up to a whole minute."""
        return MINUTE * math.ceil(self.reference_seconds * (metres / _REFERENCE_METRES) ** _DISTANCE_EXPONENT / MINUTE)

    def single_speed(self, detour: float) -> int:
        """Return one speed in km/h, for the moves that no table lists."""
        return max(1, min(120, round(_USUAL_MOVE_METRES * detour / 1000 / (self.seconds(_USUAL_MOVE_METRES) / HOUR))))


def timetabled_moves(feed: Feed) -> dict[tuple[str, str], int]:
    """Return the median time of the feed's own empty trips, by their first and last stop."""
    times, seen = feed.stop_times, dict[tuple[str, str], list[int]]()
    for trip in sorted(times.empty - times.unusable.keys()):
        start, end, origin, destination = times.ends(trip)
        if end > start:
            seen.setdefault((origin, destination), []).append(end - start)
    return {pair: MINUTE * math.ceil(statistics.median(own) / MINUTE) for pair, own in seen.items()}
