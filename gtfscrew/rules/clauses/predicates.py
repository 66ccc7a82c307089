"""This module puts conditions into words that can follow a subject, such as "signs off after 20:00".

A quantity needs no entry here: without one, its label and its unit decide the words.
"""

import math
import re
from collections.abc import Callable, Sequence
from typing import Literal

from gtfscrew.clock import HOUR, MINUTE, short_time
from gtfscrew.errors import counted
from gtfscrew.rules.clauses.line_quantities import DATE, NEXT, PREVIOUS
from gtfscrew.rules.clauses.terms import EVERY_DAY, NO_DAY, Condition, Quantity, Test

Form = Literal["singular", "plural", "infinitive"]

_PREDICATES = {
    "type": "be of type {}",
    "day": "be worked on {}",
    "line_type": "be on a roster line of type {}",
    "routes": "serve route {}",
    "depot": "use a bus from depot {}",
    "bus_type": "use a bus of type {}",
    "activity": "include {}",
    "start_place": "start at {}",
    "end_place": "finish at {}",
    "place": "be spent at {}",
    "kind": "count as a {}",
    "sign_on": "sign on {}",
    "sign_off": "sign off {}",
    "begins": "begin {}",
    "ends": "end {}",
    "length": "last {}",
    "spread": "have a spread of {}",
    "begins_after_sign_on": "begin {} after sign-on",
    "ends_after_sign_on": "end {} after sign-on",
    "rest_before": "follow a rest of {}",
    "rest_after": "be followed by a rest of {}",
    "sign_on_range": "have sign-on times that differ by {}",
    "sign_on_earlier": "end with a sign-on {} earlier than the one before",
    "sign_on_later": "end with a sign-on {} later than the one before",
    "worked_before": "come after {} of time on duty less breaks",
}
_VERBS = {"singular": {"be": "is", "have": "has"}, "plural": {"be": "are"}, "infinitive": {}}
_SETTLED_DAYS = {EVERY_DAY: "this day", NO_DAY: "another day"}


def listed(words: Sequence[str], last: str = "and") -> str:
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeio' or noun.startswith(('un', 'hour')) else 'a'} {noun}"


def length_in_words(seconds: float) -> str:
    is_short = 0 < seconds < HOUR and not seconds % MINUTE
    return counted(round(seconds / MINUTE), "minute") if is_short else short_time(round(seconds))


def figure_in_words(value: float, quantity: Quantity) -> str:
    if quantity.unit == "count":
        return f"{value:.10g}"
    return short_time(round(value)) if quantity.unit == "clock" else length_in_words(value)


def bounds_in_words(condition: Condition, spell: Callable[[float, Quantity], str]) -> str:
    """Return the bounds of a condition, such as "over 4:00 and at most 5:30"."""
    quantity = condition.quantity
    is_clock = quantity.unit == "clock"
    above = ("at or after", "after") if is_clock else ("at least", "over")
    below = ("at or before", "before") if is_clock else ("at most", "under")
    bounds = ((above[condition.excludes_low], condition.low), (below[condition.excludes_high], condition.high))
    return " and ".join(f"{words} {spell(value, quantity)}" for words, value in bounds if math.isfinite(value))


def _comparison(condition: Condition) -> str:
    quantity, low, high = condition.quantity, condition.low, condition.high
    if quantity.unit == "names":
        return listed([_SETTLED_DAYS.get(name, name) for name in condition.names], "or")
    if low == high:
        return f"{'at ' * (quantity.unit == 'clock')}exactly {figure_in_words(low, quantity)}"
    if not math.isfinite(high - low) or condition.excludes_low or condition.excludes_high:
        return bounds_in_words(condition, figure_in_words)
    ends = (figure_in_words(low, quantity), figure_in_words(high, quantity))
    return ("between {} and {}" if quantity.unit == "clock" else "{} to {}").format(*ends)


def things_counted(quantity: Quantity) -> tuple[str, str] | None:
    """Return one and several of what a count counts, or None if its label does not tell."""
    several = quantity.label.removeprefix("number of ")
    if quantity.measure and quantity.measure.combine in ("most", "least") and not quantity.measure.each.days:
        return None
    if not (
        noun := re.search(
            r"\w+[^\Wisu]s(?= (?:of|in|per|worked|at|on|off|over|under|after|before|with\w*)\b|$)", several
        )
    ):
        return None
    one = re.sub(r"(?<=ch|sh|ss|us)es$|s$", "", re.sub(r"ies$", "y", noun[0].replace("halves", "half")))
    return several[: noun.start()] + one + several[noun.end() :], several


def _of_count(condition: Condition) -> str:
    quantity, comparison = condition.quantity, _comparison(condition)
    if quantity.name == "number":
        return f"be numbered {comparison.removeprefix('exactly ')}"
    if not (things := things_counted(quantity)):
        is_named = re.search(r"\b(count|number)\b", quantity.label)
        return f"have {with_article(quantity.label if is_named else f'{quantity.label} count')} of {comparison}"
    if condition.high == 0 and not condition.excludes_high:
        return f"have no {things[1]}"
    return f"have {comparison.replace('under', 'fewer than')} {things[not comparison.endswith(' 1')]}"


def _infinitive(condition: Condition) -> str:
    quantity, comparison = condition.quantity, _comparison(condition)
    if (measure := quantity.measure) and measure.of and measure.each in (PREVIOUS, NEXT):
        inner = predicate(condition._replace(quantity=measure.of), "singular")
        return f"come {'after' if measure.each == PREVIOUS else 'before'} a run that {inner}"
    if measure and measure.of and quantity.unit == "names":
        return f"have a run that {predicate(condition._replace(quantity=measure.of), 'singular')}"
    if quantity == DATE:
        return f"fall on {comparison}"
    if quantity.name in _PREDICATES:
        return _PREDICATES[quantity.name].format(comparison)
    if quantity.unit == "count":
        return _of_count(condition)
    if quantity.unit == "names":
        return f"have {comparison} as the {quantity.label}"
    if quantity.unit == "clock":
        return f"have the {quantity.label} {comparison}"
    if quantity.measure and quantity.measure.combine in ("most", "least"):
        return f"have {with_article(quantity.label)} of {comparison}"
    return f"have {comparison} of {quantity.label}"


def predicate(condition: Condition, form: Form) -> str:
    """Return what a condition says of its subject, with the verb in this form."""
    verb, _, rest = _infinitive(condition).partition(" ")
    regular = verb + ("es" if verb.endswith("sh") else "s") * (form == "singular")
    return f"{_VERBS[form].get(verb, regular)} {rest}"


def predicates(test: Test, form: Form) -> str:
    """Return a test's conditions, with "and" between those of one alternative, and "or" between the alternatives."""
    alternatives = [listed([predicate(condition, form) for condition in conditions]) for conditions in test]
    if any(len(conditions) > 1 for conditions in test) and len(test) > 1:
        return "either " + ", or ".join(alternatives)
    return listed(alternatives, "or")
