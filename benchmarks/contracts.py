"""Real feeds under users' contracts and the drafts of `init`: the gap to the bound, and how workable the runs are."""

import argparse
import tomllib
from pathlib import Path

from common import above, data, feed_path, header, measure, plan, row, scratch

WATCHED = ("short_piece", "bus_alone", "long_stretch", "tight_change")


def drafted(contract: Path) -> Path:
    """What `init` makes of the contract's preset and garages."""
    settings, draft = tomllib.loads(contract.read_text("utf-8")), scratch(f"{contract.stem}-draft.toml")
    garages = [word for depot in settings["depots"].values() for word in ("--garage", f"{depot['lat']},{depot['lon']}")]
    if not draft.exists():
        measure("init", feed_path(contract.stem), "--preset", settings["extends"], *garages, "-o", draft)
    return draft


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="files of contracts/, without .toml; default all")
parser.add_argument("--drafts", action="store_true", help="plan under the draft of init instead")
parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
parser.add_argument("--jobs", type=int, default=2)
parser.add_argument("--time-limit", type=float, help="default 60, and 180 for halifax")
options = parser.parse_args()

header("Contract", "Seed", "s", "MB", "Exit", "Runs", "Pieces a run", *WATCHED, "Pay", "Cost", "Bound", "Gap")
for name in options.names or sorted(path.stem for path in data("contracts").glob("*.toml")):
    feed, contract = name.removesuffix("-strict"), data("contracts", f"{name}.toml")
    if options.drafts and feed != name:
        continue
    limit = options.time_limit or (180 if feed == "halifax" else 60)
    for seed in options.seeds:
        rules = drafted(contract) if options.drafts else contract
        run, summary = plan(feed, "--rules", rules, "--time-limit", limit, "--seed", seed, "--jobs", options.jobs)
        day = summary["days"][0]
        counts = (day["duties"], f"{day['pieces'] / day['duties']:.2f}", *(day["drawbacks"][wish] for wish in WATCHED))
        cost, bound = day["cost"], day["lower_bound"]
        costs = (round(day["money"]), round(cost), bound and round(bound), above(cost, bound))
        row(name, seed, run.seconds, round(run.megabytes), run.code, *counts, *costs)
