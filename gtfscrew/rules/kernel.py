"""The duty kernel: open a partial duty, extend it by a task, close it and price it.

Matching, pricing and local search know the rules only through these functions. A new rule is written here and,
independently, in the audit. Costs that add up along a duty are charged as it grows, the rest when it closes.
"""

import numpy as np

from gtfscrew.clock import DAY
from gtfscrew.rules.jit import compiled, helper
from gtfscrew.rules.records import NEVER, Record
from gtfscrew.rules.schema import MOST_PARTS, MOST_PATTERNS

ILLEGAL = 1e18


@helper
def _night_before(rules: Record, time: int) -> int:
    since = time - rules.night_from + 2 * DAY
    return since // DAY * rules.night_length + min(since % DAY, rules.night_length)


@helper
def _time_cost(rules: Record, start: int, end: int) -> float:
    cost = rules.spread * (end - start)
    if rules.night:
        cost += rules.night * (_night_before(rules, end) - _night_before(rules, start))
    return cost


@helper
def connect(rules: Record, before: Record, task: Record, travel: np.ndarray, link: Record) -> bool:
    """Whether one driver can do `task` straight after `before`. If so, `link` describes the gap."""
    gap = task.start - before.end
    if gap < 0 or before.group != task.group:
        return False
    moves, changes = before.end_point != task.start_point, before.block != task.block
    ride = travel[before.end_point, task.start_point] if moves and rules.travel_between else 0
    free = gap - ride
    split = free > rules.split_over
    if free < 0 or ride > rules.travel_limit or (split and (free > rules.split_max or rules.max_splits == 0)):
        return False
    if (moves and not rules.travel_between and not split) or (changes and ride == 0 and gap < rules.change_time):
        return False

    cost = _time_cost(rules, before.end, task.end) + rules.platform * (task.end - task.start) + rules.travel * ride
    cost += rules.vehicle_change * changes + rules.point_change * moves
    cost += rules.line_change * (before.last_route != task.first_route)
    free_from, free_to = before.end + 0, before.end + free
    link.off = task.unpaid + (0 if rules.travel_paid else ride)
    rests = free >= rules.meal_part
    if split:
        if rules.around_splits:
            free_from += before.sign_off
            free_to -= task.sign_on
            if free_to < free_from:
                return False
        link.off += free_to - free_from
        cost += rules.split + rules.spread * (free_to - free_from) - _time_cost(rules, free_from, free_to)
        rests = rules.meal_split_counts != 0 and free_to - free_from >= rules.meal_part
    elif not before.break_at_end:
        free_from, free_to = task.start - free, task.start + 0
        rests = rests and task.break_at_start != 0
    link.rest_from = free_from
    link.rest_to = free_to if rests else free_from
    link.pause = gap if rules.travel_is_break else free_to - free_from
    link.split = split
    link.new_piece = changes or split or task.position != before.position + 1
    link.cost = cost
    return True


@helper
def _pause_and_drive(rules: Record, label: Record, pause: int, drive: int) -> bool:
    rested = False
    for pattern in range(rules.pattern_count):
        done = label.progress[pattern]
        if pause >= rules.pattern_parts[pattern * MOST_PARTS + done]:
            if done + 1 == rules.pattern_length[pattern]:
                rested = True
            else:
                label.progress[pattern] = done + 1
    if rested:
        label.stint = 0
        # Starting the patterns afresh can make an early break a drawback, which a bound may not rely on.
        if not rules.relaxed:
            for pattern in range(MOST_PATTERNS):
                label.progress[pattern] = 0
    label.stint += drive
    if label.stint > rules.max_continuous:
        label.overdriven = 1
    if rules.layover_share < 0:
        return label.overdriven == 0
    if pause >= rules.layover_min:
        label.layovers += pause
        label.unbroken = 0
    label.unbroken = min(label.unbroken + drive, NEVER)
    if label.unbroken > rules.max_continuous:
        label.layovers = -NEVER
    return label.overdriven == 0 or label.layovers >= 0


@helper
def _work(rules: Record, label: Record, task: Record, pause: int, pauses: np.ndarray) -> bool:
    """Add the task's driving, and say whether some duty type might still hold the duty."""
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
    if task.end - label.rested_at > rules.meal_stretch:
        return False
    if rules.max_continuous < NEVER:
        drive = task.first_stint + 0
        for row in range(task.pause_from, task.pause_to + 1):
            if not _pause_and_drive(rules, label, pause, drive):
                return False
            if row < task.pause_to:
                pause, drive = pauses[row, 0], pauses[row, 1]
    return True


