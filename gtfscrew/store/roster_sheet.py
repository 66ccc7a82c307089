"""This module reads roster.csv back, with whatever the user has changed in it."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gtfscrew.audit.assignments import ListedLine, ListedRun
from gtfscrew.clock import DAY
from gtfscrew.errors import InputError
from gtfscrew.feed.runs import Assignment
from gtfscrew.model import Line, Standby, fresh_id
from gtfscrew.reading.ids import may_be_retyped, without_decimals
from gtfscrew.reading.tables import read_table, same_text, unescape_formula
from gtfscrew.reading.values import parse_dates, parse_time

_REQUIRED = ("line_id", "employee_id", "date", "run_id")
_OPTIONAL = (
    *("employee_name", "start_time", "end_time", "assignment", "line_type", "next_line", "rota_line", "covers"),
    *("agency_id", "mode", "depot"),
)
Row = dict[str, Any]


def read_roster_sheet(
    file: str, data: bytes, dates: Collection[datetime.date], written: Sequence[Assignment], run_ids: Collection[str]
) -> list[ListedLine]:
    """Return the roster lines that the file lists.

    `written` says who had which run when the file was made, which shows what the user has changed in a row.
    """
    columns = [*_REQUIRED, *_OPTIONAL]
    table = read_table(data, file, _REQUIRED, _OPTIONAL)
    rows: list[Row] = [
        dict(zip(columns, map(unescape_formula, cells), strict=True), where=f"{file}, row {number}")
        for number, *cells in table.rows(*columns)
    ]
    if not rows:
        raise InputError(f"{file} is empty. Restore it, or build the roster again with --rebuild.")
    parsed = parse_dates((row["where"], row["date"]) for row in rows)
    employees = _restored_ids({row["employee_id"] for row in rows}, {each.employee_id for each in written})
    runs = _restored_ids({row["run_id"] for row in rows}, run_ids)
    for row in rows:
        row |= {
            "date": parsed[row["date"]],
            "employee_id": employees[row["employee_id"]],
            "run_id": runs[row["run_id"]],
        }
        if row["date"] not in dates:
            raise InputError(f"{row['where']}: {row['date']:%Y%m%d} is outside the roster's weeks. Correct the date.")
    holders = {(each.date, each.run_id): each.employee_id for each in written}
    return [_line(name, employee, own) for (name, employee), own in _by_line(rows, holders).items()]


def with_their_own_names(lines: Sequence[ListedLine], staff: Mapping[str, str]) -> list[ListedLine]:
    """Return the lines with each employee's own name.

    Where the user changed only employee_id, the name beside it is still the previous driver's.
    """
    names = set(staff.values())
    return [
        own._replace(line=replace(own.line, employee_name=staff.get(own.line.employee_id, "")))
        if own.line.employee_name in names or not own.line.employee_name
        else own
        for own in lines
    ]


def _restored_ids(cells: Collection[str], ids: Collection[str]) -> dict[str, str]:
    """Map each cell to the id that it held before a spreadsheet retyped it, such as "1" to "001"."""
    missing, restored = [each for each in ids if each not in cells], {}
    for cell in cells:
        meant = (
            []
            if cell in ids
            else [each for each in missing if may_be_retyped(each, cell) or each == without_decimals(cell)]
        )
        restored[cell] = meant[0] if len(meant) == 1 else cell
    return restored


def _by_line(rows: Sequence[Row], holders: Mapping[tuple[datetime.date, str], str]) -> dict[tuple[str, str], list[Row]]:
    """Group the rows by roster line and employee.

    A line belongs to the employee who has most of its rows. Where a row's line and employee disagree, the one that the
    user changed decides.
    """
    row_counts = Counter((row["line_id"], row["employee_id"]) for row in rows if row["line_id"])
    employee_of: dict[str, str] = {}
    line_of = {"": ""}
    for (line, employee), _ in row_counts.most_common():
        if line not in employee_of and (not employee or employee not in line_of):
            employee_of[line] = employee
            line_of.setdefault(employee, line)
    lines: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        line, employee = row["line_id"], row["employee_id"]
        was_moved_to_line = holders.get((row["date"], row["run_id"]), "") == employee
        if line in employee_of and (employee_of[line] == employee or was_moved_to_line):
            employee = employee_of[line]
        elif was_moved_to_line and not line:
            employee = ""
        else:
            line = line_of.setdefault(employee, fresh_id(employee, employee_of))
        lines.setdefault((line, employee), []).append(row)
    return lines


def _line(name: str, employee: str, rows: Sequence[Row]) -> ListedLine:
    def commonest(column: str) -> str:
        key = "employee_id" if column == "employee_name" else "line_id"
        own = [row[column] for row in rows if row[key] == (employee if key == "employee_id" else name)]
        return Counter(own or [""]).most_common(1)[0][0]

    runs, standbys, leave = [], [], []
    for row in rows:
        kind = same_text(row["assignment"])
        if row["run_id"] and same_text(row["run_id"]) != "off":
            runs.append(ListedRun(row["where"], row["date"], "", row["run_id"], row["rota_line"], row["covers"]))
        elif kind == "standby":
            start, end = parse_time(row["start_time"]), parse_time(row["end_time"])
            if start < 0 or end < 0 or start == end:
                raise InputError(f"{row['where']}: a standby needs a start_time and an end_time, such as 05:30:00.")
            standbys.append(Standby(row["date"], start, end if end > start else end + DAY))
        elif kind == "leave":
            leave.append(row["date"])
    line = Line(name, employee_id=employee, employee_name=commonest("employee_name") if employee else "")
    pool = (commonest("agency_id"), commonest("mode"), commonest("depot"))
    line = replace(line, type=commonest("line_type"), pool=pool, next_line=commonest("next_line"))
    return ListedLine(replace(line, standbys=tuple(standbys), leave=tuple(sorted(leave))), runs)
