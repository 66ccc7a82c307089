"""How drivers get from point to point: on foot, as passengers, by relief car, or by no stated means."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from gtfscrew.clock import MINUTE
from gtfscrew.errors import InputError
from gtfscrew.feed.reader import Feed
from gtfscrew.model import NO_WAY, Notice, Places, Point, Trip
from gtfscrew.places.rides import RideTimetable
from gtfscrew.rules.schema import Travel

MOST_RIDE_TIMES = 20_000_000
"""The limit on trips times points. The solver keeps two ride times for each, as they depend on the hour."""


def estimate(metres: ArrayLike, speed: float, detour: float) -> np.ndarray:
    """Return the seconds that a straight distance takes at a speed in km/h, rounded up to whole minutes."""
    return np.minimum(np.ceil(np.asarray(metres) * detour / (speed * 1000 / 60)) * MINUTE, NO_WAY)


@dataclass(frozen=True)
class DriverTravel:
    """All that decides how long a driver needs between two points."""

    points: tuple[Point, ...]
    metres: Mapping[str, np.ndarray]
    """Each stop's position."""
    position_error: np.ndarray
    """How wrong each point's position may be. That is added to every distance."""
    known_times: Mapping[tuple[str, str], int]
    car_places: Collection[str]
    rules: Travel
    notices: list[Notice]
    """The list to which notices are added."""

    def places(self, feed: Feed, trips: Sequence[Trip]) -> Places:
        means, trips = self.rules.means, [trip for trip in trips if trip.in_service] or trips
        if not means:
            return Places(self.points, self._with_known(self._table(self.rules.speed)))
        on_foot = self._table(self.rules.walk_speed)
        is_walk = on_foot <= self.rules.max_walk if "walk" in means else np.eye(len(self.points), dtype=bool)
        by_car = self._served_by_car(is_walk)
        # A car must be where the next driver needs it, so nobody reaches or leaves its points by other means.
        at_car_point = by_car[:, None] | by_car
        has_car = by_car | [point.depot for point in self.points]
        is_drive = at_car_point & has_car[:, None] & has_car
        times = self._with_known(np.where(is_drive, self._table(self.rules.speed), on_foot))
        times[~(is_drive | (is_walk & ~at_car_point))] = NO_WAY
        points = tuple(replace(point, by_car=bool(own)) for point, own in zip(self.points, by_car, strict=True))
        return Places(points, times, "walk", self._rides(points, feed, trips) if "ride" in means else None)

    def _positions(self) -> np.ndarray:
        return np.array([self.metres[point.stops[0]] for point in self.points])

    def _table(self, speed: float) -> np.ndarray:
        positions = self._positions()
        times = np.empty((len(positions), len(positions)), np.int32)
        for row, position, position_error in zip(times, positions, self.position_error, strict=True):
            metres = np.linalg.norm(position - positions, axis=1) + position_error + self.position_error
            row[:] = estimate(metres, speed, self.rules.detour)
        np.fill_diagonal(times, 0)
        return times

    def _with_known(self, times: np.ndarray) -> np.ndarray:
        numbers = {point.id: number for number, point in enumerate(self.points)}
        for (origin, destination), time in self.known_times.items():
            times[numbers[origin], numbers[destination]] = time
        return times

    def _served_by_car(self, is_walk: np.ndarray) -> np.ndarray:
        """Say for each point whether it has relief cars: as the rules name them, or else if no depot is a walk away."""
        is_depot = np.array([point.depot for point in self.points])
        if "car" not in self.rules.means:
            return np.zeros_like(is_depot)
        if self.rules.car_places:
            return np.array([point.id in self.car_places for point in self.points]) & ~is_depot
        return ~is_walk[is_depot].any(axis=0)

    def _rides(self, points: Sequence[Point], feed: Feed, trips: Sequence[Trip]) -> RideTimetable:
        if len(trips) * len(points) > MOST_RIDE_TIMES:
            raise InputError(
                f'travel.means has "ride", for which {len(trips):,} trips among {len(points):,} points are too many. '
                "Plan part of the network with --agency, --mode or --route."
            )
        positions, walks = self._positions(), {}
        is_open = np.array([(point.relief or point.depot or point.splits) and not point.by_car for point in points])
        own = {stop: number for number, point in enumerate(points) for stop in point.stops}
        for stop in feed.stops:
            metres = (
                np.linalg.norm(positions - self.metres[stop], axis=1)
                + self.position_error
                + feed.stops[stop].position_error
            )
            times = estimate(metres, self.rules.walk_speed, self.rules.detour)
            if stop in own:
                times[own[stop]] = 0
            near = np.flatnonzero((times <= self.rules.max_walk) & is_open)
            walks[stop] = [(int(point), int(times[point])) for point in near]
        served = {point for trip in trips for call in feed.calls(trip) for point, _ in walks[call.stop]}
        for number, point in enumerate(points):
            if point.depot and number not in served and "car" not in self.rules.means:
                self.notices.append(self._out_of_reach(point, feed, trips))
        return RideTimetable(feed, trips, walks, len(points))

    def _out_of_reach(self, depot: Point, feed: Feed, trips: Sequence[Trip]) -> Notice:
        stops = sorted({call.stop for trip in trips for call in feed.calls(trip)})
        metres = np.linalg.norm(np.array([self.metres[stop] for stop in stops]) - self.metres[depot.stops[0]], axis=1)
        nearest = feed.stops[stops[metres.argmin()]]
        walk = int(estimate(metres.min(), self.rules.walk_speed, self.rules.detour)) // MINUTE
        message = (
            f"No trip stops within travel.max_walk of depot {depot.name}, so nobody can ride to or from it. The "
            f'nearest stop, {nearest.name}, is {walk} minutes away. Allow that, or use "car".'
        )
        return Notice("no-ride", message)
