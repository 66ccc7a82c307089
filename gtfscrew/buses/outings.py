"""When a bus is on the road, and how far it goes."""

from collections.abc import Sequence
from itertools import pairwise

from gtfscrew.buses.garage_visits import visits_garage
from gtfscrew.model import Outing, Trip
from gtfscrew.places.geography import EmptyMove, Geography


def pull_out(trip: Trip, depot: str, geography: Geography) -> EmptyMove:
    return geography.deadhead(geography.depot_stops[depot].id, trip.start_stop) if depot else EmptyMove(0, 0)


def pull_in(trip: Trip, depot: str, geography: Geography) -> EmptyMove:
    return geography.deadhead(trip.end_stop, geography.depot_stops[depot].id) if depot else EmptyMove(0, 0)


def garage_time(trips: Sequence[Trip], depot: str, geography: Geography) -> int:
    """Return the time of the pull-out to the first of the trips and of the pull-in from the last."""
    return pull_out(trips[0], depot, geography).time + pull_in(trips[-1], depot, geography).time


def outings_of(trips: Sequence[Trip], depot: str, geography: Geography) -> tuple[Outing, ...]:
    """Part a block's trips into outings, at every gap in which its bus goes to the garage."""
    vehicles, outings = geography.rules.vehicles, [[trips[0]]]
    for before, after in pairwise(trips):
        round_trip = pull_in(before, depot, geography).time + pull_out(after, depot, geography).time
        if visits_garage(after.start - before.end, round_trip, vehicles.checks, vehicles.garage_after):
            outings.append([])
        outings[-1].append(after)
    return tuple(_outing(own, depot, geography) for own in outings)


def _outing(trips: Sequence[Trip], depot: str, geography: Geography) -> Outing:
    out, back = pull_out(trips[0], depot, geography), pull_in(trips[-1], depot, geography)
    between = sum(geography.deadhead(before.end_stop, after.start_stop).metres for before, after in pairwise(trips))
    moves, metres_of = out.metres + between + back.metres, geography.metres_of
    return Outing(
        trips=tuple(trips),
        start=trips[0].start - out.time - geography.rules.vehicles.pre_trip,
        end=trips[-1].end + back.time + geography.rules.vehicles.post_trip,
        metres=moves + sum(map(metres_of, trips)),
        empty_metres=moves + sum(metres_of(trip) for trip in trips if not trip.in_service),
    )
