"""Annealing one pool's master week, by exchanging days between its lines. Costs are seconds of pay."""

from typing import NamedTuple

import numpy as np

from gtfscrew.clock import DAY, HOUR, MINUTE
from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.model import REGULAR_DAYS
from gtfscrew.roster.weekly_rules import NEVER, OFF, faults_in_weeks

_FAULT = 200.0 * HOUR
_MISSING_DAY = 50.0 * HOUR
"""Below min_days. It is cheaper than a fault, so that a new line can be begun with one duty."""
_DAYS_OFF_APART = 45.0 * MINUTE
_SWING_WEIGHT = 0.05
"""Of each second between a line's earliest and latest start, which draws starts together before the price applies."""
_OVERTIME_WEIGHT = 0.1
"""Shares long weeks out even where they earn no premium."""
_NEAR = 12
"""How far, in order of start, a partner is usually sought."""


class Grid(NamedTuple):
    """Shifts are numbered by day and then by start, so that each is on one day only."""

    cells: np.ndarray
    """A row for each line and a column for each day."""
    terms: np.ndarray
    """Of each line."""
    shifts: np.ndarray
    rolling: np.ndarray
    zeros: np.ndarray
    """For four weeks."""
    weekdays: int
    """A bit for each of Monday to Friday."""
    day_of: np.ndarray
    firsts: np.ndarray
    """Each day's first shift, and then the number of shifts."""
    same_run: np.ndarray
    """By run and day, the shift or OFF."""
    holders: np.ndarray
    costs: np.ndarray
    faults: np.ndarray
    four_weeks: np.ndarray
    swaps: np.ndarray
    """The move being tried: for each day, the two lines that exchange it."""
    touched: np.ndarray
    trial: np.ndarray


@helper
def _weekday_changes(row: np.ndarray, shifts: np.ndarray, weekdays: int) -> int:
    """The weekday runs beyond the first, and two more for a line that is no run's regular."""
    runs = most_days = 0
    for day in range(7):
        if row[day] == OFF or not weekdays >> day & 1:
            continue
        days_so_far = 1
        for earlier in range(day):
            if row[earlier] != OFF and weekdays >> earlier & 1:
                days_so_far += shifts[row[earlier]]["run"] == shifts[row[day]]["run"]
        runs, most_days = runs + (days_so_far == 1), max(most_days, days_so_far)
    return max(0, runs - 1) + (2 if most_days < REGULAR_DAYS else 0)


@helper
def _cost(row: np.ndarray, shifts: np.ndarray, terms: np.void, weekdays: int) -> float:
    days = paid = daily_overtime = splits = short_rests = stretches = 0
    earliest, latest = NEVER, -NEVER
    for day in range(7):
        if row[day] == OFF:
            continue
        shift, before = shifts[row[day]], row[(day + 6) % 7]
        days, paid, splits = days + 1, paid + shift["paid"], splits + shift["split"]
        daily_overtime += shift["overtime"]
        earliest, latest = min(earliest, shift["start"]), max(latest, shift["start"])
        if before == OFF:
            stretches += 1
        else:
            short_rests += DAY + shift["start"] - shifts[before]["end"] < terms["short_rest_under"]
    swing, overtime = max(0, latest - earliest), max(0, paid - terms["overtime_after"])
    cost = max(0, terms["guarantee"] - paid) + _MISSING_DAY * max(0, terms["min_days"] - days)
    cost += _OVERTIME_WEIGHT * overtime + terms["overtime_premium"] * max(0, overtime - daily_overtime)
    cost += terms["changed_run"] * _weekday_changes(row, shifts, weekdays) + terms["short_rest"] * short_rests
    cost += terms["mixed_splits"] * (0 < splits < days) + _DAYS_OFF_APART * max(0, stretches - 1)
    if terms["start_swing"]:
        cost += terms["start_swing"] * (swing > terms["start_swing_over"]) + _SWING_WEIGHT * swing
    return cost


@helper
def _faults(grid: Grid, line: int) -> float:
    for day in range(28):
        grid.four_weeks[day] = grid.cells[line, day % 7]
    return faults_in_weeks(grid.four_weeks, 2, 3, grid.zeros, grid.shifts, grid.terms[line], grid.rolling)


@helper
def _below(count: int) -> int:
    return int(np.random.random() * count)


