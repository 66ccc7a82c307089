"""This module chooses the type of each of a day's duties: the cheapest that the quotas and the day's limits allow."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gtfscrew.audit.day_limits import DayLimit, day_limits
from gtfscrew.audit.duty import TypedDuty
from gtfscrew.errors import raise_if_out_of_memory
from gtfscrew.model import Duty
from gtfscrew.rules.schema import Rules

_NOISE = 1e-6
Loads = tuple[float, ...]
"""These say how much a duty adds to each quota, and then to each limit."""


class Quota(NamedTuple):
    """A quota bounds the number of duties of one type: from above if `sign` is 1, and from below if it is -1."""

    type: str
    key: str
    sign: int
    duties: int

    @property
    def rule(self) -> str:
        return f"duty_types.{self.type}.{self.key}"

    @property
    def room(self) -> float:
        return self.sign * self.duties

    def load(self, duty: Duty) -> float:
        return self.sign * (duty.type == self.type)


def quotas_for(rules: Rules, duties: int) -> Iterator[Quota]:
    for name, kind in rules.types.items():
        if kind.max_count is not None:
            yield Quota(name, "max_count", 1, kind.max_count)
        if kind.max_share is not None:
            yield Quota(name, "max_share", 1, math.floor(kind.max_share * duties + _NOISE))
        if kind.min_count is not None:
            yield Quota(name, "min_count", -1, kind.min_count)
        if kind.min_share is not None:
            yield Quota(name, "min_share", -1, math.ceil(kind.min_share * duties - _NOISE))


class TypeOptions(NamedTuple):
    """This is one run as each type that it may be."""

    typed_duties: Sequence[TypedDuty]
    costs: tuple[float, ...]
    loads: tuple[Loads, ...]
    cheapest: int


class Chosen(NamedTuple):
    typed_duties: list[TypedDuty]
    excesses: list[tuple[str, int]]
    """This gives the rule of each quota and limit, and by how many duties it is missed."""


class TypeChooser:
    """This remembers its answers, because the many moves that are priced for one piece pose few different problems."""

    def __init__(self, rules: Rules) -> None:
        self._rules, self._limits = rules, list(day_limits(rules))
        self._rows: list[Quota | DayLimit] = [*quotas_for(rules, 0), *self._limits]
        self._best_places = lru_cache(256)(_best_places)

    def options(self, typed_duties: Sequence[TypedDuty]) -> TypeOptions:
        costs = tuple(duty.cost for duty, _ in typed_duties)
        loads = tuple(tuple(row.load(duty) for row in self._rows) for duty, _ in typed_duties)
        return TypeOptions(typed_duties, costs, loads, costs.index(min(costs)))

    def choose(self, runs: Sequence[TypeOptions]) -> Chosen:
        rows: list[Quota | DayLimit] = [*quotas_for(self._rules, len(runs)), *self._limits]
        places = [run.cheapest for run in runs]
        excesses = _excesses(rows, runs, places)
        if any(excesses):
            for number, place in self._within_limits(rows, runs, excesses):
                places[number] = place
            excesses = _excesses(rows, runs, places)
        return Chosen(
            [run.typed_duties[place] for run, place in zip(runs, places, strict=True)],
            [(row.rule, excess) for row, excess in zip(rows, excesses, strict=True)],
        )

    def _within_limits(
        self, rows: Sequence[Quota | DayLimit], runs: Sequence[TypeOptions], excesses: Sequence[int]
    ) -> Iterator[tuple[int, int]]:
        """Yield the number of each run that has a choice of types, and the place of the type that it should take."""
        undecided = {number: run for number, run in enumerate(runs) if len(run.costs) > 1}
        # Most limits count a run alike whatever its type, so they have no say in the choice.
        used = [
            at
            for at, row in enumerate(rows)
            if isinstance(row, Quota)
            or any(loads[at] != run.loads[0][at] for run in undecided.values() for loads in run.loads)
        ]
        if not undecided or not any(excesses[at] for at in used):
            return
        settled = _totals([run.loads[0] for run in runs if len(run.costs) == 1], len(rows))
        places = self._best_places(
            tuple(run.costs for run in undecided.values()),
            tuple(loads[at] for run in undecided.values() for loads in run.loads for at in used),
            tuple(rows[at].room - settled[at] for at in used),
            any(isinstance(rows[at], DayLimit) for at in used),
        )
        yield from zip(undecided, places, strict=True)


def _totals(loads: Sequence[Loads], rows: int) -> list[float]:
    return [math.fsum(column) for column in zip(*loads, strict=True)] or [0.0] * rows


def _excesses(rows: Sequence[Quota | DayLimit], runs: Sequence[TypeOptions], places: Sequence[int]) -> list[int]:
    totals = _totals([run.loads[place] for run, place in zip(runs, places, strict=True)], len(rows))
    return [max(0, math.ceil(total - row.room - _NOISE)) for row, total in zip(rows, totals, strict=True)]


def _best_places(
    costs: tuple[tuple[float, ...], ...], loads: tuple[float, ...], rooms: tuple[float, ...], has_limits: bool
) -> list[int]:
    """Return the place of each run's best option. `loads` gives each option's figure in each row, option by option."""
    from scipy import optimize, sparse

    owners, prices = [run for run, own in enumerate(costs) for _ in own], np.concatenate(costs)
    one_each = sparse.csr_array(
        (np.ones(len(owners)), (owners, range(len(owners)))), (len(costs), len(owners) + len(rooms))
    )
    # A row may be missed at a high price. With quotas alone this is a transportation problem, whose answer is whole.
    result = optimize.linprog(
        np.r_[prices, np.full(len(rooms), len(rooms) * 2 * np.abs(prices).max(initial=0) + 1)],
        np.hstack([np.reshape(loads, (-1, len(rooms))).T, -np.eye(len(rooms))]),
        np.array(rooms) + 1e-7 * has_limits,
        one_each,
        np.ones(len(costs)),
        method="highs" if has_limits else "highs-ds",
        integrality=1 if has_limits else None,
        options={"mip_rel_gap": 0} if has_limits else None,
    )
    raise_if_out_of_memory(result.message)
    return [int(own.argmax()) for own in np.split(result.x, np.cumsum([len(own) for own in costs]))[:-1]]
