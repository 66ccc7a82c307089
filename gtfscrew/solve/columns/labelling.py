"""The compiled pass of pricing: extend labels along the time-ordered tasks.

At each task the labels compete within slots of state and start time. A search keeps the best few of each slot.
A proof keeps all that are not dominated and, where a slot overflows, merges two into one at least as good as both.
"""

from __future__ import annotations

import numpy as np

from gtfscrew.compiling.instructions import lowest_bit
from gtfscrew.compiling.jit import compiled, helper, inlined
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.clauses.following import follow_clauses, quota_price
from gtfscrew.kernel.clauses.instructions import FULL_DAY, GUESS, SIGN_OFF, carry_out
from gtfscrew.kernel.duty import close, extend, open_duty
from gtfscrew.kernel.gaps import connect
from gtfscrew.kernel.pieces import is_short, shortest_piece
from gtfscrew.kernel.records import NEVER
from gtfscrew.solve.columns.car_rows import car_price_after, car_price_before, car_price_of_gap
from gtfscrew.solve.columns.completion_bound import NO_BOUND
from gtfscrew.solve.columns.dominance import cut_price, dominates, merge_closest, move_label
from gtfscrew.solve.columns.network import FREE, SPLIT
from gtfscrew.solve.columns.states import AFTER_MEAL, AFTER_SPLIT, split_stage, state_of


@helper
def _work_step(task: Record, origin: int, cell: int, work_steps: int) -> int:
    return min(max((task.end >> cell) - (origin >> cell), 0), work_steps - 1)


@inlined
def _slot(settings: Record, task: Record, origin: int, state: int, is_long_enough: bool) -> int:
    """Return a label's slot. A piece that is still too short scores better than it is, so it competes separately."""
    time = ((task.end + settings.offset) >> settings.slot) - ((origin + settings.offset) >> settings.slot)
    return (2 * state + (0 if is_long_enough else 1)) * settings.times + min(max(time, 0), settings.times - 1)


@inlined
def _offer(memory: Record, settings: Record, rules: Record, states: Record, task: Record, ahead: np.ndarray) -> None:
    """Let the spare label compete for a place in its slot."""
    labels, scores = memory.labels, memory.scores
    spare = len(scores)
    label, state = labels[spare], state_of(states, labels[spare])
    score = label.cost + label.outlook + ahead[state, _work_step(task, label.origin, states.cell, ahead.shape[1])]
    if score >= settings.cutoff or label.shortest_piece < states.shortest_piece:
        return
    score += settings.unpaid_worth * (rules.centred_max - label.unpaid)
    if settings.guess_weight:
        carry_out(rules, memory.instructions, FULL_DAY, memory.clauses)
        score += settings.guess_weight * memory.clauses[GUESS]
    slot = _slot(settings, task, label.origin, state, label.piece_from == -NEVER)
    base = slot * settings.width
    end = base + memory.counts[slot]
    place = worst = base
    while place < end:
        if labels[place].cost <= label.cost and dominates(rules, memory, place, spare, settings.proof):
            break
        if label.cost <= labels[place].cost and dominates(rules, memory, spare, place, settings.proof):
            end -= 1
            move_label(rules, memory, place, end)
            scores[place] = scores[end]
            continue
        if scores[place] > scores[worst]:
            worst = place
        place += 1
    if place == end:
        if end < base + settings.width:
            move_label(rules, memory, end, spare)
            scores[end] = score
            end += 1
        elif settings.proof:
            merge_closest(rules, memory, base, end, score)
        elif score < scores[worst]:
            move_label(rules, memory, worst, spare)
            scores[worst] = score
    memory.counts[slot] = end - base
    threshold = 1e30
    if end == base + settings.width and not settings.proof:
        threshold = scores[base]
        for place in range(base + 1, end):
            threshold = max(threshold, scores[place])
    memory.thresholds[slot] = threshold


