"""This module recognises what a spreadsheet makes of an id that looks like a number, a date or a time."""

import calendar
import datetime
import math
import re
from contextlib import suppress

from gtfscrew.clock import DAY
from gtfscrew.reading.values import SHEET_EPOCH, parse_number, parse_time

_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_DATE = re.compile(r"\w+(?:[-/. ]+\w+){1,2}\.?|[A-Za-z]{3,9}\d{1,4}")
_TIME = re.compile(r"\d+:\d\d?(?::\d\d)?|\d\d? ?[AP]M?", re.I)
_SHOWN_PRECISION = 0.006
"""Scientific notation shows three digits, so a number saved in it may be out by this share."""


def without_decimals(cell: str) -> str:
    """Return 12.0 as 12, since some programs save whole numbers with decimals."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", cell)


def may_be_retyped(original: str, cell: str) -> bool:
    """Return whether a spreadsheet could have saved `original` as `cell` with nobody touching it.

    >>> [may_be_retyped(*pair) for pair in [("001", "1"), ("1-2", "2-Jan"), ("3E5", "3.00E+05"), ("1", "001")]]
    [True, True, True, False]
    """
    if cell == original or not original:
        return False
    if original.lower() in ("true", "false"):
        return cell == original.upper()
    return _same_number(original, cell) or _same_time(original, cell) or _same_date(original, cell)


def _same_number(original: str, cell: str) -> bool:
    if not _NUMBER.fullmatch(original) or not _NUMBER.fullmatch(cell) or re.match(r"0\d", cell):
        return False
    tolerance = _SHOWN_PRECISION if "e" in cell.lower() else 1e-14
    return math.isclose(parse_number(original), parse_number(cell), rel_tol=tolerance)


def _same_time(original: str, cell: str) -> bool:
    if not _TIME.fullmatch(original):
        return False
    time = parse_time(re.sub(r"^(\d+) ?([AP])M?$", r"\1:00 \2M", original, flags=re.I))
    return time >= 0 and (time == parse_time(cell) or abs(parse_number(cell) * DAY - time) < 1)


def _same_date(original: str, cell: str) -> bool:
    """Return whether the cell is a date with the original's numbers, in any order.

    A spreadsheet may have added a year, or the first of the month.
    """
    before = _date_parts(original)
    if len(before) < 2 or not any(1 <= part <= 12 for part in before) or _is_plain_pair(cell):
        return False
    after = _date_parts(re.sub(r"[ T]0?0:00.*", "", cell))
    if re.fullmatch(r"[2-7]\d{4}", cell):
        with suppress(OverflowError):
            date = SHEET_EPOCH + datetime.timedelta(int(cell))
            after = [date.year % 100, date.month, date.day]
    return all(after.count(part) >= before.count(part) for part in before)


def _is_plain_pair(cell: str) -> bool:
    """Return whether the cell looks like 2-1. No spreadsheet writes a date that way, so the user typed it."""
    return bool(re.fullmatch(r"\d+-\d+", cell))


def _date_parts(text: str) -> list[int]:
    """Return the day, month and two-digit year that the text holds, or an empty list if it is no date."""
    words = re.findall(r"\d+|[^\W\d]+", text) if _DATE.fullmatch(text) else []
    parts = [int(word) % 100 if word.isdecimal() else _MONTHS.get(word[:3].lower()) for word in words]
    return [] if None in parts else [part for part in parts if part is not None]
