"""This module checks the clauses that limit a count, a share, an average or a total over a roster's lines."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gtfscrew.audit.breach import Breach, in_minutes
from gtfscrew.audit.line_clauses import chosen, is_looked_at
from gtfscrew.audit.line_parts import LineItem, LineParts
from gtfscrew.clock import HOUR
from gtfscrew.errors import counted, some
from gtfscrew.rules.clauses.line_quantities import LINE
from gtfscrew.rules.clauses.sentences import share_in_words, value_in_words
from gtfscrew.rules.clauses.terms import Limit, Term

_NOISE = 1e-6
_OWN_WEEK = LineItem(LINE, 0, 6)


class LineLimit(NamedTuple):
    """This is how the master week stands against one limit. `among` and `counted` hold the ids of lines."""

    term: Term
    limit: Limit
    among: list[str]
    counted: list[str]
    total: float

    @property
    def value(self) -> float | None:
        """Return the figure that is limited, or None for a share or an average of no lines."""
        divisor = {"share": len(self.among), "average": len(self.counted)}.get(self.limit.kind, 1)
        return self.total / divisor if divisor else None

    @property
    def excess(self) -> int:
        """Return by how many lines, or begun hours, the limit is missed."""
        limit = self.limit
        allowed = limit.figure * {"share": len(self.among), "average": len(self.counted)}.get(limit.kind, 1)
        unit = HOUR if limit.of and limit.of.unit != "count" else 1
        return max(0, math.ceil(limit.sign * (self.total - allowed) / unit - _NOISE))

    def breach(self) -> Breach:
        term, limit, value = self.term, self.limit, self.value or 0
        bound = "at most" if limit.sign > 0 else "at least"
        says = f'. The clause says: "{term.says.rstrip(".")}"' if term.says else ""
        if limit.of is None:
            figure = share_in_words(limit.figure) if limit.kind == "share" else f"{limit.figure:g}"
            text = f"{len(self.counted)} of {counted(len(self.among), 'line')} count ({some(self.counted) or 'none'})"
            return Breach(term.key, self.excess, f"{text}, and the limit is {bound} {figure}{says}")
        found, figure = (value_in_words(each, limit.of) for each in (value, limit.figure))
        text = f"The {limit.kind} {limit.of.label} of {counted(len(self.counted), 'line')} is {found}"
        miss = (
            round(abs(value - limit.figure), 2) if limit.of.unit == "count" else in_minutes(abs(value - limit.figure))
        )
        return Breach(term.key, miss, f"{text}, and must be {bound} {figure}{says}")


def line_limits(term: Term, usual: Sequence[LineParts]) -> Iterator[LineLimit]:
    """Yield each limit of a clause, given the usual weeks of every line."""
    among = [parts for parts in usual if term.limits and is_looked_at(term, parts, _OWN_WEEK)]
    own = [parts for parts in among if chosen(term, parts, 0, 6)]
    for limit in term.limits:
        total = math.fsum(parts.value(limit.of, _OWN_WEEK) if limit.of else 1 for parts in own)
        yield LineLimit(term, limit, [parts.line.id for parts in among], [parts.line.id for parts in own], total)
