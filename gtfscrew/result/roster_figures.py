"""This module works out the figures of a roster."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Any

from gtfscrew.audit.week_pay import WeekPay, usual_week_pay
from gtfscrew.clock import HOUR
from gtfscrew.model import REGULAR_DAYS, Line, Roster
from gtfscrew.result.line_clause_figures import line_clause_summary
from gtfscrew.result.line_weeks import LineWeeks
from gtfscrew.rules.schema import Rules


def roster_summary(roster: Roster, weeks: Sequence[LineWeeks], rules: Rules) -> dict[str, Any]:
    lines = [line for line in roster.lines if line.week_duties]
    week = WeekPay.total([usual_week_pay(line, roster, rules) for line in roster.lines])
    week_figures = _pay(week, rules, "week_")
    runs = {run_id for line in lines for run_id in _weekday_runs(line)}
    held = {run_id for line in lines for run_id, days in _weekday_runs(line).items() if days >= REGULAR_DAYS}
    steady = [line for line in lines if _start_swing(line) <= rules.week.start_swing_over]
    return {
        "start": f"{roster.start:%Y%m%d}",
        "weeks": roster.weeks,
        "lines": len(roster.lines),
        "lower_bound": roster.lower_bound,
        "line_types": dict(Counter(line.type for line in roster.lines if line.type)),
        "rotas": [[line.id for line in rota] for rota in rotas(roster)],
        "regular_share": round(len(held) / len(runs), 4) if runs else None,
        "steady_share": round(len(steady) / len(lines), 4) if lines else None,
        "open_lines": [line.id for line in roster.lines if not line.employee_id],
        "covered_runs": sum(1 for line in roster.lines for shift in line.shifts if shift.covers),
        "open_work": [{"date": f"{shift.date:%Y%m%d}", "run_id": shift.duty.run_id} for shift in roster.open_work],
        **_pay(_period_pay(roster, weeks), rules, ""),
        **(week_figures if lines else dict.fromkeys(week_figures)),
        "violations": len(roster.violations),
        **({"clauses": line_clause_summary(roster, weeks, rules)} if rules.line_terms else {}),
    }


def rotas(roster: Roster) -> list[list[Line]]:
    found: dict[frozenset[str], list[Line]] = {}
    for rota in map(roster.rota_of, roster.lines):
        if len(rota) > 1:
            found.setdefault(frozenset(line.id for line in rota), rota)
    return list(found.values())


def regular_run(line: Line) -> str:
    """Return the run that the line holds on at least REGULAR_DAYS weekdays, or a blank if there is none."""
    return next((run_id for run_id, days in _weekday_runs(line).items() if days >= REGULAR_DAYS), "")


def _weekday_runs(line: Line) -> Counter[str]:
    return Counter(shift.duty.run_id for shift in line.week_duties if shift.date.weekday() < 5)


def _start_swing(line: Line) -> int:
    starts = [entry.start for entry in line.week]
    return max(starts) - min(starts)


def _period_pay(roster: Roster, weeks: Sequence[LineWeeks]) -> WeekPay:
    """Return the roster's pay over its whole period. Open work counts too, since someone will be paid for it."""
    open_work = [WeekPay(paid=shift.duty.pay.total, money=shift.duty.pay.money_in_totals) for shift in roster.open_work]
    return WeekPay.total([*open_work, *(pay for own in weeks for pay in own.each(lambda week: week.pay))])


def _pay(pay: WeekPay, rules: Rules, prefix: str) -> dict[str, float | None]:
    return {
        f"{prefix}paid_hours": round(pay.paid / HOUR, 2),
        f"{prefix}overtime_hours": round(pay.overtime / HOUR, 2),
        f"{prefix}guarantee_hours": round(pay.guarantee / HOUR, 2),
        f"{prefix}money": round(pay.money, 2) if rules.pay.hourly_rate else None,
    }
