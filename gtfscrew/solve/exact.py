"""Closing the gap on small days.

Under dual feasible prices, a plan cheaper than the best known holds only duties whose reduced cost is below the gap.
Where those are few, they are listed in full and the integer program over them is solved.
"""

from collections.abc import Callable
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from gtfscrew.rules.jit import compiled
from gtfscrew.rules.kernel import close, trace
from gtfscrew.rules.packing import Scratch
from gtfscrew.rules.records import Record, layout
from gtfscrew.solve.completion import state_of
from gtfscrew.solve.network import FREE, Network
from gtfscrew.solve.pricing import PROOF, Pricer, Prices
from gtfscrew.solve.problem import Problem, Run

MOST_TASKS = 250
_MOST_DUTIES = 8000
_MOST_STEPS = 5_000_000
_MOST_NODES = 200
_LISTED = layout("size type", "cost")


class _Walk(NamedTuple):
    first: np.ndarray
    heads: np.ndarray
    duty: np.ndarray
    cursors: np.ndarray
    earned: np.ndarray
    costs: np.ndarray


def close_gap(
    problem: Problem, network: Network, prices: Prices, gap: float, abandoned: Callable[[], bool]
) -> tuple[list[Run] | None, float] | None:
    """The best plan within `gap` of the prices' bound, if any, and a bound on all such plans. None if too many."""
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
        np.zeros(problem.type_count),
    )
    listed, items = np.zeros(_MOST_DUTIES, _LISTED), np.zeros((_MOST_DUTIES, size), np.int32)
    cutoff = gap + 1e-4 * problem.scale
    count = _list_duties(problem.day, prices, pricer.bounds, cutoff, walk, Scratch.sized(size), listed, items)
    if count <= 0:
        return None
    runs = [
        Run(tuple(row[:length].tolist()), kind, cost)
        for row, (cost, length, kind) in zip(items, listed[:count].tolist(), strict=False)
    ]
    return _partition(problem, runs, abandoned)


def _partition(
    problem: Problem, runs: list[Run], abandoned: Callable[[], bool]
) -> tuple[list[Run] | None, float] | None:
    tasks = [task for run in runs for task in run.tasks]
    holds = sparse.csc_array(
        (np.ones(len(tasks)), tasks, np.cumsum([0] + [len(run.tasks) for run in runs])), (len(problem), len(runs))
    )
    types = sparse.csc_array(np.eye(problem.type_count)[:, [run.type for run in runs]])
    # The count of each type is a variable of its own, as branching on it moves the bound most.
    blocks = [
        [holds, None],
        [types, -sparse.eye_array(problem.type_count)],
        [None, sparse.csc_array(problem.quotas.weights)],
    ]
    matrix = sparse.block_array(blocks, format="csc")
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.r_[[run.cost for run in runs], np.zeros(problem.type_count)]
    model.col_lower_, model.col_upper_ = (
        np.zeros(matrix.shape[1]),
        np.r_[np.ones(len(runs)), np.full(problem.type_count, len(problem))],
    )
    exactly = np.r_[np.ones(len(problem)), np.zeros(problem.type_count)]
    model.row_lower_ = np.r_[exactly, np.full(len(problem.quotas.limits), -np.inf)]
    model.row_upper_ = np.r_[exactly, problem.quotas.limits + 1e-7]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    model.integrality_ = [highspy.HighsVarType.kInteger] * matrix.shape[1]
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("mip_max_nodes", _MOST_NODES)
    solver.passModel(model)
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned()))
    solver.run()
    info = solver.getInfo()
    if not np.isfinite(info.mip_dual_bound):
        return None
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    chosen = [run for run, value in zip(runs, solver.getSolution().col_value, strict=False) if value > 0.5]
    return chosen if found else None, info.mip_dual_bound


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
    """Depth first. Returns how many duties there are, or -1 if too many."""
    rules, duty, count, cell = day.rules[0], walk.duty, 0, bounds.states.cell
    depth = walk.cursors[0] = 0
    for _ in range(_MOST_STEPS):
        cursor = walk.cursors[depth]
        if cursor == (walk.first[duty[depth - 1] + 1] if depth else len(day.tasks)):
            if depth == 0:
                return count
            depth -= 1
            continue
        walk.cursors[depth] += 1
        duty[depth] = walk.heads[cursor] if depth else cursor
        if not trace(rules, day, duty, depth, depth + 1, scratch.labels, scratch.links[0]):
            continue
        label, task = scratch.labels[depth], day.tasks[duty[depth]]
        earned = walk.earned[depth + 1] = walk.earned[depth] + prices.tasks[duty[depth]]
        age = min(max((task.end >> cell) - (label.origin >> cell), 0), bounds.stay.shape[2] - 1)
        if label.cost - earned + bounds.stay[duty[depth], state_of(bounds.states, label), age] > cutoff:
            continue
        close(rules, day, scratch.labels, depth, task, walk.costs)
        for kind in range(rules.type_count):
            if walk.costs[kind] - earned + prices.types[kind] <= cutoff:
                if count == len(listed):
                    return -1
                listed[count].size, listed[count].type, listed[count].cost = depth + 1, kind, walk.costs[kind]
                for place in range(depth + 1):
                    items[count, place] = duty[place]
                count += 1
        if depth + 1 < len(duty):
            depth += 1
            walk.cursors[depth] = walk.first[duty[depth - 1]]
    return -1
