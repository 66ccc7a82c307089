"""Route outlines for the report's map."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import shapely

from gtfscrew.errors import InputError
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Trip, Work
from gtfscrew.reading.values import parse_number, parse_whole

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
    shapes, drawn, outlines = _shapes(feed), Counter[str](), []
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


def _shapes(feed: Feed) -> dict[str, np.ndarray]:
    try:
        table = feed.source.table("shapes.txt", ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"])
    except InputError:
        # Shapes only decorate the map, which falls back to lines between stops.
        return {}
    points = np.column_stack([table.mapped(column, parse_number, float) for column in ("shape_pt_lon", "shape_pt_lat")])
    ids, shapes = table.frame["shape_id"].cat.categories, table.frame["shape_id"].cat.codes.to_numpy()
    order = np.lexsort((table.mapped("shape_pt_sequence", parse_whole, float), shapes))
    order = order[((np.abs(points) <= (180, 90)).all(axis=1) & points.any(axis=1))[order]]
    parts = np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1)
    return {ids[shapes[part[0]]]: points[part] for part in parts if len(part) > 1}
