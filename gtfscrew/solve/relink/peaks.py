"""How many buses are out at each moment while blocks are re-linked, and what that costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import helper
from gtfscrew.compiling.layout import Record
from gtfscrew.solve.relink.links import NOTHING, LinkedBlocks

IN_BLOCKS, ON_THE_ROAD, OUTINGS = -3, -2, -1
"""These rows follow those of the pools, and count all buses. The last one's peak is the number of outings."""
_SHORT_PEAK = 10
"""A peak of so many ticks counts as half a bus, which shows the search the way to one bus fewer."""
_FORBIDDEN = 1e4
"""A bus over a limit costs this many times as much as the search can gain by shortening its peak."""


class Counts(NamedTuple):
    changes: np.ndarray
    """This holds, by row and tick, the buses that go out less those that come back.

    A tick is a time at which a bus might go out.
    """
    is_stale: np.ndarray
    peaks: np.ndarray
    slack: np.ndarray
    """The shorter a row's peak lasts, the nearer its slack is to one."""
    weights: np.ndarray
    limits: np.ndarray
    """The limits on buses are `weights @ peaks <= limits`."""
    shortage: np.ndarray
    """This holds the most that the search can gain by shortening peaks that pass a limit, and the price of each."""

    @classmethod
    def of(cls, ticks: int, weights: np.ndarray, limits: np.ndarray, price: float) -> Counts:
        rows = weights.shape[1]
        changes, peaks = np.zeros((rows, ticks + 1), np.int32), np.zeros(rows)
        return cls(changes, np.ones(rows, np.bool_), peaks, peaks.copy(), weights, limits, np.array([0, price]))

    def whole_cost(self, blocks: LinkedBlocks) -> float:
        peaks = self.changes.cumsum(axis=1).max(axis=1)
        lacking = np.maximum(self.weights @ peaks - self.limits, 0).sum()
        return blocks.settings[0]["bus_price"] * peaks[:IN_BLOCKS].sum() + _FORBIDDEN * self.shortage[1] * lacking


@helper
def count(counts: Record, segment: Record, sign: int) -> None:
    """Add the pull-outs and pull-ins of a segment, or take them away."""
    if segment.pool == NOTHING:
        return
    changes, begins, ends = counts.changes, segment.previous == NOTHING, segment.next == NOTHING
    changes[segment.pool, segment.start_tick] += sign * begins
    changes[segment.pool, segment.ready_tick] -= sign * ends
    changes[IN_BLOCKS, segment.start_tick] += sign * begins
    changes[IN_BLOCKS, segment.end_tick] -= sign * ends
    changes[ON_THE_ROAD, segment.start_tick] += sign * segment.begins_outing
    changes[ON_THE_ROAD, segment.end_tick] -= sign * segment.ends_outing
    changes[OUTINGS, -1] += sign * segment.begins_outing
    counts.is_stale[segment.pool] = True


@helper
def _find_peak(counts: Record, row: int) -> None:
    out = peak = ticks = 0
    for change in counts.changes[row]:
        out += change
        if out >= peak:
            peak, ticks = out, ticks + 1 if out == peak else 1
    counts.peaks[row], counts.slack[row] = peak, _SHORT_PEAK / (_SHORT_PEAK + ticks)


@helper
def count_cost(counts: Record, bus_price: float) -> float:
    pools, cost = len(counts.peaks) + IN_BLOCKS, 0.0
    for row in range(len(counts.peaks) + OUTINGS):
        if counts.is_stale[row] or row >= pools:
            _find_peak(counts, row)
            counts.is_stale[row] = False
        if row < pools:
            cost += bus_price * (counts.peaks[row] - counts.slack[row])
    counts.peaks[OUTINGS] = counts.changes[OUTINGS, -1]
    counts.shortage[0] = 0.0
    for limit in range(len(counts.limits)):
        lacking, slack = -counts.limits[limit], 0.0
        for row in range(len(counts.peaks)):
            lacking += counts.weights[limit, row] * counts.peaks[row]
            slack = max(slack, counts.weights[limit, row] * counts.slack[row])
        if lacking > 0:
            counts.shortage[0] += counts.shortage[1]
            cost += counts.shortage[1] * (_FORBIDDEN * lacking - slack)
    return cost
