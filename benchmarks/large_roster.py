"""Roster a made-up city for 52 weeks, and save a smaller one in the workbench. This needs no data."""

import argparse
import json
import os
import subprocess
import sys
import time
from pathlib import Path

from common import ROOT, header, plan, row, scratch

from gtfscrew.editing.history import Step
from gtfscrew.editing.runs import run_key
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from gtfscrew.workflows.workbench.session import Session

HOLIDAYS = (20270705, 20270906, 20271125, 20271224, 20271231)


def planned_city(districts: int, rules: str) -> Path:
    """Plan the town's districts with their calendar extended to a whole year, and return the plan's folder."""
    feed = scratch(f"city-{districts}")
    subprocess.run([sys.executable, ROOT / "fixtures" / "make_town.py", feed, f"--scale={districts}"], check=True)
    (feed / "calendar.txt").write_text((feed / "calendar.txt").read_text().replace("20270627", "20280102"))
    with (feed / "calendar_dates.txt").open("a") as file:
        file.writelines(f"weekday,{date},2\nsunday,{date},1\n" for date in HOLIDAYS)
    plan(feed, "--all-days", "--method", "matching", "--jobs", 1, "--rules", rules, folder=f"plan-{districts}")
    return scratch(f"plan-{districts}")


def roster(folder: Path) -> tuple[int, float, int]:
    """Return the number of lines, and the whole command's CPU seconds and peak megabytes as Linux counts them."""
    command = [sys.executable, "-m", "gtfscrew", "roster", folder, "--start", "20270104", "--weeks", "52"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        usage = os.wait4(process.pid, 0)[2]
    lines = json.loads((folder / "summary.json").read_text("utf-8"))["roster"]["lines"]
    return lines, usage.ru_utime + usage.ru_stime, usage.ru_maxrss // 1024


def swap_a_day(opened: OpenPlan) -> Step:
    assert opened.lines
    return opened.lines.swap_days("L1", "L2", opened.lines.period.dates[8], every_week=True)


def exchange_two_runs(opened: OpenPlan) -> Step:
    one, other = run_key(0, next(iter(opened.run_editors[0].runs))), run_key(0, [*opened.run_editors[0].runs][-1])
    values = opened.history.values
    return opened.history.step_to("Exchange two runs' work", {one: values[other], other: values[one]})


def open_and_save(folder: Path) -> list[float]:
    """Return the CPU seconds to open the plan, and to save it after a change to its roster and then to its runs."""
    began = time.process_time()
    opened = Session(folder, None, None).open_plan
    seconds = [time.process_time() - began]
    for change in (swap_a_day, exchange_two_runs):
        opened.do(change(opened))
        began = time.process_time()
        opened.save()
        seconds.append(time.process_time() - began)
    return seconds


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("districts", nargs="*", type=int, default=[10, 100], help="the first is also saved")
parser.add_argument("--rules", default="belo-horizonte")
options = parser.parse_args()

folders = [planned_city(districts, options.rules) for districts in options.districts]
header("Districts", "Lines", "CPU, s", "MB")
for districts, folder in zip(options.districts, folders, strict=True):
    row(districts, *roster(folder))
header("Districts", "Open, CPU s", "Save a changed roster, CPU s", "Save changed runs, CPU s")
row(options.districts[0], *open_and_save(folders[0]))
