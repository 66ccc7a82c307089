"""This module reads a file of ranked choices of weeks, and gives each driver the best that can be given."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from gtfscrew.clock import WEEKDAYS, parse_weekdays
from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Notice
from gtfscrew.reading.headers import NUMBER, columns_read, file_bytes, read_people_table, table_notices
from gtfscrew.reading.ids import Ids
from gtfscrew.reading.tables import same_text
from gtfscrew.reading.values import parse_rank
from gtfscrew.roster.cafeteria.pick import Cafeteria, Completion, Wanted
from gtfscrew.roster.cafeteria.repair import ANY_RUN
from gtfscrew.roster.weekly_rules import OFF

_CHOICE = "(?:pick|choice|bid|preference|pref|option)"
_COLUMNS = {
    "rank": (f"{_CHOICE}?(?:rank|ranking|order|priority){NUMBER}?", f"{_CHOICE}{NUMBER}?"),
    "days_off": ("days?off|offdays?|restdays?|off",),
    "run": (f"(?:runs?|duty|duties){NUMBER}?",),
    **{day: (f"(?:{'|'.join(day[:end] for end in range(2, len(day) + 1))})(?:runs?|duty)?",) for day in WEEKDAYS},
}
_REMARKS = ("seniority", "note", "notes")
_OFF_WORDS = ("off", "day off", "rest", "rdo", "x", "-", "\u2013", "\u2014")
_ANY_WORDS = ("any", "*")
_MOST_SEARCHES = 200
"""A choice that lists several runs for its days is given up after this many searches among their combinations."""


class Choice(NamedTuple):
    row: int
    days: list[list[int]]
    """For each day of the master week, this lists the duties that would do, best first, or else OFF or ANY_RUN."""


def read_choices(path: Path, cafeteria: Cafeteria) -> tuple[dict[str, list[Choice]], list[Notice]]:
    """Return each employee's choices, best first, and notices about the file."""
    staff = Ids(person.id for person in cafeteria.staff)
    table = read_people_table(file_bytes(path, "cafeteria"), path.name, ["employee_id"], _COLUMNS, staff.all)
    weekdays = [date.weekday() for date in cafeteria.master.dates]
    numbers = [{cafeteria.run_id(duty): duty for duty in duties} for duties in cafeteria.duties]
    runs = Ids(run for own in numbers for run in own)
    ranked: dict[str, dict[float, Choice]] = {}
    for row, employee, rank_text, off_text, run_text, *cells in table.rows("employee_id", *_COLUMNS):
        where = f"{path.name}, row {row}"
        own = ranked.setdefault(staff.known(employee, where, "employee"), {})
        if not (off_text or run_text or any(cells)):
            continue
        if not (rank := parse_rank(rank_text) if rank_text else 1e6 + row) >= 0:
            raise InputError(f"{where}: rank is '{rank_text}'. Write 1 for the first choice.")
        if rank in own:
            raise InputError(f"{where}: {employee} has rank {rank_text} in row {own[rank].row} too. Change one.")
        days_off, usual = _days_off(off_text, where), _runs_in(run_text, runs, where)
        if not off_text and not any(cells):
            raise InputError(f"{where}: there is a run but no days off. Fill in days_off, such as Sat Sun.")
        days = []
        for weekday, duties, name in zip(weekdays, numbers, cafeteria.day_names, strict=True):
            cell = cells[weekday]
            if not runs.meant(cell) and same_text(cell) in _OFF_WORDS:
                days.append([OFF])
            elif cell and weekday in days_off:
                raise InputError(f"{where}: {name} is among the days off, but has '{cell}'. Remove one.")
            elif cell:
                listed = _runs_in(cell, runs, where)
                for run in (run for run in listed if run and run not in duties):
                    raise InputError(
                        f"{where}: there is no run {run} on {name}. That day has {some(duties) or 'none'}."
                    )
                days.append([duties.get(run, ANY_RUN) for run in listed])
            elif weekday in days_off or not (off_text or usual) or not duties:
                days.append([OFF])
            else:
                days.append([duties.get(run, ANY_RUN) for run in usual or [""] if not run or run in duties])
        own[rank] = Choice(row, days)
    if not (choices := {name: [own[rank] for rank in sorted(own)] for name, own in ranked.items() if own}):
        raise InputError(f"{path.name} holds no choice. Give it the columns mon to sun, or days_off and run.")
    kinds = {"ids": ["employee_id"], "ranks": ["rank"], "days off": ["days_off"], "runs": ["run", *WEEKDAYS]}
    read = f"{path.name}: {counted(len(choices), 'bidder')}; {columns_read(table, kinds)}."
    return choices, [*table_notices(table, list(_COLUMNS), _REMARKS), Notice("picks", read)]


