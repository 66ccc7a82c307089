"""This module joins the dates that run the same trips in the same blocks, whatever their ids."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from gtfscrew.clock import DAY
from gtfscrew.feed.reader import Feed, TripRow
from gtfscrew.model import DayType, Stop, Trip
from gtfscrew.reading.tables import same_text


class SameDays:
    """This class compares the trips of different dates. It hashes each trip of the feed once, and only if it must."""

    def __init__(self, feed: Feed, rows: Mapping[str, TripRow]) -> None:
        self._feed, self._rows = feed, rows

    def joined(self, days: Sequence[DayType]) -> list[DayType]:
        """Return the day types that result from joining these, each of which has one set of trip ids."""
        sizes = Counter(day.trips for day in days)
        return _grouped(days, lambda day: (day.trips, sizes[day.trips] > 1 and self._day_key(day)))

    def divided_by_names(self, days: Iterable[DayType], names: Collection[str]) -> list[DayType]:
        """Split day types where a stop or route has one of these names or ids on only some of the dates.

        A rule that gives such an id does not hold on the other dates, so the same runs might not be legal there.
        """
        feed, times, wanted = self._feed, self._feed.stop_times, {same_text(name) for name in names}

        def is_named(*words: str) -> bool:
            return any(word and same_text(word) in wanted for word in words)

        stops = {
            number: (stop.lat, stop.lon)
            for number, stop in enumerate(map(feed.stops.get, times.stop_ids))
            if stop and is_named(stop.id, stop.name, stop.parent)
        }
        routes = {route.id: same_text(route.name) for route in feed.routes.values() if is_named(route.id, route.name)}
        calling = {place: np.zeros(len(feed.trips), bool) for place in stops.values()}
        for number, place in stops.items():
            calling[place][np.searchsorted(times.first, np.flatnonzero(times.stops == number), "right") - 1] = True

        def named_in(day: DayType) -> Hashable:
            own = self._departures_on(day)
            places = frozenset(place for place, calls in calling.items() if calls[own["number"]].any())
            return places, frozenset(routes[route] for route in own["route"].unique() if route in routes)

        divided = (_grouped(day.id_sets, named_in) if day.id_sets and (stops or routes) else [day] for day in days)
        return sorted((day for own in divided for day in own), key=lambda day: day.date)

    def trip_key(self, trip: Trip) -> tuple[int, int]:
        """Return what two departures have in common if they differ only in their ids."""
        return trip.start, int(self._trip_hashes[self._feed.trips[trip.source_id].number])

    def _day_key(self, day: DayType) -> Hashable:
        """Return a hash of the day's departures as they are grouped into blocks, and one as they are into routes."""
        own = self._departures_on(day)
        hashes = _mixed(self._trip_hashes[own["number"]], own["start"].to_numpy())
        in_blocks = _mixed(hashes, (own["block"] == "").to_numpy())
        return _hash_of_groups(in_blocks, own["block"]), _hash_of_groups(hashes, own["route"])

    def _departures_on(self, day: DayType) -> pd.DataFrame:
        departures, by_service = self._departures, self._by_service
        own = departures.iloc[np.concatenate([[], *(by_service[name] for name in day.services)]).astype(int)]
        if not day.trips_to_night_before and not day.trips_from_next_day:
            return own
        taken = departures.loc[sorted(day.trips_from_next_day)]
        return pd.concat([own.drop(sorted(day.trips_to_night_before)), taken.assign(start=taken["start"] + DAY)])

    @cached_property
    def _by_service(self) -> Mapping[Hashable, np.ndarray]:
        return self._departures.groupby("service").indices

    @cached_property
    def _departures(self) -> pd.DataFrame:
        """Return a row for each departure, by trip id. A trip that cannot be planned has one, which starts at -1."""
        feed = self._feed
        starts = dict(zip(feed.stop_times.usable.tolist(), feed.stop_times.starts.tolist(), strict=True))
        rows = [
            (trip, row.number, row.service, row.block, row.route, start)
            for trip, row in self._rows.items()
            for start in (feed.departures.get(trip, [starts[row.number]]) if row.number in starts else []) or [-1]
        ]
        return pd.DataFrame(rows, columns=["trip", "number", "service", "block", "route", "start"]).set_index("trip")

    @cached_property
    def _trip_hashes(self) -> np.ndarray:
        """Return a hash of each trip's route, its stops' places, its running times and its in-seat transfers.

        Every call counts, because a driver may be relieved, or may board as a passenger, at any of them.
        """
        feed, times = self._feed, self._feed.stop_times
        places = _numbered(self._place_of(feed.stops.get(stop)) for stop in times.stop_ids)
        counts, starts = np.diff(times.first), np.zeros(len(feed.trips), times.departures.dtype)
        starts[times.usable] = times.starts
        starts_by_call, is_timed = np.repeat(starts, counts), times.arrivals >= 0
        calls = _mixed(
            np.where(times.stops >= 0, np.r_[places, 0, 0][times.stops], -1),
            *(np.where(is_timed, own - starts_by_call, -1) for own in (times.arrivals, times.departures)),
            times.timepoints,
        )
        sums = np.r_[np.uint64(0), np.cumsum(calls)]
        kinds = {
            route.id: (same_text(route.name), feed.agencies.get(route.agency) or route.agency, route.mode)
            for route in feed.routes.values()
        }
        routes = _numbered((kinds[row.route], feed.is_in_service(trip)) for trip, row in feed.trips.items())
        hashes = _mixed(sums[times.first[1:]] - sums[times.first[:-1]], routes)

        timed = _mixed(hashes, starts).tolist()
        linked: dict[int, set[tuple[bool, int]]] = {}
        for pair in feed.vehicle_links:
            if all(trip in feed.trips for trip in pair):
                before, after = (feed.trips[trip].number for trip in pair)
                linked.setdefault(before, set()).add((True, timed[after]))
                linked.setdefault(after, set()).add((False, timed[before]))
        links = np.zeros(len(hashes), np.int64)
        links[list(linked)] = [hash(frozenset(own)) for own in linked.values()]
        return _mixed(hashes, links)

    def _place_of(self, stop: Stop | None) -> Hashable:
        station = stop and self._feed.stops.get(stop.parent)
        return stop and (f"{stop.lat} {stop.lon} {stop.position_error}", station and f"{station.lat} {station.lon}")


def _grouped(days: Sequence[DayType], key: Callable[[DayType], Hashable]) -> list[DayType]:
    groups: dict[Hashable, list[DayType]] = {}
    for day in days:
        groups.setdefault(key(day), []).append(day)
    return [
        replace(own[0], dates=tuple(sorted(date for day in own for date in day.dates)), id_sets=tuple(own))
        if len(own) > 1
        else own[0]
        for own in groups.values()
    ]


def _numbered(values: Iterable[Hashable]) -> np.ndarray:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values], np.int64)


def _mixed(*columns: np.ndarray) -> np.ndarray:
    """Return a hash of each row of these columns of whole numbers."""
    hashes = np.zeros(len(columns[0]), np.uint64)
    for column in columns:
        hashes = pd.util.hash_array(hashes + np.uint64(1)) + column.astype(np.uint64)
    return pd.util.hash_array(hashes)


def _hash_of_groups(hashes: np.ndarray, labels: pd.Series) -> int:
    """Return a hash that depends on which of the hashes share a label, but not on the labels or on any order."""
    groups, names = pd.factorize(labels)
    sums = np.zeros(len(names), np.uint64)
    np.add.at(sums, groups, hashes)
    return int(_mixed(sums).sum())
