"""Drivers' weeks."""

from __future__ import annotations

import datetime
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from gtfscrew.model.duties import Duty
from gtfscrew.model.findings import Violation

REGULAR_DAYS = 3
"""A line that holds one run on this many weekdays is its regular."""
EXTRABOARD = "extraboard"
"""The type of a line of spare drivers."""


@dataclass(frozen=True, slots=True)
class Shift:
    """A duty on a date."""

    date: datetime.date
    service_id: str
    duty: Duty
    rota_line: str = ""
    """In a rota, the line that its driver has reached that week."""
    covers: str = ""
    """The line whose driver is on leave."""

    @property
    def start(self) -> int:
        return self.duty.start

    @property
    def end(self) -> int:
        return self.duty.end


@dataclass(frozen=True, slots=True)
class Standby:
    """An extraboard driver's day with no run known in advance."""

    date: datetime.date
    start: int
    end: int
    off_duty: int = 0
    service_id: str = ""
    run_id: str = ""
    """These three are for a run of someone else's package that drives no trip."""

    @property
    def work(self) -> int:
        return self.end - self.start - self.off_duty


@dataclass(frozen=True, slots=True)
class Line:
    """One driver's duties, week after week. Without an employee it is open."""

    id: str
    shifts: tuple[Shift, ...] = ()
    employee_id: str = ""
    employee_name: str = ""
    type: str = ""
    pool: tuple[str, str, str] = ("", "", "")
    """The agency, mode and depot that it keeps to."""
    week: tuple[Shift | Standby, ...] = ()
    """Its row of the master roster, dated in the first week."""
    next_line: str = ""
    """In a rota, the line whose row its driver works the week after."""
    standbys: tuple[Standby, ...] = ()
    leave: tuple[datetime.date, ...] = ()

    @property
    def is_extraboard(self) -> bool:
        return self.type == EXTRABOARD

    @property
    def week_duties(self) -> list[Shift]:
        return [entry for entry in self.week if isinstance(entry, Shift)]


@dataclass(frozen=True)
class Roster:
    start: datetime.date
    weeks: int
    lines: tuple[Line, ...]
    lower_bound: int | None = None
    violations: tuple[Violation, ...] = ()
    timezone: str = ""
    open_work: tuple[Shift, ...] = ()
    """Duties that are on no line."""
    hand_made: bool = False
    """Whether edits to roster.csv went into it."""
    is_bid: bool = False
    """Whether its lines were awarded by picks."""

    @cached_property
    def dates(self) -> list[datetime.date]:
        return [self.start + datetime.timedelta(day) for day in range(7 * self.weeks)]

    @cached_property
    def by_id(self) -> dict[str, Line]:
        return {line.id: line for line in self.lines}

    @property
    def held_shifts(self) -> list[tuple[str, Shift]]:
        """Each with the id of its line, which is blank for open work."""
        on_lines = [(line.id, shift) for line in self.lines for shift in line.shifts]
        return on_lines + [("", shift) for shift in self.open_work]

    @cached_property
    def is_numbered(self) -> bool:
        return are_numbered((line.employee_id, line.employee_name) for line in self.lines)

    def day_of(self, date: datetime.date) -> int:
        return (date - self.start).days

    def rota_of(self, line: Line) -> list[Line]:
        """The lines that its driver works in turn, beginning with itself."""
        rota = {line.id: line}
        while (line := self.by_id.get(line.next_line, line)).id not in rota:
            rota[line.id] = line
        return list(rota.values())


def are_numbered(staff: Iterable[tuple[str, str]]) -> bool:
    """Whether these ids and names are the stand-ins that a roster has without an employee file."""
    return all(not name and employee[:1] == "E" and employee[1:2].isdecimal() for employee, name in staff)
