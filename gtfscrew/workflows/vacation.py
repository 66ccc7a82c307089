"""This module turns a file of vacation picks into leave."""

import datetime
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from gtfscrew.errors import InputError, some
from gtfscrew.model import Notice, Roster
from gtfscrew.result.result import Result
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.leave import Leave
from gtfscrew.roster.vacation_award import award_notices, award_vacations
from gtfscrew.roster.vacation_picks import read_vacation_picks


def vacation_leave(
    path: Path, staff: Sequence[Employee], away: Mapping[str, Collection[datetime.date]], roster: Roster, plan: Result
) -> tuple[list[Leave], list[Notice]]:
    """Return the leave that the picks in a file win, and notices of the award. `away` has the leave known so far."""
    week = plan.rules.week
    if week.vacation_limit is None:
        raise InputError(
            "Vacation picks need the most drivers who may be on vacation in a week. Set vacation_limit under [week] "
            "in the rules, and plan again with --from."
        )
    dates = [*roster.dates, *plan.day_types]
    bids, notices = read_vacation_picks(path, staff, roster, (min(dates), max(dates)))
    held = {
        (each.id, first)
        for each in staff
        for first in away.get(each.id, ())
        if roster.day_of(first) % 7 == 0 and all(first + datetime.timedelta(day) in away[each.id] for day in range(7))
    }
    awards = award_vacations(staff, bids, week.vacation_limit_from, held)
    leave = [each for award in awards for each in award.leave]
    notices += award_notices(awards)
    if others := sorted(held - {(each.employee_id, each.first) for each in leave}):
        weeks = some((f"{name} from {first}" for name, first in others), 15)
        message = f"These whole weeks of leave are not among the picks, but stay and count against the limit: {weeks}."
        notices.append(Notice("vacation", f"{message} To withdraw one, give --leave without it."))
    if outside := sorted({each.first for each in leave}.difference(roster.dates)):
        message = f"The roster does not reach the vacation weeks from {some(outside)}."
        notices.append(Notice("vacation", f"{message} Give the picks again when it does."))
    return leave, notices
