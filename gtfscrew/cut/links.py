"""Blocks set against the fixed ones: their ids, the links that differ, and what that costs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, pairwise

from gtfscrew.clock import HOUR, short_time
from gtfscrew.cut.earlier import Carried, Mark, marks_of
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Block, ChangedLink, CrewFigures, Cut, Placement, Relinking, Trip, Work
from gtfscrew.work.day import DayTrips
from gtfscrew.work.geography import Geography
from gtfscrew.work.pools import buses_for, empty_metres_of

_OF_THE_FIXED_BLOCKS = ("block", "empty-trips")
"""Notices of these kinds say how the fixed blocks came about, which still holds once they are re-linked."""


def next_trips(blocks: Iterable[Block]) -> dict[str, Trip]:
    return {before.id: after for block in blocks for before, after in pairwise(block.trips)}


def placements_of(work: Work) -> dict[str, Placement]:
    """By task id."""
    blocks = {block.id: block.placement for block in work.blocks}
    return {task.id: blocks[task.block] for task in work.tasks}


def marks_placed(work: Work) -> dict[Mark, Placement]:
    placements = placements_of(work)
    return {mark: placements[task.id] for task in work.tasks for mark in marks_of([task])}


def carried_placements(earlier: Mapping[Mark, Placement], today: Work) -> dict[str, Placement]:
    """By today's trip ids."""
    return {now.trip_id: earlier[mark] for mark, now in Carried.over({"": list(earlier)}, today).found.items()}


def restated(trips: DayTrips, fixed: Work, stated: Mapping[str, Placement], is_firm: bool, may_cut: bool) -> Work:
    """The day's work on other blocks than the fixed ones."""
    work = trips.work(stated, is_firm, may_cut)
    own = {trip.id for block in fixed.blocks if not block.built for trip in block.trips}
    blocks = (replace(block, built=own.isdisjoint(trip.id for trip in block.trips)) for block in work.blocks)
    kinds = {notice.kind for notice in work.notices}
    notices = (each for each in fixed.notices if each.kind.startswith(_OF_THE_FIXED_BLOCKS) and each.kind not in kinds)
    return replace(work, blocks=tuple(blocks), notices=(*notices, *work.notices))


def with_ids(blocks: Iterable[Block], known: Sequence[Work], other_days: Sequence[Work], feed: Feed) -> list[Block]:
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


def crew_figures(cut: Cut) -> CrewFigures:
    paid, money = sum(duty.pay.total for duty in cut.duties), sum(duty.pay.money for duty in cut.duties)
    line_changes = sum(duty.line_changes for duty in cut.duties)
    return CrewFigures(len(cut.duties), round(paid / HOUR, 2), round(money, 2), line_changes, cut.cost, cut.lower_bound)


def relinking_of(work: Work, fixed: Work, crew: CrewFigures | None, geography: Geography) -> Relinking:
    links = sorted(_changed_links(work, fixed, geography), key=lambda link: (link.arrival, link.trip_id))
    return Relinking(buses_for(fixed.blocks), empty_metres_of(fixed.blocks), crew, tuple(links))


def _changed_links(work: Work, fixed: Work, geography: Geography) -> Iterator[ChangedLink]:
    feed = geography.feed

    def words(trip: Trip | None) -> str:
        if trip is None:
            return ""
        return f"{short_time(trip.start)} route {feed.routes[trip.route].name} from {feed.stops[trip.start_stop].name}"

    before, now = next_trips(fixed.blocks), next_trips(work.blocks)
    old_blocks = {trip.id: block for block in fixed.blocks for trip in block.trips}
    for block in work.blocks:
        layovers = {
            one.id: other.start - one.end - geography.deadhead_time(one.end_stop, other.start_stop)
            for outing in block.outings
            for one, other in pairwise(outing.trips)
        }
        for trip in (trip for trip in block.trips if before.get(trip.id) != now.get(trip.id)):
            yield ChangedLink(
                trip_id=trip.id,
                trip=words(trip),
                arrival=trip.end,
                stop=feed.stops[trip.end_stop].name,
                old_block=old_blocks[trip.id].name,
                old_next=words(before.get(trip.id)),
                new_block=block.name,
                new_next=words(now.get(trip.id)),
                layover=layovers.get(trip.id),
                is_priced=not old_blocks[trip.id].built,
            )
