"""This module audits one day of a package: who drives which trip, and what else each run does.

Empty moves, travel, allowances and breaks are derived from the feed and the rules, so that anyone's runs are priced
alike. Where the package states longer ones, those must be legal too.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from gtfscrew.audit.breach import in_minutes
from gtfscrew.audit.cars import car_violations
from gtfscrew.audit.coverage import Claim, coverage_violations, tasks_by_run
from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.fleet import bus_violations, depots_in, unknown_buses
from gtfscrew.audit.handovers import ROUNDING, Handover, handover, is_whole, meets
from gtfscrew.audit.jobs import category_of, drives, is_empty_move
from gtfscrew.audit.other_work import Span, attendance_of, merged
from gtfscrew.audit.other_work_claims import claimed_tasks, other_work_violations
from gtfscrew.audit.pieces import BrokenPiece, PieceReader
from gtfscrew.audit.runs import audit_runs, with_stated_breaches
from gtfscrew.clock import short_time
from gtfscrew.errors import counted, some
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.runs import PIECES_FILE, RUNCUT_FILE, Package, Piece, RunEvent
from gtfscrew.feed.timetable import Timetable, find_stops
from gtfscrew.model import Attendance, Cut, DayType, Duty, Notice, Placement, Task, Trip, Violation, Work
from gtfscrew.reading.tables import same_text
from gtfscrew.rules.days import other_work_on
from gtfscrew.rules.schema import Rules
from gtfscrew.work.day import DayTrips


class DayAudit:
    """This class audits a package's runs on one day type. `crew` holds the services whose runs are worked on it."""

    def __init__(
        self, timetable: Timetable, package: Package, rules: Rules, day: DayType, crew: frozenset[str], jobs: set[str]
    ) -> None:
        self.timetable, self.feed, self.package = timetable, timetable.feed, package
        self.rules, self.day, self.crew, self.jobs = rules, day, crew, jobs
        self.service_id = "+".join(sorted(crew))
        self.violations: list[Violation] = []
        self.notices: list[Notice] = []
        self.trips = {trip.id: trip for trip in timetable.trips_on(day)[0]}
        self.by_name: dict[str, list[Trip]] = {}
        for trip in self.trips.values():
            for name in {trip.id, trip.source_id}:
                self.by_name.setdefault(name, []).append(trip)
        stated = sorted(package.blocks.items(), key=lambda item: item[0][0])
        self.blocks = {trip: block for (service, trip), block in stated if not service or service in crew}
        listed = sorted(package.buses.items())
        self.buses = {block: bus for (service, block), bus in listed if not service or service in crew}
        self.events = [event for event in package.events if event.service_id in crew] + list(self._piece_events())
        self.relief_stops = {
            stop for name in rules.relief.mid_trip for stop in find_stops(self.feed, name, "relief.mid_trip")
        }
        self.other_relief_stops: set[str] = set()
        self.claims: dict[str, list[Claim]] = {}
        self.other_work: dict[str, list[Span]] = {}
        self.routine: dict[str, list[Span]] = {}
        self.on_wrong_trips: dict[str, list[Span]] = {}
        self.elsewhere: list[str] = []
        self.mistimed: list[str] = []

    def _name(self, row: RunEvent | Piece) -> str:
        is_plain = len(self.crew) == 1 or self.package.file == PIECES_FILE
        return row.run_id if is_plain else f"{row.service_id}/{row.run_id}"

    def _report(self, row: RunEvent | Piece, rule: str, amount: float, text: str) -> None:
        self.violations.append(Violation(self.service_id, self._name(row), rule, amount, f"{text} ({row.where})."))

    def _piece_events(self) -> Iterator[RunEvent]:
        if pieces := [piece for piece in self.package.pieces if piece.service_id in self.crew]:
            reader = PieceReader(pieces, self._work(self.rules, self.buses).blocks, self.feed)
            for piece in pieces:
                try:
                    yield from reader.events(piece)
                except BrokenPiece as error:
                    self._report(piece, "unknown-piece", 1, f"the trips of a piece cannot be told: {error}")

    def cut(self, also_as_stated: bool) -> Cut:
        """Return the day's audited duties.

        If `also_as_stated`, the package's own sign-ons and moves must be legal too.
        """
        activities, of_table = {same_text(row.activity) for row in other_work_on(self.rules, self.day.date)}, []
        for event in sorted(self.events, key=lambda event: not event.trip_id):
            if not event.trip_id and same_text(event.kind) in activities:
                of_table.append(event)
            else:
                self._record(event)
        relief = self.rules.relief
        relief = relief.model_copy(update={"mid_trip": (*relief.mid_trip, *sorted(self.other_relief_stops))})
        buses = self.buses
        if also_as_stated and len(self.rules.depots) > 1 and self.trips:
            buses = depots_in(self.events, DayTrips(self.timetable, self.day, self.rules).geography.places) | buses
        work = self._work(self.rules.model_copy(update={"relief": relief}), buses, is_one_bus_each=not also_as_stated)
        self.notices += unknown_buses(self.buses, self.rules)
        self.violations += coverage_violations(self.trips.values(), self.claims, self.service_id)
        self.violations += bus_violations(work, self.rules, self.service_id)
        runs, divided = tasks_by_run(work, self.claims, self.service_id)
        self._add_tasks_without_bus(runs, of_table, work)
        named = dict.fromkeys(map(self._name, self.events))
        other = {run: merged(spans) for run, spans in self.other_work.items()}
        driving = {run: runs[run] for run in named if run in runs}
        audited = audit_runs(driving, work.places, self.rules, self.service_id, other)
        self._check_empty_moves(driving)
        self.violations += [*divided, *audited.violations]
        self.violations += car_violations(audited.duties, work.places, self.rules, self.service_id)
        duties = [self._as_stated(duty, work) if also_as_stated else duty for duty in audited.duties]
        other_runs = dict(self._other_runs([run for run in named if run not in runs]))
        self._note_what_is_not_audited([run for run in driving if run in other], list(other_runs))
        if self.elsewhere:
            message = f"{counted(len(self.elsewhere), 'event')} not at the stops where their trips start or end"
            self.notices.append(
                Notice.not_audited(f"{message} ({'; '.join(self.elsewhere[:3])}). The trips' own were used.")
            )
        if self.mistimed:
            message = f"the times of {counted(len(self.mistimed), 'event')} that miss the start or end of their trips"
            self.notices.append(
                Notice.not_audited(f"{message} ({'; '.join(self.mistimed[:3])}). The feed's times were used.")
            )
        work = replace(work, notices=(*work.notices, *self.notices))
        return Cut(self.service_id, work, tuple(duties), tuple(self.violations), audited.cost, other_runs=other_runs)

    def _add_tasks_without_bus(self, runs: dict[str, list[Task]], events: Sequence[RunEvent], work: Work) -> None:
        """Give each run the tasks of [other_work] that its events cover. What else they cover is still work."""
        for event, tasks in claimed_tasks(events, work):
            if tasks:
                run = self._name(event)
                runs[run] = sorted([*runs.get(run, ()), *tasks], key=lambda task: (task.start, task.end))
            edges = [event.start, *sorted(time for task in tasks for time in (task.start, task.end)), event.end]
            for start, end in zip(edges[::2], edges[1::2], strict=True):
                if end - start > ROUNDING:
                    self._add(self.other_work, event._replace(start=start, end=end))
        if self.package.file != RUNCUT_FILE:
            self.violations += other_work_violations(work, runs, self.service_id)
        elif any(task.activity for task in work.tasks):
            self.notices.append(Notice.not_audited(f"the rows of other_work, which {RUNCUT_FILE} cannot hold."))

    def _work(self, rules: Rules, buses: Mapping[str, Placement], is_one_bus_each: bool = False) -> Work:
        trips = DayTrips(self.timetable, self.day, rules)

        def stated(with_blocks: bool) -> dict[str, Placement]:
            blocks = {trip.id: self.blocks.get(trip.id, trip.block) for trip in self.trips.values()}
            return {
                trip: buses.get(block, Placement())._replace(block=self.blocks.get(trip, "") if with_blocks else "")
                for trip, block in blocks.items()
            }

        if not self.blocks.keys() >= self.trips.keys():
            # TODS has one block a trip, so blocks that differ between day types must be derived again.
            work = trips.work(stated(with_blocks=False), is_firm=True)
            if all(self.blocks.get(trip.id, block.id) == block.id for block in work.blocks for trip in block.trips):
                return work
        return trips.work(stated(with_blocks=True), is_firm=True, is_one_bus_each=is_one_bus_each)

    def _record(self, event: RunEvent) -> None:
        """Record an event as a claim on a trip, as routine that the rules derive, or as other work."""
        row = self.feed.trips.get(event.trip_id)
        if row and row.file_row < 0 and not self.feed.stop_times.timed_rows(row.number).size:
            # The supplement meant to change a trip that the feed no longer has.
            row = None
        if trips := self.by_name.get(event.trip_id):
            # A frequency template is named with the times of one of its departures.
            trip = min(trips, key=lambda trip: min(abs(trip.start - event.start), abs(trip.end - event.end)))
            if not meets(event, trip):
                times = f"from {short_time(trip.start)} to {short_time(trip.end)}, not at {short_time(event.start)}"
                self._report(event, "trip-not-running", 1, f"trip {trip.id} runs {times}")
            elif drives(event, self.jobs):
                self._claim(event, trip)
            else:
                self._add(self.routine if category_of(event.kind) == "routine" else self.other_work, event)
        elif row and row.service not in self.day.services and event.trip_id in self.timetable.rows:
            self._wrong_trip(event, "trip-not-running", f"trip {event.trip_id} does not run on {self.day.date:%Y%m%d}")
        elif row:
            self._add(self.other_work, event)
        elif event.trip_id in self.package.moves:
            self._add(self.routine, event)
        elif event.trip_id:
            whose = "the supplements delete" if event.trip_id in self.feed.deleted_trips else "the feed has no"
            self._wrong_trip(event, "unknown-trip", f"{whose} trip {event.trip_id}")
        elif (category := category_of(event.kind)) != "rest":
            self._add(self.routine if category == "routine" else self.other_work, event)
            if category == "work" and event.block_id and drives(event, self.jobs):
                self._claim_as_directed(event)

    def _wrong_trip(self, event: RunEvent, rule: str, text: str) -> None:
        """Report an event that names no trip of the day. Its time is still part of the run as stated."""
        self._report(event, rule, 1, text)
        self._add(self.on_wrong_trips, event)

    def _add(self, spans: dict[str, list[Span]], event: RunEvent) -> None:
        spans.setdefault(self._name(event), []).append((event.start, event.end))

    def _claim(self, event: RunEvent, trip: Trip) -> None:
        times = [trip.start, trip.end]
        if not is_whole(event, trip):
            self._add(self.routine, event)
            calls = self.feed.calls(trip)
            times = [self._handover(event, trip, handover(event, trip, calls, side), side) for side in (True, False)]
            ends = [(trip.start, trip.start_stop, event.start_stop), (trip.end, trip.end_stop, event.end_stop)]
            if any(time in times and self._is_far(stop, stated) for time, stop, stated in ends):
                self.elsewhere.append(event.where)
            if max(event.start - times[0], times[1] - event.end) > ROUNDING and times == [trip.start, trip.end]:
                self.mistimed.append(event.where)
        self.claims.setdefault(trip.id, []).append(Claim(times[0], times[1], self._name(event), same_text(event.kind)))
        if event.block_id:
            self.blocks.setdefault(trip.id, event.block_id)

    def _is_far(self, stop: str, stated: str) -> bool:
        stops = self.feed.stops
        return stated not in stops or metres_between(stops[stop], stops[stated]) > self.rules.relief.radius

    def _handover(self, event: RunEvent, trip: Trip, found: Handover, is_start: bool) -> int:
        time, stop, is_possible = found
        if not is_possible:
            when = short_time(event.start if is_start else event.end)
            text = f"trip {trip.id} is not at stop {stop} at {when}"
            if stop == (trip.start_stop if is_start else trip.end_stop):
                text += f", since it runs from {short_time(trip.start)} to {short_time(trip.end)}"
            self._report(event, "relief.mid_trip", 1, text)
        elif stop and stop not in self.relief_stops and trip.start < time < trip.end:
            self.other_relief_stops.add(stop)
            if is_start:
                text = f"it takes over trip {trip.id} at stop {stop}, which the rules do not name"
                self._report(event, "relief.mid_trip", 1, text)
        return time

    def _claim_as_directed(self, event: RunEvent) -> None:
        """Give an event that names a block, but no trip, the block's trips in its time that nobody else drives."""
        for trip in self.trips.values():
            is_within = event.start - ROUNDING <= trip.start and trip.end <= event.end + ROUNDING
            if is_within and self.blocks.get(trip.id, trip.block) == event.block_id and trip.id not in self.claims:
                self.claims[trip.id] = [Claim(trip.start, trip.end, self._name(event), same_text(event.kind))]

    def _is_empty_move(self, event: RunEvent) -> bool:
        is_move = event.trip_id in self.package.moves if event.trip_id else is_empty_move(event.kind)
        return is_move and event.trip_id not in self.feed.trips

    @cached_property
    def _empty_moves(self) -> dict[str, list[RunEvent]]:
        """Return the empty moves that each run drives, whether or not the package lists them as trips."""
        moves: dict[str, list[RunEvent]] = {}
        for event in self.events:
            if self._is_empty_move(event) and drives(event, self.jobs):
                moves.setdefault(self._name(event), []).append(event)
        return moves

    def _all_work(self, run: str) -> list[Span]:
        return merged([*self.other_work.get(run, ()), *self.routine.get(run, ())])

    def _as_stated(self, duty: Duty, work: Work) -> Duty:
        """Audit the duty again with the times that the package states, and return it with those hours.

        Its price stays as derived from the rules.
        """
        wrong = self.on_wrong_trips.get(duty.run_id, [])
        if duty.run_id not in self.routine and not wrong:
            return duty
        moves = [(event.start, event.end) for event in self._empty_moves.get(duty.run_id, ())]
        audit = DutyAudit(duty.tasks, work.places, self.rules, merged([*self._all_work(duty.run_id), *wrong]), moves)
        stated, breaches = audit.typed_duties(duty.run_id)[0]
        self.violations = with_stated_breaches(self.violations, duty, breaches, self.service_id)
        return replace(duty, stated=Attendance(stated.start, stated.end, stated.work))

    def _other_runs(self, runs: Sequence[str]) -> Iterator[tuple[str, Attendance]]:
        """Audit the runs that drive no trip, and yield the hours of each.

        Runs on routes outside the selection are skipped.
        """
        others = self.feed.trips.keys() - self.timetable.rows.keys()
        elsewhere = {self._name(event) for event in self.events if event.trip_id in others}
        for run in runs:
            if run not in elsewhere and (spans := self._all_work(run)):
                attendance, breaches = attendance_of(spans, self.rules)
                self.violations += [
                    Violation(self.service_id, run, rule, amount, f"{text}.") for rule, amount, text in breaches
                ]
                yield run, attendance

    def _note_what_is_not_audited(self, mixed: Sequence[str], other_runs: Sequence[str]) -> None:
        shared = [trip for trip, own in self.claims.items() if _has_two_drivers(own)]
        counts = "It counts towards spread, work and rest."
        for items, text in [
            (mixed, f"any driving or breaks within the other work of run {some(mixed)}, such as standby. {counts}"),
            (
                other_runs,
                f"the driving, breaks and pay of {counted(len(other_runs), 'run')} without a trip of the feed to "
                f"drive ({some(other_runs)}). Spread, work and rest were audited.",
            ),
            (shared, f"whether two drivers, whose events are of different types, are needed on {some(shared)}."),
        ]:
            if items:
                self.notices.append(Notice("not-audited", text))

    def _check_empty_moves(self, tasks: Mapping[str, Sequence[Task]]) -> None:
        """Check that each empty move which the package adds has one driver, who is not driving something else then."""
        services = self.crew | self.day.services
        moves = self.package.moves
        added = {trip for trip, service in moves.items() if trip not in self.feed.trips and service in services}
        by_trip: dict[str, list[RunEvent]] = {trip: [] for trip in sorted(added)}
        by_run: dict[str, list[RunEvent]] = {}
        for event in sorted(self.events, key=lambda event: (event.start, event.end)):
            if (event.trip_id or self._is_empty_move(event)) and drives(event, self.jobs):
                by_run.setdefault(self._name(event), []).append(event)
                by_trip.get(event.trip_id, []).append(event)
        for trip, events in by_trip.items():
            if not events:
                text = f"the empty move {trip} has no driver."
                self.violations.append(Violation(self.service_id, "", "uncovered-trip", 1, text))
            for before, after in pairwise(events):
                if same_text(before.kind) == same_text(after.kind) and (
                    after.start < before.end or after.start == before.start
                ):
                    text = f"the empty move {trip} is also driven by run {before.run_id}"
                    self._report(after, "doubly-covered-trip", 1, text)
        for before, after in _consecutive(by_run):
            # An overlap of two tasks is listed already.
            pairs = pairwise(tasks.get(self._name(after), ()))
            if any(max(two.start, after.start) < min(one.end, before.end) for one, two in pairs):
                continue
            if before.end - after.start > ROUNDING and (self._is_empty_move(before) or self._is_empty_move(after)):
                text = f"it drives {before.trip_id or before.kind} and {after.trip_id or after.kind} at once"
                self._report(after, "overlap", in_minutes(before.end - after.start), text)


def _has_two_drivers(claims: Sequence[Claim]) -> bool:
    return any(one.role != other.role and other.start < one.end for one, other in pairwise(sorted(claims)))


def _consecutive(runs: Mapping[str, Sequence[RunEvent]]) -> Iterator[tuple[RunEvent, RunEvent]]:
    return (pair for events in runs.values() for pair in pairwise(events))
