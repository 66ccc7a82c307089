"""One vehicle's trips on one date: the agency's blocks where it has them, and built ones where it has none."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count

from gtfscrew.clock import short_time
from gtfscrew.errors import counted, some
from gtfscrew.model import Block, Notice, Route, Trip, fresh_id
from gtfscrew.work.chaining import Unit, chain
from gtfscrew.work.geography import Geography

LONGEST_NAME = 12
_LONGEST_ROUTE = 8


def find_blocks(
    trips: Sequence[Trip], geography: Geography, stated: Mapping[str, str]
) -> tuple[list[Block], list[Notice]]:
    """`stated` gives the blocks of a finished plan by trip, and outranks both the feed and the rules."""
    feed, rules = geography.feed, geography.rules
    units, notices = _linked(trips, feed.vehicle_links)
    by_block: dict[str, list[Unit]] = {}
    for unit in units:
        own = [stated.get(trip.id) or ("" if rules.blocks.rebuild else trip.block) for trip in unit]
        by_block.setdefault(next(filter(None, own), ""), []).append(unit)
    if moved := [unit[0].id for unit in units if len({trip.block for trip in unit} - {""}) > 1]:
        message = f"transfers.txt joins trips of different blocks, after {some(moved)}. The transfers were followed."
        notices.append(Notice("transfer-overrides-block", message))

    loose = by_block.pop("", [])
    taken = {row.block for row in feed.trips.values()} | by_block.keys()
    blocks, overlaps = [], {}
    for name, own_units in by_block.items():
        vehicles, clashes = _without_overlaps(own_units, geography)
        if clashes:
            overlaps[name] = clashes[0]
        for number, vehicle in enumerate(vehicles):
            blocks.append(Block(fresh_id(name, taken) if number else name, vehicle))
            taken.add(blocks[-1].id)
    if loose:
        names = (name for number in count(1) if (name := f"built-{number}") not in taken)
        built = [
            Block(name, vehicle, built=True) for vehicle, name in zip(_built(loose, geography), names, strict=False)
        ]
        chained = sum(map(len, loose))
        which = "as asked" if rules.blocks.rebuild else f"({chained / len(trips):.0%}) that have no block_id"
        notices.append(
            Notice(
                "blocks-built",
                f"Built {counted(len(built), 'block')} for {counted(chained, 'trip')} {which}, with layovers of "
                f"at least {short_time(rules.blocks.min_layover)} (blocks.min_layover).",
            )
        )
        blocks += built
    blocks = _named(blocks, feed.routes)
    if split := [f"{block.name} ({overlaps[block.id]})" for block in blocks if block.id in overlaps]:
        message = f"{counted(len(split), 'block')} split, because trips overlap: {some(split)}."
        notices.append(Notice("block-overlap", message))
    return blocks, notices


def _named(blocks: Sequence[Block], routes: Mapping[str, Route]) -> list[Block]:
    """A block whose id is too long to read is called after its first route and its place in that route's pull-outs."""
    names = {block.id: block.id for block in blocks if len(block.id) <= LONGEST_NAME}
    taken, counts = set(names), Counter[str]()
    for block in sorted(blocks, key=lambda block: (block.trips[0].start, block.trips[0].id)):
        route = _initials(routes[block.trips[0].route].name)
        while block.id not in names:
            counts[route] += 1
            # Not 8-01, which a spreadsheet would take for a date.
            if (name := f"{route}#{counts[route]}") not in taken:
                names[block.id] = name
                taken.add(name)
    return [replace(block, name=names[block.id]) for block in blocks]


def _initials(route: str) -> str:
    if len(route) <= _LONGEST_ROUTE:
        return route
    words = route.split()
    return ("".join(word[0] for word in words) if len(words) > 1 else route)[:_LONGEST_ROUTE]


def _linked(trips: Sequence[Trip], links: Sequence[tuple[str, str]]) -> tuple[list[Unit], list[Notice]]:
    """Join the trips that transfers of types 4 and 5 put on one vehicle."""
    order = {trip.id: number for number, trip in enumerate(trips)}
    templates = {trip.source_id for trip in trips} - order.keys()
    following: dict[int, int] = {}
    followers: set[int] = set()
    skipped = [f"{one} to {other}" for one, other in links if one in templates or other in templates]
    today = [(order[one], order[other]) for one, other in links if one in order and other in order]
    for one, other in sorted(today, key=lambda link: (trips[link[1]].start - trips[link[0]].end, link)):
        if other <= one or trips[other].start < trips[one].end or one in following or other in followers:
            skipped.append(f"{trips[one].id} to {trips[other].id}")
        else:
            following[one] = other
            followers.add(other)
    units = []
    for number in (number for number in range(len(trips)) if number not in followers):
        unit = [trips[number]]
        while number in following:
            number = following[number]
            unit.append(trips[number])
        units.append(tuple(unit))
    message = (
        f"transfers.txt: {counted(len(skipped), 'in-seat link')} not followed ({some(skipped)}). Each leads into the "
        "next day, joins or divides vehicles, or names a frequency template."
    )
    return units, [Notice("transfer-skipped", message)] if skipped else []


def _without_overlaps(units: Sequence[Unit], geography: Geography) -> tuple[list[Unit], list[str]]:
    vehicles: list[Unit] = []
    clashes = []
    for unit in units:
        free = [number for number, vehicle in enumerate(vehicles) if vehicle[-1].end <= unit[0].start]
        if len(free) > 1:
            free.sort(key=lambda number: geography.deadhead_time(vehicles[number][-1].end_stop, unit[0].start_stop))
        if free:
            vehicles[free[0]] += unit
        else:
            clashes += [f"{vehicles[0][-1].id} and {unit[0].id}"] if vehicles else []
            vehicles.append(unit)
    return vehicles, clashes


def _built(units: Sequence[Unit], geography: Geography) -> list[Unit]:
    rules, fleets = geography.rules, dict[tuple[str, ...], list[Unit]]()
    for unit in units:
        route = geography.feed.routes[unit[0].route]
        fleets.setdefault((route.agency, route.mode) if rules.blocks.interlining else (route.id,), []).append(unit)
    limit = min(time for time in (rules.blocks.max_deadhead, rules.deadhead.limit) if time is not None)
    vehicles = [
        vehicle for fleet in fleets.values() for vehicle in chain(fleet, geography, rules.blocks.min_layover, limit)
    ]
    return sorted(vehicles, key=lambda vehicle: (vehicle[0].start, vehicle[0].id))
