"""These values describe a roster: which driver works which run on each date."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat

from gtfscrew.model.duties import Duty
from gtfscrew.model.findings import Violation

REGULAR_DAYS = 3
"""A line that holds one run on at least this many weekdays is that run's regular line."""
EXTRABOARD = "extraboard"
"""This is the line type of spare drivers."""
VACATION_RELIEF = "vacation relief"
"""This is the line type of spare drivers who take over the lines of drivers on vacation."""


@dataclass(frozen=True, slots=True)
class Shift:
    """A shift is a duty on a date."""

    date: datetime.date
    service_id: str
    duty: Duty
    rota_line: str = ""
    """In a rota, this is the line that the driver has reached in that week."""
    covers: str = ""
    """If the shift is worked for a driver on leave, this is that driver's line."""

    @property
    def start(self) -> int:
        return self.duty.start

    @property
    def end(self) -> int:
        return self.duty.end


@dataclass(frozen=True, slots=True)
class Standby:
    """A standby is a driver's working day with no run known in advance."""

    date: datetime.date
    start: int
    end: int
    off_duty: int = 0
    service_id: str = ""
    run_id: str = ""
    """`off_duty`, `service_id` and `run_id` are set only for a run in someone else's package that drives no trip."""

    @property
    def work(self) -> int:
        return self.end - self.start - self.off_duty


@dataclass(frozen=True, slots=True)
class Line:
    """A line is one driver's duties, week after week. A line without an employee is open."""

    id: str
    shifts: tuple[Shift, ...] = ()
    employee_id: str = ""
    employee_name: str = ""
    type: str = ""
    pool: tuple[str, str, str] = ("", "", "")
    """The line keeps to this agency, mode and depot."""
    week: tuple[Shift | Standby, ...] = ()
    """This is the line's part of the master week, dated in the roster's first week."""
    next_line: str = ""
    """In a rota, the driver works this line's week next."""
    standbys: tuple[Standby, ...] = ()
    leave: tuple[datetime.date, ...] = ()

    @property
    def is_extraboard(self) -> bool:
        """Return whether the line's driver is a spare one, as a vacation relief driver is between vacations."""
        return self.type == EXTRABOARD or self.is_vacation_relief

    @property
    def is_vacation_relief(self) -> bool:
        # The id tells these lines from those of a type to which the rules give the same name.
        return self.type == VACATION_RELIEF and self.id.startswith("V")

    @property
    def type_in_clauses(self) -> str:
        return EXTRABOARD if self.is_extraboard else self.type

    @property
    def week_duties(self) -> list[Shift]:
        return [entry for entry in self.week if isinstance(entry, Shift)]

    @property
    def week_standbys(self) -> list[Standby]:
        return [entry for entry in self.week if isinstance(entry, Standby)]


@dataclass(frozen=True)
class Roster:
    start: datetime.date
    weeks: int
    lines: tuple[Line, ...]
    lower_bound: int | None = None
    violations: tuple[Violation, ...] = ()
    timezone: str = ""
    open_work: tuple[Shift, ...] = ()
    """These duties are on no line."""
    hand_made: bool = False
    """This is true if edits to roster.csv went into the roster."""
    is_bid: bool = False
    """This is true if the lines were awarded by the employees' picks."""

    @cached_property
    def dates(self) -> list[datetime.date]:
        return [self.start + datetime.timedelta(day) for day in range(7 * self.weeks)]

    @cached_property
    def by_id(self) -> dict[str, Line]:
        return {line.id: line for line in self.lines}

    @property
    def held_shifts(self) -> Iterator[tuple[str, Shift]]:
        """Yield every shift with the id of its line, which is blank for open work."""
        for line in (*self.lines, Line("", self.open_work)):
            yield from zip(repeat(line.id), line.shifts)

    @cached_property
    def is_numbered(self) -> bool:
        return are_numbered((line.employee_id, line.employee_name) for line in self.lines)

    def day_of(self, date: datetime.date) -> int:
        return (date - self.start).days

    def rota_of(self, line: Line) -> list[Line]:
        """Return the lines that this line's driver works in turn, beginning with the line itself."""
        rota = {line.id: line}
        while (line := self.by_id.get(line.next_line, line)).id not in rota:
            rota[line.id] = line
        return list(rota.values())

    def qualifications_of(self, line: Line) -> tuple[str, ...]:
        """Return what the line's driver must hold, in every week of its rota and on its dates. Cover is left out."""
        shifts = [shift for shift in line.shifts if not shift.covers]
        shifts += [shift for own in self.rota_of(line) for shift in own.week_duties]
        return tuple(sorted({name for shift in shifts for name in shift.duty.qualifications}))


def are_numbered(staff: Iterable[tuple[str, str]]) -> bool:
    """Return whether these ids and names are the stand-ins (E1, E2, ...) of a roster with no employee file."""
    return all(not name and employee[:1] == "E" and employee[1:2].isdecimal() for employee, name in staff)
