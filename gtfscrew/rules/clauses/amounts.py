"""This module reads how much a clause pays or charges."""

import math
from itertools import pairwise

from gtfscrew.rules.clauses.line_quantities import REST
from gtfscrew.rules.clauses.phrases import Price, currency_in, read_price, read_rounding, read_value
from gtfscrew.rules.clauses.scope import ClauseError, Vocabulary, at_key, may_be_missing, within_window
from gtfscrew.rules.clauses.tables import Clause
from gtfscrew.rules.clauses.terms import Amount, Measure, Part, Quantity, Rate, Rounding, Test

AMOUNT_KEYS = ("of", "over", "under", "between", "round", "round_pay", "cap")


def read_amount(clause: Clause, key: str, part: Part, words: Vocabulary, path: tuple[str, ...]) -> Amount:
    """Return the amount that the clause states under `key`, which is pay, guarantee, dislike or tiers."""
    of = _quantity(clause, part, words, path)
    steps = [(tier.over, tier.pay) for tier in clause.tiers] or [(clause.over, getattr(clause, key))]
    if clause.under is not None and (clause.tiers or clause.over is not None):
        raise ClauseError((*path, "under"), "a clause counts either a shortfall or an excess. Write two clauses")
    if clause.tiers and clause.over is not None:
        raise ClauseError((*path, "over"), "each tier has its own `over`. Remove this one")
    with at_key(*path, key):
        prices = [read_price(price, of, key != "guarantee") for _, price in steps]
        _check_prices(prices, of, clause)
    with at_key(*path, "tiers" if clause.tiers else "over"):
        overs = [-1 if of is None else 0 if over is None else read_value(over, of) for over, _ in steps]
        if any(earlier >= later for earlier, later in pairwise(overs)):
            raise ValueError("each tier must begin later than the one before. Put them in rising order")
    is_flat, is_money = _basis(prices) == "flat", any(price.is_money for price in prices)
    with at_key(*path, "under"):
        under = None if clause.under is None or of is None else read_value(clause.under, of)
    with at_key(*path, "round"):
        rounding = _rounding(clause.round, False)
        if rounding and (of is None or of.unit == "count"):
            raise ValueError("this rounds the time named by `of`. To round what is paid, use round_pay")
    with at_key(*path, "round_pay"):
        pay_rounding = _rounding(clause.round_pay, is_money)
    with at_key(*path, "cap"):
        cap = math.inf if clause.cap is None else _in_unit(read_price(clause.cap, may_be_money=is_money), is_money)
    rates = (
        Rate(over, flat=price.value) if is_flat else Rate(over, price.value)
        for over, price in zip(overs, prices, strict=True)
    )
    currency = currency_in(steps[-1][1]) or currency_in(steps[0][1]) if is_money else ""
    return Amount(tuple(rates), is_money, of, under, rounding, pay_rounding, cap, currency)


def read_guarantee_of_part(clause: Clause, part: Part, words: Vocabulary, path: tuple[str, ...]) -> Amount:
    """Return what makes a part up to its guarantee, which is the full wage for the time that it falls short."""
    for key in (key for key in ("over", "under") if getattr(clause, key) is not None):
        raise ClauseError((*path, key), "the guarantee already says from where to count. Remove this")
    with at_key(*path, "guarantee"):
        read_value(clause.guarantee, Quantity(f"the guarantee for each {part.kind}", "hours"))
    usual = "base_time" if part.days and part != REST else "length"
    shortfall = {"pay": "100%", "under": clause.guarantee, "of": clause.of or usual}
    return read_amount(clause.model_copy(update=shortfall), "pay", part, words, path)


def _quantity(clause: Clause, part: Part, words: Vocabulary, path: tuple[str, ...]) -> Quantity | None:
    if clause.of is None:
        for key in (key for key in ("tiers", "over", "under", "between") if getattr(clause, key) not in (None, ())):
            raise ClauseError((*path, key), 'this needs a quantity to go by. Add one, such as of = "work"')
        return None
    with at_key(*path, "of"):
        of = words.number(clause.of, part)
        if may_be_missing(of) and clause.under is None and not _is_sure(of, words.test(clause.when, part, path)):
            fix = "Ask for at least one of them under `when`, as in when = { splits = 2 }, or use `under`"
            raise ValueError(f"{of.name} has no value where there are no such parts. {fix}")
    with at_key(*path, "between"):
        return of if clause.between is None else within_window(of, clause.between)


def _is_sure(least: Quantity, when: Test) -> bool:
    """Say whether there is a part to take the least of wherever the test holds."""
    assert least.measure
    if least.measure.of and may_be_missing(least.measure.of):
        return False
    count = least.measure._replace(combine="count", of=None, between=None)
    if count == Measure(Part("piece")):
        return True
    return all(
        any(each.quantity.measure == count and each.low + each.excludes_low >= 1 for each in one) for one in when
    )


def _basis(prices: list[Price]) -> str:
    """Return how the prices are earned. A tier that pays nothing may be written in any way, so it does not decide."""
    return next((price for price in prices if price.value), prices[0]).basis


def _check_prices(prices: list[Price], of: Quantity | None, clause: Clause) -> None:
    if len({(price.is_money, price.basis) for price in prices if price.value}) > 1:
        raise ValueError("the tiers mix kinds of pay. Write one clause for each kind")
    basis = _basis(prices)
    if of is None and basis != "flat":
        example = "work" if basis == "hourly" else "vehicle_changes"
        raise ValueError(f'this is a rate, so say what earns it, such as of = "{example}"')
    if of and basis == "flat" and not clause.tiers and clause.over is None and clause.under is None:
        rate = '"$0.50 each" or "5 min each"' if of.unit == "count" else '"50%" or "$1.25 an hour"'
        raise ValueError(f"this is paid once, so `of` does nothing. Write a rate such as {rate}, or remove `of`")
    if of and basis != "flat" and (basis == "each") != (of.unit == "count"):
        fits = '"$0.50 each" or "5 min each"' if of.unit == "count" else '"50%" or "$1.25 an hour"'
        raise ValueError(f"{of.name} is a {'count' if of.unit == 'count' else 'time'}, so write a rate such as {fits}")
    if basis == "flat" and any(earlier.value > later.value for earlier, later in pairwise(prices)):
        raise ValueError("a later tier pays less than an earlier one. Write a clause for each, with `when`")


def _in_unit(price: Price, is_money: bool) -> float:
    if price.basis != "flat" or price.is_money != is_money:
        unit = 'money, so write money such as "$5.00"' if is_money else 'time, so write a time such as "30 min"'
        raise ValueError(f"the clause pays {unit}")
    return price.value


def _rounding(phrase: object, is_money: bool) -> Rounding | None:
    if phrase is None:
        return None
    rounding, step_is_money = read_rounding(phrase)
    if step_is_money != is_money:
        example = 'money, so write "nearest $0.05"' if is_money else 'time, so write "up to 15 min"'
        raise ValueError(f"what is rounded here is {example} or the like")
    return rounding
