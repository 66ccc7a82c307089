"""Relief points from where trips start and end, depots, and the time it takes to get between them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pyproj
import shapely

from gtfscrew.clock import MINUTE, short_time
from gtfscrew.errors import InputError, some
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import find_routes, find_stops
from gtfscrew.model import ANY_DEPOT, Notice, Places, Point, Stop, Trip, fresh_id
from gtfscrew.places.travel import DriverTravel, estimate
from gtfscrew.reading.tables import same_text
from gtfscrew.rules.clauses.line_quantities import run_facts
from gtfscrew.rules.clauses.quantities import PLACES
from gtfscrew.rules.clauses.terms import conditions_in
from gtfscrew.rules.other_work import OtherWorkRow
from gtfscrew.rules.schema import Deadhead, Rules

_FARTHEST_DEPOT_METRES = 200_000
_UNLIKELY_FACTOR = 6
_SLOWEST_FACTOR, _SLOWEST_MARGIN = 4, 15 * MINUTE
"""A time over this many times its estimate, plus the margin, is unlikely. 2:30 for 2.5 minutes is 60 times too long."""
_MOST_MOVES_KEPT = 100_000
MOST_POINTS = 5000
"""The table of travel times between so many points takes 100 MB, and grows with their square."""


class EmptyMove(NamedTuple):
    time: int
    metres: int


class Geography:
    """The places of one day. Its constructor also checks every stop that the rules name."""

    def __init__(
        self, feed: Feed, trips: Sequence[Trip], rules: Rules, other_work: Sequence[OtherWorkRow] = ()
    ) -> None:
        self.feed, self.rules = feed, rules
        self.notices: list[Notice] = []
        self.deadhead = lru_cache(_MOST_MOVES_KEPT)(self._deadhead)
        self.depot_stops = {name: self._depot_stop(name) for name in rules.depots}
        self.stops = {**feed.stops, **{stop.id: stop for stop in self.depot_stops.values()}}
        visits = Counter(stop for trip in trips for stop in (trip.start_stop, trip.end_stop))
        self._metres = projected(list(self.stops.values()), self.stops[visits.most_common(1)[0][0]])
        self.mid_trip_stops = self._stops_named(rules.relief.mid_trip, "relief.mid_trip")
        visits.update(dict.fromkeys(sorted(self.mid_trip_stops), 0))
        self.stop_of_other_work = {
            name: self._stop_named(name, row.where, visits)
            for row in rules.other_work.rows
            for name in (row.place, row.end_place or row.place)
        }
        used = {self.stop_of_other_work[name] for row in other_work for name in (row.place, row.end_place or row.place)}
        visits.update(dict.fromkeys(sorted(used - {stop.id for stop in self.depot_stops.values()}), 0))
        self._points = self._clustered(visits)
        if len(self._points) > MOST_POINTS:
            raise InputError(
                f"Trips start and end at {len(self._points):,} separate places on one day, over the limit of "
                f"{MOST_POINTS:,}. Plan part of the network with --agency, --mode or --route, or raise relief.radius."
            )
        self._add_depots()
        self._apply_relief_rules()
        for name in self._points_named(rules.vehicles.unattended_at, "vehicles.unattended_at"):
            self._points[name] = replace(self._points[name], unattended=True)
        self._apply_place_times()
        self._known_deadheads = self._known_times(rules.deadhead, "deadhead.times")
        travel = DriverTravel(
            points=tuple(self._points.values()),
            metres=self._metres,
            position_error=np.array([self.stops[point.stops[0]].position_error for point in self._points.values()]),
            known_times=self._known_times(rules.travel, "travel.times"),
            car_places=self._points_named(rules.travel.car_places, "travel.car_places"),
            rules=rules.travel,
            notices=self.notices,
        )
        places = travel.places(feed, trips)
        try:
            self.places = self._with_names_of_clauses(places)
        except InputError as error:
            raise InputError(rules.placed(str(error))) from None

    def _with_names_of_clauses(self, places: Places) -> Places:
        points: dict[str, frozenset[str]] = {}
        routes: dict[str, frozenset[str]] = {}
        for term in self.rules.all_terms:
            conditions = conditions_in((tuple(run_facts([term]).values()),)) if term.each.days else term.conditions()
            for quantity, name in ((each.quantity.name, name) for each in conditions for name in each.names):
                if quantity == "routes":
                    routes[name] = frozenset(find_routes(self.feed, name, term.key))
                elif quantity in PLACES and name not in points and name.lower() != ANY_DEPOT:
                    points[name] = frozenset(self._points_named([name], term.key))
        names = {route.id: route.name for route in self.feed.routes.values()} if routes else {}
        return replace(places, point_ids=points, route_ids=routes, route_names=names)

    def point_of(self, stop: str) -> Point:
        return self.places[self.places.point_of_stop[stop]]

    def deadhead_time(self, origin: str, destination: str) -> int:
        """Return the time that an empty bus needs from one stop to another."""
        return self.deadhead(origin, destination).time

    def _deadhead(self, origin: str, destination: str) -> EmptyMove:
        points = (self.places.point_of_stop[origin], self.places.point_of_stop[destination])
        if points[0] == points[1]:
            return EmptyMove(0, 0)
        metres, rules = self.metres_between(origin, destination), self.rules.deadhead
        time = self._known_deadheads.get(points)
        return EmptyMove(
            int(estimate(metres, rules.speed, rules.detour)) if time is None else time, round(metres * rules.detour)
        )

    def deadhead_table(self, origins: Sequence[str], destinations: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
        """Return the times and the metres that `deadhead` would give, from each origin to each destination."""
        rules, point_of = self.rules.deadhead, self.places.point_of_stop
        times, metres = np.empty((2, len(origins), len(destinations)), np.int32)
        positions = np.array([self._metres[stop] for stop in destinations])
        position_error = np.array([self.stops[stop].position_error for stop in destinations])
        points = np.array([point_of[stop] for stop in destinations])
        known: dict[str, list[tuple[str, int]]] = {}
        for (origin, destination), time in self._known_deadheads.items():
            known.setdefault(origin, []).append((destination, time))
        for row, stop in enumerate(origins):
            straight = np.hypot(*(self._metres[stop] - positions).T) + self.stops[stop].position_error + position_error
            straight[points == point_of[stop]] = 0
            times[row], metres[row] = estimate(straight, rules.speed, rules.detour), np.round(straight * rules.detour)
            for destination, time in known.get(point_of[stop], ()):
                times[row, points == destination] = time
        return times, metres

    def metres_between(self, stop: str, other: str) -> float:
        """Return the straight distance between two stops. A doubt about either position is added to it."""
        straight = float(np.hypot(*(self._metres[stop] - self._metres[other])))
        return straight + self.stops[stop].position_error + self.stops[other].position_error

    def metres_of(self, trip: Trip) -> int:
        """Return a trip's length. An empty trip's estimate is at least as long as a deadhead of ours."""
        metres, row = self.feed.metres_of(trip), self.feed.trips[trip.source_id]
        if trip.in_service or self.feed.shapes.distance(row.number, row.shape).basis != "estimate":
            return metres
        return max(metres, self.deadhead(trip.start_stop, trip.end_stop).metres)

    def most_alone(self, point: Point) -> int | None:
        """Return how long a bus may stand at the point without a driver, or None if there is no limit."""
        vehicles = self.rules.vehicles
        if point.always_unattended:
            return None
        return vehicles.max_alone if vehicles.unattended else 0

    def _depot_stop(self, name: str) -> Stop:
        depot = self.rules.depots[name]
        lat, lon = depot.lat or 0.0, depot.lon or 0.0
        if depot.stop is not None:
            stops = [self.feed.stops[stop] for stop in find_stops(self.feed, depot.stop, f"depots.{name}.stop")]
            # No trip can call at a station or its entrance, so its last platform stands in.
            if platforms := [stop for stop in stops if stop.is_platform]:
                return platforms[-1]
            lat, lon = stops[0].lat, stops[0].lon
        # A plan that is being checked has brought this very stop in its supplement.
        known = self.feed.stops.get(f"depot-{name}")
        if known and (known.lat, known.lon) == (lat, lon):
            return known
        return Stop(fresh_id(f"depot-{name}", self.feed.stops), name, lat, lon)

    def _clustered(self, visits: Counter[str]) -> dict[str, Point]:
        """Gather stops into points. Each has the stops near its busiest one, and their stations' other platforms."""
        order = sorted(visits, key=lambda stop: (-visits[stop], stop))
        positions = shapely.points([self._metres[stop] for stop in order])
        tree = shapely.STRtree(positions)
        stations: dict[str, list[str]] = {}
        for stop in order:
            stations.setdefault(self.stops[stop].parent or stop, []).append(stop)
        points = {}
        for seed, position in zip(order, positions, strict=True):
            centre = self.stops[seed]
            if (centre.parent or seed) in stations:
                near = [order[place] for place in sorted(tree.query(position, "dwithin", self.rules.relief.radius))]
                near = [stop for stop in near if not centre.position_error and not self.stops[stop].position_error]
                members = [
                    member for stop in [seed, *near] for member in stations.pop(self.stops[stop].parent or stop, [])
                ]
                name = self.stops.get(centre.parent, centre).name
                points[seed] = Point(seed, name, centre.lat, centre.lon, tuple(members))
        return points

    def _add_depots(self) -> None:
        street = np.array([self._metres[point] for point in self._points])
        for name, stop in self.depot_stops.items():
            host = next((point for point in self._points.values() if stop.id in point.stops), None)
            if host and host.depot:
                raise InputError(f"depots.{name} is at the same place as depots.{host.id}. Make them one depot.")
            if host:
                del self._points[host.id]
            if name in self._points:
                raise InputError(
                    f"depots.{name} has the id of a stop that is somewhere else. Give the depot another name."
                )
            if not np.hypot(*(street - self._metres[stop.id]).T).min() <= _FARTHEST_DEPOT_METRES:
                raise InputError(
                    f"depots.{name} is over {_FARTHEST_DEPOT_METRES // 1000} km from every trip. "
                    "Check the order and the signs of lat and lon."
                )
            stops = tuple(dict.fromkeys([stop.id, *(host.stops if host else ())]))
            self._points[name] = Point(name, name, stop.lat, stop.lon, stops, depot=True)

    def _stop_named(self, name: str, key: str, visits: Counter[str]) -> str:
        """Return the stop of the depot with this name, or else the busiest of the stops that the name stands for."""
        if depots := self._depots_named(name):
            return self.depot_stops[min(depots)].id
        return max(find_stops(self.feed, name, key), key=lambda stop: (self.stops[stop].is_platform, visits[stop]))

    def _depots_named(self, name: str) -> set[str]:
        if name in self.depot_stops:
            return {name}
        is_stop = name in self.feed.stops or same_text(name) in self.feed.stops_by_name
        return set() if is_stop else {depot for depot in self.depot_stops if same_text(depot) == same_text(name)}

    def _stops_named(self, names: Iterable[str], key: str) -> set[str]:
        return {stop for name in names for stop in find_stops(self.feed, name, key)}

    def points_of(self, name: str, key: str) -> set[str]:
        """Return the points that hold a named stop or depot, or else the nearest one within the radius."""
        if depots := self._depots_named(name):
            return depots
        stops = find_stops(self.feed, name, key)
        if holding := {point.id for point in self._points.values() if not set(stops).isdisjoint(point.stops)}:
            return holding
        distance, nearest = min(
            (np.hypot(*(self._metres[point.stops[0]] - self._metres[stops[0]])), point.id)
            for point in self._points.values()
        )
        return {nearest} if distance <= self.rules.relief.radius else set()

    def _points_named(self, names: Iterable[str], key: str) -> set[str]:
        found = {name: self.points_of(name, key) for name in names}
        # A place that is used on other days is no mistake.
        unused = (name for name, points in found.items() if not points)
        if idle := [name for name in unused if self.feed.terminals.isdisjoint(find_stops(self.feed, name, key))]:
            message = f"{key}: no trip starts or ends near {some(idle)}. For a stop along the way, use relief.mid_trip."
            self.notices.append(Notice("unused-stop", message))
        return set().union(*found.values())

    def _apply_relief_rules(self) -> None:
        relief, places = self.rules.relief, self.rules.meals.places
        named, excluded = (
            self._points_named(relief.points, "relief.points"),
            self._points_named(relief.exclude, "relief.exclude"),
        )
        for_breaks = self._points_named(places, "meals.places")
        for_splits = self._points_named(self.rules.splits.places, "splits.places")
        for name, point in self._points.items():
            allowed = (
                not relief.points or name in named or point.depot or not self.mid_trip_stops.isdisjoint(point.stops)
            )
            self._points[name] = replace(
                point,
                relief=allowed and name not in excluded,
                breaks=not places or name in for_breaks,
                splits=not self.rules.splits.places or name in for_splits,
            )
        if closed := sorted(self._points[name].name for name in for_breaks if not self._points[name].relief):
            message = f"meals.places: no break is planned at {some(closed)}, as breaks are taken at relief points."
            self.notices.append(Notice("unused-stop", message))

    def _apply_place_times(self) -> None:
        """Give each point the times of the [places.NAME] tables that reach it. They must agree, and with a depot's."""
        stated: dict[tuple[str, str], tuple[str, int]] = {
            (name, key): (f"depots.{name}", time)
            for name, depot in self.rules.depots.items()
            for key in ("sign_on", "sign_off")
            if (time := getattr(depot, key)) is not None
        }
        for name, place in self.rules.places.items():
            table = f"places.{name}"
            times = {key: time for key, time in place if key != "stops" and time is not None}
            for point in sorted(self._points_named(place.stops or [name], f"{table}.stops" if place.stops else table)):
                for key, time in times.items():
                    other, other_time = stated.setdefault((point, key), (table, time))
                    if other_time != time:
                        raise InputError(
                            f"{other}.{key} is {short_time(other_time)} and {table}.{key} is {short_time(time)}, but "
                            f"both hold at {self._points[point].name}, which is one point. Keep one of the times. If "
                            "these are separate stations or stops, lower relief.radius until they are separate points."
                        )
                self._points[point] = replace(self._points[point], **times)

    def _known_times(self, section: Deadhead, key: str) -> dict[tuple[str, str], int]:
        """Return the times that the rules give, by pair of points.

        A time holds both ways unless the way back has its own. Of several for one pair, the longest holds.
        """
        points: dict[str, set[str]] = {}
        times: dict[tuple[str, str], int] = {}
        unlikely: dict[str, None] = {}
        for row in section.times:
            for name in {row.origin, row.destination} - points.keys():
                points[name] = self.points_of(name, f"{key}: {row.source}" if row.source else key)
            for pair in (
                (one, other) for one in points[row.origin] for other in points[row.destination] if one != other
            ):
                times[pair] = max(times.get(pair, 0), row.time)
                if self._is_unlikely(pair, row.time, section):
                    unlikely[f"{row.origin} to {row.destination} in {short_time(row.time)}"] = None
        if unlikely:
            message = f"{key}: far from what the distance suggests, and used as given: {some(unlikely, 3)}."
            self.notices.append(Notice("unlikely-time", f"{message} Times are minutes, or H:MM."))
        return {(other, one): time for (one, other), time in times.items()} | times

    def _is_unlikely(self, points: tuple[str, str], time: int, section: Deadhead) -> bool:
        metres = self.metres_between(*(self._points[point].stops[0] for point in points))
        usual = float(estimate(metres, section.speed, section.detour))
        return time > _SLOWEST_FACTOR * usual + _SLOWEST_MARGIN or usual > _UNLIKELY_FACTOR * (time + MINUTE)


def projected(stops: Sequence[Stop], centre: Stop) -> dict[str, np.ndarray]:
    """Return each stop's position in metres, on a map that is true around `centre` and finite anywhere on Earth."""
    projection = pyproj.Transformer.from_pipeline(f"+proj=aeqd +lat_0={centre.lat} +lon_0={centre.lon} +ellps=WGS84")
    east_north = projection.transform([stop.lon for stop in stops], [stop.lat for stop in stops])
    positions = np.nan_to_num(np.column_stack(east_north), nan=2e7, posinf=2e7, neginf=-2e7)
    return dict(zip((stop.id for stop in stops), positions, strict=True))
