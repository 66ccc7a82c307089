"""The sections of the table of instructions, each as the expressions that it leaves in registers and tallies."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property, reduce

from gtfscrew.clock import HOUR
from gtfscrew.kernel.clauses import expressions as make
from gtfscrew.kernel.clauses import instructions as at
from gtfscrew.kernel.clauses.events import GAP, PIECE, TRIP, Events, gap_values, given, given_range, time_at
from gtfscrew.kernel.clauses.expressions import Expression, constant
from gtfscrew.kernel.clauses.intervals import ZERO, Interval
from gtfscrew.kernel.clauses.outcomes import Agreement, Outcome, stands_alone
from gtfscrew.kernel.clauses.tallies import ON_THE_ROAD, OPENING, Registry, Slot, Tallies, Tally, Values
from gtfscrew.rules.clauses.quantities import GAPS, QUANTITIES, SPAN, TASK
from gtfscrew.rules.clauses.terms import Measure, Term

Section = dict[int | Slot, Expression]

_FULL_DAY, _GUESS_FOR_A_BAN = 7 * HOUR, 2 * HOUR
_ANY_PLACE = Interval(constant(0), constant(at.EVERY_NAME))
_GAPS = (("wait", False), ("break", False), ("wait", True), ("break", True), ("split", True))
_KINDS_BY_STAGE = (("wait",), ("wait", "break"), ("wait", "break", "split"))


def _or_more(value: Interval, most: float = at.UNKNOWN) -> Interval:
    return Interval(value.low, constant(most))


def _forbidding(cost: Expression, is_forbidden: Expression) -> Expression:
    return make.add(cost, make.multiply(is_forbidden, constant(at.FORBIDDEN)))


def _whole_duty() -> dict[str, Interval]:
    end = given_range(at.END, at.EARLIEST_TIME)
    return {
        "ends": end,
        "sign_off": end,
        "end_place": given_range(at.END_PLACE),
        "spread": given_range(at.SINCE_SIGN_ON),
        "work": given_range(at.WORK),
        "route_count": given_range(at.ROUTE_COUNT),
    }


def _longer_duty() -> dict[str, Interval]:
    return {name: _or_more(value) for name, value in _whole_duty().items()} | {"end_place": _ANY_PLACE}


class _AtStage(Tallies):
    """These are the tallies of any duty that ends at a stage of the completion bound, which knows little else."""

    def __init__(self, registry: Registry, kinds: tuple[str, ...], longest: int) -> None:
        super().__init__(registry)
        self.kinds, self.longest = kinds, longest

    def before(self, tally: Tally) -> Interval:
        measure = tally.measure
        least, most = constant(tally.least), constant(at.UNKNOWN)
        if measure.each.kind in GAPS:
            kinds = [kind for kind in self.kinds if measure.each in (GAP, GAP._replace(kind=kind))]
            chosen = {kind: Tallies(self.registry).is_chosen(measure, gap_values(kind)) for kind in kinds}
            if all(test.high.equals(0) for test in chosen.values()):
                return tally.empty
            if "split" in chosen and chosen["split"].low.equals(1) and not measure.of and not tally.amount:
                least = constant(1)
        elif measure == QUANTITIES["run"]["on_duty"].measure:
            least = given_range(at.WORK).low
        if measure.each in (SPAN, TASK) and measure.of and measure.combine == "total":
            most = constant(self.longest)
        return Interval(least, constant(1) if measure.each == OPENING and not measure.of else most)


class Sections:
    """This builds every section once. It may find new tallies on the way, which the earlier sections then lack."""

    def __init__(self, agreement: Agreement, registry: Registry) -> None:
        self.agreement, self.registry = agreement, registry
        self.charged = [(tally, agreement.weight(term)) for term, tally in agreement.charged.items()]

    def __iter__(self) -> Iterator[Section]:
        yield self._event(Events.sign_on)
        for kind, ends_piece in _GAPS:
            yield self._event(Events.gap, kind, ends_piece)
        yield self._event(Events.trip)
        yield self._event(Events.between_trips)
        yield self._event(Events.task) | {at.OUTLOOK: self._outlook()}
        events = self._signed_off(_whole_duty())
        outcomes = self._outcomes(events, _whole_duty())
        yield self._closing(outcomes, outcomes) | {at.CHARGE: events.charge.low}
        yield self._closing(outcomes, self._made_longer()) | {at.CHARGE: events.charge.low}
        for at_stage in self._at_stages:
            yield self._closing(at_stage, at_stage)
        ends = ((tally, is_high) for tally in self.registry.tallies for is_high in (False, True))
        yield {Slot(tally, is_high): constant(at.UNKNOWN if is_high else tally.least) for tally, is_high in ends}
        yield {at.GUESS: self._guess()}

    def _event(self, happen: Callable[..., None], *arguments: object) -> Section:
        events = Events(self.registry, self.charged)
        happen(events, *arguments)
        section: Section = {at.CHARGE: events.charge.low}
        if not events.arc_charge.low.equals(0):
            section[at.ARC_CHARGE] = (given(at.ARC_CHARGE) + events.arc_charge).low
        for tally, value in events.changed.items():
            section |= {Slot(tally, False): value.low, Slot(tally, True): value.high}
        return section

    def _outcomes(self, tallies: Tallies, values: Values) -> list[Outcome]:
        return [Outcome(self.agreement, kind, tallies, values) for kind in self.agreement.types]

    def _closing(self, priced: list[Outcome], judged: list[Outcome]) -> Section:
        results = []
        for outcome, other in zip(priced, judged, strict=True):
            results += [_forbidding(outcome.cost(), other.is_forbidden()), *outcome.loads()]
        return dict(enumerate(results, at.FIRST_OUTCOME))

    def _signed_off(self, values: Values, may_grow: Callable[[Measure], bool] = lambda _: False) -> Events:
        events = Events(self.registry, self.charged)
        events.last_span()
        for tally in [tally for tally in self.registry.tallies if may_grow(tally.measure)]:
            events.changed[tally] = _or_more(events[tally])
        events.end_parts({"ends": time_at(at.TASK_END), "end_place": given(at.BEFORE_END_PLACE)}, values)
        return events

    def _made_longer(self) -> list[Outcome]:
        """Return the outcomes if the duty had more work but no more gaps, which lifts every minimum."""
        events = self._signed_off(
            _longer_duty(),
            lambda measure: measure.each in (SPAN, TASK, TRIP, ON_THE_ROAD, PIECE) and measure.combine != "least",
        )
        return self._outcomes(events, _longer_duty())

    @cached_property
    def _at_stages(self) -> list[list[Outcome]]:
        agreement, whole = self.agreement, _whole_duty()
        values = _longer_duty() | {"spread": _or_more(whole["spread"], agreement.longest_spread)}
        values |= {"work": whole["work"], "sign_off": whole["sign_off"], "route_count": _or_more(Interval.of(0))}
        stages = _KINDS_BY_STAGE if agreement.every_break_is_a_meal else (_KINDS_BY_STAGE[1], *_KINDS_BY_STAGE[1:])
        return [self._outcomes(_AtStage(self.registry, kinds, agreement.longest_spread), values) for kinds in stages]

    def _guess(self) -> Expression:
        """Return a figure by which a search can prefer labels that have met their clauses. No bound rests on it."""
        events, now = Events(self.registry, ()), time_at(at.TASK_END)
        values = _longer_duty() | {"ends": now, "sign_off": now, "route_count": given(at.ROUTE_COUNT)}
        values |= {"work": given(at.WORK).maximum(_FULL_DAY), "spread": given(at.SINCE_SIGN_ON).maximum(_FULL_DAY)}
        events.end_parts(values, values)
        for_a_ban, costs = constant(_GUESS_FOR_A_BAN * self.agreement.base_weight), []
        for outcome in self._outcomes(events, values):
            has_too_many_splits = given(at.SPLITS).at_least(outcome.kind.max_splits + 1).low
            is_forbidden = make.maximum(outcome.is_forbidden(), has_too_many_splits)
            costs.append(make.add(outcome.cost(), make.multiply(is_forbidden, for_a_ban)))
        return reduce(make.minimum, costs)

    def _is_unseen(self, term: Term) -> bool:
        """Say whether the completion bound knows nothing of this clause's cost, so that it cannot be counted twice."""
        return all(outcome.amount(term).low.equals(0) for outcomes in self._at_stages for outcome in outcomes)

    def _outlook(self) -> Expression:
        """Return what is certain to be charged however the duty goes on, which is FORBIDDEN if it cannot be legal."""
        agreement, events = self.agreement, Events(self.registry, self.charged)
        events.task()
        events.charge = ZERO
        for tally in [tally for tally in self.registry.tallies if tally.measure.each != OPENING]:
            now = events[tally]
            low = constant(tally.least) if tally.measure.combine == "least" or tally.least else now.low
            events.changed[tally] = Interval(
                low, now.high if tally.measure.combine == "least" else constant(at.UNKNOWN)
            )
        values = _longer_duty() | dict.fromkeys(("ends", "sign_off"), _or_more(time_at(at.TASK_END)))
        events.end_parts(values, values)
        alone = (term for term in agreement.terms if stands_alone(term) and term not in agreement.charged)
        unseen = [term for term in alone if self._is_unseen(term)]
        costs = []
        for outcome in self._outcomes(events, values):
            has_too_many_splits = given(at.SPLITS).at_least(outcome.kind.max_splits + 1).low
            is_forbidden = outcome.is_forbidden()
            if any(term.effect == "forbid" for term in agreement.terms):
                is_forbidden = make.maximum(is_forbidden, has_too_many_splits)
            costs.append(_forbidding(outcome.cost_of(unseen), is_forbidden))
        return make.add(events.charge.low, reduce(make.minimum, costs))
