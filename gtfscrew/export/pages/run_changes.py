"""This module says in words how each run of a day type differs from the earlier run that had its number."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.cut.earlier import CarriedRuns, EarlierWork, trip_parts_of
from gtfscrew.errors import counted
from gtfscrew.export.pages.rendering import clock_time
from gtfscrew.feed.positions import metres_between
from gtfscrew.model import Cut, Duty, Stop
from gtfscrew.result.events import Event, events_of
from gtfscrew.result.result import Result

_SAME_STAND_METRES = 150
_OTHER_EVENTS = {
    "pull-out": "Pull-out",
    "pull-in": "Pull-in",
    "deadhead": "Deadhead",
    "travel": "Travel",
    "break": "Break",
    "split": "Off duty",
}


class RunChange(NamedTuple):
    run_id: str
    kind: str
    """This is unchanged, retimed, changed, new or dropped, as in summary.json. It speaks of the trips alone."""
    hours: str
    sentences: Sequence[str]


class _DrivenTrip(NamedTuple):
    """This is one run's share of a trip."""

    route: str
    start: int
    end: int
    origin: Stop
    destination: Stop


class RunsOfDay:
    """This holds the runs of one day type of a plan, with what each of them does."""

    def __init__(self, plan: Result, cut: Cut) -> None:
        self.plan, self.cut = plan, cut
        self.duties = {duty.run_id: duty for duty in cut.duties}

    @cached_property
    def events(self) -> dict[str, list[Event]]:
        rules = self.plan.rules_of(self.cut)
        return {run_id: events_of(duty, self.cut.work.places, rules) for run_id, duty in self.duties.items()}

    @cached_property
    def trips(self) -> dict[str, dict[str, _DrivenTrip]]:
        """Return each run's trips by id. The feed's own empty trips count only in a run that has no others."""
        return {run_id: self._trips_of(duty) for run_id, duty in self.duties.items()}

    def _trips_of(self, duty: Duty) -> dict[str, _DrivenTrip]:
        legs = [(leg, leg.trip) for task in duty.tasks for leg in task.legs if leg.trip]
        stops, trips = self.plan.stops, dict[str, _DrivenTrip]()
        for leg, trip in [pair for pair in legs if pair[1].in_service] or legs:
            route = self.plan.feed.routes[trip.route].name
            part = _DrivenTrip(route, leg.start, leg.end, stops[leg.start_stop], stops[leg.end_stop])
            trips[trip.id] = trips.get(trip.id, part)._replace(end=part.end, destination=part.destination)
        return trips

    @cached_property
    def holders(self) -> dict[str, list[str]]:
        """Return the runs that drive each trip."""
        holders: dict[str, list[str]] = {}
        for run_id, duty in self.duties.items():
            for trip_id in dict.fromkeys(part.trip_id for part in trip_parts_of(duty.tasks)):
                holders.setdefault(trip_id, []).append(run_id)
        return holders

    def times_of(self, run_id: str, kind: str) -> str:
        def kind_of(event: Event) -> str:
            is_empty_trip = event.kind == "trip" and event.leg and event.leg.trip and not event.leg.trip.in_service
            return "deadhead" if is_empty_trip else event.kind

        return " and ".join(span(event.start, event.end) for event in self.events[run_id] if kind_of(event) == kind)

    def other_work(self, run_id: str) -> list[str]:
        return [
            f"{event.activity} at {self.plan.stops[event.start_stop].name}, {span(event.start, event.end)}"
            for event in self.events.get(run_id, ())
            if event.activity
        ]

    def place(self, point: str) -> str:
        return self.cut.work.places[point].name


