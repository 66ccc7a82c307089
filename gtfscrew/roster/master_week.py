"""This module builds the master week: the one repeating week of lines that drivers bid on."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import scipy

from gtfscrew.clock import DAY, HOUR, MINUTE, service_day_zero
from gtfscrew.model import Roster
from gtfscrew.roster.annealing import Grid, Limits, anneal
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.clauses.line_clauses import SHORTFALL_COST, Findings, findings, hard_excess
from gtfscrew.roster.counts import Slot, fewest_lines, is_short
from gtfscrew.roster.qualified_counts import qualified_slots
from gtfscrew.roster.qualified_drivers import Need
from gtfscrew.roster.rows import Row
from gtfscrew.roster.standby_days import StandbyDays
from gtfscrew.roster.usual import usual_cuts
from gtfscrew.roster.weekly_rules import OFF

_MOVES_PER_SHIFT = 8000
_MOST_MOVES = 15_000_000
"""All pools together get at most this many annealing moves, which take about ten seconds."""
_REPAIR_SHARE = 1 / 8
"""Each attempt to make a pool's week legal gets this share of the pool's moves."""
_ATTEMPTS_BEFORE_A_NEW_LINE = 3
_ATTEMPTS_AT_SHORTFALLS = 3
"""The search for a week without shortfalls ends after so many attempts in a row that reduce none."""
_ATTEMPTS_FOR_QUALIFIED_DRIVERS = (5, 9)
"""After so many attempts, a line keeps runs that its driver may not work. The second figure allows for new lines."""
_MOST_ATTEMPTS_FOR_QUALIFIED_DRIVERS = 24
_FAULT_COST, _FAULT_COST_WITH_CLAUSES = 200.0 * HOUR, 1e6 * HOUR
"""The prices of clauses can add up to more than the first, and no fault may be worth making for their sake."""
_REPAIR_TEMPERATURE = 20.0 * HOUR
"""At this temperature the search ignores every price, and now and then accepts a fault."""
_FIRST_TEMPERATURE, _LAST_TEMPERATURE = 40.0 * MINUTE, 3.0 * MINUTE
_EXTRA_LINES_SHARE = 0.03
"""A pool may grow by this share of its lines to make start times steadier."""
_TOLERATED_UNSTEADY_SHARE = 0.05
"""If no more than this share of a pool's lines have widely varying starts, another line could not pay for itself."""
_WRONG_TYPE_COST, _UNQUALIFIED_COST = 1e9, 1e6


