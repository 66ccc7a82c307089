"""The states by which the completion bound and pricing tell partial duties apart.

A state is a stage and a count of pieces. The stages are before the meal, after it, and after a split of some length.
"""

from typing import NamedTuple

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.compiling.jit import helper
from gtfscrew.compiling.layout import Record
from gtfscrew.rules.schema import MOST_PARTS

BEFORE_MEAL, AFTER_MEAL, AFTER_SPLIT = range(3)
_MOST_COUNTS = 3
"""Duties with more pieces than this are rare enough to share a state."""
_FULL_DAY = 7 * HOUR
"""Splits so long that they leave less work than this are few, and share a stage."""


class States(NamedTuple):
    """The states are numbered `stage * counts + pieces - 1`, where the last count stands for that many or more."""

    cell: int
    """Work is told apart in steps of two to this power seconds."""
    stages: int
    counts: int
    split_base: int
    split_step: int
    """Each stage after the first AFTER_SPLIT has been off duty for this much longer."""
    shortest_piece: int
    resetting_pause: int
    """No shorter pause can complete a break from driving."""
    stretch_price: float


def states_under(rules: Record, cell: int, split_stages: int, longest: int) -> States:
    types = rules["types"][: rules["type_count"]]
    counts = rules["extra_piece_over"] if rules["extra_piece"] else rules["pieces_counted"] - 1
    base = int(rules["split_over"])
    last_parts = [
        rules["pattern_parts"][pattern * MOST_PARTS + length - 1]
        for pattern, length in enumerate(rules["pattern_length"][: rules["pattern_count"]])
    ]
    return States(
        cell=cell,
        stages=AFTER_SPLIT + split_stages,
        counts=int(np.clip(counts, 1, _MOST_COUNTS)),
        split_base=base,
        split_step=max(1, (int(rules["max_spread"]) - _FULL_DAY - base) // split_stages),
        shortest_piece=int(types["min_piece"].min()),
        resetting_pause=int(min(last_parts, default=0)) if rules["layover_share"] < 0 else 0,
        # Where two long stretches fit in a duty, the one that a piece holds may have been charged already.
        stretch_price=float(rules["long_stretch"]) if 2 * rules["long_stretch_over"] >= longest else 0.0,
    )


@helper
def split_stage(states: Record, time_off: int) -> int:
    return min(AFTER_SPLIT + max(0, time_off - states.split_base) // states.split_step, states.stages - 1)


@helper
def state_of(states: Record, label: Record) -> int:
    stage = (
        split_stage(states, label.origin - label.start)
        if label.splits
        else (BEFORE_MEAL if label.lacks_meal else AFTER_MEAL)
    )
    return stage * states.counts + max(0, min(label.pieces, states.counts) - 1)
