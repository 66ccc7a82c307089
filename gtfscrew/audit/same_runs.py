"""This module joins the audited cuts that have the same trips and the same runs under different ids."""

import datetime
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace

from gtfscrew.model import Block, Cut, Repeat
from gtfscrew.rules.days import terms_on
from gtfscrew.rules.schema import Rules

_Blocks = list[tuple[Hashable, Block]]
"""This holds a cut's blocks, each after what it runs and who drives it, in an order that does not depend on ids."""


def joined_cuts(
    cuts: Sequence[Cut], rules: Rules, planned: Mapping[datetime.date, str], by_runs_alone: bool = False
) -> list[Cut]:
    """Return one cut for each set of cuts that differ only in their ids.

    `planned` has the crew service of each date's day type in the plan that the cuts were read from, if there is one.
    That service's cut stands for the others, and day types that the plan has apart stay apart. Unless `by_runs_alone`,
    the cuts must also cost the same and break the same rules.
    """
    groups: dict[Hashable, list[tuple[Cut, _Blocks]]] = {}
    for place, cut in enumerate(cuts):
        date, blocks = cut.work.day.date, _blocks_of(cut) if len(cuts) > 1 else []
        runs = tuple(key for key, _ in blocks) or place
        key = (planned.get(date), terms_on(rules, date), runs, _other_work(cut), by_runs_alone or _findings(cut))
        groups.setdefault(key, []).append((cut, blocks))
    for own in groups.values():
        own.sort(key=lambda each: each[0].service_id != planned.get(each[0].work.day.date))
    return [_joined(*first, others) for first, *others in groups.values()]


def _blocks_of(cut: Cut) -> _Blocks:
    driven: dict[str, dict[str, tuple[int, int]]] = {}
    for duty in cut.duties:
        for leg in (leg for task in duty.tasks for leg in task.legs):
            if leg.trip:
                runs = driven.setdefault(leg.trip.id, {})
                runs[duty.run_id] = (runs.get(duty.run_id, (leg.start,))[0], leg.end)
    seen = cut.work.rider_trips
    keys = [
        (block.pool[1:], *((seen[trip.id], *sorted(driven.get(trip.id, {}).items())) for trip in block.trips))
        for block in cut.work.blocks
    ]
    return [(keys[place], cut.work.blocks[place]) for place in sorted(range(len(keys)), key=keys.__getitem__)]


def _other_work(cut: Cut) -> Hashable:
    return frozenset(
        (duty.run_id, task.block, task.start) for duty in cut.duties for task in duty.tasks if task.activity
    )


def _findings(cut: Cut) -> Hashable:
    return (
        round(cut.cost, 2),
        len(cut.work.left_out),
        frozenset(Counter((each.run_id, each.rule, each.amount) for each in cut.violations).items()),
        frozenset((duty.run_id, duty.start, duty.end, duty.work, duty.stated) for duty in cut.duties),
        frozenset(cut.other_runs.items()),
    )


def _joined(cut: Cut, blocks: _Blocks, others: Sequence[tuple[Cut, _Blocks]]) -> Cut:
    if not others:
        return cut
    repeats = []
    for other, theirs in others:
        pairs = [(block, twin) for (_, block), (_, twin) in zip(blocks, theirs, strict=True)]
        trips = {trip.id: same for block, twin in pairs for trip, same in zip(block.trips, twin.trips, strict=True)}
        repeats.append(Repeat(other.service_id, other.work.day, trips, {block.id: twin.id for block, twin in pairs}))
    days = sorted((cut.work.day, *(repeat.day for repeat in repeats)), key=lambda day: day.date)
    day = replace(cut.work.day, dates=tuple(sorted(date for day in days for date in day.dates)), id_sets=tuple(days))
    # These notices name rows of the package, and each crew service has rows of its own.
    unaudited = (notice for other, _ in others for notice in other.work.notices if notice.kind == "not-audited")
    notices = tuple(dict.fromkeys((*cut.work.notices, *unaudited)))
    return replace(cut, work=replace(cut.work, day=day, notices=notices), repeats=tuple(repeats))
