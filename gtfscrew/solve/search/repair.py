"""Repairing a plan that falls short of a minimum or a quota."""

from collections.abc import Callable

from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.search.annealing import anneal

_REPAIR_MOVES_A_TASK = (375, 1500)
"""A short try mends most plans, so the long one is seldom paid for."""
_REPAIR_MOST_TASKS = 3000
_REPAIR_HEAT = 0.05
"""Mending a minimum often takes a dear step first."""


def repaired(problem: Problem, runs: list[Run], abandoned: Callable[[], bool] = bool) -> list[Run]:
    """Matching knows no minimums and no floors on shares. Where it leaves one unmet, exchanges mend it."""
    for attempt, moves in enumerate(_REPAIR_MOVES_A_TASK):
        if problem.is_legal(runs):
            break
        runs = anneal(problem, runs, moves * min(len(problem), _REPAIR_MOST_TASKS), _REPAIR_HEAT, attempt, abandoned)
    return runs
