"""A day's tasks and places, packed into the records that the kernel reads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfscrew.kernel.packed_rules import EXACT, pack_rules
from gtfscrew.kernel.records import LABEL, LINK, NEVER, POINT, TASK
from gtfscrew.model import NO_WAY, Places, Task
from gtfscrew.rules.schema import Rules


class Day(NamedTuple):
    """What the kernel knows of a day. Tasks are in order of start time."""

    rules: np.ndarray
    tasks: np.ndarray
    pauses: np.ndarray
    travel: np.ndarray
    points: np.ndarray
    split_places: np.ndarray


class Scratch(NamedTuple):
    """Working memory for tracing one duty."""

    labels: np.ndarray
    links: np.ndarray

    @classmethod
    def sized(cls, tasks: int) -> "Scratch":
        return cls(np.zeros(tasks + 1, LABEL), np.zeros(1, LINK))


def pack_day(tasks: Sequence[Task], places: Places, rules: Rules) -> Day:
    packed_rules = pack_rules(rules)
    points = np.array(
        [
            (point.breaks, point.splits, point.depot, *rules.allowances(point.id, point.depot))
            for point in places.points
        ],
        POINT,
    )
    records, pauses = _pack_tasks(tasks, places, rules)
    travel = _travel_table(records, places)
    _add_sign_on_and_off(records, travel, points, rules.sign_on.place, packed_rules[EXACT]["travel_limit"])
    split_places = np.flatnonzero(points["splits"]) if rules.splits.places else np.zeros(0, np.int64)
    return Day(packed_rules, records, pauses, travel, points, split_places)


def _pack_tasks(tasks: Sequence[Task], places: Places, rules: Rules) -> tuple[np.ndarray, np.ndarray]:
    codes: dict[object, int] = {}
    pauses: list[tuple[int, int]] = []
    rows, based = [], rules.sign_on.place == "depot"
    change_lost = 0 if rules.relief.change_is_break else rules.relief.change_time
    for task in tasks:
        first, legs = task.legs[0], task.legs
        meet = task.stands_before if places[task.start_point].by_car else 0
        unpaid = 0 if rules.deadhead.paid else sum(leg.end - leg.start for leg in legs if leg.kind != "trip")
        row = {
            "start": task.start,
            "end": task.end,
            "start_point": places.index[task.start_point],
            "end_point": places.index[task.end_point],
            "start_stop": codes.setdefault(("stop", first.start_stop), len(codes)) if rules.relief.move_time else 0,
            "end_stop": codes.setdefault(("stop", legs[-1].end_stop), len(codes)) if rules.relief.move_time else 0,
            "block": codes.setdefault(task.block, len(codes)),
            "position": task.position,
            "first_route": codes.setdefault(task.first_route, len(codes)),
            "last_route": codes.setdefault(task.last_route, len(codes)),
            "group": codes.setdefault((task.group, based and task.depot), len(codes)),
            "depot": places.index[task.depot] if based else -1,
            "ready": max(rules.travel.margin, meet, change_lost),
            "meet": meet,
            "outing_start": -2 * NEVER if task.outing_start is None else task.outing_start,
            "strands": task.stands_after >= rules.preferences.bus_alone_for,
            "driving": sum(leg.end - leg.start for leg in legs),
            "first_wait": first.start - task.start - task.pre_trip,
            "first_stint": first.end - first.start,
            "pause_from": len(pauses),
            "pause_to": len(pauses) + len(legs) - 1,
            "unpaid": unpaid,
            "platform": task.end - task.start - task.pre_trip,
        }
        pauses += [(leg.start - before.end, leg.end - leg.start) for before, leg in pairwise(legs)]
        rows.append(tuple(row.get(name, 0) for name in TASK.names or ()))
    return np.array(rows, TASK), np.array([*pauses, (0, 0)], np.int32)


def _travel_table(tasks: np.ndarray, places: Places) -> np.ndarray:
    """Sets each task's rows too. Tasks share their point's rows, unless there are rides, which depend on the hour."""
    size = len(places.points)
    table = np.empty((2 * size, size), np.int32)
    table[:size], table[size:] = places.travel, places.travel.T
    table[range(2 * size), [*range(size)] * 2] = 0
    tasks["leave_row"], tasks["reach_row"] = tasks["end_point"], size + tasks["start_point"]
    if not places.rides:
        return table
    table = table[np.r_[tasks["leave_row"], tasks["reach_row"]]]
    tasks["leave_row"], tasks["reach_row"] = np.arange(len(table)).reshape(2, -1)
    for task, leaving, reaching in zip(tasks, table, table[len(tasks) :], strict=False):
        far = np.flatnonzero(leaving >= NO_WAY)
        leaving[far] = places.rides.times_from(task["end_point"], far, task["end"])
        far = np.flatnonzero(reaching >= NO_WAY)
        reaching[far] = places.rides.times_to(far, task["start_point"], task["start"] - task["ready"])
    return table


def _add_sign_on_and_off(tasks: np.ndarray, travel: np.ndarray, points: np.ndarray, place: str, limit: int) -> None:
    home, away = (tasks["depot"], tasks["depot"]) if place == "depot" else (tasks["start_point"], tasks["end_point"])
    ride_in, ride_out = travel[tasks["reach_row"], home], travel[tasks["leave_row"], away]
    # Where a duty returns to its own start, this is only the least that it could need.
    sign_off = points["sign_off"].min(initial=NEVER) if place == "same-place" else points["sign_off"][away]
    lead = ride_in + np.where(ride_in > 0, tasks["ready"], 0) + points["sign_on"][home]
    tasks["lead"], tasks["lead_travel"] = np.where(ride_in <= limit, lead, NEVER), ride_in
    tasks["tail"], tasks["tail_travel"] = np.where(ride_out <= limit, ride_out + sign_off, NEVER), ride_out
