"""Simulated annealing improves one pool's master week by exchanging days between its lines.

Costs and temperatures are in seconds of pay. A fault is a breach of a weekly rule.
"""

from typing import NamedTuple

import numpy as np

from gtfscrew.clock import DAY, HOUR, MINUTE
from gtfscrew.compiling.jit import compiled, helper, inlined
from gtfscrew.model import REGULAR_DAYS
from gtfscrew.roster.clauses.evaluation import judged
from gtfscrew.roster.clauses.records import NOISE, Judge
from gtfscrew.roster.weekly_rules import NO_LIMIT, OFF, faults_in_weeks

_MISSING_DAY_COST = 50.0 * HOUR
"""This is the cost of each day below min_days. It is less than a fault, so a new line can begin with one duty."""
_STANDBY_PAIR_COST = 8.0 * HOUR
"""Each pair of standbys on one line costs this much, so that they are shared out and every line keeps its runs."""
_DAYS_OFF_APART_COST = 45.0 * MINUTE
_SWING_WEIGHT = 0.05
"""Each second between a line's earliest and latest start costs this much.

It draws the starts together even where the price week.start_swing, which is all or nothing, would not change.
"""
_OVERTIME_WEIGHT = 0.1
"""Each second of weekly overtime costs this much, to share long weeks out even where they earn no premium."""
_EXCESS_WEIGHT = 0.05
"""A limit's price is for each line or hour that is begun. This share of it is added for the exact excess."""
_PARTNER_RANGE = 12
"""A shift to exchange with is usually sought within this many places in the order of start times."""


# These are the kinds of move, drawn from 0 to 9. A number with no name exchanges a single day.
_SWAP_RUNS, _TAKE_WHOLE_RUN, _WITH_SAME_RUN, _WEEKDAYS_OR_WEEKEND, _TWO_DAYS, _ADJACENT_DAYS, _RANDOM_DAYS = range(7)


class Grid(NamedTuple):
    """A grid holds one pool's master week, and the working arrays of the search.

    Shifts are numbered by day and then by start, so that each number belongs to one day only.
    """

    cells: np.ndarray
    """This has a row for each line and a column for each day. A cell holds a shift's number or OFF."""
    terms: np.ndarray
    """Each line has a record here with the weekly rules and prices of its type."""
    kinds: np.ndarray
    """This has the number of each line's type."""
    shifts: np.ndarray
    pays: np.ndarray
    """This is indexed by line type and shift."""
    needs: np.ndarray
    lacks: np.ndarray
    """These are the bits of the qualifications that each shift needs, and that each line's driver lacks."""
    rolling: np.ndarray
    midnights: np.ndarray
    """This holds the real time of 00:00:00 on each day of four weeks."""
    weekdays: int
    """A day's bit is set if it is one of Monday to Friday."""
    day_of: np.ndarray
    first_shifts: np.ndarray
    """This holds the number of each day's first shift, followed by the number of shifts."""
    same_run: np.ndarray
    """Indexed by run and day, this gives the run's shift on that day, or OFF."""
    holders: np.ndarray
    """For each shift, this gives the line that holds it."""
    fault_cost: float
    short_line_cost: float
    """This is the further cost of a line that is one day below min_days."""
    costs: np.ndarray
    faults: np.ndarray
    four_weeks: np.ndarray
    """One line's week is repeated here four times, so that rules that span weeks can be checked."""
    swaps: np.ndarray
    """This is the move being tried. For each day, it names the two lines that exchange that day."""
    touched: np.ndarray
    """This lists the lines that the move changes."""
    trial: np.ndarray
    """For each line in `touched`, this holds its cost and its faults after the move."""


class Limits(NamedTuple):
    """These are the clauses' limits over all lines."""

    records: np.ndarray
    loads: np.ndarray
    """This is indexed by line and limit."""
    trial: np.ndarray
    """These are the loads of the lines in `Grid.touched`, after the move."""


@helper
def _weekday_changes(row: np.ndarray, shifts: np.ndarray, weekdays: int) -> int:
    """Count a line's different weekday runs beyond the first, plus two if it holds no run on REGULAR_DAYS days."""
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


