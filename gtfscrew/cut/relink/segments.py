"""A day's work as stretches that can be linked into other blocks, packed for the joint search."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfscrew.buses.changed_links import next_trips
from gtfscrew.buses.counts import buses_for, peak_of
from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.limits import is_beyond_range, limits_on, range_of
from gtfscrew.buses.outings import pull_in, pull_out
from gtfscrew.clock import HOUR
from gtfscrew.kernel.packed_day import Day, pack_day
from gtfscrew.kernel.records import NEVER
from gtfscrew.model import Block, Leg, Places, Task, Trip, Work
from gtfscrew.solve.problem import Problem, Run, renumbered
from gtfscrew.solve.relink.annealing import JointProblem
from gtfscrew.solve.relink.links import NOTHING, STAND, STRETCH, TERMS, Buses
from gtfscrew.solve.relink.moves import NEAREST
from gtfscrew.solve.relink.peaks import IN_BLOCKS, ON_THE_ROAD, OUTINGS, Counts

_SAMPLED = 8
_LONGEST_WAIT = 6 * HOUR
_DEADHEAD_WEIGHT = 2
"""In the choice of a stretch's neighbours, a minute of empty running adds this many of waiting."""
_ELSEWHERE = -2
"""In place of a stretch, for a trip that begins none."""


class UsualLinks(NamedTuple):
    """What each trip's bus does next unless there is a gain, and the trips for which a change has this price."""

    next_trips: Mapping[str, Trip]
    priced: Collection[str]
    price: int

    @classmethod
    def of(cls, fixed: Work, price: int) -> UsualLinks:
        own = {trip.id for block in fixed.blocks if not block.built for trip in block.trips}
        return cls(next_trips(fixed.blocks), own, price)


