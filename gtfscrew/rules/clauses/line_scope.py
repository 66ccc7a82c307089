"""This module finds the part of a roster line that a clause is about, and the quantities that a file defines for it."""

from collections.abc import Callable

from gtfscrew.errors import suggest
from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses.tables import Clause, Definition
from gtfscrew.rules.clauses.terms import Part, Quantity

PERIODS = ("rolling", "fixed")
Defined = Callable[[str], tuple[Part, Callable[[], Quantity]] | None]
"""Given a name, this returns the part that its definition looks at and a way to read it, if there is one."""


def line_part(table: Clause | Definition) -> Part | None:
    """Return the part of a line that a table is about, or None if it is about a run or a part of one."""
    kind = lines.line_kind(table.each)
    if isinstance(table, Definition):
        if kind in (lines.PERIOD, lines.LINE.kind):
            raise ValueError(f'no part holds more than one {kind}. To count weeks, write each = "week"')
        is_of_one_run = table.between is not None and not any((table.when, table.unless, table.most, table.least))
        return lines.HELD_RUN if table.each in ("run", "runs") and not is_of_one_run else lines.LINE_PARTS.get(kind)
    if table.days or table.weeks or kind == lines.PERIOD:
        return _period(table, kind)
    if table.periods is not None:
        raise ValueError("a period needs a length. Add one, such as weeks = 4, or remove `periods`")
    return lines.LINE if kind == lines.WEEK.kind and _is_limit(table) else lines.LINE_PARTS.get(kind)


def _is_limit(clause: Clause) -> bool:
    return any(each is not None for each in (clause.at_most, clause.at_least, clause.average, clause.total))


def _period(clause: Clause, kind: str) -> Part:
    if kind not in (lines.PERIOD, lines.WEEK.kind) and clause.each != "run":
        raise ValueError(f'{"days" if clause.days else "weeks"} gives the length of a period, so write each = "period"')
    if bool(clause.days) == bool(clause.weeks):
        raise ValueError("a period needs one length, such as weeks = 4 or days = 14")
    if (days := clause.days or 7 * (clause.weeks or 0)) > 7 * lines.LONGEST_PERIOD:
        raise ValueError(f"a period can be at most {lines.LONGEST_PERIOD} weeks long. Shorten it")
    is_paid = any((clause.pay, clause.tiers, clause.guarantee))
    if (periods := clause.periods or ("fixed" if is_paid else "rolling")) not in PERIODS:
        raise ValueError(f"periods cannot be '{periods}'. {suggest(periods, PERIODS)}")
    if is_paid and periods == "rolling":
        raise ValueError("rolling periods overlap, so the same work would be paid many times. Remove `periods`")
    if clause.days and periods == "fixed":
        raise ValueError("periods of days overlap. For pay, or for fixed periods, give weeks")
    if clause.weeks == 1:
        return lines.WEEK
    return Part(lines.PERIOD, days=days, step=1 if clause.days else days if periods == "fixed" else 7)


def line_quantity(word: str, part: Part, defined: Defined) -> Quantity | None:
    """Return the quantity of a line's part that has this name, or None if there is none."""
    if word in (own := lines.LINE_QUANTITIES[part.kind]):
        return own[word]
    if found := defined(word):
        return _within(word, part, *found)
    for side in (lines.PREVIOUS, lines.NEXT) if part == lines.REST else ():
        if word.startswith(f"{side.kind}_") and (found := defined(name := word.removeprefix(f"{side.kind}_"))):
            return lines.beside_rest(side, _within(name, lines.WORKING_DAY, *found))
    if part.kind == lines.PERIOD and (found := defined(name := word.removesuffix("_per_week"))):
        return lines.per_week(_within(name, part, *found))
    return None


def _within(name: str, part: Part, inner: Part, read: Callable[[], Quantity]) -> Quantity:
    """Return a defined quantity as one of `part`, which must be larger than the `inner` parts that it looks at."""
    is_several_days = part.days > 1
    if not inner.days and part == lines.REST:
        raise ValueError(f"{name} belongs to a run, so say which: previous_{name} or next_{name}")
    if not inner.days and part != lines.DAY_OFF:
        return lines.over_runs(read()) if is_several_days else read()
    if is_several_days and (inner != lines.WEEK or (part.kind == lines.PERIOD and part.step > 1)):
        return read()
    fix = "Give the clause a period of several `weeks`" if inner == lines.WEEK else "Test it under `among`"
    raise ValueError(f"{name} looks at each {inner.kind}, and a {part.kind} has none within it. {fix}")


def advice_on_owner(word: str, part: Part) -> str:
    """Say where a quantity that this part lacks can be used, or return "" if no part of a line has it."""
    owners = [kind for kind, own in lines.LINE_QUANTITIES.items() if word in own]
    if part == lines.REST and lines.WORKING_DAY.kind in owners:
        return f"Say which run is meant: previous_{word} or next_{word}."
    if part.days == 1 and lines.WEEK.kind in owners:
        return "It belongs to the whole week, so put it under `among`."
    if part.days > 1 and lines.WORKING_DAY.kind in owners:
        return 'It belongs to one run, so count the runs that have it in a definition with each = "run".'
    owner = lines.WEEK.kind if lines.WEEK.kind in owners else next(iter(owners), "")
    return owner and f'It belongs to a {owner}, so write each = "{owner}".'
