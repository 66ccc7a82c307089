"""Solve instances of the TU Wien Bus Driver Scheduling Problem under the preset austria-regional.

python benchmarks/bdsp.py INSTANCE.json --time-limit 60 -o SOLUTION.csv
python benchmarks/bdsp.py --all
"""

import argparse
import csv
import json
import statistics
import subprocess
import sys
import time
from pathlib import Path

BEGAN = time.monotonic()


def solve_one(
    path: Path, seconds: float, seed: int, output: Path | None, began: float, jobs: int | None
) -> tuple[float, int, float | None]:
    from bdsp_format import read_instance, write_solution
    from common import Instance

    from gtfscrew.solve.precompile import compile_kernels

    began += compile_kernels()
    tasks, places, rules = read_instance(path)
    audited, bound = Instance(tasks, places, rules).solve(seconds - (time.monotonic() - began) - 0.3, seed, jobs)
    if output:
        write_solution(output, tasks, [duty.tasks for duty in audited.duties])
    if audited.violations:
        raise SystemExit(f"{path}: {audited.violations[0].message}")
    return audited.cost, len(audited.duties), bound


def validated(instance: Path, solution: Path, cost: float) -> str:
    """The verdict of the authors' own validator."""
    from common import data, scratch

    request, answer = scratch("in.jsonl"), scratch("out.jsonl")
    request.write_text(json.dumps({"id": instance.stem, "instance": str(instance), "solution": str(solution)}))
    script = data("bdsp", "authors", "scripts", "py_eval_batch.py")
    subprocess.run([sys.executable, "-B", script, request, answer], check=True, capture_output=True)
    verdict = json.loads(answer.read_text())
    return (
        "accepts" if verdict["feasible"] and verdict["covered"] and abs(verdict["total"] - cost) < 0.01 else "REFUSES"
    )


def solve_all(only: list[str], seconds: float, seed: int, jobs: int | None) -> None:
    from common import above, data, header, row, scratch

    header("Instance", "Legs", "Cost", "Best known", "Above it", "Our bound", "Gap", "Their validator")
    gaps = []
    for table, folder in (("best_known.csv", "instances"), ("families/best_known.csv", "families")):
        for known in csv.DictReader(data("bdsp", table).read_text().splitlines()):
            name, best, solution = known["instance"].removeprefix("realistic_"), float(known["best"]), scratch("s.csv")
            if only and name not in only:
                continue
            path = data("bdsp", folder, f"{known['instance']}.json")
            cost, _, bound = solve_one(path, seconds, seed, solution, time.monotonic(), jobs)
            gaps.append(cost / best - 1)
            bounds = (bound and round(bound), above(cost, bound))
            row(
                name,
                int(known["legs"]),
                round(cost),
                round(best),
                above(cost, best),
                *bounds,
                validated(path, solution, cost),
            )
    print(f"\nMean {statistics.mean(gaps):+.2%}, worst {max(gaps):+.2%}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    which = parser.add_mutually_exclusive_group(required=True)
    which.add_argument("instance", nargs="?", type=Path)
    which.add_argument(
        "--all", nargs="*", metavar="NAME", help="every instance and family, or those named, such as 60_27"
    )
    parser.add_argument("--time-limit", type=float, default=60, metavar="S")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("-o", "--output", type=Path, metavar="SOLUTION.csv")
    options = parser.parse_args()
    if options.all is not None:
        solve_all(options.all, options.time_limit, options.seed, options.jobs)
    else:
        cost, duties, bound = solve_one(
            options.instance, options.time_limit, options.seed, options.output, BEGAN, options.jobs
        )
        print(f"cost {cost:.0f}, {duties} duties" + (f", lower bound {bound:.0f}" if bound else ""))
