"""This module reads a whole feed, checks it, and corrects what it can."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.errors import InputError, some
from gtfscrew.feed.calendars import Calendar
from gtfscrew.feed.faults import Faults
from gtfscrew.feed.frequencies import read_departures
from gtfscrew.feed.lengths import suspect_lengths
from gtfscrew.feed.objects import source_of
from gtfscrew.feed.positions import corrected_positions, without_position
from gtfscrew.feed.shape_notices import shape_notices
from gtfscrew.feed.source import Source, Tables
from gtfscrew.feed.stop_times import Call, StopTimes, read_stop_times
from gtfscrew.feed.supplements import Supplemented, Supplements
from gtfscrew.feed.trip_distances import TripDistances
from gtfscrew.model import Notice, Route, Stop, Trip
from gtfscrew.reading.tables import same_text
from gtfscrew.reading.values import parse_number

_MODES = {0: "tram", 1: "subway", 2: "rail", 3: "bus", 4: "ferry", 5: "cable-tram", 6: "aerial-lift", 7: "funicular"}
_MODES |= {11: "trolleybus", 12: "monorail"}
_EXTENDED_MODES = {1: 2, 2: 3, 3: 2, 4: 1, 5: 1, 6: 1, 7: 3, 8: 11, 9: 0, 10: 4, 12: 4, 13: 6, 14: 7}
"""This maps each hundred of the extended route types to a basic route_type."""
_TOP_SPEEDS = dict.fromkeys(("bus", "trolleybus", "tram", "subway", "ferry"), 130) | {"rail": 400}
_TOP_SPEED_OF_OTHERS = 1200
"""Top speeds are in km/h as the crow flies. This one is so high because some feeds have flights."""


class TripRow(NamedTuple):
    number: int
    route: str
    service: str
    block: str
    headsign: str
    shape: str
    file_row: int


@dataclass(frozen=True)
class Feed:
    """A feed holds the checked tables of one GTFS feed, and the notices about what was wrong with them."""

    source: Source
    agencies: Mapping[str, str]
    timezone: str
    routes: Mapping[str, Route]
    stops: Mapping[str, Stop]
    trips: Mapping[str, TripRow]
    stop_times: StopTimes
    departures: Mapping[str, list[int]]
    vehicle_links: tuple[tuple[str, str], ...]
    """These are the pairs of trips that one vehicle runs in turn, from the transfers of types 4 and 5."""
    calendar: Calendar
    notices: tuple[Notice, ...]
    doubts: Mapping[str, str]
    """This gives the reason to doubt each trip of impossible length, by trip id."""
    supplements: Supplements
    """These TODS supplements were applied to the tables. `source` is the feed without them."""
    deleted_trips: frozenset[str]

    def tables(self) -> Tables:
        return Supplemented(self.source, self.supplements)

    def is_in_service(self, trip: str) -> bool:
        """Return whether the trip carries passengers.

        A trip that only sets down does so if it has a block, since it then carries on from another trip of that block.
        """
        row, times = self.trips[trip], self.stop_times
        return row.number not in times.empty or (bool(row.block) and row.number in times.setting_down)

    @property
    def name(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, self.agencies.values()))) or "Unnamed agency"

    @cached_property
    def terminals(self) -> set[str]:
        """Return the stops at which some trip starts or ends, on any date."""
        times = self.stop_times
        return {stop for trip in range(len(self.trips)) if trip not in times.unusable for stop in times.ends(trip)[2:]}

    @cached_property
    def stops_by_name(self) -> dict[str, list[str]]:
        """Return the ids of the stops with each name, keyed by `same_text` of the name."""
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

    @cached_property
    def shapes(self) -> TripDistances:
        shape_ids = [row.shape for row in self.trips.values()]
        return TripDistances(self.source, self.stops, self.stop_times, shape_ids, _top_speeds(self.routes, self.trips))

    def shape_notices(self, trip_ids: Iterable[str]) -> list[Notice]:
        """Return notices that name each shape of these trips that was corrected or set aside."""
        rows = ((trip, self.trips[trip]) for trip in trip_ids)
        return shape_notices(self.shapes, {trip: (row.number, row.shape) for trip, row in rows if row.shape})

    def metres_of(self, trip: Trip) -> int:
        row = self.trips[trip.source_id]
        return self.shapes.metres(row.number, row.shape)

    def calls(self, trip: Trip) -> list[Call]:
        return self.stop_times.calls(self.trips[trip.source_id].number, trip.time_offset)


def mode_of(route_type: str) -> str:
    number = parse_number(route_type)
    if np.isnan(number):
        return route_type.lower()
    basic = _EXTENDED_MODES.get(int(number) // 100, int(number)) if number >= 100 else int(number)
    return _MODES.get(basic, str(basic))


def open_feed(feed: object) -> Source:
    """Open a feed that is given as a zip, a folder, a gtfs_kit.Feed or a partridge feed."""
    if isinstance(feed, str | os.PathLike):
        return Source.at(feed, "trips.txt")
    return feed if isinstance(feed, Source) else source_of(feed)


def read_feed(feed: object, supplements: Supplements | None = None) -> Feed:
    source, faults = open_feed(feed), Faults()
    tables = Supplemented(source, supplements or {})
    stops, stop_rows = _read_stops(tables, faults)
    columns = ["agency_id", "agency_name", "agency_timezone"]
    agency_rows = list(tables.table("agency.txt", [], columns).rows(*columns))
    agencies = {agency: name for _, agency, name, _ in agency_rows}
    routes = _read_routes(tables, agencies, faults)
    calendar = Calendar.read(tables, faults)
    if not calendar.services and not source.member("calendar.txt") and not source.member("calendar_dates.txt"):
        raise InputError(f"{source.name} has neither calendar.txt nor calendar_dates.txt. Add one.")
    trips = _read_trips(tables, routes, calendar.services, faults)
    stop_times = read_stop_times(tables, list(trips), list(stops), faults)
    top_speeds = _top_speeds(routes, trips)
    stops = corrected_positions(stops, stop_rows, stop_times, top_speeds, faults)
    services = calendar.services
    running = {row.number for row in trips.values() if row.service in services}
    doubts, odd_lengths = suspect_lengths(stop_times, list(trips), list(stops.values()), top_speeds, running)
    departures = read_departures(tables, trips, faults)
    links = _read_vehicle_links(tables, trips, faults)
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
        notices=(*notices, *odd_lengths),
        doubts=doubts,
        supplements=supplements or {},
        deleted_trips=frozenset(tables.deleted("trips.txt")),
    )


def _top_speeds(routes: Mapping[str, Route], trips: Mapping[str, TripRow]) -> np.ndarray:
    """Return each trip's top speed, in metres a second."""
    speeds = {route.id: _TOP_SPEEDS.get(route.mode, _TOP_SPEED_OF_OTHERS) / 3.6 for route in routes.values()}
    return np.array([speeds[row.route] for row in trips.values()])


