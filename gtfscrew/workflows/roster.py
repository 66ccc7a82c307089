"""This module builds a roster for a plan, and gives its lines to employees."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gtfscrew.audit.roster import audited_roster, with_standby_violations
from gtfscrew.clock import zone_named
from gtfscrew.cut.workers import finishing_first
from gtfscrew.errors import InputError, counted, some
from gtfscrew.feed.earlier_tods import earlier_tods_notices
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Notice, Roster
from gtfscrew.reading.ids import Ids
from gtfscrew.result.result import Result
from gtfscrew.roster.bids import award_lines, with_earlier_staff
from gtfscrew.roster.cafeteria.outcome import Pick
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.employees import Employee, read_employees
from gtfscrew.roster.extraboard import late_report_notices, with_leave
from gtfscrew.roster.leave import dates_away, read_leave
from gtfscrew.roster.lines import MOST_WEEKS, build_lines
from gtfscrew.roster.picks import read_picks
from gtfscrew.roster.usual import typical_week
from gtfscrew.roster.vacation_relief import relief_notices
from gtfscrew.rules.schema import Rules
from gtfscrew.store.plan_files import roster_files
from gtfscrew.store.save import refuse_unless_free_for_roster
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.waiting_plan import save_or_keep
from gtfscrew.workflows.cafeteria import cafeteria_roster, staff_who_pick
from gtfscrew.workflows.earlier_roster import EarlierRoster
from gtfscrew.workflows.read_back import plan_in
from gtfscrew.workflows.vacation import vacation_leave

ROSTER_NOTICES = ("roster", "open-lines", "spare-employees", "dates-not-rostered", "employee-file")


@dataclass(frozen=True)
class RosterRequest:
    start: datetime.date | None = None
    weeks: int | None = None
    employees: Path | None = None
    by_seniority: bool = False
    picks: Path | None = None
    leave: Path | None = None
    rebuild: bool = False
    vacation_picks: Path | None = None
    cafeteria: Path | Pick | None = None
    """This is a file of ranked choices, or a pick that was held in the workbench."""

    def __post_init__(self) -> None:
        if self.cafeteria and (self.picks or self.by_seniority):
            raise InputError("With --cafeteria drivers make their own lines, so leave out --picks and --assign.")
        if (self.by_seniority or self.picks) and not self.employees:
            option = "--picks" if self.picks else "--assign seniority"
            raise InputError(f"{option} needs --employees, the file with their ranks and wishes.")
        if self.vacation_picks and not self.employees:
            raise InputError("--vacation-picks needs --employees, the file with their seniority.")
        if (self.weeks is not None and not 1 <= self.weeks <= MOST_WEEKS) or (self.start and self.start.year > 9000):
            raise InputError(f"--weeks must be between 1 and {MOST_WEEKS}, from a date in the plan.")


def roster_plan(folder: Path, request: RosterRequest, keep_in: Path | None = None) -> tuple[Result, list[str]]:
    """Add a roster to the plan in `folder`, or bring its roster up to date.

    Return the plan, and notices of the files that were set aside. If it cannot be saved, it is kept in `keep_in`, or
    else beside the folder.
    """
    stored = StoredPlan.at(folder)
    refuse_unless_free_for_roster(stored)
    plan = plan_in(stored)
    earlier = None if request.rebuild else EarlierRoster.of(stored, plan.rules.week, is_recut=False)
    if earlier and (
        earlier.is_edited
        or earlier.is_awarded
        or request.picks
        or request.leave
        or request.vacation_picks
        or request.cafeteria
    ):
        request = replace(
            request, start=request.start or earlier.period.start, weeks=request.weeks or earlier.period.weeks
        )
    result = _rostered(plan, request, earlier)
    with finishing_first():
        return result, save_or_keep([roster_files(result, stored)], keep_in=keep_in)


def with_roster(plan: Result, request: RosterRequest, earlier: EarlierRoster | None = None) -> Result:
    """Return a plan that has not been stored, with a roster added."""
    return _rostered(replace(plan, notices=(*plan.notices, *earlier_tods_notices(plan.feed.source))), request, earlier)


def with_earlier_roster(plan: Result, stored: StoredPlan) -> Result:
    """Return a re-cut plan with the earlier roster's lines whose runs survive, and their drivers."""
    try:
        if (earlier := EarlierRoster.of(stored, plan.rules.week, is_recut=True)) is None:
            return plan
        is_in_period = any(date in earlier.period.dates for cut in plan.cuts for date in cut.work.day.dates)
        return with_roster(
            plan, RosterRequest(earlier.period.start if is_in_period else None, earlier.period.weeks), earlier
        )
    except InputError as error:
        return replace(plan, notices=(*plan.notices, Notice("roster", f"The roster was not carried over. {error}")))


