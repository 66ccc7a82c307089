"""A rule that one duty breaks."""

from typing import NamedTuple

from gtfscrew.clock import MINUTE, short_time


class Breach(NamedTuple):
    rule: str
    amount: float
    text: str


def over(rule: str, what: str, seconds: int, limit: int | None) -> list[Breach]:
    if limit is None or seconds <= limit:
        return []
    text = f"{what} is {short_time(seconds)}, {in_minutes(seconds - limit):g} min past the limit of {short_time(limit)}"
    return [Breach(rule, in_minutes(seconds - limit), text)]


def under(rule: str, what: str, seconds: int, limit: int | None) -> list[Breach]:
    if limit is None or seconds >= limit:
        return []
    text = f"{what} is {short_time(seconds)}, {in_minutes(limit - seconds):g} min short of {short_time(limit)}"
    return [Breach(rule, in_minutes(limit - seconds), text)]


def in_minutes(seconds: float) -> float:
    return round(seconds / MINUTE, 2)