class DayChanges:
    """This compares the runs of two day types. It recognises trips and sorts runs just as a re-cut does."""

    def __init__(self, old: RunsOfDay, new: RunsOfDay) -> None:
        self.old, self.new = old, new
        self._carried = CarriedRuns.over(EarlierWork.of(old.cut), new.cut.work)
        self.kinds = self._carried.changes(new.cut.duties, new.cut.work)
        self._todays_id = {before.trip_id: now.trip_id for before, now in self._carried.found.items()}
        self._earlier_id = {now: before for before, now in self._todays_id.items()}

    @property
    def could_keep(self) -> list[str]:
        return self._carried.intact(self.new.cut.work)

    @cached_property
    def runs(self) -> dict[str, RunChange]:
        kinds = {run_id: kind for kind, run_ids in self.kinds.items() for run_id in run_ids}
        return {
            run_id: RunChange(run_id, kinds[run_id], hours_of(duty), self._words(run_id, kinds[run_id]))
            for run_id, duty in (self.old.duties | self.new.duties).items()
        }

    def _words(self, run_id: str, kind: str) -> list[str]:
        return list(self._sentences(run_id, kind)) or ([] if kind == "unchanged" else ["Times differ only in seconds."])

    def _sentences(self, run_id: str, kind: str) -> Iterator[str]:
        if kind == "new":
            yield f"Pays {length(self.new.duties[run_id].pay.total)}."
        elif kind != "dropped":
            yield from self._attendance(self.old.duties[run_id], self.new.duties[run_id])
        yield from self._trips(run_id)
        yield from self._other_work(run_id)
        if kind not in ("new", "dropped"):
            yield from self._other_events(run_id)

    def _other_work(self, run_id: str) -> Iterator[str]:
        before, now = self.old.other_work(run_id), self.new.other_work(run_id)
        yield from (f"Gains {words}." for words in now if words not in before)
        yield from (f"Loses {words}." for words in before if words not in now)

    def _attendance(self, before: Duty, now: Duty) -> Iterator[str]:
        ends = (
            ("on", before.start, now.start, before.start_point, now.start_point),
            ("off", before.end, now.end, before.end_point, now.end_point),
        )
        for word, was, time, old_point, new_point in ends:
            if shift := _shift(was, time):
                yield f"Signs {word} at {clock_time(time)}, {shift} (was {clock_time(was)})."
            if self.old.place(old_point) != self.new.place(new_point):
                yield f"Signs {word} at {self.new.place(new_point)} (was {self.old.place(old_point)})."
        if words := change_in_paid_time(before.pay.total, now.pay.total):
            yield f"Pays {words}."
        if before.type != now.type:
            yield f"Its type is {now.type} (was {before.type})."

    def _trips(self, run_id: str) -> Iterator[str]:
        before, now = self.old.trips.get(run_id, {}), self.new.trips.get(run_id, {})
        kept = {trip: self._todays_id[trip] for trip in before if self._todays_id.get(trip) in now}
        # Where two buses run the same departure, it makes no difference to a driver which of them is matched.
        free = {now[trip][:3]: trip for trip in now if trip not in kept.values()}
        kept |= {trip: free.pop(own[:3]) for trip, own in before.items() if trip not in kept and own[:3] in free}
        gained = {trip: own for trip, own in now.items() if trip not in kept.values()}
        lost = {trip: own for trip, own in before.items() if trip not in kept}
        sources = _by_other_runs(gained, self._earlier_id, self.old)
        source = next(iter(sources), "")
        if len(sources) == 1 and len(gained) == len(now) == len(self.old.trips.get(source, ())):
            yield f"Has all the trips of the earlier run {source}: {_listed(gained.values())}."
        elif gained:
            yield f"Gains {counted(len(gained), 'trip')}: {_with_runs(sources, 'from', 'new')}."
        if lost:
            fates = _by_other_runs(lost, self._todays_id, self.new)
            yield f"Loses {counted(len(lost), 'trip')}: {_with_runs(fates, 'to', 'no longer driven')}."
        yield from _changes_within([(before[old], now[new]) for old, new in kept.items()])

    def _other_events(self, run_id: str) -> Iterator[str]:
        for kind, label in _OTHER_EVENTS.items():
            before, now = self.old.times_of(run_id, kind), self.new.times_of(run_id, kind)
            if before != now:
                yield f"{label}: {now or 'none'} (was {before or 'none'})."


