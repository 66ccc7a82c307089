"""This module says how each of an agreement's own clauses is eased."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

from gtfscrew.clock import DAY, MINUTE, parse_duration
from gtfscrew.explain.easings import Easing, Provision, Scale, Unit, nested, spelt
from gtfscrew.explain.key_provisions import ABOUT_LINES
from gtfscrew.rules.clauses.phrases import read_comparison, read_count_or_share
from gtfscrew.rules.clauses.predicates import bounds_in_words
from gtfscrew.rules.clauses.sentences import clause_in_words
from gtfscrew.rules.clauses.terms import NO_DAY, Condition, Term
from gtfscrew.rules.schema import Rules
from gtfscrew.rules.values import UNSET

_STEPS: dict[Unit, int] = {"time": 15, "count": 1, "share": 5}
_FURTHEST: dict[Unit, int] = {"time": DAY, "count": 100}
"""A bound is moved up by at most this much."""


def clause_provisions(rules: Rules) -> Iterator[Provision]:
    """Yield a provision for each clause about the runs of this day."""
    for term in filter(_may_apply, rules.terms):
        removal = Easing(term.key, None, nested(("clauses", term.name, "enabled"), False))
        words = term.says or clause_in_words(term)
        if term.effect in ("forbid", "limit"):
            yield Provision(term.key, "limit", words, list(_scales(rules, term)), removal)
        else:
            yield Provision(term.key, "dislike" if term.effect == "dislike" else "pay", words, removal=removal)


def clauses_not_priced(rules: Rules) -> Iterator[tuple[str, str]]:
    """Yield the key of each clause that has no say in this day's runs, with the reason."""
    priced = {term.name for term in rules.terms if _may_apply(term)}
    of_lines = {term.name for term in rules.line_terms}
    for name, clause in rules.clauses.items():
        if clause.enabled and name not in priced:
            yield f"clauses.{name}", ABOUT_LINES if name in of_lines else "It does not apply on this day."


def _may_apply(term: Term) -> bool:
    tests = (term.among, term.when)
    return all(any(all(each.names != (NO_DAY,) for each in one) for one in test) for test in tests)


def _scales(rules: Rules, term: Term) -> Iterator[Scale]:
    """Yield a scale for each figure that the clause sets, with the one that is most its point first."""
    clause = rules.clauses[term.name]
    for key, is_most in (("at_most", True), ("at_least", False)):
        if (phrase := getattr(clause, key)) is not None:
            unit, figure = read_count_or_share(phrase)
            end = (1 if unit == "share" else 10_000) * is_most
            yield from Scale.of(figure, end, unit, _STEPS[unit], partial(_limit_eased, ("clauses", term.name, key)))
    for key in ("average", "total") if term.effect == "limit" else ("require", "unless", "when"):
        found = list(_conditions(rules, term, key))
        for place, name, condition in sorted(found, key=lambda each: each[2].quantity.unit == "count"):
            for side in ("high", "low"):
                yield from _bound_scale(rules, ("clauses", term.name, key), (place, name), condition, side)


def _limit_eased(path: tuple[str, ...], new: str | int) -> Easing:
    return Easing(".".join(path), str(new), nested(path, new))


def _conditions(rules: Rules, term: Term, key: str) -> Iterator[tuple[int, str, Condition]]:
    """Yield each condition on a time or a count, with the place of its table and its name as the file has it."""
    written = getattr(rules.clauses[term.name], key)
    for place, table in enumerate([written] if isinstance(written, dict) else written or ()):
        for name, phrase in table.items():
            if phrase != UNSET and (quantity := rules.vocabulary.quantity(name, term.each)).unit != "names":
                yield place, name, read_comparison(phrase, quantity)


def _bound_scale(
    rules: Rules, path: tuple[str, str, str], where: tuple[int, str], condition: Condition, side: str
) -> tuple[Scale, ...]:
    """Return the scale of one bound. What a ban applies to is narrowed, and any other condition is widened."""
    figure, is_narrowed = getattr(condition, side), path[-1] == "when"
    if not math.isfinite(figure) or (is_narrowed and condition.low == condition.high):
        return ()
    unit: Unit = "count" if condition.quantity.unit == "count" else "time"
    room = (MINUTE if unit == "time" else 1) * (condition.excludes_low or condition.excludes_high)
    if (side == "high") != is_narrowed:
        end = min(figure + _FURTHEST[unit], condition.high - room if is_narrowed else math.inf)
    else:
        end = max(0, condition.low + room if is_narrowed else 0)

    def easing(new: str | int) -> Easing:
        moved = condition._replace(**{side: parse_duration(new) if unit == "time" else float(new)})  # type: ignore[arg-type]
        phrase = bounds_in_words(moved, lambda value, _: str(spelt(value, unit)))
        tables: Any = copy.deepcopy(getattr(rules.clauses[path[1]], path[2]))
        (tables if isinstance(tables, dict) else tables[where[0]])[where[1]] = phrase
        return Easing(".".join((*path, where[1])), f'"{phrase}"', nested(path, tables))

    return Scale.of(figure, end, unit, _STEPS[unit], easing)
