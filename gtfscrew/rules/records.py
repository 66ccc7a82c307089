"""The memory layout of what the kernel reads and writes. Times are seconds, and weights are per second."""

from typing import Any

import numpy as np

from gtfscrew.rules.schema import MOST_MEAL_TIERS, MOST_PARTS, MOST_PATTERNS, MOST_TYPES

Record = Any
"""One element of a structured array. Compiled code reads its fields as attributes."""

NEVER = 10**8
"""A limit that never binds."""


def layout(integers: str = "", floats: str = "", *more: tuple[Any, ...]) -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields + list(more), align=True)


TASK = layout(
    """start end start_point end_point block position first_route last_route group
    break_at_start break_at_end sign_on sign_off lead lead_travel tail tail_travel
    driving first_stint pause_from pause_to unpaid"""
)
"""`lead` and `tail` are the time a duty needs before and after this task if it is the first or last.
Rows pause_from to pause_to of the pause table hold each layover inside the task and the driving after it."""

TYPE = layout(
    """min_spread max_spread min_work max_work max_driving min_pieces max_pieces min_piece max_piece
    earliest_start latest_start earliest_end latest_end min_splits max_splits needs_meal
    guarantee overtime_after unpaid_allowance""",
    "cost",
)

RULES = layout(
    """relaxed type_count change_time travel_between travel_paid travel_limit same_place around_splits
    split_over split_max max_continuous pattern_count travel_is_break layover_min
    meal_count meal_part meal_earliest meal_latest meal_stretch meal_split_counts meal_total meal_longest
    unpaid_max unpaid_margin centred_max centred_margin centred_length
    max_spread max_work max_driving max_splits max_pieces max_piece latest_end
    count_pieces short_piece long_piece keep_earliest spread_after night_from night_length""",
    """layover_share paid overtime spread_premium night spread platform travel
    vehicle_change line_change point_change split stranded""",
    ("pattern_length", "i4", (MOST_PATTERNS,)),
    ("pattern_parts", "i4", (MOST_PATTERNS * MOST_PARTS,)),
    ("tier_over", "i4", (MOST_MEAL_TIERS,)),
    ("tier_total", "i4", (MOST_MEAL_TIERS,)),
    ("tier_longest", "i4", (MOST_MEAL_TIERS,)),
    ("types", TYPE, (MOST_TYPES,)),
)

LINK = layout("rest_from rest_to off pause split new_piece", "cost")
"""What happens between two tasks: the meal break if there is one, the unpaid time off, and the pause from driving."""

_LESS_IS_BETTER = "earliest centred_at home_low splits pieces driving stint unbroken overdriven unfed longest_piece"
_MORE_IS_BETTER = "start origin home_high layovers rest_total rest_longest unpaid piece_start shortest_piece rested_at"

LABEL = layout(
    f"{_LESS_IS_BETTER} {_MORE_IS_BETTER}",
    "cost",
    ("progress", "i4", (MOST_PATTERNS,)),
    *[(name, "i4") for name in ("parent", "task", "rest_from", "rest_to", "arc")],
)
"""A partial duty. `origin` is its start moved later by all unpaid time off, so work so far is the time since then.

Each resource is better either lower or higher, so one label can dominate another and two can be merged into one that
is at least as good as both. What cuts both ways is kept as a range: earliest to start, home_low to home_high.
"""

LABEL_WORDS = LABEL.itemsize // 4
FIRST_LESS = 2
FIRST_MORE = FIRST_LESS + len(_LESS_IS_BETTER.split())
END_MORE = FIRST_MORE + len(_MORE_IS_BETTER.split()) + MOST_PATTERNS
"""Where the two kinds of resource lie when a label is viewed as 32-bit words."""
