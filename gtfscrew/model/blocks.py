"""Blocks, the buses that work them, and what re-linking did to them."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from gtfscrew.model.timetable import Trip


class Pool(NamedTuple):
    """Buses that can stand in for each other."""

    agency: str = ""
    mode: str = ""
    depot: str = ""
    vehicle_type: str = ""


class Placement(NamedTuple):
    """Where an earlier plan put a trip. A blank says nothing."""

    block: str = ""
    depot: str = ""
    vehicle_type: str = ""
    block_name: str = ""


@dataclass(frozen=True, slots=True)
class Outing:
    """A bus's time on the road, from its pre-trip check to its return to the garage."""

    trips: tuple[Trip, ...]
    start: int
    end: int
    metres: int
    empty_metres: int
    """Those of `metres` that are without passengers."""


@dataclass(frozen=True, slots=True)
class Block:
    id: str
    trips: tuple[Trip, ...]
    built: bool = False
    name: str = ""
    """What people call it: its id, unless that is too long to read."""
    pool: Pool = field(default_factory=Pool)
    outings: tuple[Outing, ...] = ()
    recharge: int = 0
    """The time in the garage that gives its bus the whole range again."""
    barred_routes: tuple[str, ...] = ()
    """The names of those of its routes that its type may not run."""

    @property
    def placement(self) -> Placement:
        return Placement(self.id, self.pool.depot, self.pool.vehicle_type, self.name)

    @property
    def held(self) -> tuple[int, int]:
        """From when to when no other block can have its bus."""
        return self.outings[0].start, self.outings[-1].end + self.recharge

    @property
    def outings_by_charge(self) -> list[list[Outing]]:
        """The outings that are driven on one charge."""
        outings_by_charge: list[list[Outing]] = []
        for outing in self.outings:
            if not outings_by_charge or outing.start - outings_by_charge[-1][-1].end >= self.recharge:
                outings_by_charge.append([])
            outings_by_charge[-1].append(outing)
        return outings_by_charge

    @property
    def most_metres_on_a_charge(self) -> int:
        """In metres."""
        return max(sum(outing.metres for outing in spell) for spell in self.outings_by_charge)


@dataclass(frozen=True)
class ChangedLink:
    """A trip after which its bus does something else than before. Trips are in words, and blank at a block's end."""

    trip_id: str
    trip: str
    arrival: int
    stop: str
    old_block: str
    old_next: str
    new_block: str
    new_next: str
    layover: int | None
    """What the new link leaves after any deadhead, unless the bus goes to the garage."""
    is_priced: bool
    """Only the agency's own links are."""


@dataclass(frozen=True)
class CrewFigures:
    duties: int
    paid_hours: float
    money: float
    line_changes: int
    cost: float
    lower_bound: float | None


@dataclass(frozen=True)
class Relinking:
    """The fixed blocks that a day's own are measured against: the feed's, or built ones."""

    buses: int
    empty_metres: int
    crew: CrewFigures | None
    """None once the trips or the rules have changed since duties were cut on those blocks."""
    links: tuple[ChangedLink, ...]
