"""Employees, their preferences, and who gets which line."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np
from scipy import optimize

from gtfscrew.clock import WEEKDAYS
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.model import Line, Notice, Roster
from gtfscrew.reading.tables import read_table, same_text
from gtfscrew.reading.values import parse_number

_COLUMNS = ("employee_id", "name", "seniority", "shift", "days_off", "splits", "depot")
_ALIASES = {
    "id": "employee_id",
    "employee": "employee_id",
    "employee_name": "name",
    "day_off": "days_off",
    "split": "splits",
}
_SHIFTS = {"": 0, "any": 0, "early": -1, "late": 1}
_SPLITS = {"": 0, "any": 0, "yes": 1, "true": 1, "1": 1, "no": -1, "false": -1, "0": -1, "avoid": -1}
_DAYS = {day[:length]: [number] for length in (9, 3, 2, 4, 5) for number, day in enumerate(WEEKDAYS)}
_DAYS |= {"weekend": [5, 6], "weekends": [5, 6], "any": []}
_DEPOT_WEIGHT = 4
Value = TypeVar("Value")


@dataclass(frozen=True)
class Employee:
    """`shift` and `splits` are -1 for early or without, 1 for late or with, and 0 for no preference."""

    id: str
    name: str = ""
    seniority: float = math.inf
    shift: int = 0
    days_off: frozenset[int] = frozenset()
    splits: int = 0
    depot: str = ""


def read_employees(path: Path, depots: Sequence[str]) -> tuple[list[Employee], list[Notice]]:
    if not path.is_file():
        raise InputError(f"There is no employee file {path}. Check the path.")
    data = path.read_bytes()
    table = read_table(data, path.name, _COLUMNS[:1], _COLUMNS[1:], _ALIASES)
    notices = list(table.notices)
    if unknown := [
        name for name in read_table(data, path.name, _COLUMNS[:1], None, _ALIASES).frame if name not in _COLUMNS
    ]:
        notices.append(
            Notice(
                "unknown-column",
                f"{path.name}: the column {some(unknown)} was ignored. {suggest(unknown[0], _COLUMNS)}",
            )
        )
    depot_names = {"": "", "any": ""} | {same_text(depot): depot for depot in depots}
    employees, rows = [], dict[str, int]()
    for row, employee, name, seniority, shift, days_off, splits, depot in table.rows(*_COLUMNS):
        where = f"{path.name}, row {row}"
        if same_text(employee) in ("", "total"):
            raise InputError(f"{where}: employee_id is '{employee}'. Fill it in, or remove the row.")
        if rows.setdefault(employee, row) != row:
            raise InputError(f"{where}: employee_id '{employee}' is also in row {rows[employee]}. Each must be unique.")
        if seniority and math.isnan(parse_number(seniority)):
            raise InputError(f"{where}: seniority is '{seniority}'. Write a rank, 1 for the most senior.")
        words = re.findall(r"\w+", days_off)
        employees.append(
            Employee(
                employee,
                name,
                seniority=parse_number(seniority) if seniority else math.inf,
                shift=_choice(shift, _SHIFTS, where, "shift"),
                days_off=frozenset(day for word in words for day in _choice(word, _DAYS, where, "days_off")),
                splits=_choice(splits, _SPLITS, where, "splits"),
                depot=_choice(depot, depot_names, where, "depot"),
            )
        )
    if not employees:
        raise InputError(f"{path.name} lists no employee. Add a row for each.")
    return employees, notices


def _choice(text: str, known: Mapping[str, Value], where: str, column: str) -> Value:
    if (word := same_text(text)) not in known:
        raise InputError(f"{where}: unknown {column} '{word}'. {suggest(word, filter(None, known))}")
    return known[word]


def staffed(roster: Roster, employees: Sequence[Employee] | None, by_seniority: bool) -> tuple[Roster, list[Notice]]:
    """Without employees, each line gets a numbered one."""
    lines = list(roster.lines)
    if employees is None:
        employees = [Employee(f"E{number}") for number in range(1, len(lines) + 1)]
        pairs = list(enumerate(range(len(lines))))
    else:
        employees = sorted(employees, key=lambda employee: employee.seniority)
        scores = _scores(employees, roster)
        pairs = (
            _bids(scores)
            if by_seniority
            else list(zip(*optimize.linear_sum_assignment(scores, maximize=True), strict=True))
        )
    for person, line in pairs:
        lines[line] = replace(lines[line], employee_id=employees[person].id, employee_name=employees[person].name)
    notices = []
    if open_lines := [line.id for line in lines if not line.employee_id]:
        notices.append(
            Notice(
                "open-lines", f"Too few employees: {counted(len(open_lines), 'open line')} ({', '.join(open_lines)})."
            )
        )
    if spare := [
        employees[person].id for person in sorted(set(range(len(employees))) - {person for person, _ in pairs})
    ]:
        notices.append(
            Notice("spare-employees", f"{counted(len(spare), 'employee')} without a line: {', '.join(spare)}.")
        )
    return replace(roster, lines=tuple(lines)), notices


def _scores(employees: Sequence[Employee], roster: Roster) -> np.ndarray:
    """How well each line suits each employee: up to 1 for each wish, and more for the depot."""

    def mean(line: Line, values: list[int]) -> float:
        return sum(values) / len(line.shifts)

    starts = np.array([mean(line, [shift.duty.start for shift in line.shifts]) for line in roster.lines])
    lateness = (starts - starts.min()) / (np.ptp(starts) or 1)
    split_share = np.array([mean(line, [shift.duty.splits > 0 for shift in line.shifts]) for line in roster.lines])
    worked = np.array(
        [np.bincount([shift.date.weekday() for shift in line.shifts], minlength=7) for line in roster.lines]
    )
    depots = np.array([line.shifts[0].duty.tasks[0].depot for line in roster.lines])
    scores = np.zeros((len(employees), len(roster.lines)))
    for rank, (row, employee) in enumerate(zip(scores, employees, strict=True)):
        row += employee.shift * (lateness - 0.5) + employee.splits * (split_share - 0.5)
        if employee.days_off:
            row += 0.5 - worked[:, sorted(employee.days_off)].mean(axis=1) / roster.weeks
        if employee.depot:
            row += _DEPOT_WEIGHT * ((depots == employee.depot) - 0.5)
        # Between equal claims, the senior employee is served first.
        row[:] = (row + 10) * (1 + 1e-6 / (rank + 1))
    return scores


def _bids(scores: np.ndarray) -> list[tuple[int, int]]:
    """In order of seniority, each takes the best line left."""
    taken, pairs = np.zeros(scores.shape[1], bool), []
    for person, row in enumerate(scores[: scores.shape[1]]):
        pairs.append((person, int(np.where(taken, -np.inf, row).argmax())))
        taken[pairs[-1][1]] = True
    return pairs
