"""The feed's own pull-outs, pull-ins and deadheads, put with the trips that they serve."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace

from gtfscrew.buses.given_blocks import trips_and_rows
from gtfscrew.buses.in_seat import Unit
from gtfscrew.clock import HOUR
from gtfscrew.errors import counted, some
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, Notice, Trip, main_route
from gtfscrew.places.geography import Geography

_LONGEST_WAIT = HOUR
"""The longest wait between an empty trip and the trip that it serves."""
_DEADHEAD_WEIGHT = 3
"""A minute of added empty running counts as this many of waiting."""


def with_empty_trips(
    blocks: list[Block], unblocked: list[Unit], geography: Geography
) -> tuple[list[Block], list[Unit], list[Notice]]:
    """Move each empty trip that has no block into the block or the unit that it serves, if there is one."""
    empties = [unit[0] for unit in unblocked if len(unit) == 1 and not unit[0].in_service]
    if not empties:
        return blocks, unblocked, []
    others = [unit for unit in unblocked if len(unit) > 1 or unit[0].in_service]
    served, alone = _placed([*(block.trips for block in blocks), *others], empties, geography)
    return (
        [replace(block, trips=trips) for block, trips in zip(blocks, served, strict=False)],
        [*served[len(blocks) :], *((trip,) for trip in alone)],
        [_notice(empties, alone, geography.feed)],
    )


def _notice(empties: Sequence[Trip], alone: Sequence[Trip], feed: Feed) -> Notice:
    message = (
        f"{counted(len(empties), 'trip')} without a block and with no pickup at any stop, such as one "
        f"{trips_and_rows(feed, empties[0])}: taken for empty moves, and put in the blocks that they serve."
    )
    if alone:
        message += f" No block fits {some(trip.id for trip in alone)}, so a bus was found as for any trip."
    return Notice("empty-trips", message)


def _placed(vehicles: Sequence[Unit], empties: Sequence[Trip], geography: Geography) -> tuple[list[Unit], list[Trip]]:
    """Return each vehicle's trips with the empty ones that join it, and those that join none. Close fits go first."""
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
        """Yield the cost, the vehicle's number and the trip, for each vehicle that could take one of these trips."""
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
        """Return the waiting and the empty running that the trip would add to the vehicle, or None if it does not fit.

        It fits if it meets a trip of the vehicle at one end, and leaves time to reach the one at the other.
        """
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
