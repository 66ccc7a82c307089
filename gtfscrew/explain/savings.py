"""This module finds what each easing of the rules would save, as a range between a found plan and a proven bound.

The solver's bound is on the cost, which is pay together with the prices of what is disliked. It bounds the pay of only
those plans that are disliked no more than a given one. A bound on pay alone would be several times looser, because
most of what it allowed would come from ignoring the preferences.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.cut.day import fingerprint
from gtfscrew.cut.many_days import Progress
from gtfscrew.cut.workers import Workers
from gtfscrew.explain.day_runs import CheckedRuns, DayRuns, Remainder, Tasks
from gtfscrew.explain.easings import Easing, Provision, eased
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.columns import enumeration
from gtfscrew.solve.columns.relaxation import Certificate
from gtfscrew.solve.columns.warm_start import WarmStart
from gtfscrew.solve.job import Job
from gtfscrew.solve.optimize import Aim, Solution


class _Stage(NamedTuple):
    words: str
    aim: Aim
    time_share: float
    """The stage gets this share of the time that is left."""
    effort: float
    """Without a time limit its jobs share this much effort, where 1 is that of a whole plan."""
    least_effort: float


_BASE_BOUND = _Stage("Bounding today's rules", "bound", 0.1, 0.6, 0.6)
_BASE_PLAN = _Stage("Improving the plan under today's rules", "plan", 0.1, 0.4, 0.4)
_BOUNDS = _Stage("Bounding each easing", "bound", 0.6, 2.2, 0.04)
_PLANS = _Stage("Planning with each easing", "plan", 1.0, 2.0, 0.08)
_WORTH_A_SEARCH = 0.05
"""An easing gets a search if the relaxation says that new runs would save this share of one duty's cost."""


class Figures(NamedTuple):
    """These sum up one plan. Pay is money or, without a wage, paid hours, and the other figures are in that unit."""

    pay: float
    dislikes: float
    """This is all that the objective weighs besides pay."""
    runs: int

    @property
    def cost(self) -> float:
        return self.pay + self.dislikes


class Saving(NamedTuple):
    """This is what an easing saves in pay against the best plan found under today's rules."""

    provision: Provision
    easing: Easing
    same_runs: float | None
    """Unlike the other figures, this is measured on the user's own runs."""
    found: Figures | None
    estimate: float | None
    at_most: float | None
    least_cost: float | None


class Savings(NamedTuple):
    planned: Figures
    reference: Figures
    least_cost: float | None
    held: list[str]
    """These runs stay as they are in every plan and bound."""
    savings: list[Saving]


@dataclass
class _Case:
    """A case is the day under one set of rules, with all that has been learned of it."""

    rules: Rules
    start: CheckedRuns
    remainder: Remainder
    certificate: Certificate | None = None
    warm: WarmStart | None = None
    plans: list[list[Tasks]] = field(default_factory=list)

    @property
    def gain_in_view(self) -> float | None:
        """Return how far the first runs lie above the relaxation."""
        problem, proof = self.remainder.problem, self.certificate
        return problem.value(self.remainder.start) - proof.bound - proof.shortfall if proof else None


