"""This module marks each task with the qualifications that its driver needs."""

from collections.abc import Sequence
from dataclasses import replace

from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import find_routes
from gtfscrew.model import Task
from gtfscrew.rules.schema import Rules


def with_qualifications(tasks: Sequence[Task], feed: Feed, rules: Rules) -> list[Task]:
    marked = list(tasks)
    for name, own in rules.qualifications.items():
        routes = {route for each in own.routes for route in find_routes(feed, each, f"qualifications.{name}.routes")}
        activities = {each.casefold() for each in own.activities if each}
        for place, task in enumerate(marked):
            is_on_route = not routes.isdisjoint(task.routes)
            if is_on_route or task.vehicle_type in own.vehicle_types or task.activity.casefold() in activities:
                marked[place] = replace(task, qualifications=(*task.qualifications, name))
    return marked
