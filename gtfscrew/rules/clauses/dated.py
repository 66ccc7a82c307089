"""This module settles the conditions on the day, once the rules are those of one date."""

from collections.abc import Callable, Collection, Iterator
from typing import Any

from gtfscrew.rules.clauses.line_quantities import line_kind
from gtfscrew.rules.clauses.terms import EVERY_DAY, NO_DAY
from gtfscrew.rules.values import UNSET

_TESTS = ("among", "when", "unless", "require")
_DAY_KEYS = ("day", "previous_day", "next_day")


def is_about_lines(clause: Any) -> bool:
    """Say whether a clause's table, as a file gives it, is about roster lines."""
    if not isinstance(clause, dict):
        return False
    return bool(line_kind(str(clause.get("each", "")))) or any(
        clause.get(key, UNSET) != UNSET for key in ("weeks", "days")
    )


def _conditions_on_days(tables: Collection[Any]) -> Iterator[tuple[dict[str, Any], str, list[str]]]:
    for table in tables:
        for test in (table.get(key) for key in _TESTS if isinstance(table, dict)):
            alternatives = test if isinstance(test, list | tuple) else [test]
            for conditions in (each for each in alternatives if isinstance(each, dict)):
                for key, said in conditions.items():
                    if key.strip().lower().replace(" ", "_").replace("-", "_") in _DAY_KEYS and said != UNSET:
                        words = said if isinstance(said, list | tuple) else [said]
                        yield conditions, key, [str(word).strip() for word in words]


def day_words(settings: dict[str, Any]) -> set[str]:
    """Return the words with which clauses about runs name days. Only a clause's own conditions can name one."""
    about_runs = [table for table in settings.get("clauses", {}).values() if not is_about_lines(table)]
    return {word for _, _, words in _conditions_on_days(about_runs) for word in words} - {EVERY_DAY, NO_DAY}


def settle_days(settings: dict[str, Any], holds: Callable[[str], bool]) -> None:
    """Replace each condition on the day by its answer, in place.

    The rules of one date use the clauses about lines only to know what to measure of a run, so no answer there counts.
    """
    tables = [*settings.get("clauses", {}).values(), *settings.get("definitions", {}).values()]
    for conditions, key, words in _conditions_on_days(tables):
        conditions[key] = EVERY_DAY if EVERY_DAY in words or any(map(holds, words)) else NO_DAY
