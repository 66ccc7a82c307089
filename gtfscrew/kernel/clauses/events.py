"""The events of a duty, each as the parts that end and begin with it, in their order of time."""

from __future__ import annotations

import math
from collections.abc import Sequence

from gtfscrew.kernel.clauses import instructions as at
from gtfscrew.kernel.clauses.expressions import variable
from gtfscrew.kernel.clauses.intervals import ONE, ZERO, Interval
from gtfscrew.kernel.clauses.tallies import ON_THE_ROAD, Registry, Tallies, Tally, Values
from gtfscrew.rules.clauses.quantities import BETWEEN_TRIPS, SPAN, TASK
from gtfscrew.rules.clauses.terms import RUN, Measure, Part

HALF, PIECE, GAP, TRIP, LAYOVER = map(Part, ("half", "piece", "gap", "trip", "layover"))


def lies_on_one_arc(part: Part) -> bool:
    return part.kind not in ("run", "half", "piece", "stretch")


def given(register: int, least: float = 0, most: float = math.inf) -> Interval:
    return Interval.of(variable(register, least, most))


def time_at(register: int) -> Interval:
    return given(register, at.EARLIEST_TIME)


def given_range(register: int, least: float = 0) -> Interval:
    return Interval(variable(register, least), variable(register + 1, least))


def _timed(begins: Interval, ends: Interval, **values: Interval | str) -> dict[str, Interval | str]:
    return {"begins": begins, "ends": ends, "length": ends.since(begins), **values}


def gap_values(kind: str) -> Values:
    begins, ends, since_sign_on = time_at(at.FREE_FROM), time_at(at.FREE_TO), given_range(at.SINCE_SIGN_ON)
    return _timed(
        begins,
        ends,
        kind=kind,
        place=given(at.PLACE),
        begins_after_sign_on=since_sign_on,
        ends_after_sign_on=since_sign_on + ends.since(begins),
        travel=given(at.TRAVEL_THERE) + given(at.TRAVEL_ONWARD),
        route_changes=given(at.CHANGES_ROUTE, most=1),
        vehicle_changes=given(at.CHANGES_BUS, most=1),
    )


class Events(Tallies):
    """One instance describes one event. `charge` is what the event adds to the cost at once."""

    def __init__(self, registry: Registry, charged: Sequence[tuple[Tally, float]]) -> None:
        """`charged` pairs each tally that needs no place in a label with its weight in the cost."""
        super().__init__(registry)
        self.charged, self.charge, self.arc_charge = charged, ZERO, ZERO

    def feed(self, part: Part, values: Values, exists: Interval = ONE) -> None:
        for tally, weight in self.charged:
            if tally.measure.each == part:
                cost = self.share(tally, values, exists) * weight
                self.charge += cost
                self.arc_charge += cost if lies_on_one_arc(part) else ZERO
        super().feed(part, values, exists)

    def _span(self, begins: Interval, ends: Interval, travel: Interval = ZERO, is_break: bool = False) -> None:
        self.feed(SPAN, _timed(begins, ends, travel=travel, is_break=Interval.of(is_break)))

    def _stretches(self, at_layovers: bool) -> list[Part]:
        parts = dict.fromkeys([*self.stretches(), *(tally.measure.each for tally, _ in self.charged)])
        return [part for part in parts if part.kind == "stretch" and (part.ends_at == BETWEEN_TRIPS) == at_layovers]

    def _reach_task(self, begins_piece: bool) -> None:
        self._span(time_at(at.FREE_TO), time_at(at.TASK_START), given(at.TRAVEL_ONWARD))
        if begins_piece:
            self.begin(PIECE, {"begins": time_at(at.TASK_START), "start_place": given(at.TASK_START_PLACE)})

    def sign_on(self) -> None:
        for part in (RUN, HALF, *self._stretches(False), *self._stretches(True)):
            self.begin(part, {"begins": time_at(at.FREE_TO), "start_place": given(at.PLACE)})
        self._reach_task(True)

    def _end_stretch_of_trips(self, part: Part, happens: Interval) -> None:
        self.feed(part, {}, happens.minimum(self[Tally(part, Measure(TRIP))].at_least(1)))

    def between_trips(self, joins_trips: Interval = ONE) -> None:
        values = _timed(
            time_at(at.LAST_TRIP_END), time_at(at.TRIP_START), route_changes=given(at.CHANGES_ROUTE, most=1)
        )
        is_layover = given(at.IS_LAYOVER, most=1).minimum(joins_trips)
        endings = {
            part: self.holds(part.ends_when, LAYOVER, values).minimum(is_layover).maximum(joins_trips.negated())
            for part in self._stretches(True)
        }
        for part, happens in endings.items():
            self._end_stretch_of_trips(part, happens)
        self.feed(LAYOVER, values, is_layover)
        self.feed(ON_THE_ROAD, values, joins_trips)
        for part, happens in endings.items():
            self.begin(part, {}, happens)

    def gap(self, kind: str, ends_piece: bool) -> None:
        before_end, begins, ends = time_at(at.BEFORE_END), time_at(at.FREE_FROM), time_at(at.FREE_TO)
        values, is_split = gap_values(kind), kind == "split"
        if ends_piece:
            self.feed(PIECE, {"ends": before_end, "end_place": given(at.BEFORE_END_PLACE)})
        self._span(before_end, begins, given(at.TRAVEL_THERE))
        endings = {
            part: ONE if is_split else self.holds(part.ends_when, GAP, values)
            for part in self._stretches(False)
            if is_split or part.ends_at in ("gap", kind)
        }
        for part, happens in endings.items():
            self.feed(part, {"ends": begins}, happens)
        self.between_trips(ZERO if is_split else given(at.JOINS_TRIPS, most=1))
        if is_split:
            self.feed(HALF, {"ends": begins, "end_place": given(at.PLACE)})
        self.feed(GAP, values)
        if kind != "wait":
            self.feed(Part(kind), values)
        if not is_split:
            self._span(begins, ends, is_break=kind == "break")
        for part, happens in (endings | ({HALF: ONE} if is_split else {})).items():
            self.begin(part, {"begins": ends, "start_place": given(at.PLACE)}, happens)
        self._reach_task(ends_piece)

    def trip(self) -> None:
        values = _timed(time_at(at.TRIP_START), time_at(at.TRIP_END), routes=given(at.TRIP_NAMES))
        self.feed(TRIP, values | {"finishes": given(at.FINISHES, most=1)})
        self.feed(ON_THE_ROAD, values)

    def task(self) -> None:
        self._span(time_at(at.TASK_START), time_at(at.TASK_END))
        times = {"driving": given(at.DRIVING), "platform": given(at.PLATFORM), "activity_time": given(at.WITHOUT_BUS)}
        self.feed(TASK, times | dict.fromkeys(("depot", "bus_type", "activity"), given(at.TASK_NAMES)))

    def end_parts(self, piece: Values, whole: Values) -> None:
        """End every part that is still open. The two arguments say when and where the piece ends, and the others."""
        self.feed(PIECE, piece)
        for part in self._stretches(True):
            self._end_stretch_of_trips(part, ONE)
        for part in (*self._stretches(False), HALF):
            self.feed(part, whole)

    def last_span(self) -> None:
        """Add the time after the last task, which belongs to no piece."""
        pieces = {tally: self[tally] for tally in self.registry.tallies if tally.within == PIECE}
        self._span(time_at(at.TASK_END), given_range(at.END, at.EARLIEST_TIME), given_range(at.LAST_TRAVEL))
        self.changed |= pieces
