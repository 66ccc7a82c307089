"""The catalog turns a plan's duties and weekly rules into the numbered records that the compiled code reads."""

from __future__ import annotations

import copy
import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from gtfscrew.clock import DAY, HOUR, MINUTE
from gtfscrew.errors import InputError
from gtfscrew.model import EXTRABOARD, Cut, Duty, Line, Route, Shift, Standby
from gtfscrew.roster.clauses.line_clauses import LineClauses
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.qualified_drivers import QualifiedDrivers
from gtfscrew.roster.weekly_rules import NO_LIMIT, OFF, ROLLING, SHIFT, TERMS, count_faults
from gtfscrew.rules.schema import Rules

REPORT_STEP = 15 * MINUTE
REPORT_TIMES = range(0, 30 * HOUR, REPORT_STEP)


class Catalog:
    """A catalog numbers every shift that a line can hold, and has the terms of each line type.

    Duties are numbered in order of their cut and start. A standby for each report time follows them. A pool is the
    duties of one agency, mode and depot; a line keeps to one pool.
    """

    def __init__(self, cuts: Sequence[Cut], routes: Mapping[str, Route], rules: Rules) -> None:
        self.rules, self.week, self.routes = rules, rules.week, routes
        self.cut_on = {date: cut for cut in cuts for date in cut.work.day.dates}
        self.duties = [(cut.service_id, duty) for cut in cuts for duty in sorted(cut.duties, key=lambda own: own.start)]
        self.numbers = {(service, duty.run_id): number for number, (service, duty) in enumerate(self.duties)}
        groups = {cut.service_id: cut.work.groups for cut in cuts}
        pools = [self._pool_of(duty, groups[service]) for service, duty in self.duties]
        self.pool_names = sorted(set(pools))
        self.pools = np.array([self.pool_names.index(pool) for pool in pools], int)
        self._services = np.array([service for service, _ in self.duties])
        self.type_names = [*self.week.types, EXTRABOARD]
        self.terms = np.array([self._terms(name, rules) for name in self.type_names], TERMS)
        limits = [(limit.days, _limit(limit.work), _limit(limit.driving)) for limit in self.week.rolling]
        self.rolling = np.array(limits, ROLLING)
        self.shifts = self._shifts()
        self._clear_illegal_fits()
        self.clauses = LineClauses(rules, self.type_names, [duty for _, duty in self.duties], self.shifts)
        numbers = [(cut, np.flatnonzero(self._services == cut.service_id)) for cut in cuts]
        self._barring_clauses = self.clauses.bar_runs(numbers, self.shifts["fits"])
        self.drivers = QualifiedDrivers(rules)
        self.most_work: dict[str, int | None] = {}
        """This has each employee's max_hours."""
        self.needs = np.zeros(len(self.shifts), np.int64)
        """This has each shift's qualifications as bits. OFF indexes the last standby, which needs none."""
        self.needs[: len(self.duties)] = [self.drivers.bits_of(duty.qualifications) for _, duty in self.duties]

    def for_staff(self, staff: Sequence[Employee]) -> Catalog:
        """Return a catalog from which lines are built to suit the qualifications and hours of this staff."""
        catalog = copy.copy(self)
        catalog.drivers = QualifiedDrivers(self.drivers.rules, staff)
        catalog.most_work = {person.id: person.max_work for person in staff}
        return catalog

    def needs_of(self, cells: np.ndarray) -> int:
        return int(np.bitwise_or.reduce(self.needs[cells], axis=None))

    def _pool_of(self, duty: Duty, groups: Mapping[str, Sequence[str]]) -> tuple[str, str, str]:
        driven = (task.first_route for task in duty.tasks if not task.activity)
        route = self.routes[next(driven, "") or groups[duty.tasks[0].group][0]]
        return route.agency, route.mode, duty.tasks[0].depot

    def _terms(self, name: str, rules: Rules) -> tuple[float, ...]:
        week, own = self.week.of_type(name), self.week.types.get(name)
        known = {
            "bit": 1 << self.type_names.index(name),
            "min_days": own.min_days if own else 1,
            "overtime_premium": rules.weekly_overtime_premium,
        }
        return tuple(known[key] if key in known else _limit(getattr(week, key)) for key in TERMS.names or ())

    def _shifts(self) -> np.ndarray:
        runs: dict[str, int] = {}
        extraboard_bit, length = 1 << self.type_names.index(EXTRABOARD), self.week.extraboard_time
        records = []
        for _, duty in self.duties:
            fits = extraboard_bit + sum(own.takes(duty.type) << bit for bit, own in enumerate(self.week.types.values()))
            run = runs.setdefault(duty.run_id, len(runs))
            records.append((duty.start, duty.end, duty.work, duty.driving, duty.splits > 0, run, fits))
        fits = extraboard_bit + sum(own.fill_with_standby << bit for bit, own in enumerate(self.week.types.values()))
        records += [(time, time + length, length, 0, False, OFF, fits) for time in REPORT_TIMES]
        return np.array(records, SHIFT)

    def _clear_illegal_fits(self) -> None:
        """Bar each duty from the line types whose rules it would break even as the only duty of a week."""
        alone = np.full((len(self.duties), 7), OFF)
        alone[:, 0] = np.arange(len(alone))
        for kind, terms in enumerate(self.terms):
            illegal = self.faults_of_weeks(alone, np.full(len(alone), kind)) > 0
            self.shifts["fits"][np.flatnonzero(illegal)] &= ~terms["bit"]

    def refuse_unless_some_line_fits(self, number: int) -> None:
        """Raise an InputError that names the rule at fault if only the extraboard, or no line, may hold this duty."""
        if self.shifts[number]["fits"] & (self.terms[-1]["bit"] - 1):
            return
        duty = self.duties[number][1]
        if not (accepting_types := [name for name, own in self.week.types.items() if own.takes(duty.type)]):
            raise InputError(
                f"No type in week.line_types takes {duty.type} duties, such as run {duty.run_id}. Add one."
            )
        week = self.week.of_type(accepting_types[0])
        broken = {
            self.week.key_of(accepting_types[0], "max_work"): duty.work > _limit(week.max_work),
            "week.max_driving": duty.driving > _limit(week.max_driving),
            "week.min_weekly_rest": 7 * DAY - duty.spread < week.min_weekly_rest,
            "week.max_between_weekly_rests": duty.spread > _limit(week.max_between_weekly_rests),
        }
        key = next((key for key, is_broken in broken.items() if is_broken), "week.rolling")
        key = self._barring_clauses.get(number, key)
        raise InputError(f"{key} cannot be met by any line that holds run {duty.run_id}. Ease it.")

    def duties_of(self, cut: Cut | None, pool: int) -> np.ndarray:
        """Return the numbers of one pool's duties in a cut."""
        return np.flatnonzero((self._services == (cut.service_id if cut else "")) & (self.pools == pool))

    def fills_with_standby(self, kind: int) -> bool:
        return self.week.fills_with_standby(self.type_names[kind])

    def runs_in(self, cells: np.ndarray) -> np.ndarray:
        """Return the cells with OFF in place of each standby."""
        return np.where(cells < len(self.duties), cells, OFF)

    def number_of(self, entry: Shift | Standby) -> int:
        if isinstance(entry, Shift):
            return self.numbers[entry.service_id, entry.duty.run_id]
        return self.standby_at(entry.start)

    def standby_at(self, time: float) -> int:
        """Return the number of the standby that reports at `time`, rounded down to a REPORT_STEP."""
        return len(self.duties) + min(max(0, int(time // REPORT_STEP)), len(REPORT_TIMES) - 1)

    def entry(self, number: int, date: datetime.date) -> Shift | Standby:
        if number < len(self.duties):
            return Shift(date, *self.duties[number])
        return Standby(date, int(self.shifts[number]["start"]), int(self.shifts[number]["end"]))

    def row_of(self, entries: Sequence[Shift | Standby], start: datetime.date, days: int = 7) -> np.ndarray:
        row = np.full(days, OFF)
        for entry in entries:
            row[(entry.date - start).days] = self.number_of(entry)
        return row

    def entries(self, row: np.ndarray, dates: Sequence[datetime.date]) -> tuple[Shift | Standby, ...]:
        return tuple(self.entry(number, dates[day]) for day, number in enumerate(row.tolist()) if number != OFF)

    def pool_number(self, line: Line) -> int:
        """Return the number of the pool most like the line's, since a spreadsheet may have retyped an agency's id."""
        likeness = [sum(map(str.__eq__, line.pool, pool)) for pool in self.pool_names]
        return likeness.index(max(likeness))

    def type_number(self, name: str) -> int:
        """Return a line type's number. An unknown type gets the extraboard's, which is held to [week] alone."""
        return self.type_names.index(name if name in self.type_names else EXTRABOARD)

    def faults(self, rows: np.ndarray, types: np.ndarray, midnights: np.ndarray, weeks: tuple[int, int]) -> np.ndarray:
        """Return each row's faults from week `weeks[0]` up to week `weeks[1]`."""
        faults, rows = np.zeros(len(rows)), np.ascontiguousarray(rows, np.int64)
        count_faults(rows, weeks, midnights, self.shifts, self.terms[types], self.rolling, faults)
        return faults

    def faults_of_weeks(self, weeks: np.ndarray, types: np.ndarray, midnights: np.ndarray | None = None) -> np.ndarray:
        """Return the faults of each row of seven days, taking it to repeat week after week."""
        return self.faults(np.tile(weeks, 4), types, np.arange(28) * DAY if midnights is None else midnights, (2, 3))


def _limit(value: int | None) -> int:
    return NO_LIMIT if value is None else value
