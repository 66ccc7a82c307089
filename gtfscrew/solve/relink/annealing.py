"""Simulated annealing on blocks and duties at once. Each move is priced by the duty kernel and the prices of buses."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.jit import compiled, helper, inlined
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.duty import price_duty
from gtfscrew.kernel.records import ILLEGAL
from gtfscrew.solve.problem import Problem, Run, count_duty, quota_excess
from gtfscrew.solve.relink.links import NOTHING, LinkedBlocks, is_in_range, undo
from gtfscrew.solve.relink.moves import follow_drivers, rejoin_loose_ends, relink_buses
from gtfscrew.solve.relink.peaks import Counts, count, count_cost
from gtfscrew.solve.relink.tasks import name_blocks, needs_an_unknown_ride, rebuild_task
from gtfscrew.solve.search.exchanges import Rows, adopt, count_row, draw, in_order, propose, tolerated_rise

_MOVES_A_TASK_A_STEP, _MOST_MOVES_A_STEP = 100, 100_000
_ODDS_OF_BUSES_ALONE = 6
"""One in so many moves leaves the duties as they are."""
_MOST_BUS_SAVING = 0.1
"""Buses are counted for a move only if the rest of its cost is within this share of a bus's price."""

_REPRICED = layout("duty row type")
"""An entry names a duty, the row that holds its tasks after the move, and its type then."""


class AnnealingStep(NamedTuple):
    """The temperature of one step, and its price of a duty over a quota. Both are shares of a duty's cost."""

    temperature: float
    quota_price: float


class Relinked(NamedTuple):
    """The links and the duties that a search ends with."""

    next_segment: np.ndarray
    runs: list[Run]
    value: float
    """This is what the search minimises, without the term that leads it towards fewer buses."""


class _Crew(NamedTuple):
    driver_next: np.ndarray
    is_pinned: np.ndarray
    """`driver_next` and `is_pinned` have an entry for each segment."""
    keys: np.ndarray
    kept_keys: np.ndarray
    kept_bonuses: np.ndarray
    """A duty of an earlier plan is known by the sum of its segments' keys, under its first segment."""
    repriced: np.ndarray
    trial_costs: np.ndarray
    """These list the duties that the move being tried affects, and their costs by type."""


@dataclass(frozen=True)
class JointProblem:
    """Blocks and duties to improve together. The problem's tasks are the segments, in the same order."""

    problem: Problem
    blocks: LinkedBlocks
    counts: Counts
    runs: Sequence[Run]
    pinned: Sequence[Run] = ()

    @property
    def moves_a_step(self) -> int:
        return min(_MOVES_A_TASK_A_STEP * len(self.problem), _MOST_MOVES_A_STEP)

    def anneal(self, steps: Iterable[AnnealingStep], seed: int) -> Relinked:
        problem, day = self.problem, self.problem.day
        day = day._replace(tasks=day.tasks.copy(), pauses=day.pauses.copy())
        blocks, counts = LinkedBlocks(*map(np.copy, self.blocks)), Counts(*map(np.copy, self.counts))
        plan = Rows.of(problem, self.runs, seed)
        crew, scratch = self._crew(plan), problem.scratch(plan.tasks.shape[1])
        _prepare(day, blocks, counts, plan, crew, scratch)
        for step in steps:
            prices = (step.temperature * problem.scale, step.quota_price * problem.scale)
            _anneal(day, problem.quotas, blocks, counts, plan, crew, scratch, prices, self.moves_a_step)
        runs = plan.runs()
        # The runs' costs are already less their bonuses.
        for_crew = replace(problem, bonuses={}).value(runs)
        value = for_crew + blocks.segments["cost"].sum() + counts.whole_cost(blocks)
        return Relinked(blocks.segments["next"], runs, value)

    def _crew(self, plan: Rows) -> _Crew:
        size, rows = len(self.problem), len(plan.costs)
        crew = _Crew(
            driver_next=np.full(size, NOTHING, np.int32),
            is_pinned=np.isin(np.arange(size), [task for run in self.pinned for task in run.tasks]),
            keys=np.random.default_rng(0).integers(2**48, size=size),
            kept_keys=np.zeros(size, np.int64),
            kept_bonuses=np.zeros(size),
            repriced=np.zeros(rows, _REPRICED),
            trial_costs=np.zeros((rows, self.problem.cost_count)),
        )
        for tasks, bonus in self.problem.bonuses.items():
            crew.kept_keys[tasks[0]], crew.kept_bonuses[tasks[0]] = crew.keys[list(tasks)].sum(), bonus
        return crew


