"""This module turns a file of vacation picks into leave."""

import datetime
from pathlib import Path

from gtfscrew.errors import InputError, some
from gtfscrew.model import Notice, Roster
from gtfscrew.result.result import Result
from gtfscrew.roster.leave import Leave, leave_on
from gtfscrew.roster.people import People
from gtfscrew.roster.vacation_award import award_notices, award_vacations
from gtfscrew.roster.vacation_picks import read_vacation_picks


def with_vacations(path: Path, people: People, roster: Roster, plan: Result) -> tuple[People, list[Notice]]:
    """Return the records with the leave that the picks in a file win, and notices of the award."""
    if not (staff := people.staff):
        raise InputError("--vacation-picks needs --employees, the file with their seniority.")
    away: dict[str, set[datetime.date]] = {person.id: set() for person in staff}
    for own in people.leave:
        away.setdefault(own.employee_id, set()).update(_dates_of(own))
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
        for first in away[each.id]
        if min(dates) <= first <= max(dates)
        if roster.day_of(first) % 7 == 0 and all(first + datetime.timedelta(day) in away[each.id] for day in range(7))
    }
    awards = award_vacations(staff, bids, week.vacation_limit_from, held)
    leave = [each for award in awards for each in award.leave]
    notices += award_notices(awards)
    if others := sorted(held - {(each.employee_id, each.first) for each in leave}):
        weeks = some((f"{name} from {first}" for name, first in others), 15)
        message = f"These whole weeks of leave are not among the picks, but stay and count against the limit: {weeks}."
        notices.append(Notice("vacation", f"{message} To withdraw one, take it out of people/leave.csv."))
    # Days that are leave already, such as those won in an earlier round, are not recorded twice.
    new = [
        part._replace(remarks=(("reason", "vacation pick"),))
        for each in leave
        for part in leave_on(each.employee_id, _dates_of(each) - away[each.employee_id])
    ]
    return people.with_added_leave(new, path.name), notices


def _dates_of(leave: Leave) -> set[datetime.date]:
    return {leave.first + datetime.timedelta(day) for day in range((leave.last - leave.first).days + 1)}
