"""This module decides which choices a driver may have.

A completion is a legal master week that holds every pick so far. One is always in hand, and a choice is given only
together with a completion that holds it too. The number of lines of each pool and type never changes.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import scipy

from gtfscrew.audit.roster import line_violations
from gtfscrew.clock import WEEKDAYS, short_time
from gtfscrew.errors import InputError
from gtfscrew.model import Line, Roster
from gtfscrew.roster.cafeteria.days_off import DaysOffBound
from gtfscrew.roster.cafeteria.repair import ANY_RUN, UNDECIDED, Remainder, repair
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.clauses.line_clauses import findings, hard_excess
from gtfscrew.roster.counts import working_patterns
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.rows import Row
from gtfscrew.roster.weekly_rules import NO_LIMIT, OFF

Wanted = tuple[int, ...]
"""For each day of the master week, this holds a duty's number, OFF, ANY_RUN or UNDECIDED."""
NOTHING_DECIDED: Wanted = (UNDECIDED,) * 7
NO_DRIVER = -1
MOVES = 100_000
"""A search for a completion gives up after this many moves, or fewer if few lines are left."""
_MOVES_PER_LINE = 4000
NOT_COVERED = "no way was found for the drivers still to pick to cover the rest"


@dataclass(frozen=True)
class Completion:
    """Each array has an entry for each line. `drivers` holds places in the order of seniority, or NO_DRIVER."""

    cells: np.ndarray
    pools: np.ndarray
    types: np.ndarray
    min_days: np.ndarray
    drivers: np.ndarray
    is_picked: np.ndarray

    def line_of(self, driver: int) -> int:
        return int(np.flatnonzero(self.drivers == driver)[0])

    def closed(self, driver: int) -> Completion:
        """Return the completion with this driver's week fixed for good."""
        return replace(self, is_picked=self.is_picked | (self.drivers == driver))


