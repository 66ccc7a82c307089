"""Closing the gap on small days.

Under dual feasible prices, a plan cheaper than the best known holds only duties whose reduced cost is below the gap.
Where those are few, they are listed in full and the integer program over them is solved.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.clauses.following import quota_price
from gtfscrew.kernel.duty import close, trace
from gtfscrew.solve.columns.network import FREE, Network
from gtfscrew.solve.columns.partition import Partition, best_partition
from gtfscrew.solve.columns.pricing import PROOF, Pricer, Prices
from gtfscrew.solve.columns.states import state_of
from gtfscrew.solve.problem import Problem

MOST_TASKS = 250
_MOST_DUTIES = 8000
_MOST_STEPS = 5_000_000
_LISTED = layout("size type")


class _Walk(NamedTuple):
    first: np.ndarray
    heads: np.ndarray
    duty: np.ndarray
    cursors: np.ndarray
    earned: np.ndarray
    costs: np.ndarray
    """This has a row for each listed duty, and one more for the duty being tried."""


def close_gap(
    problem: Problem, network: Network, prices: Prices, gap: float, abandoned: Callable[[], bool]
) -> Partition | None:
    """Return the best plan within `gap` of the prices' bound, if any, and a bound on all such plans.

    Return None if there are too many duties to list.
    """
    size, pricer = len(problem), Pricer(problem.day, PROOF)
    pricer.bound_completions(network, prices, np.full(size, FREE, np.int32))
    order = np.argsort(network.arcs["tail"], kind="stable")
    heads = np.repeat(np.arange(size), np.diff(network.first))[order]
    first = np.searchsorted(network.arcs["tail"][order], np.arange(size + 1))
    walk = _Walk(
        first,
        heads,
        np.zeros(size, np.int32),
        np.zeros(size, np.int64),
        np.zeros(size + 1),
        np.zeros((_MOST_DUTIES + 1, problem.cost_count)),
    )
    listed, items = np.zeros(_MOST_DUTIES, _LISTED), np.zeros((_MOST_DUTIES, size), np.int32)
    cutoff = gap + 1e-4 * problem.scale
    count = _list_duties(problem.day, prices, pricer.bounds, cutoff, walk, problem.scratch(), listed, items)
    if count <= 0:
        return None
    runs = [
        problem.typed(row[:length].tolist(), kind, costs)
        for row, costs, (length, kind) in zip(items, walk.costs, listed[:count].tolist(), strict=False)
    ]
    best = best_partition(problem, runs, abandoned)
    return best if np.isfinite(best.bound) else None


@compiled
def _list_duties(
    day: Record,
    prices: Record,
    bounds: Record,
    cutoff: float,
    walk: Record,
    scratch: Record,
    listed: np.ndarray,
    items: np.ndarray,
) -> int:
    """List the duties under the cutoff, depth first, and return how many there are, or -1 if too many."""
    rules, duty, count, cell = day.rules[0], walk.duty, 0, bounds.states.cell
    depth = walk.cursors[0] = 0
    costs = walk.costs[-1]
    for _ in range(_MOST_STEPS):
        cursor = walk.cursors[depth]
        if cursor == (walk.first[duty[depth - 1] + 1] if depth else len(day.tasks)):
            if depth == 0:
                return count
            depth -= 1
            continue
        walk.cursors[depth] += 1
        duty[depth] = walk.heads[cursor] if depth else cursor
        if not trace(rules, day, duty, depth, depth + 1, scratch):
            continue
        label, task = scratch.labels[depth], day.tasks[duty[depth]]
        earned = walk.earned[depth + 1] = walk.earned[depth] + prices.tasks[duty[depth]]
        worked = min(max((task.end >> cell) - (label.origin >> cell), 0), bounds.stay.shape[2] - 1)
        ahead = label.outlook + bounds.stay[duty[depth], state_of(bounds.states, label), worked]
        if label.cost - earned + ahead > cutoff:
            continue
        is_legal = close(rules, day, scratch.labels, depth, scratch.clause_memory, costs)
        for kind in range(rules.type_count if is_legal else 0):
            if costs[kind] - earned + quota_price(rules, costs, kind, prices.types) <= cutoff:
                if count == len(listed):
                    return -1
                listed[count].size, listed[count].type = depth + 1, kind
                for place in range(len(costs)):
                    walk.costs[count, place] = costs[place]
                for place in range(depth + 1):
                    items[count, place] = duty[place]
                count += 1
        if depth + 1 < len(duty):
            depth += 1
            walk.cursors[depth] = walk.first[duty[depth - 1]]
    return -1
