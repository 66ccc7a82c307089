"""This module holds lines on real dates, as a grid that can say which changes are legal."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtfscrew.clock import service_day_zero
from gtfscrew.model import Roster
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.weekly_rules import OFF

ILLEGAL_COST = 1e9


class DatedLines:
    """The grid `cells` has a row for each line and a column for each date. A cell is a catalog number or OFF."""

    def __init__(self, catalog: Catalog, period: Roster, cells: np.ndarray, types: Sequence[int]) -> None:
        self.catalog, self.cells, self.types = catalog, cells, np.array(types, int)
        midnights = np.array([service_day_zero(date, period.timezone) for date in period.dates])
        self.midnights = midnights - midnights[0]
        self.max_work: dict[int, int] = {}
        """This holds the most work in a week for those lines whose drivers have a limit of their own."""

    def add_line(self, kind: int) -> None:
        self.cells = np.vstack([self.cells, np.full(self.cells.shape[1], OFF)])
        self.types = np.append(self.types, kind)

    def faults(self, rows: np.ndarray, lines: np.ndarray, day: int | None = None) -> np.ndarray:
        """Return the faults that these lines would have with these rows.

        With `day`, count only the weeks in which a change to that day or its neighbours could show.
        """
        first, end = 0, len(self.midnights) // 7
        if day is not None:
            # A week that loses its weekly rest may take the next week's, and so on to the end of the roster.
            first, end = (day - 1) // 7 - 1, end if self.catalog.week.min_weekly_rest else (day + 14) // 7 + 1
        faults = self.catalog.faults(rows, self.types[lines], self.midnights, (first, end))
        for place in np.flatnonzero(np.isin(lines, list(self.max_work))) if self.max_work else ():
            work = np.where(rows[place] == OFF, 0, self.catalog.shifts["work"][rows[place]]).reshape(-1, 7).sum(axis=1)
            faults[place] += np.maximum(0, work - self.max_work[lines[place]]).sum()
        return faults

    def can_take(self, lines: np.ndarray, day: int, numbers: Sequence[int] | np.ndarray) -> np.ndarray:
        """Return, for each line and shift, whether the line could work the shift on `day` with no new fault."""
        rows, legal = self.cells[lines], np.zeros((len(lines), len(numbers)), bool)
        rows[:, day] = OFF
        before = self.faults(rows, lines, day)
        for place, number in enumerate(numbers):
            rows[:, day] = number
            legal[:, place] = self.faults(rows, lines, day) <= before + 1e-9
        return legal
