"""The master problem: cover each task once with fractions of known duties.

It is solved by an augmented Lagrangian with coordinate descent. Unlike a simplex method's, its prices move smoothly
from round to round, which is what lets column generation converge on so degenerate a problem.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.records import ILLEGAL
from gtfscrew.solve.columns.car_rows import NO_CAR_PRICES, CarPrices, scarcest_moments, take_cars_of_columns
from gtfscrew.solve.columns.column_pool import (
    COLUMN,
    Pool,
    add_found_columns,
    count_found_items,
    list_extra_rows,
    prune_columns,
)
from gtfscrew.solve.columns.pricing import Pricer, Prices
from gtfscrew.solve.columns.subset_rows import Cuts, violated_triples
from gtfscrew.solve.problem import Problem, Quotas, Run

_COLUMNS_A_TASK = 8
"""More columns would make each step slower without improving the prices."""
_PRUNE_ABOVE = 1.2
"""The pool may overgrow by this much, so that it is not sorted in every round."""
_QUOTA_STIFFNESS = 0.3
"""A quota's row holds every column, so at the tasks' stiffness its price would swing."""
_DUAL_STEP = 0.3
"""One sweep solves the inner problem only roughly, so prices take only part of their step."""
_SLACK = 0.01
"""A cut with more slack than this, and a price under this share of a duty's cost, does nothing."""
_SPARE_CARS = 0.5
_STEPS_BETWEEN_SCANS = 10
_NEARLY_ACTIVE = 0.2
"""Between scans, only columns in use, or with a reduced cost under this share of the stiffness, are adjusted."""


class _State(NamedTuple):
    duals: np.ndarray
    """The tasks' prices come first. The extra rows are the cuts and then the cars, and slack fills them for nothing."""
    limits: np.ndarray
    effective: np.ndarray
    slacks: np.ndarray
    extra_rows: np.ndarray
    quota_duals: np.ndarray
    excesses: np.ndarray
    type_prices: np.ndarray
    """The prices of the duty types come first, and then those of the loads."""
    active: np.ndarray


