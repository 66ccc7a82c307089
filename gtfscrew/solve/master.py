"""The master problem: cover each task once with fractions of known duties.

It is solved by an augmented Lagrangian with coordinate descent. Unlike a simplex method's, its prices move smoothly
from round to round, which is what lets column generation converge on so degenerate a problem.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from gtfscrew.rules.jit import compiled, helper
from gtfscrew.rules.kernel import ILLEGAL
from gtfscrew.rules.records import Record, layout
from gtfscrew.solve.network import FREE
from gtfscrew.solve.pricing import Pricer, Prices
from gtfscrew.solve.problem import Problem, Quotas, Run

COLUMN = layout("first size type lasting", "cost value mean reduced", ("key", "u8"))
"""A duty in the pool: items[first:first + size]. `mean` is its value averaged over the last steps."""

_COLUMNS_A_TASK = 8
"""More make each step slower without improving the prices."""
_PRUNE_ABOVE = 1.2
"""The pool may overgrow by this much, so that it is not sorted in every round."""
_QUOTA_STIFFNESS = 0.3
"""A quota's row holds every column, so at the tasks' stiffness its price would swing."""
_DUAL_STEP = 0.3
"""One sweep solves the inner problem only roughly, so prices take only part of their step."""
_STEPS_BETWEEN_SCANS = 10
_NEARLY_ACTIVE = 0.2
"""Between scans, only columns in use, or with a reduced cost under this share of the stiffness, are adjusted."""


class _Pool(NamedTuple):
    columns: np.ndarray
    items: np.ndarray
    used: np.ndarray
    """How many columns and items are in use."""
    table: np.ndarray


class _State(NamedTuple):
    duals: np.ndarray
    effective: np.ndarray
    quota_duals: np.ndarray
    loads: np.ndarray
    type_prices: np.ndarray
    active: np.ndarray


class Master:
    def __init__(self, problem: Problem, duals: np.ndarray) -> None:
        self.problem = problem
        size = len(problem)
        room = (_COLUMNS_A_TASK + 6) * size + 64
        self.pool = _Pool(
            np.zeros(room, COLUMN),
            np.empty(room * 4, np.int32),
            np.zeros(2, np.int64),
            np.empty(2 * room + 1, np.uint64),
        )
        self.state = _State(
            duals.astype(float),
            np.empty(size),
            np.zeros(0),
            np.zeros(0),
            np.zeros(problem.type_count),
            np.empty(room, np.int32),
        )
        self.set_quotas(problem.quotas)

    def set_quotas(self, quotas: Quotas) -> None:
        """Replace the quotas. Rows keep their prices by position."""
        duals = np.zeros(len(quotas.limits))
        duals[: len(self.state.quota_duals)] = self.state.quota_duals
        self.quotas, self.state = quotas, self.state._replace(quota_duals=duals, loads=np.zeros_like(duals))

    @property
    def columns(self) -> np.ndarray:
        return self.pool.columns[: self.pool.used[0]]

    @property
    def prices(self) -> Prices:
        return Prices(self.state.duals.copy(), self.state.quota_duals @ self.quotas.weights)

    @property
    def objective(self) -> float:
        return float(self.state.duals.sum() - self.state.quota_duals @ self.quotas.limits)

    def links(self, columns: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Every task-to-task link of these columns: its column's place among them, its tail and its head."""
        counts = columns["size"] - 1
        owners = np.repeat(np.arange(len(columns)), counts)
        places = np.arange(len(owners)) + (columns["first"] - (np.cumsum(counts) - counts))[owners]
        return owners, self.pool.items[places], self.pool.items[places + 1]

    def _make_room(self, columns: int, items: int) -> None:
        used = self.pool.used
        if used[1] + items > len(self.pool.items):
            self.pool = self.pool._replace(items=np.resize(self.pool.items, 2 * (used[1] + items)))
        if used[0] + columns > len(self.pool.columns):
            room = 2 * (used[0] + columns)
            self.pool = self.pool._replace(
                columns=np.resize(self.pool.columns, room), table=np.empty(2 * room + 1, "u8")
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
        used += (len(runs), len(items))

    def add_found(self, pricer: Pricer, prices: Prices, below: float) -> None:
        """Add the new duties that the last search found with a reduced cost under `below`."""
        self._make_room(len(self.problem), _found_items(pricer.memory, below))
        _add_found(self.pool, pricer.memory, prices, below)

    def iterate(self, steps: int, stiffness: float, seed: int) -> int:
        """Move towards the optimum, and return the work done."""
        return _iterate(self.pool, self.state, self.quotas, steps, stiffness, self.problem.quota_penalty, seed)

    def prune(self, next_task: np.ndarray, previous_task: np.ndarray) -> None:
        """Drop the columns that break a fixed link, and the least promising if there are too many."""
        reduced, most = self.columns["reduced"], _COLUMNS_A_TASK * len(self.problem)
        cutoff = float(np.partition(reduced, most)[most]) if len(reduced) > _PRUNE_ABOVE * most else ILLEGAL
        _prune(self.pool, next_task, previous_task, cutoff)


@compiled
def _found_items(memory: Record, below: float) -> int:
    count = 0
    for task in range(len(memory.best)):
        index = memory.best[task] if memory.best_cost[task] < below else -1
        while index >= 0:
            count += 1
            index = memory.labels[index].parent
    return count


@helper
def _is_new(pool: Record, column: Record) -> bool:
    """Enter the column in the hash table, and say whether it was missing."""
    if column.key == 0:
        key = np.uint64(column.type + 1)
        for item in range(column.first, column.first + column.size):
            key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(pool.items[item] + 1)
        column.key = key
    place = np.int64(column.key % np.uint64(len(pool.table)))
    while pool.table[place] != 0:
        if pool.table[place] == column.key:
            return False
        place = (place + 1) % len(pool.table)
    pool.table[place] = column.key
    return True


@compiled
def _add_found(pool: Record, memory: Record, prices: Record, below: float) -> None:
    for place in range(len(pool.table)):
        pool.table[place] = 0
    for number in range(pool.used[0]):
        _is_new(pool, pool.columns[number])
    for task in range(len(memory.best)):
        if memory.best_cost[task] >= below:
            continue
        column = pool.columns[pool.used[0]]
        column.first, column.size, column.type = pool.used[1], 0, memory.best_type[task]
        column.value = column.mean = 0.0
        column.key = column.lasting = 0
        column.reduced = memory.best_cost[task]
        index = memory.best[task]
        while index >= 0:
            column.size += 1
            index = memory.labels[index].parent
        column.cost = column.reduced - prices.types[column.type]
        index = memory.best[task]
        for item in range(column.first + column.size - 1, column.first - 1, -1):
            pool.items[item] = memory.labels[index].task
            column.cost += prices.tasks[pool.items[item]]
            index = memory.labels[index].parent
        if _is_new(pool, column):
            pool.used[0] += 1
            pool.used[1] += column.size


@compiled
def _prune(pool: Record, next_task: np.ndarray, previous_task: np.ndarray, cutoff: float) -> None:
    columns = items = 0
    for number in range(pool.used[0]):
        column = pool.columns[number]
        first, last = column.first, column.first + column.size - 1
        keep = column.lasting != 0 or column.mean > 0 or column.reduced < cutoff
        keep = keep and previous_task[pool.items[first]] == FREE and next_task[pool.items[last]] == FREE
        for item in range(first, last):
            tail, head = pool.items[item], pool.items[item + 1]
            keep = keep and (next_task[tail] == head or (next_task[tail] == FREE and previous_task[head] == FREE))
        if keep:
            column.first = items
            for item in range(first, last + 1):
                pool.items[items] = pool.items[item]
                items += 1
            pool.columns[columns] = column
            columns += 1
    pool.used[0], pool.used[1] = columns, items


@helper
def _price_types(state: Record, quotas: Record, stiffness: float, dearest: float) -> None:
    for kind in range(len(state.type_prices)):
        state.type_prices[kind] = 0.0
    for row in range(len(state.loads)):
        price = min(max(state.quota_duals[row] + stiffness * state.loads[row], 0.0), dearest)
        for kind in range(len(state.type_prices)):
            state.type_prices[kind] += price * quotas.weights[row, kind]


@helper
def _reduced_cost(pool: Record, state: Record, column: Record) -> float:
    reduced = column.cost + state.type_prices[column.type]
    for item in range(np.uint64(column.first), np.uint64(column.first + column.size)):
        reduced -= state.effective[np.uint32(pool.items[item])]
    return reduced


@helper
def _shift(pool: Record, state: Record, quotas: Record, column: Record, change: float, stiffness: float) -> None:
    for item in range(np.uint64(column.first), np.uint64(column.first + column.size)):
        state.effective[np.uint32(pool.items[item])] -= stiffness * change
    for row in range(len(state.loads)):
        state.loads[row] += quotas.weights[row, column.type] * change


@compiled
def _iterate(
    pool: Record, state: Record, quotas: Record, steps: int, stiffness: float, dearest: float, seed: int
) -> int:
    """`effective` is duals + stiffness * (1 - coverage): the prices at which each column is adjusted in turn."""
    quota_stiffness = _QUOTA_STIFFNESS * stiffness
    for task in range(len(state.duals)):
        state.effective[task] = state.duals[task] + stiffness
    for row in range(len(state.loads)):
        state.loads[row] = -quotas.limits[row]
    for number in range(pool.used[0]):
        column = pool.columns[number]
        column.mean = 0.0
        if column.value > 0:
            _shift(pool, state, quotas, column, column.value, stiffness)
    active = work = 0
    averaged = steps - steps // 2
    for step in range(steps):
        _price_types(state, quotas, quota_stiffness, dearest)
        if step % _STEPS_BETWEEN_SCANS == 0:
            active = 0
            work += pool.used[1] // 2
            for number in range(pool.used[0]):
                column = pool.columns[number]
                column.reduced = _reduced_cost(pool, state, column)
                if column.value > 0 or column.reduced < _NEARLY_ACTIVE * stiffness:
                    # Shuffled, because a fixed order can cycle.
                    seed = (seed * 1103515245 + 12345) & 0x7FFFFFFF
                    place = (seed >> 4) % (active + 1)
                    state.active[active] = state.active[place]
                    state.active[place] = number
                    active += 1
        for place in range(active):
            column = pool.columns[state.active[place]]
            curvature = stiffness * column.size + quota_stiffness * len(state.loads)
            change = max(-column.value, -_reduced_cost(pool, state, column) / curvature)
            if change != 0:
                column.value += change
                _shift(pool, state, quotas, column, change, stiffness)
                _price_types(state, quotas, quota_stiffness, dearest)
            if step >= steps - averaged:
                column.mean += column.value / averaged
            work += 6 + column.size
        for task in range(len(state.duals)):
            move = _DUAL_STEP * (state.effective[task] - state.duals[task])
            state.duals[task] += move
            state.effective[task] += move
        for row in range(len(state.loads)):
            moved = state.quota_duals[row] + _DUAL_STEP * quota_stiffness * state.loads[row]
            state.quota_duals[row] = min(max(moved, 0.0), dearest)
    return work
