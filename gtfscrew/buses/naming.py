"""The ids of blocks that the feed does not name, and names that people can read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count

from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, Placement, Route, Work, fresh_id, main_route

LONGEST_NAME = 12
_LONGEST_ROUTE = 8


def with_ids(parts: Sequence[Sequence[Block]], taken_ids: set[str]) -> list[Block]:
    """Give ids to the later parts of each block that was cut, and to the built blocks, which come last."""
    blocks, taken = [], set(taken_ids)
    for first, *others in (of_one_block for of_one_block in parts if not of_one_block[0].built):
        blocks.append(first)
        for part in others:
            blocks.append(replace(part, id=fresh_id(first.id, taken)))
            taken.add(blocks[-1].id)
    built = sorted((part for of_one_block in parts for part in of_one_block if part.built), key=_by_first_trip)
    ids = (name for number in count(1) if (name := f"built-{number}") not in taken)
    return blocks + [replace(block, id=name) for block, name in zip(built, ids, strict=False)]


def with_names(blocks: Sequence[Block], routes: Mapping[str, Route], stated: Mapping[str, Placement]) -> list[Block]:
    """Name each block by its id or, if that is too long, by its first route and its place in that route's pull-outs."""
    names = {block.id: block.id for block in blocks if len(block.id) <= LONGEST_NAME}
    taken, counts = set(names), Counter[str]()
    for block in blocks:
        name = stated.get(block.trips[0].id, Placement()).block_name
        if name and block.id not in names and name not in taken:
            names[block.id] = name
            taken.add(name)
    for block in sorted(blocks, key=_by_first_trip):
        route = _initials(routes[main_route(block.trips)].name)
        while block.id not in names:
            counts[route] += 1
            # A spreadsheet would take a name such as 8-01 for a date.
            if (name := f"{route}#{counts[route]}") not in taken:
                names[block.id] = name
                taken.add(name)
    return [replace(block, name=names[block.id]) for block in blocks]


def _by_first_trip(block: Block) -> tuple[int, str]:
    return block.trips[0].start, block.trips[0].id


def _initials(route: str) -> str:
    if len(route) <= _LONGEST_ROUTE:
        return route
    words = route.split()
    return ("".join(word[0] for word in words) if len(words) > 1 else route)[:_LONGEST_ROUTE]


def with_relinked_ids(
    blocks: Iterable[Block], known: Sequence[Work], other_days: Sequence[Work], feed: Feed
) -> list[Block]:
    """Give ids and names to re-linked blocks. The first of `known` has the fixed blocks.

    A block keeps the id of one in `known` with the same trips, or of one on another day type that it matches. Any
    other gets an id that the feed lacks, so that it cannot clash with the feed's own on a date that is not planned.
    """
    same = {block.trips: block.id for work in reversed(known) for block in work.blocks}
    origins = {trip.id: block for block in known[0].blocks for trip in block.trips}
    for_other_days = [_shared_parts(work, origins) for work in other_days]
    names = {block.id: block.name for work in (*other_days, *reversed(known)) for block in work.blocks}
    taken = {row.block for row in feed.trips.values()} | names.keys()
    named: dict[str, Block] = {}
    for block in sorted(blocks, key=lambda block: (block.trips not in same, *_by_first_trip(block))):
        origin, shared = origins[block.trips[0].id], (parts.get(_among(block, own)) for parts, own in for_other_days)
        fresh = (f"{origin.id}-r{number if number > 1 else ''}" for number in count(1))
        ids = chain([same.get(block.trips)], shared, (each for each in fresh if each not in taken))
        new_id = next(each for each in ids if each and each not in named)
        name = names.get(new_id) or origin.name + new_id.removeprefix(origin.id)
        named[new_id] = replace(block, id=new_id, name=name)
    return list(named.values())


def _among(block: Block, trips: Mapping[str, object]) -> tuple[str, ...]:
    return tuple(trip.id for trip in block.trips if trip.id in trips)


def _shared_parts(other_day: Work, today: Mapping[str, Block]) -> tuple[dict[tuple[str, ...], str], dict[str, str]]:
    """Return the other day's re-linked block ids, by their trips that run today too, and all its block ids by trip."""
    parts = {
        trips: block.id
        for block in other_day.blocks
        if (trips := _among(block, today)) and any(trip.block != block.id for trip in block.trips)
    }
    return parts, {trip.id: block.id for block in other_day.blocks for trip in block.trips}
