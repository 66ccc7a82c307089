"""This module writes a plan as TODS 1.0 or as runcut.txt.

Both formats list a piece by its first and last trip, and leave the trips between to be found from the block.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations, groupby
from typing import Any, NamedTuple

from gtfscrew.errors import counted, some
from gtfscrew.export.feeds.crew_services import by_crew_service
from gtfscrew.export.feeds.exported import Exported
from gtfscrew.export.feeds.supplements import Patches, buses_file, tods_time
from gtfscrew.export.feeds.tods import EVENT_TYPES
from gtfscrew.export.tables.csv_files import csv_bytes
from gtfscrew.feed.pieces import DEADHEAD, TRIP
from gtfscrew.feed.runs import EVENTS_FILE, PIECE_DAYS_FILE, PIECES_FILE, RUNCUT_FILE
from gtfscrew.model import Cut, Leg, Trip
from gtfscrew.result.day_names import day_names
from gtfscrew.result.events import Event, events_of
from gtfscrew.result.result import Result

_RUNCUT_COLUMNS = (
    "runs_id service_id block_id run_number piece_number start_trip_id start_stop_id end_trip_id end_stop_id"
)
_TODS_1_COLUMNS = {
    PIECES_FILE: "run_id piece_id start_type start_trip_id start_trip_position end_type end_trip_id end_trip_position",
    EVENTS_FILE: """run_event_id piece_id event_type event_name event_time event_duration event_from_location_type
        event_from_location_id event_to_location_type event_to_location_id""",
    "deadheads.txt": "deadhead_id service_id block_id to_trip_id from_trip_id",
    "deadhead_times.txt": "deadhead_id arrival_time departure_time ops_location_id stop_id location_sequence",
    "ops_locations.txt": "ops_location_id ops_location_name ops_location_lat ops_location_lon",
}
_EVENT_NUMBERS = {"sign-on": 0, "pre-trip": 1, "post-trip": 2, "sign-off": 2, "break": 4}
_OTHER_EVENT = 7


class _Piece(NamedTuple):
    id: str
    cut: Cut
    run_id: str
    number: int
    block: str
    service_id: str
    """This is the feed's service for the first trip of the piece's run."""
    events: list[Event]
    """These include whatever leads up to the piece in its run and, for the last piece, whatever follows it."""

    @property
    def legs(self) -> list[Leg]:
        return [event.leg for event in self.events if event.leg]

    @property
    def driven(self) -> list[tuple[Leg, Trip]]:
        return [(leg, leg.trip) for leg in self.legs if leg.trip]


def runcut(result: Result) -> Exported:
    result = by_crew_service(result)
    pieces, rows = list(_pieces(result)), []
    for piece in pieces:
        (first, first_trip), (last, last_trip) = piece.driven[0], piece.driven[-1]
        ends = (first_trip.id, first.start_stop, last_trip.id, last.end_stop)
        rows.append((piece.id, piece.service_id, piece.block, piece.run_id, piece.number, *ends))
    lacks = "sign-on and sign-off, travel, breaks, empty moves, pay or the roster"
    if result.rules.other_work.rows:
        lacks = f"work without a bus, {lacks}"
    return _with_our_files(result, pieces, {RUNCUT_FILE: csv_bytes(_RUNCUT_COLUMNS.split(), rows)}, lacks)


def tods_1(result: Result) -> Exported:
    result = by_crew_service(result)
    pieces, writer = list(_pieces(result)), _Tods1Writer(result)
    day_types = Counter(duty.run_id for cut in result.cuts for duty in cut.duties)
    repeats = any(count > 1 for count in day_types.values())
    for piece in pieces:
        writer.add(piece, f"{piece.cut.service_id}:{piece.run_id}" if repeats else piece.run_id)
    files = {name: csv_bytes(_TODS_1_COLUMNS[name].split(), rows) for name, rows in writer.rows.items() if rows}
    exported = _with_our_files(result, pieces, files, "pay, duty types or the roster")
    if repeats:
        exported.notices.append(
            "Run numbers repeat between day types, and this format needs them unique, so each has its day type in "
            f"front. {_advice_on_repeats(result)}"
        )
    return exported


def _advice_on_repeats(result: Result) -> str:
    """Say how to keep plain run numbers. Numbering keys are named only if setting them would part all the day types."""
    keys, numbering = set[str](), result.rules.numbering
    names = day_names([cut.work.day for cut in result.cuts], result.rules)
    for (one, name), (other, other_name) in combinations(zip(result.cuts, names, strict=True), 2):
        if not {duty.run_id for duty in one.duties}.isdisjoint(duty.run_id for duty in other.duties):
            series = {one.work.day.numbering_series, other.work.day.numbering_series}
            unset = {key for key in series if getattr(numbering, key) is None}
            if len(series) == 1 or not unset:
                return f"{name} and {other_name} share numbers. To keep them plain, export one --date at a time."
            keys |= unset
    return f"To avoid that, set {' and '.join(f'numbering.{key}' for key in sorted(keys))}, or export one --date."


def _pieces(result: Result) -> Iterator[_Piece]:
    count = 0
    for cut in result.cuts:
        rules = result.rules_of(cut)
        for duty in cut.duties:
            # A piece of these formats needs a trip, so other work is among the events of a piece that has one.
            driven = {number: piece for number, piece in enumerate(duty.piece_tasks, 1) if not piece[0].activity}
            if not driven:
                continue
            events, numbers = events_of(duty, cut.work.places, rules), [max(driven)]
            for event in reversed(events):
                numbers.append(event.piece if event.piece in driven else numbers[-1])
            service = result.feed.trips[driven[min(driven)][0].trips[0].source_id].service
            for number, own in groupby(zip(reversed(numbers), events, strict=False), lambda pair: pair[0]):
                count += 1
                block = driven[number][0].block
                yield _Piece(str(count), cut, duty.run_id, number, block, service, [event for _, event in own])


def _with_our_files(result: Result, pieces: Sequence[_Piece], files: dict[str, bytes], lacks: str) -> Exported:
    """Add gtfscrew's own files, which hold what the format cannot, and notices about the format's limits."""
    patches = Patches(result)
    for cut in result.cuts:
        patches.add_dates(cut.service_id, cut.work.day.dates)
    patches.rows["stops.txt"].clear()
    times = [
        (piece.id, piece.cut.service_id, tods_time(piece.driven[0][0].start), tods_time(piece.driven[-1][0].end))
        for piece in pieces
    ]
    ours = {PIECE_DAYS_FILE: csv_bytes(["piece_id", "service_id", "start_time", "end_time"], times)}
    ours |= patches.files() | patches.varying_blocks() | buses_file(result)
    notices = [
        f"This format cannot hold {lacks}.",
        f"Nor can it say on which dates a run holds. That is in {some(ours, 9)}, which gtfscrew reads back and other "
        "systems ignore.",
    ]
    duties = (duty for cut in result.cuts for duty in cut.duties)
    if lost := dict.fromkeys(duty.run_id for duty in duties if all(task.activity for task in duty.tasks)):
        notices.append(f"Run {some(lost, 15)} is left out, since it has no trip. The plan's own TODS files hold it.")
    if shared := [trip for trip, blocks in patches.blocks.items() if sum(map(len, blocks.values())) > 1]:
        notices.append(
            f"{counted(len(shared), 'trip')} run on several day types, such as {shared[0]}, so another system would "
            "see several drivers on each. Give it one day type at a time, with --date."
        )
    if changed := [
        trip for trip, blocks in patches.blocks.items() if (trip,) in patches.rows["trips.txt"] or len(blocks) > 1
    ]:
        notices.append(
            f"The feed lacks the block or the id that {counted(len(changed), 'trip')} have here, such as {changed[0]}. "
            "Give another system the feed from --format gtfs too, so that it can follow the pieces."
        )
    return Exported(files | ours, notices)


class _Tods1Writer:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.rows: dict[str, list[Sequence[Any]]] = {name: [] for name in _TODS_1_COLUMNS}
        added = result.feed.supplements.get("stops.txt", ())
        self._garages = result.stops.keys() - result.feed.stops.keys()
        self._garages |= {patch.fields["stop_id"] for patch in added if "tods_location_type" in patch.fields}
        for stop in (result.stops[name] for name in sorted(self._garages)):
            self.rows["ops_locations.txt"].append((stop.id, stop.name, stop.lat, stop.lon))
        self._block_trips: dict[tuple[str, str], tuple[Trip, ...]] = {
            (cut.service_id, block.id): block.trips for cut in result.cuts for block in cut.work.blocks
        }

    def add(self, piece: _Piece, run_id: str) -> None:
        ends = []
        for number, event in enumerate(piece.events, 1):
            name = f"{piece.id}-{number}"
            if event.leg and event.leg.trip:
                ends.append(
                    [(TRIP, event.leg.trip.id, position) for position in self._positions(event.leg, event.leg.trip)]
                )
            elif event.leg:
                self._add_deadhead(name, piece, event.leg)
                ends.append([(DEADHEAD, name, "")] * 2)
            elif event.kind != "move":
                places = (
                    cell
                    for stop in (event.start_stop, event.end_stop)
                    for cell in (int(stop not in self._garages), stop)
                )
                kind = (_EVENT_NUMBERS.get(event.kind, _OTHER_EVENT), event.activity or EVENT_TYPES[event.kind])
                times = (tods_time(event.start), max(0, event.end) - max(0, event.start))
                self.rows[EVENTS_FILE].append((name, piece.id, *kind, *times, *places))
        self.rows[PIECES_FILE].append((run_id, piece.id, *ends[0][0], *ends[-1][1]))

    def _positions(self, leg: Leg, trip: Trip) -> list[int | str]:
        """Return the stop_sequence at the leg's start and at its end, or a blank for an end that is not in mid-trip."""
        ends = [(leg.starts_mid_trip, leg.start_stop, leg.start), (leg.ends_mid_trip, leg.end_stop, leg.end)]
        inner = self.result.feed.calls(trip)[1:-1] if leg.starts_mid_trip or leg.ends_mid_trip else []
        sequences = {(call.stop, call.departure): call.sequence for call in reversed(inner)}
        return [sequences[stop, time] if is_mid_trip else "" for is_mid_trip, stop, time in ends]

    def _add_deadhead(self, name: str, piece: _Piece, leg: Leg) -> None:
        trips = self._block_trips[piece.cut.service_id, piece.block]
        before = [trip.id for trip in trips if trip.end <= leg.start and leg.kind != "pull-out"] or [""]
        after = [trip.id for trip in trips if trip.start >= leg.end and leg.kind != "pull-in"] or [""]
        self.rows["deadheads.txt"].append((name, piece.service_id, piece.block, after[0], before[-1]))
        for sequence, (stop, time) in enumerate([(leg.start_stop, leg.start), (leg.end_stop, leg.end)], 1):
            place = (stop, "") if stop in self._garages else ("", stop)
            self.rows["deadhead_times.txt"].append((name, tods_time(time), tods_time(time), *place, sequence))
