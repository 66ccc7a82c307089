"""The stages from a day type's trips to its tasks."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from operator import attrgetter

import numpy as np

from gtfscrew.buses.blocks import find_blocks
from gtfscrew.buses.given_blocks import StatedBlocks
from gtfscrew.errors import counted, some
from gtfscrew.feed.rider_trips import rider_trips
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import DayType, Notice, Placement, Places, RiderTrip, Work
from gtfscrew.places.geography import Geography
from gtfscrew.rules.days import other_work_on
from gtfscrew.rules.schema import Rules
from gtfscrew.work.far_routes import far_route_notices
from gtfscrew.work.groups import line_groups
from gtfscrew.work.other_work import other_rider_trips, other_tasks, selected_rows
from gtfscrew.work.qualifications import with_qualifications
from gtfscrew.work.tasks import TaskCutter

_IN_ORDER = attrgetter("start", "end", "block", "position")


class DayTrips:
    """A day type's trips and places, from which its work follows for any blocks."""

    def __init__(self, timetable: Timetable, day: DayType, rules: Rules) -> None:
        self.timetable, self.day, self.rules = timetable, day, rules
        self.trips, self.left_out = timetable.trips_on(day)
        self.other_work, self._other_work_notices = selected_rows(other_work_on(rules, day.date), timetable)

    @cached_property
    def geography(self) -> Geography:
        return Geography(self.timetable.feed, self.trips, self.rules, self.other_work)

    @cached_property
    def rider_trips(self) -> dict[str, RiderTrip]:
        return rider_trips(self.timetable.feed, self.trips)

    def work(
        self,
        stated: Mapping[str, Placement] | None = None,
        is_firm: bool = False,
        may_cut: bool = False,
        is_one_bus_each: bool = False,
    ) -> Work:
        """Return the day's blocks and tasks. Tasks come in order of start time, and within a block of position.

        `stated` has an earlier plan's block for each trip id. Unless it `is_firm`, its depots and types give way to
        the limits on buses. With `may_cut`, the agency's own blocks are cut where no bus could drive them whole.
        """
        day, left_out, notices = self.day, tuple(self.left_out), self._left_out_notices()
        if not self.trips:
            return Work(day, (), (), Places((), np.zeros((0, 0), np.int32)), {}, left_out, tuple(notices))

        geography = self.geography
        blocks, block_notices = find_blocks(
            self.trips, geography, StatedBlocks(stated or {}, is_firm, is_one_bus_each), may_cut
        )
        cutter = TaskCutter(geography)
        tasks = [task for block in blocks for task in cutter.tasks(block)]
        tasks.sort(key=_IN_ORDER)
        groups, group_notices = line_groups(tasks, geography)
        group_of = {route: group for group, routes in groups.items() for route in routes}
        tasks = [replace(task, id=f"T{at}", group=group_of[task.first_route]) for at, task in enumerate(tasks, 1)]
        other = list(other_tasks(self.other_work, tasks, group_of, geography))
        notices += [*self.timetable.notices_on(day), *geography.notices, *block_notices, *cutter.notices]
        notices += [*far_route_notices(tasks, geography.places, self.timetable.feed), *group_notices]
        notices += self._other_work_notices
        tasks = with_qualifications(sorted([*tasks, *other], key=_IN_ORDER), self.timetable.feed, self.rules)
        seen = self.rider_trips | other_rider_trips(other)
        return Work(day, tuple(blocks), tuple(tasks), geography.places, groups, left_out, tuple(notices), seen)

    def _left_out_notices(self) -> list[Notice]:
        reasons: dict[str, list[str]] = {}
        for trip in self.left_out:
            reasons.setdefault(trip.reason, []).append(trip.trip_id)
        return [
            Notice("trips-left-out", f"{counted(len(ids), 'trip')} left out, each because {reason}: {some(ids)}.")
            for reason, ids in reasons.items()
        ]


def derive_work(timetable: Timetable, day: DayType, rules: Rules) -> Work:
    return DayTrips(timetable, day, rules).work()
