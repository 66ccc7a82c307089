"""Column generation: the linear relaxation of a problem, with some task-to-task arcs fixed."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from gtfscrew.kernel.packed_rules import EXACT
from gtfscrew.solve.columns.master_problem import MasterProblem
from gtfscrew.solve.columns.network import FREE, Network
from gtfscrew.solve.columns.pricing import SEARCH, WIDE_SEARCH, Beam, Pricer, Prices
from gtfscrew.solve.problem import Problem, Run

_LEAST_QUICK_ROUNDS, _MOST_QUICK_ROUNDS = 2, 12
"""Between full rounds, pricing walks only the arcs that carried a label in the last two, for about as much work."""
_REFINING_ROUNDS = 6
_ROUNDS_AFTER_CUTS = 3
_CUTS_PAY = 1e-3
"""Each cut slows every later round, so a few rounds of them must raise the value by this share."""
_NEVER_USED = -1000
_STEPS = 35
"""The master problem takes this many steps in a round, which is about as much work as the pricing."""
_FINER = 4
"""Before a proof the steps are this many times more and smaller, since each error in a price costs the bound."""
_STIFFNESS = 0.04
"""The price of a wholly uncovered task moves by this share of a duty's cost."""
_SETTLED = 5e-4
_ROUNDS_A_READING, _READINGS = 8, 3
"""The value wobbles from round to round, so it has settled only when several readings agree to within _SETTLED."""
_FIRST_PRICE_SHARE = 0.8
"""Prices that start too low find few columns but good ones. Prices that start too high find very many poor ones."""
_PROMISING = 0.01
"""Labels this near to a negative reduced cost are kept, so that their arcs stay in view."""


class Certificate(NamedTuple):
    """Prices under which no legal duty has a negative reduced cost, and a bound on any legal plan's cost."""

    prices: Prices
    bound: float
    shortfall: float = 0.0
    """The bound lies this far below the relaxation's value, which a finished proof would reach."""


def first_duals(problem: Problem, runs: Sequence[Run]) -> np.ndarray:
    """Return prices in proportion to the tasks' lengths, which add up to somewhat less than a known plan."""
    lengths = (problem.day.tasks["end"] - problem.day.tasks["start"] + 60).astype(float)
    return lengths * _FIRST_PRICE_SHARE * sum(min(run.cost, 2 * problem.scale) for run in runs) / lengths.sum()


