"""The words of the trade, as the frozen values that flow from stage to stage. Times are seconds of the service day."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain, count, pairwise
from typing import Literal, Protocol

import numpy as np

NO_WAY = 10**7
"""The travel time between two points with no way from one to the other."""

REGULAR_DAYS = 3
"""A line that holds one run on this many weekdays is its regular."""
EXTRABOARD = "extraboard"
"""The type of a line of spare drivers."""

LegKind = Literal["trip", "deadhead", "pull-out", "pull-in"]
Means = Literal["travel", "walk", "ride", "car"]
"""`travel` is by no stated means."""


@dataclass(frozen=True, slots=True)
class Notice:
    """Something the user should know about the data or about what was done with it."""

    kind: str
    message: str


@dataclass(frozen=True, slots=True)
class Violation:
    """A broken rule. `rule` is its key in the rules file; `amount` is in minutes or a count, as the message says."""

    service_id: str
    run_id: str
    rule: str
    amount: float
    message: str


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


@dataclass(frozen=True, slots=True)
class Block:
    id: str
    trips: tuple[Trip, ...]
    built: bool = False
    name: str = ""
    """What people call it: its id, unless that is too long to read."""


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


@dataclass(frozen=True, slots=True)
class Leg:
    """One stretch of driving: a trip, the part of one up to or from a relief, or an empty move."""

    kind: LegKind
    start: int
    end: int
    start_stop: str
    end_stop: str
    trip: Trip | None = None
    starts_mid_trip: bool = False
    ends_mid_trip: bool = False
    needs: int = 0
    """The time that an empty move should take, where the timetable leaves it less."""


@dataclass(frozen=True, slots=True)
class Task:
    """A block's work between two relief opportunities."""

    id: str
    block: str
    position: int
    """Tasks of a block with consecutive positions form a piece; a visit to the garage skips a number."""
    start: int
    end: int
    start_point: str
    end_point: str
    legs: tuple[Leg, ...]
    first_route: str = ""
    last_route: str = ""
    group: str = ""
    depot: str = ""
    block_name: str = ""
    route_name: str = ""
    """Of the first route."""
    pre_trip: int = 0
    """The task opens with this much time for checking the bus."""
    outing_start: int | None = None
    """If the task ends its bus's time on the road, when that began."""
    stands_before: int = 0
    stands_after: int = 0
    """How long the bus stands outside a depot between this task and the one before, or the next."""

    @property
    def trips(self) -> list[Trip]:
        return [leg.trip for leg in self.legs if leg.trip]

    @property
    def routes(self) -> list[str]:
        return routes_of(self.legs)


def routes_of(legs: Sequence[Leg]) -> list[str]:
    """The route that a feed files its empty trips under counts only where there is no other."""
    trips = [leg.trip for leg in legs if leg.trip]
    return [trip.route for trip in trips if trip.in_service] or [trip.route for trip in trips]


@dataclass(frozen=True)
class Work:
    """Everything that needs a driver on one day type."""

    day: DayType
    blocks: tuple[Block, ...]
    tasks: tuple[Task, ...]
    places: Places
    groups: Mapping[str, tuple[str, ...]]
    left_out: tuple[LeftOut, ...] = ()
    notices: tuple[Notice, ...] = ()

    @cached_property
    def empty_trips(self) -> int:
        return sum(not trip.in_service for block in self.blocks for trip in block.trips)


@dataclass(frozen=True, slots=True)
class Gap:
    """The time between two tasks of a duty. The driver is free at `place` from `free_from` to `free_to`."""

    kind: Literal["wait", "break", "split"]
    free_from: int
    free_to: int
    new_piece: bool
    place: str
    there: Journey | None = None
    onward: Journey | None = None
    """The journeys before and after the free time."""
    sign_off: int = 0
    sign_on: int = 0
    """The allowances around a split."""

    @property
    def journeys(self) -> list[Journey]:
        return [journey for journey in (self.there, self.onward) if journey]

    @property
    def travel(self) -> int:
        return sum(journey.time for journey in self.journeys)


