"""This module finds the trips and blocks that stand for a cut's own on the dates where the feed has other ids."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Cut, DayType, Repeat, Trip

_TripKey = Callable[[Trip], tuple[int, int]]


def with_repeats(cut: Cut, timetable: Timetable, crew_service: Callable[[DayType], str]) -> Cut:
    """Return the cut with a repeat for each of its day type's other sets of ids."""
    day = cut.work.day
    if not day.id_sets:
        return cut
    key = timetable.same_days.trip_key
    own, repeats = _by_block(timetable.trips_on(day)[0], key), []
    for other in (each for each in day.id_sets if day.date not in each.dates):
        theirs = _by_block(timetable.trips_on(other)[0], key)
        pairs = [pair for alike, blocks in own.items() for pair in _paired(blocks, theirs[alike])]
        blocks = {trip.block: twin.block for trip, twin in pairs if trip.block}
        repeats.append(Repeat(crew_service(other), other, {trip.id: twin for trip, twin in pairs}, blocks))
    return replace(cut, repeats=tuple(repeats))


def _by_block(trips: Sequence[Trip], key: _TripKey) -> dict[object, dict[str, list[Trip]]]:
    """Group the feed's blocks by what they run. A trip without a block counts as a block of its own."""
    blocks: dict[tuple[bool, str], list[Trip]] = {}
    for trip in sorted(trips, key=key):
        blocks.setdefault((bool(trip.block), trip.block or trip.id), []).append(trip)
    alike: dict[object, dict[str, list[Trip]]] = {}
    for (is_block, name), own in blocks.items():
        alike.setdefault((is_block, *map(key, own)), {})[name] = own
    return alike


def _paired(own: dict[str, list[Trip]], theirs: dict[str, list[Trip]]) -> Iterator[tuple[Trip, Trip]]:
    """Pair the trips of blocks that are all alike. A block that both dates have under one id is paired with itself."""
    in_order = (sorted(side, key=lambda name: (name not in own or name not in theirs, name)) for side in (own, theirs))
    for name, other in zip(*in_order, strict=True):
        yield from zip(own[name], theirs[other], strict=True)
