"""This module repeats the master week over the calendar.

Duties are assigned afresh only on dates whose timetable is not their weekday's usual one, or where a rule would break.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.model import Roster
from gtfscrew.roster.dated_lines import ILLEGAL_COST, DatedLines
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.rows import Row
from gtfscrew.roster.weekly_rules import OFF

# These are the costs of giving a line a duty on an unusual date. For scale, a start one hour from the line's usual
# start costs 1, and a start four hours from it costs 16.
_SAME_AS_YESTERDAY, _SAME_AS_LAST_WEEK, _SAME_RUN_NUMBER, _AS_BEFORE_THE_RECUT = -4, -8, -25, -1000
_NEW_QUALIFICATION, _EXTRABOARD, _ADDED_LINE, _DAY_OFF = 200, 1e4, 2e4, 1e6
_PAY_AS_COST = 1 / (15 * MINUTE)


class Layout:
    """A layout puts one pool's lines on dates. `rows` grows if a date needs more drivers than the master week has."""

    def __init__(
        self, master: MasterWeekBuilder, period: Roster, rows: Sequence[Row], earlier: Mapping[tuple[str, int], str]
    ) -> None:
        """Start from the master week. `earlier` maps a line's id and a day to the run that it had before a re-cut."""
        self.master, self.catalog, self.period = master, master.catalog, period
        self.rows, self.earlier = list(rows), earlier
        self.usual = np.array([_weeks_of(row, period.weeks) for row in rows], int).reshape(-1, len(period.dates))
        cells = self.catalog.runs_in(self.usual)
        self.dated = DatedLines(self.catalog, period, cells, [row.type for row in rows])
        self.dated.lacks[:] = [row.lacks for row in rows]
        # A line that passes its driver's max_hours in its usual weeks was given by hand, and is left to the audit.
        work = np.where(cells == OFF, 0, self.catalog.shifts["work"][cells]).reshape(len(rows), period.weeks, 7)
        longest = work.sum(axis=2).max(axis=1)
        self.dated.max_work = {
            line: row.max_work for line, row in enumerate(rows) if row.max_work and row.max_work >= longest[line]
        }

    def fill_dates(self, pool: int) -> np.ndarray:
        """Give every duty of the period to a line, and return the grid of lines by dates."""
        cuts = [self.catalog.cut_on.get(date) for date in self.period.dates]
        unusual = [day for day, cut in enumerate(cuts) if cut is not self.master.cuts[day % 7]]
        self.dated.cells[:, unusual] = OFF
        cleared_days = self._remove_faulty_duties()
        for day in sorted({*unusual, *cleared_days}):
            duties = np.setdiff1d(self.catalog.duties_of(cuts[day], pool), self.dated.cells[:, day])
            self._place(day, duties, pool)
        return self.dated.cells

    def _remove_faulty_duties(self) -> set[int]:
        """Take duties off lines until none has a fault, and return the days from which duties were taken.

        A change of clocks, or a rota's first or last week, can break a line that is legal in the master week.
        """
        dated, days = self.dated, set()
        for line in np.flatnonzero(dated.faults(dated.cells, np.arange(len(self.rows)))):
            while dated.faults(dated.cells[[line]], np.array([line])):
                worked = np.flatnonzero(dated.cells[line] != OFF)
                without = np.tile(dated.cells[line], (len(worked), 1))
                without[np.arange(len(worked)), worked] = OFF
                day = int(worked[dated.faults(without, np.full(len(worked), line)).argmin()])
                dated.cells[line, day] = OFF
                days.add(day)
        return days

    def _place(self, day: int, duties: np.ndarray, pool: int) -> None:
        """Assign a day's duties to lines. Taking a driver's day off, and then adding a line, are the last resorts."""
        dated = self.dated
        free = np.flatnonzero(dated.cells[:, day] == OFF)
        costs = self._legal_costs(free, day, duties)
        left = set(duties.tolist())
        for line, place in zip(*scipy.optimize.linear_sum_assignment(costs), strict=True):
            if costs[line, place] < _DAY_OFF / 2:
                dated.cells[free[line], day] = duties[place]
                left.remove(duties[place])
        unplaced = [duty for duty in sorted(left) if not self._place_by_moving_a_neighbour(day, duty)]

        free, remaining = np.flatnonzero(dated.cells[:, day] == OFF), np.array(unplaced, int)
        costs = self._legal_costs(free, day, remaining)
        for line, place in zip(*scipy.optimize.linear_sum_assignment(costs), strict=True):
            if costs[line, place] < ILLEGAL_COST:
                dated.cells[free[line], day] = remaining[place]
                unplaced.remove(remaining[place])
        for duty in unplaced:
            self._add_line(pool, day, duty)

    def _legal_costs(self, lines: np.ndarray, day: int, duties: np.ndarray) -> np.ndarray:
        legal = self.dated.can_take(lines, day, duties)
        pay = self.dated.added_by_clauses(lines, day, duties, legal)[1]
        return np.where(legal, self._costs(lines, day, duties) + _PAY_AS_COST * pay, ILLEGAL_COST)

    def _costs(self, lines: np.ndarray, day: int, duties: np.ndarray) -> np.ndarray:
        shifts, usual = self.catalog.shifts, self.usual[lines, day]
        week = self.usual[lines, day - day % 7 : day - day % 7 + 7]
        has_week = (week != OFF).any(axis=1)
        reference = np.where(usual != OFF, usual, week.max(axis=1, initial=OFF))
        costs = has_week[:, None] * ((shifts["start"][reference, None] - shifts["start"][duties]) / HOUR) ** 2

        def same_run(others: np.ndarray) -> np.ndarray:
            return (others[:, None] != OFF) & (shifts["run"][others, None] == shifts["run"][duties])

        costs += _SAME_RUN_NUMBER * same_run(usual)
        for back, price in ((1, _SAME_AS_YESTERDAY), (7, _SAME_AS_LAST_WEEK)):
            if day >= back:
                costs += price * (self.dated.cells[lines, day - back, None] == duties)
        run_ids = np.array([self.catalog.duties[duty][1].run_id for duty in duties], str)
        before = np.array([self.earlier.get((self.rows[line].id, day), "") for line in lines], str)
        had_a_run = np.flatnonzero(before != "")
        costs[had_a_run] += _AS_BEFORE_THE_RECUT * (before[had_a_run, None] == run_ids)
        needs = np.bitwise_or.reduce(self.catalog.needs[week], axis=1)
        costs += _NEW_QUALIFICATION * (self.catalog.needs[duties] & ~needs[:, None] != 0)
        is_spare = usual >= len(self.catalog.duties)
        return costs + np.select([~has_week, usual == OFF, is_spare], [_ADDED_LINE, _DAY_OFF, _EXTRABOARD])[:, None]

    def _place_by_moving_a_neighbour(self, day: int, duty: int) -> bool:
        """Try to give the duty to a driver who usually works this day but would lack rest, and return whether it
        worked.

        The driver exchanges the day before or the day after with another driver.
        """
        dated = self.dated
        for line in np.flatnonzero((dated.cells[:, day] == OFF) & (self.usual[:, day] != OFF)):
            for neighbour in (day - 1, day + 1):
                if not 0 <= neighbour < dated.cells.shape[1] or (given := dated.cells[line, neighbour]) == OFF:
                    continue
                others = np.flatnonzero(dated.cells[:, neighbour] != OFF)
                own, theirs = np.tile(dated.cells[line], (len(others), 1)), dated.cells[others]
                own[:, day], own[:, neighbour], theirs[:, neighbour] = duty, dated.cells[others, neighbour], given
                fits = dated.are_legal(own, np.full(len(others), line), day) & (others != line)
                fits[fits] = dated.are_legal(theirs[fits], others[fits], day)
                if len(legal := np.flatnonzero(fits)):
                    starts = self.catalog.shifts["start"]
                    best = legal[np.abs(starts[own[legal, neighbour]] - starts[given]).argmin()]
                    dated.cells[line], dated.cells[others[best]] = own[best], theirs[best]
                    return True
        return False

    def _add_line(self, pool: int, day: int, duty: int) -> None:
        fits = self.catalog.shifts["fits"][duty]
        kind = next(kind for kind in range(len(self.catalog.terms)) if fits >> kind & 1)
        self.rows.append(Row(pool, kind, np.full(7, OFF)))
        self.usual = np.vstack([self.usual, np.full(self.usual.shape[1], OFF)])
        self.dated.add_line(kind)
        self.dated.cells[-1, day] = duty


def _weeks_of(row: Row, weeks: int) -> np.ndarray:
    """Return the cells that the row's driver works over so many weeks, following the rota if there is one."""
    cells = []
    for _ in range(weeks):
        cells.append(row.cells)
        row = row.next_row or row
    return np.concatenate(cells)
