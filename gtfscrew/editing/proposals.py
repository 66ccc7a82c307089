"""This module asks the solver to re-cut a few runs or to place the open work. It proposes, and changes nothing."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from gtfscrew.cut.earlier import CarriedRuns
from gtfscrew.editing.moves import free_numbers
from gtfscrew.editing.offers import offers_for
from gtfscrew.editing.runs import RunEditor, RunState, run_state
from gtfscrew.errors import InputError
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.problem import Problem, Run, renumbered

_MOST_NEIGHBOUR_TASKS = 400
"""This many tasks are enough to make room for a piece in several ways, and few enough to be solved in seconds."""
_MOST_PIECES_OFFERED = 10
_MOST_RUNS_PER_PIECE = 4
"""Runs that can take an open piece are looked up for only a few pieces.

Each look-up takes a moment, and with more open work than this there is little room anyway.
"""
_TIE_BREAK = 1e-4
"""This share of a duty's cost rewards keeping a selected run, so that none changes unless something is saved."""


class ProposalSearch:
    """This searches for better runs.

    It copies what it needs from the run editor at once, so that the user can go on editing while it is solved.
    """

    def __init__(self, editor: RunEditor, selected: Collection[str] | None) -> None:
        """Prepare to re-cut the selected runs or, with no selection, to place the open work among the runs near it."""
        self.editor, cut, runs = editor, editor.cut(), editor.runs
        fixed = {*cut.pins, *(waiver.run_id for waiver in cut.waivers)}
        free = editor.open_tasks() if selected is None else []
        if selected is None and not free:
            raise InputError("There is no open work to place.")
        chosen = _runs_near(editor, free, fixed) if selected is None else [run for run in runs if run in selected]
        self.runs = {run_id: runs[run_id] for run_id in chosen if run_id not in fixed}
        if not free and not self.runs:
            raise InputError("Select some runs that are neither pinned nor waived.")
        self.tasks = sorted([*free, *(task for state in self.runs.values() for task in state["tasks"])])
        self.bonus = editor.rules.recut.keep_bonus if selected is None else _TIE_BREAK
        others = (duty for duty in cut.duties if duty.run_id not in self.runs)
        self.others = [Run.audited(sorted(runs[duty.run_id]["tasks"]), duty, editor.rules) for duty in others]

    def solve(self, seconds: float, threads: int, interrupted: Callable[[], bool]) -> list[Run]:
        editor, local = self.editor, {task: number for number, task in enumerate(self.tasks)}
        whole = Problem.of(editor.work.tasks, editor.work.places, editor.rules)
        problem = whole.part(np.array(self.tasks), self.others)
        priced = (problem.price([local[task] for task in state["tasks"]]) for state in self.runs.values())
        kept = {run.tasks: self.bonus * problem.scale for run in priced if run and not problem.is_illegal(run)}
        job = Job(replace(problem, bonuses=kept), editor.rules.matching, threads=threads, seconds=seconds)
        return renumbered(solve(job, interrupted).runs, self.tasks)

    @property
    def is_stale(self) -> bool:
        """Return whether the user has moved any of this work since the search was asked for."""
        runs, holders = self.editor.runs, self.editor.holders()
        is_taken = any(task in holders and holders[task] not in self.runs for task in self.tasks)
        return is_taken or any(runs.get(run_id) != state for run_id, state in self.runs.items())

    def changes(self, found: Sequence[Run]) -> dict[str, RunState | None]:
        """Return the new state of each run that changes, or None for one that is dropped.

        Each new duty takes the number of the run that it shares most with.
        """
        editor, numbers = self.editor, free_numbers(self.editor)
        earlier: Mapping[str, tuple[int, ...]] = {run_id: tuple(state["tasks"]) for run_id, state in self.runs.items()}
        names = CarriedRuns(tasks=earlier).inherited_ids([run.tasks for run in found])
        runs: dict[str, RunState | None] = dict.fromkeys(self.runs)
        for run in sorted(found):
            kind, depot = list(editor.rules.types)[run.type], editor.work.tasks[run.tasks[0]].depot
            runs[names.get(run.tasks) or numbers.take(kind, depot)] = run_state(run.tasks)
        return {run_id: state for run_id, state in runs.items() if state != self.runs.get(run_id)}


def _runs_near(editor: RunEditor, free: Sequence[int], fixed: Collection[str]) -> list[str]:
    """Return the runs to re-cut along with the open work.

    Those that could take an open piece come first, and then those with a task that ends or starts closest to one.
    """
    points, tasks = editor.work.places.index, editor.work.tasks
    starts, ends = np.array([(task.start, task.end) for task in tasks]).T
    origins, destinations = np.array([(points[task.start_point], points[task.end_point]) for task in tasks]).T
    groups, travel = np.array([task.group for task in tasks]), editor.work.places.travel
    distance = np.full(len(tasks), np.inf)
    for task in free:
        before = abs(starts[task] - ends) + 2 * travel[destinations, origins[task]]
        after = abs(starts - ends[task]) + 2 * travel[destinations[task], origins]
        distance = np.minimum(distance, np.where(groups == groups[task], np.minimum(before, after), np.inf))
    runs = {run_id: state["tasks"] for run_id, state in editor.runs.items() if run_id not in fixed}
    nearest = {run_id: distance[own].min() for run_id, own in runs.items()}
    nearest |= {run_id: -1 for run_id in _runs_that_can_take(editor, free) if run_id in runs}
    chosen, size = [], 0
    for run_id in sorted(runs, key=lambda run_id: nearest[run_id]):
        if size < _MOST_NEIGHBOUR_TASKS and np.isfinite(nearest[run_id]):
            chosen.append(run_id)
            size += len(runs[run_id])
    return chosen


def _runs_that_can_take(editor: RunEditor, free: Sequence[int]) -> Iterator[str]:
    tasks = editor.work.tasks
    in_order = sorted(free, key=lambda number: (tasks[number].block, tasks[number].position))
    pieces = groupby(enumerate(in_order), lambda pair: (tasks[pair[1]].block, tasks[pair[1]].position - pair[0]))
    for _, piece in islice(pieces, _MOST_PIECES_OFFERED):
        offers = offers_for(editor, [number for _, number in piece]).legal
        yield from (offer.run_id for offer in offers[:_MOST_RUNS_PER_PIECE])
