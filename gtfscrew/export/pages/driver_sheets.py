"""A driver sheet is a printable page for one duty, with a second page where it needs one."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from gtfscrew.audit.cars import relief_cars
from gtfscrew.clock import MINUTE, short_time
from gtfscrew.export.pages.rendering import clock_time, render
from gtfscrew.feed.positions import metres_between
from gtfscrew.model import Cut, Duty, Journey, Ride, Task, Trip
from gtfscrew.places.travel import estimate
from gtfscrew.result.day_names import dates_in_words
from gtfscrew.result.events import Event, events_of
from gtfscrew.result.pay_parts import clause_heading, time_parts
from gtfscrew.result.result import Result

_MOST_TIMING_POINTS = 8
_SAME_STAND_METRES = 150
"""Stops nearer than this are bays of one stand, or face each other across a street."""
_SHORTEST_LISTED_WAIT = 4 * MINUTE
"""A wait shorter than this gets no row, since it is plain from the times."""
HEADINGS = {
    "sign-on": "Sign on",
    "sign-off": "Sign off",
    "pre-trip": "Pre-trip check",
    "post-trip": "Post-trip check",
    "deadhead": "Deadhead",
    "pull-out": "Pull out",
    "pull-in": "Pull in",
    "split": "Off duty",
    "travel": "Travel",
    "walk": "Walk",
    "ride": "Ride",
    "car": "Relief car",
}


class _Row(NamedTuple):
    kind: str
    start: int
    end: int | None
    heading: str
    text: str
    timing: tuple[tuple[int, str], ...] = ()
    warning: str = ""


def driver_sheets(result: Result) -> str:
    days = zip(result.cuts, result.summary["days"], strict=True)
    sheets = [sheet for cut, day in days for sheet in _Sheets(result, cut, day["name"])]
    return render("sheets.html", feed=result.feed.name, sheets=sheets)


class _Sheets:
    def __init__(self, result: Result, cut: Cut, day_name: str) -> None:
        self.result, self.cut, self.day_name = result, cut, day_name
        self.places, self.rules = cut.work.places, result.rules_of(cut)
        held = sorted(
            ((task, duty.run_id) for duty in cut.duties for task in duty.tasks),
            key=lambda pair: (pair[0].block, pair[0].position),
        )
        pairs = [
            (one, other)
            for one, other in pairwise(held)
            if (one[0].block, one[0].position + 1) == (other[0].block, other[0].position)
        ]
        self.previous = {other[0].id: one for one, other in pairs}
        self.next = {one[0].id: other for one, other in pairs}
        self.drives = relief_cars(cut.duties, self.places).drives

    def __iter__(self) -> Iterator[dict[str, Any]]:
        dates = dates_in_words(self.cut.work.day)
        for duty in self.cut.duties:
            times, sums = time_parts(duty.pay), duty.pay.clause_sums
            yield {
                "duty": duty,
                "day": self.day_name,
                "dates": dates,
                "start_place": self.places[duty.start_point].name,
                "end_place": self.places[duty.end_point].name,
                "paid": short_time(sum(time for _, time in times)),
                "pay": [f"{heading.lower()} {short_time(time)}" for heading, time in times if time],
                "extras": [f"{clause_heading(name).lower()} {money:,.2f}" for name, money in sums.items() if money],
                "rows": list(self._rows(duty)),
                "violations": [
                    *(each.message for each in self.cut.violations if each.run_id == duty.run_id),
                    *(f"{each.message} This is waived." for each in self.cut.waived if each.run_id == duty.run_id),
                ],
            }

    def _rows(self, duty: Duty) -> Iterator[_Row]:
        events = [event for event in events_of(duty, self.places, self.rules) if event.kind != "move"]
        pieces = duty.piece_tasks
        firsts = {event.piece: event for event in reversed(events)}
        lasts = {event.piece: event for event in events}
        if events[0].kind != "sign-on":
            yield _Row("sign-on", duty.start, None, "Sign on", self._stop(events[0].start_stop))
        driven = None
        for before, event in zip([None, *events], events, strict=False):
            if event.activity:
                yield from self._wait(before, event.start)
                yield self._row(event, duty)
                continue
            if event.piece and event is firsts[event.piece]:
                task = pieces[event.piece - 1][0]
                take_over = self._take_over(task)
                yield from self._wait(before, take_over.start)
                yield take_over
                driven = self._last_driven(task)
            if event.task and event.start == event.task.legs[0].start and driven:
                yield from self._stay(event.task)
            if event.leg and driven:
                yield from self._move(*driven, event)
            yield self._row(event, duty)
            if event.leg:
                driven = (event.end, event.end_stop)
            if event.piece and event is lasts[event.piece]:
                yield self._hand_over(pieces[event.piece - 1][-1])
        if events[-1].kind != "sign-off":
            yield _Row("sign-off", duty.end, None, "Sign off", self._stop(events[-1].end_stop))

    def _stop(self, stop: str) -> str:
        return self.result.stops[stop].name

    def _last_driven(self, task: Task) -> tuple[int, str] | None:
        """Return when and at which stop the bus was left before this task, or None if no task comes just before."""
        before = self.previous.get(task.id)
        return (before[0].end, before[0].legs[-1].end_stop) if before else None

    def _wait(self, before: Event | None, until: int) -> Iterator[_Row]:
        if before and until - before.end >= _SHORTEST_LISTED_WAIT:
            yield _Row("wait", before.end, until, "Wait", f"at {self._stop(before.end_stop)}")

    def _stay(self, task: Task) -> Iterator[_Row]:
        if (leaves := task.legs[0].start) - task.start >= _SHORTEST_LISTED_WAIT:
            yield _Row("wait", task.start, leaves, "Stay with bus", f"at {self.places[task.start_point].name}")

    def _move(self, arrived: int, stop: str, event: Event) -> Iterator[_Row]:
        """Yield a row for moving the bus, if it leaves from a stop of the relief point far from where it arrived."""
        metres = metres_between(self.result.stops[stop], self.result.stops[event.start_stop])
        if metres > _SAME_STAND_METRES:
            needs = int(estimate(metres, self.rules.deadhead.speed, self.rules.deadhead.detour))
            needs, has = self.rules.relief.move_time or needs, event.start - arrived
            text = f"{self._stop(stop)} to {self._stop(event.start_stop)}"
            start = max(arrived, event.start - needs)
            yield _Row("move", start, event.start, "Move bus", text, warning=lateness_warning(needs, has))

    def _take_over(self, task: Task) -> _Row:
        if task.id not in self.previous:
            text = f"Block {task.block_name} at {self._stop(task.legs[0].start_stop)}"
            return _Row("relief", task.start, None, "Take vehicle", text)
        before, run_id = self.previous[task.id]
        text = f"Block {task.block_name} at {self._stop(before.legs[-1].end_stop)}, from run {run_id}"
        if before.end < task.start:
            text += f" (arrives {clock_time(before.end)})"
        meets_the_bus = self.places[task.start_point].by_car
        return _Row("relief", before.end if meets_the_bus else task.start, None, "Take over", text)

    def _hand_over(self, task: Task) -> _Row:
        text = f"Block {task.block_name} at {self._stop(task.legs[-1].end_stop)}"
        if task.id not in self.next:
            return _Row("relief", task.end, None, "Leave vehicle", text)
        after, run_id = self.next[task.id]
        text += f", to run {run_id}"
        if after.legs[0].start > task.end:
            text += f" (leaves {clock_time(after.legs[0].start)})"
        return _Row("relief", task.end, None, "Hand over", text)

    def _row(self, event: Event, duty: Duty) -> _Row:
        origin, destination = self._stop(event.start_stop), self._stop(event.end_stop)
        way = origin if event.start_stop == event.end_stop else f"{origin} to {destination}"
        if event.kind == "travel" and event.start == event.end:
            return _Row(event.kind, event.start, None, "Report at", destination)
        if event.journey:
            return self._journey(event, event.journey, way, duty)
        if event.activity:
            return _Row(event.kind, event.start, event.end, event.activity[0].upper() + event.activity[1:], way)
        if event.kind == "break":
            return _Row(
                event.kind, event.start, event.end, "Break", f"{(event.end - event.start) // MINUTE} min at {way}"
            )
        if not (event.leg and event.leg.trip and event.kind == "trip"):
            if event.leg and event.leg.trip:
                way += f", not in service (trip {event.leg.trip.id})"
            warning = lateness_warning(event.leg.needs, event.end - event.start) if event.leg else ""
            return _Row(event.kind, event.start, event.end, HEADINGS[event.kind], way, warning=warning)
        trip = event.leg.trip
        inner = [
            call
            for call in self.result.feed.calls(trip)[1:-1]
            if call.timepoint and event.start < call.departure < event.end
        ]
        if len(inner) > _MOST_TIMING_POINTS:
            # The feed times every stop, so a few are picked at even steps.
            inner = [inner[len(inner) * step // 4] for step in (1, 2, 3)]
        timing = (
            (event.start, origin),
            *((call.departure, self._stop(call.stop)) for call in inner),
            (event.end, destination),
        )
        heading = route_heading(self.result, trip)
        return _Row("trip", event.start, event.end, heading, trip.headsign or self._stop(trip.end_stop), timing)

    def _journey(self, event: Event, journey: Journey, way: str, duty: Duty) -> _Row:
        timing = self._boarding(journey.ride) if journey.ride else ()
        if journey.ride:
            way += f", as a passenger on {route_heading(self.result, journey.ride.trip)}"
        elif drive := self.drives.get((duty.run_id, journey)):
            way += f", in car {drive.car}"
            if drive.brought_by not in ("", duty.run_id):
                way += f", which run {drive.brought_by} brings"
        return _Row("travel", event.start, event.end, HEADINGS[journey.means], way, timing)

    def _boarding(self, ride: Ride) -> tuple[tuple[int, str], ...]:
        return (ride.start, f"board at {self._stop(ride.start_stop)}"), (
            ride.end,
            f"off at {self._stop(ride.end_stop)}",
        )


def route_heading(result: Result, trip: Trip) -> str:
    name = result.feed.routes[trip.route].name
    return name if name.lower().startswith("route") else f"Route {name}"


def lateness_warning(needs: int, has: int) -> str:
    """Return a warning if a move has fewer seconds than it needs, and otherwise a blank."""
    return f"Needs about {needs // MINUTE} min, and has {has // MINUTE}: expect to leave late." if has < needs else ""
