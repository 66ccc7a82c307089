"""This module names the shapes that were corrected or set aside when trips were measured."""

from collections.abc import Mapping

from gtfscrew.errors import counted, some
from gtfscrew.feed.trip_distances import DETOUR_FACTOR, Distance, TripDistances
from gtfscrew.model import Notice

_FAULTS = {
    "missing": "set aside for having fewer than two usable points",
    "elsewhere": "set aside for not passing the trip's stops in order",
    "too short": "set aside for being shorter than the direct way from stop to stop",
    "too long": "set aside for being too long to drive in the trip's time",
    "partial": "covering only a part of the trip",
}
_INSTEAD = {
    "shape": f"The rest was estimated as {DETOUR_FACTOR} times the direct distances from stop to stop.",
    "stated": "The lengths were taken from shape_dist_traveled in stop_times.txt.",
    "estimate": f"The lengths were estimated as {DETOUR_FACTOR} times the direct distances from stop to stop.",
}


def shape_notices(distances: TripDistances, trips: Mapping[str, tuple[int, str]]) -> list[Notice]:
    """Return a notice for each kind of fault in the shapes of these trips, given by id as their number and shape."""
    found: dict[tuple[str, str], dict[str, list[tuple[str, Distance]]]] = {}
    names = set()
    for trip, (number, name) in trips.items():
        if distances.is_measurable(number):
            names.add(name)
            if (distance := distances.distance(number, name)).fault:
                found.setdefault((distance.fault, distance.basis), {}).setdefault(name, []).append((trip, distance))

    messages = []
    for (fault, basis), shapes in sorted(found.items()):
        if distances.file_fault:
            unused = f"So {counted(len(shapes), 'shape')} that trips.txt names went unused: {some(sorted(shapes))}."
            messages.append(f"{distances.file_fault} {unused} {_INSTEAD[basis]}")
            continue
        listed = ", ".join(f"'{name}' ({_example(own)})" for name, own in sorted(shapes.items()))
        fix = "Correct the shape, or the trips' shape_id in trips.txt."
        messages.append(
            f"shapes.txt: {counted(len(shapes), 'shape')} {_FAULTS[fault]}: {listed}. {_INSTEAD[basis]} {fix}"
        )

    used = {name: distances.shape(name) for name in sorted(names)}
    if rows := [
        f"'{name}' (row {some(sorted(own.ignored_rows), 3)})" for name, own in used.items() if own.ignored_rows
    ]:
        messages.append(
            f"shapes.txt: {counted(len(rows), 'shape')} with points far off the way, at 0,0 or without a position: "
            f"{', '.join(rows)}. Those points were ignored. Correct shape_pt_lat and shape_pt_lon."
        )
    if misnumbered := [f"'{name}' (from row {own.rows.min()})" for name, own in used.items() if own.is_misnumbered]:
        messages.append(
            f"shapes.txt: {counted(len(misnumbered), 'shape')} whose shape_pt_sequence repeats or is no number: "
            f"{', '.join(misnumbered)}. The points were taken by number or as listed, whichever is shorter, and only "
            "up to where the numbers start again in another place. Number each shape's points in order."
        )
    return [Notice("shape", message) for message in messages]


def _example(trips: list[tuple[str, Distance]]) -> str:
    trip, distance = min(trips)
    others = f", and {len(trips) - 1:,} more" if len(trips) > 1 else ""
    return f"trip {trip}, counted as {distance.metres / 1000:.1f} km{others}"
