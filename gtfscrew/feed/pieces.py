"""This module reads the formats that list pieces of work: TODS 1.0 and runcut.txt."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from gtfscrew.errors import InputError, some
from gtfscrew.feed.runs import (
    EVENTS_FILE,
    PIECE_DAYS_FILE,
    PIECES_FILE,
    RUNCUT_FILE,
    Piece,
    PieceEnd,
    RunEvent,
    time_at,
)
from gtfscrew.feed.source import Source
from gtfscrew.model import Notice
from gtfscrew.reading.values import parse_number, parse_whole

DEADHEAD, TRIP, EVENT = 0, 1, 2
"""These are the codes of TODS 1.0 for what a piece starts or ends with."""
EVENT_TYPES = ("Report Time", "Pre-Trip", "Post-Trip", "Fueling", "Break", "Availability", "Activity", "Other")
"""These are the event types of TODS 1.0, in the order of their codes."""


class _Deadhead(NamedTuple):
    where: str
    service_id: str
    block_id: str
    trips: tuple[str, str]
    deadheads: tuple[str, str]
    """`trips` and `deadheads` each hold the id of what comes before this deadhead, and of what comes after it."""
    times: list[int]


def read_runcut(source: Source) -> list[Piece]:
    required = ["service_id", "run_number", "start_trip_id", "end_trip_id"]
    optional = ["runs_id", "block_id", "start_stop_id", "end_stop_id"]
    pieces = []
    for row, service, run, first, last, name, block, origin, destination in source.table(
        RUNCUT_FILE, required, optional, needed=True
    ).rows(*required, *optional):
        where = f"{RUNCUT_FILE}, row {row}"
        if not all((service, run, first, last)):
            raise InputError(f"{where}: {required[(service, run, first, last).index('')]} is blank. Fill it in.")
        pieces.append((name, Piece(where, service, run, block, PieceEnd(first, origin), PieceEnd(last, destination))))
    return _with_their_days(source, pieces)


def read_tods_1(source: Source) -> list[Piece]:
    required = ["run_id", "piece_id", "start_type", "start_trip_id", "end_type", "end_trip_id"]
    optional = ["start_trip_position", "end_trip_position"]
    deadheads, events = _deadheads(source), _events(source)
    pieces: dict[str, Piece] = {}
    for row, run, name, first_type, first, last_type, last, *positions in source.table(
        PIECES_FILE, required, optional, needed=True
    ).rows(*required, *optional):
        where = f"{PIECES_FILE}, row {row}"
        if not run or not name or name in pieces:
            raise InputError(f"{where}: each row needs a run_id, and a piece_id of its own. Fill them in.")
        own = [event._replace(run_id=run) for event in events.pop(name, [])]
        ends, block, service = [], "", ""
        for is_start, kind, item, position in (
            (True, first_type, first, positions[0]),
            (False, last_type, last, positions[1]),
        ):
            if (number := parse_number(kind)) not in (DEADHEAD, TRIP, EVENT):
                raise InputError(f"{where}: a piece's type is '{kind}'. Write 0 (deadhead), 1 (trip) or 2 (event).")
            if position and not parse_whole(position) >= 0:
                raise InputError(f"{where}: the position '{position}' is no stop_sequence. Write a whole number.")
            if number == DEADHEAD:
                if item not in deadheads:
                    raise InputError(f"{where}: deadheads.txt has no deadhead '{item}'. Add it, or correct the id.")
                move = deadheads[item]
                block, service = move.block_id, move.service_id
                ends.append(_end_at_deadhead(item, deadheads, is_start))
                if move.times and not position:
                    own.append(RunEvent(move.where, "", run, min(move.times), max(move.times), kind="Deadhead"))
            elif number == TRIP:
                ends.append(PieceEnd(item, sequence=int(parse_whole(position)) if position else None))
            else:
                times = [event.start if is_start else event.end for event in own]
                ends.append(PieceEnd(time=(min if is_start else max)(times, default=None)))
        service = "" if any(end.trip_id for end in ends) else service
        pieces[name] = Piece(where, service, run, block, ends[0], ends[1], tuple(own))
    for name, (event, *_) in events.items():
        raise InputError(f"{event.where}: {PIECES_FILE} has no piece '{name}'. Add it, or correct the id.")
    return _with_their_days(source, list(pieces.items()))


def _end_at_deadhead(name: str, deadheads: Mapping[str, _Deadhead], is_start: bool) -> PieceEnd:
    """Return the end of a piece that starts or ends with this deadhead.

    That is the trip which the deadhead leads to or comes from, perhaps through other deadheads, or else just a time.
    """
    side, seen = int(is_start), {name}
    move = first = deadheads[name]
    while not move.trips[side] and (name := move.deadheads[side]) in deadheads and name not in seen:
        seen.add(name)
        move = deadheads[name]
    if move.trips[side]:
        return PieceEnd(move.trips[side])
    return PieceEnd(time=(min if is_start else max)(first.times, default=None))


def _deadheads(source: Source) -> dict[str, _Deadhead]:
    columns = [
        "deadhead_id",
        "service_id",
        "block_id",
        "from_trip_id",
        "to_trip_id",
        "from_deadhead_id",
        "to_deadhead_id",
    ]
    deadheads = {
        name: _Deadhead(f"deadheads.txt, row {row}", service, block, (ids[0], ids[1]), (ids[2], ids[3]), [])
        for row, name, service, block, *ids in source.table("deadheads.txt", columns[:1], columns).rows(*columns)
    }
    columns = ["deadhead_id", "arrival_time", "departure_time"]
    for row, name, *times in source.table("deadhead_times.txt", columns[:1], columns).rows(*columns):
        if name in deadheads:
            deadheads[name].times.extend(time_at(f"deadhead_times.txt, row {row}", time) for time in times if time)
    return deadheads


def _events(source: Source) -> dict[str, list[RunEvent]]:
    """Return the events of a TODS 1.0 package, by piece id."""
    columns = ["piece_id", "event_type", "event_time", "event_duration", "event_name"]
    events: dict[str, list[RunEvent]] = {}
    for row, piece, kind, time, duration, name in source.table(EVENTS_FILE, columns[:4], columns).rows(*columns):
        where, number, seconds = f"{EVENTS_FILE}, row {row}", parse_number(kind), parse_whole(duration)
        if number not in range(len(EVENT_TYPES)) or not 0 <= seconds < 2**24:
            raise InputError(f"{where}: event_type must be 0 to 7, and event_duration a number of seconds.")
        kind = EVENT_TYPES[int(number)]
        start = time_at(where, time)
        event = RunEvent(where, "", "", start, start + int(seconds), kind=name if kind == "Other" and name else kind)
        events.setdefault(piece, []).append(event)
    return events


def _with_their_days(source: Source, pieces: list[tuple[str, Piece]]) -> list[Piece]:
    """Give each piece its day type and its start and end times, which gtfscrew's own exports list in an extra file."""
    columns = ["piece_id", "service_id", "start_time", "end_time"]
    listed = list(source.table(PIECE_DAYS_FILE, columns).rows(*columns))
    rows, names = {name: (row, *rest) for row, name, *rest in listed}, {name for name, _ in pieces}
    if unused := [row for row, name, *_ in listed if name not in names or rows[name][0] != row]:
        message = f"{PIECE_DAYS_FILE}, row {some(unused)}: there is no such piece, or a later row names it again."
        source.notices.append(Notice.not_audited(message))
    services = {service for _, service, *_ in rows.values()}
    dated = []
    for name, piece in pieces:
        if name in rows:
            row, service, *times = rows[name]
            start, end = (time_at(f"{PIECE_DAYS_FILE}, row {row}", time) for time in times)
            piece = piece._replace(
                service_id=service,
                run_id=piece.run_id.removeprefix(f"{service}:"),
                first=piece.first._replace(time=start),
                last=piece.last._replace(time=end),
            )
        elif len(services) == 1:
            piece = piece._replace(service_id=next(iter(services)))
        elif services:
            raise InputError(f"{piece.where}: {PIECE_DAYS_FILE} does not say which day piece '{name}' is for. Add it.")
        dated.append(piece)
    return dated
