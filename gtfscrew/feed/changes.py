"""This module compares a feed with the one that a plan was made on."""

import datetime
from collections.abc import Iterator, Sequence
from functools import cache

from gtfscrew.errors import counted, some
from gtfscrew.feed.earlier_tods import EARLIER, RUN_FILES
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.source import Source
from gtfscrew.feed.unread import MOST_NAMED
from gtfscrew.model import Cut, Notice


def feed_changes(planned: Source, feed: Feed, cuts: Sequence[Cut]) -> Iterator[Notice]:
    """Name what differs between the two feeds. The audit goes by the one given, but the drivers' sheets do not."""
    if not (files := _changed_files(planned, feed.source)):
        return
    # A supplement may replace a trip with a copy, which would hide a change to it, so neither feed has them applied.
    before, now = read_feed(planned), read_feed(feed.source)
    trips = {trip.source_id for cut in cuts for block in cut.work.blocks for trip in block.trips}
    trips |= {trip.source_id for cut in cuts for repeat in cut.repeats for trip in repeat.trips.values()}
    trips |= feed.deleted_trips | {trip.rpartition("@")[0] for trip in trips}
    dates = {date + datetime.timedelta(days) for cut in cuts for date in cut.work.day.dates for days in (0, 1)}
    named = sorted(trips & before.trips.keys())
    changed: dict[str, list[str]] = {}
    for trip, old, new in zip(named, _facts(before, named, dates), _facts(now, named, dates), strict=True):
        if what := next((what for what in old if old[what] != new.get(what)), ""):
            changed.setdefault(what if new else "ids", []).append(trip)
    differs = f"The feed differs from the one that was planned, in {some(files, MOST_NAMED)}"
    if changed:
        found = "; ".join(
            f"the {what} of {counted(len(own), 'trip')} ({some(own, 3)})" for what, own in changed.items()
        )
        yield Notice.not_audited(
            f"the times on the printed sheets, as the runs were checked at this feed's times. {differs}: {found}. "
            "To update the sheets, plan with --from."
        )
    else:
        yield Notice.beyond_the_runs(f"the plan's own copy of the feed. {differs}, but in no trip of these runs.")


def _changed_files(planned: Source, given: Source) -> list[str]:
    old, new = planned.files, given.files
    return [
        new.get(name, name)
        for name in sorted(old.keys() | new.keys())
        if name not in RUN_FILES and not name.startswith(f"{EARLIER}/")
        if name not in old or name not in new or planned.digest(old[name]) != given.digest(new[name])
    ]


def _facts(feed: Feed, trips: Sequence[str], dates: set[datetime.date]) -> Iterator[dict[str, object]]:
    """Yield what a plan depends on in each trip, under the words for it. A trip that the feed lacks has nothing."""
    services = feed.calendar.services_by_date()

    @cache
    def dates_of(service: str) -> set[datetime.date]:
        return {date for date in dates if service in services.get(date, ())}

    for trip in trips:
        if (row := feed.trips.get(trip)) is None:
            yield {}
            continue
        calls = feed.stop_times.calls(row.number, 0)
        ends = [feed.stops[call.stop] for call in (*calls[:1], *calls[-1:])]
        yield {
            "times": ([(call.arrival, call.departure) for call in calls], feed.departures.get(trip)),
            "stops": ([call.stop for call in calls], [f"{stop.lat:.5f} {stop.lon:.5f}" for stop in ends]),
            "dates": dates_of(row.service),
            "routes": row.route,
            "blocks": row.block,
        }
