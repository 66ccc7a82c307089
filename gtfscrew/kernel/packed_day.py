"""A day's tasks and places, packed into the records that the kernel reads."""

from collections.abc import Sequence
from itertools import pairwise
from operator import attrgetter
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from gtfscrew.kernel.clauses.instructions import new_memory
from gtfscrew.kernel.clauses.packing import pack_names, translation_of
from gtfscrew.kernel.label import LABEL
from gtfscrew.kernel.packed_rules import EXACT, pack_rules
from gtfscrew.kernel.records import GAP, NEVER, POINT, TASK
from gtfscrew.kernel.task_fields import set_handovers, set_sign_on_and_off, set_time_with_bus
from gtfscrew.model import NO_WAY, Leg, Places, Task
from gtfscrew.rules.schema import Rules


class Day(NamedTuple):
    """All that the kernel knows of a day."""

    rules: np.ndarray
    """The EXACT, LENIENT and RELAXED forms of the rules."""
    tasks: np.ndarray
    """The tasks are in order of start time."""
    pauses: np.ndarray
    """Each row holds the free time of a layover inside a task, and the driving that follows it."""
    travel: np.ndarray
    """Drivers' travel times, with a column for each point. A task names its two rows."""
    points: np.ndarray
    split_places: np.ndarray
    """The points where a split may be spent, if the rules limit them."""
    trips: np.ndarray
    clauses: np.ndarray
    """The instructions that the agreement's own clauses were translated into."""


class Scratch(NamedTuple):
    """Working memory for tracing one duty."""

    labels: np.ndarray
    gaps: np.ndarray
    clause_memory: np.ndarray
    car_times: np.ndarray

    @classmethod
    def of(cls, day: Day, tasks: int) -> "Scratch":
        """Return room for a duty of so many tasks."""
        memory = new_memory(day.rules[EXACT], day.clauses, tasks + 1)
        return cls(np.zeros(tasks + 1, LABEL), np.zeros(1, GAP), memory, np.empty((2 * tasks, 2), np.int64))


def pack_day(tasks: Sequence[Task], places: Places, rules: Rules) -> Day:
    packed_rules = pack_rules(rules)
    translation = translation_of(rules, packed_rules[EXACT])
    names = pack_names(tasks, places, translation)
    points = np.array(
        [
            (at.breaks, at.splits, at.depot, at.by_car, *rules.allowances(at), rules.not_break_at(at), bits)
            for at, bits in zip(places.points, names.points, strict=True)
        ],
        POINT,
    )
    packed_rules["least_sign_off"] = points["sign_off"].min(initial=NEVER)
    exact_rules, point_objects = _as_objects(packed_rules)[EXACT], _as_objects(points)

    records, pauses = _task_records(tasks, places, rules)
    for record, task in zip(records, tasks, strict=True):
        empty_time = sum(leg.end - leg.start for leg in task.legs if leg.kind != "trip")
        set_time_with_bus(exact_rules, record, task.checks, empty_time)
        set_handovers(exact_rules, point_objects, record, task.stands_before, task.stands_after)
        if task.activity:
            record.platform = record.unpaid = record.leaves_bus_alone = 0
    travel = _travel_table(records, places)
    for number, record in enumerate(records):
        set_sign_on_and_off(exact_rules, point_objects, travel, record)
        record.names, (record.trip_from, record.trip_to) = names.tasks[number], names.first_trips[number : number + 2]

    packed_tasks = np.array(list(map(attrgetter(*TASK.names or ()), records)), TASK)
    split_places = np.flatnonzero(points["splits"]) if rules.splits.places else np.zeros(0, np.int64)
    return Day(packed_rules, packed_tasks, pauses, travel, points, split_places, names.trips, translation.table)


def _as_objects(records: np.ndarray) -> list[SimpleNamespace]:
    """Return the records as objects, whose fields plain Python reads in the same way as compiled code."""
    return [SimpleNamespace(**dict(zip(records.dtype.names or (), row, strict=True))) for row in records.tolist()]


def _task_records(tasks: Sequence[Task], places: Places, rules: Rules) -> tuple[list[SimpleNamespace], np.ndarray]:
    """Return the fields that each task states itself, and the table of pauses."""
    codes: dict[object, int] = {}
    pauses: list[tuple[int, int]] = []
    records, is_based, stops_matter = [], rules.sign_on.place == "depot", rules.relief.move_time
    for task in tasks:
        first, legs = task.legs[0], task.legs
        record = SimpleNamespace(
            start=task.start,
            end=task.end,
            start_point=places.index[task.start_point],
            end_point=places.index[task.end_point],
            start_stop=codes.setdefault(("stop", first.start_stop), len(codes)) if stops_matter else 0,
            end_stop=codes.setdefault(("stop", legs[-1].end_stop), len(codes)) if stops_matter else 0,
            block=codes.setdefault(task.block, len(codes)),
            position=task.position,
            first_route=codes.setdefault(task.first_route, len(codes)),
            last_route=codes.setdefault(task.last_route, len(codes)),
            group=codes.setdefault((task.group, is_based and task.depot), len(codes)),
            depot=places.index[task.depot] if is_based else -1,
            outing_start=-2 * NEVER if task.outing_start is None else task.outing_start,
            has_bus=not task.activity,
            driving=sum(leg.end - leg.start for leg in legs if leg.is_driving),
            first_stint=first.end - first.start if first.is_driving else 0,
            pause_from=len(pauses),
            pause_to=len(pauses) + len(legs) - 1,
        )
        pauses += [(_free_layover(before, leg, places, rules), leg.end - leg.start) for before, leg in pairwise(legs)]
        records.append(record)
    return records, np.array([*pauses, (0, 0)], np.int32)


def _free_layover(before: Leg, after: Leg, places: Places, rules: Rules) -> int:
    """Return the time between two legs of a task that is free, since the driver need not move or mind the bus."""
    free = after.start - before.end - (rules.relief.move_time if before.end_stop != after.start_stop else 0)
    most_alone = rules.vehicles.max_alone if rules.vehicles.unattended else 0
    point = places[places.point_of_stop[after.start_stop]]
    if most_alone is not None and not point.always_unattended:
        free = min(free, most_alone)
    return max(0, free - rules.not_break_at(point))


def _travel_table(tasks: Sequence[SimpleNamespace], places: Places) -> np.ndarray:
    """Return the table of travel times, and tell each task its two rows.

    Tasks share their points' rows, unless drivers may ride on other buses, since a ride depends on the hour.
    """
    size = len(places.points)
    table = np.empty((2 * size, size), np.int32)
    table[:size], table[size:] = places.travel, places.travel.T
    table[range(2 * size), [*range(size)] * 2] = 0
    for task in tasks:
        task.leave_row, task.reach_row = task.end_point, size + task.start_point
    if not places.rides:
        return table
    table = table[[task.leave_row for task in tasks] + [task.reach_row for task in tasks]]
    for number, task in enumerate(tasks):
        task.leave_row, task.reach_row = number, len(tasks) + number
        leaving, reaching = table[task.leave_row], table[task.reach_row]
        far = np.flatnonzero(leaving >= NO_WAY)
        leaving[far] = places.rides.times_from(task.end_point, far, task.end)
        far = np.flatnonzero(reaching >= NO_WAY)
        reaching[far] = places.rides.times_to(far, task.start_point, task.start - task.ready)
    return table
