"""A depot and a type of bus for each block, and cuts in a block that its bus could not drive."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from gtfscrew.buses.allotment import SHORTAGE, Option, allot
from gtfscrew.buses.limits import buses_lacking, range_of
from gtfscrew.buses.outings import outings_of, pull_in, pull_out
from gtfscrew.clock import HOUR
from gtfscrew.errors import InputError, counted, some
from gtfscrew.feed.timetable import find_routes
from gtfscrew.model import Block, Placement, Pool, Trip, main_route
from gtfscrew.places.geography import Geography

# Costs are in seconds of empty running.
_UNDRIVABLE = SHORTAGE / 3
_CUT = HOUR
_UNLIKE_STATED = 6 * HOUR
_LATER_TYPE = 60
_FIRST_PART_SHARES = (1, 0.85, 0.7, 0.55, 0.4, 0.25)
"""Of the range. If all buses drove until they were empty, they would all recharge at once."""


class Fleet:
    """`stated` is by trip. If it `is_firm`, it is followed even where that breaks a limit."""

    def __init__(self, geography: Geography, stated: Mapping[str, Placement], is_firm: bool) -> None:
        self.geography, self.rules, self.stated, self.is_firm = geography, geography.rules, stated, is_firm
        self._depot_routes = {
            name: self._routes(depot.routes, f"depots.{name}.routes") for name, depot in self.rules.depots.items()
        }
        self._type_routes = {
            name: self._routes(kind.routes, f"vehicle_types.{name}.routes")
            for name, kind in self.rules.vehicle_types.items()
        }

    def _routes(self, names: Sequence[str], key: str) -> set[str]:
        return {route for name in names for route in find_routes(self.geography.feed, name, key)}

    @cached_property
    def in_seat(self) -> set[tuple[str, str]]:
        return set(self.geography.feed.vehicle_links)

    def depots_for(self, trips: Sequence[Trip]) -> list[str]:
        """Those that serve any of these routes, or else those that name none. The nearest comes first."""
        if not self.rules.depots:
            return [""]
        serving = [name for trip in trips for name, routes in self._depot_routes.items() if trip.route in routes]
        candidates = serving or [name for name, routes in self._depot_routes.items() if not routes]
        if not candidates:
            raise InputError(
                f"depots: none serves route {self.geography.feed.routes[main_route(trips)].name}. Add it to a "
                "depot's routes, or leave one depot's routes empty to take the rest."
            )
        return sorted(dict.fromkeys(candidates), key=lambda name: self._garage_time(trips, name))

    def serves(self, depot: str, trip: Trip) -> bool:
        """Whether a block from this depot could hold the trip alone."""
        serving = [name for name, routes in self._depot_routes.items() if trip.route in routes]
        return depot in serving if serving else not self._depot_routes.get(depot)

    def _garage_time(self, trips: Sequence[Trip], depot: str) -> int:
        return pull_out(trips[0], depot, self.geography).time + pull_in(trips[-1], depot, self.geography).time

    def types_for(self, trips: Sequence[Trip]) -> list[str]:
        """Those that may run all these routes."""
        if not self._type_routes:
            return [""]
        routes = {trip.route for trip in trips if trip.in_service}
        return [name for name, own in self._type_routes.items() if not own or routes <= own]

    def refuse_what_no_bus_can_run(self, trips: Sequence[Trip]) -> None:
        for trip in {trip.route: trip for trip in trips if trip.in_service}.values():
            if not self.types_for([trip]):
                raise InputError(
                    f"vehicle_types: none may run route {self.geography.feed.routes[trip.route].name}. Add it to a "
                    "type's routes, or leave one type's routes empty so that it may run any."
                )
        if self.is_firm or not any(kind.range_km for kind in self.rules.vehicle_types.values()):
            return
        if needs := {trip: metres for trip in trips if trip.in_service and (metres := self._range_lacking_for(trip))}:
            routes = some(dict.fromkeys(self.geography.feed.routes[trip.route].name for trip in needs))
            raise InputError(
                f"vehicle_types: no bus has the range for {counted(len(needs), 'trip')} on route {routes}: "
                f"{some(trip.id for trip in needs)}. With its pull-out and pull-in, the longest is "
                f"{math.ceil(max(needs.values()) / 100) / 10:g} km. Raise range_km to that, or let a type with a "
                "longer range run those routes."
            )

    def _range_lacking_for(self, trip: Trip) -> int:
        """The metres that it needs as a block of its own, if no type may go so far."""
        metres = min(outings_of([trip], depot, self.geography)[0].metres for depot in self.rules.depots or [""])
        reach = max(range_of(Pool(vehicle_type=kind), self.rules) for kind in self.types_for([trip]))
        return metres if metres > reach else 0

    def placed(self, blocks: Sequence[Block], may_cut_all: bool) -> list[list[Block]]:
        """The parts of each block, which all have its id. Built blocks may be cut in any case."""
        if may_cut_all:
            blocks = [part for block in blocks for part in self._by_type(block)]
        usual = [min(self._options(block, False, True), key=lambda option: option.cost) for block in blocks]
        chosen = [part for option in usual for part in option.parts]
        if any(map(self._is_undrivable, chosen)) or buses_lacking(chosen, self.rules):
            usual = allot([list(self._options(block, may_cut_all or block.built)) for block in blocks], self.rules)
        parts: dict[str, list[Block]] = {}
        for block, option in zip(blocks, usual, strict=True):
            parts.setdefault(block.id, []).extend(option.parts)
        return list(parts.values())

    def _units(self, trips: Sequence[Trip]) -> list[tuple[Trip, ...]]:
        """A block may be cut between these. An empty trip stays with the trip after it, or else the one before."""
        last = max((place for place, trip in enumerate(trips) if trip.in_service), default=0)
        cuts = [
            place
            for place, (before, after) in enumerate(pairwise(trips), 1)
            if before.in_service and place <= last and (before.id, after.id) not in self.in_seat
        ]
        return [tuple(trips[first:end]) for first, end in pairwise([0, *cuts, len(trips)])]

    def _by_type(self, block: Block) -> list[Block]:
        """Cut wherever no one type could go on."""
        if self.types_for(block.trips):
            return [block]
        parts: list[tuple[Trip, ...]] = []
        for unit in self._units(block.trips):
            if parts and self.types_for(parts[-1] + unit):
                parts[-1] += unit
            else:
                parts.append(unit)
        return [replace(block, trips=trips) for trips in parts]

    def _options(self, block: Block, may_cut: bool, nearest_only: bool = False) -> Iterator[Option]:
        stated = next((self.stated[trip.id] for trip in block.trips if trip.id in self.stated), Placement())
        depots = self.depots_for(block.trips)
        types = self.types_for(block.trips) or self.types_for([trip for trip in block.trips if trip.in_service][:1])
        own_depot = [stated.depot] if stated.depot in depots else []
        own_type = [stated.vehicle_type] if stated.vehicle_type in self._type_routes else []
        if self.is_firm or nearest_only:
            depots = own_depot or depots[: 1 if nearest_only else None]
        for depot in depots:
            for rank, kind in enumerate((self.is_firm and own_type) or types):
                unlike = (depot not in (own_depot or depots)) + (kind not in (own_type or types))
                whole = self._part(block, block.trips, depot, kind)
                for parts in self._cuts(whole) if may_cut and self._is_undrivable(whole) else [[whole]]:
                    cost = _UNLIKE_STATED * unlike + _LATER_TYPE * rank + _CUT * (len(parts) - 1)
                    cost += sum(self._garage_time(part.trips, part.pool.depot) for part in parts)
                    yield Option(parts, cost + _UNDRIVABLE * sum(map(self._is_undrivable, parts)))

    def _part(self, block: Block, trips: tuple[Trip, ...], depot: str, kind: str) -> Block:
        routes, allowed = self.geography.feed.routes, self._type_routes.get(kind)
        route = routes[main_route(trips)]
        barred = (
            routes[trip.route].name for trip in trips if allowed and trip.in_service and trip.route not in allowed
        )
        return replace(
            block,
            trips=trips,
            pool=Pool(route.agency, route.mode, depot, kind),
            outings=outings_of(trips, depot, self.geography),
            recharge=self.rules.vehicle_types[kind].recharge if kind else 0,
            barred_routes=tuple(dict.fromkeys(barred)),
        )

    def _is_undrivable(self, block: Block) -> bool:
        return block.most_metres_on_a_charge > range_of(block.pool, self.rules)

    def _cuts(self, whole: Block) -> Iterator[list[Block]]:
        """Some ways to cut the block so that each part is within range."""
        units, reach, seen = self._units(whole.trips), range_of(whole.pool, self.rules), set()

        def part(trips: tuple[Trip, ...]) -> Block:
            depot = whole.pool.depot
            if not all(self.serves(depot, trip) for trip in trips) and depot not in (own := self.depots_for(trips)):
                depot = own[0]
            return self._part(whole, trips, depot, whole.pool.vehicle_type)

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
