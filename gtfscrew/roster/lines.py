"""Weekly lines over a period of real dates."""

import datetime
from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np

from gtfscrew.errors import InputError
from gtfscrew.model import Cut, Duty, Line, Roster, Route, Shift
from gtfscrew.roster.week import OFF, WEEK, WeekSolver, fewest_lines
from gtfscrew.rules.schema import Week

MOST_WEEKS = 106


def typical_week(cuts: Sequence[Cut]) -> datetime.date:
    """The first Monday of the fullest and most common kind of week."""
    services = {date: cut.service_id for cut in cuts for date in cut.work.day.dates}
    mondays = sorted({date - datetime.timedelta(date.weekday()) for date in services})
    weeks = {monday: tuple(services.get(monday + datetime.timedelta(day)) for day in range(7)) for monday in mondays}
    often = Counter(weeks.values())
    return max(mondays, key=lambda monday: (-weeks[monday].count(None), often[weeks[monday]]))


def build_lines(
    cuts: Sequence[Cut], routes: Mapping[str, Route], rules: Week, start: datetime.date, weeks: int
) -> Roster:
    """A line keeps to one agency, mode and depot."""
    if not 1 <= weeks <= MOST_WEEKS or start.year > 9000:
        raise InputError(f"--weeks must be between 1 and {MOST_WEEKS}, from a date in the plan.")
    dates = Roster(start, weeks, ()).dates
    cut_on = {date: cut for cut in cuts for date in cut.work.day.dates}
    pools: dict[tuple[str, str, str], list[list[Shift]]] = {}
    for day, date in enumerate(dates):
        for duty in cut_on[date].duties if date in cut_on else ():
            route = routes[duty.tasks[0].first_route]
            days = pools.setdefault((route.agency, route.mode, duty.tasks[0].depot), [[] for _ in dates])
            days[day].append(Shift(date, cut_on[date].service_id, duty))
            _refuse_if_too_long(duty, rules)
    if not pools:
        span = f"{min(cut_on):%Y%m%d} to {max(cut_on):%Y%m%d}"
        raise InputError(
            f"The plan has no duties from {start:%Y%m%d} to {dates[-1]:%Y%m%d}. Choose a --start within {span}."
        )
    rows, bound = [], 0
    for _, days in sorted(pools.items()):
        weekend = [day for day in range(7) if dates[day].weekday() >= 5]
        pool_rows, pool_bound = _pool_lines(
            [days[first : first + 7] for first in range(0, len(days), 7)], rules, weekend
        )
        rows += sorted(pool_rows, key=lambda shifts: sum(shift.duty.start for shift in shifts) / len(shifts))
        bound += pool_bound
    return Roster(
        start, weeks, tuple(Line(f"L{number}", tuple(shifts)) for number, shifts in enumerate(rows, 1)), bound
    )


def _refuse_if_too_long(duty: Duty, rules: Week) -> None:
    for key, broken in [
        ("max_work", rules.max_work is not None and duty.work > rules.max_work),
        ("max_driving", rules.max_driving is not None and duty.driving > rules.max_driving),
        ("min_weekly_rest", WEEK - duty.spread < max(rules.min_weekly_rest, rules.min_rest)),
    ]:
        if broken:
            raise InputError(f"week.{key} cannot be met by any line that holds run {duty.run_id}. Ease it.")


def _pool_lines(
    weeks: Sequence[Sequence[Sequence[Shift]]], rules: Week, weekend: Sequence[int]
) -> tuple[list[list[Shift]], int]:
    """The fullest week sets the pattern. The others start from it, and each must follow on from the one before."""
    rng = np.random.default_rng(0)
    kinds = [tuple(shifts[0].service_id if shifts else "" for shifts in week) for week in weeks]
    solvers = {
        kind: WeekSolver([[shift.duty for shift in shifts] for shifts in week], rules, weekend, rng)
        for kind, week in zip(kinds, weeks, strict=True)
    }
    fullest = max(solvers, key=lambda kind: (sum(map(len, solvers[kind].days)), kinds.count(kind)))
    pattern = solvers[fullest].solve(solvers[fullest].first_grid())
    grids = {fullest: pattern}
    lines: list[list[Shift]] = [[] for _ in pattern]
    last_end = last_day = np.zeros(0)
    for kind, week in zip(kinds, weeks, strict=True):
        solver, unusual = solvers[kind], [day for day in range(7) if kind[day] != fullest[day]]
        solver.follow(last_end, last_day, pattern != OFF)
        grid = grids[kind] if kind in grids else _adapted(pattern, solvers[fullest].days, solver.days)
        grid = np.vstack([grid, np.full((max(0, len(lines) - len(grid)), 7), OFF)])
        grid = grids[kind] = solver.solve(grid, polish=False) if kind in grids else solver.settle(grid, unusual)
        lines += [[] for _ in range(len(grid) - len(lines))]
        for line, row in zip(lines, grid, strict=True):
            line += [week[day][number] for day, number in enumerate(row) if number != OFF]
        last_end = np.fmax.reduce([solver.ends[day][grid[:, day]] for day in range(7)]) - WEEK
        last_day = np.fmax.reduce(np.where(grid == OFF, np.nan, np.arange(7)), axis=1) - 7
    return [line for line in lines if line], max(fewest_lines(solver.days, rules) for solver in solvers.values())


def _adapted(pattern: np.ndarray, usual: Sequence[Sequence[Duty]], days: Sequence[Sequence[Duty]]) -> np.ndarray:
    """The pattern for a week with other duties: a line keeps its run number where that run exists."""
    grid = np.full((max(len(pattern), *map(len, days)), 7), OFF)
    for day, duties in enumerate(days):
        numbers = {duty.run_id: number for number, duty in enumerate(duties)}
        for line in np.flatnonzero(pattern[:, day] != OFF):
            grid[line, day] = numbers.pop(usual[day][pattern[line, day]].run_id, OFF)
        grid[np.flatnonzero(grid[:, day] == OFF)[: len(numbers)], day] = list(numbers.values())
    return grid
