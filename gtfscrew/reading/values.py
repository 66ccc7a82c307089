"""This module parses times, dates, numbers and flags, in GTFS's form or as a spreadsheet saved them."""

import datetime
import math
import re
import unicodedata
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import lru_cache

from gtfscrew.clock import DAY, HOUR, MINUTE, WEEKDAYS
from gtfscrew.errors import InputError

BLANK, UNREADABLE = -1, -2
LATEST_TIME = 10 * DAY

_TIME = re.compile(
    r"(?:(\S+)[ T])?(\d{1,3})(?::|h|\.(?=\d\d\.))([0-5]?\d)(?:[:.]([0-5]?\d)(?:[.,]0+)?)? ?(?:([ap])\.? ?m\.?)?", re.I
)
_SHEET_DAY = re.compile(r"1900\D0?1\D0?(\d)|0?1\D0?(\d)\D1900|0?(\d)\D0?1\D1900")
SHEET_EPOCH = datetime.date(1899, 12, 30)
_NAMED_MONTH = ("%d %b %Y", "%d %b %y", "%b %d %Y", "%b %d %y", "%Y %b %d")
_LONG_MONTH = re.compile(
    r"\b(january|february|march|april|june|july|august|sept(?:ember)?|october|november|december)\b", re.I
)
_WEEKDAY = re.compile(r"\b(mon|tue|wed|thu|fri|sat|sun)(?:s|rs?|(?:s|nes|rs|ur)?day)?\b\.?", re.I)
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_FLAGS = {"true": 1.0, "yes": 1.0, "y": 1.0, "false": 0.0, "no": 0.0, "n": 0.0}


def parse_time(text: str) -> int:
    """Return a time in seconds, or else BLANK or UNREADABLE.

    >>> [parse_time(text) for text in ("25:10:00", "6:05", "1:10:00 PM", "1900-01-01 01:10:00", "0.25")]
    [90600, 21900, 47400, 90600, 21600]
    """
    if not text:
        return BLANK
    if re.fullmatch(r"[01][.,](?:\d{3,}|[27]?5)", text):
        return round(parse_number(text) * DAY)
    if not (match := _TIME.fullmatch(" ".join(text.split()))):
        return UNREADABLE
    date, hours, minutes, seconds, half = match.groups()
    hour = int(hours)
    if half:
        hour = hour % 12 + (12 if half.lower() == "p" else 0)
    # A spreadsheet shows 25:10 as ten past one on the first of January 1900.
    if date and "1899" not in date:
        if not (day := _SHEET_DAY.fullmatch(date)):
            return UNREADABLE
        hour += 24 * int(day[1] or day[2] or day[3])
    time = hour * HOUR + int(minutes) * MINUTE + int(seconds or 0)
    return time if time <= LATEST_TIME else UNREADABLE


def parse_number(text: str) -> float:
    """Return the number, or NaN if the text is none. A comma is a decimal comma, and yes and no are 1 and 0."""
    try:
        number = float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\u2212", "-"))
    except ValueError:
        return _FLAGS.get(text.lower(), math.nan)
    return number if math.isfinite(number) else math.nan


def parse_whole(text: str) -> float:
    """Parse a number from a column of whole numbers, where 1,200 and 1.200 can only be thousands."""
    return parse_number(re.sub(r"\D", "", text) if re.fullmatch(r"[1-9]\d{0,2}([,.'\s]\d{3})+", text) else text)


def parse_rank(text: str) -> float:
    """Return a place in an order, or NaN if the text is none.

    >>> [parse_rank(text) for text in ("3", "#3", "3rd", "Third", "yes")]
    [3.0, 3.0, 3.0, 3.0, nan]
    """
    if (word := text.lower()) in _ORDINALS:
        return _ORDINALS.index(word) + 1.0
    return parse_whole(re.sub(r"^#|(?:st|nd|rd|th)$", "", word)) if re.search(r"\d", word) else math.nan


