"""The weekly rules, checked on real dates."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from gtfscrew.audit.breach import Breach, over, under
from gtfscrew.clock import DAY
from gtfscrew.feed.tods import Assignment, Tods
from gtfscrew.model import Cut, Line, Roster, Shift, Violation
from gtfscrew.rules.schema import Week


def audited_roster(roster: Roster, cuts: Sequence[Cut], rules: Week, complete: bool = True) -> Roster:
    """The roster with its violations. If `complete`, every duty on every date of it must be on a line."""
    violations = [*roster.violations]
    holders: dict[tuple[datetime.date, str], Line] = {}
    for line in roster.lines:
        who = f"employee {line.employee_id}" if line.employee_id else f"line {line.id}"
        for shift in line.shifts:
            if (other := holders.setdefault((shift.date, shift.duty.run_id), line)) is not line:
                text = f"on {shift.date:%Y%m%d} it is given to both {other.employee_id or other.id} and {who}."
                violations.append(Violation(shift.service_id, shift.duty.run_id, "doubly-assigned-run", 1, text))
        for shift, breach in _breaches(line, roster, rules):
            violations.append(
                Violation(shift.service_id, shift.duty.run_id, breach.rule, breach.amount, f"{who}: {breach.text}.")
            )
    period = set(roster.dates)
    for cut in cuts if complete else ():
        for date in sorted(period.intersection(cut.work.day.dates)):
            violations += [
                Violation(
                    cut.service_id,
                    duty.run_id,
                    "unassigned-run",
                    1,
                    f"on {date:%Y%m%d} it has no employee and no open line.",
                )
                for duty in cut.duties
                if (date, duty.run_id) not in holders
            ]
    return replace(roster, violations=tuple(violations))


def _breaches(line: Line, roster: Roster, rules: Week) -> Iterator[tuple[Shift, Breach]]:
    def day(shift: Shift) -> int:
        return (shift.date - roster.start).days

    def rest(before: Shift, after: Shift) -> int:
        return (day(after) - day(before)) * DAY + after.duty.start - before.duty.end

    shifts = sorted(line.shifts, key=lambda shift: (shift.date, shift.duty.start))
    for before, after in pairwise(shifts):
        if before.date == after.date:
            yield after, Breach("two-runs-a-day", 1, f"also works run {before.duty.run_id} on {after.date:%Y%m%d}")
        for breach in under(
            "week.min_rest", f"the rest before {after.date:%Y%m%d}", rest(before, after), rules.min_rest
        ):
            yield after, breach
    for number in sorted({day(shift) // 7 for shift in shifts}):
        places = [place for place, shift in enumerate(shifts) if day(shift) // 7 == number]
        week, when = (
            shifts[places[0] : places[-1] + 1],
            f"in the week of {roster.start + datetime.timedelta(7 * number):%Y%m%d}",
        )
        around = shifts[max(0, places[0] - 1) : places[-1] + 2]
        if places[0] == 0 or places[-1] == len(shifts) - 1:
            # Beyond the roster's ends, the week is taken to repeat.
            pairs = [*pairwise(around), (week[-1], replace(week[0], date=week[0].date + datetime.timedelta(7)))]
        else:
            pairs = list(pairwise(around))
        breaches = over("week.max_work", f"work {when}", sum(shift.duty.work for shift in week), rules.max_work)
        breaches += over(
            "week.max_driving", f"driving {when}", sum(shift.duty.driving for shift in week), rules.max_driving
        )
        if rules.min_weekly_rest:
            breaches += under(
                "week.min_weekly_rest",
                f"the longest rest {when}",
                max(rest(*pair) for pair in pairs),
                rules.min_weekly_rest,
            )
        if (days := len({shift.date for shift in week})) > rules.max_days:
            breaches.append(
                Breach(
                    "week.max_days", days - rules.max_days, f"works {days} days {when}, and may work {rules.max_days}"
                )
            )
        if (off := max(day(after) - day(before) - 1 for before, after in pairs)) < rules.days_off_together:
            text = f"has at most {off} days off together {when}, and needs {rules.days_off_together}"
            breaches.append(Breach("week.days_off_together", rules.days_off_together - off, text))
        yield from ((week[0], breach) for breach in breaches)


def roster_of(
    tods: Tods,
    cuts: Sequence[Cut],
    period: tuple[datetime.date, int] | None,
    open_lines: Mapping[str, Sequence[Assignment]],
) -> Roster:
    """employee_run_dates.txt as lines. Without a stated period, weeks begin on Monday."""
    duties = {
        date: (cut.service_id, {duty.run_id: duty for duty in cut.duties})
        for cut in cuts
        for date in cut.work.day.dates
    }
    assignments, known_runs, violations = tods.assignments, set(tods.runs), []

    def shifts(rows: Sequence[Assignment]) -> tuple[Shift, ...]:
        found = []
        for row in rows:
            service_id, runs = duties.get(row.date, ("", {}))
            if duty := runs.get(row.run_id if service_id == row.service_id else f"{row.service_id}/{row.run_id}"):
                found.append(Shift(row.date, service_id, duty))
            elif (row.service_id, row.run_id) not in known_runs or row.service_id not in service_id.split("+"):
                # A run that exists but drives no trip, such as a standby, is no fault.
                text = f"there is no such run on {row.date:%Y%m%d} (employee_run_dates.txt, row {row.row})."
                violations.append(Violation(row.service_id, row.run_id, "unknown-run", 1, text))
        return tuple(found)

    by_employee: dict[str, list[Assignment]] = {}
    for row in assignments:
        by_employee.setdefault(row.employee_id, []).append(row)
    lines = [Line(employee, shifts(rows), employee) for employee, rows in by_employee.items()]
    lines += [Line(name, shifts(rows)) for name, rows in open_lines.items()]
    if period is None:
        first, last = min(row.date for row in assignments), max(row.date for row in assignments)
        monday = first - datetime.timedelta(first.weekday())
        period = (monday, (last - monday).days // 7 + 1)
    return Roster(*period, tuple(lines), violations=tuple(violations))
