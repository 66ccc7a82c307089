"""The part of `plan` that starts from an earlier plan."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gtfscrew.audit.package import audit_package
from gtfscrew.cut.day import DayCut
from gtfscrew.cut.earlier import Mark, marks_of
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Cut, Notice, Waiver
from gtfscrew.reading.values import as_date
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.stored import Stored
from gtfscrew.workflows.request import Request


class EarlierDay(NamedTuple):
    dates: list[datetime.date]
    """The date that was planned comes first."""
    runs: Mapping[str, Sequence[Mark]]
    pins: Sequence[str] = ()
    waivers: Sequence[Waiver] = ()


@dataclass(frozen=True)
class EarlierRuns:
    days: Sequence[EarlierDay] = ()
    notices: Sequence[Notice] = ()

    @classmethod
    def of(cls, request: Request, feed: Feed, rules: Rules) -> EarlierRuns:
        """A plan folder's tasks.csv, or a TODS package read against today's feed."""
        if (stored := request.start_from) is None:
            return cls()
        notices = []
        if stored.is_whole_folder:
            days = [
                EarlierDay(
                    _dates_of(day),
                    stored.task_edits.trips_by_run(day["service_id"]),
                    stored.manifest.pins.get(day["service_id"], ()),
                    stored.waivers.get(day["service_id"], ()),
                )
                for day in stored.summary["days"]
            ]
            notices += [*stored.task_edits.notices, *_edit_notices(stored)]
        else:
            theirs, cuts, _ = audit_package(feed.source, stored.package, rules)
            days = [
                EarlierDay(
                    [cut.work.day.date, *cut.work.day.dates], {duty.run_id: marks_of(duty.tasks) for duty in cut.duties}
                )
                for cut in cuts
            ]
            notices += _not_carried_over(feed, theirs, cuts) if stored.folder is None else ()
        if "all" not in request.keep:
            message = "Earlier runs were kept unless a change saves more than recut.keep_bonus."
            notices.append(Notice("re-cut", f"{message} Lower that for a cheaper plan."))
        return cls(days, notices)

    def hand_to(self, cuts: Sequence[DayCut], keep: Sequence[str]) -> None:
        """Each day takes the earlier runs of its own date, or else of the nearest such weekday."""
        runs_on = {date: day for day in self.days for date in day.dates}
        known: dict[str, None] = {}
        for cut in cuts if runs_on else ():
            day = cut.work.day
            date = min(
                runs_on,
                key=lambda date: (date not in day.dates, date.weekday() != day.date.weekday(), abs(date - day.date)),
            )
            if date in day.dates or date.weekday() == day.date.weekday() or len(cuts) == 1:
                known |= dict.fromkeys(runs_on[date].runs)
                try:
                    cut.start_from(runs_on[date].runs, keep, runs_on[date].pins, runs_on[date].waivers)
                except InputError as error:
                    raise InputError(f"On {day.date:%A %Y%m%d}: {error}" if len(cuts) > 1 else str(error)) from None
        if unknown := [run for run in keep if run not in known and run != "all"]:
            raise InputError(f"--keep: the earlier plan has no run '{unknown[0]}'. {suggest(unknown[0], known)}")


def refuse_to_drop_day_types(request: Request, folder: Path) -> None:
    stored = request.start_from
    if stored is None or not stored.is_in(folder) or len(days := stored.summary["days"]) < 2:
        return
    if dropped := [day["date"] for day in days if not any(map(request.allows, _dates_of(day)))]:
        raise InputError(
            f"{folder} also holds {counted(len(dropped), 'day type')} outside these dates ({some(dropped)}), which "
            "this would delete. Leave the dates out to re-cut them all, or choose another folder with -o."
        )


def _not_carried_over(feed: Feed, theirs: Feed, cuts: Sequence[Cut]) -> Iterator[Notice]:
    """A re-cut plans the feed itself, and only its trips."""
    if other := sorted({run for cut in cuts for run in cut.other_runs}):
        yield Notice("re-cut", f"Run {some(other)} of the package drives no trip, and is not in this plan.")
    if added := sorted(
        trip for trip in theirs.trips.keys() - feed.trips.keys() if trip.rpartition("@")[0] not in feed.trips
    ):
        yield Notice(
            "re-cut", f"The package's supplements add trip {some(added)}, which this plan lacks. Add them to the feed."
        )


def _dates_of(day: Mapping[str, Sequence[str]]) -> list[datetime.date]:
    return [as_date(str(date)) for date in (day["date"], *day["dates"])]


def _edit_notices(stored: Stored) -> Iterator[Notice]:
    """The summary compares runs with tasks.csv as edited, so the edits themselves are named here."""
    now = stored.task_edits.runs
    moves = [
        (run_id, now[service].get(task, ""))
        for service, own in stored.written_runs.items()
        for task, run_id in own.items()
        if now[service].get(task, run_id) != run_id
    ]
    if runs := list(dict.fromkeys(run_id for move in moves for run_id in move if run_id)):
        message = f"Started from your edits to {names.TASKS}: {counted(len(moves), 'task')}, of runs {some(runs, 15)}."
        yield Notice("tasks-edited", f"{message} Runs count as unchanged if they are as you left them.")
    if names.EVENTS in stored.changed:
        message = f"{names.EVENTS} has been changed, but runs were read from {names.TASKS}. To use it instead, give "
        yield Notice("file-edited", f"{message}--from {stored.path / names.TODS}.")
