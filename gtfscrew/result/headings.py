"""This module labels the summary's figures in a scheduler's words, for the terminal, the workbook and the pages."""

from collections.abc import Mapping, Sequence
from typing import Any

from gtfscrew.clock import minutes, short_time
from gtfscrew.result.clause_figures import clause_rows
from gtfscrew.rules.schema import Preferences

Day = Mapping[str, Any]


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
    ("Hours of other work", "other_work_hours", ",.1f"),
    ("Pay-to-platform", "pay_to_platform", ".3f"),
    ("Pay", "money", ",.2f"),
    ("Overtime minutes", "overtime_minutes", ",.0f"),
    ("Idle minutes", "idle_minutes", ",.0f"),
    ("Vehicle changes", "vehicle_changes", ",.0f"),
    ("Pieces", "pieces", ",.0f"),
    *((label, preference, ",.0f") for preference, label in DRAWBACKS.items()),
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
    """Return a row for each figure, with its value on the fixed blocks and on the chosen ones, and the difference."""
    rows = []
    for label, key, style in _SAVINGS:
        fixed, chosen = (relinking[side][key] for side in ("fixed", "chosen"))
        if fixed is None:
            continue
        shown = [f"{fixed:{style}}", "-" if chosen is None else f"{chosen:{style}}"]
        words = ""
        if key != "lower_bound":
            # The difference is taken from the rounded figures, so that the row adds up.
            before, after = (float(text.replace(",", "")) for text in shown)
            share = f" ({abs(after / before - 1):.1%})" if before > 0 else ""
            words = f"{abs(after - before):{style}} {'less' if after < before else 'more'}{share}"
        rows.append([label, *shown, "" if shown[0] == shown[1] else words])
    return rows


def drawback_meanings(preferences: Preferences) -> dict[str, str]:
    earliest, latest = short_time(preferences.meal_earliest), short_time(preferences.meal_latest)
    return {
        "short_piece": f"under {short_time(preferences.short_piece_under)}",
        "extra_piece": f"beyond {preferences.extra_piece_over} in a run",
        "long_stretch": f"over {short_time(preferences.long_stretch_over)} without a break",
        "mistimed_meal": f"no break {earliest} to {latest} in",
        "bus_alone": f"{minutes(preferences.bus_alone_for)} min or more at a relief",
        "tight_change": f"under {minutes(preferences.tight_change_under)} min to spare",
        "split_away": "off duty at a street stop",
        "late_split": f"after {short_time(preferences.late_split_after)}",
    }


def figure_rows(
    days: Sequence[Day], against_first: bool = False, figures: Sequence[tuple[str, str, str]] = FIGURES
) -> list[list[str]]:
    """Return a row for each figure that any day has. With `against_first`, add the change from the first day."""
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
    rows = [[label, *(cell(day, key, style) for day in days)] for label, key, style in known]
    return rows + clause_rows(days) if figures is FIGURES else rows
