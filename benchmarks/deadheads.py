"""Estimated times of empty moves, against those that agencies schedule."""

import csv
import statistics

from common import data, feed_path, header, row

from gtfscrew.draft.speeds import Speeds
from gtfscrew.feed.calendars import busiest
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.places.travel import estimate
from gtfscrew.reading.values import parse_time
from gtfscrew.rules.schema import Deadhead, Relief, Select

Move = tuple[int, int, str, str]


def scheduled_moves(name: str, feed: Feed) -> list[Move]:
    """The feed's own empty trips on its busiest date, or else the deadheads of the agency's runs."""
    if not name.startswith("nyc"):
        services, times = busiest(Timetable(feed, Select()).day_types).services, feed.stop_times
        running = (trip.number for trip in feed.trips.values() if trip.service in services)
        return [times.ends(trip) for trip in running if trip in times.empty]
    with data("agency-runs", f"{name}_runs.csv").open(newline="") as file:
        rows = [each for each in csv.DictReader(file) if each["kind"] == "deadhead"]
    return [
        (parse_time(each["start_time"]), parse_time(each["end_time"]), each["start_stop_id"], each["end_stop_id"])
        for each in rows
        if {each["start_stop_id"], each["end_stop_id"]} <= feed.stops.keys()
    ]


header("Feed", "Moves", "One speed: median error", "From the feed's speeds", "For 31 km, min")
for name in ("sherbrooke", "nyc_mtabus_2016"):
    feed = read_feed(feed_path(name))
    speeds, plain = Speeds.of(Timetable(feed, Select())), Deadhead()
    moves = [
        (metres, end - start)
        for start, end, origin, destination in scheduled_moves(name, feed)
        if end > start and (metres := metres_between(feed.stops[origin], feed.stops[destination])) > Relief().radius
    ]
    before = statistics.median(abs(estimate(metres, plain.speed, plain.detour) / time - 1) for metres, time in moves)
    after = statistics.median(abs(speeds.seconds(metres) / time - 1) for metres, time in moves)
    row(name, len(moves), f"{before:.0%}", f"{after:.0%}", speeds.seconds(31_000) // 60)
