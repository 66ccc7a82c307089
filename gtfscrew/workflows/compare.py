"""This module compares stored plans."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from gtfscrew.cut.earlier import EarlierWork
from gtfscrew.cut.same_trips import Departures
from gtfscrew.errors import InputError
from gtfscrew.export.pages.comparison import ComparedPlan, Comparison, side_by_side
from gtfscrew.export.pages.sign_up_changes import PlannedDay, SignUpChanges, sign_up_changes
from gtfscrew.feed.reader import open_feed
from gtfscrew.feed.source import Source
from gtfscrew.reading.values import as_date
from gtfscrew.result.result import Result
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.check import check_stored
from gtfscrew.workflows.earlier_days import EarlierDay, most_like

_TIMETABLE_FILES = ("routes.txt", "stops.txt", "trips.txt", "stop_times.txt", "frequencies.txt")


def compare(
    locations: Sequence[Path], feed_path: Path | None, asked: Rules | None, wants_changes: bool = False
) -> tuple[Comparison, SignUpChanges | None]:
    """Return the plans side by side, and for two sign-ups, what changed for each run and each driver.

    Plan folders keep their own figures unless rules are asked for. Other TODS packages are priced under the rules of
    the first plan folder.
    """
    if wants_changes and len(locations) != 2:
        raise InputError("--changes compares two plans. Give the earlier one and the new one.")
    plans = [StoredPlan.at(location) for location in locations]
    reference = next((plan for plan in plans if plan.folder), None)

    def rules_of(plan: StoredPlan) -> Rules:
        return asked or plan.rules or (reference.rules if reference else None) or load_rules()

    @cache
    def audited(number: int) -> Result:
        return check_stored(_feed_of(plans[number], reference, feed_path), plans[number], rules_of(plans[number]))

    entries, warnings = [], []
    for number, plan in enumerate(plans):
        if plan.is_whole_folder and asked is None:
            summary, unapplied = plan.summary, [name for name in plan.changed if name in (names.RULES, names.EVENTS)]
        else:
            summary, unapplied = audited(number).summary, []
        if plan.has_task_edits:
            unapplied.append(names.TASKS)
        entries.append(ComparedPlan(str(plan.path), summary, rules_of(plan)))
        warnings += [
            f"{plan.path} has edits in {name} that these figures lack. Apply them with --from." for name in unapplied
        ]
    if not wants_changes and _share_dates(entries) and _share_a_timetable(plans, reference, feed_path):
        return side_by_side(entries, warnings), None

    results = [audited(number) for number in range(len(plans))]
    paired = _paired_days([_days_of(*own) for own in zip(results, entries, strict=True)], entries[-1].rules)
    if len(plans) > 2:
        warnings.append("To see what changed for each run and each driver, compare two of these plans.")
        return side_by_side(entries, warnings, paired), None
    return side_by_side(entries, warnings, paired), sign_up_changes(results[0], results[1], paired)


def _share_dates(entries: Sequence[ComparedPlan]) -> bool:
    first, *others = ({date for day in entry.summary["days"] for date in day["dates"]} for entry in entries)
    return all(first & dates for dates in others)


def _share_a_timetable(plans: Sequence[StoredPlan], reference: StoredPlan | None, feed_path: Path | None) -> bool:
    try:
        first, *others = (_feed_of(plan, reference, feed_path) for plan in plans)
    except InputError:
        # A folder that has lost its copy of the feed can still be compared by its figures.
        return True
    files = [name for name in _TIMETABLE_FILES if any(feed.member(name) for feed in (first, *others))]
    return all(first.has_same_files(other, files) for other in others)


def _days_of(result: Result, entry: ComparedPlan) -> list[PlannedDay]:
    """Return the audited day types, each with the figures that the plan states for it."""
    stated = {(day["service_id"], *day["dates"]): day for day in entry.summary["days"]}
    days = []
    for cut, audited in zip(result.cuts, result.summary["days"], strict=True):
        figures = {"name": audited["name"], **stated.get((cut.service_id, *audited["dates"]), audited)}
        work = replace(cut.work, day=replace(cut.work.day, date=as_date(figures["date"])))
        days.append(PlannedDay(replace(cut, work=work), figures))
    return sorted(days, key=lambda day: (len(day.figures["dates"]) == 1, day.cut.work.day.usual_weekdays[0]))


def _paired_days(plans: Sequence[Sequence[PlannedDay]], rules: Rules) -> list[list[PlannedDay | None]]:
    """Return a row for each day type of the last plan, with the one of each earlier plan that a re-cut would take.

    Earlier day types that are left over come at the end, each beside the new one that runs on its days of the week.
    """
    *earlier, last = plans
    rows = [[*(_most_like(day, days, rules, len(last) == 1) for days in earlier), day] for day in last]
    for column, days in enumerate(earlier):
        for day in [day for day in days if not any(row[column] is day for row in rows)]:
            weekdays = set(day.cut.work.day.usual_weekdays)
            on_its_days = [new for new in last if weekdays.intersection(new.cut.work.day.usual_weekdays)]
            gone = [day._replace(is_gone=True) if place == column else None for place in range(len(earlier))]
            rows.append([*gone, _most_like(day, on_its_days, rules, is_only_day=False)])
    return rows


def _most_like(day: PlannedDay, others: Sequence[PlannedDay], rules: Rules, is_only_day: bool) -> PlannedDay | None:
    candidates = [EarlierDay(other.cut.work.day, EarlierWork.of(other.cut)) for other in others]
    best = most_like(day.cut.work.day, Departures(day.cut.work.rider_trips.values()), candidates, rules, is_only_day)
    return next((other for other, own in zip(others, candidates, strict=True) if own is best), None)


def _feed_of(plan: StoredPlan, reference: StoredPlan | None, feed_path: Path | None) -> Source:
    if plan.folder:
        return plan.feed_source()
    if feed_path:
        return open_feed(feed_path)
    if reference:
        return reference.feed_source()
    raise InputError(f"{plan.path} holds only runs. Give their feed with --feed.")
