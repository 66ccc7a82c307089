"""The summary's figures in a scheduler's words, for the terminal, the workbook and the pages."""

import datetime
import re
from collections.abc import Mapping, Sequence
from typing import Any

from gtfscrew.clock import WEEKDAYS, minutes, short_time
from gtfscrew.errors import counted, some
from gtfscrew.model import DayType
from gtfscrew.reading.values import as_date
from gtfscrew.rules.days import holiday_name
from gtfscrew.rules.schema import Preferences, Rules

Day = Mapping[str, Any]
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")

_MOST_DATES = 6
_LONGEST_NAME = 20
"""With a date, it must fit a workbook's tab."""
_USUAL_NAMES = {(0, 1, 2, 3, 4): "Weekday", (5, 6): "Weekend", (0, 1, 2, 3, 4, 5, 6): "Daily"}

PAY_PARTS = {
    "Platform": "platform",
    "Sign-on and off": "allowances",
    "Travel": "travel",
    "Paid waiting": "waiting",
    "Guarantee": "guarantee",
    "Overtime premium": "overtime_premium",
    "Spread premium": "spread_premium",
    "Night premium": "night_premium",
    "Split premium": "split_premium",
    "Day premium": "day_premium",
}
"""Each heading, with its field of a duty's pay."""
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
    ("Buses at the peak", "buses", ",.0f"),
    ("Empty km", "empty_km", ",.0f"),
    ("Changed links", "changed_links", ",.0f"),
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
    ("Waivers", "waivers", ",.0f"),
    ("Preference cost", "preference_cost", ",.0f"),
    ("Cost", "cost", ",.0f"),
    ("Saving over matching", "saving", ".1%"),
    ("Gap to the bound", "gap", ".1%"),
]
_SAVINGS = [
    ("Duties", "duties", ",.0f"),
    ("Paid hours", "paid_hours", ",.1f"),
    ("Pay", "money", ",.0f"),
    ("Changes of route", "line_changes", ",.0f"),
    ("Crew cost", "cost", ",.0f"),
    ("Its lower bound", "lower_bound", ",.0f"),
    ("Buses at the peak", "buses", ",.0f"),
    ("Empty km", "empty_km", ",.0f"),
    ("Cost with buses, km and links", "total_cost", ",.0f"),
]
BOUND_IS_FOR_THESE_BLOCKS = "The bound is for the blocks chosen. Other blocks may allow a cheaper plan."


def saving_rows(relinking: Mapping[str, Any]) -> list[list[str]]:
    """Each figure on the fixed blocks and on those chosen, and what was saved."""
    rows = []
    for label, key, style in _SAVINGS:
        fixed, chosen = (relinking[side][key] for side in ("fixed", "chosen"))
        if fixed is None:
            continue
        shown = [f"{fixed:{style}}", "-" if chosen is None else f"{chosen:{style}}"]
        words = ""
        if key != "lower_bound":
            # From the figures as they are shown, so that the row adds up.
            before, after = (float(text.replace(",", "")) for text in shown)
            share = f" ({abs(after / before - 1):.1%})" if before > 0 else ""
            words = f"{abs(after - before):{style}} {'less' if after < before else 'more'}{share}"
        rows.append([label, *shown, "" if shown[0] == shown[1] else words])
    return rows


def weekdays_of(dates: Sequence[datetime.date]) -> str:
    """Such as 'Mon-Fri' or 'Mon, Sun'."""
    days = sorted({date.weekday() for date in dates})
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{_WEEKDAYS[days[0]]}-{_WEEKDAYS[days[-1]]}"
    return ", ".join(_WEEKDAYS[day] for day in days)


def day_names(days: Sequence[DayType], rules: Rules) -> list[str]:
    """Such as Weekday or Holiday. Of several that would share a name, all but the most common add their first date."""

    def plain(day: DayType) -> str:
        usual = day.usual_weekdays
        if holiday := " ".join(re.findall(r"[^\W_]+", holiday_name(rules, day.date))):
            return holiday[:_LONGEST_NAME].capitalize()
        if len(usual) == 1:
            return WEEKDAYS[usual[0]].title()
        return _USUAL_NAMES.get(tuple(usual)) or weekdays_of([date for date in day.dates if date.weekday() in usual])

    names: dict[int, str] = {}
    for number, day in sorted(enumerate(days), key=lambda each: -len(each[1].dates)):
        is_taken = plain(day) in (*names.values(), "Roster", "Summary") or (len(day.dates) == 1 and len(days) > 1)
        names[number] = f"{plain(day)} {day.dates[0]}" if is_taken else plain(day)
    return [names[number] for number in range(len(days))]


def dates_in_words(day: DayType) -> str:
    """Every date on which a sheet holds: a few in full, or else a span with its exceptions."""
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


def figure_rows(
    days: Sequence[Day], against_first: bool = False, figures: Sequence[tuple[str, str, str]] = FIGURES
) -> list[list[str]]:
    """A row for each figure that any of the days has."""
    days = [{**day, **day.get("drawbacks", {}), **(day.get("relinking") or {})} for day in days]

    def cell(day: Day, key: str, style: str) -> str:
        value, base = day.get(key), days[0].get(key)
        if value is None:
            return "-"
        if not against_first or base is None or value == base or key in ("saving", "gap"):
            return f"{value:{style}}"
        return f"{value:{style}} ({value - base:+{style}}" + (
            f", {value / base - 1:+.1%})"
            if base and key.removeprefix("week_") in ("money", "cost", "paid_hours")
            else ")"
        )

    known = [figure for figure in figures if any(day.get(figure[1]) is not None for day in days)]
    return [[label, *(cell(day, key, style) for day in days)] for label, key, style in known]
