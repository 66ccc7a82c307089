"""This module works out a roster line's weekly pay, with the weekly guarantee and overtime."""

from collections.abc import Sequence
from typing import NamedTuple

from gtfscrew.clock import HOUR
from gtfscrew.model import Shift, Standby, to_the_cent
from gtfscrew.rules.schema import Rules


class WeekPay(NamedTuple):
    """This is a week's pay, in seconds except for `money`.

    `paid` and `money` include the guarantee and all premiums.
    """

    paid: float = 0
    guarantee: float = 0
    overtime: float = 0
    money: float = 0

    @classmethod
    def total(cls, weeks: Sequence["WeekPay"]) -> "WeekPay":
        return cls(*map(sum, zip(*weeks, strict=True)))


def week_pay(entries: Sequence[Shift | Standby], line_type: str, rules: Rules, has_leave: bool = False) -> WeekPay:
    """Return the pay for one week's work. An hour that earned daily overtime earns no weekly premium as well."""
    own, week = rules.week.types.get(line_type), rules.week
    guaranteed = week.guarantee if own is None or own.guarantee is None else own.guarantee
    overtime_after = week.overtime_after if own is None or own.overtime_after is None else own.overtime_after
    duties = [entry.duty for entry in entries if isinstance(entry, Shift)]
    standby = sum(entry.work for entry in entries if isinstance(entry, Standby))
    base = standby + sum(duty.pay.base for duty in duties)
    guarantee = max(0, guaranteed - base) if entries and not has_leave else 0
    overtime = 0 if overtime_after is None else max(0, base - overtime_after)
    already = sum(duty.overtime for duty in duties if duty.pay.overtime_premium)
    extra = standby + guarantee + rules.weekly_overtime_premium * max(0, overtime - already)
    money = to_the_cent(sum(duty.pay.money for duty in duties) + extra / HOUR * rules.pay.hourly_rate)
    return WeekPay(sum(duty.pay.total for duty in duties) + extra, guarantee, overtime, money)
