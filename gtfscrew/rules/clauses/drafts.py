"""This module turns the table of a clause or a definition into a draft, which a form can edit, and back again.

A draft has every key of the table, and the chosen `effect`. A test in it is a list of alternatives, each a list of
conditions. Whatever the user leaves alone keeps the file's own words.
"""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from gtfscrew.clock import short_time
from gtfscrew.rules.clauses.fields import EFFECTS, LIMIT_KEYS, TABLES, keys_in_order, kind_of, label_of, subject_of
from gtfscrew.rules.clauses.line_quantities import PERIOD, WEEK, line_kind
from gtfscrew.rules.clauses.phrases import read_comparison
from gtfscrew.rules.clauses.predicates import bounds_in_words
from gtfscrew.rules.clauses.quantities import STRETCH_ENDERS
from gtfscrew.rules.clauses.scope import ClauseError, Vocabulary
from gtfscrew.rules.clauses.terms import RUN, Part
from gtfscrew.rules.values import UNSET

Table = Mapping[str, Any]
AS_WRITTEN = "{}"
"""This comparison holds a phrase that cannot be read, so that the user can see it and correct it."""


@dataclass(frozen=True)
class DraftCondition:
    quantity: str
    comparison: str
    """This is a phrase with a place for each value. It is blank for a quantity of names."""
    values: list[str]


Draft = dict[str, bool | str | list[list[DraftCondition]] | list[tuple[str, str]]]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def part_of(section: str, table: Table, words: Vocabulary) -> Part:
    """Return the kind of part that a table or a draft is about, or a run if that cannot be read.

    Only the part's quantities matter here, so a period has any length.
    """
    each, ends_at, weeks, days = (_word(table.get(key)) for key in ("each", "ends_at", "weeks", "days"))
    if line_kind(each) == PERIOD or ((weeks or days) and (line_kind(each) or each) in ("", RUN.kind, WEEK.kind)):
        return Part(PERIOD, days=2 * WEEK.days, step=1 if days else WEEK.step)
    try:
        part = words.part(TABLES[section].model_validate({"each": each}), ())
    except ValueError:
        return RUN
    return part._replace(ends_at=ends_at) if part.ends_at and ends_at in STRETCH_ENDERS else part


def _word(value: Any) -> str:
    word = "" if value is None else str(value).strip().lower()
    return "" if word == UNSET else word


def _condition(name: str, said: Any, part: Part, words: Vocabulary) -> DraftCondition:
    try:
        quantity = words.quantity(name, part)
        name = quantity.name
        if quantity.unit == "names":
            return DraftCondition(name, "", [str(each) for each in _listed(said)])
        condition = read_comparison(said, quantity)
    except ValueError:
        comparison = "" if isinstance(said, list) else AS_WRITTEN
        return DraftCondition(name, comparison, [str(each) for each in _listed(said)])
    bounds = [bound for bound in dict.fromkeys((condition.low, condition.high)) if math.isfinite(bound)]
    comparison = bounds_in_words(condition, lambda *_: "{}")
    if math.isfinite(condition.high - condition.low) and not (condition.excludes_low or condition.excludes_high):
        comparison = "{} to {}" if len(bounds) > 1 else "exactly {}"
    values = [f"{bound:.15g}" if quantity.unit == "count" else short_time(round(bound)) for bound in bounds]
    return DraftCondition(name, comparison, values)


def _alternatives(test: Any) -> list[dict[str, Any]]:
    tables = (table for table in _listed(test) if isinstance(table, dict))
    return [own for table in tables if (own := {name: said for name, said in table.items() if said != UNSET})]


def _drafted(section: str, key: str, value: Any, part: Part, words: Vocabulary) -> Any:
    kind, default = kind_of(section, key), TABLES[section].model_fields[key].default
    if kind == "switch":
        return default if value is None else str(value).lower() in ("true", "yes", "on", "1")
    if kind == "test":
        subject = subject_of(key, part)
        return [[_condition(*pair, subject, words) for pair in table.items()] for table in _alternatives(value)]
    if kind == "tiers":
        return [(str(tier.get("over", "")), str(tier.get("pay", ""))) for tier in _alternatives(value)]
    if key == "each":
        # A word that names no part is shown as it is written, so that the user can see what to correct.
        is_unknown = part == RUN and _word(value).removesuffix("s") != RUN.kind
        return (_word(value) or RUN.kind * (section == "clauses")) if is_unknown else part.kind
    if key == "ends_at" and part.ends_at == "break":
        return ""
    if value is None or (default is None and str(value).lower() == UNSET):
        return ""
    if kind == "quantity":
        return _condition(str(value), "", part, words).quantity
    return _word(value) if kind == "choice" else str(value)


def draft_of(section: str, table: Table, words: Vocabulary) -> Draft:
    part = part_of(section, table, words)
    draft = {key: _drafted(section, key, table.get(key), part, words) for key in TABLES[section].model_fields}
    effects = (name for name, effect in EFFECTS[section].items() if any(map(draft.get, effect.keys)))
    is_target = draft.get("dislike") and any(map(draft.get, LIMIT_KEYS))
    return draft | {"effect": "target" if is_target else next(effects, "")}


