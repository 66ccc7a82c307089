"""Simulated annealing on exchanges between two duties. It also chooses duty types to meet the quotas."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.rules.jit import compiled, helper
from gtfscrew.rules.kernel import ILLEGAL, price_duty
from gtfscrew.rules.links import connect
from gtfscrew.rules.packing import Scratch
from gtfscrew.rules.records import Record
from gtfscrew.solve.problem import Problem, Run, quota_excess

WORK_A_MOVE = 70
_MOVES_A_CALL = 300_000
_NEIGHBOURS = 24
"""Tasks that may follow each task: the nearest in time, and a sample of the rest."""
_WAYS, _WAYS_AT_RANDOM, _WAYS_ONE_SIDED = 20, 4, 3
"""Most moves swap with a neighbour. A few go to any duty, even an empty one, and a few give nothing back."""
_COOLING = 1.05
"""The heat is gone a little before the end, so that the last moves only improve."""


class _Plan(NamedTuple):
    """A row for each duty. The last two rows hold the pair being tried."""

    tasks: np.ndarray
    sizes: np.ndarray
    types: np.ndarray
    costs: np.ndarray
    duty_of: np.ndarray
    counts: np.ndarray
    trial_costs: np.ndarray
    random: np.ndarray


def anneal(
    problem: Problem, runs: Sequence[Run], moves: int, heat: float, seed: int, abandoned: Callable[[], bool] = bool
) -> list[Run]:
    """Cool from `heat`, a share of a duty's cost, to nothing. Never returns a worse plan."""
    size, rows = len(problem), len(runs) + len(runs) // 4 + 8
    longest = min(size, 2 * max(len(run.tasks) for run in runs) + 16)
    plan = _Plan(
        np.zeros((rows + 2, 2 * longest), np.int32),
        np.zeros(rows + 2, np.int64),
        np.zeros(rows, np.int64),
        np.zeros(rows),
        np.zeros(size, np.int64),
        problem.quotas.counts(runs),
        np.zeros((2, problem.type_count)),
        np.array([2 * seed + 1], np.uint64),
    )
    for row, run in enumerate(runs):
        plan.tasks[row, : len(run.tasks)] = run.tasks
        plan.sizes[row], plan.types[row], plan.costs[row] = len(run.tasks), run.type, run.cost
        plan.duty_of[list(run.tasks)] = row
    scratch, neighbours = Scratch.sized(2 * longest), np.full((size, _NEIGHBOURS), -1, np.int32)
    _find_neighbours(problem.day, plan, scratch.links, neighbours)
    for begin in range(0, moves, _MOVES_A_CALL):
        if not abandoned():
            span = (begin, min(moves, begin + _MOVES_A_CALL), moves)
            _anneal(
                problem.day,
                problem.quotas,
                plan,
                neighbours,
                scratch,
                span,
                heat * problem.scale,
                problem.quota_penalty,
            )
    result = [
        Run(tuple(plan.tasks[row, : plan.sizes[row]].tolist()), int(plan.types[row]), float(plan.costs[row]))
        for row in np.flatnonzero(plan.sizes[:rows])
    ]
    return result if problem.value(result) < problem.value(runs) else list(runs)


@helper
def _draw(plan: Record, below: int) -> int:
    plan.random[0] = plan.random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return int(np.int64(((plan.random[0] >> np.uint64(32)) * np.uint64(below)) >> np.uint64(32)))


@compiled
def _find_neighbours(day: Record, plan: Record, links: np.ndarray, neighbours: np.ndarray) -> None:
    rules, link = day.rules[0], links[0]
    for tail in range(len(day.tasks)):
        seen = 0
        for head in range(tail + 1, len(day.tasks)):
            if day.tasks[head].start - day.tasks[tail].start > rules.max_spread:
                break
            if connect(rules, day, day.tasks[tail], day.tasks[head], link):
                nearest = _NEIGHBOURS * 2 // 3
                if seen < _NEIGHBOURS:
                    neighbours[tail, seen] = head
                elif not link.new_piece or _draw(plan, seen - nearest + 1) < _NEIGHBOURS - nearest:
                    neighbours[tail, nearest + _draw(plan, _NEIGHBOURS - nearest) if link.new_piece else 0] = head
                seen += 1
        for place in range(seen, _NEIGHBOURS if seen else 0):
            neighbours[tail, place] = neighbours[tail, place - seen]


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


