"""This module reads the employee file."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

from gtfscrew.clock import DAY, HOUR, parse_duration, parse_weekdays
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.model import Notice
from gtfscrew.reading.headers import (
    NUMBER,
    GivenFile,
    cells_by_row,
    columns_read,
    file_bytes,
    filled,
    other_columns,
    read_people_table,
    table_notices,
)
from gtfscrew.reading.ids import Ids, may_be_retyped, plain_id
from gtfscrew.reading.tables import Table, same_text, unescape_formula
from gtfscrew.reading.text import may_be_garbled
from gtfscrew.reading.values import parse_dates, parse_number, parse_rank
from gtfscrew.rules.qualifications import named_in

_WISH = "(?:preferred|preference|pref)?"
_VACATION = "(?:vacation|vac|holiday|annualleave)"
ENTITLEMENT = (
    f"{_VACATION}?(?:weeks?)?(?:entitle(?:ment|d)(?:to)?|allowance|allowed|earned)(?:in)?(?:weeks)?",
    f"{_VACATION}(?:weeks|wks)|weeks(?:of)?{_VACATION}",
)
"""These are the headings of a column that has the weeks of vacation to which a driver is entitled."""
_COLUMNS = {
    "first_name": ("givenname|forename",),
    "last_name": ("surname|familyname",),
    "seniority": (f"(?:seniority|sen)(?:rank|order|{NUMBER})?",),
    "seniority_date": ("(?:seniority|hire|hiring|start|service)date|dateof(?:hire|joining)|hired",),
    "shift": (f"{_WISH}shifts?{_WISH}",),
    "days_off": (f"{_WISH}(?:days?off|offdays?|restdays?){_WISH}",),
    "splits": (f"{_WISH}splits?(?:shifts?|duty|duties)?{_WISH}",),
    "depot": (f"{_WISH}(?:home)?depot{_WISH}",),
    "status": ("ftpt",),
    "max_hours": ("max(?:imum)?(?:weekly)?(?:hours|hrs)(?:(?:per|a)?(?:week|wk))?",),
    "vacation_weeks": ENTITLEMENT,
    "qualifications": ("qualification|quals?",),
}
STAFF_COLUMNS = tuple(column for column in _COLUMNS if not column.endswith("_name"))
_SHIFTS = {"": 0, "any": 0, "early": -1, "late": 1, "earlies": -1, "lates": 1, "am": -1, "pm": 1}
_SPLITS = {"": 0, "any": 0} | dict.fromkeys(("yes", "y", "true", "1"), 1)
_SPLITS |= dict.fromkeys(("no", "n", "false", "0", "avoid"), -1)
_STATUSES: dict[str, bool | None] = {"": None, "any": None}
_STATUSES |= dict.fromkeys(("full-time", "fulltime", "full", "ft", "f/t"), False)
_STATUSES |= dict.fromkeys(("part-time", "parttime", "part", "pt", "p/t"), True)
_NO_ID = re.compile(r"#N/A|#[A-Z/0]+[!?]|\W*")
"""This matches a spreadsheet's error values, and a cell with no letter or digit."""
Value = TypeVar("Value")


@dataclass(frozen=True)
class Employee:
    """An employee is a driver, with a seniority, preferences and limits.

    `shift` is -1 for early work and 1 for late. `splits` is -1 to avoid split duties and 1 to prefer them. In both, 0
    means no preference.
    """

    id: str
    name: str = ""
    seniority: float = math.inf
    shift: int = 0
    days_off: frozenset[int] = frozenset()
    splits: int = 0
    depot: str = ""
    part_time: bool | None = None
    max_work: int | None = None
    vacation_weeks: int | None = None
    qualifications: str = ""
    cells: tuple[tuple[str, str], ...] = field(default=(), compare=False)
    """These are the columns and values of the employee's row as it was given, apart from the id and the name."""

    def holds(self, qualifications: Collection[str]) -> frozenset[str]:
        """Return those of these qualifications that the employee's record names."""
        return frozenset(named_in(self.qualifications, qualifications)).intersection(qualifications)

    def suits(self, is_part_time: bool, has_part_time_type: bool) -> bool:
        """Return whether their status allows a line. Without a part-time line type, max_hours takes its place."""
        return self.part_time in (None, is_part_time) or (not has_part_time_type and self.max_work is not None)


