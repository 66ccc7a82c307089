"""The duty kernel: open a partial duty, extend it by a task, close it and price it.

Matching, pricing and local search know the rules only through this package. Each cost is charged as soon as it is
certain, and the rest when the duty closes. The audit states the same rules again, with no shared code.
"""

import numpy as np

from gtfscrew.compiling.jit import compiled, helper, inlined, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.breaks import add_driving, add_meal_break, charge_late_breaks, settle_unpaid_breaks, unpaid_breaks
from gtfscrew.kernel.clauses.following import close_clauses, follow_clauses
from gtfscrew.kernel.gaps import connect, time_cost
from gtfscrew.kernel.pieces import end_piece, is_short, shortest_piece, start_piece
from gtfscrew.kernel.records import ILLEGAL, NEVER
from gtfscrew.rules.schema import MOST_PATTERNS


@helper
def _add_work(rules: Record, label: Record, task: Record) -> bool:
    """Add the task's time, and say whether some duty type might still hold the duty."""
    if rules.max_driving < NEVER or rules.layover_share >= 0:
        label.driving += task.driving
    if task.end - label.start > rules.max_spread or label.driving > rules.max_driving or task.end > rules.latest_end:
        return False
    if task.end - label.origin - rules.centred_max > rules.max_work:
        return False
    if rules.long_piece < NEVER and task.end - label.piece_start > rules.long_piece:
        label.longest_piece = max(label.longest_piece, task.end - label.piece_start)
        if label.longest_piece > rules.max_piece:
            return False
    charge_late_breaks(rules, label, task.end)
    if task.end - label.piece_from >= rules.piece_long_enough:
        label.piece_from = -NEVER
    if task.end - label.work_from - rules.centred_max >= rules.min_work:
        label.work_from = -NEVER
    if rules.unpaid_margin:
        settle_unpaid_breaks(rules, label, task.end - rules.unpaid_margin)
    if task.end - rules.centred_margin >= label.centred_at:
        label.centred_at = -NEVER
    if task.end - label.earliest >= rules.start_matters_for and label.earliest <= rules.start_matters_after:
        label.earliest = -NEVER
    return task.end - label.rested_at <= rules.meal_stretch


@helper
def open_duty(rules: Record, task: Record, pauses: np.ndarray, label: Record) -> bool:
    """Start `label` as a duty whose first task is `task`, and say whether a legal duty could start so."""
    lead, ride, label.cost = task.lead, task.lead_travel, 0.0
    if lead >= NEVER:
        if not rules.lenient:
            return False
        lead, ride, label.cost = 0, 0, rules.unreachable_cost
    label.start = label.earliest = task.start - lead
    label.origin = label.work_from = label.start + task.unpaid + (0 if rules.travel_paid else ride)
    label.sign_on_point_low = label.sign_on_point_high = task.start_point if rules.same_place else 0
    label.rested_at = label.start if rules.meal_stretch < NEVER else 0
    label.stretch_from = label.start if rules.long_stretch else NEVER
    label.meal_due = label.start + rules.preferred_meal_by if rules.mistimed_meal else NEVER
    label.centred_at, label.shortest_piece = NEVER, rules.min_piece
    label.lacks_meal = 1
    label.splits = label.driving = label.stint = label.since_layover = label.overdriven = label.longest_piece = 0
    label.layovers = label.rest_total = label.rest_longest = label.unpaid = label.rest_from = label.rest_to = 0
    label.rest_began = label.earlier_began = -NEVER
    label.unpaid_settled = label.unpaid_before = label.keeps_progress = 0
    label.pieces = 0
    for pattern in range(MOST_PATTERNS):
        label.progress[pattern] = 0
    label.parent, label.outlook = -1, 0.0
    label.cost += time_cost(rules, task.start - lead, task.end) + rules.platform * (task.end - task.start)
    label.cost += rules.travel * ride
    start_piece(rules, label, task)
    if not _add_work(rules, label, task):
        return False
    return rules.max_continuous == NEVER or add_driving(rules, label, task, 0, pauses)


