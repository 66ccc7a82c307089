"""This module works out a roster line's weekly pay, with the weekly guarantee and overtime, and its clauses."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gtfscrew.audit.line_clauses import amount_in_week, overtime_in_week
from gtfscrew.audit.line_parts import LineParts, usual_parts
from gtfscrew.clock import HOUR
from gtfscrew.model import Line, Roster, Shift, Standby, to_the_cent
from gtfscrew.rules.clauses.terms import Term
from gtfscrew.rules.schema import Rules


class WeekPay(NamedTuple):
    """This is a week's pay, in seconds except for `money`.

    `paid` and `money` include the guarantee and all premiums. What clauses pay as money is in `money` alone.
    """

    paid: float = 0
    guarantee: float = 0
    overtime: float = 0
    money: float = 0
    clauses: Mapping[str, float] = {}
    """This has what each clause about lines pays, in seconds or as money to the cent."""

    @classmethod
    def total(cls, weeks: Sequence["WeekPay"]) -> "WeekPay":
        names = dict.fromkeys(name for week in weeks for name in week.clauses)
        clauses = {name: sum(week.clauses.get(name, 0) for week in weeks) for name in names}
        paid, guarantee, overtime, money = (sum(getattr(week, key) for week in weeks) for key in cls._fields[:-1])
        return cls(paid, guarantee, overtime, money, clauses)

    def with_overtime_of(self, overtimes: Mapping[str, float]) -> "WeekPay":
        """Return this with its overtime raised to the most of `overtimes_in_week` for which a clause was paid."""
        paid = (time for name, time in overtimes.items() if self.clauses[name])
        return self._replace(overtime=max([self.overtime, *paid]))


def paying_terms(rules: Rules) -> list[Term]:
    return [term for term in rules.line_terms if term.effect in ("pay", "guarantee")]


def pays_money(term: Term) -> bool:
    return bool(term.amount and term.amount.is_money)


def amounts_in_week(parts: LineParts, week: int) -> dict[str, float]:
    """Return what each clause would pay in a week by itself or, for a guarantee, the time that it guarantees."""
    return {term.name: amount_in_week(term, parts, week) for term in paying_terms(parts.rules)}


def overtimes_in_week(parts: LineParts, week: int) -> dict[str, float]:
    """Return the time for which each clause about weekly overtime would pay in a week."""
    terms = (term for term in paying_terms(parts.rules) if term.weekly_overtime_after)
    return {term.name: overtime_in_week(term, parts, week) for term in terms}


def usual_week_pay(line: Line, roster: Roster, rules: Rules) -> WeekPay:
    """Return the pay for the line's part of the master week."""
    if not paying_terms(rules):
        return week_pay(line.week, line.type_in_clauses, rules, {})
    parts = usual_parts(line, roster, rules)
    pay = week_pay(line.week, line.type_in_clauses, rules, amounts_in_week(parts, 0))
    return pay.with_overtime_of(overtimes_in_week(parts, 0))


def _without_lesser_rivals(amounts: Mapping[str, float], rules: Rules) -> dict[str, float]:
    def worth(term: Term) -> float:
        return amounts[term.name] * (HOUR / rules.pay.hourly_rate if pays_money(term) else 1)

    paid, terms = dict(amounts), paying_terms(rules)
    for group in {term.greater_of for term in terms} - {""}:
        rivals = [term for term in terms if term.greater_of == group]
        best = max(rivals, key=worth)
        paid |= {term.name: 0 for term in rivals if term is not best}
    return paid


def week_pay(
    entries: Sequence[Shift | Standby],
    line_type: str,
    rules: Rules,
    amounts: Mapping[str, float],
    has_leave: bool = False,
) -> WeekPay:
    """Return the pay for one week's work, given its `amounts_in_week`, in the order that docs/line-clauses.md gives.

    An hour that earned daily overtime earns no weekly premium as well.
    """
    own, week, terms = rules.week.types.get(line_type), rules.week, paying_terms(rules)
    guaranteed = week.guarantee if own is None or own.guarantee is None else own.guarantee
    overtime_after = week.overtime_after if own is None or own.overtime_after is None else own.overtime_after
    pays = [entry.duty.on_line(line_type).pay for entry in entries if isinstance(entry, Shift)]
    standby = sum(entry.work for entry in entries if isinstance(entry, Standby))
    paid = _without_lesser_rivals(amounts, rules)
    base = standby + sum(pay.base for pay in pays)
    base += sum(paid[term.name] for term in terms if term.counts_towards == "overtime")
    overtime = 0 if overtime_after is None else max(0, base - overtime_after)
    base += sum(paid[term.name] for term in terms if term.counts_towards == "guarantee")
    guarantee = max(0, guaranteed - base) if entries and not has_leave else 0
    guarantees = {term.name: paid[term.name] for term in terms if term.effect == "guarantee"}
    best = max(guarantees, key=guarantees.__getitem__, default="")
    paid |= {name: max(0, time - base - guarantee) * (name == best) for name, time in guarantees.items()}
    in_money = {term.name: to_the_cent(paid[term.name]) for term in terms if pays_money(term)}
    already = sum(pay.daily_overtime for pay in pays)
    extra = standby + guarantee + rules.weekly_overtime_premium * max(0, overtime - already)
    extra += sum(time for name, time in paid.items() if name not in in_money)
    money = sum(pay.money_in_totals for pay in pays) + sum(in_money.values()) + extra / HOUR * rules.pay.hourly_rate
    money = to_the_cent(money) if rules.rounds_each_run else money
    return WeekPay(sum(pay.total for pay in pays) + extra, guarantee, overtime, money, paid | in_money)
