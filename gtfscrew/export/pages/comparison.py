"""This module sets the figures and rules of several plans side by side."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gtfscrew.errors import some
from gtfscrew.export.pages.rendering import render
from gtfscrew.export.pages.sign_up_changes import PlannedDay, SignUpChanges, title_of
from gtfscrew.result.day_names import long_date
from gtfscrew.result.headings import Day, figure_rows
from gtfscrew.rules.files import dump_rules
from gtfscrew.rules.labels import label_of, value_in_words
from gtfscrew.rules.schema import Rules
from gtfscrew.rules.values import UNSET

_NOT_RULES = ("name", "description", "extends", "format_version", "matching", "recut", "numbering", "day_types")
_ROSTER_FIGURES = [
    ("Weeks", "weeks", ",d"),
    ("Lines", "lines", ",d"),
    ("Runs with a regular line", "regular_share", ".1%"),
    ("Lines with steady starts", "steady_share", ".1%"),
    ("Paid hours a week", "week_paid_hours", ",.1f"),
    ("Overtime hours a week", "week_overtime_hours", ",.1f"),
    ("Guarantee hours a week", "week_guarantee_hours", ",.1f"),
    ("Pay a week", "week_money", ",.2f"),
    ("Paid hours in all", "paid_hours", ",.1f"),
    ("Overtime hours in all", "overtime_hours", ",.1f"),
    ("Guarantee hours in all", "guarantee_hours", ",.1f"),
    ("Pay in all", "money", ",.2f"),
]
_LONGEST_VALUE = 60


class ComparedPlan(NamedTuple):
    name: str
    summary: Mapping[str, Any]
    rules: Rules


class Comparison(NamedTuple):
    names: list[str]
    tables: list[tuple[str, list[list[str]]]]
    """There is a table, as a title and rows, for each day type of the first plan, and one for any rosters."""
    differences: list[list[str]]
    """Each rule that differs has a row, with its name in words, its key, and its value in each plan."""
    warnings: list[str]
    week: list[list[str]]
    """These rows total the master week, if any plan has a roster."""

    def page(self, changes: SignUpChanges | None = None) -> str:
        return render("changes.html" if changes else "compare.html", comparison=self, changes=changes)


def side_by_side(
    entries: Sequence[ComparedPlan],
    known_warnings: Sequence[str] = (),
    paired: Sequence[Sequence[PlannedDay | None]] = (),
) -> Comparison:
    """Compare the plans date by date, unless they are sign-ups whose day types are given in `paired`."""
    names, warnings = [entry.name for entry in entries], list(known_warnings)
    if len(feeds := dict.fromkeys(entry.summary["feed"] for entry in entries)) > 1 and not paired:
        warnings.append(f"These plans are of different feeds: {some(feeds)}.")
    rosters = [entry.summary.get("roster", {}) for entry in entries]
    differences = _differences([entry.rules for entry in entries], with_week=any(rosters))
    if differences:
        warning = "These plans were priced under different rules"
        if len({entry.rules.objective for entry in entries}) > 1:
            warning += ", and their costs weigh different things: compare hours and duties"
        warnings.append(f"{warning}. To judge all by one set, give --rules.")
    rules_row = ["Rules", *(entry.rules.name for entry in entries)]
    tables = [
        (title_of(own), [rules_row, *figure_rows([day.figures if day else {} for day in own], against_first=True)])
        for own in paired
    ]
    first_days = [] if paired else entries[0].summary["days"]
    for day in first_days:
        days = [day] + [_matching_day(day, entry.summary["days"], len(first_days) == 1) for entry in entries[1:]]
        rows = [rules_row, *figure_rows(days, against_first=True)]
        tables.append((f"{long_date(day['date'])} ({day['date']})", rows))
        dates = set(day["dates"])
        if apart := [name for name, other in zip(names, days, strict=True) if dates.isdisjoint(other.get("dates", ()))]:
            warnings.append(f"{some(apart)} has no date in common with {names[0]} on {day['date']}.")
        elif len({other["trips"] for other in days}) > 1:
            warnings.append(f"The plans do not cover the same number of trips on {day['date']}.")
    if any(rosters):
        tables.append(("Roster", figure_rows(rosters, against_first=True, figures=_ROSTER_FIGURES)))
        if len({(roster["start"], roster["weeks"]) for roster in rosters if roster}) > 1:
            warnings.append("The rosters are for different periods: compare their figures for a week.")
    totals = [figure for figure in _ROSTER_FIGURES if figure[1] in ("week_paid_hours", "week_money")]
    week = figure_rows(rosters, against_first=True, figures=totals) if any(rosters) else []
    return Comparison(names, tables, differences, warnings, week)


def _differences(all_rules: Sequence[Rules], with_week: bool) -> list[list[str]]:
    settings = [dict(_flattened(tomllib.loads(dump_rules(rules)))) for rules in all_rules]
    ignored = _NOT_RULES if with_week else (*_NOT_RULES, "week")
    paths = [path for path in dict.fromkeys(path for own in settings for path in own) if path[0] not in ignored]
    rows = []
    for path in paths:
        values = [own.get(path, UNSET) for own in settings]
        # For a duty type or depot that only some plans have, the keys that it leaves unset would only be clutter.
        is_set = any(value not in (UNSET, 0, "0:00", []) for value in values) or all(path in own for own in settings)
        if is_set and any(value != values[0] for value in values):
            words = [value_in_words(path[-1], own[path]) if path in own else "-" for own in settings]
            rows.append([f"{label_of(path)} ({'.'.join(path)})", *map(_shortened, words)])
    return rows


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_VALUE else f"{text[: _LONGEST_VALUE - 3]}..."


def _matching_day(day: Day, others: Sequence[Day], must_match: bool) -> Day:
    """Return the day among `others` that best shares the dates of `day`.

    If none shares a date, return an empty mapping, unless `must_match` is set.
    """

    def shared(other: Day) -> tuple[bool, int, int]:
        return day["date"] in other["dates"], len(set(day["dates"]) & set(other["dates"])), other["trips"]

    best = max(others, key=shared)
    return best if must_match or shared(best)[1] else {}


def _flattened(settings: dict[str, Any], path: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, (*path, key))
        else:
            yield (*path, key), value
