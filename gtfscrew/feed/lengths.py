"""This module finds trips that take far too long, or far too little time, for the distance that they cover."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from gtfscrew.clock import HOUR, short_time
from gtfscrew.errors import counted, some
from gtfscrew.feed.faults import row_name
from gtfscrew.feed.positions import is_too_fast, metres_between
from gtfscrew.feed.stop_times import StopTimes
from gtfscrew.model import Notice, Stop

_IMPOSSIBLE_LENGTH = 12 * HOUR
_IMPOSSIBLE_HOP = 11 * HOUR
"""A time that is 12 or 24 hours out makes one hop, from a stop to the next, at least this long."""
_LEAST_SPEED = 10_000 / HOUR
"""A long hop is doubted only below this speed, in metres a second. A night train also takes long, but goes far."""
_ODD_TIMES_LONGER = 4
_ODD_EXCESS = 3 * HOUR
"""A trip is odd if it exceeds the quickest with the same stops both by this time and by the factor above."""


def suspect_lengths(
    times: StopTimes, trip_ids: Sequence[str], stops: Sequence[Stop], top_speeds: np.ndarray, running: Collection[int]
) -> tuple[dict[str, str], list[Notice]]:
    """Return the reason to doubt each trip of impossible length, by trip id, and notices on all suspect lengths.

    `running` holds the numbers of the trips that run on some date.
    """
    quickest = pd.Series(times.lengths).groupby(times.patterns).transform("min").to_numpy()
    is_odd = (times.lengths > _ODD_TIMES_LONGER * quickest) & (times.lengths > quickest + _ODD_EXCESS)
    is_odd &= times.stops[times.first[times.usable]] != times.stops[times.first[times.usable + 1] - 1]
    doubts, odd = {}, []
    for place in np.flatnonzero(is_odd | (times.lengths > _IMPOSSIBLE_LENGTH)).tolist():
        trip, length = int(times.usable[place]), int(times.lengths[place])
        if trip not in running:
            continue
        rows = times.timed_rows(trip)
        hop = int(np.argmax(times.arrivals[rows[1:]] - times.departures[rows[:-1]]))
        before, after = rows[hop : hop + 2]
        seconds = times.arrivals[after] - times.departures[before]
        is_too_slow = metres_between(stops[times.stops[before]], stops[times.stops[after]]) < _LEAST_SPEED * seconds
        text = f"{trip_ids[trip]} is {short_time(length)} long ({_rows(times, before, after)})"
        if length > _IMPOSSIBLE_LENGTH and seconds >= _IMPOSSIBLE_HOP and is_too_slow:
            doubts[trip_ids[trip]] = text
        elif is_odd[place]:
            odd.append(text)
    too_fast = [
        f"{trip_ids[trip]} ({_rows(times, times.first[trip], times.first[trip + 1] - 1)})"
        for trip in _too_fast(times, stops, top_speeds)
        if trip in running
    ]
    found = [
        (list(doubts.values()), "of impossible length", "Look for a time that is 12 or 24 hours out."),
        (odd, "far longer than others between the same stops", "Check those times."),
        (too_fast, "too short for the distance", "Check those times, and the stops' positions."),
    ]
    done = "Each was planned as it stands."
    return doubts, [
        Notice("trip-length", f"{counted(len(trips), 'trip')} {what}: {some(trips)}. {done} {fix}")
        for trips, what, fix in found
        if trips
    ]


def _rows(times: StopTimes, one: int, other: int) -> str:
    return f"stop_times.txt, {row_name(times.file_rows[one])} and {row_name(times.file_rows[other])}"


def _too_fast(times: StopTimes, stops: Sequence[Stop], top_speeds: np.ndarray) -> list[int]:
    """Return the numbers of the trips that could not get from their first stop to their last in their time."""
    ends = times.stops[times.first[times.usable]].astype(np.int64) * len(stops)
    pair_of, pairs = pd.factorize(ends + times.stops[times.first[times.usable + 1] - 1])
    metres = np.array([metres_between(stops[pair // len(stops)], stops[pair % len(stops)]) for pair in pairs.tolist()])
    return times.usable[is_too_fast(metres[pair_of], times.lengths, top_speeds[times.usable])].tolist()
