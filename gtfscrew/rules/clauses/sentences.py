"""This module reads clauses and definitions back as sentences, and puts their values and conditions into words."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from gtfscrew.clock import DAY, HOUR, short_time
from gtfscrew.rules.clauses.line_quantities import LINE, PERIOD, among_part
from gtfscrew.rules.clauses.predicates import (
    bounds_in_words,
    figure_in_words,
    length_in_words,
    predicate,
    predicates,
    things_counted,
    with_article,
)
from gtfscrew.rules.clauses.quantities import SPAN
from gtfscrew.rules.clauses.terms import ALWAYS, RUN, Amount, Condition, Limit, Part, Quantity, Rounding, Term, Test

_COUNTS_TOWARDS = {
    "guarantee": "This counts towards the guarantee, and not towards overtime.",
    "overtime": "This counts as work, towards the guarantee and overtime.",
}


def value_in_words(value: float, quantity: Quantity) -> str:
    if not math.isfinite(value):
        return "none"
    return f"{round(value, 2):g}" if quantity.unit == "count" else short_time(round(value))


def share_in_words(share: float) -> str:
    return f"{round(100 * share, 2):g}%"


def condition_in_words(condition: Condition) -> str:
    """Return what a condition asks of its quantity, such as "over 6:00" or "early or late"."""
    quantity, low, high = condition.quantity, condition.low, condition.high
    if quantity.unit == "names":
        return " or ".join(condition.names)
    if low == high:
        return f"exactly {value_in_words(low, quantity)}"
    return bounds_in_words(condition, value_in_words)


def clause_in_words(term: Term) -> str:
    """Return a sentence that says when a clause applies and what follows.

    Further sentences say what ends a stretch, and how pay is rounded, capped and combined, if the clause sets those.
    """
    figures = groupby(term.limits, lambda limit: (limit.kind, limit.of))
    main = [_limit(term, list(limits)) for _, limits in figures] or [_rule(term)]
    return " ".join([*map(_sentence, main), *_ends_of(term.each), *_terms_of_pay(term)])


def definition_in_words(quantity: Quantity) -> str:
    """Return a sentence that says what a defined quantity measures."""
    measure = quantity.measure
    assert measure
    parts = _those(measure.each, measure.when, measure.unless)
    if measure.of is None:
        what = f"number of {parts}"
    elif measure.each == SPAN:
        what = f"time on duty{' less breaks' * (measure.when != ALWAYS)}{_window(quantity)}"
    elif measure.combine == "total":
        what = f"total {measure.of.label}{_window(quantity)} of the {parts}"
    else:
        ways = {"clock": ("latest", "earliest")}.get(quantity.unit, ("greatest", "least"))
        what = f"{ways[measure.combine == 'least']} {measure.of.label}{_window(quantity)} among the {parts}"
    return " ".join([f'"{_capital(quantity.label)}" is the {what}.', *_ends_of(measure.each)])


def _capital(words: str) -> str:
    return words[0].upper() + words[1:]


def _sentence(words: str) -> str:
    return f"{_capital(words)}."


def _noun(part: Part) -> str:
    if part.kind != PERIOD:
        return part.kind
    return f"period of {part.days} days" if part.step == 1 else f"period of {part.days // 7} weeks"


def _plural(part: Part) -> str:
    if part.kind == PERIOD:
        return _noun(part).replace(PERIOD, "periods")
    return {"half": "halves", "stretch": "stretches", "day off": "days off"}.get(part.kind, f"{part.kind}s")


def _whole(term: Term) -> Part:
    """Return the part that `among` tests."""
    return among_part(term.each) if term.each.days else RUN


def _one(part: Part, when: Test) -> str:
    noun = with_article("half of a run" if part.kind == "half" and when == ALWAYS else _noun(part))
    return noun if when == ALWAYS else f"{noun} that {predicates(when, 'singular')}"


def _those(part: Part, when: Test, unless: Test = ()) -> str:
    chosen = _plural(part) if when == ALWAYS else f"{_plural(part)} that {predicates(when, 'plural')}"
    return (
        f"{chosen}{',' * (when != ALWAYS)} other than those that {predicates(unless, 'plural')}" if unless else chosen
    )


def _ends_of(part: Part) -> Iterator[str]:
    if part.kind == PERIOD:
        begins = {1: "on any day", 7: "in any week"}.get(part.step)
        yield (
            f"Such a period may begin {begins}."
            if begins
            else "The periods follow one another from the roster's start."
        )
    if part.ends_at:
        also = "" if part.ends_at == "split" else f", or at {_one(Part(part.ends_at), part.ends_when)}"
        yield f"A {part.kind} ends at a split{also}."


def _rule(term: Term) -> str:
    """Return the words for a clause that is about each part by itself."""
    among, when = term.among, term.when
    if term.each == _whole(term) and when == ALWAYS:
        among, when = ALWAYS, among
    subject = _one(term.each, when) + ("," if len(when) > 1 and max(map(len, when)) > 1 else "")
    if among != ALWAYS:
        opening = (
            f"among the {_those(term.each, among)}" if term.each == _whole(term) else f"in {_one(_whole(term), among)}"
        )
        subject = f"{opening}, {subject}"
    exception = f", unless it {predicates(term.unless, 'singular')}" if term.unless else ""
    if term.amount is None:
        follows = f"must {predicates(term.require, 'infinitive')}" if term.require else "is not allowed"
    else:
        verb = {"pay": "earns", "guarantee": "is paid at least", "dislike": "is avoided as if it cost"}[term.effect]
        follows = f"{verb} {_amount(term.amount, term.effect)}"
    return f"{subject} {follows}{exception}"


def _limit(term: Term, limits: Sequence[Limit]) -> str:
    """Return the words for the one or two bounds that a clause puts on a figure of the day."""
    kind, of, verb = limits[0].kind, limits[0].of, "must" if any(limit.sign < 0 for limit in limits) else "may"
    bounds = " and ".join(_bound(limit) for limit in sorted(limits, key=lambda limit: limit.sign))
    among, parts = _those(_whole(term), term.among), _those(term.each, term.when, term.unless)
    whole = "roster" if term.each == LINE else "day"
    verb, must = ("should", "should") if term.price_of_miss else (verb, "must")
    if kind == "share":
        opening = f"{bounds} of a {whole}'s {among}" if term.among == ALWAYS else f"of a {whole}'s {among}, {bounds}"
        is_plain = term.when != ALWAYS and not term.unless
        return f"{opening} {verb} {predicates(term.when, 'infinitive') if is_plain else f'be {parts}'}"
    opening = "" if term.among == ALWAYS else f"among the {among}, "
    if of:
        comma = "," * (", other than" in parts)
        return f"{opening}the {kind} {of.label} of a {whole}'s {parts}{comma} {must} be {bounds}"
    if bounds.endswith(" 1"):
        parts = _one(term.each, term.when).partition(" ")[2]
        parts += f", other than one that {predicates(term.unless, 'singular')}" if term.unless else ""
    return f"{opening}a {whole} {verb} have {bounds} {parts}"


def _bound(limit: Limit) -> str:
    ways = ("no earlier than", "no later than") if limit.of and limit.of.unit == "clock" else ("at least", "at most")
    figure = share_in_words(limit.figure) if limit.kind == "share" else f"{limit.figure:g}"
    return f"{ways[limit.sign > 0]} {figure_in_words(limit.figure, limit.of) if limit.of else figure}"


def _window(quantity: Quantity) -> str:
    if quantity.measure and quantity.measure.of and quantity.measure.each.days:
        return _window(quantity.measure.of)
    if not quantity.measure or not (window := quantity.measure.between):
        return ""
    return f" between {short_time(window[0])} and {short_time(window[1] % DAY or DAY)}"


def _sum(value: float, amount: Amount) -> str:
    """Return a sum of money, with the clause's own currency, or else a length of time."""
    if not amount.is_money:
        return length_in_words(value)
    digits = f"{value:.6f}".rstrip("0")
    digits = digits if len(digits.partition(".")[2]) > 2 else f"{value:.2f}"
    return f"{digits} {amount.currency}" if amount.currency.isalpha() else f"{amount.currency}{digits}"