@helper
def extend(rules: Record, label: Record, before: Record, gap: Record, task: Record, pauses: np.ndarray) -> bool:
    """Add `task` to `label`, and say whether the duty could still be legal.

    `label` is a copy of a partial duty that ends with `before`. The caller sets its parent.
    """
    label.rest_from = label.rest_to = 0
    if gap.rest_to > gap.rest_from:
        if gap.rest_from - label.rested_at > rules.meal_stretch:
            return False
        add_meal_break(rules, label, gap)
    label.origin += gap.off
    if label.work_from > -NEVER:
        label.work_from += gap.off
    label.splits += gap.split
    label.cost += gap.cost
    if gap.new_piece:
        end_piece(rules, label, before)
        if label.pieces >= rules.extra_piece_over:
            label.cost += rules.extra_piece
        start_piece(rules, label, task)
        if label.pieces > rules.max_pieces or label.splits > rules.max_splits:
            return False
    if not _add_work(rules, label, task):
        return False
    return rules.max_continuous == NEVER or add_driving(rules, label, task, gap.pause, pauses)


@helper
def pay_cost(rules: Record, kind: Record, work: int, spread: int) -> float:
    """Return the part of a duty's cost that depends on its whole length. It never falls as work or spread grows."""
    worked = work - kind.unpaid_allowance
    cost = kind.cost + rules.paid * max(worked, kind.guarantee) + rules.overtime * max(0, worked - kind.overtime_after)
    return cost + rules.spread_premium * max(0, spread - rules.spread_after)


@helper
def _closing_preferences(rules: Record, label: Record, task: Record, end: int) -> float:
    cost = rules.bus_alone if task.leaves_bus_alone else 0.0
    if is_short(rules, label, task):
        cost += rules.short_piece
    if end - label.stretch_from > rules.long_stretch_over:
        cost += rules.long_stretch
    if end > label.meal_due:
        cost += rules.mistimed_meal
    if label.splits and end > rules.late_split_after:
        cost += rules.late_split
    return cost


@helper
def close(rules: Record, day: Record, labels: np.ndarray, index: int, memory: np.ndarray, costs: np.ndarray) -> bool:
    """End the duty at its last task, put its cost as each duty type into `costs`, and say whether any is legal.

    After those costs come each type's loads on the clauses that limit the day. `memory` is that of the clauses.
    """
    label = labels[index]
    task = day.tasks[label.task]
    for number in range(rules.type_count):
        costs[number] = ILLEGAL
    ride, tail = task.tail_travel, task.tail
    if rules.same_place and label.sign_on_point_low == label.sign_on_point_high:
        ride = day.travel[task.leave_row, label.sign_on_point_low]
        tail = ride + day.points[label.sign_on_point_low].sign_off
    cost = label.cost
    if tail >= NEVER or ride > rules.travel_limit:
        if not rules.lenient:
            return False
        ride, tail, cost = 0, 0, cost + rules.unreachable_cost
    end = task.end + tail
    if end - label.rested_at > rules.meal_stretch:
        return False
    if label.overdriven and label.layovers < rules.layover_share * label.driving - 1e-6:
        return False
    spread, paid_until = end - label.start, end - (0 if rules.travel_paid else ride)
    unpaid = unpaid_breaks(rules, labels, index, end)
    work = paid_until - label.origin - unpaid
    # A merged label stands for duties with fewer unpaid breaks too.
    most_work = paid_until - label.work_from - (0 if rules.relaxed else unpaid)
    has_meal = True
    for tier in range(rules.meal_count):
        short = label.rest_total < rules.tier_total[tier] or label.rest_longest < rules.tier_longest[tier]
        if work > rules.tier_over[tier] and (short or label.lacks_meal):
            has_meal = False
    shortest = shortest_piece(rules, label, task)
    cost += time_cost(rules, task.end, end) + rules.travel * ride
    cost += _closing_preferences(rules, label, task, end)
    legal = False
    for number in range(rules.type_count):
        kind = rules.types[number]
        if (
            kind.min_splits <= label.splits <= kind.max_splits
            and (has_meal or not kind.needs_meal)
            and kind.min_spread <= end - label.earliest
            and spread <= kind.max_spread
            and kind.min_work <= most_work
            and work <= kind.max_work
            and label.driving <= kind.max_driving
            and label.pieces <= kind.max_pieces
            and shortest >= kind.min_piece
            and label.longest_piece <= kind.max_piece
            and label.start >= kind.earliest_start
            and label.earliest <= kind.latest_start
            and kind.earliest_end <= end <= kind.latest_end
        ):
            costs[number] = cost + pay_cost(rules, kind, work, spread)
            legal = True
    if legal and rules.has_clauses:
        return close_clauses(rules, day, labels, index, (end, ride, work, most_work), memory, costs)
    return legal


