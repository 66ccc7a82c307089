"""This module writes the relief points and depots as GeoJSON."""

from dataclasses import replace
from typing import Any

from gtfscrew.export.tables.csv_files import Row
from gtfscrew.result.result import Result


def point_features(result: Result) -> list[Row]:
    """Return a GeoJSON feature for each point. Day types may group stops differently, so each lists its services."""
    services: dict[Any, list[str]] = {}
    for cut in result.cuts:
        for point in cut.work.places.points:
            if point.relief or point.depot:
                # Times are not written, so a point whose times differ by day is still one feature.
                untimed = replace(point, sign_on=None, sign_off=None, not_break=None)
                services.setdefault(untimed, []).append(cut.service_id)
    return [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [point.lon, point.lat]},
            "properties": {
                "point_id": point.id,
                "name": point.name,
                "depot": point.depot,
                "breaks": point.breaks,
                "stop_ids": list(point.stops),
                "service_ids": service_ids,
            },
        }
        for point, service_ids in services.items()
    ]
