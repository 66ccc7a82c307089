"""These values describe stops, routes, trips and the days on which they run."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Collection, Container, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, count
from typing import NamedTuple


@dataclass(frozen=True, slots=True)
class Stop:
    id: str
    name: str
    lat: float
    lon: float
    parent: str = ""
    is_platform: bool = True
    """This is true if a trip may call here, and false for a station or an entrance."""
    position_error: float = 0
    """If the stop's position is borrowed from another stop, it may be wrong by this many metres."""


@dataclass(frozen=True, slots=True)
class Route:
    id: str
    name: str
    agency: str
    mode: str
    route_type: str = "3"


@dataclass(frozen=True, slots=True)
class Trip:
    """A trip is one departure.

    `source_id` is its id in trips.txt, which all the departures of a frequency template share.
    """

    id: str
    source_id: str
    route: str
    block: str
    headsign: str
    start: int
    end: int
    start_stop: str
    end_stop: str
    time_offset: int = 0
    """The trip runs this many seconds later than the stop times of its source."""
    in_service: bool = True
    """This is false for the feed's own empty moves."""
    is_carried: bool = False
    """This is true if the feed files the trip under the next service day, though its bus is still out from this one."""
    doubt: str = ""
    """If the trip's times cannot be right, this says why."""


class RiderTrip(NamedTuple):
    """A trip as a rider sees it, which is all that lasts from one feed to the next. Places are (lat, lon)."""

    start: int
    end: int
    route: str
    """The route's name, with case and spacing evened out."""
    origin: tuple[float, float]
    destination: tuple[float, float]
    via: tuple[float, float]
    """The place of its middle stop."""
    in_service: bool = True
    is_other_work: bool = False

    @classmethod
    def of_other_work(cls, start: int, end: int, what: str) -> RiderTrip:
        """Describe one person's work without a bus, so that it is recognised in another plan as a trip is."""
        return cls(start, end, what, (0, 0), (0, 0), (0, 0), in_service=False, is_other_work=True)


def main_route(trips: Sequence[Trip]) -> str:
    """Return the route of the first trip that carries passengers, or of the first trip if none does."""
    return next((trip for trip in trips if trip.in_service), trips[0]).route


@dataclass(frozen=True, slots=True)
class LeftOut:
    trip_id: str
    reason: str


@dataclass(frozen=True, slots=True)
class DayType:
    """A day type is the dates that run the same trips in the same blocks. `date` stands for them all, with its ids."""

    date: datetime.date
    dates: tuple[datetime.date, ...]
    services: frozenset[str]
    trips: int
    trips_to_night_before: frozenset[str] = frozenset()
    """These trips belong to the day's services, but are worked with the night before."""
    trips_from_next_day: frozenset[str] = frozenset()
    """These trips belong to the next service day, but are worked with this day's night."""
    unusual_trips: float = 0
    """This many of the day's trips are not counted when the busiest date is chosen."""
    id_sets: tuple[DayType, ...] = field(default=(), repr=False)
    """If the trips have other ids on some dates, this divides the day type into a part for each set of ids."""

    def on(self, dates: Collection[datetime.date], date: datetime.date | None = None) -> DayType:
        """Return the day type on only these of its dates, with the ids of `date` or else of the first of them."""
        date, wanted = date or min(dates), set(dates)
        parts = tuple(part.on(own) for part in self.id_sets if (own := wanted.intersection(part.dates)))
        with_ids = next((part for part in parts if date in part.dates), self)
        return replace(with_ids, date=date, dates=tuple(sorted(dates)), id_sets=parts if len(parts) > 1 else ())

    @property
    def usual_weekdays(self) -> list[int]:
        """Return the weekdays on which the day type commonly runs, with Monday as 0.

        Rare weekdays are left out, so that an occasional holiday does not make a Sunday timetable a Monday one.
        """
        frequency = Counter(date.weekday() for date in self.dates)
        return sorted(day for day, times in frequency.items() if 3 * times > max(frequency.values()))

    @property
    def numbering_series(self) -> str:
        """Return the key of `[numbering]` at which the day type's run numbers start.

        A timetable that also runs on weekdays is a weekday one, and one for the whole weekend is Saturday's.
        """
        return {5: "saturday", 6: "sunday"}.get(min(self.usual_weekdays), "first")


def fresh_id(wanted: str, taken: Container[str]) -> str:
    """Return `wanted`, with a number added if it is taken.

    In TODS, an id that the feed already has would silently edit that row.
    """
    return next(name for name in chain([wanted], (f"{wanted}~{number}" for number in count(2))) if name not in taken)
