"""This module turns the clauses about lines into formulas and outcomes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

from gtfscrew.clock import HOUR
from gtfscrew.model import EXTRABOARD
from gtfscrew.roster.clauses import records as op
from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses.terms import ALWAYS, Amount, Condition, Limit, Measure, Part, Quantity, Rounding, Term, Test
from gtfscrew.rules.schema import Rules

_NOISE = 1e-9
_WORST_MISS = 8
_READ_FROM_THE_ROW = {
    "rest_before": op.REST_BEFORE,
    "length": op.REST_BEFORE,
    "rest_after": op.REST_AFTER,
    "work_in_24_hours": op.WORK_IN_24_HOURS,
    "days_in_row": op.DAYS_IN_ROW,
    "number": op.NUMBER,
    "work_before": op.WORK_BEFORE,
    "run_number": op.RUN_NUMBER,
    "days_off_together": op.DAYS_OFF_TOGETHER,
    "is_off_day_before": op.IS_OFF_DAY_BEFORE,
    "work_from_day_before": op.WORK_FROM_DAY_BEFORE,
}
_COMBINED = {"most": op.MOST, "least": op.LEAST, "range": op.RANGE, "different": op.DIFFERENT}
_PAID_AS = {"": op.PREMIUM, "guarantee": op.TOWARDS_GUARANTEE, "overtime": op.TOWARDS_OVERTIME}
SIGN_ON, IS_STANDBY = (Condition(lines.LINE_QUANTITIES["run"][name]) for name in ("sign_on", "standbys"))
"""The formulas can use these facts even if no clause does."""


class _Formula(NamedTuple):
    operation: int
    one: int = 0
    other: int = 0
    step: int = 1
    days: int = 0
    stride: int = 1
    bits: int = 0
    low: float = 0
    high: float = 0
    scale: float = 1


class Outcome(NamedTuple):
    term: Term
    effect: int
    formula: int
    limit: Limit | None = None


def unit_of(limit: Limit) -> int:
    """Return what counts as one line too many, which for a time is an hour."""
    return HOUR if limit.of and limit.of.unit != "count" else 1


def _single_bounds(term: Term) -> Iterator[Term]:
    """Yield a ban for each bound that a clause requires, since too much work and too little have different cures."""
    if len(term.require) != 1:
        yield term
        return
    for condition in term.require[0]:
        is_range = math.isfinite(condition.high - condition.low)
        sides = (condition._replace(low=-math.inf), condition._replace(high=math.inf)) if is_range else (condition,)
        yield from (replace(term, require=((side,),)) for side in sides)


def _step_and_shift(rounding: Rounding | None) -> tuple[float, float]:
    if rounding is None:
        return 0, 0
    return rounding.step, {"up": 1 - _NOISE, "nearest": 0.5 + _NOISE, "down": _NOISE}[rounding.way]


class Translation:
    """A translation numbers its formulas in the order of their use, and holds each only once."""

    def __init__(self, rules: Rules, type_names: Sequence[str]) -> None:
        self.rules, self.type_names = rules, type_names
        self.day_words = lines.day_words_of(rules.line_terms)
        self.formulas: dict[_Formula, int] = {}
        self.facts: dict[str, int] = {}
        self.amounts: list[tuple[float, ...]] = []
        self.rates: list[tuple[float, ...]] = []
        self.outcomes = [outcome for term in rules.line_terms for outcome in self._outcomes(term)]

    def _add(self, operation: int, one: int = 0, other: int = 0, part: Part | None = None, **fields: float) -> int:
        step = 7 if part and part.step > 1 else 1
        formula = _Formula(operation, one, other, step)._replace(**fields)  # type: ignore[arg-type]
        return self.formulas.setdefault(formula, len(self.formulas))

    def _constant(self, value: float) -> int:
        return self._add(op.CONSTANT, low=value)

    def _fact(self, fact: Condition) -> int:
        return self._add(op.FACT, self.facts.setdefault(lines.fact_key(fact), len(self.facts)))

    def _is(self, number: int, holds: bool, part: Part | None = None) -> int:
        """Return the test of whether a formula is above 0 or, unless `holds`, is 0."""
        return self._add(op.MISS, number, part=part, low=int(holds), high=math.inf if holds else 0, scale=0)

    def _all(self, tests: Iterable[int], part: Part) -> int:
        own = [test for test in tests if test != self.formulas.get(_Formula(op.CONSTANT))]
        return reduce(lambda one, other: self._add(op.SUM, one, other, part), own) if own else self._constant(0)

    def _any(self, tests: Iterable[int], part: Part) -> int:
        own = list(tests)
        return (
            reduce(lambda one, other: self._add(op.LESSER, one, other, part), own) if own else self._constant(math.inf)
        )

    def _test(self, test: Test, part: Part, holds: bool = True) -> int:
        """Return the formula that is 0 where the test holds or, unless `holds`, where it does not."""
        outer, inner = (self._any, self._all) if holds else (self._all, self._any)
        return outer((inner((self._condition(each, part, holds) for each in one), part) for one in test), part)

    def _condition(self, condition: Condition, part: Part, holds: bool) -> int:
        quantity, low, high = condition.quantity, condition.low, condition.high
        if quantity.name == "weekday":
            return self._is(self._add(op.IS_ON_DAY, bits=1 << int(low)), holds, part)
        if quantity.unit == "names":
            return self._is(self._times_named(condition, part), holds, part)
        value, scale = self._value(quantity, part), 1 / (8 if quantity.unit == "count" else 8 * HOUR)
        low = math.nextafter(low, math.inf) if condition.excludes_low and math.isfinite(low) else low
        high = math.nextafter(high, -math.inf) if condition.excludes_high and math.isfinite(high) else high
        ranges = [(low, high)]
        if not holds:
            ranges = [(-math.inf, math.nextafter(low, -math.inf))] * math.isfinite(low)
            ranges += [(math.nextafter(high, math.inf), math.inf)] * math.isfinite(high)
        return self._any(
            (self._add(op.MISS, value, part=part, low=low, high=high, scale=scale) for low, high in ranges), part
        )

    def _times_named(self, condition: Condition, part: Part) -> int:
        """Return the formula that counts how often a part has one of the condition's names."""
        quantity = condition.quantity
        if (measure := quantity.measure) and measure.of:
            return self._over(measure, self._times_named(condition._replace(quantity=measure.of), measure.each), part)
        if quantity.name == "line_type":
            return self._of_types(name for name in condition.names if name in self.type_names)
        if quantity.name == "day":
            return self._add(op.IS_ON_DAY, bits=sum({128 << self.day_words.index(word) for word in condition.names}))
        return self._fact(condition)

    def _of_types(self, names: Iterable[str]) -> int:
        return self._add(op.IS_OF_TYPE, bits=sum({1 << self.type_names.index(name) for name in names}))

    def _value(self, quantity: Quantity, part: Part) -> int:
        if lines.is_of_the_run(quantity, part):
            return self._fact(Condition(quantity))
        if measure := quantity.measure:
            return self._over(measure, self._value(measure.of, measure.each) if measure.of else self._constant(1), part)
        if quantity.name == "days_off":
            return self._add(op.EXCESS, self._add(op.DAYS_BACK), self._constant(1))
        if quantity.name in ("sign_on_earlier", "sign_on_later"):
            sign_ons = (self._add(op.PREVIOUS, self._fact(SIGN_ON)), self._fact(SIGN_ON))
            earlier, later = sign_ons if quantity.name == "sign_on_later" else sign_ons[::-1]
            return self._add(op.EXCESS, later, earlier)
        return self._add(_READ_FROM_THE_ROW[quantity.name])

    def _exists(self, part: Part) -> list[int]:
        """Return the tests of whether a day ends such a part."""
        if part == lines.REST:
            return [self._is(self._add(op.DAYS_BACK), True)]
        is_no_standby = [self._is(self._fact(IS_STANDBY), False)] if part == lines.HELD_RUN else []
        return [self._is(self._add(op.WORKS), part != lines.DAY_OFF), *is_no_standby] if part.days == 1 else []

    def _over(self, measure: Measure, value: int, whole: Part) -> int:
        """Return the formula that combines a value over the measure's parts within `whole`."""
        if measure.each in (lines.PREVIOUS, lines.NEXT):
            return value if measure.each == lines.NEXT else self._add(op.PREVIOUS, value)
        part = measure.each
        test = self._all(
            [*self._exists(part), self._test(measure.when, part), self._test(measure.unless, part, False)], part
        )
        scale = 7 / whole.days if measure.is_per_week else 1
        operation = _COMBINED.get(measure.combine, op.TOTAL)
        return self._add(operation, value, test, whole, days=whole.days, stride=part.days, scale=scale)

    def _looked_at(self, term: Term) -> int:
        """Return the test of whether a day ends a part that the clause looks at."""
        part, whole = term.each, lines.among_part(term.each)
        tests = [] if term.among == ALWAYS else [self._test(term.among, whole)]
        if part.days > 1 or part == lines.DAY_OFF:
            tests.append(self._is(self._over(Measure(lines.WORKING_DAY), self._constant(1), whole), True, whole))
        if part == lines.LINE:
            tests.append(self._is(self._of_types([EXTRABOARD]), False, whole))
        if part.days == 1 and tests:
            tests = [self._add(op.OF_WEEK, self._all(tests, whole))]
        return self._all([*self._exists(part), *tests], part)

    def _outcomes(self, term: Term) -> Iterator[Outcome]:
        part = term.each
        if term.effect == "forbid":
            for own in _single_bounds(term):
                ways_out = [
                    self._test(own.when, part, False),
                    *(self._test(test, part) for test in (own.unless, own.require) if test),
                ]
                # A ban with no way out but to leave `among` would otherwise be missed without end.
                miss = self._add(op.LESSER, self._any(ways_out, part), self._constant(_WORST_MISS), part)
                yield Outcome(own, op.BAN, self._add(op.WHERE, miss, self._looked_at(own), part))
            return
        among = self._looked_at(term)
        applies = self._all([among, self._test(term.when, part), self._test(term.unless, part, False)], part)
        for limit in term.limits:
            yield Outcome(term, op.LOAD, self._load(limit, among, applies), limit)
        if amount := term.amount:
            effects = {"pay": _PAID_AS[term.counts_towards], "guarantee": op.GUARANTEE, "dislike": op.DISLIKE}
            yield Outcome(term, effects[term.effect], self._earned(amount, applies, part))

    def _load(self, limit: Limit, among: int, applies: int) -> int:
        """Return the formula of what a line adds to a limit, which holds if all lines add no more than its room."""
        scale, part = limit.sign / unit_of(limit), lines.LINE
        value = self._value(limit.of, part) if limit.of else self._constant(1)
        load = self._add(
            op.WHERE, value, applies, part, scale=scale, low=-scale * limit.figure * (limit.kind == "average")
        )
        if limit.kind != "share":
            return load
        return self._add(op.SUM, load, self._add(op.WHERE, value, among, part, scale=-scale * limit.figure), part)

    def _earned(self, amount: Amount, applies: int, part: Part) -> int:
        places, under = (len(self.rates), len(self.rates) + len(amount.rates)), amount.under
        roundings = (*_step_and_shift(amount.rounding), *_step_and_shift(amount.pay_rounding))
        self.amounts.append((*places, math.nan if under is None else under, amount.cap, *roundings))
        self.rates += map(tuple, amount.rates)
        value = self._value(amount.of, part) if amount.of else self._constant(0)
        return self._add(op.EARNED, value, applies, part, bits=len(self.amounts) - 1, scale=self.in_seconds(amount))

    def in_seconds(self, amount: Amount) -> float:
        """Return the seconds of pay that one unit of an amount is worth."""
        return HOUR / self.rules.pay.hourly_rate if amount.is_money else 1
