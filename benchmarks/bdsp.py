"""Solve instances of the TU Wien Bus Driver Scheduling Problem under the preset austria-regional.

python benchmarks/bdsp.py INSTANCE.json --time-limit 60 -o SOLUTION.csv
python benchmarks/bdsp.py --all
"""

import argparse
import csv
import statistics
import time
from pathlib import Path

BEGAN = time.monotonic()


def solve_one(
    path: Path, seconds: float, seed: int, output: Path | None, began: float
) -> tuple[float, int, float | None]:
    from bdsp_format import read_instance, write_solution
    from common import Instance

    from gtfscrew.solve.warmup import compile_kernels

    began += compile_kernels()
    tasks, places, rules = read_instance(path)
    audited, bound = Instance(tasks, places, rules).solve(seconds - (time.monotonic() - began) - 0.3, seed)
    if output:
        write_solution(output, tasks, [duty.tasks for duty in audited.duties])
    if audited.violations:
        raise SystemExit(f"{path}: {audited.violations[0].message}")
    return audited.cost, len(audited.duties), bound


def solve_all(share: float, seed: int) -> None:
    from common import above, data, header, row

    with data("bdsp", "best_known.csv").open() as file:
        instances = list(csv.DictReader(file))
    header("Instance", "Legs", "Limit, s", "Cost", "Best known", "Above it", "Our bound")
    gaps = []
    for known in instances:
        name, best = known["instance"], int(known["best"])
        seconds = share * (60 if int(name.split("_")[1]) <= 100 else 180)
        cost, _, bound = solve_one(data("bdsp", "instances", f"{name}.json"), seconds, seed, None, time.monotonic())
        gaps.append(cost / best - 1)
        row(
            name.removeprefix("realistic_"),
            int(known["legs"]),
            round(seconds),
            round(cost),
            best,
            above(cost, best),
            bound and round(bound),
        )
    print(f"\nMean {statistics.mean(gaps):+.2%}, worst {max(gaps):+.2%}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("instance", nargs="?", type=Path)
    which.add_argument("--all", action="store_true", help="every instance, 60 s up to size 100 and 180 s above")
    parser.add_argument("--time-limit", type=float, default=60, metavar="S")
    parser.add_argument("--time-share", type=float, default=1, help="with --all, use this share of those limits")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, metavar="SOLUTION.csv")
    options = parser.parse_args()
    if options.all:
        solve_all(options.time_share, options.seed)
    else:
        cost, duties, bound = solve_one(options.instance, options.time_limit, options.seed, options.output, BEGAN)
        print(f"cost {cost:.0f}, {duties} duties" + (f", lower bound {bound:.0f}" if bound else ""))
