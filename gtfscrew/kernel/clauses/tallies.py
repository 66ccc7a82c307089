"""Tallies, which are the running figures that a partial duty must keep for its clauses, and how parts feed them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from gtfscrew.kernel.clauses.expressions import has_bit, variable
from gtfscrew.kernel.clauses.instructions import UNKNOWN
from gtfscrew.kernel.clauses.intervals import ONE, ZERO, Interval, all_of, earned, greatest, time_within
from gtfscrew.rules.clauses.quantities import BETWEEN_TRIPS, PLACES, SPAN, TASK
from gtfscrew.rules.clauses.terms import EVERY_DAY, RUN, Amount, Condition, Measure, Part, Quantity, Term, Test

OPENING = Part("opening")
"""What is known when a part begins is judged then, so that only the answer need be kept."""
ON_THE_ROAD = Part("on the road")
"""These are the trips and the times between them, which make up a stretch that ends at layovers."""

LENGTH = Quantity("length", "minutes")
_AT_OPENING = {"sign_on": "begins", "begins": "begins", "start_place": "start_place"}

Values = Mapping[str, Interval | str]
"""These are the quantities of one part that need no tally. A name is given as text, or as bits."""


class Tally(NamedTuple):
    """A tally follows a measure within the current part of one kind. With an amount, it adds up what parts earn."""

    within: Part
    measure: Measure
    amount: Amount | None = None

    @classmethod
    def for_term(cls, term: Term) -> Tally:
        of = term.amount.of if term.amount else None
        return cls(RUN, Measure(term.each, "total", of, term.when, term.unless + term.require), term.amount)

    @property
    def empty(self) -> Interval:
        return Interval.of(UNKNOWN if self.measure.combine == "least" else 0)

    @property
    def least(self) -> float:
        is_time_of_day = self.measure.of is not None and self.measure.of.unit == "clock" and not self.amount
        return -UNKNOWN if is_time_of_day else 0


class Slot(NamedTuple):
    """A label keeps the low end of a tally, or its high end, or both, as its clauses need."""

    tally: Tally
    is_high: bool


@dataclass
class Registry:
    """This collects the tallies and the lists of names that the clauses turn out to need."""

    tallies: dict[Tally, None] = field(default_factory=dict)
    lists: dict[str, list[tuple[str, tuple[str, ...]]]] = field(default_factory=dict)
    """For points, trips and tasks, this holds a quantity and some names for each bit, from the lowest."""

    def bit(self, condition: Condition) -> int:
        name = condition.quantity.name
        entry = ("place" if name in PLACES else name, condition.names)
        own = self.lists.setdefault({"place": "points", "routes": "trips"}.get(entry[0], "tasks"), [])
        if entry not in own:
            own.append(entry)
        return 1 << own.index(entry)


class Tallies:
    """This holds each tally as an expression in what it was before the present event."""

    def __init__(self, registry: Registry) -> None:
        self.registry = registry
        self.changed: dict[Tally, Interval] = {}

    def before(self, tally: Tally) -> Interval:
        return Interval(*(variable(Slot(tally, is_high), tally.least) for is_high in (False, True)))

    def __getitem__(self, tally: Tally) -> Interval:
        self.registry.tallies.setdefault(tally)
        return self.changed.get(tally) or self.before(tally)

    def value(self, quantity: Quantity, part: Part, values: Values) -> Interval:
        name = quantity.name
        if quantity.measure:
            return self[Tally(part, quantity.measure)]
        if isinstance(known := values.get(name), Interval):
            return known
        if name == "number":
            return self[Tally(RUN, Measure(part))] + 1
        if name == "length":
            return self[Tally(part, Measure(ON_THE_ROAD if part.ends_at == BETWEEN_TRIPS else SPAN, "total", LENGTH))]
        if name == "worked_before":
            is_working = Condition(Quantity("is_break", "count"), high=0)
            return self[Tally(RUN, Measure(SPAN, "total", LENGTH, ((is_working,),)))]
        return self[Tally(part, Measure(OPENING, "total", quantity._replace(name=_AT_OPENING[name], label="")))]

    def _meets(self, condition: Condition, part: Part, values: Values) -> Interval:
        quantity = condition.quantity
        name, known = quantity.name, values.get(quantity.name)
        if name == "day":
            return Interval.of(EVERY_DAY in condition.names)
        if isinstance(known, str):
            return Interval.of(known in condition.names)
        if known is None and name in _AT_OPENING:
            renamed = condition._replace(quantity=quantity._replace(name=_AT_OPENING[name], label=""))
            return self[Tally(part, Measure(OPENING, when=((renamed,),)))].at_least(1)
        if (
            quantity.measure
            and quantity.measure.combine in ("most", "least")
            and quantity.unit != "clock"
            and not quantity.measure.between
        ):
            return self._extreme_meets(condition, quantity.measure, part)
        if quantity.unit != "names":
            return self.value(quantity, part, values).meets(condition)
        if known is None:
            each = Part("trip") if name == "routes" else TASK
            return self[Tally(part, Measure(each, when=((condition,),)))].at_least(1)
        return known.through(lambda bits: has_bit(bits, self.registry.bit(condition)))

    def _extreme_meets(self, condition: Condition, measure: Measure, part: Part) -> Interval:
        """Judge a most or a least by whether any part passes each bound, so that more labels are alike."""
        low, high, excludes_low, excludes_high = condition[1:5]

        def has_part(**bounds: Any) -> Interval:
            when = tuple((*alternative, Condition(measure.of or LENGTH, **bounds)) for alternative in measure.when)
            return self[Tally(part, Measure(measure.each, when=when, unless=measure.unless))].at_least(1)

        if measure.combine == "most":
            reaches = has_part(low=low, excludes_low=excludes_low) if (low, excludes_low) > (0, False) else ONE
            passes = has_part(low=high, excludes_low=not excludes_high) if high < math.inf else ZERO
            return reaches.minimum(passes.negated()) if (high, not excludes_high) > (0, False) else ZERO
        reaches = has_part(high=high, excludes_high=excludes_high) if high < math.inf else ONE
        passes = has_part(high=low, excludes_high=not excludes_low) if low > -math.inf else ZERO
        return reaches.minimum(passes.negated())

    def holds(self, test: Test, part: Part, values: Values) -> Interval:
        return greatest(all_of(self._meets(each, part, values) for each in alternative) for alternative in test)

    def is_chosen(self, measure: Measure, values: Values) -> Interval:
        holds = self.holds(measure.when, measure.each, values)
        return holds.minimum(self.holds(measure.unless, measure.each, values).negated())

    def share(self, tally: Tally, values: Values, exists: Interval = ONE) -> Interval:
        """Return what one part adds to a tally."""
        measure = tally.measure
        value = ZERO if tally.amount else ONE
        if measure.between:
            begins, ends = (self.value(Quantity(name, "clock"), measure.each, values) for name in ("begins", "ends"))
            value = time_within(begins, ends, measure.between)
        elif measure.of:
            value = self.value(measure.of, measure.each, values)
        counts = self.is_chosen(measure, values).minimum(exists)
        if measure.combine == "least":
            return value.maximum(counts.negated() * (2 * UNKNOWN) - UNKNOWN)
        return (earned(tally.amount, value) if tally.amount else value).only_if(counts)

    def feed(self, part: Part, values: Values, exists: Interval = ONE) -> None:
        """Add a part that has just ended to every tally of such parts."""
        fed = [tally for tally in self.registry.tallies if tally.measure.each == part]
        for tally, share in [(tally, self.share(tally, values, exists)) for tally in fed]:
            combine = {"most": Interval.maximum, "least": Interval.minimum}.get(tally.measure.combine, Interval.__add__)
            self.changed[tally] = combine(self[tally], share)

    def begin(self, part: Part, values: Values, happens: Interval = ONE) -> None:
        """Start the tallies within a part afresh. Whether that happens never depends on earlier events."""
        for tally in [tally for tally in self.registry.tallies if tally.within == part]:
            fresh = self.share(tally, values) if tally.measure.each == OPENING else tally.empty
            self.changed[tally] = self[tally].only_if(happens.negated()) + fresh.only_if(happens)

    def stretches(self) -> list[Part]:
        parts = (part for tally in self.registry.tallies for part in (tally.within, tally.measure.each))
        return [part for part in dict.fromkeys(parts) if part.kind == "stretch"]
