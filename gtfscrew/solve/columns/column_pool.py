"""The pool of known duties, which are the columns of the master problem."""

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.instructions import lowest_bit
from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.cars import list_car_times, moments_before
from gtfscrew.kernel.clauses.following import load_at
from gtfscrew.kernel.duty import price_duty
from gtfscrew.solve.columns.network import FREE

COLUMN = layout("first size type lasting first_extra extras", "cost value mean reduced", ("key", "u8"))
"""A column is a duty whose tasks are items[first:first + size]. Its extra rows are listed in the same way.

`mean` is its value averaged over the last steps. A `lasting` column is never pruned for being unpromising.
"""


class Pool(NamedTuple):
    columns: np.ndarray
    items: np.ndarray
    used: np.ndarray
    """This holds how many columns and how many items are in use."""
    table: np.ndarray
    """This hash table of the columns' keys keeps duplicates out."""
    loads: np.ndarray
    """This has a row for each column, with its load on each clause that limits the day."""


@compiled
def list_extra_rows(
    day: Record, pool: Record, cuts: Record, moments: np.ndarray, scratch: Record, rows: np.ndarray
) -> bool:
    """List each column's cuts and the moments at which it holds a car, and say whether `rows` had room for them."""
    count = 0
    for number in range(pool.used[0]):
        column, half_met, base = pool.columns[number], 0, -1
        column.first_extra = count
        for item in range(column.first, column.first + column.size if len(cuts.triples) else 0):
            task = pool.items[item]
            if cuts.base[task] != base:
                half_met, base = 0, cuts.base[task]
            met = half_met & cuts.members[task]
            half_met ^= cuts.members[task]
            while met:
                if count == len(rows):
                    return False
                rows[count] = len(cuts.base) + cuts.numbers[base + lowest_bit(met)]
                met &= met - 1
                count += 1
        if len(moments):
            times = scratch.car_times
            list_car_times(
                day, pool.items[column.first : column.first + column.size], column.size, scratch.gaps[0], times
            )
            for row in range(2 * column.size):
                moment = moments_before(moments, times[row, 0]) if times[row, 0] < times[row, 1] else len(moments)
                while moment < len(moments) and moments[moment] < times[row, 1]:
                    if count == len(rows):
                        return False
                    rows[count] = len(cuts.base) + len(cuts.triples) + moment
                    count, moment = count + 1, moment + 1
        column.extras = count - column.first_extra
    return True


@compiled
def count_found_items(memory: Record, below: float) -> int:
    """Return how many tasks there are in the duties that pricing found with a reduced cost under `below`."""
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
def add_found_columns(day: Record, pool: Record, memory: Record, scratch: Record, below: float) -> None:
    """Add the new duties that pricing found with a reduced cost under `below`.

    Each is priced afresh, since the path behind a merged label may cost more than the label, or be illegal.
    """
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
        index, duty = memory.best[task], pool.items[column.first : column.first + column.size]
        for place in range(column.size - 1, -1, -1):
            duty[place] = memory.labels[index].task
            index = memory.labels[index].parent
        if not price_duty(day, duty, column.size, scratch, memory.costs):
            continue
        column.cost = memory.costs[column.type]
        if column.cost < day.rules[0].illegal_cost and _is_new(pool, column):
            for row in range(pool.loads.shape[1]):
                pool.loads[pool.used[0], row] = memory.costs[load_at(day.rules[0], column.type) + row]
            pool.used[0] += 1
            pool.used[1] += column.size


@compiled
def prune_columns(pool: Record, next_task: np.ndarray, previous_task: np.ndarray, cutoff: float) -> None:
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
            for row in range(pool.loads.shape[1]):
                pool.loads[columns, row] = pool.loads[number, row]
            columns += 1
    pool.used[0], pool.used[1] = columns, items
