"""The ids of blocks that the feed does not name, and names that people can read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count

from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, Work


def with_relinked_ids(
    blocks: Iterable[Block], known: Sequence[Work], other_days: Sequence[Work], feed: Feed
) -> list[Block]:
    """A block keeps the id of one in `known` with the same trips. The first of those has the fixed blocks.

    Any other gets an id that the feed lacks, so that it cannot clash with the feed's own on a date that is not planned.
    """
    same = {block.trips: block.id for work in reversed(known) for block in work.blocks}
    origins = {trip.id: block for block in known[0].blocks for trip in block.trips}
    for_other_days = [_shared_parts(work, origins) for work in other_days]
    names = {block.id: block.name for work in (*other_days, *reversed(known)) for block in work.blocks}
    taken = {row.block for row in feed.trips.values()} | names.keys()
    named: dict[str, Block] = {}
    for block in sorted(blocks, key=lambda block: (block.trips not in same, block.trips[0].start, block.trips[0].id)):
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
    """Its re-linked blocks' ids by those of their trips that run today too, and all its trips."""
    parts = {
        trips: block.id
        for block in other_day.blocks
        if (trips := _among(block, today)) and any(trip.block != block.id for trip in block.trips)
    }
    return parts, {trip.id: block.id for block in other_day.blocks for trip in block.trips}
