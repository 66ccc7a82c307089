"""Column generation: the linear relaxation of a problem, with some task-to-task links fixed."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.solve.master import Master
from gtfscrew.solve.network import FREE, Network
from gtfscrew.solve.pricing import SEARCH, WIDE_SEARCH, Beam, Pricer, Prices
from gtfscrew.solve.problem import Problem, Run

_FULL_ROUND_EVERY = 3
"""Between full rounds, pricing walks only the arcs that carried a label in the last two."""
_NEVER_USED = -1000
_STEPS = 35
"""Of the master in a round: about as much work as the pricing."""
_FINER = 4
"""Before a proof, so many times more and smaller steps, since each error in a price costs the bound."""
_STIFFNESS = 0.04
"""How far, in duties' costs, a task's price moves when it is wholly uncovered."""
_SETTLED = 2e-4
_ROUNDS_A_READING, _READINGS = 8, 3
"""The value wobbles from round to round, so it has settled only when several readings agree to within _SETTLED."""
_FIRST_PRICE_SHARE = 0.8
"""Prices that start too low find few but good columns; too high, a flood of poor ones."""
_PROMISING = 0.01
"""Labels this near to a negative reduced cost are kept, so that their arcs stay in view."""


class Certificate(NamedTuple):
    """Prices under which no legal duty has a negative reduced cost, and a bound on any legal plan's cost."""

    prices: Prices
    bound: float


def first_duals(problem: Problem, runs: Sequence[Run]) -> np.ndarray:
    """Prices in proportion to task length, adding up to somewhat less than a known plan."""
    lengths = (problem.day.tasks["end"] - problem.day.tasks["start"] + 60).astype(float)
    return lengths * _FIRST_PRICE_SHARE * sum(min(run.cost, 2 * problem.scale) for run in runs) / lengths.sum()


class Relaxation:
    def __init__(self, problem: Problem, runs: Sequence[Run], duals: np.ndarray, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.master = Master(problem, duals)
        self.master.add_runs(problem.runs([task] for task in range(len(problem))), lasting=True)
        self.master.add_runs(runs, value=1.0)
        self.next_task = np.full(len(problem), FREE, np.int32)
        self.previous_task = self.next_task.copy()
        self.network = Network.of(problem.day)
        self.stamps = np.full(len(self.network.arcs), _NEVER_USED, np.int16)
        self.pricer = Pricer(problem.day, SEARCH)
        self.rounds = self.work = 0
        self._useful: tuple[Network, np.ndarray] | None = None

    def favour_kept(self) -> None:
        """Offer an earlier plan's duties at their discount. Prices found after this prove only a weak bound."""
        bonuses = self.problem.bonuses
        kept = [run._replace(cost=run.cost - bonuses[run.tasks]) for run in self.problem.runs(bonuses)]
        self.master.add_runs(kept, lasting=True)

    def fork(self, rng: np.random.Generator) -> Relaxation:
        """An independent copy, to dive in."""
        twin = copy.copy(self)
        twin.master = copy.deepcopy(self.master, {id(self.problem): self.problem})
        twin.next_task, twin.previous_task, twin.stamps = (
            self.next_task.copy(),
            self.previous_task.copy(),
            self.stamps.copy(),
        )
        twin.rng, twin.pricer, twin.work, twin._useful = rng, Pricer(self.problem.day, SEARCH), 0, None
        return twin

    def iterate(self, finely: bool = False) -> None:
        steps, stiffness = (_FINER * _STEPS, _STIFFNESS / _FINER) if finely else (_STEPS, _STIFFNESS)
        self.work += self.master.iterate(steps, stiffness * self.problem.scale, int(self.rng.integers(2**30)))

    def improve(self, finely: bool = False) -> None:
        """One round of pricing and master steps."""
        links, stamp = (self.next_task, self.previous_task), self.rounds // _FULL_ROUND_EVERY
        if self.rounds % _FULL_ROUND_EVERY == 0:
            network, stamps, self._useful = self.network, self.stamps, None
        else:
            network, stamps = self._useful = self._useful or self.network.thinned(self.stamps, stamp - 1, *links)
        prices, scale = self.master.prices, self.problem.scale
        self.work += self.pricer.search(network, prices, links, stamps, stamp, _PROMISING * scale, self.rng)[0]
        self.master.prune(*links)
        self.master.add_found(self.pricer, prices, -1e-6 * scale)
        self.iterate(finely)
        self.rounds += 1

    def links_changed(self) -> None:
        links = (self.next_task, self.previous_task)
        self.master.prune(*links)
        self.network, self.stamps = self.network.thinned(self.stamps, _NEVER_USED, *links)
        self._useful = None

    def converge(self, enough: Callable[[], bool]) -> None:
        """Generate columns until the value settles."""
        values: list[float] = []
        while not enough() and (
            len(values) < _READINGS or np.ptp(values[-_READINGS:]) > _SETTLED * abs(values[-1]) + 1e-9
        ):
            for _ in range(_ROUNDS_A_READING):
                if not enough():
                    self.improve()
            values.append(self.master.objective)

    def refine(self, enough: Callable[[], bool]) -> None:
        """Find the duties that the quick search misses, and let the prices settle: each error costs the bound."""
        quick, self.pricer = self.pricer, Pricer(self.problem.day, WIDE_SEARCH)
        for _ in range(2 * _FULL_ROUND_EVERY):
            if not enough():
                self.improve(finely=True)
        self.pricer = quick

    def certificate(self, beam: Beam, enough: Callable[[int], bool] | None = None) -> Certificate | None:
        prices, pricer = self.master.prices, Pricer(self.problem.day, beam)
        # Labels are pruned in single precision, so those just above zero are kept too.
        margin = 1e-5 * max(self.problem.scale, float(np.abs(prices.tasks).max()))
        links, stamps = (self.next_task, self.previous_task), self.stamps.copy()
        work, finished = pricer.search(self.network, prices, links, stamps, 0, margin, self.rng, enough)
        self.work += work
        if not finished:
            return None
        return Certificate(
            prices, float(prices.tasks.sum() - self.master.state.quota_duals @ self.master.quotas.limits)
        )
