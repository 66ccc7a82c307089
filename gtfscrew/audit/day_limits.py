"""This module checks the clauses that limit a count, a share, an average or a total over a day's runs."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gtfscrew.audit.breach import in_minutes
from gtfscrew.clock import HOUR
from gtfscrew.errors import some
from gtfscrew.model import Duty
from gtfscrew.rules.clauses.sentences import share_in_words, value_in_words
from gtfscrew.rules.clauses.terms import RUN, Limit, Term
from gtfscrew.rules.schema import Rules

_NOISE = 1e-6


class DayLimit(NamedTuple):
    """A limit holds if the loads of the day's duties add up to no more than `room`."""

    term: Term
    number: int

    @property
    def limit(self) -> Limit:
        return self.term.limits[self.number]

    @property
    def rule(self) -> str:
        return self.term.key

    @property
    def _unit(self) -> int:
        """Return what counts as one duty too many, which for a time is an hour."""
        return HOUR if self.limit.of and self.limit.of.unit != "count" else 1

    @property
    def room(self) -> float:
        return self.limit.sign * self.limit.figure / self._unit if self.limit.kind in ("count", "total") else 0

    def load(self, duty: Duty) -> float:
        if (counted := duty.counted.get(self.term.name)) is None:
            return 0
        limit, total = self.limit, counted.sums[self.number]
        loads = {
            "count": counted.count,
            "share": counted.count - limit.figure,
            "average": total - counted.count * limit.figure,
            "total": total,
        }
        return limit.sign * loads[limit.kind] / self._unit

    def excess(self, duties: Sequence[Duty]) -> int:
        """Return by how many duties, or begun hours, the limit is missed."""
        return max(0, math.ceil(math.fsum(map(self.load, duties)) - self.room - _NOISE))

    def finding(self, duties: Sequence[Duty]) -> tuple[float, str]:
        """Return by how much the limit is missed, as a count or in minutes, and a message."""
        term, limit = self.term, self.limit
        among = {duty.run_id: duty.counted[term.name] for duty in duties if term.name in duty.counted}
        count, bound = sum(own.count for own in among.values()), "at most" if limit.sign > 0 else "at least"
        advice = f' The clause says: "{term.says.rstrip(".")}".' if term.says else ""
        advice += " Ease the clause, or add relief points so that the work can be cut another way."
        if limit.of is None:
            runs = some([run for run, own in among.items() if bool(own.count) == (limit.sign > 0)]) or "none"
            figure = share_in_words(limit.figure) if limit.kind == "share" else f"{limit.figure:g}"
            whole = f"of {len(among)} runs" if term.each == RUN else f"times in {len(among)} runs"
            which = "Counted" if limit.sign > 0 else "Not counted"
            return self.excess(
                duties
            ), f"{count} {whole} count, and the limit is {bound} {figure}. {which}: {runs}.{advice}"
        value = sum(own.sums[self.number] for own in among.values()) / (count if limit.kind == "average" else 1)
        found, figure = (value_in_words(each, limit.of) for each in (value, limit.figure))
        text = f"The {limit.kind} {limit.of.label} of {count} runs is {found}, and must be {bound} {figure}.{advice}"
        miss = abs(value - limit.figure)
        return round(miss, 2) if limit.of.unit == "count" else in_minutes(miss), text


def day_limits(rules: Rules) -> Iterator[DayLimit]:
    return (DayLimit(term, number) for term in rules.terms for number in range(len(term.limits)))
