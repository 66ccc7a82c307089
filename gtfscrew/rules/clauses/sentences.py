"""This module puts the values and conditions of clauses into words."""

import math

from gtfscrew.clock import short_time
from gtfscrew.rules.clauses.terms import Condition, Quantity


def value_in_words(value: float, quantity: Quantity) -> str:
    if not math.isfinite(value):
        return "none"
    return f"{round(value, 2):g}" if quantity.unit == "count" else short_time(round(value))


def share_in_words(share: float) -> str:
    return f"{round(100 * share, 2):g}%"


def condition_in_words(condition: Condition) -> str:
    """Return what a condition asks of its quantity, such as "over 6:00" or "early or late"."""
    quantity, low, high = condition.quantity, condition.low, condition.high
    if quantity.unit == "names":
        return " or ".join(condition.names)
    if low == high:
        return f"exactly {value_in_words(low, quantity)}"
    is_clock = quantity.unit == "clock"
    above = ("at or after", "after") if is_clock else ("at least", "over")
    below = ("at or before", "before") if is_clock else ("at most", "under")
    bounds = ((above[condition.excludes_low], low), (below[condition.excludes_high], high))
    return " and ".join(f"{words} {value_in_words(value, quantity)}" for words, value in bounds if math.isfinite(value))
