"""This module lists what a duty's driver does, in order. TODS, the report and the sheets all use these events."""

from dataclasses import dataclass, replace
from typing import Literal

from gtfscrew.model import Duty, Gap, Journey, Leg, Places, Task
from gtfscrew.rules.schema import Rules

Kind = Literal[
    "sign-on", "sign-off", "pre-trip", "post-trip", "trip", "deadhead", "pull-out", "pull-in",
    "travel", "move", "break", "split", "other-work",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Event:
    """An event is one thing that a driver does. A `move` is between stops of one point, and takes no time."""

    kind: Kind
    start: int
    end: int
    start_stop: str
    end_stop: str
    piece: int | None = None
    task: Task | None = None
    leg: Leg | None = None
    journey: Journey | None = None

    @property
    def activity(self) -> str:
        return self.task.activity if self.task else ""


def events_of(duty: Duty, places: Places, rules: Rules) -> list[Event]:
    return _with_whole_trips(_EventBuilder(duty, places, rules).events)


class _EventBuilder:
    """This builds a duty's events in order. `here` is the stop that the driver has reached."""

    def __init__(self, duty: Duty, places: Places, rules: Rules) -> None:
        self.places, self.rules = places, rules
        self.events: list[Event] = []
        first = duty.tasks[0]
        self.here = sign_on_stop = self._stop_at(duty.start_point, first)
        sign_on = rules.allowances(places[duty.start_point])[0]
        self._add("sign-on", duty.start, duty.start + sign_on)
        self._add_travel(duty.first_journey, first.legs[0].start_stop)
        piece = 1
        for gap, task in zip([None, *duty.gaps], duty.tasks, strict=True):
            if gap:
                self._add_gap(gap, task)
                piece += gap.new_piece
            self._add_task(task, piece)
        self._add_travel(duty.last_journey, sign_on_stop)
        sign_off = rules.allowances(places[duty.end_point])[1]
        self._add("sign-off", duty.end - sign_off, duty.end)

    def _stop_at(self, point: str, next_task: Task) -> str:
        return next_task.legs[0].start_stop if point == next_task.start_point else self.places[point].stops[0]

    def _add(self, kind: Kind, start: int, end: int, to: str = "", journey: Journey | None = None) -> None:
        if end > start or (to and to != self.here):
            self.events.append(Event(kind, start, end, self.here, to or self.here, journey=journey))
            self.here = to or self.here

    def _add_travel(self, journey: Journey | None, to: str) -> None:
        if journey:
            self._add("travel", journey.start, journey.end, to, journey)

    def _add_gap(self, gap: Gap, after: Task) -> None:
        self._add_travel(gap.there, self._stop_at(gap.place, after))
        self._add("sign-off", gap.free_from - gap.sign_off, gap.free_from)
        if gap.kind != "wait":
            self._add(gap.kind, gap.free_from, gap.free_to)
        signs_on = gap.free_to
        if not self.rules.signs_on_at_split_place and gap.place != after.start_point:
            # Here the driver travels first, or where the rules count no travel, simply reports at the other point.
            signs_on += gap.onward.time if gap.onward else 0
            self._add("travel", gap.free_to, signs_on, after.legs[0].start_stop, gap.onward)
        self._add("sign-on", signs_on, signs_on + gap.sign_on)
        if self.rules.signs_on_at_split_place:
            self._add_travel(gap.onward, after.legs[0].start_stop)

    def _add_task(self, task: Task, piece: int) -> None:
        if task.activity:
            self._add_other_work(task, piece)
            return
        if task.pre_trip:
            self._add_check("pre-trip", task.start, task.start + task.pre_trip, task.start_point, piece, task)
        for leg in task.legs:
            self._add("move", leg.start, leg.start, leg.start_stop)
            self.events.append(Event(leg.kind, leg.start, leg.end, leg.start_stop, leg.end_stop, piece, task, leg))
            self.here = leg.end_stop
        if task.post_trip:
            self._add_check("post-trip", task.end - task.post_trip, task.end, task.end_point, piece, task)

    def _add_check(self, kind: Kind, start: int, end: int, point: str, piece: int, task: Task) -> None:
        depot_stop = self.places[point].stops[0]
        self._add("move", start, start, depot_stop)
        self.events.append(Event(kind, start, end, depot_stop, depot_stop, piece, task))

    def _add_other_work(self, task: Task, piece: int) -> None:
        """Add the task to its piece's one event. The event has no leg, since it is on no trip and moves no bus."""
        origin, destination = task.legs[0].start_stop, task.legs[0].end_stop
        if self.events and self.events[-1].piece == piece:
            self.events[-1] = replace(self.events[-1], end=task.end)
        else:
            self._add("move", task.start, task.start, origin)
            self.events.append(Event("other-work", task.start, task.end, origin, destination, piece, task))
        self.here = destination


def _with_whole_trips(events: list[Event]) -> list[Event]:
    """Merge the parts of a trip into one event where the driver stays on at a relief point in mid-trip."""
    merged = events[:1]
    for event in events[1:]:
        last = merged[-1]
        if (
            event.leg
            and last.leg
            and event.leg.starts_mid_trip
            and event.leg.trip is last.leg.trip
            and event.start == last.end
        ):
            leg = replace(last.leg, end=event.end, end_stop=event.end_stop, ends_mid_trip=event.leg.ends_mid_trip)
            merged[-1] = replace(last, end=event.end, end_stop=event.end_stop, leg=leg)
        else:
            merged.append(event)
    return merged