@helper
def opening_cost(rules: Record, task: Record) -> float:
    cost = _time_cost(rules, task.start - task.lead, task.end) + rules.platform * (task.end - task.start)
    return cost + rules.travel * task.lead_travel


@helper
def open_duty(rules: Record, task: Record, pauses: np.ndarray, label: Record) -> bool:
    """Start `label` as a duty whose first task is `task`."""
    if task.lead >= NEVER:
        return False
    label.start = task.start - task.lead
    label.origin = label.start + task.unpaid + (0 if rules.travel_paid else task.lead_travel)
    label.earliest = label.start if rules.keep_earliest else 0
    label.home_low = label.home_high = task.start_point if rules.same_place else 0
    label.pieces = rules.count_pieces
    label.piece_start = task.start if rules.long_piece < NEVER or rules.short_piece else 0
    label.rested_at = label.start if rules.meal_stretch < NEVER else 0
    label.centred_at = label.shortest_piece = NEVER
    label.unfed = 1
    label.splits = label.driving = label.stint = label.unbroken = label.overdriven = label.longest_piece = 0
    label.layovers = label.rest_total = label.rest_longest = label.unpaid = label.rest_from = label.rest_to = 0
    for pattern in range(MOST_PATTERNS):
        label.progress[pattern] = 0
    label.parent = -1
    label.cost = opening_cost(rules, task)
    return _work(rules, label, task, task.start - task.start, pauses)


@helper
def _rest(rules: Record, label: Record, link: Record) -> None:
    if rules.meal_stretch < NEVER:
        label.rested_at = link.rest_to
    if rules.meal_earliest and link.rest_from - label.earliest < rules.meal_earliest:
        return
    length = link.rest_to - link.rest_from
    label.rest_total = min(label.rest_total + length, rules.meal_total)
    label.rest_longest = max(label.rest_longest, min(length, rules.meal_longest))
    if link.rest_from - label.origin <= rules.meal_latest:
        label.unfed = 0
    if link.split or rules.centred_max == 0:
        return
    unpaid_from = max(link.rest_from, label.earliest + rules.unpaid_margin) if rules.unpaid_margin else link.rest_from
    if link.rest_to - unpaid_from >= rules.meal_part:
        label.rest_from, label.rest_to = unpaid_from, link.rest_to
        label.unpaid = min(label.unpaid + link.rest_to - unpaid_from, rules.centred_max)
    if rules.centred_max > rules.unpaid_max:
        centred_at = max(link.rest_from, label.earliest + rules.centred_margin) + rules.centred_length
        if centred_at <= link.rest_to:
            label.centred_at = min(label.centred_at, centred_at)


@helper
def extend(rules: Record, label: Record, before: Record, link: Record, task: Record, pauses: np.ndarray) -> bool:
    """Add `task` to `label`, a copy of a partial duty that ends with `before`. The caller sets its parent."""
    label.rest_from = label.rest_to = 0
    if link.rest_to > link.rest_from:
        if link.rest_from - label.rested_at > rules.meal_stretch:
            return False
        _rest(rules, label, link)
    label.origin += link.off
    label.splits += link.split
    label.cost += link.cost
    if link.new_piece:
        label.pieces += rules.count_pieces
        if rules.short_piece and before.end - label.piece_start < rules.short_piece:
            label.shortest_piece = min(label.shortest_piece, before.end - label.piece_start)
        if rules.long_piece < NEVER or rules.short_piece:
            label.piece_start = task.start
        if label.pieces > rules.max_pieces or label.splits > rules.max_splits:
            return False
    return _work(rules, label, task, link.pause, pauses)


@helper
def _unpaid_breaks(rules: Record, labels: np.ndarray, index: int, end: int) -> int:
    label = labels[index]
    if label.unpaid == 0 or label.unfed or label.rest_longest < rules.tier_longest[0]:
        return 0
    most = rules.centred_max if label.centred_at <= end - rules.centred_margin else rules.unpaid_max
    if rules.unpaid_margin == 0 or rules.relaxed:
        return min(label.unpaid, most)
    unpaid = 0
    while index >= 0:
        part = min(labels[index].rest_to, end - rules.unpaid_margin) - labels[index].rest_from
        if part >= rules.meal_part:
            unpaid += part
        index = labels[index].parent
    return min(unpaid, most)


