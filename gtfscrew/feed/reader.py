"""A whole feed, checked and mended."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.errors import InputError, some
from gtfscrew.feed.calendars import Calendar
from gtfscrew.feed.faults import Faults
from gtfscrew.feed.frequencies import read_departures
from gtfscrew.feed.objects import source_of
from gtfscrew.feed.source import Source
from gtfscrew.feed.stop_times import Call, StopTimes, read_stop_times
from gtfscrew.model import Notice, Route, Stop, Trip
from gtfscrew.reading.tables import same_text
from gtfscrew.reading.values import parse_number

_MODES = {0: "tram", 1: "subway", 2: "rail", 3: "bus", 4: "ferry", 5: "cable-tram", 6: "aerial-lift", 7: "funicular"}
_MODES |= {11: "trolleybus", 12: "monorail"}
_EXTENDED_MODES = {1: 2, 2: 3, 3: 2, 4: 1, 5: 1, 6: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4, 13: 6, 14: 7}
"""The basic route_type for each hundred of the extended ones."""


class TripRow(NamedTuple):
    number: int
    route: str
    service: str
    block: str
    headsign: str
    shape: str


@dataclass(frozen=True)
class Feed:
    source: Source
    agencies: Mapping[str, str]
    timezone: str
    routes: Mapping[str, Route]
    stops: Mapping[str, Stop]
    trips: Mapping[str, TripRow]
    stop_times: StopTimes
    departures: Mapping[str, list[int]]
    vehicle_links: tuple[tuple[str, str], ...]
    """Transfers of types 4 and 5."""
    calendar: Calendar
    notices: tuple[Notice, ...]

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, self.agencies.values()))) or "Unnamed agency"

    @cached_property
    def terminals(self) -> set[str]:
        """The stops at which some trip starts or ends, on any date."""
        times = self.stop_times
        return {stop for trip in range(len(self.trips)) if trip not in times.unusable for stop in times.ends(trip)[2:]}

    @cached_property
    def stops_by_name(self) -> dict[str, list[str]]:
        """By `same_text` of the name."""
        named: dict[str, list[str]] = {}
        for stop in self.stops.values():
            named.setdefault(same_text(stop.name), []).append(stop.id)
        return named

    @cached_property
    def platforms(self) -> dict[str, list[str]]:
        stations: dict[str, list[str]] = {}
        for stop in self.stops.values():
            stations.setdefault(stop.parent, []).append(stop.id)
        return stations

    def calls(self, trip: Trip) -> list[Call]:
        return self.stop_times.calls(self.trips[trip.source_id].number, trip.shift)


def mode_of(route_type: str) -> str:
    number = parse_number(route_type)
    if np.isnan(number):
        return route_type.lower()
    basic = _EXTENDED_MODES.get(int(number) // 100, int(number)) if number >= 100 else int(number)
    return _MODES.get(basic, str(basic))


def read_feed(feed: object) -> Feed:
    """From a zip, a folder, a gtfs_kit.Feed or a partridge feed."""
    if isinstance(feed, str | os.PathLike):
        feed = Source.at(feed, "trips.txt")
    source = feed if isinstance(feed, Source) else source_of(feed)
    faults = Faults()
    stops, unplaced = _read_stops(source, faults)
    columns = ["agency_id", "agency_name", "agency_timezone"]
    agency_rows = list(source.table("agency.txt", [], columns).rows(*columns))
    agencies = {agency: name for _, agency, name, _ in agency_rows}
    routes = _read_routes(source, agencies, faults)
    if not source.member("calendar.txt") and not source.member("calendar_dates.txt"):
        raise InputError(f"{source.name} has neither calendar.txt nor calendar_dates.txt. Add one.")
    calendar = Calendar.read(source, faults)
    trips = _read_trips(source, routes, calendar.services, faults)
    stop_times = read_stop_times(source, list(trips), list(stops), faults)
    stops |= _placed_by_neighbours(stops, unplaced, stop_times, faults)
    departures = read_departures(source, trips, faults)
    links = _read_vehicle_links(source, trips, faults)
    notices = (*source.notices, *faults.notices(), *calendar.notices(), *_misspelt_services(calendar, trips))
    return Feed(
        source=source,
        agencies=agencies,
        timezone=next((zone for *_, zone in agency_rows if zone), ""),
        routes=routes,
        stops=stops,
        trips=trips,
        stop_times=stop_times,
        departures=departures,
        vehicle_links=links,
        calendar=calendar,
        notices=notices,
    )


def _read_stops(source: Source, faults: Faults) -> tuple[dict[str, Stop], dict[str, int]]:
    """The stops, and the rows of those without a position."""
    columns = ["stop_id", "stop_lat", "stop_lon", "stop_name", "parent_station"]
    table = faults.unique(source.table("stops.txt", columns[:3], columns[3:], needed=True), "stop_id")
    stops, unplaced = {}, {}
    for row, stop, lat_text, lon_text, name, parent in table.rows(*columns):
        lat, lon = parse_number(lat_text), parse_number(lon_text)
        stops[stop] = Stop(stop, name or stop, lat, lon, parent)
        if not (abs(lat) <= 90 and abs(lon) <= 180) or lat == lon == 0:
            unplaced[stop] = row
    if len(unplaced) == len(stops):
        raise InputError(
            "stops.txt: no stop has a usable stop_lat and stop_lon. Write them in degrees, such as 44.3894."
        )
    return stops, unplaced


def _placed_by_neighbours(
    stops: dict[str, Stop], unplaced: dict[str, int], times: StopTimes, faults: Faults
) -> dict[str, Stop]:
    """A stop without a position takes its station's, or that of the nearest stop along a trip that calls there."""
    placed = np.array([stop not in unplaced for stop in times.stop_ids] + [False, False])
    anywhere = next(stop for stop in stops if stop not in unplaced)
    numbers = {stop: number for number, stop in enumerate(times.stop_ids)}
    rows = np.flatnonzero(~placed[times.stops])
    row_of = dict(zip(times.stops[rows].tolist(), rows.tolist(), strict=True))
    mended = {}
    for stop in unplaced:
        donors = [stops[stop].parent]
        if (row := row_of.get(numbers[stop])) is not None:
            trip = np.searchsorted(times.first, row, side="right") - 1
            near = sorted(range(times.first[trip], times.first[trip + 1]), key=lambda other: abs(other - row))
            donors += [times.stop_ids[times.stops[other]] for other in near if placed[times.stops[other]]]
            done = "Each was placed at its station, or at the next stop along a trip."
            faults.add("stop-position", "stops.txt", "at 0,0 or without a position", done, [(unplaced[stop], stop)])
        donor = stops[next(other for other in [*donors, anywhere] if other in stops and other not in unplaced)]
        mended[stop] = replace(stops[stop], lat=donor.lat, lon=donor.lon)
    return mended


