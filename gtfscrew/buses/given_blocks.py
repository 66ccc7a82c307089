"""The blocks that the feed or an earlier plan gives, split wherever one id cannot stand for one bus."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from gtfscrew.buses.in_seat import Unit
from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.errors import counted, some
from gtfscrew.feed.faults import row_name
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, Notice, Placement, Trip, fresh_id, main_route
from gtfscrew.places.geography import Geography

_TOP_SPEED = 80_000 / HOUR
"""The highest believable speed, in metres a second along a straight line. By road it is over 100 km/h."""
_LATE_START = 5 * MINUTE
"""Agencies do schedule moves that make the next trip a little late. Those are kept, and flagged."""
_CAUSES = {
    "block-overlap": "trips overlap",
    "block-of-two-fleets": "one id is used by different agencies or modes",
    "block-too-far": "no bus could get from one trip to the next in time",
}
"""Each reason for splitting a block, by the kind of its notice."""


class StatedBlocks(NamedTuple):
    """The blocks, depots and types that an earlier plan or a package chose. They outrank the feed and the rules."""

    by_trip: Mapping[str, Placement]
    is_firm: bool
    """Whether its depots and types are followed even where that breaks a limit on buses."""
    is_one_bus_each: bool = False
    """Whether each block is known to be one bus, so that trips which overlap in it are a fault and no second bus."""


class GivenBlocks(NamedTuple):
    blocks: list[Block]
    unblocked: list[Unit]
    """The trips for which blocks must be built."""
    splits: dict[str, dict[str, str]]
    """For each block id and each cause for which that block was split, the two trips that show it."""
    taken_ids: set[str]
    """The ids of these blocks, and of the feed's blocks on any date."""


def given_blocks(units: Sequence[Unit], stated: StatedBlocks, geography: Geography) -> GivenBlocks:
    def block_id(trip: Trip) -> str:
        in_feed = "" if geography.rules.blocks.rebuild else trip.block
        return stated.by_trip.get(trip.id, Placement()).block or in_feed

    by_block: dict[str, list[Unit]] = {}
    for unit in units:
        by_block.setdefault(next(filter(None, map(block_id, unit)), ""), []).append(unit)
    unblocked = by_block.pop("", [])
    taken = {row.block for row in geography.feed.trips.values()} | by_block.keys()
    blocks, splits = [], {}
    for name, of_block in by_block.items():
        buses, splits[name] = _trips_by_bus(of_block, geography, stated.is_one_bus_each)
        for number, trips in enumerate(buses):
            blocks.append(Block(fresh_id(name, taken) if number else name, trips))
            taken.add(blocks[-1].id)
    return GivenBlocks(blocks, unblocked, splits, taken)


def split_notices(blocks: Sequence[Block], splits: Mapping[str, Mapping[str, str]]) -> Iterator[Notice]:
    for cause, words in _CAUSES.items():
        found = [f"{block.name} {splits[block.id][cause]}" for block in blocks if cause in splits.get(block.id, ())]
        if found:
            yield Notice(cause, f"{counted(len(found), 'block')} split, because {words}: {some(found, 3)}.")


def trips_and_rows(feed: Feed, *trips: Trip) -> str:
    """Name the trips for a message, with their rows of trips.txt."""
    rows = " and ".join(row_name(feed.trips[trip.source_id].file_row) for trip in trips)
    return f"({' and '.join(trip.id for trip in trips)}) in trips.txt, {rows}"


def _trips_by_bus(units: Sequence[Unit], geography: Geography, may_overlap: bool) -> tuple[list[Unit], dict[str, str]]:
    """Return the trips of each bus that one block id stands for, and two trips that show each cause of a split."""
    buses: list[Unit] = []
    splits: dict[str, str] = {}
    for unit in units:
        causes = [_why_not_next(bus, unit, geography, may_overlap) for bus in buses]
        free = [number for number, cause in enumerate(causes) if not cause]
        if len(free) > 1:
            free.sort(key=lambda number: geography.deadhead_time(buses[number][-1].end_stop, unit[0].start_stop))
        if free:
            buses[free[0]] += unit
            continue
        if buses:
            splits.setdefault(causes[0], trips_and_rows(geography.feed, buses[0][-1], unit[0]))
        buses.append(unit)
    return buses, splits


def _why_not_next(bus: Unit, unit: Unit, geography: Geography, may_overlap: bool) -> str:
    """Return the key of _CAUSES that stops the bus from running the unit next, or "" if nothing does."""
    before, after = bus[-1], unit[0]
    if before.route != after.route:
        one, other = (geography.feed.routes[main_route(trips)] for trips in (bus, unit))
        have_passengers = all(any(trip.in_service for trip in trips) for trips in (bus, unit))
        if have_passengers and (one.agency, one.mode) != (other.agency, other.mode):
            return "block-of-two-fleets"
    if (gap := after.start - before.end) < 0 and not may_overlap:
        return "block-overlap"
    if before.end_stop == after.start_stop:
        return ""
    metres = metres_between(geography.stops[before.end_stop], geography.stops[after.start_stop])
    is_placed = (
        not geography.stops[before.end_stop].position_error and not geography.stops[after.start_stop].position_error
    )
    if is_placed and metres > _TOP_SPEED * (gap + _LATE_START):
        return "block-too-far" if geography.deadhead_time(before.end_stop, after.start_stop) > gap else ""
    return ""
