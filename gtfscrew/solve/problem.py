"""What the solvers work on, and what they return."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.cars import NO_CAR_LIMIT, CarLimit, take_cars
from gtfscrew.kernel.clauses.limit_rows import limit_rows, loads_of
from gtfscrew.kernel.duty import price_duty
from gtfscrew.kernel.packed_day import Day, Scratch, pack_day
from gtfscrew.kernel.packed_rules import EXACT, duty_scale
from gtfscrew.kernel.records import ILLEGAL
from gtfscrew.model import Duty, Places, Task
from gtfscrew.rules.schema import Rules


class Run(NamedTuple):
    """A duty as the solver sees it: task numbers in time order, a duty type's number, and a cost."""

    tasks: tuple[int, ...]
    type: int
    cost: float
    loads: tuple[float, ...] = ()
    """These say how much the duty weighs on each clause that limits the day."""

    @classmethod
    def audited(cls, tasks: Iterable[int], duty: Duty, rules: Rules) -> Run:
        """Return a duty with the type, the cost and the loads that the audit found."""
        return cls(tuple(tasks), list(rules.types).index(duty.type), duty.cost, loads_of(duty.counted, rules.terms))


class Quotas(NamedTuple):
    """Counts and shares of duty types, and the clauses that limit the day, as `weights @ counts <= limits`.

    A plan's counts are its duties of each type, and then its total load on each of those clauses' limits.
    """

    weights: np.ndarray
    limits: np.ndarray
    type_count: int

    @classmethod
    def of(cls, rules: Rules) -> Quotas:
        limited, type_count = limit_rows(rules.terms), len(rules.types)
        one_of = np.eye(type_count + len(limited))
        every_duty, rows = one_of[:type_count].sum(axis=0), list[tuple[np.ndarray, float]]()
        for own, kind in zip(one_of, rules.types.values(), strict=False):
            if kind.max_count is not None:
                rows.append((own, kind.max_count))
            if kind.min_count:
                rows.append((-own, -kind.min_count))
            if kind.max_share is not None and kind.max_share < 1:
                rows.append((own - kind.max_share * every_duty, 0))
            if kind.min_share:
                rows.append((kind.min_share * every_duty - own, 0))
        for own, row in zip(one_of[type_count:], limited, strict=True):
            rows.append((own - row.allowance * every_duty, row.room))
        weights = np.array([row for row, _ in rows], float).reshape(len(rows), len(one_of))
        return cls(weights, np.array([limit for _, limit in rows], float), type_count)

    @property
    def load_count(self) -> int:
        return self.weights.shape[1] - self.type_count

    def loads(self, runs: Sequence[Run]) -> np.ndarray:
        """Return a row of loads for each run."""
        return np.array([run.loads for run in runs] if self.load_count else [], float).reshape(
            len(runs), self.load_count
        )

    def counts(self, runs: Iterable[Run]) -> np.ndarray:
        runs = list(runs)
        counts = np.bincount([run.type for run in runs], minlength=self.weights.shape[1]).astype(float)
        if self.load_count:
            counts[self.type_count :] = self.loads(runs).sum(axis=0)
        return counts

    def with_total(self, sign: int, count: float) -> Quotas:
        """Return these quotas with one more: at most (sign 1) or at least (sign -1) so many duties in all."""
        row = np.r_[np.full(self.type_count, sign), np.zeros(self.load_count)]
        return self._replace(weights=np.vstack([self.weights, row]), limits=np.r_[self.limits, sign * count])

    def whole(self, rows: Iterable[int], duties: float) -> tuple[Quotas, float]:
        """Turn these rows' shares into counts among so many duties.

        Also return the fewest duties that allow the counts.
        """
        weights, limits, fewest = self.weights.copy(), self.limits.copy(), 0.0
        for row in rows:
            # A floor on one type's share is a cap on the other types', so every share is `chosen types - share`.
            of_types = weights[row, : self.type_count]
            if 0 < (share := -of_types.min()) < 1:
                of_types[:], limits[row] = of_types > -share, math.floor(limits[row] + share * duties + 1e-6)
                fewest = max(fewest, math.ceil((limits[row] - self.limits[row]) / share - 1e-6))
        return Quotas(weights, limits, self.type_count), fewest

    def after(self, runs: Iterable[Run]) -> Quotas:
        """Return what these runs leave of the quotas for the other duties."""
        return self._replace(limits=self.limits - self.weights @ self.counts(runs))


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


@inlined
def count_duty(quotas: Record, counts: np.ndarray, kind: int, costs: np.ndarray, times: int) -> None:
    """Add a duty of this type to the counts so many times. Its loads are in `costs`, as the kernel leaves them."""
    load_count = len(counts) - quotas.type_count
    counts[kind] += times
    for row in range(load_count):
        counts[quotas.type_count + row] += times * costs[quotas.type_count + kind * load_count + row]


