"""A duty as the sequence of things its driver does. TODS, the report and the sheets all tell this one story."""

from dataclasses import dataclass, replace
from typing import Literal

from gtfscrew.model import Duty, Gap, Leg, Places, Task
from gtfscrew.rules.schema import Rules

Kind = Literal["sign-on", "sign-off", "trip", "deadhead", "pull-out", "pull-in", "travel", "move", "break", "split"]


@dataclass(frozen=True, slots=True)
class Event:
    """A `move` is between stops of one point, and takes no time."""

    kind: Kind
    start: int
    end: int
    start_stop: str
    end_stop: str
    piece: int | None = None
    task: Task | None = None
    leg: Leg | None = None


def events_of(duty: Duty, places: Places, rules: Rules) -> list[Event]:
    first = duty.tasks[0]
    events: list[Event] = []

    def stop_at(point: str, task_point: str, task_stop: str) -> str:
        return task_stop if point == task_point else places[point].stops[0]

    here = home = stop_at(duty.start_point, first.start_point, first.legs[0].start_stop)

    def add(kind: Kind, start: int, end: int, to: str = "") -> None:
        nonlocal here
        if end > start or (to and to != here):
            events.append(Event(kind, start, end, here, to or here))
            here = to or here

    def cross(before: Task, gap: Gap, after: Task) -> None:
        to, signs = after.legs[0].start_stop, gap.kind == "split" and rules.sign_on.around_splits
        travels_first = gap.kind != "split" and gap.free_from > before.end
        sign_on = rules.allowances(after.start_point, places[after.start_point].depot)[0] if signs else 0
        if travels_first:
            add("travel", before.end, gap.free_from, to)
        if signs:
            add("sign-off", before.end, gap.free_from)
        if gap.kind != "wait":
            add(gap.kind, gap.free_from, gap.free_to)
        if before.end_point != after.start_point and not travels_first:
            add("travel", gap.free_to, gap.free_to + gap.travel, to)
        add("sign-on", after.start - sign_on, after.start)

    signed_on = duty.start + rules.allowances(duty.start_point, places[duty.start_point].depot)[0]
    add("sign-on", duty.start, signed_on)
    add("travel", signed_on, first.start, first.legs[0].start_stop)
    piece = 1
    for number, task in enumerate(duty.tasks):
        if number:
            cross(duty.tasks[number - 1], duty.gaps[number - 1], task)
            piece += duty.gaps[number - 1].new_piece
        for leg in task.legs:
            add("move", leg.start, leg.start, leg.start_stop)
            events.append(Event(leg.kind, leg.start, leg.end, leg.start_stop, leg.end_stop, piece, task, leg))
            here = leg.end_stop
    last = duty.tasks[-1]
    signs_off = duty.end - rules.allowances(duty.end_point, places[duty.end_point].depot)[1]
    if duty.end_point != last.end_point:
        add("travel", last.end, signs_off, home)
    add("sign-off", signs_off, duty.end)
    return _with_whole_trips(events)


def _with_whole_trips(events: list[Event]) -> list[Event]:
    """A driver who passes a mid-trip relief point and stays on has one event for the trip."""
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