def _read_routes(source: Source, agencies: Mapping[str, str], faults: Faults) -> dict[str, Route]:
    columns = ["route_id", "route_type", "route_short_name", "route_long_name", "agency_id"]
    table = faults.unique(source.table("routes.txt", columns[:2], columns[2:], needed=True), "route_id")
    sole = next(iter(agencies)) if len(agencies) == 1 else ""
    return {
        route: Route(route, short or long or route, agency or sole, mode_of(kind), kind)
        for _, route, kind, short, long, agency in table.rows(*columns)
    }


def _read_trips(source: Source, routes: dict[str, Route], services: set[str], faults: Faults) -> dict[str, TripRow]:
    columns = ["trip_id", "route_id", "service_id", "block_id", "trip_headsign", "shape_id"]
    table = faults.unique(source.table("trips.txt", columns[:3], columns[3:], needed=True), "trip_id")
    known, usual = set(routes), next(iter(routes.values()), Route("", "", "", "bus"))
    trips: dict[str, TripRow] = {}
    for row, trip, route, service, *rest in table.rows(*columns):
        if route not in known:
            done = f"They were planned as {usual.mode} trips."
            faults.add("unknown-route", table.name, "on a route that routes.txt lacks", done, [(row, route)])
            routes[route] = replace(usual, id=route, name=route)
        if service not in services:
            what = "with a service_id that no calendar has"
            faults.add(
                "unknown-service", table.name, what, "They run on no date, so none is planned.", [(row, service)]
            )
        trips[trip] = TripRow(len(trips), route, service, *rest)
    return trips


def _misspelt_services(calendar: Calendar, trips: Mapping[str, TripRow]) -> list[Notice]:
    """A holiday filed under WEEK instead of week would otherwise be lost without a word."""

    def core(service: str) -> str:
        return same_text(service).strip(".").lstrip("0")

    used = {row.service for row in trips.values()}
    cores = {core(service) for service in used}
    near = sorted(service for service in calendar.services - used if core(service) in cores)
    message = (
        f"The calendars name service {some(near)}, which no trip has, though one has a very similar id. "
        "Those rows had no effect."
    )
    return [Notice("unknown-service", message)] if near else []


def _read_vehicle_links(source: Source, trips: Mapping[str, TripRow], faults: Faults) -> tuple[tuple[str, str], ...]:
    columns = ["transfer_type", "from_trip_id", "to_trip_id"]
    table = source.table("transfers.txt", [], columns)
    links = []
    for row, kind, before, after in table.rows(*columns):
        if parse_number(kind) in (4, 5):
            if unknown := [trip for trip in (before, after) if trip not in trips]:
                faults.add(
                    "unknown-trip",
                    table.name,
                    "of a trip that trips.txt lacks",
                    "They were ignored.",
                    [(row, unknown[0])],
                )
            else:
                links.append((before, after))
    return tuple(dict.fromkeys(links))
