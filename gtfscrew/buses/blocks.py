"""One vehicle's trips on one date: the agency's blocks where it has them, and built ones where it has none."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import count

from gtfscrew.buses.chaining import Unit, chain
from gtfscrew.buses.counts import buses_for
from gtfscrew.buses.empty_trips import with_empty_trips
from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.limits import buses_lacking
from gtfscrew.clock import HOUR, MINUTE, short_time
from gtfscrew.errors import counted, some
from gtfscrew.feed.faults import row_name
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, Notice, Placement, Route, Trip, fresh_id, main_route
from gtfscrew.places.geography import Geography
from gtfscrew.rules.schema import Rules

LONGEST_NAME = 12
_LONGEST_ROUTE = 8
_TOP_SPEED = 80_000 / HOUR
"""In metres a second as the crow flies, which is over 100 km/h by road."""
_LATE_START = 5 * MINUTE
"""Agencies do schedule moves that make the next trip a little late. Those are kept, and flagged."""
_CAUSES = {
    "block-overlap": "trips overlap",
    "block-of-two-fleets": "one id is used by different agencies or modes",
    "block-too-far": "no bus could get from one trip to the next in time",
}


def find_blocks(trips: Sequence[Trip], fleet: Fleet, may_cut: bool) -> tuple[list[Block], list[Notice]]:
    """The blocks that the fleet states outrank both the feed and the rules. Unless `may_cut`, only built ones are."""
    geography, feed, rules = fleet.geography, fleet.geography.feed, fleet.rules
    stated = {trip: placement.block for trip, placement in fleet.stated.items()}
    fleet.refuse_what_no_bus_can_run(trips)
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
    blocks, clashes = [], {}
    for name, own_units in by_block.items():
        vehicles, clashes[name] = _vehicles(own_units, geography)
        for number, vehicle in enumerate(vehicles):
            blocks.append(Block(fresh_id(name, taken) if number else name, vehicle))
            taken.add(blocks[-1].id)
    if empties := [unit[0] for unit in loose if len(unit) == 1 and not unit[0].in_service]:
        loose = [unit for unit in loose if len(unit) > 1 or unit[0].in_service]
        served, alone = with_empty_trips([*(block.trips for block in blocks), *loose], empties, geography)
        blocks = [replace(block, trips=own) for block, own in zip(blocks, served, strict=False)]
        loose = [*served[len(blocks) :], *((trip,) for trip in alone)]
        notices.append(_empty_trips_notice(empties, alone, feed))
    ways = [fleet.placed([*blocks, *built], may_cut) for built in _built(loose, fleet)]
    placed = min(ways, key=lambda way: _shortfall([part for parts in way for part in parts], rules))
    blocks, built = _with_ids(placed, taken)
    if cut := [parts[0].id for parts in placed if len(parts) > 1 and not parts[0].built]:
        message = f"{counted(len(cut), 'block')} cut, to keep to the ranges and routes of vehicle_types: {some(cut)}."
        notices.append(Notice("blocks-cut", message))
    if loose:
        chained = sum(map(len, loose))
        which = "as asked" if rules.blocks.rebuild else f"({chained / len(trips):.0%}) that have no block_id"
        notices.append(
            Notice(
                "blocks-built",
                f"Built {counted(len(built), 'block')} for {counted(chained, 'trip')} {which}, with layovers of "
                f"at least {short_time(rules.blocks.min_layover)} (blocks.min_layover).",
            )
        )
    blocks = _named([*blocks, *built], feed.routes, fleet.stated)
    for cause, words in _CAUSES.items():
        if split := [
            f"{block.name} {clashes[block.id][cause]}" for block in blocks if cause in clashes.get(block.id, ())
        ]:
            notices.append(Notice(cause, f"{counted(len(split), 'block')} split, because {words}: {some(split, 3)}."))
    return blocks, notices


def _shortfall(blocks: Sequence[Block], rules: Rules) -> tuple[int, int]:
    return buses_lacking(blocks, rules), buses_for(blocks)


def _with_ids(placed: Sequence[Sequence[Block]], taken: set[str]) -> tuple[list[Block], list[Block]]:
    """Those that had an id, and those that were built."""
    blocks = []
    for first, *others in (parts for parts in placed if not parts[0].built):
        blocks.append(first)
        for part in others:
            blocks.append(replace(part, id=fresh_id(first.id, taken)))
            taken.add(blocks[-1].id)
    built = sorted((part for parts in placed for part in parts if part.built), key=_by_first_trip)
    names = (name for number in count(1) if (name := f"built-{number}") not in taken)
    return blocks, [replace(block, id=name) for block, name in zip(built, names, strict=False)]


def _by_first_trip(block: Block) -> tuple[int, str]:
    return block.trips[0].start, block.trips[0].id


def _empty_trips_notice(empties: Sequence[Trip], alone: Sequence[Trip], feed: Feed) -> Notice:
    message = (
        f"{counted(len(empties), 'trip')} without a block and with no pickup at any stop, such as one "
        f"{_with_rows(feed, empties[0])}: taken for empty moves, and put in the blocks that they serve."
    )
    if alone:
        message += f" No block fits {some(trip.id for trip in alone)}, so a bus was found as for any trip."
    return Notice("empty-trips", message)


def _with_rows(feed: Feed, *trips: Trip) -> str:
    rows = " and ".join(row_name(feed.trips[trip.source_id].file_row) for trip in trips)
    return f"({' and '.join(trip.id for trip in trips)}) in trips.txt, {rows}"


def _named(blocks: Sequence[Block], routes: Mapping[str, Route], stated: Mapping[str, Placement]) -> list[Block]:
    """A block whose id is too long to read is called after its first route and its place in that route's pull-outs."""
    names = {block.id: block.id for block in blocks if len(block.id) <= LONGEST_NAME}
    taken, counts = set(names), Counter[str]()
    for block in blocks:
        name = stated.get(block.trips[0].id, Placement()).block_name
        if name and block.id not in names and name not in taken:
            names[block.id] = name
            taken.add(name)
    for block in sorted(blocks, key=_by_first_trip):
        route = _initials(routes[main_route(block.trips)].name)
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


