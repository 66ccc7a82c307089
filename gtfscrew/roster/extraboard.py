"""The extraboard is the spare drivers. This module plans their master week, their cover of leave and their standbys."""

from __future__ import annotations

import datetime
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy.optimize import linear_sum_assignment

from gtfscrew.clock import HOUR
from gtfscrew.errors import InputError
from gtfscrew.model import EXTRABOARD, Line, Roster, Shift, Standby
from gtfscrew.roster.catalog import REPORT_STEP, Catalog
from gtfscrew.roster.counts import work_periods, working_patterns
from gtfscrew.roster.dated_lines import ILLEGAL_COST, DatedLines
from gtfscrew.roster.master_week import MasterWeekBuilder, Row
from gtfscrew.roster.weekly_rules import OFF

_FURTHEST_REPORT = 12 * HOUR
"""A report time may move this far to leave enough rest around a covered run."""
_SAME_RUN_AS_YESTERDAY = -4
"""This rewards covering the same run as the day before. For scale, a start one hour from the report time costs 1."""


def extraboard_rows(master: MasterWeekBuilder, rows: Sequence[Row]) -> list[Row]:
    """Return the extraboard's lines, shared among the pools in proportion to their numbers of lines."""
    week = master.catalog.week
    wanted = week.extraboard_count or math.ceil((week.extraboard_share or 0) * len(rows) - 1e-9)
    sizes = np.bincount([row.pool for row in rows], minlength=len(master.demand))
    counts = np.zeros(len(sizes), int)
    for _ in range(wanted if rows else 0):
        counts[(sizes / (2 * counts + 1)).argmax()] += 1
    return [row for pool, count in enumerate(counts) for row in _pool_rows(master, pool, count)]


def _pool_rows(master: MasterWeekBuilder, pool: int, count: int) -> list[Row]:
    """Return `count` extraboard lines for one pool.

    Each day has spare drivers in proportion to its duties, and their report times divide its sign-ons evenly.
    """
    catalog, week = master.catalog, master.demand[pool]
    kind, duties = catalog.type_number(EXTRABOARD), np.array([len(own) for own in week])
    rows, spares = [], np.zeros(7)
    for place in range(count):
        times = [
            catalog.standby_at(np.quantile(catalog.shifts["start"][own], (place + 0.5) / count, method="lower"))
            if len(own)
            else OFF
            for own in week
        ]
        choices = [Row(pool, kind, np.where(days, times, OFF)) for days in working_patterns(catalog.terms[kind])]
        legal = [row for row, faults in zip(choices, master.faults(choices), strict=True) if not faults]
        if not any((row.cells != OFF).any() for row in legal):
            raise InputError("week.extraboard_time is longer than the other keys of [week] allow. Shorten it.")
        needs = duties / (2 * spares + 1)
        merits = [(works.sum(), -work_periods(works), works @ needs) for works in (row.cells != OFF for row in legal)]
        rows.append(legal[merits.index(max(merits))])
        spares += rows[-1].cells != OFF
    return rows


def with_leave(roster: Roster, catalog: Catalog, leave: Mapping[str, Collection[datetime.date]]) -> Roster:
    """Return the roster with leave applied. `leave` maps an employee's id to their dates away.

    Their runs go to the extraboard or become open work, and spare drivers with no run get a standby.
    """
    lines, open_work = _without_cover(roster)
    period = set(roster.dates)
    for number, line in enumerate(lines):
        away = period.intersection(leave.get(line.employee_id, ()))
        open_work += [replace(shift, covers=line.id) for shift in line.shifts if shift.date in away]
        at_work = tuple(shift for shift in line.shifts if shift.date not in away)
        lines[number] = replace(line, shifts=at_work, leave=tuple(sorted(away)))
    if spares := [line for line in lines if line.is_extraboard]:
        cover = _Cover(roster, catalog, spares)
        open_work = cover.take(open_work)
        filled = {line.id: line for line in cover.lines()}
        lines = [filled.get(line.id, line) for line in lines]
    return replace(roster, lines=tuple(lines), open_work=tuple(sorted(open_work, key=lambda shift: shift.date)))


