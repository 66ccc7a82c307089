"""Intervals, which hold the least and the most that a quantity can be among the duties that one label stands for.

For a single duty the two ends are equal. A test is an interval too: its low end is 1 if it surely holds, and its high
end is 1 if it may.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce

from gtfscrew.clock import DAY
from gtfscrew.kernel.clauses import expressions as make
from gtfscrew.kernel.clauses.expressions import Expression, constant
from gtfscrew.rules.clauses.terms import Amount, Condition, Rounding

_JUST_OVER = 1e-6
_NOISE = 1e-9


@dataclass(frozen=True)
class Interval:
    low: Expression
    high: Expression

    @classmethod
    def of(cls, value: Interval | Expression | float) -> Interval:
        if isinstance(value, Interval):
            return value
        exactly = value if isinstance(value, Expression) else constant(value)
        return cls(exactly, exactly)

    def _paired(self, operation: Callable[[Expression, Expression], Expression], other: Interval | float) -> Interval:
        other = Interval.of(other)
        return Interval(operation(self.low, other.low), operation(self.high, other.high))

    def through(self, rising: Callable[[Expression], Expression]) -> Interval:
        return Interval(rising(self.low), rising(self.high))

    def __add__(self, other: Interval | float) -> Interval:
        return self._paired(make.add, other)

    def __sub__(self, other: Interval | float) -> Interval:
        other = Interval.of(other)
        return Interval(make.subtract(self.low, other.high), make.subtract(self.high, other.low))

    def __mul__(self, factor: float) -> Interval:
        scaled = self._paired(make.multiply, factor)
        return scaled if factor >= 0 else Interval(scaled.high, scaled.low)

    def since(self, earlier: Interval) -> Interval:
        """Return the difference from a value that is known never to be greater."""
        return Interval(make.subtract(self.low, earlier.high, 0), make.subtract(self.high, earlier.low, 0))

    def minimum(self, other: Interval | float) -> Interval:
        return self._paired(make.minimum, other)

    def maximum(self, other: Interval | float) -> Interval:
        return self._paired(make.maximum, other)

    def at_least(self, bound: float) -> Interval:
        return self.through(lambda end: make.at_least(end, bound))

    def at_most(self, bound: float) -> Interval:
        return Interval(make.at_most(self.high, bound), make.at_most(self.low, bound))

    def meets(self, condition: Condition) -> Interval:
        low = condition.low + _JUST_OVER * condition.excludes_low
        high = condition.high - _JUST_OVER * condition.excludes_high
        return self.at_least(low).minimum(self.at_most(high))

    def negated(self) -> Interval:
        return self.at_most(0)

    def only_if(self, test: Interval) -> Interval:
        """Return this value where the test holds, and 0 where it does not."""
        if test.low is test.high:
            return self._paired(make.multiply, test)
        below = self.minimum(0)._paired(make.multiply, Interval(test.high, test.low))
        return self.maximum(0)._paired(make.multiply, test) + below


ZERO, ONE = Interval.of(0), Interval.of(1)


def total(values: Iterable[Interval]) -> Interval:
    return sum(values, ZERO)


def all_of(tests: Iterable[Interval]) -> Interval:
    return reduce(Interval.minimum, tests, ONE)


def greatest(values: Iterable[Interval]) -> Interval:
    """Return the greatest of values that are never negative. Of tests, that says whether any holds."""
    return reduce(Interval.maximum, values, ZERO)


def time_within(begins: Interval, ends: Interval, window: tuple[int, int]) -> Interval:
    """Return how much of a time lies in a window that recurs every day."""

    def before(time: Expression) -> Expression:
        since, length = make.add(time, constant(2 * DAY - window[0])), constant(window[1] - window[0])
        days = make.floor(make.multiply(make.add(since, constant(0.5)), constant(1 / DAY)))
        today = make.subtract(since, make.multiply(days, constant(DAY)))
        return make.add(make.multiply(days, length), make.minimum(today, length))

    return ends.through(before).since(begins.through(before))


def _rounded(value: Interval, rounding: Rounding | None) -> Interval:
    if rounding is None:
        return value
    shift = {"up": 1 - _NOISE, "nearest": 0.5 + _NOISE, "down": _NOISE}[rounding.way]
    return (value * (1 / rounding.step) + shift).through(make.floor) * rounding.step


def earned(amount: Amount, quantity: Interval) -> Interval:
    """Return the money or the seconds that an amount comes to. It never falls as the quantity that counts grows."""
    if amount.under is not None:
        quantity = Interval.of(amount.under) - quantity.minimum(amount.under)
    first, parts, flat = amount.rates[0].over, [], 0.0
    if amount.rounding:
        quantity = _rounded((quantity - first).maximum(0), amount.rounding) + first
    for rate, end in zip(amount.rates, [*(rate.over for rate in amount.rates[1:]), math.inf], strict=True):
        parts.append((quantity.minimum(end) - rate.over).maximum(0) * rate.per_unit)
        parts.append(quantity.at_least(rate.over + _JUST_OVER) * (rate.flat - flat))
        flat = rate.flat
    return _rounded(total(parts), amount.pay_rounding).minimum(amount.cap)
