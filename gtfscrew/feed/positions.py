"""This module measures distances between stops, and replaces the positions that cannot be right."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.feed.faults import Faults
from gtfscrew.feed.stop_times import StopTimes
from gtfscrew.model import Point, Stop

METRES_A_DEGREE = 111_200
_PLACEHOLDER_DEGREES = 1
"""A position within this many degrees of 0,0 is a placeholder, since there is only sea there."""
_SLACK_METRES = 10_000
"""A hop shorter than this is never too fast, since a feed may time only some stops and give the rest the same time."""
_LONE_STOP_METRES = 200_000
_FEW_STOPS = 0.1
_STATION_METRES = 1000
_STRAIGHT_SPEED = 25_000 / HOUR
"""This speed, in metres a second, is a generous guess at how fast a bus gets away from where it was."""


def metres_between(one: Stop | Point, other: Stop) -> float:
    """Return the distance as the crow flies, which is right to a fraction of a percent over a city."""
    east = ((other.lon - one.lon + 180) % 360 - 180) * math.cos(math.radians(one.lat + other.lat) / 2)
    return METRES_A_DEGREE * math.hypot(east, other.lat - one.lat)


def is_too_fast(metres: float | np.ndarray, seconds: float | np.ndarray, speed: float | np.ndarray) -> np.ndarray:
    """Return whether the distance is too far to cover in the time at `speed`, which is in metres a second."""
    return np.greater(metres, _SLACK_METRES + speed * seconds)


def without_position(stops: Mapping[str, Stop]) -> set[str]:
    """Return the ids of the stops that have no position, or only a placeholder at or near 0,0."""
    missing = {name for name, stop in stops.items() if not (abs(stop.lat) <= 90 and abs(stop.lon) <= 180)}
    degrees = {name: max(abs(stop.lat), abs(stop.lon)) for name, stop in stops.items() if name not in missing}
    # A made-up network may lie wholly near 0,0, and then only 0,0 itself is a placeholder.
    reach = _PLACEHOLDER_DEGREES if max(degrees.values(), default=0) > 2 * _PLACEHOLDER_DEGREES else 0
    return missing | {name for name, away in degrees.items() if away <= reach}


def corrected_positions(
    stops: Mapping[str, Stop], rows: Mapping[str, int], times: StopTimes, top_speeds: np.ndarray, faults: Faults
) -> dict[str, Stop]:
    """Return the stops with missing and impossible positions replaced, and record each as a fault.

    A platform that is far from the others of its station loses its parent. `rows` gives each stop's row in stops.txt,
    and `top_speeds` has a speed for each trip.
    """
    unplaced = without_position(stops)
    outlying = _outlying(stops, unplaced, times, top_speeds)
    corrected = dict(stops) | _with_nearby_positions(stops, unplaced | outlying, times)
    done = (
        "Each was put at its station, or else kept as a place of its own beside the next stop along a trip, with "
        "that running time added to every move to or from it. Correct stop_lat and stop_lon."
    )
    served = {times.stop_ids[stop] for stop in np.unique(times.stops).tolist() if stop >= 0} if unplaced else set()
    for what, names in (
        ("at or near 0,0, or without a position", unplaced & served),
        ("too far from their trips' other stops to be reached in time", outlying),
    ):
        faults.add("stop-position", "stops.txt", what, done, [(rows[name], name) for name in names])
    far_platforms = list(_far_from_their_stations(corrected))
    what = f"over {_STATION_METRES // 1000} km from the other platforms of their parent_station"
    done = "They were not taken for one relief point with it."
    faults.add("wide-station", "stops.txt", what, done, [(rows[stop.id], stop.id) for stop in far_platforms])
    return corrected | {stop.id: replace(stop, parent="") for stop in far_platforms}


def _outlying(stops: Mapping[str, Stop], unplaced: set[str], times: StopTimes, top_speeds: np.ndarray) -> set[str]:
    """Return the ids of the few stops that are joined to the rest of the network only by impossibly fast hops."""
    hops = _hops([stops[name] for name in times.stop_ids], unplaced, times, top_speeds)
    if hops["is_possible"].all():
        return set()
    from scipy.sparse import coo_array, csgraph

    possible, size = hops[hops["is_possible"]], len(times.stop_ids)
    graph = coo_array((np.ones(len(possible)), (possible["origin"], possible["destination"])), (size, size))
    parts = csgraph.connected_components(graph, directed=False)[1]
    sizes, used = np.bincount(parts), [stops[times.stop_ids[stop]] for stop in np.unique(hops["origin"]).tolist()]
    centre = Stop("", "", float(np.median([stop.lat for stop in used])), float(np.median([stop.lon for stop in used])))
    wrong = set()
    for *ends, _ in hops[~hops["is_possible"]].tolist():
        places = {end: stops[times.stop_ids[end]] for end in ends}
        outlier, other = sorted(ends, key=lambda end: (sizes[parts[end]], -metres_between(centre, places[end])))
        few, many = sizes[parts[outlier]], sizes[parts[other]]
        is_minority = few < many and few <= max(2, _FEW_STOPS * many)
        # Between two stops alone, it may as well be the time that is wrong.
        if is_minority or (few == many == 1 and metres_between(places[outlier], places[other]) > _LONE_STOP_METRES):
            wrong.add(parts[outlier])
    return {times.stop_ids[stop] for stop in np.flatnonzero(np.isin(parts, list(wrong))).tolist()}


def _hops(stops: list[Stop], unplaced: set[str], times: StopTimes, top_speeds: np.ndarray) -> np.ndarray:
    """Return the hops from stop to stop, each with whether it can be driven in its time.

    Only the slowest trip of each stop pattern is used, so that one trip's wrong times put no stop in doubt.
    """
    order = np.lexsort((-times.lengths, times.patterns))
    is_slowest = np.zeros(len(times.first) - 1, bool)
    is_slowest[times.usable[order[np.unique(times.patterns[order], return_index=True)[1]]]] = True
    counts = np.diff(times.first)
    rows = np.flatnonzero(np.repeat(is_slowest, counts))
    trips = np.repeat(np.flatnonzero(is_slowest), counts[is_slowest])
    is_timed, places = times.arrivals[rows] >= 0, np.arange(len(rows))
    left = times.departures[rows[np.maximum.accumulate(np.where(is_timed, places, 0))]]
    due = times.arrivals[rows[np.minimum.accumulate(np.where(is_timed, places, len(rows) - 1)[::-1])[::-1]]]
    kept = np.array([stop.id not in unplaced for stop in stops] + [False, False])[times.stops[rows]]
    called, trips, left, due = times.stops[rows][kept], trips[kept], left[kept], due[kept]
    lat, lon = np.array([(stop.lat, stop.lon) for stop in stops])[called].T
    east = ((np.diff(lon) + 180) % 360 - 180) * np.cos(np.radians(lat[1:] + lat[:-1]) / 2)
    metres, seconds = METRES_A_DEGREE * np.hypot(east, np.diff(lat)), np.maximum(0, due[1:] - left[:-1])
    hops = np.empty(len(metres), [("origin", "i4"), ("destination", "i4"), ("is_possible", "?")])
    hops["origin"], hops["destination"] = called[:-1], called[1:]
    hops["is_possible"] = ~is_too_fast(metres, seconds, top_speeds[trips[1:]])
    return hops[np.diff(trips) == 0]


def _with_nearby_positions(stops: Mapping[str, Stop], unplaced: set[str], times: StopTimes) -> dict[str, Stop]:
    """Give each `unplaced` stop the position of its station, or of the nearest stop on a trip that calls there."""
    if not unplaced:
        return {}
    is_placed = np.array([stop not in unplaced for stop in times.stop_ids] + [False, False])
    rows = np.flatnonzero(~is_placed[times.stops] & (times.stops >= 0))
    row_of = {times.stop_ids[stop]: row for stop, row in zip(times.stops[rows].tolist(), rows.tolist(), strict=True)}
    anywhere = next(stop for name, stop in stops.items() if name not in unplaced)
    corrected = {}
    for name in unplaced:
        reference, seconds = anywhere, HOUR
        station = stops.get(stops[name].parent)
        if station and station.id not in unplaced:
            reference, seconds = station, 0
        elif name in row_of and (near := _nearest_placed(row_of[name], is_placed, times)):
            reference, seconds = stops[near[0]], near[1]
        corrected[name] = replace(
            stops[name], lat=reference.lat, lon=reference.lon, position_error=seconds * _STRAIGHT_SPEED
        )
    return corrected


def _nearest_placed(row: int, is_placed: np.ndarray, times: StopTimes) -> tuple[str, int] | None:
    """Return the nearest stop with a position on this row's trip, and the running time from it, at least a second."""
    trip = np.searchsorted(times.first, row, side="right") - 1
    others = [other for other in range(times.first[trip], times.first[trip + 1]) if is_placed[times.stops[other]]]
    if not others:
        return None
    nearest = min(others, key=lambda other: (times.arrivals[other] < 0, abs(other - row)))
    is_timed = min(times.arrivals[row], times.arrivals[nearest]) >= 0
    seconds = abs(int(times.arrivals[row] - times.arrivals[nearest])) if is_timed else 0
    return times.stop_ids[times.stops[nearest]], max(1, seconds)


def _far_from_their_stations(stops: Mapping[str, Stop]) -> Iterator[Stop]:
    stations: dict[str, list[Stop]] = {}
    for stop in stops.values():
        if stop.parent and stop.is_platform:
            stations.setdefault(stop.parent, []).append(stop)
    for name, platforms in stations.items():
        if sum(metres_between(*pair) for pair in pairwise(platforms)) <= _STATION_METRES:
            continue
        station = stops.get(name, platforms[0])
        neighbours = Counter(
            one for one in platforms for other in platforms if metres_between(one, other) <= _STATION_METRES
        )
        middle = max(platforms, key=lambda stop: (neighbours[stop], -metres_between(stop, station)))
        yield from (stop for stop in platforms if metres_between(stop, middle) > _STATION_METRES)