class Stretches:
    """`start` has the blocks whose buses must be enough."""

    def __init__(self, work: Work, usual: UsualLinks, start: Work, fleet: Fleet) -> None:
        self.work, self.usual, self.start, self.fleet = work, usual, start, fleet
        self.geography, self.rules = fleet.geography, fleet.rules
        cores = [_core(task, work.places) for task in work.tasks]
        self.task_numbers = sorted(range(len(cores)), key=lambda number: (cores[number].start, cores[number].end))
        self.cores = [cores[number] for number in self.task_numbers]
        self.blocks = {block.id: block for block in work.blocks}
        self.pools = sorted({block.pool for block in work.blocks})

    def joint_problem(
        self, problem: Problem, runs: Sequence[Run], pinned: Sequence[Run], rng: np.random.Generator
    ) -> JointProblem:
        """The arguments are in the numbers of the work's tasks. `runs` include the pinned ones."""
        numbers = np.argsort(self.task_numbers).tolist()
        pinned = renumbered(pinned, numbers)
        day, first_tasks, point_rows = self._day()
        stretches = self._stretches({number for run in pinned for number in run.tasks})
        deadheads = self._deadheads(stretches)
        counts = self._counts(stretches, day.tasks, problem.scale)
        followers, leaders = (_neighbours(stretches, day.tasks, deadheads[0], rng, onward) for onward in (True, False))
        terms, tasks = self._terms(point_rows), (day.tasks, first_tasks)
        buses = Buses.of(terms, stretches, tasks, self._stands(), deadheads, (followers, leaders))
        bonuses = {tuple(numbers[task] for task in tasks): bonus for tasks, bonus in problem.bonuses.items()}
        return JointProblem(Problem(day, problem.quotas, bonuses), buses, counts, renumbered(runs, numbers), pinned)

    def blocks_after(self, next_stretch: np.ndarray) -> Iterator[Block]:
        """Each still has the id and the pool of the block that its first stretch was in."""
        for number in np.setdiff1d(np.arange(len(self.cores)), next_stretch).tolist():
            block, trips = self.blocks[self.cores[number].block], dict[Trip, None]()
            while number != NOTHING:
                trips |= dict.fromkeys(self.cores[number].trips)
                number = next_stretch[number]
            yield replace(block, trips=tuple(trips), outings=())

    def _day(self) -> tuple[Day, np.ndarray, int]:
        """With the stretches as its tasks. Also the work's own tasks, and where the points' travel rows begin."""
        places, size = self.work.places, len(self.cores)
        day = pack_day([*self.cores, *(self.work.tasks[number] for number in self.task_numbers)], places, self.rules)
        point_rows = len(day.travel) if places.rides else 0
        if places.rides:
            day = day._replace(
                travel=np.vstack([day.travel, pack_day([], replace(places, rides=None), self.rules).travel])
            )
        return day._replace(tasks=day.tasks[:size].copy()), day.tasks[size:].copy(), point_rows

    def _terms(self, point_rows: int) -> np.ndarray:
        rules, terms = self.rules, np.zeros(1, TERMS)
        for name, value in {
            "garage_after": rules.vehicles.garage_after,
            "pre_trip": rules.vehicles.pre_trip,
            "min_layover": rules.blocks.min_layover,
            "relief_layover": rules.relief.min_layover,
            "max_deadhead": rules.longest_new_deadhead,
            "empty_is_paid": rules.deadhead.paid,
            "bus_alone_for": rules.preferences.bus_alone_for,
            "leave_rows": point_rows,
            "reach_rows": point_rows + len(self.work.places.points),
            "metre_price": rules.worth(rules.blocks.empty_km_price) / 1000,
            "bus_price": rules.worth(rules.blocks.bus_price),
        }.items():
            terms[name] = value
        return terms

    def _stands(self) -> np.ndarray:
        alone = ((point, self.geography.most_alone(point)) for point in self.work.places.points)
        return np.array([(point.relief, point.by_car, NEVER if most is None else most) for point, most in alone], STAND)

    def _stretches(self, pinned: Collection[int]) -> np.ndarray:
        stretches, codes = np.zeros(len(self.cores), STRETCH), dict[object, int]()
        rows = [self._row(core, codes) for core in self.cores]
        for name in rows[0]:
            stretches[name] = [row[name] for row in rows]
        stretches["next"] = stretches["previous"] = NOTHING
        order = sorted(range(len(rows)), key=lambda number: (self.cores[number].block, self.cores[number].position))
        for before, after in pairwise(order):
            if self.cores[before].block == self.cores[after].block:
                stretches["next"][before], stretches["previous"][after] = after, before
        # A garage that is too far for a new visit may still be visited where it is now.
        ends = np.array([self.work.tasks[number].outing_start is not None for number in self.task_numbers])
        stretches["may_pull_in"] |= ends
        stretches["may_pull_out"] |= (stretches["previous"] == NOTHING) | ends[stretches["previous"]]
        stretches["first_next"] = stretches["next"]
        self._add_usual_links(stretches)
        self._tie(stretches, pinned)
        return stretches

    def _row(self, core: Task, codes: dict[object, int]) -> Mapping[str, float]:
        block, first, last, rules = self.blocks[core.block], core.trips[0], core.trips[-1], self.rules
        out, back = pull_out(first, core.depot, self.geography), pull_in(last, core.depot, self.geography)
        # A trip with a relief in its middle counts where it starts.
        trips = (leg.trip for leg in core.legs if leg.trip and not leg.starts_mid_trip)
        between = (self.geography.deadhead(one.end_stop, other.start_stop) for one, other in pairwise(core.trips))
        limit = NEVER if rules.deadhead.limit is None else rules.deadhead.limit
        joins = [(block.pool, core.group, rules.blocks.interlining or trip.route) for trip in (first, last)]
        return {
            "joins_from": codes.setdefault(joins[0], len(codes)),
            "joins_to": codes.setdefault(joins[1], len(codes)),
            "pool": self.pools.index(block.pool),
            "depot": self.work.places.index.get(core.depot, NOTHING),
            "out_time": out.time,
            "out_metres": out.metres,
            "in_time": back.time,
            "in_metres": back.metres,
            "may_pull_out": out.time <= limit,
            "may_pull_in": back.time <= limit,
            "metres": sum(map(self.geography.metres_of, trips)) + sum(move.metres for move in between),
            "recharge": block.recharge,
            "range": range_of(block.pool, rules),
        }

    def _add_usual_links(self, stretches: np.ndarray) -> None:
        usual, own, price = self.usual
        begun = {core.trips[0].id: at for at, core in enumerate(self.cores) if not core.legs[1].starts_mid_trip}
        for stretch, core in zip(stretches, self.cores, strict=True):
            last = core.trips[-1].id
            stretch["usual_next"] = begun.get(usual[last].id, _ELSEWHERE) if last in usual else NOTHING
            stretch["link_price"] = self.rules.worth(price) if last in own and not core.legs[-2].ends_mid_trip else 0

    def _tie(self, stretches: np.ndarray, pinned: Collection[int]) -> None:
        """The links that must stay: in mid-trip, in-seat, beside the feed's own empty trips, and of fixed work."""
        too_long = {block.id for block in self.work.blocks if is_beyond_range(block, self.rules)}
        for number, (stretch, core) in enumerate(zip(stretches, self.cores, strict=True)):
            is_guest = not all(self.fleet.serves(core.depot, trip) for trip in core.trips)
            is_fixed = number in pinned or core.block in too_long or is_guest
            onward = self.cores[stretch["next"]].trips[0].id if stretch["next"] != NOTHING else ""
            is_in_seat = (core.trips[-1].id, onward) in self.fleet.in_seat_links
            stretch["is_tied_back"] = is_fixed or not core.trips[0].in_service
            stretch["is_tied_on"] = (
                is_fixed or is_in_seat or core.legs[-2].ends_mid_trip or not core.trips[-1].in_service
            )
        linked = np.flatnonzero(stretches["next"] != NOTHING)
        following = stretches["next"][linked]
        is_tied = stretches["is_tied_on"][linked] | stretches["is_tied_back"][following]
        stretches["is_tied_on"][linked] = stretches["is_tied_back"][following] = is_tied
        stretches["joins_to"][stretches["is_tied_on"] != 0] = -1
        stretches["joins_from"][stretches["is_tied_back"] != 0] = -2

    def _deadheads(self, stretches: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Sets the stretches' stops too."""
        ends, stretches["end_stop"] = np.unique([core.legs[-1].end_stop for core in self.cores], return_inverse=True)
        starts, stretches["start_stop"] = np.unique(
            [core.legs[0].start_stop for core in self.cores], return_inverse=True
        )
        return self.geography.deadhead_table(tuple(ends.tolist()), tuple(starts.tolist()))

    def _counts(self, stretches: np.ndarray, cores: np.ndarray, scale: float) -> Counts:
        """Sets the stretches' ticks too."""
        starts = cores["start"] - stretches["out_time"] - self.rules.vehicles.pre_trip
        ticks, stretches["start_tick"] = np.unique(starts, return_inverse=True)
        ends = np.maximum(cores["end"] + stretches["in_time"], starts + 1)
        stretches["end_tick"] = np.searchsorted(ticks, ends)
        stretches["ready_tick"] = np.searchsorted(ticks, ends + stretches["recharge"])
        rows, blocks, extra = np.eye(len(self.pools) - IN_BLOCKS), self.start.blocks, self.rules.blocks.extra_buses
        outings = [(outing.start, outing.end) for block in blocks for outing in block.outings]
        limits = [
            (rows[:IN_BLOCKS].sum(axis=0), buses_for(blocks) + extra),
            (rows[IN_BLOCKS], peak_of((own.outings[0].start, own.outings[-1].end) for own in blocks).buses + extra),
            (rows[ON_THE_ROAD], peak_of(outings).buses + extra),
            # Without a depot a visit to the garage would be free, and would hide any deadhead.
            (rows[OUTINGS], len(stretches) if self.rules.depots else len(outings) + extra),
        ]
        for limit in limits_on(self.pools, self.rules):
            limits.append((rows[[self.pools.index(pool) for pool in limit.pools]].sum(axis=0), limit.most))
        weights, most = zip(*limits, strict=True)
        return Counts.of(len(ticks), np.array(weights), np.array(most, float), scale)


def _core(task: Task, places: Places) -> Task:
    driven = [place for place, leg in enumerate(task.legs) if leg.trip]
    legs = task.legs[driven[0] : driven[-1] + 1]
    first, last = legs[0], legs[-1]
    before = Leg("deadhead", first.start, first.start, first.start_stop, first.start_stop)
    after = Leg("deadhead", last.end, last.end, last.end_stop, last.end_stop)
    return replace(
        task,
        start=first.start,
        end=last.end,
        start_point=places.point_of_stop[first.start_stop],
        end_point=places.point_of_stop[last.end_stop],
        legs=(before, *legs, after),
        pre_trip=0,
        outing_start=None,
        stands_before=0,
        stands_after=0,
    )


def _neighbours(
    stretches: np.ndarray, cores: np.ndarray, times: np.ndarray, rng: np.random.Generator, onward: bool
) -> np.ndarray:
    """For each stretch, those after or before it that waste least time, and then a sample of the others."""
    found = np.full((len(cores), NEAREST + _SAMPLED), NOTHING, np.int32)
    starts, ends, groups = (np.ascontiguousarray(cores[name]) for name in ("start", "end", "group"))
    start_stops, end_stops = (np.ascontiguousarray(stretches[name]) for name in ("start_stop", "end_stop"))
    for number, row in enumerate(found):
        if onward:
            others = np.arange(number + 1, np.searchsorted(starts, ends[number] + _LONGEST_WAIT))
            gaps, moves = starts[others] - ends[number], times[end_stops[number], start_stops[others]]
        else:
            others = np.arange(np.searchsorted(starts, starts[number] - _LONGEST_WAIT), number)
            gaps, moves = starts[number] - ends[others], times[end_stops[others], start_stops[number]]
        is_usable = (gaps >= moves) & (groups[others] == groups[number])
        if len(others := others[is_usable]):
            waste = (gaps + _DEADHEAD_WEIGHT * moves)[is_usable]
            nearest = np.argpartition(waste, min(NEAREST, len(others)) - 1)[:NEAREST]
            row[:NEAREST] = np.resize(others[nearest[np.argsort(waste[nearest], kind="stable")]], NEAREST)
            row[NEAREST:] = others[rng.integers(len(others), size=_SAMPLED)]
    return found
