"""How many buses some blocks need, and what those buses cost."""

from collections.abc import Iterable
from itertools import accumulate
from typing import NamedTuple

from gtfscrew.model import Block, Pool
from gtfscrew.rules.schema import Rules


class Peak(NamedTuple):
    buses: int
    time: int
    """The time at which so many buses are first needed."""


def peak_of(spans: Iterable[tuple[int, int]]) -> Peak:
    # A bus that is back at one moment may leave in the same, but even a block of no length needs one.
    events = sorted(event for start, end in spans for event in ((start, 1), (max(end, start + 1), -1)))
    counts = list(accumulate(step for _, step in events))
    return Peak(max(counts), events[counts.index(max(counts))][0])


def peaks_of(blocks: Iterable[Block]) -> dict[Pool, Peak]:
    spans: dict[Pool, list[tuple[int, int]]] = {}
    for block in blocks:
        spans.setdefault(block.pool, []).append(block.held)
    return {pool: peak_of(own) for pool, own in sorted(spans.items())}


def buses_for(blocks: Iterable[Block]) -> int:
    return sum(peak.buses for peak in peaks_of(blocks).values())


def blocks_by_bus(blocks: Iterable[Block]) -> list[list[Block]]:
    """Return the blocks of each bus, using the fewest buses. The bus that has been ready longest goes out next."""
    buses: dict[Pool, list[list[Block]]] = {}
    for block in sorted(blocks, key=lambda block: (block.pool, block.held, block.id)):
        own = buses.setdefault(block.pool, [])
        longest_ready = min(own, key=_ready_at, default=None)
        if longest_ready and _ready_at(longest_ready) <= block.held[0]:
            longest_ready.append(block)
        else:
            own.append([block])
    return [bus for own in buses.values() for bus in own]


def _ready_at(bus: list[Block]) -> int:
    start, end = bus[-1].held
    return max(end, start + 1)


def empty_metres_of(blocks: Iterable[Block]) -> int:
    return sum(outing.empty_metres for block in blocks for outing in block.outings)


def cost_of_buses(buses: int, empty_metres: int, priced_links: int, rules: Rules) -> float:
    """Return what the buses, their empty running and the changed links add to the objective."""
    prices = rules.blocks
    return rules.worth(
        prices.bus_price * buses
        + prices.empty_km_price * empty_metres / 1000
        + prices.changed_link_price * priced_links
    )
