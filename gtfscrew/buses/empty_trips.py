"""The feed's own pull-outs, pull-ins and deadheads, put with the trips that they serve."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence

from gtfscrew.buses.chaining import Unit
from gtfscrew.clock import HOUR
from gtfscrew.model import Trip, main_route
from gtfscrew.places.geography import Geography

_LONGEST_WAIT = HOUR
"""Between an empty trip and the trip that it serves."""
_DEADHEAD_WEIGHT = 3
"""A minute of added empty running counts as this many of waiting."""


def with_empty_trips(
    vehicles: Sequence[Unit], empties: Sequence[Trip], geography: Geography
) -> tuple[list[Unit], list[Trip]]:
    """Each vehicle with those that join it, and those that join none. The closest fits are made first."""
    placer, waiting = _Placer(vehicles, geography), dict.fromkeys(empties)
    # An empty trip may lead to another, and so fits only once that one is placed.
    while fits := sorted(placer.fits(list(waiting)), key=lambda fit: fit[:2]):
        for cost, number, trip in fits:
            if trip in waiting and placer.cost(number, trip) == cost:
                placer.add(number, trip)
                del waiting[trip]
    return [tuple(trips) for trips in placer.vehicles], list(waiting)


class _Placer:
    def __init__(self, vehicles: Sequence[Unit], geography: Geography) -> None:
        self.vehicles, self.geography = [list(trips) for trips in vehicles], geography

    def _point(self, stop: str) -> str:
        return self.geography.places.point_of_stop[stop]

    def fits(self, empties: Sequence[Trip]) -> Iterator[tuple[int, int, Trip]]:
        """The cost, the vehicle's number and the trip."""
        visits: dict[str, list[tuple[int, int]]] = {}
        for number, trips in enumerate(self.vehicles):
            for trip in trips:
                visits.setdefault(self._point(trip.start_stop), []).append((trip.start, number))
                visits.setdefault(self._point(trip.end_stop), []).append((trip.end, number))
        visits = {point: sorted(own) for point, own in visits.items()}

        def vehicles_at(stop: str, first: int) -> set[int]:
            own = visits.get(self._point(stop), [])
            return {
                number for _, number in own[bisect_left(own, (first,)) : bisect_left(own, (first + _LONGEST_WAIT + 1,))]
            }

        for trip in empties:
            near = vehicles_at(trip.start_stop, trip.start - _LONGEST_WAIT) | vehicles_at(trip.end_stop, trip.end)
            yield from ((cost, number, trip) for number in near if (cost := self.cost(number, trip)) is not None)

    def _place(self, number: int, trip: Trip) -> int:
        return bisect_right(self.vehicles[number], (trip.start, trip.end), key=lambda own: (own.start, own.end))

    def add(self, number: int, trip: Trip) -> None:
        self.vehicles[number].insert(self._place(number, trip), trip)

    def cost(self, number: int, trip: Trip) -> int | None:
        """None unless it meets a trip of the vehicle at one end, and leaves time to reach the one at the other."""
        trips, routes, time = self.vehicles[number], self.geography.feed.routes, self.geography.deadhead_time
        if routes[main_route(trips)].mode != routes[trip.route].mode:
            return None
        place = self._place(number, trip)
        links = [(before, trip) for before in trips[:place][-1:]] + [(trip, after) for after in trips[place:][:1]]
        moves = [(time(one.end_stop, other.start_stop), other.start - one.end) for one, other in links]
        waits = [gap for move, gap in moves if not move and gap <= _LONGEST_WAIT]
        if not waits or any(move > gap for move, gap in moves):
            return None
        spared = time(trips[place - 1].end_stop, trips[place].start_stop) if len(links) == 2 else 0
        return min(waits) + _DEADHEAD_WEIGHT * (sum(move for move, _ in moves) - spared)
