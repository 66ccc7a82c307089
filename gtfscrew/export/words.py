"""The summary's figures in a scheduler's words, for the terminal, the workbook and the pages."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from gtfscrew.errors import counted
from gtfscrew.reading.values import as_date

Day = Mapping[str, Any]
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

FIGURES = [
    ("Trips", "trips", ",.0f"),
    ("Trips left out", "trips_left_out", ",.0f"),
    ("Blocks", "blocks", ",.0f"),
    ("Relief points", "relief_points", ",.0f"),
    ("Duties", "duties", ",.0f"),
    ("Split duties", "split_duties", ",.0f"),
    ("Paid hours", "paid_hours", ",.1f"),
    ("Platform hours", "platform_hours", ",.1f"),
    ("Pay-to-platform", "pay_to_platform", ".3f"),
    ("Pay", "money", ",.0f"),
    ("Overtime minutes", "overtime_minutes", ",.0f"),
    ("Idle minutes", "idle_minutes", ",.0f"),
    ("Vehicle changes", "vehicle_changes", ",.0f"),
    ("Violations", "violations", ",.0f"),
    ("Cost", "cost", ",.0f"),
    ("Saving over matching", "saving", ".1%"),
    ("Gap to the bound", "gap", ".1%"),
]


def weekdays_of(dates: Sequence[datetime.date]) -> str:
    """Such as 'Mon-Fri' or 'Mon, Sun'."""
    days = sorted({date.weekday() for date in dates})
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{_WEEKDAYS[days[0]]}-{_WEEKDAYS[days[-1]]}"
    return ", ".join(_WEEKDAYS[day] for day in days)


def day_label(day: Day) -> str:
    return f"{weekdays_of([as_date(date) for date in day['dates']])} ({counted(len(day['dates']), 'date')})"


def long_date(text: str) -> str:
    date = as_date(text)
    return f"{date:%A} {date.day} {date:%B %Y}"


def figure_rows(days: Sequence[Day], against_first: bool = False) -> list[list[str]]:
    """A row for each figure that any of the days has."""

    def cell(day: Day, key: str, style: str) -> str:
        value, base = day.get(key), days[0].get(key)
        if value is None:
            return "-"
        if not against_first or base is None or value == base or key in ("saving", "gap"):
            return f"{value:{style}}"
        return f"{value:{style}} ({value - base:+{style}}" + (
            f", {value / base - 1:+.1%})" if base and key in ("money", "cost", "paid_hours") else ")"
        )

    known = [figure for figure in FIGURES if any(day.get(figure[1]) is not None for day in days)]
    return [[label, *(cell(day, key, style) for day in days)] for label, key, style in known]