class Relaxation:
    def __init__(
        self, problem: Problem, runs: Sequence[Run], duals: np.ndarray, rng: np.random.Generator, beam: Beam = SEARCH
    ) -> None:
        self.problem, self.rng = problem, rng
        self.master_problem = MasterProblem(problem, duals)
        self.master_problem.add_runs(problem.alone, lasting=True)
        self.master_problem.add_runs(runs, value=1.0)
        self.next_task = np.full(len(problem), FREE, np.int32)
        self.previous_task = self.next_task.copy()
        self.network = Network.of(problem.day)
        self.stamps = np.full(len(self.network.arcs), _NEVER_USED, np.int16)
        self.pricer = Pricer(problem.day, beam)
        self.rounds = self.work = self.merged_labels = self._stamp = self._full_work = 0
        self._last_full: tuple[int, int] | None = None
        """This holds the rounds and the work that had been done at the last round that priced every arc."""
        self.gains_by_cuts = False
        self.without_cuts: Relaxation | None = None
        """Under clauses, this is a copy from before any cuts were added, whose proof is often far easier."""
        self._useful: tuple[Network, np.ndarray] | None = None

    def favour_kept(self) -> None:
        """Offer an earlier plan's duties at their discount. Prices found after this prove only a weak bound."""
        bonuses = self.problem.bonuses
        kept = [run._replace(cost=run.cost - bonuses[run.tasks]) for run in self.problem.runs(bonuses)]
        self.master_problem.add_runs(kept, lasting=True)

    def fork(self, rng: np.random.Generator) -> Relaxation:
        """Return an independent copy, to dive in."""
        forked = copy.copy(self)
        forked.master_problem = copy.deepcopy(self.master_problem, {id(self.problem): self.problem})
        forked.next_task, forked.previous_task, forked.stamps = (
            self.next_task.copy(),
            self.previous_task.copy(),
            self.stamps.copy(),
        )
        forked.rng, forked.pricer, forked.work, forked._useful = (
            rng,
            Pricer(self.problem.day, self.pricer.beam),
            0,
            None,
        )
        forked._last_full, forked.without_cuts = (self.rounds, 0), None
        return forked

    def iterate(self, finely: bool = False) -> None:
        steps, stiffness = (_FINER * _STEPS, _STIFFNESS / _FINER) if finely else (_STEPS, _STIFFNESS)
        self.work += self.master_problem.iterate(steps, stiffness * self.problem.scale, int(self.rng.integers(2**30)))

    def improve(self, finely: bool = False) -> None:
        """Do one round of pricing and of steps on the master problem."""
        if self._is_full_round_due():
            before, self._stamp, self._useful = self.work, self._stamp + 1, None
            self._price(self.network, self.stamps, finely)
            self._full_work, self._last_full = self.work - before, (self.rounds, self.work)
        else:
            self._price_useful_arcs(finely)

    def _is_full_round_due(self) -> bool:
        if self._last_full is None:
            return True
        rounds, work = self.rounds - self._last_full[0], self.work - self._last_full[1]
        return rounds >= _MOST_QUICK_ROUNDS or (rounds >= _LEAST_QUICK_ROUNDS and work >= self._full_work)

    def _price_useful_arcs(self, finely: bool = False) -> None:
        self._useful = self._useful or self.network.thinned(self.stamps, self._stamp - 1, *self._fixed_arcs)
        self._price(*self._useful, finely)

    @property
    def _fixed_arcs(self) -> tuple[np.ndarray, np.ndarray]:
        return self.next_task, self.previous_task

    def _search(
        self, pricer: Pricer, network: Network, prices: Prices, stamps: np.ndarray, rng: np.random.Generator
    ) -> int:
        return pricer.search(
            network, prices, self._fixed_arcs, stamps, self._stamp, _PROMISING * self.problem.scale, rng
        )[0]

    def _price(self, network: Network, stamps: np.ndarray, finely: bool) -> None:
        self.work += self._search(self.pricer, network, self.master_problem.prices, stamps, self.rng)
        self.master_problem.prune(*self._fixed_arcs)
        self.master_problem.add_found(self.pricer, -1e-6 * self.problem.scale)
        self.iterate(finely)
        self.rounds += 1

    def _improve_on_two_cores(self, full_pricer: Pricer, pool: Executor) -> None:
        """Search every arc on one core, while the other goes on with rounds along the arcs known to be useful."""
        self._useful = self.network.thinned(self.stamps, self._stamp - 1, *self._fixed_arcs)
        self._stamp += 1
        rng = np.random.default_rng(self.rng.integers(2**31))
        full_search = pool.submit(self._search, full_pricer, self.network, self.master_problem.prices, self.stamps, rng)
        self._last_full = (self.rounds, self.work)
        while not self._is_full_round_due():
            self._price_useful_arcs()
        self._full_work = full_search.result()
        self.work += self._full_work
        self.master_problem.add_found(full_pricer, -1e-6 * self.problem.scale)
        self._useful = None

    def fixed_arcs_changed(self) -> None:
        self.master_problem.prune(*self._fixed_arcs)
        self.network, self.stamps = self.network.thinned(self.stamps, _NEVER_USED, *self._fixed_arcs)
        self._useful = None

    def converge(self, enough: Callable[[], bool], pool: Executor | None = None) -> None:
        """Generate columns until the value settles, and then add cuts for as long as they raise it."""
        full_pricer = Pricer(self.problem.day, self.pricer.beam) if pool else None

        def reading(rounds: int) -> float:
            until = self.rounds + rounds
            while self.rounds < until and not enough():
                if full_pricer and pool and self.rounds:
                    self._improve_on_two_cores(full_pricer, pool)
                else:
                    self.improve()
            return self.master_problem.objective

        values: list[float] = []
        while not enough() and (
            len(values) < _READINGS or np.ptp(values[-_READINGS:]) > _SETTLED * abs(values[-1]) + 1e-9
        ):
            values.append(reading(_ROUNDS_A_READING))
        values = values[-1:]
        if self.problem.day.rules[EXACT]["has_clauses"] and not len(self.master_problem.cuts.triples):
            self.without_cuts = self.fork(np.random.default_rng(self.rng.integers(2**31)))
        while not enough() and self.master_problem.renew_cuts():
            values.append(reading(_ROUNDS_AFTER_CUTS))
            if len(values) > _READINGS and values[-1] - values[-1 - _READINGS] < _CUTS_PAY * abs(values[-1]):
                break
        self.gains_by_cuts |= len(values) > 1 and values[-1] - values[0] > _CUTS_PAY * abs(values[-1])
        if not self.gains_by_cuts:
            self.without_cuts = None
            self.master_problem.set_cuts(np.zeros((0, 3), np.int64), np.zeros(0))

    def refine(self, enough: Callable[[], bool]) -> None:
        """Find the duties that the quick search misses, and let the prices settle: each error costs the bound."""
        quick, self.pricer = self.pricer, Pricer(self.problem.day, WIDE_SEARCH)
        for _ in range(_REFINING_ROUNDS):
            if not enough():
                self._price_useful_arcs(finely=True)
        self.pricer = quick

    def certificate(self, beam: Beam, enough: Callable[[int], bool] | None = None) -> Certificate | None:
        prices, pricer = self.master_problem.prices, Pricer(self.problem.day, beam)
        # Labels are pruned in single precision, so those just above zero are kept too.
        margin = 1e-5 * max(self.problem.scale, float(np.abs(prices.tasks).max()))
        work, finished = pricer.search(
            self.network, prices, self._fixed_arcs, self.stamps, self._stamp, margin, self.rng, enough
        )
        self.work += work
        if not finished:
            return None
        self.merged_labels, self._useful = int(pricer.memory.merges[0]), None
        self.master_problem.add_found(pricer, -1e-6 * self.problem.scale)
        bound = self.master_problem.value_of(prices)
        return Certificate(prices, bound, max(0.0, self.master_problem.objective - bound))
