"""These values are clauses once they have been read. The kernel and the audit each apply them with their own code."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

Unit = Literal["hours", "minutes", "clock", "count", "names"]
"""Hours and minutes are both lengths of time in seconds. They differ in how a bare number is likely to be meant."""

EVERY_DAY, NO_DAY = "every day", "no day"
"""Once the rules are those of one date, each condition on the day is replaced by one of these."""


class Quantity(NamedTuple):
    name: str
    unit: Unit
    label: str = ""
    """These words name the quantity in a sentence."""
    measure: Measure | None = None
    """If this is set, the quantity is worked out from smaller parts."""


class Condition(NamedTuple):
    """A condition holds if its quantity lies between two values, or has one of some names."""

    quantity: Quantity
    low: float = -math.inf
    high: float = math.inf
    excludes_low: bool = False
    excludes_high: bool = False
    names: tuple[str, ...] = ()


Test = tuple[tuple[Condition, ...], ...]
"""A test holds if all the conditions of any one of its alternatives do."""
ALWAYS: Test = ((),)
NEVER_HOLDS: Test = ()


class Part(NamedTuple):
    """A kind of part of a run or a roster line. A stretch also says what ends it."""

    kind: str
    ends_at: str = ""
    ends_when: Test = ALWAYS
    days: int = 0
    """A part of a roster line takes up this many days, and a part of a run none."""
    step: int = 1
    """One such part of a line begins this many days after another."""


RUN = Part("run")


class Measure(NamedTuple):
    """A measure is a count of some parts, or the total, the most or the least of one of their quantities."""

    each: Part
    combine: Literal["count", "total", "most", "least", "range", "different"] = "count"
    of: Quantity | None = None
    when: Test = ALWAYS
    unless: Test = NEVER_HOLDS
    between: tuple[int, int] | None = None
    """Only the time between these two times of day counts as a part's length."""
    is_per_week: bool = False


class Rounding(NamedTuple):
    step: float
    way: Literal["up", "down", "nearest"]


class Rate(NamedTuple):
    """From `over` until the next rate begins, each second or unit earns `per_unit`. `flat` is earned just once."""

    over: float
    per_unit: float = 0
    flat: float = 0


@dataclass(frozen=True)
class Amount:
    """An amount is money, or seconds of pay. It may depend on a quantity, or on how far that falls short of `under`."""

    rates: tuple[Rate, ...]
    is_money: bool = False
    of: Quantity | None = None
    under: float | None = None
    rounding: Rounding | None = None
    pay_rounding: Rounding | None = None
    cap: float = math.inf
    currency: str = ""
    """This is the sign or the code that the file gives its money, and is only for show."""

    @classmethod
    def flat(cls, seconds: float) -> Amount:
        return cls((Rate(-1, flat=seconds),))


class Limit(NamedTuple):
    """A limit bounds a figure for the whole day: from above if `sign` is 1, and from below if it is -1."""

    kind: Literal["count", "share", "average", "total"]
    sign: int
    figure: float
    of: Quantity | None = None


@dataclass(frozen=True)
class Term:
    name: str
    effect: Literal["forbid", "pay", "guarantee", "dislike", "limit"]
    says: str = ""
    each: Part = RUN
    among: Test = ALWAYS
    """This test is on the whole run. The next three are on each part that the clause is about."""
    when: Test = ALWAYS
    unless: Test = NEVER_HOLDS
    require: Test = NEVER_HOLDS
    amount: Amount | None = None
    limits: tuple[Limit, ...] = ()
    greater_of: str = ""
    counts_towards: str = ""
    price_of_miss: Amount | None = None
    """A limit with this price is only a target. Each line by which it is missed costs this much."""

    @property
    def key(self) -> str:
        return f"clauses.{self.name}"

    def paid_beyond(self, *quantities: str) -> float:
        """Return the length beyond which the clause pays a rate for one of these quantities, or else 0."""
        amount = self.amount if self.effect == "pay" else None
        if not amount or not amount.of or amount.of.name not in quantities:
            return 0
        return next((rate.over for rate in amount.rates if rate.per_unit), 0)

    @property
    def weekly_overtime_after(self) -> float:
        """Return the work in a week or a longer period beyond which the clause pays overtime, or else 0."""
        names = ("work", "paid_work", "straight_time", "base_time", "paid_time")
        return self.paid_beyond(*names) if self.each.days > 1 else 0

    @property
    def is_daily_overtime(self) -> bool:
        """Say whether the clause pays for work beyond some length, which then earns no weekly overtime as well."""
        return self.each == RUN and self.paid_beyond("work", "paid_work") > 0

    def conditions(self) -> Iterator[Condition]:
        """Yield every condition that the clause depends on, including those of its definitions."""
        yield from conditions_in(self.each.ends_when, self.among, self.when, self.unless, self.require)
        for quantity in (self.amount.of if self.amount else None, *(limit.of for limit in self.limits)):
            yield from _conditions_behind(quantity)


def conditions_in(*tests: Test) -> Iterator[Condition]:
    for condition in (condition for test in tests for alternative in test for condition in alternative):
        yield condition
        yield from _conditions_behind(condition.quantity)


def _conditions_behind(quantity: Quantity | None) -> Iterator[Condition]:
    if quantity and (measure := quantity.measure):
        yield from conditions_in(measure.each.ends_when, measure.when, measure.unless)
        yield from _conditions_behind(measure.of)
