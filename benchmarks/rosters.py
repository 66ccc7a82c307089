"""All days by matching, and then a roster."""

import argparse
import json

from common import feed_path, header, measure, passes_check, plan, row, scratch

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["barrie", "marin", "halifax"])
parser.add_argument("--rules", nargs="*", default=["belo-horizonte", "north-america", "eu-561"])
parser.add_argument("--weeks", type=int, default=4)
options = parser.parse_args()

header("Feed", "Rules", "Day types", "Lines", "Lower bound", "Plan, s", "Roster, s", "MB", "check")
for name in options.names:
    for rules in options.rules:
        planned, _ = plan(name, "--all-days", "--method", "matching", "--rules", rules)
        rostered = measure("roster", scratch("plan"), "--weeks", options.weeks)
        summary = json.loads((scratch("plan") / "summary.json").read_text("utf-8"))
        counts = (len(summary["days"]), summary["roster"]["lines"], summary["roster"]["lower_bound"])
        memory = round(max(planned.megabytes, rostered.megabytes))
        row(
            name,
            rules,
            *counts,
            planned.seconds,
            rostered.seconds,
            memory,
            passes_check(feed_path(name), scratch("plan")),
        )
