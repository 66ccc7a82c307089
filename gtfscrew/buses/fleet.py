"""Which depots and which types of bus the rules allow on each route."""

from collections.abc import Sequence
from functools import cached_property

from gtfscrew.buses.outings import garage_time
from gtfscrew.errors import InputError
from gtfscrew.feed.timetable import find_routes
from gtfscrew.model import Trip, main_route
from gtfscrew.places.geography import Geography


class Fleet:
    """The depots and types of the rules, with their routes looked up in the feed. It decides nothing."""

    def __init__(self, geography: Geography) -> None:
        self.geography, self.rules = geography, geography.rules
        self.depot_routes = {
            name: self._route_ids(depot.routes, f"depots.{name}.routes") for name, depot in self.rules.depots.items()
        }
        self.type_routes = {
            name: self._route_ids(kind.routes, f"vehicle_types.{name}.routes")
            for name, kind in self.rules.vehicle_types.items()
        }

    def _route_ids(self, names: Sequence[str], key: str) -> set[str]:
        return {route for name in names for route in find_routes(self.geography.feed, name, key)}

    @cached_property
    def in_seat_links(self) -> set[tuple[str, str]]:
        return set(self.geography.feed.vehicle_links)

    def depots_for(self, trips: Sequence[Trip]) -> list[str]:
        """Return the depots that name any of these trips' routes, or else those that name none, the nearest first."""
        if not self.rules.depots:
            return [""]
        serving = [name for trip in trips for name, routes in self.depot_routes.items() if trip.route in routes]
        candidates = serving or [name for name, routes in self.depot_routes.items() if not routes]
        if not candidates:
            raise InputError(
                f"depots: none serves route {self.geography.feed.routes[main_route(trips)].name}. Add it to a "
                "depot's routes, or leave one depot's routes empty to take the rest."
            )
        return sorted(dict.fromkeys(candidates), key=lambda name: garage_time(trips, name, self.geography))

    def serves(self, depot: str, trip: Trip) -> bool:
        """Say whether a block from this depot could hold the trip alone."""
        serving = [name for name, routes in self.depot_routes.items() if trip.route in routes]
        return depot in serving if serving else not self.depot_routes.get(depot)

    def types_for(self, trips: Sequence[Trip]) -> list[str]:
        """Return the types of bus that may run the routes of all these trips."""
        if not self.type_routes:
            return [""]
        routes = {trip.route for trip in trips if trip.in_service}
        return [name for name, allowed in self.type_routes.items() if not allowed or routes <= allowed]
