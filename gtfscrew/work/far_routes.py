"""This module finds the routes that lie far from the depot that runs them."""

from collections.abc import Sequence

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.errors import some
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed
from gtfscrew.model import NO_WAY, Notice, Places, Task

FAR_FROM_DEPOT = "far-from-depot"
_FAR = HOUR
"""A route is far from its depot if the nearest of its terminals takes longer than this to reach."""


def far_route_notices(tasks: Sequence[Task], places: Places, feed: Feed) -> list[Notice]:
    """Return a notice of the far routes, each with the distance and the time to its nearest terminal."""
    point_of = places.point_of_stop
    terminals: dict[tuple[str, str], set[str]] = {}
    driven: dict[frozenset[str], int] = {}
    for task in tasks:
        for leg in task.legs if task.depot else ():
            if leg.trip and leg.trip.in_service:
                terminals.setdefault((leg.trip.route, task.depot), set()).update((leg.start_stop, leg.end_stop))
            elif leg.kind in ("pull-out", "pull-in"):
                driven[frozenset((point_of[leg.start_stop], point_of[leg.end_stop]))] = leg.end - leg.start

    far, is_only = [], sum(point.depot for point in places.points) == 1
    for (route, depot), stops in sorted(terminals.items()):
        metres, stop = min((metres_between(places[depot], feed.stops[stop]), stop) for stop in stops)
        travel = int(places.travel[places.index[depot], places.index[point_of[stop]]])
        if _FAR < (time := driven.get(frozenset((depot, point_of[stop])), travel)) < NO_WAY:
            garage = "the only garage" if is_only else f"its garage, {places[depot].name}"
            way = f"{metres / 1000:.1f} km ({time // MINUTE} minutes each way)"
            far.append(f"route {feed.routes[route].name} is {way} from {garage}")
    message = (
        f"Far from a garage: {some(far)}. That travel is part of each run there, and no relief point can shorten it. "
        "Check the garage's position, add a nearer one (another --garage for init, or [depots] in the rules), or "
        "leave such routes out with [select]."
    )
    return [Notice(FAR_FROM_DEPOT, message)] if far else []
