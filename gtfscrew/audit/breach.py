"""This module defines a breach, which is a rule that a duty or a roster line breaks, and by how much."""

from typing import NamedTuple

from gtfscrew.clock import MINUTE, short_time


class Breach(NamedTuple):
    rule: str
    amount: float
    text: str


def over(rule: str, what: str, seconds: int, limit: int | None) -> list[Breach]:
    """Return a list of one breach if the time is over the limit, and otherwise an empty list."""
    if limit is None or seconds <= limit:
        return []
    text = f"{what} is {short_time(seconds)}, {in_minutes(seconds - limit):g} min past the limit of {short_time(limit)}"
    return [Breach(rule, in_minutes(seconds - limit), text)]


def under(rule: str, what: str, seconds: int, limit: int | None) -> list[Breach]:
    """Return a list of one breach if the time is under the limit, and otherwise an empty list."""
    if limit is None or seconds >= limit:
        return []
    text = f"{what} is {short_time(seconds)}, {in_minutes(limit - seconds):g} min short of {short_time(limit)}"
    return [Breach(rule, in_minutes(limit - seconds), text)]


def in_minutes(seconds: float) -> float:
    return round(seconds / MINUTE, 2)