@helper
def _near(grid: Grid, shift: int, day: int) -> int:
    """A shift of `day` that starts at about as late a turn as this one does, or OFF."""
    own = grid.day_of[shift]
    count = grid.firsts[day + 1] - grid.firsts[day]
    if count == 0:
        return OFF
    place = (shift - grid.firsts[own]) * count // (grid.firsts[own + 1] - grid.firsts[own])
    place += _below(2 * _NEAR + 1) - _NEAR
    return grid.firsts[day] + (place if 0 <= place < count and _below(4) else _below(count))


@helper
def _propose(grid: Grid) -> None:
    shift = _below(len(grid.shifts))
    for _ in range(3):
        another = _below(len(grid.shifts))
        if grid.faults[grid.holders[another]] > 0:
            shift = another
    day, line, run, kind = grid.day_of[shift], grid.holders[shift], grid.shifts[shift]["run"], _below(10)
    other_day = _below(7)
    partner = _near(grid, shift, day if kind < 2 or _below(3) else other_day)
    if kind == 2:
        partner = grid.same_run[run, other_day]
    other = _below(len(grid.cells)) if partner == OFF or (kind > 2 and _below(6) == 0) else grid.holders[partner]

    days = 1 << day
    if kind == 0 or kind == 1 or kind == 3:
        days = grid.weekdays if grid.weekdays >> day & 1 else 127 - grid.weekdays
    elif kind == 2 or kind == 4:
        days |= 1 << other_day
    elif kind == 5:
        days |= 1 << (day + 1) % 7
    elif kind == 6:
        days |= _below(128)
    for each in range(7):
        one, two = line, other if days >> each & 1 else line
        twin = grid.same_run[run, each]
        if kind == 0 and two != one:
            # Two runs change places on all the lines that hold them.
            other_twin = grid.same_run[grid.shifts[partner]["run"], each]
            if twin != OFF and other_twin != OFF:
                one, two = grid.holders[twin], grid.holders[other_twin]
        elif kind == 1 and days >> each & 1:
            # The line takes this run on all the days that it works.
            two = grid.holders[twin] if twin != OFF and grid.cells[line, each] != OFF else line
        grid.swaps[each, 0], grid.swaps[each, 1] = one, two


@helper
def _exchange(grid: Grid) -> int:
    """Make the move, or take it back. Returns how many lines it touches."""
    count = 0
    for day in range(7):
        one, two = grid.swaps[day, 0], grid.swaps[day, 1]
        if grid.cells[one, day] == grid.cells[two, day]:
            continue
        grid.cells[one, day], grid.cells[two, day] = grid.cells[two, day], grid.cells[one, day]
        for line in (one, two):
            if grid.cells[line, day] != OFF:
                grid.holders[grid.cells[line, day]] = line
            place = 0
            while place < count and grid.touched[place] != line:
                place += 1
            grid.touched[place], count = line, max(count, place + 1)
    return count


@compiled
def anneal(grid: Grid, moves: int, first_heat: float, last_heat: float, seed: int) -> None:
    np.random.seed(seed)
    for line in range(len(grid.cells)):
        grid.costs[line] = _cost(grid.cells[line], grid.shifts, grid.terms[line], grid.weekdays)
        grid.faults[line] = _faults(grid, line)
    heat, cooling = first_heat, (last_heat / first_heat) ** (1 / max(1, moves))
    for _ in range(moves):
        heat *= cooling
        _propose(grid)
        count = _exchange(grid)
        if count == 0:
            continue
        room = -heat * np.log(1 - np.random.random())
        for place in range(count):
            line = grid.touched[place]
            grid.trial[place, 0] = _cost(grid.cells[line], grid.shifts, grid.terms[line], grid.weekdays)
            room += grid.costs[line] + _FAULT * grid.faults[line] - grid.trial[place, 0]
        # The rules take far longer than the costs, so they are asked only while the move could still be taken.
        for place in range(count):
            if room >= 0:
                grid.trial[place, 1] = _faults(grid, grid.touched[place])
                room -= _FAULT * grid.trial[place, 1]
        if room < 0:
            _exchange(grid)
            continue
        for place in range(count):
            line = grid.touched[place]
            grid.costs[line], grid.faults[line] = grid.trial[place, 0], grid.trial[place, 1]