@dataclass(frozen=True)
class Problem:
    day: Day
    quotas: Quotas
    bonuses: Mapping[tuple[int, ...], float] = field(default_factory=dict)
    """This maps each duty of an earlier plan to what keeping it is worth."""
    known_alone: Sequence[Run] | None = None
    """A part of a larger problem takes the value of `alone` from it, to save pricing each task again."""
    cars: CarLimit = NO_CAR_LIMIT

    @classmethod
    def of(cls, tasks: Sequence[Task], places: Places, rules: Rules) -> Problem:
        day = pack_day(tasks, places, rules)
        return cls(day, Quotas.of(rules), cars=CarLimit.of(day, rules.travel.cars))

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
    def car_penalty(self) -> float:
        """Return the price of a car that is lacking at one moment."""
        return self.scale / 2

    @property
    def ties_groups(self) -> bool:
        """Say whether some limit holds for all line groups together."""
        return len(self.quotas.limits) + len(self.cars.moments) > 0

    @property
    def type_count(self) -> int:
        return self.quotas.type_count

    @property
    def cost_count(self) -> int:
        """Return how many numbers the kernel gives for a duty: its cost as each type, and then each type's loads."""
        return self.type_count * (1 + self.quotas.load_count)

    def scratch(self, tasks: int | None = None) -> Scratch:
        return Scratch.of(self.day, len(self) if tasks is None else tasks)

    def typed(self, tasks: Iterable[int], kind: int, costs: np.ndarray) -> Run:
        """Return these tasks as a duty of one type, given what the kernel says of them."""
        count = self.quotas.load_count
        loads = tuple(costs[self.type_count + kind * count :][:count].tolist()) if count else ()
        return Run(tuple(tasks), kind, float(costs[kind]), loads)

    def price(self, tasks: Sequence[int], scratch: Scratch | None = None) -> Run | None:
        """Return these tasks as a duty of the cheapest type, or None if they cannot be one."""
        costs = np.empty(self.cost_count)
        if not price_duty(self.day, np.array(tasks, np.int32), len(tasks), scratch or self.scratch(len(tasks)), costs):
            return None
        kind = int(costs[: self.type_count].argmin())
        return self.typed(tasks, kind, costs) if costs[kind] < ILLEGAL else None

    def runs(self, duties: Iterable[Sequence[int]]) -> list[Run]:
        """Price each duty, cutting any that is illegal into its longest usable parts."""
        runs, scratch = [], self.scratch()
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
        return [Run((task,), *run[1:]) for task, run in enumerate(self.known_alone)]

    def cars_after(self, runs: Iterable[Run]) -> CarLimit:
        """Return what these runs leave of the relief cars."""
        if not len(self.cars.moments):
            return self.cars
        left, scratch = self.cars._replace(room=self.cars.room.copy()), self.scratch()
        for run in runs:
            take_cars(self.day, left, np.array(run.tasks, np.int32), len(run.tasks), scratch, 1.0)
        return left

    def _penalty(self, runs: Sequence[Run]) -> float:
        lacking = -float(np.minimum(self.cars_after(runs).room, 0).sum())
        excess = quota_excess(self.quotas, self.quotas.counts(runs))
        return self.quota_penalty * (excess + (lacking > 0)) + self.car_penalty * lacking

    def value(self, runs: Sequence[Run]) -> float:
        """Return what the search minimises: cost, plus penalties for broken quotas and lacking cars, less bonuses."""
        cost = math.fsum(run.cost - self.bonuses.get(run.tasks, 0) for run in runs)
        return cost + self._penalty(runs)

    def is_illegal(self, run: Run) -> bool:
        return run.cost > 0.9 * self.illegal_cost

    def is_legal(self, runs: Sequence[Run]) -> bool:
        return not any(map(self.is_illegal, runs)) and not self._penalty(runs)

    def part(self, tasks: np.ndarray, others: Sequence[Run]) -> Problem:
        """Return the problem on these tasks alone, renumbered from 0, with what the other runs leave of the limits."""
        bonuses = {}
        if self.bonuses:
            local = {task: number for number, task in enumerate(tasks.tolist())}
            inside = (duty for duty in self.bonuses if all(task in local for task in duty))
            bonuses = {tuple(local[task] for task in duty): self.bonuses[duty] for duty in inside}
        day = self.day._replace(tasks=self.day.tasks[tasks])
        alone = [self.alone[task] for task in tasks.tolist()] if "alone" in self.__dict__ else None
        return Problem(day, self.quotas.after(others), bonuses, alone, self.cars_after(others))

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
    return [Run(tuple(numbers[task] for task in run.tasks), *run[1:]) for run in runs]


def localised(runs: Iterable[Run], tasks: np.ndarray) -> list[Run]:
    """Return the runs in the numbering of `Problem.part(tasks)`."""
    return renumbered(runs, {task: number for number, task in enumerate(tasks.tolist())})
