"""These values describe relief points and depots, and the ways in which drivers get between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from gtfscrew.model.timetable import Trip

NO_WAY = 10**7
"""This stands for the travel time between two points when there is no way from one to the other."""

ANY_DEPOT = "any depot"
"""A clause may use these words as the name of a place."""

Means = Literal["travel", "walk", "ride", "car"]
"""A driver travels by one of these means. `travel` is used when the rules state none."""


@dataclass(frozen=True, slots=True)
class Point:
    """A point is nearby stops taken as one place, or a depot. Drivers change only where `relief` is set."""

    id: str
    name: str = ""
    lat: float = float("nan")
    lon: float = float("nan")
    stops: tuple[str, ...] = ()
    relief: bool = True
    depot: bool = False
    breaks: bool = True
    splits: bool = True
    by_car: bool = False
    """This is true if drivers reach the point by relief car."""
    unattended: bool = False
    """This is true if `vehicles.unattended_at` names the point."""
    sign_on: int | None = None
    sign_off: int | None = None
    not_break: int | None = None
    """These three are the times that [places.NAME] tables give the point. Where one is None, the usual time holds."""

    @property
    def always_unattended(self) -> bool:
        """Return whether a bus may be left here without a driver for any length of time."""
        return self.depot or self.unattended


@dataclass(frozen=True, slots=True)
class Ride:
    """A ride is the part of a journey that a driver spends as a passenger."""

    trip: Trip
    start: int
    end: int
    start_stop: str
    end_stop: str


@dataclass(frozen=True, slots=True)
class Journey:
    """A journey is a driver's way from one point to another without a bus of their own."""

    origin: str
    destination: str
    start: int
    end: int
    means: Means = "travel"
    ride: Ride | None = None

    @property
    def time(self) -> int:
        return self.end - self.start


class Rides(Protocol):
    """This finds journeys on the feed's own trips, between points given by number.

    Its times include the walks and waits, and are NO_WAY where there is no journey.
    """

    def times_from(self, origins: np.ndarray, destinations: np.ndarray, leaving_at: np.ndarray) -> np.ndarray: ...
    def times_to(self, origins: np.ndarray, destinations: np.ndarray, arriving_by: np.ndarray) -> np.ndarray: ...
    def ride(self, origin: int, destination: int, start: int) -> Ride: ...


@dataclass(frozen=True)
class Places:
    """This holds a day's points, and a driver's travel time from each to each.

    Where that time is NO_WAY, the driver may still get there by a ride.
    """

    points: tuple[Point, ...]
    travel: np.ndarray
    means: Means = "travel"
    """The times in `travel` are by this means, except to and from points that are reached by car."""
    rides: Rides | None = None
    point_ids: Mapping[str, frozenset[str]] = field(default_factory=dict)
    route_ids: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """These two say what the names in the rules' clauses stand for. Any other name is taken as an id."""
    route_names: Mapping[str, str] = field(default_factory=dict)

    def points_named(self, names: Iterable[str]) -> frozenset[str]:
        depots = frozenset(point.id for point in self.points if point.depot)
        found = (depots if name.lower() == ANY_DEPOT else self.point_ids.get(name, {name}) for name in names)
        return frozenset[str]().union(*found)

    def routes_named(self, names: Iterable[str]) -> frozenset[str]:
        return frozenset[str]().union(*(self.route_ids.get(name, {name}) for name in names))

    @cached_property
    def index(self) -> dict[str, int]:
        return {point.id: number for number, point in enumerate(self.points)}

    @cached_property
    def point_of_stop(self) -> dict[str, str]:
        return {stop: point.id for point in self.points for stop in point.stops}

    def __getitem__(self, point_id: str) -> Point:
        return self.points[self.index[point_id]]

    def journey(self, origin: str, destination: str, time: int, arriving: bool = False) -> Journey:
        """Return the quickest journey that sets out at `time` or, with `arriving`, that arrives by it.

        If there is none, the journey returned takes NO_WAY seconds.
        """
        pair = (self.index[origin], self.index[destination])
        length = 0 if origin == destination else int(self.travel[pair])
        means = "car" if self[origin].by_car or self[destination].by_car else self.means
        if length >= NO_WAY and self.rides:
            find = self.rides.times_to if arriving else self.rides.times_from
            length, means = int(find(*(np.array([value]) for value in (*pair, time)))[0]), "ride"
        start, end = (time - length, time) if arriving else (time, time + length)
        ride = self.rides.ride(*pair, start) if self.rides and means == "ride" and length < NO_WAY else None
        return Journey(origin, destination, start, end, means, ride)