class SavingsSearch:
    def __init__(
        self, day: DayRuns, workers: Workers, seed: int, deadline: float | None, report: Callable[[Progress], None]
    ) -> None:
        self.day, self.workers, self.seed, self.deadline, self.report = day, workers, seed, deadline, report
        pinned = {day.runs[run_id] for run_id in day.cut.pins if run_id in day.runs}
        self.held = sorted({*pinned, *day.as_planned.broken})
        rules = day.rules
        self._cost_of_unit = rules.minute_of_pay * (HOUR / MINUTE) / (rules.pay.hourly_rate or 1)

    def savings(self, provisions: Sequence[Provision]) -> Savings:
        """Return the saving of a step in each provision, and of dropping it, with the greatest first."""
        day, base = self.day, self._case(self.day.rules, list(self.day.runs.values()))
        if provisions:
            self._solve([base], _BASE_BOUND)
        if provisions and not self._is_small(base):
            self._solve([base], _BASE_PLAN)
        best = self._best(base.rules, base.plans, day.as_planned)
        improved = self._case(day.rules, list(best.duties))
        base = replace(improved, certificate=base.certificate, warm=base.warm)

        began, tried = time.monotonic(), list(self._eased_cases(provisions, base))
        cases = list({id(case): case for _, _, case in tried if case is not base}.values())
        if self.deadline is not None:
            # Auditing what the searches find takes about as long as setting them up did.
            self.deadline -= time.monotonic() - began
        # Today's rules get the same rounds as the eased ones, so that the relaxations' values can be compared.
        self._solve([base, *cases] if cases and not self._is_small(base) else cases, _BOUNDS)
        self._solve([case for case in cases if self._is_worth_a_search(case, base)], _PLANS)

        # A search under eased rules may hit on a plan that needs no easing, which must not pass for a saving.
        best = self._best(day.rules, [plan for case in cases for plan in case.plans], best)
        savings = []
        for provision, easing, case in tried:
            related = [plan for other, _, own in tried if other is provision for plan in own.plans]
            savings.append(self._saving(provision, easing, case, base, best, related))
        reference = self._figures(best)
        savings.sort(key=lambda each: (each.found.pay if each.found else reference.pay, -(each.estimate or 0)))
        held = [run_id for run_id, tasks in day.runs.items() if tasks in self.held]
        return Savings(self._figures(day.as_planned), reference, self._least_cost(base, best), held, savings)

    def _case(self, rules: Rules, runs: Sequence[Tasks]) -> _Case:
        start = self.day.checked(runs, rules)
        remainder = self.day.remainder(start, rules, self.held)
        return _Case(rules, start, remainder.with_excess_allowed() if self.day.as_planned.excesses else remainder)

    def _eased_cases(self, provisions: Sequence[Provision], base: _Case) -> Iterator[tuple[Provision, Easing, _Case]]:
        """Yield each easing with its case. Easings that give the solver the same problem share one."""
        self.report(Progress("Easing each rule"))
        known = {self._fingerprint(base): base}
        for provision in provisions:
            steps = [scale.at(scale.step) for scale in provision.scales[:1]]
            for easing in filter(None, [*steps, provision.removal]):
                if rules := eased(base.rules, [easing]):
                    case = replace(self._case(rules, list(base.start.duties)), warm=base.warm)
                    yield provision, easing, known.setdefault(self._fingerprint(case), case)

    def _fingerprint(self, case: _Case) -> tuple[bytes, Figures]:
        return fingerprint(Job(case.remainder.problem, case.rules.matching)), self._figures(case.start)

    @staticmethod
    def _is_small(case: _Case) -> bool:
        """Say whether one solve can settle both the plan and the bound, by listing every duty that matters."""
        return len(case.remainder.problem) <= enumeration.MOST_TASKS

    def _is_worth_a_search(self, case: _Case, base: _Case) -> bool:
        if self._is_small(case):
            return False
        if case.gain_in_view is None or base.gain_in_view is None:
            return True
        return case.gain_in_view - base.gain_in_view > _WORTH_A_SEARCH * base.remainder.problem.scale

    def _solve(self, cases: Sequence[_Case], stage: _Stage) -> None:
        cases = [case for case in cases if len(case.remainder.problem)]
        if not cases or self.workers.interrupted.is_set():
            return
        is_small = self._is_small(cases[0])
        effort = min(1.0, max(stage.least_effort, stage.effort / len(cases)))
        jobs = [
            Job(
                case.remainder.problem,
                case.rules.matching,
                seed=self.seed,
                start=case.remainder.start,
                effort=effort,
                warm=case.warm,
                aim="both" if is_small else stage.aim,
            )
            for case in cases
        ]
        share = 1.0 if is_small and stage is _BOUNDS else stage.time_share
        seconds = None if self.deadline is None else share * (self.deadline - time.monotonic())
        begun: set[int] = set()

        def track(number: int, _: Solution) -> None:
            begun.add(number)
            self.report(Progress(f"{stage.words}, {len(begun)} of {len(jobs)}" if len(jobs) > 1 else stage.words))

        self.report(Progress(stage.words))
        for case, outcome in zip(cases, self.workers.run(jobs, seconds, track), strict=True):
            proofs = filter(None, (case.certificate, outcome.certificate))
            case.certificate = max(proofs, key=lambda proof: proof.bound, default=None)
            case.warm = outcome.warm or case.warm
            if outcome.runs != case.remainder.start or not self._is_usable(case.start):
                case.plans.append(case.remainder.whole(outcome.runs))

    def _is_usable(self, plan: CheckedRuns) -> bool:
        return plan.broken.keys() <= set(self.held) and self.day.has_no_new_excess(plan)

    def _figures(self, plan: CheckedRuns) -> Figures:
        duties, has_wage = plan.duties.values(), self.day.rules.pay.hourly_rate
        pay = math.fsum(duty.pay.exact_money if has_wage else duty.pay.total / HOUR for duty in duties)
        return Figures(pay, math.fsum(duty.cost for duty in duties) / self._cost_of_unit - pay, len(duties))

    def _usable(self, rules: Rules, plans: Sequence[Sequence[Tasks]]) -> list[CheckedRuns]:
        return list(filter(self._is_usable, (self.day.checked(plan, rules) for plan in plans)))

    def _best(self, rules: Rules, plans: Sequence[Sequence[Tasks]], known: CheckedRuns) -> CheckedRuns:
        return min([known, *self._usable(rules, plans)], key=lambda plan: round(self._figures(plan).cost, 4))

    def _least_cost(self, case: _Case, plan: CheckedRuns | None) -> float | None:
        """Return the proven bound on the cost, with the held runs."""
        remainder = case.remainder
        if len(remainder.problem) and not case.certificate:
            return None
        bound = (case.certificate.bound if case.certificate else 0) + sum(run.cost for run in remainder.held)
        bound, cost = bound / self._cost_of_unit, self._figures(plan).cost if plan else math.inf
        # The bound holds for the held runs' first types, and the audit may have found them cheaper ones.
        return min(bound, cost) if bound <= cost + 1e-5 * remainder.problem.scale / self._cost_of_unit else None

    def _saving(
        self,
        provision: Provision,
        easing: Easing,
        case: _Case,
        base: _Case,
        best: CheckedRuns,
        plans: Sequence[Sequence[Tasks]],
    ) -> Saving:
        reference = self._figures(best)
        if case is base:
            return Saving(provision, easing, 0.0, reference, 0.0, 0.0, self._least_cost(base, best))
        is_start = best.duties.keys() == case.start.duties.keys() and self._is_usable(case.start)
        same_runs = [case.start] if is_start else self._usable(case.rules, [list(best.duties)])
        kept = self._figures(same_runs[0]) if same_runs else None
        usable = [*same_runs, *self._usable(case.rules, plans)]
        # A plan that saves pay only by being worse in all is no saving that the search would keep.
        no_worse = [plan for plan in usable if not kept or self._figures(plan).cost <= kept.cost + 1e-6]
        plan = min(no_worse, key=lambda each: round(self._figures(each).pay, 4), default=None)
        found, least_cost = plan and self._figures(plan), self._least_cost(case, plan)
        at_most = estimate = None
        if least_cost is not None:
            allowed = max((kept or reference).dislikes, found.dislikes if found else -math.inf)
            at_most = reference.pay - (least_cost - allowed)
            if case.gain_in_view is not None and base.gain_in_view is not None and kept:
                by_new_runs = max(0.0, case.gain_in_view - base.gain_in_view) / self._cost_of_unit
                estimate = self._figures(base.start).pay - self._figures(case.start).pay + by_new_runs
                estimate = min(max(estimate, reference.pay - (found or kept).pay), at_most)
        is_own = best.duties.keys() == self.day.as_planned.duties.keys()
        own = same_runs if is_own else self._usable(case.rules, [list(self.day.runs.values())])
        on_own_runs = self._figures(self.day.as_planned).pay - self._figures(own[0]).pay if own else None
        return Saving(provision, easing, on_own_runs, found, estimate, at_most, least_cost)
