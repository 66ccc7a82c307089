"""This module audits a roster: each duty has one driver, each line keeps the weekly rules, and each type its quota."""

import datetime
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from gtfscrew.audit.line_clauses import breaches_of
from gtfscrew.audit.line_limits import line_limits
from gtfscrew.audit.line_parts import LineParts, usual_parts
from gtfscrew.audit.other_work import attendance_of
from gtfscrew.audit.week import turns_of, week_breaches
from gtfscrew.errors import counted
from gtfscrew.model import Cut, Line, Roster, Violation
from gtfscrew.rules.clauses.line_quantities import LINE
from gtfscrew.rules.clauses.terms import Term
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules
from gtfscrew.rules.week import Week


def audited_roster(
    roster: Roster,
    cuts: Sequence[Cut],
    rules: Rules,
    complete: bool = True,
    of_line: Callable[[Line], list[Violation]] | None = None,
) -> Roster:
    """Return the roster with its violations.

    If `complete`, each of its duties must be on one line or listed as open. `of_line` stands in for `line_violations`,
    for a caller that caches them.
    """
    violations = [*roster.violations]
    holders: dict[datetime.date, dict[str, str]] = defaultdict(dict)
    for line in (*roster.lines, Line("", roster.open_work)) if complete else ():
        who = _who(roster.by_id[line.id]) if line.id else "open work"
        for shift in line.shifts:
            held, run_id = holders[shift.date], shift.duty.run_id
            if run_id in held:
                text = f"on {shift.date:%Y%m%d} it is given to both {held[run_id]} and {who}."
                violations.append(Violation(shift.service_id, run_id, "doubly-assigned-run", 1, text))
            held[run_id] = who
    for line in roster.lines:
        violations += of_line(line) if of_line else line_violations(line, roster, rules)
    if complete:
        violations += [*_unassigned(roster, cuts, holders), *_type_violations(roster, rules.week)]
        violations += _usual_violations(roster, rules)
    return replace(roster, violations=tuple(violations))


def line_violations(line: Line, period: Roster, rules: Rules) -> list[Violation]:
    violations = [
        Violation(turn.service_id, turn.run_id, breach.rule, breach.amount, f"{_who(line)}: {breach.text}.")
        for turn, breach in week_breaches(turns_of(line, period), line, period, rules.week)
    ]
    violations += [
        Violation(shift.service_id, shift.duty.run_id, rule, amount, f"{_who(line)}: on {shift.date:%Y%m%d}, {text}.")
        for shift in line.shifts
        if shift.duty.on_lines
        for rule, amount, text in shift.duty.on_line(line.type_in_clauses).breaches
    ]
    bans = [term for term in rules.line_terms if term.effect == "forbid" and term.each != LINE]
    return violations + (_broken_bans(bans, LineParts(line, period, rules)) if bans else [])


def _broken_bans(bans: Sequence[Term], parts: LineParts) -> list[Violation]:
    violations = []
    for term in bans:
        # Each line of a rota answers for its own week.
        for shift, breach in breaches_of(term, parts, 6 if term.each == LINE else parts.days - 1):
            run = (shift.service_id, shift.duty.run_id) if shift else ("", "")
            violations.append(Violation(*run, breach.rule, breach.amount, f"{_who(parts.line)}: {breach.text}."))
    return violations


def terms_of_usual_week(roster: Roster, rules: Rules) -> list[Term]:
    """Return the bans and limits that need the master week: those on whole lines, or on a period beyond the roster."""
    binding = (term for term in rules.line_terms if term.effect in ("forbid", "limit") and not term.price_of_miss)
    return [term for term in binding if term.each == LINE or term.each.days > 7 * roster.weeks]


def _usual_violations(roster: Roster, rules: Rules) -> Iterator[Violation]:
    terms = terms_of_usual_week(roster, rules)
    usual = [usual_parts(line, roster, rules) for line in roster.lines] if terms else []
    for parts in usual:
        yield from _broken_bans([term for term in terms if term.effect == "forbid"], parts)
    for term in terms:
        for limit in line_limits(term, usual):
            if limit.excess:
                breach = limit.breach()
                yield Violation("", "", breach.rule, breach.amount, f"{breach.text}.")


def with_standby_violations(roster: Roster, rules: Rules) -> Roster:
    """Return the roster with a violation for each standby that is longer than any duty may be."""
    violations = [
        Violation("", "", rule, amount, f"{_who(line)}: in the standby on {standby.date:%Y%m%d}, {text}.")
        for line in roster.lines
        for standby in line.standbys
        # A standby with a run number is a run of a package, and was audited with its day.
        if not standby.run_id
        for rule, amount, text in attendance_of([(standby.start, standby.end)], rules_on(rules, standby.date))[1]
    ]
    return replace(roster, violations=(*roster.violations, *violations))


def _who(line: Line) -> str:
    if not line.employee_id:
        return f"line {line.id}"
    return f"employee {line.employee_id}" + ("" if line.id == line.employee_id else f" on line {line.id}")


def _unassigned(
    roster: Roster, cuts: Sequence[Cut], held: Mapping[datetime.date, Collection[str]]
) -> Iterator[Violation]:
    period = set(roster.dates)
    for cut in cuts:
        for date in sorted(period.intersection(cut.work.day.dates)):
            runs = held.get(date, ())
            text = f"on {date:%Y%m%d} it has no employee and no open line."
            for duty in cut.duties:
                if duty.run_id not in runs:
                    yield Violation(cut.service_id, duty.run_id, "unassigned-run", 1, text)


def _type_violations(roster: Roster, rules: Week) -> Iterator[Violation]:
    """Check each line type's least days and quotas in the master week, since a holiday may leave any line short."""
    lines = [line for line in roster.lines if line.type and line.type in rules.types and line.week]
    for line in lines:
        if (missing := rules.types[line.type].min_days - len(line.week)) > 0:
            text = f"{_who(line)}: usually works {counted(len(line.week), 'day')}, {missing} too few."
            yield Violation("", "", f"week.line_types.{line.type}.min_days", missing, text)
    counts = Counter(line.type for line in lines)
    for name, own in rules.types.items() if lines else ():
        (fewest, most), count = own.allowed_counts(len(lines)), counts[name]
        found = f"{count:,} of {counted(len(lines), 'line')} are {name}"
        if count < fewest:
            key = "min_count" if fewest == own.min_count else "min_share"
            yield Violation("", "", f"week.line_types.{name}.{key}", fewest - count, f"{found}, and {fewest} must be.")
        if count > most:
            key = "max_count" if most == own.max_count else "max_share"
            yield Violation("", "", f"week.line_types.{name}.{key}", count - most, f"{found}, and {most} may be.")
