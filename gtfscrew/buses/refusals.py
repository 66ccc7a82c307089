"""Refusing rules under which no bus could run some trip, whatever the blocks."""

import math
from collections.abc import Sequence

from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.limits import range_of
from gtfscrew.buses.outings import outings_of
from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Pool, Trip


def refuse_routes_without_a_type(trips: Sequence[Trip], fleet: Fleet) -> None:
    for trip in {trip.route: trip for trip in trips if trip.in_service}.values():
        if not fleet.types_for([trip]):
            raise InputError(
                f"vehicle_types: none may run route {fleet.geography.feed.routes[trip.route].name}. Add it to a "
                "type's routes, or leave one type's routes empty so that it may run any."
            )


def refuse_trips_beyond_range(trips: Sequence[Trip], fleet: Fleet) -> None:
    if not any(kind.range_km for kind in fleet.rules.vehicle_types.values()):
        return
    if needs := {trip: metres for trip in trips if trip.in_service and (metres := _metres_if_too_far(trip, fleet))}:
        routes = some(dict.fromkeys(fleet.geography.feed.routes[trip.route].name for trip in needs))
        doubts = fleet.geography.feed.shape_notices(trip.source_id for trip in needs)
        raise InputError(
            f"vehicle_types: no bus has the range for {counted(len(needs), 'trip')} on route {routes}: "
            f"{some(trip.id for trip in needs)}. With its pull-out and pull-in, the longest is "
            f"{math.ceil(max(needs.values()) / 100) / 10:g} km. Raise range_km to that, or let a type with a "
            "longer range run those routes." + "".join(f" {notice.message}" for notice in doubts)
        )


def _metres_if_too_far(trip: Trip, fleet: Fleet) -> int:
    """Return the metres that the trip needs as a block of its own, or 0 if some type may go so far."""
    metres = min(outings_of([trip], depot, fleet.geography)[0].metres for depot in fleet.rules.depots or [""])
    reach = max(range_of(Pool(vehicle_type=kind), fleet.rules) for kind in fleet.types_for([trip]))
    return metres if metres > reach else 0
