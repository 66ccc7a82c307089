"""What the clauses make of a whole duty as each duty type: whether it is forbidden, its cost, and its loads."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

from gtfscrew.clock import HOUR
from gtfscrew.kernel.clauses import expressions as make
from gtfscrew.kernel.clauses.expressions import Expression
from gtfscrew.kernel.clauses.intervals import ZERO, Interval, greatest, total
from gtfscrew.kernel.clauses.limit_rows import limit_rows
from gtfscrew.kernel.clauses.tallies import Tallies, Tally, Values
from gtfscrew.rules.clauses.terms import EVERY_DAY, RUN, Amount, Rate, Term, Test


class PaidType(NamedTuple):
    name: str
    max_splits: int
    guarantee: int
    overtime_after: int
    unpaid_allowance: int


class Agreement(NamedTuple):
    """This is all that the translation of the clauses depends on. The weights are costs of a second."""

    terms: tuple[Term, ...]
    types: tuple[PaidType, ...]
    line_type: str
    hourly_rate: float
    base_weight: float
    overtime_weight: float
    premium_weight: float
    dislike_weight: float
    longest_spread: int
    every_break_is_a_meal: bool

    def seconds_in_unit(self, term: Term) -> float:
        return HOUR / self.hourly_rate if term.amount and term.amount.is_money else 1

    def weight(self, term: Term) -> float:
        """Return the cost of one second or one unit of money under a clause that stands alone."""
        return self.seconds_in_unit(term) * (self.dislike_weight if term.effect == "dislike" else self.premium_weight)

    @property
    def charged(self) -> dict[Term, Tally]:
        """Return the clauses whose cost is certain as each part ends, so that no label need remember it."""
        terms = (term for term in self.terms if stands_alone(term) and _always_holds(term.among))
        return {term: tally for term in terms if (tally := _by_part(term))}


def stands_alone(term: Term) -> bool:
    """Say whether the clause's amount is simply added to the cost."""
    return term.effect in ("pay", "dislike") and not term.greater_of and not term.counts_towards


def _always_holds(test: Test) -> bool:
    return any(all(each.quantity.name == "day" and EVERY_DAY in each.names for each in one) for one in test)


def _by_part(term: Term) -> Tally | None:
    """Return the clause as what each part earns, if that can be done. A plain rate on a run's total is such a sum."""
    if term.each != RUN:
        return Tally.for_term(term)
    amount = term.amount
    if not amount or not amount.of or not amount.of.measure or term.unless or not _always_holds(term.when):
        return None
    measure, rate = amount.of.measure, amount.rates[0].per_unit
    is_plain = amount == Amount((Rate(0, rate),), amount.is_money, amount.of, currency=amount.currency)
    if not is_plain or measure.combine in ("most", "least"):
        return None
    return Tally(RUN, measure, amount if measure.of else Amount.flat(rate))


class Outcome:
    """This applies the clauses to a duty whose parts have all ended, in the order that docs/clauses.md gives."""

    def __init__(self, agreement: Agreement, kind: PaidType, tallies: Tallies, values: Values) -> None:
        self.agreement, self.kind, self.tallies = agreement, kind, tallies
        self.values = {**values, "type": kind.name, "line_type": agreement.line_type}
        self.worked = Interval.of(values["work"]) - kind.unpaid_allowance  # type: ignore[arg-type]
        self.values["paid_work"] = self.paid_work = self.worked + self._pay("overtime")
        guarantees = [self.amount(term) for term in agreement.terms if term.effect == "guarantee"]
        base_time = (self.paid_work + self._pay("guarantee")).maximum(kind.guarantee)
        self.values["base_time"] = self.base_time = base_time.maximum(greatest(guarantees)) if guarantees else base_time

    def _is_among(self, term: Term) -> Interval:
        return self.tallies.holds(term.among, RUN, self.values)

    def _of_parts(self, term: Term) -> Interval:
        """Return what the clause's parts earn or, if it has no amount, how many there are."""
        tally = Tally.for_term(term)
        return self.tallies.share(tally, self.values) if term.each == RUN else self.tallies[tally]

    def amount(self, term: Term) -> Interval:
        return self._of_parts(term).only_if(self._is_among(term))

    def _pay(self, counts_towards: str) -> Interval:
        """Return the seconds of pay under the clauses that count towards this, apart from those that stand alone."""
        groups: dict[object, list[Interval]] = {}
        for term in self.agreement.terms:
            if term.effect == "pay" and term.counts_towards == counts_towards and not stands_alone(term):
                seconds = self.amount(term) * self.agreement.seconds_in_unit(term)
                groups.setdefault(term.greater_of or term, []).append(seconds)
        return total(map(greatest, groups.values()))

    def cost_of(self, terms: Collection[Term]) -> Expression:
        return total(self.amount(term) * self.agreement.weight(term) for term in terms).low

    def cost(self) -> Expression:
        """Return the least that the clauses add to what the kernel charges for the duty's least work."""
        agreement, kind = self.agreement, self.kind
        alone = [term for term in agreement.terms if stands_alone(term) and term not in agreement.charged]
        cost = make.add(self.cost_of(alone), (self._pay("") * agreement.premium_weight).low)
        overtimes = ((time - kind.overtime_after).maximum(0) for time in (self.paid_work, self.worked))
        for weight, (now, plain) in (
            (agreement.base_weight, (self.base_time, self.worked.maximum(kind.guarantee))),
            (agreement.overtime_weight, tuple(overtimes)),
        ):
            cost = make.add(cost, make.multiply(make.subtract(now.low, plain.low), make.constant(weight)))
        return cost

    def is_forbidden(self) -> Expression:
        bans = (term for term in self.agreement.terms if term.effect == "forbid")
        return greatest(self._of_parts(term).at_least(1).minimum(self._is_among(term)) for term in bans).low

    def loads(self) -> list[Expression]:
        loads = []
        for row in limit_rows(self.agreement.terms):
            value = self.tallies.value(row.limit.of, RUN, self.values) if row.limit.of else ZERO
            loads.append(row.load(self._is_among(row.term), self._of_parts(row.term), value).low)
        return loads
