"""The stages from a day type's trips to its tasks."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from gtfscrew.errors import counted, some
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import DayType, Notice, Places, Work
from gtfscrew.rules.schema import Rules
from gtfscrew.work.blocks import find_blocks
from gtfscrew.work.geography import Geography
from gtfscrew.work.groups import line_groups
from gtfscrew.work.tasks import TaskCutter


def derive_work(
    timetable: Timetable, day: DayType, rules: Rules, stated_blocks: Mapping[str, str] | None = None
) -> Work:
    """Tasks come in order of start time, and within a block in order of position."""
    trips, left_out = timetable.trips_on(day)
    reasons: dict[str, list[str]] = {}
    for trip in left_out:
        reasons.setdefault(trip.reason, []).append(trip.trip_id)
    notices = [
        Notice("trips-left-out", f"{counted(len(ids), 'trip')} left out, each because {reason}: {some(ids)}.")
        for reason, ids in reasons.items()
    ]
    if not trips:
        return Work(day, (), (), Places((), np.zeros((0, 0), np.int32)), {}, tuple(left_out), tuple(notices))

    geography = Geography(timetable.feed, trips, rules)
    blocks, block_notices = find_blocks(trips, geography, stated_blocks or {})
    cutter = TaskCutter(geography)
    tasks = [task for block in blocks for task in cutter.tasks(block)]
    tasks.sort(key=lambda task: (task.start, task.end, task.block, task.position))
    groups, group_notices = line_groups(tasks, geography)
    group_of = {route: group for group, routes in groups.items() for route in routes}
    tasks = [replace(task, id=f"T{number}", group=group_of[task.first_route]) for number, task in enumerate(tasks, 1)]
    notices += [*timetable.notices_on(day), *geography.notices, *block_notices, *cutter.notices, *group_notices]
    return Work(day, tuple(blocks), tuple(tasks), geography.places, groups, tuple(left_out), tuple(notices))
