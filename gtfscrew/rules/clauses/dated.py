"""This module settles the conditions on the day, once the rules are those of one date."""

from collections.abc import Callable, Iterator
from typing import Any

from gtfscrew.rules.clauses.terms import EVERY_DAY, NO_DAY
from gtfscrew.rules.values import UNSET

_TESTS = ("among", "when", "unless", "require")


def _conditions_on_days(settings: dict[str, Any]) -> Iterator[tuple[dict[str, Any], str, list[str]]]:
    for table in (*settings.get("clauses", {}).values(), *settings.get("definitions", {}).values()):
        for test in (table.get(key) for key in _TESTS if isinstance(table, dict)):
            alternatives = test if isinstance(test, list | tuple) else [test]
            for conditions in (each for each in alternatives if isinstance(each, dict)):
                for key, said in conditions.items():
                    if key.strip().lower() == "day" and said != UNSET:
                        words = said if isinstance(said, list | tuple) else [said]
                        yield conditions, key, [str(word).strip() for word in words]


def day_words(settings: dict[str, Any]) -> set[str]:
    return {word for _, _, words in _conditions_on_days(settings) for word in words} - {EVERY_DAY, NO_DAY}


def settle_days(settings: dict[str, Any], holds: Callable[[str], bool]) -> None:
    """Replace each condition on the day by its answer, in place."""
    for conditions, key, words in _conditions_on_days(settings):
        conditions[key] = EVERY_DAY if EVERY_DAY in words or any(map(holds, words)) else NO_DAY