def _amount(amount: Amount, effect: str) -> str:
    """Return how much a clause pays, guarantees or charges, and for what."""
    unit = "" if amount.is_money or effect == "guarantee" else " of pay"
    of, rates = amount.of, amount.rates
    if of is None:
        return _sum(rates[0].flat, amount) + unit
    if not any(rate.per_unit for rate in rates):
        reached = [Condition(of, low=rate.over, excludes_low=True) for rate in rates]
        if amount.under is not None:
            reached = [Condition(of, high=amount.under, excludes_high=True)]
        return ", or instead ".join(
            f"{_sum(rate.flat, amount)}{unit} if it {predicate(condition, 'singular')}{_window(of)}"
            for rate, condition in zip(rates, reached, strict=True)
        )
    ends = [*(rate.over for rate in rates[1:]), math.inf]
    tiers = []
    for rate, end in zip(rates, ends, strict=True):
        if of.unit == "count":
            price = f"{_sum(rate.per_unit, amount)}{unit} for"
        elif amount.is_money:
            price = f"{_sum(rate.per_unit * HOUR, amount)} an hour for"
        elif effect == "pay":
            is_made_up = amount.under is not None and rate.per_unit == 1
            price = "full pay for" if is_made_up else f"{share_in_words(rate.per_unit)} extra on"
        else:
            price = f"{share_in_words(rate.per_unit)} of"
        tiers.append(f"{price} {_what_counts(of, rate.over, end, amount.under)}")
    return ", and ".join(tiers)


