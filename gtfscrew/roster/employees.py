"""This module reads the employee file."""

import math
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from gtfscrew.clock import DAY, HOUR, parse_duration, parse_weekdays
from gtfscrew.errors import InputError, some, suggest
from gtfscrew.model import Notice
from gtfscrew.reading.ids import may_be_retyped, without_decimals
from gtfscrew.reading.tables import Table, read_table, same_text
from gtfscrew.reading.values import parse_number, parse_whole

ID_ALIASES = dict.fromkeys(("id", "employee", "employee_number", "badge", "driver", "driver_id"), "employee_id")
_COLUMNS = ("employee_id", "name", "seniority", "shift", "days_off", "splits", "depot", "status", "max_hours")
_ALIASES = ID_ALIASES | {"employee_name": "name", "day_off": "days_off", "split": "splits"}
_SHIFTS = {"": 0, "any": 0, "early": -1, "late": 1, "earlies": -1, "lates": 1, "am": -1, "pm": 1}
_SPLITS = {"": 0, "any": 0} | dict.fromkeys(("yes", "y", "true", "1"), 1)
_SPLITS |= dict.fromkeys(("no", "n", "false", "0", "avoid"), -1)
_STATUSES: dict[str, bool | None] = {"": None, "any": None}
_STATUSES |= dict.fromkeys(("full-time", "fulltime", "full", "ft", "f/t"), False)
_STATUSES |= dict.fromkeys(("part-time", "parttime", "part", "pt", "p/t"), True)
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


def read_typed_table(
    path: Path, noun: str, required: Sequence[str], known: Collection[str], aliases: Mapping[str, str]
) -> tuple[Table, list[Notice]]:
    """Read a table that a person typed. Absent `known` columns are blank, and a notice names any unknown column."""
    if not path.is_file():
        raise InputError(f"There is no {noun} file {path}. Check the path.")
    data = path.read_bytes()
    table = read_table(data, path.name, required, list(known), aliases)
    notices = list(table.notices)
    if unknown := [name for name in read_table(data, path.name, required, None, aliases).frame if name not in known]:
        message = f"{path.name}: the column {some(unknown)} was ignored. {suggest(unknown[0], known)}"
        notices.append(Notice("unknown-column", message))
    return table, notices


def read_employees(path: Path, depots: Sequence[str]) -> tuple[list[Employee], list[Notice]]:
    table, notices = read_typed_table(path, "employee", _COLUMNS[:1], _COLUMNS, _ALIASES)
    depot_names = {"": "", "any": ""} | {same_text(depot): depot for depot in depots}
    employees, rows = [], dict[str, int]()
    for row, employee, name, seniority, shift, days_off, splits, depot, status, max_hours in table.rows(*_COLUMNS):
        where = f"{path.name}, row {row}"
        if same_text(employee) in ("", "total"):
            raise InputError(f"{where}: employee_id is '{employee}'. Fill it in, or remove the row.")
        if rows.setdefault(employee, row) != row:
            raise InputError(f"{where}: employee_id '{employee}' is also in row {rows[employee]}. Each must be unique.")
        employees.append(
            Employee(
                employee,
                name,
                seniority=_seniority(seniority, where),
                shift=_choice(shift, _SHIFTS, where, "shift"),
                days_off=_days_off(days_off, where),
                splits=_choice(splits, _SPLITS, where, "splits"),
                depot=_choice(depot, depot_names, where, "depot"),
                part_time=_choice(re.sub(r"[\s_]+", "-", status), _STATUSES, where, "status"),
                max_work=_max_work(max_hours, where),
            )
        )
    if not employees:
        raise InputError(f"{path.name} lists no employee. Add a row for each.")
    if 0 < len(unranked := [each.id for each in employees if each.seniority == math.inf]) < len(employees):
        notices.append(Notice("no-seniority", f"{path.name}: no seniority for {some(unranked)}, so they come last."))
    if len(unranked) == len(employees) > 1:
        notices.append(Notice("no-seniority", f"{path.name} gives no seniority, so the order of its rows decides."))
    return employees, notices


def _seniority(text: str, where: str) -> float:
    if not text:
        return math.inf
    if not re.search(r"\d", text) or math.isnan(rank := parse_whole(text.removeprefix("#"))):
        raise InputError(f"{where}: seniority is '{text}'. Write a rank, 1 for the most senior.")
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
    try:
        hours = parse_number(text) if re.fullmatch(r"[\d.,]+", text) else parse_duration(text) / HOUR
    except ValueError:
        hours = math.nan
    if not 3 <= hours <= 7 * DAY / HOUR:
        raise InputError(f"{where}: max_hours is '{text}'. Write the hours a week, such as 25 or 37.5, or nothing.")
    return round(hours * HOUR)


def _choice(text: str, known: Mapping[str, Value], where: str, column: str) -> Value:
    if (word := same_text(text)) not in known:
        raise InputError(f"{where}: unknown {column} '{word}'. {suggest(word, filter(None, known))}")
    return known[word]


def known_id(text: str, ids: Collection[str], where: str, noun: str) -> str:
    """Return the id that `text` means, even if its case or leading zeros were lost, or raise an InputError."""
    if text in ids:
        return text
    plain = same_text(without_decimals(text))
    if len(meant := [each for each in ids if same_text(each) == plain or may_be_retyped(each, text)]) == 1:
        return meant[0]
    advice = f"It could be {some(meant)}; write it in full." if meant else suggest(text, ids)
    raise InputError(f"{where}: there is no {noun} '{text}'. {advice}")
