"""This module turns what was found for one day into the JSON of `explain`, with the words that a person reads."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

from gtfscrew.errors import some
from gtfscrew.explain.easings import Easing
from gtfscrew.explain.remedies import Remedy
from gtfscrew.explain.savings import Figures, Saving, Savings
from gtfscrew.explain.violations import Answer
from gtfscrew.model import Violation

Json = dict[str, Any]
SAVING_COLUMNS = ("Rule", "Eased to", "Found", "Estimate", "At most", "Same runs", "Dislikes", "Runs")
KEY_TO_COLUMNS = (
    "Found: the pay saved by a plan that was found and audited. Estimate: what the relaxation expects, with no proof.",
    "At most: proved for every plan of these blocks that is disliked no more than today's or the one found.",
    "Same runs: the pay saved on your own runs. Dislikes, Runs: how the found plan differs; dislikes are not pay.",
)


def _rounded(figure: float | None) -> float | None:
    return None if figure is None else round(figure, 2) + 0.0


def _figures(figures: Figures) -> Json:
    return {"pay": _rounded(figures.pay), "dislikes": _rounded(figures.dislikes), "runs": figures.runs}


def _easing(easing: Easing) -> Json:
    return {"key": easing.key, "value": easing.value, "settings": easing.settings}


def _saving(saving: Saving, reference: Figures) -> Json:
    return {
        "rule": saving.provision.key,
        "kind": saving.provision.kind,
        "says": saving.provision.words,
        "easing": _easing(saving.easing),
        "found": _rounded(saving.found and reference.pay - saving.found.pay),
        "estimate": _rounded(saving.estimate),
        "at_most": _rounded(saving.at_most),
        "same_runs": _rounded(saving.same_runs),
        "plan": saving.found and _figures(saving.found),
        "least_cost": _rounded(saving.least_cost),
    }


def savings_as_json(found: Savings, not_priced: Mapping[str, str]) -> Json:
    return {
        "plan": _figures(found.planned),
        "reference": _figures(found.reference),
        "least_cost": _rounded(found.least_cost),
        "held_runs": found.held,
        "savings": [_saving(saving, found.reference) for saving in found.savings],
        "not_priced": [{"rule": rule, "reason": reason} for rule, reason in not_priced.items()],
    }


def _remedy(remedy: Remedy) -> Json:
    words = f"Legal if {' and '.join(easing.in_words for easing in remedy.easings)}"
    if remedy.is_least:
        words += ", and proved that no less will do."
    elif remedy.too_little:
        words += f". Less may do, but {remedy.too_little.value} is proved too little."
    else:
        words += ". Less may do." if any(easing.value for easing in remedy.easings) else "."
    return {
        "easings": [_easing(easing) for easing in remedy.easings],
        "is_least": remedy.is_least,
        "too_little": remedy.too_little and remedy.too_little.value,
        "in_words": words,
    }


def answer_as_json(answer: Answer) -> Json:
    return {"verdict": answer.verdict, "reason": answer.reason, "remedies": list(map(_remedy, answer.remedies))}


def violation_as_json(violation: Violation, answer: Answer, is_waived: bool = False) -> Json:
    return asdict(violation) | {"is_waived": is_waived} | answer_as_json(answer)


def notes_on_savings(day: Json, unit: str) -> Iterator[str]:
    """Yield the sentences that say what a day's savings are measured from."""
    plan, reference = day["plan"], day["reference"]
    pays = "{:,.0f}" if unit == "money" else "{:,.2f} hours"
    if reference == plan:
        yield f"Savings are for one day, from this plan, which pays {pays.format(plan['pay'])}."
    else:
        yield (
            f"This plan pays {pays.format(plan['pay'])}. Savings are for one day, from a better one that a short "
            f"search found under the same rules, which pays {pays.format(reference['pay'])}."
        )
    if day["least_cost"] is not None and (gap := reference["pay"] + reference["dislikes"] - day["least_cost"]) > 0.02:
        yield f"With no rule eased, the proof leaves {pays.format(gap)} open. Each 'At most' has such a margin too."
    if day["held_runs"]:
        yield f"These runs are pinned or break a rule, and stay as they are throughout: {some(day['held_runs'], 15)}."


def saving_rows(day: Json, unit: str) -> list[list[str]]:
    """Return the cells under SAVING_COLUMNS."""
    reference = day["reference"]
    places = 0 if unit == "money" and reference["pay"] >= 2000 else 2

    def cell(figure: float | None, missing: str = "-") -> str:
        return missing if figure is None else f"{round(figure, places) + 0.0:,.{places}f}"

    def change(saving: Json, name: str, places: int) -> str:
        difference = round(saving["plan"][name] - reference[name], places) if saving["plan"] else 0
        return f"{difference:+,.{places}f}" if difference else ""

    def eased_to(saving: Json) -> str:
        easing = saving["easing"]
        part = easing["key"].removeprefix(saving["rule"]).rpartition(".")[2]
        return "dropped" if easing["value"] is None else f"{part} {easing['value']}".strip()

    return [
        [
            each["rule"],
            eased_to(each),
            cell(each["found"], "no plan"),
            cell(each["estimate"]),
            cell(each["at_most"], "not proved"),
            cell(each["same_runs"]),
            change(each, "dislikes", places),
            change(each, "runs", 0),
        ]
        for each in day["savings"]
    ]


def answer_groups(day: Json) -> list[Json]:
    """Return the day's answers, each once, with a title and the violations that it is about."""
    groups: dict[tuple[str, str], Json] = {}
    for each in day["violations"]:
        title = f"Run {each['run_id']}{' (waived)' * each['is_waived']}" if each["run_id"] else each["rule"]
        answer = {name: each[name] for name in ("verdict", "reason", "remedies")}
        group = groups.setdefault((title, each["reason"]), {"title": title, **answer, "violations": []})
        group["violations"].append(f"{each['rule']}: {each['message']}" if each["run_id"] else each["message"])
    together = [{"title": "All at once", **day["together"], "violations": []}] if day["together"] else []
    return [*groups.values(), *together]


def not_priced_in_words(day: Json) -> list[str]:
    rules: dict[str, list[str]] = {}
    for each in day["not_priced"]:
        rules.setdefault(each["reason"], []).append(each["rule"])
    return [f"Not priced: {', '.join(keys)}. {reason}" for reason, keys in rules.items()]
