"""Carrying a day's trips over to other blocks than the fixed ones."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from gtfscrew.clock import HOUR
from gtfscrew.cut.earlier import CarriedRuns, EarlierWork, TripPart, trip_parts_of
from gtfscrew.model import CrewFigures, Cut, Placement, RiderTrip, Work, money_for
from gtfscrew.work.day import DayTrips

_OF_THE_FIXED_BLOCKS = ("block", "empty-trips")
"""Notices of these kinds say how the fixed blocks came about, which still holds once they are re-linked."""


def placements_of(work: Work) -> dict[str, Placement]:
    """Return the block, depot and type of bus of each task, by its id."""
    blocks = {block.id: block.placement for block in work.blocks}
    return {task.id: blocks[task.block] for task in work.tasks if not task.activity}


def placements_by_trip_part(work: Work) -> dict[TripPart, Placement]:
    placements = placements_of(work)
    return {part: placements[task.id] for task in work.tasks if not task.activity for part in trip_parts_of([task])}


def carried_placements(
    earlier: Mapping[TripPart, Placement], trips: Mapping[str, RiderTrip], today: Work
) -> dict[str, Placement]:
    """Return the earlier plan's block, depot and type of bus for each of today's trips, by its id."""
    blocks: dict[str, list[TripPart]] = {}
    for part, placement in earlier.items():
        blocks.setdefault(placement.block, []).append(part)
    found = CarriedRuns.over(EarlierWork(blocks, trips), today).found
    return {now.trip_id: earlier[part] for part, now in found.items()}


def restated(trips: DayTrips, fixed: Work, stated: Mapping[str, Placement], is_firm: bool, may_cut: bool) -> Work:
    """Return the day's work on other blocks than the fixed ones."""
    work = trips.work(stated, is_firm, may_cut)
    own = {trip.id for block in fixed.blocks if not block.built for trip in block.trips}
    blocks = (replace(block, built=own.isdisjoint(trip.id for trip in block.trips)) for block in work.blocks)
    kinds = {notice.kind for notice in work.notices}
    notices = (each for each in fixed.notices if each.kind.startswith(_OF_THE_FIXED_BLOCKS) and each.kind not in kinds)
    return replace(work, blocks=tuple(blocks), notices=(*notices, *work.notices))


def crew_figures(cut: Cut) -> CrewFigures:
    paid, money = sum(duty.pay.total for duty in cut.duties), money_for(cut.duties)
    line_changes = sum(duty.line_changes for duty in cut.duties)
    return CrewFigures(len(cut.duties), round(paid / HOUR, 2), round(money, 2), line_changes, cut.cost, cut.lower_bound)
