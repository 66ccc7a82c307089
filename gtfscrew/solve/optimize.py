"""The optimiser: from a first plan to one near a proven bound.

Steps run on threads, but are handed out and taken in by a fixed order, so the number of threads changes no result.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from gtfscrew.solve import tuning
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.columns import enumeration
from gtfscrew.solve.columns.dive import dive
from gtfscrew.solve.columns.network import count_arcs
from gtfscrew.solve.columns.partition import best_partition
from gtfscrew.solve.columns.pricing import Prices, search_beam
from gtfscrew.solve.columns.proof import prove, prove_plain_first
from gtfscrew.solve.columns.relaxation import Certificate, Relaxation, first_duals
from gtfscrew.solve.columns.warm_start import WarmStart
from gtfscrew.solve.inline_executor import InlineExecutor
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.search.annealing import WORK_A_MOVE, anneal
from gtfscrew.solve.search.neighbourhoods import Relatedness
from gtfscrew.solve.search.parts import PartSearch


class Solution(NamedTuple):
    runs: list[Run]
    certificate: Certificate | None = None
    warm: WarmStart | None = None


Progress = Callable[[Solution], None]
Aim = Literal["plan", "bound", "both"]


def optimize(
    problem: Problem,
    first: Sequence[Run],
    budget: Budget,
    seed: int,
    threads: int,
    progress: Progress,
    warm: WarmStart | None = None,
    aim: Aim = "both",
) -> Solution:
    """Return a plan that is no worse than `first`. `progress` is told of each better plan or bound."""
    with ThreadPoolExecutor(threads) if threads > 1 else InlineExecutor() as pool:
        search = _Search(problem, first, budget, seed, pool, progress)
        search.warm = warm
        try:
            if aim == "both":
                search.run()
            else:
                search.run_for(aim)
        finally:
            search.finished = True
    return Solution(search.best, search.certificate, search.warm)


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
        self.warm: WarmStart | None = None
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

    def offer(self, runs: list[Run]) -> bool:
        """Keep the plan if it is the best so far, and say whether it was."""
        if (value := self.problem.value(runs)) >= self.best_value - 1e-6:
            return False
        self.best, self.best_value = runs, value
        self.progress(Solution(runs, self.certificate))
        return True

    def run(self) -> None:
        problem = self.problem
        if self.abandoned():
            return
        root = self._relaxed() if self._fits_whole() else None
        if self.abandoned():
            return
        if root is None or (self.budget.seconds is not None and root.rounds < tuning.LEAST_ROUNDS):
            del root
            self.offer(self._annealed(self.best, tuning.FIRST_TEMPERATURE, self._seed()))
            self._improve(self._part_search(Prices.plain(first_duals(problem, self.best), problem.quotas)), 1.0)
            return
        # One thread cannot do both at once, and against the clock a good plan matters more than a tight bound.
        dives_first = isinstance(self.pool, InlineExecutor) and self.budget.seconds is not None and not problem.bonuses
        if dives_first:
            self._dive(root)
        prover = self._start_proof(root)
        if problem.bonuses:
            self._favour_kept(root)
        parts = self._part_search(root.master_problem.prices, root)
        if not dives_first:
            self._dive(root)
        is_small = len(problem) <= tuning.MOST_TASKS_RESTARTED and not problem.bonuses
        self._take_proof(wait=self.budget.seconds is None or len(problem) <= enumeration.MOST_TASKS)
        if is_small and (at_root := self.certificate):
            self._branch_on_duties(prover)
            if len(problem) <= enumeration.MOST_TASKS:
                self._improve(parts, tuning.POLISH_BEFORE_LISTING_UNTIL)
                self._close_gap(prover, at_root)
        del prover
        if is_small:
            self._restart_and_recombine(parts, root)
        else:
            del root
            self._improve(parts, 1.0)
        self._take_proof(wait=True)

    def run_for(self, aim: Aim) -> None:
        """Spend a small budget on the bound alone, or on improving a plan that is good already."""
        if self.abandoned():
            return
        rounds = tuning.WARM_ROUNDS if self.warm else tuning.MOST_ROUNDS
        root = self._relaxed(tuning.RELAX_FOR_UNTIL[aim], rounds) if self._fits_whole(is_hurried=True) else None
        if root and aim == "bound":
            root.work = 0
            root.refine(lambda: self.budget.used(root.work) > tuning.REFINE_UNTIL)
            self.budget.spent += root.work
            prover = self._start_proof(root, tuning.PROVE_ALONE_UNTIL)
            self._take_proof(wait=True)
            self.warm = WarmStart.of(prover)
        elif root:
            is_far = self.best_value > (1 + tuning.GAP_WORTH_DIVING) * root.master_problem.objective
            has_room = self.budget.affords(tuning.LEAST_ROUNDS_A_DIVE * root.work / max(root.rounds, 1))
            if is_far and (has_room or not self.problem.is_legal(self.best)):
                self._dive(root)
            self._improve(self._part_search(root.master_problem.prices, root), 1.0)
        elif aim == "plan":
            self.run()

    def _fits_whole(self, is_hurried: bool = False) -> bool:
        if len(self.problem) > tuning.MOST_TASKS_WHOLE:
            return False
        arcs = count_arcs(self.problem.day)
        is_thorough = not is_hurried and self.budget.seconds is not None and search_beam(self.problem.day).width > 1
        work = (tuning.WORK_AN_ARC_THOROUGHLY if is_thorough else tuning.WORK_AN_ARC) * arcs
        return arcs <= tuning.MOST_ARCS and self.budget.affords(work)

    def _annealed(self, runs: list[Run], temperature: float, seed: int) -> list[Run]:
        moves = tuning.ANNEAL_MOVES_A_TASK * len(self.problem)
        while (
            moves
            and self.budget.seconds is not None
            and not self.budget.affords(WORK_A_MOVE * moves / tuning.ANNEAL_BUDGET_SHARE)
        ):
            moves //= 2
        return anneal(self.problem, runs, moves, temperature, seed, self.abandoned)

    def _relaxed(self, until: float = tuning.RELAX_UNTIL, rounds: int = tuning.MOST_ROUNDS) -> Relaxation:
        """Generate columns until the value settles."""
        problem, budget = self.problem, self.budget
        root = Relaxation(
            problem,
            self.best,
            self.warm.prices if self.warm else first_duals(problem, self.best),
            np.random.default_rng(self._seed()),
            search_beam(problem.day),
        )
        if self.warm:
            self.warm.add_to(root)
        root.converge(lambda: budget.used(root.work) > until or root.rounds > rounds, self.pool)
        budget.spent += root.work
        self.warm = WarmStart.of(root)
        return root

    def _favour_kept(self, root: Relaxation) -> None:
        root.favour_kept()
        root.work = 0
        root.converge(lambda: self.budget.used(root.work) > tuning.FAVOUR_UNTIL or root.rounds > 2 * tuning.MOST_ROUNDS)
        self.budget.spent += root.work

    def _start_proof(self, root: Relaxation, until: float = tuning.PROVE_UNTIL) -> Relaxation:
        """Start the proof beside the search for a plan, on a copy of the relaxation, and return that copy."""
        fork, budget = root.fork(np.random.default_rng(self._seed())), replace(self.budget)
        proof = partial(prove_plain_first, root.without_cuts, fork) if root.without_cuts else partial(prove, fork)
        root.without_cuts = None

        def run() -> tuple[Certificate | None, float]:
            found = proof(
                has_had_enough=lambda work: budget.used(work) > tuning.REFINE_UNTIL,
                must_stop=lambda work: self.abandoned() or budget.used(work) > until,
            )
            return found, fork.work

        self._proof = self.pool.submit(run)
        return fork

    def _take_proof(self, wait: bool) -> None:
        """Take the proof's result if it is ready, or wait for it. Under a time limit the search need not wait."""
        if self._proof and (wait or self._proof.done()):
            (self.certificate, work), self._proof = self._proof.result(), None
            self.budget.spent += work
            self.progress(Solution(self.best, self.certificate))

    def _two_forks(self, root: Relaxation) -> list[Relaxation]:
        return [root.fork(np.random.default_rng(self._seed())) for _ in range(2)]

    def _dive(self, root: Relaxation) -> list[Run]:
        """Dive twice, and return the better plan."""

        def dive_and_polish(relaxation: Relaxation, noise: float, seed: int) -> list[Run]:
            def pace() -> tuple[float, int]:
                used = self.budget.used(2 * relaxation.work)
                for step in () if self.abandoned() else tuning.DIVE_PACES:
                    if used < step.until:
                        return step.arcs, step.rounds
                return 1.0, 0

            return self._annealed(dive(relaxation, pace, noise), tuning.POLISH_TEMPERATURE, seed)

        forks = self._two_forks(root)
        noisy = zip(forks, tuning.DIVE_NOISES, strict=True)
        dives = [self.pool.submit(dive_and_polish, fork, noise, self._seed()) for fork, noise in noisy]
        runs = min((future.result() for future in dives), key=self.problem.value)
        self.offer(runs)
        annealing = WORK_A_MOVE * tuning.ANNEAL_MOVES_A_TASK * len(self.problem)
        self.budget.spent += sum(fork.work + annealing for fork in forks)
        return runs

    def _can_raise_bound(self) -> bool:
        return not self.proven and not self.abandoned() and self.problem.is_legal(self.best)

    def _raise_bound(self, bound: float) -> None:
        if self.certificate and bound > self.certificate.bound:
            self.certificate = self.certificate._replace(bound=min(bound, self.best_value))
            self.progress(Solution(self.best, self.certificate))

    def _branch_on_duties(self, root: Relaxation) -> None:
        """Raise the bound by branching on the number of duties.

        A plan has a whole number of them, so it costs at least the lower of the bounds on either side of a fraction.
        """
        if self.budget.used() > tuning.BRANCH_UNTIL or not self._can_raise_bound():
            return
        if self.certificate and self.certificate.bound < tuning.PROOF_WORTH_BRANCHING * root.master_problem.objective:
            return
        quotas, duties = self.problem.quotas, math.floor(root.master_problem.columns["mean"].sum())

        def side(fork: Relaxation, sign: int, limit: int) -> float:
            rounded = quotas.whole(range(len(quotas.limits)), limit)[0] if sign > 0 else quotas
            fork.master_problem.set_quotas(rounded.with_total(sign, limit))
            fork.converge(
                lambda: (
                    self.abandoned()
                    or fork.rounds > root.rounds + tuning.BRANCH_ROUNDS
                    or fork.master_problem.objective > 2 * self.best_value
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
            closed := enumeration.close_gap(self.problem, root.network, at_root.prices, gap, overdue)
        ):
            self.offer(closed.runs or self.best)
            self._raise_bound(closed.bound)

    def _part_search(self, prices: Prices, root: Relaxation | None = None) -> PartSearch:
        related = Relatedness(self.problem, prices, root)
        return PartSearch(self.problem, related, self.budget, self.pool, self.rng, self.abandoned)

    def _may_go_on(self, until: float) -> bool:
        self._take_proof(wait=False)
        return self.budget.used() < until and not self.proven

    def _improve(self, parts: PartSearch, until: float) -> None:
        patience = tuning.PATIENCE_A_TASK * len(self.problem)
        if self.budget.seconds is not None:
            patience *= tuning.PATIENCE_WHEN_TIMED
        parts.improve(self.best, patience, lambda: self._may_go_on(until), self.offer)

    def _restart_and_recombine(self, parts: PartSearch, root: Relaxation) -> None:
        """Dive again whenever the search of parts stalls, and combine the best duties of all the plans found."""
        runs, fruitless = self.best, 0
        patience = round(tuning.RESTART_PATIENCE_A_TASK * len(self.problem)) + tuning.LEAST_RESTART_PATIENCE
        most_fruitless = tuning.FRUITLESS_RESTARTS * (1 if self.budget.seconds is None else tuning.PATIENCE_WHEN_TIMED)
        while self._may_go_on(1.0) and fruitless < most_fruitless:
            before = self.best_value
            parts.improve(runs, patience, lambda: self._may_go_on(1.0), self.offer)
            is_recombined = self._may_go_on(1.0) and self._recombine(parts.seen)
            fruitless = 0 if self.best_value < before else fruitless + 1
            runs = self._dive(root) if not is_recombined and self._may_go_on(tuning.RESTART_UNTIL) else self.best

    def _recombine(self, seen: Mapping[Run, float]) -> bool:
        if not self.problem.is_legal(self.best):
            return False
        promising = sorted(seen, key=lambda run: seen[run])[: tuning.RECOMBINED_A_DUTY * len(self.best)]
        found = best_partition(self.problem, list(dict.fromkeys(self.best + promising)), self.abandoned, self.best)
        self.budget.spent += found.work
        return self.offer(found.runs or self.best)
