"""Choosing a few related duties, and solving their tasks afresh."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from gtfscrew.kernel.cars import CarLimit
from gtfscrew.solve.columns.dive import dive
from gtfscrew.solve.columns.pricing import Prices, search_beam
from gtfscrew.solve.columns.relaxation import Relaxation
from gtfscrew.solve.problem import Problem, Run, localised, renumbered, tasks_of
from gtfscrew.solve.search.annealing import WORK_A_MOVE, anneal
from gtfscrew.solve.tuning import POLISH_TEMPERATURE

# Many quick, noisy re-solves found better plans than fewer careful ones in the same time.
_ROUNDS = 8
_ROUNDS_WITH_CUTS = (3, 6)
_PACE = (0.1, 1)
_NOISE = 0.4
_MOVES_A_TASK = 20
_LEAST_DUTIES = 4
"""Annealing already finds what two or three duties can trade."""
_SAME_BLOCK, _SAME_PLACE, _NEARLY_USED = 0.2, 0.02, 0.05
"""These say how related two tasks are, where an arc that the relaxation uses in full counts 1.

They keep every duty within reach.
"""
_NEARLY = 0.01
"""A column within this share of a duty's cost of entering the relaxation is nearly used."""
_LEAST_ODDS = 0.02
"""A duty that wastes nothing, or is of another line group, has these odds, as it may still make room for others."""
_UNRELATED_SHARE = 0.2
"""This share of a neighbourhood is drawn regardless of relatedness."""


class Resolved(NamedTuple):
    before: list[Run]
    after: list[Run]
    work: float


class Relatedness:
    """Pairs of tasks that might well share a duty. Duties that part such pairs have something to trade."""

    def __init__(self, problem: Problem, prices: Prices, relaxation: Relaxation | None = None) -> None:
        self.problem, self.prices = problem, prices
        self._earnings, tasks = prices.net_of_cuts(), problem.day.tasks
        by_block = np.lexsort((tasks["position"], tasks["block"]))
        by_place = np.lexsort((tasks["start"], tasks["start_point"], tasks["group"]))
        same_block, same_place = np.diff(tasks["block"][by_block]) == 0, np.diff(tasks["start_point"][by_place]) == 0
        tails = [by_block[:-1][same_block], by_place[:-1][same_place]]
        heads = [by_block[1:][same_block], by_place[1:][same_place]]
        weights = [np.full(len(tails[0]), _SAME_BLOCK), np.full(len(tails[1]), _SAME_PLACE)]
        if relaxation:
            columns = relaxation.master_problem.columns
            promise = columns["mean"] + _NEARLY_USED * np.exp(
                -np.maximum(columns["reduced"], 0) / (_NEARLY * problem.scale)
            )
            owners, arc_tails, arc_heads = relaxation.master_problem.arcs(columns)
            tails, heads, weights = [*tails, arc_tails], [*heads, arc_heads], [*weights, promise[owners]]
        pairs = scipy.sparse.coo_array(
            (np.concatenate(weights), (np.concatenate(tails), np.concatenate(heads))), (len(tasks),) * 2
        )
        self._pairs = (pairs + pairs.T).tocsr()
        self._runs: Sequence[Run] = ()

    def _index(self, runs: Sequence[Run]) -> None:
        self._runs, self._sizes = runs, np.array([len(run.tasks) for run in runs])
        tasks = np.fromiter((task for run in runs for task in run.tasks), np.int64)
        holds = scipy.sparse.csr_array(
            (np.ones(len(tasks)), tasks, np.r_[0, np.cumsum(self._sizes)]), (len(runs), len(tasks))
        )
        self._between = (holds @ self._pairs @ holds.T).tocsr()
        self._groups = self.problem.day.tasks["group"][[run.tasks[0] for run in runs]]
        worth = holds @ self._earnings - self.prices.for_quotas(runs)
        worth -= self._car_prices(runs)
        self._waste = np.clip((np.array([run.cost for run in runs]) - worth) / self.problem.scale, 0, 1) + _LEAST_ODDS

    def _car_prices(self, runs: Sequence[Run]) -> np.ndarray | float:
        moments, totals = self.prices.cars
        if not len(moments):
            return 0.0
        priced = replace(self.problem, cars=CarLimit(moments, np.zeros(len(moments))))
        return np.array([-priced.cars_after([run]).room @ np.diff(totals) for run in runs])

    def choose(self, runs: Sequence[Run], size: int, rng: np.random.Generator) -> list[Run]:
        """Return duties that hold about `size` tasks, starting from one that costs more than its tasks are worth."""
        if runs is not self._runs:
            self._index(runs)
        between, relatedness, free = self._between, np.zeros(len(runs)), np.ones(len(runs))
        chosen: list[Run] = []
        odds = self._waste
        while (size > 0 or len(chosen) < _LEAST_DUTIES) and len(chosen) < len(runs):
            cumulative = np.cumsum(odds * free)
            duty = int(np.searchsorted(cumulative, rng.random() * cumulative[-1], side="right"))
            if not chosen:
                regardless_of_relatedness = self._waste * np.where(self._groups == self._groups[duty], 1, _LEAST_ODDS)
            chosen.append(runs[duty])
            size -= self._sizes[duty]
            free[duty] = 0
            row = slice(between.indptr[duty], between.indptr[duty + 1])
            relatedness[between.indices[row]] += between.data[row]
            odds = regardless_of_relatedness if rng.random() < _UNRELATED_SHARE else (relatedness + 1e-6) * self._waste
        return chosen


def resolve(
    problem: Problem, before: list[Run], others: list[Run], prices: Prices, seed: int, abandoned: Callable[[], bool]
) -> Resolved:
    """Solve the tasks of `before` afresh, by column generation, a dive and a short annealing."""
    tasks, rng = tasks_of(before), np.random.default_rng(seed)
    part = problem.part(tasks, others)
    relaxation = Relaxation(part, localised(before, tasks), prices.tasks[tasks], rng, search_beam(part.day))
    inside = np.isin(prices.cut_sets.triples, tasks).all(axis=1)
    relaxation.master_problem.set_cuts(np.searchsorted(tasks, prices.cut_sets.triples[inside]), prices.cuts[inside])
    relaxation.master_problem.set_car_prices(prices.cars)
    relaxation.favour_kept()
    for done in range(_ROUNDS):
        if abandoned():
            return Resolved(before, before, 0)
        if done in _ROUNDS_WITH_CUTS and len(prices.cuts):
            relaxation.master_problem.renew_cuts()
        relaxation.improve()
    runs = dive(relaxation, lambda: (1.0, 0) if abandoned() else _PACE, _NOISE)
    moves = _MOVES_A_TASK * len(tasks)
    runs = anneal(part, runs, moves, POLISH_TEMPERATURE, seed, abandoned)
    return Resolved(before, renumbered(runs, tasks.tolist()), relaxation.work + WORK_A_MOVE * moves)
