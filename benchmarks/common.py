"""What the benchmarks share: the real data, measuring a whole process, and printing tables."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gtfscrew.audit.runs import Audited, audit_runs
from gtfscrew.feed.calendars import busiest, day_type_on
from gtfscrew.feed.reader import read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Places, Task, Work
from gtfscrew.reading.values import parse_option_date
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.precompile import compile_kernels
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.work.day import derive_work

ROOT = Path(__file__).resolve().parent.parent
DATES = {"nyc_grand_ave_2010": "20100701"}
"""The date of the agency's own runs. Other feeds are planned on their busiest date."""
SCRATCH = tempfile.TemporaryDirectory(prefix="gtfscrew-benchmark-")


def data(*parts: str) -> Path:
    path = Path(os.environ.get("GTFSCREW_DATA", ""), *parts)
    if "GTFSCREW_DATA" not in os.environ or not path.exists():
        print(f"Skipped: set GTFSCREW_DATA to the folder that holds {'/'.join(parts)}.")
        raise SystemExit(0)
    return path


def feed_path(name: str) -> Path:
    return Path(name) if Path(name).exists() else data("feeds", f"{name}.zip")


def scratch(name: str) -> Path:
    return Path(SCRATCH.name, name)


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    code: int
    output: str


def measure(*arguments: object, env: dict[str, str] | None = None) -> Measured:
    """Run gtfscrew. Memory is the peak of the process and its children together, sampled 20 times a second."""
    import psutil

    compile_kernels()
    began, peak = time.perf_counter(), 0
    with tempfile.TemporaryFile("w+") as output:
        command = [sys.executable, "-m", "gtfscrew", *map(str, arguments)]
        process = psutil.Popen(command, stdout=output, stderr=subprocess.STDOUT, env=os.environ | (env or {}))
        while process.poll() is None:
            with suppress(psutil.Error):
                peak = max(peak, sum(each.memory_info().rss for each in [process, *process.children(recursive=True)]))
                process.wait(0.05)
        output.seek(0)
        return Measured(time.perf_counter() - began, peak / 2**20, process.returncode, output.read())


def plan(feed: str | Path, *options: object, folder: str = "plan") -> tuple[Measured, dict[str, Any]]:
    """Plan a real feed by name, or any by path. Returns the measurement and the summary."""
    date = ["--date", DATES[feed]] if feed in DATES else []
    run = measure("plan", feed_path(feed) if isinstance(feed, str) else feed, "-o", scratch(folder), *date, *options)
    if run.code > 1 or "Traceback" in run.output:
        raise SystemExit(run.output)
    return run, json.loads((scratch(folder) / "summary.json").read_text("utf-8"))


def work_of(name: str, rules: Rules) -> Work:
    timetable = Timetable(read_feed(feed_path(name)), rules.select)
    days = timetable.day_types
    day = day_type_on(days, parse_option_date(DATES[name], "date")) if name in DATES else busiest(days)
    return derive_work(timetable, day, rules)


class Instance:
    """Tasks that enter the solver directly, with no feed."""

    def __init__(self, tasks: Sequence[Task], places: Places, rules: Rules) -> None:
        self.tasks = sorted(tasks, key=lambda task: (task.start, task.end, task.block, task.position))
        self.places, self.rules = places, rules
        self.problem = Problem.of(self.tasks, places, rules)

    def audit(self, duties: Sequence[Sequence[int]]) -> Audited:
        assert sorted(task for duty in duties for task in duty) == list(range(len(self.tasks)))
        runs = {str(number): [self.tasks[task] for task in duty] for number, duty in enumerate(duties, 1)}
        return audit_runs(runs, self.places, self.rules)

    def audit_runs(self, runs: Sequence[Run]) -> Audited:
        return self.audit([run.tasks for run in runs])

    def solve(self, seconds: float, seed: int = 0, jobs: int | None = None) -> tuple[Audited, float | None]:
        """The audited plan and its lower bound."""
        compile_kernels()
        outcome = solve(
            Job(self.problem, self.rules.matching, seed=seed, threads=jobs or os.cpu_count() or 1, seconds=seconds)
        )
        return self.audit_runs(outcome.runs), outcome.certificate.bound if outcome.certificate else None


def header(*names: str) -> None:
    print()
    row(*names)
    print("|---" * len(names) + "|")


def row(*cells: object) -> None:
    """A Markdown row. Whole numbers get separators, and other floats one decimal."""
    shown = (
        f"{cell:,}" if type(cell) is int else f"{cell:,.1f}" if isinstance(cell, float) else cell for cell in cells
    )
    print("| " + " | ".join("-" if cell is None else str(cell) for cell in shown) + " |", flush=True)


def above(value: float, base: float | None) -> str | None:
    return f"{value / base - 1:+.2%}" if base else None


def passes_check(feed: Path, folder: Path) -> str:
    result = json.loads(measure("check", feed, folder, "--json").output)
    return f"{len(result['violations'])} violations" if result["violations"] else "passes"


def passes_tods_validate(feed: Path, folder: Path) -> str:
    command = [
        Path(sys.executable).with_name("tods-validate"),
        "validate",
        folder / "tods",
        "--gtfs",
        feed,
        "--format",
        "json",
    ]
    findings = json.loads(subprocess.run(command, capture_output=True, text=True, check=False).stdout)["findings"]
    rules = sorted({finding["rule_id"] for finding in findings if finding["severity"] != "info"})
    return ", ".join(rules) or "passes"
