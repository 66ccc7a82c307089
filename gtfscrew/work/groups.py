"""Line groups: routes whose drivers are interchangeable."""

from collections.abc import Hashable, Sequence

import rustworkx

from gtfscrew.errors import InputError, some
from gtfscrew.feed.timetable import find_routes
from gtfscrew.model import Notice, Task
from gtfscrew.places.geography import Geography


def line_groups(tasks: Sequence[Task], geography: Geography) -> tuple[dict[str, tuple[str, ...]], list[Notice]]:
    """Return the routes of each group, the largest first. Routes that the rules do not list are grouped apart."""
    feed = geography.feed
    listed: dict[str, int] = {}
    for number, names in enumerate(geography.rules.lines.groups):
        for route in (route for name in names for route in find_routes(feed, name, "lines.groups")):
            if listed.setdefault(route, number) != number:
                raise InputError(f"lines.groups: route '{feed.routes[route].name}' is in two groups. Keep it in one.")
    links: set[tuple[str, Hashable]] = set()
    for task in tasks:
        links.update((route, ("block", task.block)) for route in task.routes)
        links.update((route, ("listed", listed[route])) for route in task.routes if route in listed)
        for route, point in ((task.first_route, task.start_point), (task.last_route, task.end_point)):
            if route not in listed and geography.places[point].relief:
                links.add((route, ("point", point, feed.routes[route].agency, feed.routes[route].mode)))
    parts = [sorted(node for node in part if isinstance(node, str)) for part in _connected(links)]
    groups = {
        f"G{number}": tuple(routes)
        for number, routes in enumerate(sorted(parts, key=lambda part: (-len(part), part)), 1)
    }
    mixed = [routes for routes in groups.values() if len({listed.get(route) for route in routes}) > 1]
    notices = [
        Notice(
            "groups-joined", f"lines.groups: routes {some(names, 8)} share blocks, so they are planned as one group."
        )
        for names in ([feed.routes[route].name for route in routes] for routes in mixed)
    ]
    return groups, notices


def _connected(links: set[tuple[str, Hashable]]) -> list[list[Hashable]]:
    graph: rustworkx.PyGraph = rustworkx.PyGraph()
    numbers = {node: graph.add_node(node) for node in {node for link in links for node in link}}
    graph.add_edges_from_no_data([(numbers[one], numbers[other]) for one, other in links])
    return [[graph[number] for number in part] for part in rustworkx.connected_components(graph)]
