"""This module finds the day types of the selected part of a feed, and the trips of each."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher, get_close_matches
from functools import cached_property
from typing import Protocol

from gtfscrew.clock import DAY, gtfs_time
from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.feed.duplicates import DuplicateTrips
from gtfscrew.feed.faults import row_name
from gtfscrew.feed.nights import Nights, divided_by_nights
from gtfscrew.feed.reader import Feed, mode_of
from gtfscrew.feed.same_days import SameDays
from gtfscrew.model import DayType, LeftOut, Notice, Trip
from gtfscrew.reading.tables import same_text

MOST_TRIPS_A_DAY = 150_000


class Select(Protocol):
    """A selection names the part of a feed to plan. An empty list stands for all."""

    @property
    def agencies(self) -> Sequence[str]: ...
    @property
    def routes(self) -> Sequence[str]: ...
    @property
    def modes(self) -> Sequence[str]: ...


def find_routes(feed: Feed, name: str, key: str) -> list[str]:
    """Return the id of the route with this id, or else the ids of the routes with this short name."""
    if name in feed.routes:
        return [name]
    for field in ("name", "id"):
        if named := [route.id for route in feed.routes.values() if same_text(getattr(route, field)) == same_text(name)]:
            return named
    raise InputError(f"{key}: the feed has no route '{name}'. {_suggested_route(feed, name)}")


def _suggested_route(feed: Feed, name: str) -> str:
    """Offer the nearest name or id, or else list the names with the nearest first.

    Names of routes are too short for their likeness to show that two characters were swapped.
    """
    names = list(dict.fromkeys(route.name or route.id for route in feed.routes.values()))
    if swapped := [other for other in names if sorted(other.lower()) == sorted(name.lower())]:
        return f"Did you mean '{swapped[0]}'?"
    if near := get_close_matches(name, names, 1) or get_close_matches(name, feed.routes, 1):
        return f"Did you mean '{near[0]}'?"
    return suggest(name, sorted(names, key=lambda other: -SequenceMatcher(None, name, other).ratio()))


def find_stops(feed: Feed, name: str, key: str) -> list[str]:
    """Return the id of the stop with this id, or else the ids of those with this name, and their platforms' ids."""
    found = [name] if name in feed.stops else feed.stops_by_name.get(same_text(name), [])
    found = found or [stop for stop in feed.stops if same_text(stop) == same_text(name)]
    if len(found) > 1 and same_text(name) not in feed.stops_by_name:
        raise InputError(f"{key}: '{name}' could be stop {' or '.join(found)}. Write the id as the feed does.")
    if not found:
        known = dict.fromkeys(word for stop in feed.stops.values() for word in (stop.id, stop.name))
        raise InputError(f"{key}: the feed has no stop '{name}'. {suggest(name, known)}")
    return found + [stop for station in found for stop in feed.platforms.get(station, ()) if stop not in found]


