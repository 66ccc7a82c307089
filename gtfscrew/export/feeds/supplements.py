"""TODS supplements hold what a plan changes in its feed: blocks, departures, empty moves and crew calendars."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property
from typing import Any

from gtfscrew.clock import gtfs_time
from gtfscrew.export.feeds.copies import PatchRows, complete_copies, originals_of
from gtfscrew.export.tables.csv_files import csv_bytes
from gtfscrew.feed.runs import BLOCKS_FILE, BUSES_FILE
from gtfscrew.feed.supplements import DELETE, KEYS, Patch, supplement_name
from gtfscrew.feed.tods import DEPARTURE
from gtfscrew.model import Cut, Trip, fresh_id
from gtfscrew.result.events import Event
from gtfscrew.result.result import Result

_COLUMNS = {
    "calendar.txt": "service_id",
    "calendar_dates.txt": "service_id date exception_type",
    "routes.txt": "route_id agency_id route_long_name route_type",
    "stops.txt": "stop_id stop_name stop_lat stop_lon location_type tods_location_type",
    "trips.txt": "route_id service_id trip_id block_id tods_trip_type",
    "stop_times.txt": "trip_id arrival_time departure_time stop_id stop_sequence",
}
"""These columns are always written, in this order. Any other column follows if some row has it."""
_NEXT_DAY = "next-day"
"""This is gtfscrew's own TODS_trip_type for a trip that is moved to the service day before."""
_ONE_DAY = datetime.timedelta(1)

Dates = frozenset[datetime.date]


def tods_time(seconds: int) -> str:
    """Format a time for TODS, which has no negative times. A notice names the runs that were clamped to 00:00:00."""
    return gtfs_time(max(0, seconds))


