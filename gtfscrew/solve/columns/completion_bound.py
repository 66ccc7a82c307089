"""A backward bound: the least reduced cost of finishing a duty, by its last task, its state and its work so far.

The bound heeds limits and pay on work and spread, the first meal tier, the number of pieces, whatever a single piece
would break alone, and what the state and the work make certain under the clauses. It ignores all else, so it stays a
bound when rules are added. But the tighter it is, the fewer labels pricing must keep.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.instructions import VECTOR_WIDTH, vector_minimum
from gtfscrew.compiling.jit import compiled, helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.packed_day import Day
from gtfscrew.kernel.packed_rules import EXACT
from gtfscrew.kernel.records import NEVER
from gtfscrew.solve.columns.car_rows import car_price_after
from gtfscrew.solve.columns.closing_costs import clause_outcomes, fill_closing_costs, lateness
from gtfscrew.solve.columns.network import FREE, SPLIT
from gtfscrew.solve.columns.states import AFTER_MEAL, AFTER_SPLIT, BEFORE_MEAL, States, split_stage, states_under
from gtfscrew.solve.columns.subset_rows import price_of_cuts

NO_BOUND = np.float32(1e30)


class Bounds(NamedTuple):
    """Tables of bounds, indexed by task, state and work.

    An entry holds for the labels with (task.end >> cell) - (origin >> cell) >= worked.
    """

    states: States
    enter: np.ndarray
    """This table is for a duty whose piece began with the task."""
    stay: np.ndarray
    """This table is for any duty."""
    leave: np.ndarray
    """This table is for a duty whose piece ends with the task.

    It has two extra stages as working space, for going on after a meal break and after a split.
    """
    closing: np.ndarray
    """Two spare tables come first, and then the costs of closing a duty, for each lateness of its end."""
    clause_outcomes: np.ndarray
    stay_arc: np.ndarray
    stay_task: np.ndarray
    """`stay_arc` and `stay_task` say how each task's piece may go on."""
    piece: np.ndarray
    prices: np.ndarray
    """`piece` lists the tasks of the piece being bounded, and `prices` the price of ending it at each."""

    @classmethod
    def of(cls, day: Day, cell: int, split_stages: int) -> Bounds:
        rules, size = day.rules[EXACT], len(day.tasks)
        longest = int(min(rules["max_work"] + rules["centred_max"], rules["max_spread"]))
        spread_matters = rules["spread_premium"] or rules["spread_matters"]
        states = states_under(rules, cell, split_stages if spread_matters else 1, longest)
        shape = (states.stages * states.counts, (longest >> cell) + 3)
        enter = np.empty((size, *shape), np.float32)
        return cls(
            states=states,
            enter=enter,
            stay=np.empty_like(enter),
            leave=np.empty((size, shape[0] + 2 * states.counts, shape[1]), np.float32),
            closing=np.empty((3 + rules["late_time_count"], *shape), np.float32),
            clause_outcomes=clause_outcomes(day, states, shape[1]),
            stay_arc=np.empty(size, np.int64),
            stay_task=np.empty(size, np.int64),
            piece=np.empty(size, np.int64),
            prices=np.empty(size, np.float32),
        )


@inlined
def _relax(target: np.ndarray, source: np.ndarray, added: int, cost: np.float32) -> None:
    """Lower `target` to what `source` offers for so much more work, plus `cost`."""
    first = 0
    if added < 0:
        target[0], first = min(target[0], source[0] + cost), 1
    end = min(len(target), len(source) - added)
    if end - first < VECTOR_WIDTH:
        for worked in range(first, end):
            target[worked] = min(target[worked], source[worked + added] + cost)
        return
    for worked in range(first, end - VECTOR_WIDTH, VECTOR_WIDTH):
        vector_minimum(target, worked, source, worked + added, cost)
    # The last vector may overlap the one before, which does a minimum no harm.
    vector_minimum(target, end - VECTOR_WIDTH, source, end - VECTOR_WIDTH + added, cost)


@inlined
def _clear(table: np.ndarray) -> None:
    for state in range(table.shape[0]):
        row = table[state]
        for worked in range(len(row)):
            row[worked] = NO_BOUND


@helper
def _work_added(day: Record, arc: Record, head: int, cell: int) -> int:
    return (day.tasks[head].end >> cell) - (day.tasks[arc.tail].end >> cell) + (-arc.off >> cell)


@helper
def _finish_leaving(rules: Record, bounds: Record, task: Record, leave: np.ndarray, for_closing: float) -> None:
    """Complete the bounds for ending a piece with `task`.

    `leave` comes in with the ways on, by the state that they lead to. It goes out with the bounds by the state before.
    `for_closing` is a price for ending the duty here, which is infinite if it must go on.
    """
    states, onward, zero = bounds.states, bounds.closing[0], np.float32(0)
    counts = states.counts
    in_time = (rules.meal_latest >> states.cell) + 2
    tail = task.tail - (0 if rules.travel_paid else task.tail_travel)
    added = (((task.end & ((1 << states.cell) - 1)) + tail) >> states.cell) - 1
    ending = (
        rules.spread * task.tail + rules.travel * task.tail_travel + (rules.bus_alone if task.leaves_bus_alone else 0)
    )
    _clear(onward)
    for state in range(len(onward)):
        stage, count = divmod(state, counts)
        if for_closing < NO_BOUND and task.tail < NEVER:
            is_late = stage >= AFTER_SPLIT and task.end + task.tail > rules.late_split_after
            cost = np.float32(ending + for_closing + (rules.late_split if is_late else 0))
            _relax(onward[state], bounds.closing[2 + lateness(rules, task.end + task.tail), state], added, cost)
        if count + 1 < rules.max_pieces:
            cost = np.float32(rules.extra_piece) if count + 1 >= rules.extra_piece_over else zero
            then = min(count + 1, counts - 1)
            _relax(onward[state], leave[stage * counts + then], 0, cost)
            if stage == BEFORE_MEAL:
                _relax(onward[state, :in_time], leave[states.stages * counts + then], 0, cost)
            if stage < AFTER_SPLIT or rules.max_splits > 1:
                _relax(onward[state], leave[(states.stages + 1) * counts + then], 0, cost)
    for state in range(len(onward)):
        for worked in range(onward.shape[1]):
            leave[state, worked] = onward[state, worked]