class Timetable:
    """A timetable is the selected part of a feed."""

    def __init__(self, feed: Feed, select: Select) -> None:
        self.feed, self.select = feed, select
        routes = self._selected_routes()
        self.rows = feed.trips
        if len(routes) < len(feed.routes):
            self.rows = {trip: row for trip, row in feed.trips.items() if row.route in routes}

    def _selected_routes(self) -> set[str]:
        feed, select = self.feed, self.select
        routes = {route for name in select.routes for route in find_routes(feed, name, "select.routes")} or set(
            feed.routes
        )
        agencies = {word: agency for agency, name in feed.agencies.items() for word in (name, agency) if word}
        agencies |= {route.agency: route.agency for route in feed.routes.values()}
        modes = {route.mode: route.mode for route in feed.routes.values()}
        for key, field, names, known in [
            ("agencies", "agency", select.agencies, agencies),
            ("modes", "mode", [mode_of(mode) for mode in select.modes], modes),
        ]:
            in_any_case = {same_text(name): value for name, value in known.items()}
            if unknown := [name for name in names if same_text(name) not in in_any_case]:
                raise InputError(f"select.{key}: the feed has no {field} '{unknown[0]}'. {suggest(unknown[0], known)}")
            if wanted := {known.get(name, in_any_case[same_text(name)]) for name in names}:
                routes = {route for route in routes if getattr(feed.routes[route], field) in wanted}
        return routes

    @cached_property
    def selection(self) -> str:
        """Return the selection in words, or "" for the whole feed."""
        lists = {"agencies": self.select.agencies, "routes": self.select.routes, "modes": self.select.modes}
        return "; ".join(f"{key} {', '.join(names)}" for key, names in lists.items() if names)

    @property
    def notices(self) -> list[Notice]:
        if not self.selection:
            return []
        message = (
            f"Selected {self.selection}: {len(self.rows):,} of the feed's {counted(len(self.feed.trips), 'trip')}."
        )
        blocks = {(row.service, row.block) for row in self.rows.values() if row.block}
        others = (row for trip, row in self.feed.trips.items() if trip not in self.rows)
        if shared := sorted({row.block for row in others if (row.service, row.block) in blocks}):
            message += f" Blocks {some(shared)} also work other routes; those trips get no driver here."
        return [Notice("selection", message)]

    @cached_property
    def _trips_by_service(self) -> Counter[str]:
        """Count the departures that can be planned in each service."""
        counts: Counter[str] = Counter()
        for trip, row in self.rows.items():
            usable = row.number not in self.feed.stop_times.unusable
            counts[row.service] += len(self.feed.departures.get(trip, [0])) if usable else 0
        return counts

    @cached_property
    def _duplicates(self) -> DuplicateTrips:
        return DuplicateTrips(self.feed, self.rows, self._trips_by_service)

    @cached_property
    def nights(self) -> Nights:
        return Nights(self.feed, self.rows)

    @cached_property
    def same_days(self) -> SameDays:
        return SameDays(self.feed, self.rows)

    @cached_property
    def day_types(self) -> list[DayType]:
        return self.same_days.joined(divided_by_nights(self.service_days, self.nights.carried(self.service_days)))

    @cached_property
    def service_days(self) -> list[DayType]:
        """Return the dates grouped by their services, with no trip carried over midnight."""
        day_types = self.feed.calendar.day_types(self._trips_by_service)
        if not any(day.trips for day in day_types):
            cause = (
                f"Nothing in the selection ({self.selection})"
                if self.selection
                else f"Nothing in {self.feed.source.name}"
            )
            why = " ".join(notice.message for notice in self.feed.notices[:2])
            raise InputError(f"{cause} can be planned: no trip has both a date and times at its ends. {why}".strip())
        return [replace(day, unusual_trips=self._duplicates.unusual_trips(day, day_types)) for day in day_types]

    def notices_on(self, day: DayType) -> list[Notice]:
        """Return notices of what is valid but doubtful on this day type: duplicate trips and overnight blocks."""
        notices = list(self._duplicates.notices(day))
        taken, given = day.trips_from_next_day, day.trips_to_night_before
        if taken:
            blocks = sorted({self.rows[trip].block for trip in taken})
            first = min(taken, key=lambda trip: self.rows[trip].number)
            message = (
                f"Block {some(blocks)} runs on into the next service day, so {counted(len(taken), 'trip')} of that "
                f"day, such as {first} (trips.txt, {row_name(self.rows[first].file_row)}), went with this night, "
                "at times past 24:00."
            )
            notices.append(Notice("block-runs-on", message))
        if given:
            message = f"{counted(len(given), 'trip')} just after midnight belong to the runs of the day before"
            notices.append(Notice("block-runs-on", f"{message}: {some(sorted(given))}."))
        if endless := self.nights.endless_blocks(day):
            message = f"Block {some(endless)} runs round the clock. Its work was cut where the service day ends"
            notices.append(Notice("block-runs-on", f"{message}, so drivers change there."))
        return notices

    def trips_on(self, day: DayType) -> tuple[list[Trip], list[LeftOut]]:
        """Return the day's departures in time order, and the trips that cannot have a driver."""
        if day.trips > MOST_TRIPS_A_DAY:
            raise InputError(
                f"{day.trips:,} trips run on {day.date:%Y%m%d}, over the limit of {MOST_TRIPS_A_DAY:,} for one day. "
                "Plan part of the network with --agency, --mode or --route."
            )
        feed, trips, left_out = self.feed, [], []
        for source, row in self.rows.items():
            shifts = [DAY] if source in day.trips_from_next_day else []
            if row.service in day.services and source not in day.trips_to_night_before:
                shifts.append(0)
            if not shifts:
                continue
            reason = feed.stop_times.unusable.get(row.number)
            if reason or feed.departures.get(source) == []:
                left_out.append(LeftOut(source, reason or "its rows in frequencies.txt give no departure"))
                continue
            start, end, *stops = feed.stop_times.ends(row.number)
            for departure in feed.departures.get(source, [start + shift for shift in shifts]):
                is_copy = source in feed.departures or departure != start
                name = self._departure_id(source, departure) if is_copy else source
                trip = Trip(
                    id=name,
                    source_id=source,
                    route=row.route,
                    block=row.block,
                    headsign=row.headsign,
                    start=departure,
                    end=end + departure - start,
                    start_stop=stops[0],
                    end_stop=stops[1],
                    time_offset=departure - start,
                    in_service=feed.is_in_service(source),
                    is_carried=is_copy and source not in feed.departures,
                    doubt=feed.doubts.get(source, ""),
                )
                trips.append(trip)
        return sorted(trips, key=lambda trip: (trip.start, trip.end, trip.id)), left_out

    def _departure_id(self, template: str, time: int) -> str:
        name = f"{template}@{gtfs_time(time).replace(':', '')}"
        while name in self.feed.trips:
            name += "_"
        return name