class MasterProblem:
    def __init__(self, problem: Problem, duals: np.ndarray) -> None:
        self.problem = problem
        size = len(problem)
        room = (_COLUMNS_A_TASK + 6) * size + 64
        self.pool = Pool(
            np.zeros(room, COLUMN),
            np.empty(room * 4, np.int32),
            np.zeros(2, np.int64),
            np.empty(2 * room + 1, np.uint64),
            np.zeros((room, problem.quotas.load_count)),
        )
        self.state = _State(
            duals=duals.astype(float),
            limits=np.ones(size),
            effective=np.empty(size),
            slacks=np.zeros(0),
            extra_rows=np.empty(0, np.int32),
            quota_duals=np.zeros(0),
            excesses=np.zeros(0),
            type_prices=np.zeros(problem.quotas.weights.shape[1]),
            active=np.empty(room, np.int32),
        )
        self._blocks = np.unique(problem.day.tasks["block"], return_inverse=True)[1]
        self.cuts = Cuts.on(self._blocks, np.zeros((0, 3), np.int64))
        self.car_rows = np.zeros(0, np.int64)
        """These are the numbers of the moments that have a row."""
        self._scratch = problem.scratch()
        self.set_quotas(problem.quotas)

    def set_quotas(self, quotas: Quotas) -> None:
        """Replace the quotas. Rows keep their prices by position."""
        duals = np.zeros(len(quotas.limits))
        duals[: len(self.state.quota_duals)] = self.state.quota_duals
        self.quotas, self.state = quotas, self.state._replace(quota_duals=duals, excesses=np.zeros_like(duals))

    @property
    def columns(self) -> np.ndarray:
        return self.pool.columns[: self.pool.used[0]]

    @property
    def prices(self) -> Prices:
        tasks, cuts, cars = self._split(self.state.duals)
        for_types, for_cars = self.state.quota_duals @ self.quotas.weights, NO_CAR_PRICES
        if len(cars):
            for_cars = CarPrices(self.problem.cars.moments[self.car_rows], np.r_[0, np.cumsum(np.maximum(-cars, 0))])
        return Prices(tasks.copy(), for_types, np.maximum(-cuts, 0), self.cuts, for_cars)

    def _split(self, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the values for the tasks, the cuts and the cars."""
        size, first_car = len(self.problem), len(self.problem) + len(self.cuts.triples)
        return rows[:size], rows[size:first_car], rows[first_car:]

    def value_of(self, prices: Prices) -> float:
        """Return the bound that the prices prove, if no duty has a negative reduced cost under them."""
        for_cars = np.diff(prices.cars.totals) @ self.problem.cars.room[self.car_rows]
        return float(prices.tasks.sum() - prices.cuts.sum() - for_cars - self.state.quota_duals @ self.quotas.limits)

    @property
    def objective(self) -> float:
        return self.value_of(self.prices)

    def renew_cuts(self) -> int:
        """Drop the cuts that are slack, add those that are violated, and return how many are new."""
        columns = self.columns[self.columns["mean"] > 0]
        duals, slacks = self._split(self.state.duals)[1], self.state.slacks[: len(self.cuts.triples)]
        owners, places = _spread(columns["first"], columns["size"])
        is_kept = (slacks < _SLACK) | (duals < -_SLACK * self.problem.scale)
        kept = self.cuts.triples[is_kept]
        new = violated_triples(self._blocks, self.pool.items[places], owners, columns["mean"], kept)
        if len(new):
            zeros = np.zeros(len(new))
            self.set_cuts(np.vstack([kept, new]), np.r_[-duals[is_kept], zeros])
            self.state.slacks[: len(kept)] = slacks[is_kept]
        return len(new)

    def set_cuts(self, triples: np.ndarray, prices: np.ndarray) -> None:
        (tasks, _, cars), car_slacks = self._split(self.state.duals), self.state.slacks[len(self.cuts.triples) :]
        self.cuts = Cuts.on(self._blocks, triples)
        self._set_rows(np.r_[tasks, -prices, cars], np.r_[np.zeros(len(triples)), car_slacks])

    def _set_rows(self, duals: np.ndarray, slacks: np.ndarray) -> None:
        limits = np.r_[np.ones(len(duals) - len(self.car_rows)), self.problem.cars.room[self.car_rows]]
        self.state = self.state._replace(duals=duals, limits=limits, effective=np.empty_like(duals), slacks=slacks)

    def set_car_prices(self, prices: CarPrices) -> None:
        if len(prices.moments):
            rows = np.searchsorted(self.problem.cars.moments, prices.moments)
            self._set_car_rows(rows, -np.diff(prices.totals), np.zeros(len(rows)))

    def _set_car_rows(self, rows: np.ndarray, duals: np.ndarray, slacks: np.ndarray) -> None:
        (tasks, cuts, _), cut_slacks = self._split(self.state.duals), self.state.slacks[: len(self.cuts.triples)]
        self.car_rows = rows
        self._set_rows(np.r_[tasks, cuts, duals], np.r_[cut_slacks, slacks])

    def _renew_car_rows(self) -> None:
        """Drop the rows of the moments with cars to spare, and add rows where cars are lacking."""
        left = self.problem.cars._replace(room=self.problem.cars.room.copy())
        take_cars_of_columns(self.problem.day, left, self.pool, self._scratch)
        duals, slacks = np.zeros_like(left.room), np.maximum(left.room, 0)
        duals[self.car_rows] = self._split(self.state.duals)[2]
        slacks[self.car_rows] = self.state.slacks[len(self.cuts.triples) :]
        is_kept = (slacks < _SPARE_CARS) | (duals < -_SLACK * _SLACK * self.problem.scale)
        left.room[self.car_rows] = 0
        rows = np.union1d(self.car_rows[is_kept[self.car_rows]], scarcest_moments(left.room)).astype(np.int64)
        self._set_car_rows(rows, duals[rows], slacks[rows])

    def arcs(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return three arrays that give, for every arc of these columns, its column's place, its tail and its head."""
        owners, places = _spread(columns["first"], columns["size"] - 1)
        return owners, self.pool.items[places], self.pool.items[places + 1]

    def _make_room(self, columns: int, items: int) -> None:
        used = self.pool.used
        if used[1] + items > len(self.pool.items):
            self.pool = self.pool._replace(items=np.resize(self.pool.items, 2 * (used[1] + items)))
        if used[0] + columns > len(self.pool.columns):
            room = 2 * (used[0] + columns)
            self.pool = self.pool._replace(
                columns=np.resize(self.pool.columns, room),
                table=np.empty(2 * room + 1, "u8"),
                loads=np.resize(self.pool.loads, (room, self.pool.loads.shape[1])),
            )
            self.state = self.state._replace(active=np.empty(room, np.int32))

    def add_runs(self, runs: Iterable[Run], value: float = 0.0, lasting: bool = False) -> None:
        runs = list(runs)
        items = np.array([task for run in runs for task in run.tasks], np.int32)
        self._make_room(len(runs), len(items))
        used = self.pool.used
        new = self.pool.columns[used[0] : used[0] + len(runs)]
        new["size"] = [len(run.tasks) for run in runs]
        new["first"] = used[1] + np.cumsum(new["size"]) - new["size"]
        new["type"], new["cost"] = [run.type for run in runs], [run.cost for run in runs]
        new["value"], new["mean"], new["reduced"], new["lasting"], new["key"] = value, value, 0, lasting, 0
        self.pool.items[used[1] : used[1] + len(items)] = items
        self.pool.loads[used[0] : used[0] + len(runs)] = self.quotas.loads(runs)
        used += (len(runs), len(items))

    def add_found(self, pricer: Pricer, below: float) -> None:
        """Add the new duties that the last search found with a reduced cost under `below`."""
        self._make_room(len(self.problem), count_found_items(pricer.memory, below))
        add_found_columns(self.problem.day, self.pool, pricer.memory, self._scratch, below)

    def iterate(self, steps: int, stiffness: float, seed: int) -> int:
        """Move towards the optimum, and return the work done."""
        problem = self.problem
        if len(problem.cars.moments):
            self._renew_car_rows()
        moments = problem.cars.moments[self.car_rows]
        while not list_extra_rows(problem.day, self.pool, self.cuts, moments, self._scratch, self.state.extra_rows):
            self.state = self.state._replace(extra_rows=np.empty(2 * len(self.state.extra_rows) + 1000, np.int32))
        dearest = (problem.quota_penalty, problem.car_penalty)
        return _iterate(self.pool, self.state, self.quotas, len(moments), steps, stiffness, dearest, seed)

    def prune(self, next_task: np.ndarray, previous_task: np.ndarray) -> None:
        """Drop the columns that break a fixed arc, and the least promising if there are too many."""
        reduced, most = self.columns["reduced"], _COLUMNS_A_TASK * len(self.problem)
        cutoff = float(np.partition(reduced, most)[most]) if len(reduced) > _PRUNE_ABOVE * most else ILLEGAL
        prune_columns(self.pool, next_task, previous_task, cutoff)


def _spread(firsts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for every place in these ranges, the number of its range and the place itself."""
    owners = np.repeat(np.arange(len(firsts)), counts)
    return owners, np.arange(len(owners)) + (firsts - (np.cumsum(counts) - counts))[owners]


@inlined
def _price_types(state: Record, quotas: Record, stiffness: float, dearest: float) -> None:
    for kind in range(len(state.type_prices)):
        state.type_prices[kind] = 0.0
    for row in range(len(state.excesses)):
        price = min(max(state.quota_duals[row] + stiffness * state.excesses[row], 0.0), dearest)
        for kind in range(len(state.type_prices)):
            state.type_prices[kind] += price * quotas.weights[row, kind]


@inlined
def _reduced_cost(pool: Record, state: Record, number: int) -> float:
    column, load_count = pool.columns[number], pool.loads.shape[1]
    reduced = column.cost + state.type_prices[column.type]
    for load in range(load_count):
        reduced += state.type_prices[len(state.type_prices) - load_count + load] * pool.loads[number, load]
    for item in range(np.uint64(column.first), np.uint64(column.first + column.size)):
        reduced -= state.effective[np.uint32(pool.items[item])]
    for item in range(np.uint64(column.first_extra), np.uint64(column.first_extra + column.extras)):
        reduced -= state.effective[np.uint32(state.extra_rows[item])]
    return reduced


@inlined
def _shift(pool: Record, state: Record, quotas: Record, number: int, change: float, stiffness: float) -> None:
    column = pool.columns[number]
    for item in range(np.uint64(column.first), np.uint64(column.first + column.size)):
        state.effective[np.uint32(pool.items[item])] -= stiffness * change
    for item in range(np.uint64(column.first_extra), np.uint64(column.first_extra + column.extras)):
        state.effective[np.uint32(state.extra_rows[item])] -= stiffness * change
    for row in range(len(state.excesses)):
        state.excesses[row] += quotas.weights[row, column.type] * change
        for load in range(pool.loads.shape[1]):
            state.excesses[row] += quotas.weights[row, quotas.type_count + load] * pool.loads[number, load] * change


@compiled
def _iterate(
    pool: Record,
    state: Record,
    quotas: Record,
    car_rows: int,
    steps: int,
    stiffness: float,
    penalties: tuple[float, float],
    seed: int,
) -> int:
    """Adjust each column in turn at the `effective` prices, which are duals + stiffness * (limit - coverage)."""
    quota_stiffness, (dearest, dearest_car) = _QUOTA_STIFFNESS * stiffness, penalties
    for task in range(len(state.duals)):
        state.effective[task] = state.duals[task] + stiffness * state.limits[task]
    first_cut = len(state.duals) - len(state.slacks)
    for cut in range(len(state.slacks)):
        state.effective[first_cut + cut] -= stiffness * state.slacks[cut]
    for row in range(len(state.excesses)):
        state.excesses[row] = -quotas.limits[row]
    for number in range(pool.used[0]):
        column = pool.columns[number]
        column.mean = 0.0
        if column.value > 0:
            _shift(pool, state, quotas, number, column.value, stiffness)
    active = work = 0
    averaged = steps - steps // 2
    for step in range(steps):
        _price_types(state, quotas, quota_stiffness, dearest)
        if step % _STEPS_BETWEEN_SCANS == 0:
            active = 0
            work += pool.used[1] // 2
            for number in range(pool.used[0]):
                column = pool.columns[number]
                column.reduced = _reduced_cost(pool, state, number)
                if column.value > 0 or column.reduced < _NEARLY_ACTIVE * stiffness:
                    # Shuffled, because a fixed order can cycle.
                    seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                    place = (seed >> 4) % (active + 1)
                    state.active[active] = state.active[place]
                    state.active[place] = number
                    active += 1
        for place in range(active):
            number = state.active[place]
            column = pool.columns[number]
            curvature = stiffness * (column.size + column.extras) + quota_stiffness * len(state.excesses)
            for load in range(pool.loads.shape[1]):
                curvature += quota_stiffness * pool.loads[number, load] ** 2
            change = max(-column.value, -_reduced_cost(pool, state, number) / curvature)
            if change != 0:
                column.value += change
                _shift(pool, state, quotas, number, change, stiffness)
                _price_types(state, quotas, quota_stiffness, dearest)
            if step >= steps - averaged:
                column.mean += column.value / averaged
            work += 6 + column.size + column.extras
        for cut in range(len(state.slacks)):
            change = max(-state.slacks[cut], state.effective[first_cut + cut] / stiffness)
            if cut >= len(state.slacks) - car_rows:
                # A car may be lacking at its penalty, which keeps the prices finite where no plan has enough.
                change = min(change, (state.effective[first_cut + cut] + dearest_car) / stiffness)
            state.slacks[cut] += change
            state.effective[first_cut + cut] -= stiffness * change
        for task in range(len(state.duals)):
            move = _DUAL_STEP * (state.effective[task] - state.duals[task])
            state.duals[task] += move
            state.effective[task] += move
        for row in range(len(state.excesses)):
            moved = state.quota_duals[row] + _DUAL_STEP * quota_stiffness * state.excesses[row]
            state.quota_duals[row] = min(max(moved, 0.0), dearest)
    return work
