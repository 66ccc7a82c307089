"""Carrying an earlier plan's runs over to today's tasks: their work, their numbers, and what changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.waivers import covers
from gtfscrew.clock import short_time
from gtfscrew.cut.same_trips import same_trips
from gtfscrew.errors import InputError, some
from gtfscrew.model import OTHER_WORK, Cut, Duty, RiderTrip, Task, Waiver, Work
from gtfscrew.rules.schema import Rules

_REMEDIES = "Mend it, do not keep it, or give it a waiver in `gtfscrew edit`."


class TripPart(NamedTuple):
    """A driven trip, or the part of one up to or from a relief."""

    trip_id: str
    route: str
    start_stop: str
    start: int
    end: int


def trip_parts_of(tasks: Iterable[Task]) -> list[TripPart]:
    """Return the tasks' parts of trips. One person's other work counts as a trip, of which each task is a part."""
    parts = []
    for task in tasks:
        for leg in task.legs:
            if leg.trip:
                parts.append(TripPart(leg.trip.id, leg.trip.route, leg.start_stop, leg.start, leg.end))
            elif task.activity:
                parts.append(TripPart(task.block, task.activity_and_place, leg.start_stop, leg.start, leg.end))
    return parts


Timing = tuple[tuple[int, int, str], ...]
"""The start, end and route name of a run's share of each trip. Two runs with the same timing are the same run."""


def spans_by_id(times: Iterable[tuple[str, int, int]]) -> dict[str, tuple[int, int]]:
    """Return the earliest start and the latest end of each id, among these ids with their starts and ends."""
    spans: dict[str, tuple[int, int]] = {}
    for name, start, end in times:
        first, last = spans.get(name, (start, end))
        spans[name] = (min(first, start), max(last, end))
    return spans


def timing_of(parts: Iterable[TripPart], trips: Mapping[str, RiderTrip]) -> Timing:
    times = spans_by_id((part.trip_id, part.start, part.end) for part in _with_passengers(parts, trips))
    return tuple(sorted((*own, trips[trip].route if trip in trips else "") for trip, own in times.items()))


def _with_passengers(parts: Iterable[TripPart], trips: Mapping[str, RiderTrip]) -> list[TripPart]:
    """Leave out the feed's own empty trips, unless there are no others. They come and go with the blocks."""
    parts = list(parts)
    return [
        part for part in parts if not (trip := trips.get(part.trip_id)) or trip.in_service or trip.is_other_work
    ] or parts


class EarlierWork(NamedTuple):
    """The runs of an earlier plan, or of a similar day type, under the ids that their own feed gave the trips."""

    runs: Mapping[str, Sequence[TripPart]]
    trips: Mapping[str, RiderTrip]
    blocks: Mapping[str, str] = {}
    """This holds each trip's block, where that is known."""
    spans: Mapping[str, tuple[int, int]] = {}
    """This holds when each run signed on and off, where that is known."""

    @classmethod
    def of(cls, cut: Cut) -> EarlierWork:
        runs = {duty.run_id: trip_parts_of(duty.tasks) for duty in cut.duties}
        return cls(runs, cut.work.rider_trips, _blocks_by_trip(cut.work))


def _blocks_by_trip(work: Work) -> dict[str, str]:
    other = {task.block: task.block for task in work.tasks if task.activity}
    return other | {trip.id: block.id for block in work.blocks for trip in block.trips}


