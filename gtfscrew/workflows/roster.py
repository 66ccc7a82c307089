"""This module builds a roster for a plan, and gives its lines to employees."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from gtfscrew.audit.roster import audited_roster, with_standby_violations
from gtfscrew.clock import zone_named
from gtfscrew.cut.workers import finishing_first
from gtfscrew.errors import InputError, counted, some
from gtfscrew.feed.earlier_tods import earlier_tods_notices
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Notice, Roster
from gtfscrew.result.result import Result
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.employees import read_employees
from gtfscrew.roster.extraboard import late_report_notices, with_leave
from gtfscrew.roster.lines import EarlierLine, build_lines
from gtfscrew.roster.people import People
from gtfscrew.roster.qualification_notices import qualification_notices, unknown_qualifications
from gtfscrew.roster.short_lines import short_line_notices
from gtfscrew.roster.usual import typical_week
from gtfscrew.roster.vacation_relief import relief_notices
from gtfscrew.rules.schema import Rules
from gtfscrew.store.people_files import has_readable_roster, read_people
from gtfscrew.store.plan_files import roster_files
from gtfscrew.store.save import refuse_unless_free_for_roster
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.waiting_plan import save_or_keep
from gtfscrew.workflows.cafeteria import cafeteria_roster
from gtfscrew.workflows.earlier_roster import EarlierRoster
from gtfscrew.workflows.memory import without_cycle_collection
from gtfscrew.workflows.read_back import plan_in
from gtfscrew.workflows.roster_request import RosterRequest
from gtfscrew.workflows.staffing import leave_notices, staffed, with_current_picks, with_requested_leave
from gtfscrew.workflows.vacation import with_vacations

ROSTER_NOTICES = ("roster", "open-lines", "spare-employees", "dates-not-rostered", "employee-file")


@without_cycle_collection()
def roster_plan(
    folder: Path, request: RosterRequest, keep_in: Path | None = None, edits: Mapping[str, bytes] | None = None
) -> tuple[Result, list[str]]:
    """Add a roster to the plan in `folder`, or bring its roster up to date.

    Return the plan, and notices of the files that were set aside. If it cannot be saved, it is kept in `keep_in`, or
    else beside the folder. `edits` are read in place of the plan's files of the same names.
    """
    stored = StoredPlan.at(folder)
    stored = replace(stored, files={**stored.files, **(edits or {})})
    refuse_unless_free_for_roster(stored)
    plan = plan_in(stored)
    people, notices = read_people(stored, with_roster=not request.rebuild)
    if not stored.has_roster_sheet:
        stored.forget_package()
    earlier = None if request.rebuild else EarlierRoster.of(stored, plan.rules, is_recut=False)
    result = _rostered(replace(plan, people=people), request, earlier, stored.roster_period(), notices)
    with finishing_first():
        return result, save_or_keep([roster_files(result, stored)], keep_in=keep_in)


def with_roster(plan: Result, request: RosterRequest) -> Result:
    """Return a plan that has not been stored, with a roster added or brought up to date."""
    period = (plan.roster.start, plan.roster.weeks) if plan.roster else None
    return _rostered(_with_tods_notices(plan), request, EarlierRoster.in_result(plan), period)


def earlier_people(stored: StoredPlan | None) -> tuple[People, list[Notice]]:
    """Return the records that a re-cut takes over, so that a fault in them is found before the search."""
    if stored is None or not stored.is_whole_folder:
        return People(), []
    return read_people(stored, with_roster=has_readable_roster(stored))


def with_earlier_roster(plan: Result, stored: StoredPlan, people: People, notices: Sequence[Notice]) -> Result:
    """Return a re-cut plan with the earlier plan's people, and with the lines of its roster whose runs survive."""
    dates = {date for cut in plan.cuts for date in cut.work.day.dates}
    plan = replace(plan, people=people.planned_for(dates))
    try:
        if (earlier := EarlierRoster.of(stored, plan.rules, is_recut=True)) is None:
            return plan
        start, weeks = earlier.period_for(dates, people.is_week_set)
        if start != earlier.period.start:
            message = f"The roster now has {counted(weeks, 'week')} from {start:%Y%m%d}, each beginning on {start:%A}."
            notices = [*notices, Notice("roster", f"{message} For others, run `gtfscrew roster` with --start.")]
        return _rostered(_with_tods_notices(plan), RosterRequest(), earlier, (start, weeks), notices)
    except InputError as error:
        return replace(plan, notices=(*plan.notices, Notice("roster", f"The roster was not carried over. {error}")))


def _with_tods_notices(plan: Result) -> Result:
    new = [each for each in earlier_tods_notices(plan.feed.source) if each not in plan.notices]
    return replace(plan, notices=(*plan.notices, *new))


