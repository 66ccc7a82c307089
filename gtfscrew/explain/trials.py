"""This module asks, of some violations and one set of rules, whether any plan could avoid them."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple

from gtfscrew.explain.day_runs import CheckedRuns, DayRuns, Remainder, Tasks, tasks_in
from gtfscrew.explain.easings import eased
from gtfscrew.explain.proofs import LoneTaskProof, fits_in_memory, has_no_legal_cover, unpriced
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.search.annealing import WORK_A_MOVE, anneal
from gtfscrew.solve.tuning import WORK_A_TASK

Verdict = Literal["forced", "avoidable", "not proved"]
_Search = Callable[[Remainder], list[Run]]
_MOVES_A_TASK, _TEMPERATURE = 600, 0.05
_PLANS_TRIED_AGAIN = 3
_SEARCH_EFFORT = 0.25
_SEARCH_TIME_SHARE = 0.2
"""Under a time limit, one search by the optimiser gets at most this share of the time for violations."""


class Fault(NamedTuple):
    """A fault is some illegal runs or open work, and some limits over the day that are missed."""

    runs: frozenset[Tasks] = frozenset()
    day_rules: frozenset[str] = frozenset()


class Finding(NamedTuple):
    verdict: Verdict
    plan: tuple[Tasks, ...] = ()
    """These runs avoid the fault."""
    task: int | None = None
    """No legal run holds this task."""
    holds_other_runs: bool = False
    """The proof is only about plans that keep the other illegal runs as they are."""


@dataclass(frozen=True)
class FaultyDay:
    """A plan avoids a fault if it makes that work legal, keeps legal work legal, and misses no limit by more."""

    day: DayRuns
    budget: Budget
    seed: int
    threads: int
    found: list[tuple[Tasks, ...]] = field(default_factory=list)
    """Each of these plans avoided some fault under some rules, and may do so under others."""

    @cached_property
    def open_work(self) -> list[Tasks]:
        covered = tasks_in(self.day.runs.values())
        return [(task,) for task in range(len(self.day.cut.work.tasks)) if task not in covered]

    @cached_property
    def runs(self) -> tuple[Tasks, ...]:
        return (*self.day.runs.values(), *self.open_work)

    @cached_property
    def whole_fault(self) -> Fault:
        planned = self.day.as_planned
        return Fault(frozenset((*planned.broken, *self.open_work)), frozenset(planned.excesses))

    def others(self, fault: Fault) -> list[Tasks]:
        return sorted(self.whole_fault.runs - fault.runs)

    def is_avoided(self, fault: Fault, plan: CheckedRuns) -> bool:
        is_legal = tasks_in(plan.broken) <= tasks_in(self.others(fault))
        return is_legal and fault.day_rules.isdisjoint(plan.excesses) and self.day.has_no_new_excess(plan)


class Trial:
    """A trial tries the quickest ways to a verdict first, and keeps what serves several faults."""

    def __init__(self, faulty: FaultyDay, rules: Rules) -> None:
        self.faulty, self.day, self.budget, self.rules = faulty, faulty.day, faulty.budget, rules
        self._start = self.day.checked(faulty.runs, rules)
        self._plans = {faulty.runs: self._start}
        self._searched: set[tuple[str, tuple[Tasks, ...]]] = set()
        self._findings: dict[Fault, Finding] = {}

    def finding(self, fault: Fault) -> Finding:
        if fault not in self._findings:
            self._findings[fault] = (
                self._known_plan(fault)
                or self._lone_task(fault)
                or self._search(fault, self._annealed)
                or self._no_cover(fault)
                or self._search(fault, self._optimised)
                or self._search_apart(fault)
                or Finding("not proved")
            )
        return self._findings[fault]

    def _known_plan(self, fault: Fault) -> Finding | None:
        for runs in dict.fromkeys([*self._plans, *self.faulty.found[-_PLANS_TRIED_AGAIN:]]):
            if runs not in self._plans:
                self._plans[runs] = self.day.checked(runs, self.rules)
            if self.faulty.is_avoided(fault, self._plans[runs]):
                return Finding("avoidable", runs)
        return None

    def _unpriced(self, rules: Rules, duty_cost: float, held: list[Tasks]) -> Remainder:
        rules = unpriced(rules, duty_cost)
        return self.day.remainder(self.day.checked(self.faulty.runs, rules), rules, held)

    @cached_property
    def _lone_task_proof(self) -> LoneTaskProof | None:
        problem = self._unpriced(self.rules, 1, []).problem
        return LoneTaskProof(problem, self.budget) if fits_in_memory(problem) else None

    def _lone_task(self, fault: Fault) -> Finding | None:
        if not fault.runs or self.budget.used() >= 1 or not self._lone_task_proof:
            return None
        task = self._lone_task_proof.first_without_duty(sorted(tasks_in(fault.runs)))
        return None if task is None else Finding("forced", task=task)

    def _no_cover(self, fault: Fault) -> Finding | None:
        missed = (self.day.provisions.get(rule) for rule in self.faulty.whole_fault.day_rules - fault.day_rules)
        rules = eased(self.rules, [each.removal for each in missed if each and each.removal])
        if self.budget.used() >= 1 or not rules:
            return None
        # The other illegal runs count towards the day's limits, so a proof about those limits must hold them still.
        others = self.faulty.others(fault)
        held, optional = (others, frozenset[int]()) if fault.day_rules else ([], tasks_in(others))
        problem, start, *_ = self._unpriced(rules, 0, held)
        if optional:
            quotas = problem.quotas
            problem = Problem(problem.day, quotas._replace(weights=quotas.weights[:0], limits=quotas.limits[:0]))
        if len(problem) and fits_in_memory(problem) and has_no_legal_cover(problem, start, optional, self.budget):
            return Finding("forced", holds_other_runs=bool(held))
        return None

    def _annealed(self, remainder: Remainder) -> list[Run]:
        problem, moves = remainder.problem, _MOVES_A_TASK * len(remainder.problem)
        self.budget.spent += WORK_A_MOVE * moves
        return anneal(problem, remainder.start, moves, _TEMPERATURE, self.faulty.seed, self.budget.out_of_time)

    def _optimised(self, remainder: Remainder) -> list[Run]:
        """Run the optimiser until it has a legal plan, since a cheaper one would show nothing more."""
        budget, faulty, problem = self.budget, self.faulty, remainder.problem
        seconds = budget.seconds and budget.seconds * min(_SEARCH_TIME_SHARE, 1 - budget.used())
        job = Job(problem, self.rules.matching, seed=faulty.seed, threads=faulty.threads, start=remainder.start)
        is_legal = threading.Event()
        outcome = solve(
            replace(job, effort=_SEARCH_EFFORT, seconds=seconds, aim="plan"),
            lambda: is_legal.is_set() or budget.interrupted(),
            lambda solution: is_legal.set() if problem.is_legal(solution.runs) else None,
        )
        budget.spent += _SEARCH_EFFORT * WORK_A_TASK * len(problem) / (1 + is_legal.is_set())
        return outcome.runs

    def _search(self, fault: Fault, way: _Search, held: tuple[Tasks, ...] = ()) -> Finding | None:
        if (way.__name__, held) in self._searched or self.budget.used() >= 1:
            return None
        self._searched.add((way.__name__, held))
        remainder = self.day.remainder(self._start, self.rules, held)
        plan = tuple(remainder.whole(way(remainder) if len(remainder.problem) else []))
        self._plans[plan] = self.day.checked(plan, self.rules)
        if finding := self._known_plan(fault):
            self.faulty.found.append(plan)
        return finding

    def _search_apart(self, fault: Fault) -> Finding | None:
        """Search with the other illegal runs held, if the searches so far have drawn legal work into those."""
        illegal = tasks_in(self.faulty.whole_fault.runs)
        if all(tasks_in(plan.broken) <= illegal for plan in self._plans.values()):
            return None
        return self._search(fault, self._optimised, tuple(self.faulty.others(fault)))
