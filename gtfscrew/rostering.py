"""The stages of rostering a stored plan."""

from __future__ import annotations

import datetime
from dataclasses import replace
from pathlib import Path

from gtfscrew.audit.package import audit_package
from gtfscrew.audit.roster import audited_roster
from gtfscrew.checking import is_edited
from gtfscrew.errors import InputError, counted, some
from gtfscrew.export import layout
from gtfscrew.export.files import write_roster
from gtfscrew.export.words import as_date
from gtfscrew.feed.reader import read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Notice
from gtfscrew.result import Result
from gtfscrew.roster.employees import read_employees, staffed
from gtfscrew.roster.lines import build_lines, typical_week
from gtfscrew.rules.files import load_rules
from gtfscrew.stored import Stored

ROSTER_NOTICES = ("open-lines", "spare-employees", "dates-not-rostered", "employee-file")


def roster_plan(
    folder: Path, start: datetime.date | None, weeks: int, employees: Path | None, by_seniority: bool
) -> Result:
    """Add a roster to the plan in `folder`, replacing any that it has."""
    stored = Stored.at(folder)
    rules = load_rules(stored.file(layout.RULES))
    if by_seniority and not employees:
        raise InputError("--assign seniority needs --employees, the file with their ranks and wishes.")
    people, notices = read_employees(employees, list(rules.depots)) if employees else (None, [])
    notices = [replace(notice, kind="employee-file") for notice in notices]
    if is_edited(stored):
        raise InputError(
            f"{layout.TASKS} differs from run_events.txt. Apply the edit first, with `gtfscrew plan --from`."
        )
    feed = read_feed(stored.file(layout.MERGED_FEED))
    audited, _ = audit_package(feed, stored.tods, rules)

    # The audit cannot know what the solver knew, so that is taken from the summary.
    days, cuts = {day["service_id"]: day for day in stored.summary["days"]}, []
    for cut in audited:
        day = days.get(cut.service_id, {})
        date = as_date(day["date"]) if day else cut.work.day.date
        work = replace(cut.work, day=replace(cut.work.day, date=date), notices=())
        known = {key: day.get(key) for key in ("matching_cost", "lower_bound")}
        cuts.append(replace(cut, work=work, changes=day.get("changes") or {}, **known))

    roster = build_lines(cuts, feed.routes, rules.week, start or typical_week(cuts), weeks)
    roster, staffing_notices = staffed(roster, people, by_seniority)
    roster = audited_roster(roster, cuts, rules.week)
    with_trips = {date for day in Timetable(feed, rules.select).day_types for date in day.dates}
    if missing := sorted(with_trips.intersection(roster.dates) - {date for cut in cuts for date in cut.work.day.dates}):
        dates = some(f"{date:%Y%m%d}" for date in missing)
        message = (
            f"The plan has no duties for {counted(len(missing), 'date')} of the roster ({dates}). Plan with --all-days."
        )
        notices.append(Notice("dates-not-rostered", message))
    first, last = min(with_trips), max(with_trips)
    if outside := [date for date in roster.dates if not first <= date <= last]:
        message = f"The roster has {counted(len(outside), 'date')} outside the feed's period, counted as days off."
        notices.append(Notice("dates-not-rostered", message))
    earlier = [Notice(*notice) for notice in stored.manifest["notices"] if notice[0] not in ROSTER_NOTICES]
    result = Result(feed, rules, tuple(cuts), (*earlier, *notices, *staffing_notices), stored.summary["method"], roster)
    write_roster(result, stored.file(layout.MANIFEST).parent, stored.manifest)
    return result
