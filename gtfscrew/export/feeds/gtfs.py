"""This module writes a plan as a plain GTFS feed, with its blocks in trips.txt and its supplements applied."""

from __future__ import annotations

import math
from dataclasses import replace

import pandas as pd

from gtfscrew.errors import counted, some
from gtfscrew.export.feeds.archive import exported_name
from gtfscrew.export.feeds.crew_services import by_crew_service
from gtfscrew.export.feeds.edited_table import EditedTable
from gtfscrew.export.feeds.empty_moves import add_empty_moves, empty_moves
from gtfscrew.export.feeds.exported import Exported
from gtfscrew.export.feeds.references import GTFS_TABLES, References
from gtfscrew.export.feeds.supplements import Patches
from gtfscrew.feed.earlier_tods import EARLIER, RUN_FILES
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.runs import RUNCUT_FILE
from gtfscrew.feed.source import Source, is_system_file, table_name
from gtfscrew.feed.supplements import KEYS, Patch, Supplemented, primary_keys
from gtfscrew.model import Block, fresh_id
from gtfscrew.result.events import Event
from gtfscrew.result.result import Result

_FASTEST_MOVE = 100 / 3.6
"""Validators take a move that is faster than this, in metres a second, for a mistake."""


def plain_feed(result: Result) -> Exported:
    result = by_crew_service(result)
    patches, notices = Patches(result, every_block=True), ["This format holds blocks, but no runs or roster."]
    moves, omitted = _add_moves(result, patches)
    if omitted:
        what = f"{counted(omitted, 'empty move')} left out, which would start before 00:00:00 or have too little time"
        notices.append(f"{what} to be believed.")
    if patches.copied_trips:
        trips = list(dict.fromkeys(patches.copied_trips))
        notices.append(
            f"A trip has one block in GTFS, so {counted(len(trips), 'trip')} whose block differs between day types "
            f"got a copy for each, with the first date after its id: {some(trips, 3)}."
        )
    source = result.feed.source
    tables = {name: EditedTable(source, name, key[:1]) for name, key in KEYS.items()}
    _fit_to_columns(patches, moves, tables)
    supplemented = Supplemented(source, patches.supplements())
    for name, table in tables.items():
        _apply(table, supplemented.table(name, KEYS[name][:1], None).frame)
    members = _members(source, notices)
    notices += References(source, supplemented, patches.originals, tables).update(members)
    files = {name: b"".join(source.chunks(member)) for name, member in members.items()}
    names = {member: name for name, member in members.items()}
    for table in tables.values():
        if table.is_changed:
            name = names.get(source.member(table.name) or "", table.name)
            files[name] = table.to_bytes()
            notices += _format_notices(table)
            if table.is_emptied:
                del files[name]
                notices.append(f"{name} is left out, since none of its rows remains.")
    return Exported(files, notices)


def _members(source: Source, notices: list[str]) -> dict[str, str]:
    """Return the feed's files that are exported, by their names in the export, and add notices of the others."""
    members: dict[str, str] = {}
    runs, hidden = [], []
    for member in source.members:
        name = exported_name(source, member)
        table = "" if "/" in name else table_name(name)
        if is_system_file(member):
            hidden.append(name)
        elif table in (*RUN_FILES, RUNCUT_FILE) or name.startswith(f"{EARLIER}/"):
            runs.append(name.removeprefix(f"{EARLIER}/").removesuffix(".bak"))
        else:
            members[fresh_id(table if table in GTFS_TABLES else name, members)] = member
    notices += [f"The feed's own {name} is left out, since it is not this plan's." for name in runs]
    if hidden:
        notices.append(f"{counted(len(hidden), 'hidden file')} of macOS or Office left out: {some(hidden, 3)}.")
    return members


def _format_notices(table: EditedTable) -> list[str]:
    notices = []
    if table.is_converted:
        notices.append(f"{table.name} is written afresh as UTF-8, since its own format cannot take the changes.")
    if len(table.frame) and (columns := table.new_columns):
        notices.append(f"{table.name} lacked {some(columns)}, which each row now has at its end.")
    return notices


