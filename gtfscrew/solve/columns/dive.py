"""From a fractional plan to a whole one, by fixing the task-to-task links that carry most flow."""

from collections.abc import Callable

import numpy as np

from gtfscrew.kernel.packed_day import Scratch
from gtfscrew.solve.columns.network import FREE
from gtfscrew.solve.columns.relaxation import Relaxation
from gtfscrew.solve.problem import Run

_SURE = 0.95
"""A link with this much flow is as good as chosen, and is fixed without counting towards a step."""
_LIKELY = 0.5
"""Below this flow, only one link is fixed in a step, as the others may well be wrong."""
_FAINTEST = 0.1
"""Links with less flow are the master's noise."""
_UNUSED = 1e-3
"""So is a column with less value."""
_ROUNDS_FOR_CUTS = 2
"""A hurried dive would fix its next links before new cuts had their prices."""
_ROUNDING = (0.25, 0.85)
"""The number of duties is rounded at random, and more often up: a duty too few costs more than one too many."""
_MOST_DUTIES_CAPPED = 60
"""Only a small part is held to fewer duties: a long dive loses efficiency, and needs the freedom to add some."""


def dive(relaxation: Relaxation, pace: Callable[[], tuple[float, int]], noise: float) -> list[Run]:
    """`pace` gives, before each step, the share of the open links to fix and the pricing rounds to follow.

    `noise` blurs the order of the links, so that dives from one relaxation end in different plans.
    """
    _make_quotas_whole(relaxation)
    for _ in range(2 * pace()[1]):
        relaxation.improve()
    while True:
        share, rounds = pace()
        if not _fix_links(relaxation, share, noise):
            break
        relaxation.iterate()
        if relaxation.gains_by_cuts and rounds >= _ROUNDS_FOR_CUTS:
            relaxation.master.renew_cuts()
        for _ in range(rounds):
            relaxation.improve()
    return relaxation.problem.runs(
        _chain(relaxation, task) for task in np.flatnonzero(relaxation.previous_task == FREE).tolist()
    )


def _make_quotas_whole(relaxation: Relaxation) -> None:
    """Settle on a number of duties, which turns each share into a count that a whole plan can meet."""
    master, rng = relaxation.master, relaxation.rng
    total = float(master.columns["mean"].sum())
    duties = np.floor(total + rng.uniform(*_ROUNDING))
    quotas, fewest = master.quotas.whole(np.flatnonzero(master.state.quota_duals > 0), duties)
    quotas = quotas.with_total(-1, duties if duties > total else fewest)
    master.set_quotas(quotas.with_total(1, duties) if duties <= total < _MOST_DUTIES_CAPPED else quotas)


def _chain(relaxation: Relaxation, task: int) -> list[int]:
    while relaxation.previous_task[task] != FREE:
        task = relaxation.previous_task[task]
    chain = [int(task)]
    while relaxation.next_task[chain[-1]] != FREE:
        chain.append(int(relaxation.next_task[chain[-1]]))
    return chain


def _fix_links(relaxation: Relaxation, share: float, noise: float) -> bool:
    """Fix every near-certain link and the next best few. False once no open link carries flow."""
    master, size = relaxation.master, len(relaxation.problem)
    next_task, previous_task = relaxation.next_task, relaxation.previous_task
    columns = master.columns
    columns = columns[columns["mean"] > _UNUSED]
    owners, tails, heads = master.links(columns)
    is_open = next_task[tails] == FREE
    owners = owners[is_open]
    links, link_of = np.unique((tails * np.int64(size) + heads)[is_open], return_inverse=True)
    flows = np.bincount(link_of, columns["mean"][owners])
    if not len(links) or flows.max() < _FAINTEST:
        return False
    quota = max(1, round(share * flows[flows < _SURE].sum()))
    order = np.argsort(-flows - noise * relaxation.rng.random(len(flows)), kind="stable")
    by_link = np.argsort(link_of, kind="stable")
    starts = np.searchsorted(link_of[by_link], np.arange(len(links) + 1))
    # The columns that hold every link fixed in this step along each chain: a chain must stay within one.
    holders: dict[int, set[int]] = {}
    fixed = False
    for link in order.tolist():
        tail, head = divmod(int(links[link]), size)
        if flows[link] < _SURE and (quota == 0 or (fixed and flows[link] < _LIKELY)):
            break
        if next_task[tail] != FREE or previous_task[head] != FREE:
            continue
        left, right = _chain(relaxation, tail)[0], head
        holding = set(owners[by_link[starts[link] : starts[link + 1]]].tolist())
        holding = holding & holders.get(left, holding) & holders.get(right, holding)
        if holding:
            next_task[tail], previous_task[head], holders[left] = head, tail, holding
            fixed = True
            quota -= flows[link] < _SURE
    relaxation.links_changed()
    # Each new chain alone is a column too, so the master always has a solution.
    chains = (_chain(relaxation, task) for task in holders if previous_task[task] == FREE)
    problem = relaxation.problem
    scratch = Scratch.sized(size)
    master.add_runs(
        (problem.price(chain, scratch) or Run(tuple(chain), 0, problem.stranded) for chain in chains), lasting=True
    )
    return True
