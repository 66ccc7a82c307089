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
    """The block, depot and type of bus that an earlier plan gave a trip. A blank field leaves the choice open."""

    block: str = ""
    depot: str = ""
    vehicle_type: str = ""
    block_name: str = ""


@dataclass(frozen=True, slots=True)
class Outing:
    """A bus's time on the road, from the start of its pre-trip check to the end of its post-trip check."""

    trips: tuple[Trip, ...]
    start: int
    end: int
    metres: int
    empty_metres: int
    """The part of `metres` that is driven without passengers."""


@dataclass(frozen=True, slots=True)
class Block:
    """One bus's trips on one date."""

    id: str
    trips: tuple[Trip, ...]
    built: bool = False
    """Whether gtfscrew built it, since its trips had no block."""
    name: str = ""
    """What people call the block: its id, unless that is too long to read."""
    pool: Pool = field(default_factory=Pool)
    outings: tuple[Outing, ...] = ()
    recharge: int = 0
    """The time in the garage that gives its bus the whole range again."""
    barred_routes: tuple[str, ...] = ()
    """The names of the block's routes that its type of bus may not run."""

    @property
    def placement(self) -> Placement:
        return Placement(self.id, self.pool.depot, self.pool.vehicle_type, self.name)

    @property
    def held(self) -> tuple[int, int]:
        """Return the start and the end of the time in which no other block can have this block's bus."""
        return self.outings[0].start, self.outings[-1].end + self.recharge

    @property
    def outings_by_charge(self) -> list[list[Outing]]:
        """Return the outings in groups, each of which is driven on one charge."""
        groups: list[list[Outing]] = []
        for outing in self.outings:
            if not groups or outing.start - groups[-1][-1].end >= self.recharge:
                groups.append([])
            groups[-1].append(outing)
        return groups

    @property
    def most_metres_on_a_charge(self) -> int:
        return max(sum(outing.metres for outing in outings) for outings in self.outings_by_charge)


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
    """The time that the new link leaves after any deadhead, or None if the bus goes to the garage."""
    is_priced: bool
    """Whether the change has a price, as it has only where the old link was the agency's own."""


@dataclass(frozen=True)
class CrewFigures:
    """The totals of one day's duties, by which re-linked blocks are compared with the fixed ones."""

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
    """The duties on the fixed blocks, or None if the trips or the rules have changed since those were cut."""
    links: tuple[ChangedLink, ...]
