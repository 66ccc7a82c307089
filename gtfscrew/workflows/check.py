"""The stages of checking a stored plan or a TODS package."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from gtfscrew.audit.assignments import ASSIGNMENTS, listed_lines, period_of, roster_of, with_assignments
from gtfscrew.audit.package import audit_package
from gtfscrew.audit.roster import audited_roster
from gtfscrew.errors import counted
from gtfscrew.export.result import Result
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.tods import Tods
from gtfscrew.model import Cut, Notice, Roster
from gtfscrew.roster.usual import with_master_week
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.stored import Stored


def check_stored(feed: Feed, stored: Stored, rules: Rules | None) -> Result:
    """Under `rules`, or else the plan's own, or else the default. A plan's selection of routes holds either way."""
    if rules and stored.rules and not any(listed for _, listed in rules.select):
        rules = rules.model_copy(update={"select": stored.rules.select})
    result = check_tods(feed, stored.tods, rules or stored.rules or load_rules(), stored)
    return replace(result, notices=(*result.notices, *_unchecked_edits(stored)))


def check_tods(feed: Feed, tods: Tods, rules: Rules, stored: Stored | None = None, own: Roster | None = None) -> Result:
    """`own` is the roster of a plan that has not been stored."""
    cuts, notices = audit_package(feed, tods, rules)
    period, roster = stored.roster_period() if stored else None, None
    if own:
        period = (own.start, own.weeks)
    if tods.assignments or period:
        listed = stored.roster_sheet if stored else listed_lines(own)
        if stored and stored.has_roster_edits and f"{names.TODS}/{ASSIGNMENTS}" not in stored.changed:
            message = (
                f"Your edits to {names.ROSTER} were checked. To put them into the other files, run `gtfscrew roster`."
            )
            notices.append(Notice("file-edited", message))
        else:
            listed = with_assignments(tods.assignments, listed)
        dates = Roster(*(period or period_of(tods.assignments)), (), timezone=feed.timezone)
        roster = roster_of(listed, dates, cuts, tods)
        if period:
            # Anyone else's assignments need not repeat, so no master week is read into them.
            roster = with_master_week(roster, cuts)
        roster = audited_roster(roster, cuts, rules.week, complete=period is not None)
        notices += _open_runs(roster, cuts)
    return Result(feed, rules, tuple(cuts), (*feed.notices, *tods.notices, *notices), "check", roster)


def _open_runs(roster: Roster, cuts: Sequence[Cut]) -> list[Notice]:
    dates = set(roster.dates)
    due = sum(len(cut.duties) * len(dates.intersection(cut.work.day.dates)) for cut in cuts)
    if (unstaffed := due - sum(len(line.shifts) for line in roster.lines if line.employee_id)) <= 0:
        return []
    return [Notice("open-runs", f"{counted(unstaffed, 'duty')} in the roster's weeks without an employee.")]


def _unchecked_edits(stored: Stored) -> list[Notice]:
    notices = stored.unread_edits()
    if stored.has_task_edits:
        message = f"{names.TASKS} differs from run_events.txt, which is what was checked."
        notices.append(Notice("tasks-edited", f"{message} To apply edits, plan with --from."))
    return notices
