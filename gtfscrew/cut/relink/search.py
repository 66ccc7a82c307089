"""One day's blocks and duties improved together, starting from its cut on fixed blocks."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.buses.changed_links import next_trips, relinking_of
from gtfscrew.buses.counts import buses_for, cost_of_buses, empty_metres_of
from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.limits import buses_lacking
from gtfscrew.buses.naming import with_relinked_ids
from gtfscrew.clock import MINUTE
from gtfscrew.cut.day import DayCut
from gtfscrew.cut.earlier import EarlierWork, trip_parts_of
from gtfscrew.cut.many_days import Progress, Solver, leaders_of
from gtfscrew.cut.relink.placements import carried_placements, crew_figures, placements_by_trip_part, restated
from gtfscrew.cut.relink.segments import Segments, UsualLinks
from gtfscrew.errors import InputError
from gtfscrew.model import Block, CrewFigures, Cut, Placement, Work
from gtfscrew.solve import tuning
from gtfscrew.solve.job import Outcome
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.relink.annealing import AnnealingStep, JointProblem, Relinked
from gtfscrew.solve.search.repair import repaired
from gtfscrew.work.day import DayTrips

_FOLLOWER_WEIGHT = 0.4
"""A day that starts from a near-identical one needs only this share of the time."""
_SAME_ALL_WEEK = 10
"""A link that differs from the near-identical day's costs this many changed links, since drivers learn their blocks."""
_COOLING_STEPS = 3
"""When the user stops the search, this many steps at temperature zero keep most of what it has found."""


@dataclass(frozen=True)
class StartingDay:
    """A day as it starts: on the fixed blocks, or on those of an earlier plan."""

    day: DayCut
    trips: DayTrips
    fixed: Work
    is_relinked: bool = False
    fixed_crew: CrewFigures | None = None
    """A day that is re-linked already has the earlier plan's figures for the fixed blocks here, if they still hold."""

    def measured(self, cut: Cut, first: Cut) -> Cut:
        """Return the cut with its comparison to the fixed blocks. `first` is the cut that the day started with."""
        crew = self.fixed_crew if self.is_relinked else crew_figures(first)
        if not cut.work.blocks:
            return cut
        relinking = relinking_of(cut.work, self.fixed, crew, self.trips.geography)
        return replace(cut, relinking=relinking, matching_cost=first.matching_cost)


def cuts_on_their_blocks(solver: Solver, scenarios: Sequence[Sequence[StartingDay]]) -> list[list[Cut]]:
    all_cuts = solver.cuts([[own.day for own in scenario] for scenario in scenarios])
    return [
        [own.measured(cut, cut) if own.is_relinked else cut for own, cut in zip(scenario, cuts, strict=True)]
        for scenario, cuts in zip(scenarios, all_cuts, strict=True)
    ]


def relinked_cuts(solver: Solver, scenarios: Sequence[Sequence[StartingDay]]) -> list[list[Cut]]:
    """Cut every day on the blocks that it has, and then re-link the days in turn, each on two cores."""
    days = [[own.day for own in scenario] for scenario in scenarios]
    # A day that is being re-cut goes on from its own earlier blocks, and not from another day's.
    leaders = {day: None if day.is_recut else leader for own in days for day, leader in leaders_of(own).items()}
    weights = {day: len(day.work.tasks) * (_FOLLOWER_WEIGHT if leader else 1) for day, leader in leaders.items()}
    rounds: tuple[tuning.Round, ...] = tuning.ROUNDS if solver.optimize else tuning.ONE_ROUND
    deadline = None
    if solver.deadline is not None:
        seconds = solver.deadline - time.monotonic()
        rounds = rounds if seconds >= tuning.SECONDS_A_TASK_FOR_ROUNDS * sum(weights.values()) else tuning.ONE_ROUND
        deadline = time.monotonic() + tuning.FIXED_BLOCKS_SHARE[rounds] * seconds
    firsts = replace(solver, deadline=deadline).cuts(days)

    cuts: dict[DayCut, Cut] = {}
    for scenario, own_firsts in zip(scenarios, firsts, strict=True):
        starts = {own.day: (own, first) for own, first in zip(scenario, own_firsts, strict=True)}
        for day in sorted(starts, key=lambda day: (leaders[day] is not None, -len(day.work.day.dates))):
            if solver.deadline is not None:
                share = weights[day] / (sum(weights[other] for other in weights if other not in cuts) or 1)
                deadline = time.monotonic() + share * (solver.deadline - time.monotonic())
            other_days = [cuts[other].work for other in starts if other in cuts]
            search = _Search(*starts[day], replace(solver, deadline=deadline), other_days)
            leader = leaders[day]
            cuts[day] = search.cut(rounds, cuts[leader] if leader else None)
    return [[cuts[day] for day in own] for own in days]


class _Stage(NamedTuple):
    day: DayCut
    cut: Cut


