"""This module compares stored plans."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.export.pages.comparison import ComparedPlan, Comparison, side_by_side
from gtfscrew.feed.reader import open_feed
from gtfscrew.feed.source import Source
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.check import check_stored


def compare(locations: Sequence[Path], feed_path: Path | None, asked: Rules | None) -> Comparison:
    """Return the plans side by side.

    Plan folders keep their own figures unless rules are asked for. Other TODS packages are priced under the rules of
    the first plan folder.
    """
    plans = [StoredPlan.at(location) for location in locations]
    reference = next((plan for plan in plans if plan.folder), None)
    entries, warnings = [], []
    for plan in plans:
        rules = asked or plan.rules or (reference.rules if reference else None) or load_rules()
        if plan.is_whole_folder and asked is None:
            summary, unapplied = plan.summary, [name for name in plan.changed if name in (names.RULES, names.EVENTS)]
        else:
            summary, unapplied = check_stored(_feed_of(plan, reference, feed_path), plan, rules).summary, []
        if plan.has_task_edits:
            unapplied.append(names.TASKS)
        entries.append(ComparedPlan(str(plan.path), summary, rules))
        warnings += [
            f"{plan.path} has edits in {name} that these figures lack. Apply them with --from." for name in unapplied
        ]
    return side_by_side(entries, warnings)


def _feed_of(plan: StoredPlan, reference: StoredPlan | None, feed_path: Path | None) -> Source:
    if plan.folder:
        return plan.feed_source()
    if feed_path:
        return open_feed(feed_path)
    if reference:
        return reference.feed_source()
    raise InputError(f"{plan.path} holds only runs. Give their feed with --feed.")
