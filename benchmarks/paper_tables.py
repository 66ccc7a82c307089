"""The paper's tables 5.2 (method 1) and 5.3 (method 2) for a feed: the five cheapest variants of each."""

import argparse
from itertools import combinations, product

from common import Instance, header, row, work_of

from gtfscrew.clock import short_time
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Variant
from gtfscrew.solve.matching.successive import Matcher
from gtfscrew.solve.search.repair import repaired

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("feed", nargs="?", default="nyc_grand_ave_2010", help="the name of a real feed, or a path")
rules = load_rules()
work = work_of(parser.parse_args().feed, rules)
instance = Instance(work.tasks, work.places, rules)
choices = [periods for size in range(4) for periods in combinations(("morning", "afternoon", "night"), size)]

for title, anchors, period_sets in [
    ("Table 5.2, method 1", [0], choices[1:]),
    ("Table 5.3, method 2", range(180, 301, 30), choices),
]:
    results = []
    for anchor, periods, gamma in product(anchors, period_sets, (0, 4)):
        variant = Variant(anchor=anchor, periods=periods, gamma=gamma)
        runs = repaired(instance.problem, Matcher(instance.problem, rules.matching, variant).duties())
        results.append((instance.audit_runs(runs), variant))
    print(f"\n{title}")
    header(
        "Cost",
        "Duties",
        "Overtime",
        "Idle",
        "Vehicle changes",
        "Point changes",
        "Line changes",
        "Splits",
        "Periods",
        "Anchor",
        "Gamma",
    )
    for cut, variant in sorted(results, key=lambda result: result[0].cost)[:5]:
        fields = ("overtime", "idle", "vehicle_changes", "point_changes", "line_changes", "splits")
        overtime, idle, *counts = (sum(getattr(duty, field) for duty in cut.duties) for field in fields)
        settings = (
            ", ".join(variant.periods) or None,
            short_time(variant.anchor) if variant.anchor else None,
            int(variant.gamma),
        )
        row(round(cut.cost), len(cut.duties), short_time(overtime), short_time(idle), *counts, *settings)
