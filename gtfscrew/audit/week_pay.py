"""This module works out a roster line's weekly pay, with the weekly guarantee and overtime."""

from collections.abc import Sequence
from typing import NamedTuple

from gtfscrew.clock import HOUR
from gtfscrew.model import Line, Roster, Shift, Standby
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
    terms = rules.week.of_type(line_type)
    duties = [entry.duty for entry in entries if isinstance(entry, Shift)]
    standby = sum(entry.work for entry in entries if isinstance(entry, Standby))
    base = standby + sum(duty.pay.base for duty in duties)
    guarantee = max(0, terms.guarantee - base) if entries and not has_leave else 0
    overtime = 0 if terms.overtime_after is None else max(0, base - terms.overtime_after)
    already = sum(duty.overtime for duty in duties if duty.pay.overtime_premium)
    extra = standby + guarantee + rules.weekly_overtime_premium * max(0, overtime - already)
    money = sum(duty.pay.money for duty in duties) + extra / HOUR * rules.pay.hourly_rate
    return WeekPay(sum(duty.pay.total for duty in duties) + extra, guarantee, overtime, money)


def weeks_of(line: Line, roster: Roster) -> list[list[Shift | Standby]]:
    weeks: list[list[Shift | Standby]] = [[] for _ in range(roster.weeks)]
    entries: list[Shift | Standby] = [*line.shifts, *line.standbys]
    for entry in entries:
        if 0 <= (number := roster.day_of(entry.date) // 7) < roster.weeks:
            weeks[number].append(entry)
    return weeks


def line_pay(line: Line, roster: Roster, rules: Rules) -> list[WeekPay]:
    """Return the line's pay for each week of the period."""
    on_leave = {roster.day_of(date) // 7 for date in line.leave}
    return [week_pay(week, line.type, rules, number in on_leave) for number, week in enumerate(weeks_of(line, roster))]


def period_pay(roster: Roster, rules: Rules) -> WeekPay:
    """Return the roster's pay over its whole period. Open work counts too, since someone will be paid for it."""
    open_work = [WeekPay(paid=shift.duty.pay.total, money=shift.duty.pay.money) for shift in roster.open_work]
    return WeekPay.total([*open_work, *(week for line in roster.lines for week in line_pay(line, roster, rules))])