def _rostered(plan: Result, request: RosterRequest, earlier: EarlierRoster | None) -> Result:
    rules, cuts = plan.rules, plan.cuts
    drivers = earlier.drivers if earlier else {}
    people, notices = read_employees(request.employees, list(rules.depots), drivers) if request.employees else ([], [])
    if request.cafeteria:
        people = staff_who_pick(request.cafeteria, people)
    new_ids = _new_ids(drivers, people)
    if gone := [each for each in drivers if people and each not in new_ids]:
        message = f"No longer on the staff, and so without their lines and leave: {some(gone, 15)}."
        notices.append(Notice("roster", message))
    catalog = Catalog(cuts, plan.feed.routes, rules)
    period = Roster(request.start or typical_week(cuts), request.weeks or 1, (), timezone=plan.feed.timezone)

    unchanged = earlier.date_for_date(period, cuts, catalog) if earlier and not request.cafeteria else None
    carried = earlier.lines(period, catalog) if earlier else []
    if request.cafeteria:
        roster, found = cafeteria_roster(request.cafeteria, catalog, period, people, carried)
        notices += found
    else:
        roster = unchanged or build_lines(catalog, period, carried)
    if earlier and not request.cafeteria:
        notices += earlier.stored.roster_notices
        notices += earlier.change_notices(roster, is_date_for_date=bool(unchanged), is_rebuilt=not carried)
    earlier_staff = earlier.staff if earlier and (unchanged or carried) else {}

    known = [person.id for person in people] or [
        line.employee_id for line in earlier_staff.values() if line.employee_id
    ]
    was_bid = bool(earlier and earlier_staff and earlier.stored.manifest.is_bid)
    if request.cafeteria:
        if earlier and earlier.is_hand_made:
            notices.append(Notice("roster", "The picked weeks replace the lines, with your edits to them."))
    elif people and was_bid and not request.picks and not request.by_seniority:
        won = {
            new_ids.get(own.employee_id, own.employee_id): [name]
            for name, own in earlier_staff.items()
            if name in roster.by_id
        }
        roster = replace(award_lines(roster, rules.week, people, won, False)[0], is_bid=True)
        moved = [line.id for line in roster.lines if won.get(line.employee_id) != [line.id] and line.employee_id]
        message = f"Drivers keep the lines that they won, if the file allows. Newly given: {some(moved) or 'none'}."
        notices.append(Notice("roster", f"{message} To award them all again, give --picks or --assign seniority."))
    elif people:
        picks, found = read_picks(request.picks, known, list(roster.by_id)) if request.picks else ({}, [])
        roster, outcome = award_lines(roster, rules.week, people, picks, request.by_seniority)
        roster, notices = replace(roster, is_bid=bool(picks)), notices + found + outcome
    else:
        roster = replace(roster if unchanged else with_earlier_staff(roster, earlier_staff), is_bid=was_bid)

    leave = {new_ids.get(each, each): dates for each, dates in earlier.leave.items()} if earlier else {}
    if request.leave:
        if earlier and earlier.is_awarded and not known:
            raise InputError(
                "The lines must be built afresh, so they have no drivers yet. Give --employees with --leave."
            )
        listed, found = read_leave(request.leave, [*known, *(line.employee_id for line in roster.lines)], roster.dates)
        leave, idle = dates_away(listed, roster, request.leave.name)
        notices += found + idle
    if request.vacation_picks:
        awarded, found = vacation_leave(request.vacation_picks, people, leave, roster, plan)
        for each, dates in dates_away(awarded, roster, request.vacation_picks.name)[0].items():
            leave[each] = leave.get(each, set()) | dates
        notices += found
    if not unchanged or people or request.leave:
        roster = with_leave(roster, catalog, leave)
    roster = with_standby_violations(audited_roster(roster, cuts, rules.week), rules)

    notices += [*_period_notices(roster, plan), *_staffing_notices(roster, known, rules)]
    notices += [*relief_notices(roster), *late_report_notices(roster, catalog)]
    others = [notice for notice in plan.notices if notice.kind not in ROSTER_NOTICES]
    return replace(plan, roster=roster, notices=(*others, *(replace(notice, kind="roster") for notice in notices)))


