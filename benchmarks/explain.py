"""The answers of `explain` against full plans under the eased rules. It exits with 1 if a plan beats a proof."""

import argparse
import json
import tomllib
from pathlib import Path
from typing import Any

import tomli_w
from common import ROOT, data, header, measure, plan, row, scratch

CHECKED = (
    ("clauses.daily_overtime", None),
    ("clauses.late_bonus", None),
    ("duty_types.tripper.max_share", "20%"),
    ("pay.guarantee", "7:45"),
    ("limits.max_spread", "13:30"),
)


def extending(base: Path, settings: dict[str, Any], name: str) -> Path:
    path = scratch(f"{name}.toml")
    path.write_text(tomli_w.dumps({"extends": base.resolve().as_posix(), **settings}), "utf-8")
    return path


def explained(folder: str, *arguments: object) -> dict[str, Any]:
    run = measure("explain", scratch(folder), "--json", "--jobs", options.jobs, *arguments)
    (day,) = json.JSONDecoder().raw_decode(run.output, run.output.index("{\n"))[0]["days"]
    print(f"\nexplain took {run.seconds:.0f} s and {run.megabytes:.0f} MB, for {len(day['savings'])} easings.")
    return day


def planned(feed: str, rules: Path, folder: str = "again") -> dict[str, Any]:
    return plan(feed, "--rules", rules, "--time-limit", options.time_limit, "--jobs", options.jobs, folder=folder)[1]


def savings_hold() -> bool:
    contract = tomllib.loads(data("contracts", "whatcom.toml").read_text("utf-8"))
    garage = {key: contract[key] for key in ("depots", "sign_on")}
    rules = extending(ROOT / "examples/agreements/north-american.toml", garage, "whatcom")
    planned("whatcom", rules, "whatcom")
    day = explained("whatcom")
    savings, reference = {(each["rule"], each["easing"]["value"]): each for each in day["savings"]}, day["reference"]
    print(f"The plan pays {day['plan']['pay']:,.0f}, and the reference {reference['pay']:,.0f}.")
    header("Rule", "Eased to", "Found", "Estimate", "At most", "Full plan saves", "Its cost", "Least cost")
    holds = True
    for rule, value in CHECKED:
        saving = savings[rule, value]
        (again,) = planned("whatcom", extending(rules, saving["easing"]["settings"], "eased"))["days"]
        ranged = (saving[key] for key in ("found", "estimate", "at_most"))
        figures = (*ranged, reference["pay"] - again["money"], again["cost"], saving["least_cost"])
        row(f"`{rule}`", value or "dropped", *(None if figure is None else round(figure) for figure in figures))
        holds &= again["cost"] >= (saving["least_cost"] or 0) - 0.01
    return holds


def least_easing_holds() -> bool:
    rules = data("contracts", "marin-forced.toml")
    planned("marin", rules, "marin")
    day = explained("marin", "--only", "violations")
    answer = day["together"] or day["violations"][0]
    print(f"Verdicts: {', '.join(each['verdict'] for each in day['violations'])}.")
    header("Remedy", "Violations of a full plan with it", "With what is proved too little")
    holds = True
    for remedy in (remedy for remedy in answer["remedies"] if remedy["easings"][0]["key"] == "travel.limit"):
        counts = [
            limit and len(planned("marin", extending(rules, {"travel": {"limit": limit}}, "eased"))["violations"])
            for limit in (remedy["easings"][0]["value"], remedy["too_little"])
        ]
        row(remedy["in_words"], *counts)
        holds &= counts[1] != 0
    return holds


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--time-limit", type=float, default=60, help="for each full plan")
parser.add_argument("--jobs", type=int, default=2)
options = parser.parse_args()
raise SystemExit(0 if all([savings_hold(), least_easing_holds()]) else 1)