def read_employees(
    path: Path | GivenFile, depots: Sequence[str], earlier: Mapping[str, str] | None = None
) -> tuple[list[Employee], list[Notice]]:
    """Return the employees that the file lists, and notices about it.

    `earlier` has the names of the staff so far, by id. Their ids and names are restored where saving changed them.
    """
    earlier, data = earlier or {}, file_bytes(path, "employee")
    table = read_people_table(data, path.name, ["employee_id"], _COLUMNS, [*earlier, *earlier.values()])
    depot_names = {"": "", "any": ""} | {same_text(depot): depot for depot in depots}
    typed = set(filled(table, "employee_id"))
    unlisted = Ids(each for each in earlier if each not in typed)
    # A rank is what the office has decided, so dates count only where the file gives no ranks.
    dated = [] if filled(table, "seniority") else [(row, text) for row, text in table.rows("seniority_date") if text]
    dates = parse_dates((f"{path.name}, row {row}", text) for row, text in dated)
    given = cells_by_row(table, STAFF_COLUMNS, other_columns(table, _COLUMNS))
    employees, rows, restored = [], dict[str, int](), []
    for row, cell, name, first_name, last_name, *cells in table.rows("employee_id", "employee_name", *_COLUMNS):
        seniority, since, shift, days_off, splits, depot, status, max_hours, vacation_weeks, qualifications = cells
        where, name = f"{path.name}, row {row}", " ".join(unescape_formula(name or f"{first_name} {last_name}").split())
        if same_text(cell) in ("total", "totals", "grand total") or _NO_ID.fullmatch(cell):
            raise InputError(f"{where}: employee_id is '{cell}'. Fill it in, or remove the row.")
        employee = cell if cell in earlier else _own_id(cell, typed, unlisted, where)
        if employee != cell and employee in earlier:
            restored.append(f"{cell} as {employee}")
        # A name in plain letters may be a choice, and this file is where names are chosen.
        if may_be_garbled(earlier.get(employee, ""), name) and ("?" in name or not name.isascii()):
            restored.append(f"{name} as {earlier[employee]}")
            name = earlier[employee]
        if rows.setdefault(employee, row) != row:
            raise InputError(f"{where}: employee_id '{employee}' is also in row {rows[employee]}. Each must be unique.")
        employees.append(
            Employee(
                employee,
                name,
                seniority=dates[since].toordinal() if since in dates else _seniority(seniority, where),
                shift=_choice(shift, _SHIFTS, where, "shift"),
                days_off=_days_off(days_off, where),
                splits=_choice(splits, _SPLITS, where, "splits"),
                depot=_choice(depot, depot_names, where, "depot"),
                part_time=_choice(re.sub(r"[\s_]+", "-", status), _STATUSES, where, "status"),
                max_work=_max_work(max_hours, where),
                vacation_weeks=entitlement(vacation_weeks, where),
                qualifications=unescape_formula(qualifications),
                cells=given[row],
            )
        )
    if not employees:
        raise InputError(f"{path.name} lists no employee. Add a row for each.")
    notices = [*table_notices(table, [*_COLUMNS, "name"], is_kept=True), *_staff_notices(table, employees)]
    if restored:
        notices.append(Notice("restored-ids", f"{path.name}: read {some(restored)}, as the roster has them."))
    return employees, notices


def _own_id(cell: str, typed: Collection[str], unlisted: Ids, where: str) -> str:
    """Return the id of the employee in a row. It is the one that they had, unless the row puts back lost zeros."""
    if (before := unlisted.one(cell, where, "employee")) and not may_be_retyped(plain_id(cell), before):
        return before
    plain = plain_id(unescape_formula(cell))
    return cell if plain in typed else plain


def _staff_notices(table: Table, employees: Sequence[Employee]) -> Iterator[Notice]:
    kinds = {"ids": ["employee_id"], "names": ["employee_name", "first_name", "last_name"]}
    kinds |= {column: [column] for column in _COLUMNS if column not in kinds["names"]}
    senior = min(employees, key=lambda each: each.seniority)
    read = f"{counted(len(employees), 'employee')}; {columns_read(table, kinds)}"
    yield Notice("employee-file", f"{table.name}: {read}. The most senior is {senior.id}.")
    if 0 < len(unranked := [each.id for each in employees if each.seniority == math.inf]) < len(employees):
        yield Notice("no-seniority", f"{table.name}: no seniority for {some(unranked)}, so they come last.")
    if len(unranked) == len(employees) > 1:
        yield Notice("no-seniority", f"{table.name} gives no seniority, so the order of its rows decides.")
    ranks = Counter(each.seniority for each in employees if each.seniority < math.inf)
    if tied := [each.id for each in employees if ranks[each.seniority] > 1]:
        message = f"{table.name}: {some(tied)} share a seniority, so the order of their rows decides."
        yield Notice("no-seniority", message)
    if alike := [" and ".join(group) for group in Ids(each.id for each in employees).alike()]:
        yield Notice("alike-ids", f"{table.name}: {some(alike)} are taken as different employees.")


def _seniority(text: str, where: str) -> float:
    if not text:
        return math.inf
    if math.isnan(rank := parse_rank(text)):
        raise InputError(
            f"{where}: seniority is '{text}'. Write a rank, 1 for the most senior, or head dates seniority_date."
        )
    return rank


def _days_off(text: str, where: str) -> frozenset[int]:
    try:
        return frozenset(() if same_text(text) in ("any", "none") else parse_weekdays(text))
    except ValueError as error:
        word = str(error).partition(" is not")[0]
        raise InputError(f"{where}: unknown days_off {word}. Write days such as Sat Sun, or Fri-Sun.") from None


def _max_work(text: str, where: str) -> int | None:
    """Parse max_hours into seconds. A bare number is hours, as the column's name says.

    Very small values are refused, because a spreadsheet saves 25:00 as 1.0417 days.
    """
    if not text:
        return None
    if math.isnan(hours := parse_number(text)):
        with suppress(ValueError):
            hours = parse_duration(text) / HOUR
    if not 3 <= hours <= 7 * DAY / HOUR:
        raise InputError(f"{where}: max_hours is '{text}'. Write the hours a week, such as 25 or 37.5, or nothing.")
    return round(hours * HOUR)


def entitlement(text: str, where: str) -> int | None:
    """Parse the weeks of vacation to which a driver is entitled. A blank cell gives None."""
    if not text:
        return None
    if (weeks := parse_number(re.sub(r"\s*(?:weeks?|wks?)$", "", same_text(text)))) not in range(53):
        raise InputError(f"{where}: vacation_weeks is '{text}'. Write a whole number of weeks, such as 3.")
    return int(weeks)


def _choice(text: str, known: Mapping[str, Value], where: str, column: str) -> Value:
    if (word := same_text(text)) not in known:
        raise InputError(f"{where}: unknown {column} '{word}'. {suggest(word, filter(None, known))}")
    return known[word]