@helper
def _keep(rules: Record, memory: Record, settings: Record, head: int, stamps: np.ndarray) -> int:
    """Move the slots' labels into the store, except those that a later starter dominates."""
    labels, size = memory.labels, memory.first[head]
    for row in range(0, len(memory.counts), settings.times):
        cheapest = -1
        for slot in range(row, row + settings.times):
            if memory.counts[slot] == 0:
                continue
            for place in range(slot * settings.width, slot * settings.width + memory.counts[slot]):
                if cheapest < 0 or labels[place].cost < labels[cheapest].cost:
                    cheapest = size
                elif dominates(rules, memory, cheapest, place, settings.proof):
                    continue
                move_label(rules, memory, size, place)
                if labels[size].parent >= 0:
                    stamps[labels[size].arc] = settings.stamp
                size += 1
            memory.counts[slot], memory.thresholds[slot] = 0, NO_BOUND
    return size


@helper
def _close_best(day: Record, rules: Record, prices: Record, memory: Record, head: int) -> None:
    for_car = car_price_after(day, prices.cars, day.tasks[head])
    for index in range(memory.first[head], memory.first[head + 1]):
        if close(rules, day, memory.labels, index, memory.clauses, memory.costs):
            for kind in range(rules.type_count):
                reduced = memory.costs[kind] + for_car + quota_price(rules, memory.costs, kind, prices.types)
                if reduced < memory.best_cost[head]:
                    memory.best_cost[head], memory.best[head], memory.best_type[head] = reduced, index, kind


@helper
def _summarise_piece_ends(
    rules: Record, task: Record, bounds: Record, cutoff: float, memory: Record, head: int
) -> None:
    """Note the labels that could gain by ending their piece here, as they would be at the start of the next."""
    states, size = bounds.states, memory.first_summary[head]
    for index in range(memory.first[head], memory.first[head + 1]):
        label = memory.labels[index]
        state = state_of(states, label)
        cost = label.cost + label.outlook + (rules.short_piece if is_short(rules, label, task) else 0.0)
        score = cost + bounds.leave[head, state, _work_step(task, label.origin, states.cell, bounds.leave.shape[2])]
        is_legal = label.pieces < rules.max_pieces and shortest_piece(rules, label, task) >= states.shortest_piece
        if score < cutoff and is_legal:
            summary = memory.summaries[size]
            summary.cost = cost + (rules.extra_piece if label.pieces >= rules.extra_piece_over else 0.0)
            summary.origin, summary.unpaid, summary.label = label.origin, label.unpaid, index
            summary.stage, summary.count = state // states.counts, min(state % states.counts + 1, states.counts - 1)
            size += 1
    memory.first_summary[head + 1] = size


@helper
def _priced_cuts(prices: Record, memory: Record, head: int) -> tuple[int, int]:
    """Load the prices of the block's cuts. Return the bits of those that hold this task, and a later one."""
    sets = prices.cut_sets
    bits, priced = sets.members[head] | sets.ahead[head], 0
    while bits:
        bit = lowest_bit(bits)
        memory.cut_prices[bit] = prices.cuts[sets.numbers[sets.base[head] + bit]]
        if memory.cut_prices[bit] > 0:
            priced |= 1 << bit
        bits &= bits - 1
    return sets.members[head] & priced, sets.ahead[head] & priced


