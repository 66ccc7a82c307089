"""The part of the duty kernel that counts relief cars.

Points that are served by car are reached in no other way but by bus. So one car is out for each driver who is at such
a point, or on the way to or from one, without a task, less one for each bus that stands there between its tasks. The
buses do not depend on the plan, so they are added to the limit, and a duty is said to hold a car at those times.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled, helper, inlined, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.gaps import connect
from gtfscrew.kernel.packed_day import Day
from gtfscrew.model import NO_WAY


class CarLimit(NamedTuple):
    """At each of the moments when a car could leave a depot, only so many duties may hold one."""

    moments: np.ndarray
    room: np.ndarray

    @classmethod
    def of(cls, day: Day, cars: int | None) -> CarLimit:
        if cars is None:
            return NO_CAR_LIMIT
        tasks, points = day.tasks, day.points
        from_car, to_car = (tasks[points["by_car"][tasks[end]] != 0] for end in ("start_point", "end_point"))
        leaving = from_car["start"] - from_car["ready"] * (from_car["lead_travel"] > 0) - from_car["lead_travel"]
        moments = np.unique(np.r_[leaving, tasks["end"][points["depot"][tasks["end_point"]] != 0]]).astype(np.int64)
        ended, begun = (
            np.searchsorted(np.sort(times), moments, "right") for times in (to_car["end"], from_car["start"])
        )
        return cls(moments, (cars + ended - begun).astype(float))


NO_CAR_LIMIT = CarLimit(np.zeros(0, np.int64), np.zeros(0))


@out_of_line
def moments_before(moments: np.ndarray, time: int) -> int:
    low, high = 0, len(moments)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if moments[middle] < time else (low, middle)
    return low


@inlined
def car_taken_at(day: Record, task: Record, travel: int) -> int:
    """Return when a driver who comes to the task from a depot takes a car. With no car, that is the task's start."""
    is_driven = day.points[task.start_point].by_car and 0 < travel < NO_WAY
    return task.start - task.ready - travel if is_driven else task.start


@inlined
def car_returned_at(day: Record, task: Record, travel: int) -> int:
    """Return when a driver who goes to a depot after the task is back there with the car."""
    return task.end + travel if day.points[task.end_point].by_car and travel < NO_WAY else task.end


@helper
def time_without_car(day: Record, before: Record, gap: Record, task: Record) -> tuple[int, int]:
    """Return from when until when in a gap the driver holds no car."""
    if not day.points[gap.place].by_car:
        return car_returned_at(day, before, gap.there), car_taken_at(day, task, gap.onward)
    is_back_early = gap.onward > 0 and not day.points[task.start_point].by_car
    return task.start - (task.ready if is_back_early else 0), task.start


@out_of_line
def list_car_times(day: Record, duty: np.ndarray, size: int, gap: Record, times: np.ndarray) -> None:
    """Fill two rows of `times` for each task: from when until when a car is held before it, and after it."""
    for place in range(size):
        task = day.tasks[duty[place]]
        times[2 * place, 0], times[2 * place, 1] = car_taken_at(day, task, task.lead_travel), task.start
        times[2 * place + 1, 0], times[2 * place + 1, 1] = task.end, car_returned_at(day, task, task.tail_travel)
        if place and connect(day.rules[0], day, day.tasks[duty[place - 1]], task, gap):
            times[2 * place - 1, 1], times[2 * place, 0] = time_without_car(day, day.tasks[duty[place - 1]], gap, task)


@compiled
def take_cars(day: Record, cars: Record, duty: np.ndarray, size: int, scratch: Record, share: float) -> float:
    """Take this share of the duty's cars from the room, and return how many more are then lacking at all moments."""
    list_car_times(day, duty, size, scratch.gaps[0], scratch.car_times)
    lacking = 0.0
    for row in range(2 * size):
        begin, end = scratch.car_times[row, 0], scratch.car_times[row, 1]
        moment = moments_before(cars.moments, begin) if begin < end else len(cars.moments)
        while moment < len(cars.moments) and cars.moments[moment] < end:
            lacking += max(0.0, share - cars.room[moment]) - max(0.0, -cars.room[moment])
            cars.room[moment] -= share
            moment += 1
    return lacking
