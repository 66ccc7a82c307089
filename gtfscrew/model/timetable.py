"""Stops, routes, trips and the days on which they run."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import chain, count


@dataclass(frozen=True, slots=True)
class Stop:
    id: str
    name: str
    lat: float
    lon: float
    parent: str = ""
    is_platform: bool = True
    """Whether a trip may call there, as it may not at a station or an entrance."""
    off_by: float = 0
    """For a stop whose position is borrowed from another, the metres by which that may be wrong."""


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    name: str
    agency: str
    mode: str
    route_type: str = "3"


@dataclass(frozen=True, slots=True)
class Trip:
    """One departure. `source_id` is its row in trips.txt, which a frequency template shares among many."""

    id: str
    source_id: str
    route: str
    block: str
    headsign: str
    start: int
    end: int
    start_stop: str
    end_stop: str
    shift: int = 0
    """How much later it runs than the stop times of its source."""
    in_service: bool = True
    """False for the feed's own empty moves."""
    is_carried: bool = False
    """Whether the feed files it under the next service day, though its bus is still out from this one."""
    doubt: str = ""
    """Why its times cannot be right, if they cannot."""


def main_route(trips: Sequence[Trip]) -> str:
    """That of the first trip with passengers, if any has them."""
    return next((trip for trip in trips if trip.in_service), trips[0]).route


@dataclass(frozen=True, slots=True)
class LeftOut:
    trip_id: str
    reason: str


@dataclass(frozen=True, slots=True)
class DayType:
    """The dates on which the same services are active; `date` stands for them all."""

    date: datetime.date
    dates: tuple[datetime.date, ...]
    services: frozenset[str]
    trips: int
    given: frozenset[str] = frozenset()
    """The trips of these services that are worked with the night before."""
    taken: frozenset[str] = frozenset()
    """The next service day's trips that are worked with this night."""
    unusual: float = 0
    """So many trips count for nothing in the choice of the busiest date."""

    @property
    def usual_weekdays(self) -> list[int]:
        """Monday is 0. The odd holiday does not make a Sunday timetable a Monday one."""
        often = Counter(date.weekday() for date in self.dates)
        return sorted(day for day, times in often.items() if 3 * times > max(often.values()))


def fresh_id(wanted: str, taken: Container[str]) -> str:
    """`wanted`, numbered if need be. In TODS, an id that the feed already has would silently edit that row."""
    return next(name for name in chain([wanted], (f"{wanted}~{number}" for number in count(2))) if name not in taken)
