"""This module lets `plan` start from the runs and blocks of an earlier plan."""

from __future__ import annotations

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from gtfscrew.audit.package import audit_package, with_day_names
from gtfscrew.audit.same_runs import joined_cuts
from gtfscrew.cut.day import DayCut
from gtfscrew.cut.earlier import timing_of
from gtfscrew.cut.relink.placements import carried_placements, restated
from gtfscrew.cut.relink.search import StartingDay
from gtfscrew.cut.same_trips import Departures
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.rider_trips import rider_trips
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Cut, Notice
from gtfscrew.reading.values import as_date
from gtfscrew.rules.days import day_type_name, with_named_dates
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import NamedDayType, Rules
from gtfscrew.store import names
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.work.day import DayTrips
from gtfscrew.workflows.earlier_days import EarlierDay, day_of_package, days_of_plan, most_like
from gtfscrew.workflows.request import Request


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
            days = days_of_plan(stored, feed)
            notices += [*stored.task_edits.notices, *_edit_notices(stored)]
        else:
            theirs, cuts, _ = audit_package(feed.source, stored.package, rules)
            named = with_day_names(rules, Timetable(theirs, rules.select))
            cuts = joined_cuts(cuts, named, stored.planned_services, by_runs_alone=True)
            days = [day_of_package(stored, cut, feed) for cut in cuts]
            notices += _not_carried_over(feed, theirs, cuts) if stored.folder is None else ()
        if "all" not in request.keep:
            message = "Earlier runs were kept unless a change saves more than recut.keep_bonus."
            notices.append(Notice("re-cut", f"{message} Lower that for a cheaper plan."))
        return cls(days, notices)

    def named(self, rules: Rules, timetable: Timetable, old_rules: Rules | None) -> tuple[Rules, list[Notice]]:
        """Return the rules with each name of [day_types] on all its dates, and a notice of the names carried over.

        A day type that the rules name by no date takes the name of the earlier one that is most like it.
        """
        if not rules.day_types:
            return rules, []
        rules_by_date, carried = rules, {}
        if old_rules and self.days:
            # A date that named a day type of the earlier feed may run another timetable in this one.
            stated = {
                name: NamedDayType(
                    dates=tuple(set(own.dates) - set(old_rules.day_types.get(name, NamedDayType()).dates))
                )
                for name, own in rules.day_types.items()
            }
            rules_by_date = rules.model_copy(update={"day_types": stated})
            for day in timetable.day_types:
                departures = Departures(rider_trips(timetable.feed, timetable.trips_on(day)[0]).values())
                if earlier := most_like(day, departures, self.days, old_rules, is_only_day=False):
                    carried[day.dates[0]] = day_type_name(old_rules, earlier.day.date)
        named = with_named_dates(rules_by_date, timetable.day_types, carried)
        moved = [
            f"{name} (such as {own.dates[0]})"
            for name, own in named.day_types.items()
            if own.dates and set(own.dates).isdisjoint(rules.day_types[name].dates)
        ]
        message = f"Day types were named after the earlier ones most like them: {', '.join(moved)}. "
        return named, [Notice("day-names", f"{message}To name others, give dates under [day_types].")] if moved else []

    def day_for(self, trips: DayTrips, rules: Rules, is_only_day: bool) -> EarlierDay | None:
        """Return the earlier day type to start this one from, or None."""
        if not self.days:
            return None
        return most_like(trips.day, Departures(trips.rider_trips.values()), self.days, rules, is_only_day)

    def joining_notices(self, cuts: Mapping[DayCut, EarlierDay | None]) -> Iterator[Notice]:
        """Name the earlier day types whose runs gave way to another's, because the two are now one day type."""
        for cut, used in cuts.items():
            dates = set(cut.work.day.dates)
            if used is None or dates.isdisjoint(used.day.dates):
                continue
            others = [
                f"{other.day.date:%Y%m%d}"
                for other in self.days
                if other is not used and dates.issuperset(other.day.dates)
                if other.departures.share_in_common(used.departures) == 1 and _runs_of(other) != _runs_of(used)
            ]
            if others:
                yield Notice(
                    "re-cut",
                    f"The earlier runs of {some(others)} were not kept. Those dates have the same trips as "
                    f"{used.day.date:%Y%m%d}, so they are one day type with it, and start from its runs.",
                )


def _runs_of(day: EarlierDay) -> dict[str, object]:
    return {run_id: timing_of(parts, day.work.trips) for run_id, parts in day.work.runs.items()}


def start_from_earlier_runs(cuts: Mapping[DayCut, EarlierDay | None], keep: Sequence[str]) -> None:
    """Give each day its earlier runs to start from, and refuse a run in `keep` that no day had."""
    known: dict[str, None] = {}
    for cut, earlier in cuts.items():
        if earlier:
            known |= dict.fromkeys(earlier.work.runs)
            cut.is_recut = True
            try:
                cut.start_from(earlier.work, keep, earlier.pins, earlier.waivers)
            except InputError as error:
                where = f"On {cut.work.day.date:%A %Y%m%d}: " if len(cuts) > 1 else ""
                raise InputError(f"{where}{error}") from None
    if unknown := [run for run in keep if run not in known and run != "all"]:
        raise InputError(f"--keep: the earlier plan has no run '{unknown[0]}'. {suggest(unknown[0], known)}")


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

    stated = carried_placements(earlier.placed, earlier.placed_trips or earlier.work.trips, fixed)
    old_rules = rules_on(old_rules, trips.day.date)
    is_same_fleet = (rules.depots, rules.vehicle_types) == (old_rules.depots, old_rules.vehicle_types)
    if not is_same_fleet:
        stated = {trip: placement._replace(depot="", vehicle_type="") for trip, placement in stated.items()}
    if not earlier.relinking:
        # Only the blocks that were built are carried over, and only while they would be built the same way.
        built = {trip.id for block in fixed.blocks if block.built for trip in block.trips}
        built = built if is_same_fleet and rules.blocks == old_rules.blocks and built <= stated.keys() else set()
        stated = {trip: own if trip in built else own._replace(block="") for trip, own in stated.items()}
        if not any(own.block or own.depot or own.vehicle_type for own in stated.values()):
            return StartingDay(DayCut(fixed, rules, service_id), trips, fixed)
    work = restated(trips, fixed, stated, is_firm=False, may_cut=request.optimize_blocks)
    if not earlier.relinking:
        return StartingDay(DayCut(work, rules, service_id), trips, work)

    message = "The earlier plan's re-linked blocks were carried over. For the feed's own, plan without --from."
    work = replace(work, notices=(*work.notices, Notice("blocks-carried", message)))
    is_same = earlier.departures.share_in_common(Departures(fixed.rider_trips.values())) == 1
    is_same = is_same and _cost_alike(rules, old_rules)
    return StartingDay(DayCut(work, rules, service_id), trips, fixed, True, earlier.relinking.crew if is_same else None)


def _cost_alike(rules: Rules, other: Rules) -> bool:
    ignored = {"name", "description", "numbering", "matching", "recut", "week", "check", "day_types"}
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
