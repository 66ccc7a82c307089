"""This module adds the buses' empty moves to the supplements, as trips on the service of their block's other trips."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gtfscrew.export.feeds.supplements import Patches
from gtfscrew.model import Block, Cut
from gtfscrew.result.events import Event, events_of
from gtfscrew.result.result import Result


class EmptyMove(NamedTuple):
    """This is one empty move on one day type. Its name is unique in the plan."""

    name: str
    cut: Cut
    block: Block
    event: Event


def move_name(cut: Cut, run_id: str, event_number: int) -> str:
    return f"{cut.service_id}-{run_id}-{event_number}"


def empty_moves(result: Result) -> Iterator[EmptyMove]:
    for cut in result.cuts:
        rules, blocks = result.rules_of(cut), {block.id: block for block in cut.work.blocks}
        for duty in cut.duties:
            for number, event in enumerate(events_of(duty, cut.work.places, rules), 1):
                if event.task and event.leg and not event.leg.trip:
                    yield EmptyMove(move_name(cut, duty.run_id, number), cut, blocks[event.task.block], event)


def add_empty_moves(patches: Patches, moves: Iterable[EmptyMove]) -> dict[str, str]:
    """Add the moves as trips, and return the id of each move's trip by the move's name.

    A move takes the service of one of its block's trips if the bus makes that move on every date of the service, and
    one trip then stands for it on all those day types. Any other move takes its day type's crew service.
    """
    alike: dict[tuple[object, ...], list[EmptyMove]] = {}
    seen = Counter[tuple[object, ...]]()
    for move in moves:
        event = move.event
        key = (move.block.id, event.kind, event.start_stop, event.start, event.end_stop, event.end)
        seen[move.cut.service_id, key] += 1
        alike.setdefault((key, seen[move.cut.service_id, key]), []).append(move)
    trips: dict[str, str] = {}
    for remaining in alike.values():
        while remaining:
            service, together = _service_of_first(remaining, patches)
            trip = patches.add_move(remaining[0].name, service, remaining[0].event)
            trips |= {move.name: trip for move in together}
            remaining = [move for move in remaining if move.name not in trips]
    return trips


def _service_of_first(moves: Sequence[EmptyMove], patches: Patches) -> tuple[str, list[EmptyMove]]:
    """Return the service for the first of these identical moves, and all of them that run on that service's dates."""
    first = moves[0]
    nearest = sorted(
        first.block.trips, key=lambda trip: max(trip.start - first.event.end, first.event.start - trip.end)
    )
    for service in dict.fromkeys(patches.service_in(first.block.id, trip) for trip in nearest):
        dates = patches.dates_of(service)
        together = [move for move in moves if dates.issuperset(move.cut.work.day.dates)]
        if together and together[0] is first and dates == {day for move in together for day in move.cut.work.day.dates}:
            return service, together
    patches.add_dates(first.cut.service_id, first.cut.work.day.dates)
    return first.cut.service_id, [first]
