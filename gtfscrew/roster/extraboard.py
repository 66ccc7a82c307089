"""The extraboard is the spare drivers. This module plans their master week, their cover of leave and their standbys."""

from __future__ import annotations

import datetime
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from operator import attrgetter

import numpy as np
import scipy

from gtfscrew.clock import DAY, HOUR
from gtfscrew.errors import InputError, some
from gtfscrew.model import EXTRABOARD, Line, Notice, Roster, Shift, Standby
from gtfscrew.roster.catalog import REPORT_STEP, Catalog
from gtfscrew.roster.clauses.line_clauses import SHORTFALL_COST
from gtfscrew.roster.counts import work_periods, working_patterns
from gtfscrew.roster.dated_lines import ILLEGAL_COST, DatedLines
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.rows import Row
from gtfscrew.roster.vacation_relief import take_over_lines
from gtfscrew.roster.weekly_rules import OFF

_FURTHEST_REPORT = 12 * HOUR
"""A report time may move this far to leave enough rest around a covered run."""
_SAME_RUN_AS_YESTERDAY = -4
"""This rewards covering the same run as the day before. For scale, a start one hour from the report time costs 1."""


def spare_rows(master: MasterWeekBuilder, rows: Sequence[Row], period: Roster) -> tuple[list[Row], list[Row]]:
    """Return the extraboard's lines and the vacation relief lines, of which the period's highest limit needs one each.

    Both are shared among the pools in proportion to their numbers of lines.
    """
    week = master.catalog.week
    sizes = np.bincount([row.pool for row in rows], minlength=len(master.demand))
    boards = _shares(week.extraboard_count or math.ceil((week.extraboard_share or 0) * len(rows) - 1e-9), sizes)
    reliefs = _shares(max(map(week.vacation_limit_from, period.dates[::7])), sizes)
    board_rows, relief_rows = list[Row](), list[Row]()
    for pool in range(len(sizes)):
        board_rows += (own := _pool_rows(master, pool, boards[pool]))
        relief_rows += _pool_rows(master, pool, reliefs[pool], own)
    return board_rows, relief_rows


def _shares(wanted: int, sizes: np.ndarray) -> np.ndarray:
    counts = np.zeros(len(sizes), int)
    for _ in range(wanted if sizes.any() else 0):
        counts[(sizes / (2 * counts + 1)).argmax()] += 1
    return counts


