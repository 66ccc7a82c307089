"""Cut each block into tasks at its relief opportunities, with the empty moves that someone must drive."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from gtfscrew.clock import short_time
from gtfscrew.errors import counted, some
from gtfscrew.model import Block, Leg, LegKind, Notice, Places, Task, Trip, routes_of
from gtfscrew.places.geography import Geography
from gtfscrew.work.handovers import divided_deadhead, is_relief_opportunity, taken_over_at, time_left_standing


class TaskCutter:
    """This cuts blocks into tasks, and collects notices about their empty moves."""

    def __init__(self, geography: Geography) -> None:
        self.geography, self.rules = geography, geography.rules
        self._hurried: list[str] = []
        self._too_long: list[str] = []

    @property
    def notices(self) -> list[Notice]:
        hurried = "with less time than the deadhead should take, so it was given the time there is"
        too_long = "longer than deadhead.limit, kept because the block needs them"
        return [
            Notice(kind, f"{counted(len(trips), 'empty move')} {what}: next to {some(trips, 3)}.")
            for kind, what, trips in [
                ("tight-deadhead", hurried, self._hurried),
                ("long-deadhead", too_long, self._too_long),
            ]
            if trips
        ]

    def tasks(self, block: Block) -> Iterator[Task]:
        """Yield the block's tasks. They have no ids or line groups yet."""
        depot, position = block.pool.depot, 0
        for outing in block.outings:
            tasks: list[Task] = []
            by_task = self._legs_by_task(outing.trips, depot)
            for legs in by_task:
                routes = routes_of(legs)
                pre_trip = 0 if tasks else self.rules.vehicles.pre_trip
                post_trip = self.rules.vehicles.post_trip if legs is by_task[-1] else 0
                task = Task(
                    id="",
                    block=block.id,
                    position=position + len(tasks),
                    start=self._start(legs[0], tasks[-1].end) if tasks else legs[0].start - pre_trip,
                    end=legs[-1].end + post_trip,
                    start_point=self.geography.point_of(legs[0].start_stop).id,
                    end_point=self.geography.point_of(legs[-1].end_stop).id,
                    legs=tuple(legs),
                    first_route=routes[0],
                    last_route=routes[-1],
                    depot=depot,
                    block_name=block.name,
                    route_name=self.geography.feed.routes[routes[0]].name,
                    pre_trip=pre_trip,
                    post_trip=post_trip,
                    vehicle_type=block.pool.vehicle_type,
                )
                tasks.append(task)
            yield from as_outing(tasks, self.geography.places)
            position += len(tasks) + 1

    def _start(self, leg: Leg, arrival: int) -> int:
        """Return when the task that opens with `leg` starts, if its bus arrived at `arrival`."""
        most_alone = self.geography.most_alone(self.geography.point_of(leg.start_stop))
        return leg.start if most_alone is None else taken_over_at(arrival, leg.start, most_alone)

    def _named(self, trip: Trip) -> str:
        return f"the {short_time(trip.start)} of route {self.geography.feed.routes[trip.route].name}"

    def _empty_time(self, origin: str, destination: str, trip: Trip) -> int:
        time = self.geography.deadhead_time(origin, destination)
        if self.rules.deadhead.limit is not None and time > self.rules.deadhead.limit:
            self._too_long.append(self._named(trip))
        return time

    def _legs_by_task(self, trips: Sequence[Trip], depot: str) -> list[list[Leg]]:
        """Return the legs of each task of one outing. Every task holds part of a trip."""
        by_task: list[list[Leg]] = [[]]
        for before, trip in zip([None, *trips], trips, strict=False):
            if before:
                self._join(before, trip, by_task)
            first, *others = self._trip_legs(trip)
            by_task[-1].append(first)
            by_task += [[leg] for leg in others]
        by_task = _with_passengers(by_task)
        if depot:
            garage, first_trip, last_trip = self.geography.depot_stops[depot].id, trips[0], trips[-1]
            if time := self._empty_time(garage, first_trip.start_stop, first_trip):
                by_task[0].insert(0, _empty("pull-out", first_trip.start - time, time, garage, first_trip.start_stop))
            if time := self._empty_time(last_trip.end_stop, garage, last_trip):
                by_task[-1].append(_empty("pull-in", last_trip.end, time, last_trip.end_stop, garage))
        return by_task

    def _join(self, before: Trip, after: Trip, by_task: list[list[Leg]]) -> None:
        """Add the deadhead between two trips, if any, and start a new task if drivers may change there."""
        here, there = self.geography.point_of(before.end_stop), self.geography.point_of(after.start_stop)
        gap, time = max(0, after.start - before.end), self._empty_time(before.end_stop, after.start_stop, after)
        if time > gap:
            self._hurried.append(self._named(after))
        closing, opening = divided_deadhead(gap, time, here.relief)
        start, end = (after.start - opening, after.start) if here.relief else (before.end, before.end + closing)
        deadhead = Leg("deadhead", start, end, before.end_stop, after.start_stop, needs=time if time > gap else 0)
        if here.id != there.id and not here.relief:
            by_task[-1].append(deadhead)
        if is_relief_opportunity(gap, time, here.relief or there.relief, self.rules.relief.min_layover):
            by_task.append([])
        if here.id != there.id and here.relief:
            by_task[-1].append(deadhead)

    def _trip_legs(self, trip: Trip) -> list[Leg]:
        """Return the trip as legs, cut where it calls at a mid-trip relief stop. Drivers change at the departure."""
        if not trip.in_service:
            kind: LegKind = "pull-in" if self.geography.point_of(trip.end_stop).depot else "deadhead"
            kind = "pull-out" if self.geography.point_of(trip.start_stop).depot else kind
            return [Leg(kind, trip.start, trip.end, trip.start_stop, trip.end_stop, trip)]
        legs = [Leg("trip", trip.start, trip.end, trip.start_stop, trip.end_stop, trip)]
        named = self.geography.mid_trip_stops
        for call in self.geography.feed.calls(trip)[1:-1] if named else ():
            if (
                call.stop in named
                and legs[-1].start < call.departure < trip.end
                and self.geography.point_of(call.stop).relief
            ):
                whole = legs.pop()
                legs.append(replace(whole, end=call.departure, end_stop=call.stop, ends_mid_trip=True))
                legs.append(replace(whole, start=call.departure, start_stop=call.stop, starts_mid_trip=True))
        return legs


