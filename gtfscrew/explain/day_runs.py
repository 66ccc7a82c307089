"""This module holds one day's runs as numbers of tasks, so that they can be audited and solved under other rules."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.audit.cars import car_violations
from gtfscrew.audit.runs import audit_runs
from gtfscrew.errors import InputError
from gtfscrew.explain.clause_provisions import clause_provisions
from gtfscrew.explain.easings import Provision
from gtfscrew.explain.key_provisions import key_provisions
from gtfscrew.model import Cut, Duty, Violation
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.problem import Problem, Run, localised, renumbered

Tasks = tuple[int, ...]
OF_THE_FEED = "impossible-trip"
"""The audit names this rule for a run, but it is the feed that breaks it."""


class CheckedRuns(NamedTuple):
    """These are runs as the audit found them under some rules."""

    duties: dict[Tasks, Duty]
    broken: dict[Tasks, list[Violation]]
    """This has an entry for each illegal run."""
    excesses: dict[str, float]
    """This says by how much each limit over the whole day is missed, if it is."""


class Remainder(NamedTuple):
    """A remainder is the solver's problem on the work that is left once some runs are held as they are."""

    problem: Problem
    start: list[Run]
    tasks: list[int]
    held: list[Run]

    def whole(self, runs: Iterable[Run]) -> list[Tasks]:
        """Return the day's runs, given those of the remainder."""
        return sorted(run.tasks for run in (*self.held, *renumbered(runs, self.tasks)))

    def with_excess_allowed(self) -> Remainder:
        """Return the remainder with each quota that its first runs miss widened just enough to hold them."""
        quotas = self.problem.quotas
        limits = np.maximum(quotas.limits, quotas.weights @ quotas.counts(self.start))
        lacking = -self.problem.cars_after(self.start).room.min(initial=0)
        cars = self.problem.cars._replace(room=self.problem.cars.room + lacking)
        return self._replace(problem=Problem(self.problem.day, quotas._replace(limits=limits), cars=cars))


@dataclass(frozen=True)
class DayRuns:
    cut: Cut
    rules: Rules

    @classmethod
    def of(cls, cut: Cut, rules_of_day: Rules) -> DayRuns:
        # An easing need not agree with the tables of other days.
        return cls(cut, rules_of_day.model_copy(update={"days": {}}))

    @cached_property
    def runs(self) -> dict[str, Tasks]:
        numbers = {task.id: number for number, task in enumerate(self.cut.work.tasks)}
        held = [task.id for duty in self.cut.duties for task in duty.tasks]
        if len(set(held)) < len(held) or not numbers.keys() >= set(held):
            raise InputError("These runs divide the work otherwise than the rules do. Explain a plan folder instead.")
        return {duty.run_id: tuple(numbers[task.id] for task in duty.tasks) for duty in self.cut.duties}

    @cached_property
    def as_planned(self) -> CheckedRuns:
        return self.checked(self.runs.values(), self.rules)

    @cached_property
    def provisions(self) -> dict[str, Provision]:
        return {each.key: each for each in (*clause_provisions(self.rules), *key_provisions(self.rules))}

    def checked(self, runs: Iterable[Tasks], rules: Rules) -> CheckedRuns:
        work, named = self.cut.work, {str(number): tasks for number, tasks in enumerate(runs)}
        audited = audit_runs({name: [work.tasks[task] for task in named[name]] for name in named}, work.places, rules)
        found = CheckedRuns({named[duty.run_id]: duty for duty in audited.duties}, {}, {})
        for violation in (*audited.violations, *car_violations(audited.duties, work.places, rules, "")):
            if not violation.run_id:
                found.excesses[violation.rule] = found.excesses.get(violation.rule, 0) + violation.amount
            elif violation.rule != OF_THE_FEED:
                found.broken.setdefault(named[violation.run_id], []).append(violation)
        return found

    def has_no_new_excess(self, checked: CheckedRuns) -> bool:
        return all(amount <= self.as_planned.excesses.get(rule, 0) for rule, amount in checked.excesses.items())

    def remainder(self, checked: CheckedRuns, rules: Rules, held: Collection[Tasks] = ()) -> Remainder:
        """Return the problem on the tasks of these runs, less those held. It starts from the runs' legal parts."""
        free = [tasks for tasks in checked.duties if tasks not in held]
        tasks, work = np.array(sorted(task for run in free for task in run), np.int64), self.cut.work

        def as_audited(runs: Iterable[Tasks]) -> list[Run]:
            return [Run.audited(run, checked.duties[run], rules) for run in runs]

        problem = Problem.of(work.tasks, work.places, rules).part(tasks, as_audited(held))
        legal, illegal = (
            localised(as_audited(run for run in free if (run in checked.broken) == is_broken), tasks)
            for is_broken in (False, True)
        )
        start = legal + problem.runs(run.tasks for run in illegal)
        return Remainder(problem, start, tasks.tolist(), as_audited(held))


def tasks_in(runs: Iterable[Sequence[int]]) -> frozenset[int]:
    return frozenset(task for run in runs for task in run)
