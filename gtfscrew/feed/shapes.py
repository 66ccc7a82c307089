"""This module reads shapes.txt, and leaves out the points that cannot be right."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfscrew.feed.positions import METRES_A_DEGREE
from gtfscrew.feed.source import Source
from gtfscrew.reading.values import parse_number, parse_whole

_LEAST_JUMP = 500
_JUMP_FACTOR = 4
"""A step between points is a jump if it exceeds both the metres above and this many times the shape's median step."""
_MOST_SPIKE_POINTS = 5
_SERVED_METRES = 300
"""A shape that turns back this close to one of its stops goes there on purpose."""


class Shape(NamedTuple):
    points: np.ndarray
    """These are (lon, lat), in the order of travel."""
    rows: np.ndarray
    """This gives each point's row in shapes.txt."""
    ignored_rows: tuple[int, ...] = ()
    is_misnumbered: bool = False
    """This is true if shape_pt_sequence does not settle the order of the points."""


def offsets(origins: np.ndarray, destinations: np.ndarray) -> np.ndarray:
    """Return the metres east and north from each origin to its destination, both given as (lon, lat)."""
    east = (destinations[..., 0] - origins[..., 0] + 180) % 360 - 180
    east = east * np.cos(np.radians(origins[..., 1] + destinations[..., 1]) / 2)
    return METRES_A_DEGREE * np.column_stack([east, destinations[..., 1] - origins[..., 1]])


def step_lengths(points: np.ndarray) -> np.ndarray:
    """Return the metres from each point to the next."""
    return np.hypot(*offsets(points[:-1], points[1:]).T)


def read_shapes(source: Source) -> dict[str, Shape]:
    """Return the shapes by id, without the points that have no position or lie at 0,0."""
    table = source.table("shapes.txt", ["shape_id", "shape_pt_lon", "shape_pt_lat", "shape_pt_sequence"])
    points = np.column_stack([table.mapped(column, parse_number, float) for column in ("shape_pt_lon", "shape_pt_lat")])
    sequence, rows = table.mapped("shape_pt_sequence", parse_whole, float), table.frame.index.to_numpy()
    is_placed = (np.abs(points) <= (180, 90)).all(axis=1) & points.any(axis=1)
    shapes = {}
    for name, own in table.frame.groupby("shape_id", observed=True).indices.items():
        placed = own[is_placed[own]]
        order, is_misnumbered = _order(points[placed], sequence[placed])
        kept = placed[order]
        shapes[str(name)] = Shape(points[kept], rows[kept], tuple(rows[own[~is_placed[own]]].tolist()), is_misnumbered)
    return shapes


def _order(points: np.ndarray, sequence: np.ndarray) -> tuple[np.ndarray, bool]:
    """Return the order of a shape's points, and whether their numbers left it in doubt.

    Where numbers repeat or are missing, the file's order is taken if it gives a shorter path than theirs.
    """
    numbered = np.argsort(sequence, kind="stable")
    gaps = np.diff(sequence[numbered])
    if not np.isnan(gaps).any() and not np.diff(points[numbered], axis=0)[gaps == 0].any():
        return numbered, False
    steps = step_lengths(points)
    if step_lengths(points[numbered]).sum() <= steps.sum():
        return numbered, True
    # Numbers that start again somewhere else belong to a second shape with the same id.
    restarts = np.flatnonzero((np.diff(sequence) < 0) & _is_jump(steps))
    return np.arange(restarts[0] + 1 if len(restarts) else len(points)), True


def _is_jump(steps: np.ndarray) -> np.ndarray:
    moves = steps[steps > 0]
    return steps > max(_LEAST_JUMP, _JUMP_FACTOR * np.median(moves) if len(moves) else 0)


def without_spikes(shape: Shape, stops: np.ndarray) -> Shape:
    """Return the shape without its spikes: a few points, far from all `stops`, to which it jumps and then back."""
    points, steps = shape.points, step_lengths(shape.points)
    is_kept = np.ones(len(points), bool)
    for out, back in pairwise(np.flatnonzero(_is_jump(steps)).tolist()):
        if back - out > _MOST_SPIKE_POINTS or not is_kept[out]:
            continue
        spike, direct = slice(out + 1, back + 1), step_lengths(points[[out, back + 1]])[0]
        # The more points agree on a detour, the narrower it must be to count as a mistake.
        if 2 * (back - out) * direct < min(steps[out], steps[back]):
            is_kept[spike] = any(np.hypot(*offsets(stops, point).T).min() < _SERVED_METRES for point in points[spike])
    ignored = (*shape.ignored_rows, *shape.rows[~is_kept].tolist())
    return Shape(points[is_kept], shape.rows[is_kept], ignored, shape.is_misnumbered)
