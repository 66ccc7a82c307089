"""This module works out a duty's pay, under the keys of [pay] and the agreement's own clauses."""

from collections.abc import Sequence
from typing import NamedTuple

from gtfscrew.audit.clauses import ClauseAudit
from gtfscrew.audit.parts import time_between
from gtfscrew.clock import DAY, HOUR
from gtfscrew.model import ClausePay, Gap, Pay, to_the_cent
from gtfscrew.rules.schema import DutyType, Rules


class Hours(NamedTuple):
    """These are the times of a duty that its pay depends on. The last four hold only what is paid."""

    start: int
    end: int
    work: int
    splits: Sequence[Gap]
    platform: int
    without_bus: int
    allowances: int
    travel: int


def _premiums(hours: Hours, rules: Rules) -> dict[str, float]:
    """Return the premiums for when a duty is worked, in seconds of pay."""
    terms, splits = rules.pay, rules.splits
    long_spread = 0 if terms.spread_after is None else max(0, hours.end - hours.start - terms.spread_after)
    night = 0.0
    if terms.night_premium:
        window = (terms.night_from, terms.night_from + (terms.night_to - terms.night_from) % DAY)
        night = time_between(hours.start, hours.end, window)
        night -= sum(time_between(gap.free_from, gap.free_to, window) for gap in hours.splits)
    long_splits = 0
    if splits.paid_after is not None:
        long_splits = sum(max(0, gap.free_to - gap.free_from - splits.paid_after) for gap in hours.splits)
    return {
        "spread_premium": long_spread * terms.spread_premium,
        "night_premium": night * terms.night_premium,
        "split_premium": long_splits * splits.paid_share,
    }


def _time(earned: dict[str, ClausePay]) -> float:
    return sum(clause.time for clause in earned.values())


def pay_for(hours: Hours, kind: DutyType, clauses: ClauseAudit, rules: Rules) -> tuple[Pay, float]:
    """Return the pay of a duty of this type, and its overtime, in the order that docs/clauses.md gives."""
    earned = clauses.pay("overtime")
    paid_work = hours.work - kind.unpaid_allowance + _time(earned)
    overtime = 0 if kind.overtime_after is None else max(0, paid_work - kind.overtime_after)
    clauses.parts.describe_run({"paid_work": paid_work})
    earned |= clauses.pay("guarantee")
    added, guarantee = _time(earned), kind.guarantee or 0
    paid = max(hours.work - kind.unpaid_allowance, guarantee - added)
    earned |= clauses.guarantees(paid + added)
    base_time = paid + _time(earned)
    clauses.parts.describe_run({"base_time": base_time})
    earned |= clauses.pay("")
    premiums = _premiums(hours, rules) | {
        "overtime_premium": overtime * rules.pay.overtime_premium,
        "day_premium": base_time * rules.pay.day_premium,
    }
    make_up = max(0, guarantee - added - hours.work)
    waiting = paid - make_up - hours.platform - hours.without_bus - hours.allowances - hours.travel
    # An unpaid allowance comes out of waiting first, then out of other work, and then out of layovers.
    other_work = hours.without_bus + min(0, waiting)
    wages = (paid + _time(earned) + sum(premiums.values())) / HOUR * rules.pay.hourly_rate
    pay = Pay(
        platform=hours.platform + round(min(0, other_work)),
        other_work=round(max(0, other_work)),
        allowances=hours.allowances,
        travel=hours.travel,
        waiting=max(0, waiting),
        guarantee=make_up,
        exact_money=wages + sum(clause.money for clause in earned.values()) + (kind.duty_cost or 0),
        is_rounded_in_totals=rules.rounds_each_run,
        duty_cost=to_the_cent(kind.duty_cost or 0),
        clauses={term.name: earned[term.name] for term in rules.terms if term.name in earned},
        daily_overtime=max(overtime if rules.pay.overtime_premium else 0, clauses.overtime(earned)),
        **premiums,
    )
    return pay, overtime