def _apply(table: EditedTable, patched: pd.DataFrame) -> None:
    """Edit the table so that it holds the patched rows, of which the changed and new ones have negative numbers."""
    before = _keyed(table.name, table.frame.loc[table.frame.index.difference(patched.index)])
    columns = [column for column in patched if not column.startswith("tods_")]
    after = dict(_keyed(table.name, patched.loc[patched.index < 0, columns]))
    for key, old in before:
        if new := after.pop(key, None):
            changes = {column: cell for column, cell in new.fields.items() if cell != old.fields.get(column, "")}
            table.replace(old.row, changes)
        else:
            table.replace(old.row)
    for new in after.values():
        table.add(new.fields)


def _keyed(name: str, frame: pd.DataFrame) -> list[tuple[object, Patch]]:
    columns = list(frame)
    cells = zip(frame.index.tolist(), *(frame[column].tolist() for column in columns), strict=True)
    rows = [Patch(row, dict(zip(columns, own, strict=True))) for row, *own in cells]
    return list(zip(primary_keys(rows, name, name), rows, strict=True))


def _add_moves(result: Result, patches: Patches) -> tuple[set[str], int]:
    """Add the buses' empty moves and the depots that they call at. Return their trips, and how many were left out."""
    believable, omitted = [], 0
    for move in empty_moves(result):
        event = _clear_of_dwells(move.event, move.block, result.feed)
        metres = metres_between(result.stops[event.start_stop], result.stops[event.end_stop])
        if event.start < 0 or metres > _FASTEST_MOVE * (event.end - event.start):
            omitted += 1
        else:
            believable.append(move._replace(event=event))
    trips = set(add_empty_moves(patches, believable).values())
    used = {row.get("service_id") for row in patches.rows["trips.txt"].values()}
    used |= {row.service for row in result.feed.trips.values()}
    dates = patches.rows["calendar_dates.txt"]
    patches.rows["calendar_dates.txt"] = {key: row for key, row in dates.items() if key[0] in used}
    patches.add_depots()
    called = {row.get("stop_id") for row in patches.rows["stop_times.txt"].values()}
    stops = patches.rows["stops.txt"]
    patches.rows["stops.txt"] = {
        key: row for key, row in stops.items() if key[0] in called or "tods_location_type" not in row
    }
    for row in patches.rows["stops.txt"].values():
        if "tods_location_type" in row and "stop_name" in row and row["stop_name"].islower():
            row["stop_name"] = row["stop_name"].title()
    return trips, omitted


def _fit_to_columns(patches: Patches, moves: set[str], tables: dict[str, EditedTable]) -> None:
    """Close the empty moves to passengers, and spare the tables any column that the new rows can do without.

    A new column changes every row of its file.
    """
    has_timepoints = "timepoint" in tables["stop_times.txt"].frame
    for row in patches.rows["stop_times.txt"].values():
        if row["trip_id"] in moves:
            # Where the column exists, validators report a blank timepoint beside a time.
            row |= {"pickup_type": 1, "drop_off_type": 1} | ({"timepoint": 1} if has_timepoints else {})
    for row in patches.rows["stops.txt"].values():
        if "location_type" not in tables["stops.txt"].frame and str(row.get("location_type")) == "0":
            del row["location_type"]
    columns = tables["routes.txt"].frame.columns
    for (route,), row in patches.rows["routes.txt"].items():
        if route not in patches.feed.routes:
            if "agency_id" not in columns:
                del row["agency_id"]
            if "route_long_name" not in columns:
                row["route_short_name"] = row.pop("route_long_name").split()[0]


def _clear_of_dwells(move: Event, block: Block, feed: Feed) -> Event:
    """Return the move, shifted or shortened so that it does not overlap a trip's wait at its first or last stop.

    To a validator, a trip holds its bus from the arrival at its first stop to the departure from its last.
    """
    times, earliest, latest = feed.stop_times, -math.inf, math.inf
    for trip in block.trips:
        number = feed.trips[trip.source_id].number
        if trip.end <= move.start:
            earliest = max(earliest, int(times.departures[times.first[number + 1] - 1]) + trip.time_offset)
        elif trip.start >= move.end:
            latest = min(latest, int(times.arrivals[times.first[number]]) + trip.time_offset)
    length = move.end - move.start
    start = int(max(earliest, min(move.start, latest - length)))
    return replace(move, start=start, end=int(min(start + length, latest)))