def for_the_page(draft: Draft) -> dict[str, Any]:
    """Return a draft with plain dictionaries for its conditions, so that it can be sent as JSON."""

    def plain(value: Any) -> Any:
        if isinstance(value, DraftCondition):
            return asdict(value)
        return list(map(plain, value)) if isinstance(value, list) else value

    return {key: plain(value) for key, value in draft.items()}


def _phrase(text: str) -> int | str:
    return int(text) if re.fullmatch(r"0|[1-9]\d{0,8}", text := text.strip()) else text


def _said(condition: DraftCondition, path: tuple[str, ...]) -> Any:
    comparison, values = condition.comparison, [value.strip() for value in condition.values]
    if not condition.quantity:
        raise ClauseError(path, "choose a quantity for the new condition, or remove it")
    values = values if comparison else list(filter(None, values))
    if not values or not all(values) or (comparison and comparison.count("{}") != len(values)):
        raise ClauseError((*path, condition.quantity), "fill in its value, or remove the condition")
    if not comparison:
        return values[0] if len(values) == 1 and values != [UNSET] else values
    return "".join(words + value for words, value in zip(comparison.split("{}"), [*values, ""], strict=True))


def _test(draft: list[list[DraftCondition]], before: Any, stated: Any, path: tuple[str, ...]) -> Any:
    """Return a test as a file states it. `before` is the draft of `stated`, whose words are kept where they can be."""
    pairs = (pair for table in _alternatives(stated) for pair in table.items())
    known = list(zip((condition for conditions in before for condition in conditions), pairs, strict=True))
    tables = []
    for conditions in filter(None, draft):
        table: dict[str, Any] = {}
        for condition in conditions:
            same = next((pair for old, pair in known if old == condition), None)
            name, said = same or (condition.quantity, _said(condition, path))
            if name in table:
                raise ClauseError((*path, name), "this is listed twice. Keep one, with both bounds or all the names")
            table[name] = said
        tables.append(table)
    return tables[0] if len(tables) == 1 else tables


def _value(section: str, key: str, typed: Any, before: Any, stated: Any, path: tuple[str, ...]) -> Any:
    kind = kind_of(section, key)
    if kind == "test":
        return _test(typed, before, stated, (*path, key))
    if kind == "tiers":
        if not all(cell.strip() for tier in typed for cell in tier):
            raise ClauseError((*path, key), "fill in where each tier begins and what it pays, or remove the tier")
        return [{"over": _phrase(over), "pay": _phrase(pay)} for over, pay in typed]
    return typed if kind == "switch" else _phrase(typed) if kind == "phrase" else typed.strip()


def _over_inherited(value: Any, inherited: Any) -> Any:
    """Return what a file must state for a key to have this value, given that tables are merged with inherited ones."""
    if not isinstance(value, dict) or not isinstance(inherited, dict):
        return value
    dropped = {name: UNSET for name, said in inherited.items() if name not in value and said != UNSET}
    return {name: said for name, said in value.items() if said != inherited.get(name)} | dropped or None


def _check_shape(section: str, draft: Draft, path: tuple[str, ...]) -> None:
    for key in TABLES[section].model_fields:
        kind, typed = kind_of(section, key), draft.get(key)
        whole, inner = {"switch": (bool, None), "test": (list, list), "tiers": (list, tuple)}.get(kind, (str, None))
        if not isinstance(typed, whole) or (isinstance(typed, list) and not all(type(row) is inner for row in typed)):
            raise ClauseError((*path, key), "the form sent a value of the wrong kind. Reload the page")


def changes_for(
    path: tuple[str, str], draft: Draft, stated: Table, inherited: Table, words: Vocabulary
) -> Iterator[tuple[str, Any]]:
    """Yield each key that a file must set for its table to match the draft, with None for a key to remove.

    `stated` is the table that is in force, and `inherited` is what it would be without the file.
    """
    section, fields = path[0], TABLES[path[0]].model_fields
    _check_shape(section, draft, path)
    before, base = draft_of(section, stated, words), draft_of(section, inherited, words)
    effect = EFFECTS[section].get(str(draft.get("effect")))
    if effect and effect.keys and draft.get("enabled", True) and not any(map(draft.get, effect.keys)):
        labels = " or ".join(f'"{label_of(key)}"' for key in effect.keys)
        raise ClauseError((*path, effect.keys[0]), f"fill in {labels}")
    for key in keys_in_order(section):
        if draft[key] == before[key]:
            continue
        value = _value(section, key, draft[key], before[key], stated.get(key), path)
        is_blank = value in ("", [])
        if draft[key] == base[key] or (is_blank and not base[key]):
            yield key, None
        elif is_blank and fields[key].default is None:
            yield key, UNSET
        else:
            yield key, _over_inherited(value, inherited.get(key))
