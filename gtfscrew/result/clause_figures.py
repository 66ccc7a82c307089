"""This module works out what each clause comes to over a day, for summary.json, and puts those figures into words."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from gtfscrew.audit.day_limits import DayLimit
from gtfscrew.clock import MINUTE, minutes, short_time
from gtfscrew.errors import counted
from gtfscrew.model import Duty, to_the_cent
from gtfscrew.result.pay_parts import clause_heading
from gtfscrew.rules.clauses.sentences import clause_in_words, share_in_words
from gtfscrew.rules.clauses.terms import Limit, Term
from gtfscrew.rules.schema import Rules


class ClauseFigure(NamedTuple):
    """This is one figure of a clause for a day, in words. A clause has several if it limits several figures."""

    key: str
    effect: str
    label: str
    figure: str
    note: str
    says: str
    holds: bool = True


def applies_to(term: Term, duty: Duty) -> bool:
    """Return whether the clause pays the duty anything, dislikes it, or counts it towards a limit."""
    if earned := duty.pay.clauses.get(term.name):
        return bool(earned.time or earned.money)
    own = duty.counted.get(term.name)
    return bool(own.count) if own else term.name in duty.dislikes


def words_of(term: Term) -> str:
    """Return the agreement's own words for a clause, or else the clause read back as a sentence."""
    # The rules of one date have lost the days that a clause names.
    names_days = any(condition.quantity.name == "day" for condition in term.conditions())
    return term.says or ("" if names_days else clause_in_words(term))


def clause_summary(duties: Sequence[Duty], rules: Rules) -> dict[str, dict[str, Any]]:
    """Return the day's figures for each clause that pays, guarantees, dislikes or limits."""
    summary = {}
    for term in (term for term in rules.terms if term.effect != "forbid"):
        own = [duty for duty in duties if applies_to(term, duty)]
        figures: dict[str, Any] = {"effect": term.effect, "says": words_of(term), "runs": len(own)}
        if term.effect == "limit":
            figures["limits"] = [_limit(DayLimit(term, number), duties) for number in range(len(term.limits))]
        elif term.effect == "dislike":
            figures["cost"] = round(rules.worth(sum(duty.dislikes[term.name] for duty in own)), 4)
        elif term.amount and term.amount.is_money:
            figures["money"] = to_the_cent(sum(duty.pay.clause_sums[term.name] for duty in own))
        else:
            figures["minutes"] = round(sum(duty.pay.minutes.clauses[term.name] for duty in own), 2)
        summary[term.name] = figures
    return summary


def _limit(day_limit: DayLimit, duties: Sequence[Duty]) -> dict[str, Any]:
    limit, name = day_limit.limit, day_limit.term.name
    among = [duty.counted[name] for duty in duties if name in duty.counted]
    count, total = sum(own.count for own in among), sum(own.sums[day_limit.number] for own in among)
    above, below = {"count": (count, 1), "share": (count, len(among)), "average": (total, count), "total": (total, 1)}[
        limit.kind
    ]
    return limit_figures(limit, above / below if below else None, not day_limit.excess(duties))


def limit_figures(limit: Limit, value: float | None, holds: bool) -> dict[str, Any]:
    is_time = limit.of is not None and limit.of.unit != "count"

    def shown(value: float) -> float:
        return minutes(value) if is_time else round(value, 6)

    return {
        "kind": limit.kind,
        "of": limit.of.name if limit.of else None,
        "unit": "minutes" if is_time else "share" if limit.kind == "share" else "count",
        "value": None if value is None else shown(value),
        "bound": "at most" if limit.sign > 0 else "at least",
        "limit": shown(limit.figure),
        "holds": holds,
    }


def _in_words(value: float | None, unit: str) -> str:
    if value is None:
        return "n/a"
    if unit == "minutes":
        return short_time(round(value * MINUTE))
    return share_in_words(value) if unit == "share" else f"{round(value, 2):,.10g}"


def clause_figures(day: Mapping[str, Any], noun: str = "run") -> Iterator[ClauseFigure]:
    """Yield the clauses' figures in the summary of a day's runs, or a roster's lines. Older summaries have none."""
    for name, own in day.get("clauses", {}).items():
        key, effect, label, says = f"clauses.{name}", own["effect"], clause_heading(name), own["says"]
        if effect == "dislike":
            yield ClauseFigure(key, effect, label, f"{own[noun + 's']:,}", "disliked", says)
        elif effect != "limit":
            figure = f"{own['money']:,.2f}" if "money" in own else _in_words(own["minutes"], "minutes")
            yield ClauseFigure(key, "pay", label, figure, f"paid to {counted(own[noun + 's'], noun)}", says)
        by_figure: dict[tuple[str, str | None], list[Mapping[str, Any]]] = {}
        for limit in own.get("limits", ()):
            by_figure.setdefault((limit["kind"], limit["of"]), []).append(limit)
        for (kind, of), limits in by_figure.items():
            what = f", {kind} {of.replace('_', ' ')}" if of else f", {kind}"
            figure, holds = _in_words(limits[0]["value"], limits[0]["unit"]), all(each["holds"] for each in limits)
            bounds = " and ".join(
                sorted(f"{each['bound']} {_in_words(each['limit'], each['unit'])}" for each in limits)
            )
            yield ClauseFigure(key, effect, label + what * (len(by_figure) > 1), figure, bounds, says, holds)


def clause_rows(days: Sequence[Mapping[str, Any]]) -> list[list[str]]:
    """Return a row for each figure of a clause that any of these days has, with a cell for each day."""
    cells = [{each.label: f"{each.figure} ({each.note})" for each in clause_figures(day)} for day in days]
    labels = dict.fromkeys(label for own in cells for label in own)
    return [[label, *(own.get(label, "-") for own in cells)] for label in labels]
