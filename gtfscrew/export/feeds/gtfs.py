"""This module writes a plan as a plain GTFS feed, with its blocks in trips.txt and its supplements applied."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from gtfscrew.errors import InputError, counted, some
from gtfscrew.export.feeds.exported import Exported
from gtfscrew.export.feeds.supplements import Patches
from gtfscrew.feed.earlier_tods import RUN_FILES
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.runs import RUNCUT_FILE
from gtfscrew.feed.source import Source, table_name
from gtfscrew.feed.supplements import KEYS, Supplemented
from gtfscrew.model import Block, Cut
from gtfscrew.result.events import Event, events_of
from gtfscrew.result.result import Result

_REWRITTEN = {name: key[:1] for name, key in KEYS.items()} | {"frequencies.txt": ("trip_id",)}
"""These files and transfers.txt are all that name a trip, stop or service.

They are all written afresh, so that their ids agree however the feed padded or encoded them.
"""
_TRANSFERS = "transfers.txt"
_NOT_COPIED = {*_REWRITTEN, _TRANSFERS, *RUN_FILES, RUNCUT_FILE}
_FASTEST_MOVE = 100 / 3.6
"""Validators take a move that is faster than this, in metres a second, for a mistake."""


def plain_feed(result: Result) -> Exported:
    patches, notices = Patches(result, every_block=True), ["This format holds blocks, but no runs or roster."]
    if omitted := _add_moves(result, patches):
        what = f"{counted(omitted, 'empty move')} left out, which would start before 00:00:00 or have too little time"
        notices.append(f"{what} to be believed.")
    if patches.copied_trips:
        trips = list(dict.fromkeys(patches.copied_trips))
        notices.append(
            f"A trip has one block in GTFS, so {counted(len(trips), 'trip')} whose block differs between day types "
            f"got a copy for each, with the first date after its id: {some(trips, 3)}."
        )
    source = result.feed.source
    tables, files = Supplemented(source, patches.supplements()), dict(_other_files(source))
    for name, key in _REWRITTEN.items():
        if len(frame := tables.table(name, key, None).frame):
            frame = frame[[column for column in frame if not column.startswith("tods_")]]
            if "timepoint" in frame:
                # Where the column exists, a blank beside a time is reported. Added rows have negative numbers.
                is_blank = (frame.index < 0) & (frame["timepoint"] == "") & (frame["arrival_time"] != "")
                frame = frame.assign(timepoint=frame["timepoint"].astype(str).mask(is_blank, "1"))
            files[name] = _as_csv(frame)
    transfers, lost = _transfers(source, tables, patches)
    if len(transfers):
        files[_TRANSFERS] = _as_csv(transfers)
    if lost:
        notices.append(
            f"{_TRANSFERS}: {counted(len(lost), 'row')} left out ({some(lost)}), for naming a frequency template or "
            "something else that this feed no longer has."
        )
    if source.member(RUNCUT_FILE):
        notices.append(f"The feed's own {RUNCUT_FILE} is left out, since it is not this plan's.")
    return Exported(files, notices)


def _as_csv(frame: pd.DataFrame) -> bytes:
    return frame.to_csv(index=False, lineterminator="\r\n").encode()


def _transfers(source: Source, tables: Supplemented, patches: Patches) -> tuple[pd.DataFrame, list[int]]:
    """Return the transfers, with each trip's repeated for its copies, and the numbers of the rows that were dropped.

    A row is dropped if it names something that the exported feed no longer has.
    """
    original = frame = source.table(_TRANSFERS, [], None).frame.astype(str)
    for column in frame.columns.intersection(["from_trip_id", "to_trip_id"]):
        with_copies = [[trip, *patches.copies_of_trip.get(trip, ())] for trip in frame[column]]
        frame = frame.assign(**{column: with_copies}).explode(column)
    frame = tables.without_deleted(_TRANSFERS, frame)
    return frame, original.index.difference(frame.index).tolist()


def _other_files(source: Source) -> Iterator[tuple[str, bytes]]:
    for member in source.members:
        name = table_name(member) or member.replace("\\", "/").rpartition("/")[2]
        is_table = bool(table_name(member)) and source.member(name) == member
        if (is_table or name == "locations.geojson") and name not in _NOT_COPIED:
            data = b"".join(source.chunks(member))
            yield name, _as_utf_8(source, name, data) if is_table else data


def _as_utf_8(source: Source, name: str, data: bytes) -> bytes:
    """Return a table as plain UTF-8 CSV, leaving its bytes alone if it already is or if it cannot be read.

    A file that a spreadsheet saved in another way would no longer match the rewritten ones.
    """
    header = data[:2000].splitlines()[0] if data.strip() else b""
    try:
        if data.decode() and not {*b";\t| \0"} & {*header} and header.lower() == header:
            return data
    except UnicodeDecodeError:
        pass
    try:
        frame = source.table(name, [], None).frame
    except InputError:
        return data
    return _as_csv(frame) if len(frame) else data


def _add_moves(result: Result, patches: Patches) -> int:
    """Add the buses' empty moves as trips that nobody may board, and return how many had to be left out."""
    omitted, moves = 0, set[str]()
    for cut in result.cuts:
        for name, event in _moves_of(result, cut):
            metres = metres_between(result.stops[event.start_stop], result.stops[event.end_stop])
            if event.start < 0 or metres > _FASTEST_MOVE * (event.end - event.start):
                omitted += 1
            else:
                moves.add(patches.add_move(cut, name, event))
    used = {row.get("service_id") for row in patches.rows["trips.txt"].values()}
    dates = patches.rows["calendar_dates.txt"]
    for cut in result.cuts:
        if cut.service_id in used:
            patches.add_dates(cut.service_id, cut.work.day.dates)
    used |= {row.service for row in result.feed.trips.values()}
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
    for row in patches.rows["stop_times.txt"].values():
        if row["trip_id"] in moves:
            row |= {"pickup_type": 1, "drop_off_type": 1}
    return omitted


def _moves_of(result: Result, cut: Cut) -> Iterator[tuple[str, Event]]:
    rules, blocks = result.rules_of(cut), {block.id: block for block in cut.work.blocks}
    for duty in cut.duties:
        for number, event in enumerate(events_of(duty, cut.work.places, rules), 1):
            if event.task and event.leg and not event.leg.trip:
                yield f"{duty.run_id}-{number}", _clear_of_dwells(event, blocks[event.task.block], result.feed)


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
