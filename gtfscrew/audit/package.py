"""Auditing a TODS package against its feed, on every date that it has runs for.

Only who drives which trip is taken from the package. Empty moves, travel, allowances and breaks are derived from the
feed and the rules, so that anyone's runs are judged and priced alike.
"""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from gtfscrew.audit.breach import in_minutes
from gtfscrew.audit.coverage import Claim, coverage_violations, tasks_by_run
from gtfscrew.audit.runs import audit_runs
from gtfscrew.clock import short_time
from gtfscrew.errors import InputError, counted, some
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import Timetable, find_stops
from gtfscrew.feed.tods import EVENTS_FILE, Tods, TripEvent
from gtfscrew.model import Cut, DayType, Notice, Trip, Violation, Work
from gtfscrew.rules.days import days_on
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules
from gtfscrew.work.day import derive_work


def audit_package(feed: Feed, tods: Tods, rules: Rules) -> tuple[list[Cut], list[Notice]]:
    """One cut for each set of dates with the same trips, runs and rules."""
    deleted = {trip for trip, row in tods.trips.items() if row.deleted}
    calendar = feed.calendar.overlaid(tods.calendar)
    kept = {trip: row for trip, row in feed.trips.items() if trip not in deleted}
    timetable = Timetable(replace(feed, trips=kept, calendar=calendar), rules.select)
    run_services = {service for service, _ in tods.runs}
    if unknown := sorted(run_services - calendar.services):
        raise InputError(
            f"{EVENTS_FILE}: no calendar of the feed or its supplements has service_id '{unknown[0]}'. "
            "Check that these runs belong to this feed."
        )
    crew_services = run_services | (tods.calendar.services - feed.calendar.services)
    feed_days = {date: day for day in timetable.day_types for date in day.dates}
    groups: dict[tuple[frozenset[str], frozenset[str], int, tuple[str, ...]], list[datetime.date]] = {}
    for date, services in calendar.services_by_date().items():
        if crew := services & crew_services:
            day = feed_days.get(date)
            running, trips = (day.services, day.trips) if day else (frozenset(), 0)
            groups.setdefault((running, crew, trips, days_on(rules, date)), []).append(date)
    if not groups:
        raise InputError(f"{EVENTS_FILE}: its services run on no date. Check the calendar supplements.")
    cuts = [
        _DayAudit(
            timetable, tods, rules_on(rules, dates[0]), DayType(dates[0], tuple(dates), services, trips), crew
        ).cut()
        for (services, crew, trips, _), dates in groups.items()
    ]

    notices = [*timetable.notices]
    if unplanned := sorted(feed_days.keys() - {date for dates in groups.values() for date in dates}):
        examples = some((f"{date:%Y%m%d}" for date in unplanned), 3)
        notices.append(
            Notice(
                "dates-not-checked",
                f"Not checked: {counted(len(unplanned), 'date')} with trips but no runs ({examples}).",
            )
        )
    if gone := sorted(deleted & feed.trips.keys()):
        message = f"trips_supplement.txt deletes {counted(len(gone), 'trip')}, needing no driver: {some(gone)}."
        notices.append(Notice("trips-deleted", message))
    if retimed := sorted(tods.retimed & feed.trips.keys()):
        message = (
            f"stop_times_supplement.txt changes trips of the feed ({some(retimed, 3)}). The feed's own times were used."
        )
        notices.append(Notice("supplement-not-applied", message))
    return cuts, notices


