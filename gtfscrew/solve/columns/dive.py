"""From a fractional plan to a whole one, by fixing the task-to-task arcs that carry most flow."""

from collections.abc import Callable

import numpy as np

from gtfscrew.solve.columns.network import FREE
from gtfscrew.solve.columns.relaxation import Relaxation
from gtfscrew.solve.problem import Run

_SURE = 0.95
"""A arc with this much flow is as good as chosen, and is fixed without counting towards a step."""
_LIKELY = 0.5
"""Below this flow, only one arc is fixed in a step, as the others may well be wrong."""
_FAINTEST = 0.1
"""Less flow than this is only the inexactness of the master problem."""
_UNUSED = 1e-3
"""A column with less value than this is taken to be unused."""
_ROUNDS_FOR_CUTS = 2
"""A hurried dive would fix its next arcs before new cuts had their prices."""
_ROUNDING = (0.25, 0.85)
"""The number of duties is rounded at random, and more often up: a duty too few costs more than one too many."""
_MOST_DUTIES_CAPPED = 60
"""Only a small part is held to fewer duties: a long dive loses efficiency, and needs the freedom to add some."""


def dive(relaxation: Relaxation, pace: Callable[[], tuple[float, int]], noise: float) -> list[Run]:
    """Return a whole plan, by fixing arcs and solving the relaxation again until every arc is decided.

    Before each step, `pace` gives the share of the open arcs to fix and the pricing rounds to follow. `noise` disturbs
    the order of the arcs, so that dives from one relaxation end in different plans.
    """
    _make_quotas_whole(relaxation)
    for _ in range(2 * pace()[1]):
        relaxation.improve()
    while True:
        share, rounds = pace()
        if not _fix_arcs(relaxation, share, noise):
            break
        relaxation.iterate()
        if relaxation.gains_by_cuts and rounds >= _ROUNDS_FOR_CUTS:
            relaxation.master_problem.renew_cuts()
        for _ in range(rounds):
            relaxation.improve()
    return relaxation.problem.runs(
        _chain(relaxation, task) for task in np.flatnonzero(relaxation.previous_task == FREE).tolist()
    )


def _make_quotas_whole(relaxation: Relaxation) -> None:
    """Settle on a number of duties, which turns each share into a count that a whole plan can meet."""
    master_problem, rng = relaxation.master_problem, relaxation.rng
    total = float(master_problem.columns["mean"].sum())
    duties = np.floor(total + rng.uniform(*_ROUNDING))
    quotas, fewest = master_problem.quotas.whole(np.flatnonzero(master_problem.state.quota_duals > 0), duties)
    quotas = quotas.with_total(-1, duties if duties > total else fewest)
    master_problem.set_quotas(quotas.with_total(1, duties) if duties <= total < _MOST_DUTIES_CAPPED else quotas)


def _chain(relaxation: Relaxation, task: int) -> list[int]:
    while relaxation.previous_task[task] != FREE:
        task = relaxation.previous_task[task]
    chain = [int(task)]
    while relaxation.next_task[chain[-1]] != FREE:
        chain.append(int(relaxation.next_task[chain[-1]]))
    return chain


def _fix_arcs(relaxation: Relaxation, share: float, noise: float) -> bool:
    """Fix every near-certain arc and the next best few. Return False once no open arc carries flow."""
    master_problem, size = relaxation.master_problem, len(relaxation.problem)
    next_task, previous_task = relaxation.next_task, relaxation.previous_task
    columns = master_problem.columns
    columns = columns[columns["mean"] > _UNUSED]
    owners, tails, heads = master_problem.arcs(columns)
    is_open = next_task[tails] == FREE
    owners = owners[is_open]
    arcs, arc_of = np.unique((tails * np.int64(size) + heads)[is_open], return_inverse=True)
    flows = np.bincount(arc_of, columns["mean"][owners])
    if not len(arcs) or flows.max() < _FAINTEST:
        return False
    quota = max(1, round(share * flows[flows < _SURE].sum()))
    order = np.argsort(-flows - noise * relaxation.rng.random(len(flows)), kind="stable")
    by_arc = np.argsort(arc_of, kind="stable")
    starts = np.searchsorted(arc_of[by_arc], np.arange(len(arcs) + 1))
    # A chain must stay within one column, so each is mapped to the columns that hold all the arcs fixed on it.
    holders: dict[int, set[int]] = {}
    fixed = False
    for arc in order.tolist():
        tail, head = divmod(int(arcs[arc]), size)
        if flows[arc] < _SURE and (quota == 0 or (fixed and flows[arc] < _LIKELY)):
            break
        if next_task[tail] != FREE or previous_task[head] != FREE:
            continue
        left, right = _chain(relaxation, tail)[0], head
        holding = set(owners[by_arc[starts[arc] : starts[arc + 1]]].tolist())
        holding = holding & holders.get(left, holding) & holders.get(right, holding)
        if holding:
            next_task[tail], previous_task[head], holders[left] = head, tail, holding
            fixed = True
            quota -= flows[arc] < _SURE
    relaxation.fixed_arcs_changed()
    # Each new chain alone is a column too, so the master problem always has a solution.
    chains = (_chain(relaxation, task) for task in holders if previous_task[task] == FREE)
    problem = relaxation.problem
    scratch, no_loads = problem.scratch(), (0.0,) * problem.quotas.load_count
    runs = (problem.price(chain, scratch) or Run(tuple(chain), 0, problem.illegal_cost, no_loads) for chain in chains)
    master_problem.add_runs(runs, lasting=True)
    return True
