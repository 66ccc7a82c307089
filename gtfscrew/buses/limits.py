"""The limits that the rules set on buses: places at depots, numbers of each type, and range."""

from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

from gtfscrew.buses.counts import (
    peaks_of,
)
from gtfscrew.model import Block, Pool
from gtfscrew.rules.schema import Rules


class Limit(NamedTuple):
    """A limit on buses: the peaks of `pools` may add up to `most`."""

    key: str
    """The key of the rules file that sets the limit."""
    most: int
    pools: list[Pool]
    what: str
    """The words that follow "buses" in a message, such as "at depot north"."""


def limits_on(pools: Collection[Pool], rules: Rules) -> Iterator[Limit]:
    """Yield every limit on numbers of buses. The choice of depots, re-linking and the audit all heed these."""
    for name, depot in rules.depots.items():
        if depot.capacity is not None:
            here = [pool for pool in pools if pool.depot == name]
            yield Limit(f"depots.{name}.capacity", depot.capacity, here, f"at depot {name}")
    for name, kind in rules.vehicle_types.items():
        own = [pool for pool in pools if pool.vehicle_type == name]
        if kind.count is not None:
            yield Limit(f"vehicle_types.{name}.count", kind.count, own, f"of type {name}")
        for home in rules.depots if kind.at_depots else ():
            here, what = [pool for pool in own if pool.depot == home], f"of type {name} at depot {home}"
            yield Limit(f"vehicle_types.{name}.at_depots", kind.at_depots.get(home, 0), here, what)


def buses_lacking(blocks: Iterable[Block], rules: Rules) -> int:
    peaks = peaks_of(blocks)
    return sum(max(0, sum(peaks[pool].buses for pool in limit.pools) - limit.most) for limit in limits_on(peaks, rules))


def range_of(pool: Pool, rules: Rules) -> float:
    """Return the metres that a bus of the pool can go on one charge, which may be infinite."""
    kind = rules.vehicle_types.get(pool.vehicle_type)
    return float("inf") if kind is None or kind.range_km is None else 1000 * kind.range_km


def is_beyond_range(block: Block, rules: Rules) -> bool:
    return block.most_metres_on_a_charge > range_of(block.pool, rules)
