"""This module makes the outlines of routes for the report's map."""

from collections import Counter
from collections.abc import Iterable

import shapely

from gtfscrew.feed.reader import Feed
from gtfscrew.model import Trip, Work

_TOLERANCE_DEGREES = 0.0002
_PATTERNS_PER_ROUTE = 2


def route_outlines(feed: Feed, days: Iterable[Work]) -> list[tuple[str, list[list[float]]]]:
    """Return each route's most common patterns, each as the route's id and a list of [lon, lat] positions.

    A pattern follows its shape if it has one that fits, and otherwise its stops.
    """
    examples: dict[tuple[str, str, str, str], Trip] = {}
    frequency: Counter[tuple[str, str, str, str]] = Counter()
    for trip in (trip for work in days for block in work.blocks for trip in block.trips if trip.in_service):
        pattern = (trip.route, feed.trips[trip.source_id].shape, trip.start_stop, trip.end_stop)
        examples.setdefault(pattern, trip)
        frequency[pattern] += 1
    drawn, outlines = Counter[str](), []
    for pattern, _ in frequency.most_common():
        route, shape = pattern[:2]
        drawn[route] += 1
        if drawn[route] <= _PATTERNS_PER_ROUTE:
            stops = [feed.stops[call.stop] for call in feed.calls(examples[pattern])]
            fits = feed.shapes.distance(feed.trips[examples[pattern].source_id].number, shape).basis == "shape"
            points = feed.shapes.shape(shape).points if fits else [(stop.lon, stop.lat) for stop in stops]
            path = shapely.LineString(points)
            outlines.append(
                (
                    route,
                    shapely.get_coordinates(path.simplify(_TOLERANCE_DEGREES, preserve_topology=False))
                    .round(5)
                    .tolist(),
                )
            )
    return outlines
