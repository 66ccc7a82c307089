"""This module works out what plans from before 0.3.0 did not store. It does so in memory, never on disk."""

from collections.abc import Mapping, Sequence

from gtfscrew.cut.earlier import TripPart
from gtfscrew.feed.runs import RunEvent


def runs_from_events(
    tasks: Mapping[str, Mapping[str, Sequence[TripPart]]], events: Sequence[RunEvent]
) -> dict[str, dict[str, str]]:
    """Return the run of each task, for a manifest without `runs`.

    A task belongs to the run that drives the middle of its first trip.
    """
    by_trip: dict[tuple[str, str], list[RunEvent]] = {}
    for event in events:
        by_trip.setdefault((event.service_id, event.trip_id or event.other_work_id), []).append(event)

    def driver(service: str, part: TripPart) -> str:
        middle = (part.start + part.end) / 2
        drives = (event for event in by_trip.get((service, part.trip_id), ()) if event.start <= middle <= event.end)
        return next((event.run_id for event in drives), "")

    return {service: {task: driver(service, parts[0]) for task, parts in own.items()} for service, own in tasks.items()}
