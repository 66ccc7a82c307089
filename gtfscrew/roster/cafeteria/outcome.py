"""This module begins a pick from a roster's lines, and turns the picked weeks into a roster."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gtfscrew.errors import InputError, some
from gtfscrew.model import Notice, Roster
from gtfscrew.roster.bids import award_lines
from gtfscrew.roster.cafeteria.pick import NO_DRIVER, NOTHING_DECIDED, Cafeteria, Completion
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.lines import EarlierLine, build_lines
from gtfscrew.roster.rows import Row
from gtfscrew.roster.weekly_rules import OFF


class Pick(NamedTuple):
    cafeteria: Cafeteria
    state: Completion


def opening(cafeteria: Cafeteria, period: Roster, earlier: Sequence[EarlierLine]) -> Completion:
    """Return the completion that a pick begins with, which is the lines that would otherwise be posted."""
    catalog = cafeteria.catalog
    rows = [
        Row(catalog.pool_number(line), catalog.type_number(line.type), catalog.row_of(line.week_duties, period.start))
        for line in build_lines(catalog, period, earlier).lines
        if line.week_duties
    ]
    if not rows:
        raise InputError("No run recurs in the roster's weeks, so there is nothing to pick. Choose another period.")
    return cafeteria.first_completion(rows, range(len(cafeteria.staff)))


def picked_roster(pick: Pick, period: Roster) -> tuple[Roster, list[Notice]]:
    """Return the roster whose lines are the picked weeks, numbered in order of seniority.

    Drivers who picked nothing get the weeks that are left, and those with no week get the extraboard.
    """
    cafeteria, state = pick
    catalog, staff = cafeteria.catalog, cafeteria.staff
    waiting = sorted(set(state.drivers[~state.is_picked].tolist()) - {NO_DRIVER})
    state = _with_defaults(cafeteria, _steadier(cafeteria, state, waiting), waiting)
    weeks, holders = [], {}
    for number, line in enumerate(np.lexsort((state.drivers, state.drivers == NO_DRIVER)), 1):
        name, driver = f"L{number}", state.drivers[line]
        holders[name] = person = Employee("") if driver == NO_DRIVER else staff[driver]
        days = zip(cafeteria.master.dates, state.cells[line], strict=True)
        runs = {date.weekday(): cafeteria.run_id(duty) for date, duty in days if duty != OFF}
        weeks.append(EarlierLine(name, catalog.type_names[state.types[line]], "", runs, {}, person.max_work, person.id))
    roster = build_lines(catalog, period, weeks)
    others = [person for driver, person in enumerate(staff) if driver not in state.drivers]
    if others and (spare := tuple(line for line in roster.lines if line.id not in holders)):
        awarded = award_lines(replace(roster, lines=spare), catalog.drivers.rules, others, {}, True)[0]
        holders |= {line.id: Employee(line.employee_id, line.employee_name) for line in awarded.lines}
    people = [holders.get(line.id, Employee("")) for line in roster.lines]
    lines = [
        replace(line, employee_id=who.id, employee_name=who.name)
        for line, who in zip(roster.lines, people, strict=True)
    ]
    names = some((staff[driver].id for driver in waiting), len(waiting))
    message = f"Given a week that was left at the end, with their days_off where that was possible: {names}."
    return replace(roster, lines=tuple(lines), is_bid=True), [Notice("picks", message)] if waiting else []


def _steadier(cafeteria: Cafeteria, state: Completion, waiting: Sequence[int]) -> Completion:
    """Build the lines that nobody picked afresh, since making way for the picks has left them legal but irregular.

    They stay as they are unless the new ones are as many, of the same types, and suit the same drivers.
    """
    if state.is_picked.all() or not state.is_picked.any():
        return state
    rows = [Row(*line) for line in zip(state.pools, state.types, state.cells, strict=True)]
    free = np.flatnonzero(~state.is_picked)
    free = free[np.lexsort((state.types[free], state.pools[free]))]
    built = cafeteria.master.build([row for row, is_picked in zip(rows, state.is_picked, strict=True) if is_picked])
    built = [replace(row, cells=cafeteria.catalog.runs_in(row.cells)) for row in built]
    built.sort(key=lambda row: (row.pool, row.type))
    if [(row.pool, row.type) for row in built] != [(rows[line].pool, rows[line].type) for line in free]:
        return state
    rest = cafeteria.first_completion(built, waiting)
    if not np.isin(waiting, rest.drivers).all() or (rest.min_days < state.min_days[free]).any():
        return state
    if cafeteria.open_needs(rest) & ~cafeteria.open_needs(state):
        return state
    cells, drivers = state.cells.copy(), state.drivers.copy()
    cells[free], drivers[free] = rest.cells, rest.drivers
    return replace(state, cells=cells, drivers=drivers)


def _with_defaults(cafeteria: Cafeteria, state: Completion, waiting: Sequence[int]) -> Completion:
    for driver in waiting:
        if days_off := cafeteria.staff[driver].days_off:
            days = zip(cafeteria.master.dates, NOTHING_DECIDED, strict=True)
            wanted = tuple(OFF if date.weekday() in days_off else other for date, other in days)
            if isinstance(found := cafeteria.with_choice(state, driver, wanted), Completion):
                state = found.closed(driver)
    return state