def _pool_rows(master: MasterWeekBuilder, pool: int, count: int, others: Sequence[Row] = ()) -> list[Row]:
    """Return `count` lines of standbys for one pool, besides the `others` that it has.

    Each day has spare drivers in proportion to its duties. The lines divide its sign-ons evenly, and each reports by
    the first of its part. A day's first line reports by the first of all.
    """
    catalog, week = master.catalog, master.demand[pool]
    kind, duties = catalog.type_number(EXTRABOARD), np.array([len(own) for own in week])
    sign_ons = [np.sort(catalog.shifts["start"][own]) if len(own) else [0] for own in week]
    rows, spares = [], sum((row.cells != OFF for row in others), np.zeros(7))
    for place in range(count):
        latest = np.array([own[len(own) * place // count if spares[day] else 0] for day, own in enumerate(sign_ons)])
        choices = [
            Row(pool, kind, np.where(works, [catalog.standby_at(time) for time in times], OFF))
            for works in (np.logical_and(days, duties) for days in working_patterns(catalog.terms[kind]))
            for times in _report_times(latest, works, catalog)
        ]
        legal = [row for row, faults in zip(choices, master.faults(choices), strict=True) if not faults]
        if not any((row.cells != OFF).any() for row in legal):
            raise InputError(_why_no_standby(master, choices))
        needs = duties / (2 * spares + 1)
        shortfalls = master.findings(legal).costs // SHORTFALL_COST
        merits = [
            (-missed, works.sum(), -work_periods(works), works @ needs)
            for missed, works in zip(shortfalls, (row.cells != OFF for row in legal), strict=True)
        ]
        rows.append(legal[merits.index(max(merits))])
        spares += rows[-1].cells != OFF
    return rows


def _why_no_standby(master: MasterWeekBuilder, choices: Sequence[Row]) -> str:
    broken = master.findings(choices).outcomes * master.judge.faults[-1]
    for place in np.flatnonzero((broken > 0).all(axis=0)):
        key = master.catalog.clauses.outcomes[place].term.key
        return f'{key} allows the extraboard no standby. Ease it, or add unless = {{ line_type = "{EXTRABOARD}" }}.'
    return "week.extraboard_time is longer than the other keys of [week] allow. Shorten it."


def _report_times(latest: np.ndarray, works: np.ndarray, catalog: Catalog) -> list[np.ndarray]:
    """Return two weeks of report times that are no later than `latest`, the better one first.

    In the first, a time is earlier only to leave the rest before the next day. In the second, all times are the same.
    """
    times = latest // REPORT_STEP * REPORT_STEP
    step = max(0, DAY - catalog.week.extraboard_time - catalog.week.min_rest) // REPORT_STEP * REPORT_STEP
    next_day = np.arange(1, 8) % 7
    for _ in range(6):
        times = np.where(works[next_day], np.minimum(times, times[next_day] + step), times)
    return [times, np.full(7, latest[works].min(initial=latest.max()))]


def with_leave(roster: Roster, catalog: Catalog, leave: Mapping[str, Collection[datetime.date]]) -> Roster:
    """Return the roster with leave applied. `leave` maps an employee's id to their dates away.

    A whole week of their runs goes to a vacation relief driver. Other runs go to the extraboard or become open work,
    and spare drivers with no run get a standby.
    """
    lines, open_work = _without_cover(roster)
    period = set(roster.dates)
    for number, line in enumerate(lines):
        away = period.intersection(leave.get(line.employee_id, ()))
        if not away and not line.leave:
            continue
        open_work += [replace(shift, covers=line.id) for shift in line.shifts if shift.date in away]
        at_work = tuple(shift for shift in line.shifts if shift.date not in away)
        lines[number] = replace(line, shifts=at_work, leave=tuple(sorted(away)))
    on_standby = (line for line in lines if line.is_extraboard or _is_filled(line, roster, catalog))
    if spares := [_with_usual_week(line, roster, catalog) for line in on_standby]:
        spares, open_work, busy_weeks = take_over_lines(replace(roster, lines=tuple(lines)), catalog, spares, open_work)
        cover = _Cover(roster, catalog, spares, busy_weeks)
        open_work = cover.take(open_work)
        filled = {line.id: line for line in cover.lines()}
        lines = [filled.get(line.id, line) for line in lines]
    return replace(roster, lines=tuple(lines), open_work=tuple(sorted(open_work, key=lambda shift: shift.date)))


def _is_filled(line: Line, roster: Roster, catalog: Catalog) -> bool:
    """Say whether standbys fill the line to its days, or fill another line of its rota."""
    return catalog.week.fills_with_standby(line.type) and any(own.week_standbys for own in roster.rota_of(line))


def _with_usual_week(line: Line, roster: Roster, catalog: Catalog) -> Line:
    """Return the line with a week of standbys, which roster.csv does not show if it took over a line in every week."""
    if line.week or not line.is_vacation_relief:
        return line
    (row,) = _pool_rows(MasterWeekBuilder(catalog, roster), catalog.pool_number(line), 1)
    return replace(line, week=catalog.entries(row.cells, roster.dates))


def _without_cover(roster: Roster) -> tuple[list[Line], list[Shift]]:
    """Return the lines and the open work, with each covered run back on its own line and with no standbys."""
    shifts: dict[str, list[Shift]] = {name: [] for name in ("", *roster.by_id)}
    for holder, own in (*((line.id, line.shifts) for line in roster.lines), ("", roster.open_work)):
        shifts[holder] += [shift for shift in own if not shift.covers]
        for shift in (shift for shift in own if shift.covers):
            shifts[shift.covers if shift.covers in roster.by_id else holder].append(replace(shift, covers=""))
    for due in shifts.values():
        due.sort(key=attrgetter("date"))
    return [replace(line, shifts=tuple(shifts[line.id]), standbys=()) for line in roster.lines], shifts[""]


class _Cover:
    """This assigns open work, and then standbys, to the extraboard and to the lines that standbys fill."""

    def __init__(self, roster: Roster, catalog: Catalog, spares: Sequence[Line], busy_weeks: np.ndarray) -> None:
        """`busy_weeks` says for each spare line and week whether it has taken over another line, days off included."""
        self.roster, self.catalog, self.spares = roster, catalog, spares
        days = len(roster.dates)
        cells = np.array([catalog.row_of(line.shifts, roster.start, days) for line in spares])
        self.dated = DatedLines(catalog, roster, cells, [catalog.type_number(line.type_in_clauses) for line in spares])
        self.dated.max_work = {
            number: most
            for number, line in enumerate(spares)
            if not line.is_extraboard and (most := catalog.most_work.get(line.employee_id))
        }
        self.dated.lacks[:] = [catalog.drivers.lacked_by(line.employee_id) for line in spares]
        self.usual = np.array([self._usual_standbys(line) for line in spares])
        for row, line in zip(self.usual, spares, strict=True):
            row[[roster.day_of(date) for date in line.leave]] = OFF
        self.usual[np.repeat(busy_weeks, 7, axis=1)] = OFF
        self.pools = np.array([catalog.pool_number(line) for line in spares])
        self.shifts = [list(line.shifts) for line in spares]

    def _usual_standbys(self, line: Line) -> np.ndarray:
        """Return the line's cell on each date on which its driver is due to stand by, and OFF on the others."""
        weeks = [line.week] if line.is_extraboard else [own.week_standbys for own in self.roster.rota_of(line)]
        rows = [self.catalog.row_of(week, self.roster.start) for week in weeks]
        return np.resize(rows, len(self.roster.dates))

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
            pairs = zip(*scipy.optimize.linear_sum_assignment(np.where(legal, costs, ILLEGAL_COST)), strict=True)
            takers = {place: free[line] for line, place in pairs if legal[line, place]}
            for place, line in takers.items():
                self.dated.cells[line, day] = numbers[place]
                self.shifts[line].append(due[place])
            left += [shift for place, shift in enumerate(due) if place not in takers]
        return left

    def lines(self) -> list[Line]:
        dates, with_runs = self.roster.dates, self.dated.cells != OFF
        # The first reports are settled before the others, and from the last day back, because an early report limits
        # the time on the day before.
        for day in reversed(range(len(dates))):
            for pool in np.unique(self.pools):
                self._report_first(day, pool)
        for day in range(len(dates)):
            for line in self._available(day):
                self._stand_by(line, day, self._times_near_usual(line, day))
        standbys = [self.catalog.entries(row, dates) for row in np.where(with_runs, OFF, self.dated.cells)]
        return [
            replace(
                line,
                shifts=tuple(sorted(shifts, key=lambda shift: shift.date)),
                standbys=tuple(entry for entry in own if isinstance(entry, Standby)),
            )
            for line, shifts, own in zip(self.spares, self.shifts, standbys, strict=True)
        ]

    def _sign_ons(self, day: int, pool: int) -> np.ndarray:
        """Return the sign-ons of a pool's runs on a day, each rounded down to a report time."""
        duties = self.catalog.duties_of(self.catalog.cut_on.get(self.roster.dates[day]), pool)
        return np.maximum(0, self.catalog.shifts["start"][duties]) // REPORT_STEP * REPORT_STEP

    def _report_first(self, day: int, pool: int) -> None:
        """Have one of the pool's spare drivers report by the day's first sign-on, if any legally can."""
        if not len(sign_ons := self._sign_ons(day, pool)):
            return
        times = range(sign_ons.min(), max(0, sign_ons.min() - _FURTHEST_REPORT) - 1, -REPORT_STEP)
        free = [line for line in self._available(day) if self.pools[line] == pool and self.spares[line].is_extraboard]
        for line in sorted(free, key=lambda line: (not self.spares[line].employee_id, self.usual[line, day])):
            if self._stand_by(line, day, times):
                return

    def _times_near_usual(self, line: int, day: int) -> list[int]:
        """Return a line's possible report times, nearest the usual first. Those before every sign-on come last."""
        if not len(sign_ons := self._sign_ons(day, self.pools[line])):
            return []
        usual, first = int(self.catalog.shifts["start"][self.usual[line, day]]), int(sign_ons.min())
        last = min(int(sign_ons.max()), usual + _FURTHEST_REPORT)
        times = range(max(0, usual - _FURTHEST_REPORT), last + 1, REPORT_STEP)
        return sorted(times, key=lambda time: (max(0, first - time), abs(time - usual)))

    def _stand_by(self, line: int, day: int, times: Iterable[int]) -> bool:
        """Give the line a standby at the first of these times that is legal, and return whether one was."""
        for number in map(self.catalog.standby_at, times):
            if self.dated.can_take(np.array([line]), day, [number]).all():
                self.dated.cells[line, day] = number
                return True
        return False


def late_report_notices(roster: Roster, catalog: Catalog) -> Iterator[Notice]:
    """Name the dates on which a pool has drivers on standby, and a run that signs on before any of them reports."""
    reports: dict[tuple[datetime.date, int], list[int]] = {}
    for line in (line for line in roster.lines if line.standbys and not _is_filled(line, roster, catalog)):
        pool = catalog.pool_number(line)
        for standby in line.standbys:
            reports.setdefault((standby.date, pool), []).append(standby.start)
    late = {
        date
        for (date, pool), times in reports.items()
        if (catalog.shifts["start"][catalog.duties_of(catalog.cut_on.get(date), pool)] < min(times)).any()
    }
    if late:
        message = f"On {some(sorted(late))}, the first run signs on before any driver on standby reports."
        yield Notice("roster", f"{message} The rest after other work can prevent it; a larger extraboard would help.")