class MasterWeekBuilder:
    """This builds and checks the lines that work each weekday's usual duties."""

    def __init__(self, catalog: Catalog, period: Roster, is_each_week_legal: bool = False) -> None:
        """With `is_each_week_legal`, no line relies on the others in its rota to keep to a clause on a long period."""
        self.catalog, self.dates = catalog, period.dates[:7]
        self.cuts = usual_cuts(period.dates, catalog.cut_on)
        self.demand = [[catalog.duties_of(cut, pool) for cut in self.cuts] for pool in range(len(catalog.pool_names))]
        self.is_weekday = np.array([date.weekday() < 5 for date in self.dates])
        # A night that the clocks shorten once is taken to be that short every week.
        nights = np.full(7, DAY)
        for day, (one, other) in enumerate(pairwise(service_day_zero(date, period.timezone) for date in period.dates)):
            nights[day % 7] = min(nights[day % 7], other - one)
        self.midnights = np.cumsum([0, *np.tile(nights, 4)[:-1]])
        self.rng = np.random.default_rng(0)
        self.calendar = catalog.clauses.calendar(period.dates, self.midnights, is_usual=True)
        self.judge = catalog.clauses.for_master_week(self.calendar, is_each_week_legal)
        self._limits = catalog.clauses.limits()
        self.standby_days = StandbyDays(catalog, self.demand, self.judge, self.midnights)
        self._forced_short_lines, self._short_line_cost = 0, 0.0

    def lower_bound(self) -> int | None:
        """Return a lower bound on the number of lines, or None if the quotas and min_days cannot all be met."""
        staffing = fewest_lines(self.catalog, self.demand, {})
        return len(staffing.slots) if staffing.meets_quotas else None

    def faults(self, rows: Sequence[Row]) -> np.ndarray:
        cells, types = np.array([row.cells for row in rows]).reshape(-1, 7), np.array([row.type for row in rows], int)
        faults = self.catalog.faults_of_weeks(cells, types, self.midnights) + self._unqualified(rows)
        return faults + self.findings(rows).faults

    def findings(self, rows: Sequence[Row]) -> Findings:
        """Return what the clauses about lines make of each row."""
        return findings(self.judge, np.array([row.cells for row in rows]), np.array([row.type for row in rows], int))

    def _shortfalls(self, rows: Sequence[Row]) -> float:
        """Count the bans broken without a fault, the misses of limits, and the short lines that are not forced."""
        outcomes, prices = self.findings(rows).outcomes, self.judge.prices[[row.type for row in rows]]
        short = max(0, self._short_lines(rows) - self._forced_short_lines)
        return np.count_nonzero(outcomes * (prices == SHORTFALL_COST)) + hard_excess(self._limits, outcomes) + short

    def _short_lines(self, rows: Sequence[Row]) -> int:
        least = self.catalog.terms["min_days"].tolist()
        return sum(1 for row in rows if 0 < np.count_nonzero(row.cells != OFF) < least[row.type])

    def _share_out_limits(self, settled: Sequence[Row], share: float) -> None:
        """Give the next pool this share of the room that the `settled` lines leave under each limit."""
        self._limits = self.catalog.clauses.limits()
        loads = self.findings(settled).outcomes[:, self._limits["outcome"]].sum(axis=0)
        self._limits["room"] = share * (self._limits["room"] - loads)

    def _unqualified(self, rows: Sequence[Row]) -> np.ndarray:
        return np.array([row.lacks and np.count_nonzero(self.catalog.needs[row.cells] & row.lacks) for row in rows])

    def needs(self, rows: Sequence[Row]) -> list[Need]:
        return [Need(self.catalog.needs_of(row.cells), row.type) for row in rows]

    def build(self, kept: Sequence[Row]) -> list[Row]:
        """Return new lines for the duties that the `kept` lines do not hold."""
        demand = [
            [np.setdiff1d(duties, [row.cells[day] for row in kept]) for day, duties in enumerate(week)]
            for week in self.demand
        ]
        rows = self._filled(fewest_lines(self.catalog, demand, Counter(row.type for row in kept)).slots, demand, kept)
        drivers = self.catalog.drivers

        def shortage(own: Sequence[Row]) -> int:
            return drivers.shortage(self.needs([*kept, *own]))

        if not rows or not shortage(rows) or not (found := qualified_slots(self.catalog, demand, self.needs(kept))):
            return rows
        slots, unavoidable = found
        # Qualified drivers who are left over go to other lines, which gives the search more room.
        lacks = drivers.allotted([*self.needs(kept), *(Need(~slot.lacks, slot.type) for slot in slots)])[len(kept) :]
        slots = [slot._replace(lacks=slot.lacks & int(own)) for slot, own in zip(slots, lacks, strict=True)]
        for patience in _ATTEMPTS_FOR_QUALIFIED_DRIVERS:
            if shortage(rows) > unavoidable:
                rows = min(rows, self._filled(slots, demand, kept, patience), key=shortage)
        return [replace(row, lacks=0) for row in rows]

    def _filled(
        self, slots: Sequence[Slot], demand: Sequence[Sequence[np.ndarray]], kept: Sequence[Row], patience: int = 0
    ) -> list[Row]:
        counts = Counter([*(row.type for row in kept), *(slot.type for slot in slots)])
        moves_per_shift = min(_MOVES_PER_SHIFT, _MOST_MOVES // max(1, sum(sum(slot.days) for slot in slots)))
        rows: list[Row] = []
        for pool, week in enumerate(demand):
            if own := [slot for slot in slots if slot.pool == pool]:
                self._share_out_limits([*kept, *rows], len(own) / sum(slot.pool >= pool for slot in slots))
                self._forced_short_lines = sum(is_short(self.catalog, slot, week) for slot in own)
                self._short_line_cost = SHORTFALL_COST * (self._forced_short_lines > 0)
                rows += self._improved(
                    self._initial_rows(own, week), counts, moves_per_shift * sum(map(len, week)), patience
                )
        return rows

    def _initial_rows(self, slots: Sequence[Slot], week: Sequence[np.ndarray]) -> list[Row]:
        """Fill the slots with duties, as a starting point for annealing.

        The lines with the most weekdays each take a run as their own. The others fill in at similar hours.
        """
        shifts, works = self.catalog.shifts, np.array([slot.days for slot in slots], bool)
        bits = self.catalog.terms["bit"][[slot.type for slot in slots]]
        busiest = week[max(range(7), key=lambda day: (self.is_weekday[day] and len(week[day]), len(week[day])))]
        fullest, lacks, needs = shifts[busiest], np.array([[slot.lacks] for slot in slots]), self.catalog.needs
        priorities = works[:, self.is_weekday].sum(axis=1)[:, None] + self.rng.random((len(slots), len(fullest))) / 2
        priorities -= _UNQUALIFIED_COST * (lacks & needs[busiest] != 0)
        lines, taken = scipy.optimize.linear_sum_assignment(
            _WRONG_TYPE_COST * (bits[:, None] & fullest["fits"] == 0) - priorities
        )
        runs, starts = np.full(len(slots), OFF), self.rng.choice(fullest["start"], len(slots))
        runs[lines], starts[lines] = fullest["run"][taken], fullest["start"][taken]
        cells = np.full((len(slots), 7), OFF)
        for day, duties in enumerate(week):
            at_work, own = np.flatnonzero(works[:, day]), shifts[duties]
            costs = ((starts[at_work, None] - own["start"]) / HOUR) ** 2
            costs -= 1000 * self.is_weekday[day] * (runs[at_work, None] == own["run"])
            costs += _UNQUALIFIED_COST * (lacks[at_work] & needs[duties] != 0)
            lines, taken = scipy.optimize.linear_sum_assignment(
                costs + _WRONG_TYPE_COST * (bits[at_work, None] & own["fits"] == 0)
            )
            cells[at_work[lines], day] = duties[taken]
        return [Row(slot.pool, slot.type, own, lacks=slot.lacks) for slot, own in zip(slots, cells, strict=True)]

    def _improved(self, rows: list[Row], counts: Counter[int], moves: int, patience: int) -> list[Row]:
        """Repair the lines' faults and then lower their cost. Lines are added only when the repair stalls."""
        repair_moves = round(moves * _REPAIR_SHARE)
        self.standby_days.fill(rows, may_break_rules=True)
        self._anneal(rows, repair_moves, _FIRST_TEMPERATURE, is_repair=True)
        for attempt in count(1):
            if not (faulty := [row for row, faults in zip(rows, self.faults(rows), strict=True) if faults]):
                break
            unqualified = [row for row, runs in zip(faulty, self._unqualified(faulty), strict=True) if runs]
            if attempt > _ATTEMPTS_BEFORE_A_NEW_LINE and (filled := self.standby_days.holders(faulty)):
                for row in filled:
                    row.cells = self.catalog.runs_in(row.cells)
            elif attempt > _MOST_ATTEMPTS_FOR_QUALIFIED_DRIVERS and any(row.lacks for row in rows):
                for row in rows:
                    row.lacks = 0
            elif unqualified and attempt > patience:
                unqualified[0].lacks &= ~self.catalog.needs_of(unqualified[0].cells)
            elif attempt > (_ATTEMPTS_FOR_QUALIFIED_DRIVERS[0] if unqualified else _ATTEMPTS_BEFORE_A_NEW_LINE):
                rows += [self._new_line(row, counts, rows) for row in faulty[:: 12 if attempt < 12 else 1]]
            self._anneal(rows, repair_moves, _REPAIR_TEMPERATURE if attempt % 2 else _FIRST_TEMPERATURE, is_repair=True)
        legal = [replace(row) for row in rows]
        self._anneal(rows, moves, _FIRST_TEMPERATURE)
        rows = [row for row in (legal if self.faults(rows).any() else rows) if (row.cells != OFF).any()]
        self.standby_days.fill(rows)
        self._short_line_cost = SHORTFALL_COST * (self._short_lines(rows) > 0)
        rows = self._with_extra_lines(self._with_fewer_shortfalls(rows, counts, moves), counts, moves)
        return [row for row in rows if (self.catalog.runs_in(row.cells) != OFF).any()]

    def _with_fewer_shortfalls(self, rows: list[Row], counts: Counter[int], moves: int) -> list[Row]:
        """Search again from a high temperature, and then with more lines, while that reduces the shortfalls."""
        failures = 0
        while failures < _ATTEMPTS_AT_SHORTFALLS and self._shortfalls(rows):
            more, trial = Counter(counts), [replace(row) for row in rows]
            self.standby_days.fill(trial, may_break_rules=True)
            added = failures * math.ceil(_EXTRA_LINES_SHARE * len(rows))
            trial += [self._new_line(rows[place], more, rows) for place in self.rng.integers(len(rows), size=added)]
            self._anneal(trial, round(moves * _REPAIR_SHARE), _REPAIR_TEMPERATURE)
            cost = self._anneal(trial, moves // 2, _FIRST_TEMPERATURE)
            is_better = self._shortfalls(trial) < self._shortfalls(rows) and not self.faults(trial).any()
            is_allowed = not added or self._meets_quotas(more)
            if is_better and is_allowed and cost < self._anneal(rows, 0, _FIRST_TEMPERATURE):
                rows, failures = [row for row in trial if (row.cells != OFF).any()], 0
                counts.update(more - counts)
            else:
                failures += 1
        return rows

    def _meets_quotas(self, counts: Counter[int]) -> bool:
        allowed = [kind.allowed_counts(counts.total()) for kind in self.catalog.week.types.values()]
        return all(fewest <= counts[kind] <= most for kind, (fewest, most) in enumerate(allowed))

    def _with_extra_lines(self, rows: list[Row], counts: Counter[int], moves: int) -> list[Row]:
        """Return the lines with a few more added, if steadier start times pay for those, or else unchanged.

        The fewest lines may leave no choice of who works when.
        """
        rules, starts = self.catalog.week, self.catalog.shifts["start"]
        unsteady = [row for row in rows if np.ptp(starts[row.cells[row.cells != OFF]]) > rules.start_swing_over]
        most_extra = int(_EXTRA_LINES_SHARE * len(rows))
        if not rules.start_swing or not most_extra or len(unsteady) <= _TOLERATED_UNSTEADY_SHARE * len(rows):
            return rows
        more = Counter(counts)
        trial = [replace(row) for row in rows]
        trial += [self._new_line(row, more, rows) for row in unsteady[:most_extra]]
        if not self._meets_quotas(more):
            return rows
        cost = self._anneal(trial, moves, _FIRST_TEMPERATURE) + rules.extra_line * (len(trial) - len(rows))
        if self.faults(trial).any() or cost >= self._anneal(rows, 0, _FIRST_TEMPERATURE):
            return rows
        counts.update(more - counts)
        return [row for row in trial if (row.cells != OFF).any()]

    def _new_line(self, faulty: Row, counts: Counter[int], others: Sequence[Row]) -> Row:
        """Return an empty line that can take a duty from `faulty`, of the type that suits the quotas best."""
        types, total = list(self.catalog.week.types.values()), counts.total() + 1
        fits = self.catalog.shifts["fits"][self.rng.choice(faulty.cells[faulty.cells != OFF])]

        def suitability(kind: int) -> tuple[bool, bool, bool]:
            fewest, most = types[kind].allowed_counts(total)
            return counts[kind] < fewest, counts[kind] < most, kind == faulty.type

        kind = max((kind for kind in range(len(types)) if fits >> kind & 1), key=suitability)
        counts[kind] += 1
        return Row(faulty.pool, kind, np.full(7, OFF), lacks=int(np.bitwise_or.reduce([row.lacks for row in others])))

    def _anneal(self, rows: Sequence[Row], moves: int, temperature: float, is_repair: bool = False) -> float:
        """Anneal the rows in place, starting at `temperature`, and return their final cost.

        A repair leaves the clauses' dislikes, shortfalls and limits aside. Standbys change lines as duties do.
        """
        cells = np.array([row.cells for row in rows], np.int64)
        holders, day_of = np.nonzero(cells != OFF)
        numbers = cells[holders, day_of]
        order = np.lexsort((numbers, self.catalog.shifts["start"][numbers], day_of))
        holders, day_of, numbers = holders[order], day_of[order], numbers[order]
        shifts, first_shifts = self.catalog.shifts[numbers], np.searchsorted(day_of, np.arange(8))
        cells[holders, day_of] = np.arange(len(numbers))
        # The last row is for the standbys, whose run is OFF.
        same_run = np.full((shifts["run"].max() + 2, 7), OFF)
        same_run[shifts["run"], day_of] = np.arange(len(shifts))
        program, limits = self.judge.program, self._limits[: 0 if is_repair else None].copy()
        grid = Grid(
            cells=cells,
            terms=self.catalog.terms[[row.type for row in rows]],
            kinds=np.array([row.type for row in rows], np.int64),
            shifts=shifts,
            pays=np.ascontiguousarray(program.pays[:, numbers]),
            needs=self.catalog.needs[numbers],
            lacks=np.array([row.lacks for row in rows], np.int64),
            rolling=self.catalog.rolling,
            midnights=self.midnights,
            weekdays=sum(1 << day for day in range(7) if self.is_weekday[day]),
            day_of=day_of,
            first_shifts=first_shifts,
            same_run=same_run,
            holders=holders,
            fault_cost=_FAULT_COST if is_repair or not len(program.outcomes) else _FAULT_COST_WITH_CLAUSES,
            short_line_cost=self._short_line_cost,
            costs=np.zeros(len(rows)),
            faults=np.zeros(len(rows)),
            four_weeks=np.zeros(28, np.int64),
            swaps=np.zeros((7, 2), np.int64),
            touched=np.zeros(14, np.int64),
            trial=np.zeros((14, 2)),
        )
        facts = np.ascontiguousarray(program.facts[:, :, numbers])
        program = program._replace(shifts=shifts, pays=grid.pays, facts=facts)
        judge = self.judge._replace(program=program, prices=self.judge.prices * (not is_repair))
        loads = Limits(limits, np.zeros((len(rows), len(limits))), np.zeros((14, len(limits))))
        missed = anneal(grid, judge, loads, moves, (temperature, _LAST_TEMPERATURE), int(self.rng.integers(2**31)))
        for row, own in zip(rows, np.where(cells == OFF, OFF, numbers[cells]), strict=True):
            row.cells = own
        return float(grid.costs.sum()) + missed