def parse_dates(cells: Iterable[tuple[str, str]], period: Collection[datetime.date] = ()) -> dict[str, datetime.date]:
    """Return the date that each text stands for.

    Each cell is (where, text). The dates of a set of files are read together, because one 25/12 tells how to read
    01/02. Failing that, so does a date with only one of its readings in `period`. A date without a year is taken to
    be in the period, or as near to it as possible.
    """
    places = dict(reversed([(text, where) for where, text in cells]))
    readings = {text: _readings_near(text, period, places[text]) for text in reversed(places)}
    for text, (day_first, month_first) in readings.items():
        if not day_first and not month_first:
            raise InputError(f"{places[text]}: '{text}' is not a date. Write it as YYYYMMDD, such as 20270131.")
    orders = [order for order in (0, 1) if all(pair[order] for pair in readings.values())]
    unclear = {text: pair for text, pair in readings.items() if pair[0] != pair[1]}
    if unclear and len(orders) == 2:
        orders = [
            order
            for order in orders
            if any(pair[order] in period and pair[1 - order] not in period for pair in unclear.values())
        ]
    if unclear and len(orders) != 1:
        text = next(iter(unclear))
        raise InputError(
            f"{places[text]}: in '{text}' the order of day and month is unclear, and the other dates do "
            "not settle it. Write dates as YYYYMMDD."
        )
    return {text: date for text, pair in readings.items() if (date := pair[orders[0]])}


def lacks_year(text: str) -> bool:
    """Return whether a date that `parse_dates` has read was written without its year."""
    return not any(_readings(_without_weekday(text)))


def _without_weekday(text: str) -> str:
    return _WEEKDAY.sub("", text).strip(" ,()")


def _readings_near(text: str, period: Collection[datetime.date], where: str) -> list[datetime.date | None]:
    """Return a date's two readings, with any year that it lacks, and without a reading that its weekday rules out."""
    bare = _without_weekday(text)
    readings = list(_readings(bare))
    if period and not any(readings):
        first, last = min(period), max(period)
        numbers = re.fullmatch(r"(\d\d?([-/.]) ?\d\d?)\.?", bare)
        stem = numbers[1] + numbers[2] if numbers else f"{bare} "
        by_year = [_readings(f"{stem}{year}") for year in range(first.year - 1, last.year + 2)]
        for order in (0, 1):
            dates = [date for pair in by_year if (date := pair[order])]
            if sum(date in period for date in dates) > 1:
                raise InputError(f"{where}: '{text}' comes twice in the roster's weeks. Write its year too.")
            readings[order] = min(dates, key=lambda date: max(first - date, date - last), default=None)
    if (weekday := _WEEKDAY.search(text)) and any(readings):
        readings = [date if date and WEEKDAYS[date.weekday()][:3] == weekday[1].lower() else None for date in readings]
        if not any(readings):
            raise InputError(f"{where}: in '{text}' the date is not on that day of the week. Correct one of them.")
    return readings


def _readings(text: str) -> tuple[datetime.date | None, datetime.date | None]:
    """Return the date that the text means if days come before months, and the date if months come first."""
    text = re.sub(r"[ T]\d{1,2}:\d\d.*$|(?<=\d{5})[.,]0+$", "", text)
    # A spreadsheet may format YYYYMMDD as a number. It can be read as long as all eight digits are still there.
    text = re.sub(r"^(\d)[.,](\d{7})0*[eE]\+0?7$", r"\1\2", text)
    if re.fullmatch(r"\d\d([,.\s])\d{3}\1\d{3}", text):
        text = re.sub(r"\D", "", text)
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text) or re.fullmatch(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)", text):
        date = _date(*map(int, match.groups()))
        return date, date
    if match := re.fullmatch(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        one, other, year = int(match[1]), int(match[3]), int(match[4])
        if len(match[4]) == 2:
            year += 2000
        return _date(year, other, one), _date(year, other, one) if match[2] == "." else _date(year, one, other)
    if re.fullmatch(r"[3-7]\d{4}", text):
        date = SHEET_EPOCH + datetime.timedelta(int(text))
        return date, date
    words = re.findall(r"\d+|[^\W\d]+", re.sub(r"(?<=\d)(?:st|nd|rd|th)\b(?: of)?", "", text, flags=re.I))
    text = _LONG_MONTH.sub(lambda month: month[0][:3], " ".join(words))
    for form in _NAMED_MONTH:
        with suppress(ValueError):
            date = datetime.datetime.strptime(text, form).date()
            return date, date
    return None, None


def _date(year: int, month: int, day: int) -> datetime.date | None:
    try:
        return datetime.date(year, month, day)
    except ValueError:
        return None


def parse_option_date(value: object, option: str) -> datetime.date:
    if isinstance(value, datetime.date):
        return datetime.date(value.year, value.month, value.day)
    return parse_dates([(option, str(value).strip())])[str(value).strip()]


@lru_cache(4096)
def as_date(text: str) -> datetime.date:
    """Parse a date that gtfscrew itself wrote, as YYYYMMDD."""
    return datetime.datetime.strptime(text, "%Y%m%d").date()
