"""Chain trips into the fewest vehicles, then the least deadhead and waiting, as an exact minimum-cost flow.

Each point has a timeline of its departures, along which vehicles wait. An arrival joins each reachable timeline
at the first departure it can make, so the network grows with trips times points, not trips squared.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gtfscrew.buses.flow import cheapest_flow
from gtfscrew.buses.in_seat import Unit
from gtfscrew.places.geography import Geography

_DEADHEAD_WEIGHT = 3
"""A minute of empty running counts as this many of waiting."""


def chain(units: Sequence[Unit], geography: Geography, layover: int, most_deadhead: int) -> list[Unit]:
    """Return the trips of each vehicle."""
    point_of = geography.places.point_of_stop
    units = sorted(units, key=lambda unit: (point_of[unit[0].start_stop], unit[0].start, unit[0].id))
    starts = np.array([unit[0].start for unit in units])
    points = np.array([point_of[unit[0].start_stop] for unit in units])
    arrivals, departures, deadheads = _connections(units, points, geography, layover, most_deadhead)
    ends = np.array([unit[-1].end for unit in units])

    # Each departure asks for a vehicle: from an arrival, from further back along its timeline, or a new one.
    size, waits = len(units), np.flatnonzero(points[1:] == points[:-1])
    every, sink = np.arange(size), 2 * size
    empty_time = starts[departures] - ends[arrivals] + (_DEADHEAD_WEIGHT - 1) * deadheads
    # One vehicle more can save at most the waiting of the day on each of the trips that change hands.
    vehicle = _DEADHEAD_WEIGHT * int(ends.max() - starts.min() + 1) * size
    kinds: list[tuple[ArrayLike, ...]] = [
        (departures, size + arrivals, 1, empty_time),
        (waits + 1, waits, size, np.diff(starts)[waits]),
        (size + every, sink, 1, 0),
        (every, sink, 1, vehicle),
    ]
    arcs = np.vstack([np.column_stack(np.broadcast_arrays(*kind)) for kind in kinds]).astype(np.int64)
    flow = cheapest_flow(arcs, np.argsort(starts, kind="stable"), sink)

    joining: dict[int, list[int]] = {}
    for move in np.flatnonzero(flow[: len(arrivals)]):
        joining.setdefault(int(departures[move]), []).append(int(arrivals[move]))
    waiting: list[int] = []
    following = {}
    for number, unit in enumerate(units):
        waiting += joining.get(number, [])
        if waiting:
            # Any waiting vehicle costs the same. Staying on the route, and last in first out, suit drivers best.
            before = max(waiting, key=lambda other: (units[other][-1].route == unit[0].route, ends[other]))
            waiting.remove(before)
            following[before] = number
    vehicles = []
    for number in sorted(set(range(size)) - set(following.values())):
        vehicles.append(units[number])
        while number in following:
            number = following[number]
            vehicles[-1] += units[number]
    return vehicles


def _connections(
    units: Sequence[Unit], points: np.ndarray, geography: Geography, layover: int, most_deadhead: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return three arrays: an arrival, the first departure that it can make at some point, and the deadhead there."""
    starts = np.array([unit[0].start for unit in units])
    # A trip of no length must not follow itself.
    ready = np.array([max(unit[-1].end + layover, unit[0].start + 1) for unit in units])
    end_stops, end_stop_of = np.unique([unit[-1].end_stop for unit in units], return_inverse=True)
    _, firsts, counts = np.unique(points, return_index=True, return_counts=True)
    found = []
    for first, count in zip(firsts, counts, strict=True):
        stops = {unit[0].start_stop for unit in units[first : first + count]}
        deadhead = np.array([max(geography.deadhead_time(end, stop) for stop in stops) for end in end_stops])[
            end_stop_of
        ]
        departure = np.searchsorted(starts[first : first + count], ready + deadhead)
        usable = np.flatnonzero((deadhead <= most_deadhead) & (departure < count))
        found.append((usable, first + departure[usable], deadhead[usable]))
    arrivals, departures, deadheads = (np.concatenate(part) for part in zip(*found, strict=True))
    return arrivals, departures, deadheads
