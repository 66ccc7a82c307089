"""All days under each feed's contract, and then a roster. The shares are counted afresh from the files written."""

import argparse
import csv
import json
from collections import Counter, defaultdict
from pathlib import Path

from common import above, data, feed_path, header, measure, passes_check, plan, row, scratch

Rows = list[dict[str, str]]


def ordinary_weeks(rows: Rows) -> list[Rows]:
    """Those with the commonest sequence of day types."""
    weeks = defaultdict(list)
    for each in rows:
        weeks[each["week"]].append(each)
    kinds = {week: frozenset((each["weekday"], each["service_id"]) for each in own) for week, own in weeks.items()}
    commonest = Counter(kinds.values()).most_common(1)[0][0]
    return [own for week, own in weeks.items() if kinds[week] == commonest]


def quality(folder: Path) -> tuple[object, ...]:
    rows = list(csv.DictReader((folder / "roster.csv").read_text("utf-8-sig").splitlines()))
    weeks = ordinary_weeks(rows)
    alike = Counter(frozenset((each["line_id"], each["weekday"], each["run_id"]) for each in week) for week in weeks)
    held = Counter((each["line_id"], each["run_id"]) for each in weeks[0] if each["weekday"] not in ("Sat", "Sun"))
    regular = len({run for (_, run), days in held.items() if days >= 3}) / len({run for _, run in held})
    starts, kinds = defaultdict(list), defaultdict(set)
    for each in weeks[0]:
        hours, minutes, _ = map(int, each["start_time"].split(":"))
        starts[each["line_id"]].append(60 * hours + minutes)
    for each in rows:
        kinds[each["line_id"]].add(each["duty_type"] == "tripper")
    steady = sum(max(own) - min(own) <= 120 for own in starts.values()) / len(starts)
    mixed = sum(len(own) > 1 for own in kinds.values())
    return f"{max(alike.values())} of {len(weeks)}", f"{regular:.1%}", f"{steady:.1%}", mixed


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["barrie", "marin", "whatcom", "halifax"])
parser.add_argument("--time-limit", type=float, default=30, help="for the plan")
parser.add_argument("--weeks", type=int, default=12)
options = parser.parse_args()

header(
    *("Feed", "Lines", "Bound", "Above it", "Ordinary weeks alike", "Runs with a regular", "Starts within 2 h"),
    *("Lines mixing trippers", "Guarantee, a week", "In all", "s", "MB", "check"),
)
for name in options.names:
    plan(name, "--all-days", "--rules", data("contracts", f"{name}.toml"), "--time-limit", options.time_limit)
    run = measure("roster", scratch("plan"), "--weeks", options.weeks)
    roster = json.loads((scratch("plan") / "summary.json").read_text("utf-8"))["roster"]
    counts = (roster["lines"], roster["lower_bound"], above(roster["lines"], roster["lower_bound"]))
    guarantees = (f"{roster[f'{of}guarantee_hours'] / roster[f'{of}paid_hours']:.2%}" for of in ("week_", ""))
    verdict = passes_check(feed_path(name), scratch("plan"))
    row(name, *counts, *quality(scratch("plan")), *guarantees, run.seconds, round(run.megabytes), verdict)
