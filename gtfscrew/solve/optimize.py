"""The optimiser: from a first plan to one near a proven bound.

Steps run on threads, but are handed out and taken in by a fixed order, so the number of threads changes no result.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gtfscrew.solve import exact
from gtfscrew.solve.anneal import WORK_A_MOVE, anneal
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.dive import dive
from gtfscrew.solve.neighbourhoods import Relatedness, Resolved, resolve
from gtfscrew.solve.network import count_arcs
from gtfscrew.solve.pricing import PROOF, WIDE_PROOF, Prices
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.relaxation import Certificate, Relaxation, first_duals

WORK_A_TASK = 5.5e6
_MOST_ARCS = 40_000_000
"""Above this the day is only improved part by part, and no bound is proven."""
_MOST_TASKS_WHOLE = 25_000
_MOST_TASKS_BRANCHED = 1500
_MOST_ROUNDS = 600
_WORK_AN_ARC = 300
"""About the least that makes a relaxation useful."""
_IN_FLIGHT = 4
_SIZES = (80, 130, 200, 320, 500)
"""Tasks in a neighbourhood."""
_PATIENCE = 2
"""Neighbourhoods without a better plan, for each task, after which the search gives up."""
_HEAT = 0.03
"""At first a neighbourhood may get worse by about this share of a duty's cost."""


class Solution(NamedTuple):
    runs: list[Run]
    certificate: Certificate | None = None


Progress = Callable[[Solution], None]


def optimize(
    problem: Problem, first: Sequence[Run], budget: Budget, seed: int, threads: int, progress: Progress
) -> Solution:
    """Never worse than `first`. `progress` is told of each better plan or bound."""
    with ThreadPoolExecutor(threads) as pool:
        search = _Search(problem, first, budget, seed, pool, progress)
        try:
            search.run()
        finally:
            search.finished = True
    return Solution(search.best, search.certificate)


