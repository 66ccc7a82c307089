"""This module awards vacation weeks by seniority, under a limit for each week."""

import datetime
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from gtfscrew.errors import counted
from gtfscrew.model import Notice
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.leave import Leave


class VacationPick(NamedTuple):
    """An employee asks for the week that begins on `first`. `row` is the file's row that says so."""

    first: datetime.date
    row: int


class VacationBid(NamedTuple):
    """An employee is entitled to so many weeks, and has these picks, the best first."""

    entitlement: int
    picks: Sequence[VacationPick] = ()


class VacationAward(NamedTuple):
    """This is what one employee got. `full` has the weeks that they would have got but for the limit."""

    employee_id: str
    entitlement: int
    leave: Sequence[Leave]
    full: Sequence[datetime.date]

    @property
    def owed(self) -> int:
        return max(0, self.entitlement - len(self.leave))


def award_vacations(
    employees: Sequence[Employee],
    bids: Mapping[str, VacationBid],
    limit_from: Callable[[datetime.date], int],
    held: Collection[tuple[str, datetime.date]] = (),
) -> list[VacationAward]:
    """Return each bidder's award, in order of seniority. Each takes all their weeks before the next one picks.

    `held` has an employee and a week's first day for each whole week of leave that is already known. Each takes one of
    its week's places, and counts as awarded if the employee picks it.
    """
    away, awards = Counter(first for _, first in held), []
    for employee in sorted((each for each in employees if each.id in bids), key=lambda each: each.seniority):
        entitlement, picks = bids[employee.id]
        won, full = [pick for pick in picks if (employee.id, pick.first) in held], []
        for pick in picks:
            if pick in won or len(won) >= entitlement:
                continue
            if away[pick.first] < limit_from(pick.first):
                away[pick.first] += 1
                won.append(pick)
            else:
                full.append(pick.first)
        leave = [Leave(employee.id, first, first + datetime.timedelta(6), row) for first, row in sorted(won)]
        awards.append(VacationAward(employee.id, entitlement, leave, full))
    return awards


def award_notices(awards: Sequence[VacationAward]) -> Iterator[Notice]:
    """Say what each employee got and which of their picks were full, and then who is still owed weeks."""
    for award in (award for award in awards if award.leave or award.full):
        weeks = ", ".join(str(each.first) for each in award.leave)
        got = f"{len(award.leave)} of {counted(award.entitlement, 'week')}" + (f", from {weeks}" if weeks else "")
        full = f" Full: {', '.join(map(str, award.full))}." if award.full else ""
        yield Notice("vacation", f"Vacation: {award.employee_id} gets {got}.{full}")
    if owed := [f"{award.employee_id} ({counted(award.owed, 'week')})" for award in awards if award.owed]:
        yield Notice("vacation", f"Still owed vacation: {', '.join(owed)}. Add picks for them, and award again.")
    else:
        yield Notice("vacation", "Nobody is still owed vacation.")
