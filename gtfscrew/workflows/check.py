"""This module checks a stored plan or a TODS package against the rules.

Whatever the check is given is either used, or named in a notice that the verdict lists as not checked.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gtfscrew.audit.assignments import (
    ListedLine,
    listed_lines,
    other_crew_services,
    period_of,
    roster_of,
    with_assignments,
)
from gtfscrew.audit.package import audit_package, with_day_names
from gtfscrew.audit.roster import audited_roster, terms_of_usual_week, with_standby_violations
from gtfscrew.audit.same_runs import joined_cuts
from gtfscrew.audit.unused_rows import derived_again, unused_rows
from gtfscrew.audit.waivers import with_waivers
from gtfscrew.errors import counted, some
from gtfscrew.export.feeds.tods import tods_source
from gtfscrew.feed.changes import feed_changes
from gtfscrew.feed.runs import Package
from gtfscrew.feed.source import Source
from gtfscrew.feed.timetable import Timetable
from gtfscrew.feed.tods import ASSIGNMENTS_FILE, read_package
from gtfscrew.feed.unread import unread_input, with_lost_values
from gtfscrew.model import Cut, Notice, Roster
from gtfscrew.result.result import Result
from gtfscrew.roster.people import People
from gtfscrew.roster.qualification_notices import unknown_qualifications
from gtfscrew.roster.usual import with_master_week
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.people_files import read_people
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.unchecked_cells import unchecked_cells
from gtfscrew.store.unchecked_files import has_assignment_edits, unchecked_files


def check_stored(source: Source, stored: StoredPlan, rules: Rules | None) -> Result:
    """Audit a stored plan under `rules`, or else under its own, or else under the default ones.

    The plan's own selection of routes holds unless `rules` make a selection.
    """
    if rules and stored.rules and not any(listed for _, listed in rules.select):
        rules = rules.model_copy(update={"select": stored.rules.select})
    if rules and stored.rules:
        # The plan knows which dates of its own feed have each name, while a contract may still give an earlier feed's.
        day_types = {name: stored.rules.day_types.get(name, own) for name, own in rules.day_types.items()}
        rules = rules.model_copy(update={"day_types": day_types})
    result = _check(source, stored.package, rules or stored.rules or load_rules(), stored, None)
    if stored.folder is None:
        notices = unread_input(stored.package, result.feed, has_rules=rules is not None)
        notices += derived_again(stored.package, result.feed)
        planned = stored.package.source if stored.package.source.member("trips.txt") else None
    else:
        notices = unchecked_files(stored, result) + unchecked_cells(stored, result) + stored.roster_notices
        planned = stored.feed_source() if names.MERGED_FEED in stored.files else None
    if planned:
        notices += feed_changes(planned, result.feed, result.cuts)
    return replace(result, notices=(*result.notices, *notices))


def check_result(source: Source, plan: Result, rules: Rules | None) -> Result:
    """Audit a plan that has not been stored, just as it would be read back from its TODS files."""
    result = _check(source, read_package(tods_source(plan)), rules or plan.rules, None, plan)
    return replace(result, notices=(*result.notices, *feed_changes(plan.feed.source, result.feed, result.cuts)))


def _check(source: Source, package: Package, rules: Rules, stored: StoredPlan | None, plan: Result | None) -> Result:
    feed, cuts, notices = audit_package(source, package, rules, is_ours=not stored or stored.folder is not None)
    notices += unused_rows(package, cuts)
    rules = with_day_names(rules, Timetable(feed, rules.select)) if rules.day_types else rules
    planned = {date: cut.service_id for cut in (plan.cuts if plan else ()) for date in cut.work.day.dates}
    cuts = joined_cuts(cuts, rules, stored.planned_services if stored else planned)
    waivers = stored.waivers if stored else {cut.service_id: list(cut.waivers) for cut in (plan.cuts if plan else ())}
    cuts, own = [with_waivers(cut, waivers.get(cut.service_id, ())) for cut in cuts], plan.roster if plan else None
    period, roster = stored.roster_period() if stored else None, None
    people = read_people(stored)[0] if stored else plan.people if plan else People()
    if own:
        period = (own.start, own.weeks)
    if package.assignments or period:
        dates = Roster(*(period or period_of(package.assignments)), (), timezone=feed.timezone)

        def audited(listed: Sequence[ListedLine]) -> Roster:
            roster = roster_of(listed, dates, cuts, package)
            if period:
                # Anyone else's assignments need not repeat, so no master week is read into them.
                roster = people.with_leave_marked(with_master_week(roster, cuts))
            roster = audited_roster(roster, cuts, rules, complete=bool(period))
            roster = people.with_qualifications_audited(roster, feed, rules)
            return people.with_hours_audited(with_standby_violations(roster, rules))

        sheet = stored.roster_sheet if stored else listed_lines(own)
        if stored and period and stored.has_roster_edits:
            roster = audited(sheet)
            message = (
                f"Your edits to {names.ROSTER} were checked. To put them into the other files, run `gtfscrew roster`."
            )
            notices.append(Notice("file-edited", message))
            if has_assignment_edits(stored):
                # Each of the two files may be the one that is handed on, so both must be legal.
                found = audited(with_assignments(package.assignments, sheet)).violations
                roster = replace(roster, violations=tuple(dict.fromkeys((*roster.violations, *found))))
        else:
            roster = audited(with_assignments(package.assignments, sheet))
        notices += _long_standbys(roster, rules)
        if not period and (unchecked := [term.key for term in terms_of_usual_week(roster, rules)]):
            notices.append(Notice.not_audited(f"{some(unchecked)}, since the assignments show no usual week."))
        notices += unknown_qualifications(people.staff, rules) if rules.qualifications else ()
        if rules.qualifications and not people.staff and not roster.is_numbered:
            notices.append(
                Notice.not_audited("whether drivers hold their runs' qualifications, since no staff is listed.")
            )
        notices += other_crew_services(package.assignments, cuts)
        notices += _open_runs(roster, cuts) + ([] if period else _shared_runs(package))
    elif stored and stored.folder is None:
        notices.append(Notice.beyond_the_runs(f"the weekly rules, since there is no {ASSIGNMENTS_FILE}."))
    return Result(
        feed, rules, tuple(cuts), (*feed.notices, *with_lost_values(package.notices), *notices), "check", roster, people
    )


def _long_standbys(roster: Roster, rules: Rules) -> list[Notice]:
    """Return a notice of the standbys that are longer than the rules make them, since a standby states no breaks."""
    long = [
        f"{line.id} on {standby.date:%Y%m%d}"
        for line in roster.lines
        for standby in line.standbys
        if not standby.run_id and standby.end - standby.start > rules.week.extraboard_time
    ]
    message = f"the breaks within the standby of line {some(long)}, which is longer than week.extraboard_time."
    return [Notice.not_audited(message)] if long and (rules.meals.required or rules.meals.max_stretch) else []


def _shared_runs(package: Package) -> list[Notice]:
    """Return a notice of runs that have several employees, which TODS allows, as for a trainee beside the driver."""
    staff: dict[str, list[str]] = {}
    for row in package.assignments:
        staff.setdefault(f"run {row.run_id} of {row.service_id} on {row.date:%Y%m%d}", []).append(row.employee_id)
    shared = [f"{run} ({' and '.join(names)})" for run, names in staff.items() if len(set(names)) > 1]
    message = f"{ASSIGNMENTS_FILE} gives several employees {some(shared, 3)}. It counts towards the week of each."
    return [Notice("shared-run", message)] if shared else []


def _open_runs(roster: Roster, cuts: Sequence[Cut]) -> list[Notice]:
    dates = set(roster.dates)
    due = sum(len(cut.duties) * len(dates.intersection(cut.work.day.dates)) for cut in cuts)
    staffed = {(shift.date, shift.duty.run_id) for line in roster.lines if line.employee_id for shift in line.shifts}
    if (unstaffed := due - len(staffed)) <= 0:
        return []
    return [Notice("open-runs", f"{counted(unstaffed, 'duty')} in the roster's weeks without an employee.")]
