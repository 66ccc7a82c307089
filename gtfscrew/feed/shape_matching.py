"""This module finds the stretches of a shape that pass a trip's stops in order."""

from __future__ import annotations

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.feed.shapes import offsets, step_lengths

_PASS_TOLERANCE = 75
"""A shape may serve a stop on any pass that comes within this many metres of its closest approach."""
_FARTHEST_END = 1000
_FARTHEST_STOP = 500
"""A shape serves a stop within this many metres, or within those above if the trip starts or ends there."""
_FARTHEST_BEYOND = 300
"""A shape covers only a part of a trip that goes on past its end by more than this many metres."""
_TIP_METRES = 200
"""This close to a shape's first or last point is at it. A shape whose two ends are this close is a ring."""
_LEAST_SERVED = 0.7
"""A stretch must pass this share of the stops between the trip's ends, in order."""
_SPARE_STOPS = 0.1
"""A stretch may pass fewer stops than the best one by this share, since feeds put some stops out of order."""
_MOST_LAPS = 50


class Stretch(NamedTuple):
    """A stretch is a part of a shape along which a trip may run."""

    start: float
    """It starts this many metres along the shape, counted in its own direction."""
    metres: float
    served: int
    """It passes this many of the stops between the trip's ends, in order."""
    is_whole: bool
    is_backwards: bool
    wraps: bool
    """This is true if it goes on past the last point of a ring."""


class Match(NamedTuple):
    stretches: list[Stretch]
    uncovered: float = 0
    """The trip goes this many metres, as the crow flies from stop to stop, before and after the shape."""


def match_stops(stops: np.ndarray, shape: np.ndarray) -> Match:
    """Return the stretches of the shape that pass the stops in order, in either direction and round a ring.

    Both are given as (lon, lat). There are no stretches if the shape goes elsewhere.
    """
    steps = step_lengths(shape)
    length = float(steps.sum())
    passes, misses = _passes(shape, steps, stops)
    gap = float(step_lengths(shape[[-1, 0]])[0])
    is_ring = gap <= min(_TIP_METRES, length / 4)
    is_beyond = np.array([not is_ring and (own[0] < 1 or own[-1] > length - 1) for own in passes])
    on_shape = np.flatnonzero(misses <= np.where(is_beyond, _FARTHEST_BEYOND, _FARTHEST_END))
    if not len(on_shape):
        return Match([])

    # Where the trip goes on past the shape, it leaves it at the point nearest to its first stop beyond.
    first, last = max(on_shape[0] - 1, 0), min(on_shape[-1] + 1, len(stops) - 1)
    hops = step_lengths(stops)
    uncovered = (
        hops[:first].sum() + hops[last:].sum() + sum(misses[end] for end in (first, last) if end not in on_shape)
    )
    inner = [passes[stop] if misses[stop] <= _FARTHEST_STOP else [] for stop in range(first + 1, last)]
    calls = [passes[first], *inner, passes[last]]

    laps = min(max(Counter(map(tuple, stops[:-1].tolist())).values()), _MOST_LAPS)
    lap = length + gap if is_ring else 0
    backwards = [[length - at for at in reversed(own)] for own in calls]
    found = [*_stretches(calls, length, lap, laps, False), *_stretches(backwards, length, lap, laps, True)]
    if not is_ring and not _best(found, len(inner)) and _turns_at_a_tip(inner, length):
        # A round trip may have a shape of one way only.
        both_ways = [[*own, *(length + at for at in back)] for own, back in zip(calls, backwards, strict=True)]
        found = list(_stretches(both_ways, 2 * length, 2 * length, laps, False))
    return Match(_best(found, len(inner)), float(uncovered))


def _turns_at_a_tip(inner: Sequence[list[float]], length: float) -> bool:
    return any(min(at, length - at) <= _TIP_METRES for own in inner for at in own)


def _best(stretches: Sequence[Stretch], stops: int) -> list[Stretch]:
    most = max((stretch.served for stretch in stretches), default=0)
    least = max(_LEAST_SERVED * stops, most - _SPARE_STOPS * stops)
    return [stretch for stretch in stretches if stretch.served >= least]


def _stretches(
    calls: Sequence[list[float]], length: float, lap: float, laps: int, is_backwards: bool
) -> Iterator[Stretch]:
    """Yield a stretch from each pass of the first stop to each later pass of the last.

    `calls` has each stop's passes in ascending order. `lap` is the length of a ring, or 0 if the shape is none.
    """
    later = [[at + turn * lap for turn in range(laps + 1) for at in own] for own in calls[1:]] if lap else calls[1:]
    # A trip round a ring may end at another platform, a little past the one at which it began.
    longest = laps * lap + (1 if calls[0] == calls[-1] else _TIP_METRES) if lap else length
    for start in calls[0]:
        # This finds the longest increasing subsequence: `earliest[n]` is where n + 1 stops can first have been passed.
        earliest: list[float] = []
        for own in later[:-1]:
            for at in reversed(own):
                if at >= start:
                    place = bisect_right(earliest, at)
                    earliest[place : place + 1] = [at]
        for end in later[-1]:
            if 0 < end - start <= longest + 1e-6:
                wraps = end > length + 1e-6
                is_whole = start <= _TIP_METRES and end >= length - _TIP_METRES and not wraps
                yield Stretch(start, end - start, bisect_right(earliest, end), is_whole, is_backwards, wraps)


def _passes(shape: np.ndarray, steps: np.ndarray, stops: np.ndarray) -> tuple[list[list[float]], np.ndarray]:
    """Return the distances along the shape at which it passes each stop, and by how many metres it misses each."""
    # One flat map in single precision is quick, and is enough to tell which segments are nearest.
    (east, north), (stop_east, stop_north) = (offsets(stops[0], each).T.astype(np.float32) for each in (shape, stops))
    step_east, step_north = np.diff(east), np.diff(north)
    to_east, to_north = stop_east[:, None] - east[:-1], stop_north[:, None] - north[:-1]
    shares = ((to_east * step_east + to_north * step_north) / np.maximum(step_east**2 + step_north**2, 1e-9)).clip(0, 1)
    squares = (to_east - shares * step_east) ** 2 + (to_north - shares * step_north) ** 2
    misses = np.sqrt(squares.min(axis=1))
    is_pass = squares <= (misses[:, None] + _PASS_TOLERANCE) ** 2
    is_pass[:, 1:] &= squares[:, 1:] <= squares[:, :-1]
    is_pass[:, :-1] &= squares[:, :-1] <= squares[:, 1:]

    stop, segment = np.nonzero(is_pass)
    ahead = offsets(shape[segment], shape[segment + 1]) * offsets(shape[segment], stops[stop])
    share = (ahead.sum(axis=1) / np.maximum(steps[segment] ** 2, 1e-9)).clip(0, 1)
    along = np.cumsum(steps)[segment] - (1 - share) * steps[segment]
    passes: list[list[float]] = [[] for _ in stops]
    for number, at in zip(stop.tolist(), along.tolist(), strict=True):
        if not passes[number] or at > passes[number][-1] + 1e-6:
            passes[number].append(at)
    return passes, misses
