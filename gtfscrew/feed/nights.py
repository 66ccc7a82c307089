"""This module finds blocks that run on past midnight into trips which the feed lists under the next service day."""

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
"""A block that starts later than this is a morning block, even if a block had the same id the night before."""
_LONGEST_WAIT = HOUR
"""A block runs on only if its first trip of a service day starts within this time of its last of the day before."""
_GARAGE_GAP = 2 * HOUR
_LATEST_END = 12 * HOUR
"""The night's trips end at the first gap longer than _GARAGE_GAP, which must come by this time."""
_ONE_DAY = datetime.timedelta(1)


class _TimedTrip(NamedTuple):
    start: int
    end: int
    trip: str
    service: str


class Nights:
    """This class finds the trips after midnight that belong with the work of the service day before."""

    def __init__(self, feed: Feed, rows: Mapping[str, TripRow]) -> None:
        times, ids = feed.stop_times, list(feed.trips)
        early = (ids[trip] for trip in times.usable[times.starts < _LATEST_START].tolist())
        blocks = {rows[trip].block for trip in early if trip in rows and trip not in feed.departures} - {""}
        self._blocks: dict[str, list[_TimedTrip]] = {}
        for trip, row in rows.items() if blocks else ():
            if row.block in blocks and row.number not in times.unusable and trip not in feed.departures:
                self._blocks.setdefault(row.block, []).append(
                    _TimedTrip(*times.ends(row.number)[:2], trip, row.service)
                )
        self._running_on = cache(self._find_running_on)

    def _find_running_on(self, services: frozenset[str], next_services: frozenset[str]) -> dict[str, list[str]]:
        """Return the trips after midnight of each block that runs on from one day's services into the next day's.

        The list is empty for a block that does not return to the garage in time.
        """
        found = {}
        for block, own in self._blocks.items():
            last = max((each.end for each in own if each.service in services), default=0)
            trips = sorted(each for each in own if each.service in next_services)
            if trips and trips[0].start < _LATEST_START and 0 <= DAY + trips[0].start - last <= _LONGEST_WAIT:
                gaps = (at for at, (one, other) in enumerate(pairwise(trips), 1) if other.start - one.end > _GARAGE_GAP)
                night = trips[: next(gaps, len(trips))]
                found[block] = [each.trip for each in night] if night[-1].end <= _LATEST_END else []
        return found

    def carried(self, day_types: Sequence[DayType]) -> dict[datetime.date, frozenset[str]]:
        """Return the trips that are worked with the night before, keyed by the date that the feed gives them."""
        services = {date: day.services for day in day_types for date in day.dates} if self._blocks else {}
        nights = {
            date: self._running_on(services.get(date - _ONE_DAY, frozenset()), services[date]) for date in services
        }
        return {date: trips for date, own in nights.items() if (trips := frozenset().union(*own.values()))}

    def endless_blocks(self, day: DayType) -> list[str]:
        """Return the blocks that would run round the clock if this day type followed itself."""
        return [block for block, trips in self._running_on(day.services, day.services).items() if not trips]


def divided_by_nights(day_types: Sequence[DayType], carried: Mapping[datetime.date, frozenset[str]]) -> list[DayType]:
    """Split day types whose dates differ in the trips that they give to the night before or take from the next day."""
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
            unusual = day.unusual_trips + (extra + 0.5 if extra > 0 else 0)
            changes = {
                "trips_to_night_before": given,
                "trips_from_next_day": taken,
                "trips": day.trips + extra,
                "unusual_trips": unusual,
            }
            divided.append(replace(day, date=own[0], dates=tuple(own), **changes))  # type: ignore[arg-type]
    return sorted((day for day in divided if day.trips or not day.trips_to_night_before), key=lambda day: day.date)