@helper
def _price(day: Record, blocks: Record, plan: Record, crew: Record, scratch: Record, row: int, place: int) -> float:
    """Fill in a row of the trial costs, and return its least."""
    costs, duty, size = crew.trial_costs[place], plan.tasks[row], plan.sizes[row]
    kinds = day.rules[0].type_count
    if size == 0:
        for kind in range(kinds):
            costs[kind] = ILLEGAL if kind else 0.0
        return 0.0
    name_blocks(blocks, day, duty, size)
    if needs_an_unknown_ride(blocks, day, duty, size) or not price_duty(day, duty, size, scratch, costs):
        return ILLEGAL
    key, least = 0, ILLEGAL
    for step in range(size if crew.kept_bonuses[duty[0]] else 0):
        key += crew.keys[duty[step]]
    for kind in range(kinds):
        costs[kind] -= crew.kept_bonuses[duty[0]] if key == crew.kept_keys[duty[0]] else 0.0
        least = min(least, costs[kind])
    return least


@inlined
def _note_drivers(plan: Record, crew: Record, duty: int) -> None:
    for place in range(plan.sizes[duty]):
        is_last = place + 1 == plan.sizes[duty]
        crew.driver_next[plan.tasks[duty, place]] = NOTHING if is_last else plan.tasks[duty, place + 1]


@compiled
def _prepare(day: Record, blocks: Record, counts: Record, plan: Record, crew: Record, scratch: Record) -> None:
    for number in range(len(day.tasks)):
        rebuild_task(blocks, day, number)
        count(counts, blocks.segments[number], 1)
    for duty in range(len(plan.costs)):
        _note_drivers(plan, crew, duty)
        _price(day, blocks, plan, crew, scratch, duty, duty)
        if crew.trial_costs[duty, plan.types[duty]] < ILLEGAL / 2:
            count_row(plan, duty, -1)
            adopt(plan, duty, duty, plan.types[duty], crew.trial_costs[duty])
            count_row(plan, duty, 1)


@inlined
def _listed(crew: Record, size: int, duty: int, row: int) -> int:
    """Add a duty to those that are repriced, and return how many there are."""
    for place in range(size):
        if crew.repriced[place].duty == duty:
            return size
    crew.repriced[size].duty, crew.repriced[size].row = duty, row
    return size + 1


@helper
def _repriced(day: Record, blocks: Record, plan: Record, crew: Record, scratch: Record, begin: int, end: int) -> float:
    """Price this range of the listed duties, and return the least by which they raise the cost."""
    rise = 0.0
    for place in range(begin, end):
        entry = crew.repriced[place]
        rise += _price(day, blocks, plan, crew, scratch, entry.row, place) - plan.costs[entry.duty]
        if rise > ILLEGAL / 2:
            break
    return rise


@helper
def _retyped(quotas: Record, plan: Record, crew: Record, size: int, penalty: float) -> float:
    """Give each listed duty a type, count it, and return their cost with the penalty for the quotas."""
    counts, total = plan.counts, 0.0
    for place in range(size):
        entry, costs = crew.repriced[place], crew.trial_costs[place]
        entry.type = plan.types[entry.duty]
        count_row(plan, entry.duty, -1)
        for kind in range(quotas.type_count):
            if costs[kind] < costs[entry.type]:
                entry.type = kind
        count_duty(quotas, counts, entry.type, costs, min(plan.sizes[entry.row], 1))
    excess = quota_excess(quotas, counts)
    for place in range(size):
        entry, costs = crew.repriced[place], crew.trial_costs[place]
        for kind in range(quotas.type_count if excess and plan.sizes[entry.row] else 0):
            count_duty(quotas, counts, entry.type, costs, -1)
            count_duty(quotas, counts, kind, costs, 1)
            other_excess = quota_excess(quotas, counts)
            if costs[kind] + penalty * other_excess < costs[entry.type] + penalty * excess:
                entry.type, excess = kind, other_excess
            count_duty(quotas, counts, kind, costs, -1)
            count_duty(quotas, counts, entry.type, costs, 1)
        total += costs[entry.type]
    return total + penalty * excess


@inlined
def _recount(blocks: Record, counts: Record, sign: int) -> bool:
    """Count the move's buses in, or with sign -1 out again, and say whether that changed anything."""
    differs = False
    for place in range(blocks.settings[0].touched):
        old, new = blocks.old_segments[place], blocks.segments[blocks.touched[place]]
        is_same = old.begins_outing == new.begins_outing and old.ends_outing == new.ends_outing
        if not is_same or (old.next < 0) != (new.next < 0) or (old.previous < 0) != (new.previous < 0):
            count(counts, old, -sign)
            count(counts, new, sign)
            differs = True
    return differs


