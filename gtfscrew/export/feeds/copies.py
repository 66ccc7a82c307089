"""This module gives the copies of a trip everything that their original has.

A copy is known by its id, which is its original's followed by `@` and a date or a time. That also finds the copies in
a plan that was read back from its files.
"""

import re
from collections.abc import Collection, Mapping
from typing import Any

from gtfscrew.clock import gtfs_time
from gtfscrew.export.tables.csv_files import Row
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.source import Source
from gtfscrew.reading.values import parse_time, parse_whole

PatchRows = dict[str, dict[tuple[Any, ...], Row]]
"""These are the rows of each supplement, by the name of the feed's table and then by primary key."""

_COPY_ID = re.compile(r"(.+)@\d{6,8}(?:_+|~\d+)?")
_NOT_INHERITED = ("trip_id", "service_id", "block_id")
_STOP_TIMES = ("arrival_time", "departure_time")
_TIMES = (*_STOP_TIMES, "start_pickup_drop_off_window", "end_pickup_drop_off_window")


def originals_of(rows: PatchRows, feed: Feed) -> dict[str, str]:
    """Map each copy in the supplements to the trip that it was made from. A copy precedes its own copies."""
    patched = {trip for (trip,) in rows["trips.txt"]}
    named = {trip: match[1] for trip in sorted(patched) if (match := _COPY_ID.fullmatch(trip))}
    own = set(feed.source.table("trips.txt", ["trip_id"]).frame["trip_id"]) if named else set()
    return {
        copy: original
        for copy, original in named.items()
        if copy not in own and (original in own or original in patched)
    }


def complete_copies(rows: PatchRows, originals: Mapping[str, str], feed: Feed) -> None:
    """Give each copy its original's other columns, and the stop times that are at no stop, such as zones."""
    if not originals:
        return
    sources = set(originals.values())
    trips = {row["trip_id"]: row for row in _rows_of(feed.source, "trips.txt", sources)}
    in_feed: dict[str, dict[float, Row]] = {trip: {} for trip in sources}
    for row in _rows_of(feed.source, "stop_times.txt", sources):
        in_feed[row["trip_id"]].setdefault(parse_whole(row.get("stop_sequence", "")), row)
    patched: dict[str, dict[float, Row]] = {trip: {} for trip in (*sources, *originals)}
    for (trip, sequence), row in rows["stop_times.txt"].items():
        if trip in patched:
            patched[trip][parse_whole(sequence)] = row

    for copy, original in originals.items():
        _inherit(rows["trips.txt"][copy,], trips.get(original, {}) | rows["trips.txt"].get((original,), {}), 0)
        calls = in_feed[original] | {
            sequence: in_feed[original].get(sequence, {}) | row for sequence, row in patched[original].items()
        }
        offset = _offset(patched[copy], calls)
        for sequence, call in calls.items():
            if sequence not in patched[copy] and call.get("stop_id") not in feed.stops:
                key = (copy, str(call["stop_sequence"]))
                patched[copy][sequence] = rows["stop_times.txt"][key] = {"trip_id": copy}
            if sequence in patched[copy]:
                _inherit(patched[copy][sequence], call, offset)


def _rows_of(source: Source, table: str, trips: Collection[str]) -> list[Row]:
    frame = source.table(table, ["trip_id"], None).frame
    rows = frame[frame["trip_id"].isin(trips)].to_dict("records")
    return [{str(column): cell for column, cell in row.items() if cell} for row in rows]


def _offset(copy: Mapping[float, Row], original: Mapping[float, Row]) -> int:
    """Return how many seconds later the copy runs than its original."""
    for sequence in sorted(copy.keys() & original.keys()):
        for column in _STOP_TIMES:
            own, other = (parse_time(calls[sequence].get(column, "")) for calls in (copy, original))
            if min(own, other) >= 0:
                return own - other
    return 0


def _inherit(copy: Row, original: Row, offset: int) -> None:
    for column, cell in original.items():
        if column in _NOT_INHERITED or column.startswith("tods_"):
            continue
        if copy.get(column, "") == "":
            is_moved = offset and column in _TIMES and parse_time(cell) >= 0
            copy[column] = gtfs_time(max(0, parse_time(cell) + offset)) if is_moved else cell
        elif column in _STOP_TIMES and copy[column] == f"0{cell}":
            copy[column] = cell
