"""The clauses that limit a day's runs together, as rows that the solver keeps beside the quotas on duty types."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from gtfscrew.clock import HOUR
from gtfscrew.kernel.clauses.intervals import ONE, Interval
from gtfscrew.model import Counted
from gtfscrew.rules.clauses.terms import ALWAYS, Limit, Term

_TIME_UNITS = {"average": 2 * HOUR, "total": 8 * HOUR}
"""Times are scaled so that a duty's load is about 1, which suits the steps of the master problem."""


class LimitRow(NamedTuple):
    """A row holds if the duties' loads, less `allowance` for each duty, add up to no more than `room`."""

    term: Term
    number: int

    @property
    def limit(self) -> Limit:
        return self.term.limits[self.number]

    @property
    def _weight(self) -> float:
        limit = self.limit
        return limit.sign / (_TIME_UNITS[limit.kind] if limit.of and limit.of.unit != "count" else 1)

    @property
    def _is_share_of_all(self) -> bool:
        """Say whether the row can count whole duties, so that a dive can round it as it does a type's share."""
        return self.limit.kind == "share" and self.term.among == ALWAYS

    @property
    def allowance(self) -> float:
        limit = self.limit
        return (limit.figure if limit.sign > 0 else 1 - limit.figure) if self._is_share_of_all else 0

    @property
    def room(self) -> float:
        return self._weight * self.limit.figure if self.limit.kind in ("count", "total") else 0

    def load(self, is_among: Interval, count: Interval, value: Interval) -> Interval:
        """Return a duty's load, given how many of its parts count and its value of the limited quantity."""
        limit = self.limit
        if self._is_share_of_all:
            return count if limit.sign > 0 else ONE - count
        if limit.kind in ("average", "total"):
            count = (value - limit.figure * (limit.kind == "average")).only_if(count)
        return (count - limit.figure * (limit.kind == "share")).only_if(is_among) * self._weight


def limit_rows(terms: Iterable[Term]) -> list[LimitRow]:
    return [LimitRow(term, number) for term in terms for number in range(len(term.limits))]


def loads_of(counted: Mapping[str, Counted], terms: Iterable[Term]) -> tuple[float, ...]:
    """Return the loads of a duty that the audit has measured, such as one that is pinned."""
    loads = []
    for row in limit_rows(terms):
        own = counted.get(row.term.name)
        known = (1, own.count, own.sums[row.number]) if own else (0, 0, 0)
        loads.append(row.load(*map(Interval.of, known)).low.least)
    return tuple(loads)
