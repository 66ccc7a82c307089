"""This module finds clauses that no run can meet, by themselves or together with other clauses and limits."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from gtfscrew.clock import DAY, HOUR, short_time
from gtfscrew.rules.clauses.quantities import BETWEEN_TRIPS, quantities_of
from gtfscrew.rules.clauses.terms import RUN, Part, Term
from gtfscrew.rules.conflicts.ranges import SETTLED_DAYS, Bound, Choice, Order, either, fails, holds, may_hold
from gtfscrew.rules.schema import Rules

_LIMITED = {
    **{
        f"{side}_{name}": name for side in ("min", "max") for name in ("spread", "work", "platform", "pieces", "splits")
    },
    **{"max_driving": "driving", "max_piece": "longest_piece", "min_piece": "shortest_piece"},
    **{"earliest_start": "sign_on", "latest_start": "sign_on", "earliest_end": "sign_off", "latest_end": "sign_off"},
}
_RISING = (
    ("trip_time", "driving", "on_duty_less_breaks", "on_duty", "spread"),
    ("platform", "on_duty"),
    ("work", "on_duty"),
    ("shortest_piece", "longest_piece", "spread"),
    ("longest_break", "break_time", "on_duty"),
    ("split_time", "spread"),
)
"""In each row, no quantity of a run is above the next."""
_NUMBER_OF = {"break": "breaks", "split": "splits"}
_LONGEST = {"piece": "longest_piece", "break": "longest_break", "split": "split_time"}
_SUMS = ("driving", "trip_time", "on_duty", "break_time", "breaks", "pieces", "trips")
_COMMON_SLIPS = "For alternatives, write a list of tables, and for times after midnight, go on past 24:00"
_EARLIEST_SIGN_OFF = 4 * HOUR
"""An earlier time of signing off was probably meant to be after midnight."""


def _orders(rules: Rules, parts: Iterable[Part]) -> Iterator[Order]:
    rows = [*_RISING, ("platform", "work"), ("driving", "work")] if rules.deadhead.paid else _RISING
    for row in rows:
        yield from (Order((RUN, lesser), (RUN, greater)) for lesser, greater in pairwise(row))
    yield Order((RUN, "splits"), (RUN, "pieces"), 1)
    for part in parts:
        yield Order((part, "length"), (RUN, _LONGEST.get(part.kind, "spread")))
        for name in (name for name in _SUMS if name in quantities_of(part)):
            yield Order((part, name), (RUN, name))
            if quantities_of(part)[name].unit != "count":
                yield Order((part, name), (part, "length"))


def _absence(part: Part) -> list[Choice]:
    """Return what holds if the run has no such part. Every run has a half, a piece and a stretch."""
    if part.kind in ("run", "half", "piece", "stretch") and part.ends_at != BETWEEN_TRIPS:
        return [[]]
    return [[(Bound((RUN, _NUMBER_OF.get(part.kind, f"number of {part}")), high=0),)]]


def applies(term: Term) -> list[Choice]:
    """Return what holds if the clause applies to the run, or to the chosen part of it."""
    present: list[Choice] = [[(Bound(way[0].key, 1),)] for way in _absence(term.each)[0]]
    return [*present, *holds(term.among, RUN), *holds(term.when, term.each), *fails(term.unless, term.each)]


def passes_over(term: Term) -> list[Choice]:
    """Return what holds if the clause does not apply to the run, or to the chosen part of it."""
    part = term.each
    return either(_absence(part), fails(term.among, RUN), fails(term.when, part), holds(term.unless, part))


class LegalRuns:
    """This class holds what the limits and the clauses ask of every run, by the key that asks it."""

    def __init__(self, rules: Rules) -> None:
        self.orders = list(_orders(rules, dict.fromkeys(term.each for term in rules.terms if term.each != RUN)))
        types: Choice = [
            tuple(Bound((RUN, f"type {other}"), other == name, other == name) for other in rules.duty_types)
            for name in rules.types
        ]
        measured = {each.quantity for term in rules.terms for each in term.conditions() if each.quantity.measure}
        counts = {"splits", *(each.name for each in measured if each.unit == "count")}
        lengths = [Bound(order.lesser, 0) for order in self.orders]
        self.nothing_negative: Choice = [(*lengths, *(Bound((RUN, name), 0) for name in counts))]
        self.facts = [SETTLED_DAYS, types, self.nothing_negative]
        self.demands: dict[str, list[Choice]] = defaultdict(list)
        for name, kind in rules.types.items():
            for limit, quantity in _LIMITED.items():
                value = getattr(kind, limit)
                if value is not None and not (limit == "min_piece" and rules.limits.spare_short_outings):
                    key = (RUN, quantity)
                    bound = Bound(key, value) if limit.startswith(("min", "earliest")) else Bound(key, high=value)
                    self.demands[rules.key_of(name, limit)].append([(Bound((RUN, f"type {name}"), 0, 0),), (bound,)])
        for term in (term for term in rules.terms if term.effect == "forbid"):
            self.demands[term.key] = either(passes_over(term), holds(term.require, term.each))

    def allow(self, wanted: Sequence[Choice] = (), keys: Iterable[str] | None = None) -> bool:
        """Return False if no run can be as wanted while it keeps to these keys, or by default to all."""
        demands = (choice for key in (self.demands if keys is None else keys) for choice in self.demands[key])
        return may_hold([*self.facts, *wanted, *demands], self.orders)

    def to_blame(self, wanted: Sequence[Choice] = ()) -> list[str]:
        """Return keys that together rule out the wanted run, of which none can be left out."""
        keys = list(self.demands)
        # Clauses are dropped first, so that one clause and a limit are blamed before two clauses are.
        for key in reversed(self.demands):
            if not self.allow(wanted, rest := [other for other in keys if other != key]):
                keys = rest
        return keys


def listed(keys: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(keys[:-1]), *keys[-1:])))


def run_conflicts(runs: LegalRuns) -> Iterator[str]:
    """Yield a sentence if some clause leaves no legal run at all."""
    if runs.allow() or not (blamed := runs.to_blame()) or not blamed[-1].startswith("clauses."):
        return
    *others, clause = blamed
    if others:
        fix = "Ease one of them, or add `when` to the clause, to say which runs it is for"
        yield f"{clause}: no run can meet this together with {listed(others)}. {fix}"
    else:
        yield f"{clause}: no run can meet this. Narrow its `when`, or ease what it requires. {_COMMON_SLIPS}"


def misleading_clauses(rules: Rules) -> Iterator[str]:
    """Yield a sentence for each clause that leaves legal runs, but may not do what it seems to."""
    runs = LegalRuns(rules)
    groups = [clause.greater_of for clause in rules.clauses.values()]
    for term in rules.terms:
        wanted, part = applies(term), term.each.kind
        if term.greater_of and groups.count(term.greater_of) == 1:
            fix = "It is always paid, unless you give the same name to the clause that it competes with"
            yield f"{term.key}.greater_of: no other clause is in the group '{term.greater_of}'. {fix}."
        times = (end for each in term.conditions() if each.quantity.name == "sign_off" for end in (each.low, each.high))
        for time in sorted({int(time) for time in times if 0 <= time < _EARLIEST_SIGN_OFF}):
            fix = f'For the night that follows, write "{short_time(time + DAY)}"'
            yield f"{term.key}: a sign-off at {short_time(time)} is early in the morning of the service day. {fix}."
        if not may_hold([runs.nothing_negative, *wanted], runs.orders):
            yield f"{term.key}: no {part} can meet all its conditions at once, so it never applies. {_COMMON_SLIPS}."
        elif term.require and not runs.allow(wanted) and runs.allow(wanted, runs.demands.keys() - {term.key}):
            others = [key for key in runs.to_blame(wanted) if key != term.key]
            together = f" together with {listed(others)}" if others else ""
            fix = "If that is meant, write forbid = true in place of `require`"
            yield f"{term.key}: no {part} to which this applies can meet it{together}, so all are forbidden. {fix}."
