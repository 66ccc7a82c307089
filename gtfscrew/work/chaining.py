"""Chain trips into the fewest vehicles, then the least deadhead and waiting, as an exact minimum-cost flow.

Each point has a timeline of its departures, along which vehicles wait. An arrival joins each reachable timeline
at the first departure it can make, so the network grows with trips times points, not trips squared.
"""

from collections.abc import Sequence

import numpy as np
from scipy import optimize, sparse

from gtfscrew.clock import MINUTE
from gtfscrew.model import Trip
from gtfscrew.work.geography import Geography

Unit = tuple[Trip, ...]
"""Trips that transfers tie to one vehicle."""

_DEADHEAD_WEIGHT = 3
"""A minute of empty running counts as this many of waiting."""


def chain(units: Sequence[Unit], geography: Geography, layover: int, most_deadhead: int) -> list[Unit]:
    """The trips of each vehicle."""
    point_of = geography.places.point_of_stop
    units = sorted(units, key=lambda unit: (point_of[unit[0].start_stop], unit[0].start, unit[0].id))
    starts = np.array([unit[0].start for unit in units])
    points = np.array([point_of[unit[0].start_stop] for unit in units])
    arrivals, departures, deadheads = _connections(units, points, geography, layover, most_deadhead)
    ends = np.array([unit[-1].end for unit in units])

    size, waits = len(units), np.flatnonzero(points[1:] == points[:-1])
    costs = (
        np.r_[starts[departures] - ends[arrivals] + (_DEADHEAD_WEIGHT - 1) * deadheads, np.diff(starts)[waits]] / MINUTE
    )
    # One vehicle more can save at most the waiting of the day on each of the trips that change hands.
    vehicle = _DEADHEAD_WEIGHT * float(ends.max() - starts.min() + MINUTE) / MINUTE * size
    moves, stays, fresh = np.arange(len(arrivals)), len(arrivals) + np.arange(len(waits)), len(costs) + np.arange(size)
    shape = (size, len(costs) + size)
    signs = np.r_[np.ones(len(moves) + len(stays) + size), -np.ones(len(stays))]
    balance = sparse.csr_array(
        (signs, (np.r_[departures, waits + 1, np.arange(size), waits], np.r_[moves, stays, fresh, stays])), shape
    )
    supply = sparse.csr_array((np.ones(len(moves)), (arrivals, moves)), shape)
    result = optimize.linprog(
        np.r_[costs, np.full(size, vehicle)], supply, np.ones(size), balance, np.ones(size), method="highs-ipm"
    )
    flow = np.rint(result.x)

    joining: dict[int, list[int]] = {}
    for move in np.flatnonzero(flow[moves]):
        joining.setdefault(int(departures[move]), []).append(int(arrivals[move]))
    waiting: list[int] = []
    following = {}
    for number, unit in enumerate(units):
        waiting += joining.get(number, [])
        if waiting:
            # Any waiting vehicle costs the same. Staying on the route, and last in first out, suit drivers best.
            before = max(waiting, key=lambda other: (units[other][-1].route == unit[0].route, ends[other]))  # noqa: B023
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
    """Each arrival, the first departure it can make at a point, and the deadhead there."""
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
