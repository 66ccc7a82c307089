"""This module adds standbys to the lines that have too few runs for their min_days, where their type allows it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from gtfscrew.roster.catalog import REPORT_TIMES, Catalog
from gtfscrew.roster.clauses.line_clauses import SHORTFALL_COST, findings
from gtfscrew.roster.clauses.records import Judge
from gtfscrew.roster.counts import full_weeks
from gtfscrew.roster.rows import Row
from gtfscrew.roster.weekly_rules import OFF


class StandbyDays:
    """This chooses the days and report times of such standbys. `demand` has the duties by pool and day."""

    def __init__(
        self, catalog: Catalog, demand: Sequence[Sequence[np.ndarray]], judge: Judge, midnights: np.ndarray
    ) -> None:
        self.catalog, self.demand, self.judge, self.midnights = catalog, demand, judge, midnights

    def holders(self, rows: Sequence[Row]) -> list[Row]:
        return [row for row in rows if self._days(row).any()]

    def _days(self, row: Row) -> np.ndarray:
        return row.cells >= len(self.catalog.duties)

    def fill(self, rows: Sequence[Row], may_break_rules: bool = False) -> None:
        """Fill each short row. With `may_break_rules`, even a row that a search must then repair is filled."""
        for row in rows:
            if np.count_nonzero(row.cells != OFF) < self.catalog.terms[row.type]["min_days"]:
                self._choose(row, rows, may_break_rules)

    def settle(self, built: Sequence[Row], kept: Sequence[Row]) -> None:
        """Suit the standbys of the `built` rows to the runs that they have in the end, and fill any short row."""
        rows = [*kept, *built]
        for row in self.holders(built):
            runs = self.catalog.runs_in(row.cells)
            is_full = np.count_nonzero(runs != OFF) >= self.catalog.terms[row.type]["min_days"]
            if not is_full:
                self._choose(row, rows)
            elif not self._breaches(runs[None], row.type).any():
                row.cells = runs
        self.fill(rows)

    def _breaches(self, weeks: np.ndarray, kind: int) -> np.ndarray:
        """Return the faults of each week, and then its shortfalls."""
        kinds, found = np.full(len(weeks), kind), findings(self.judge, weeks, kind)
        faults = self.catalog.faults_of_weeks(weeks, kinds, self.midnights) + found.faults
        return np.array([faults, found.costs // SHORTFALL_COST])

    def _choose(self, row: Row, rows: Sequence[Row], may_break_rules: bool = False) -> None:
        """Put the standbys on the days with the most runs for each standby, at about the hours of the row's runs."""
        catalog, week, runs = self.catalog, self.demand[row.pool], self.catalog.runs_in(row.cells)
        starts, has_run = catalog.shifts["start"], runs != OFF
        if not has_run.any() or not (patterns := full_weeks(catalog, row.type, has_run.tolist(), week)):
            return
        # A driver who reports before a day's first sign-on, or after its last, would wait for nothing.
        sign_ons = [starts[duties] if len(duties) else np.zeros(1) for duties in week]
        first, last = ([catalog.standby_at(end(own)) for own in sign_ons] for end in (np.min, np.max))
        reports = np.clip([[catalog.standby_at(time)] for time in REPORT_TIMES], first, last)
        weeks = np.concatenate([np.where(has_run | np.logical_not(full), runs, reports) for full in patterns])
        if np.count_nonzero(row.cells != OFF) == sum(patterns[0]):
            weeks = np.vstack([weeks, row.cells])
        weeks = np.unique(weeks, axis=0)
        others = sum(self._days(other) for other in rows if other.pool == row.pool and other is not row)
        is_standby = weeks >= len(catalog.duties)
        needs = is_standby @ (np.array([len(duties) for duties in week]) / (2 * others + 1))
        distances = (is_standby * np.abs(starts[weeks] - np.median(starts[runs[has_run]]))).max(axis=1)
        faults, shortfalls = self._breaches(weeks, row.type)
        best = np.lexsort((distances, -needs, distances > catalog.week.start_swing_over, shortfalls, faults))[0]
        if may_break_rules or not faults[best]:
            row.cells = weeks[best]
