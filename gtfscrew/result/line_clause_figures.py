"""This module works out what each clause about lines comes to over a roster, and names the columns of pay."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from gtfscrew.audit.line_clauses import amount_in_week
from gtfscrew.audit.line_limits import line_limits
from gtfscrew.audit.line_parts import usual_parts
from gtfscrew.audit.week_pay import WeekPay, paying_terms, pays_money
from gtfscrew.clock import minutes, short_time
from gtfscrew.model import Roster, to_the_cent
from gtfscrew.result.clause_figures import clause_figures, limit_figures
from gtfscrew.result.line_weeks import LineWeeks
from gtfscrew.result.pay_parts import clause_heading
from gtfscrew.rules.clauses.sentences import clause_in_words
from gtfscrew.rules.schema import Rules


class PayColumn(NamedTuple):
    name: str
    heading: str
    says: str
    is_money: bool

    def cell(self, pay: WeekPay) -> str:
        """Return what the clause pays, for a page, on which a blank reads better than a zero."""
        earned = pay.clauses[self.name]
        return "" if not earned else f"{earned:,.2f}" if self.is_money else short_time(round(earned))


def pay_columns(rules: Rules) -> list[PayColumn]:
    return [
        PayColumn(term.name, clause_heading(term.name), term.says or clause_in_words(term), pays_money(term))
        for term in paying_terms(rules)
    ]


def line_clause_summary(roster: Roster, weeks: Sequence[LineWeeks], rules: Rules) -> dict[str, dict[str, Any]]:
    """Return the figures of each clause: its pay over the roster's dates, or how the master week stands against it."""
    has_usual = any(term.effect in ("limit", "dislike") for term in rules.line_terms)
    usual = [usual_parts(line, roster, rules) for line in roster.lines] if has_usual else []
    pays, summary = [WeekPay.total(own.each(lambda week: week.pay)) for own in weeks], {}
    for term in (term for term in rules.line_terms if term.effect != "forbid"):
        figures: dict[str, Any] = {"effect": term.effect, "says": term.says or clause_in_words(term)}
        if limits := list(line_limits(term, usual)):
            figures |= {"lines": len(limits[0].counted), "is_target": term.price_of_miss is not None}
            figures["limits"] = [limit_figures(own.limit, own.value, not own.excess) for own in limits]
        elif term.effect == "dislike":
            figures["lines"] = sum(amount_in_week(term, parts, 0) > 0 for parts in usual)
        else:
            earned = [pay.clauses[term.name] for pay in pays if pay.clauses[term.name]]
            figures["lines"] = len(earned)
            figures |= {"money": to_the_cent(sum(earned))} if pays_money(term) else {"minutes": minutes(sum(earned))}
        summary[term.name] = figures
    return summary


def line_clause_notes(roster: Mapping[str, Any]) -> list[str]:
    """Return a few words on each figure of a clause in a roster's summary."""
    return [
        f"{own.label}: {own.figure} ({own.note}{'' if own.holds else ', which is missed'})"
        for own in clause_figures(roster, "line")
    ]
