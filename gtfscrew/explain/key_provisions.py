"""This module lists the keys of the rules that limit or pay a run, and says how each is eased."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, NamedTuple

from gtfscrew.clock import DAY, HOUR, MINUTE, parse_duration
from gtfscrew.explain.easings import Easing, Provision, Scale, Unit, nested, spelt
from gtfscrew.rules.labels import label_of, value_in_words
from gtfscrew.rules.schema import PREFERENCES, Rules
from gtfscrew.rules.values import UNSET, Section


class _Way(NamedTuple):
    """This says how one key is eased: in steps towards `end`, and wholly by the value `off`."""

    kind: Literal["pay", "limit"]
    end: float | None = None
    step: int = 0
    off: Any = UNSET
    unit: Unit = "time"


_LONGER, _SHORTER = _Way("limit", DAY, 30), _Way("limit", 0, 30)
_LATER, _MORE, _FEWER = (
    _Way("limit", 2 * DAY, 30),
    _Way("limit", 100, 1, unit="count"),
    _Way("limit", 0, 1, unit="count"),
)
_SPARE_TIME, _ALLOWANCE = _Way("limit", 0, 2, off=0), _Way("pay", 0, 2, off=0)
_PAID, _THRESHOLD = _Way("pay", off=0), _Way("pay", DAY, 15, off=None)
_LIMITS = {
    **dict.fromkeys(("max_spread", "max_work", "max_driving", "max_platform", "max_piece"), _LONGER),
    **dict.fromkeys(("min_spread", "min_work", "min_platform", "earliest_start", "earliest_end"), _SHORTER),
    **dict.fromkeys(("latest_start", "latest_end"), _LATER),
    "min_piece": _Way("limit", 0, 15),
    "max_pieces": _MORE,
    "min_pieces": _FEWER,
}
_PAY_TERMS = {"guarantee": _Way("pay", 0, 15, off=0), "overtime_after": _THRESHOLD, "duty_cost": _PAID}
_WAYS = {
    "relief": {"change_time": _SPARE_TIME, "move_time": _SPARE_TIME},
    "travel": {
        "limit": _Way("limit", 8 * HOUR, 15),
        "margin": _SPARE_TIME,
        "cars": _MORE._replace(end=1000),
        "between_points": _Way("limit", off=True),
    },
    "sign_on": {
        **dict.fromkeys(("depot_start", "depot_end", "street_start", "street_end"), _ALLOWANCE),
        "around_splits": _Way("pay", off=False),
    },
    "depots": {"sign_on": _ALLOWANCE, "sign_off": _ALLOWANCE},
    "splits": {"over": _Way("pay", 15 * MINUTE, 15, off=None), "max_gap": _LONGER, "paid_after": _Way("pay", DAY, 15)},
    "driving": {"max_continuous": _LONGER},
    "meals": {
        "required": _Way("limit", off=[]),
        "earliest": _SHORTER._replace(off=0),
        "latest": _LONGER,
        "max_stretch": _LONGER,
        "not_break": _SPARE_TIME,
    },
    "limits": _LIMITS,
    "duty_types": {
        **_LIMITS,
        **_PAY_TERMS,
        "max_overtime": _LONGER,
        "max_splits": _MORE._replace(end=4, off=None),
        "max_count": _MORE._replace(end=10_000),
        "min_count": _FEWER,
        "max_share": _Way("limit", 1, 5, unit="share"),
        "min_share": _Way("limit", 0, 5, unit="share"),
    },
    "pay": {
        **_PAY_TERMS,
        **dict.fromkeys(("overtime_premium", "spread_premium", "night_premium", "day_premium"), _PAID),
        "spread_after": _THRESHOLD,
    },
}
_DROPPED_WITH: dict[str, dict[str, Any]] = {"max_continuous": {"layover_share": UNSET}, "paid_after": {"paid_share": 1}}
"""These keys may not be set without the key that they are listed under."""
_PREMIUM_OF = {"overtime_after": "overtime_premium", "spread_after": "spread_premium"}
_MEAL_STEP = 30
_OF_THE_TASKS = {
    "vehicles": ("pre_trip", "post_trip", "unattended", "max_alone"),
    "relief": ("min_layover", "points", "exclude"),
    "travel": ("means",),
    "splits": ("places",),
    "meals": ("places",),
}
ABOUT_LINES = "It is about roster lines, and only the runs of a day are explained."


def key_provisions(rules: Rules) -> Iterator[Provision]:
    """Yield a provision for each key that the rules set and that can be eased on the same tasks."""
    for section, ways in _WAYS.items():
        tables = getattr(rules, section)
        for name, table in tables.items() if isinstance(tables, dict) else [("", tables)]:
            for key, way in ways.items() if getattr(table, "enabled", True) else ():
                if _is_in_force(rules, table, key, way):
                    yield _provision((section, name, key) if name else (section, key), table, way)
    if priced := [name for name in PREFERENCES if getattr(rules.preferences, name)]:
        removal = Easing("preferences", None, {"preferences": dict.fromkeys(priced, 0)})
        yield Provision("preferences", "dislike", "The prices of all the preferences", removal=removal)


def _is_in_force(rules: Rules, table: Section, key: str, way: _Way) -> bool:
    value = getattr(table, key)
    if key in _PREMIUM_OF and not getattr(rules.pay, _PREMIUM_OF[key]):
        return False
    if key == "over":
        return any(kind.max_splits for kind in rules.types.values())
    return value not in (None, (), way.off, way.end, type(table).model_fields[key].default)


def _provision(path: tuple[str, ...], table: Section, way: _Way) -> Provision:
    name, key, written = ".".join(path), path[-1], table.model_dump(mode="json")[path[-1]]
    scales: tuple[Scale, ...] = ()
    if key == "required":
        scales = _meal_scale(table.model_dump(mode="json")[key], min(tier.over for tier in getattr(table, key)))
    elif way.end is not None:
        scales = Scale.of(
            getattr(table, key), way.end, way.unit, way.step, lambda new: Easing(name, str(new), nested(path, new))
        )
    removal = None
    if way.off is not None:
        shown = str(way.off).lower() if isinstance(way.off, bool) else None
        removal = Easing(name, shown, nested(path[:-1], {key: way.off, **_DROPPED_WITH.get(key, {})}))
    return Provision(name, way.kind, f"{label_of(path)}, {value_in_words(key, written)}", scales, removal)


def _meal_scale(tiers: list[dict[str, Any]], first: int) -> tuple[Scale, ...]:
    """Return the scale on which a meal falls due later. All the tiers move together."""

    def later(over: str | int) -> Easing:
        delay = parse_duration(over) - first
        moved = [tier | {"over": spelt(parse_duration(tier["over"]) + delay, "time")} for tier in tiers]
        return Easing("meals.required", f"due after {over}", {"meals": {"required": moved}})

    return Scale.of(first, DAY, "time", _MEAL_STEP, later)


def keys_not_priced(rules: Rules) -> Iterator[tuple[str, str]]:
    """Yield each key or table that may cost pay but cannot be eased on the same tasks, with the reason."""
    of_work = "It changes the tasks or their places. Plan again without it, and compare the two plans."
    for section, keys in _OF_THE_TASKS.items():
        table = getattr(rules, section)
        for key in (key for key in keys if getattr(table, key) != type(table).model_fields[key].default):
            yield f"{section}.{key}", of_work
    yield from ((f"places.{name}", of_work) for name in rules.places)
    if rules.travel.cars is not None:
        yield "travel.cars", "To see what a car is worth, plan again with one more."
    if rules.week != type(rules.week)():
        yield "week", ABOUT_LINES
