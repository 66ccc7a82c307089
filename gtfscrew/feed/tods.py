"""This module reads a package of runs: TODS 2, and the files that it shares with the older formats."""

from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.feed.pieces import read_runcut, read_tods_1
from gtfscrew.feed.runs import (
    BLOCKS_FILE,
    BUSES_FILE,
    EVENTS_FILE,
    PIECES_FILE,
    RUNCUT_FILE,
    Assignment,
    Package,
    RunEvent,
    time_at,
)
from gtfscrew.feed.source import Source, table_name
from gtfscrew.feed.supplements import Patch, read_supplements
from gtfscrew.model import OTHER_WORK, Placement
from gtfscrew.reading.values import parse_dates, parse_number

DEPARTURE = "departure"
"""gtfscrew writes this TODS_trip_type for one departure of a frequency template."""
ASSIGNMENTS_FILE = "employee_run_dates.txt"
_BUS_COLUMNS = ("service_id", "depot", "vehicle_type", "block_name")
_MARKERS = (EVENTS_FILE, PIECES_FILE, RUNCUT_FILE)
_EMPTY_MOVE = re.compile(r"pull|dead|garage|depot|yard|non.?rev|empty|not.in.service|out.of.service|position", re.I)


def open_package(path: Path) -> Source:
    """Open a package that is given as a folder, a zip, or the one file that lists the runs."""
    if path.is_file() and table_name(path.name) in _MARKERS:
        return Source.at(path.parent, table_name(path.name))
    if path.is_file() and path.suffix.lower() in (".txt", ".csv", ".xlsx"):
        return Source.in_memory(str(path), {RUNCUT_FILE: path.read_bytes()}, RUNCUT_FILE)
    source = Source.at(path, *_MARKERS)
    if not any(table_name(member) in _MARKERS for member in source.members):
        files = f"{EVENTS_FILE} (TODS 2), {PIECES_FILE} (TODS 1.0) or {RUNCUT_FILE}"
        raise InputError(f"{path} has no {files}, so it holds no runs. Check that this is the right package.")
    return source


def read_package(source: Source) -> Package:
    is_older = source.marker == RUNCUT_FILE or (source.member(PIECES_FILE) and not _has_tods_2_events(source))
    file = (RUNCUT_FILE if source.marker == RUNCUT_FILE else PIECES_FILE) if is_older else EVENTS_FILE
    pieces = {RUNCUT_FILE: read_runcut, PIECES_FILE: read_tods_1}[file](source) if is_older else []
    events = () if is_older else tuple(_events(source))

    supplements = read_supplements(source)
    trips = {patch.fields["trip_id"]: patch for patch in supplements["trips.txt"]}
    blocks = {("", trip): patch.fields["block_id"] for trip, patch in trips.items() if "block_id" in patch.fields}
    columns = ["service_id", "trip_id", "block_id"]
    block_rows = tuple(source.table(BLOCKS_FILE, columns).rows(*columns))
    blocks |= {(service, trip): block for _, service, trip, block in block_rows}
    rows_of_buses = source.table(BUSES_FILE, ["block_id"], _BUS_COLUMNS).rows("block_id", *_BUS_COLUMNS)
    bus_rows = tuple((row, service, Placement(block, *own)) for row, block, service, *own in rows_of_buses)
    moves = {trip: patch.fields["service_id"] for trip, patch in trips.items() if _is_empty_move(patch)}
    _leave_out(supplements, moves.keys() | {trip for trip in trips if _repeats_its_template(trip, trips)})

    columns = ["date", "service_id", "run_id", "employee_id"]
    rows = list(source.table(ASSIGNMENTS_FILE, columns).rows(*columns))
    dates = parse_dates((f"{ASSIGNMENTS_FILE}, row {row[0]}", row[1]) for row in rows)
    return Package(
        file=file,
        events=events,
        pieces=tuple(pieces),
        supplements=supplements,
        moves=moves,
        blocks=blocks,
        buses={(service, bus.block): bus for _, service, bus in bus_rows},
        assignments=tuple(Assignment(row, dates[date], *rest) for row, date, *rest in rows),
        notices=tuple(source.notices),
        source=source,
        block_rows=block_rows,
        bus_rows=bus_rows,
    )


def _has_tods_2_events(source: Source) -> bool:
    """Return whether run_events.txt holds events of TODS 2. TODS 1.0 has a different file of the same name."""
    try:
        return len(source.table(EVENTS_FILE, ["run_id", "start_time"])) > 0
    except InputError:
        return False


def _events(source: Source) -> Iterator[RunEvent]:
    required = ["service_id", "run_id", "start_time", "end_time", "start_location", "end_location"]
    optional = ["trip_id", "block_id", "job_type", "event_type", "piece_id", "start_mid_trip", "end_mid_trip"]
    table = source.table(EVENTS_FILE, required, optional, needed=True)
    for row, service, run, start, end, origin, destination, trip, block, job, kind, piece, *flags in table.rows(
        *required, *optional
    ):
        where = f"{EVENTS_FILE}, row {row}"
        if not service or not run:
            raise InputError(f"{where}: service_id or run_id is blank. Fill it in.")
        if bad := [flag for flag in flags if flag and parse_number(flag) not in (0, 1, 2)]:
            raise InputError(f"{where}: a mid-trip flag is '{bad[0]}'. Write 1 (mid-trip), 2 (not) or nothing.")
        event = RunEvent(
            where=where,
            service_id=service,
            run_id=run,
            start=time_at(where, start),
            end=time_at(where, end),
            trip_id=trip,
            block_id=block,
            start_stop=origin,
            end_stop=destination,
            job=job,
            kind=kind,
            start_flag=int(parse_number(flags[0] or "0")),
            end_flag=int(parse_number(flags[1] or "0")),
            other_work_id="".join(piece.partition(OTHER_WORK)[1:]),
        )
        if event.end < event.start:
            raise InputError(f"{where}: it ends before it starts. Past midnight, write 24:10:00 for 00:10:00.")
        yield event


def _is_empty_move(patch: Patch) -> bool:
    is_new = "service_id" in patch.fields and not patch.deletes
    return is_new and bool(_EMPTY_MOVE.search(patch.fields.get("tods_trip_type", "")))


def _repeats_its_template(trip: str, trips: dict[str, Patch]) -> bool:
    """Return whether the trip is a departure of a frequency template that the package does not delete.

    Early versions of gtfscrew listed a template's departures but kept the template, from which the feed makes them
    again.
    """
    template = trips.get(trip.rpartition("@")[0])
    return trips[trip].fields.get("tods_trip_type") == DEPARTURE and not (template and template.deletes)


def _leave_out(supplements: dict[str, list[Patch]], trips: set[str]) -> None:
    """Remove from the supplements these trips, their stop times, and the routes that were added for them alone."""
    routes: dict[bool, set[str | None]] = {True: set(), False: set()}
    for patch in supplements["trips.txt"]:
        routes[patch.fields["trip_id"] in trips].add(patch.fields.get("route_id"))
    for name in ("trips.txt", "stop_times.txt"):
        supplements[name] = [patch for patch in supplements[name] if patch.fields["trip_id"] not in trips]
    unused = routes[True] - routes[False]
    supplements["routes.txt"] = [
        patch for patch in supplements["routes.txt"] if patch.deletes or patch.fields["route_id"] not in unused
    ]
