"""Real feeds under the example agreements: the gap to the bound, with every clause in force."""

import argparse
import tomllib
from pathlib import Path

import tomli_w
from common import ROOT, above, data, header, plan, row, scratch

EXAMPLES = ROOT / "examples" / "agreements"
AGREEMENTS = {"whatcom": "north-american", "marin": "north-american", "halifax": "north-american", "barrie": "barrie"}


def rules_for(feed: str) -> Path:
    """The agreement with the garages of the feed's contract. Barrie's agreement names its own."""
    agreement = EXAMPLES / f"{AGREEMENTS[feed]}.toml"
    if AGREEMENTS[feed] == feed:
        return agreement
    settings = tomllib.loads(data("contracts", f"{feed}.toml").read_text("utf-8")) | {"extends": agreement.as_posix()}
    path = scratch(f"{feed}-agreement.toml")
    path.write_text(tomli_w.dumps(settings), "utf-8")
    return path


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("feeds", nargs="*", default=list(AGREEMENTS))
parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1])
parser.add_argument("--time-limit", type=float, default=60)
options = parser.parse_args()

header("Feed", "Agreement", "Seed", "s", "MB", "Violations", "Runs", "Pieces a run", "Cost", "Bound", "Gap")
for feed in options.feeds:
    for seed in options.seeds:
        run, summary = plan(feed, "--rules", rules_for(feed), "--time-limit", options.time_limit, "--seed", seed)
        day = summary["days"][0]
        counts = (len(summary["violations"]), day["duties"], f"{day['pieces'] / day['duties']:.2f}")
        costs = (round(day["cost"]), day["lower_bound"] and round(day["lower_bound"]))
        row(
            feed,
            AGREEMENTS[feed],
            seed,
            run.seconds,
            round(run.megabytes),
            *counts,
            *costs,
            above(day["cost"], day["lower_bound"]),
        )
