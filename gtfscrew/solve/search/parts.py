"""Improving a plan by solving a few related duties afresh, again and again."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field

import numpy as np

from gtfscrew.solve import tuning
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.search.neighbourhoods import Relatedness, Resolved, resolve

_SIZES = np.array(tuning.PART_SIZES)


@dataclass
class PartSearch:
    """This solves parts of a plan afresh.

    They are handed out and taken in by a fixed order, so the number of threads changes no result.
    """

    problem: Problem
    related: Relatedness
    budget: Budget
    pool: Executor
    rng: np.random.Generator
    abandoned: Callable[[], bool]
    seen: dict[Run, float] = field(default_factory=dict)
    """This maps each duty that was tried to the value of the best plan that held it."""
    _gains: np.ndarray = field(default_factory=lambda: np.zeros(len(_SIZES)))
    _works: np.ndarray = field(default_factory=lambda: np.ones(len(_SIZES)))

    def improve(
        self, runs: list[Run], patience: int, may_go_on: Callable[[], bool], offer: Callable[[list[Run]], object]
    ) -> None:
        """Solve parts until `patience` of them in a row give no better plan than this call has had."""
        value = best_value = self.problem.value(runs)
        self._note(runs, value)
        running: deque[tuple[int, Future[Resolved]]] = deque()
        idle = 0
        while True:
            while len(running) < tuning.PARTS_AT_ONCE and idle < patience and may_go_on():
                running.append(self._hand_out(runs))
            if not running:
                return
            size, future = running.popleft()
            before, after, work = future.result()
            self.budget.spent += work
            gone = set(before)
            trial = [run for run in runs if run not in gone] + after
            is_current = len(trial) - len(after) + len(before) == len(runs)
            gain = value - self.problem.value(trial) if is_current else -math.inf
            self._gains[size] = tuning.GAIN_MEMORY * self._gains[size] + min(max(gain, 0), self.problem.scale)
            self._works[size] = tuning.GAIN_MEMORY * self._works[size] + work
            self._note(after, value - gain)
            idle = 0 if value - gain < best_value - 1e-6 else idle + 1
            temperature = tuning.PART_TEMPERATURE * self.problem.scale * max(0, 1 - self.budget.used())
            if gain > -1e-6 - temperature * self.rng.exponential():
                runs, value, best_value = trial, value - gain, min(best_value, value - gain)
                self._note(runs, value)
                offer(runs)

    def _note(self, runs: list[Run], value: float) -> None:
        for run in runs if len(self.problem) <= tuning.MOST_TASKS_RESTARTED else ():
            self.seen[run] = min(value, self.seen.get(run, math.inf))

    def _hand_out(self, runs: list[Run]) -> tuple[int, Future[Resolved]]:
        """Start solving a part, most often of a size that has lately gained most for its work."""
        rates = self._gains / self._works
        # Exploring gives each size the same share of the work, so small parts come up more often.
        odds = tuning.SIZE_EXPLORATION / _SIZES / (1 / _SIZES).sum()
        odds = odds + (1 - tuning.SIZE_EXPLORATION) * rates / (rates.sum() or 1)
        size = int(self.rng.choice(len(_SIZES), p=odds / odds.sum()))
        before = self.related.choose(runs, _SIZES[size], self.rng)
        chosen = set(before)
        others = [run for run in runs if run not in chosen]
        seed = int(self.rng.integers(2**31))
        return size, self.pool.submit(resolve, self.problem, before, others, self.related.prices, seed, self.abandoned)