@inlined
def trace(rules: Record, day: Record, duty: np.ndarray, begin: int, size: int, scratch: Record) -> bool:
    """Fill labels[begin:size] along `duty`, given labels[:begin], and say whether a legal duty could start so."""
    labels, gap = scratch.labels, scratch.gaps[0]
    for step in range(begin, size):
        task = day.tasks[duty[step]]
        if step == 0:
            if not open_duty(rules, task, day.pauses, labels[0]):
                return False
        else:
            before = day.tasks[duty[step - 1]]
            if not connect(rules, day, before, task, gap):
                return False
            labels[step] = labels[step - 1]
            labels[step].parent = step - 1
            if not extend(rules, labels[step], before, gap, task, day.pauses):
                return False
        labels[step].task = duty[step]
        if rules.has_clauses and not follow_clauses(rules, day, labels, step, gap, scratch.clause_memory):
            return False
    return True


@out_of_line
def _load_lone_task(rules: Record, day: Record, number: int, scratch: Record, costs: np.ndarray) -> None:
    """Fill in the loads of a task that is illegal even alone, since it still counts towards the day's limits."""
    label, task = scratch.labels[0], day.tasks[number]
    label.task = number
    follow_clauses(rules, day, scratch.labels, 0, scratch.gaps[0], scratch.clause_memory)
    tail, ride = (task.tail, task.tail_travel) if task.tail < NEVER else (0, 0)
    work = task.end + tail - (0 if rules.travel_paid else ride) - label.origin
    close_clauses(rules, day, scratch.labels, 0, (task.end + tail, ride, work, work), scratch.clause_memory, costs)


@compiled
def price_duty(day: Record, duty: np.ndarray, size: int, scratch: Record, costs: np.ndarray) -> bool:
    """Fill `costs` by duty type, and say whether the duty may stand in a plan at all.

    A lone illegal task may, and so may a duty that only falls short of a minimum or has no way to its start or from its
    end, but at a cost that any legal arrangement beats.
    """
    return price_duty_inline(day, duty, size, scratch, costs)


@inlined
def price_duty_inline(day: Record, duty: np.ndarray, size: int, scratch: Record, costs: np.ndarray) -> bool:
    """Do as `price_duty` does, for a loop in which the call would take a tenth of the time."""
    rules, lenient = day.rules[0], day.rules[1]
    labels, memory = scratch.labels, scratch.clause_memory
    if trace(lenient, day, duty, 0, size, scratch):
        if day.tasks[duty[0]].lead < NEVER and close(rules, day, labels, size - 1, memory, costs):
            return True
        if close(lenient, day, labels, size - 1, memory, costs):
            for number in range(rules.type_count):
                costs[number] += rules.illegal_cost * size
            return True
    if size > 1:
        return False
    if rules.limit_count:
        _load_lone_task(lenient, day, duty[0], scratch, costs)
    fallback = 0
    for number in range(rules.type_count):
        costs[number] = ILLEGAL
        if rules.types[number].min_splits < rules.types[fallback].min_splits:
            fallback = number
    costs[fallback] = rules.illegal_cost * 1.1
    return True