@inlined
def _cost(row: np.ndarray, shifts: np.ndarray, pays: np.ndarray, terms: np.void, weekdays: int) -> float:
    """Return what a line's week costs in extra pay and in unmet preferences, leaving its faults aside."""
    days = splits = standbys = short_rests = work_periods = 0
    paid = daily_overtime = added_cost = 0.0
    earliest, latest = NO_LIMIT, -NO_LIMIT
    for day in range(7):
        if row[day] == OFF:
            continue
        shift, before = shifts[row[day]], row[(day + 6) % 7]
        pay = pays[row[day]]
        days, paid, splits = days + 1, paid + pay["base"], splits + shift["split"]
        daily_overtime, added_cost = daily_overtime + pay["daily_overtime"], added_cost + pay["added_cost"]
        earliest, latest = min(earliest, shift["start"]), max(latest, shift["start"])
        standbys += shift["run"] == OFF
        if before == OFF:
            work_periods += 1
        else:
            short_rests += DAY + shift["start"] - shifts[before]["end"] < terms["short_rest_under"]
    swing, overtime = max(0, latest - earliest), max(0, paid - terms["overtime_after"])
    cost = added_cost + max(0, terms["guarantee"] - paid) + _MISSING_DAY_COST * max(0, terms["min_days"] - days)
    cost += _OVERTIME_WEIGHT * overtime + terms["overtime_premium"] * max(0, overtime - daily_overtime)
    cost += terms["changed_run"] * _weekday_changes(row, shifts, weekdays) + terms["short_rest"] * short_rests
    cost += terms["mixed_splits"] * (0 < splits < days) + _DAYS_OFF_APART_COST * max(0, work_periods - 1)
    cost += _STANDBY_PAIR_COST * (standbys * (standbys - 1) // 2)
    if terms["start_swing"]:
        cost += terms["start_swing"] * (swing > terms["start_swing_over"]) + _SWING_WEIGHT * swing
    return cost


@helper
def _cost_of_being_short(row: np.ndarray, terms: np.void, first_day: float) -> float:
    """Return a cost that grows less with each day that is missing, which gathers those days on few lines."""
    if first_day == 0:
        return 0.0
    missing = terms["min_days"]
    for day in range(7):
        missing -= row[day] != OFF
    return first_day * np.sqrt(max(0, missing))


@helper
def _faults(grid: Grid, line: int) -> float:
    for day in range(28):
        grid.four_weeks[day] = grid.cells[line, day % 7]
    faults = faults_in_weeks(grid.four_weeks, 2, 3, grid.midnights, grid.shifts, grid.terms[line], grid.rolling)
    for day in range(7 if grid.lacks[line] else 0):
        faults += grid.cells[line, day] != OFF and grid.needs[grid.cells[line, day]] & grid.lacks[line] != 0
    return faults


@helper
def _with_clauses(
    judge: Judge, row: np.ndarray, kind: int, limits: np.ndarray, loads: np.ndarray
) -> tuple[float, float]:
    """Return the faults and the cost that the clauses give a line, and write what it adds to each limit."""
    faults, cost = judged(judge, row, kind, 0, 1)
    for limit in range(len(limits)):
        loads[limit] = judge.found[limits[limit]["outcome"]]
    return faults, cost


@helper
def _cost_of_limits(limits: Limits, touched: np.ndarray, count: int) -> float:
    """Return the cost of the limits that would be missed if the first `count` touched lines had their trial loads."""
    cost = 0.0
    for limit in range(len(limits.records)):
        excess = limits.records[limit]["total"] - limits.records[limit]["room"] - NOISE
        for place in range(count):
            excess += limits.trial[place, limit] - limits.loads[touched[place], limit]
        if excess > 0:
            cost += limits.records[limit]["price"] * (np.ceil(excess) + _EXCESS_WEIGHT * excess)
    return cost


@inlined
def _take_loads(limits: Limits, line: int, place: int) -> None:
    for limit in range(len(limits.records)):
        limits.records[limit]["total"] += limits.trial[place, limit] - limits.loads[line, limit]
        limits.loads[line, limit] = limits.trial[place, limit]


@helper
def _random_below(count: int) -> int:
    """Return a random integer from 0 to `count` - 1."""
    return int(np.random.random() * count)


@helper
def _similar_shift(grid: Grid, shift: int, day: int) -> int:
    """Return a random shift of `day`, or OFF if it has none.

    The shift usually comes about as early or late among that day's starts as `shift` does among its own day's.
    """
    own = grid.day_of[shift]
    count = grid.first_shifts[day + 1] - grid.first_shifts[day]
    if count == 0:
        return OFF
    place = (shift - grid.first_shifts[own]) * count // (grid.first_shifts[own + 1] - grid.first_shifts[own])
    place += _random_below(2 * _PARTNER_RANGE + 1) - _PARTNER_RANGE
    return grid.first_shifts[day] + (place if 0 <= place < count and _random_below(4) else _random_below(count))


@helper
def _propose(grid: Grid) -> None:
    """Draw a random move into `grid.swaps`, favouring the lines that have faults."""
    shift = _random_below(len(grid.shifts))
    for _ in range(3):
        another = _random_below(len(grid.shifts))
        if grid.faults[grid.holders[another]] > 0:
            shift = another
    day, line, run, kind = grid.day_of[shift], grid.holders[shift], grid.shifts[shift]["run"], _random_below(10)
    other_day = _random_below(7)
    partner = _similar_shift(
        grid, shift, day if kind in (_SWAP_RUNS, _TAKE_WHOLE_RUN) or _random_below(3) else other_day
    )
    if kind == _WITH_SAME_RUN:
        partner = grid.same_run[run, other_day]
    with_any_line = partner == OFF or (kind > _WITH_SAME_RUN and _random_below(6) == 0)
    other = _random_below(len(grid.cells)) if with_any_line else grid.holders[partner]

    days = 1 << day
    if kind in (_SWAP_RUNS, _TAKE_WHOLE_RUN, _WEEKDAYS_OR_WEEKEND):
        days = grid.weekdays if grid.weekdays >> day & 1 else 127 - grid.weekdays
    elif kind in (_WITH_SAME_RUN, _TWO_DAYS):
        days |= 1 << other_day
    elif kind == _ADJACENT_DAYS:
        days |= 1 << (day + 1) % 7
    elif kind == _RANDOM_DAYS:
        days |= _random_below(128)
    for each in range(7):
        one, two = line, other if days >> each & 1 else line
        run_shift = grid.same_run[run, each]
        if kind == _SWAP_RUNS and two != one:
            # Two runs change places on all the lines that hold them.
            partner_shift = grid.same_run[grid.shifts[partner]["run"], each]
            if run_shift != OFF and partner_shift != OFF:
                one, two = grid.holders[run_shift], grid.holders[partner_shift]
        elif kind == _TAKE_WHOLE_RUN and days >> each & 1:
            # The line takes this run on all the days that it works.
            two = grid.holders[run_shift] if run_shift != OFF and grid.cells[line, each] != OFF else line
        grid.swaps[each, 0], grid.swaps[each, 1] = one, two


@helper
def _exchange(grid: Grid) -> int:
    """Make the move in `grid.swaps`, or undo it if it was just made. Return how many lines it changes."""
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
def anneal(grid: Grid, judge: Judge, limits: Limits, moves: int, temperatures: tuple[float, float], seed: int) -> float:
    """Try `moves` random moves on the grid, in place, while the temperature falls geometrically.

    Return the cost of the limits that are missed in the end.
    """
    np.random.seed(seed)
    for line in range(len(grid.cells)):
        row, kind = grid.cells[line], grid.kinds[line]
        faults, cost = _with_clauses(judge, row, kind, limits.records, limits.trial[0])
        grid.costs[line] = cost + _cost(row, grid.shifts, grid.pays[kind], grid.terms[line], grid.weekdays)
        grid.costs[line] += _cost_of_being_short(row, grid.terms[line], grid.short_line_cost)
        grid.faults[line] = faults + _faults(grid, line)
        _take_loads(limits, line, 0)
    (first_temperature, last_temperature), missed = temperatures, _cost_of_limits(limits, grid.touched, 0)
    temperature, cooling = first_temperature, (last_temperature / first_temperature) ** (1 / max(1, moves))
    for _ in range(moves):
        temperature *= cooling
        _propose(grid)
        count = _exchange(grid)
        if count == 0:
            continue
        # The margin starts as the acceptance threshold, and the move's rise in cost is then taken from it.
        margin = missed - temperature * np.log(1 - np.random.random())
        for place in range(count):
            line = grid.touched[place]
            pays = grid.pays[grid.kinds[line]]
            grid.trial[place, 0] = _cost(grid.cells[line], grid.shifts, pays, grid.terms[line], grid.weekdays)
            grid.trial[place, 0] += _cost_of_being_short(grid.cells[line], grid.terms[line], grid.short_line_cost)
            margin += grid.costs[line] + grid.fault_cost * grid.faults[line] - grid.trial[place, 0]
        # Faults take far longer to count than costs, so they are counted only while the move could still be accepted.
        for place in range(count):
            if margin >= 0:
                grid.trial[place, 1] = _faults(grid, grid.touched[place])
                margin -= grid.fault_cost * grid.trial[place, 1]
        # The clauses take longer still, and can only add to the cost.
        for place in range(count if len(judge.found) else 0):
            if margin >= 0:
                line = grid.touched[place]
                faults, cost = _with_clauses(
                    judge, grid.cells[line], grid.kinds[line], limits.records, limits.trial[place]
                )
                grid.trial[place, 0] += cost
                grid.trial[place, 1] += faults
                margin -= cost + grid.fault_cost * faults
        now_missed = _cost_of_limits(limits, grid.touched, count) if margin >= 0 and len(limits.records) else 0.0
        if margin < now_missed:
            _exchange(grid)
            continue
        for place in range(count):
            line = grid.touched[place]
            grid.costs[line], grid.faults[line] = grid.trial[place, 0], grid.trial[place, 1]
            _take_loads(limits, line, place)
        missed = now_missed
    return missed