class Patches:
    """This collects the supplement rows that a plan needs.

    With `every_block`, a trip whose block differs between day types is copied, so that each copy has one block.
    """

    def __init__(self, result: Result, every_block: bool = False) -> None:
        self.result, self.feed = result, result.feed
        self.rows: PatchRows = {name: {} for name in _COLUMNS}
        self.copied_trips: list[str] = []
        """These trips were copied because their block differs between day types."""
        self._copies: dict[tuple[str, str], str] = {}
        self._routes: dict[tuple[str, str], str] = {}
        self._services: dict[Dates, str] = {}
        self._remaining_dates: dict[str, Dates] = {}
        """For each trip of the feed that loses some of its dates, this holds the dates that remain."""
        for name, patches in self.feed.supplements.items():
            for patch in patches:
                self._set(name, **patch.fields)

        self.trips: dict[str, Trip] = {}
        self.blocks: dict[str, dict[str, list[Cut]]] = {}
        for cut in result.cuts:
            for block in cut.work.blocks:
                for trip in block.trips:
                    self.trips[trip.id] = trip
                    self.blocks.setdefault(trip.id, {}).setdefault(block.id, []).append(cut)
        for trip in self.trips.values():
            self._add_trip(trip, every_block)
        for name, dates in self._remaining_dates.items():
            if dates:
                self._set("trips.txt", trip_id=name, service_id=self._service(dates, name))
            else:
                self._delete(name)
        self.originals = originals_of(self.rows, self.feed)
        """This maps each copy, departure and trip moved to the night before to the trip that it was made from."""
        complete_copies(self.rows, self.originals, self.feed)

    def _set(self, table: str, /, **fields: Any) -> None:
        self.rows[table].setdefault(tuple(str(fields[column]) for column in KEYS[table]), {}).update(fields)

    def _delete(self, trip: str) -> None:
        """Delete a trip and also its stop times, which not every tool that merges supplements would drop."""
        self._set("trips.txt", trip_id=trip, **{DELETE: 1})
        times, number = self.feed.stop_times, self.feed.trips[trip].number
        for sequence in times.sequences[times.first[number] : times.first[number + 1]].tolist():
            self._set("stop_times.txt", trip_id=trip, stop_sequence=sequence, **{DELETE: 1})

    def _add_trip(self, trip: Trip, every_block: bool) -> None:
        service, blocks = self.feed.trips[trip.source_id].service, self.blocks[trip.id]
        dates = {
            block: frozenset(date for cut in cuts for date in cut.work.day.dates) for block, cuts in blocks.items()
        }
        usual = max(dates, key=lambda block: len(dates[block]))
        block = usual if len(blocks) == 1 or every_block else ""
        others = {other: own for other, own in dates.items() if other != usual} if every_block else {}
        elsewhere = frozenset().union(*others.values())
        for other, own in others.items():
            name = fresh_id(f"{trip.id}@{min(own):%Y%m%d}", self.feed.trips)
            self._copy(trip, name, self._service(own, trip.source_id), other, "")
            self.copied_trips.append(trip.id)
            self._copies[trip.id, other] = name
        if trip.is_carried:
            planned = frozenset().union(*dates.values())
            self._remove_dates(trip.source_id, {date + _ONE_DAY for date in planned})
            self._copy(trip, trip.id, self._service(planned - elsewhere, trip.source_id), block, _NEXT_DAY)
        elif trip.id != trip.source_id:
            if DELETE not in self.rows["trips.txt"].get((trip.source_id,), ()):
                self._delete(trip.source_id)
            service = self._service(self._dates_of[service] - elsewhere, trip.source_id) if others else service
            self._copy(trip, trip.id, service, block, DEPARTURE)
        else:
            if block and block != trip.block:
                self._set("trips.txt", route_id=trip.route, service_id=service, trip_id=trip.id, block_id=block)
            if others:
                self._remove_dates(trip.id, elsewhere)

    def id_in(self, block: str, trip: Trip) -> str:
        """Return the id of the trip's copy for this block, or the trip's own id if there is no such copy."""
        return self._copies.get((trip.id, block), trip.id)

    def service_in(self, block: str, trip: Trip) -> str:
        """Return the service that the trip, or its copy for this block, has once the supplements are applied."""
        row = self.rows["trips.txt"].get((self.id_in(block, trip),), {})
        return str(row.get("service_id") or self.feed.trips[trip.source_id].service)

    def dates_of(self, service: str) -> Dates:
        """Return the dates of one of the feed's services, or of one that was added for trips."""
        return self._dates_of.get(service, frozenset())

    @cached_property
    def _dates_of(self) -> dict[str, Dates]:
        dates: dict[str, set[datetime.date]] = {}
        for date, services in self.feed.calendar.services_by_date().items():
            for service in services:
                dates.setdefault(service, set()).add(date)
        return {service: frozenset(own) for service, own in dates.items()}

    def _remove_dates(self, trip: str, dates: Collection[datetime.date]) -> None:
        self._remaining_dates[trip] = self._remaining_dates.get(
            trip, self._dates_of[self.feed.trips[trip].service]
        ).difference(dates)

    def _service(self, dates: Dates, trip: str) -> str:
        """Return the id of a service with exactly these dates. If it is new, name it after the trip's own service."""
        if dates not in self._services:
            name = f"{self.feed.trips[trip].service}@{min(dates):%Y%m%d}"
            self._services[dates] = fresh_id(name, {*self.feed.calendar.services, *self._services.values()})
            self._dates_of[self._services[dates]] = dates
            self.add_dates(self._services[dates], sorted(dates))
        return self._services[dates]

    def add_dates(self, service: str, dates: Iterable[datetime.date]) -> None:
        for date in dates:
            self._set("calendar_dates.txt", service_id=service, date=f"{date:%Y%m%d}", exception_type=1)

    def _copy(self, trip: Trip, name: str, service: str, block: str, kind: str) -> None:
        """Add a copy with its ids, stops and times. `complete_copies` gives it the rest."""
        source, times = self.feed.trips[trip.source_id], self.feed.stop_times
        fields = {"route_id": trip.route, "service_id": service, "block_id": block, "tods_trip_type": kind}
        self._set("trips.txt", trip_id=name, **fields)
        rows = slice(times.first[source.number], times.first[source.number + 1])
        columns = (times.stops, times.arrivals, times.departures, times.sequences)
        for stop, arrival, departure, sequence in zip(*(column[rows].tolist() for column in columns), strict=True):
            if stop >= 0:
                self.rows["stop_times.txt"][name, str(sequence)] = {
                    "trip_id": name,
                    "arrival_time": tods_time(arrival + trip.time_offset) if arrival >= 0 else "",
                    "departure_time": tods_time(departure + trip.time_offset) if arrival >= 0 else "",
                    "stop_id": times.stop_ids[stop],
                    "stop_sequence": sequence,
                }

    def add_move(self, name: str, service: str, event: Event) -> str:
        """Add an empty move as a trip on this service, and return the trip's id."""
        assert event.task
        route = self.feed.routes[event.task.first_route]
        if (fleet := (route.agency, route.route_type)) not in self._routes:
            self._routes[fleet] = fresh_id("deadheads", {*self.feed.routes, *self._routes.values()})
            names = {"route_id": self._routes[fleet], "route_long_name": f"Deadheads ({route.mode})"}
            self._set("routes.txt", agency_id=route.agency, route_type=route.route_type or 3, **names)
        trip = fresh_id(name, self.feed.trips)
        kind = "pull-back" if event.kind == "pull-in" else event.kind
        ids = {"route_id": self._routes[fleet], "service_id": service, "block_id": event.task.block}
        self._set("trips.txt", trip_id=trip, tods_trip_type=kind, **ids)
        for sequence, (stop, time) in enumerate([(event.start_stop, event.start), (event.end_stop, event.end)], 1):
            times = dict.fromkeys(("arrival_time", "departure_time"), tods_time(time))
            self._set("stop_times.txt", trip_id=trip, stop_id=stop, stop_sequence=sequence, **times)
        return trip

    def add_depots(self) -> None:
        for stop in self.result.stops.values():
            if stop.id not in self.feed.stops:
                place = {"stop_name": stop.name, "stop_lat": stop.lat, "stop_lon": stop.lon}
                self._set("stops.txt", stop_id=stop.id, location_type=0, tods_location_type="garage", **place)

    def supplements(self) -> dict[str, list[Patch]]:
        """Return the rows in the form that they would have if they were written and read back."""
        return {
            name: [
                Patch(number, {column: str(cell) for column, cell in row.items() if cell != ""})
                for number, row in enumerate(rows.values(), 2)
            ]
            for name, rows in self.rows.items()
        }

    def files(self) -> dict[str, bytes]:
        """Return the supplement files that have rows, by name."""
        return {supplement_name(name): _file(name, rows.values()) for name, rows in self.rows.items() if rows}

    def varying_blocks(self, trips: Collection[str] | None = None) -> dict[str, bytes]:
        """Return the file that lists the trips whose block differs between day types, if there are any.

        If `trips` is given, only those are considered.
        """
        rows = [
            (cut.service_id, trip, block)
            for trip, blocks in self.blocks.items()
            if len(blocks) > 1 and (trips is None or trip in trips)
            for block, cuts in blocks.items()
            for cut in cuts
        ]
        return {BLOCKS_FILE: csv_bytes(["service_id", "trip_id", "block_id"], sorted(rows))} if rows else {}


def buses_file(result: Result) -> dict[str, bytes]:
    """Return the file of each block's depot, vehicle type and name, unless those follow from the feed and the rules."""
    if len(result.rules.depots) < 2 and not result.rules.vehicle_types and not result.is_relinked:
        return {}
    blocks = ((cut.service_id, block) for cut in result.cuts for block in cut.work.blocks)
    rows = sorted((service, *block.placement) for service, block in blocks)
    return {BUSES_FILE: csv_bytes(["service_id", "block_id", "depot", "vehicle_type", "block_name"], rows)}


def _file(name: str, rows: Collection[Mapping[str, Any]]) -> bytes:
    columns = list(dict.fromkeys([*_COLUMNS[name].split(), *(column for row in rows for column in row)]))
    header = [column.replace("tods_", "TODS_") for column in columns]
    return csv_bytes(header, ([row.get(column, "") for column in columns] for row in rows))