def _what_counts(of: Quantity, over: float, end: float, under: float | None) -> str:
    """Return the part of a quantity that earns one rate."""
    own, things = f"its {of.label}{_window(of)}", things_counted(of) if of.unit == "count" else None
    if under is not None:
        short = "is before" if of.unit == "clock" else "falls short of"
        return f"{'each one' if of.unit == 'count' else 'the time'} by which {own} {short} {figure_in_words(under, of)}"
    first, last = figure_in_words(over, of), f" up to {figure_in_words(end, of)}" if math.isfinite(end) else ""
    if of.unit == "clock":
        return f"the time by which {own} is after {first}{last}"
    if of.unit == "count":
        own = f"each {things[0]}" if things else f"each one of {own}"
    return own + f" over {first}{' and' * bool(last)}" * bool(over) + last


def _rounded(rounding: Rounding, step: str) -> str:
    return f"rounded {'to the nearest' if rounding.way == 'nearest' else f'{rounding.way} to a multiple of'} {step}"


def _terms_of_pay(term: Term) -> Iterator[str]:
    if amount := term.amount:
        if amount.rounding:
            yield f"The time that counts is {_rounded(amount.rounding, length_in_words(amount.rounding.step))}."
        limits = [_rounded(step, _sum(step.step, amount)) for step in (amount.pay_rounding,) if step]
        limits += [f"at most {_sum(amount.cap, amount)}"] if math.isfinite(amount.cap) else []
        if limits:
            yield f"The amount for each {term.each.kind} is {', and is '.join(limits)}."
    if price := term.price_of_miss:
        unit = "hour" if any(limit.of and limit.of.unit != "count" for limit in term.limits) else "one"
        yield f"Each {unit} by which this is missed is avoided as if it cost {_amount(price, 'dislike')}."
    if term.greater_of:
        yield f'Of the clauses in the group "{term.greater_of}", only the one worth most is paid.'
    if term.counts_towards:
        yield _COUNTS_TOWARDS[term.counts_towards]
