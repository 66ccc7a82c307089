"""A plan as TODS 2.1. Ids are written exactly as the feed has them."""

from collections.abc import Iterable, Sequence
from typing import Any

from gtfscrew.clock import gtfs_time
from gtfscrew.export.events import Event, events_of
from gtfscrew.export.result import Result
from gtfscrew.export.tables import csv_bytes
from gtfscrew.feed.source import Source
from gtfscrew.feed.tods import DEPARTURE, EVENTS_FILE
from gtfscrew.model import Cut, Roster, Trip, fresh_id

ASSIGNMENTS_FILE = "employee_run_dates.txt"
COLUMNS = {
    "run_events.txt": """service_id run_id event_sequence piece_id block_id job_type event_type trip_id
        start_location start_time start_mid_trip end_location end_time end_mid_trip""",
    "calendar_dates_supplement.txt": "service_id date exception_type",
    "routes_supplement.txt": "route_id agency_id route_long_name route_type",
    "stops_supplement.txt": "stop_id stop_name stop_lat stop_lon location_type TODS_location_type",
    "trips_supplement.txt": "route_id service_id trip_id block_id TODS_trip_type",
    "stop_times_supplement.txt": "trip_id arrival_time departure_time stop_id stop_sequence",
    ASSIGNMENTS_FILE: "date service_id run_id employee_id",
}
_EVENT_TYPES = {
    "sign-on": "Sign-On",
    "sign-off": "Sign-Off",
    "pre-trip": "Pre-Trip",
    "trip": "Trip",
    "deadhead": "Deadhead",
    "pull-out": "Pull-Out",
    "pull-in": "Pull-In",
    "travel": "Travel",
    "move": "Move",
    "break": "Break",
    "split": "Split Break",
}


def tods_files(result: Result) -> dict[str, bytes]:
    """Only the files that have rows."""
    package = _Package(result)
    files = {name: _file(name, rows) for name, rows in package.rows.items() if rows}
    return files | ({ASSIGNMENTS_FILE: assignments_file(result.roster)} if result.roster else {})


def tods_source(result: Result) -> Source:
    """The plan's TODS, as `check` would read it from disk."""
    return Source.in_memory("the plan in memory", tods_files(result), EVENTS_FILE)


def assignments_file(roster: Roster) -> bytes:
    shifts = [(shift, line.employee_id) for line in roster.lines if line.employee_id for shift in line.shifts]
    rows = [(f"{shift.date:%Y%m%d}", shift.service_id, shift.duty.run_id, employee) for shift, employee in shifts]
    return _file(ASSIGNMENTS_FILE, sorted(rows, key=lambda row: row[0]))


def _file(name: str, rows: Iterable[Sequence[Any]]) -> bytes:
    return csv_bytes(COLUMNS[name].split(), rows)


def _time(seconds: int) -> str:
    """TODS has no negative times. The summary says which duties were clamped."""
    return gtfs_time(max(0, seconds))


class _Package:
    def __init__(self, result: Result) -> None:
        self.result, self.feed = result, result.feed
        self.rows: dict[str, list[Sequence[Any]]] = {name: [] for name in COLUMNS}
        self._routes: dict[tuple[str, str], str] = {}
        self._blocks: dict[str, set[str]] = {}
        trips: dict[str, Trip] = {}
        for block in (block for cut in result.cuts for block in cut.work.blocks):
            for trip in block.trips:
                trips[trip.id] = trip
                self._blocks.setdefault(trip.id, set()).add(block.id)
        self._relief_stops = {
            task.legs[0].start_stop for cut in result.cuts for task in cut.work.tasks if task.legs[0].starts_mid_trip
        }
        for trip in trips.values():
            self._add_revenue_trip(trip)
        for cut in result.cuts:
            self._add_runs(cut)
        for stop in result.stops.values():
            if stop.id not in self.feed.stops:
                self.rows["stops_supplement.txt"].append((stop.id, stop.name, stop.lat, stop.lon, 0, "garage"))

    def _add_revenue_trip(self, trip: Trip) -> None:
        """State a block that is not the feed's, and give a frequency departure a trip of its own."""
        # A trip has one block in TODS, so one that differs between day types cannot be stated here.
        block = next(iter(self._blocks[trip.id])) if len(self._blocks[trip.id]) == 1 else ""
        service = self.feed.trips[trip.source_id].service
        if trip.id != trip.source_id:
            self.rows["trips_supplement.txt"].append((trip.route, service, trip.id, block, DEPARTURE))
            inner = (
                [call for call in self.feed.calls(trip)[1:-1] if call.stop in self._relief_stops]
                if self._relief_stops
                else []
            )
            calls = [
                (trip.start_stop, trip.start),
                *((call.stop, call.departure) for call in inner),
                (trip.end_stop, trip.end),
            ]
            self._add_stop_times(trip.id, calls)
        elif block and block != trip.block:
            self.rows["trips_supplement.txt"].append((trip.route, service, trip.id, block, ""))

    def _add_stop_times(self, trip_id: str, calls: Sequence[tuple[str, int]]) -> None:
        rows = [(trip_id, _time(time), _time(time), stop, number) for number, (stop, time) in enumerate(calls, 1)]
        self.rows["stop_times_supplement.txt"] += rows

    def _add_runs(self, cut: Cut) -> None:
        self.rows["calendar_dates_supplement.txt"] += [
            (cut.service_id, f"{date:%Y%m%d}", 1) for date in cut.work.day.dates
        ]
        rules = self.result.rules_of(cut)
        for duty in cut.duties:
            for number, event in enumerate(events_of(duty, cut.work.places, rules), 1):
                trip_id, block, flags = "", event.task.block if event.task else "", ["", ""]
                if event.leg and event.task:
                    trip = event.leg.trip
                    trip_id = (
                        trip.id
                        if trip
                        else self._add_empty_trip(cut, f"{duty.run_id}-{number}", event, event.task.first_route, block)
                    )
                    flags = [
                        "1" if mid_trip else "2" for mid_trip in (event.leg.starts_mid_trip, event.leg.ends_mid_trip)
                    ]
                    if (
                        trip
                        and trip.id == trip.source_id
                        and len(self._blocks[trip.id]) > 1
                        and trip.block not in ("", block)
                    ):
                        block = ""
                piece = f"{duty.run_id}-{event.piece}" if event.piece else ""
                head = (
                    cut.service_id,
                    duty.run_id,
                    10 * number,
                    piece,
                    block,
                    "Operator",
                    _EVENT_TYPES[event.kind],
                    trip_id,
                )
                ends = (event.start_stop, _time(event.start), flags[0], event.end_stop, _time(event.end), flags[1])
                self.rows["run_events.txt"].append((*head, *ends))

    def _add_empty_trip(self, cut: Cut, name: str, event: Event, route_id: str, block: str) -> str:
        route = self.feed.routes[route_id]
        if (route.agency, route.route_type) not in self._routes:
            new_route = self._routes[route.agency, route.route_type] = fresh_id(
                "deadheads", {*self.feed.routes, *self._routes.values()}
            )
            self.rows["routes_supplement.txt"].append(
                (new_route, route.agency, f"Deadheads ({route.mode})", route.route_type or 3)
            )
        trip_id = fresh_id(f"{cut.service_id}-{name}", self.feed.trips)
        kind = "pull-back" if event.kind == "pull-in" else event.kind
        self.rows["trips_supplement.txt"].append(
            (self._routes[route.agency, route.route_type], cut.service_id, trip_id, block, kind)
        )
        self._add_stop_times(trip_id, [(event.start_stop, event.start), (event.end_stop, event.end)])
        return trip_id
