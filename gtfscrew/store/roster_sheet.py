"""This module reads roster.csv back, with whatever the user has changed in it."""

from __future__ import annotations

import datetime
import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

from gtfscrew.audit.assignments import ListedLine, ListedRun
from gtfscrew.clock import DAY
from gtfscrew.errors import InputError, some
from gtfscrew.feed.runs import Assignment
from gtfscrew.model import Line, Notice, Standby, fresh_id
from gtfscrew.reading.headers import NUMBER, other_columns, read_people_table
from gtfscrew.reading.ids import Ids, plain_id
from gtfscrew.reading.tables import Table, same_text, unescape_formula
from gtfscrew.reading.text import may_be_garbled
from gtfscrew.reading.values import parse_dates, parse_time

_REQUIRED = ("line_id", "employee_id", "date", "run_id")
_OPTIONAL = (
    *("employee_name", "start_time", "end_time", "assignment", "line_type", "next_line", "rota_line", "covers"),
    *("agency_id", "mode", "depot", "week", "weekday", "service_id", "work_minutes", "paid_minutes", "duty_type"),
    "day_type",
)
_COLUMNS = {name: () for name in (*_REQUIRED, *_OPTIONAL) if not name.startswith("employee")} | {
    "line_id": (f"line{NUMBER}?",),
    "run_id": (f"run{NUMBER}?",),
}
_ASSIGNMENTS = ("run", "standby", "off")
_LEAVE = re.compile(r"(?:on |annual |paid |unpaid |sick )?(?:leave|vacation)|vac|sick|ill|absent")
Row = dict[str, Any]


def read_roster_rows(
    file: str,
    data: bytes,
    dates: Collection[datetime.date],
    written: Sequence[Assignment],
    run_ids: Collection[str],
    staff: Mapping[str, str],
) -> tuple[Table, list[Row], list[Notice]]:
    """Return the file as a table, its rows with their dates and ids understood, and notices of how it was read.

    `staff` has the name of each employee who had a line when the file was made, by id.
    """
    columns = [*_REQUIRED, *_OPTIONAL]
    table = read_people_table(data, file, _REQUIRED, _COLUMNS, [*staff, *staff.values(), *run_ids])
    rows: list[Row] = [
        dict(zip(columns, map(unescape_formula, cells), strict=True), where=f"{file}, row {number}")
        for number, *cells in table.rows(*columns)
    ]
    if not rows:
        raise InputError(f"{file} is empty. Restore it, or build the roster again with --rebuild.")
    parsed = parse_dates(((row["where"], row["date"]) for row in rows), dates)
    notices = [*table.notices, *_restore_employees(file, rows, staff, {each.employee_id for each in written})]
    _restore_ids(rows, "run_id", run_ids, "run")
    _restore_ids(rows, "line_id", {row["line_id"] for row in rows if re.fullmatch(r"[LXV]\d+", row["line_id"])}, "line")
    for row in rows:
        row["date"], row["assignment"] = parsed[row["date"]], _assignment(row)
        if row["date"] not in dates:
            raise InputError(f"{row['where']}: {row['date']:%Y%m%d} is outside the roster's weeks. Correct the date.")
    return replace(table, unread=tuple(other_columns(table, columns))), rows, notices


def _assignment(row: Row) -> str:
    """Return the kind of day that the row states, under the word that the file itself uses for it."""
    word = same_text(row["assignment"])
    if _LEAVE.fullmatch(word):
        return "leave"
    if word not in ("", *_ASSIGNMENTS):
        raise InputError(
            f"{row['where']}: assignment is '{row['assignment']}'. Write run, standby, leave or off, and put remarks "
            "in a column of their own."
        )
    return row["assignment"]


def lines_in(rows: Sequence[Row], written: Sequence[Assignment], staff: Mapping[str, str]) -> list[ListedLine]:
    """Return the roster lines that the rows list.

    `written` says who had which run when the file was made, which shows what the user has changed in a row.
    """
    holders = {(each.date, each.run_id): each.employee_id for each in written}
    lines = [_line(name, employee, own) for (name, employee), own in _by_line(rows, holders).items()]
    return _with_their_own_names(lines, staff)


def _with_their_own_names(lines: Sequence[ListedLine], staff: Mapping[str, str]) -> list[ListedLine]:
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


def _restore_employees(file: str, rows: Sequence[Row], staff: Mapping[str, str], with_runs: set[str]) -> list[Notice]:
    """Give the rows the staff's own ids and names, and return notices of that and of ids that are not on the staff."""
    known = {*staff, *with_runs}
    restored = _restore_ids(rows, "employee_id", known, "employee", may_be_new=True)
    names = set(staff.values())
    for typed in sorted({row["employee_name"] for row in rows} - names):
        if name := next((each for each in sorted(names) if may_be_garbled(each, typed)), None):
            restored[typed] = name
    for row in rows:
        row["employee_name"] = restored.get(row["employee_name"], row["employee_name"])
    if not with_runs <= staff.keys():
        # Earlier releases recorded no driver who had neither a name nor a run.
        known |= {row["employee_id"] for row in rows if not row["run_id"]}
    unknown_ids: dict[str, str] = {}
    for row in rows:
        if row["employee_id"] and row["employee_id"] not in known:
            unknown_ids.setdefault(row["employee_id"], f"'{row['employee_id']}' ({row['where'].rpartition(', ')[2]})")
    notices = []
    if restored:
        message = f"{file}: read {some(f'{typed} as {meant}' for typed, meant in restored.items())}."
        notices.append(Notice("restored-ids", message))
    if unknown_ids:
        message = f"{file}: not on the roster's staff, and so taken as new employees: {some(unknown_ids.values(), 15)}."
        notices.append(Notice("unknown-employee", f"{message} If an id is mistyped, correct it."))
    return notices


def _restore_ids(
    rows: Sequence[Row], column: str, known: Collection[str], noun: str, may_be_new: bool = False
) -> dict[str, str]:
    """Put the id that each cell means into the column, such as "001" for "1", and return the cells that changed.

    With `may_be_new`, the spellings of an id that is not known are all read as the commonest one.
    """
    counts = Counter(row[column] for row in rows if row[column])
    places = {row[column]: row["where"] for row in reversed(rows)}
    ids, meant = Ids(sorted(known)), {}
    for cell, _ in counts.most_common():
        # Of several ids that a cell could mean, the one that has vanished from the file is the one that was retyped.
        vanished = [each for each in ids.meant(cell) if each not in counts]
        own = vanished[0] if len(vanished) == 1 else ids.one(cell, places[cell], noun)
        if own is None and may_be_new:
            ids.add(own := plain_id(cell))
        if own and own != cell:
            meant[cell] = own
    for row in rows:
        row[column] = meant.get(row[column], row[column])
    return meant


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
        if kind == "leave":
            leave.append(row["date"])
    line = Line(name, employee_id=employee, employee_name=commonest("employee_name") if employee else "")
    pool = (commonest("agency_id"), commonest("mode"), commonest("depot"))
    line = replace(line, type=commonest("line_type"), pool=pool, next_line=commonest("next_line"))
    return ListedLine(replace(line, standbys=tuple(standbys), leave=tuple(sorted(leave))), runs)
