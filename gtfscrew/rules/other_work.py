"""This module defines [other_work]: the table of work that needs a driver but no bus, such as standby."""

import datetime
import re
from collections.abc import Collection, Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Field, model_validator

from gtfscrew.clock import DAY, MINUTE, parse_weekdays, short_time
from gtfscrew.errors import suggest
from gtfscrew.rules.values import FewHours, Name, Section, TimeOfDay

MOST_PEOPLE = 200
_SHORTEST_PART = 10 * MINUTE
_DATE = r"\d{4}-\d\d-\d\d|\d{8}"
_DATES = re.compile(rf"({_DATE})(?: (?:to|-) ({_DATE}))?|(\d\d-\d\d)")


def _days(value: object) -> list[str]:
    """Return each weekday phrase, date, range of dates and day type that a cell or a list names."""
    texts = value if isinstance(value, list | tuple) else [value]
    days = []
    for part in (" ".join(part.split()) for text in texts for part in re.split("[,;]", str(text))):
        days += part.split() if all(map(_DATES.fullmatch, part.split())) else [part]
    return days


Days = Annotated[tuple[str, ...], BeforeValidator(_days)]


def _date(text: str) -> datetime.date:
    return datetime.date.fromisoformat(text)


def is_on(day: str, date: datetime.date, day_type: str, day_types: Collection[str]) -> bool:
    """Return whether one entry of a row's days includes this date, whose day type has the name `day_type`.

    The name of a day type comes first, so that a day type called "weekday" leaves out the holidays.
    """
    if named := [name for name in day_types if name.casefold() == day.casefold()]:
        return day_type in named
    if not (match := _DATES.fullmatch(day)):
        return date.weekday() in _weekdays(day)
    if match[3]:
        return f"{_date(f'2000-{day}'):%m-%d}" == f"{date:%m-%d}"
    first, last = _date(match[1]), _date(match[2] or match[1])
    if last < first:
        raise ValueError("the range ends before it starts")
    return first <= date <= last


def _weekdays(day: str) -> list[int]:
    if weekdays := list(range(7)) if day.casefold() in ("daily", "all", "every day") else parse_weekdays(day):
        return weekdays
    raise ValueError("it names no day")


class OtherWorkRow(Section):
    activity: Annotated[Name, Field(min_length=1, max_length=60)]
    place: Annotated[Name, Field(min_length=1)]
    end_place: Name = ""
    start: TimeOfDay
    end: TimeOfDay
    days: Days = ()
    except_days: Days = ()
    people: Annotated[int, Field(ge=1, le=MOST_PEOPLE)] = 1
    depot: Name = ""
    route: Name = ""
    driving: bool = False
    divide_every: FewHours = 0
    source: str = Field("", exclude=True)

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        start, end = short_time(self.start), short_time(self.end)
        if not self.activity.isprintable():
            raise ValueError("activity runs over several lines. Write it on one")
        if self.end <= self.start:
            after_midnight = f", or for a time after midnight write {short_time(self.end + DAY)}"
            raise ValueError(f"end {end} is not after start {start}. Correct it{after_midnight}")
        if self.end - self.start > DAY or self.end > 2 * DAY:
            raise ValueError(f"{start} to {end} is not within one day's service. Write a row for each day")
        if 0 < self.divide_every < _SHORTEST_PART:
            raise ValueError(f'divide_every is under {_SHORTEST_PART // MINUTE} minutes. For hours write "2:00"')
        if self.divide_every and self.end_place not in ("", self.place):
            raise ValueError(
                "work that ends at another place cannot be divided, since nobody knows where drivers would change. "
                "Leave divide_every blank, or write a row for each part"
            )
        return self

    @property
    def where(self) -> str:
        """Return the words by which a message names this row."""
        return f"other_work.rows: {self.source or f'{self.activity} at {short_time(self.start)}'}"

    def holds_on(self, date: datetime.date, day_type: str, day_types: Collection[str]) -> bool:
        def includes(days: Collection[str]) -> bool:
            return any(is_on(day, date, day_type, day_types) for day in days)

        return (not self.days or includes(self.days)) and not includes(self.except_days)


class OtherWork(Section):
    rows: tuple[OtherWorkRow, ...] = ()


def other_work_contradictions(table: OtherWork, depots: Collection[str], day_types: Collection[str]) -> Iterator[str]:
    """Yield a sentence for each row that names a depot or a day that does not exist."""
    for row in table.rows:
        if row.depot and row.depot.casefold() not in (depot.casefold() for depot in depots):
            yield f"{row.where}: there is no [depots.{row.depot}]. {suggest(row.depot, depots)}"
        for day in (*row.days, *row.except_days):
            try:
                is_on(day, datetime.date.max, "", day_types)
            except ValueError:
                named = f" {suggest(day, day_types)}" if day_types else ""
                yield (
                    f"{row.where}: '{day}' is no day. Write days of the week (Mon-Fri), dates (2027-12-25), a range "
                    f"(2027-03-01 to 2027-03-05) or a name from [day_types].{named}"
                )
