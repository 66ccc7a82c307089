"""Simulated annealing on exchanges between two duties. It also chooses duty types to meet the quotas."""

from collections.abc import Callable, Sequence

import numpy as np

from gtfscrew.compiling.jit import compiled, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.cars import take_cars
from gtfscrew.kernel.duty import price_duty_inline
from gtfscrew.kernel.gaps import connect
from gtfscrew.kernel.records import ILLEGAL
from gtfscrew.solve.problem import Problem, Run, count_duty, quota_excess
from gtfscrew.solve.search.exchanges import Rows, adopt, count_row, draw, in_order, propose, tolerated_rise

WORK_A_MOVE = 70
_MOVES_A_CALL = 300_000
_NEIGHBOURS = 24
"""Each task gets this many tasks that may follow it: the nearest in time, and a sample of the rest."""
_COOLING = 1.05
"""The temperature reaches zero a little before the end, so that the last moves only improve."""


def anneal(
    problem: Problem,
    runs: Sequence[Run],
    moves: int,
    temperature: float,
    seed: int,
    abandoned: Callable[[], bool] = bool,
) -> list[Run]:
    """Return a plan no worse than `runs`, by cooling from `temperature`, a share of a duty's cost, to zero."""
    plan = Rows.of(problem, runs, seed)
    scratch, neighbours = problem.scratch(plan.tasks.shape[1]), np.full((len(problem), _NEIGHBOURS), -1, np.int32)
    _find_neighbours(problem.day, plan, scratch.gaps, neighbours)
    cars = problem.cars_after(runs)
    for begin in range(0, moves, _MOVES_A_CALL):
        if not abandoned():
            span = (begin, min(moves, begin + _MOVES_A_CALL), moves)
            _anneal(
                problem.day,
                (problem.quotas, cars),
                plan,
                neighbours,
                scratch,
                span,
                temperature * problem.scale,
                (problem.quota_penalty, problem.car_penalty),
            )
    result = plan.runs()
    return result if problem.value(result) < problem.value(runs) else list(runs)


@compiled
def _find_neighbours(day: Record, plan: Record, gaps: np.ndarray, neighbours: np.ndarray) -> None:
    rules, gap = day.rules[0], gaps[0]
    for tail in range(len(day.tasks)):
        seen = 0
        for head in range(tail + 1, len(day.tasks)):
            if day.tasks[head].start - day.tasks[tail].start > rules.max_spread:
                break
            if connect(rules, day, day.tasks[tail], day.tasks[head], gap):
                nearest = _NEIGHBOURS * 2 // 3
                if seen < _NEIGHBOURS:
                    neighbours[tail, seen] = head
                elif not gap.new_piece or draw(plan, seen - nearest + 1) < _NEIGHBOURS - nearest:
                    neighbours[tail, nearest + draw(plan, _NEIGHBOURS - nearest) if gap.new_piece else 0] = head
                seen += 1
        for place in range(seen, _NEIGHBOURS if seen else 0):
            neighbours[tail, place] = neighbours[tail, place - seen]


@out_of_line
def _could_gain(cars: Record, trial: np.ndarray, kinds: int, best: float) -> bool:
    """Say whether the move is worth counting cars for: it is cheap enough, or it may make up for a lacking car."""
    one = other = ILLEGAL
    for kind in range(kinds):
        one, other = min(one, trial[0, kind]), min(other, trial[1, kind])
    is_lacking = False
    for moment in range(len(cars.room) if one + other >= best else 0):
        is_lacking |= cars.room[moment] < 0
    return one + other < best or is_lacking


@out_of_line
def _exchange_cars(
    day: Record, cars: Record, plan: Record, scratch: Record, pair: tuple[int, int], sign: float
) -> float:
    """Give the cars of two duties to the trial rows, or with sign -1 back again. Return how many more are lacking."""
    lacking = 0.0
    for side in range(2):
        for row, share in ((pair[side], -sign), (len(plan.costs) + side, sign)):
            lacking += take_cars(day, cars, plan.tasks[row], plan.sizes[row], scratch, share)
    return lacking


@compiled
def _anneal(
    day: Record,
    limits: tuple[Record, Record],
    plan: Record,
    neighbours: np.ndarray,
    scratch: Record,
    span: tuple[int, int, int],
    temperature: float,
    penalties: tuple[float, float],
) -> None:
    (quotas, cars), (penalty, car_penalty) = limits, penalties
    rows, kinds, counts, trial = len(plan.costs), quotas.type_count, plan.counts, plan.trial_costs
    begin, end, moves = span
    excess = quota_excess(quotas, counts)
    for move in range(begin, end):
        one, other = propose(plan, neighbours)
        if one == other or not (in_order(day.tasks, plan, rows) and in_order(day.tasks, plan, rows + 1)):
            continue
        usable = True
        for side in range(2):
            if plan.sizes[rows + side] == 0:
                for kind in range(kinds):
                    trial[side, kind] = ILLEGAL if kind else 0.0
            elif usable:
                usable = price_duty_inline(day, plan.tasks[rows + side], plan.sizes[rows + side], scratch, trial[side])
        if not usable:
            continue
        allowance = tolerated_rise(plan, temperature * max(0.0, 1 - _COOLING * move / moves) ** 2)
        best, best_one, best_other = plan.costs[one] + plan.costs[other] + penalty * excess + allowance + 1e-9, -1, -1
        is_counted = len(cars.moments) > 0 and _could_gain(cars, trial, kinds, best)
        if is_counted:
            best -= car_penalty * _exchange_cars(day, cars, plan, scratch, (one, other), 1.0)
        has_one, has_other = min(plan.sizes[rows], 1), min(plan.sizes[rows + 1], 1)
        count_row(plan, one, -1)
        count_row(plan, other, -1)
        for kind_one in range(kinds):
            for kind_other in range(kinds):
                cost = trial[0, kind_one] + trial[1, kind_other]
                if cost < best:
                    count_duty(quotas, counts, kind_one, trial[0], has_one)
                    count_duty(quotas, counts, kind_other, trial[1], has_other)
                    trial_excess = quota_excess(quotas, counts)
                    count_duty(quotas, counts, kind_one, trial[0], -has_one)
                    count_duty(quotas, counts, kind_other, trial[1], -has_other)
                    if cost + penalty * trial_excess < best:
                        best, best_one, best_other = cost + penalty * trial_excess, kind_one, kind_other
                        excess = trial_excess
        if is_counted and best_one < 0:
            _exchange_cars(day, cars, plan, scratch, (one, other), -1.0)
        for side in range(2):
            duty, kind = (other, best_other) if side else (one, best_one)
            if kind >= 0:
                adopt(plan, duty, rows + side, kind, trial[side])
            count_row(plan, duty, 1)
