"""The stages from a day's trips to its blocks, in order. Each stage takes only what the one before it returns."""

from collections.abc import Sequence

from gtfscrew.buses.assignment import assign_buses, cut_notices
from gtfscrew.buses.building import built_notices, ways_to_build
from gtfscrew.buses.counts import buses_for
from gtfscrew.buses.empty_trips import with_empty_trips
from gtfscrew.buses.fleet import Fleet
from gtfscrew.buses.given_blocks import StatedBlocks, given_blocks, split_notices
from gtfscrew.buses.in_seat import tied_by_transfers
from gtfscrew.buses.limits import buses_lacking
from gtfscrew.buses.naming import with_ids, with_names
from gtfscrew.buses.refusals import refuse_routes_without_a_type, refuse_trips_beyond_range
from gtfscrew.model import Block, Notice, Trip
from gtfscrew.places.geography import Geography
from gtfscrew.rules.schema import Rules


def find_blocks(
    trips: Sequence[Trip], geography: Geography, stated: StatedBlocks, may_cut: bool
) -> tuple[list[Block], list[Notice]]:
    """Return the day's blocks, each with a depot and a type of bus, and what the user should know about them.

    The agency's blocks are used where it has them, and blocks are built for the other trips. A built block is cut
    where its bus could not drive it whole. With `may_cut`, the agency's own are too.
    """
    feed, rules, fleet = geography.feed, geography.rules, Fleet(geography)
    refuse_routes_without_a_type(trips, fleet)
    if not stated.is_firm:
        refuse_trips_beyond_range(trips, fleet)

    units, about_transfers = tied_by_transfers(trips, feed.vehicle_links)
    given = given_blocks(units, stated, geography)
    blocks, unblocked, about_empty_trips = with_empty_trips(given.blocks, given.unblocked, geography)
    ways = [assign_buses([*blocks, *built], fleet, stated, may_cut) for built in ways_to_build(unblocked, fleet)]
    parts = min(ways, key=lambda way: _buses_lacking_and_needed(way, rules))
    blocks = with_names(with_ids(parts, given.taken_ids), feed.routes, stated.by_trip)

    return blocks, [
        *about_transfers,
        *about_empty_trips,
        *cut_notices(parts),
        *built_notices(blocks, unblocked, len(trips), rules),
        *split_notices(blocks, given.splits),
    ]


def _buses_lacking_and_needed(parts: Sequence[Sequence[Block]], rules: Rules) -> tuple[int, int]:
    blocks = [part for of_one_block in parts for part in of_one_block]
    return buses_lacking(blocks, rules), buses_for(blocks)