@helper
def _propose(plan: Record, neighbours: np.ndarray) -> tuple[int, int]:
    """Link a task to a neighbour in another duty, or to nothing, and swap what follows up to some later time."""
    rows = len(plan.costs)
    tail = _draw(plan, len(neighbours))
    head = neighbours[tail, _draw(plan, neighbours.shape[1])]
    one = plan.duty_of[tail]
    cut_one, way = _count_before(plan, one, tail) + 1, _draw(plan, _WAYS)
    if way < _WAYS_AT_RANDOM or head < 0:
        other = _draw(plan, rows)
        cut_one -= way & 1
        cut_other = _count_before(plan, other, tail)
    else:
        other = plan.duty_of[head]
        cut_other = _count_before(plan, other, head)
    if other == one:
        return one, other
    end_one, end_other = plan.sizes[one], plan.sizes[other]
    if _draw(plan, 2):
        end_one = cut_one + _draw(plan, end_one - cut_one + 1)
        if end_one < plan.sizes[one]:
            end_other = _count_before(plan, other, plan.tasks[one, end_one]) - _draw(plan, 2)
        else:
            end_other = cut_other + _draw(plan, end_other - cut_other + 1)
        end_other = max(cut_other, end_other)
    if way >= _WAYS - _WAYS_ONE_SIDED:
        # The first duty takes a stretch in, and gives nothing back.
        end_one = cut_one
    plan.sizes[rows] = plan.sizes[rows + 1] = 0
    for side in range(2):
        _append(plan, rows + side, one, cut_one - cut_one, cut_one)
        _append(plan, rows + side, other, cut_other, end_other)
        _append(plan, rows + side, one, end_one, plan.sizes[one])
        one, other, cut_one, cut_other, end_one, end_other = other, one, cut_other, cut_one, end_other, end_one
    return one, other


@helper
def _in_order(day: Record, plan: Record, row: int) -> bool:
    for place in range(1, plan.sizes[row]):
        before, task = plan.tasks[row, place - 1], plan.tasks[row, place]
        if task < before or day.tasks[task].start < day.tasks[before].end:
            return False
    return 2 * plan.sizes[row] <= plan.tasks.shape[1]


@compiled
def _anneal(
    day: Record,
    quotas: Record,
    plan: Record,
    neighbours: np.ndarray,
    scratch: Record,
    span: tuple[int, int, int],
    heat: float,
    penalty: float,
) -> None:
    rows, kinds, counts, trial = len(plan.costs), len(plan.counts), plan.counts, plan.trial_costs
    begin, end, moves = span
    excess = quota_excess(quotas, counts)
    for move in range(begin, end):
        one, other = _propose(plan, neighbours)
        if one == other or not (_in_order(day, plan, rows) and _in_order(day, plan, rows + 1)):
            continue
        usable = True
        for side in range(2):
            if plan.sizes[rows + side] == 0:
                for kind in range(kinds):
                    trial[side, kind] = ILLEGAL if kind else 0.0
            elif usable:
                usable = price_duty(day, plan.tasks[rows + side], plan.sizes[rows + side], scratch, trial[side])
        if not usable:
            continue
        luck = -heat * max(0.0, 1 - _COOLING * move / moves) ** 2 * np.log((_draw(plan, 1 << 30) + 1) / (1 << 30))
        best, best_one, best_other = plan.costs[one] + plan.costs[other] + penalty * excess + luck + 1e-9, -1, -1
        counts[plan.types[one]] -= plan.sizes[one] > 0
        counts[plan.types[other]] -= plan.sizes[other] > 0
        for kind_one in range(kinds):
            for kind_other in range(kinds):
                cost = trial[0, kind_one] + trial[1, kind_other]
                if cost < best:
                    counts[kind_one] += plan.sizes[rows] > 0
                    counts[kind_other] += plan.sizes[rows + 1] > 0
                    trial_excess = quota_excess(quotas, counts)
                    counts[kind_one] -= plan.sizes[rows] > 0
                    counts[kind_other] -= plan.sizes[rows + 1] > 0
                    if cost + penalty * trial_excess < best:
                        best, best_one, best_other = cost + penalty * trial_excess, kind_one, kind_other
                        excess = trial_excess
        for side in range(2):
            duty, kind = (other, best_other) if side else (one, best_one)
            if kind >= 0:
                plan.sizes[duty], plan.types[duty], plan.costs[duty] = plan.sizes[rows + side], kind, trial[side, kind]
                for place in range(plan.sizes[duty]):
                    plan.tasks[duty, place] = plan.tasks[rows + side, place]
                    plan.duty_of[plan.tasks[duty, place]] = duty
            counts[plan.types[duty]] += plan.sizes[duty] > 0