@dataclass(frozen=True)
class CarriedRuns:
    """Earlier runs, and the numbers of today's tasks that each would hold."""

    source: EarlierWork = EarlierWork({}, {})  # noqa: RUF009
    tasks: Mapping[str, tuple[int, ...]] = field(default_factory=dict)
    found: Mapping[TripPart, TripPart] = field(default_factory=dict)
    """This maps each earlier part of a trip that still runs to today's."""

    @property
    def earlier(self) -> Mapping[str, Sequence[TripPart]]:
        return self.source.runs

    @classmethod
    def over(cls, earlier: EarlierWork, work: Work) -> CarriedRuns:
        """Find the earlier runs' trips in today's work, by what a rider sees of them."""
        runs = {part.trip_id: run_id for run_id, parts in earlier.runs.items() for part in parts}
        blocks = {**dict.fromkeys(earlier.trips, ""), **runs, **earlier.blocks}
        # A trip that was in no run still takes part, or a neighbour might be mistaken for it.
        same = same_trips(earlier.trips, work.rider_trips, blocks, _blocks_by_trip(work))
        return cls._over(earlier, work, same, is_whole_trips=True)

    @classmethod
    def by_id(cls, runs: Mapping[str, Sequence[TripPart]], work: Work) -> CarriedRuns:
        """Find runs in the work of their own feed. A part of a trip that no run holds stays open."""
        same = {trip: trip for trip in work.rider_trips}
        return cls._over(EarlierWork(runs, work.rider_trips), work, same, is_whole_trips=False)

    @classmethod
    def _over(cls, earlier: EarlierWork, work: Work, same: Mapping[str, str], is_whole_trips: bool) -> CarriedRuns:
        today = {part: number for number, task in enumerate(work.tasks) for part in trip_parts_of([task])}
        parts_of: dict[str, list[TripPart]] = {}
        for part in today:
            parts_of.setdefault(part.trip_id, []).append(part)
        old = {
            part: run_id
            for run_id, parts in earlier.runs.items()
            for part in parts
            if same.get(part.trip_id) in parts_of
        }
        found: dict[TripPart, TripPart] = {}
        owners: dict[int, str] = {}
        for part in sorted(old, key=lambda part: (not earlier.trips[part.trip_id].in_service, part.start, part.end)):
            trip = same[part.trip_id]
            start = part.start + work.rider_trips[trip].start - earlier.trips[part.trip_id].start
            found[part] = min(parts_of[trip], key=lambda now: abs(now.start - start))
            owners.setdefault(today[found[part]], old[part])
        # A new relief point cuts a trip into parts that the earlier plan never knew. They stay with its driver.
        drivers = {now.trip_id: old[part] for part, now in found.items()} if is_whole_trips else {}
        for part, now in found.items():
            # Other work may have many drivers, so each keeps only the parts within their own hours.
            if work.rider_trips[now.trip_id].is_other_work:
                drivers.pop(now.trip_id, None)
                for other in parts_of[now.trip_id]:
                    if part.start <= other.start and other.end <= part.end:
                        owners.setdefault(today[other], old[part])
        owners = {number: drivers[part.trip_id] for part, number in today.items() if part.trip_id in drivers} | owners
        tasks: dict[str, list[int]] = {run_id: [] for run_id in earlier.runs}
        for number in sorted(owners):
            tasks[owners[number]].append(number)
        return cls(earlier, {run_id: tuple(numbers) for run_id, numbers in tasks.items()}, found)

    def timing(self, run_id: str) -> Timing:
        return timing_of(self.earlier[run_id], self.source.trips)

    def _lost(self, run_id: str) -> list[TripPart]:
        return [part for part in _with_passengers(self.earlier[run_id], self.source.trips) if part not in self.found]

    def _has_same_trips(self, run_id: str, tasks: Sequence[Task], work: Work) -> bool:
        """Say whether these tasks hold all the trips of the earlier run, and no others, whatever their times."""
        before = _with_passengers(self.earlier[run_id], self.source.trips)
        now = _with_passengers(trip_parts_of(tasks), work.rider_trips)
        return not self._lost(run_id) and {self.found[part].trip_id for part in before} == {
            part.trip_id for part in now
        }

    def intact(self, work: Work) -> list[str]:
        """Return the earlier runs all of whose trips still run at the same times."""
        return [
            run_id
            for run_id, parts in self.earlier.items()
            if not self._lost(run_id)
            and timing_of((self.found[part] for part in parts if part in self.found), work.rider_trips)
            == self.timing(run_id)
        ]

    def pinned(
        self, keep: Collection[str], work: Work, rules: Rules, waivers: Sequence[Waiver] = ()
    ) -> dict[str, tuple[int, ...]]:
        """Return the tasks of the runs in `keep`, each of which must still be legal or waived.

        "all" passes over a run of one task that cannot be made legal.
        """
        pinned = {}
        for run_id in (run_id for run_id in self.earlier if run_id in keep or "all" in keep):
            if lost := [f"{part.trip_id} at {short_time(part.start)}" for part in self._lost(run_id)]:
                if lost[0].startswith(OTHER_WORK):
                    what = lost[0].removeprefix(OTHER_WORK)
                    raise InputError(f"--keep: run {run_id} has {what}, which other_work now lacks. Do not keep it.")
                raise InputError(
                    f"--keep: run {run_id} drives trip {some(lost)}, which no longer runs. Do not keep it."
                )
            tasks = [work.tasks[number] for number in self.tasks[run_id]]
            if not self._has_same_trips(run_id, tasks, work):
                raise InputError(
                    f"--keep: run {run_id} changes driver where that is no longer a relief opportunity. Do not keep it."
                )
            breaches = DutyAudit(tasks, work.places, rules).typed_duties(run_id)[0][1]
            if not breaches or any(own.run_id == run_id and covers(own, tasks, breaches) for own in waivers):
                pinned[run_id] = self.tasks[run_id]
            elif run_id in keep or len(tasks) > 1:
                why = "; ".join(f"{breach.text} ({breach.rule})" for breach in breaches)
                raise InputError(f"--keep: run {run_id} is no longer legal: {why}. {_REMEDIES}")
        return pinned

    def inherited_ids(self, duties: Sequence[tuple[int, ...]]) -> dict[tuple[int, ...], str]:
        """Give each duty the id of the earlier run that it shares most tasks with."""
        owners = {task: run_id for run_id, tasks in self.tasks.items() for task in tasks}
        shares = Counter((duty, owners[task]) for duty in duties for task in duty if task in owners)
        names: dict[tuple[int, ...], str] = {}
        taken = set()
        for (duty, run_id), _ in shares.most_common():
            if duty not in names and run_id not in taken:
                names[duty] = run_id
                taken.add(run_id)
        return names

    def changes(self, duties: Iterable[Duty], work: Work) -> dict[str, tuple[str, ...]]:
        """Sort the runs by how their trips compare with those of the earlier run that had their number."""
        kinds: dict[str, list[str]] = {kind: [] for kind in ("unchanged", "retimed", "changed", "new", "dropped")}
        runs = {duty.run_id: duty.tasks for duty in duties}
        for run_id, tasks in runs.items():
            kinds[self._change(run_id, tasks, work) if self.earlier.get(run_id) else "new"].append(run_id)
        kinds["dropped"] = [run_id for run_id in self.earlier if run_id not in runs]
        return {kind: tuple(run_ids) for kind, run_ids in kinds.items()}

    def _change(self, run_id: str, tasks: Sequence[Task], work: Work) -> str:
        parts = _with_passengers(trip_parts_of(tasks), work.rider_trips)
        before, now = self.timing(run_id), timing_of(parts, work.rider_trips)
        if before == now:
            return "unchanged"
        earlier = _with_passengers(self.earlier[run_id], self.source.trips)
        has_same_routes = sorted(trip[2] for trip in before) == sorted(trip[2] for trip in now)
        return "retimed" if has_same_routes and {self.found.get(part) for part in earlier} == set(parts) else "changed"
