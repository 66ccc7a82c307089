"""This module gathers what changed from one sign-up to the next, for the terminal and for a page to post."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gtfscrew.errors import counted, some
from gtfscrew.export.pages.driver_changes import LINE_KINDS, DriverChange, driver_changes
from gtfscrew.export.pages.run_changes import DayChanges, RunChange, RunsOfDay, hours_of, length
from gtfscrew.model import Cut
from gtfscrew.result.day_names import dates_in_words, long_date
from gtfscrew.result.headings import Day, figure_rows
from gtfscrew.result.result import Result

_RUN_KINDS = ("unchanged", "retimed", "changed", "new", "dropped")
_TOTALS = [("Runs", "duties", ",.0f"), ("Paid hours", "paid_hours", ",.1f"), ("Pay", "money", ",.0f")]


class PlannedDay(NamedTuple):
    """This is one day type of a plan, with its figures as summary.json has them."""

    cut: Cut
    figures: Day
    is_gone: bool = False
    """This is true of an earlier day type that is the partner of no new one."""


class ChangedDay(NamedTuple):
    title: str
    dates: str
    totals: list[str]
    notes: list[str]
    runs: list[RunChange]
    repeated: list[str]
    """These runs change just as they do under the new day type's own heading, so their words are not repeated."""

    @property
    def counts(self) -> list[int]:
        return [sum(run.kind == kind for run in self.runs) for kind in _RUN_KINDS]


class SignUpChanges(NamedTuple):
    periods: list[str]
    """These are the dates of the earlier sign-up and of the new one, in words."""
    headings: list[str]
    days: list[ChangedDay]
    drivers: list[DriverChange]

    @property
    def rows(self) -> list[list[str]]:
        return [[day.title, *day.totals, *map(str, day.counts)] for day in self.days]

    @property
    def drivers_in_words(self) -> str:
        kinds = Counter(driver.kind for driver in self.drivers)
        words = ("with the same work", "with the same runs retimed", "with other work", "new", "gone")
        return ", ".join(f"{kinds[kind]:,} {own}" for kind, own in zip(LINE_KINDS, words, strict=True)) + "."


def title_of(days: Sequence[PlannedDay | None]) -> str:
    """Return the heading of a day type, from what it is in each plan, with the newest last."""
    *earlier, last = [day.figures["name"] if day else "" for day in days]
    if gone := next((day.figures["name"] for day in days if day and day.is_gone), ""):
        return f"Earlier {gone} (gone), against the new {last}" if last else f"{gone} (gone)"
    if not any(earlier):
        return f"{last} (new)"
    others = [name for name in dict.fromkeys(earlier) if name not in ("", last)]
    return f"{last}, against the earlier {some(others)}" if others else last


def sign_up_changes(old: Result, new: Result, pairs: Sequence[Sequence[PlannedDay | None]]) -> SignUpChanges:
    totals = _TOTALS if any(day and day.figures.get("money") for pair in pairs for day in pair) else _TOTALS[:-1]
    days: list[ChangedDay] = []
    for before, now in pairs:
        repeated = []
        if before and now:
            changes = DayChanges(RunsOfDay(old, before.cut), RunsOfDay(new, now.cut))
            runs, notes = list(changes.runs.values()), _notes(changes, {} if before.is_gone else now.figures)
            if before.is_gone:
                told = next(day for day, pair in zip(days, pairs, strict=False) if pair[1] is now)
                repeated = [run.run_id for run in runs if run.sentences and run in told.runs]
                notes.insert(0, "No new day type is paired with this one, but this is what its drivers will find.")
        elif now:
            runs, notes = _all_runs(now.cut, "new"), ["No earlier day type is like this one."]
        elif before:
            runs, notes = _all_runs(before.cut, "dropped"), ["No day type of the new sign-up follows from this one."]
        # A day type that one plan lacks has no runs, hours or pay there.
        figures = [day.figures if day else {key: 0 for _, key, _ in totals} for day in (before, now)]
        cells = {row[0]: row[-1] for row in figure_rows(figures, against_first=True, figures=totals)}
        dates = next(dates_in_words(day.cut.work.day) for day in (before, now) if day and (day.is_gone or day is now))
        row = [cells.get(label, "-") for label, _, _ in totals]
        runs.sort(key=lambda run: _in_number_order(run.run_id))
        days.append(ChangedDay(title_of([before, now]), dates, row, notes, runs, repeated))
    headings = ["Day type", *(label for label, _, _ in totals), *map(str.title, _RUN_KINDS)]
    drivers = sorted(driver_changes(old, new), key=lambda driver: _in_number_order(driver.who))
    return SignUpChanges([_period(old), _period(new)], headings, days, drivers)


def _notes(changes: DayChanges, figures: Day) -> list[str]:
    could, unchanged = changes.could_keep, changes.kinds["unchanged"]
    kept = len(set(could).intersection(unchanged))
    notes = [f"Kept {kept:,} of the {counted(len(could), 'earlier run')} whose trips all still run."]
    if others := [run_id for run_id in unchanged if changes.runs[run_id].sentences]:
        notes.append(f"Same trips, but something else differs, such as a pull-out or the pay: {some(others, 15)}.")
    stated = figures.get("changes") if figures.get("recut") else None
    if stated and any(set(stated.get(kind, ())) != set(runs) for kind, runs in changes.kinds.items()):
        notes.append("The new plan's own summary counts otherwise, because it was re-cut from other runs than these.")
    return notes


def _all_runs(cut: Cut, kind: str) -> list[RunChange]:
    verb = "Pays" if kind == "new" else "Paid"
    return [RunChange(own.run_id, kind, hours_of(own), [f"{verb} {length(own.pay.total)}."]) for own in cut.duties]


def _period(plan: Result) -> str:
    dates = [f"{date:%Y%m%d}" for cut in plan.cuts for date in cut.work.day.dates]
    return " to ".join(map(long_date, dict.fromkeys([min(dates), max(dates)])))


def _in_number_order(text: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(12), text.casefold())
