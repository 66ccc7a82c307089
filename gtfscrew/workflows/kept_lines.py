"""This module tells the scheduler which of an earlier roster's lines still hold the same work."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from gtfscrew.cut.same_trips import MOST_RETIMING
from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Duty, Notice, Roster
from gtfscrew.reading.tables import same_text
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.read_back import as_written

_SAME, _RETIMED, _OTHER = range(3)


class _Departure(NamedTuple):
    start: int
    end: int
    route: str
    """This is the route's name, or blank if no task begins on the route, since a duty holds no other names."""

    def is_on_route_of(self, other: _Departure) -> bool:
        return self.route == other.route or not (self.route and other.route)


class _Run(NamedTuple):
    start: int
    end: int
    trips: Sequence[_Departure]


Runs = Mapping[int, Mapping[str, _Run]]
"""This holds the runs of a master week, by weekday and number."""


def earlier_runs(stored: StoredPlan, services: Mapping[int, str]) -> Runs:
    """Return the runs of the crew service that each weekday has. There are none if the plan has lost its feed."""
    try:
        runs = {cut.service_id: _runs_of(cut.duties) for cut in as_written(stored).cuts}
    except InputError:
        return {}
    return {weekday: runs.get(service, {}) for weekday, service in services.items()}


def kept_lines_notice(
    earlier_weeks: Mapping[str, Mapping[int, str]], earlier: Runs | None, roster: Roster, extraboard: Sequence[str]
) -> Notice:
    """Count the lines with the same work, with the same runs retimed, and with other work.

    `earlier_weeks` has each earlier line's run on each weekday. `earlier` is None if the runs were not cut again.
    `extraboard` names the spare lines that are new or changed.
    """
    before = {name: week for name, week in earlier_weeks.items() if name}
    shifts = [(line.id, shift.date.weekday(), shift.duty) for line in roster.lines for shift in line.week_duties]
    now: dict[str, dict[int, str]] = {}
    for name, weekday, duty in shifts:
        now.setdefault(name, {})[weekday] = duty.run_id
    changes = {}
    for weekday in range(7) if earlier is not None else ():
        runs = _runs_of(duty for _, day, duty in shifts if day == weekday)
        running = {trip for run in runs.values() for trip in run.trips}
        for run_id, run in runs.items():
            changes[weekday, run_id] = _change((earlier or {}).get(weekday, {}).get(run_id), run, running)
    kinds = {
        name: max(changes.get(each, _SAME) for each in week.items()) if week == before[name] else _OTHER
        for name, week in now.items()
        if name in before
    }
    groups = {
        "Same runs, retimed": [name for name, kind in kinds.items() if kind == _RETIMED],
        "Other work": [name for name, kind in kinds.items() if kind == _OTHER],
        "New": [name for name in now if name not in before],
        "Gone": [name for name in before if name not in now],
        "New or changed on the extraboard": extraboard,
    }
    kept = sum(kind == _SAME for kind in kinds.values())
    sentences = [f"{label}: {counted(len(own), 'line')} ({some(own, 15)})." for label, own in groups.items() if own]
    advice = "Post the bid sheet again." if sentences else "For new ones, run `gtfscrew roster` with --rebuild."
    opening = f"Kept {kept:,} of the earlier roster's {counted(len(before), 'line')} with the same work."
    return Notice("roster", " ".join([opening, *sentences, advice]))


def _runs_of(duties: Iterable[Duty]) -> dict[str, _Run]:
    duties = list(duties)
    names = {task.first_route: same_text(task.route_name) for duty in duties for task in duty.tasks}
    runs = {}
    for duty in duties:
        legs = [(leg, leg.trip) for task in duty.tasks for leg in task.legs if leg.trip]
        trips: dict[str, _Departure] = {}
        for leg, trip in [pair for pair in legs if pair[1].in_service] or legs:
            start = trips[trip.id].start if trip.id in trips else leg.start
            trips[trip.id] = _Departure(start, leg.end, names.get(trip.route, ""))
        for first, last in ((piece[0], piece[-1]) for piece in duty.piece_tasks if piece[0].activity):
            trips[first.id] = _Departure(first.start, last.end, first.activity_and_place)
        runs[duty.run_id] = _Run(duty.start, duty.end, list(trips.values()))
    return runs


def _change(before: _Run | None, now: _Run, running: set[_Departure]) -> int:
    if before is None or len(before.trips) != len(now.trips):
        return _OTHER
    pairs = list(zip(before.trips, now.trips, strict=True))
    moved = [(old, new) for old, new in pairs if (old.start, old.end) != (new.start, new.end)]
    # A departure that another run now has was not retimed, but exchanged for its neighbour.
    if not all(old.is_on_route_of(new) for old, new in pairs) or any(
        old in running or abs(old.start - new.start) > MOST_RETIMING for old, new in moved
    ):
        return _OTHER
    return _RETIMED if moved or (before.start, before.end) != (now.start, now.end) else _SAME
