"""This module recognises an id that a person typed in another way, or that a spreadsheet took for a number or date."""

import calendar
import datetime
import math
import re
from collections.abc import Iterable
from contextlib import suppress

from gtfscrew.clock import DAY
from gtfscrew.errors import InputError, some, suggest
from gtfscrew.reading.tables import same_text
from gtfscrew.reading.values import SHEET_EPOCH, parse_number, parse_time

_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_NUMBER = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_DATE = re.compile(r"\w+(?:[-/. ]+\w+){1,2}\.?|[A-Za-z]{3,9}\d{1,4}")
_TIME = re.compile(r"\d+:\d\d?(?::\d\d)?|\d\d? ?[AP]M?", re.I)
_SHOWN_PRECISION = 0.006
"""Scientific notation shows three digits, so a number saved in it may be out by this share."""


class Ids:
    """These are the ids that a cell may mean, such as those of the staff.

    >>> [Ids(["E2", "0005", "1001"]).meant(cell) for cell in ("e2", "5", "05", "1,001", "1001.0", "E3")]
    [['E2'], ['0005'], ['0005'], ['1001'], ['1001'], []]
    """

    def __init__(self, ids: Iterable[str]) -> None:
        self.all: list[str] = []
        self._by_key: dict[str, list[str]] = {}
        for each in filter(None, dict.fromkeys(ids)):
            self.add(each)

    def add(self, new: str) -> None:
        self.all.append(new)
        self._by_key.setdefault(_key(new), []).append(new)

    def meant(self, cell: str) -> list[str]:
        """Return the ids that the cell could stand for. A cell that is spelled exactly as an id means only that one."""
        if alike := self._by_key.get(_key(cell)):
            return [cell] if cell in alike else list(alike)
        return [each for each in self.all if may_be_retyped(each, cell)] if cell else []

    def one(self, cell: str, where: str, noun: str) -> str | None:
        """Return the id that the cell means, or None if there is none. Raise an InputError if there are several."""
        if len(meant := self.meant(cell)) > 1:
            raise InputError(f"{where}: there is no {noun} '{cell}'. It could be {some(meant)}; write it in full.")
        return meant[0] if meant else None

    def known(self, cell: str, where: str, noun: str) -> str:
        """Return the id that the cell means, or raise an InputError."""
        if not cell:
            raise InputError(f"{where}: the {noun} is blank. Fill it in, or remove the row.")
        if (meant := self.one(cell, where, noun)) is None:
            raise InputError(f"{where}: there is no {noun} '{cell}'. {suggest(cell, self.all)}")
        return meant

    def alike(self) -> list[list[str]]:
        """Return the groups of ids that differ only as two spellings of one id would."""
        return [group for group in self._by_key.values() if len(group) > 1]


def _key(cell: str) -> str:
    text = plain_id(same_text(cell).lstrip("'#"))
    return text.lstrip("0") or "0" if text.isdecimal() else text


def plain_id(cell: str) -> str:
    """Return an id without the decimals or the thousands separators that a number format gave it.

    >>> [plain_id(cell) for cell in ("1001.0", "1,000", "1,001.00", "007", "1.5")]
    ['1001', '1000', '1001', '007', '1.5']
    """
    if match := re.fullmatch(r"([1-9]\d{0,2}([,.'\s])\d{3}(?:\2\d{3})*)(?:[.,]00?)?", cell):
        return re.sub(r"\D", "", match[1])
    return without_decimals(cell)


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
