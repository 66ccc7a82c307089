"""This module applies an agreement's clauses to one run: what they forbid, pay, dislike and count."""

import math
from collections.abc import Iterator, Mapping, Sequence

from gtfscrew.audit.breach import Breach, in_minutes
from gtfscrew.audit.parts import Item, RunParts
from gtfscrew.clock import HOUR, short_time
from gtfscrew.model import ClausePay, Counted
from gtfscrew.rules.clauses.quantities import PLACES
from gtfscrew.rules.clauses.sentences import condition_in_words, value_in_words
from gtfscrew.rules.clauses.terms import RUN, Amount, Condition, Rounding, Term
from gtfscrew.rules.schema import Rules

_NOISE = 1e-9


def _rounded(value: float, rounding: Rounding | None) -> float:
    if rounding is None:
        return value
    steps = value / rounding.step
    if rounding.way == "up":
        return math.ceil(steps - _NOISE) * rounding.step
    return math.floor(steps + (0.5 if rounding.way == "nearest" else 0) + _NOISE) * rounding.step


def earned(amount: Amount, quantity: float) -> float:
    """Return the money or the seconds that an amount comes to, for this value of its quantity."""
    if amount.under is not None:
        quantity = max(0, amount.under - quantity)
    if quantity <= (first := amount.rates[0].over):
        return 0
    quantity = first + _rounded(quantity - first, amount.rounding)
    reached = [rate for rate in amount.rates if quantity > rate.over]
    ends = [*(rate.over for rate in reached[1:]), quantity]
    total = sum(rate.per_unit * (end - rate.over) for rate, end in zip(reached, ends, strict=False))
    return min(amount.cap, _rounded(total + (reached[-1].flat if reached else 0), amount.pay_rounding))


class ClauseAudit:
    """This class applies the clauses to a run, once `parts` describes the run as one duty type."""

    def __init__(self, parts: RunParts, rules: Rules) -> None:
        self.parts, self.rules = parts, rules

    def _terms(self, effect: str) -> list[Term]:
        return [term for term in self.rules.terms if term.effect == effect]

    def _chosen(self, term: Term) -> list[Item]:
        """Return the parts to which the clause applies."""
        holds = self.parts.holds
        if not holds(term.among, self.parts.run):
            return []
        items = self.parts.items(term.each)
        return [
            each
            for each in items
            if holds(term.when, each) and not (holds(term.unless, each) or holds(term.require, each))
        ]

    def _amount(self, term: Term) -> float:
        if (amount := term.amount) is None:
            return 0
        return sum(earned(amount, self.parts.value(amount.of, item) if amount.of else 0) for item in self._chosen(term))

    def money_as_time(self, money: float) -> float:
        return money and money / self.rules.pay.hourly_rate * HOUR

    def _in_seconds(self, term: Term, amount: float) -> float:
        return self.money_as_time(amount) if term.amount and term.amount.is_money else amount

    def pay(self, counts_towards: str) -> dict[str, ClausePay]:
        """Return what those clauses pay that count towards "overtime", towards the "guarantee" or, with "", neither."""
        terms = [term for term in self._terms("pay") if term.counts_towards == counts_towards]
        amounts = {term.name: self._amount(term) for term in terms}
        for group in {term.greater_of for term in terms} - {""}:
            rivals = [term for term in terms if term.greater_of == group]
            best = max(rivals, key=lambda term: self._in_seconds(term, amounts[term.name]))
            amounts |= {term.name: 0 for term in rivals if term is not best}
        return {
            term.name: ClausePay(money=amounts[term.name], is_money=True)
            if term.amount and term.amount.is_money
            else ClausePay(amounts[term.name], is_base=bool(counts_towards))
            for term in terms
        }

    def overtime(self, paid: Mapping[str, ClausePay]) -> float:
        """Return the most work for which one of the clauses that were paid has paid daily overtime."""
        lengths = [0.0]
        for term in (term for term in self.rules.terms if term.is_daily_overtime):
            if term.amount and term.amount.of and (paid[term.name].time or paid[term.name].money):
                begins = next(rate.over for rate in term.amount.rates if rate.per_unit)
                lengths.append(self.parts.value(term.amount.of, self.parts.run) - begins)
        return max(lengths)

    def guarantees(self, paid: float) -> dict[str, ClausePay]:
        """Return what each guarantee adds to this much paid time. Only the greatest adds anything."""
        amounts = {term.name: self._amount(term) for term in self._terms("guarantee")}
        best = max(amounts, key=amounts.__getitem__, default="")
        return {name: ClausePay(max(0, own - paid) * (name == best), is_base=True) for name, own in amounts.items()}

    def dislikes(self) -> dict[str, float]:
        """Return the price, in seconds of pay, of each dislike that the run goes against."""
        prices = {term.name: self._in_seconds(term, self._amount(term)) for term in self._terms("dislike")}
        return {name: price for name, price in prices.items() if price}

    def counted(self) -> dict[str, Counted]:
        """Return what the run adds to each limit over the day."""
        counted = {}
        for term in self._terms("limit"):
            if self.parts.holds(term.among, self.parts.run):
                items = self._chosen(term)
                sums = (
                    sum(self.parts.value(limit.of, item) for item in items) if limit.of else 0 for limit in term.limits
                )
                counted[term.name] = Counted(len(items), tuple(sums))
        return counted

    def breaches(self) -> Iterator[Breach]:
        for term in self._terms("forbid"):
            for item in self._chosen(term):
                yield self._breach(term, item)

    def _breach(self, term: Term, item: Item) -> Breach:
        """Describe the part by the conditions that it should have met or, for a plain ban, those that it does meet."""
        meets = self.parts.meets
        unmet = min(
            ([each for each in one if not meets(each, item)] for one in term.require or term.unless),
            key=len,
            default=[],
        )
        met = next(one for one in term.when if all(meets(each, item) for each in one))
        facts = [f"{self._fact(each, item)}, and must be {condition_in_words(each)}" for each in unmet]
        if not term.require:
            facts = [self._fact(each, item) for each in (*met, *unmet)]
        subject = "the run" if term.each == RUN else f"its {term.each.kind} at {short_time(item.values['begins'])}"
        text = f"{subject} is not allowed" + (f": {'; '.join(facts)}" if facts else "")
        says = f' The clause says: "{term.says.rstrip(".")}"' if term.says else ""
        return Breach(term.key, self._distance(unmet if term.require else met, item), f"{text}{'.' * bool(says)}{says}")

    def _fact(self, condition: Condition, item: Item) -> str:
        quantity = condition.quantity
        if quantity.name == "day":
            return "the day is one that the clause names"
        if quantity.unit != "names":
            return f"the {quantity.label} is {value_in_words(self.parts.value(quantity, item), quantity)}"
        names, places = sorted(self.parts.names(quantity.name, item) - {""}), self.parts.places
        if quantity.name in PLACES:
            names = [places[point].name or point for point in names]
        elif quantity.name == "routes":
            names = [places.route_names.get(route, route) for route in names]
        return f"the {quantity.label} is {', '.join(names) or 'none'}"

    def _distance(self, conditions: Sequence[Condition], item: Item) -> float:
        """Return how far the nearest of these conditions is from its bound, in minutes or as a count, or else 1."""
        distances = []
        for condition in (each for each in conditions if each.quantity.unit != "names"):
            value = self.parts.value(condition.quantity, item)
            if math.isfinite(value) and (distance := min(abs(value - condition.low), abs(value - condition.high))):
                distances.append(distance if condition.quantity.unit == "count" else in_minutes(distance))
        return min(distances, default=1)
