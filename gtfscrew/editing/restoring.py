"""This module makes a user's unsaved changes again on a plan that a command has changed meanwhile."""

from __future__ import annotations

import datetime
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from gtfscrew.editing.history import History, Values
from gtfscrew.editing.lines import renumbered_in_lines
from gtfscrew.editing.runs import run_key


class UnsavedChanges(NamedTuple):
    saved: Values
    """This is the plan that the user began from."""
    edited: Values
    has_same_lines: bool
    """This is true if the roster still has the period and the lines that it had then."""


class Restored(NamedTuple):
    changes: Values
    left_out: list[str]
    """These name the changes to the roster that no longer fit it."""


def restored(
    unsaved: UnsavedChanges,
    current: Values,
    days: Sequence[Sequence[datetime.date]],
    roster_dates: Collection[datetime.date],
) -> Restored:
    """Return the changes that bring the user's work back. Whatever the user left alone stays as it now is.

    `days` holds the dates of each day type. Where the changes to a day type's runs clash, the user's runs win. Where
    those to the roster clash, the roster wins, since it may have been awarded.
    """
    saved, edited, now = History(unsaved.saved), unsaved.edited, History(current)
    now.do(now.step_to("", _changes(saved.values, edited, "cuts/")))
    replaced_dates = set[datetime.date]()
    for day, dates in enumerate(days):
        prefix = run_key(day, "")
        if not (changes := _changes(saved.values, edited, prefix)):
            continue
        tasks = (task for run in _under(now.values | changes, prefix).values() for task in run["tasks"])
        if _clashes(changes, saved.values, now.values) or _repeats(tasks):
            changes = _changes(now.values, edited, prefix)
            replaced_dates.update(dates if unsaved.has_same_lines else ())
        else:
            for old, new in _renumbered(unsaved, prefix):
                for history in (saved, now):
                    history.do(history.step_to("", renumbered_in_lines(history, dates, old, new)))
        now.do(now.step_to("", changes))

    left_out = []
    for date in sorted({*roster_dates, *_dates_in(saved.values), *_dates_in(edited)}):
        prefix = f"cell/{date}/"
        changes = _changes(now.values if date in replaced_dates else saved.values, edited, prefix)
        runs = (each["run"] for cell in _under(now.values | changes, prefix).values() for each in cell if "run" in each)
        is_in_roster = date in roster_dates and all(f"line/{key.removeprefix(prefix)}" in current for key in changes)
        if date in replaced_dates or (
            is_in_roster and not _clashes(changes, saved.values, now.values) and not _repeats(runs)
        ):
            now.do(now.step_to("", changes))
        elif changes:
            left_out.append(f"the work on {date}")

    changes = _changes(saved.values, edited, "line/")
    drivers = (line["employee_id"] for line in _under(now.values | changes, "line/").values() if line["employee_id"])
    if _clashes(changes, saved.values, now.values) or _repeats(drivers):
        left_out += [f"the driver of line {key.removeprefix('line/')}" for key in sorted(changes)]
    else:
        now.do(now.step_to("", changes))
    return Restored(_changes(current, now.values, ""), left_out)


def _under(values: Values, prefix: str) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key.startswith(prefix) and value is not None}


def _changes(before: Values, after: Values, prefix: str) -> dict[str, Any]:
    keys = sorted({*_under(before, prefix), *_under(after, prefix)})
    return {key: after.get(key) for key in keys if before.get(key) != after.get(key)}


def _clashes(changes: Values, saved: Values, current: Values) -> bool:
    return any(current.get(key) not in (saved.get(key), value) for key, value in changes.items())


def _repeats(items: Iterable[object]) -> bool:
    return any(times > 1 for times in Counter(items).values())


def _dates_in(values: Values) -> set[datetime.date]:
    return {datetime.date.fromisoformat(key.split("/")[1]) for key in values if key.startswith("cell/")}


def _renumbered(unsaved: UnsavedChanges, prefix: str) -> Iterator[tuple[str, str]]:
    """Yield the old and new number of each run that has gone, and most of whose tasks are in one new run."""
    before, after = _under(unsaved.saved, prefix), _under(unsaved.edited, prefix)
    for old in sorted(before.keys() - after.keys()):
        for new in sorted(after.keys() - before.keys()):
            one, other = set(before[old]["tasks"]), set(after[new]["tasks"])
            if 2 * len(one & other) > max(len(one), len(other)):
                yield old.removeprefix(prefix), new.removeprefix(prefix)
