"""Carrying an earlier plan's runs over to today's tasks: their work, their numbers, and what changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.waivers import covers
from gtfscrew.errors import InputError, some
from gtfscrew.model import Task, Waiver, Work
from gtfscrew.rules.schema import Rules

_REMEDIES = "Mend it, do not keep it, or give it a waiver in `gtfscrew edit`."


class TripPart(NamedTuple):
    """A driven trip, or part of one, in terms that outlast a new feed."""

    trip_id: str
    route: str
    start_stop: str
    start: int
    end: int


def trip_parts_of(tasks: Iterable[Task]) -> list[TripPart]:
    legs = (leg for task in tasks for leg in task.legs)
    return [TripPart(leg.trip.id, leg.trip.route, leg.start_stop, leg.start, leg.end) for leg in legs if leg.trip]


@dataclass(frozen=True)
class CarriedRuns:
    """Earlier runs, and the numbers of today's tasks that each would hold."""

    earlier: Mapping[str, Sequence[TripPart]]
    tasks: Mapping[str, tuple[int, ...]]
    found: Mapping[TripPart, TripPart]
    """This maps each earlier part of a trip that still runs to today's."""

    @classmethod
    def over(cls, earlier: Mapping[str, Sequence[TripPart]], work: Work, exactly: bool = False) -> CarriedRuns:
        """Find the earlier runs' trips in today's work, by id, or by route, stop and times where ids have changed.

        Unless `exactly`, a task that no run had goes to whoever drove another part of its trip.
        """
        today = {part: number for number, task in enumerate(work.tasks) for part in trip_parts_of([task])}
        old = {part: run_id for run_id, parts in earlier.items() for part in parts}
        found: dict[TripPart, TripPart] = {}
        for fields in (slice(None), slice(0, 3), slice(1, None), slice(0, 2)):
            taken, free = set(found.values()), dict[object, list[TripPart]]()
            for part in today:
                if part not in taken:
                    free.setdefault(part[fields], []).append(part)
            for part in old:
                if part not in found and free.get(part[fields]):
                    found[part] = free[part[fields]].pop(0)
        owners: dict[int, str] = {}
        for part, now in found.items():
            owners.setdefault(today[now], old[part])
        # A new relief point cuts a trip into parts that the earlier plan never knew. They stay with its driver.
        drivers = {} if exactly else {now.trip_id: old[part] for part, now in found.items()}
        owners = {number: drivers[part.trip_id] for part, number in today.items() if part.trip_id in drivers} | owners
        tasks: dict[str, list[int]] = {run_id: [] for run_id in earlier}
        for number in sorted(owners):
            tasks[owners[number]].append(number)
        return cls(earlier, {run_id: tuple(numbers) for run_id, numbers in tasks.items()}, found)

    def likeness(self, work: Work) -> float:
        """Return the share of both days' trips that are the same."""
        same = sum(part[1:] == now[1:] for part, now in self.found.items())
        return same / max(len(trip_parts_of(work.tasks)), sum(map(len, self.earlier.values())), 1)

    def pinned(
        self, keep: Collection[str], work: Work, rules: Rules, waivers: Sequence[Waiver] = ()
    ) -> dict[str, tuple[int, ...]]:
        """Return the tasks of the runs in `keep`, each of which must still be legal or waived.

        "all" passes over a run of one task that cannot be made legal.
        """
        pinned = {}
        for run_id in (run_id for run_id in self.earlier if run_id in keep or "all" in keep):
            if lost := [part.trip_id for part in self.earlier[run_id] if part not in self.found]:
                raise InputError(
                    f"--keep: run {run_id} drives trip {some(lost)}, which no longer runs. Do not keep it."
                )
            tasks = [work.tasks[number] for number in self.tasks[run_id]]
            if {self.found[part].trip_id for part in self.earlier[run_id]} != {
                trip.id for task in tasks for trip in task.trips
            }:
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

    def changes(self, runs: Mapping[str, Sequence[Task]]) -> dict[str, tuple[str, ...]]:
        kinds: dict[str, list[str]] = {kind: [] for kind in ("unchanged", "retimed", "changed", "new", "dropped")}
        for run_id, tasks in runs.items():
            before = self.earlier.get(run_id, ())
            now = [self.found.get(part) for part in before]
            if not before:
                kind = "new"
            elif None in now or {part.trip_id for part in now if part} != {
                part.trip_id for part in trip_parts_of(tasks)
            }:
                kind = "changed"
            elif _times(before, self.found) == _times(trip_parts_of(tasks), {}):
                kind = "unchanged"
            else:
                kind = "retimed" if set(now) == set(trip_parts_of(tasks)) else "changed"
            kinds[kind].append(run_id)
        kinds["dropped"] = [run_id for run_id in self.earlier if run_id not in runs]
        return {kind: tuple(run_ids) for kind, run_ids in kinds.items()}


def _times(parts: Iterable[TripPart], renamed: Mapping[TripPart, TripPart]) -> dict[str, tuple[int, int]]:
    times: dict[str, tuple[int, int]] = {}
    for part in parts:
        trip = renamed.get(part, part).trip_id
        start, end = times.get(trip, (part.start, part.end))
        times[trip] = (min(start, part.start), max(end, part.end))
    return times
