"""Giving each block a depot and a type of bus: list its options, and then choose among them."""

from collections.abc import Iterator, Sequence

from gtfscrew.buses.allotment import allot
from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.given_blocks import StatedBlocks
from gtfscrew.buses.limits import buses_lacking, is_beyond_range
from gtfscrew.buses.options import cut_by_type, options_for
from gtfscrew.errors import counted, some
from gtfscrew.model import Block, Notice


def assign_buses(blocks: Sequence[Block], fleet: Fleet, stated: StatedBlocks, may_cut_all: bool) -> list[list[Block]]:
    """Return the parts of each block, which all still have its id. A built block may be cut in any case.

    Each block gets its nearest depot and its cheapest type. Only if that breaks a limit are all chosen together.
    """
    if may_cut_all:
        blocks = [part for block in blocks for part in cut_by_type(block, fleet)]
    chosen = [
        min(options_for(block, fleet, stated, may_cut=False, nearest_only=True), key=lambda option: option.cost)
        for block in blocks
    ]
    whole = [part for option in chosen for part in option.parts]
    if any(is_beyond_range(block, fleet.rules) for block in whole) or buses_lacking(whole, fleet.rules):
        options = [list(options_for(block, fleet, stated, may_cut_all or block.built)) for block in blocks]
        chosen = allot(options, fleet.rules)
    parts: dict[str, list[Block]] = {}
    for block, option in zip(blocks, chosen, strict=True):
        parts.setdefault(block.id, []).extend(option.parts)
    return list(parts.values())


def cut_notices(parts: Sequence[Sequence[Block]]) -> Iterator[Notice]:
    if cut := [first.id for first, *others in parts if others and not first.built]:
        message = f"{counted(len(cut), 'block')} cut, to keep to the ranges and routes of vehicle_types: {some(cut)}."
        yield Notice("blocks-cut", message)
