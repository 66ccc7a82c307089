"""Times and durations as text. Everywhere else they are integer seconds of the service day."""

import re

MINUTE = 60
HOUR = 3600
DAY = 86400

_COLONS = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_UNITS = re.compile(r"(?:(\d+(?:\.\d+)?)(?:hours?|hrs?|h))?(?:(\d+(?:\.\d+)?)(?:minutes?|mins?|m)?)?")


def parse_duration(value: object) -> int:
    """Seconds in a duration as people write it.

    >>> [parse_duration(text) // 60 for text in ("7:10", "7h10", "7 h 10 min", 430, "1,5h")]
    [430, 430, 430, 430, 90]
    """
    text = "".join(str(value).lower().split()).replace(",", ".")
    if match := _COLONS.fullmatch(text):
        return int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)
    if re.fullmatch(r"\d\.\d+e[+-]0?\d", text):
        return round(float(text) * MINUTE)
    if text and (match := _UNITS.fullmatch(text)):
        return round(float(match[1] or 0) * HOUR + float(match[2] or 0) * MINUTE)
    raise ValueError(f'{value!r} is not a duration; write minutes (430), "7:10" or "7h10"')


def gtfs_time(seconds: int) -> str:
    """HH:MM:SS, past 24 where needed."""
    if seconds < 0:
        return f"-{gtfs_time(-seconds)}"
    return f"{seconds // HOUR:02d}:{seconds // MINUTE % 60:02d}:{seconds % 60:02d}"


def short_time(seconds: int) -> str:
    """H:MM, with seconds only when there are some."""
    if seconds < 0:
        return f"-{short_time(-seconds)}"
    text = f"{seconds // HOUR}:{seconds // MINUTE % 60:02d}"
    return f"{text}:{seconds % 60:02d}" if seconds % 60 else text


def minutes(seconds: float) -> float:
    """Whole where it can be, so that tables read 30 and not 30.0."""
    value = round(seconds / MINUTE, 2)
    return int(value) if value == int(value) else value
