"""Each preset on four real feeds with a depot, and the time that matching takes under each."""

import argparse
import statistics
import time

from common import (
    Instance,
    above,
    feed_path,
    header,
    passes_check,
    passes_tods_validate,
    plan,
    row,
    scratch,
    work_of,
)

from gtfscrew.rules.files import DEFAULT_PRESET, load_rules, presets
from gtfscrew.solve.job import Job, solve

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["barrie", "marin", "whatcom", "nyc_grand_ave_2010"])
parser.add_argument("--time-limit", type=float, default=8)
options = parser.parse_args()

header("Feed", "Preset", "Duties", "Against matching", "Gap", "check", "tods-validate")
for name in options.names:
    # The real garages are not in the feeds, so the depot stands amid the relief points.
    points = work_of(name, load_rules()).places.points
    lat, lon = statistics.median(point.lat for point in points), statistics.median(point.lon for point in points)
    for preset in presets():
        rules = scratch("rules.toml")
        rules.write_text(f'extends = "{preset}"\n[depots.main]\nlat = {lat}\nlon = {lon}\n')
        day = plan(name, "--rules", rules, "--time-limit", options.time_limit)[1]["days"][0]
        paths = (feed_path(name), scratch("plan"))
        costs = (above(day["cost"], day["matching_cost"]), above(day["cost"], day["lower_bound"]))
        row(name, preset, day["duties"], *costs, passes_check(*paths), passes_tods_validate(*paths))

header("Matching nyc_grand_ave_2010", "Whole command, s", "Times the default", "Solver alone, s", "Times the default")
times = {}
for preset in sorted(presets(), key=lambda preset: preset != DEFAULT_PRESET):
    rules = load_rules(preset)
    work = work_of("nyc_grand_ave_2010", rules)
    job, alone = Job(Instance(work.tasks, work.places, rules).problem, rules.matching, optimize=False), []
    for _ in range(3):
        began = time.perf_counter()
        solve(job)
        alone.append(time.perf_counter() - began)
    times[preset] = (plan("nyc_grand_ave_2010", "--rules", preset, "--method", "matching")[0].seconds, min(alone))
    whole, solver = (own / default for own, default in zip(times[preset], times[DEFAULT_PRESET], strict=True))
    row(preset, times[preset][0], whole, f"{min(alone):.2f}", solver)
