"""This module finds the rows of a package that the audit did not use, or that differ from what it worked out."""

from collections.abc import Iterable, Iterator, Sequence

from gtfscrew.audit.jobs import category_of
from gtfscrew.errors import counted, some
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.runs import BLOCKS_FILE, BUSES_FILE, EVENTS_FILE, PIECE_DAYS_FILE, RUNCUT_FILE, Package
from gtfscrew.feed.supplements import KEYS, supplement_name
from gtfscrew.model import Cut, Notice, Placement

_PARTLY_READ = {
    "deadheads.txt": "deadheads.txt and deadhead_times.txt, except where a piece starts or ends with an empty move",
    PIECE_DAYS_FILE: f"start_time and end_time in {PIECE_DAYS_FILE}, except to tell two calls at one stop apart",
}


def unused_rows(package: Package, cuts: Sequence[Cut]) -> Iterator[Notice]:
    """Name the rows that hold on no audited day, or that say something other than what was audited."""
    buses: dict[tuple[str, str], list[Placement]] = {}
    blocks: dict[tuple[str, str], set[str]] = {}
    for cut in cuts:
        for service in ("", cut.service_id, *cut.service_id.split("+")):
            for block in cut.work.blocks:
                buses.setdefault((service, block.id), []).append(block.placement)
                for name in (name for trip in block.trips for name in (trip.id, trip.source_id)):
                    blocks.setdefault((service, name), set()).add(block.id)
    audited = {service for cut in cuts for service in (cut.service_id, *cut.service_id.split("+"))}
    services = f"service_id must be blank or that of the runs ({some(cut.service_id for cut in cuts)})"

    def is_followed(service: str, stated: Placement) -> bool:
        found = buses.get((service, stated.block), ())
        return any(all(cell in ("", used) for cell, used in zip(stated, bus, strict=True)) for bus in found)

    if rows := [row for row, service, bus in package.bus_rows if not is_followed(service, bus)]:
        yield Notice.not_audited(
            f"{BUSES_FILE}, row {some(rows)}: no block was checked as it says. {services}, the block, depot and type "
            "must be spelt as in the runs and the rules, and a block may have only one row."
        )
    if rows := [
        row for row, service, trip, block in package.block_rows if block not in blocks.get((service, trip), ())
    ]:
        yield Notice.not_audited(
            f"{BLOCKS_FILE}, row {some(rows)}: that trip was not checked in that block. {services}, the trip must run "
            "then, and it may have only one row."
        )
    stated = [(event.where, event.service_id, event.trip_id, event.block_id) for event in package.events]
    stated += [(piece.where, piece.service_id, piece.first.trip_id, piece.block_id) for piece in package.pieces]
    if places := [
        where for where, *key, block in stated if block and block not in blocks.get((key[0], key[1]), [block])
    ]:
        yield Notice.not_audited(f"block_id in {_rows(places)}: the trip was checked in another block.")
    if places := [where for where, service, *_ in stated if service and service not in audited]:
        yield Notice.not_audited(f"{_rows(places)}: that service_id runs on no date. Check the calendars.")


def derived_again(package: Package, feed: Feed) -> Iterator[Notice]:
    """Name what anyone's package states, but the audit works out for itself or has no use for."""
    events = [*package.events, *(event for piece in package.pieces for event in piece.events)]
    parts = [text for name, text in _PARTLY_READ.items() if package.source.member(name)]
    if package.file == RUNCUT_FILE and package.source.member(PIECE_DAYS_FILE):
        parts.append(f"service_id in {RUNCUT_FILE}, which {PIECE_DAYS_FILE} replaces")
    if breaks := [event.where for event in events if category_of(event.kind) == "rest"]:
        parts.append(f"the breaks in {_rows(breaks)}")
    if others := [event.where for event in package.events if event.trip_id not in feed.trips]:
        parts.append(f"all but the run, type and times of the events on no trip of the feed, in {_rows(others)}")
    of_pieces = [event.where for piece in package.pieces for event in piece.events]
    if stated := [where for where in of_pieces if where.startswith(EVENTS_FILE)]:
        parts.append(f"the events in {_rows(stated)}, except where they lengthen a run or take up a break")
    if timed := [piece.where for piece in package.pieces if not (piece.first.trip_id and piece.last.trip_id)]:
        parts.append(f"the first or last trip of the pieces that start or end with an event, in {_rows(timed)}")
    if package.moves:
        moves = counted(len(package.moves), "empty move")
        parts.append(f"the routes, blocks, stops and times of {moves} in the supplements")
    if parts:
        yield Notice.beyond_the_runs(f"{'; '.join(parts)}. These are worked out from the feed and the rules.")
    yield from _unused_patches(package, feed)


def _unused_patches(package: Package, feed: Feed) -> Iterator[Notice]:
    """Name the rows of supplements that delete what the feed lacks, or that add what can never run."""
    running = {trip for trip, row in feed.trips.items() if row.service in feed.calendar.services}
    services = {row.service for row in feed.trips.values()} | {service for service, _ in package.runs}
    services.update(package.moves.values())
    for table, patches in package.supplements.items():
        key = KEYS[table][0]
        rows = []
        if any(patch.deletes for patch in patches):
            given = set(feed.source.table(table, [key]).frame[key])
            rows += [patch.row for patch in patches if patch.deletes and patch.fields[key] not in given]
        if key == "trip_id":
            known = running | feed.deleted_trips
            rows += [patch.row for patch in patches if patch.fields[key] not in known]
        elif key == "service_id":
            rows += [patch.row for patch in patches if not patch.deletes and patch.fields[key] not in services]
        if rows:
            yield Notice.not_audited(
                f"{supplement_name(table)}, row {some(sorted(rows))}: nothing that runs has that {key}."
            )
    called = {feed.stop_times.stop_ids[stop] for stop in set(feed.stop_times.stops.tolist()) if stop >= 0}
    in_use = {"stops.txt": called, "routes.txt": {row.route for row in feed.trips.values()}}
    for table, ids in in_use.items():
        key = KEYS[table][0]
        if rows := [
            each.row for each in package.supplements[table] if not each.deletes and each.fields[key] not in ids
        ]:
            yield Notice.beyond_the_runs(
                f"{supplement_name(table)}, row {some(rows)}: no trip in service has that {key}."
            )


def _rows(places: Iterable[str]) -> str:
    """Join places such as "run_events.txt, row 2", which are all in one file."""
    parts = [place.rpartition(", row ") for place in places]
    return f"{parts[0][0]}, row {some(row for *_, row in parts)}"