@helper
def _longest_piece(rules: Record, day: Record, arcs: np.ndarray, prices: Record, bounds: Record, first: int) -> int:
    """List the tasks of the longest piece that could begin here, with the least price of ending it at each."""
    states, start = bounds.states, day.tasks[first].start
    number, size, rested_at, driven, is_long = first, 0, start, 0, False
    half_met, for_cuts = 0, 0.0
    while number != FREE:
        task, members = day.tasks[number], prices.cut_sets.members[number]
        for_cuts += price_of_cuts(prices, number, half_met & members)
        half_met ^= members
        driven = 0 if task.pause_to > task.pause_from else driven + task.driving
        length = task.end - start
        if size and (
            length > rules.max_piece or task.end - rested_at > rules.meal_stretch or driven > rules.max_continuous
        ):
            break
        if size and length > rules.max_spread:
            break
        is_long = is_long or task.end - rested_at > rules.long_stretch_over
        is_whole = start <= task.outing_start
        price = for_cuts + (states.stretch_price if is_long else 0.0)
        if length < rules.short_piece_under and not is_whole:
            price += rules.short_piece
        if length < states.shortest_piece and not (is_whole and rules.spare_outings):
            price = 1e30
        bounds.piece[size], bounds.prices[size] = number, price
        size += 1
        following = bounds.stay_task[number]
        if following != FREE:
            after = day.tasks[following]
            if arcs[bounds.stay_arc[number]].rest:
                rested_at = after.start
            if after.start - task.end >= states.resetting_pause:
                driven = 0
        number = following
    return size


@helper
def _enter_and_stay(rules: Record, day: Record, network: Record, prices: Record, bounds: Record, first: int) -> None:
    """Walk back along the longest piece. The two spare tables take turns to hold the bound from the next task."""
    states, zero = bounds.states, np.float32(0)
    in_time = (rules.meal_latest >> states.cell) + 2
    size = _longest_piece(rules, day, network.arcs, prices, bounds, first)
    for place in range(size - 1, -1, -1):
        number = bounds.piece[place]
        here = bounds.closing[place % 2] if place else bounds.enter[first]
        _clear(here)
        for state in range(len(here)):
            _relax(here[state], bounds.leave[number, state], 0, bounds.prices[place])
        if place < size - 1:
            _go_on(day, network, prices, bounds, number, here, bounds.closing[1 - place % 2], in_time)
    _clear(bounds.stay[first])
    for state in range(bounds.stay.shape[1]):
        _relax(bounds.stay[first, state], bounds.leave[first, state], 0, zero)
    if size > 1:
        _go_on(day, network, prices, bounds, first, bounds.stay[first], bounds.stay[bounds.piece[1]], in_time)


@inlined
def _go_on(
    day: Record,
    network: Record,
    prices: Record,
    bounds: Record,
    task: int,
    here: np.ndarray,
    ahead: np.ndarray,
    in_time: int,
) -> None:
    """Lower `here` to the cost of staying with the bus for its next task, whose bound is `ahead`."""
    arc, head, counts = network.arcs[bounds.stay_arc[task]], bounds.stay_task[task], bounds.states.counts
    added, cost = _work_added(day, arc, head, bounds.states.cell), np.float32(arc.cost - prices.tasks[head])
    for state in range(len(here)):
        _relax(here[state], ahead[state], added, cost)
        if arc.rest and state < counts:
            _relax(here[state, :in_time], ahead[AFTER_MEAL * counts + state], added, cost)


@compiled
def fill_bounds(day: Record, network: Record, prices: Record, next_task: np.ndarray, bounds: Record) -> None:
    rules, states = day.rules[0], bounds.states
    counts, stages = states.counts, states.stages
    for late in range(rules.late_time_count + 1):
        fill_closing_costs(rules, states, prices.types, bounds.clause_outcomes[late], bounds.closing[2 + late])
    for number in range(len(day.tasks)):
        _clear(bounds.leave[number])
        bounds.stay_task[number] = FREE
    for head in range(len(day.tasks) - 1, -1, -1):
        for_closing = car_price_after(day, prices.cars, day.tasks[head]) if next_task[head] == FREE else np.inf
        _finish_leaving(rules, bounds, day.tasks[head], bounds.leave[head], for_closing)
        _enter_and_stay(rules, day, network, prices, bounds, head)
        enter = bounds.enter[head]
        for number in range(network.first[head], network.first[head + 1]):
            arc = network.arcs[number]
            if not arc.new_piece:
                bounds.stay_arc[arc.tail], bounds.stay_task[arc.tail] = number, head
                continue
            behind = bounds.leave[arc.tail]
            added, cost = _work_added(day, arc, head, states.cell), np.float32(arc.cost - prices.tasks[head])
            for count in range(min(1, counts - 1), counts):
                if arc.rest == SPLIT:
                    after = split_stage(states, arc.off) * counts + count
                    _relax(behind[(stages + 1) * counts + count], enter[after], added, cost)
                    continue
                for stage in range(stages):
                    _relax(behind[stage * counts + count], enter[stage * counts + count], added, cost)
                if arc.rest:
                    _relax(behind[stages * counts + count], enter[AFTER_MEAL * counts + count], added, cost)
