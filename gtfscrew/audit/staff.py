"""This module audits a roster against the limits of the employees who work it."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from gtfscrew.clock import minutes, short_time
from gtfscrew.model import Roster, Violation


def with_hours_violations(roster: Roster, max_work: Mapping[str, int]) -> Roster:
    """Return the roster with a violation for each week in which an employee works more than their max_hours."""
    violations = []
    for line in (line for line in roster.lines if line.employee_id in max_work):
        weeks, most = Counter[int](), max_work[line.employee_id]
        for shift in line.shifts:
            weeks[roster.day_of(shift.date) // 7] += shift.duty.work
        for standby in line.standbys:
            weeks[roster.day_of(standby.date) // 7] += standby.work
        for week, work in sorted(weeks.items()):
            if work > most:
                text = (
                    f"employee {line.employee_id} on line {line.id}: works {short_time(work)} in the week of "
                    f"{roster.dates[7 * week]:%Y%m%d}, and their max_hours is {short_time(most)}."
                )
                violations.append(Violation("", "", "max-hours", minutes(work - most), text))
    return replace(roster, violations=(*roster.violations, *violations))
