"""Which task may follow which: the arcs that pricing and local search walk."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.clauses.following import least_arc_charge
from gtfscrew.kernel.gaps import connect
from gtfscrew.kernel.packed_day import Day, Scratch
from gtfscrew.kernel.records import ILLEGAL

ARC = layout("tail off rest new_piece", "", ("cost", "f4"))
"""An arc leads from the task `tail`. `rest` is the length of its meal break, or SPLIT.

`cost` is the least that any duty pays for the arc. It serves bounds, while labels are priced by the kernel.
"""
SPLIT = -1
FREE = -1
"""In `next_task` and `previous_task`, this says that no arc is fixed."""


class Network(NamedTuple):
    """arcs[first[task]:first[task + 1]] lead into `task`."""

    first: np.ndarray
    arcs: np.ndarray

    @classmethod
    def of(cls, day: Day) -> Network:
        first = np.zeros(len(day.tasks) + 1, np.int64)
        arcs = np.empty(count_arcs(day, first), ARC)
        return cls(first, arcs[: _find_arcs(day, Scratch.of(day, 2), first, arcs)])

    def thinned(
        self, stamps: np.ndarray, since: int, next_task: np.ndarray, previous_task: np.ndarray
    ) -> tuple[Network, np.ndarray]:
        """Return the arcs stamped `since` or later that agree with the fixed arcs, and their stamps."""
        room = min(len(stamps), int(np.count_nonzero(stamps >= since)) + len(next_task))
        kept, kept_stamps = Network(np.zeros_like(self.first), np.empty(room, ARC)), np.empty(room, np.int16)
        size = _thin(self, stamps, since, next_task, previous_task, kept, kept_stamps)
        return Network(kept.first, kept.arcs[:size]), kept_stamps[:size]


def count_arcs(day: Day, first: np.ndarray | None = None) -> int:
    """Return the number of arcs, including any that a clause forbids."""
    first = np.zeros(len(day.tasks) + 1, np.int64) if first is None else first
    return _find_arcs(day, Scratch.of(day, 2), first, np.empty(0, ARC))


@compiled
def _find_arcs(day: Record, scratch: Record, first: np.ndarray, arcs: np.ndarray) -> int:
    """Count the arcs, and store them if there is room."""
    rules, gap = day.rules[0], scratch.gaps[0]
    count = oldest = 0
    for head in range(len(day.tasks)):
        task = day.tasks[head]
        while task.start - day.tasks[oldest].start > rules.max_spread:
            oldest += 1
        # The latest comes first, as short waits tend to give the best labels, which then rule out the rest early.
        for tail in range(head - 1, oldest - 1, -1):
            before = day.tasks[tail]
            if task.end - before.start <= rules.max_spread and connect(rules, day, before, task, gap):
                if count < len(arcs):
                    charge = least_arc_charge(day, tail, head, gap, scratch) if rules.judges_arcs else 0.0
                    if charge >= ILLEGAL:
                        continue
                    arc = arcs[count]
                    arc.tail, arc.off, arc.cost, arc.new_piece = tail, gap.off, gap.cost + charge, gap.new_piece
                    arc.rest = SPLIT if gap.split else gap.rest_to - gap.rest_from
                count += 1
        first[head + 1] = count
    return count


@compiled
def _thin(
    network: Record,
    stamps: np.ndarray,
    since: int,
    next_task: np.ndarray,
    previous_task: np.ndarray,
    kept: Record,
    kept_stamps: np.ndarray,
) -> int:
    count = 0
    for head in range(len(next_task)):
        for number in range(network.first[head], network.first[head + 1]):
            if previous_task[head] == FREE:
                keep = stamps[number] >= since and next_task[network.arcs[number].tail] == FREE
            else:
                keep = previous_task[head] == network.arcs[number].tail
            if keep:
                kept.arcs[count] = network.arcs[number]
                kept_stamps[count] = stamps[number]
                count += 1
        kept.first[head + 1] = count
    return count
