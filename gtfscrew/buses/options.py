"""The ways in which one block could be worked: from which depot, by which type of bus, and cut into which parts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.given_blocks import StatedBlocks
from gtfscrew.buses.in_seat import Unit
from gtfscrew.buses.limits import is_beyond_range, range_of
from gtfscrew.buses.outings import garage_time, outings_of
from gtfscrew.clock import HOUR
from gtfscrew.model import Block, Placement, Pool, Trip, main_route

# These costs are in seconds of empty running.
BUS_OVER_A_LIMIT = 600 * HOUR
_BEYOND_RANGE = BUS_OVER_A_LIMIT / 3
_CUT = HOUR
_UNLIKE_STATED = 6 * HOUR
_LATER_TYPE = 60

_FIRST_PART_SHARES = (1, 0.85, 0.7, 0.55, 0.4, 0.25)
"""The shares of the range that a block's first part may use. Buses that all ran flat would all recharge at once."""


class Option(NamedTuple):
    parts: list[Block]
    cost: float
    """The cost in seconds of empty running."""


def options_for(
    block: Block, fleet: Fleet, stated: StatedBlocks, may_cut: bool, nearest_only: bool = False
) -> Iterator[Option]:
    """Yield an option for each depot and type, and with `may_cut` for each way of cutting the block to the range."""
    placement = next((stated.by_trip[trip.id] for trip in block.trips if trip.id in stated.by_trip), Placement())
    depots = fleet.depots_for(block.trips)
    types = fleet.types_for(block.trips) or fleet.types_for([trip for trip in block.trips if trip.in_service][:1])
    stated_depot = [placement.depot] if placement.depot in depots else []
    stated_type = [placement.vehicle_type] if placement.vehicle_type in fleet.type_routes else []
    if stated.is_firm or nearest_only:
        depots = stated_depot or depots[: 1 if nearest_only else None]
    for depot in depots:
        for rank, kind in enumerate((stated.is_firm and stated_type) or types):
            unlike = (depot not in (stated_depot or depots)) + (kind not in (stated_type or types))
            whole = _with_bus(block, depot, kind, fleet)
            must_cut = may_cut and is_beyond_range(whole, fleet.rules)
            for parts in _cut_by_range(whole, fleet) if must_cut else [[whole]]:
                cost = _UNLIKE_STATED * unlike + _LATER_TYPE * rank + _CUT * (len(parts) - 1)
                cost += sum(garage_time(part.trips, part.pool.depot, fleet.geography) for part in parts)
                yield Option(parts, cost + _BEYOND_RANGE * sum(is_beyond_range(part, fleet.rules) for part in parts))


def cut_by_type(block: Block, fleet: Fleet) -> list[Block]:
    """Cut the block wherever no one type of bus may run its routes so far and the next one too."""
    if fleet.types_for(block.trips):
        return [block]
    parts: list[Unit] = []
    for unit in _uncuttable_units(block.trips, fleet):
        if parts and fleet.types_for(parts[-1] + unit):
            parts[-1] += unit
        else:
            parts.append(unit)
    return [replace(block, trips=trips) for trips in parts]


def _cut_by_range(whole: Block, fleet: Fleet) -> Iterator[list[Block]]:
    """Yield some ways to cut the block so that each part is within range."""
    units, reach, seen = _uncuttable_units(whole.trips, fleet), range_of(whole.pool, fleet.rules), set()

    def part(trips: Unit) -> Block:
        depot = whole.pool.depot
        if not all(fleet.serves(depot, trip) for trip in trips) and depot not in (allowed := fleet.depots_for(trips)):
            depot = allowed[0]
        return _with_bus(replace(whole, trips=trips), depot, whole.pool.vehicle_type, fleet)

    for share in _FIRST_PART_SHARES:
        parts = [part(units[0])]
        for unit in units[1:]:
            longer = part(parts[-1].trips + unit)
            if longer.most_metres_on_a_charge <= (share if len(parts) == 1 else 1) * reach:
                parts[-1] = longer
            else:
                parts.append(part(unit))
        if (sizes := tuple(len(each.trips) for each in parts)) not in seen:
            seen.add(sizes)
            yield parts


def _uncuttable_units(trips: Sequence[Trip], fleet: Fleet) -> list[Unit]:
    """Part the trips wherever a block may be cut. An empty trip stays with the next trip, or else the one before."""
    last = max((place for place, trip in enumerate(trips) if trip.in_service), default=0)
    cuts = [
        place
        for place, (before, after) in enumerate(pairwise(trips), 1)
        if before.in_service and place <= last and (before.id, after.id) not in fleet.in_seat_links
    ]
    return [tuple(trips[first:end]) for first, end in pairwise([0, *cuts, len(trips)])]


def _with_bus(block: Block, depot: str, kind: str, fleet: Fleet) -> Block:
    routes, allowed, trips = fleet.geography.feed.routes, fleet.type_routes.get(kind), block.trips
    route = routes[main_route(trips)]
    barred = (routes[trip.route].name for trip in trips if allowed and trip.in_service and trip.route not in allowed)
    return replace(
        block,
        pool=Pool(route.agency, route.mode, depot, kind),
        outings=outings_of(trips, depot, fleet.geography),
        recharge=fleet.rules.vehicle_types[kind].recharge if kind else 0,
        barred_routes=tuple(dict.fromkeys(barred)),
    )
