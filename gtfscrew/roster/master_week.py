"""The master roster: one repeating week of lines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count, pairwise

import numpy as np
from scipy.optimize import linear_sum_assignment

from gtfscrew.clock import DAY, HOUR, MINUTE, service_day_zero
from gtfscrew.model import Roster
from gtfscrew.roster.annealing import Grid, anneal
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.counts import Slot, fewest_lines
from gtfscrew.roster.usual import usual_cuts
from gtfscrew.roster.weekly_rules import OFF

_MOVES_A_SHIFT = 8000
_MOST_MOVES = 15_000_000
"""In all pools together, which takes about ten seconds."""
_MENDING_SHARE = 1 / 8
"""Of those moves, for each attempt to make the week legal."""
_ATTEMPTS_BEFORE_A_NEW_LINE = 3
_MENDING_HEAT = 20.0 * HOUR
"""Hot enough to ignore every price, and to pass through a fault now and then."""
_FIRST_HEAT, _LAST_HEAT = 40.0 * MINUTE, 3.0 * MINUTE
_MOST_EXTRA_LINES = 0.03
_FEW_SWINGING = 0.05
"""As shares of a pool's lines. With fewer whose starts swing, another line could not pay."""
_MISFIT = 1e9


@dataclass(eq=False)
class Row:
    """A line of the master week while it is built. `cells` holds numbers of the catalog."""

    pool: int
    type: int
    cells: np.ndarray
    id: str = ""
    next_row: Row | None = None


