"""Lines on real dates, as a grid that can say which changes are legal."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtfscrew.clock import service_day_zero
from gtfscrew.model import Roster
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.weekly_rules import OFF

ILLEGAL = 1e9


class DatedLines:
    """`cells` has a row for each line and a column for each date, holding a number of the catalog or OFF."""

    def __init__(self, catalog: Catalog, period: Roster, cells: np.ndarray, types: Sequence[int]) -> None:
        self.catalog, self.cells, self.types = catalog, cells, np.array(types, int)
        zeros = np.array([service_day_zero(date, period.timezone) for date in period.dates])
        self.zeros = zeros - zeros[0]

    def add_line(self, kind: int) -> None:
        self.cells = np.vstack([self.cells, np.full(self.cells.shape[1], OFF)])
        self.types = np.append(self.types, kind)

    def faults(self, rows: np.ndarray, lines: np.ndarray, day: int | None = None) -> np.ndarray:
        """If these lines had these rows: in all, or wherever a change to `day` or its neighbours could show."""
        weeks = (0, len(self.zeros) // 7) if day is None else ((day - 1) // 7 - 1, (day + 14) // 7 + 1)
        return self.catalog.faults(rows, self.types[lines], self.zeros, weeks)

    def can_take(self, lines: np.ndarray, day: int, numbers: Sequence[int] | np.ndarray) -> np.ndarray:
        """By line and shift, whether it would add no fault to the line's other days."""
        rows, legal = self.cells[lines], np.zeros((len(lines), len(numbers)), bool)
        rows[:, day] = OFF
        before = self.faults(rows, lines, day)
        for place, number in enumerate(numbers):
            rows[:, day] = number
            legal[:, place] = self.faults(rows, lines, day) <= before + 1e-9
        return legal
