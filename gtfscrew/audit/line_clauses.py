"""This module applies an agreement's clauses to one roster line: what they forbid, pay and dislike."""

import math
from collections.abc import Callable, Iterator, Sequence

from gtfscrew.audit.breach import Breach, in_minutes
from gtfscrew.audit.clauses import earned
from gtfscrew.audit.line_parts import LineItem, LineParts
from gtfscrew.errors import counted
from gtfscrew.model import Shift
from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses.sentences import condition_in_words, value_in_words
from gtfscrew.rules.clauses.terms import Condition, Term


def is_looked_at(term: Term, parts: LineParts, item: LineItem) -> bool:
    """Say whether a part is among those that the clause is about. Weeks and periods without work never are."""
    whole = parts.around(item)
    if term.each == lines.LINE and (parts.line.is_extraboard or not parts.is_usual):
        return False
    return bool(parts.work_in(whole.first, whole.last)) and parts.holds(term.among, whole)


def chosen(term: Term, parts: LineParts, first: int, last: int) -> list[LineItem]:
    """Return the parts to which the clause applies, of those that end on these days."""
    return [
        item
        for item in parts.ending_in(term.each, first, last)
        if is_looked_at(term, parts, item)
        and parts.holds(term.when, item)
        and not (parts.holds(term.unless, item) or parts.holds(term.require, item))
    ]


def amount_in_week(term: Term, parts: LineParts, week: int) -> float:
    """Return the money or the seconds that a clause comes to in a week."""
    amount = term.amount
    return _in_week(term, parts, week, lambda value: earned(amount, value)) if amount else 0


def overtime_in_week(term: Term, parts: LineParts, week: int) -> float:
    """Return the time in a week for which a clause about weekly overtime would pay."""
    return _in_week(term, parts, week, lambda value: max(0, value - term.weekly_overtime_after))


def _in_week(term: Term, parts: LineParts, week: int, figure: Callable[[float], float]) -> float:
    """Add up a figure of the clause's quantity over the parts to which the clause applies in a week.

    A period counts in its last week. A usual week gets its share, since it can fall anywhere in the period.
    """
    if (amount := term.amount) is None:
        return 0
    items = chosen(term, parts, 7 * week, 7 * week + 6)
    if not parts.is_usual and term.each.days > 1 and (amount.under is not None or term.effect == "guarantee"):
        leave = [parts.roster.day_of(date) for date in parts.line.leave]
        items = [item for item in items if not any(item.first <= day <= item.last for day in leave)]
    total = sum(figure(parts.value(amount.of, item) if amount.of else 0) for item in items)
    return total * 7 / term.each.step if parts.is_usual and term.each.step > 7 else total


def breaches_of(term: Term, parts: LineParts, last: int) -> Iterator[tuple[Shift | None, Breach]]:
    """Yield a breach, and any run that it concerns, for each forbidden part up to this day.

    Of periods that overlap, only the worst is named.
    """
    groups: list[list[LineItem]] = []
    for item in chosen(term, parts, 0, last):
        if groups and term.each.kind == lines.PERIOD and (parts.is_usual or item.first <= groups[-1][-1].last):
            groups[-1].append(item)
        else:
            groups.append([item])
    for group in groups:
        item, breach = max(((item, _breach(term, parts, item)) for item in group), key=lambda pair: pair[1].amount)
        entry = parts.work[item.place].entry if item.place >= 0 else None
        yield entry if isinstance(entry, Shift) else None, breach


def _subject(parts: LineParts, item: LineItem) -> str:
    part, date = item.part, f"{parts.date_of(item.first):%Y%m%d}"
    if part.kind == lines.PERIOD:
        length = counted(part.days, "day") if part.step == 1 else counted(part.days // 7, "week")
        return f"a period of {length} of its usual work" if parts.is_usual else f"the period of {length} from {date}"
    subjects = {lines.LINE: "its usual week", lines.WEEK: f"the week of {date}", lines.REST: f"the rest before {date}"}
    return subjects.get(part, f"the {part.kind} on {date}")


def _breach(term: Term, parts: LineParts, item: LineItem) -> Breach:
    """Describe the part by the conditions that it should have met or, for a plain ban, those that it does meet."""
    missed = ([each for each in one if not parts.meets(each, item)] for one in term.require or term.unless)
    unmet, met = min(missed, key=len, default=[]), next(one for one in term.when if parts.holds((one,), item))
    if term.require:
        facts = [f"{_fact(each, parts, item)}, and must be {condition_in_words(each)}" for each in unmet]
    else:
        facts = [_fact(each, parts, item) for each in (*met, *unmet)]
    text = f"{_subject(parts, item)} is not allowed" + (f": {'; '.join(facts)}" if facts else "")
    says = f'. The clause says: "{term.says.rstrip(".")}"' if term.says else ""
    return Breach(term.key, _distance(unmet if term.require else met, parts, item), text + says)


def _fact(condition: Condition, parts: LineParts, item: LineItem) -> str:
    quantity = condition.quantity
    if quantity.unit == "names":
        return (
            f"the {quantity.label} is {'' if parts.meets(condition, item) else 'not '}{condition_in_words(condition)}"
        )
    return f"the {quantity.label} is {value_in_words(parts.value(quantity, item), quantity)}"


def _distance(conditions: Sequence[Condition], parts: LineParts, item: LineItem) -> float:
    """Return how far the nearest of these conditions is from its bound, in minutes or as a count, or else 1."""
    values = ((each, parts.value(each.quantity, item)) for each in conditions if each.quantity.unit != "names")
    gaps = (
        (each, min(abs(value - each.low), abs(value - each.high))) for each, value in values if math.isfinite(value)
    )
    return min(
        (round(gap, 2) if each.quantity.unit == "count" else in_minutes(gap) for each, gap in gaps if gap), default=1
    )
