"""One day's work as jobs for the solver, and their outcomes as an audited cut."""

from __future__ import annotations

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import compress

import numpy as np

from gtfscrew.audit.cars import car_violations
from gtfscrew.audit.coverage import claims_of, coverage_violations
from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.fleet import bus_violations
from gtfscrew.audit.other_work_claims import other_work_violations
from gtfscrew.audit.runs import Audited, audit_runs
from gtfscrew.audit.waivers import with_waivers
from gtfscrew.clock import HOUR
from gtfscrew.cut.earlier import CarriedRuns, EarlierWork, timing_of, trip_parts_of
from gtfscrew.cut.numbering import RunNumbers, series_of
from gtfscrew.errors import InputError, some
from gtfscrew.model import Cut, Notice, Task, Waiver, Work
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.job import Job, Outcome
from gtfscrew.solve.problem import Problem, Run, localised, renumbered

_WEAK_PROOF = 0.01
"""A proof is weak if it loses more than this share of the bound, and that is a third of the gap or more."""


class DayCut:
    """A cut in the making: `jobs` hands the work out, and `cut` takes the outcomes in."""

    def __init__(self, work: Work, rules: Rules, service_id: str) -> None:
        self.work, self.rules, self.service_id = work, rules, service_id
        self.problem = Problem.of(work.tasks, work.places, rules)
        self.carried = CarriedRuns()
        self.series = series_of(rules, work.day)
        self.is_recut = False
        """This is true if the carried runs come from an earlier plan, and false if they come from a similar day."""
        self.leader: DayCut | None = None
        """This is the similar day whose runs this one shares."""
        self.pinned: list[Run] = []
        self.pins: tuple[str, ...] = ()
        self.waivers: Sequence[Waiver] = ()
        self.notices: list[Notice] = []
        self.provable = True
        self.parts: list[np.ndarray] = []
        self._kept: tuple[Collection[str], Collection[str]] = ((), ())

    def on(self, work: Work) -> DayCut:
        """Return the same day, with the same earlier runs, on other blocks."""
        day = DayCut(work, self.rules, self.service_id)
        day.series = self.series
        if self.carried.earlier:
            day.start_from(self.carried.source, *self._kept, self.waivers)
        return day

    def start_from(
        self,
        earlier: EarlierWork,
        keep: Collection[str] = (),
        pins: Collection[str] = (),
        waivers: Sequence[Waiver] = (),
    ) -> None:
        """Favour these runs where they are still legal. Pin those in `keep`, and any of `pins` that can be."""
        self.carried, self.waivers = CarriedRuns.over(earlier, self.work), waivers
        self._kept = (keep, pins)
        pinned = self.carried.pinned(keep, self.work, self.rules, waivers)
        for run_id in pins:
            try:
                pinned |= self.carried.pinned([run_id], self.work, self.rules, waivers)
            except InputError as error:
                cause = str(error).removeprefix("--keep: ").rpartition(". ")[0]
                self.notices.append(Notice("pin-lost", f"A pin was dropped, because {cause}."))
        self.pins = tuple(run_id for run_id in pins if run_id in pinned)
        self._pin(pinned)
        self._favour(self.legal_earlier_runs().values())

    def legal_earlier_runs(self) -> dict[str, tuple[int, ...]]:
        """Return what is left of each earlier run that is not pinned, where that is a legal duty."""
        pinned, problem = {run.tasks for run in self.pinned}, self.problem
        priced = {run_id: problem.price(tasks) for run_id, tasks in self.carried.tasks.items() if tasks}
        return {
            run_id: run.tasks
            for run_id, run in priced.items()
            if run and run.tasks not in pinned and not problem.is_illegal(run)
        }

    def _favour(self, duties: Iterable[tuple[int, ...]]) -> None:
        """Give the bonus for keeping a run to each of these duties that shares no task with one before it."""
        taken, bonuses = {task for run in self.pinned for task in run.tasks}, {}
        for tasks in duties:
            if taken.isdisjoint(tasks):
                bonuses[tasks] = self.rules.recut.keep_bonus * self.problem.scale
                taken.update(tasks)
        self.problem = replace(self.problem, bonuses=bonuses)

    def follow(self, leader: DayCut, cut: Cut) -> None:
        """Favour the runs of a similar day's new cut.

        In a re-cut the day's own intact runs come first, except those that it shared with that day, which go as they
        went there.
        """
        theirs = DayCut(self.work, self.rules, self.service_id) if self.is_recut else self
        theirs.start_from(EarlierWork.of(cut))
        if not self.is_recut:
            return
        own = self.legal_earlier_runs()
        changed_there = {leader.carried.timing(run_id) for run_id in leader.carried.intact(leader.work)}
        changed_there -= {timing_of(trip_parts_of(duty.tasks), cut.work.rider_trips) for duty in cut.duties}
        intact = (
            run_id for run_id in self.carried.intact(self.work) if self.carried.timing(run_id) not in changed_there
        )
        self._favour([*(own[run_id] for run_id in intact if run_id in own), *theirs.problem.bonuses, *own.values()])

    @cached_property
    def _order(self) -> np.ndarray:
        """Return the tasks' numbers in order of time. Ties go by what a rider sees, so that ids change no result."""
        trips, tasks = self.work.rider_trips, self.work.tasks
        blocks = sorted(self.work.blocks, key=lambda block: [trips.get(trip.id, ()) for trip in block.trips])
        places = {block.id: place for place, block in enumerate(blocks)}
        keys = [(task.start, task.end, places.get(task.block, 0), task.position) for task in tasks]
        return np.array(sorted(range(len(tasks)), key=keys.__getitem__), np.int64)

    @cached_property
    def _places(self) -> list[int]:
        return np.argsort(self._order).tolist()

    def _place_of(self, run: Run) -> int:
        return self._places[run.tasks[0]]

    def _pin(self, pinned: Mapping[str, tuple[int, ...]]) -> None:
        """Pin these runs. Each keeps the type that the quotas gave it among the earlier runs."""
        if not pinned:
            return
        earlier = {
            run_id: [self.work.tasks[task] for task in tasks] for run_id, tasks in self.carried.tasks.items() if tasks
        }
        duties = [duty for duty in audit_runs(earlier, self.work.places, self.rules).duties if duty.run_id in pinned]
        self.pinned = [Run.audited(pinned[duty.run_id], duty, self.rules) for duty in duties]
        # The solver's bound holds for these types alone, and another typing might leave it more of a quota.
        choices = (len(DutyAudit(duty.tasks, self.work.places, self.rules).typed_duties("")) for duty in duties)
        self.provable = not len(self.problem.quotas.limits) or max(choices) == 1

    def jobs(self, optimize: bool, seed: int, start: Sequence[Run] = ()) -> list[Job]:
        """Return a job for each line group, or a single one if a limit over the day ties the groups together."""
        free = self._order[~np.isin(self._order, [task for run in self.pinned for task in run.tasks])]
        groups = np.zeros(len(free)) if self.problem.ties_groups else self.problem.day.tasks["group"][free]
        self.parts = [free[groups == group] for group in np.unique(groups)]
        jobs = []
        for tasks in self.parts:
            is_own = np.isin([run.tasks[0] for run in start], tasks)
            own = localised(compress(start, is_own), tasks)
            jobs.append(
                Job(
                    self.problem.part(tasks, self.pinned).with_blocks_in_order(),
                    self.rules.matching,
                    optimize,
                    seed,
                    start=own,
                )
            )
        return jobs

    def runs_of(self, cut: Cut) -> list[Run]:
        """Return the cut's duties as the solver prices them, with the types that the audit gave them."""
        numbers, runs = {task.id: number for number, task in enumerate(self.work.tasks)}, []
        for duty in cut.duties:
            run = Run.audited((numbers[task.id] for task in duty.tasks), duty, self.rules)
            priced = self.problem.price(run.tasks)
            runs.append(priced if priced and self.problem.is_illegal(priced) else run)
        return runs

    def _audited(self, plans: Sequence[Sequence[Run]]) -> tuple[dict[str, list[Task]], Audited]:
        runs = self.pinned + [
            run for plan, tasks in zip(plans, self.parts, strict=True) for run in renumbered(plan, tasks.tolist())
        ]
        duties = {
            run.tasks: [self.work.tasks[number] for number in run.tasks] for run in sorted(runs, key=self._place_of)
        }
        inherited = self.carried.inherited_ids([run.tasks for run in runs])
        fresh = RunNumbers(self.rules.numbering, self.series.first, self.carried.earlier)
        named = [
            (inherited.get(numbers) or fresh.take(kind, tasks[0].depot), tasks)
            for (numbers, tasks), kind in zip(duties.items(), self._types(list(duties.values())), strict=True)
        ]
        by_id = dict(sorted(named, key=lambda run: (len(run[0]), run[0])))
        return by_id, audit_runs(by_id, self.work.places, self.rules, self.service_id)

    def _types(self, duties: Sequence[Sequence[Task]]) -> list[str]:
        """Return the types that the audit will give the duties, if run numbers depend on them."""
        if not self.rules.numbering.type_offsets:
            return [""] * len(duties)
        unnamed = {str(number): tasks for number, tasks in enumerate(duties)}
        return [duty.type for duty in audit_runs(unnamed, self.work.places, self.rules).duties]

    def cut(self, outcomes: Sequence[Outcome]) -> Cut:
        runs, audited = self._audited([outcome.runs for outcome in outcomes])
        improved = any(outcome.runs != outcome.matched for outcome in outcomes)
        matched = self._audited([outcome.matched for outcome in outcomes])[1] if improved else audited
        trips = (trip for block in self.work.blocks for trip in block.trips)
        violations = (
            *coverage_violations(trips, claims_of(runs), self.service_id),
            *other_work_violations(self.work, runs, self.service_id),
            *bus_violations(self.work, self.rules, self.service_id),
            *car_violations(audited.duties, self.work.places, self.rules, self.service_id),
            *audited.violations,
        )
        bound = self._bound(outcomes, audited)
        if bound is not None and not _is_worth_showing(bound, audited, self.rules):
            bound = None
        shortfall = sum(outcome.certificate.shortfall for outcome in outcomes if outcome.certificate)
        cut = Cut(
            service_id=self.service_id,
            work=replace(self.work, notices=(*self.work.notices, *self.notices)),
            duties=audited.duties,
            violations=violations,
            cost=audited.cost,
            matching_cost=matched.cost,
            lower_bound=bound,
            weak_proof=bound is not None and shortfall > max(_WEAK_PROOF * bound, (audited.cost - bound) / 3),
            changes=self.carried.changes(audited.duties, self.work) if self.carried.earlier else {},
            recut={"saving": _saving(outcomes)},
            pins=self.pins,
        )
        return self._with_waivers(cut)

    def _with_waivers(self, cut: Cut) -> Cut:
        cut = with_waivers(cut, self.waivers)
        if lapsed := [waiver.run_id for waiver in self.waivers if waiver not in cut.waivers]:
            message = f"The waiver of run {some(lapsed)} has lapsed, as the run has changed or is now legal."
            notice = Notice("waiver-lapsed", f"{message} To keep such a run, name it in --keep.")
            return replace(cut, work=replace(cut.work, notices=(*cut.work.notices, notice)))
        return cut

    def _bound(self, outcomes: Sequence[Outcome], audited: Audited) -> float | None:
        """Return a bound on every plan made of legal duties, the pinned runs, and the illegal duties of this one."""
        if not outcomes or not self.provable or any(not violation.run_id for violation in audited.violations):
            return None
        bound = sum(run.cost for run in self.pinned)
        numbers = {task.id: number for number, task in enumerate(self.work.tasks)}
        illegal = {violation.run_id for violation in audited.violations}
        for outcome, tasks in zip(outcomes, self.parts, strict=True):
            if outcome.certificate is None:
                return None
            prices, bound = outcome.certificate.prices, bound + outcome.certificate.bound
            for duty in (duty for duty in audited.duties if duty.run_id in illegal):
                if (own := np.isin(tasks, [numbers[task.id] for task in duty.tasks])).any():
                    # Lowering its tasks' prices until it too has no negative reduced cost keeps the proof.
                    (for_quotas,) = prices.for_quotas([Run.audited((), duty, self.rules)])
                    bound += min(0.0, duty.cost + for_quotas - prices.tasks[own].sum())
        # Only an illegal duty that the audit types otherwise than the solver did can bring the cost below it.
        return min(round(float(bound), 4), audited.cost) if bound <= audited.cost + 1e-6 * self.problem.scale else None


