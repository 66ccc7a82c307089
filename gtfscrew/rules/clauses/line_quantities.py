"""This module lists the parts of a roster line that a clause may be about, and the quantities that each has.

A quantity with a measure needs no code. One without is worked out in roster/clauses and in audit/line_parts.py.
"""

from collections.abc import Iterable, Iterator

from gtfscrew.rules.clauses.quantities import QUANTITIES
from gtfscrew.rules.clauses.terms import Condition, Measure, Part, Quantity, Term, Test, Unit

WORKING_DAY, HELD_RUN = Part("working day", days=1), Part("run", days=1)
"""A working day has a run or a standby. A definition with each = "run" leaves the standbys out."""
REST, DAY_OFF = Part("rest", days=1), Part("day off", days=1)
PREVIOUS, NEXT = Part("previous", days=1), Part("next", days=1)
"""These are the working days on the two sides of a rest."""
WORKED = (WORKING_DAY, HELD_RUN, PREVIOUS, NEXT)
WEEK, LINE = Part("week", days=7, step=7), Part("line", days=7, step=7)
PERIOD = "period"
LINE_PARTS = {part.kind: part for part in (WORKING_DAY, REST, DAY_OFF, WEEK, LINE, Part(PERIOD))}
REACH = 21
"""Days in a row and rests are counted up to this many days, so that a change to one day is felt only nearby."""
MOST_LINE_CLAUSES, MOST_DAY_WORDS = 40, 40
LONGEST_PERIOD = 53
"""A period has at most this many weeks."""
SATURDAY, SUNDAY = 5, 6

_LINE_TYPE, _DAY = QUANTITIES["run"]["line_type"], QUANTITIES["run"]["day"]
DATE = _DAY._replace(label="date")
"""This is the day of a day off, which is not worked."""
_WEEKDAY, _IS_OFF_DAY_BEFORE = Quantity("weekday", "count"), Quantity("is_off_day_before", "count")
_WORK_FROM_DAY_BEFORE, _RUN_NUMBER = Quantity("work_from_day_before", "minutes"), Quantity("run_number", "count")
_TOGETHER = Quantity("days_off_together", "count", "number of days off together")
_IN_ROW = Quantity("days_in_row", "count", "number of days worked in a row")
_REST_BEFORE = Quantity("rest_before", "hours", "rest before it")
STANDBYS = Quantity("standbys", "count", "number of standbys")
_OF_A_WHOLE_RUN = (
    *(each for each in QUANTITIES["run"].values() if each not in (_LINE_TYPE, _DAY)),
    Quantity("paid_time", "hours", "paid time"),
    Quantity("daily_overtime", "hours", "daily overtime"),
    Quantity("straight_time", "hours", "work less daily overtime"),
    STANDBYS,
)
_OF_ITS_PLACE_IN_THE_LINE = (
    _LINE_TYPE,
    _DAY,
    _IN_ROW,
    _REST_BEFORE,
    Quantity("rest_after", "hours", "rest after it"),
    Quantity("number", "count", "number among the week's working days"),
    Quantity("work_before", "hours", "work earlier in the week"),
)
_NOT_OF_THE_RUN = {each.name for each in (*_OF_ITS_PLACE_IN_THE_LINE, _WEEKDAY, _RUN_NUMBER)}


def beside_rest(side: Part, quantity: Quantity) -> Quantity:
    """Return a quantity of the working day before or after a rest, as one of the rest."""
    label = f"{quantity.label} of the {side.kind} run"
    return Quantity(f"{side.kind}_{quantity.name}", quantity.unit, label, Measure(side, "total", quantity))


def over_runs(quantity: Quantity) -> Quantity:
    """Return a run's quantity as one of a week, which is the total unless it is a longest or a shortest."""
    combine = quantity.measure.combine if quantity.measure else "total"
    return quantity._replace(measure=Measure(WORKING_DAY, "total" if combine == "count" else combine, quantity))


def per_week(quantity: Quantity) -> Quantity | None:
    """Return the weekly average of a count or a total over a period, or None for any other quantity."""
    measure = quantity.measure
    if quantity.unit in ("names", "clock") or not measure or measure.combine not in ("count", "total"):
        return None
    name, label = f"{quantity.name}_per_week", f"{quantity.label} per week"
    return Quantity(name, quantity.unit, label, measure._replace(is_per_week=True))


def _count(name: str, label: str, part: Part, *conditions: Condition) -> Quantity:
    return Quantity(name, "count", label, Measure(part, when=(conditions,)))


def _measured(name: str, unit: Unit, label: str, measure: Measure) -> Quantity:
    return Quantity(name, unit, label, measure)


def _on(weekday: int) -> Condition:
    return Condition(_WEEKDAY, weekday, weekday)


