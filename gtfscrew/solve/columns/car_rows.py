"""The limit on relief cars in column generation: a row for each moment at which cars run short, and their prices."""

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled, inlined, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.cars import car_returned_at, car_taken_at, moments_before, take_cars, time_without_car
from gtfscrew.kernel.gaps import connect

_SHORTAGE = 0.05
"""A smaller shortage of cars is only the inexactness of the master problem."""


class CarPrices(NamedTuple):
    """Holding a car costs the price of each of these moments. `totals` adds up the prices before each, and then all."""

    moments: np.ndarray
    totals: np.ndarray


NO_CAR_PRICES = CarPrices(np.zeros(0, np.int64), np.zeros(1))


def scarcest_moments(room: np.ndarray) -> list[int]:
    """Return the number of the worst moment in each unbroken time in which cars are lacking."""
    short = np.flatnonzero(room < -_SHORTAGE)
    spells = np.split(short, np.flatnonzero(np.diff(short) > 1) + 1)
    return [int(spell[room[spell].argmin()]) for spell in spells if len(spell)]


@compiled
def take_cars_of_columns(day: Record, cars: Record, pool: Record, scratch: Record) -> None:
    for number in range(pool.used[0]):
        column = pool.columns[number]
        if column.mean > 0:
            take_cars(
                day, cars, pool.items[column.first : column.first + column.size], column.size, scratch, column.mean
            )


@out_of_line
def _price_between(prices: Record, begin: int, end: int) -> float:
    if begin >= end:
        return 0.0
    return prices.totals[moments_before(prices.moments, end)] - prices.totals[moments_before(prices.moments, begin)]


@inlined
def car_price_before(day: Record, prices: Record, task: Record) -> float:
    return _price_between(prices, car_taken_at(day, task, task.lead_travel), task.start) if len(prices.moments) else 0.0


@inlined
def car_price_after(day: Record, prices: Record, task: Record) -> float:
    return (
        _price_between(prices, task.end, car_returned_at(day, task, task.tail_travel)) if len(prices.moments) else 0.0
    )


@out_of_line
def car_price_of_gap(day: Record, prices: Record, before: Record, gap: Record, task: Record) -> float:
    returned, taken = time_without_car(day, before, gap, task)
    return _price_between(prices, before.end, returned) + _price_between(prices, taken, task.start)


@compiled
def add_car_prices(day: Record, prices: Record, network: Record, gaps: np.ndarray) -> None:
    """Add to each arc's cost the price of the car that it holds."""
    for head in range(len(day.tasks) if len(prices.moments) else 0):
        for number in range(network.first[head], network.first[head + 1]):
            arc, task = network.arcs[number], day.tasks[head]
            connect(day.rules[0], day, day.tasks[arc.tail], task, gaps[0])
            arc.cost += car_price_of_gap(day, prices, day.tasks[arc.tail], gaps[0], task)
