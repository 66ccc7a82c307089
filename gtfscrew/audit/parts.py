"""This module divides a run into the parts that clauses speak of, and measures them."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from gtfscrew.clock import DAY
from gtfscrew.model import Gap, Leg, Places, Task
from gtfscrew.rules.clauses.quantities import BETWEEN_TRIPS, GAPS, PLACES
from gtfscrew.rules.clauses.terms import EVERY_DAY, Condition, Measure, Part, Quantity, Test


@dataclass(eq=False)
class Item:
    """An item is one part of a run. It takes up the steps `first` to `last` of the run, in their order of time."""

    first: int
    last: int
    values: dict[str, Any] = field(default_factory=dict)

    def contains(self, other: Item) -> bool:
        return self.first <= other.first and other.last <= self.last


class Outline(NamedTuple):
    """This is what the audit of a duty has found, as far as its parts depend on it."""

    tasks: Sequence[Task]
    gaps: Sequence[Gap]
    start: int
    end: int
    start_point: str
    end_point: str
    ride_in: int
    ride_out: int
    layovers: Sequence[int]
    """This is the platform time in each gap."""


def _timed(begins: int, ends: int, **values: Any) -> dict[str, Any]:
    return {"begins": begins, "ends": ends, "length": ends - begins, **values}


def compares(condition: Condition, value: float) -> bool:
    low, high = condition.low, condition.high
    return (value > low if condition.excludes_low else value >= low) and (
        value < high if condition.excludes_high else value <= high
    )


def time_between(begins: float, ends: float, window: tuple[int, int]) -> float:
    """Return how much of a time lies in a window that recurs every day."""
    days = range(int(begins // DAY) - 1, int(ends // DAY) + 1)
    return sum(max(0, min(ends, day * DAY + window[1]) - max(begins, day * DAY + window[0])) for day in days)


class RunParts:
    """This class holds the parts of one run, by kind."""

    def __init__(self, outline: Outline, places: Places) -> None:
        self.outline, self.places = outline, places
        self._items: dict[Part, list[Item]] = {}
        self._steps = 0
        ends = {"start_place": outline.start_point, "end_place": outline.end_point}
        self.run = Item(0, sys.maxsize, _timed(outline.start, outline.end, **ends))

    def _divide(self) -> None:
        """Find the smallest parts. Most rules have no clauses, so this waits until a part is asked for."""
        outline = self.outline
        self._items = {Part(kind): [] for kind in ("span", "task", "trip", "layover", *GAPS)}
        self._add_span(outline.start, outline.tasks[0].start, outline.ride_in)
        self._add_task(outline.tasks[0], 0)
        for (before, after), gap, layover in zip(pairwise(outline.tasks), outline.gaps, outline.layovers, strict=True):
            self._add_gap(before, gap, after)
            self._add_task(after, layover)
        self._add_span(outline.tasks[-1].end, outline.end, outline.ride_out)

    def _add(self, kind: str, values: dict[str, Any]) -> None:
        own = self._items[Part(kind)]
        own.append(Item(self._steps, self._steps, values | {"number": len(own) + 1}))

    def _add_span(self, begins: int, ends: int, travel: int = 0) -> None:
        self._add("span", _timed(begins, ends, is_break=0, travel=travel))
        self._steps += 1

    def _add_layover(self, before: Leg, after: Leg) -> None:
        changes = before.trip is not None and after.trip is not None and before.trip.route != after.trip.route
        self._add("layover", _timed(before.end, after.start, route_changes=int(changes)))

    def _add_task(self, task: Task, layover: int) -> None:
        length = task.end - task.start
        self._add("span", _timed(task.start, task.end, is_break=0, travel=0))
        names = {"depot": task.depot, "bus_type": task.vehicle_type, "activity": task.activity}
        driving = sum(leg.end - leg.start for leg in task.legs if leg.is_driving)
        platform, without_bus = (0, length) if task.activity else (length - task.checks + layover, 0)
        self._add("task", _timed(task.start, task.end, driving=driving, platform=platform, activity_time=without_bus))
        self._items[Part("task")][-1].values |= names
        trips = _trips(task)
        for before, leg in zip([None, *trips], trips, strict=False):
            if before and not (before.ends_mid_trip and leg.starts_mid_trip):
                self._steps += 1
                self._add_layover(before, leg)
            self._steps += 1
            route = leg.trip.route if leg.trip else ""
            self._add("trip", _timed(leg.start, leg.end, routes=route, finishes=int(not leg.ends_mid_trip)))
        self._items[Part("task")][-1].last = self._steps
        self._steps += 1

    def _add_gap(self, before: Task, gap: Gap, after: Task) -> None:
        self._add_span(before.end, gap.free_from, gap.there.time if gap.there else 0)
        earlier, later, start = _trips(before), _trips(after), self.outline.start
        routes = {leg.trip.route for leg in (*earlier[-1:], *later[:1]) if leg.trip}
        worked = (span.values["length"] for span in self._items[Part("span")] if not span.values["is_break"])
        values = _timed(
            gap.free_from,
            gap.free_to,
            place=gap.place,
            kind=gap.kind,
            begins_after_sign_on=gap.free_from - start,
            ends_after_sign_on=gap.free_to - start,
            worked_before=sum(worked),
            travel=gap.travel,
            route_changes=int(len(routes) > 1),
            vehicle_changes=int(before.block != after.block and not before.activity and not after.activity),
            has_layover=bool(earlier and later) and gap.kind != "split",
        )
        for kind in {"gap", gap.kind} - {"wait"}:
            self._add(kind, values)
        if gap.kind != "split":
            self._add("span", _timed(gap.free_from, gap.free_to, is_break=int(gap.kind == "break"), travel=0))
        if values["has_layover"] and (gap.new_piece or not (earlier[-1].ends_mid_trip and later[0].starts_mid_trip)):
            self._add_layover(earlier[-1], later[0])
        self._steps += 1
        self._add_span(gap.free_to, after.start, gap.onward.time if gap.onward else 0)

    def items(self, part: Part, within: Item | None = None) -> list[Item]:
        if part.kind == "run":
            return [self.run]
        if not self._items:
            self._divide()
        if part not in self._items:
            make = {"piece": self._pieces, "half": self._halves, "stretch": self._stretches}[part.kind]
            self._items[part] = list(make(part))
            for number, item in enumerate(self._items[part], 1):
                item.values["number"] = number
        return [item for item in self._items[part] if within is None or within.contains(item)]

    def _pieces(self, _: Part) -> Iterator[Item]:
        tasks, items = self.outline.tasks, self._items[Part("task")]
        cuts = [0, *(number for number, gap in enumerate(self.outline.gaps, 1) if gap.new_piece), len(tasks)]
        for begin, end in pairwise(cuts):
            first, last = tasks[begin], tasks[end - 1]
            values = _timed(first.start, last.end, start_place=first.start_point, end_place=last.end_point)
            yield Item(items[begin].first, items[end - 1].last, values)

    def _divided(self, divides: Callable[[Item], bool]) -> Iterator[Item]:
        """Yield the parts between the gaps that divide the run. Those gaps' free time belongs to neither side."""
        first, begins, place = 0, self.outline.start, self.outline.start_point
        for gap in filter(divides, self._items[Part("gap")]):
            values = _timed(begins, gap.values["begins"], start_place=place, end_place=gap.values["place"])
            yield Item(first, gap.first - 1, values)
            first, begins, place = gap.last + 1, gap.values["ends"], gap.values["place"]
        values = _timed(begins, self.outline.end, start_place=place, end_place=self.outline.end_point)
        yield Item(first, self._steps, values)

    def _halves(self, _: Part) -> Iterator[Item]:
        return self._divided(lambda gap: bool(gap.values["kind"] == "split"))

    def _stretches(self, part: Part) -> Iterator[Item]:
        def divides(gap: Item) -> bool:
            kind = gap.values["kind"]
            return kind == "split" or (part.ends_at in ("gap", kind) and self.holds(part.ends_when, gap))

        return self._between_layovers(part) if part.ends_at == BETWEEN_TRIPS else self._divided(divides)

    def _between_layovers(self, part: Part) -> Iterator[Item]:
        steps = [layover.first for layover in self._items[Part("layover")] if self.holds(part.ends_when, layover)]
        steps += [gap.first for gap in self._items[Part("gap")] if not gap.values["has_layover"]]
        for before, after in pairwise([-1, *sorted(steps), self._steps + 1]):
            stretch = Item(before + 1, after - 1)
            if trips := self.items(Part("trip"), stretch):
                stretch.values = _timed(trips[0].values["begins"], trips[-1].values["ends"])
                yield stretch

    def value(self, quantity: Quantity, item: Item) -> float:
        return self._measured(quantity.measure, item) if quantity.measure else float(item.values[quantity.name])

    def _measured(self, measure: Measure, whole: Item) -> float:
        items = [
            item
            for item in self.items(measure.each, whole)
            if self.holds(measure.when, item) and not self.holds(measure.unless, item)
        ]
        if measure.of is None:
            return len(items)
        if measure.between:
            values = [time_between(item.values["begins"], item.values["ends"], measure.between) for item in items]
        else:
            values = [self.value(measure.of, item) for item in items]
        if measure.combine == "total":
            return sum(values)
        return max(values, default=0) if measure.combine == "most" else min(values, default=math.inf)

    def names(self, quantity: str, item: Item) -> set[str]:
        """Return the ids that a part has under a quantity of names."""
        if quantity in item.values:
            return {item.values[quantity]}
        return {inner.values[quantity] for inner in self.items(Part("trip" if quantity == "routes" else "task"), item)}

    def meets(self, condition: Condition, item: Item) -> bool:
        name = condition.quantity.name
        if condition.quantity.unit != "names":
            return compares(condition, self.value(condition.quantity, item))
        if name == "day":
            return EVERY_DAY in condition.names
        wanted: set[str] | frozenset[str] = set(condition.names)
        if name in PLACES:
            wanted = self.places.points_named(condition.names)
        elif name == "routes":
            wanted = self.places.routes_named(condition.names)
        return not wanted.isdisjoint(self.names(name, item))

    def holds(self, test: Test, item: Item) -> bool:
        return any(all(self.meets(condition, item) for condition in alternative) for alternative in test)

    def describe_run(self, values: Mapping[str, Any]) -> None:
        """Give the whole run those of its quantities that its parts do not show."""
        self.run.values |= values


def _trips(task: Task) -> list[Leg]:
    return [leg for leg in task.legs if leg.kind == "trip"]
