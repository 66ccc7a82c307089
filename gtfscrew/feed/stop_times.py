"""This module reads stop_times.txt into sorted arrays, and corrects or reports its faults."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gtfscrew.clock import DAY
from gtfscrew.errors import InputError
from gtfscrew.feed.faults import Faults
from gtfscrew.feed.source import Tables
from gtfscrew.reading.values import BLANK, UNREADABLE, parse_number, parse_time, parse_whole

_FILE = "stop_times.txt"
_UNKNOWN, _NO_STOP = -1, -2
_NO_PASSENGERS = 1
"""This pickup_type or drop_off_type says that nobody gets on, or off."""


class Call(NamedTuple):
    """A call is a trip's timed visit to a stop."""

    stop: str
    arrival: int
    departure: int
    timepoint: bool
    sequence: int


@dataclass(frozen=True)
class StopTimes:
    """This class holds stop_times.txt as arrays.

    Rows first[trip]:first[trip + 1] belong to the trip with that number.
    """

    first: np.ndarray
    stops: np.ndarray
    arrivals: np.ndarray
    departures: np.ndarray
    timepoints: np.ndarray
    sequences: np.ndarray
    stated_distances: np.ndarray
    """This is shape_dist_traveled, in the feed's own unit, or NaN."""
    file_rows: np.ndarray
    stop_ids: Sequence[str]
    unusable: Mapping[int, str]
    """This gives the reason why a trip cannot be planned, by the trip's number."""
    empty: frozenset[int]
    """These are the numbers of the trips that pick nobody up."""
    setting_down: frozenset[int]
    """These are the numbers of the trips that pick nobody up, but let passengers off on the way."""

    @cached_property
    def usable(self) -> np.ndarray:
        """Return the numbers of the trips that can be planned."""
        return np.setdiff1d(np.arange(len(self.first) - 1), list(self.unusable), assume_unique=True)

    @cached_property
    def starts(self) -> np.ndarray:
        """Return the start time of each usable trip, in the order of `usable`."""
        return self.departures[self.first[self.usable]]

    @cached_property
    def lengths(self) -> np.ndarray:
        """Return the duration of each usable trip, in the order of `usable`."""
        return self.arrivals[self.first[self.usable + 1] - 1] - self.starts

    @cached_property
    def patterns(self) -> np.ndarray:
        """Return a hash for each usable trip, which trips share if they have the same stops and the same two ends."""
        keys = np.random.default_rng(0).integers(2**63, size=len(self.stop_ids) + 2, dtype=np.uint64)
        sums = np.r_[np.uint64(0), np.cumsum(keys[self.stops])]
        first, after = self.first[self.usable], self.first[self.usable + 1]
        return sums[after] - sums[first] + 2 * keys[self.stops[first]] + 6 * keys[self.stops[after - 1]]

    def timed_rows(self, trip: int) -> np.ndarray:
        rows = np.arange(self.first[trip], self.first[trip + 1])
        return rows[(self.stops[rows] >= 0) & (self.arrivals[rows] >= 0)]

    def stops_with_passengers(self) -> set[str]:
        in_service = np.ones(len(self.first) - 1, bool)
        in_service[list(self.empty)] = False
        numbers = np.unique(self.stops[np.repeat(in_service, np.diff(self.first))])
        return {self.stop_ids[number] for number in numbers.tolist() if number >= 0}

    def calls(self, trip: int, shift: int = 0) -> list[Call]:
        rows = slice(self.first[trip], self.first[trip + 1])
        columns = (self.stops, self.arrivals, self.departures, self.timepoints, self.sequences)
        cells = zip(*(column[rows].tolist() for column in columns), strict=True)
        return [
            Call(self.stop_ids[stop], arrival + shift, departure + shift, timepoint, sequence)
            for stop, arrival, departure, timepoint, sequence in cells
            if stop >= 0 and arrival >= 0
        ]

    def ends(self, trip: int) -> tuple[int, int, str, str]:
        """Return a trip's first departure, last arrival, first stop and last stop.

        Time spent at either terminal is layover, and no part of the trip.
        """
        first, last = self.first[trip], self.first[trip + 1] - 1
        return (
            int(self.departures[first]),
            int(self.arrivals[last]),
            *(self.stop_ids[self.stops[row]] for row in (first, last)),
        )  # type: ignore[return-value]


