"""Column generation: the linear relaxation of a problem, with some task-to-task links fixed."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.rules.packing import EXACT
from gtfscrew.solve.master import Master
from gtfscrew.solve.network import FREE, Network
from gtfscrew.solve.pricing import PROOF, SEARCH, WIDE_SEARCH, Pricer, Prices
from gtfscrew.solve.problem import Problem, Run


def T(name, default):
    return type(default)(os.environ.get(name, default))


FULL = T("FULL", 4)
KEEP = T("KEEP", 2)
STEPS = T("STEPS", 40)
STIFF = T("STIFF", 0.05)
CUT = T("CUT", 0.01)
REPAIR = T("REPAIR", 0.0)
BELOW = T("BELOW", 0.0)


class Certificate(NamedTuple):
    """Prices under which no legal duty has a negative reduced cost, and a bound on any legal plan's cost."""

    prices: Prices
    bound: float


def first_duals(problem: Problem, runs: Sequence[Run]) -> np.ndarray:
    """Prices in proportion to task length, adding up to somewhat less than a known plan."""
    lengths = (problem.day.tasks["end"] - problem.day.tasks["start"] + 60).astype(float)
    return lengths * 0.8 * sum(min(run.cost, 2 * problem.scale) for run in runs) / lengths.sum()


class Relaxation:
    def __init__(self, problem: Problem, runs: Sequence[Run], duals: np.ndarray, rng: np.random.Generator) -> None:
        self.problem, self.rng = problem, rng
        self.master = Master(problem, duals)
        self.master.add_runs(problem.runs([task] for task in range(len(problem))), lasting=True)
        kept = [run._replace(cost=run.cost - problem.bonuses[run.tasks]) for run in problem.runs(problem.bonuses)]
        self.master.add_runs(kept, lasting=True)
        self.master.add_runs(runs, value=1.0)
        self.next_task = np.full(len(problem), FREE, np.int32)
        self.previous_task = self.next_task.copy()
        self.network = Network.of(problem.day)
        self.stamps = np.full(len(self.network.arcs), -1000, np.int16)
        self.pricer = Pricer(problem.day, SEARCH)
        self.rounds = self.work = 0
        self._useful: tuple[Network, np.ndarray] | None = None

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

    def iterate(self, steps: int = STEPS, stiffness: float = STIFF) -> None:
        self.work += self.master.iterate(steps, stiffness * self.problem.scale, int(self.rng.integers(2**30)))

    def improve(self, steps: int = STEPS, stiffness: float = STIFF) -> int:
        """One round of pricing and master steps. Returns how many duties were new."""
        links = (self.next_task, self.previous_task)
        stamp = self.rounds // FULL
        if self.rounds % FULL == 0:
            network, stamps = self.network, self.stamps
            self._useful = None
        else:
            # Between full rounds, only the arcs that lately carried a label are searched.
            network, stamps = self._useful = self._useful or self.network.thinned(self.stamps, stamp - KEEP + 1, *links)
        prices = self.master.prices
        scale = self.problem.scale
        self.work += self.pricer.search(network, prices, links, stamps, stamp, CUT * scale, REPAIR, self.rng)
        self.master.prune(*links)
        found = self.master.add_found(self.pricer, prices, BELOW * scale - 1e-6 * scale)
        self.iterate(steps, stiffness)
        self.rounds += 1
        return found

    def links_changed(self) -> None:
        links = (self.next_task, self.previous_task)
        self.master.prune(*links)
        self.network, self.stamps = self.network.thinned(self.stamps, -1000, *links)
        self._useful = None

    def refine(self, enough: Callable[[], bool]) -> None:
        """Find the duties that the quick search misses, and let the prices settle: each error costs the bound."""
        quick, self.pricer = self.pricer, Pricer(self.problem.day, WIDE_SEARCH)
        for _ in range(2 * FULL):
            if not enough():
                self.improve(4 * STEPS, STIFF / 4)
        self.pricer = quick

    def certificate(self) -> Certificate | None:
        prices, pricer = self.master.prices, Pricer(self.problem.day, PROOF)
        # Labels are pruned in single precision, so those just above zero are kept too.
        margin = 1e-5 * max(self.problem.scale, float(np.abs(prices.tasks).max()))
        links, stamps = (self.next_task, self.previous_task), self.stamps.copy()
        work = pricer.search(self.network, prices, links, stamps, 0, margin, 1.0, self.rng)
        if work < 0:
            return None
        self.work += work
        return Certificate(
            prices, float(prices.tasks.sum() - self.master.state.quota_duals @ self.master.quotas.limits)
        )