@dataclass(frozen=True)
class Pay:
    """A duty's paid time in seconds, part by part, and the money it comes to."""

    platform: int
    allowances: int
    travel: int
    waiting: int
    guarantee: int
    overtime_premium: float
    spread_premium: float
    night_premium: float
    split_premium: float
    day_premium: float
    money: float

    @property
    def premiums(self) -> float:
        return self.overtime_premium + self.spread_premium + self.night_premium + self.split_premium + self.day_premium

    @property
    def base(self) -> int:
        return self.platform + self.allowances + self.travel + self.waiting + self.guarantee

    @cached_property
    def total(self) -> float:
        return self.base + self.premiums


@dataclass(frozen=True, slots=True)
class Attendance:
    start: int
    end: int
    work: int


@dataclass(frozen=True)
class Duty:
    """One driver's day, as the audit measured it."""

    run_id: str
    type: str
    tasks: tuple[Task, ...]
    gaps: tuple[Gap, ...]
    start: int
    end: int
    start_point: str
    end_point: str
    work: int
    driving: int
    unpaid_breaks: int
    overtime: int
    idle: int
    vehicle_changes: int
    line_changes: int
    point_changes: int
    pay: Pay
    cost: float
    """With `preference_cost`."""
    preference_cost: float
    drawbacks: Mapping[str, int]
    """How often it goes against each preference, by the preference's key."""
    first_journey: Journey | None
    last_journey: Journey | None
    doubts: tuple[str, ...] = ()
    """Those of its trips."""
    stated: Attendance | None = None
    """Its hours as someone else's package states them, where those are longer than the rules would make them."""

    @property
    def journeys(self) -> list[Journey]:
        between = (journey for gap in self.gaps for journey in gap.journeys)
        return [journey for journey in (self.first_journey, *between, self.last_journey) if journey]

    @property
    def spread(self) -> int:
        return self.end - self.start

    @cached_property
    def splits(self) -> int:
        return sum(gap.kind == "split" for gap in self.gaps)

    @cached_property
    def pieces(self) -> int:
        return 1 + sum(gap.new_piece for gap in self.gaps)

    @property
    def piece_tasks(self) -> list[tuple[Task, ...]]:
        return pieces_of(self.tasks, self.gaps)


def pieces_of(tasks: tuple[Task, ...], gaps: Sequence[Gap]) -> list[tuple[Task, ...]]:
    cuts = [0, *(place for place, gap in enumerate(gaps, 1) if gap.new_piece), len(tasks)]
    return [tasks[start:end] for start, end in pairwise(cuts)]


@dataclass(frozen=True)
class Waiver:
    """A scheduler's reason for a run that breaks rules. `amounts` are by how much it broke each when that was given."""

    run_id: str
    reason: str
    trips: tuple[str, ...]
    amounts: dict[str, float]


@dataclass(frozen=True)
class Cut:
    """The audited duties of one day type, under one crew service."""

    service_id: str
    work: Work
    duties: tuple[Duty, ...]
    violations: tuple[Violation, ...]
    cost: float
    matching_cost: float | None = None
    lower_bound: float | None = None
    weak_proof: bool = False
    """Whether the proof fell so short that the gap says more of it than of the plan."""
    changes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """After a re-cut, the run ids that are unchanged, changed, new and dropped."""
    other_runs: Mapping[str, Attendance] = field(default_factory=dict)
    """In someone else's package, the runs that drive no trip, such as standbys. They are not priced."""
    waivers: tuple[Waiver, ...] = ()
    waived: tuple[Violation, ...] = ()
    """What those cover, which is not among `violations`."""
    pins: tuple[str, ...] = ()
    """The runs that the solver must leave alone."""

    @property
    def held_tasks(self) -> list[tuple[Task, str]]:
        """Each with its run, which is blank for open work."""
        held = [(task, duty.run_id) for duty in self.duties for task in duty.tasks]
        known = {task.id for task, _ in held}
        return held + [(task, "") for task in self.work.tasks if task.id not in known]


