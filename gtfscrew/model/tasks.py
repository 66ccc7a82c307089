"""The work that needs a driver."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from gtfscrew.model.blocks import Block
from gtfscrew.model.findings import Notice
from gtfscrew.model.places import Places
from gtfscrew.model.timetable import DayType, LeftOut, RiderTrip, Trip

LegKind = Literal["trip", "deadhead", "pull-out", "pull-in", "other-work"]
OTHER_WORK = "other-work:"
"""A task without a bus has this and its `block_name` as its `block`, which no bus's tasks share."""


@dataclass(frozen=True, slots=True)
class Leg:
    """Work without a pause: a trip, the part of one up to or from a relief, an empty move, or work without a bus."""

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
    is_driving: bool = True


@dataclass(frozen=True, slots=True)
class Task:
    """A block's work between two relief opportunities, or a part of some other work that cannot be divided."""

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
    """The name of the task's first route."""
    pre_trip: int = 0
    """The task opens with this much time for checking the bus."""
    post_trip: int = 0
    """The task closes with this much time for checking the bus."""
    outing_start: int | None = None
    """When the outing began, if this is its last task."""
    stands_before: int = 0
    """How long the bus stands outside a depot between the task before and this one."""
    stands_after: int = 0
    """How long the bus stands outside a depot between this task and the next."""
    vehicle_type: str = ""
    activity: str = ""
    """The kind of work, such as standby, if the task has no bus."""
    place_name: str = ""
    """The name of the point at which such work starts."""
    qualifications: tuple[str, ...] = ()

    @property
    def checks(self) -> int:
        return self.pre_trip + self.post_trip

    @property
    def trips(self) -> list[Trip]:
        return [leg.trip for leg in self.legs if leg.trip]

    @property
    def routes(self) -> list[str]:
        return routes_of(self.legs)

    @property
    def in_words(self) -> str:
        """Return what people call the work that the task is part of, such as "block 12" or "standby 1"."""
        return self.block_name if self.activity else f"block {self.block_name or self.block}"

    @property
    def activity_and_place(self) -> str:
        """Return the words by which other work is known from one plan to the next, whatever the feed's ids."""
        return f"{self.activity} at {self.place_name}".casefold()


def routes_of(legs: Sequence[Leg]) -> list[str]:
    """Return the route of each trip. The route of a feed's own empty trip counts only where there is no other."""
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
    rider_trips: Mapping[str, RiderTrip] = field(default_factory=dict, repr=False)
    """This describes each trip, by its id, in terms that outlast the feed."""

    @cached_property
    def timetable(self) -> frozenset[tuple[RiderTrip, int]]:
        """Return how many of each trip riders see, which is the same for day types that differ in blocks or rules."""
        return frozenset(Counter(trip for trip in self.rider_trips.values() if trip.in_service).items())

    @cached_property
    def empty_trips(self) -> int:
        return sum(not trip.in_service for block in self.blocks for trip in block.trips)
