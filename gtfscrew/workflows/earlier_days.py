"""This module reads the day types of an earlier plan, and finds the one that is most like a day type of today."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

from gtfscrew.cut.earlier import EarlierWork, TripPart, spans_by_id
from gtfscrew.cut.numbering import may_take_numbers, series_of
from gtfscrew.cut.same_trips import Departures
from gtfscrew.errors import InputError
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.rider_trips import rider_trip
from gtfscrew.feed.runs import RunEvent
from gtfscrew.model import OTHER_WORK, Cut, DayType, Placement, Relinking, RiderTrip, Waiver
from gtfscrew.reading.values import as_date
from gtfscrew.rules.days import terms_on
from gtfscrew.rules.schema import Rules
from gtfscrew.store.stored_plan import StoredPlan

_ALIKE = 0.5
"""Below this likeness, a day type starts from an earlier one only if they run on the same day of the week."""
_TIMETABLE_FILES = ("routes.txt", "stops.txt", "trips.txt", "stop_times.txt")


@dataclass(frozen=True)
class EarlierDay:
    day: DayType
    work: EarlierWork
    pins: Sequence[str] = ()
    waivers: Sequence[Waiver] = ()
    placed: Mapping[TripPart, Placement] = field(default_factory=dict)
    """This holds each trip's block. It has depots and types of bus only where the plan chose them."""
    relinking: Relinking | None = None
    placed_trips: Mapping[str, RiderTrip] | None = None
    """These are the trips of `placed`, if the runs know some of them under the ids of copies."""
    is_edited: bool = False
    """This is true if someone has changed, pinned or waived any of its runs since the solver made them."""

    @cached_property
    def departures(self) -> Departures:
        return Departures(self.work.trips.values())


def days_of_plan(stored: StoredPlan, todays_feed: Feed) -> list[EarlierDay]:
    """Return the day types of a plan folder, with the runs as tasks.csv has them."""
    feed, days = _feed_of(stored, todays_feed), []
    events: dict[str, list[RunEvent]] = {}
    # The runs are in tasks.csv, so a re-cut can do without TODS files that are lost or damaged.
    with suppress(InputError):
        for event in stored.package.events:
            events.setdefault(event.service_id, []).append(event)
    for day in stored.summary["days"]:
        service, dates = day["service_id"], tuple(map(as_date, day["dates"]))
        parts = [part for own in stored.manifest.tasks.get(service, {}).values() for part in own]
        blocks = {event.trip_id: event.block_id for event in events.get(service, ()) if event.block_id}
        placed, relinking = _blocks_of(stored, service)
        times = ((event.run_id, event.start, event.end) for event in events.get(service, ()))
        spans = {} if stored.has_task_edits else spans_by_id(times)
        is_edited = stored.task_edits.runs.get(service) != stored.written_runs.get(service)
        days.append(
            EarlierDay(
                day=DayType(as_date(day["date"]), dates, frozenset(), day["trips"]),
                work=EarlierWork(stored.task_edits.trips_by_run(service), _trips_of(parts, feed), blocks, spans),
                pins=stored.manifest.pins.get(service, ()),
                waivers=stored.waivers.get(service, ()),
                placed=placed or {part: Placement(blocks[part.trip_id]) for part in parts if part.trip_id in blocks},
                relinking=relinking,
                is_edited=is_edited or service in stored.manifest.pins or service in stored.waivers,
            )
        )
    return days


def day_of_package(stored: StoredPlan, cut: Cut, feed: Feed) -> EarlierDay:
    """Return a day type of anyone's runs, which the audit has read against today's feed."""
    placed, relinking = _blocks_of(stored, stored.planned_services.get(cut.work.day.date, cut.service_id))
    # If the runs of a day type's first crew service are as written, any that are not joined to them have been edited.
    is_first = cut.service_id in stored.planned_services.values()
    is_edited = stored.folder is not None and stored.has_event_edits == is_first
    return EarlierDay(
        cut.work.day,
        EarlierWork.of(cut),
        placed=placed,
        relinking=relinking,
        placed_trips=_trips_of(list(placed), feed),
        is_edited=is_edited,
    )


def most_like(
    day: DayType, departures: Departures, earlier: Sequence[EarlierDay], rules: Rules, is_only_day: bool
) -> EarlierDay | None:
    """Return the earlier day type whose trips are most like this day's, or None if none will do.

    Dates only break ties, since the same date can be a holiday in one feed and an ordinary day in the next. If only one
    day type is being planned, any earlier one will do.
    """
    series = series_of(rules, day)

    def rank(other: EarlierDay) -> tuple[float, ...]:
        likeness = departures.likeness(other.departures)
        has_weekday = not set(day.usual_weekdays).isdisjoint(other.day.usual_weekdays)
        # A Sunday that has become like last season's Saturday must not take Saturday's run numbers.
        fits = has_weekday or (
            likeness >= _ALIKE and may_take_numbers(day, series, other.day, series_of(rules, other.day))
        )
        return (
            fits or is_only_day,
            round(likeness, 3),
            terms_on(rules, day.date) == terms_on(rules, other.day.date),
            other.is_edited and set(day.dates) > set(other.day.dates),
            len(set(day.dates).intersection(other.day.dates)) / len(day.dates),
            has_weekday,
            len(other.day.dates),
        )

    best = max(earlier, key=rank, default=None)
    return best if best and rank(best)[0] else None


def _feed_of(stored: StoredPlan, todays_feed: Feed) -> Feed:
    """Return the feed that the plan was made on. Today's will do if it is the same, or if that one is lost."""
    try:
        source = stored.feed_source()
        return todays_feed if source.has_same_files(todays_feed.source, _TIMETABLE_FILES) else read_feed(source)
    except InputError:
        return todays_feed


def _trips_of(parts: Sequence[TripPart], feed: Feed) -> dict[str, RiderTrip]:
    times = spans_by_id((part.trip_id, part.start, part.end) for part in parts)
    sources = {trip: trip if trip in feed.trips else trip.rpartition("@")[0] for trip in times}
    other = {part.trip_id: part.route for part in sorted(parts) if part.trip_id.startswith(OTHER_WORK)}
    return {name: RiderTrip.of_other_work(*times[name], what) for name, what in other.items()} | {
        trip: rider_trip(feed, source, *times[trip])
        for trip, source in sources.items()
        if source in feed.trips and feed.trips[source].number not in feed.stop_times.unusable
    }


def _blocks_of(stored: StoredPlan, service: str) -> tuple[dict[TripPart, Placement], Relinking | None]:
    if stored.folder is None:
        return {}, None
    manifest = stored.manifest
    placements, parts = manifest.placements.get(service, {}), manifest.tasks.get(service, {})
    placed = {part: placement for task, placement in placements.items() for part in parts.get(task, ())}
    return placed, manifest.relinkings.get(service)
