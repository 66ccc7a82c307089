"""This module decides whether conditions on a run can hold together, by narrowing the range of each quantity.

It knows only the plainest relations between quantities. So it may miss a conflict, but one that it finds is real.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

from gtfscrew.rules.clauses.terms import EVERY_DAY, NO_DAY, RUN, Condition, Part, Test

Key = tuple[Part, str]
Ranges = dict[Key, tuple[float, float]]
_ANY = (-math.inf, math.inf)
_MOST_STEPS = 200
_MAY_BE_FRACTIONS = ("paid_work", "base_time")
_NOISE = 1e-6


class Bound(NamedTuple):
    """A quantity of the run, or of one chosen part of a kind, lies in this range. A name that it has counts as 1."""

    key: Key
    low: float = -math.inf
    high: float = math.inf


class Order(NamedTuple):
    """One quantity is at least `margin` below another."""

    lesser: Key
    greater: Key
    margin: int = 0


Choice = list[tuple[Bound, ...]]
"""A choice is met if all the bounds of any one of its alternatives are."""


def _step(name: str) -> float:
    return _NOISE if name in _MAY_BE_FRACTIONS else 1


def _ways_to_meet(condition: Condition, part: Part) -> list[Bound]:
    name = condition.quantity.name
    if condition.quantity.unit == "names":
        return [Bound((part, f"{name} {each}"), 1, 1) for each in condition.names]
    low, high = condition.low, condition.high
    if _step(name) == 1:
        low = low if math.isinf(low) else math.floor(low) + 1 if condition.excludes_low else math.ceil(low)
        high = high if math.isinf(high) else math.ceil(high) - 1 if condition.excludes_high else math.floor(high)
        return [Bound((part, name), low, high)]
    return [Bound((part, name), low + _NOISE * condition.excludes_low, high - _NOISE * condition.excludes_high)]


def _ways_to_miss(condition: Condition, part: Part) -> Choice:
    bounds = _ways_to_meet(condition, part)
    if condition.quantity.unit == "names":
        return [tuple(Bound(bound.key, 0, 0) for bound in bounds)]
    ((key, low, high),), step = bounds, _step(condition.quantity.name)
    below: Choice = [(Bound(key, high=low - step),)] if math.isfinite(low) else []
    return below + ([(Bound(key, high + step),)] if math.isfinite(high) else [])


def holds(test: Test, part: Part) -> list[Choice]:
    """Return choices that are all met if the test holds."""
    if len(test) == 1:
        return [[(bound,) for bound in _ways_to_meet(each, part)] for each in test[0]]
    # Lists of names would multiply the alternatives, so a long one is left out, which only allows more.
    ways = ([own for each in one if len(own := _ways_to_meet(each, part)) <= 3] for one in test)
    return [[bounds for one in ways for bounds in product(*one)]]


def fails(test: Test, part: Part) -> list[Choice]:
    """Return choices that are all met if the test does not hold."""
    return [[way for each in one for way in _ways_to_miss(each, part)] for one in test]


def either(*sides: Sequence[Choice]) -> list[Choice]:
    """Return choices that are all met if all those of any one side are. Too many are cut short, which allows more."""
    combined = zip(range(_MOST_STEPS), product(*sides), strict=False)
    return [[alternative for choice in choices for alternative in choice] for _, choices in combined]


SETTLED_DAYS: Choice = [(Bound((RUN, f"day {EVERY_DAY}"), 1, 1), Bound((RUN, f"day {NO_DAY}"), 0, 0))]


def _narrow(ranges: Ranges, bounds: Iterable[Bound]) -> bool:
    """Narrow the ranges in place, and say whether none has become empty."""
    for key, low, high in bounds:
        least, most = ranges.get(key, _ANY)
        least, most = ranges[key] = max(least, low), min(most, high)
        if least > most:
            return False
    return True


def _implied(ranges: Ranges, orders: Sequence[Order]) -> Iterator[Bound]:
    on, off, spread = ((RUN, name) for name in ("sign_on", "sign_off", "spread"))
    for lesser, greater, margin in orders:
        yield Bound(greater, ranges.get(lesser, _ANY)[0] + margin)
        yield Bound(lesser, high=ranges.get(greater, _ANY)[1] - margin)
    begins, ends, length = (ranges.get(key, _ANY) for key in (on, off, spread))
    yield Bound(spread, ends[0] - begins[1], ends[1] - begins[0])
    yield Bound(off, begins[0] + length[0], begins[1] + length[1])
    yield Bound(on, ends[0] - length[1], ends[1] - length[0])


def _open_choices(ranges: Ranges, choices: Iterable[Choice]) -> Iterator[Choice]:
    """Yield each choice that the ranges do not meet yet, without the alternatives that they rule out."""
    for choice in choices:
        possible = []
        for bounds in choice:
            sides = [(*ranges.get(key, _ANY), low, high) for key, low, high in bounds]
            if all(low <= least and most <= high for least, most, low, high in sides):
                break
            if all(max(least, low) <= min(most, high) for least, most, low, high in sides):
                possible.append(bounds)
        else:
            yield possible


def may_hold(choices: Sequence[Choice], orders: Sequence[Order]) -> bool:
    """Return False if the choices cannot all be met. A search that grows too long gives up, and returns True."""
    pending: list[tuple[Ranges, Sequence[Choice], Sequence[Bound]]] = [({}, choices, ())]
    for _ in range(_MOST_STEPS):
        if not pending:
            return False
        ranges, rest, bounds = pending.pop()
        ranges, before = dict(ranges), None
        is_possible = _narrow(ranges, bounds)
        while is_possible and ranges != before:
            before = dict(ranges)
            is_possible = _narrow(ranges, _implied(ranges, orders))
        if not is_possible or not all(rest := list(_open_choices(ranges, rest))):
            continue
        if not rest:
            return True
        if forced := [bound for choice in rest if len(choice) == 1 for bound in choice[0]]:
            pending.append((ranges, rest, forced))
        else:
            pending += [(ranges, rest, alternative) for alternative in reversed(min(rest, key=len))]
    return True
