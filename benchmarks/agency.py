"""Our runs against the MTA's own, on its vehicle work, both priced under benchmarks/mta.toml."""

import argparse
from pathlib import Path

from agency_format import read_runs
from common import Instance, above, data, header, row

from gtfscrew.audit.runs import audit_runs
from gtfscrew.rules.files import load_rules

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["nyc_grand_ave_2010", "nyc_manhattan_2016"])
parser.add_argument("--time-limit", type=float, default=45)
options = parser.parse_args()

header("Work", "Tasks", "Cut by", "Runs", "Legal runs", "Split", "Paid hours", "Pay against theirs", "Gap to bound")
for name in options.names:
    tasks, places, runs = read_runs(data("agency-runs", f"{name}_runs.csv"))
    depots = {point.id: {"stop": point.id} for point in places.points if point.depot}
    rules = load_rules(Path(__file__).with_name("mta.toml"), {"depots": depots})
    theirs = audit_runs(runs, places, rules)
    straights = {"straight": {"min_share": sum(duty.type == "straight" for duty in theirs.duties) / len(runs)}}
    rules = load_rules(rules, {"duty_types": straights})
    ours, bound = Instance(tasks, places, rules).solve(options.time_limit)
    for who, cut in (("MTA", theirs), ("gtfscrew", ours)):
        legal = 1 - len({violation.run_id for violation in cut.violations} - {""}) / len(cut.duties)
        pay, their_pay = (sum(duty.pay.money for duty in each.duties) for each in (cut, theirs))
        hours, splits = sum(duty.pay.total for duty in cut.duties) / 3600, sum(duty.splits > 0 for duty in cut.duties)
        gap = above(cut.cost, bound) if cut is ours and not cut.violations else None
        row(name, len(tasks), who, len(cut.duties), f"{legal:.1%}", splits, hours, above(pay, their_pay), gap)
