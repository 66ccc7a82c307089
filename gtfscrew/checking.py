"""The stages of checking a stored plan or a TODS package."""

from __future__ import annotations

import datetime
import os
from dataclasses import replace
from pathlib import Path

from gtfscrew.audit.package import audit_package
from gtfscrew.audit.roster import audited_roster, roster_of
from gtfscrew.errors import InputError, counted
from gtfscrew.export import layout
from gtfscrew.export.words import as_date
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.tods import Tods
from gtfscrew.model import Notice
from gtfscrew.recut import Mark, marks_of
from gtfscrew.result import Result
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.stored import Stored


def check_tods(feed: Feed, tods: Tods, rules: Rules, stored: Stored | None = None) -> Result:
    cuts, notices = audit_package(feed, tods, rules)
    period, roster = stored.roster_period() if stored else None, None
    if tods.assignments or period:
        lines = roster_of(tods, cuts, period, stored.open_lines() if stored else {})
        roster = audited_roster(lines, cuts, rules.week, complete=period is not None)
        dates = set(roster.dates)
        due = sum(len(cut.duties) * len(dates.intersection(cut.work.day.dates)) for cut in cuts)
        if (unstaffed := due - sum(len(line.shifts) for line in roster.lines if line.employee_id)) > 0:
            notices.append(
                Notice("open-runs", f"{counted(unstaffed, 'duty')} in the roster's weeks without an employee.")
            )
    return Result(feed, rules, tuple(cuts), (*feed.notices, *tods.notices, *notices), "check", roster)


def check_stored(feed: Feed, stored: Stored, rules: Rules | None) -> Result:
    """Under `rules`, or else the plan's own, or else the default. A plan's selection of routes holds either way."""
    if rules and stored.rules and not any(names for _, names in rules.select):
        rules = rules.model_copy(update={"select": stored.rules.select})
    result = check_tods(feed, stored.tods, rules or stored.rules or load_rules(), stored)
    if stored.folder and is_edited(stored):
        message = (
            f"{layout.TASKS} differs from run_events.txt, which is what was checked. To apply edits, plan with --from."
        )
        result = replace(result, notices=(*result.notices, Notice("tasks-edited", message)))
    return result


def is_edited(stored: Stored) -> bool:
    try:
        runs = stored.edited_runs()
    except InputError:
        return True
    in_table = {
        (service, run, mark.trip_id) for service, own in runs.items() for run, marks in own.items() for mark in marks
    }
    trips = {mark[0] for tasks in stored.manifest["tasks"].values() for marks in tasks.values() for mark in marks}
    return in_table != {
        (event.service_id, event.run_id, event.trip_id) for event in stored.tods.events if event.trip_id in trips
    }


def refuse_to_lose_edits(folder: Path, start_from: str | os.PathLike[str] | None) -> None:
    if not layout.owned_files(folder) or (start_from and Path(start_from).resolve() == folder.resolve()):
        return
    try:
        edited = (folder / layout.TASKS).is_file() and is_edited(Stored.at(folder))
    except InputError:
        return  # A plan that has lost files can still be replaced.
    if edited:
        raise InputError(
            f"{folder / layout.TASKS} has edits that a new plan would replace. Apply them with --from {folder}, "
            "choose another folder with -o, or delete that file."
        )


def earlier_days(
    feed: Feed, location: str | os.PathLike[str], rules: Rules
) -> dict[datetime.date, dict[str, list[Mark]]]:
    """The runs to start from, by date: a plan folder's tasks.csv, or a TODS package read against today's feed."""
    stored = Stored.at(location)
    if stored.path != stored.folder:
        cuts, _ = audit_package(feed, stored.tods, rules)
        runs = {cut.service_id: {duty.run_id: marks_of(duty.tasks) for duty in cut.duties} for cut in cuts}
        return {date: runs[cut.service_id] for cut in cuts for date in (cut.work.day.date, *cut.work.day.dates)}
    runs = stored.edited_runs()
    return {
        as_date(date): runs[day["service_id"]]
        for day in stored.summary["days"]
        for date in (day["date"], *day["dates"])
    }
