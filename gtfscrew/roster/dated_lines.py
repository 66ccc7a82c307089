"""This module holds lines on real dates, as a grid that can say which changes are legal."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtfscrew.clock import service_day_zero
from gtfscrew.model import Roster
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.clauses.line_clauses import ALL_WEEKS, findings
from gtfscrew.roster.takers import takers, weeks_around
from gtfscrew.roster.weekly_rules import OFF
from gtfscrew.rules.clauses.line_quantities import REACH

ILLEGAL_COST = 1e9
_TOLERANCE = 1e-9


class DatedLines:
    """The grid `cells` has a row for each line and a column for each date. A cell is a catalog number or OFF."""

    def __init__(self, catalog: Catalog, period: Roster, cells: np.ndarray, types: Sequence[int]) -> None:
        self.catalog, self.cells, self.types = catalog, cells, np.array(types, int)
        midnights = np.array([service_day_zero(date, period.timezone) for date in period.dates])
        self.midnights = midnights - midnights[0]
        self.judge = catalog.clauses.for_dates(catalog.clauses.calendar(period.dates, self.midnights, is_usual=False))
        self.max_work: dict[int, int] = {}
        """This holds the most work in a week for those lines whose drivers have a limit of their own."""
        self.lacks = np.zeros(len(cells), np.int64)
        """This has the bits of the qualifications that each line's driver lacks."""

    def add_line(self, kind: int) -> None:
        self.cells = np.vstack([self.cells, np.full(self.cells.shape[1], OFF)])
        self.types, self.lacks = np.append(self.types, kind), np.append(self.lacks, 0)

    def faults(self, rows: np.ndarray, lines: np.ndarray, day: int | None = None) -> np.ndarray:
        """Return the faults that these lines would have with these rows.

        With `day`, count only the weeks in which a change to that day or its neighbours could show.
        """
        first, end = 0, len(self.midnights) // 7
        if day is not None:
            first, end = weeks_around(day)[0], end if self.catalog.week.min_weekly_rest else weeks_around(day)[1]
        faults = self.catalog.faults(rows, self.types[lines], self.midnights, (first, end)) + self._overwork(
            rows, lines
        )
        # Until every date is filled, only a ceiling is sure to stay broken.
        judge = self.judge._replace(faults=self.judge.faults * (day is not None or self.catalog.clauses.ceilings))
        return faults + findings(judge, rows, self.types[lines], ALL_WEEKS if day is None else self._reach(day)).faults

    def _reach(self, day: int) -> tuple[int, int]:
        """Return the first week in which a clause could feel a change near this day, and the week after the last."""
        return (day - REACH - 1) // 7, (day + 7 + self.judge.program.lookback) // 7 + 1

    def added_by_clauses(self, lines: np.ndarray, day: int, numbers: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        """Return the faults, and then the costs, that each line would gain by each `wanted` shift on this day."""
        added = np.zeros((2, len(lines), len(numbers)))
        for place in np.flatnonzero(wanted.any(axis=1)) if len(self.judge.found) else ():
            own = [OFF, *numbers[wanted[place]]]
            rows = np.tile(self.cells[lines[place]], (len(own), 1))
            rows[:, day] = own
            found = np.array(findings(self.judge, rows, self.types[lines[place]], self._reach(day))[:2])
            added[:, place, wanted[place]] = found[:, 1:] - found[:, :1]
        added[1] += self.judge.program.pays["added_cost"][np.ix_(self.types[lines], numbers)]
        return added

    def _limits(self, lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the places in `lines` of those whose drivers have a limit of their own, and those limits."""
        places = np.flatnonzero(np.isin(lines, list(self.max_work))) if self.max_work else np.zeros(0, int)
        return places, np.array([self.max_work[line] for line in lines[places]], int)

    def _work(self, cells: np.ndarray) -> np.ndarray:
        return np.where(cells == OFF, 0, self.catalog.shifts["work"][cells])

    def _overwork(self, rows: np.ndarray, lines: np.ndarray) -> np.ndarray:
        """Return each row's work beyond its driver's own limit, summed over the weeks."""
        overwork, (places, limits) = np.zeros(len(rows)), self._limits(lines)
        if len(places):
            weekly = self._work(rows[places]).reshape(len(places), -1, 7).sum(axis=2)
            overwork[places] = np.maximum(0, weekly - limits[:, None]).sum(axis=1)
        return overwork

    def are_legal(self, rows: np.ndarray, lines: np.ndarray, day: int) -> np.ndarray:
        """Return whether these lines could have these rows, which differ from theirs only on or next to `day`."""
        types, (first, end) = self.types[lines], weeks_around(day)
        legal = self.catalog.faults(rows, types, self.midnights, (first, end)) == 0
        if self.catalog.week.min_weekly_rest:
            later = (end, len(self.midnights) // 7)
            legal[legal] = self.catalog.faults(rows[legal], types[legal], self.midnights, later) == 0
        legal[legal] = self._overwork(rows[legal], lines[legal]) == 0
        if self.judge.faults.any():
            new, old = (
                findings(self.judge, own[legal], types[legal], self._reach(day)) for own in (rows, self.cells[lines])
            )
            legal[legal] = new.faults <= old.faults + _TOLERANCE
        if self.lacks.any():
            legal &= ~(self.catalog.needs[rows] & self.lacks[lines, None]).any(axis=1)
        return legal

    def can_take(self, lines: np.ndarray, day: int, numbers: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return, for each line and shift, whether the line could work the shift on `day` with no new fault."""
        rows, numbers = self.cells[lines], np.array(numbers, int)
        legal = takers(self.catalog, rows, self.types[lines], self.midnights, day, numbers)
        legal &= self.lacks[lines, None] & self.catalog.needs[numbers] == 0
        places, limits = self._limits(lines)
        if len(places):
            other_days = [other for other in range(day - day % 7, day - day % 7 + 7) if other != day]
            room = limits - self._work(rows[places][:, other_days]).sum(axis=1)
            legal[places] &= self._work(numbers) <= np.maximum(0, room)[:, None]
        if self.judge.faults.any():
            legal &= self.added_by_clauses(lines, day, numbers, legal)[0] <= _TOLERANCE
        return legal
