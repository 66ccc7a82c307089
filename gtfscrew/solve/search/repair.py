"""Repairing a plan that falls short of a minimum or a quota."""

from collections.abc import Callable

from gtfscrew.solve.problem import Problem, Run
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
