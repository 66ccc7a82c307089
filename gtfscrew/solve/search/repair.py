"""Repairing a plan that falls short of a minimum or a quota."""

from collections.abc import Callable, Sequence

import numpy as np

from gtfscrew.kernel.duty import ILLEGAL, price_duty
from gtfscrew.kernel.packed_day import Scratch
from gtfscrew.solve.problem import Problem, Run, quota_excess
from gtfscrew.solve.search.annealing import anneal

_REPAIR_MOVES_A_TASK = (375, 1500)
"""A short try repairs most plans, so the long one is seldom paid for."""
_REPAIR_MOST_TASKS = 3000
_REPAIR_TEMPERATURE = 0.05
"""Meeting a minimum often takes a costly step first."""


def repaired(problem: Problem, runs: list[Run], abandoned: Callable[[], bool] = bool) -> list[Run]:
    """Return the plan with its minimums and floors on shares met, if exchanges can. Matching knows of neither."""
    for attempt, moves in enumerate(_REPAIR_MOVES_A_TASK):
        if problem.is_legal(runs):
            break
        runs = anneal(
            problem, runs, moves * min(len(problem), _REPAIR_MOST_TASKS), _REPAIR_TEMPERATURE, attempt, abandoned
        )
    return runs


def retyped(problem: Problem, runs: Sequence[Run]) -> list[Run]:
    """Return the same duties with other types, the cheapest change first, for as long as that helps the quotas."""
    runs, quotas, scratch = list(runs), problem.quotas, Scratch.sized(len(problem))
    costs, one_of = np.empty((len(runs), problem.type_count)), np.eye(problem.type_count)
    for run, own in zip(runs, costs, strict=True):
        price_duty(problem.day, np.array(run.tasks, np.int32), len(run.tasks), scratch, own)
    while excess := quota_excess(quotas, counts := quotas.counts(runs)):
        helps = [[quota_excess(quotas, counts - old + new) < excess - 1e-9 for new in one_of] for old in one_of]
        rises = np.where([helps[run.type] for run in runs], costs - [[run.cost] for run in runs], ILLEGAL)
        number, kind = map(int, np.unravel_index(rises.argmin(), rises.shape))
        if rises[number, kind] > ILLEGAL / 2:
            break
        runs[number] = Run(runs[number].tasks, kind, float(costs[number, kind]))
    return runs
