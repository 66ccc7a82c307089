"""The label: all that the kernel must remember of a partial duty in order to extend it and to price it.

A label's resources are each better either lower or higher. That lets one label dominate another, and lets two be merged
into one that is at least as good as both, on which the proof of the lower bound rests. A quantity that has both a
least and a most value is therefore kept twice, once in each list. The two copies differ only in a merged label.

The kernel sets a resource that can no longer matter to its best value, so that more labels can be compared.
"""

from gtfscrew.compiling.layout import layout
from gtfscrew.rules.schema import MOST_PATTERNS

_LOWER_IS_BETTER_IN_A_PROOF = (
    "earliest",  # The time of signing on, for the rules that an early start helps to meet.
    "centred_at",  # When the duty first had a whole meal break far enough from its start to count as centred.
    "rest_began",  # When the last break that may be unpaid began.
    "earlier_began",  # When the one before that began.
)
"""These four only refine unpaid breaks and early meals, so a quick search compares labels without them."""

_LOWER_IS_BETTER = (
    "sign_on_point_low",  # The number of the point where the duty began, if it must end there too.
    "splits",  # The number of splits, for a type's most.
    "pieces",  # The number of pieces, for a type's most and for the price of an extra piece.
    "driving",  # The time spent driving.
    "stint",  # The driving since the last complete break from driving.
    "since_layover",  # The driving since the last layover that counts towards `layovers`.
    "overdriven",  # 1 once a stint has been too long, after which only enough layovers can make the duty legal.
    "lacks_meal",  # 1 until a meal break has begun in time.
    "longest_piece",  # The length of the longest piece.
    "piece_from",  # When the current piece began, until it is long enough.
    "work_from",  # The same as `origin`, until the duty has the least work that any type asks for.
)

_HIGHER_IS_BETTER = (
    "start",  # The time of signing on, for the limits on spread and for pay.
    "origin",  # The start, moved later by all unpaid time off, so that the work so far is the time since then.
    "sign_on_point_high",  # The same as `sign_on_point_low`. If the two differ, the label was merged from several.
    "layovers",  # The total of the layovers that can stand in for breaks from driving.
    "rest_total",  # The total of the meal breaks, up to the most that the rules ask for.
    "rest_longest",  # The longest meal break, up to the most that the rules ask for.
    "unpaid",  # The time in meal breaks that may turn out to be unpaid.
    "piece_start",  # When the current piece began, for the limit on its length.
    "shortest_piece",  # The length of the shortest finished piece, up to the most that any type asks for.
    "rested_at",  # When the last break ended, for the limit on work without a break.
    "stretch_from",  # The same, for the price of a long stretch. It is NEVER once that has been charged.
    "meal_due",  # When the preferred time for a meal ends. It is NEVER once the meal is had or has been charged for.
    "unpaid_before",  # What `unpaid` was before the last break.
    "unpaid_settled",  # The part of `unpaid` that lies too early for the margin before signing off to shorten it.
    "keeps_progress",  # 1 if labels of unequal `progress` were merged into this one, which then never loses any.
)

LABEL = layout(
    " ".join(_LOWER_IS_BETTER_IN_A_PROOF + _LOWER_IS_BETTER + _HIGHER_IS_BETTER),
    "cost",  # The cost charged so far, less the prices of its tasks during pricing. Lower is better.
    # The parts taken so far of each pattern of breaks from driving. Higher is usually better, but a break that is
    # completed early starts its pattern afresh. So a proof compares only equal progress, unless `keeps_progress` is 1.
    ("progress", "i4", (MOST_PATTERNS,)),
    # The other fields are not resources, and neither way is better.
    ("parent", "i4"),  # The label that this one extends, or -1.
    ("task", "i4"),  # The last task.
    ("rest_from", "i4"),  # When a break that may be unpaid began, just before the last task.
    ("rest_to", "i4"),  # When that break ended.
    ("arc", "i4"),  # The arc of the pricing network that led to the last task.
    ("routes", "i4"),  # The number of different routes, if a clause asks for it.
    ("outlook", "f4"),  # What the clauses are certain to charge later, beyond what the completion bound sees.
    ("half_met_cuts", "i8"),  # A bit for each subset-row cut of which the duty holds one task, and may yet pay for.
)

# Labels are compared and merged as rows of 32-bit words. The cost takes the first two.
LABEL_WORDS = LABEL.itemsize // 4
FIRST_PROOF_ONLY = 2
FIRST_LOWER = FIRST_PROOF_ONLY + len(_LOWER_IS_BETTER_IN_A_PROOF)
FIRST_HIGHER = FIRST_LOWER + len(_LOWER_IS_BETTER)
FIRST_PROGRESS = FIRST_HIGHER + len(_HIGHER_IS_BETTER)
END_OF_RESOURCES = FIRST_PROGRESS + MOST_PATTERNS