def _rostered(
    plan: Result,
    request: RosterRequest,
    earlier: EarlierRoster | None,
    usual_period: tuple[datetime.date, int] | None,
    about_records: Sequence[Notice] = (),
) -> Result:
    rules, cuts, people, notices = plan.rules, plan.cuts, plan.people, list(about_records)
    if request.employees:
        staff, found = read_employees(request.employees, list(rules.depots), people.names)
        people, gone = people.with_staff(staff, people.names)
        notices += found + gone
    if request.employees or rules.qualifications:
        notices += unknown_qualifications(people.staff, rules)
    catalog = Catalog(cuts, plan.feed.routes, rules).for_staff(people.staff)
    start, weeks = usual_period or (typical_week(cuts), 1)
    period = Roster(request.start or start, request.weeks or weeks, (), timezone=plan.feed.timezone)
    people = people.planned_for([*period.dates, *(date for cut in cuts for date in cut.work.day.dates)])

    carried = _within_drivers_limits(earlier.lines(period, catalog), people) if earlier else []
    if request.cafeteria:
        unchanged, (people, roster, found) = None, cafeteria_roster(request.cafeteria, catalog, period, people, carried)
        if earlier and earlier.is_hand_made:
            found.append(Notice("roster", "The picked weeks replace the lines, with your edits to them."))
    else:
        unchanged = earlier.date_for_date(period, cuts, catalog) if earlier else None
        roster = unchanged or build_lines(catalog, period, carried)
        if earlier:
            notices += earlier.notices
            notices += earlier.change_notices(roster, is_date_for_date=bool(unchanged), is_rebuilt=not carried)
        goes_on_from = earlier if unchanged or carried else None
        people, roster, found = _with_drivers(roster, rules, people, request, goes_on_from, bool(unchanged))
    notices += found
    # A pick in the workbench can bring its own staff.
    catalog = catalog.for_staff(people.staff)
    people, about_leave = with_requested_leave(people, roster, request)
    if request.vacation_picks:
        people, found = with_vacations(request.vacation_picks, people, roster, plan)
        about_leave += found
    notices += [*about_leave, *leave_notices(people, roster)]

    # Covering leave lays the extraboard's days again, so a roster that follows the records already is left as it is.
    is_stale = request.leave or (unchanged and _has_unqualified_cover(roster, catalog))
    if not unchanged or is_stale or people.with_leave_marked(roster).lines != unchanged.lines:
        roster = with_leave(roster, catalog, people.dates_away(roster))
    roster = people.with_hours_audited(with_standby_violations(audited_roster(roster, cuts, rules), rules))
    roster = people.with_qualifications_audited(roster, plan.feed, rules)
    people = replace(people, unapplied=frozenset(), is_week_set=people.is_week_set or bool(request.start))

    notices += [*_period_notices(roster, plan), *_staffing_notices(roster, list(people.names), rules)]
    notices += [*relief_notices(roster), *late_report_notices(roster, catalog)]
    notices += short_line_notices(roster, catalog)
    notices += qualification_notices(roster, people.staff, rules)
    others = [notice for notice in plan.notices if notice.kind not in ROSTER_NOTICES]
    all_notices = (*others, *(replace(notice, kind="roster") for notice in notices))
    return replace(plan, roster=roster, people=people.following(roster), notices=all_notices)


def _has_unqualified_cover(roster: Roster, catalog: Catalog) -> bool:
    """Return whether cover that nobody gave by hand needs a qualification which its driver lacks."""
    drivers = catalog.drivers
    return not roster.hand_made and any(
        drivers.bits_of(shift.duty.qualifications) & drivers.lacked_by(line.employee_id)
        for line in roster.lines
        for shift in line.shifts
        if shift.covers and shift.duty.qualifications
    )


def _within_drivers_limits(lines: Sequence[EarlierLine], people: People) -> list[EarlierLine]:
    """Give each line its driver and their max_hours, so that the runs of unusual dates suit them."""
    most = {person.id: person.max_work for person in people.staff}
    drivers = ((line, people.awards.get(line.id, "")) for line in lines)
    return [
        line._replace(max_work=most.get(driver), driver=driver if driver in most else "") for line, driver in drivers
    ]


def _with_drivers(
    roster: Roster, rules: Rules, people: People, request: RosterRequest, earlier: EarlierRoster | None, is_same: bool
) -> tuple[People, Roster, list[Notice]]:
    """Put drivers on built lines. `earlier` is the roster whose lines these carry on, date for date if `is_same`."""
    earlier_lines = earlier.staff if earlier else {}
    if earlier and earlier_lines:
        roster = replace(roster, is_bid=earlier.period.is_bid or "awards" in people.unapplied)
    people, about_picks = with_current_picks(people, roster, request, bool(earlier_lines))
    is_new_work = bool(earlier and earlier.is_recut and not is_same)
    if earlier and earlier.is_recut and any(people.picks.values()):
        message = "The recorded picks were made from the earlier bid sheet. If lines have changed, give --picks again."
        about_picks.append(Notice("roster", message))
    roster, about_awards = staffed(roster, rules, people, request, earlier_lines, is_new_work)
    return people, roster, [*about_picks, *about_awards]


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
        limits = "status, max_hours or qualifications suit" if rules.qualifications else "status or max_hours suits"
        cause = f"No spare employee's {limits}" if spare else "Too few employees:"
        yield Notice("roster", f"{cause} {counted(len(open_lines), 'open line')} ({', '.join(open_lines)}).")
    if spare:
        yield Notice("roster", f"{counted(len(spare), 'employee')} without a line: {', '.join(spare)}.")
    # A line that was made by typing an id into roster.csv has no type.
    if occasional := [line.id for line in roster.lines if line.type and not line.week and not line.is_vacation_relief]:
        message = f"{counted(len(occasional), 'line')} with work on unusual dates alone: {some(occasional, 15)}."
        yield Notice("roster", f"{message} An extraboard could take it; set week.extraboard_count.")
    rotating = [line for line in roster.lines if line.week_duties and rules.week.of_type(line.type).rota > 1]
    if fixed := [line.id for line in rotating if not line.next_line]:
        yield Notice("roster", f"No rota that was found can legally take line {some(fixed, 15)}, so it stays fixed.")
