"""Plans side by side."""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from gtfscrew.checking import check_stored, is_edited
from gtfscrew.errors import InputError, some
from gtfscrew.export import layout
from gtfscrew.export.pages import render
from gtfscrew.export.summary import summary_of
from gtfscrew.export.words import figure_rows, long_date
from gtfscrew.feed.reader import read_feed
from gtfscrew.rules.files import dump_rules, load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.stored import Stored

_NOT_RULES = ("name", "description", "matching.", "recut.", "week.")


class Comparison(NamedTuple):
    names: list[str]
    tables: list[tuple[str, list[list[str]]]]
    """A title and its rows, for each day type of the first plan."""
    differences: list[list[str]]
    """Each key of the rules that differs, with its value in each plan."""
    warnings: list[str]

    def page(self) -> str:
        return render("compare.html", comparison=self)


def compare(locations: Sequence[Path], feed_path: Path | None, asked: Rules | None) -> Comparison:
    """Plan folders keep their own figures unless rules are asked for. Other TODS are priced like the first folder."""
    plans = [Stored.at(location) for location in locations]
    reference = next((plan for plan in plans if plan.folder), None)
    summaries, all_rules = [], []
    for plan in plans:
        rules = asked or plan.rules or (reference.rules if reference else None) or load_rules()
        if plan.path == plan.folder and asked is None:
            summaries.append(plan.summary)
        else:
            owner = plan if plan.folder else reference
            if not feed_path and not owner:
                raise InputError(f"{plan.path} holds only runs. Give their feed with --feed.")
            source = owner.file(layout.MERGED_FEED) if owner and (plan.folder or not feed_path) else feed_path
            summaries.append(summary_of(check_stored(read_feed(source), plan, rules)))
        all_rules.append(rules)

    names = [str(location) for location in locations]
    settings = [dict(_flattened(tomllib.loads(dump_rules(rules)))) for rules in all_rules]
    keys = [key for key in dict.fromkeys(key for own in settings for key in own) if not key.startswith(_NOT_RULES)]
    values = {key: [own.get(key, "-") for own in settings] for key in keys}
    differences = [
        [key, *(text if len(text) <= 60 else f"{text[:57]}..." for text in own)]
        for key, own in values.items()
        if len(set(own)) > 1
    ]
    edited = [plan.path for plan in plans if plan.folder and is_edited(plan)]
    warnings = [
        f"{path} has edits in {layout.TASKS} that these figures lack. Apply them with --from." for path in edited
    ]
    if len(feeds := dict.fromkeys(summary["feed"] for summary in summaries)) > 1:
        warnings.append(f"These plans are of different feeds: {some(feeds)}.")
    if differences:
        repriced = any(row[0].startswith("objective.") for row in differences)
        warnings.append(
            "These plans were priced under different rules"
            + (", and their costs weigh different things: compare hours and duties" if repriced else "")
            + ". To judge all by one set, give --rules."
        )
    tables = []
    for day in summaries[0]["days"]:
        days = [day] + [
            _matching_day(day, summary["days"], len(summaries[0]["days"]) == 1) for summary in summaries[1:]
        ]
        title = f"{long_date(day['date'])} ({day['date']})"
        tables.append(
            (title, [["Rules", *(rules.name for rules in all_rules)], *figure_rows(days, against_first=True)])
        )
        if apart := [
            name for name, other in zip(names, days, strict=True) if not set(day["dates"]) & set(other.get("dates", ()))
        ]:
            warnings.append(f"{some(apart)} has no date in common with {names[0]} on {day['date']}.")
        elif len({other["trips"] for other in days}) > 1:
            warnings.append(f"The plans do not cover the same number of trips on {day['date']}.")
    return Comparison(names, tables, differences, warnings)


def _matching_day(day: dict[str, Any], others: Sequence[dict[str, Any]], must_match: bool) -> dict[str, Any]:
    def shared(other: dict[str, Any]) -> tuple[bool, int, int]:
        return day["date"] in other["dates"], len(set(day["dates"]) & set(other["dates"])), other["trips"]

    best = max(others, key=shared)
    return best if must_match or shared(best)[1] else {}


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, (", ".join(map(str, value)) or "-") if isinstance(value, list) else str(value)
