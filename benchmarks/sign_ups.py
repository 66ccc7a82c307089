"""Four sign-ups in a row, each re-cut from the one before: the runs that are kept, and pay against a fresh cut."""

import argparse
import json
from itertools import pairwise
from pathlib import Path

from common import data, header, measure, row, scratch

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--time-limit", type=float, default=60)
options = parser.parse_args()
feeds = sorted(data("sign-ups").glob("*.zip"))


def planned(feed: Path, folder: str, *more: object) -> list[dict]:
    rules = data("sign-ups") / "contract.toml"
    arguments = ("--rules", rules, "--all-days", "--time-limit", options.time_limit, "-o", scratch(folder))
    if (run := measure("plan", feed, *arguments, *more)).code > 1:
        raise SystemExit(run.output)
    return json.loads((scratch(folder) / "summary.json").read_text("utf-8"))["days"]


planned(feeds[0], feeds[0].stem)
header("Feed", "Day type", "Dates", "Kept of could", "Not legal", "With similar day", "To save", "Saving", "Pay")
for before, feed in pairwise(feeds):
    days = planned(feed, feed.stem, "--from", scratch(before.stem))
    for day, fresh in zip(days, planned(feed, f"{feed.stem}-fresh"), strict=True):
        recut = day["recut"]
        row(
            feed.stem,
            day["name"],
            len(day["dates"]),
            f"{recut['kept']} of {recut['could_keep']}",
            *(len(recut[key]) for key in ("no_longer_legal", "changed_with_similar_day", "changed_to_save")),
            "no legal plan keeps them" if recut["saving"] is None else f"{recut['saving']:,.0f}",
            f"{day['money'] / fresh['money'] - 1:+.1%}",
        )
