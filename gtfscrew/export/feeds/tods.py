"""This module writes a plan as TODS 2.1. Ids are written exactly as the feed has them."""

import datetime
import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gtfscrew.export.feeds.crew_services import by_crew_service
from gtfscrew.export.feeds.empty_moves import add_empty_moves, empty_moves, move_name
from gtfscrew.export.feeds.supplements import Patches, buses_file, tods_time
from gtfscrew.export.tables.csv_files import csv_bytes, csv_cells
from gtfscrew.feed.runs import EVENTS_FILE, MID_TRIP, NOT_MID_TRIP, OUR_JOB
from gtfscrew.feed.source import Source
from gtfscrew.feed.tods import ASSIGNMENTS_FILE
from gtfscrew.model import Cut, Roster
from gtfscrew.result.events import events_of
from gtfscrew.result.result import Result

_EVENT_COLUMNS = """service_id run_id event_sequence piece_id block_id job_type event_type trip_id
    start_location start_time start_mid_trip end_location end_time end_mid_trip"""
EVENT_TYPES = {
    "sign-on": "Sign-On",
    "sign-off": "Sign-Off",
    "pre-trip": "Pre-Trip",
    "post-trip": "Post-Trip",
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
    """Return the plan's TODS files by name, leaving out any that would have no rows."""
    result = by_crew_service(result)
    patches = Patches(result, every_block=result.is_relinked)
    for cut in result.cuts:
        patches.add_dates(cut.service_id, cut.work.day.dates)
    moves = add_empty_moves(patches, empty_moves(result))
    events = [row for cut in result.cuts for row in _event_rows(result, cut, patches, moves)]
    patches.add_depots()
    files = {EVENTS_FILE: csv_bytes(_EVENT_COLUMNS.split(), events)} if events else {}
    files |= patches.files() | buses_file(result)
    if not result.is_relinked:
        files |= patches.varying_blocks([trip.id for trip in patches.trips.values() if trip.block])
    return files | ({ASSIGNMENTS_FILE: assignments_file(result.roster, result.cuts)} if result.roster else {})


def tods_source(result: Result) -> Source:
    """Return the plan's TODS as `check` would read it from disk."""
    return Source.in_memory("the plan in memory", tods_files(result), EVENTS_FILE)


def assignments_file(roster: Roster, cuts: Sequence[Cut]) -> bytes:
    """Return the file of who works which run, in order of date and then of line."""
    crews = {date: service for cut in cuts for date, service in cut.crew_services.items()}
    by_date: dict[datetime.date, list[bytes]] = defaultdict(list)
    for line in (line for line in roster.lines if line.employee_id):
        cells: dict[str, bytes] = {}
        for shift in line.shifts:
            if (run := shift.duty.run_id) not in cells:
                cells[run] = csv_cells([run, line.employee_id])
            by_date[shift.date].append(cells[run])
    file = io.BytesIO()
    file.write(csv_cells(["date", "service_id", "run_id", "employee_id"]))
    for date in sorted(by_date):
        row_start = b"\r\n" + csv_cells([f"{date:%Y%m%d}", crews[date]]) + b","
        file.write(row_start.join([b"", *by_date[date]]))
    file.write(b"\r\n")
    return file.getvalue()


def _event_rows(result: Result, cut: Cut, patches: Patches, moves: Mapping[str, str]) -> Iterator[Sequence[Any]]:
    rules = result.rules_of(cut)
    for duty in cut.duties:
        for number, event in enumerate(events_of(duty, cut.work.places, rules), 1):
            trip_id, block, flags = "", event.task.block if event.task else "", ["", ""]
            if leg := event.leg:
                trip = leg.trip
                trip_id = patches.id_in(block, trip) if trip else moves[move_name(cut, duty.run_id, number)]
                flags = [str(MID_TRIP if is_so else NOT_MID_TRIP) for is_so in (leg.starts_mid_trip, leg.ends_mid_trip)]
                # An event may not contradict its trip's block, and a trip can have only one block.
                if trip and trip.id == trip.source_id and len(patches.blocks[trip.id]) > 1 and not result.is_relinked:
                    block = block if trip.block in ("", block) else ""
            piece = f"{duty.run_id}-{event.piece}" if event.piece else ""
            if event.activity:
                # A block_id must be a bus's, so the piece's id says which of several people this is.
                piece, block = f"{piece}-{block}", ""
            kind = event.activity or EVENT_TYPES[event.kind]
            yield (
                *(cut.service_id, duty.run_id, 10 * number, piece, block, OUR_JOB, kind, trip_id),
                *(event.start_stop, tods_time(event.start), flags[0], event.end_stop, tods_time(event.end), flags[1]),
            )
