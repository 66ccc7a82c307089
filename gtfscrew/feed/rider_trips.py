"""This module describes trips as a rider sees them, without any of the feed's ids."""

from collections.abc import Iterable

from gtfscrew.feed.reader import Feed
from gtfscrew.model import RiderTrip, Trip
from gtfscrew.reading.tables import same_text


def rider_trips(feed: Feed, trips: Iterable[Trip]) -> dict[str, RiderTrip]:
    return {trip.id: rider_trip(feed, trip.source_id, trip.start, trip.end) for trip in trips}


def rider_trip(feed: Feed, source_id: str, start: int, end: int) -> RiderTrip:
    """Describe one departure of the trip that has this id in trips.txt."""
    row, times = feed.trips[source_id], feed.stop_times
    stops = times.stops[times.first[row.number] : times.first[row.number + 1]]
    stops = stops[stops >= 0]
    first, middle, last = (feed.stops[times.stop_ids[stops[place]]] for place in (0, len(stops) // 2, -1))
    return RiderTrip(
        start=start,
        end=end,
        route=same_text(feed.routes[row.route].name),
        origin=(first.lat, first.lon),
        destination=(last.lat, last.lon),
        via=(middle.lat, middle.lon),
        in_service=feed.is_in_service(source_id),
    )
