"""What the solvers work on, and what they return."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.duty import ILLEGAL, price_duty
from gtfscrew.kernel.packed_day import Day, Scratch
from gtfscrew.kernel.packed_rules import EXACT, duty_scale
from gtfscrew.rules.schema import Rules


class Run(NamedTuple):
    """A duty as the solver sees it: task numbers in time order, a duty type's number, and a cost."""

    tasks: tuple[int, ...]
    type: int
    cost: float


class Quotas(NamedTuple):
    """Counts and shares of duty types, as `weights @ duties_of_each_type <= limits`."""

    weights: np.ndarray
    limits: np.ndarray

    @classmethod
    def of(cls, rules: Rules) -> Quotas:
        rows = []
        for own, kind in zip(np.eye(len(rules.types)), rules.types.values(), strict=True):
            if kind.max_count is not None:
                rows.append((own, kind.max_count))
            if kind.min_count:
                rows.append((-own, -kind.min_count))
            if kind.max_share is not None and kind.max_share < 1:
                rows.append((own - kind.max_share, 0))
            if kind.min_share:
                rows.append((kind.min_share - own, 0))
        weights = np.array([row for row, _ in rows], float).reshape(len(rows), len(rules.types))
        return cls(weights, np.array([limit for _, limit in rows], float))

    def counts(self, runs: Iterable[Run]) -> np.ndarray:
        return np.bincount([run.type for run in runs], minlength=self.weights.shape[1]).astype(float)

    def with_total(self, sign: int, count: float) -> Quotas:
        """Return these quotas with one more: at most (sign 1) or at least (sign -1) so many duties in all."""
        return Quotas(np.vstack([self.weights, np.full(self.weights.shape[1], sign)]), np.r_[self.limits, sign * count])

    def whole(self, rows: Iterable[int], duties: float) -> tuple[Quotas, float]:
        """Turn these rows' shares into counts among so many duties.

        Also return the fewest duties that allow the counts.
        """
        weights, limits, fewest = self.weights.copy(), self.limits.copy(), 0.0
        for row in rows:
            # A floor on one type's share is a cap on the other types', so every share is `chosen types - share`.
            if 0 < (share := -weights[row].min()) < 1:
                weights[row], limits[row] = weights[row] > -share, math.floor(limits[row] + share * duties + 1e-6)
                fewest = max(fewest, math.ceil((limits[row] - self.limits[row]) / share - 1e-6))
        return Quotas(weights, limits), fewest

    def after(self, runs: Iterable[Run]) -> Quotas:
        """Return what these runs leave of the quotas for the other duties."""
        return Quotas(self.weights, self.limits - self.weights @ self.counts(runs))


@compiled
def quota_excess(quotas: Record, counts: np.ndarray) -> float:
    """Return the whole duties over quota, plus the fraction, which tells a search that it is getting closer."""
    excess = 0.0
    for row in range(len(quotas.limits)):
        over = -quotas.limits[row]
        for kind in range(len(counts)):
            over += quotas.weights[row, kind] * counts[kind]
        if over > 1e-6:
            excess += np.ceil(over - 1e-6) + over
    return excess


@dataclass(frozen=True)
class Problem:
    day: Day
    quotas: Quotas
    bonuses: Mapping[tuple[int, ...], float] = field(default_factory=dict)
    """This maps each duty of an earlier plan to what keeping it is worth."""
    known_alone: Sequence[Run] | None = None
    """A part of a larger problem takes the value of `alone` from it, to save pricing each task again."""

    def __len__(self) -> int:
        return len(self.day.tasks)

    @cached_property
    def scale(self) -> float:
        return duty_scale(self.day.rules[EXACT])

    @cached_property
    def illegal_cost(self) -> float:
        return float(self.day.rules[EXACT]["illegal_cost"])

    @property
    def quota_penalty(self) -> float:
        return self.illegal_cost / 3

    @property
    def type_count(self) -> int:
        return self.quotas.weights.shape[1]

    def price(self, tasks: Sequence[int], scratch: Scratch | None = None) -> Run | None:
        """Return these tasks as a duty of the cheapest type, or None if they cannot be one."""
        costs = np.empty(self.type_count)
        if not price_duty(self.day, np.array(tasks, np.int32), len(tasks), scratch or Scratch.sized(len(tasks)), costs):
            return None
        kind = int(costs.argmin())
        return Run(tuple(tasks), kind, float(costs[kind])) if costs[kind] < ILLEGAL else None

    def runs(self, duties: Iterable[Sequence[int]]) -> list[Run]:
        """Price each duty, cutting any that is illegal into its longest usable parts."""
        runs, scratch = [], Scratch.sized(len(self))
        for duty in duties:
            while len(duty):
                heads = (self.price(duty[:size], scratch) for size in range(len(duty), 0, -1))
                runs.append(next(run for run in heads if run))
                duty = duty[len(runs[-1].tasks) :]
        return runs

    @cached_property
    def alone(self) -> list[Run]:
        """Return each task as a duty of its own."""
        if self.known_alone is None:
            return self.runs([task] for task in range(len(self)))
        return [Run((task,), run.type, run.cost) for task, run in enumerate(self.known_alone)]

    def value(self, runs: Sequence[Run]) -> float:
        """Return what the search minimises: cost, plus penalties for broken quotas, less bonuses."""
        cost = math.fsum(run.cost - self.bonuses.get(run.tasks, 0) for run in runs)
        return cost + self.quota_penalty * quota_excess(self.quotas, self.quotas.counts(runs))

    def is_illegal(self, run: Run) -> bool:
        return run.cost > 0.9 * self.illegal_cost

    def is_legal(self, runs: Sequence[Run]) -> bool:
        return not any(map(self.is_illegal, runs)) and not quota_excess(self.quotas, self.quotas.counts(runs))

    def part(self, tasks: np.ndarray, quotas: Quotas) -> Problem:
        """Return the problem on these tasks alone, renumbered from 0, with what is left of the quotas."""
        bonuses = {}
        if self.bonuses:
            local = {task: number for number, task in enumerate(tasks.tolist())}
            inside = (duty for duty in self.bonuses if all(task in local for task in duty))
            bonuses = {tuple(local[task] for task in duty): self.bonuses[duty] for duty in inside}
        day = self.day._replace(tasks=self.day.tasks[tasks])
        alone = [self.alone[task] for task in tasks.tolist()] if "alone" in self.__dict__ else None
        return replace(self, day=day, quotas=quotas, bonuses=bonuses, known_alone=alone)

    def with_blocks_in_order(self) -> Problem:
        """Return the problem with its blocks and groups numbered in order of their first tasks."""
        tasks = self.day.tasks.copy()
        for name in ("block", "group"):
            _, firsts, numbers = np.unique(tasks[name], return_index=True, return_inverse=True)
            tasks[name] = firsts[numbers]
        return replace(self, day=self.day._replace(tasks=tasks))


def tasks_of(runs: Iterable[Run]) -> np.ndarray:
    return np.array(sorted(task for run in runs for task in run.tasks), np.int32)


def renumbered(runs: Iterable[Run], numbers: Sequence[int] | Mapping[int, int]) -> list[Run]:
    return [Run(tuple(numbers[task] for task in run.tasks), run.type, run.cost) for run in runs]


def localised(runs: Iterable[Run], tasks: np.ndarray) -> list[Run]:
    """Return the runs in the numbering of `Problem.part(tasks)`."""
    return renumbered(runs, {task: number for number, task in enumerate(tasks.tolist())})
