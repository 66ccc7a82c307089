"""A day's work as segments that can be linked into other blocks, packed for the joint search."""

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
from gtfscrew.solve.relink.links import NOTHING, RELIEF, SEGMENT, SETTINGS, LinkedBlocks
from gtfscrew.solve.relink.moves import NEAREST
from gtfscrew.solve.relink.peaks import IN_BLOCKS, ON_THE_ROAD, OUTINGS, Counts

_SAMPLED = 8
_LONGEST_WAIT = 6 * HOUR
_DEADHEAD_WEIGHT = 2
"""In the choice of a segment's neighbours, a minute of empty running adds this many of waiting."""
_ELSEWHERE = -2
"""This stands for the usual next segment where the usual next trip begins none."""


class UsualLinks(NamedTuple):
    """What each trip's bus does next unless there is a gain, and the trips for which a change has this price."""

    next_trips: Mapping[str, Trip]
    priced: Collection[str]
    price: int

    @classmethod
    def of(cls, fixed: Work, price: int) -> UsualLinks:
        own = {trip.id for block in fixed.blocks if not block.built for trip in block.trips}
        return cls(next_trips(fixed.blocks), own, price)


class Segments:
    """The segments of `work`. The search may use no more buses than the blocks of `start` need."""

    def __init__(self, work: Work, usual: UsualLinks, start: Work, fleet: Fleet) -> None:
        self.work, self.usual, self.start, self.fleet = work, usual, start, fleet
        self.geography, self.rules = fleet.geography, fleet.rules
        bare_tasks = [_bare_task(task, work.places) for task in work.tasks]
        self.task_numbers = sorted(
            range(len(bare_tasks)), key=lambda number: (bare_tasks[number].start, bare_tasks[number].end)
        )
        self.bare_tasks = [bare_tasks[number] for number in self.task_numbers]
        self.blocks = {block.id: block for block in work.blocks}
        self.pools = sorted({block.pool for block in work.blocks})

    def joint_problem(
        self, problem: Problem, runs: Sequence[Run], pinned: Sequence[Run], rng: np.random.Generator
    ) -> JointProblem:
        """Pack the search. The arguments use the numbers of the work's tasks, and `runs` include the pinned ones."""
        numbers = np.argsort(self.task_numbers).tolist()
        pinned = renumbered(pinned, numbers)
        day, first_tasks, point_rows = self._day()
        segments = self._segments({number for run in pinned for number in run.tasks})
        deadheads = self._deadheads(segments)
        counts = self._counts(segments, day.tasks, problem.scale)
        followers, leaders = (_neighbours(segments, day.tasks, deadheads[0], rng, onward) for onward in (True, False))
        settings, tasks = self._settings(point_rows), (day.tasks, first_tasks)
        blocks = LinkedBlocks.of(settings, segments, tasks, self._reliefs(), deadheads, (followers, leaders))
        bonuses = {tuple(numbers[task] for task in tasks): bonus for tasks, bonus in problem.bonuses.items()}
        return JointProblem(Problem(day, problem.quotas, bonuses), blocks, counts, renumbered(runs, numbers), pinned)

    def blocks_after(self, next_segment: np.ndarray) -> Iterator[Block]:
        """Yield the blocks that these links make. Each has the id and pool of its first segment's earlier block."""
        for number in np.setdiff1d(np.arange(len(self.bare_tasks)), next_segment).tolist():
            if self.bare_tasks[number].activity:
                continue
            block, trips = self.blocks[self.bare_tasks[number].block], dict[Trip, None]()
            while number != NOTHING:
                trips |= dict.fromkeys(self.bare_tasks[number].trips)
                number = next_segment[number]
            yield replace(block, trips=tuple(trips), outings=())

    def _day(self) -> tuple[Day, np.ndarray, int]:
        """Return the day with the segments as tasks, the work's own tasks, and where the points' travel rows begin."""
        places, size = self.work.places, len(self.bare_tasks)
        day = pack_day(
            [*self.bare_tasks, *(self.work.tasks[number] for number in self.task_numbers)], places, self.rules
        )
        point_rows = len(day.travel) if places.rides else 0
        if places.rides:
            day = day._replace(
                travel=np.vstack([day.travel, pack_day([], replace(places, rides=None), self.rules).travel])
            )
        return day._replace(tasks=day.tasks[:size].copy()), day.tasks[size:].copy(), point_rows

    def _settings(self, point_rows: int) -> np.ndarray:
        rules, settings = self.rules, np.zeros(1, SETTINGS)
        for name, value in {
            "garage_after": rules.vehicles.garage_after,
            "pre_trip": rules.vehicles.pre_trip,
            "post_trip": rules.vehicles.post_trip,
            "min_layover": rules.blocks.min_layover,
            "relief_layover": rules.relief.min_layover,
            "max_deadhead": rules.longest_new_deadhead,
            "leave_rows": point_rows,
            "reach_rows": point_rows + len(self.work.places.points),
            "metre_price": rules.worth(rules.blocks.empty_km_price) / 1000,
            "bus_price": rules.worth(rules.blocks.bus_price),
        }.items():
            settings[name] = value
        return settings

    def _reliefs(self) -> np.ndarray:
        alone = ((point, self.geography.most_alone(point)) for point in self.work.places.points)
        return np.array([(point.relief, NEVER if most is None else most) for point, most in alone], RELIEF)

    def _segments(self, pinned: Collection[int]) -> np.ndarray:
        segments, codes = np.zeros(len(self.bare_tasks), SEGMENT), dict[object, int]()
        has_bus = np.array([not bare.activity for bare in self.bare_tasks])
        rows = [self._row(bare, codes) for bare in self.bare_tasks if not bare.activity]
        segments["pool"] = NOTHING
        for name in rows[0]:
            segments[name][has_bus] = [row[name] for row in rows]
        segments["next"] = segments["previous"] = NOTHING
        order = sorted(
            range(len(segments)), key=lambda number: (self.bare_tasks[number].block, self.bare_tasks[number].position)
        )
        for before, after in pairwise(order):
            if self.bare_tasks[before].block == self.bare_tasks[after].block:
                segments["next"][before], segments["previous"][after] = after, before
        # A garage that is too far for a new visit may still be visited where it is now.
        ends = np.array([self.work.tasks[number].outing_start is not None for number in self.task_numbers])
        segments["may_pull_in"] |= ends
        segments["may_pull_out"] |= (segments["previous"] == NOTHING) | ends[segments["previous"]]
        segments["begins_outing"] = ~has_bus & (segments["previous"] == NOTHING)
        segments["ends_outing"] = ~has_bus & ends
        segments["first_next"] = segments["next"]
        self._add_usual_links(segments)
        self._tie(segments, pinned)
        return segments

    def _row(self, bare: Task, codes: dict[object, int]) -> Mapping[str, float]:
        block, first, last, rules = self.blocks[bare.block], bare.trips[0], bare.trips[-1], self.rules
        out, back = pull_out(first, bare.depot, self.geography), pull_in(last, bare.depot, self.geography)
        # A trip with a relief in its middle counts where it starts.
        trips = (leg.trip for leg in bare.legs if leg.trip and not leg.starts_mid_trip)
        between = (self.geography.deadhead(one.end_stop, other.start_stop) for one, other in pairwise(bare.trips))
        limit = NEVER if rules.deadhead.limit is None else rules.deadhead.limit
        joins = [(block.pool, bare.group, rules.blocks.interlining or trip.route) for trip in (first, last)]
        return {
            "joins_from": codes.setdefault(joins[0], len(codes)),
            "joins_to": codes.setdefault(joins[1], len(codes)),
            "pool": self.pools.index(block.pool),
            "depot": self.work.places.index.get(bare.depot, NOTHING),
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

    def _add_usual_links(self, segments: np.ndarray) -> None:
        usual, own, price = self.usual
        driven = {number: bare for number, bare in enumerate(self.bare_tasks) if not bare.activity}
        begun = {bare.trips[0].id: number for number, bare in driven.items() if not bare.legs[1].starts_mid_trip}
        for number, bare in driven.items():
            segment, last = segments[number], bare.trips[-1].id
            segment["usual_next"] = begun.get(usual[last].id, _ELSEWHERE) if last in usual else NOTHING
            segment["link_price"] = self.rules.worth(price) if last in own and not bare.legs[-2].ends_mid_trip else 0

    def _tie(self, segments: np.ndarray, pinned: Collection[int]) -> None:
        """Mark the links that must stay: in mid-trip, in-seat, beside the feed's own empty trips, and of fixed work."""
        too_long = {block.id for block in self.work.blocks if is_beyond_range(block, self.rules)}
        for number, (segment, bare) in enumerate(zip(segments, self.bare_tasks, strict=True)):
            if bare.activity:
                segment["is_tied_back"] = segment["is_tied_on"] = True
                continue
            is_from_another_depot = not all(self.fleet.serves(bare.depot, trip) for trip in bare.trips)
            is_fixed = number in pinned or bare.block in too_long or is_from_another_depot
            onward = self.bare_tasks[segment["next"]].trips[0].id if segment["next"] != NOTHING else ""
            is_in_seat = (bare.trips[-1].id, onward) in self.fleet.in_seat_links
            segment["is_tied_back"] = is_fixed or not bare.trips[0].in_service
            segment["is_tied_on"] = (
                is_fixed or is_in_seat or bare.legs[-2].ends_mid_trip or not bare.trips[-1].in_service
            )
        linked = np.flatnonzero(segments["next"] != NOTHING)
        following = segments["next"][linked]
        is_tied = segments["is_tied_on"][linked] | segments["is_tied_back"][following]
        segments["is_tied_on"][linked] = segments["is_tied_back"][following] = is_tied
        segments["joins_to"][segments["is_tied_on"] != 0] = -1
        segments["joins_from"][segments["is_tied_back"] != 0] = -2

    def _deadheads(self, segments: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the tables of deadheads, and tell each segment its row and column in them."""
        ends, segments["end_stop"] = np.unique(
            [bare.legs[-1].end_stop for bare in self.bare_tasks], return_inverse=True
        )
        starts, segments["start_stop"] = np.unique(
            [bare.legs[0].start_stop for bare in self.bare_tasks], return_inverse=True
        )
        return self.geography.deadhead_table(tuple(ends.tolist()), tuple(starts.tolist()))

    def _counts(self, segments: np.ndarray, bare_tasks: np.ndarray, scale: float) -> Counts:
        """Return the counts of buses with their limits, and tell each segment its ticks."""
        starts = bare_tasks["start"] - segments["out_time"] - self.rules.vehicles.pre_trip
        ticks, segments["start_tick"] = np.unique(starts, return_inverse=True)
        ends = np.maximum(bare_tasks["end"] + segments["in_time"] + self.rules.vehicles.post_trip, starts + 1)
        segments["end_tick"] = np.searchsorted(ticks, ends)
        segments["ready_tick"] = np.searchsorted(ticks, ends + segments["recharge"])
        rows, blocks, extra = np.eye(len(self.pools) - IN_BLOCKS), self.start.blocks, self.rules.blocks.extra_buses
        outings = [(outing.start, outing.end) for block in blocks for outing in block.outings]
        limits = [
            (rows[:IN_BLOCKS].sum(axis=0), buses_for(blocks) + extra),
            (rows[IN_BLOCKS], peak_of((own.outings[0].start, own.outings[-1].end) for own in blocks).buses + extra),
            (rows[ON_THE_ROAD], peak_of(outings).buses + extra),
            # Without a depot a visit to the garage would be free, and would hide any deadhead.
            (rows[OUTINGS], len(segments) if self.rules.depots else len(outings) + extra),
        ]
        for limit in limits_on(self.pools, self.rules):
            limits.append((rows[[self.pools.index(pool) for pool in limit.pools]].sum(axis=0), limit.most))
        weights, most = zip(*limits, strict=True)
        return Counts.of(len(ticks), np.array(weights), np.array(most, float), scale)


def _bare_task(task: Task, places: Places) -> Task:
    """Return the task without its empty moves, with a leg of no length at either end for the search to fill."""
    if task.activity:
        return task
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
        post_trip=0,
        outing_start=None,
        stands_before=0,
        stands_after=0,
    )


def _neighbours(
    segments: np.ndarray, bare_tasks: np.ndarray, times: np.ndarray, rng: np.random.Generator, onward: bool
) -> np.ndarray:
    """Return, for each segment, those after or before it that waste least time, and then a sample of the others."""
    found = np.full((len(bare_tasks), NEAREST + _SAMPLED), NOTHING, np.int32)
    starts, ends, groups = (np.ascontiguousarray(bare_tasks[name]) for name in ("start", "end", "group"))
    start_stops, end_stops = (np.ascontiguousarray(segments[name]) for name in ("start_stop", "end_stop"))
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
