"""A driver's weeks written in a line, audited and paid under a rules file's clauses."""

import datetime

from gtfscrew.audit.roster import audited_roster
from gtfscrew.model import Line, Roster, Shift, Standby
from gtfscrew.result.line_weeks import line_weeks
from gtfscrew.rules.files import rules_on
from tests.written_runs import audited

MONDAY = datetime.date(2027, 1, 4)


def line_from(rules, text, line_type="", name="L1"):
    """Days are parted by semicolons. Each is a run, "standby", "leave" or "off", and may end in a count such as *5."""
    days = [day.strip() for own in text.split(";") for day, _, n in [own.partition("*")] for _ in range(int(n or 1))]
    shifts, standbys, leave = [], [], []
    for number, day in enumerate(days):
        date = MONDAY + datetime.timedelta(number)
        if day == "standby":
            standbys.append(Standby(date, 6 * 3600, 14 * 3600))
        elif day == "leave":
            leave.append(date)
        elif day != "off":
            shifts.append(Shift(date, "", audited(rules_on(rules, date), day).duties[0]))
    week = tuple(own for own in (*shifts, *standbys) if (own.date - MONDAY).days < 7)
    line = Line(name, tuple(shifts), type=line_type, week=week, standbys=tuple(standbys), leave=tuple(leave))
    return line, -(-len(days) // 7)


def roster_from(rules, text, line_type=""):
    """Lines are parted by slashes."""
    lines = [line_from(rules, own, line_type, f"L{number}") for number, own in enumerate(text.split("/"), 1)]
    return Roster(MONDAY, max(weeks for _, weeks in lines), tuple(line for line, _ in lines))


def violations_in(rules, text, line_type=""):
    """All but those for a run that is on two lines, since every written run has the same number."""
    found = audited_roster(roster_from(rules, text, line_type), [], rules).violations
    return [violation for violation in found if violation.rule != "doubly-assigned-run"]


def broken_clauses(rules, text, line_type=""):
    rules_broken = (violation.rule for violation in violations_in(rules, text, line_type))
    return {rule.removeprefix("clauses.") for rule in rules_broken if rule.startswith("clauses.")}


def weeks_paid(rules, text, line_type=""):
    return line_weeks(roster_from(rules, text, line_type), rules)[0].each(lambda week: week.pay)