def _with_passengers(by_task: list[list[Leg]]) -> list[list[Leg]]:
    """Join the feed's own empty trips to the tasks beside them, so that every task carries passengers.

    Of the cuts between two tasks that do, the one at the longest wait is kept.
    """
    carrying = [number for number, legs in enumerate(by_task) if any(leg.kind == "trip" for leg in legs)]
    if len(carrying) in (0, len(by_task)):
        return by_task
    cuts = [
        max(range(before + 1, after + 1), key=lambda cut: by_task[cut][0].start - by_task[cut - 1][-1].end)
        for before, after in pairwise(carrying)
    ]
    return [[leg for legs in by_task[first:end] for leg in legs] for first, end in pairwise([0, *cuts, len(by_task)])]


def as_outing(tasks: Sequence[Task], places: Places) -> list[Task]:
    """Return one outing's tasks, each told when the outing began and how long its bus stands before and after it."""
    between = (
        time_left_standing(before.end, after.start, places[before.end_point].depot) for before, after in pairwise(tasks)
    )
    stands = [0, *between, 0]
    return [
        replace(
            task,
            outing_start=tasks[0].start if task is tasks[-1] else None,
            stands_before=stands[number],
            stands_after=stands[number + 1],
        )
        for number, task in enumerate(tasks)
    ]


def _empty(kind: LegKind, start: int, time: int, origin: str, destination: str) -> Leg:
    return Leg(kind, start, start + time, origin, destination)
