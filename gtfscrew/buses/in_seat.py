"""Trips that in-seat transfers tie to one bus. No later stage may part them."""

from collections.abc import Sequence

from gtfscrew.errors import counted, some
from gtfscrew.model import Notice, Trip

Unit = tuple[Trip, ...]
"""Trips that stay on one bus, in the order in which it runs them. Most units are a single trip."""


def tied_by_transfers(trips: Sequence[Trip], links: Sequence[tuple[str, str]]) -> tuple[list[Unit], list[Notice]]:
    """Join the trips that transfers of types 4 and 5 put on one bus. `links` are those transfers' pairs of trip ids."""
    following, skipped = _followed_links(trips, links)
    followers, units = set(following.values()), []
    for number in (number for number in range(len(trips)) if number not in followers):
        unit = [trips[number]]
        while number in following:
            number = following[number]
            unit.append(trips[number])
        units.append(tuple(unit))

    notices = []
    if skipped:
        message = (
            f"transfers.txt: {counted(len(skipped), 'in-seat link')} not followed ({some(skipped)}). Each leads into "
            "the next day, joins or divides vehicles, or names a frequency template."
        )
        notices.append(Notice("transfer-skipped", message))
    if moved := [unit[0].id for unit in units if len({trip.block for trip in unit} - {""}) > 1]:
        message = f"transfers.txt joins trips of different blocks, after {some(moved)}. The transfers were followed."
        notices.append(Notice("transfer-overrides-block", message))
    return units, notices


def _followed_links(trips: Sequence[Trip], links: Sequence[tuple[str, str]]) -> tuple[dict[int, int], list[str]]:
    """Return the number of the trip that follows each tied trip, and in words the links that cannot be followed."""
    order = {trip.id: number for number, trip in enumerate(trips)}
    templates = {trip.source_id for trip in trips} - order.keys()
    following: dict[int, int] = {}
    followers: set[int] = set()
    skipped = [f"{one} to {other}" for one, other in links if one in templates or other in templates]
    today = [(order[one], order[other]) for one, other in links if one in order and other in order]
    for one, other in sorted(today, key=lambda link: (trips[link[1]].start - trips[link[0]].end, link)):
        if other <= one or trips[other].start < trips[one].end or one in following or other in followers:
            skipped.append(f"{trips[one].id} to {trips[other].id}")
        else:
            following[one] = other
            followers.add(other)
    return following, skipped