@helper
def _with_earlier_drivers(blocks: Record, plan: Record, crew: Record, size: int) -> int:
    """List the duties that left a changed block earlier, since they may now come back to the same bus, or no longer."""
    for place in range(blocks.settings[0].touched):
        number = blocks.touched[place]
        while number != NOTHING:
            if crew.driver_next[number] != NOTHING and crew.driver_next[number] != blocks.segments[number].next:
                size = _listed(crew, size, plan.duty_of[number], plan.duty_of[number])
            number = blocks.segments[number].previous
    return size


@inlined
def _propose(day: Record, blocks: Record, plan: Record, crew: Record) -> int:
    """Make a random move, and return how many duties exchange tasks in it, or -1 if it cannot be made."""
    rows, size = len(plan.costs), 0
    if draw(plan, _ODDS_OF_BUSES_ALONE) == 0:
        relink_buses(blocks, day, plan)
    else:
        one, other = propose(plan, blocks.followers)
        if one == other:
            return -1
        for side in range(2):
            duty, row = other if side else one, rows + side
            if not in_order(blocks.bare_tasks, plan, row) or (plan.sizes[duty] and crew.is_pinned[plan.tasks[duty, 0]]):
                return -1
            first, last = (
                blocks.bare_tasks[plan.tasks[row, 0]],
                blocks.bare_tasks[plan.tasks[row, max(0, plan.sizes[row] - 1)]],
            )
            if last.end - first.start > day.rules[0].max_spread and plan.sizes[row] > 1:
                return -1
            size = _listed(crew, size, duty, row)
        follow_drivers(blocks, day, plan, crew.driver_next)
    rejoin_loose_ends(blocks, day, plan)
    return size


@compiled
def _anneal(
    day: Record,
    quotas: Record,
    blocks: Record,
    counts: Record,
    plan: Record,
    crew: Record,
    scratch: Record,
    prices: tuple[float, float],
    moves: int,
) -> None:
    (temperature, penalty), settings = prices, blocks.settings[0]
    for_quotas, for_buses = penalty * quota_excess(quotas, plan.counts), count_cost(counts, settings.bus_price)
    for _ in range(moves):
        settings.touched = 0
        size = _propose(day, blocks, plan, crew)
        if size < 0 or size + settings.touched == 0:
            continue
        for_links = 0.0
        for place in range(settings.touched):
            number = blocks.touched[place]
            rebuild_task(blocks, day, number)
            own = blocks.segments[number]
            for_links += own.cost - blocks.old_segments[place].cost
            if (own.begins_outing and not own.may_pull_out) or (own.ends_outing and not own.may_pull_in):
                for_links = ILLEGAL
            size = _listed(crew, size, plan.duty_of[number], plan.duty_of[number])

        # Most moves fail on the duties that they touch, so the rest is looked at only afterwards.
        allowance = tolerated_rise(plan, temperature) + 1e-9
        cutoff = allowance + for_quotas + _MOST_BUS_SAVING * settings.bus_price + counts.shortage[0]
        rise = for_links + _repriced(day, blocks, plan, crew, scratch, 0, size)
        if rise < cutoff:
            first, size = size, _with_earlier_drivers(blocks, plan, crew, size)
            rise += _repriced(day, blocks, plan, crew, scratch, first, size)
        for place in range(settings.touched if rise < cutoff else 0):
            number = blocks.touched[place]
            if blocks.segments[number].range < np.inf and not is_in_range(blocks, day, number):
                rise = ILLEGAL
        if rise >= cutoff:
            undo(blocks, day)
            continue

        rise = for_links + _retyped(quotas, plan, crew, size, penalty) - for_quotas
        for place in range(size):
            rise -= plan.costs[crew.repriced[place].duty]
        is_recounted = rise < cutoff and _recount(blocks, counts, 1)
        shortage = counts.shortage[0]
        new_for_buses = count_cost(counts, settings.bus_price) if is_recounted else for_buses
        is_taken = rise + new_for_buses - for_buses < allowance
        for place in range(size):
            entry = crew.repriced[place]
            if is_taken:
                adopt(plan, entry.duty, entry.row, entry.type, crew.trial_costs[place])
                _note_drivers(plan, crew, entry.duty)
            else:
                count_duty(quotas, plan.counts, entry.type, crew.trial_costs[place], -min(plan.sizes[entry.row], 1))
                count_row(plan, entry.duty, 1)
        if is_taken:
            for_quotas, for_buses = penalty * quota_excess(quotas, plan.counts), new_for_buses
            continue
        if is_recounted:
            _recount(blocks, counts, -1)
            counts.shortage[0] = shortage
        undo(blocks, day)