class _Search:
    def __init__(self, start: StartingDay, first: Cut, solver: Solver, other_days: Sequence[Work]) -> None:
        self.start, self.first, self.solver, self.other_days = start, first, solver, other_days
        self.rules, self.rng = start.day.rules, np.random.default_rng(solver.seed)
        self.best = _Stage(start.day, start.measured(first, first))
        self._first_total = self._total(self.best.cut) if first.work.blocks else 0.0
        self.usual = UsualLinks.of(start.fixed, self.rules.blocks.changed_link_price)
        self.watched = [preference for preference in tuning.WATCHED_PREFERENCES if self.rules.price_of(preference)]

    @cached_property
    def fleet(self) -> Fleet:
        return Fleet(self.start.trips.geography)

    def cut(self, rounds: Sequence[tuning.Round], leader: Cut | None) -> Cut:
        """Return the best cut found, which is never worse than the first."""
        if not self.start.day.jobs(optimize=False, seed=0) or self._must_stop():
            return self.best.cut
        stage = self._like(leader) if leader and leader.relinking and leader.relinking.links else self.best
        left = 1.0
        for turn in rounds:
            if self._must_stop():
                break
            stage = self._annealed(stage, turn, self._seconds(turn.annealing / left)) or self.best
            left -= turn.annealing
            if self.solver.optimize and not self._must_stop():
                # The last turn is for the blocks that are kept, so that the bound is theirs.
                is_last = turn is rounds[-1] and self._rank(stage.cut) > self._rank(self.best.cut)
                self._optimise(self.best if is_last else stage, self._seconds(min(1, turn.optimising / left)))
            left -= turn.optimising
            stage = self.best
        return self.best.cut

    def _must_stop(self) -> bool:
        seconds = self._seconds(1)
        return self.solver.workers.interrupted.is_set() or (seconds is not None and seconds <= 0)

    def _seconds(self, share: float) -> float | None:
        return None if self.solver.deadline is None else share * (self.solver.deadline - time.monotonic())

    def _rank(self, cut: Cut) -> tuple[float, ...]:
        """Rank a cut by what is ruled out, then by what cannot be worked, and then by its cost. Lower is better.

        Keeping runs as they are in an earlier plan, or on a similar day, is worth a bonus. But it never makes up for a
        total above the one that the day started with.
        """
        blocks, rules, total = cut.work.blocks, self.rules, self._total(cut)
        is_ruled_out = buses_for(blocks) > buses_for(self.first.work.blocks) + rules.blocks.extra_buses
        is_ruled_out |= any(_drawbacks(cut, name) > _drawbacks(self.first, name) for name in self.watched)
        kept = len(cut.changes.get("unchanged", ())) * rules.recut.keep_bonus * self.start.day.problem.scale
        return (
            is_ruled_out or cut.pins != self.first.pins,
            buses_lacking(blocks, rules),
            len(cut.violations),
            round(total - self._first_total, 4) > 0,
            round(total - kept, 4),
        )

    def _total(self, cut: Cut) -> float:
        """Return the cost of the crew, the buses, their empty distance and the changed links."""
        assert cut.relinking
        blocks, links = cut.work.blocks, sum(link.is_priced for link in cut.relinking.links)
        return cut.cost + cost_of_buses(buses_for(blocks), empty_metres_of(blocks), links, self.rules)

    def _offer(self, day: DayCut, outcomes: Sequence[Outcome]) -> _Stage:
        stage = _Stage(day, self.start.measured(day.cut(outcomes), self.first))
        is_better = self._rank(stage.cut) < self._rank(self.best.cut)
        if is_better and not self.start.is_relinked and stage.cut.relinking and not stage.cut.relinking.links:
            # Better duties on the fixed blocks are no saving by re-linking.
            self.first = replace(stage.cut, relinking=None)
            stage = _Stage(day, self.start.measured(stage.cut, stage.cut))
            self._first_total = self._total(stage.cut)
        if is_better:
            self.best = stage
        elif day is self.best.day and (stage.cut.lower_bound or 0) > (self.best.cut.lower_bound or 0):
            bound = min(stage.cut.lower_bound or 0, self.best.cut.cost)
            self.best = _Stage(day, replace(self.best.cut, lower_bound=bound, weak_proof=stage.cut.weak_proof))
        self.solver.report(Progress("Re-linking blocks", self.best.cut.cost, len(self.best.cut.duties)))
        return stage

    def _work(self, stated: Mapping[str, Placement], is_firm: bool) -> Work:
        return restated(self.start.trips, self.start.fixed, stated, is_firm, may_cut=not is_firm)

    def _like(self, leader: Cut) -> _Stage:
        """Start on the leader's blocks and with its runs, as far as this day has their trips."""
        work = self._work(
            carried_placements(placements_by_trip_part(leader.work), leader.work.rider_trips, self.start.fixed),
            is_firm=False,
        )
        day = self.start.day.on(self._renamed(work.blocks))
        price = _SAME_ALL_WEEK * max(self.rules.blocks.changed_link_price, MINUTE)
        self.usual = UsualLinks(next_trips(work.blocks), {trip.id for trip in self.start.trips.trips}, price)
        day.start_from(EarlierWork.of(leader))
        return self._offer(day, self.solver.workers.run(day.jobs(False, self.solver.seed), None, lambda *_: None))

    def _renamed(self, blocks: Iterable[Block]) -> Work:
        named = with_relinked_ids(
            blocks, (self.start.fixed, self.first.work), self.other_days, self.start.trips.timetable.feed
        )
        stated = {trip.id: block.placement for block in named for trip in block.trips}
        return self._work(stated, is_firm=True)

    def _annealed(self, stage: _Stage, turn: tuning.Round, seconds: float | None) -> _Stage | None:
        """Return the better result of two searches, or None if a pinned run would not be legal on its blocks."""
        until = None if seconds is None else time.monotonic() + seconds
        self.solver.report(Progress("Re-linking blocks", self.best.cut.cost, len(self.best.cut.duties)))
        segments = Segments(stage.day.work, self.usual, self.first.work, self.fleet)
        runs = stage.day.runs_of(stage.cut)
        problem = segments.joint_problem(self._with_raised_prices(stage.day.problem), runs, stage.day.pinned, self.rng)
        # One core gives all its time to one search. Without a time limit, the cores must not change the result.
        searches = tuning.QUOTA_PRICES[: self.solver.workers.count if until else None]
        steps = [self._steps(problem, turn, prices, until) for prices in searches]
        with ThreadPoolExecutor(self.solver.workers.count) as pool:
            found = pool.map(problem.anneal, steps, self.rng.integers(2**31, size=len(steps)).tolist())
            linked = min(found, key=lambda each: each.value)
        try:
            day = stage.day.on(self._renamed(segments.blocks_after(linked.next_segment)))
        except InputError:
            return None
        if day.work.tasks == stage.day.work.tasks and day.work.blocks == stage.day.work.blocks:
            day = stage.day
        jobs = day.jobs(False, 0, _runs_on(day, linked, segments))
        plans = [repaired(job.problem, list(job.start), self._must_stop) for job in jobs]
        return self._offer(day, [Outcome(own, own) for own in plans])

    def _with_raised_prices(self, problem: Problem) -> Problem:
        rules = problem.day.rules.copy()
        for preference in self.watched:
            rules[preference] *= tuning.WATCHED_PRICE_FACTOR
        return replace(problem, day=problem.day._replace(rules=rules))

    def _steps(
        self, problem: JointProblem, turn: tuning.Round, quota_prices: tuple[float, float], until: float | None
    ) -> Iterator[AnnealingStep]:
        """Yield the steps from the first temperature to the last, by moves made or by the clock if that is further."""
        moves = tuning.JOINT_MOVES_A_TASK * len(problem.problem) * turn.annealing
        if not self.solver.optimize:
            moves *= tuning.HURRIED_MOVES_SHARE
        elif until is not None:
            moves *= tuning.MORE_MOVES_WHEN_TIMED
        (first_price, last_price), began = quota_prices, time.monotonic()
        for made in range(0, round(moves), problem.moves_a_step):
            done = max(made / moves, 0 if until is None else (time.monotonic() - began) / max(until - began, 1e-3))
            if done >= 1 or self.solver.workers.interrupted.is_set():
                break
            temperature = turn.first_temperature * (tuning.LAST_TEMPERATURE / turn.first_temperature) ** done
            yield AnnealingStep(temperature, first_price * (last_price / first_price) ** done)
        yield from [AnnealingStep(0.0, last_price)] * _COOLING_STEPS

    def _optimise(self, stage: _Stage, seconds: float | None) -> None:
        jobs = stage.day.jobs(True, int(self.rng.integers(2**31)), stage.day.runs_of(stage.cut))
        self._offer(stage.day, self.solver.workers.run(jobs, seconds, lambda *_: None))


def _drawbacks(cut: Cut, preference: str) -> int:
    return sum(duty.drawbacks[preference] for duty in cut.duties)


def _runs_on(day: DayCut, linked: Relinked, segments: Segments) -> list[Run]:
    """Return the search's duties on the day's real tasks, priced afresh.

    New blocks can part a line group, and so a run.
    """
    numbers = {part: number for number, task in enumerate(day.work.tasks) for part in trip_parts_of([task])}
    own = [numbers[trip_parts_of([bare])[0]] for bare in segments.bare_tasks]
    duties = [tuple(own[segment] for segment in run.tasks) for run in linked.runs]
    pinned = {run.tasks for run in day.pinned}
    return day.problem.runs(tasks for tasks in duties if tasks not in pinned)
