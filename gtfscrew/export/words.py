"""The summary's figures in a scheduler's words, for the terminal, the workbook and the pages."""

import datetime
from collections.abc import Mapping, Sequence
from typing import Any

from gtfscrew.clock import WEEKDAYS, minutes, short_time
from gtfscrew.errors import counted
from gtfscrew.model import DayType
from gtfscrew.reading.values import as_date
from gtfscrew.rules.schema import Preferences

Day = Mapping[str, Any]
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_USUAL_NAMES = {(0, 1, 2, 3, 4): "Weekday", (5, 6): "Weekend", (0, 1, 2, 3, 4, 5, 6): "Daily"}

DRAWBACKS = {
    "short_piece": "Short pieces",
    "extra_piece": "Extra pieces",
    "long_stretch": "Long stretches",
    "mistimed_meal": "Meals early or late",
    "bus_alone": "Buses left alone",
    "tight_change": "Tight changes",
    "split_away": "Splits away from depot",
    "late_split": "Splits ending late",
}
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
    ("Pieces", "pieces", ",.0f"),
    *((label, wish, ",.0f") for wish, label in DRAWBACKS.items()),
    ("Relief cars", "relief_cars", ",.0f"),
    ("Violations", "violations", ",.0f"),
    ("Preference cost", "preference_cost", ",.0f"),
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


def day_names(days: Sequence[DayType]) -> list[str]:
    """Such as Weekday or Saturday. Of several that would share a name, all but the most common add their first date."""

    def plain(day: DayType) -> str:
        usual = day.usual_weekdays
        if len(usual) == 1:
            return WEEKDAYS[usual[0]].title()
        return _USUAL_NAMES.get(tuple(usual)) or weekdays_of([date for date in day.dates if date.weekday() in usual])

    names: dict[int, str] = {}
    for number, day in sorted(enumerate(days), key=lambda each: -len(each[1].dates)):
        is_taken = plain(day) in names.values() or (len(day.dates) == 1 and len(days) > 1)
        names[number] = f"{plain(day)} {day.dates[0]}" if is_taken else plain(day)
    return [names[number] for number in range(len(days))]


def drawback_meanings(wishes: Preferences) -> dict[str, str]:
    return {
        "short_piece": f"under {short_time(wishes.short_piece_under)}",
        "extra_piece": f"beyond {wishes.extra_piece_over} in a run",
        "long_stretch": f"over {short_time(wishes.long_stretch_over)} without a break",
        "mistimed_meal": f"no break {short_time(wishes.meal_earliest)} to {short_time(wishes.meal_latest)} in",
        "bus_alone": f"{minutes(wishes.bus_alone_for)} min or more at a relief",
        "tight_change": f"under {minutes(wishes.tight_change_under)} min to spare",
        "split_away": "off duty at a street stop",
        "late_split": f"after {short_time(wishes.late_split_after)}",
    }


def day_label(day: Day) -> str:
    return f"{weekdays_of([as_date(date) for date in day['dates']])} ({counted(len(day['dates']), 'date')})"


def long_date(text: str) -> str:
    date = as_date(text)
    return f"{date:%A} {date.day} {date:%B %Y}"


def figure_rows(days: Sequence[Day], against_first: bool = False) -> list[list[str]]:
    """A row for each figure that any of the days has."""
    days = [{**day, **day.get("drawbacks", {})} for day in days]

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
