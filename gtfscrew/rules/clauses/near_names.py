"""This module finds new clauses and definitions whose names look like slips for those of existing ones."""

import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple

_LIKENESS = 0.8
"""Two swapped letters in a name of five leave it just this alike."""


class NearName(NamedTuple):
    prefix: str
    """This names the table of [days] that holds the key, if one does."""
    section: str
    name: str
    meant: str

    @property
    def key(self) -> str:
        return f"{self.section}.{self.name}"

    @property
    def advice(self) -> str:
        return f"This name is new, so it leaves {self.section}.{self.meant} as it is. Did you mean '{self.meant}'?"


def _table(settings: Any, key: str) -> Mapping[str, Any]:
    """Return a table of settings that have not been checked yet, or an empty one if the key holds none."""
    table = settings.get(key) if isinstance(settings, dict) else None
    return table if isinstance(table, dict) else {}


def _meant(name: str, others: list[str]) -> str | None:
    """Return the name that this may be a slip for. Names that differ only in their figures are a series."""
    unlike = {other.lower(): other for other in others if re.sub(r"\d+", "0", other) != re.sub(r"\d+", "0", name)}
    return next((unlike[near] for near in get_close_matches(name.lower(), unlike, 1, _LIKENESS)), None)


def near_names(own: dict[str, Any], inherited: dict[str, Any]) -> Iterator[NearName]:
    """Yield the names that a file adds beside one that it inherits, or that its [days] add beside one of every day."""
    for section in ("clauses", "definitions"):
        known = list(_table(inherited, section))
        changes = [("", _table(own, section), known)]
        for day, table in _table(own, "days").items():
            on_day = _table(_table(_table(_table(inherited, "days"), day), "changes"), section)
            names = [*known, *_table(own, section), *on_day]
            changes.append((f"days.{day}.", _table(_table(table, "changes"), section), names))
        for prefix, stated, existing in changes:
            untouched = [name for name in existing if name not in stated]
            for name in stated:
                if name not in existing and (meant := _meant(name, untouched)):
                    yield NearName(prefix, section, name, meant)