class MasterWeek:
    def __init__(self, catalog: Catalog, period: Roster) -> None:
        self.catalog, self.dates = catalog, period.dates[:7]
        self.cuts = usual_cuts(period.dates, catalog.cut_on)
        self.demand = [[catalog.of_cut(cut, pool) for cut in self.cuts] for pool in range(len(catalog.pool_names))]
        self.is_weekday = np.array([date.weekday() < 5 for date in self.dates])
        # A night that the clocks shorten once is taken to be that short every week.
        nights = np.full(7, DAY)
        for day, (one, other) in enumerate(pairwise(service_day_zero(date, period.timezone) for date in period.dates)):
            nights[day % 7] = min(nights[day % 7], other - one)
        self.zeros = np.cumsum([0, *np.tile(nights, 4)[:-1]])
        self.rng = np.random.default_rng(0)

    def lower_bound(self) -> int | None:
        staffing = fewest_lines(self.catalog, self.demand, {})
        return len(staffing.slots) if staffing.is_exact else None

    def faults(self, rows: Sequence[Row]) -> np.ndarray:
        cells, types = np.array([row.cells for row in rows]).reshape(-1, 7), np.array([row.type for row in rows], int)
        return self.catalog.faults_of_weeks(cells, types, self.zeros)

    def build(self, kept: Sequence[Row]) -> list[Row]:
        """Lines for the duties that `kept` does not hold."""
        demand = [
            [np.setdiff1d(duties, [row.cells[day] for row in kept]) for day, duties in enumerate(week)]
            for week in self.demand
        ]
        slots = fewest_lines(self.catalog, demand, Counter(row.type for row in kept)).slots
        counts = Counter([*(row.type for row in kept), *(slot.type for slot in slots)])
        moves_a_shift = min(_MOVES_A_SHIFT, _MOST_MOVES // max(1, sum(sum(slot.days) for slot in slots)))
        rows = []
        for pool, week in enumerate(demand):
            if own := [slot for slot in slots if slot.pool == pool]:
                rows += self._improved(self._dealt(own, week), week, counts, moves_a_shift * sum(map(len, week)))
        return rows

    def _dealt(self, slots: Sequence[Slot], week: Sequence[np.ndarray]) -> list[Row]:
        """The lines with most weekdays each take a run as their own. The others fill in at similar hours."""
        shifts, works = self.catalog.shifts, np.array([slot.days for slot in slots], bool)
        bits = self.catalog.terms["bit"][[slot.type for slot in slots]]
        fullest = shifts[week[max(range(7), key=lambda day: (self.is_weekday[day] and len(week[day]), len(week[day])))]]
        claims = works[:, self.is_weekday].sum(axis=1)[:, None] + self.rng.random((len(slots), len(fullest))) / 2
        lines, taken = linear_sum_assignment(_MISFIT * (bits[:, None] & fullest["fits"] == 0) - claims)
        runs, starts = np.full(len(slots), OFF), self.rng.choice(fullest["start"], len(slots))
        runs[lines], starts[lines] = fullest["run"][taken], fullest["start"][taken]
        cells = np.full((len(slots), 7), OFF)
        for day, duties in enumerate(week):
            at_work, own = np.flatnonzero(works[:, day]), shifts[duties]
            costs = ((starts[at_work, None] - own["start"]) / HOUR) ** 2
            costs -= 1000 * self.is_weekday[day] * (runs[at_work, None] == own["run"])
            lines, taken = linear_sum_assignment(costs + _MISFIT * (bits[at_work, None] & own["fits"] == 0))
            cells[at_work[lines], day] = duties[taken]
        return [Row(slot.pool, slot.type, own) for slot, own in zip(slots, cells, strict=True)]

    def _improved(self, rows: list[Row], week: Sequence[np.ndarray], counts: Counter[int], moves: int) -> list[Row]:
        """Lines are added only when mending stalls."""
        mending = round(moves * _MENDING_SHARE)
        self._anneal(rows, week, mending, _FIRST_HEAT)
        for attempt in count(1):
            if not (faulty := [row for row, faults in zip(rows, self.faults(rows), strict=True) if faults]):
                break
            if attempt > _ATTEMPTS_BEFORE_A_NEW_LINE:
                rows += [self._new_line(row, counts) for row in faulty[:: 12 if attempt < 12 else 1]]
            self._anneal(rows, week, mending, _MENDING_HEAT if attempt % 2 else _FIRST_HEAT)
        legal = [Row(row.pool, row.type, row.cells) for row in rows]
        self._anneal(rows, week, moves, _FIRST_HEAT)
        rows = [row for row in (legal if self.faults(rows).any() else rows) if (row.cells != OFF).any()]
        return self._loosened(rows, week, counts, moves)

    def _loosened(self, rows: list[Row], week: Sequence[np.ndarray], counts: Counter[int], moves: int) -> list[Row]:
        """The fewest lines may leave no choice of who works when. A few more are kept if they pay for themselves."""
        rules, starts = self.catalog.week, self.catalog.shifts["start"]
        swinging = [row for row in rows if np.ptp(starts[row.cells[row.cells != OFF]]) > rules.start_swing_over]
        spare = int(_MOST_EXTRA_LINES * len(rows))
        if not rules.start_swing or not spare or len(swinging) <= _FEW_SWINGING * len(rows):
            return rows
        more = Counter(counts)
        trial = [Row(row.pool, row.type, row.cells) for row in rows]
        trial += [self._new_line(row, more) for row in swinging[:spare]]
        allowed = [kind.allowed_counts(more.total()) for kind in rules.types.values()]
        if not all(fewest <= more[kind] <= most for kind, (fewest, most) in enumerate(allowed)):
            return rows
        cost = self._anneal(trial, week, moves, _FIRST_HEAT) + rules.extra_line * (len(trial) - len(rows))
        if self.faults(trial).any() or cost >= self._anneal(rows, week, 0, _FIRST_HEAT):
            return rows
        counts.update(more - counts)
        return [row for row in trial if (row.cells != OFF).any()]

    def _new_line(self, faulty: Row, counts: Counter[int]) -> Row:
        """An empty one that can take a duty from this line, of the type that suits the quotas best."""
        types, total = list(self.catalog.week.types.values()), counts.total() + 1
        fits = self.catalog.shifts["fits"][self.rng.choice(faulty.cells[faulty.cells != OFF])]

        def suitability(kind: int) -> tuple[bool, bool, bool]:
            fewest, most = types[kind].allowed_counts(total)
            return counts[kind] < fewest, counts[kind] < most, kind == faulty.type

        kind = max((kind for kind in range(len(types)) if fits >> kind & 1), key=suitability)
        counts[kind] += 1
        return Row(faulty.pool, kind, np.full(7, OFF))

    def _anneal(self, rows: Sequence[Row], week: Sequence[np.ndarray], moves: int, heat: float) -> float:
        """Returns the cost that it ends at."""
        numbers, firsts = np.concatenate(week), np.cumsum([0, *map(len, week)])
        shifts, day_of = self.catalog.shifts[numbers], np.repeat(np.arange(7), np.diff(firsts))
        cells, holders = np.array([row.cells for row in rows], np.int64), np.zeros(len(numbers), np.int64)
        for day, duties in enumerate(week):
            at_work = np.flatnonzero(cells[:, day] != OFF)
            cells[at_work, day] = firsts[day] + np.searchsorted(duties, cells[at_work, day])
            holders[cells[at_work, day]] = at_work
        same_run = np.full((shifts["run"].max() + 1, 7), OFF)
        same_run[shifts["run"], day_of] = np.arange(len(shifts))
        grid = Grid(
            cells=cells,
            terms=self.catalog.terms[[row.type for row in rows]],
            shifts=shifts,
            rolling=self.catalog.rolling,
            zeros=self.zeros,
            weekdays=sum(1 << day for day in range(7) if self.is_weekday[day]),
            day_of=day_of,
            firsts=firsts,
            same_run=same_run,
            holders=holders,
            costs=np.zeros(len(rows)),
            faults=np.zeros(len(rows)),
            four_weeks=np.zeros(28, np.int64),
            swaps=np.zeros((7, 2), np.int64),
            touched=np.zeros(14, np.int64),
            trial=np.zeros((14, 2)),
        )
        anneal(grid, moves, heat, _LAST_HEAT, int(self.rng.integers(2**31)))
        for row, own in zip(rows, np.where(cells == OFF, OFF, numbers[cells]), strict=True):
            row.cells = own
        return float(grid.costs.sum())