def _by_other_runs(
    trips: Mapping[str, _DrivenTrip], other_id: Mapping[str, str], other_day: RunsOfDay
) -> dict[str, list[_DrivenTrip]]:
    """Group trips by the runs that hold them in the other plan. The key is blank for those that none holds."""
    groups: dict[str, list[_DrivenTrip]] = {}
    for trip_id, trip in trips.items():
        groups.setdefault(" and ".join(other_day.holders.get(other_id.get(trip_id, ""), ())), []).append(trip)
    return groups


def _with_runs(groups: Mapping[str, Sequence[_DrivenTrip]], preposition: str, otherwise: str) -> str:
    return "; ".join(
        f"{_listed(trips)} ({f'{preposition} run {runs}' if runs else otherwise})" for runs, trips in groups.items()
    )


def _listed(trips: Iterable[_DrivenTrip]) -> str:
    starts: dict[str, list[str]] = {}
    for trip in trips:
        starts.setdefault(trip.route, []).append(clock_time(trip.start))
    return " and ".join(f"route {route} at {', '.join(times)}" for route, times in starts.items())


def _changes_within(pairs: Sequence[tuple[_DrivenTrip, _DrivenTrip]]) -> Iterator[str]:
    """Say what differs in the trips that a run keeps. Trips that change in the same way share a sentence."""
    groups: dict[str, list[_DrivenTrip]] = {}
    for before, now in sorted(pairs, key=lambda pair: pair[1].start):
        if words := " and ".join(_trip_differences(before, now)):
            groups.setdefault(words, []).append(now)
    for words, trips in groups.items():
        yield f"R{_listed(trips)[1:]}: {words}."


def _trip_differences(before: _DrivenTrip, now: _DrivenTrip) -> Iterator[str]:
    start, end = _shift(before.start, now.start), _shift(before.end, now.end)
    for verb, shift in [("runs", start)] if start == end else [("starts", start), ("ends", end)]:
        if shift:
            yield f"{verb} {shift}"
    for verb, was, stop in (("starts", before.origin, now.origin), ("ends", before.destination, now.destination)):
        if metres_between(was, stop) > _SAME_STAND_METRES:
            yield f"{verb} at {stop.name} instead of {was.name}"
    if before.route != now.route:
        yield f"was on route {before.route}"


def span(start: int, end: int) -> str:
    return f"{clock_time(start)}\u2013{clock_time(end)}"


def hours_of(duty: Duty) -> str:
    return span(duty.start, duty.end)


def _shift(was: int, time: int) -> str:
    change = _to_the_minute(time) - _to_the_minute(was)
    return f"{length(abs(change))} {'later' if change > 0 else 'earlier'}" if change else ""


def length(seconds: float) -> str:
    """Put a length of time into words, so that it cannot be mistaken for a time of day.

    >>> [length(seconds) for seconds in (180, 3600, 3930, 0)]
    ['3 min', '1 h', '1 h 5 min', '0 min']
    """
    parts = {"h": int(seconds) // HOUR, "min": int(seconds) % HOUR // MINUTE}
    return " ".join(f"{amount} {unit}" for unit, amount in parts.items() if amount) or "0 min"


def change_in_paid_time(before: float, now: float) -> str:
    """Return the new paid time with its change, or a blank if both are the same to the minute."""
    change = _to_the_minute(now) - _to_the_minute(before)
    words = f"{length(now)}, {length(abs(change))} {'more' if change > 0 else 'less'} (was {length(before)})"
    return words if change else ""


def _to_the_minute(seconds: float) -> int:
    # Times are rounded down, so that they are the ones on the driver sheets.
    return int(seconds) // MINUTE * MINUTE