def _new_ids(drivers: Collection[str], people: Sequence[Employee]) -> dict[str, str]:
    """Return the id that the employee file has for each earlier driver whom it still lists."""
    listed = {person.id for person in people}
    newcomers = Ids(person.id for person in people if person.id not in drivers)
    meant = {each: [each] if each in listed else newcomers.meant(each) for each in drivers}
    return {each: own[0] for each, own in meant.items() if len(own) == 1}


def _period_notices(roster: Roster, plan: Result) -> Iterator[Notice]:
    with_trips = {date for day in Timetable(plan.feed, plan.rules.select).day_types for date in day.dates}
    planned = {date for cut in plan.cuts for date in cut.work.day.dates}
    if missing := sorted(with_trips.intersection(roster.dates) - planned):
        dates = some(f"{date:%Y%m%d}" for date in missing)
        message = f"The plan has no duties for {counted(len(missing), 'date')} of the roster ({dates})."
        yield Notice("roster", f"{message} Plan with --all-days.")
    first, last = min(with_trips), max(with_trips)
    if outside := [date for date in roster.dates if not first <= date <= last]:
        message = f"The roster has {counted(len(outside), 'date')} outside the feed's period, counted as days off."
        yield Notice("roster", message)
    if not zone_named(roster.timezone):
        message = f"agency_timezone '{roster.timezone}' is not a time zone, so rest ignores any change of clocks."
        yield Notice("roster", message)


def _staffing_notices(roster: Roster, employees: Sequence[str], rules: Rules) -> Iterator[Notice]:
    open_lines = [line.id for line in roster.lines if not line.employee_id]
    on_lines = {line.employee_id for line in roster.lines}
    spare = [name for name in employees if name not in on_lines]
    if open_lines:
        cause = "No spare employee's status or max_hours suits" if spare else "Too few employees:"
        yield Notice("roster", f"{cause} {counted(len(open_lines), 'open line')} ({', '.join(open_lines)}).")
    if spare:
        yield Notice("roster", f"{counted(len(spare), 'employee')} without a line: {', '.join(spare)}.")
    if occasional := [line.id for line in roster.lines if not line.week and not line.is_vacation_relief]:
        message = f"{counted(len(occasional), 'line')} with work on unusual dates alone: {some(occasional, 15)}."
        yield Notice("roster", f"{message} An extraboard could take it; set week.extraboard_count.")
    rotating = [line for line in roster.lines if line.week_duties and rules.week.of_type(line.type).rota > 1]
    if fixed := [line.id for line in rotating if not line.next_line]:
        yield Notice("roster", f"No rota that was found can legally take line {some(fixed, 15)}, so it stays fixed.")
