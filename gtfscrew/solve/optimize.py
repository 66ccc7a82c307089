"""The optimiser: from a first plan to one near a proven bound.

Steps run on threads, but are handed out and taken in by a fixed order, so the number of threads changes no result.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtfscrew.solve import exact, tuning
from gtfscrew.solve.anneal import WORK_A_MOVE, anneal
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.dive import dive
from gtfscrew.solve.inline import InlineExecutor
from gtfscrew.solve.neighbourhoods import Relatedness, Resolved, resolve
from gtfscrew.solve.network import count_arcs
from gtfscrew.solve.pricing import Prices
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.proof import prove
from gtfscrew.solve.relaxation import Certificate, Relaxation, first_duals


class Solution(NamedTuple):
    runs: list[Run]
    certificate: Certificate | None = None


Progress = Callable[[Solution], None]


def optimize(
    problem: Problem, first: Sequence[Run], budget: Budget, seed: int, threads: int, progress: Progress
) -> Solution:
    """Never worse than `first`. `progress` is told of each better plan or bound."""
    with ThreadPoolExecutor(threads) if threads > 1 else InlineExecutor() as pool:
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
        pool: Executor,
        progress: Progress,
    ) -> None:
        self.problem, self.budget, self.pool, self.progress = problem, budget, pool, progress
        self.rng = np.random.default_rng(seed)
        self.best, self.best_value = list(first), problem.value(first)
        self.certificate: Certificate | None = None
        self.finished = False
        self._proof: Future[tuple[Certificate | None, float]] | None = None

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
        if not self._fits_whole():
            self.offer(self._annealed(self.best, tuning.FIRST_HEAT, self._seed()))
            prices = Prices.plain(first_duals(problem, self.best), problem.type_count)
            self._improve_parts(Relatedness(problem, prices), 1.0)
            return
        root = self._relaxed()
        if self.abandoned():
            return
        prover = self._start_proof(root)
        if problem.bonuses:
            self._favour_kept(root)
        related = Relatedness(problem, root.master.prices, root)
        self._dive(root)
        del root
        if len(problem) <= tuning.MOST_TASKS_BRANCHED and not problem.bonuses:
            self._take_proof(wait=self.budget.seconds is None or len(problem) <= exact.MOST_TASKS)
            if at_root := self.certificate:
                self._branch_on_duties(prover)
                if len(problem) <= exact.MOST_TASKS:
                    self._improve_parts(related, tuning.POLISH_BEFORE_LISTING_UNTIL)
                    self._close_gap(prover, at_root)
        del prover
        self._take_proof(wait=self.budget.seconds is None)
        self._improve_parts(related, 1.0)
        self._take_proof(wait=True)

    def _fits_whole(self) -> bool:
        if len(self.problem) > tuning.MOST_TASKS_WHOLE:
            return False
        arcs = count_arcs(self.problem.day)
        return arcs <= tuning.MOST_ARCS and self.budget.affords(tuning.WORK_AN_ARC * arcs)

    def _annealed(self, runs: list[Run], heat: float, seed: int) -> list[Run]:
        moves = tuning.ANNEAL_MOVES_A_TASK * len(self.problem)
        while (
            moves
            and self.budget.seconds is not None
            and not self.budget.affords(WORK_A_MOVE * moves / tuning.ANNEAL_BUDGET_SHARE)
        ):
            moves //= 2
        return anneal(self.problem, runs, moves, heat, seed, self.abandoned)

    def _relaxed(self) -> Relaxation:
        """Generate columns until the value settles."""
        problem, budget = self.problem, self.budget
        root = Relaxation(problem, self.best, first_duals(problem, self.best), np.random.default_rng(self._seed()))
        root.converge(
            lambda: budget.used(root.work) > tuning.RELAX_UNTIL or root.rounds > tuning.MOST_ROUNDS, self.pool
        )
        budget.spent += root.work
        return root

    def _favour_kept(self, root: Relaxation) -> None:
        root.favour_kept()
        root.work = 0
        root.converge(lambda: self.budget.used(root.work) > tuning.FAVOUR_UNTIL or root.rounds > 2 * tuning.MOST_ROUNDS)
        self.budget.spent += root.work

    def _start_proof(self, root: Relaxation) -> Relaxation:
        """It runs beside the search for a plan, on a copy that is returned."""
        fork, budget = root.fork(np.random.default_rng(self._seed())), replace(self.budget)

        def run() -> tuple[Certificate | None, float]:
            found = prove(
                fork,
                has_had_enough=lambda work: budget.used(work) > tuning.REFINE_UNTIL,
                must_stop=lambda work: self.abandoned() or budget.used(work) > tuning.PROVE_UNTIL,
            )
            return found, fork.work

        self._proof = self.pool.submit(run)
        return fork

    def _take_proof(self, wait: bool) -> None:
        """Under a time limit results differ anyway, so the search need not wait for the proof."""
        if self._proof and (wait or self._proof.done()):
            (self.certificate, work), self._proof = self._proof.result(), None
            self.budget.spent += work
            self.progress(Solution(self.best, self.certificate))

    def _two_forks(self, root: Relaxation) -> list[Relaxation]:
        return [root.fork(np.random.default_rng(self._seed())) for _ in range(2)]

    def _dive(self, root: Relaxation) -> None:
        def plunge(relaxation: Relaxation, noise: float, seed: int) -> list[Run]:
            def pace() -> tuple[float, int]:
                used = self.budget.used(2 * relaxation.work)
                for step in () if self.abandoned() else tuning.DIVE_PACES:
                    if used < step.until:
                        return step.links, step.rounds
                return 1.0, 0

            return self._annealed(dive(relaxation, pace, noise), tuning.POLISH_HEAT, seed)

        forks = self._two_forks(root)
        for future in [
            self.pool.submit(plunge, fork, noise, self._seed())
            for fork, noise in zip(forks, tuning.DIVE_NOISES, strict=True)
        ]:
            self.offer(future.result())
        self.budget.spent += sum(
            fork.work + WORK_A_MOVE * tuning.ANNEAL_MOVES_A_TASK * len(self.problem) for fork in forks
        )

    def _can_raise_bound(self) -> bool:
        return not self.proven and not self.abandoned() and self.problem.is_legal(self.best)

    def _raise_bound(self, bound: float) -> None:
        if self.certificate and bound > self.certificate.bound:
            self.certificate = self.certificate._replace(bound=min(bound, self.best_value))
            self.progress(Solution(self.best, self.certificate))

    def _branch_on_duties(self, root: Relaxation) -> None:
        """A plan has a whole number of duties, so it costs at least the lower of the bounds on either side."""
        if (
            len(self.problem) > tuning.MOST_TASKS_BRANCHED
            or self.budget.used() > tuning.BRANCH_UNTIL
            or not self._can_raise_bound()
        ):
            return
        if self.certificate and self.certificate.bound < tuning.PROOF_WORTH_BRANCHING * root.master.objective:
            return
        quotas, duties = self.problem.quotas, math.floor(root.master.columns["mean"].sum())

        def side(fork: Relaxation, sign: int, limit: int) -> float:
            rounded = quotas.whole(range(len(quotas.limits)), limit)[0] if sign > 0 else quotas
            fork.master.set_quotas(rounded.with_total(sign, limit))
            fork.converge(
                lambda: (
                    self.abandoned()
                    or fork.rounds > root.rounds + tuning.BRANCH_ROUNDS
                    or fork.master.objective > 2 * self.best_value
                )
            )
            found = prove(
                fork, lambda work: self.budget.used(2 * work) > tuning.BRANCH_UNTIL, lambda work: self.abandoned()
            )
            return found.bound if found else -math.inf

        forks = self._two_forks(root)
        self._raise_bound(min(self.pool.map(side, forks, (1, -1), (duties, duties + 1))))
        self.budget.spent += sum(fork.work for fork in forks)

    def _close_gap(self, root: Relaxation, at_root: Certificate) -> None:
        def overdue() -> bool:
            return self.abandoned() or (self.budget.seconds is not None and self.budget.used() > tuning.LIST_UNTIL)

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
        gains, works = np.zeros(len(tuning.PART_SIZES)), np.ones(len(tuning.PART_SIZES))
        flying: deque[tuple[int, Future[Resolved]]] = deque()
        idle = 0
        patience = tuning.PATIENCE_A_TASK * len(problem) * (1 if budget.seconds is None else tuning.PATIENCE_WHEN_TIMED)
        # Exploring gives each size the same share of the work, so small parts come up more often.
        sizes = np.array(tuning.PART_SIZES)
        exploring = tuning.SIZE_EXPLORATION / sizes / (1 / sizes).sum()
        while True:
            while (
                len(flying) < tuning.PARTS_IN_FLIGHT and budget.used() < until and idle < patience and not self.proven
            ):
                rates = gains / works
                odds = exploring + (1 - tuning.SIZE_EXPLORATION) * rates / (rates.sum() or 1)
                size = int(self.rng.choice(len(tuning.PART_SIZES), p=odds / odds.sum()))
                before = related.choose(current, tuning.PART_SIZES[size], self.rng)
                left = problem.quotas.after(run for run in current if run not in before)
                arguments = (problem, before, left, related.prices, self._seed(), self.abandoned)
                flying.append((size, self.pool.submit(resolve, *arguments)))
            if not flying:
                return
            size, future = flying.popleft()
            before, after, work = future.result()
            budget.spent += work
            self._take_proof(wait=False)
            gone = set(before)
            trial = [run for run in current if run not in gone] + after
            gain = value - problem.value(trial) if len(trial) - len(after) + len(before) == len(current) else -math.inf
            gains[size] = tuning.GAIN_MEMORY * gains[size] + min(max(gain, 0), problem.scale)
            works[size] = tuning.GAIN_MEMORY * works[size] + work
            idle = 0 if value - gain < self.best_value - 1e-6 else idle + 1
            if gain > -1e-6 - tuning.PART_HEAT * problem.scale * max(0, 1 - budget.used()) * self.rng.exponential():
                current, value = trial, value - gain
                self.offer(current)