@dataclass(frozen=True, slots=True)
class Shift:
    """A duty on a date."""

    date: datetime.date
    service_id: str
    duty: Duty
    rota_line: str = ""
    """In a rota, the line that its driver has reached that week."""
    covers: str = ""
    """The line whose driver is on leave."""

    @property
    def start(self) -> int:
        return self.duty.start

    @property
    def end(self) -> int:
        return self.duty.end


@dataclass(frozen=True, slots=True)
class Standby:
    """An extraboard driver's day with no run known in advance."""

    date: datetime.date
    start: int
    end: int
    off_duty: int = 0
    service_id: str = ""
    run_id: str = ""
    """These three are for a run of someone else's package that drives no trip."""

    @property
    def work(self) -> int:
        return self.end - self.start - self.off_duty


@dataclass(frozen=True, slots=True)
class Line:
    """One driver's duties, week after week. Without an employee it is open."""

    id: str
    shifts: tuple[Shift, ...] = ()
    employee_id: str = ""
    employee_name: str = ""
    type: str = ""
    pool: tuple[str, str, str] = ("", "", "")
    """The agency, mode and depot that it keeps to."""
    week: tuple[Shift | Standby, ...] = ()
    """Its row of the master roster, dated in the first week."""
    next_line: str = ""
    """In a rota, the line whose row its driver works the week after."""
    standbys: tuple[Standby, ...] = ()
    leave: tuple[datetime.date, ...] = ()

    @property
    def is_extraboard(self) -> bool:
        return self.type == EXTRABOARD

    @property
    def week_duties(self) -> list[Shift]:
        return [entry for entry in self.week if isinstance(entry, Shift)]


@dataclass(frozen=True)
class Roster:
    start: datetime.date
    weeks: int
    lines: tuple[Line, ...]
    lower_bound: int | None = None
    violations: tuple[Violation, ...] = ()
    timezone: str = ""
    open_work: tuple[Shift, ...] = ()
    """Duties that are on no line."""
    hand_made: bool = False
    """Whether edits to roster.csv went into it."""
    is_bid: bool = False
    """Whether its lines were awarded by picks."""

    @cached_property
    def dates(self) -> list[datetime.date]:
        return [self.start + datetime.timedelta(day) for day in range(7 * self.weeks)]

    @cached_property
    def by_id(self) -> dict[str, Line]:
        return {line.id: line for line in self.lines}

    @property
    def held_shifts(self) -> list[tuple[str, Shift]]:
        """Each with the id of its line, which is blank for open work."""
        on_lines = [(line.id, shift) for line in self.lines for shift in line.shifts]
        return on_lines + [("", shift) for shift in self.open_work]

    @cached_property
    def is_numbered(self) -> bool:
        return are_numbered((line.employee_id, line.employee_name) for line in self.lines)

    def day_of(self, date: datetime.date) -> int:
        return (date - self.start).days

    def rota_of(self, line: Line) -> list[Line]:
        """The lines that its driver works in turn, beginning with itself."""
        rota = {line.id: line}
        while (line := self.by_id.get(line.next_line, line)).id not in rota:
            rota[line.id] = line
        return list(rota.values())


def are_numbered(staff: Iterable[tuple[str, str]]) -> bool:
    """Whether these ids and names are the stand-ins that a roster has without an employee file."""
    return all(not name and employee[:1] == "E" and employee[1:2].isdecimal() for employee, name in staff)


def fresh_id(wanted: str, taken: Container[str]) -> str:
    """`wanted`, numbered if need be. In TODS, an id that the feed already has would silently edit that row."""
    return next(name for name in chain([wanted], (f"{wanted}~{number}" for number in count(2))) if name not in taken)
