"""This module lets `plan` start from the runs and blocks of an earlier plan."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from gtfscrew.audit.package import audit_package
from gtfscrew.cut.day import DayCut
from gtfscrew.cut.earlier import CarriedRuns, TripPart, trip_parts_of
from gtfscrew.cut.relink.placements import carried_placements, restated
from gtfscrew.cut.relink.search import StartingDay
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Cut, DayType, Notice, Placement, Relinking, Waiver
from gtfscrew.reading.values import as_date
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.work.day import DayTrips
from gtfscrew.workflows.request import Request


class EarlierDay(NamedTuple):
    dates: list[datetime.date]
    """The date that was planned comes first."""
    runs: Mapping[str, Sequence[TripPart]]
    pins: Sequence[str] = ()
    waivers: Sequence[Waiver] = ()
    placed: Mapping[TripPart, Placement] = {}
    """This is empty unless the plan chose its own blocks, depots or vehicle types, which the feed does not give."""
    relinking: Relinking | None = None


@dataclass(frozen=True)
class EarlierRuns:
    days: Sequence[EarlierDay] = ()
    notices: Sequence[Notice] = ()

    @classmethod
    def of(cls, request: Request, feed: Feed, rules: Rules) -> EarlierRuns:
        """Read the earlier runs from a plan folder's tasks.csv, or from a TODS package against today's feed."""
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
                    *_blocks_of(stored, day["service_id"]),
                )
                for day in stored.summary["days"]
            ]
            notices += [*stored.task_edits.notices, *_edit_notices(stored)]
        else:
            theirs, cuts, _ = audit_package(feed.source, stored.package, rules)
            days = [
                EarlierDay(
                    [cut.work.day.date, *cut.work.day.dates],
                    {duty.run_id: trip_parts_of(duty.tasks) for duty in cut.duties},
                    (),
                    (),
                    *_blocks_of(stored, cut.service_id),
                )
                for cut in cuts
            ]
            notices += _not_carried_over(feed, theirs, cuts) if stored.folder is None else ()
        if "all" not in request.keep:
            message = "Earlier runs were kept unless a change saves more than recut.keep_bonus."
            notices.append(Notice("re-cut", f"{message} Lower that for a cheaper plan."))
        return cls(days, notices)

    def day_for(self, day: DayType, is_only_day: bool) -> EarlierDay | None:
        """Return the earlier day type to start this one from, or None.

        It is one that shares a date, or else the nearest on the same weekday. If only one day type is being planned,
        any weekday will do.
        """
        runs_on = {date: earlier for earlier in self.days for date in earlier.dates}
        date = min(
            runs_on,
            key=lambda date: (date not in day.dates, date.weekday() != day.date.weekday(), abs(date - day.date)),
            default=None,
        )
        is_alike = date and (date in day.dates or date.weekday() == day.date.weekday() or is_only_day)
        return runs_on[date] if date and is_alike else None

    def apply_to(self, cuts: Sequence[DayCut], keep: Sequence[str]) -> None:
        """Give each day its earlier runs to start from, and refuse a run in `keep` that no day had."""
        known: dict[str, None] = {}
        for cut in cuts:
            if earlier := self.day_for(day := cut.work.day, len(cuts) == 1):
                known |= dict.fromkeys(earlier.runs)
                try:
                    cut.start_from(earlier.runs, keep, earlier.pins, earlier.waivers)
                except InputError as error:
                    raise InputError(f"On {day.date:%A %Y%m%d}: {error}" if len(cuts) > 1 else str(error)) from None
        if unknown := [run for run in keep if run not in known and run != "all"]:
            raise InputError(f"--keep: the earlier plan has no run '{unknown[0]}'. {suggest(unknown[0], known)}")


def _blocks_of(stored: StoredPlan, service: str) -> tuple[dict[TripPart, Placement], Relinking | None]:
    if stored.folder is None:
        return {}, None
    manifest = stored.manifest
    placements, parts = manifest.placements.get(service, {}), manifest.tasks.get(service, {})
    placed = {part: placement for task, placement in placements.items() for part in parts.get(task, ())}
    return placed, manifest.relinkings.get(service)


def starting_blocks(trips: DayTrips, service_id: str, earlier: EarlierDay | None, request: Request) -> StartingDay:
    """Return the day on the blocks that it starts with.

    These are the fixed blocks, which follow from the feed and the rules, unless the earlier plan chose its own.
    """
    rules, old_rules = trips.rules, request.start_from and request.start_from.rules
    is_relinked = bool(earlier and earlier.relinking)
    fixed = trips.work(may_cut=request.optimize_blocks or is_relinked)
    if not (earlier and earlier.placed and old_rules) or (rules.blocks.rebuild and not old_rules.blocks.rebuild):
        fixed = trips.work(may_cut=request.optimize_blocks) if is_relinked else fixed
        return StartingDay(DayCut(fixed, rules, service_id), trips, fixed)

    stated, old_rules = carried_placements(earlier.placed, fixed), rules_on(old_rules, trips.day.date)
    is_same_fleet = (rules.depots, rules.vehicle_types) == (old_rules.depots, old_rules.vehicle_types)
    if not is_same_fleet:
        stated = {trip: placement._replace(depot="", vehicle_type="") for trip, placement in stated.items()}
    if not earlier.relinking:
        # Only the blocks that were built are carried over, and only while they would be built the same way.
        built = {trip.id for block in fixed.blocks if block.built for trip in block.trips}
        built = built if is_same_fleet and rules.blocks == old_rules.blocks and built <= stated.keys() else set()
        stated = {trip: own if trip in built else own._replace(block="") for trip, own in stated.items()}
    work = restated(trips, fixed, stated, is_firm=False, may_cut=request.optimize_blocks)
    if not earlier.relinking:
        return StartingDay(DayCut(work, rules, service_id), trips, work)

    message = "The earlier plan's re-linked blocks were carried over. For the feed's own, plan without --from."
    work = replace(work, notices=(*work.notices, Notice("blocks-carried", message)))
    is_same = CarriedRuns.over({"": list(earlier.placed)}, fixed).likeness(fixed) == 1 and _cost_alike(rules, old_rules)
    return StartingDay(DayCut(work, rules, service_id), trips, fixed, True, earlier.relinking.crew if is_same else None)


def _cost_alike(rules: Rules, other: Rules) -> bool:
    ignored = {"name", "description", "numbering", "matching", "recut", "week", "check"}
    return rules.model_dump(exclude=ignored) == other.model_dump(exclude=ignored)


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
    """Yield notices of the package's runs and added trips that are lost, as a re-cut plans only the feed's trips."""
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


def _edit_notices(stored: StoredPlan) -> Iterator[Notice]:
    """Yield notices that name the user's edits.

    The summary does not show them, since it compares the new runs with tasks.csv as edited.
    """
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
