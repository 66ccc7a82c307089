"""This module makes the tables that `inspect` shows of a feed before planning."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gtfscrew.clock import HOUR, short_time
from gtfscrew.errors import some
from gtfscrew.feed.calendars import busiest
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import DayType, Notice, Work
from gtfscrew.result.day_names import weekdays_of
from gtfscrew.rules.schema import Rules

Section = tuple[str, Sequence[str], Sequence[Sequence[object]]]
"""A section is a title, a header and rows."""
_LONGEST_TASKS = 3


def overview(timetable: Timetable, work: Work, rules: Rules) -> Iterator[Section]:
    feed, day_types, date = timetable.feed, timetable.day_types, f"{work.day.date:%Y%m%d}"
    yield (
        f"Day types ({len(day_types)}); the busiest date is {busiest(day_types).date:%Y%m%d}",
        ["First date", "Last date", "Dates", "Weekdays", "Trips", "Services"],
        [
            (
                f"{day.date:%Y%m%d}",
                f"{day.dates[-1]:%Y%m%d}",
                len(day.dates),
                weekdays_of(day.dates),
                day.trips,
                some(_services_of(day), 3),
            )
            for day in day_types
        ],
    )
    hours = sum(task.end - task.start for task in work.tasks) / HOUR
    built, trips = sum(block.built for block in work.blocks), sum(len(block.trips) for block in work.blocks)
    yield (
        f"Blocks on {date}",
        ["Trips", "Left out", "Blocks", "Built", "Tasks", "Task hours"],
        [(trips, len(work.left_out), len(work.blocks), built, len(work.tasks), f"{hours:,.1f}")],
    )
    longest = sorted(work.tasks, key=lambda task: task.start - task.end)[:_LONGEST_TASKS]
    yield (
        "Longest tasks, which no relief can divide",
        ["Length", "Start", "Block", "Route"],
        [
            (short_time(task.end - task.start), short_time(task.start), task.block_name, task.route_name)
            for task in longest
        ],
    )
    ends = Counter(task.end_point for task in work.tasks)
    points = [point for point in work.places.points if point.relief or point.depot]
    yield (
        f"Relief points ({len(points)})",
        ["Point", "Name", "Tasks ending", "Stops"],
        [
            (point.id, f"{point.name} (depot)" if point.depot else point.name, ends[point.id], some(point.stops, 6))
            for point in points
        ],
    )
    sizes = Counter(task.group for task in work.tasks)
    yield (
        f"Line groups ({len(work.groups)})",
        ["Group", "Tasks", "Routes"],
        [
            (group, sizes[group], some((feed.routes[route].name for route in routes), 30))
            for group, routes in work.groups.items()
        ],
    )
    notices = [*feed.notices, *timetable.notices, *work.notices]
    services = {service for day in day_types for service in _services_of(day)}
    notices += feed.shape_notices(trip for trip, row in timetable.rows.items() if row.service in services)
    notices += [Notice("rules-file", message) for message in rules.notices]
    yield (
        f"Data problems and notices ({len(notices) or 'none'})",
        ["Kind", "Notice"],
        [(notice.kind, notice.message) for notice in notices],
    )


def _services_of(day: DayType) -> list[str]:
    return sorted(day.services.union(*(part.services for part in day.id_sets)))
