"""This module reads shapes.txt, and measures how far each trip goes."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from gtfscrew.errors import InputError
from gtfscrew.feed.positions import METRES_A_DEGREE
from gtfscrew.feed.source import Source
from gtfscrew.feed.stop_times import StopTimes
from gtfscrew.model import Stop
from gtfscrew.reading.values import parse_number, parse_whole

_DETOUR_FACTOR = 1.15
"""A trip's shape is usually this many times as long as the straight distances between its stops."""
_PASS_TOLERANCE = 75
"""A shape may serve a stop on any pass that comes within this many metres of its closest approach."""
_FARTHEST_STOP = 1000
_LEAST_SHARE = 0.8
"""A shape is not used for a trip if it is shorter than this share of the straight distances between the stops.

Nor is it used if it misses an end of the trip by more than _FARTHEST_STOP metres.
"""


class Shapes:
    def __init__(self, source: Source, stops: Mapping[str, Stop], times: StopTimes) -> None:
        self._source, self._stops, self._times = source, stops, times
        self._metres: dict[tuple[str, bytes], int] = {}

    @cached_property
    def points(self) -> dict[str, np.ndarray]:
        """Return the points of each shape as (lon, lat).

        Without a usable file there are none, and straight paths between the stops are used instead.
        """
        try:
            table = self._source.table("shapes.txt", ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"])
        except InputError:
            return {}
        points = np.column_stack(
            [table.mapped(column, parse_number, float) for column in ("shape_pt_lon", "shape_pt_lat")]
        )
        ids, shapes = table.frame["shape_id"].cat.categories, table.frame["shape_id"].cat.codes.to_numpy()
        order = np.lexsort((table.mapped("shape_pt_sequence", parse_whole, float), shapes))
        order = order[((np.abs(points) <= (180, 90)).all(axis=1) & points.any(axis=1))[order]]
        parts = np.split(order, np.flatnonzero(np.diff(shapes[order])) + 1)
        return {ids[shapes[part[0]]]: points[part] for part in parts if len(part) > 1}

    def metres(self, trip_number: int, shape: str) -> int:
        """Return a trip's length along its shape from first stop to last, or else an estimate from its stops."""
        calls = self._times.stops[self._times.first[trip_number] : self._times.first[trip_number + 1]]
        if (pattern := (shape, calls.tobytes())) not in self._metres:
            stops = (self._stops[self._times.stop_ids[stop]] for stop in calls.tolist() if stop >= 0)
            points = np.array([(stop.lon, stop.lat) for stop in stops])
            self._metres[pattern] = round(_length(points, self.points.get(shape)))
        return self._metres[pattern]


def _length(stops: np.ndarray, shape: np.ndarray | None) -> float:
    straight = float(np.hypot(*_steps(stops[:-1], stops[1:]).T).sum())
    if shape is not None and len(starts := _passes(shape, stops[0])) and len(ends := _passes(shape, stops[-1])):
        along = float(ends[-1] - starts[0])
        if along >= _LEAST_SHARE * straight:
            return along
    return _DETOUR_FACTOR * straight


def _steps(origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    """Return the metres east and north from each origin to its destination."""
    east = (destinations[..., 0] - origins[..., 0] + 180) % 360 - 180
    east = east * np.cos(np.radians(origins[..., 1] + destinations[..., 1]) / 2)
    return METRES_A_DEGREE * np.column_stack([east, destinations[..., 1] - origins[..., 1]])


def _passes(shape: np.ndarray, stop: np.ndarray) -> np.ndarray:
    """Return the distance along the shape at which it passes the stop, for each time that it does."""
    segments, to_stop = _steps(shape[:-1], shape[1:]), _steps(shape[:-1], stop)
    lengths = np.hypot(*segments.T)
    shares = np.clip((segments * to_stop).sum(axis=1) / np.maximum(lengths**2, 1e-9), 0, 1)
    misses = np.hypot(*(to_stop - shares[:, None] * segments).T)
    around = np.r_[np.inf, misses, np.inf]
    is_pass = (
        (misses <= around[:-2])
        & (misses <= around[2:])
        & (misses <= min(misses.min() + _PASS_TOLERANCE, _FARTHEST_STOP))
    )
    return (np.cumsum(lengths) - (1 - shares) * lengths)[is_pass]