def read_stop_times(source: Tables, trip_ids: Sequence[str], stop_ids: Sequence[str], faults: Faults) -> StopTimes:
    required = ["trip_id", "stop_sequence"]
    optional = ["stop_id", "arrival_time", "departure_time", "timepoint", "pickup_type", "shape_dist_traveled"]
    table = source.table(_FILE, required, optional, needed=True)
    for columns in (["stop_id"], ["arrival_time", "departure_time"]):
        if all((table.frame[column] == "").all() for column in columns):
            raise InputError(
                f"{_FILE}: the column {columns[0]} is missing or empty, so no trip can be planned. Add it."
            )
    trip_numbers = {trip: number for number, trip in enumerate(trip_ids)}
    stop_numbers = {stop: number for number, stop in enumerate(stop_ids)} | {"": _NO_STOP}
    trips = table.mapped("trip_id", lambda trip: trip_numbers.get(trip, _UNKNOWN), np.int32)
    sequence = table.mapped("stop_sequence", parse_whole, float)
    order = np.lexsort((sequence, trips))

    def report(kind: str, what: str, done: str, places: np.ndarray, column: str) -> None:
        if len(places):
            faults.add(kind, _FILE, what, done, table.frame[column].iloc[places].items())

    report("unknown-trip", "of a trip that trips.txt lacks", "They were ignored.", np.flatnonzero(trips < 0), "trip_id")
    order = order[trips[order] >= 0]
    again = np.r_[False, (np.diff(trips[order]) == 0) & (np.diff(sequence[order]) == 0)][: len(order)]
    report("duplicate-id", "repeating a trip's stop_sequence", "The first of each was used.", order[again], "trip_id")
    order = order[~again]
    trips, unordered = trips[order], np.isnan(sequence[order])
    report("bad-sequence", "whose stop_sequence is no number", "Their trips are left out.", order[unordered], "trip_id")

    at_an_end = "Inside a trip they were ignored; a trip that starts or ends with one is left out."
    stops = table.mapped("stop_id", lambda stop: stop_numbers.get(stop, _UNKNOWN), np.int32)[order]
    report("unknown-stop", "at a stop that stops.txt lacks", at_an_end, order[stops == _UNKNOWN], "stop_id")
    arrivals, departures = (table.mapped(column, parse_time, np.int32)[order] for column in optional[1:3])
    for column, times in zip(optional[1:3], (arrivals, departures), strict=True):
        report("bad-time", "with a time that is not HH:MM:SS", at_an_end, order[times == UNREADABLE], column)
    arrivals = np.where(arrivals < 0, departures, arrivals)
    departures = np.where(departures < 0, arrivals, departures)

    wrapped, backwards = _unwrap_midnight(trips, arrivals, departures)
    done = "They were read as passing midnight; write 24:10:00 for 00:10:00."
    report("time-wrapped", "where a trip's time falls back by over 12 hours", done, order[wrapped], "trip_id")
    done = "These times were ignored; a trip that ends before it starts is left out."
    report("time-backwards", "where a trip's time runs backwards", done, order[backwards], "trip_id")

    first = np.searchsorted(trips, np.arange(len(trip_ids) + 1))
    unusable = _unusable(first, stops, arrivals, departures)
    unusable |= dict.fromkeys(np.unique(trips[unordered]).tolist(), "its stops have no order")
    inner = np.ones(len(trips) + 1, bool)
    inner[first] = inner[first - 1] = False
    arrivals[backwards[inner[backwards]]] = BLANK
    timepoints = table.mapped("timepoint", lambda flag: parse_number(flag) != 0, bool)[order]
    picks_up = table.mapped("pickup_type", lambda kind: parse_number(kind) != _NO_PASSENGERS, bool)[order]
    empty = np.flatnonzero(np.bincount(trips[picks_up], minlength=len(trip_ids)) == 0)
    setting_down = np.intersect1d(empty, trips[inner[:-1]])
    if len(setting_down):
        # Few feeds have such trips, so the others are spared reading this column.
        drop_offs = source.table(_FILE, required, ["drop_off_type"])
        sets_down = drop_offs.mapped("drop_off_type", lambda kind: parse_number(kind) != _NO_PASSENGERS, bool)[order]
        setting_down = np.intersect1d(empty, trips[inner[:-1] & sets_down])
    return StopTimes(
        first=first,
        stops=stops,
        arrivals=arrivals,
        departures=departures,
        timepoints=timepoints,
        sequences=np.nan_to_num(sequence[order]).clip(0, 2**32 - 1).astype(np.uint32),
        stated_distances=table.mapped("shape_dist_traveled", parse_number, np.float32)[order],
        file_rows=table.frame.index.to_numpy()[order].astype(np.int32),
        stop_ids=stop_ids,
        unusable=unusable,
        empty=frozenset(empty.tolist()),
        setting_down=frozenset(setting_down.tolist()),
    )


def _unwrap_midnight(trips: np.ndarray, arrivals: np.ndarray, departures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Move times that wrapped at midnight into the next day, in place.

    Return the rows at which they wrapped, and the rows that are still out of order.
    """
    timed = np.flatnonzero(arrivals >= 0)
    times = np.stack([arrivals[timed], departures[timed]], axis=1).ravel()
    same_trip = np.diff(np.repeat(trips[timed], 2)) == 0
    wraps = np.flatnonzero(same_trip & (np.diff(times) < -DAY // 2) & (np.diff(times) > -DAY)) + 1
    ends = 2 * np.searchsorted(trips[timed], trips[timed[wraps // 2]], side="right")
    for wrap, end in zip(wraps, ends, strict=True):
        times[wrap:end] += DAY
    arrivals[timed], departures[timed] = times[0::2], times[1::2]
    return timed[wraps // 2], np.unique(timed[(np.flatnonzero(same_trip & (np.diff(times) < 0)) + 1) // 2])


def _unusable(first: np.ndarray, stops: np.ndarray, arrivals: np.ndarray, departures: np.ndarray) -> dict[int, str]:
    reasons = dict.fromkeys(np.flatnonzero(np.diff(first) < 2).tolist(), "it has fewer than two stop times")
    trips = np.flatnonzero(np.diff(first) >= 2)
    start, end = first[trips], first[trips + 1] - 1
    for reason, failing in [
        ("it ends before it starts", arrivals[end] < departures[start]),
        ("its first or last stop is not in stops.txt", (stops[start] < 0) | (stops[end] < 0)),
        ("it has no usable time at its first or last stop", (departures[start] < 0) | (arrivals[end] < 0)),
    ]:
        reasons |= dict.fromkeys(trips[failing].tolist(), reason)
    return reasons
