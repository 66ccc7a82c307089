"""A backward bound: the least reduced cost of finishing a duty, by last task, stage and work so far.

It heeds only work limits, the first meal tier and splits, so it stays a bound whatever other rules are added.
"""

import numpy as np

from gtfscrew.rules.jit import compiled, helper
from gtfscrew.rules.kernel import pay_cost
from gtfscrew.rules.records import NEVER, Record
from gtfscrew.solve.network import FREE, SPLIT

UNFED, FED, AFTER_SPLIT = range(3)
STAGES = 3


@helper
def stage_of(label: Record) -> int:
    return AFTER_SPLIT if label.splits else (UNFED if label.unfed else FED)


@helper
def _closing_costs(rules: Record, type_prices: np.ndarray, cell: int, closing: np.ndarray) -> None:
    for stage in range(STAGES):
        for age in range(closing.shape[1]):
            spread = age << cell
            work = spread - (0 if stage == UNFED else rules.centred_max)
            hungry = stage == UNFED and rules.meal_count > 0 and work > rules.tier_over[0]
            best = 1e30
            for number in range(rules.type_count):
                kind = rules.types[number]
                fits = kind.max_splits > 0 if stage == AFTER_SPLIT else kind.min_splits == 0
                if fits and work <= kind.max_work and spread <= kind.max_spread and not (hungry and kind.needs_meal):
                    best = min(best, pay_cost(rules, kind, work, spread) + type_prices[number])
            closing[stage, age] = best


@helper
def _relax(target: np.ndarray, source: np.ndarray, cost: np.float32) -> None:
    for age in range(min(len(target), len(source))):
        through = source[age] + cost
        target[age] = through if through < target[age] else target[age]


@compiled
def fill_bounds(
    day: Record,
    network: Record,
    prices: Record,
    next_task: np.ndarray,
    cell: int,
    closing: np.ndarray,
    bounds: np.ndarray,
) -> None:
    """bounds[task, stage, age] holds for labels with (task.end >> cell) - (origin >> cell) >= age."""
    rules, ages = day.rules[0], bounds.shape[2]
    _closing_costs(rules, prices.types, cell, closing)
    for number in range(len(day.tasks)):
        task = day.tasks[number]
        tail = task.tail - (0 if rules.travel_paid else task.tail_travel)
        older = (((task.end & ((1 << cell) - 1)) + tail) >> cell) - 1
        extra = rules.spread * task.tail + rules.travel * task.tail_travel
        closes = next_task[number] == FREE and task.tail < NEVER
        for stage in range(STAGES):
            for age in range(ages):
                open_end = closes and age + older < ages
                bounds[number, stage, age] = closing[stage, max(0, age + older)] + extra if open_end else 1e30

    in_time = min(ages, (rules.meal_latest >> cell) + 2)
    for head in range(len(day.tasks) - 1, -1, -1):
        ahead = bounds[head]
        for number in range(network.first[head], network.first[head + 1]):
            arc = network.arcs[number]
            behind = bounds[arc.tail]
            cost = np.float32(arc.cost - prices.tasks[head])
            older = (day.tasks[head].end >> cell) - (day.tasks[arc.tail].end >> cell) + (-arc.off >> cell)
            skip = 1 if older < 0 else 0
            for stage in range(STAGES):
                then = AFTER_SPLIT if arc.rest == SPLIT else stage
                if arc.rest == SPLIT and stage == AFTER_SPLIT and rules.max_splits < 2:
                    continue
                _relax(behind[stage, skip:], ahead[then, older + skip :], cost)
                if skip:
                    behind[stage, 0] = min(behind[stage, 0], ahead[then, 0] + cost)
            if arc.rest > 0:
                _relax(behind[UNFED, skip:in_time], ahead[FED, older + skip :], cost)
                if skip:
                    behind[UNFED, 0] = min(behind[UNFED, 0], ahead[FED, 0] + cost)
