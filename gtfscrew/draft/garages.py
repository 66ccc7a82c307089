"""This module finds garages, from what the user types or from the feed's own empty trips."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from gtfscrew.errors import InputError
from gtfscrew.feed.positions import metres_between
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import find_stops
from gtfscrew.model import Stop, fresh_id

_POSITION = re.compile(r"\(?\s*([+-]?\d+(?:\.\d+)?)\s*[,; ]\s*([+-]?\d+(?:\.\d+)?)\s*\)?")
_YARD_METRES = 400
"""Stops this close are taken as one garage, since its way in and its way out are often two stops."""
_LEAST_SHARE = 0.1
"""A garage needs this share of all the ends of empty trips at stops without passengers.

A place with fewer is more likely a layover bay.
"""
_FARTHEST_METRES = 200_000


class Garage(NamedTuple):
    lat: float
    lon: float
    stop: Stop | None = None

    @property
    def described(self) -> str:
        return f"{self.stop.name} (stop {self.stop.id})" if self.stop else f"{self.lat}, {self.lon}"


def parse_garage(text: str, feed: Feed) -> Garage:
    """Return the garage that `text` gives as LAT,LON or as a stop's id or name."""
    text = text.strip()
    if text in feed.stops or not (match := _POSITION.fullmatch(text.replace("\u2212", "-"))):
        stops = [feed.stops[stop] for stop in find_stops(feed, text, "--garage")]
        if any(metres_between(stops[0], other) > 2 * _YARD_METRES for other in stops):
            ids = ", ".join(stop.id for stop in stops)
            raise InputError(f"--garage: stops in several places are called '{text}'. Give one of their ids: {ids}.")
        return Garage(stops[0].lat, stops[0].lon, stops[0])
    place = Stop("", "", float(match[1]), float(match[2]))
    if not any(metres_between(place, stop) <= _FARTHEST_METRES for stop in feed.stops.values()):
        near = next(iter(feed.stops.values()))
        raise InputError(
            f"--garage: {text} is over {_FARTHEST_METRES // 1000} km from every stop. Give the latitude first, and "
            f"check the signs: the feed's stops lie near {near.lat:.2f},{near.lon:.2f}."
        )
    return Garage(place.lat, place.lon)


def suggested_garages(feed: Feed) -> list[Garage]:
    """Return the places where many empty trips start or end, at stops that no passenger uses."""
    times = feed.stop_times
    served = times.stops_with_passengers()
    ends = Counter(
        stop for trip in times.empty - times.unusable.keys() for stop in times.ends(trip)[2:] if stop not in served
    )
    yards: Counter[Stop] = Counter()
    for stop_id, visits in sorted(ends.items(), key=lambda end: (-end[1], end[0])):
        stop = feed.stops[stop_id]
        yards[next((yard for yard in yards if metres_between(yard, stop) <= _YARD_METRES), stop)] += visits
    return [Garage(stop.lat, stop.lon, stop) for stop, visits in yards.items() if visits >= _LEAST_SHARE * ends.total()]


def garages_by_name(garages: Sequence[Garage], feed: Feed) -> dict[str, Garage]:
    """Return the garages by name (Garage, or Garage1, Garage2, ...), avoiding the ids of the feed's stops."""
    names = ["Garage"] if len(garages) == 1 else [f"Garage{number}" for number in range(1, len(garages) + 1)]
    return {fresh_id(name, feed.stops): garage for name, garage in zip(names, garages, strict=True)}