class _DayAudit:
    def __init__(self, timetable: Timetable, tods: Tods, rules: Rules, day: DayType, crew: frozenset[str]) -> None:
        self.timetable, self.feed, self.tods = timetable, timetable.feed, tods
        self.rules, self.day, self.crew = rules, day, crew
        self.service_id = "+".join(sorted(crew))
        self.violations: list[Violation] = []
        self.trips = {trip.id: trip for trip in timetable.trips_on(day)[0]}
        self.departures: dict[str, list[Trip]] = {}
        for trip in self.trips.values():
            self.departures.setdefault(trip.source_id, []).append(trip)
        self.events = [event for event in tods.events if event.service_id in crew]
        self.relief_stops = {
            stop for name in rules.relief.mid_trip for stop in find_stops(self.feed, name, "relief.mid_trip")
        }
        self.own_trips = {trip: row for trip, row in tods.trips.items() if row.stands_alone and not row.deleted}
        self.other_relief_stops: set[str] = set()

    def _name(self, service_id: str, run_id: str) -> str:
        return run_id if len(self.crew) == 1 else f"{service_id}/{run_id}"

    def _report(self, event: TripEvent, rule: str, amount: float, text: str) -> None:
        run = self._name(event.service_id, event.run_id)
        self.violations.append(
            Violation(self.service_id, run, rule, amount, f"{text} ({EVENTS_FILE}, row {event.row}).")
        )

    def cut(self) -> Cut:
        claims: dict[str, list[Claim]] = {}
        blocks = {trip: row.block_id for trip, row in self.tods.trips.items() if row.block_id}
        for event, trip in self._revenue_events():
            if trip.start < trip.end and min(event.end, trip.end) <= max(event.start, trip.start):
                runs_from = f"{short_time(trip.start)} to {short_time(trip.end)}"
                self._report(
                    event,
                    "trip-not-running",
                    1,
                    f"trip {trip.id} runs from {runs_from}, not at {short_time(event.start)}",
                )
                continue
            claims.setdefault(trip.id, []).append(self._claim(event, trip))
            if block := blocks.get(trip.id) or event.block_id:
                blocks[trip.id] = block
        self._check_empty_moves()
        work = self._work(blocks)
        self.violations += coverage_violations(self.trips.values(), claims, self.service_id)
        runs, divided = tasks_by_run(work, claims, self.service_id)
        named = [self._name(service, run) for service, run in self.tods.runs if service in self.crew]
        if idle := [run for run in named if run not in runs]:
            message = f"{counted(len(idle), 'run')} without a trip of the feed, so not priced: {some(idle)}."
            work = replace(work, notices=(*work.notices, Notice("runs-without-trips", message)))
        audited = audit_runs({run: runs[run] for run in named if run in runs}, work.places, self.rules, self.service_id)
        return Cut(
            self.service_id, work, audited.duties, (*self.violations, *divided, *audited.violations), audited.cost
        )

    def _work(self, blocks: dict[str, str]) -> Work:
        relief = self.rules.relief
        relief = relief.model_copy(update={"mid_trip": (*relief.mid_trip, *sorted(self.other_relief_stops))})
        rules = self.rules.model_copy(update={"relief": relief})
        if not blocks.keys() >= self.trips.keys():
            # TODS has one block a trip, so blocks that differ between day types must be derived again.
            work = derive_work(self.timetable, self.day, rules)
            if all(blocks.get(trip.id, block.id) == block.id for block in work.blocks for trip in block.trips):
                return work
        return derive_work(self.timetable, self.day, rules, blocks)

    def _revenue_events(self) -> Iterator[tuple[TripEvent, Trip]]:
        for event in self.events:
            row = self.feed.trips.get(event.trip_id)
            if event.trip_id in self.trips:
                yield event, self.trips[event.trip_id]
            elif event.trip_id in self.departures:
                # A frequency template, named with the times of one of its departures.
                yield event, min(self.departures[event.trip_id], key=lambda trip: abs(trip.start - event.start))
            elif row and row.service not in self.day.services and event.trip_id in self.timetable.rows:
                self._report(
                    event, "trip-not-running", 1, f"trip {event.trip_id} does not run on {self.day.date:%Y%m%d}"
                )
            elif not row and event.trip_id not in self.own_trips:
                self._report(event, "unknown-trip", 1, f"the feed has no trip {event.trip_id}")

    def _claim(self, event: TripEvent, trip: Trip) -> Claim:
        start = self._handover(event, trip, event.start, event.start_stop)
        if trip.start < start < trip.end and event.start_stop in self.other_relief_stops:
            text = f"it takes over trip {trip.id} at stop {event.start_stop}, which the rules do not name"
            self._report(event, "relief.mid_trip", 1, text)
        end = self._handover(event, trip, event.end, event.end_stop)
        return Claim(start, end, self._name(event.service_id, event.run_id))

    def _handover(self, event: TripEvent, trip: Trip, time: int, stop: str) -> int:
        """When an event's end takes effect on its trip. Any instant of a dwell stands for the departure."""
        if not trip.start < time < trip.end:
            return min(max(time, trip.start), trip.end)
        for call in self.feed.calls(trip):
            if call.stop == stop and call.arrival <= time <= call.departure:
                if stop not in self.relief_stops:
                    self.other_relief_stops.add(stop)
                return min(call.departure, trip.end)
        self._report(event, "relief.mid_trip", 1, f"trip {trip.id} is not at stop {stop} at {short_time(time)}")
        return time

    def _check_empty_moves(self) -> None:
        """The package's own trips need one driver each too, who is not driving something else."""
        services = self.crew | self.day.services
        added = {
            trip for trip, row in self.own_trips.items() if trip not in self.feed.trips and row.service_id in services
        }
        by_trip: dict[str, list[TripEvent]] = {trip: [] for trip in sorted(added)}
        by_run: dict[tuple[str, str], list[TripEvent]] = {}
        for event in sorted(self.events, key=lambda event: (event.start, event.end)):
            by_run.setdefault((event.service_id, event.run_id), []).append(event)
            by_trip.get(event.trip_id, []).append(event)
        for trip, events in by_trip.items():
            if not events:
                self.violations.append(
                    Violation(self.service_id, "", "uncovered-trip", 1, f"the empty move {trip} has no driver.")
                )
            for before, after in pairwise(events):
                if after.start < before.end or after.start == before.start:
                    self._report(
                        after, "doubly-covered-trip", 1, f"the empty move {trip} is also driven by run {before.run_id}"
                    )
        for before, after in _consecutive(list(by_run.values())):
            if after.start < before.end and added & {before.trip_id, after.trip_id}:
                self._report(
                    after,
                    "overlap",
                    in_minutes(before.end - after.start),
                    f"trips {before.trip_id} and {after.trip_id} overlap",
                )


def _consecutive(runs: Sequence[Sequence[TripEvent]]) -> Iterator[tuple[TripEvent, TripEvent]]:
    return (pair for events in runs for pair in pairwise(events))
