"""This module writes the draft contract: a short rules file with comments, and its two tables of times."""

from __future__ import annotations

import datetime
import json
import math
import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib import resources
from itertools import combinations
from typing import NamedTuple

import jinja2

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.draft.garages import Garage
from gtfscrew.draft.speeds import Speeds, timetabled_moves
from gtfscrew.errors import printable
from gtfscrew.export.tables.csv_files import spreadsheet_bytes
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import NO_WAY, DayType, Stop, Task, Work
from gtfscrew.places.travel import estimate
from gtfscrew.reading.tables import same_text
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules

_HOURS_PER_RUN = 6
"""This guess at a run's length is on the low side, so that a series of run numbers has room to spare."""
_MOST_HOLIDAYS = 8


class Move(NamedTuple):
    origin: str
    destination: str
    minutes: int
    kilometres: float
    source: str


@dataclass
class Contract:
    """A contract is the draft, which `init` fills in stage by stage. A place is a stop's id or a garage's name."""

    timetable: Timetable
    preset: Rules
    garages: Mapping[str, Garage]
    speeds: Speeds
    table_names: tuple[str, str]
    points: list[str] = field(default_factory=list)
    mid_trip: list[str] = field(default_factory=list)
    empty_moves: dict[frozenset[str], tuple[str, str]] = field(default_factory=dict)
    task_hours: float = 0
    longest_journey: int = 0

    def _stop(self, place: str) -> Stop:
        garage = self.garages.get(place)
        return Stop(place, place, garage.lat, garage.lon) if garage else self.timetable.feed.stops[place]

    def travel_from_depot(self, task: Task, stop: str) -> int:
        return self.speeds.seconds(metres_between(self._stop(task.depot), self._stop(stop))) if task.depot else 0

    def note_empty_moves(self, days: Iterable[Work]) -> None:
        """Record the pairs of places between which buses run empty, and the most hours of tasks on any day."""
        for work in days:
            self.task_hours = max(self.task_hours, sum(task.end - task.start for task in work.tasks) / HOUR)
            for leg in (leg for task in work.tasks for leg in task.legs if leg.kind != "trip"):
                origin, destination = (work.places.point_of_stop[stop] for stop in (leg.start_stop, leg.end_stop))
                pair = (destination, origin) if leg.kind == "pull-in" else (origin, destination)
                self.empty_moves.setdefault(frozenset(pair), pair)

    def name_in_rules(self, place: str) -> str:
        """Return what the rules should call a place: its name, or its id if the name could mean somewhere else."""
        stop, stops = self._stop(place), self.timetable.feed.stops
        name = stops.get(stop.parent, stop).name
        if place in self.garages or name in stops or name in self.garages or name != printable(name):
            return place
        namesakes = (stops[other] for other in self.timetable.feed.stops_by_name[same_text(name)])
        is_clear = all(metres_between(stop, other) <= self.preset.relief.radius for other in namesakes)
        return name if is_clear else place

    @cached_property
    def _timetabled(self) -> list[tuple[Stop, Stop, int]]:
        stops = self.timetable.feed.stops
        return [
            (stops[one], stops[other], time) for (one, other), time in timetabled_moves(self.timetable.feed).items()
        ]

    def _move(self, origin: str, destination: str, on_foot: bool = False) -> Move:
        one, other, radius = self._stop(origin), self._stop(destination), self.preset.relief.radius
        metres = metres_between(one, other)
        seconds, source = self.speeds.seconds(metres), "estimate"
        known = [
            time
            for start, end, time in self._timetabled
            for ends in ((start, end), (end, start))
            if metres_between(ends[0], one) <= radius and metres_between(ends[1], other) <= radius
        ]
        if on_foot:
            seconds, source = self._walk(one, other), "estimate, on foot"
        elif known:
            seconds, source = sorted(known)[len(known) // 2], "the feed's empty trips"
        return Move(
            self.name_in_rules(origin),
            self.name_in_rules(destination),
            seconds // MINUTE,
            round(metres / 1000, 1),
            source,
        )

    def _walk(self, one: Stop, other: Stop) -> int:
        return int(estimate(metres_between(one, other), self.preset.travel.walk_speed, self.preset.travel.detour))

    def deadheads(self) -> list[Move]:
        return _distinct(self._move(*pair) for pair in self.empty_moves.values())

    def journeys(self) -> list[Move]:
        """Return the drivers' journeys for the table of travel times.

        A relief point that is too far to walk from any garage is reached by car from each garage. Among the other
        places, those within walking distance of each other are joined on foot.
        """
        places, most = [*self.points, *self.mid_trip], self.preset.travel.max_walk

        def is_walk(one: str, other: str) -> bool:
            return self._walk(self._stop(one), self._stop(other)) <= most

        by_car = {place for place in places if self.garages and not any(is_walk(place, each) for each in self.garages)}
        moves = []
        for one, other in combinations([*self.garages, *places], 2):
            if other in by_car and one in self.garages:
                moves.append(self._move(one, other))
            elif by_car.isdisjoint((one, other)) and is_walk(one, other):
                moves.append(self._move(one, other, on_foot=True))
        return _distinct(moves)

    def rules(self) -> Rules:
        """Return the rules that the draft's files would give if they were written and loaded."""
        settings = tomllib.loads(self.text())
        for section, moves in (("deadhead", self.deadheads()), ("travel", self.journeys())):
            settings[section]["times"] = [
                {"origin": move.origin, "destination": move.destination, "time": move.minutes} for move in moves
            ]
        return load_rules(settings.pop("extends"), settings)

    def tables(self) -> list[bytes]:
        header = ("from", "to", "minutes", "km_direct", "source")
        return [spreadsheet_bytes(header, moves) for moves in (self.deadheads(), self.journeys())]

    def text(self) -> str:
        environment = jinja2.Environment(undefined=jinja2.StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
        environment.filters["quoted"] = lambda text: json.dumps(text, ensure_ascii=False)
        environment.filters["comment"] = printable
        template = (resources.files("gtfscrew.draft") / "contract.toml.jinja").read_text("utf-8")
        series = 100 if self.task_hours < 500 * _HOURS_PER_RUN else 1000
        return environment.from_string(template).render(
            feed=self.timetable.feed.name,
            preset=self.preset,
            modes=self.timetable.select.modes,
            garages=self.garages,
            points=self._listed(self.points),
            mid_trip=self._listed(self.mid_trip),
            speed=self.speeds.single_speed(self.preset.deadhead.detour),
            tables=self.table_names,
            travel_limit=self._travel_limit(),
            series=series,
            holidays=_holidays(self.timetable.day_types)[:_MOST_HOLIDAYS],
        )

    def _listed(self, places: Sequence[str]) -> list[tuple[str, str]]:
        """Return what the rules call each place, paired with the stop's name if that is an id, or else with a blank."""
        words = {self.name_in_rules(place): self._stop(place).name for place in places}
        return [(word, name if word in self.timetable.feed.stops else "") for word, name in words.items()]

    def allow_travel_for(self, days: Iterable[Work]) -> bool:
        """Raise the limit on travel until each task can be reached from its garage.

        Return True if the limit was already high enough.
        """
        before = self._travel_limit()
        for work in days:
            for depot, point in {(task.depot, task.end_point) for task in work.tasks if task.depot}:
                if (time := work.places.journey(depot, point, 0).time) < NO_WAY:
                    self.longest_journey = max(self.longest_journey, time)
        return self._travel_limit() == before

    def _travel_limit(self) -> int | None:
        """Return the limit on travel in minutes, or None if the preset's is high enough."""
        limit = self.preset.travel.limit
        return None if limit is None or self.longest_journey <= limit else 5 * math.ceil(self.longest_journey / 300)


def _distinct(moves: Iterable[Move]) -> list[Move]:
    """Return one move for each pair of names.

    When the table is read, two stops of one name are one place, and each move may have only one time.
    """
    by_ends = {(move.origin, move.destination): move for move in sorted(moves) if move.origin != move.destination}
    return list(by_ends.values())


def _holidays(day_types: Sequence[DayType]) -> list[datetime.date]:
    """Return the dates from Monday to Friday on which a weekend timetable runs."""
    weekend = [day for day in day_types if min(day.usual_weekdays) >= 5]
    return sorted(date for day in weekend for date in day.dates if date.weekday() < 5)


def main_mode(timetable: Timetable) -> str | None:
    """Return the mode to plan if the feed has several, or else None. Buses are chosen if there are any.

    Only one mode is planned because each needs its own garages and contract.
    """
    modes = Counter(timetable.feed.routes[row.route].mode for row in timetable.rows.values())
    if len(modes) < 2:
        return None
    return "bus" if "bus" in modes else modes.most_common(1)[0][0]
