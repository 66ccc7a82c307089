"""This module holds one day's runs while they are being changed by hand, and audits them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, TypedDict

from gtfscrew.audit.cars import car_violations
from gtfscrew.audit.coverage import claims_of, coverage_violations
from gtfscrew.audit.duty import DutyAudit, TypedDuty
from gtfscrew.audit.fleet import bus_violations
from gtfscrew.audit.other_work_claims import other_work_violations
from gtfscrew.audit.runs import audit_typed_duties
from gtfscrew.audit.waivers import with_waivers
from gtfscrew.editing.history import History, Values
from gtfscrew.errors import InputError
from gtfscrew.model import Cut, Task, Violation, Waiver
from gtfscrew.rules.schema import Rules


class RunState(TypedDict):
    tasks: list[int]
    """These are positions in the day's list of tasks, in rising order."""
    pinned: bool
    waiver: dict[str, Any] | None


def run_state(tasks: Sequence[int], pinned: bool = False, waiver: Waiver | None = None) -> RunState:
    signed = {"reason": waiver.reason, "trips": list(waiver.trips), "amounts": waiver.amounts} if waiver else None
    return {"tasks": sorted(tasks), "pinned": pinned, "waiver": signed}


def run_key(day: int, run_id: str) -> str:
    return f"run/{day}/{run_id}"


def in_run_order(run_ids: Iterable[str]) -> list[str]:
    """Return the ids in the order of the audit, which decides between duty types that cost the same."""
    return sorted(sorted(run_ids), key=len)


class RunEditor:
    """This reads one day type's runs from the history, and keeps their audit up to date."""

    def __init__(self, number: int, stored: Cut, rules: Rules, history: History) -> None:
        self.number, self.stored, self.rules, self.history = number, stored, rules, history
        self.work = stored.work
        self.task_numbers = {task.id: number for number, task in enumerate(self.work.tasks)}
        self.typed_duties = lru_cache(2 * len(self.work.tasks))(self._readings)
        self._bus_violations = list(bus_violations(self.work, rules, stored.service_id))
        self._runs: tuple[int, dict[str, RunState]] = (-1, {})
        self._last: tuple[Mapping[str, RunState], Cut] | None = None

    @property
    def runs(self) -> dict[str, RunState]:
        if self._runs[0] != self.history.changes:
            self._runs = (self.history.changes, dict(self.history.under(run_key(self.number, ""))))
        return self._runs[1]

    @property
    def piece_cuts(self) -> list[int]:
        """Return the tasks before which the user has cut a piece in two, so as to move a part of it."""
        return self.history.values.get(f"cuts/{self.number}", [])

    def run(self, run_id: str) -> RunState:
        if (state := self.history.values.get(run_key(self.number, run_id))) is None:
            raise InputError(f"There is no run {run_id} on this day.")
        return state

    def changes(self, runs: Mapping[str, RunState | None]) -> Values:
        """Return these runs as changes for the history. A run without tasks is deleted."""
        return {run_key(self.number, run): state if state and state["tasks"] else None for run, state in runs.items()}

    def tasks(self, numbers: Sequence[int]) -> list[Task]:
        return [self.work.tasks[number] for number in numbers]

    def holders(self) -> dict[int, str]:
        """Return the id of the run that holds each task, by task number."""
        return {task: run_id for run_id, state in self.runs.items() for task in state["tasks"]}

    def open_tasks(self) -> list[int]:
        return sorted(set(range(len(self.work.tasks))) - self.holders().keys())

    def _readings(self, run_id: str, tasks: tuple[int, ...]) -> list[TypedDuty]:
        return DutyAudit(self.tasks(tasks), self.work.places, self.rules).typed_duties(run_id)

    def cut(self) -> Cut:
        """Return the day's runs as they are now, audited."""
        runs = self.runs
        if self._last is None or (self._last[0] is not runs and self._last[0] != runs):
            self._last = (runs, self.audited(runs))
        return self._last[1]

    def audited(self, runs: Mapping[str, RunState]) -> Cut:
        """Return the day with these runs, audited and priced as `gtfscrew check` would do it."""
        stored, ordered = self.stored, in_run_order(runs)
        typed_duties = [self.typed_duties(run_id, tuple(runs[run_id]["tasks"])) for run_id in ordered]
        audited = audit_typed_duties(typed_duties, self.rules, stored.service_id)
        cars = car_violations(audited.duties, self.work.places, self.rules, stored.service_id)
        violations = (*self._uncovered(runs), *self._bus_violations, *cars, *audited.violations)
        # The bound is on legal plans of all the work, and after a re-cut only on those that keep its pinned runs.
        is_bounded = not (violations or stored.violations or stored.changes or stored.waivers)
        bound = stored.lower_bound if is_bounded and (stored.lower_bound or 0) <= audited.cost else None
        cut = replace(
            stored,
            duties=audited.duties,
            violations=violations,
            cost=audited.cost,
            lower_bound=bound,
            weak_proof=stored.weak_proof and bound is not None,
            changes={},
            pins=tuple(run_id for run_id in ordered if runs[run_id]["pinned"]),
        )
        signed = ((run_id, own) for run_id in ordered if (own := runs[run_id]["waiver"]))
        return with_waivers(
            cut, [Waiver(run, own["reason"], tuple(own["trips"]), own["amounts"]) for run, own in signed]
        )

    def _uncovered(self, runs: Mapping[str, RunState]) -> list[Violation]:
        if sum(len(state["tasks"]) for state in runs.values()) == len(self.work.tasks):
            return []
        holders = {task: run_id for run_id, state in runs.items() for task in state["tasks"]}
        free = [task for number, task in enumerate(self.work.tasks) if number not in holders]
        trips, blocks = {trip.id: trip for task in free for trip in task.trips}, {task.block for task in free}
        # A trip with a relief in its middle may be partly driven.
        others: dict[str, list[Task]] = {}
        for number, run_id in holders.items():
            if self.work.tasks[number].block in blocks:
                others.setdefault(run_id, []).append(self.work.tasks[number])
        held = {run_id: self.tasks(state["tasks"]) for run_id, state in runs.items()}
        return [
            *coverage_violations(trips.values(), claims_of(others), self.stored.service_id),
            *other_work_violations(self.work, held, self.stored.service_id),
        ]