_SIGN_ON, _SIGN_OFF = QUANTITIES["run"]["sign_on"], QUANTITIES["run"]["sign_off"]
_REST_LENGTH = Quantity("length", "hours", "length")
_OF_A_WEEK = (
    _LINE_TYPE,
    over_runs(_DAY),
    *(over_runs(each) for each in _OF_A_WHOLE_RUN if each.unit != "clock" and each.name != "route_count"),
    _count("days_worked", "number of working days", WORKING_DAY),
    _count("days_off", "number of days off", DAY_OFF),
    _count("split_runs", "number of split runs", HELD_RUN, Condition(QUANTITIES["run"]["splits"], low=1)),
    _count("saturdays_worked", "number of working Saturdays", WORKING_DAY, _on(SATURDAY)),
    _count("sundays_worked", "number of working Sundays", WORKING_DAY, _on(SUNDAY)),
    _count("free_sundays", "number of free Sundays", DAY_OFF, _on(SUNDAY), Condition(_WORK_FROM_DAY_BEFORE, high=0)),
    _count("weekends_off", "number of weekends off", DAY_OFF, _on(SUNDAY), Condition(_IS_OFF_DAY_BEFORE, low=1)),
    _TOGETHER._replace(measure=Measure(DAY_OFF, "most", _TOGETHER)),
    _IN_ROW._replace(measure=Measure(WORKING_DAY, "most", _IN_ROW)),
    _measured("longest_rest", "hours", "longest rest", Measure(WORKING_DAY, "most", _REST_BEFORE)),
    _measured("shortest_rest", "hours", "shortest rest", Measure(REST, "least", _REST_LENGTH)),
    _measured("earliest_sign_on", "clock", "earliest sign-on", Measure(WORKING_DAY, "least", _SIGN_ON)),
    _measured("latest_sign_off", "clock", "latest sign-off", Measure(WORKING_DAY, "most", _SIGN_OFF)),
    _measured("sign_on_range", "hours", "range of sign-on times", Measure(WORKING_DAY, "range", _SIGN_ON)),
    _measured("different_runs", "count", "number of different runs", Measure(HELD_RUN, "different", _RUN_NUMBER)),
)
_OF_A_WORKING_DAY = (*_OF_A_WHOLE_RUN, *_OF_ITS_PLACE_IN_THE_LINE)
_OF_A_REST = (
    _LINE_TYPE,
    _REST_LENGTH,
    Quantity("days_off", "count", "number of days off"),
    Quantity("sign_on_earlier", "hours", "move to an earlier sign-on"),
    Quantity("sign_on_later", "hours", "move to a later sign-on"),
    Quantity("work_in_24_hours", "hours", "work in the 24 hours from the previous sign-on"),
    *(beside_rest(side, each) for side in (PREVIOUS, NEXT) for each in _OF_A_WORKING_DAY if each != _LINE_TYPE),
)
_LISTS = {
    WORKING_DAY.kind: _OF_A_WORKING_DAY,
    HELD_RUN.kind: _OF_A_WORKING_DAY,
    REST.kind: _OF_A_REST,
    DAY_OFF.kind: (_LINE_TYPE, DATE, _TOGETHER),
    WEEK.kind: _OF_A_WEEK,
    LINE.kind: _OF_A_WEEK,
    PERIOD: (*_OF_A_WEEK, *filter(None, map(per_week, _OF_A_WEEK))),
}
LINE_QUANTITIES = {kind: {quantity.name: quantity for quantity in own} for kind, own in _LISTS.items()}


def line_kind(each: str) -> str:
    """Return the kind of part of a line that a file's word for `each` names, or "" if it names none."""
    words = each.strip().lower().replace("_", " ").replace("-", " ").split()
    kind = " ".join(word.removesuffix("s") for word in words)
    return kind if kind in LINE_PARTS else ""


def among_part(part: Part) -> Part:
    """Return what `among` tests in a clause about this part of a line."""
    return WEEK if part.days == 1 else part


def is_of_the_run(quantity: Quantity, part: Part) -> bool:
    """Say whether a part's quantity is a fact of one run, which is the same on whatever day the line holds that."""
    return part in WORKED and quantity.name not in _NOT_OF_THE_RUN


def fact_key(fact: Condition) -> str:
    """Return the key in `OnLine.facts` of a quantity's value or, for one of names, of whether the condition holds."""
    quantity = fact.quantity
    return f"{quantity.name} {fact.names} {quantity.measure and quantity.measure.between}"


def run_facts(terms: Iterable[Term]) -> dict[str, Condition]:
    """Return all that these clauses about lines need to know of a single run, by key."""
    return {
        fact_key(each): each
        for term in terms
        for each, part in plain_conditions(term)
        if is_of_the_run(each.quantity, part)
    }


def day_words_of(terms: Iterable[Term]) -> list[str]:
    """Return the words with which these clauses about lines name days."""
    on_days = (each for term in terms for each, _ in plain_conditions(term) if each.quantity in (_DAY, DATE))
    return sorted({word for each in on_days for word in each.names})


def plain_conditions(term: Term) -> Iterator[tuple[Condition, Part]]:
    """Yield each quantity that a clause uses and that is no measure over days, as a condition, with its part."""
    quantities = (term.amount.of if term.amount else None, *(limit.of for limit in term.limits))
    used = (tuple(Condition(each) for each in quantities if each),)
    yield from _plain(among_part(term.each), term.among)
    yield from _plain(term.each, term.when, term.unless, term.require, used)


def _plain(part: Part, *tests: Test) -> Iterator[tuple[Condition, Part]]:
    for condition in (each for test in tests for alternative in test for each in alternative):
        if (measure := condition.quantity.measure) and measure.each.days:
            inner = ((condition._replace(quantity=measure.of),),) if measure.of else ()
            yield from _plain(measure.each, measure.when, measure.unless, inner)
        else:
            yield condition, part