@helper
def pay_cost(rules: Record, kind: Record, work: int, spread: int) -> float:
    """The part of a duty's cost that depends on its whole length. It never falls as work or spread grows."""
    worked = work - kind.unpaid_allowance
    cost = kind.cost + rules.paid * max(worked, kind.guarantee) + rules.overtime * max(0, worked - kind.overtime_after)
    return cost + rules.spread_premium * max(0, spread - rules.spread_after)


@helper
def close(rules: Record, labels: np.ndarray, index: int, task: Record, travel: np.ndarray, costs: np.ndarray) -> bool:
    """End the duty at `task`. `costs` gets its cost as each duty type; the result says whether any is legal."""
    label = labels[index]
    for number in range(rules.type_count):
        costs[number] = ILLEGAL
    ride, tail = task.tail_travel + 0, task.tail + 0
    if rules.same_place and label.home_low == label.home_high:
        ride = travel[task.end_point, label.home_low] + 0
        # The last row of the travel table holds each point's sign-off time.
        tail = ride + travel[travel.shape[0] - 1, label.home_low]
    end = task.end + tail
    if tail >= NEVER or ride > rules.travel_limit or end - label.rested_at > rules.meal_stretch:
        return False
    if label.overdriven and label.layovers < rules.layover_share * label.driving - 1e-6:
        return False
    spread = end - label.start
    work = end - label.origin - (0 if rules.travel_paid else ride) - _unpaid_breaks(rules, labels, index, end)
    fed = True
    for tier in range(rules.meal_count):
        short = label.rest_total < rules.tier_total[tier] or label.rest_longest < rules.tier_longest[tier]
        if work > rules.tier_over[tier] and (short or label.unfed):
            fed = False
    shortest = min(label.shortest_piece, task.end - label.piece_start) if rules.short_piece else NEVER
    cost = label.cost + _time_cost(rules, task.end, end) + rules.travel * ride
    legal = False
    for number in range(rules.type_count):
        kind = rules.types[number]
        if (
            kind.min_splits <= label.splits <= kind.max_splits
            and (fed or not kind.needs_meal)
            and kind.min_spread <= spread <= kind.max_spread
            and kind.min_work <= work <= kind.max_work
            and label.driving <= kind.max_driving
            and kind.min_pieces <= label.pieces <= kind.max_pieces
            and shortest >= kind.min_piece
            and label.longest_piece <= kind.max_piece
            and label.start >= kind.earliest_start
            and label.earliest <= kind.latest_start
            and kind.earliest_end <= end <= kind.latest_end
        ):
            costs[number] = cost + pay_cost(rules, kind, work, spread)
            legal = True
    return legal


@helper
def trace(
    rules: Record, day: Record, duty: np.ndarray, begin: int, size: int, labels: np.ndarray, link: Record
) -> bool:
    """Fill labels[begin:size] along `duty`, given labels[:begin]. False if no legal duty starts this way."""
    for step in range(begin, size):
        task = day.tasks[duty[step]]
        if step == 0:
            if not open_duty(rules, task, day.pauses, labels[0]):
                return False
            continue
        before = day.tasks[duty[step - 1]]
        if not connect(rules, before, task, day.travel, link):
            return False
        labels[step] = labels[step - 1]
        labels[step].parent = step - 1
        if not extend(rules, labels[step], before, link, task, day.pauses):
            return False
    return True


@compiled
def price_duty(day: Record, duty: np.ndarray, size: int, scratch: Record, costs: np.ndarray) -> bool:
    """Fill `costs` by duty type, and say whether the duty may stand in a plan at all.

    A lone illegal task may, and so may a duty that only falls short of a minimum, but at a cost that any legal
    arrangement beats.
    """
    rules, lenient = day.rules[0], day.rules[1]
    last = day.tasks[duty[size - 1]]
    if trace(rules, day, duty, size - size, size, scratch.labels, scratch.links[0]):
        if close(rules, scratch.labels, size - 1, last, day.travel, costs):
            return True
        if close(lenient, scratch.labels, size - 1, last, day.travel, costs):
            for number in range(rules.type_count):
                costs[number] += rules.stranded * size
            return True
    if size > 1:
        return False
    fallback = 0
    for number in range(rules.type_count):
        costs[number] = ILLEGAL
        if rules.types[number].min_splits < rules.types[fallback].min_splits:
            fallback = number
    costs[fallback] = rules.stranded * 1.1
    return True
