"""This module gives a plan a cut for each set of trip ids, since runs in a feed must name the trips of their dates."""

from __future__ import annotations

from dataclasses import replace

from gtfscrew.buses.naming import LONGEST_NAME
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, Cut, Leg, Repeat, Task, fresh_id
from gtfscrew.result.result import Result


def by_crew_service(result: Result) -> Result:
    """Return the plan with each repeat as a cut of its own. Only what feeds hold of it is put under its ids."""
    if not any(cut.repeats for cut in result.cuts):
        return result
    cuts = []
    for cut in result.cuts:
        repeated = {date for repeat in cut.repeats for date in repeat.day.dates}
        day = replace(cut.work.day, dates=tuple(sorted({*cut.work.day.dates} - repeated)), id_sets=())
        cuts.append(replace(cut, work=replace(cut.work, day=day), repeats=()))
        cuts += [_OtherIds(cut, repeat, result.feed).cut() for repeat in cut.repeats]
    return replace(result, cuts=tuple(cuts))


class _OtherIds:
    """This puts a cut under the trip, block, stop and route ids of one of its repeats."""

    def __init__(self, cut: Cut, repeat: Repeat, feed: Feed) -> None:
        self._cut, self._repeat, self._feed = cut, repeat, feed
        self._blocks = {block.id: block for block in cut.work.blocks}
        self._stops: dict[str, str] = {}
        self._routes: dict[str, str] = {}
        for trip in (trip for block in cut.work.blocks for trip in block.trips):
            same_trip = repeat.trips[trip.id]
            self._stops |= {trip.start_stop: same_trip.start_stop, trip.end_stop: same_trip.end_stop}
            self._routes[trip.route] = same_trip.route
        # A block that gtfscrew named keeps its id, unless the feed has that id on the repeat's dates.
        taken = set(repeat.blocks.values())
        self._block_ids = {name: repeat.blocks.get(name) or fresh_id(name, taken) for name in self._blocks}

    def cut(self) -> Cut:
        cut, work = self._cut, self._cut.work
        duties = tuple(replace(duty, tasks=tuple(map(self._task, duty.tasks))) for duty in cut.duties)
        points = tuple(
            point if point.depot else replace(point, stops=tuple(self._stops.get(stop, stop) for stop in point.stops))
            for point in work.places.points
        )
        work = replace(
            work,
            day=self._repeat.day,
            blocks=tuple(map(self._block, work.blocks)),
            tasks=tuple(task for duty in duties for task in duty.tasks),
            places=replace(work.places, points=points),
        )
        return replace(cut, service_id=self._repeat.service_id, work=work, duties=duties, repeats=())

    def _block(self, block: Block) -> Block:
        name = self._block_ids[block.id]
        trips = tuple(self._repeat.trips[trip.id] for trip in block.trips)
        return replace(block, id=name, name=name if len(name) <= LONGEST_NAME else block.name, trips=trips)

    def _task(self, task: Task) -> Task:
        if task.activity:
            return task
        return replace(
            task,
            block=self._block_ids[task.block],
            legs=tuple(self._leg(leg, self._blocks[task.block]) for leg in task.legs),
            first_route=self._routes[task.first_route],
            last_route=self._routes[task.last_route],
        )

    def _leg(self, leg: Leg, block: Block) -> Leg:
        """Return the leg at the stops of its own trips, because one stop may stand for several at the same place."""
        same_trips = self._repeat.trips
        if leg.trip is None:
            before = {trip.end_stop: same_trips[trip.id].end_stop for trip in block.trips if trip.end <= leg.start}
            after = {
                trip.start_stop: same_trips[trip.id].start_stop
                for trip in reversed(block.trips)
                if trip.start >= leg.start
            }
            start = leg.start_stop if leg.kind == "pull-out" else before.get(leg.start_stop, leg.start_stop)
            end = leg.end_stop if leg.kind == "pull-in" else after.get(leg.end_stop, leg.end_stop)
            return replace(leg, start_stop=start, end_stop=end)
        same_trip, stops = same_trips[leg.trip.id], {}
        if leg.starts_mid_trip or leg.ends_mid_trip:
            calls = zip(self._feed.calls(leg.trip), self._feed.calls(same_trip), strict=False)
            stops = {call.stop: same.stop for call, same in calls}
            self._stops = stops | self._stops
        start = stops.get(leg.start_stop, leg.start_stop) if leg.starts_mid_trip else same_trip.start_stop
        end = stops.get(leg.end_stop, leg.end_stop) if leg.ends_mid_trip else same_trip.end_stop
        return replace(leg, trip=same_trip, start_stop=start, end_stop=end)
