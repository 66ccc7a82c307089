"""The MTA's own run cuts, as tasks, places and runs.

Only the agency's file is used. A block is cut at every row boundary whose location is one where the agency relieves
drivers, so a trip can be divided only where the agency divided that very trip.
"""

import csv
import statistics
from collections import defaultdict
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import shortest_path

from gtfscrew.model import Leg, Places, Point, Task

LONGEST_TRAVEL = 20 * 60
"""The agency's drivers cross between relief points in less time than its bus routes take."""


class Row(NamedTuple):
    block: str
    start: int
    end: int
    run: str
    depot: str
    kind: str
    origin: str
    destination: str


def _seconds(text: str) -> int:
    hours, minutes, seconds = map(int, text.lstrip("-").split(":"))
    return (hours * 3600 + minutes * 60 + seconds) * (-1 if text.startswith("-") else 1)


def read_rows(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        rows = [
            Row(
                *(
                    row["stif_block"],
                    _seconds(row["start_time"]),
                    _seconds(row["end_time"]),
                    row["run_id"],
                    row["depot"],
                    row["kind"],
                ),
                row["depot"] if row["kind"] == "pull_out" else row["start_location"],
                row["depot"] if row["kind"] == "pull_in" else row["end_location"],
            )
            for row in csv.DictReader(file)
        ]
    return sorted(rows, key=lambda row: row[:3])


def read_runs(path: Path) -> tuple[list[Task], Places, dict[str, list[Task]]]:
    rows = read_rows(path)
    blocks = [list(own) for _, own in groupby(rows, lambda row: row.block)]
    reliefs = {before.destination for block in blocks for before, after in pairwise(block) if before.run != after.run}
    tasks, runs = [], defaultdict(list)
    for block in blocks:
        stretches = [block[:1]]
        for before, after in pairwise(block):
            # As in the product, an empty move is never a task of its own, unless the agency made it one.
            can_cut = before.destination in reliefs and before.kind == "revenue" and after.kind != "pull_in"
            if before.run != after.run or can_cut:
                stretches.append([])
            stretches[-1].append(after)
        for position, stretch in enumerate(stretches):
            legs = tuple(Leg("trip", row.start, row.end, row.origin, row.destination) for row in stretch)
            origin = stretches[position - 1][-1].destination if position else legs[0].start_stop
            where = (legs[0].start, legs[-1].end, origin, legs[-1].end_stop)
            tasks.append(
                Task(f"{block[0].block}-{position}", block[0].block, position, *where, legs, depot=block[0].depot)
            )
            runs[stretch[0].run].append(tasks[-1])
    return (
        tasks,
        _places(rows, blocks, tasks),
        {run: sorted(own, key=lambda task: task.start) for run, own in runs.items()},
    )


def _places(rows: list[Row], blocks: list[list[Row]], tasks: list[Task]) -> Places:
    """Travel is not in the data. It takes the shortest path over the buses' median times, up to LONGEST_TRAVEL."""
    times = defaultdict(list)
    for row in rows:
        times[row.origin, row.destination].append(row.end - row.start)
    for before, after in (pair for block in blocks for pair in pairwise(block)):
        times[before.destination, after.origin].append(0)
    numbers = {name: number for number, name in enumerate(sorted({name for pair in times for name in pair}))}
    direct = np.zeros((len(numbers),) * 2)
    for (origin, destination), seen in times.items():
        direct[numbers[origin], numbers[destination]] = statistics.median(seen) + 0.01
    names, depots = (
        sorted({name for task in tasks for name in (task.start_point, task.end_point, task.depot)}),
        {row.depot for row in rows},
    )
    used = [numbers[name] for name in names]
    travel = np.minimum(shortest_path(direct, directed=False)[np.ix_(used, used)], LONGEST_TRAVEL)
    return Places(tuple(Point(name, name, depot=name in depots) for name in names), travel.astype(np.int32))
