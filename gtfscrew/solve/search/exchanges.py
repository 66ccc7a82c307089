"""A plan as arrays, and random exchanges of tasks between two of its duties."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.solve.problem import Problem, Run

_WAYS, _WAYS_AT_RANDOM, _WAYS_ONE_SIDED = 20, 4, 3
"""Most moves swap with a neighbour. A few go to any duty, even an empty one, and a few give nothing back."""


class Rows(NamedTuple):
    """A plan with a row for each duty. The last two rows hold the pair of duties being tried."""

    tasks: np.ndarray
    sizes: np.ndarray
    types: np.ndarray
    costs: np.ndarray
    loads: np.ndarray
    duty_of: np.ndarray
    counts: np.ndarray
    trial_costs: np.ndarray
    random: np.ndarray

    @classmethod
    def of(cls, problem: Problem, runs: Sequence[Run], seed: int) -> Rows:
        size, rows = len(problem), len(runs) + len(runs) // 4 + 8
        longest = min(size, 2 * max(len(run.tasks) for run in runs) + 16)
        plan = cls(
            np.zeros((rows + 2, 2 * longest), np.int32),
            np.zeros(rows + 2, np.int64),
            np.zeros(rows, np.int64),
            np.zeros(rows),
            np.zeros((rows, problem.quotas.load_count)),
            np.zeros(size, np.int64),
            problem.quotas.counts(runs),
            np.zeros((2, problem.cost_count)),
            np.array([2 * seed + 1], np.uint64),
        )
        plan.loads[: len(runs)] = problem.quotas.loads(runs)
        for row, run in enumerate(runs):
            plan.tasks[row, : len(run.tasks)] = run.tasks
            plan.sizes[row], plan.types[row], plan.costs[row] = len(run.tasks), run.type, run.cost
            plan.duty_of[list(run.tasks)] = row
        return plan

    def runs(self) -> list[Run]:
        types, costs, loads = self.types.tolist(), self.costs.tolist(), self.loads.tolist()
        return [
            Run(tuple(self.tasks[row, : self.sizes[row]].tolist()), types[row], costs[row], tuple(loads[row]))
            for row in np.flatnonzero(self.sizes[: len(self.costs)])
        ]


@helper
def draw(plan: Record, below: int) -> int:
    """Return a random whole number from 0 up to `below`."""
    plan.random[0] = plan.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(((plan.random[0] >> np.uint64(32)) * np.uint64(below)) >> np.uint64(32)))


@helper
def tolerated_rise(plan: Record, temperature: float) -> float:
    """Draw by how much this move may make the plan worse and still be accepted."""
    return -temperature * np.log((draw(plan, 1 << 30) + 1) / (1 << 30))


@helper
def _count_before(plan: Record, duty: int, task: int) -> int:
    count = 0
    while count < plan.sizes[duty] and plan.tasks[duty, count] < task:
        count += 1
    return count


@helper
def _append(plan: Record, target: int, source: int, begin: int, end: int) -> None:
    for place in range(begin, end):
        plan.tasks[target, plan.sizes[target]] = plan.tasks[source, place]
        plan.sizes[target] += 1


@inlined
def propose(plan: Record, neighbours: np.ndarray) -> tuple[int, int]:
    """Put a random exchange between two duties into the trial rows, and return the two duties.

    A task is followed by a neighbour from another duty, or by nothing, and the two swap their work up to some later
    time.
    """
    rows = len(plan.costs)
    tail = draw(plan, len(neighbours))
    head = neighbours[tail, draw(plan, neighbours.shape[1])]
    one = plan.duty_of[tail]
    cut_one, way = _count_before(plan, one, tail) + 1, draw(plan, _WAYS)
    if way < _WAYS_AT_RANDOM or head < 0:
        other = draw(plan, rows)
        cut_one -= way & 1
        cut_other = _count_before(plan, other, tail)
    else:
        other = plan.duty_of[head]
        cut_other = _count_before(plan, other, head)
    if other == one:
        return one, other
    end_one, end_other = plan.sizes[one], plan.sizes[other]
    if draw(plan, 2):
        end_one = cut_one + draw(plan, end_one - cut_one + 1)
        if end_one < plan.sizes[one]:
            end_other = _count_before(plan, other, plan.tasks[one, end_one]) - draw(plan, 2)
        else:
            end_other = cut_other + draw(plan, end_other - cut_other + 1)
        end_other = max(cut_other, end_other)
    if way >= _WAYS - _WAYS_ONE_SIDED:
        # The first duty takes tasks in, and gives nothing back.
        end_one = cut_one
    plan.sizes[rows] = plan.sizes[rows + 1] = 0
    for side in range(2):
        _append(plan, rows + side, one, 0, cut_one)
        _append(plan, rows + side, other, cut_other, end_other)
        _append(plan, rows + side, one, end_one, plan.sizes[one])
        one, other, cut_one, cut_other, end_one, end_other = other, one, cut_other, cut_one, end_other, end_one
    return one, other


@helper
def in_order(tasks: np.ndarray, plan: Record, row: int) -> bool:
    for place in range(1, plan.sizes[row]):
        before, task = plan.tasks[row, place - 1], plan.tasks[row, place]
        if task < before or tasks[task].start < tasks[before].end:
            return False
    return 2 * plan.sizes[row] <= plan.tasks.shape[1]


@inlined
def count_row(plan: Record, duty: int, sign: int) -> None:
    """Count one of the plan's duties towards the quotas or, with sign -1, take it out of the counts."""
    if plan.sizes[duty]:
        plan.counts[plan.types[duty]] += sign
        first = len(plan.counts) - plan.loads.shape[1]
        for row in range(plan.loads.shape[1]):
            plan.counts[first + row] += sign * plan.loads[duty, row]


@inlined
def adopt(plan: Record, duty: int, trial: int, kind: int, costs: np.ndarray) -> None:
    """Give the duty the tasks of a trial row, as this type. `costs` is what the kernel says of those tasks."""
    plan.sizes[duty], plan.types[duty], plan.costs[duty] = plan.sizes[trial], kind, costs[kind]
    load_count = plan.loads.shape[1]
    for row in range(load_count):
        plan.loads[duty, row] = costs[len(plan.counts) - load_count + kind * load_count + row]
    for place in range(plan.sizes[duty]):
        plan.tasks[duty, place] = plan.tasks[trial, place]
        plan.duty_of[plan.tasks[duty, place]] = duty
