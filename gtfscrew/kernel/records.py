"""The memory layout of what the kernel reads and writes. Times are seconds, and weights are per second."""

from gtfscrew.compiling.layout import layout
from gtfscrew.rules.schema import MOST_MEAL_TIERS, MOST_PARTS, MOST_PATTERNS, MOST_TYPES, PREFERENCES

NEVER = 10**8
"""A limit that never binds."""


TASK = layout(
    """start end start_point end_point start_stop end_stop block position first_route last_route group depot
    lead lead_travel tail tail_travel leave_row reach_row ready meet outing_start strands
    driving first_wait first_stint pause_from pause_to unpaid platform"""
)
"""`lead` and `tail` are the time a duty needs before and after this task if it is the first or last.

Rows `leave_row` and `reach_row` of the travel table hold the time to each point after the task, and from each before.
A driver must be there `ready` early after travel, and in any case `meet` early to take the bus over.
`strands` says that a piece which ends here leaves the bus alone for long.
Rows pause_from to pause_to of the pause table hold each layover inside the task and the driving after it.
"""

POINT = layout("breaks splits depot sign_on sign_off")

TYPE = layout(
    """min_spread max_spread min_work max_work max_driving min_platform max_platform min_pieces max_pieces
    min_piece max_piece earliest_start latest_start earliest_end latest_end min_splits max_splits needs_meal
    guarantee overtime_after unpaid_allowance""",
    "cost",
)

RULES = layout(
    """lenient relaxed type_count change_time change_lost move_time travel_between travel_paid travel_limit
    same_place own_depot around_splits signs_at_place split_over split_max split_unpaid
    max_continuous pattern_count travel_is_break layover_min
    meal_count meal_part meal_earliest meal_latest meal_stretch meal_split_counts meal_total meal_longest
    unpaid_max unpaid_margin centred_max centred_margin centred_length
    max_spread max_work max_driving max_platform max_splits max_pieces max_piece latest_end
    min_work min_platform min_pieces min_piece pieces_counted spare_outings ripe_after long_piece
    start_matters_for start_matters_after spread_after night_from night_length has_depots
    short_piece_under extra_piece_over long_stretch_over meal_wished_from meal_wished_by tight_change_under
    late_split_after""",
    """layover_share paid overtime spread_premium night spread platform travel split_pay
    vehicle_change line_change point_change split stranded no_way """
    + " ".join(PREFERENCES),
    ("pattern_length", "i4", (MOST_PATTERNS,)),
    ("pattern_parts", "i4", (MOST_PATTERNS * MOST_PARTS,)),
    ("tier_over", "i4", (MOST_MEAL_TIERS,)),
    ("tier_total", "i4", (MOST_MEAL_TIERS,)),
    ("tier_longest", "i4", (MOST_MEAL_TIERS,)),
    ("types", TYPE, (MOST_TYPES,)),
)

LINK = layout("rest_from rest_to off pause layover split new_piece", "cost")
"""What happens between two tasks: any meal break, the unpaid time off, the pause from driving, time with the bus."""

_LESS_IS_BETTER = """earliest centred_at rest_began earlier_began home_low splits pieces driving platform stint unbroken
    overdriven unfed longest_piece piece_from work_from"""
_MORE_IS_BETTER = """start origin home_high layovers rest_total rest_longest unpaid piece_start shortest_piece rested_at
    fresh_at meal_due pieces_made platform_made unpaid_before unpaid_settled blurred"""

LABEL = layout(
    f"{_LESS_IS_BETTER} {_MORE_IS_BETTER}",
    "cost",
    ("progress", "i4", (MOST_PATTERNS,)),
    *[(name, "i4") for name in ("parent", "task", "rest_from", "rest_to", "arc")],
    ("half_met_cuts", "i8"),
)
"""A partial duty. `origin` is its start moved later by all unpaid time off, so work so far is the time since then.

Each resource is better either lower or higher, so one label can dominate another and two can be merged into one that
is at least as good as both. What has both a least and a most is kept twice: earliest and start, work_from and origin,
piece_from and piece_start, pieces_made and pieces, platform_made and platform, home_low and home_high.

A resource that can no longer matter is set to its best value, so that more labels can be compared. So are `fresh_at`
and `meal_due` once the long stretch or the mistimed meal has been charged.

More `progress` through a pattern of breaks is not always better, since a break that is completed early starts the
pattern afresh. So a proof compares only equal progress, unless the label is `blurred` and keeps its progress for good.
"""

LABEL_WORDS = LABEL.itemsize // 4
FIRST_LESS = 2
FIRST_MORE = FIRST_LESS + len(_LESS_IS_BETTER.split())
FIRST_PROGRESS = FIRST_MORE + len(_MORE_IS_BETTER.split())
END_MORE = FIRST_PROGRESS + MOST_PATTERNS
"""Where the two kinds of resource lie when a label is viewed as 32-bit words."""
