"""This module puts day types and their dates into words."""

import datetime
import re
from collections.abc import Sequence

from gtfscrew.clock import WEEKDAYS
from gtfscrew.errors import counted, some
from gtfscrew.model import DayType
from gtfscrew.reading.values import as_date
from gtfscrew.result.headings import (
    Day,
)
from gtfscrew.rules.days import day_type_name, holiday_name
from gtfscrew.rules.schema import Rules

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MOST_DATES = 6
_LONGEST_NAME = 20
"""A name of this length still fits a workbook's tab when a date is added."""
_USUAL_NAMES = {(0, 1, 2, 3, 4): "Weekday", (5, 6): "Weekend", (0, 1, 2, 3, 4, 5, 6): "Daily"}


def weekdays_of(dates: Sequence[datetime.date]) -> str:
    """Return the weekdays of these dates in words, such as 'Mon-Fri' or 'Mon, Sun'."""
    days = sorted({date.weekday() for date in dates})
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{_WEEKDAYS[days[0]]}-{_WEEKDAYS[days[-1]]}"
    return ", ".join(_WEEKDAYS[day] for day in days)


def day_names(days: Sequence[DayType], rules: Rules) -> list[str]:
    """Return a name for each day type, such as Weekday or Holiday.

    Where several would share a name, all but the one with the most dates add their first date.
    """

    def plain(day: DayType) -> str:
        usual = day.usual_weekdays
        if holiday := " ".join(re.findall(r"[^\W_]+", holiday_name(rules, day.date))):
            return holiday[:_LONGEST_NAME].capitalize()
        if named := day_type_name(rules, day.date):
            return named
        if len(usual) == 1:
            return WEEKDAYS[usual[0]].title()
        return _USUAL_NAMES.get(tuple(usual)) or weekdays_of([date for date in day.dates if date.weekday() in usual])

    names: dict[int, str] = {}
    for number, day in sorted(enumerate(days), key=lambda each: -len(each[1].dates)):
        is_taken = plain(day) in (*names.values(), "Roster", "Summary")
        is_taken |= len(day.dates) == 1 and len(days) > 1 and plain(day) not in rules.day_types
        names[number] = f"{plain(day)} {day.dates[0]}" if is_taken else plain(day)
    return [names[number] for number in range(len(days))]


def dates_in_words(day: DayType) -> str:
    """Describe all the dates of a day type: a few in full, or many as a span with its exceptions."""
    if len(day.dates) <= _MOST_DATES:
        return ", ".join(f"{date:%a} {date}" for date in day.dates)
    weekdays, own = day.usual_weekdays, set(day.dates)
    usual = [date for date in day.dates if date.weekday() in weekdays]
    span = (usual[0] + datetime.timedelta(days) for days in range((usual[-1] - usual[0]).days))
    text = f"{weekdays_of(usual)}, {usual[0]} to {usual[-1]}"
    if missing := [date for date in span if date.weekday() in weekdays and date not in own]:
        text += f"; not {some(missing, _MOST_DATES)}"
    if others := sorted(own.difference(usual)):
        text += f"; also {some(others, _MOST_DATES)}"
    return text


def day_label(day: Day) -> str:
    return f"{weekdays_of([as_date(date) for date in day['dates']])} ({counted(len(day['dates']), 'date')})"


def long_date(text: str) -> str:
    date = as_date(text)
    return f"{date:%A} {date.day} {date:%B %Y}"
