"""Repairing a plan that falls short of a minimum or a quota."""

from collections.abc import Callable, Sequence

import numpy as np

from gtfscrew.kernel.duty import price_duty
from gtfscrew.kernel.records import ILLEGAL
from gtfscrew.solve.problem import Problem, Run, quota_excess
from gtfscrew.solve.search.annealing import anneal

_REPAIR_MOVES_A_TASK = (375, 1500)
"""A short try repairs most plans, so the long one is seldom paid for."""
_REPAIR_MOST_TASKS = 3000
_REPAIR_TEMPERATURE = 0.05
"""Meeting a minimum often takes a costly step first."""


def repaired(
    problem: Problem, runs: list[Run], abandoned: Callable[[], bool] = bool, is_late: Callable[[], bool] = bool
) -> list[Run]:
    """Return the plan with its minimums and floors on shares met, if exchanges can. Matching knows of neither."""
    for attempt, moves in enumerate(_REPAIR_MOVES_A_TASK):
        if problem.is_legal(runs) or (attempt and is_late()):
            break
        runs = anneal(
            problem, runs, moves * min(len(problem), _REPAIR_MOST_TASKS), _REPAIR_TEMPERATURE, attempt, abandoned
        )
    return runs


def retyped(problem: Problem, runs: Sequence[Run]) -> list[Run]:
    """Return the same duties with other types, the cheapest change first, for as long as that helps the quotas."""
    runs, quotas, scratch = list(runs), problem.quotas, problem.scratch()
    if not quota_excess(quotas, quotas.counts(runs)):
        return runs
    costs, choices = np.empty(problem.cost_count), []
    for number, run in enumerate(runs):
        price_duty(problem.day, np.array(run.tasks, np.int32), len(run.tasks), scratch, costs)
        kinds = np.flatnonzero(costs[: problem.type_count] < ILLEGAL / 2).tolist()
        choices += [(number, problem.typed(run.tasks, kind, costs)) for kind in kinds]
    while excess := quota_excess(quotas, counts := quotas.counts(runs)):
        choices.sort(key=lambda choice: (choice[1].cost - runs[choice[0]].cost, choice[0], choice[1].type))
        tried = set()
        for number, new in choices:
            old = runs[number]
            if (change := (old.type, old.loads, new.type, new.loads)) not in tried:
                tried.add(change)
                if quota_excess(quotas, counts - quotas.counts([old]) + quotas.counts([new])) < excess - 1e-9:
                    runs[number] = new
                    break
        else:
            break
    return runs
