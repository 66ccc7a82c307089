"""Route outlines for the report's map."""

from collections import Counter
from collections.abc import Iterable

import shapely

from gtfscrew.feed.reader import Feed
from gtfscrew.model import Trip, Work

_TOLERANCE_DEGREES = 0.0002
_PATTERNS_A_ROUTE = 2


def route_outlines(feed: Feed, days: Iterable[Work]) -> list[tuple[str, list[list[float]]]]:
    """Each route's most common patterns as (route_id, [lon, lat] points): its shapes, or else its stops."""
    examples: dict[tuple[str, str, str, str], Trip] = {}
    often: Counter[tuple[str, str, str, str]] = Counter()
    for trip in (trip for work in days for block in work.blocks for trip in block.trips if trip.in_service):
        pattern = (trip.route, feed.trips[trip.source_id].shape, trip.start_stop, trip.end_stop)
        examples.setdefault(pattern, trip)
        often[pattern] += 1
    shapes, drawn, outlines = feed.shapes.lines, Counter[str](), []
    for pattern, _ in often.most_common():
        route, shape = pattern[:2]
        drawn[route] += 1
        if drawn[route] <= _PATTERNS_A_ROUTE:
            stops = [feed.stops[call.stop] for call in feed.calls(examples[pattern])]
            line = shapely.LineString(shapes.get(shape, [(stop.lon, stop.lat) for stop in stops]))
            outlines.append(
                (
                    route,
                    shapely.get_coordinates(line.simplify(_TOLERANCE_DEGREES, preserve_topology=False))
                    .round(5)
                    .tolist(),
                )
            )
    return outlines
