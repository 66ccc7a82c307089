"""The stages of rostering a stored plan."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from gtfscrew.audit.package import audit_package
from gtfscrew.audit.roster import audited_roster
from gtfscrew.cut.workers import finishing_first
from gtfscrew.errors import InputError, counted, some
from gtfscrew.export.result import Result
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Cut, Notice, Roster
from gtfscrew.reading.values import as_date
from gtfscrew.roster.employees import read_employees, staffed
from gtfscrew.roster.lines import build_lines, typical_week
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.drafts import roster_draft
from gtfscrew.store.save import save
from gtfscrew.store.stored import Stored

ROSTER_NOTICES = ("open-lines", "spare-employees", "dates-not-rostered", "employee-file")


def roster_plan(
    folder: Path, *, start: datetime.date | None, weeks: int, employees: Path | None, by_seniority: bool
) -> tuple[Result, list[str]]:
    """Add a roster to the plan in `folder`, replacing any that it has. Also returns what was set aside."""
    stored = Stored.at(folder)
    rules = stored.own_rules()
    if by_seniority and not employees:
        raise InputError("--assign seniority needs --employees, the file with their ranks and wishes.")
    people, file_notices = read_employees(employees, list(rules.depots)) if employees else (None, [])
    feed = stored.feed()
    cuts = _stored_cuts(stored, feed, rules)

    roster = build_lines(cuts, feed.routes, rules.week, start or typical_week(cuts), weeks)
    roster, staffing_notices = staffed(roster, people, by_seniority)
    roster = audited_roster(roster, cuts, rules.week)

    notices = (
        *(Notice(kind, message) for kind, message in stored.manifest.notices if kind not in ROSTER_NOTICES),
        *(replace(notice, kind="employee-file") for notice in file_notices),
        *_dates_not_rostered(roster, cuts, Timetable(feed, rules.select)),
        *staffing_notices,
    )
    result = Result(feed, rules, tuple(cuts), notices, stored.summary["method"], roster)
    with finishing_first():
        return result, save([roster_draft(result, stored)])


def _stored_cuts(stored: Stored, feed: Feed, rules: Rules) -> list[Cut]:
    """The plan's duties, audited again. What only the solver knew is taken from the summary."""
    if stored.has_task_edits or stored.has_event_edits:
        source = stored.folder if stored.has_task_edits else f"{stored.folder}/{names.TODS}"
        raise InputError(
            f"{names.TASKS} differs from run_events.txt. Apply the edit first, with "
            f"`gtfscrew plan FEED --from {source} --keep all -o {stored.folder}`."
        )
    days, cuts = {day["service_id"]: day for day in stored.summary["days"]}, []
    for cut in audit_package(feed, stored.tods, rules)[0]:
        day = days.get(cut.service_id, {})
        if names.RULES in stored.changed and not math.isclose(cut.cost, day.get("cost", cut.cost), abs_tol=0.01):
            raise InputError(
                f"Your edit to {names.RULES} changes what the duties cost, so apply it first, "
                f"with `gtfscrew plan FEED --from {stored.folder} --keep all -o {stored.folder}`."
            )
        date = as_date(day["date"]) if day else cut.work.day.date
        work = replace(cut.work, day=replace(cut.work.day, date=date), notices=())
        known = {key: day.get(key) for key in ("matching_cost", "lower_bound")}
        cuts.append(
            replace(cut, work=work, changes=day.get("changes") or {}, weak_proof=bool(day.get("weak_proof")), **known)
        )
    return cuts


def _dates_not_rostered(roster: Roster, cuts: Sequence[Cut], timetable: Timetable) -> Iterator[Notice]:
    with_trips = {date for day in timetable.day_types for date in day.dates}
    if missing := sorted(with_trips.intersection(roster.dates) - {date for cut in cuts for date in cut.work.day.dates}):
        dates = some(f"{date:%Y%m%d}" for date in missing)
        message = (
            f"The plan has no duties for {counted(len(missing), 'date')} of the roster ({dates}). Plan with --all-days."
        )
        yield Notice("dates-not-rostered", message)
    first, last = min(with_trips), max(with_trips)
    if outside := [date for date in roster.dates if not first <= date <= last]:
        message = f"The roster has {counted(len(outside), 'date')} outside the feed's period, counted as days off."
        yield Notice("dates-not-rostered", message)
