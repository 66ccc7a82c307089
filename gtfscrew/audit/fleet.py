"""This module checks that there are buses that can work the blocks, and room for them at the depots."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from gtfscrew.audit.breach import in_minutes
from gtfscrew.audit.jobs import is_empty_move
from gtfscrew.buses.counts import peaks_of
from gtfscrew.buses.limits import Limit, limits_on, range_of
from gtfscrew.clock import short_time
from gtfscrew.errors import counted, some
from gtfscrew.feed.runs import BUSES_FILE, RunEvent
from gtfscrew.model import Block, Notice, Outing, Placement, Places, Violation, Work
from gtfscrew.rules.schema import Rules

_RELINK = "plan with --optimize-blocks"


def bus_violations(work: Work, rules: Rules, service_id: str) -> Iterator[Violation]:
    """Yield the trips that overlap on one bus, and the breaches of the rules on types, range and numbers of buses."""
    for block in work.blocks:
        for before, after in pairwise(block.trips):
            if (late := before.end - after.start) > 0:
                text = (
                    f"the bus of block {block.name} arrives from trip {before.id} at {short_time(before.end)}, but is "
                    f"due out on trip {after.id} at {short_time(after.start)}."
                )
                yield Violation(service_id, "", "overlap", in_minutes(late), text)
        key = f"vehicle_types.{block.pool.vehicle_type}"
        if block.barred_routes:
            trips = some(trip.id for trip in block.trips)
            text = (
                f"block {block.name} (trips {trips}) has route {some(block.barred_routes)}, which type "
                f"{block.pool.vehicle_type} may not run. Let one type run all its routes, or {_RELINK}."
            )
            yield Violation(service_id, "", f"{key}.routes", len(block.barred_routes), text)
        for outings in block.outings_by_charge:
            if (excess := sum(outing.metres for outing in outings) - range_of(block.pool, rules)) > 0:
                text = _out_of_range(block, outings, rules)
                yield Violation(service_id, "", f"{key}.range_km", round(excess / 1000, 3), text)
    peaks = peaks_of(work.blocks)
    for limit in limits_on(peaks, rules):
        if (needed := sum(peaks[pool].buses for pool in limit.pools)) > limit.most:
            yield Violation(service_id, "", limit.key, needed - limit.most, _too_many(limit, needed, work.blocks))


def depots_in(events: Sequence[RunEvent], places: Places) -> dict[str, Placement]:
    """Return the depot of each block, which is the first depot at which one of its empty moves begins or ends."""
    depots = {stop: point.id for point in places.points if point.depot for stop in point.stops}
    stops = (
        (event.block_id, stop)
        for event in sorted(events, key=lambda event: -event.start)
        for stop in (event.end_stop, event.start_stop)
        if event.block_id and is_empty_move(event.kind)
    )
    return {block: Placement(block, depots[stop]) for block, stop in stops if stop in depots}


def unknown_buses(buses: Mapping[str, Placement], rules: Rules) -> Iterator[Notice]:
    for noun, named, known in [
        ("depot", {bus.depot for bus in buses.values()}, set(rules.depots)),
        ("vehicle type", {bus.vehicle_type for bus in buses.values()}, set(rules.vehicle_types)),
    ]:
        if unknown := sorted(named - known - {""}):
            message = (
                f"{BUSES_FILE} names {noun} {some(unknown)}, which the rules lack. Those blocks got one of theirs."
            )
            yield Notice("unknown-bus", message)


def _out_of_range(block: Block, outings: Sequence[Outing], rules: Rules) -> str:
    trips, km = (
        [trip.id for outing in outings for trip in outing.trips],
        sum(outing.metres for outing in outings) / 1000,
    )
    text = (
        f"block {block.name} goes {km:,.1f} km from {short_time(outings[0].start)} to {short_time(outings[-1].end)}, "
        f"on a range of {range_of(block.pool, rules) / 1000:g} km"
    )
    if len(trips) == 1:
        return f"{text}, for trip {trips[0]} alone. Its route needs a type with a longer range."
    short_visit = ", a shorter recharge" if len(outings) > 1 else ""
    return f"{text} (trips {some(trips)}). More buses with a longer range{short_visit} would help; or {_RELINK}."


def _too_many(limit: Limit, needed: int, blocks: Sequence[Block]) -> str:
    own = [block for block in blocks if block.pool in limit.pools]
    peaks = peaks_of(own)
    out = [block for block in own if block.held[0] <= peaks[block.pool].time < block.held[1]]
    trips = [
        next((trip for trip in block.trips if trip.end > peaks[block.pool].time), block.trips[-1]).id for block in out
    ]
    time = short_time(max(peaks.values()).time)
    return (
        f"these blocks need {counted(needed, 'bus')} {limit.what}, and the limit is {limit.most:,}. "
        f"The peak is at {time}, with trips {some(trips, 10)}. Raise the limit to {needed:,}, let another depot or "
        "type take some of these routes, or run fewer trips then. Other blocks may need fewer buses: "
        f"{_RELINK}, and a longer --time-limit if you have."
    )