def _without_cover(roster: Roster) -> tuple[list[Line], list[Shift]]:
    """Return the lines and the open work, with each covered run back on its own line and with no standbys."""
    shifts: dict[str, list[Shift]] = {name: [] for name in ("", *roster.by_id)}
    for holder, shift in sorted(roster.held_shifts, key=lambda pair: pair[1].date):
        shifts[shift.covers if shift.covers in roster.by_id else holder].append(replace(shift, covers=""))
    return [replace(line, shifts=tuple(shifts[line.id]), standbys=()) for line in roster.lines], shifts[""]


class _Cover:
    """This assigns open work, and then standbys, to the extraboard's lines."""

    def __init__(self, roster: Roster, catalog: Catalog, spares: Sequence[Line]) -> None:
        self.roster, self.catalog, self.spares = roster, catalog, spares
        days = len(roster.dates)
        cells = np.array([catalog.row_of(line.shifts, roster.start, days) for line in spares])
        self.dated = DatedLines(catalog, roster, cells, [catalog.type_number(EXTRABOARD)] * len(spares))
        self.usual = np.array([np.tile(catalog.row_of(line.week, roster.start), roster.weeks) for line in spares])
        for row, line in zip(self.usual, spares, strict=True):
            row[[roster.day_of(date) for date in line.leave]] = OFF
        self.pools = np.array([catalog.pool_number(line) for line in spares])
        self.shifts = [list(line.shifts) for line in spares]

    def _available(self, day: int) -> np.ndarray:
        return np.flatnonzero((self.usual[:, day] != OFF) & (self.dated.cells[:, day] == OFF))

    def take(self, work: Sequence[Shift]) -> list[Shift]:
        """Give the work to spare drivers, and return what none can take. A line with no employee covers nothing."""
        left, starts = [], self.catalog.shifts["start"]
        for date in sorted({shift.date for shift in work}):
            day, due = self.roster.day_of(date), [shift for shift in work if shift.date == date]
            numbers = np.array([self.catalog.number_of(shift) for shift in due])
            free = np.array([line for line in self._available(day) if self.spares[line].employee_id], int)
            costs = ((starts[self.usual[free, day], None] - starts[numbers]) / HOUR) ** 2
            if day:
                costs += _SAME_RUN_AS_YESTERDAY * (self.dated.cells[free, day - 1, None] == numbers)
            legal = self.dated.can_take(free, day, numbers) & (self.pools[free, None] == self.catalog.pools[numbers])
            pairs = zip(*linear_sum_assignment(np.where(legal, costs, ILLEGAL_COST)), strict=True)
            takers = {place: free[line] for line, place in pairs if legal[line, place]}
            for place, line in takers.items():
                self.dated.cells[line, day] = numbers[place]
                self.shifts[line].append(due[place])
            left += [shift for place, shift in enumerate(due) if place not in takers]
        return left

    def lines(self) -> list[Line]:
        standbys: list[list[Standby]] = [[] for _ in self.spares]
        for day, date in enumerate(self.roster.dates):
            for line in self._available(day):
                if (number := self._standby(line, day)) != OFF:
                    self.dated.cells[line, day] = number
                    record = self.catalog.shifts[number]
                    standbys[line].append(Standby(date, int(record["start"]), int(record["end"])))
        return [
            replace(line, shifts=tuple(sorted(shifts, key=lambda shift: shift.date)), standbys=tuple(own))
            for line, shifts, own in zip(self.spares, self.shifts, standbys, strict=True)
        ]

    def _standby(self, line: int, day: int) -> int:
        """Return the legal standby nearest to the usual report time and within that date's sign-ons, or else OFF."""
        catalog = self.catalog
        starts = catalog.shifts["start"][
            catalog.duties_of(catalog.cut_on.get(self.roster.dates[day]), self.pools[line])
        ]
        if not len(starts):
            return OFF
        usual = catalog.shifts["start"][self.usual[line, day]]
        times = np.arange(starts.min() // REPORT_STEP * REPORT_STEP, starts.max() + 1, REPORT_STEP)
        for time in sorted(times[np.abs(times - usual) <= _FURTHEST_REPORT], key=lambda time: abs(time - usual)):
            if self.dated.can_take(np.array([line]), day, [number := catalog.standby_at(time)]).all():
                return number
        return OFF
