"""This module finds the bans that are ceilings: a line that keeps to one still does when work is taken off it.

A run that breaks a ceiling by itself therefore breaks it on any line. The test errs towards saying no. The module also
finds the clauses that are simple enough for the integer program that counts lines.
"""

import math

from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses.terms import ALWAYS, Condition, Part, Quantity, Term, Test

_WITH_MORE_WORK = {
    **dict.fromkeys(("line_type", "day", "weekday", "run_number"), 0),
    **dict.fromkeys(("days_in_row", "number", "work_before", "work_from_day_before"), 1),
    **dict.fromkeys(("rest_before", "rest_after", "length", "days_off", "days_off_together", "is_off_day_before"), -1),
}


def _trend(quantity: Quantity, part: Part) -> int | None:
    """Return 1 if more work can only raise the quantity, -1 if it can only lower it, 0 if neither, or else None."""
    if lines.is_of_the_run(quantity, part):
        return 0
    if not (measure := quantity.measure):
        return _WITH_MORE_WORK.get(quantity.name)
    inner = _trend(measure.of, measure.each) if measure.of else 0
    if measure.each == lines.NEXT:
        return inner
    way = -1 if measure.each == lines.DAY_OFF else 1
    if measure.each == lines.PREVIOUS or not (
        _keeps(measure.when, measure.each, way) and _keeps(measure.unless, measure.each, -way)
    ):
        return None
    way *= -1 if measure.combine == "least" else 1
    return way if inner == 0 or (inner == way and measure.combine not in ("range", "different")) else None


def _keeps(test: Test, part: Part, way: int) -> bool:
    """Say whether the test still holds after work is added or, if `way` is -1, taken off."""

    def keeps(condition: Condition) -> bool:
        if (trend := _trend(condition.quantity, part)) in (None, 0):
            return trend == 0
        if condition.names:
            return trend == way
        is_at_least_none = condition.low <= 0 and not condition.excludes_low and condition.quantity.unit == "count"
        return condition.high == math.inf if trend == way else condition.low == -math.inf or is_at_least_none

    return all(keeps(condition) for alternative in test for condition in alternative)


def is_ceiling(term: Term) -> bool:
    part = term.each
    if part == lines.DAY_OFF or not _keeps(term.among, lines.among_part(part), 1):
        return False
    return _keeps(term.when, part, 1) and _keeps(term.unless, part, -1) and _keeps(term.require, part, -1)


def weekly_total(term: Term) -> tuple[Condition, float] | None:
    """Return a fact of runs and the most of it in a week, if a ban says just that to each line type that it binds."""
    if len(term.require) != 1 or not goes_by_type(term):
        return None
    condition = term.require[0][0]
    measure = condition.quantity.measure
    if not measure or not measure.of or measure.combine != "total" or not math.isfinite(condition.high):
        return None
    if measure.when != ALWAYS or measure.unless or not lines.is_of_the_run(measure.of, measure.each):
        return None
    return Condition(measure.of), condition.high * (1 if measure.is_per_week else 7 / term.each.days)


def goes_by_type(term: Term) -> bool:
    """Say whether the type of a line alone decides if the clause applies to it."""
    conditions = (each for test in (term.among, term.when, term.unless) for one in test for each in one)
    return all(each.quantity.name == "line_type" for each in conditions)


def binds_type(term: Term, name: str) -> bool:
    """Say whether a clause whose conditions are all on the type of line applies to this type."""

    def holds(test: Test) -> bool:
        return any(all(name in each.names for each in one) for one in test)

    return holds(term.among) and holds(term.when) and not holds(term.unless)
