"""This module defines the tables of a rules file that are about routes, buses, depots and the times between places."""

from typing import Annotated

from pydantic import Field

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.rules.values import (
    Count,
    Duration,
    FewHours,
    Hours,
    MeansList,
    Name,
    Names,
    Section,
)


class Select(Section):
    agencies: Names = ()
    routes: Names = ()
    modes: Names = ()


class Blocks(Section):
    rebuild: bool = False
    min_layover: Duration = 0
    max_deadhead: FewHours = 30 * MINUTE
    interlining: bool = True
    extra_buses: Count = 0
    bus_price: Duration = HOUR
    empty_km_price: Duration = 2 * MINUTE
    changed_link_price: Duration = MINUTE


class Relief(Section):
    radius: Annotated[float, Field(ge=0, le=50_000)] = 400
    min_layover: Duration = 0
    points: Names = ()
    exclude: Names = ()
    mid_trip: Names = ()
    change_time: Duration = 0
    change_is_break: bool = True
    move_time: Duration = 0


class Lines(Section):
    groups: tuple[Names, ...] = ()


class Vehicles(Section):
    garage_after: Hours = 2 * HOUR
    unattended: bool = True
    unattended_at: Names = ()
    max_alone: Duration | None = None
    pre_trip: Duration = 0
    post_trip: Duration = 0

    @property
    def checks(self) -> int:
        """Return the time that checking the bus adds to each outing."""
        return self.pre_trip + self.post_trip


class Depot(Section):
    stop: Name | None = None
    lat: Annotated[float, Field(ge=-90, le=90)] | None = None
    lon: Annotated[float, Field(ge=-180, le=180)] | None = None
    routes: Names = ()
    sign_on: Duration | None = None
    sign_off: Duration | None = None
    capacity: Count | None = None


class VehicleType(Section):
    routes: Names = ()
    count: Count | None = None
    at_depots: dict[str, Count] = Field(default_factory=dict)
    range_km: Annotated[float, Field(gt=0, le=10_000)] | None = None
    recharge: FewHours = 0


class KnownTime(Section):
    origin: Name
    destination: Name
    time: Duration
    source: str = Field("", exclude=True)


class Deadhead(Section):
    speed: Annotated[float, Field(ge=0.1, le=500)] = 30
    detour: Annotated[float, Field(ge=1, le=10)] = 1.3
    limit: FewHours | None = None
    paid: bool = True
    times: tuple[KnownTime, ...] = ()


class Travel(Deadhead):
    between_points: bool = True
    margin: Duration = 0
    means: MeansList = ()
    walk_speed: Annotated[float, Field(ge=1, le=10)] = 4.5
    max_walk: Duration = 10 * MINUTE
    car_places: Names = ()
    cars: Count | None = None
