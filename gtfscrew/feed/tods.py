"""Reading a TODS package, ours or anyone's."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gtfscrew.errors import InputError
from gtfscrew.feed.calendars import Calendar
from gtfscrew.feed.faults import Faults
from gtfscrew.feed.source import Source
from gtfscrew.model import Notice
from gtfscrew.reading.values import parse_dates, parse_number, parse_time

EVENTS_FILE = "run_events.txt"
DEPARTURE = "departure"
"""Our TODS_trip_type for one departure of a frequency template."""


class TripEvent(NamedTuple):
    """A row of run_events.txt that names a trip."""

    row: int
    service_id: str
    run_id: str
    trip_id: str
    block_id: str
    start: int
    end: int
    start_stop: str
    end_stop: str


class SupplementTrip(NamedTuple):
    service_id: str
    block_id: str
    deleted: bool
    stands_alone: bool
    """Whether it is a whole trip, such as a deadhead, and not something said of a trip of the feed."""


class Assignment(NamedTuple):
    row: int
    date: datetime.date
    service_id: str
    run_id: str
    employee_id: str


@dataclass(frozen=True)
class Tods:
    runs: tuple[tuple[str, str], ...]
    """Each (service_id, run_id), in order of appearance."""
    events: tuple[TripEvent, ...]
    trips: Mapping[str, SupplementTrip]
    retimed: frozenset[str]
    """The trips that stop_times_supplement.txt touches."""
    calendar: Calendar
    assignments: tuple[Assignment, ...]
    notices: tuple[Notice, ...]


def read_tods(source: Source) -> Tods:
    faults = Faults()
    required = ["service_id", "run_id", "start_time", "end_time", "start_location", "end_location"]
    optional = ["trip_id", "block_id"]
    table = source.table(EVENTS_FILE, required, optional, needed=True)
    runs: dict[tuple[str, str], None] = {}
    events = []
    for row, service, run, start_text, end_text, origin, destination, trip, block in table.rows(*required, *optional):
        if not service or not run:
            raise InputError(f"{EVENTS_FILE}, row {row}: service_id or run_id is blank. Fill it in.")
        runs[service, run] = None
        start, end = parse_time(start_text), parse_time(end_text)
        if min(start, end) < 0:
            raise InputError(
                f"{EVENTS_FILE}, row {row}: '{start_text if start < 0 else end_text}' is not a time. Write HH:MM:SS."
            )
        if end < start:
            raise InputError(
                f"{EVENTS_FILE}, row {row}: it ends before it starts. Past midnight, write 24:10:00 for 00:10:00."
            )
        if trip:
            events.append(TripEvent(row, service, run, trip, block, start, end, origin, destination))

    retimed = frozenset(trip for _, trip in source.table("stop_times_supplement.txt", ["trip_id"]).rows("trip_id"))
    columns = ["trip_id", "service_id", "block_id", "tods_delete", "tods_trip_type"]
    rows = list(source.table("trips_supplement.txt", columns[:1], columns).rows(*columns))
    trips = {
        trip: SupplementTrip(
            service, block, parse_number(deleted) == 1, kind != DEPARTURE and bool(kind or trip in retimed)
        )
        for _, trip, service, block, deleted, kind in rows
    }
    calendar = Calendar.read(source, faults, "_supplement")

    columns = ["date", "service_id", "run_id", "employee_id"]
    rows = list(source.table("employee_run_dates.txt", columns).rows(*columns))
    dates = parse_dates((f"employee_run_dates.txt, row {row[0]}", row[1]) for row in rows)
    assignments = tuple(Assignment(row, dates[date], *rest) for row, date, *rest in rows)
    return Tods(tuple(runs), tuple(events), trips, retimed, calendar, assignments, (*source.notices, *faults.notices()))
