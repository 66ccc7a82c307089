"""This module measures how far each trip goes: along its shape, by shape_dist_traveled, or else by an estimate."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from statistics import median, median_high
from typing import Literal, NamedTuple

import numpy as np

from gtfscrew.clock import MINUTE
from gtfscrew.errors import InputError
from gtfscrew.feed.shape_matching import Stretch, match_stops
from gtfscrew.feed.shapes import Shape, read_shapes, step_lengths, without_spikes
from gtfscrew.feed.source import Source
from gtfscrew.feed.stop_times import StopTimes
from gtfscrew.model import Stop

DETOUR_FACTOR = 1.15
"""A trip is usually this many times as long as its direct length, which is as the crow flies from stop to stop."""
_LEAST_SHARE = 0.8
"""A shape must give at least this share of the direct length."""
_MOST_UNCOVERED = 0.6
"""A shape is set aside if more than this share of the direct length lies before and after it."""
_USUAL_DETOUR = 1.5
"""A length up to this many times the direct one is not doubted for its speed, since then the times are at fault."""
_HIGHEST_SPEED = 0.8
_USUAL_SPEEDS = (0.06, 0.35)
"""These average speeds are shares of the mode's top speed. For a bus they are 104 km/h, and 8 to 45 km/h."""
_TURNING_LOOP = 500
"""A shape that passes a terminal twice within this many metres turns the bus there, which counts with the trip."""

_UNITS = (0.3048, 1.0, 1000.0, 1609.344)
"""These are the metres in each unit that shape_dist_traveled may have: feet, metres, kilometres and miles."""
_AGREEMENT = 0.05
_LONG_HOP = 2000
_MOST_DETOUR = 4
"""Between stops that lie over _LONG_HOP metres apart, a road may be this many times the direct length."""

Fault = Literal["", "missing", "elsewhere", "too short", "too long", "partial"]


class Distance(NamedTuple):
    metres: int
    basis: Literal["shape", "stated", "estimate"]
    fault: Fault = ""
    """This says why the trip's shape was not used, or was used for only a part of it."""


class _Pattern(NamedTuple):
    """Trips of one pattern are equally long."""

    shape: str
    stops: bytes
    stated: float
    """This is the shape_dist_traveled from the first stop to the last, or 0."""