def _vehicles(units: Sequence[Unit], geography: Geography) -> tuple[list[Unit], dict[str, str]]:
    """The vehicles that one block id stands for, and for each reason why there are several, two trips that show it."""
    vehicles: list[Unit] = []
    clashes: dict[str, str] = {}
    for unit in units:
        causes = [_clash(vehicle, unit, geography) for vehicle in vehicles]
        free = [number for number, cause in enumerate(causes) if not cause]
        if len(free) > 1:
            free.sort(key=lambda number: geography.deadhead_time(vehicles[number][-1].end_stop, unit[0].start_stop))
        if free:
            vehicles[free[0]] += unit
            continue
        if vehicles:
            clashes.setdefault(causes[0], _with_rows(geography.feed, vehicles[0][-1], unit[0]))
        vehicles.append(unit)
    return vehicles, clashes


def _clash(vehicle: Unit, unit: Unit, geography: Geography) -> str:
    """Why the vehicle cannot work this next, as a key of _CAUSES."""
    before, after = vehicle[-1], unit[0]
    if before.route != after.route:
        one, other = (geography.feed.routes[main_route(trips)] for trips in (vehicle, unit))
        have_passengers = all(any(trip.in_service for trip in trips) for trips in (vehicle, unit))
        if have_passengers and (one.agency, one.mode) != (other.agency, other.mode):
            return "block-of-two-fleets"
    if (gap := after.start - before.end) < 0:
        return "block-overlap"
    if before.end_stop == after.start_stop:
        return ""
    metres = metres_between(geography.stops[before.end_stop], geography.stops[after.start_stop])
    is_placed = not geography.stops[before.end_stop].off_by and not geography.stops[after.start_stop].off_by
    if is_placed and metres > _TOP_SPEED * (gap + _LATE_START):
        return "block-too-far" if geography.deadhead_time(before.end_stop, after.start_stop) > gap else ""
    return ""


def _built(units: Sequence[Unit], fleet: Fleet) -> Iterator[list[Block]]:
    """With the most widely usable types first, and if that differs, with routes apart that differ in their types."""
    geography, rules = fleet.geography, fleet.rules
    types = [tuple(fleet.types_for(unit)) for unit in units]
    usable = Counter(kind for own in types for kind in own)
    widest: list[tuple[str, ...]] = [(max(own, key=usable.__getitem__, default=""),) for own in types]
    for classes in [widest] if len(set(widest)) == len(set(types)) else [widest, types]:
        apart: dict[tuple[object, ...], list[Unit]] = {}
        for unit, own in zip(units, classes, strict=True):
            route = geography.feed.routes[main_route(unit)]
            apart.setdefault((own, route.agency, route.mode, rules.blocks.interlining or route.id), []).append(unit)
        vehicles = (
            vehicle
            for own in apart.values()
            for vehicle in chain(own, geography, rules.blocks.min_layover, rules.longest_new_deadhead)
        )
        # Until they are cut and numbered, they need ids that no other block has.
        yield [Block(f"\0{vehicle[0].id}", vehicle, built=True) for vehicle in vehicles]
