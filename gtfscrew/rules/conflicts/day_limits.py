"""This module finds limits over the day that no set of runs can meet, those of the duty types among them."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, product
from typing import NamedTuple

from gtfscrew.rules.clauses.quantities import QUANTITIES
from gtfscrew.rules.clauses.sentences import share_in_words, value_in_words
from gtfscrew.rules.clauses.terms import ALWAYS, EVERY_DAY, RUN, Condition, Limit, Term, Test
from gtfscrew.rules.conflicts.ranges import Bound, Choice
from gtfscrew.rules.conflicts.runs import LegalRuns, applies, listed, passes_over
from gtfscrew.rules.schema import Rules

_NOISE = 1e-9
_TYPE_LIMITS = {
    "min_count": ("count", -1),
    "max_count": ("count", 1),
    "min_share": ("share", -1),
    "max_share": ("share", 1),
}


class _DayLimit(NamedTuple):
    key: str
    term: Term
    limit: Limit

    @property
    def asks(self) -> str:
        kind, sign, figure, of = self.limit
        value = value_in_words(figure, of) if of else share_in_words(figure) if kind == "share" else f"{figure:g}"
        return f"{'at most' if sign > 0 else 'at least'} {value}"

    @property
    def needs_a_run(self) -> bool:
        """Say whether a day misses the limit if none of its runs counts."""
        kind, sign, figure, _ = self.limit
        return sign < 0 < figure and kind != "average" and (kind != "share" or self.term.among == ALWAYS)


def _on_this_day(test: Test) -> Test:
    return tuple(tuple(each for each in one if each.names != (EVERY_DAY,)) for one in test)


def _day_limits(rules: Rules) -> Iterator[_DayLimit]:
    for name, kind in rules.types.items():
        of_type = Term(name, "limit", when=((Condition(QUANTITIES["run"]["type"], names=(name,)),),))
        for key, (measure, sign) in _TYPE_LIMITS.items():
            if (figure := getattr(kind, key)) is not None:
                yield _DayLimit(f"duty_types.{name}.{key}", of_type, Limit(measure, sign, figure))  # type: ignore[arg-type]
    for term in rules.terms:
        # A limit for some days is checked with the rules of those days, where its condition on the day is settled.
        if all(EVERY_DAY in each.names for each in term.conditions() if each.quantity.name == "day"):
            yield from (
                _DayLimit(term.key, replace(term, among=_on_this_day(term.among)), limit) for limit in term.limits
            )


def _by_itself(own: _DayLimit, runs: LegalRuns) -> Iterator[str]:
    def because(wanted: list[Choice]) -> str:
        keys = runs.to_blame(wanted)
        return f" under {listed(keys)}. Ease one of them" if keys else ". Check its conditions"

    (kind, sign, figure, of), counts = own.limit, applies(own.term)
    if own.needs_a_run and not runs.allow(counts):
        yield f"{own.key}: this asks for {own.asks}, but no {own.term.each.kind} can count{because(counts)}"
    elif kind in ("share", "count") and sign > 0 and figure < 1 and not runs.allow(others := passes_over(own.term)):
        yield f"{own.key}: this allows {own.asks}, but every run counts{because(others)}"
    elif kind == "average" and of:
        key = (RUN, of.name)
        within: list[Choice] = [*counts, [(Bound(key, high=figure) if sign > 0 else Bound(key, figure),)]]
        if runs.allow(counts) and not runs.allow(within):
            yield f"{own.key}: the average {of.label} must be {own.asks}, which no run can reach{because(within)}"


def _is_within(one: Term, other: Term, runs: LegalRuns) -> bool:
    """Say whether everything that counts for one limit is sure to count for the other."""
    return one.each == other.each and not runs.allow([*applies(one), *passes_over(other)])


def _exclude_each_other(least: _DayLimit, most: _DayLimit, runs: LegalRuns) -> bool:
    low, high = least.limit, most.limit
    if low.of != high.of or not low.sign < 0 < high.sign or low.figure <= high.figure + _NOISE:
        return False
    if low.kind != high.kind and not (least.needs_a_run and not high.figure and not low.of):
        return False
    if low.kind == high.kind == "share" and least.term.among != most.term.among:
        return False
    return _is_within(least.term, most.term, runs) and (
        low.kind != "average" or _is_within(most.term, least.term, runs)
    )


def _shares_over_the_whole(limits: list[_DayLimit], runs: LegalRuns) -> Iterator[list[_DayLimit]]:
    """Yield least shares that add up to over 100%, although no run can count for two of them."""
    shares = [own for own in limits if own.limit.kind == "share" and own.limit.sign < 0]
    apart = {
        frozenset(pair)
        for pair in combinations(shares, 2)
        if pair[0].term.among == pair[1].term.among and not runs.allow([*applies(pair[0].term), *applies(pair[1].term)])
    }
    for first in shares:
        group = [first]
        for other in sorted(shares, key=lambda own: -own.limit.figure):
            group += [other] if all(frozenset((other, own)) in apart for own in group) else []
            if sum(own.limit.figure for own in group) > 1 + _NOISE:
                yield sorted(group, key=lambda own: own.key)


def day_conflicts(rules: Rules, runs: LegalRuns) -> Iterator[str]:
    limits = list(_day_limits(rules))
    for own in (own for own in limits if own.key.startswith("clauses.")):
        yield from _by_itself(own, runs)
    for least, most in product(limits, repeat=2):
        clause, other = sorted((least, most), key=lambda own: own.key)
        if clause.key.startswith("clauses.") and _exclude_each_other(least, most, runs):
            rival = "also" if other.key == clause.key else other.key
            fix = "No day can have both, so change one of the figures"
            yield f"{clause.key}: this asks for {clause.asks}, and {rival} for {other.asks}. {fix}"
    for clause, *others in _shares_over_the_whole(limits, runs):
        if clause.key.startswith("clauses."):
            rivals = listed([f"{own.key} for {own.asks}" for own in others])
            fix = "No run counts for two of these, so lower them to 100% in all"
            yield f"{clause.key}: this asks for {clause.asks}, and {rivals}. {fix}"