class _Search:
    def __init__(
        self,
        problem: Problem,
        first: Sequence[Run],
        budget: Budget,
        seed: int,
        pool: ThreadPoolExecutor,
        progress: Progress,
    ) -> None:
        self.problem, self.budget, self.pool, self.progress = problem, budget, pool, progress
        self.rng = np.random.default_rng(seed)
        self.best, self.best_value = list(first), problem.value(first)
        self.certificate: Certificate | None = None
        self.finished = False

    def abandoned(self) -> bool:
        return self.finished or self.budget.out_of_time()

    @property
    def proven(self) -> bool:
        return (
            not self.problem.bonuses
            and self.certificate is not None
            and self.best_value <= self.certificate.bound + 1e-6 * self.problem.scale
        )

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    def offer(self, runs: list[Run]) -> None:
        if (value := self.problem.value(runs)) < self.best_value - 1e-6:
            self.best, self.best_value = runs, value
            self.progress(Solution(runs, self.certificate))

    def run(self) -> None:
        problem = self.problem
        if self.abandoned():
            return
        annealed = self.pool.submit(self._annealed, self.best, 0.03, self._seed())
        root = self._relaxed() if self._fits_whole() else None
        self.offer(annealed.result())
        if root is None:
            prices = Prices(first_duals(problem, self.best), np.zeros(problem.type_count))
            self._improve_parts(Relatedness(problem, prices), 1.0)
            return
        if self.abandoned():
            return
        related = Relatedness(problem, root.master.prices, root)
        self._dive(root)
        if (at_root := self.certificate) and not problem.bonuses:
            self._branch_on_duties(root)
            if len(problem) <= exact.MOST_TASKS:
                self._improve_parts(related, 0.3)
                self._close_gap(root, at_root)
        del root
        self._improve_parts(related, 1.0)

    def _fits_whole(self) -> bool:
        if len(self.problem) > _MOST_TASKS_WHOLE:
            return False
        arcs = count_arcs(self.problem.day)
        return arcs <= _MOST_ARCS and self.budget.affords(_WORK_AN_ARC * arcs)

    def _annealed(self, runs: list[Run], heat: float, seed: int) -> list[Run]:
        moves = 1000 * len(self.problem)
        while moves and self.budget.seconds is not None and not self.budget.affords(4 * WORK_A_MOVE * moves):
            moves //= 2
        return anneal(self.problem, runs, moves, heat, seed, self.abandoned)

    def _relaxed(self) -> Relaxation:
        """Generate columns until the value settles, then tighten the bound with a wider search."""
        problem, budget = self.problem, self.budget
        root = Relaxation(problem, self.best, first_duals(problem, self.best), np.random.default_rng(self._seed()))
        root.converge(lambda: budget.used(root.work) > 0.35 or root.rounds > _MOST_ROUNDS)
        for beam in (PROOF, PROOF, PROOF, WIDE_PROOF):
            found = root.certificate(beam, lambda work: budget.used(root.work + work) > 0.55)
            if found and (self.certificate is None or found.bound > self.certificate.bound):
                self.certificate = found
                self.progress(Solution(self.best, found))
            if budget.used(root.work) > 0.35 or not found or found.bound > root.master.objective * (1 - 2e-4):
                break
            root.refine(lambda: budget.used(root.work) > 0.4)
        if problem.bonuses:
            root.favour_kept()
            root.converge(lambda: budget.used(root.work) > 0.55 or root.rounds > 2 * _MOST_ROUNDS)
        budget.spent += root.work
        return root

    def _two_forks(self, root: Relaxation) -> list[Relaxation]:
        return [root.fork(np.random.default_rng(self._seed())) for _ in range(2)]

    def _dive(self, root: Relaxation) -> None:
        def plunge(relaxation: Relaxation, noise: float, seed: int) -> list[Run]:
            def pace() -> tuple[float, int]:
                used = self.budget.used(2 * relaxation.work)
                if self.abandoned() or used > 0.9:
                    return 1.0, 0
                return (0.03, 4) if used < 0.55 else (0.08, 2) if used < 0.75 else (0.25, 1)

            return self._annealed(dive(relaxation, pace, noise), 0.01, seed)

        forks = self._two_forks(root)
        for future in [
            self.pool.submit(plunge, fork, noise, self._seed()) for fork, noise in zip(forks, (0.02, 0.15), strict=True)
        ]:
            self.offer(future.result())
        self.budget.spent += sum(fork.work + WORK_A_MOVE * 1000 * len(self.problem) for fork in forks)

    def _can_raise_bound(self) -> bool:
        return not self.proven and not self.abandoned() and self.problem.is_legal(self.best)

    def _raise_bound(self, bound: float) -> None:
        if self.certificate and bound > self.certificate.bound:
            self.certificate = self.certificate._replace(bound=min(bound, self.best_value))
            self.progress(Solution(self.best, self.certificate))

    def _branch_on_duties(self, root: Relaxation) -> None:
        """A plan has a whole number of duties, so it costs at least the lower of the bounds on either side."""
        if len(self.problem) > _MOST_TASKS_BRANCHED or self.budget.used() > 0.3 or not self._can_raise_bound():
            return
        if self.certificate and self.certificate.bound < 0.99 * root.master.objective:
            return  # The proof loses more to merged labels than branching could win.
        quotas, duties = self.problem.quotas, math.floor(root.master.columns["mean"].sum())

        def side(fork: Relaxation, sign: int, limit: int) -> float:
            rounded = quotas.whole(range(len(quotas.limits)), limit)[0] if sign > 0 else quotas
            fork.master.set_quotas(rounded.with_total(sign, limit))
            fork.converge(
                lambda: (
                    self.abandoned() or fork.rounds > root.rounds + 80 or fork.master.objective > 2 * self.best_value
                )
            )
            fork.refine(self.abandoned)
            found = fork.certificate(PROOF, lambda work: self.abandoned())
            return found.bound if found else -math.inf

        forks = self._two_forks(root)
        self._raise_bound(min(self.pool.map(side, forks, (1, -1), (duties, duties + 1))))
        self.budget.spent += sum(fork.work for fork in forks)

    def _close_gap(self, root: Relaxation, at_root: Certificate) -> None:
        def overdue() -> bool:
            return self.abandoned() or (self.budget.seconds is not None and self.budget.used() > 0.7)

        gap = self.best_value - at_root.bound
        if self._can_raise_bound() and (
            closed := exact.close_gap(self.problem, root.network, at_root.prices, gap, overdue)
        ):
            self.offer(closed[0] or self.best)
            self._raise_bound(closed[1])

    def _improve_parts(self, related: Relatedness, until: float) -> None:
        """Re-solve neighbourhoods, favouring the sizes that have lately gained most for their work."""
        problem, budget = self.problem, self.budget
        current, value = self.best, self.best_value
        gains, works = np.zeros(len(_SIZES)), np.ones(len(_SIZES))
        flying: deque[tuple[int, Future[Resolved]]] = deque()
        idle = 0
        patience = _PATIENCE * len(problem) * (1 if budget.seconds is None else 5)
        while True:
            while len(flying) < _IN_FLIGHT and budget.used() < until and idle < patience and not self.proven:
                rates = gains / works
                odds = 0.3 / np.array(_SIZES) / (1 / np.array(_SIZES)).sum() + 0.7 * rates / (rates.sum() or 1)
                size = int(self.rng.choice(len(_SIZES), p=odds / odds.sum()))
                before = related.choose(current, _SIZES[size], self.rng)
                left = problem.quotas.after(run for run in current if run not in before)
                arguments = (problem, before, left, related.prices.tasks, self._seed(), self.abandoned)
                flying.append((size, self.pool.submit(resolve, *arguments)))
            if not flying:
                return
            size, future = flying.popleft()
            before, after, work = future.result()
            budget.spent += work
            gone = set(before)
            trial = [run for run in current if run not in gone] + after
            gain = value - problem.value(trial) if len(trial) - len(after) + len(before) == len(current) else -math.inf
            gains[size] = 0.97 * gains[size] + min(max(gain, 0), problem.scale)
            works[size] = 0.97 * works[size] + work
            idle = 0 if value - gain < self.best_value - 1e-6 else idle + 1
            if gain > -1e-6 - _HEAT * problem.scale * max(0, 1 - budget.used()) * self.rng.exponential():
                current, value = trial, value - gain
                self.offer(current)
