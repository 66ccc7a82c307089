"""This module builds a roster from rows that say who works which run on which date."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfscrew.errors import some
from gtfscrew.feed.runs import Assignment, Package
from gtfscrew.feed.tods import ASSIGNMENTS_FILE
from gtfscrew.model import Cut, Duty, Line, Notice, Roster, Shift, Standby, Violation


class ListedRun(NamedTuple):
    """This is one run on one date, as a file names it."""

    where: str
    date: datetime.date
    service_id: str
    run_id: str
    rota_line: str = ""
    covers: str = ""


class ListedLine(NamedTuple):
    """This is a roster line as a file lists it: `line` has everything but its shifts, and `rows` name those.

    If the line has no id, its rows are open work.
    """

    line: Line
    rows: Sequence[ListedRun]


def listed_lines(roster: Roster | None) -> list[ListedLine]:
    lines = [*roster.lines, Line("", roster.open_work)] if roster else []
    return [
        ListedLine(
            line,
            [ListedRun("the roster", own.date, "", own.duty.run_id, own.rota_line, own.covers) for own in line.shifts],
        )
        for line in lines
    ]


def with_assignments(assignments: Sequence[Assignment], sheet: Sequence[ListedLine]) -> list[ListedLine]:
    """Return roster lines on which each employee works what the TODS assignments say.

    `sheet` adds what TODS cannot hold: line types, open lines, standbys and leave.
    """
    lines = {own.line.employee_id: own.line for own in sheet if own.line.employee_id}
    known = {(row.date, row.run_id): row for own in sheet for row in own.rows}
    rows: dict[str, list[ListedRun]] = {employee: [] for employee in lines}
    for each in assignments:
        plain = ListedRun(f"{ASSIGNMENTS_FILE}, row {each.row}", each.date, each.service_id, each.run_id)
        row = known.get((each.date, each.run_id), plain)
        rows.setdefault(each.employee_id, []).append(plain._replace(rota_line=row.rota_line, covers=row.covers))
    staffed = [ListedLine(lines.get(name, Line(name, employee_id=name)), own) for name, own in rows.items()]
    return staffed + [own for own in sheet if not own.line.employee_id]


def period_of(assignments: Sequence[Assignment]) -> tuple[datetime.date, int]:
    """Return the first date and the number of weeks of a period that covers the assignments.

    TODS states no period, so weeks are taken to begin on Monday.
    """
    first, last = min(row.date for row in assignments), max(row.date for row in assignments)
    monday = first - datetime.timedelta(first.weekday())
    return monday, (last - monday).days // 7 + 1


def other_crew_services(assignments: Sequence[Assignment], cuts: Sequence[Cut]) -> list[Notice]:
    """Return a notice of the rows that give their day type's service_id, on a date that has another crew service."""
    others = {(cut.service_id, date) for cut in cuts for repeat in cut.repeats for date in repeat.day.dates}
    rows = [each.row for each in assignments if (each.service_id, each.date) in others]
    message = (
        f"{ASSIGNMENTS_FILE}, row {some(rows)}: the run was checked, but has another service_id on that date. For "
        "other systems to find it, use the one that calendar_dates_supplement.txt gives the date."
    )
    return [Notice("other-crew-service", message)] if rows else []


def roster_of(
    listed: Sequence[ListedLine], period: Roster, cuts: Sequence[Cut], package: Package | None = None
) -> Roster:
    """Return `period` with the listed lines in it, and with a violation for each row that names no run of its date."""
    days: dict[datetime.date, tuple[Cut, dict[str, Duty]]] = {}
    for cut in cuts:
        days |= dict.fromkeys(cut.work.day.dates, (cut, {duty.run_id: duty for duty in cut.duties}))
    known_runs, violations = set(package.runs if package else ()), []

    def staffed(own: ListedLine) -> Line:
        shifts, standbys = [], list(own.line.standbys)
        for row in sorted(own.rows, key=lambda row: row.date):
            cut, duties = days.get(row.date, (None, {}))
            service_id, crew = (cut.service_id, cut.crew_services[row.date]) if cut else ("", "")
            run = row.run_id if row.service_id in ("", service_id, crew) else f"{row.service_id}/{row.run_id}"
            if run in duties:
                shifts.append(Shift(row.date, service_id, duties[run], row.rota_line, row.covers))
            elif cut and (hours := cut.other_runs.get(run)):
                off_duty = hours.end - hours.start - hours.work
                standbys.append(Standby(row.date, hours.start, hours.end, off_duty, service_id, run))
            elif (row.service_id, row.run_id) not in known_runs or row.service_id not in crew.split("+"):
                # A run that exists but is outside the selection is no fault.
                text = f"there is no such run on {row.date:%Y%m%d} ({row.where})."
                violations.append(Violation(row.service_id, row.run_id, "unknown-run", 1, text))
        return replace(own.line, shifts=tuple(shifts), standbys=tuple(standbys))

    lines = tuple(staffed(own) for own in listed if own.line.id)
    open_work = tuple(shift for own in listed if not own.line.id for shift in staffed(own).shifts)
    return replace(period, lines=lines, open_work=open_work, violations=tuple(violations))
