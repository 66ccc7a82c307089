"""This module gives vacation relief drivers the lines of drivers who are away for a whole week."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import scipy

from gtfscrew.errors import some
from gtfscrew.model import EXTRABOARD, Line, Notice, Roster, Shift
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.dated_lines import DatedLines
from gtfscrew.roster.weekly_rules import OFF

# These are the gains of giving a relief driver a line for a week. Each outweighs those after it.
_SEVEN_DAYS_AWAY, _EACH_RUN, _WHOLE_LINE, _OWN_DEPOT, _AS_LAST_WEEK = 1000, 100, 10, 2, 1


def take_over_lines(
    roster: Roster, catalog: Catalog, spares: Sequence[Line], work: Sequence[Shift]
) -> tuple[list[Line], list[Shift], np.ndarray]:
    """Give each week of an absent driver's runs to a vacation relief driver among `spares`.

    `work` is what drivers on leave have left, and the roster's lines are without it. Return the spare lines, the work
    that is still left, and whether each spare line (a row) has taken over a line in each week (a column).
    """
    spares, busy_weeks = list(spares), np.zeros((len(spares), roster.weeks), bool)
    if not (reliefs := [number for number, line in enumerate(spares) if line.is_vacation_relief and line.employee_id]):
        return spares, list(work), busy_weeks
    cells = np.array([catalog.row_of(line.shifts, roster.start, len(roster.dates)) for line in spares])
    dated = DatedLines(catalog, roster, cells, [catalog.type_number(EXTRABOARD)] * len(spares))
    dated.lacks[:] = [catalog.drivers.lacked_by(line.employee_id) for line in spares]
    taken, last_week = set[int](), dict[int, str]()
    for week, absent in enumerate(_absent_lines(roster, work)):
        days, dates = slice(7 * week, 7 * week + 7), set(roster.dates[7 * week : 7 * week + 7])
        free = [own for own in reliefs if (cells[own, days] == OFF).all() and dates.isdisjoint(spares[own].leave)]
        gains, options = np.zeros((len(free), len(absent))), []
        for place, (name, shifts) in enumerate(absent.items()):
            line, wanted = roster.by_id[name], catalog.row_of(shifts, roster.dates[7 * week])
            options.append(_legal_parts(dated, np.array(free, int), week, wanted))
            for row, (relief, runs) in enumerate(zip(free, (options[-1] != OFF).sum(axis=1), strict=True)):
                pool = catalog.pool_names[catalog.pool_number(spares[relief])]
                own_pool = catalog.pool_names[catalog.pools[wanted.max()]]
                if runs and pool[:2] == own_pool[:2]:
                    gains[row, place] = (
                        _SEVEN_DAYS_AWAY * dates.issubset(line.leave)
                        + _EACH_RUN * runs
                        + _WHOLE_LINE * (runs == len(shifts))
                        + _OWN_DEPOT * (pool == own_pool)
                        + _AS_LAST_WEEK * (last_week.get(relief) == name)
                    )
        names, last_week = list(absent), {}
        for row, place in zip(*scipy.optimize.linear_sum_assignment(gains, maximize=True), strict=True):
            if gains[row, place]:
                relief = free[row]
                cells[relief, days], busy_weeks[relief, week] = options[place][row], True
                last_week[relief] = names[place]
                shifts = [own for own in absent[names[place]] if cells[relief, roster.day_of(own.date)] != OFF]
                spares[relief] = replace(spares[relief], shifts=(*spares[relief].shifts, *shifts))
                taken.update(map(id, shifts))
    return spares, [shift for shift in work if id(shift) not in taken], busy_weeks


def _absent_lines(roster: Roster, work: Sequence[Shift]) -> list[dict[str, list[Shift]]]:
    """Return, for each week, the runs of each line whose driver works none of them. The extraboard is left out."""
    weeks: list[dict[str, list[Shift]]] = [{} for _ in range(roster.weeks)]
    for shift in work:
        if shift.covers and not roster.by_id[shift.covers].is_extraboard:
            weeks[roster.day_of(shift.date) // 7].setdefault(shift.covers, []).append(shift)
    for name in {name for week in weeks for name in week}:
        for shift in roster.by_id[name].shifts:
            weeks[roster.day_of(shift.date) // 7].pop(name, None)
    return weeks


def _legal_parts(dated: DatedLines, lines: np.ndarray, week: int, wanted: np.ndarray) -> np.ndarray:
    """Return as much of the `wanted` week as each line can legally work after what it worked in the weeks before."""
    first, rows = 7 * week, dated.cells[lines]
    before = dated.faults(rows, lines, first) + 1e-9
    rows[:, first : first + 7] = np.where(dated.lacks[lines, None] & dated.catalog.needs[wanted], OFF, wanted)
    for place in np.flatnonzero(dated.faults(rows, lines, first) > before):
        faults = np.array([np.inf])
        while faults.min() > before[place]:
            worked = first + np.flatnonzero(rows[place, first : first + 7] != OFF)
            without = np.tile(rows[place], (len(worked), 1))
            without[np.arange(len(worked)), worked] = OFF
            faults = dated.faults(without, np.full(len(worked), lines[place]), first)
            rows[place] = without[faults.argmin()]
    return rows[:, first : first + 7]


def relief_notices(roster: Roster) -> Iterator[Notice]:
    """Name the whole weeks of leave whose runs no one vacation relief driver works, in a roster with such drivers."""
    reliefs = {line.id for line in roster.lines if line.is_vacation_relief}
    holders: dict[tuple[int, str], set[str]] = {}
    for holder, shift in roster.held_shifts if reliefs else ():
        if shift.covers in roster.by_id and not roster.by_id[shift.covers].is_extraboard:
            holders.setdefault((roster.day_of(shift.date) // 7 * 7, shift.covers), set()).add(holder)
    shared = {
        f"{name} in the week of {roster.dates[first]}": name
        for (first, name), own in sorted(holders.items())
        if (len(own) > 1 or not own <= reliefs)
        and set(roster.dates[first : first + 7]) <= set(roster.by_id[name].leave)
    }
    if shared:
        needs = sorted({name for line in shared.values() for name in roster.qualifications_of(roster.by_id[line])})
        free = f"free, rested and qualified ({', '.join(needs)})" if needs else "free and rested"
        yield Notice(
            "roster",
            f"No vacation relief driver is {free} for the whole of {some(shared, 15)}. The runs that are "
            "left go to the extraboard, or are open work.",
        )
