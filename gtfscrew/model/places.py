"""Points, and the ways in which drivers get between them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Protocol

import numpy as np

from gtfscrew.model.timetable import Trip

NO_WAY = 10**7
"""The travel time between two points with no way from one to the other."""

Means = Literal["travel", "walk", "ride", "car"]
"""`travel` is by no stated means."""


@dataclass(frozen=True, slots=True)
class Point:
    """Nearby stops taken as one place, or a depot. Drivers change only where `relief` is set."""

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
    """Whether drivers reach it by relief car."""


@dataclass(frozen=True, slots=True)
class Ride:
    """The part of a journey that is spent as a passenger."""

    trip: Trip
    start: int
    end: int
    start_stop: str
    end_stop: str


@dataclass(frozen=True, slots=True)
class Journey:
    """A driver's way from one point to another without a bus of their own."""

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
    """Journeys on the feed's own trips, between points by number. Times count the walks and waits, or are NO_WAY."""

    def times_from(self, origins: np.ndarray, destinations: np.ndarray, leaving_at: np.ndarray) -> np.ndarray: ...
    def times_to(self, origins: np.ndarray, destinations: np.ndarray, arriving_by: np.ndarray) -> np.ndarray: ...
    def ride(self, origin: int, destination: int, start: int) -> Ride: ...


@dataclass(frozen=True)
class Places:
    """The points of a day, and a driver's travel time from each to each. Where that is NO_WAY, a ride may do."""

    points: tuple[Point, ...]
    travel: np.ndarray
    means: Means = "travel"
    """Of the times in `travel`, except to and from points that are reached by car."""
    rides: Rides | None = None

    @cached_property
    def index(self) -> dict[str, int]:
        return {point.id: number for number, point in enumerate(self.points)}

    @cached_property
    def point_of_stop(self) -> dict[str, str]:
        return {stop: point.id for point in self.points for stop in point.stops}

    def __getitem__(self, point_id: str) -> Point:
        return self.points[self.index[point_id]]

    def journey(self, origin: str, destination: str, time: int, arriving: bool = False) -> Journey:
        """The quickest that sets out at `time`, or else that arrives by it. If there is none, it takes NO_WAY."""
        pair = (self.index[origin], self.index[destination])
        length = 0 if origin == destination else int(self.travel[pair])
        means = "car" if self[origin].by_car or self[destination].by_car else self.means
        if length >= NO_WAY and self.rides:
            find = self.rides.times_to if arriving else self.rides.times_from
            length, means = int(find(*(np.array([value]) for value in (*pair, time)))[0]), "ride"
        start, end = (time - length, time) if arriving else (time, time + length)
        ride = self.rides.ride(*pair, start) if self.rides and means == "ride" and length < NO_WAY else None
        return Journey(origin, destination, start, end, means, ride)
