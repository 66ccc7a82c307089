"""This module reads and writes times and durations. Everywhere else they are integer seconds of the service day."""

import datetime
import re
import zoneinfo
from functools import cache

MINUTE = 60
HOUR = 3600
DAY = 86400
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_WORDS = {day[:length]: [number] for length in range(2, 10) for number, day in enumerate(WEEKDAYS)}
_DAY_WORDS |= {"weekday": [0, 1, 2, 3, 4], "weekend": [5, 6], "weds": [2]}

_LONGEST_TEXT = 40
_COLONS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_UNITS = re.compile(r"(?:(\d+(?:\.\d+)?)(?:hours?|hrs?|h))?(?:(\d+(?:\.\d+)?)(?:minutes?|mins?|m)?)?")


def parse_duration(value: object) -> int:
    """Return the seconds in a duration, written in any of the ways that people write one.

    >>> [parse_duration(text) // 60 for text in ("7:10", "7h10", "7 h 10 min", 430, "1,5h")]
    [430, 430, 430, 430, 90]
    """
    text = "".join(str(value).lower().split()).replace(",", ".")
    if len(text) > _LONGEST_TEXT:
        raise ValueError(f"'{text[:_LONGEST_TEXT]}...' is too long to be a duration")
    if match := _COLONS.fullmatch(text):
        return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)
    if re.fullmatch(r"\d\.\d+e[+-]0?\d", text):
        return round(float(text) * MINUTE)
    if text and (match := _UNITS.fullmatch(text)):
        return round(float(match[1] or 0) * HOUR + float(match[2] or 0) * MINUTE)
    raise ValueError(f'{value!r} is not a duration; write minutes (430), "7:10" or "7h10"')


def parse_weekdays(text: str) -> list[int]:
    """Return the days of the week that the text names, with Monday as 0.

    A range may run over the weekend.

    >>> [parse_weekdays(text) for text in ("Fri-Sun", "Sat and Sun", "sundays", "Sun to Tue")]
    [[4, 5, 6], [5, 6], [6], [0, 1, 6]]
    """
    days: list[int] = []
    is_range = False
    for word in re.findall(r"\w+|[-\u2013\u2014]", text.lower()):
        if word in ("-", "\u2013", "\u2014", "to", "through", "thru"):
            is_range = bool(days)
        elif word != "and":
            if not (named := _DAY_WORDS.get(word) or _DAY_WORDS.get(word.removesuffix("s"))):
                raise ValueError(f"'{word}' is not a day of the week")
            if is_range:
                days += [(days[-1] + step) % 7 for step in range((named[0] - days[-1]) % 7)]
            days, is_range = days + named, False
    return sorted(set(days))


def gtfs_time(seconds: int) -> str:
    """Format a time as HH:MM:SS, with hours past 24 where needed."""
    if seconds < 0:
        return f"-{gtfs_time(-seconds)}"
    return f"{seconds // HOUR:02d}:{seconds // MINUTE % 60:02d}:{seconds % 60:02d}"


def short_time(seconds: int) -> str:
    """Format a time as H:MM, with seconds only when there are some."""
    if seconds < 0:
        return f"-{short_time(-seconds)}"
    text = f"{seconds // HOUR}:{seconds // MINUTE % 60:02d}"
    return f"{text}:{seconds % 60:02d}" if seconds % 60 else text


def minutes(seconds: float) -> float:
    """Convert seconds to minutes, as an integer where possible, so that tables read 30 and not 30.0."""
    value = round(seconds / MINUTE, 2)
    return int(value) if value == int(value) else value


def zone_named(name: str) -> datetime.tzinfo | None:
    try:
        return zoneinfo.ZoneInfo(name)
    except (zoneinfo.ZoneInfoNotFoundError, ValueError, OSError):
        return None


@cache
def service_day_zero(date: datetime.date, timezone: str) -> int:
    """Return the Unix time of a service day's 00:00:00, which GTFS puts twelve hours before noon.

    An unknown time zone is taken never to change its clocks.

    >>> zeros = [service_day_zero(datetime.date(2027, 3, day), "America/Chicago") for day in (13, 14)]
    >>> (zeros[1] - zeros[0]) // HOUR
    23
    """
    noon = datetime.datetime.combine(date, datetime.time(12), zone_named(timezone) or datetime.UTC)
    return int(noon.timestamp()) - 12 * HOUR
