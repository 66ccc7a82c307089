"""This module audits a package of runs against its feed, on every date that it has runs for."""

import datetime
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from gtfscrew.audit.jobs import driving_jobs
from gtfscrew.audit.package_day import DayAudit
from gtfscrew.audit.pieces import with_services
from gtfscrew.clock import DAY
from gtfscrew.errors import InputError, counted, some
from gtfscrew.feed.nights import divided_by_nights
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.runs import OUR_JOB, Package
from gtfscrew.feed.source import Source
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Cut, DayType, Notice
from gtfscrew.rules.days import day_type_name, terms_on, with_named_dates
from gtfscrew.rules.files import rules_on
from gtfscrew.rules.schema import Rules

CrewServices = Mapping[datetime.date, frozenset[str]]
"""This maps each date that has runs to the services of those runs."""


class PackageAudit(NamedTuple):
    feed: Feed
    """This is the feed with the package's supplements applied."""
    cuts: list[Cut]
    """There is one cut for each set of dates with the same trips, runs and rules."""
    notices: list[Notice]


def audit_package(source: Source, package: Package, rules: Rules, is_ours: bool = False) -> PackageAudit:
    """Audit a package's runs under these rules.

    `is_ours` says that gtfscrew wrote the package. Its allowances and travel then came from rules, so they are derived
    again from these rules, and the stated ones are not checked.
    """
    feed = read_feed(source, package.supplements)
    package, timetable = with_services(package, feed), Timetable(feed, rules.select)
    crews, rules = _crew_services(feed, package), with_day_names(rules, timetable)
    feed_days = {date: day for day in _day_types(timetable, package, crews) for date in day.dates}
    listed = rules.check.driving_jobs
    jobs = driving_jobs(package.events, (*listed, OUR_JOB) if listed and is_ours else listed)
    staffed = _staffed_dates(crews, feed_days, package, feed)
    groups: dict[tuple[DayType, frozenset[str], Hashable], list[datetime.date]] = {}
    for date, crew in crews.items():
        day = feed_days[date] if date in staffed else DayType(date, (), frozenset(), 0)
        groups.setdefault((replace(day, date=datetime.date.min, dates=()), crew, terms_on(rules, date)), []).append(
            date
        )
    cuts = []
    for (day, crew, _), dates in groups.items():
        day = replace(day, date=dates[0], dates=tuple(dates))
        cuts.append(DayAudit(timetable, package, rules_on(rules, dates[0]), day, crew, jobs).cut(not is_ours))
    notices = [*timetable.notices, *_supplement_notices(feed), *_job_notices(package, jobs)]
    notices += _stale_notices(package, feed)
    if unplanned := sorted(date for date, day in feed_days.items() if day.trips and date not in staffed):
        examples = some((f"{date:%Y%m%d}" for date in unplanned), 3)
        notices.append(
            Notice("beyond-the-runs", f"{counted(len(unplanned), 'date')} with trips but no runs ({examples}).")
        )
    return PackageAudit(feed, cuts, notices)


def with_day_names(rules: Rules, timetable: Timetable) -> Rules:
    """Give each name of [day_types] all its dates. Two named day types stay apart if the package's blocks join them."""
    days: list[DayType] = []
    for day in timetable.day_types if rules.day_types else ():
        names = {day_type_name(rules, date) for date in day.dates} - {""}
        days += day.id_sets if len(names) > 1 and day.id_sets else [day]
    return with_named_dates(rules, days)


def _crew_services(feed: Feed, package: Package) -> CrewServices:
    services = {service for service, _ in package.runs}
    if unknown := sorted(services - feed.calendar.services):
        raise InputError(
            f"{package.file}: no calendar of the feed or its supplements has service_id '{unknown[0]}'. "
            "Check that these runs belong to this feed."
        )
    # A service that was added for no trip is a crew's, even if it has lost all its runs.
    calendars = (patch for name in ("calendar.txt", "calendar_dates.txt") for patch in feed.supplements.get(name, ()))
    services |= {patch.fields["service_id"] for patch in calendars} - {row.service for row in feed.trips.values()}
    crews = {date: own & services for date, own in feed.calendar.services_by_date().items() if own & services}
    if not crews:
        raise InputError(f"{package.file}: its services run on no date. Check the calendar supplements.")
    return crews


def _day_types(timetable: Timetable, package: Package, crews: CrewServices) -> Iterator[DayType]:
    """Yield the day types, with the trips after midnight on the day that the package works them.

    They go with the day before, unless the package gives them to a run of their own service day. In a block that the
    package itself made, they go with the day before only if a run works them past 24:00.
    """
    rows, carried = timetable.rows, timetable.nights.carried(timetable.service_days)
    starts = {(event.service_id, event.trip_id) for event in package.events if event.start < DAY}
    starts |= {(piece.service_id, piece.first.trip_id) for piece in package.pieces}
    reblocked = {
        each.fields["trip_id"] for each in package.supplements.get("trips.txt", ()) if "block_id" in each.fields
    }
    reblocked -= {event.trip_id for event in package.events if event.start >= DAY}
    for date, trips in carried.items():
        kept = {rows[trip].block for trip in trips if any((service, trip) in starts for service in crews.get(date, ()))}
        kept |= {rows[trip].block for trip in trips & reblocked}
        carried[date] = frozenset(trip for trip in trips if rows[trip].block not in kept)
    sizes = Counter(row.service for row in rows.values())
    for day in divided_by_nights(timetable.service_days, carried):
        # A service that gives all its trips away must not set its dates apart.
        given = Counter(rows[trip].service for trip in day.trips_to_night_before)
        services = frozenset(service for service in day.services if given[service] < sizes[service])
        own = frozenset(trip for trip in day.trips_to_night_before if rows[trip].service in services)
        yield replace(day, services=services, trips_to_night_before=own, unusual_trips=0)


def _staffed_dates(
    crews: CrewServices, feed_days: Mapping[datetime.date, DayType], package: Package, feed: Feed
) -> set[datetime.date]:
    """Return the dates whose trips must have drivers.

    A date is not among them merely because it has a standby or a works train on a service of its own.
    """
    on_trips = {event.service_id for event in package.events if event.trip_id in feed.trips or event.block_id}
    without_trips = {event.service_id for event in package.events} - on_trips
    return {
        date for date, crew in crews.items() if date in feed_days and crew - (without_trips - feed_days[date].services)
    }


def _supplement_notices(feed: Feed) -> Iterator[Notice]:
    copied = {trip.rpartition("@")[0] for trip in feed.trips}
    if gone := sorted(feed.deleted_trips - copied):
        message = f"The package deletes {counted(len(gone), 'trip')}, needing no driver: {some(gone)}."
        yield Notice("trips-deleted", message)


def _stale_notices(package: Package, feed: Feed) -> Iterator[Notice]:
    """Warn if the runs name no trip of the feed.

    Some feeds are published with a file of runs that is long out of date.
    """
    named = {event.trip_id for event in package.events} | {piece.first.trip_id for piece in package.pieces}
    named -= {"", *package.moves}
    if named and feed.trips.keys().isdisjoint({*named, *(trip.rpartition("@")[0] for trip in named)}):
        message = f"No trip that {package.file} names is in the feed, so it was probably made for another version."
        yield Notice("stale-runs", message)


def _job_notices(package: Package, jobs: set[str]) -> Iterator[Notice]:
    if others := sorted({event.job for event in package.events if event.trip_id} - jobs):
        message = f"job_type {some(others)} was taken not to drive. If it does, list it in check.driving_jobs."
        yield Notice("other-jobs", message)
