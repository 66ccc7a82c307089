"""One week's lines for one pool of drivers.

Days off are chosen by a small integer program, whose optimum is also the lower bound. Duties are then dealt out by
repeated assignment: a stretch of days is lifted from every line, and the stretches are matched back at least cost.
"""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy import optimize

from gtfscrew.clock import DAY, HOUR
from gtfscrew.model import Duty
from gtfscrew.rules.schema import Week

OFF = -1
WEEK = 7 * DAY
_BREACH = 1e5
"""The cost of an hour's breach of a rule. An hour of overtime or guarantee pay costs 1."""
_UNSTEADY_HOUR = 0.02
_BOTH_WEEKEND_DAYS = 0.1
_CHANGED_DAY = 0.3
_LINES_AT_ONCE = 120
_STRETCHES = [[(first + day) % 7 for day in range(length)] for length in (1, 2, 3) for first in range(7)]


def day_off_patterns(counts: Sequence[int], rules: Week) -> list[tuple[int, ...]]:
    """The fewest weekly patterns of working days that give each day its number of drivers."""
    patterns = [
        days
        for days in product((0, 1), repeat=7)
        if 0 < sum(days) <= rules.max_days and "0" * rules.days_off_together in "".join(map(str, days * 2))
    ]
    each_day = optimize.LinearConstraint(np.array(patterns).T, counts, counts)
    # Among equally few lines, prefer even ones. The term is too small ever to outweigh a line.
    costs = [1 + sum(days) ** 2 / (100 * (sum(counts) + 1)) for days in patterns]
    result = optimize.milp(costs, constraints=each_day, integrality=np.ones(len(patterns)), options={"mip_rel_gap": 0})
    return [days for days, times in zip(patterns, np.rint(result.x).astype(int), strict=True) for _ in range(times)]


def fewest_lines(days: Sequence[Sequence[Duty]], rules: Week) -> int:
    """A lower bound, from days off and weekly hours alone."""
    bounds = [len(day_off_patterns([len(duties) for duties in days], rules))]
    for limit, name in ((rules.max_work, "work"), (rules.max_driving, "driving")):
        if limit:
            bounds.append(math.ceil(sum(getattr(duty, name) for duties in days for duty in duties) / limit))
    return max(bounds)