def _read_stops(source: Tables, faults: Faults) -> tuple[dict[str, Stop], dict[str, int]]:
    """Return the stops by id, and the row of stops.txt that each came from."""
    columns = ["stop_id", "stop_lat", "stop_lon", "stop_name", "parent_station", "location_type"]
    table = faults.unique(source.table("stops.txt", columns[:3], columns[3:], needed=True), "stop_id")
    stops, rows = {}, {}
    for row, stop, lat, lon, name, parent, kind in table.rows(*columns):
        is_platform = not kind or not parse_number(kind) > 0
        stops[stop], rows[stop] = (
            Stop(stop, name or stop, parse_number(lat), parse_number(lon), parent, is_platform),
            row,
        )
    if len(without_position(stops)) == len(stops):
        raise InputError(
            "stops.txt: no stop has a usable stop_lat and stop_lon. Write them in degrees, such as 44.3894."
        )
    return stops, rows


def _read_routes(source: Tables, agencies: Mapping[str, str], faults: Faults) -> dict[str, Route]:
    columns = ["route_id", "route_type", "route_short_name", "route_long_name", "agency_id"]
    table = faults.unique(source.table("routes.txt", columns[:2], columns[2:], needed=True), "route_id")
    sole = next(iter(agencies)) if len(agencies) == 1 else ""
    return {
        route: Route(route, short or long or route, agency or sole, mode_of(kind), kind)
        for _, route, kind, short, long, agency in table.rows(*columns)
    }


def _read_trips(source: Tables, routes: dict[str, Route], services: set[str], faults: Faults) -> dict[str, TripRow]:
    columns = ["trip_id", "route_id", "service_id", "block_id", "trip_headsign", "shape_id"]
    table = faults.unique(source.table("trips.txt", columns[:3], columns[3:], needed=True), "trip_id")
    known, usual = set(routes), next(iter(routes.values()), Route("", "", "", "bus"))
    trips: dict[str, TripRow] = {}
    for row, trip, route, service, block, headsign, shape in table.rows(*columns):
        if route not in known:
            done = f"They were planned as {usual.mode} trips."
            faults.add("unknown-route", table.name, "on a route that routes.txt lacks", done, [(row, route)])
            routes[route] = replace(usual, id=route, name=route)
        if service not in services:
            what = "with a service_id that no calendar has"
            faults.add(
                "unknown-service", table.name, what, "They run on no date, so none is planned.", [(row, service)]
            )
        trips[trip] = TripRow(len(trips), route, service, block, headsign, shape, row)
    return trips


def _misspelt_services(calendar: Calendar, trips: Mapping[str, TripRow]) -> list[Notice]:
    """Warn of calendar services that no trip has, but whose id is close to one in use.

    A holiday listed under WEEK instead of week would otherwise be lost without a word.
    """

    def simplified(service: str) -> str:
        return same_text(service).strip(".").lstrip("0")

    used = {row.service for row in trips.values()}
    simplified_ids = {simplified(service) for service in used}
    near = sorted(service for service in calendar.services - used if simplified(service) in simplified_ids)
    message = (
        f"The calendars name service {some(near)}, which no trip has, though one has a very similar id. "
        "Those rows had no effect."
    )
    return [Notice("unknown-service", message)] if near else []


def _read_vehicle_links(source: Tables, trips: Mapping[str, TripRow], faults: Faults) -> tuple[tuple[str, str], ...]:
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
