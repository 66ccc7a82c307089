"""The links in which re-linked blocks differ from the fixed ones."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import pairwise

from gtfscrew.buses.counts import buses_for, empty_metres_of
from gtfscrew.clock import short_time
from gtfscrew.model import Block, ChangedLink, CrewFigures, Relinking, Trip, Work
from gtfscrew.places.geography import Geography


def next_trips(blocks: Iterable[Block]) -> dict[str, Trip]:
    """Return the trip that each trip's bus runs next, by trip id."""
    return {before.id: after for block in blocks for before, after in pairwise(block.trips)}


def relinking_of(work: Work, fixed: Work, crew: CrewFigures | None, geography: Geography) -> Relinking:
    links = sorted(_changed_links(work, fixed, geography), key=lambda link: (link.arrival, link.trip_id))
    return Relinking(buses_for(fixed.blocks), empty_metres_of(fixed.blocks), crew, tuple(links))


def _changed_links(work: Work, fixed: Work, geography: Geography) -> Iterator[ChangedLink]:
    feed = geography.feed

    def words(trip: Trip | None) -> str:
        if trip is None:
            return ""
        return f"{short_time(trip.start)} route {feed.routes[trip.route].name} from {feed.stops[trip.start_stop].name}"

    before, now = next_trips(fixed.blocks), next_trips(work.blocks)
    old_blocks = {trip.id: block for block in fixed.blocks for trip in block.trips}
    for block in work.blocks:
        layovers = {
            one.id: other.start - one.end - geography.deadhead_time(one.end_stop, other.start_stop)
            for outing in block.outings
            for one, other in pairwise(outing.trips)
        }
        for trip in (trip for trip in block.trips if before.get(trip.id) != now.get(trip.id)):
            yield ChangedLink(
                trip_id=trip.id,
                trip=words(trip),
                arrival=trip.end,
                stop=feed.stops[trip.end_stop].name,
                old_block=old_blocks[trip.id].name,
                old_next=words(before.get(trip.id)),
                new_block=block.name,
                new_next=words(now.get(trip.id)),
                layover=layovers.get(trip.id),
                is_priced=not old_blocks[trip.id].built,
            )
