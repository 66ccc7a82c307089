"""Laying the master week on the calendar. Only dates with another timetable than their weekday's are worked out."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from gtfscrew.clock import HOUR
from gtfscrew.model import Roster
from gtfscrew.roster.dated_lines import ILLEGAL, DatedLines
from gtfscrew.roster.master_week import MasterWeek, Row
from gtfscrew.roster.weekly_rules import OFF

# What a line's taking a duty on an unusual date costs. A start one hour from its usual one costs 1, and four hours 16.
_SAME_AS_YESTERDAY, _SAME_AS_LAST_WEEK, _SAME_RUN_NUMBER, _AS_BEFORE_THE_RECUT = -4, -8, -25, -1000
_EXTRABOARD, _ADDED_LINE, _DAY_OFF = 1e4, 2e4, 1e6


class Layout:
    """One pool's lines. `rows` grows if some date needs more drivers than the master week has."""

    def __init__(
        self, master: MasterWeek, period: Roster, rows: Sequence[Row], earlier: Mapping[tuple[str, int], str]
    ) -> None:
        """`earlier` has the run that a line worked on a day, before a re-cut."""
        self.master, self.catalog, self.period = master, master.catalog, period
        self.rows, self.earlier = list(rows), earlier
        self.usual = np.array([_weeks_of(row, period.weeks) for row in rows], int).reshape(-1, len(period.dates))
        cells = np.where(self.usual < len(self.catalog.duties), self.usual, OFF)
        self.dated = DatedLines(self.catalog, period, cells, [row.type for row in rows])

    def lay(self, pool: int) -> np.ndarray:
        cuts = [self.catalog.cut_on.get(date) for date in self.period.dates]
        unusual = [day for day, cut in enumerate(cuts) if cut is not self.master.cuts[day % 7]]
        self.dated.cells[:, unusual] = OFF
        lifted = self._lift_faults()
        for day in sorted({*unusual, *lifted}):
            duties = np.setdiff1d(self.catalog.of_cut(cuts[day], pool), self.dated.cells[:, day])
            self._place(day, duties, pool)
        return self.dated.cells

    def _lift_faults(self) -> set[int]:
        """A change of clocks, or a rota's first or last week, can break a line that is legal in the master week."""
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
        dated = self.dated
        free = np.flatnonzero(dated.cells[:, day] == OFF)
        costs = np.where(dated.can_take(free, day, duties), self._costs(free, day, duties), ILLEGAL)
        left = set(duties.tolist())
        for line, place in zip(*linear_sum_assignment(costs), strict=True):
            if costs[line, place] < _DAY_OFF / 2:
                dated.cells[free[line], day] = duties[place]
                left.remove(duties[place])
        stuck = [duty for duty in sorted(left) if not self._place_by_moving_a_neighbour(day, duty)]

        free, rest = np.flatnonzero(dated.cells[:, day] == OFF), np.array(stuck, int)
        costs = np.where(dated.can_take(free, day, rest), self._costs(free, day, rest), ILLEGAL)
        for line, place in zip(*linear_sum_assignment(costs), strict=True):
            if costs[line, place] < ILLEGAL:
                dated.cells[free[line], day] = rest[place]
                stuck.remove(rest[place])
        for duty in stuck:
            self._add_line(pool, day, duty)

    def _costs(self, lines: np.ndarray, day: int, duties: np.ndarray) -> np.ndarray:
        shifts, usual = self.catalog.shifts, self.usual[lines, day]
        week = self.usual[lines, day - day % 7 : day - day % 7 + 7]
        has_week = (week != OFF).any(axis=1)
        model = np.where(usual != OFF, usual, week.max(axis=1, initial=OFF))
        costs = has_week[:, None] * ((shifts["start"][model, None] - shifts["start"][duties]) / HOUR) ** 2

        def same_run(others: np.ndarray) -> np.ndarray:
            return (others[:, None] != OFF) & (shifts["run"][others, None] == shifts["run"][duties])

        costs += _SAME_RUN_NUMBER * same_run(usual)
        for back, price in ((1, _SAME_AS_YESTERDAY), (7, _SAME_AS_LAST_WEEK)):
            if day >= back:
                costs += price * (self.dated.cells[lines, day - back, None] == duties)
        run_ids = np.array([self.catalog.duties[duty][1].run_id for duty in duties], str)
        before = np.array([self.earlier.get((self.rows[line].id, day), "") for line in lines], str)
        costs += _AS_BEFORE_THE_RECUT * (before[:, None] == run_ids)
        is_spare = usual >= len(self.catalog.duties)
        return costs + np.select([~has_week, usual == OFF, is_spare], [_ADDED_LINE, _DAY_OFF, _EXTRABOARD])[:, None]

    def _place_by_moving_a_neighbour(self, day: int, duty: int) -> bool:
        """A driver who usually works this day, but would lack rest, exchanges the day before or after with another."""
        dated = self.dated
        for line in np.flatnonzero((dated.cells[:, day] == OFF) & (self.usual[:, day] != OFF)):
            for neighbour in (day - 1, day + 1):
                if not 0 <= neighbour < dated.cells.shape[1] or (given := dated.cells[line, neighbour]) == OFF:
                    continue
                others = np.flatnonzero(dated.cells[:, neighbour] != OFF)
                own, theirs = np.tile(dated.cells[line], (len(others), 1)), dated.cells[others]
                own[:, day], own[:, neighbour], theirs[:, neighbour] = duty, dated.cells[others, neighbour], given
                faults = dated.faults(own, np.full(len(others), line), day) + dated.faults(theirs, others, day)
                if len(legal := np.flatnonzero((faults == 0) & (others != line))):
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
    cells = []
    for _ in range(weeks):
        cells.append(row.cells)
        row = row.next_row or row
    return np.concatenate(cells)
