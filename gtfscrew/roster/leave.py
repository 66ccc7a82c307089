"""This module reads the employees' leave."""

import datetime
import re
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Notice
from gtfscrew.reading.headers import (
    GivenFile,
    cells_by_row,
    columns_read,
    file_bytes,
    filled,
    heading_key,
    other_columns,
    read_people_table,
    table_notices,
)
from gtfscrew.reading.ids import Ids
from gtfscrew.reading.tables import Table, same_text
from gtfscrew.reading.values import lacks_year, parse_dates, parse_number

_OF_LEAVE = "(?:leave|vacation|holiday|absence|absent|off|away)?"
_DAY = "(?:date|day)?"
LEAVE_COLUMNS = {
    "from": (
        f"{_OF_LEAVE}{_DAY}(?:from|start|begin|first)(?:s|ing|ning)?{_DAY}(?:of)?{_OF_LEAVE}",
        f"{_OF_LEAVE}dates?",
    ),
    "to": (f"{_OF_LEAVE}{_DAY}(?:to|end|last|until|till?|through|thru|finish)(?:s|ing)?{_DAY}(?:of)?{_OF_LEAVE}",),
    "status": ("approved|approval|decision",),
}
_GRANTED = re.compile("|approved|granted|confirmed|accepted|booked|taken|ok|yes|y")
_NOT_GRANTED = re.compile("denied|rejected|refused|declined|cancell?ed|withdrawn|pending|requested|no|n")
_LENGTH = re.compile("days|weeks|length|duration")
_REMARKS = ("seniority", "reason", "type", "note", "notes")
_LONGEST_LEAVE = datetime.timedelta(5 * 366)
_HALF_A_YEAR = datetime.timedelta(183)


class Leave(NamedTuple):
    """An employee is away from the first date to the last, both included. `row` is the file's row that says so."""

    employee_id: str
    first: datetime.date
    last: datetime.date
    row: int
    remarks: tuple[tuple[str, str], ...] = ()
    """These are the headings and values of the row's other cells, such as a reason."""

    @property
    def in_words(self) -> str:
        return f"the leave of {self.employee_id} from {self.first:%Y%m%d} to {self.last:%Y%m%d}"


def read_leave(
    path: Path | GivenFile, employees: Collection[str], period: Collection[datetime.date]
) -> tuple[list[Leave], list[Notice]]:
    """Return the leave that the file lists, and notices about it. `period` settles dates that read in two ways."""
    table = read_people_table(file_bytes(path, "leave"), path.name, ["employee_id", "from"], LEAVE_COLUMNS, employees)
    _refuse_an_unread_end(table, period)
    refused = _rows_not_granted(table)
    cells = table.rows("employee_id", "from", "to")
    rows = [(row, employee, first, last or first) for row, employee, first, last in cells if row not in refused]
    dates = parse_dates(((f"{path.name}, row {row}", text) for row, _, *texts in rows for text in texts), period)
    staff, leave = Ids(employees), []
    remarks = cells_by_row(table, (), other_columns(table, LEAVE_COLUMNS))
    for row, employee, first_text, last_text in rows:
        where, first, last = f"{path.name}, row {row}", dates[first_text], dates[last_text]
        name = staff.known(employee, where, "employee")
        if last < first and lacks_year(last_text):
            # Each date without a year is put near the period, which can leave the two ends in different years.
            later = last.replace(year=last.year + 1, day=min(last.day, 28) if last.month == 2 else last.day)
            last = later if later - first < _HALF_A_YEAR else last
        if not datetime.timedelta() <= last - first <= _LONGEST_LEAVE:
            raise InputError(f"{where}: leave from {first_text} to {last_text} cannot be meant. Correct the dates.")
        leave.append(Leave(name, first, last, row, remarks[row]))
    notices = table_notices(table, LEAVE_COLUMNS, _REMARKS, is_kept=True)
    if refused:
        notices.append(
            Notice("idle-leave", f"{path.name}: row {some(refused, 15)} is not approved, so it is no leave.")
        )
    if not leave:
        return [], [*notices, Notice("idle-leave", f"{path.name} lists no leave.")]
    read = columns_read(table, {"ids": ["employee_id"], "first days": ["from"], "last days": ["to"]})
    example = f"For example, {leave[0].employee_id} is away from {leave[0].first:%d %b %Y} to {leave[0].last:%d %b %Y}."
    return leave, [*notices, Notice("leave", f"{path.name}: {counted(len(leave), 'row')}; {read}. {example}")]


def _rows_not_granted(table: Table) -> list[int]:
    rows = []
    for row, status in table.rows("status"):
        if _NOT_GRANTED.fullmatch(same_text(status)):
            rows.append(row)
        elif not _GRANTED.fullmatch(same_text(status)):
            raise InputError(f"{table.name}, row {row}: status is '{status}'. Write approved or denied, or nothing.")
    return rows


def _refuse_an_unread_end(table: Table, period: Collection[datetime.date]) -> None:
    """Refuse a table without last days if another column may say when leave ends, as each row would become one day."""
    if filled(table, "to"):
        return
    for column in other_columns(table, [*LEAVE_COLUMNS, *_REMARKS]):
        heading = table.headings[column] or column
        is_length = _LENGTH.search(heading_key(heading)) and (
            "week" in heading_key(heading) or any(parse_number(cell) != 1 for cell in filled(table, column))
        )
        if is_length or _holds_later_dates(table, column, period):
            raise InputError(
                f"{table.name}: the column '{heading}' may say when leave ends. Put the last day of leave in a column "
                "named to, or remove this column if each row is one day."
            )
    for notice in (each for each in table.notices if each.kind == "extra-values"):
        raise InputError(f"{notice.message.partition(' The extra')[0]} If those are last days, head their column to.")


def _holds_later_dates(table: Table, column: str, period: Collection[datetime.date]) -> bool:
    for _, first, other in table.rows("from", column):
        with suppress(InputError):
            dates = parse_dates([("", first), ("", other)], period)
            if dates[other] > dates[first]:
                return True
    return False


def refuse_overlaps(added: Sequence[Leave], recorded: Sequence[Leave], file: str) -> None:
    """Refuse added leave that shares a date with the same employee's other leave."""
    known: dict[str, list[tuple[Leave, str]]] = {}
    for each in recorded:
        known.setdefault(each.employee_id, []).append((each, "that is already recorded"))
    for each in added:
        for other, source in known.setdefault(each.employee_id, []):
            if each.first <= other.last and other.first <= each.last:
                raise InputError(
                    f"{file}, row {each.row}: {each.in_words} overlaps their leave {source}, from "
                    f"{other.first:%Y%m%d} to {other.last:%Y%m%d}. List each day once."
                )
        known[each.employee_id].append((each, f"in row {each.row}"))


def leave_on(employee_id: str, dates: Iterable[datetime.date]) -> list[Leave]:
    """Return one period of leave for each run of consecutive dates."""
    periods: list[Leave] = []
    for date in sorted(dates):
        first = periods.pop().first if periods and (date - periods[-1].last).days == 1 else date
        periods.append(Leave(employee_id, first, date, 0))
    return periods


def without_dates(leave: Leave, dates: Collection[datetime.date]) -> list[Leave]:
    """Return the periods that are left of this leave without these dates."""
    days = (leave.first + datetime.timedelta(day) for day in range((leave.last - leave.first).days + 1))
    periods = leave_on(leave.employee_id, (date for date in days if date not in dates))
    return [leave._replace(first=each.first, last=each.last) for each in periods]
