"""This module finds clauses that probably pay more than was meant."""

from collections.abc import Iterator

from gtfscrew.rules.clauses.terms import RUN, Term
from gtfscrew.rules.schema import Rules


def overpayments(rules: Rules) -> Iterator[str]:
    """Yield a sentence for each clause that pays what a key pays too, or whose share seems to include the wage."""
    for term in rules.all_terms:
        if term.effect != "pay" or not (amount := term.amount) or not amount.of:
            continue
        if key := _key_that_pays_too(term, rules):
            yield f"{term.key}: {key} pays for the same time, and the two are added. To pay it once, set that key to 0."
        share = next((rate.per_unit for rate in amount.rates if rate.per_unit), 0)
        if share > 1 and not amount.is_money and amount.of.unit != "count":
            yield (
                f"{term.key}: {share:.0%} is paid on top of the wage, which makes {1 + share:.0%} in all. "
                f'For {share:.0%} in all, write "{share - 1:.0%}". Time and a half is "50%", and double time "100%".'
            )


def _key_that_pays_too(term: Term, rules: Rules) -> str:
    pay, week = rules.pay, rules.week
    if term.is_daily_overtime and pay.overtime_premium:
        return "pay.overtime_premium" * any(kind.overtime_after is not None for kind in rules.types.values())
    if term.each == RUN and term.amount and term.amount.of and term.amount.of.name == "spread":
        is_paid = pay.spread_premium and pay.spread_after is not None and term.amount.under is None
        return "pay.spread_premium" if is_paid else ""
    if term.weekly_overtime_after and rules.weekly_overtime_premium:
        thresholds = (week.overtime_after, *(kind.overtime_after for kind in week.types.values()))
        return "week.overtime_premium" * any(each is not None for each in thresholds)
    return ""
