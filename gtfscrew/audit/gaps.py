"""This module works out what a driver does between two tasks, and whether the rules allow it."""

from __future__ import annotations

from typing import NamedTuple

from gtfscrew.audit.breach import Breach, in_minutes, over, under
from gtfscrew.clock import DAY, short_time
from gtfscrew.model import NO_WAY, Gap, Journey, Places, Task
from gtfscrew.rules.schema import Rules


class _Way(NamedTuple):
    """This says where a driver spends the free time of a gap, with the journeys there and onward."""

    place: str
    there: Journey | None = None
    onward: Journey | None = None

    @property
    def travel(self) -> int:
        return sum(journey.time for journey in (self.there, self.onward) if journey)


class GapAudit:
    """This class judges one duty's gaps and journeys, and gathers what they break in `breaches`."""

    def __init__(self, places: Places, rules: Rules) -> None:
        self.places, self.rules = places, rules
        self.breaches: list[Breach] = []

    def name(self, point: str) -> str:
        return self.places[point].name or point

    def allowances(self, point: str) -> tuple[int, int]:
        return self.rules.allowances(self.places[point])

    def _time_to_meet_bus(self, task: Task) -> int:
        """Return how long before the task its driver must be there to meet the bus.

        Where drivers come by car, the relieving driver is there when the bus arrives, so that the other can take the
        car.
        """
        return task.stands_before if self.places[task.start_point].by_car else 0

    def _change_time_as_work(self) -> int:
        """Return the time for a change of bus that counts as work and not as a break."""
        return 0 if self.rules.relief.change_is_break else self.rules.relief.change_time

    def early_after_travel(self, task: Task) -> int:
        return max(self.rules.travel.margin, self._time_to_meet_bus(task), self._change_time_as_work())

    def to_task(self, origin: str, task: Task) -> Journey | None:
        if origin == task.start_point:
            return None
        journey = self.places.journey(origin, task.start_point, task.start - self.early_after_travel(task), True)
        return journey if journey.time else self.places.journey(origin, task.start_point, task.start, True)

    def from_task(self, task: Task, destination: str) -> Journey | None:
        return None if destination == task.end_point else self.places.journey(task.end_point, destination, task.end)

    def _is_possible(self, journey: Journey | None) -> bool:
        limit = self.rules.travel.limit
        return journey is None or journey.time <= (DAY if limit is None else limit)

    def judged(self, journey: Journey | None, arriving: bool) -> Journey | None:
        """Record what the journey breaks, and return it.

        If there is no way to make it, return a journey that takes no time, so that the rest of the duty can still be
        measured.
        """
        if journey is None:
            return None
        time, way = journey.end if arriving else journey.start, f"from {self.name(journey.origin)}"
        way += f" to {self.name(journey.destination)}"
        if journey.time < NO_WAY:
            self.breaches += over("travel.limit", f"travel {way}", journey.time, self.rules.travel.limit)
            return journey
        if means := self.rules.travel.means:
            text = f"no {' or '.join(means)} gets its driver {way} {'by' if arriving else 'at'} {short_time(time)}"
            self.breaches.append(Breach("travel.means", 1, text))
        else:
            self.breaches.append(Breach("travel.limit", 1, f"there is no travel {way}"))
        return Journey(journey.origin, journey.destination, time, time)

    def _busy_before_task(self, before: Task, after: Task, way: _Way) -> int:
        """Return the seconds at the end of the gap that are no break, though the driver does not travel in them."""
        if way.travel:
            return self.early_after_travel(after)
        if after.activity:
            return 0
        if before.block != after.block:
            return max(self._time_to_meet_bus(after), self._change_time_as_work())
        if after.position != before.position + 1:
            return self._time_to_meet_bus(after)
        return self.rules.relief.move_time if before.legs[-1].end_stop != after.legs[0].start_stop else 0

    def _free_time(self, before: Task, after: Task, way: _Way) -> int:
        pause = after.start - before.end - way.travel - self._busy_before_task(before, after, way)
        return max(0, pause - self.rules.not_break_at(self.places[way.place]))

    def _is_long(self, before: Task, after: Task, way: _Way) -> bool:
        return self._free_time(before, after, way) > self.rules.splits.over

    def _way(self, before: Task, after: Task) -> tuple[_Way, bool]:
        """Return where the driver spends the gap, and whether the gap is a split.

        A driver rests first and then travels, wherever that is allowed.
        """
        if not self.rules.travel.between_points:
            return (way := _Way(before.end_point)), self._is_long(before, after, way)
        way = _Way(before.end_point, onward=self.to_task(before.end_point, after))
        travel_first = _Way(after.start_point, there=self.from_task(before, after.start_point))
        if not self._is_possible(way.onward) and self._is_possible(travel_first.there):
            way = travel_first
        if self._is_long(before, after, way):
            if self.places[way.place].splits:
                return way, True
            if (round_trip := self._by_split_place(before, after)) and self._is_long(before, after, round_trip):
                return round_trip, True
        if not self.places[before.end_point].breaks and self._is_possible(travel_first.there):
            return travel_first, False
        return way, False

    def _by_split_place(self, before: Task, after: Task) -> _Way | None:
        is_based = self.rules.sign_on.place == "depot"
        ways = [
            _Way(point.id, self.from_task(before, point.id), self.to_task(point.id, after))
            for point in self.places.points
            if point.splits and not (is_based and point.depot and point.id != after.depot)
        ]
        possible = (way for way in ways if self._is_possible(way.there) and self._is_possible(way.onward))
        return min(possible, key=lambda way: way.travel, default=None)

    def gap(self, before: Task, after: Task) -> Gap:
        rules, when = self.rules, f"at {short_time(before.end)}"
        way, is_split = self._way(before, after)
        way = _Way(way.place, self.judged(way.there, False), self.judged(way.onward, True))
        self._judge_time(before, after, way, when)
        if before.end_point != after.start_point and not is_split and not rules.travel.between_points:
            text = (
                f"it moves from {self.name(before.end_point)} to {self.name(after.start_point)} {when} without a split"
            )
            self.breaches.append(Breach("travel.between_points", 1, text))

        free = self._free_time(before, after, way)
        start = before.end + (way.there.time if way.there else 0)
        end, sign_off, sign_on = start + free, 0, 0
        if is_split:
            self.breaches += over("splits.max_gap", f"the split {when}", free, rules.splits.max_gap)
            if rules.sign_on.around_splits:
                sign_off = self.allowances(way.place)[1]
                sign_on = self.allowances(way.place if rules.signs_on_at_split_place else after.start_point)[0]
                self.breaches += under("sign_on.around_splits", f"the split {when}", free, sign_off + sign_on)
        is_break = self.places[way.place].breaks and free >= rules.meals.min_part
        return Gap(
            kind="split" if is_split else "break" if is_break else "wait",
            free_from=start + sign_off,
            free_to=max(start + sign_off, end - sign_on),
            new_piece=before.block != after.block or is_split or after.position != before.position + 1,
            place=way.place,
            there=way.there,
            onward=way.onward,
            sign_off=sign_off,
            sign_on=sign_on,
        )

    def _judge_time(self, before: Task, after: Task, way: _Way, when: str) -> None:
        gap, rules = after.start - before.end, self.rules
        if gap < 0:
            text = f"two tasks overlap by {in_minutes(-gap):g} min {when}"
            self.breaches.append(Breach("overlap", in_minutes(-gap), text))
            return
        needs: list[tuple[str, str, int]] = []
        if way.travel:
            needs.append(("travel.between_points", "to travel", 0))
            needs.append(("travel.margin", "to travel with the margin", rules.travel.margin))
            needs.append(("relief.change_time", "to travel and take the bus over", self._change_time_as_work()))
        elif before.block != after.block and not after.activity:
            needs.append(("relief.change_time", "to change vehicle", rules.relief.change_time))
        if way.travel or before.block != after.block or after.position != before.position + 1:
            needs.append(
                ("travel.means", "to meet the bus as it arrives, for the relief car,", self._time_to_meet_bus(after))
            )
        for key, purpose, extra in needs:
            if extra or key == "travel.between_points":
                self.breaches += under(key, f"the time {purpose} {when}", gap, way.travel + extra)
