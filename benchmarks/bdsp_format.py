"""The files of the TU Wien Bus Driver Scheduling Problem, as tasks, places and duties."""

import csv
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from gtfscrew.clock import MINUTE
from gtfscrew.model import NO_WAY, Leg, Places, Point, Task
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules


def read_instance(path: Path) -> tuple[list[Task], Places, Rules]:
    """The legs in file order. A position with sign-on or sign-off time is a depot with those allowances."""
    instance = json.loads(path.read_text())
    positions = list(instance["distances"])
    minutes = np.array([[instance["distances"][p][q] for q in positions] for p in positions])
    change_times = set(minutes.diagonal())
    if len(change_times) > 1:
        raise SystemExit(f"{path}: the time to change vehicle differs between positions, which the rules cannot say.")
    depots = {
        position: {"stop": position, "sign_on": extra["startWork"], "sign_off": extra["endWork"]}
        for position, extra in instance["extra"].items()
        if extra["startWork"] or extra["endWork"]
    }
    points = tuple(Point(position, depot=position in depots) for position in positions)
    places = Places(points, np.minimum(minutes * MINUTE, NO_WAY).astype(np.int32))
    seen: Counter[int] = Counter()
    tasks = []
    for number, leg in enumerate(instance["legs"]):
        where = (leg["start"] * MINUTE, leg["end"] * MINUTE, str(leg["startPos"]), str(leg["endPos"]))
        tasks.append(Task(str(number), str(leg["tour"]), seen[leg["tour"]], *where, (Leg("trip", *where),)))
        seen[leg["tour"]] += 1
    overrides = {"depots": depots, "relief": {"change_time": float(change_times.pop())}}
    return tasks, places, load_rules("austria-regional", overrides)


def read_solution(path: Path, tasks: Sequence[Task]) -> list[list[Task]]:
    with path.open(newline="") as file:
        duties = [
            [task for task, cell in zip(tasks, row, strict=True) if float(cell)] for row in csv.reader(file) if row
        ]
    return [duty for duty in duties if duty]


def write_solution(path: Path, tasks: Sequence[Task], duties: Iterable[Sequence[Task]]) -> None:
    with path.open("w", newline="") as file:
        for duty in duties:
            held = {task.id for task in duty}
            csv.writer(file).writerow(int(task.id in held) for task in tasks)
