"""Subset-row cuts: of any three tasks, at most one duty can hold two.

Without them the relaxation lets half a driver step off a bus and come back to it later, which saves a change of vehicle
that no whole plan can save. So each cut is on three tasks of one block, and a duty counts towards it only if it takes
two of them without driving another block in between. One word then tells a label which cuts it has half met.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.instructions import lowest_bit
from gtfscrew.compiling.jit import helper
from gtfscrew.compiling.layout import Record

_CUTS_A_BLOCK = 63
"""A block's cuts must fit into the bits of a signed word."""
_VIOLATED = 1.05
"""The master problem's values are not exact enough to trust a smaller violation."""
_NEW_CUTS_A_TASK = 2
"""More new cuts on one task would mostly repeat each other."""
_LEAST_VALUE = 0.03
_REACH = 8
"""In a long block, only so many tasks are tried for each place in a cut."""


class Cuts(NamedTuple):
    members: np.ndarray
    """Each task has a bit for each cut of its block that holds it."""
    ahead: np.ndarray
    """Each task has a bit for each cut of its block that holds a later task."""
    base: np.ndarray
    numbers: np.ndarray
    """numbers[base[task] + bit] is that cut's row of `triples`."""
    triples: np.ndarray

    @classmethod
    def on(cls, blocks: np.ndarray, triples: np.ndarray) -> Cuts:
        """`blocks` numbers each task's block from 0."""
        members, ends = np.zeros((2, len(blocks)), np.int64)
        numbers = np.zeros((blocks.max(initial=0) + 1) * _CUTS_A_BLOCK, np.int32)
        used: Counter[int] = Counter()
        for number, (triple, block) in enumerate(zip(triples.tolist(), blocks[triples[:, 0]].tolist(), strict=True)):
            numbers[block * _CUTS_A_BLOCK + used[block]] = number
            for task in triple:
                members[task] |= 1 << used[block]
            ends[triple[-1]] |= 1 << used[block]
            used[block] += 1
        ahead = np.zeros_like(members)
        for block in used:
            own = np.flatnonzero(blocks == block)
            ahead[own[:-1]] = np.bitwise_or.accumulate(ends[own[:0:-1]])[::-1]
        return cls(members, ahead, blocks * _CUTS_A_BLOCK, numbers, triples)


@helper
def price_of_cuts(prices: Record, task: int, bits: int) -> float:
    total = 0.0
    while bits:
        total += prices.cuts[prices.cut_sets.numbers[prices.cut_sets.base[task] + lowest_bit(bits)]]
        bits &= bits - 1
    return total


def violated_triples(
    blocks: np.ndarray, tasks: np.ndarray, owners: np.ndarray, values: np.ndarray, kept: np.ndarray
) -> np.ndarray:
    """Return new cuts, the most violated first.

    `tasks` lists the tasks of the columns in use, one column after another, and `owners` says whose each is.
    """
    room = Counter({block: _CUTS_A_BLOCK for block in range(blocks.max(initial=0) + 1)})
    room.subtract(blocks[kept[:, 0]].tolist())
    known, uses, chosen = set(map(tuple, kept.tolist())), Counter[int](), []
    for _, triple in sorted(_candidates(blocks, tasks, owners, values), reverse=True):
        block = blocks[triple[0]]
        if triple not in known and room[block] > 0 and max(uses[task] for task in triple) < _NEW_CUTS_A_TASK:
            known.add(triple)
            chosen.append(triple)
            uses.update(triple)
            room[block] -= 1
    return np.array(chosen, np.int64).reshape(-1, 3)


def _candidates(
    blocks: np.ndarray, tasks: np.ndarray, owners: np.ndarray, values: np.ndarray
) -> Iterator[tuple[float, tuple[int, ...]]]:
    """Yield violated cuts. A cut can be violated only where a duty takes its outer tasks and skips the middle one."""
    by_block = np.argsort(blocks, kind="stable")
    firsts = np.searchsorted(blocks[by_block], np.arange(blocks.max(initial=0) + 2))
    places = (np.argsort(by_block) - firsts[blocks])[tasks]
    stays = np.r_[False, (np.diff(owners) == 0) & (np.diff(blocks[tasks]) == 0)]
    visits = np.cumsum(~stays)
    skips = np.flatnonzero(stays & (np.diff(places, prepend=0) > 1) & (values[owners] > _LEAST_VALUE))
    for block in np.unique(blocks[tasks[skips]]).tolist():
        own = np.flatnonzero(blocks[tasks] == block)
        numbers, starts, rows = np.unique(visits[own], return_index=True, return_inverse=True)
        holds = np.zeros((len(numbers), firsts[block + 1] - firsts[block]))
        holds[rows, places[own]] = 1
        weighted = holds * values[owners[own[starts]], None]
        pairs = weighted.T @ holds
        for skip in skips[blocks[tasks[skips]] == block].tolist():
            held = np.flatnonzero(holds[np.searchsorted(numbers, visits[skip])])
            first, last = held[held < places[skip]][-_REACH:], held[held >= places[skip]][:_REACH]
            skipped = range(places[skip - 1] + 1, places[skip])
            middle = np.array(skipped[:: 1 + len(skipped) // _REACH])
            first_two = (weighted[:, first, None] * holds[:, None, middle]).reshape(len(holds), -1)
            all_three = (first_two.T @ holds[:, last]).reshape(len(first), len(middle), len(last))
            load = pairs[first][:, middle, None] + pairs[first][:, None, last] + pairs[middle][:, last] - 2 * all_three
            best = np.unravel_index(load.argmax(), load.shape)
            if load[best] > _VIOLATED:
                triple = [first[best[0]], middle[best[1]], last[best[2]]]
                yield float(load[best]), tuple(by_block[firsts[block] + np.array(triple)].tolist())