def _days_off(text: str, where: str) -> list[int]:
    try:
        return [] if same_text(text) == "none" else parse_weekdays(text)
    except ValueError as error:
        raise InputError(f"{where}: in days_off, {error}. Write days such as Sat Sun, or Fri-Sun.") from None


def _runs_in(cell: str, runs: Ids, where: str) -> list[str]:
    """Return the runs that a cell lists, with a blank for any run."""
    words = [cell] if runs.meant(cell) else re.findall(r"[^\s,;]+", cell)
    if cell and not words:
        raise InputError(f"{where}: '{cell}' names no run. Write a run's number, any or off.")
    return ["" if same_text(word) in _ANY_WORDS else runs.known(word, where, "run") for word in words]


def award_choices(
    cafeteria: Cafeteria, state: Completion, choices: Mapping[str, Sequence[Choice]]
) -> tuple[Completion, list[Notice]]:
    """Give each driver in turn their best choice that has a completion, and say why each better one was passed over."""
    messages, places = [], []
    for driver, person in enumerate(cafeteria.staff):
        if person.id in choices and driver not in state.drivers:
            limits = "status, max_hours and qualifications" if cafeteria.catalog.needs.any() else "status and max_hours"
            cause = f"no line is left, or none suits their {limits}"
            messages.append(f"{person.id} has no turn to pick: {cause}.")
            continue
        for place, choice in enumerate(choices.get(person.id, ()), 1):
            if isinstance(found := _best_week(cafeteria, state, driver, choice), Completion):
                state = found.closed(driver)
                places.append(place)
                break
            messages.append(f"{person.id}'s choice {place} (row {choice.row}) was passed over: {found}.")
    first, none = places.count(1), len(choices) - len(places)
    outcome = f"{first:,} got their first choice, {len(places) - first:,} a later one, and {none:,} none"
    return state, [Notice("picks", text) for text in (*messages, f"Of {counted(len(choices), 'bidder')}, {outcome}.")]


def _best_week(cafeteria: Cafeteria, state: Completion, driver: int, choice: Choice) -> Completion | str:
    """Return a completion with the choice, or why there is none. Earlier days get their preferred runs first."""
    for name in (name for name, own in zip(cafeteria.day_names, choice.days, strict=True) if not own):
        return f"none of its runs is worked on {name}"
    stack: list[tuple[Completion, Wanted, list[int]]] = [
        (
            state,
            tuple(own[0] if len(own) == 1 else ANY_RUN for own in choice.days),
            [day for day, own in enumerate(choice.days) if len(own) > 1],
        )
    ]
    reasons: list[str] = []
    while stack and len(reasons) < _MOST_SEARCHES:
        before, wanted, undecided = stack.pop()
        if isinstance(found := cafeteria.with_choice(before, driver, wanted), str):
            reasons.append(found)
        elif not undecided:
            return found
        else:
            day, *later = undecided
            stack += [(found, (*wanted[:day], duty, *wanted[day + 1 :]), later) for duty in choice.days[day][::-1]]
    if stack:
        return f"{_MOST_SEARCHES} combinations of its runs were tried, and none could be given"
    return some(dict.fromkeys(reasons), 3)
