"""Blocks that run on past midnight into trips which the feed files under the next service day."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from gtfscrew.clock import DAY, HOUR
from gtfscrew.feed.reader import Feed, TripRow
from gtfscrew.model import DayType

_LATEST_START = 4 * HOUR
"""A block that starts later is the morning's, whatever had its id the night before."""
_LONGEST_WAIT = HOUR
"""From the last trip of one service day to the first of the next."""
_GARAGE_GAP = 2 * HOUR
_LATEST_END = 12 * HOUR
"""The night's trips end at the first such gap, which must come by this time."""
_ONE_DAY = datetime.timedelta(1)


class _Timed(NamedTuple):
    start: int
    end: int
    trip: str
    service: str


class Nights:
    def __init__(self, feed: Feed, rows: Mapping[str, TripRow]) -> None:
        times, ids = feed.stop_times, list(feed.trips)
        early = (ids[trip] for trip in times.usable[times.starts < _LATEST_START].tolist())
        blocks = {rows[trip].block for trip in early if trip in rows and trip not in feed.departures} - {""}
        self._blocks: dict[str, list[_Timed]] = {}
        for trip, row in rows.items() if blocks else ():
            if row.block in blocks and row.number not in times.unusable and trip not in feed.departures:
                self._blocks.setdefault(row.block, []).append(_Timed(*times.ends(row.number)[:2], trip, row.service))
        self._running_on = cache(self._find_running_on)

    def _find_running_on(self, eve: frozenset[str], morrow: frozenset[str]) -> dict[str, list[str]]:
        """For each block that does, the trips of its night. It has none if it never comes in."""
        found = {}
        for block, own in self._blocks.items():
            last = max((each.end for each in own if each.service in eve), default=0)
            trips = sorted(each for each in own if each.service in morrow)
            if trips and trips[0].start < _LATEST_START and 0 <= DAY + trips[0].start - last <= _LONGEST_WAIT:
                gaps = (at for at, (one, other) in enumerate(pairwise(trips), 1) if other.start - one.end > _GARAGE_GAP)
                night = trips[: next(gaps, len(trips))]
                found[block] = [each.trip for each in night] if night[-1].end <= _LATEST_END else []
        return found

    def carried(self, day_types: Sequence[DayType]) -> dict[datetime.date, frozenset[str]]:
        """By their own date, the trips that are worked with the night before."""
        services = {date: day.services for day in day_types for date in day.dates} if self._blocks else {}
        nights = {
            date: self._running_on(services.get(date - _ONE_DAY, frozenset()), services[date]) for date in services
        }
        return {date: trips for date, own in nights.items() if (trips := frozenset().union(*own.values()))}

    def endless_blocks(self, day: DayType) -> list[str]:
        """Those that would run round the clock, were this day type to follow itself."""
        return [block for block, trips in self._running_on(day.services, day.services).items() if not trips]


def divided_by_nights(day_types: Sequence[DayType], carried: Mapping[datetime.date, frozenset[str]]) -> list[DayType]:
    """Dates with the same services differ if one gives or takes other trips at midnight."""
    if not carried:
        return list(day_types)
    divided = []
    for day in day_types:
        dates: dict[tuple[frozenset[str], frozenset[str]], list[datetime.date]] = {}
        for date in day.dates:
            ends = (carried.get(date, frozenset()), carried.get(date + _ONE_DAY, frozenset()))
            dates.setdefault(ends, []).append(date)
        for (given, taken), own in dates.items():
            extra = len(taken) - len(given)
            # A date with two nights' work is not the one to plan by default.
            unusual = day.unusual + (extra + 0.5 if extra > 0 else 0)
            changes = {"given": given, "taken": taken, "trips": day.trips + extra, "unusual": unusual}
            divided.append(replace(day, date=own[0], dates=tuple(own), **changes))  # type: ignore[arg-type]
    return sorted((day for day in divided if day.trips or not day.given), key=lambda day: day.date)