class WeekSolver:
    """A grid has a row a line and a column a day, holding a duty's number on that day or OFF."""

    def __init__(
        self, days: Sequence[Sequence[Duty]], rules: Week, weekend: Sequence[int], rng: np.random.Generator
    ) -> None:
        self.days, self.rules, self.weekend, self.rng = days, rules, weekend, rng
        # The last entry of each table stands for a day off, which OFF indexes.
        self.starts = [
            np.array([duty.start + day * DAY for duty in duties] + [np.nan]) for day, duties in enumerate(days)
        ]
        self.ends = [np.array([duty.end + day * DAY for duty in duties] + [np.nan]) for day, duties in enumerate(days)]
        self.hours = [
            np.array([(duty.work, duty.driving, duty.pay.base) for duty in duties] + [(0, 0, 0)]).T for duties in days
        ]
        self.last_end = self.last_day = np.zeros(0)
        self.usual = np.zeros((0, 7), bool)

    def first_grid(self) -> np.ndarray:
        patterns = np.array(day_off_patterns([len(duties) for duties in self.days], self.rules), bool).reshape(-1, 7)
        patterns = self.rng.permutation(patterns)
        grid = np.full((max(len(patterns), fewest_lines(self.days, self.rules)), 7), OFF)
        for day in range(7):
            grid[np.flatnonzero(patterns[:, day]), day] = np.argsort(self.starts[day][:-1], kind="stable")
        return grid

    def follow(self, last_end: np.ndarray, last_day: np.ndarray, usual: np.ndarray) -> None:
        """Say when each line last worked, counting from this week's start (NaN for never), and its usual days."""
        self.last_end, self.last_day, self.usual = last_end, last_day, usual

    def solve(self, grid: np.ndarray, polish: bool = True) -> np.ndarray:
        """A legal grid, with lines added only when reassignment stalls."""
        grid, stalls, least = grid.copy(), 0, math.inf
        while (breaches := self._costs(list(grid.T), np.arange(len(grid)))[0]).any():
            stalls = stalls + 1 if breaches.sum() > 0.97 * least else 0
            least = min(least, breaches.sum())
            if stalls >= 6:
                grid = np.vstack([grid, np.full((1 + np.count_nonzero(breaches) // 12, 7), OFF)])
                stalls, least = 3, breaches.sum()
            self._sweep(grid, strict=True)
        for _ in range(3 if polish else 0):
            self._sweep(grid, strict=False)
        return grid

    def settle(self, grid: np.ndarray, unusual: Sequence[int]) -> np.ndarray:
        """Like `solve`, but move the duties of the other days only if that cannot be helped."""
        for _ in range(3):
            self._sweep(grid, False, [[day] for day in unusual], len(grid))
        return self.solve(grid, polish=False)

    def _sweep(
        self, grid: np.ndarray, strict: bool, stretches: Sequence[list[int]] = _STRETCHES, most: int = _LINES_AT_ONCE
    ) -> None:
        """While `strict`, noise blurs all but the breaches, so that lines wander among equally legal arrangements."""
        for stretch in stretches:
            for lines in np.array_split(self.rng.permutation(len(grid)), math.ceil(len(grid) / most) or 1):
                cells = [grid[lines, day][None, :] if day in stretch else grid[lines, day][:, None] for day in range(7)]
                breaches, costs = self._costs(cells, lines[:, None])
                noise = self.rng.random(costs.shape) * (costs.std() + 1 if strict else 0)
                _, taken = optimize.linear_sum_assignment(_BREACH * breaches + costs + noise)
                grid[lines[:, None], stretch] = grid[lines[taken, None], stretch]

    def _costs(self, cells: Sequence[np.ndarray], lines: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Hours in breach, and the cost, of the lines that these broadcast columns make."""
        rules = self.rules
        starts, ends = (
            [table[cell] for table, cell in zip(tables, cells, strict=True)] for tables in (self.starts, self.ends)
        )
        numbers = [np.where(cell == OFF, np.nan, day) for day, cell in enumerate(cells)]
        work, driving, paid = (sum(self.hours[day][part][cells[day]] for day in range(7)) for part in range(3))
        days = sum((cell != OFF).astype(int) for cell in cells)

        rests = _gaps(starts, ends, WEEK, _padded(self.last_end, lines))
        breaches = (
            sum(np.fmax(rules.min_rest - rest, 0) for rest in rests) + DAY * np.maximum(days - rules.max_days, 0) ** 2
        )
        if rules.min_weekly_rest:
            breaches = breaches + np.fmax(rules.min_weekly_rest - _longest(rests), 0)
        if rules.days_off_together:
            off = _longest(_gaps(numbers, numbers, 7, _padded(self.last_day, lines))) - 1
            breaches = breaches + DAY * np.fmax(rules.days_off_together - off, 0)
        for total, limit in ((work, rules.max_work), (driving, rules.max_driving)):
            if limit is not None:
                breaches = breaches + np.maximum(total - limit, 0)

        extra = np.maximum(rules.guarantee - paid, 0) * (days > 0)
        if rules.overtime_after is not None:
            extra = extra + np.maximum(paid - rules.overtime_after, 0)
        clocks = [start - day * DAY for day, start in enumerate(starts)]
        swing = np.nan_to_num(_longest(clocks) + _longest([-clock for clock in clocks]))
        costs = (extra + _UNSTEADY_HOUR * swing) / HOUR
        costs = costs + _BOTH_WEEKEND_DAYS * ((cells[self.weekend[0]] != OFF) & (cells[self.weekend[1]] != OFF))
        if len(self.usual):
            costs = costs + _CHANGED_DAY * sum(
                (cells[day] != OFF) & (_padded(self.usual[:, day], lines) != 1) for day in range(7)
            )
        return breaches / HOUR + 0.5 * (breaches > 0), costs


def _padded(values: np.ndarray, lines: np.ndarray) -> np.ndarray:
    return np.append(values, np.nan)[np.minimum(lines, len(values))]


def _longest(values: Sequence[np.ndarray]) -> np.ndarray:
    longest = values[0]
    for value in values[1:]:
        longest = np.fmax(longest, value)
    return longest


def _gaps(starts: Sequence[np.ndarray], ends: Sequence[np.ndarray], period: int, last: np.ndarray) -> list[np.ndarray]:
    """The gap before each working day, NaN on days off.

    The first is measured both from last week and from this week's own end, so that the week can also repeat.
    """
    latest, gaps = np.fmax(last, _longest(ends) - period), []
    for start, end in zip(starts, ends, strict=True):
        gaps.append(start - latest)
        latest = np.fmax(latest, end)
    return gaps