def _saving(outcomes: Sequence[Outcome]) -> float | None:
    savings = [outcome.saving for outcome in outcomes]
    return None if None in savings else round(sum(filter(None, savings)), 2)


def _is_worth_showing(bound: float, audited: Audited, rules: Rules) -> bool:
    """Say whether the bound is above the wages for platform time. A lower one is true, but reads as a costly plan."""
    platform_hours = sum(duty.pay.platform for duty in audited.duties) / HOUR
    floor = rules.objective.pay * rules.pay.hourly_rate * platform_hours
    return bound >= floor - 1e-3 and (bound > 0 or audited.cost <= 0)


def fingerprint(job: Job) -> bytes:
    """Return a hash that is equal for jobs that differ only in the names of their trips and blocks."""
    problem = job.problem
    arrays = [
        np.ascontiguousarray(array[name])
        for array in problem.day[:2]
        for name in array.dtype.names or ()
        if name != "types"
    ]
    arrays += [problem.day.rules["types"][name] for name in problem.day.rules["types"].dtype.names or ()]
    digest = hashlib.sha256(repr((job.matching, job.optimize, sorted(problem.bonuses.items()))).encode())
    for array in (*arrays, *problem.day[2:], problem.quotas.weights, problem.quotas.limits, *problem.cars):
        digest.update(np.ascontiguousarray(array).data)
    return digest.digest()
