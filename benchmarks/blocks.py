"""Re-linked blocks against fixed ones, each with the same time."""

import argparse
import statistics

from common import above, data, feed_path, header, passes_check, plan, row, scratch

WATCHED = ("short_piece", "bus_alone", "long_stretch", "tight_change")

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["barrie", "marin", "whatcom", "nyc_grand_ave_2010"])
parser.add_argument("--default-rules", action="store_true", help="instead of each feed's contract")
parser.add_argument("--time-limit", type=float, default=180)
parser.add_argument("--jobs", type=int, default=2)
parser.add_argument("--min-layover", type=int, metavar="MINUTES", help="for new links and built blocks")
options = parser.parse_args()

measure = "cost" if options.default_rules else "money"
header(
    *("Feed", "Cost" if options.default_rules else "Pay", "Change", "Gaps", "Duties", "Buses", "Empty km"),
    *("Drawbacks", "Links changed", "s", "MB", "check"),
)
changes = []
for name in options.names:
    base = "belo-horizonte" if options.default_rules else data("contracts", f"{name}.toml").as_posix()
    layover = "" if options.min_layover is None else f"[blocks]\nmin_layover = {options.min_layover}"
    (rules := scratch("rules.toml")).write_text(f"extends = '{base}'\n{layover}", "utf-8")
    common = ("--rules", rules, "--time-limit", options.time_limit, "--jobs", options.jobs)
    fixed = plan(name, *common)[1]["days"][0]
    run, summary = plan(name, *common, "--optimize-blocks")
    days = (fixed, summary["days"][0])
    for day in days:
        day["watched"] = sum(day["drawbacks"][wish] for wish in WATCHED)
    changes.append(days[1][measure] / fixed[measure] - 1)
    value, *counts = (
        " to ".join(f"{day[key]:,.0f}" for day in days) for key in (measure, "duties", "buses", "empty_km", "watched")
    )
    gaps = ", ".join(above(day["cost"], day["lower_bound"]) or "-" for day in days)
    links, verdict = days[1]["relinking"]["changed_links"], passes_check(feed_path(name), scratch("plan"))
    row(name, value, f"{changes[-1]:+.2%}", gaps, *counts, links, run.seconds, round(run.megabytes), verdict)
print(f"\nMean {statistics.mean(changes):+.2%}.")
