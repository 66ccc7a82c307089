"""These values describe the ways in which a rule can be eased."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, NamedTuple

from gtfscrew.clock import MINUTE, short_time
from gtfscrew.errors import InputError
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules

Unit = Literal["time", "count", "share"]
_SMALLEST: dict[Unit, float] = {"time": MINUTE, "count": 1, "share": 0.01}


class Easing(NamedTuple):
    """An easing gives one key another value or, if `value` is None, drops the key's rule."""

    key: str
    value: str | None
    settings: dict[str, Any]
    """These are the tables of a rules file that would make the change."""

    @property
    def in_words(self) -> str:
        return f"{self.key} were {'dropped' if self.value is None else self.value}"


class Scale(NamedTuple):
    """A scale eases one figure by whole minutes, by a count, or by points of a share."""

    at: Callable[[int], Easing]
    step: int
    """This many units make the step whose saving is reported."""
    most: int

    @classmethod
    def of(
        cls, figure: float, end: float, unit: Unit, step: int, easing: Callable[[str | int], Easing]
    ) -> tuple[Scale, ...]:
        """Return the scale from `figure` to `end`, or none if that leaves no room."""
        size = _SMALLEST[unit] if end > figure else -_SMALLEST[unit]
        most = int((end - figure) / size + 1e-6)
        return (cls(lambda units: easing(spelt(figure + units * size, unit)), min(step, most), most),) if most else ()


class Provision(NamedTuple):
    """A provision is a clause, or a key that limits or pays, with the ways to ease it."""

    key: str
    """A violation of the provision has this as its rule."""
    kind: Literal["pay", "limit", "dislike"]
    words: str
    scales: Sequence[Scale] = ()
    removal: Easing | None = None


def spelt(figure: float, unit: Unit) -> str | int:
    """Return a figure as a rules file has it.

    >>> spelt(3120, "time"), spelt(3, "count"), spelt(0.45, "share")
    ('0:52', 3, '45%')
    """
    if unit == "share":
        return f"{round(100 * figure, 2):g}%"
    if unit == "count":
        return round(figure) if figure == round(figure) else f"{figure:g}"
    return short_time(round(figure))


def nested(path: Sequence[str], value: Any) -> dict[str, Any]:
    return {path[0]: nested(path[1:], value) if path[1:] else value}


def eased(rules: Rules, easings: Iterable[Easing]) -> Rules | None:
    """Return the rules with these easings, or None if they would then contradict themselves."""
    try:
        for easing in easings:
            rules = load_rules(rules, easing.settings)
    except InputError:
        return None
    return rules