class Cafeteria:
    def __init__(self, catalog: Catalog, period: Roster, staff: Sequence[Employee]) -> None:
        rules = catalog.week
        for name in (name for name in rules.types if rules.of_type(name).rota > 1):
            key = f"week.line_types.{name}.rota" if rules.types[name].rota else "week.rota"
            raise InputError(f"In a cafeteria pick each driver keeps one week, but {key} rotates them. Set it to 0.")
        catalog = catalog.for_staff(staff)
        self.catalog, self.master = catalog, MasterWeekBuilder(catalog, period)
        self.staff = sorted(staff, key=lambda person: person.seniority)
        self.day_names = [WEEKDAYS[date.weekday()].title() for date in self.master.dates]
        self.duties = [np.sort(np.concatenate(pools)).tolist() for pools in zip(*self.master.demand, strict=True)]
        # The last entry, which NO_DRIVER indexes, is for an open line.
        self._type_bits = np.array([self._bits_of(person) for person in (*self.staff, Employee(""))], np.int64)
        self._max_work = np.array([*(person.max_work or NO_LIMIT for person in self.staff), NO_LIMIT], np.int64)
        self._lacks = np.array([catalog.drivers.lacked_by(person.id) for person in self.staff], np.int64)
        self._patterns = [set(working_patterns(terms)) for terms in catalog.terms]
        self._bounds: dict[int, tuple[bytes, DaysOffBound]] = {}

    def _bits_of(self, person: Employee) -> int:
        types = self.catalog.week.types.values()
        has_both = any(own.part_time for own in types)
        return sum(person.suits(own.part_time, has_both) << bit for bit, own in enumerate(types))

    def run_id(self, duty: int) -> str:
        return self.catalog.duties[duty][1].run_id

    def open_needs(self, state: Completion) -> int:
        return self.catalog.needs_of(state.cells[state.drivers == NO_DRIVER])

    def first_completion(self, rows: Sequence[Row], drivers: Sequence[int]) -> Completion:
        """Return these legal lines with as many of the drivers as can be given one, the most senior first."""
        cells, types = np.array([row.cells for row in rows], np.int64), np.array([row.type for row in rows])
        # Where the lines as built could not reach min_days, the pick need not either.
        min_days = np.minimum(self.catalog.terms["min_days"][types], (cells != OFF).sum(axis=1))
        pools, nobody = np.array([row.pool for row in rows]), np.full(len(rows), NO_DRIVER)
        state = Completion(cells, pools, types, min_days, nobody, np.zeros(len(rows), bool))
        state.drivers[:] = self._qualified_drivers(state, drivers)
        for driver in (driver for driver in drivers if driver not in state.drivers):
            if not len(free := np.flatnonzero(state.drivers == NO_DRIVER)):
                break
            work = (self.catalog.shifts["work"][state.cells[free]] * (state.cells[free] != OFF)).sum(axis=1)
            is_other_status = self._type_bits[driver] >> types[free] & 1 == 0
            needs = np.bitwise_or.reduce(self.catalog.needs[state.cells[free]], axis=1)
            is_unqualified = needs & self._lacks[driver] != 0
            line = free[np.lexsort((np.maximum(work, self._max_work[driver]), is_unqualified, is_other_status))[0]]
            trial = replace(state, drivers=np.where(np.arange(len(rows)) == line, driver, state.drivers))
            state = self._repaired(trial, driver, NOTHING_DECIDED, [line], MOVES, self.open_needs(state)) or state
        return state

    def _qualified_drivers(self, state: Completion, drivers: Sequence[int]) -> np.ndarray:
        """Return drivers for as many as possible of the lines that need a qualification, and the most senior such."""
        chosen, own = state.drivers.copy(), np.array(drivers, int)
        needs = np.bitwise_or.reduce(self.catalog.needs[state.cells], axis=1)[:, None]
        work = (self.catalog.shifts["work"][state.cells] * (state.cells != OFF)).sum(axis=1)[:, None]
        suits = (needs != 0) & (needs & self._lacks[own] == 0) & (work <= self._max_work[own])
        suits &= self._type_bits[own] >> state.types[:, None] & 1 == 1
        lines, places = scipy.optimize.linear_sum_assignment(suits * (len(self.staff) - own), maximize=True)
        chosen[lines] = np.where(suits[lines, places], own[places], NO_DRIVER)
        return chosen

    def with_choice(self, state: Completion, driver: int, wanted: Wanted, moves: int = MOVES) -> Completion | str:
        """Return a completion in which the driver has the wanted days, or else the reason why there is none."""
        for day, duty in enumerate(wanted):
            if duty >= 0 and state.is_picked[line := int(np.argmax(state.cells[:, day] == duty))]:
                holder = self.staff[state.drivers[line]].id
                return f"run {self.run_id(duty)} on {self.day_names[day]} is taken by {holder}"
            if duty >= 0 and (lacking := self.catalog.drivers.in_words(self.catalog.needs[duty] & self._lacks[driver])):
                return f"run {self.run_id(duty)} needs the qualification {lacking}, which the driver lacks"
        if len(pools := {self.catalog.pools[duty] for duty in wanted if duty >= 0}) > 1:
            return "its runs are not all of one agency, mode and depot"
        goal, own = np.array(wanted), state.line_of(driver)
        unmet = np.where(goal == ANY_RUN, state.cells == OFF, (goal != UNDECIDED) & (state.cells != goal)).sum(axis=1)
        if not unmet[own]:
            return state
        lines = np.flatnonzero(~state.is_picked & (self._type_bits[driver] >> state.types & 1 == 1))
        nearest: dict[tuple[int, int], int] = {}
        for line in lines[np.lexsort((lines != own, unmet[lines]))].tolist():
            if not pools or state.pools[line] in pools:
                nearest.setdefault((state.pools[line], state.types[line]), line)
        reasons = []
        for line in nearest.values():
            reasons.append(self._broken_rule(state, line, driver, goal) or NOT_COVERED)
            if reasons[-1] == NOT_COVERED and self._may_have_days_off(state, line, wanted):
                drivers = state.drivers.copy()
                drivers[[own, line]] = drivers[[line, own]]
                trial = replace(state, drivers=drivers)
                if found := self._repaired(trial, driver, wanted, [own, line], moves, self.open_needs(state)):
                    return found
        if NOT_COVERED in reasons:
            return NOT_COVERED + self._scarce_qualifications(state, driver)
        return reasons[0] if reasons else "no line that suits the driver's status is left for those runs"

    def _scarce_qualifications(self, state: Completion, driver: int) -> str:
        """Return words that name the driver's qualifications which the lines left have no other driver to spare for."""
        needs = np.bitwise_or.reduce(self.catalog.needs[state.cells[~state.is_picked]], axis=1)
        lacks, drivers = np.append(self._lacks, -1)[state.drivers[~state.is_picked]], self.catalog.drivers
        own = (bit for place in range(len(drivers.names)) if not (bit := 1 << place) & self._lacks[driver])
        scarce = sum(bit for bit in own if len(needs) > (needs & bit != 0).sum() >= (lacks & bit == 0).sum())
        return f", since few of them hold the qualification {drivers.in_words(scarce)}" if scarce else ""

    def days_off_choices(self) -> Iterator[Wanted]:
        """Yield every week of working days and days off that some line type allows, the longest weeks first."""
        allowed = set().union(*self._patterns[:-1])
        weeks = product(*((1, 0) if duties else (0,) for duties in self.duties))
        for days in sorted(filter(allowed.__contains__, weeks), key=sum, reverse=True):
            yield tuple(ANY_RUN if works else OFF for works in days)

    def _broken_rule(self, state: Completion, line: int, driver: int, goal: np.ndarray) -> str:
        """Say which rule the wanted days would break by themselves on a line of this one's type, if any."""
        catalog, kind = self.catalog, state.types[line]
        name, terms, cells = catalog.type_names[kind], catalog.terms[kind], np.maximum(goal, OFF)
        for day, duty in enumerate(goal):
            if duty == ANY_RUN and not self.duties[day]:
                return f"there are no runs on {self.day_names[day]}"
            if duty >= 0 and not catalog.shifts["fits"][duty] & terms["bit"]:
                return f"a {name} line cannot hold run {self.run_id(duty)}"
        if (goal != OFF).sum() < state.min_days[~state.is_picked & (state.types == kind)].min():
            return f"it breaks week.line_types.{name}.min_days" if (goal != OFF).any() else "it has no working day"
        works = tuple(int(duty not in (OFF, UNDECIDED)) for duty in goal)
        if any(works) and works not in self._patterns[kind]:
            has_days_off = "0" * terms["days_off_together"] in "".join(map(str, works * 2))
            key = "max_days_in_row" if has_days_off else "days_off_together"
            return f"it breaks {catalog.week.key_of(name, 'max_days' if sum(works) > terms['max_days'] else key)}"
        if (work := int(catalog.shifts["work"][cells[cells != OFF]].sum())) > self._max_work[driver]:
            return f"its {short_time(work)} of work is over the driver's max_hours"
        if catalog.faults_of_weeks(cells[None], np.array([kind]), self.master.midnights)[0]:
            return f"it breaks {self._audited_rule(name, cells)}"
        is_sure = catalog.clauses.ceilings | (goal >= OFF).all()
        broken = self.master.findings([Row(0, kind, cells)]).outcomes[0] * self._bans_kept(state)[kind] * is_sure
        return next((f"it breaks {catalog.clauses.outcomes[place].term.key}" for place in np.flatnonzero(broken)), "")

    def _bans_kept(self, state: Completion) -> np.ndarray:
        """Say, by line type, which bans a pick must keep to. Where the lines as built broke one, it need not."""
        kept = self.catalog.clauses.bans & np.ones_like(self.master.judge.faults, bool)
        np.logical_and.at(kept, state.types, findings(self.master.judge, state.cells, state.types).outcomes == 0)
        return kept

    def _excess(self, state: Completion) -> float:
        return hard_excess(
            self.catalog.clauses.limits(), findings(self.master.judge, state.cells, state.types).outcomes
        )

    def _audited_rule(self, line_type: str, cells: np.ndarray) -> str:
        period = Roster(self.master.dates[0], 3, ())
        shifts = self.catalog.entries(np.tile(cells, period.weeks), period.dates)
        line = Line("", tuple(Line("", week=shifts).week_duties), type=line_type)
        found = line_violations(line, period, self.catalog.rules)
        return found[0].rule if found else "the rules of rest in the week when the clocks change"

    def _may_have_days_off(self, state: Completion, line: int, wanted: Wanted) -> bool:
        if UNDECIDED in wanted:
            return True
        is_left = ~state.is_picked & (state.pools == state.pools[line])
        cells, types = np.sort(state.cells[is_left], axis=0), state.types[is_left]
        pool, key = state.pools[line], cells.tobytes() + types.tobytes()
        if pool not in self._bounds or self._bounds[pool][0] != key:
            bound = DaysOffBound(self.catalog, [day[day != OFF] for day in cells.T], types, state.min_days[is_left])
            self._bounds[pool] = (key, bound)
        return self._bounds[pool][1].allows(state.types[line], tuple(int(duty != OFF) for duty in wanted))

    def _repaired(
        self, state: Completion, driver: int, wanted: Wanted, changed: Sequence[int], moves: int, open_needs: int
    ) -> Completion | None:
        """Search for a completion, in which open lines need no qualification beyond `open_needs`."""
        free, catalog = np.flatnonzero(~state.is_picked), self.catalog
        terms = catalog.terms[state.types[free]]
        terms["min_days"] = state.min_days[free]
        rest = Remainder(
            cells=state.cells[free],
            drivers=state.drivers[free],
            pools=state.pools[free],
            kinds=state.types[free].astype(np.int64),
            terms=terms,
            type_bits=self._type_bits,
            max_work=self._max_work,
            lacks=np.append(self._lacks, ~open_needs),
            needs=catalog.needs,
            picker=driver,
            wanted=np.array(wanted, np.int64),
            shifts=catalog.shifts,
            rolling=catalog.rolling,
            midnights=self.master.midnights,
            faults=np.zeros(len(free)),
            faulty=np.zeros(len(free), np.int64),
            four_weeks=np.zeros(28, np.int64),
        )
        judge = catalog.clauses.judge(self.master.calendar, self._bans_kept(state))
        if not repair(rest, judge, np.searchsorted(free, changed), min(moves, _MOVES_PER_LINE * len(free))):
            return None
        cells, drivers = state.cells.copy(), state.drivers.copy()
        cells[free], drivers[free] = rest.cells, rest.drivers
        found = replace(state, cells=cells, drivers=drivers)
        return found if self._excess(found) <= self._excess(state) else None