@compiled
def label_tasks(
    day: Record,
    network: Record,
    prices: Record,
    fixed_arcs: tuple[np.ndarray, np.ndarray],
    bounds: Record,
    settings: Record,
    memory: Record,
    stamps: np.ndarray,
    heads: tuple[int, int],
) -> int:
    """Label the tasks in the range `heads`, and return the work done, or -1 if the labels do not fit."""
    rules, states, gap, labels = day.rules[settings.rules], bounds.states, memory.gaps[0], memory.labels
    spare, work_steps, (next_task, previous_task) = len(memory.scores), bounds.enter.shape[2], fixed_arcs
    label, cutoff, worth = labels[spare], np.float32(settings.cutoff), np.float32(settings.unpaid_worth)
    memory.first[0], memory.first_summary[0] = spare + 1, 0
    work, work_for_clauses = 0, 20 + rules.sections[SIGN_OFF] // 4
    for head in range(heads[0], heads[1]):
        if memory.first[head] + spare > len(labels):
            return -1
        task, enter = day.tasks[head], bounds.enter[head]
        end_cell, is_long_enough = task.end >> states.cell, task.end - task.start >= rules.piece_long_enough
        members, cuts_ahead = _priced_cuts(prices, memory, head)
        if previous_task[head] == FREE and open_duty(rules, task, day.pauses, label):
            label.cost += car_price_before(day, prices.cars, task) - prices.tasks[head]
            label.task, label.half_met_cuts = head, members & cuts_ahead
            if not rules.has_clauses or follow_clauses(rules, day, labels, spare, gap, memory.clauses):
                _offer(memory, settings, rules, states, task, enter)
        for number in range(network.first[head], network.first[head + 1]):
            arc = network.arcs[number]
            gain, before, connected = np.float32(arc.cost - prices.tasks[head]), day.tasks[arc.tail], False
            lowest_stage = split_stage(states, arc.off) if arc.rest == SPLIT else (AFTER_MEAL if arc.rest else 0)
            last_stage = AFTER_SPLIT - 1 if arc.rest == SPLIT and rules.max_splits < 2 else states.stages
            unpaid_left = rules.centred_max - max(arc.rest, 0)
            ranges = memory.first_summary if arc.new_piece else memory.first
            work += 6 + ranges[arc.tail + 1] - ranges[arc.tail]
            for index in range(ranges[arc.tail], ranges[arc.tail + 1]):
                if arc.new_piece:
                    summary = memory.summaries[index]
                    if summary.stage > last_stage:
                        break
                    origin, state = (
                        summary.origin + arc.off,
                        max(summary.stage, lowest_stage) * states.counts + summary.count,
                    )
                    worked = end_cell - (origin >> states.cell)
                    if worked >= work_steps:
                        continue
                    score = summary.cost + gain + enter[np.uint64(state), np.uint64(max(worked, 0))]
                    if score >= cutoff:
                        continue
                    score += worth * np.float32(max(0, unpaid_left - summary.unpaid))
                    if score >= memory.thresholds[np.uint64(_slot(settings, task, origin, state, is_long_enough))]:
                        continue
                    index = summary.label
                if not connected:
                    connected = connect(rules, day, before, task, gap)
                    if len(prices.cars.moments):
                        gap.cost += car_price_of_gap(day, prices.cars, before, gap, task)
                labels[spare] = labels[index]
                work += 20 + settings.width // 2
                if extend(rules, label, before, gap, task, day.pauses):
                    label.parent, label.task, label.arc = index, head, number
                    half_met = label.half_met_cuts if before.block == task.block else 0
                    label.cost += cut_price(memory, half_met & members) - prices.tasks[head]
                    label.half_met_cuts = (half_met ^ members) & cuts_ahead
                    # The bound for a new piece could charge again for a cut that has just been paid.
                    ahead = enter if arc.new_piece and not half_met & members else bounds.stay[head]
                    if rules.has_clauses:
                        # Clauses only add to the cost, so they are followed only for a label that is still promising.
                        worked = _work_step(task, label.origin, states.cell, work_steps)
                        if label.cost + ahead[state_of(states, label), worked] >= cutoff:
                            continue
                        work += work_for_clauses
                        if not follow_clauses(rules, day, labels, spare, gap, memory.clauses):
                            continue
                    _offer(memory, settings, rules, states, task, ahead)
        memory.first[head + 1] = _keep(rules, memory, settings, head, stamps)
        if next_task[head] == FREE:
            _close_best(day, rules, prices, memory, head)
        if settings.proof and memory.best_cost[head] < 0:
            prices.tasks[head] += memory.best_cost[head]
            for index in range(memory.first[head], memory.first[head + 1]):
                labels[index].cost -= memory.best_cost[head]
        _summarise_piece_ends(rules, task, bounds, settings.cutoff, memory, head)
        work += 100 + len(memory.counts) // 4 + 20 * (memory.first[head + 1] - memory.first[head])
    return work
