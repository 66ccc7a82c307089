"""This module finds trips that run twice on one date.

That may be on purpose, by mistake, or because two versions of a timetable overlap.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from gtfscrew.errors import counted, some
from gtfscrew.feed.faults import row_name
from gtfscrew.feed.reader import Feed, TripRow
from gtfscrew.model import DayType, Notice

_VERSION_SHARE = 0.5
"""Two services are versions of one timetable if this share of the smaller one is in the other too."""
_LEAST_FOR_VERSIONS = 2
_OVERLAP_DISCOUNT = 0.2
"""A date without an overlap is the better default, even with this share fewer trips."""


class Overlap(NamedTuple):
    """An overlap is a pair of services that have so many trips in common that they are versions of one timetable."""

    services: tuple[str, str]
    duplicates: int
    smaller: int
    """This is the number of trips in the smaller service."""


class DuplicateTrips:
    """This class finds duplicate trips: those with the same route name, stops, and times at both ends."""

    def __init__(self, feed: Feed, rows: Mapping[str, TripRow], trips_by_service: Mapping[str, int]) -> None:
        self._feed, self._sizes = feed, trips_by_service
        times, ids = feed.stop_times, list(feed.trips)
        names = {route.id: hash((route.agency, route.name)) for route in feed.routes.values()}
        trips = pd.DataFrame(
            {
                "route": [names[row.route] for row in feed.trips.values()],
                "service": [row.service for row in feed.trips.values()],
            }
        ).iloc[times.usable]
        trips = trips.assign(pattern=times.patterns, start=times.starts, length=times.lengths)
        for template, departures in feed.departures.items():
            if (number := feed.trips[template].number) in trips.index:
                trips.loc[number, "start"] = -1 - hash(tuple(departures)) % 2**30
        others = [row.number for trip, row in feed.trips.items() if trip not in rows] if rows is not feed.trips else []
        trips = trips.drop([*times.empty, *others], errors="ignore")
        self._ids = np.array(ids, object)[trips.index]
        self._keys = trips.groupby(["route", "pattern", "start", "length"]).ngroup().to_numpy()
        self._services, self._service_ids = pd.factorize(trips["service"])

    def _groups(self, day: DayType) -> list[list[str]]:
        """Return the ids of the day's duplicate trips, in a list for each set of copies."""
        today = np.flatnonzero(self._service_ids.isin(day.services)[self._services])
        doubled = today[np.bincount(self._keys[today])[self._keys[today]] > 1]
        groups: dict[int, list[str]] = {}
        for key, trip in zip(self._keys[doubled].tolist(), self._ids[doubled], strict=True):
            groups.setdefault(key, []).append(trip)
        return list(groups.values())

    def _services_of(self, group: Sequence[str]) -> list[str]:
        return sorted({self._feed.trips[trip].service for trip in group})

    def _departures(self, group: Sequence[str]) -> int:
        return len(self._feed.departures.get(group[0], [0]))

    def _overlaps(self, groups: Sequence[Sequence[str]]) -> list[Overlap]:
        shared = Counter[tuple[str, str]]()
        for group in groups:
            shared.update(dict.fromkeys(combinations(self._services_of(group), 2), self._departures(group)))
        found = (
            Overlap(pair, duplicates, min(self._sizes[name] for name in pair)) for pair, duplicates in shared.items()
        )
        return [each for each in found if each.duplicates >= max(_LEAST_FOR_VERSIONS, _VERSION_SHARE * each.smaller)]

    def unusual_trips(self, day: DayType, day_types: Sequence[DayType]) -> float:
        """Return how many of the day's trips should not count towards its being the busiest.

        An overlap counts only if it can be avoided, that is, if these days of the week also run with just one of the
        two services.
        """
        overlaps = self._overlaps(self._groups(day)) if len(day.services) > 1 else []
        alike = [other for other in day_types if overlaps and set(other.usual_weekdays) & set(day.usual_weekdays)]
        overlaps = [each for each in overlaps if any(len(other.services & {*each.services}) == 1 for other in alike)]
        if not overlaps:
            return 0
        doubled = min(day.trips, sum(overlap.smaller for overlap in overlaps))
        return doubled + _OVERLAP_DISCOUNT * (day.trips - doubled)

    def notices(self, day: DayType) -> Iterator[Notice]:
        groups = self._groups(day)
        overlaps = self._overlaps(groups)
        for overlap in overlaps:
            one, other = overlap.services
            example = next(group for group in groups if {one, other} <= set(self._services_of(group)))
            yield Notice(
                "overlapping-services",
                f"Services {one} and {other} both run, and have {counted(overlap.duplicates, 'trip')} in common, "
                f"such as {self._named(example)}. Every copy was given a bus and a driver. If these are two versions "
                "of one timetable, plan another date or correct the calendar.",
            )
        versions = {frozenset(overlap.services) for overlap in overlaps}
        rest = [
            group
            for group in groups
            if len(services := self._services_of(group)) < len(group) or frozenset(services[:2]) not in versions
        ]
        if rest:
            yield Notice(
                "twin-trips",
                f"{counted(len(rest), 'departure')} listed more than once, with the same route, stops and times: "
                f"{some(map(self._named, rest), 2)}. Every copy was given a bus and a driver, as an extra bus needs. "
                "Remove any that is a mistake.",
            )

    def _named(self, group: Sequence[str]) -> str:
        rows = ", ".join(row_name(self._feed.trips[trip].file_row) for trip in group[:3])
        return f"{' = '.join(group[:3])} (trips.txt, {rows})"
