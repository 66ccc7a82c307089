"""The optimiser on real feeds under the default rules, and its growth with size."""

import argparse
import subprocess
import sys
from pathlib import Path

from common import ROOT, above, header, plan, row, scratch

LIMITS = {
    **dict.fromkeys(("compton", "barrie", "marin", "whatcom", "nyc_grand_ave_2010"), 60),
    **dict.fromkeys(("tampa_hart", "halifax"), 180),
    **dict.fromkeys(("vilnius", "nyc_mtabus_2016"), 300),
}


def real_feeds(names: list[str], share: float, jobs: int) -> None:
    header(
        "Feed", "Tasks", "Limit, s", "Took, s", "MB", "Duties", "Cost", "Against matching", "Bound", "Gap", "Violations"
    )
    for name in names:
        limit = round(share * LIMITS.get(name, 60))
        run, summary = plan(name, "--time-limit", limit, "--jobs", jobs)
        day = summary["days"][0]
        cost, bound = day["cost"], day["lower_bound"]
        figures = (
            day["duties"],
            round(cost),
            above(cost, day["matching_cost"]),
            bound and round(bound),
            above(cost, bound),
        )
        row(name, day["tasks"], limit, run.seconds, round(run.megabytes), *figures, day["violations"])


def growth() -> None:
    header("No time limit", "Tasks", "Took, s", "MB", "Gap")
    feeds: dict[str, str | Path] = {f"Town x{scale}": scratch(f"town-{scale}") for scale in (1, 10)}
    for scale, town in zip(("1", "10"), feeds.values(), strict=True):
        subprocess.run([sys.executable, ROOT / "fixtures" / "make_town.py", town, "--scale", scale], check=True)
    for name, feed in (feeds | {"nyc_grand_ave_2010": "nyc_grand_ave_2010"}).items():
        run, summary = plan(feed)
        day = summary["days"][0]
        row(name, day["tasks"], run.seconds, round(run.megabytes), above(day["cost"], day["lower_bound"]))


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=list(LIMITS))
parser.add_argument("--time-share", type=float, default=1, help="use this share of each feed's time limit")
parser.add_argument("--growth", action="store_true", help="instead, plan with no time limit at several sizes")
parser.add_argument("--jobs", type=int, default=2)
options = parser.parse_args()
if options.growth:
    growth()
else:
    real_feeds(options.names, options.time_share, options.jobs)
