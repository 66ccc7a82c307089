"""This module says in words what a re-cut did with the earlier runs that it could have kept."""

from collections.abc import Iterator, Mapping
from typing import Any

from gtfscrew.errors import counted, some


def recut_in_words(figures: Mapping[str, Any]) -> str:
    return " ".join(_sentences(figures))


def _sentences(figures: Mapping[str, Any]) -> Iterator[str]:
    yield f"Kept {figures['kept']:,} of the {counted(figures['could_keep'], 'earlier run')} whose trips all still run."
    if runs := figures["no_longer_legal"]:
        yield f"No longer legal on today's blocks and rules: {some(runs, 15)}."
    if runs := figures["changed_with_similar_day"]:
        yield f"Changed to stay as on the day type that shares them: {some(runs, 15)}."
    if (runs := figures["changed_to_save"]) and figures["saving"] is None:
        yield f"Changed, as no legal plan was found that keeps them: {some(runs, 15)}."
    elif runs:
        yield f"Changing {some(runs, 15)} saves {figures['saving']:,.0f} against the best plan found that keeps them."
    if runs := figures["other_sign_on_or_off"]:
        yield f"Same trips, but a pull-out, a pull-in or travel moves the sign-on or sign-off: {some(runs, 15)}."
