"""Building blocks for the trips that have none."""

from collections import Counter
from collections.abc import Iterator, Sequence

from gtfscrew.buses.chaining import chain
from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.in_seat import Unit
from gtfscrew.clock import short_time
from gtfscrew.errors import counted
from gtfscrew.model import Block, Notice, main_route
from gtfscrew.rules.schema import Rules


def ways_to_build(units: Sequence[Unit], fleet: Fleet) -> Iterator[list[Block]]:
    """Yield one or two sets of blocks for these trips.

    The first mixes all routes whose most widely usable type of bus is the same. If it would differ, the second keeps
    routes apart unless just the same types may run them.
    """
    geography, rules = fleet.geography, fleet.rules
    types = [tuple(fleet.types_for(unit)) for unit in units]
    usable = Counter(kind for kinds in types for kind in kinds)
    widest: list[tuple[str, ...]] = [(max(kinds, key=usable.__getitem__, default=""),) for kinds in types]
    for classes in [widest] if len(set(widest)) == len(set(types)) else [widest, types]:
        apart: dict[tuple[object, ...], list[Unit]] = {}
        for unit, kinds in zip(units, classes, strict=True):
            route = geography.feed.routes[main_route(unit)]
            apart.setdefault((kinds, route.agency, route.mode, rules.blocks.interlining or route.id), []).append(unit)
        buses = (
            trips
            for together in apart.values()
            for trips in chain(together, geography, rules.blocks.min_layover, rules.longest_new_deadhead)
        )
        # Until they are cut and numbered, they need ids that no other block has.
        yield [Block(f"\0{trips[0].id}", trips, built=True) for trips in buses]


def built_notices(blocks: Sequence[Block], unblocked: Sequence[Unit], all_trips: int, rules: Rules) -> Iterator[Notice]:
    if trips := sum(map(len, unblocked)):
        which = "as asked" if rules.blocks.rebuild else f"({trips / all_trips:.0%}) that have no block_id"
        yield Notice(
            "blocks-built",
            f"Built {counted(sum(block.built for block in blocks), 'block')} for {counted(trips, 'trip')} {which}, "
            f"with layovers of at least {short_time(rules.blocks.min_layover)} (blocks.min_layover).",
        )
