"""The memory layout of what the kernel reads. Times are seconds, and weights are per second."""

from gtfscrew.compiling.layout import layout
from gtfscrew.rules.schema import MOST_MEAL_TIERS, MOST_PARTS, MOST_PATTERNS, MOST_TYPES, PREFERENCES

NEVER = 10**8
"""This stands for a limit that never binds."""
ILLEGAL = 1e18
SECTIONS = 16
"""The clauses' table of instructions has so many sections, which kernel/clauses/instructions.py names."""
MOST_LATE_TIMES = 3
"""The completion bound tells duties apart by the last so many times of signing off that clauses speak of."""

TASK = layout(
    "start end start_point end_point start_stop end_stop block position first_route last_route group depot "
    "lead lead_travel "  # The time that a duty needs before this task if it is the first, and the travel within that.
    "tail tail_travel "  # The same after this task, if it is the last.
    "leave_row "  # The row of the travel table with the time to each point after the task.
    "reach_row "  # The row with the time from each point before the task.
    "ready "  # How early a driver who travels here must arrive.
    "meet "  # How early any driver must be here to take the bus over.
    "outing_start "  # When the bus left the garage, if this is the outing's last task.
    "leaves_bus_alone "  # 1 if a piece that ends here leaves the bus without a driver for long.
    "driving "  # The time for which the bus moves.
    "first_stint "  # The driving until the bus first stops.
    "pause_from pause_to "  # The rows of the pause table that describe the rest of the task.
    "unpaid "  # The time in empty moves, if those are unpaid.
    "has_bus "  # 0 for other work, such as standby.
    "platform "  # The time with the bus.
    "names "  # A bit for each list in a clause that names the task's depot, type of bus or activity.
    "trip_from trip_to"  # The task's rows of the table of trips.
)

TRIP = layout("start end route names starts_mid_trip ends_mid_trip")
"""A task's trips, or parts of trips, are listed only if there are clauses."""

POINT = layout("breaks splits depot by_car sign_on sign_off not_break names")
"""A point records what may happen there, the time to sign on and off, and the part of a pause that is not free."""

TYPE = layout(
    """min_spread max_spread min_work max_work max_driving max_pieces min_piece max_piece earliest_start latest_start
    earliest_end latest_end min_splits max_splits needs_meal guarantee overtime_after unpaid_allowance""",
    "cost",
)
"""A duty type's fields have the names of its keys in the rules."""

RULES = layout(
    # Which form of the rules this is.
    "lenient relaxed type_count "
    # Reliefs, travel and signing on.
    "change_time change_lost move_time travel_between travel_paid travel_limit travel_margin empty_paid "
    "same_place own_depot has_depots least_sign_off "
    # Splits.
    "around_splits signs_at_place split_over split_max "
    # Breaks from driving.
    "max_continuous pattern_count travel_is_break layover_min "
    # Meal breaks, and how much of them is unpaid.
    "meal_count meal_part meal_earliest meal_latest meal_stretch meal_split_counts meal_total meal_longest "
    "breaks_unpaid unpaid_max unpaid_margin centred_max centred_margin centred_length "
    # The limits that no duty of any type may pass.
    "max_spread max_work max_driving max_splits max_pieces max_piece latest_end "
    # The values beyond which a label need not tell duties apart.
    "min_work min_piece pieces_counted spare_outings piece_long_enough long_piece "
    "start_matters_for start_matters_after "
    # When premiums are paid.
    "spread_after night_from night_length "
    # When preferences are charged.
    "short_piece_under extra_piece_over long_stretch_over preferred_meal_from preferred_meal_by tight_change_under "
    "late_split_after bus_alone_for "
    # The agreement's own clauses, and the memory that their instructions need.
    "has_clauses limit_count first_tally tally_count low_tallies register_count counts_routes spread_matters "
    "late_time_count judges_arcs",
    # The weights of the cost, and the price of each preference.
    "layover_share paid overtime spread_premium night spread platform travel premium clause_weight "
    "vehicle_change line_change point_change split illegal_cost unreachable_cost " + " ".join(PREFERENCES),
    ("pattern_length", "i4", (MOST_PATTERNS,)),
    ("pattern_parts", "i4", (MOST_PATTERNS * MOST_PARTS,)),
    ("tier_over", "i4", (MOST_MEAL_TIERS,)),
    ("tier_total", "i4", (MOST_MEAL_TIERS,)),
    ("tier_longest", "i4", (MOST_MEAL_TIERS,)),
    ("sections", "i4", (SECTIONS + 1,)),
    ("late_times", "i4", (MOST_LATE_TIMES,)),
    ("types", TYPE, (MOST_TYPES,)),
)
"""`kernel/packed_rules.py` shows the key of the rules that each field comes from."""

GAP = layout(
    "rest_from rest_to "  # When a meal break begins and ends. They are equal if there is none.
    "off "  # The unpaid time, which includes any in the next task.
    "pause "  # The time that counts as a pause from driving.
    "layover "  # The time that the driver stays with the bus.
    "split "  # 1 if the gap is a split.
    "free_to place "  # The free time lasts from `rest_from` until then, and is spent at that point.
    "there onward "  # The travel to that point, and from it.
    "is_break "  # 1 if the free time is a break, and no split.
    "new_piece",  # 1 if the next task begins a piece.
    "cost",  # What the gap and the next task add to the duty's cost.
)
"""A gap describes what a driver does between two tasks."""
