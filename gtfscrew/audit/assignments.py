"""Rows that say who works what, as a roster."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gtfscrew.feed.tods import Assignment, Tods
from gtfscrew.model import Cut, Duty, Line, Roster, Shift, Violation

ASSIGNMENTS = "employee_run_dates.txt"


class Listed(NamedTuple):
    """A run on a date, as a file names it."""

    where: str
    date: datetime.date
    service_id: str
    run_id: str
    rota_line: str = ""
    covers: str = ""


class ListedLine(NamedTuple):
    """`line` has all but its shifts. With no id, its rows are open work."""

    line: Line
    rows: Sequence[Listed]


def listed_lines(roster: Roster | None) -> list[ListedLine]:
    lines = [*roster.lines, Line("", roster.open_work)] if roster else []
    return [
        ListedLine(
            line,
            [Listed("the roster", own.date, "", own.duty.run_id, own.rota_line, own.covers) for own in line.shifts],
        )
        for line in lines
    ]


def with_assignments(assignments: Sequence[Assignment], sheet: Sequence[ListedLine]) -> list[ListedLine]:
    """Employees work what TODS says. `sheet` adds what TODS cannot hold: types, open lines, standbys and leave."""
    lines = {own.line.employee_id: own.line for own in sheet if own.line.employee_id}
    known = {(row.date, row.run_id): row for own in sheet for row in own.rows}
    rows: dict[str, list[Listed]] = {employee: [] for employee in lines}
    for each in assignments:
        plain = Listed(f"{ASSIGNMENTS}, row {each.row}", each.date, each.service_id, each.run_id)
        row = known.get((each.date, each.run_id), plain)
        rows.setdefault(each.employee_id, []).append(plain._replace(rota_line=row.rota_line, covers=row.covers))
    staffed = [ListedLine(lines.get(name, Line(name, employee_id=name)), own) for name, own in rows.items()]
    return staffed + [own for own in sheet if not own.line.employee_id]


def period_of(assignments: Sequence[Assignment]) -> tuple[datetime.date, int]:
    """Where none is stated, weeks begin on Monday."""
    first, last = min(row.date for row in assignments), max(row.date for row in assignments)
    monday = first - datetime.timedelta(first.weekday())
    return monday, (last - monday).days // 7 + 1


def roster_of(listed: Sequence[ListedLine], period: Roster, cuts: Sequence[Cut], tods: Tods | None = None) -> Roster:
    duties: dict[datetime.date, tuple[str, dict[str, Duty]]] = {}
    for cut in cuts:
        duties |= dict.fromkeys(cut.work.day.dates, (cut.service_id, {duty.run_id: duty for duty in cut.duties}))
    known_runs, violations = set(tods.runs if tods else ()), []

    def shifts(rows: Sequence[Listed]) -> tuple[Shift, ...]:
        found = []
        for row in sorted(rows, key=lambda row: row.date):
            service_id, runs = duties.get(row.date, ("", {}))
            is_one_service = row.service_id in ("", service_id)
            if duty := runs.get(row.run_id if is_one_service else f"{row.service_id}/{row.run_id}"):
                found.append(Shift(row.date, service_id, duty, row.rota_line, row.covers))
            elif (row.service_id, row.run_id) not in known_runs or row.service_id not in service_id.split("+"):
                # A run that exists but drives no trip, such as a standby, is no fault.
                text = f"there is no such run on {row.date:%Y%m%d} ({row.where})."
                violations.append(Violation(row.service_id, row.run_id, "unknown-run", 1, text))
        return tuple(found)

    lines = tuple(replace(own.line, shifts=shifts(own.rows)) for own in listed if own.line.id)
    open_work = shifts([row for own in listed if not own.line.id for row in own.rows])
    return replace(period, lines=lines, open_work=open_work, violations=tuple(violations))