class TripDistances:
    """This class measures each pattern once, when it is first asked for. Trips are given by their numbers."""

    def __init__(
        self, source: Source, stops: Mapping[str, Stop], times: StopTimes, shape_ids: Sequence[str], speeds: np.ndarray
    ) -> None:
        self._source, self._times, self._top_speeds = source, times, speeds
        self._positions = np.array([(stops[stop].lon, stops[stop].lat) for stop in times.stop_ids])
        self._shapes: dict[str, Shape] = {}
        self._distances: dict[_Pattern, Distance] = {}
        self._pattern_of: dict[int, _Pattern] = {}
        self._seconds: dict[_Pattern, set[int]] = {}
        self._patterns_on: dict[str, list[_Pattern]] = {}
        first, after = times.first[times.usable], times.first[times.usable + 1]
        stated = np.nan_to_num(np.abs(times.stated_distances[after - 1] - times.stated_distances[first]))
        columns = (times.usable, first, after, stated, times.lengths)
        patterns: dict[_Pattern, _Pattern] = {}
        for trip, start, end, distance, seconds in zip(*(column.tolist() for column in columns), strict=True):
            pattern = _Pattern(shape_ids[trip], times.stops[start:end].tobytes(), distance)
            self._pattern_of[trip] = patterns.setdefault(pattern, pattern)
            self._seconds.setdefault(pattern, set()).add(seconds)
        for pattern in patterns:
            self._patterns_on.setdefault(pattern.shape, []).append(pattern)

    @cached_property
    def _file(self) -> tuple[dict[str, Shape], str]:
        try:
            return read_shapes(self._source), "" if self._source.member("shapes.txt") else "There is no shapes.txt."
        except InputError as error:
            return {}, str(error)

    @property
    def file_fault(self) -> str:
        """Return why shapes.txt cannot be used at all, or "" if it can."""
        return self._file[1]

    def shape(self, name: str) -> Shape:
        """Return a shape without its wrong points. One that the file lacks has no points."""
        if name not in self._shapes:
            shape = self._file[0].get(name, Shape(np.empty((0, 2)), np.empty(0, int)))
            self._shapes[name] = without_spikes(shape, np.vstack([*map(self._stops, self._patterns_on[name])]))
        return self._shapes[name]

    def is_measurable(self, trip: int) -> bool:
        return trip in self._pattern_of

    def metres(self, trip: int, shape: str) -> int:
        return self.distance(trip, shape).metres

    def distance(self, trip: int, shape: str) -> Distance:
        """Return how far a trip goes from its first stop to its last. `shape` is its own, or "" to do without."""
        own = self._pattern_of[trip]
        pattern = own if shape else own._replace(shape="")
        if pattern not in self._distances:
            # A median of the distinct times is moved neither by one mistyped time nor by a plan's copies of trips.
            reach = float(self._top_speeds[trip]) * (median_high(self._seconds[own]) + MINUTE)
            self._distances[pattern] = self._measured(pattern, reach)
        return self._distances[pattern]

    def direct_metres(self, trip: int) -> float:
        return float(step_lengths(self._stops(self._pattern_of[trip])).sum())

    def _stops(self, pattern: _Pattern) -> np.ndarray:
        numbers = np.frombuffer(pattern.stops, self._times.stops.dtype)
        return self._positions[numbers[numbers >= 0]]

    def _measured(self, pattern: _Pattern, reach: float) -> Distance:
        """Measure a pattern. `reach` is the metres that its vehicle would cover in its time at top speed."""
        stops = self._stops(pattern)
        direct = float(step_lengths(stops).sum())
        longest = max(_HIGHEST_SPEED * reach, _USUAL_DETOUR * direct)
        fault: Fault
        metres, fault = self._along_shape(pattern, direct, longest, reach) if pattern.shape else (0, "")
        if metres and not fault:
            return Distance(round(metres), "shape")
        stated = pattern.stated and pattern.stated * self._unit
        if stated and (1 - _AGREEMENT) * max(direct, metres / DETOUR_FACTOR) <= stated <= longest:
            return Distance(round(stated), "stated", fault)
        if metres:
            return Distance(round(metres), "shape", fault)
        return Distance(round(DETOUR_FACTOR * direct), "estimate", fault)

    def _along_shape(self, pattern: _Pattern, direct: float, longest: float, reach: float) -> tuple[float, Fault]:
        """Return the length that the pattern's shape gives, or 0 if it is set aside, and what is wrong with it."""
        if len(points := self.shape(pattern.shape).points) < 2:
            return 0, "missing"
        stretches, uncovered = match_stops(self._stops(pattern), points)
        if not stretches or uncovered > _MOST_UNCOVERED * direct:
            return 0, "elsewhere"
        stretches = [each._replace(metres=each.metres + DETOUR_FACTOR * uncovered) for each in stretches]
        if not (stretches := [each for each in stretches if each.metres >= _LEAST_SHARE * direct]):
            return 0, "too short"
        if not (stretches := [each for each in stretches if each.metres <= longest]):
            return 0, "too long"
        if pattern.stated and len(stretches) > 1:
            agreeing = (_about(stretches, pattern.stated * unit) for unit in (self._unit, *_UNITS))
            stretches = next(filter(None, agreeing), stretches)
        return _likeliest_metres(stretches, reach), "partial" if uncovered else ""

    @cached_property
    def _unit(self) -> float:
        """Return the metres in one unit of shape_dist_traveled, which GTFS does not state, or 0 if no unit fits.

        It is the smallest unit in which the usual trip is no shorter than its direct length.
        """
        hops = [(pattern.stated, step_lengths(self._stops(pattern))) for pattern in self._seconds if pattern.stated]
        if not (hops := [(stated, own) for stated, own in hops if own.any()]):
            return 0
        ratio = median(stated / own.sum() for stated, own in hops)
        most = _MOST_DETOUR if median(own.mean() for _, own in hops) > _LONG_HOP else _USUAL_DETOUR
        return next((unit for unit in _UNITS if 1 - _AGREEMENT <= unit * ratio <= most), 0)


def _about(stretches: Sequence[Stretch], metres: float) -> list[Stretch]:
    return [each for each in stretches if abs(each.metres - metres) <= _AGREEMENT * metres]


def _likeliest_metres(stretches: Sequence[Stretch], reach: float) -> float:
    """Return the length of the likeliest stretch, with any turning loop at either terminal."""
    best = min(stretches, key=lambda each: _unlikeliness(each, reach))
    alike = [
        each
        for each in stretches
        if each.is_backwards == best.is_backwards
        and abs(each.start - best.start) <= _TURNING_LOOP
        and abs(each.start + each.metres - best.start - best.metres) <= _TURNING_LOOP
    ]
    return max(alike, key=lambda each: (not each.wraps, each.metres)).metres


def _unlikeliness(stretch: Stretch, reach: float) -> float:
    """Rank the stretches that a trip could run along, lowest first.

    The likeliest has a usual speed, is the whole shape, passes the most stops and runs forwards. After that, the
    shorter is the likelier.
    """
    speed, (slow, fast) = stretch.metres / reach, _USUAL_SPEEDS
    oddness = math.log(max(slow / speed, speed / fast, 1))
    return oddness - 0.4 * stretch.is_whole - 0.3 * stretch.served + 0.2 * stretch.is_backwards + 0.1 * math.log(speed)
