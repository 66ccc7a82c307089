"""The duty kernel: open a partial duty, extend it by a task, close it and price it.

Matching, pricing and local search know the rules only through these functions and links.py. A new rule is written
there and, independently, in the audit. Each cost is charged as soon as it is certain, the rest when the duty closes.
"""

import numpy as np

from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.gaps import connect, time_cost
from gtfscrew.kernel.records import NEVER
from gtfscrew.rules.schema import MOST_PARTS, MOST_PATTERNS

ILLEGAL = 1e18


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
        if not label.blurred:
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
def _drive(rules: Record, label: Record, task: Record, pause: int, same_piece: bool, pauses: np.ndarray) -> bool:
    """A wait that opens the task joins the pause before it, unless the driver has only just come to the bus."""
    if task.first_wait and not same_piece:
        _pause_and_drive(rules, label, pause, pause - pause)
        pause = 0
    pause, drive = pause + task.first_wait, task.first_stint + 0
    for row in range(task.pause_from, task.pause_to + 1):
        if not _pause_and_drive(rules, label, pause, drive):
            return False
        if row < task.pause_to:
            pause, drive = pauses[row, 0], pauses[row, 1]
    return True


@helper
def _charge_overdue(rules: Record, label: Record, time: int) -> None:
    """The duty goes on without a break until `time`."""
    if time - label.fresh_at > rules.long_stretch_over:
        label.cost += rules.long_stretch
        label.fresh_at = NEVER
    if time > label.meal_due:
        label.cost += rules.mistimed_meal
        label.meal_due = NEVER


@helper
def _settle_unpaid_breaks(rules: Record, label: Record, safe_until: int) -> None:
    """Forget when a break began once the closing margin can no longer reach it."""
    if safe_until - label.earlier_began >= max(label.unpaid_before - label.unpaid_settled, rules.meal_part):
        label.unpaid_settled, label.earlier_began = label.unpaid_before, -NEVER
        if safe_until - label.rest_began >= max(label.unpaid - label.unpaid_before, rules.meal_part):
            label.unpaid_settled, label.unpaid_before, label.rest_began = label.unpaid, label.unpaid, -NEVER


@helper
def _work(rules: Record, label: Record, task: Record, layover: int) -> bool:
    """Add the task's time, and say whether some duty type might still hold the duty."""
    if rules.max_driving < NEVER or rules.layover_share >= 0:
        label.driving += task.driving
    if rules.max_platform < NEVER:
        label.platform += layover + task.platform
    label.platform_made = min(label.platform_made + layover + task.platform, rules.min_platform)
    if task.end - label.start > rules.max_spread or label.driving > rules.max_driving or task.end > rules.latest_end:
        return False
    if task.end - label.origin - rules.centred_max > rules.max_work or label.platform > rules.max_platform:
        return False
    if rules.long_piece < NEVER and task.end - label.piece_start > rules.long_piece:
        label.longest_piece = max(label.longest_piece, task.end - label.piece_start)
        if label.longest_piece > rules.max_piece:
            return False
    _charge_overdue(rules, label, task.end + 0)
    if task.end - label.piece_from >= rules.ripe_after:
        label.piece_from = -NEVER
    if task.end - label.work_from - rules.centred_max >= rules.min_work:
        label.work_from = -NEVER
    if rules.unpaid_margin:
        _settle_unpaid_breaks(rules, label, task.end - rules.unpaid_margin)
    if task.end - rules.centred_margin >= label.centred_at:
        label.centred_at = -NEVER
    if task.end - label.earliest >= rules.start_matters_for and label.earliest <= rules.start_matters_after:
        label.earliest = -NEVER
    return task.end - label.rested_at <= rules.meal_stretch


@helper
def _start_piece(rules: Record, label: Record, task: Record) -> None:
    label.pieces = min(label.pieces + 1, rules.pieces_counted)
    label.pieces_made = min(label.pieces_made + 1, rules.min_pieces)
    label.piece_from = task.start
    label.piece_start = task.start if rules.long_piece < NEVER else 0


@helper
def is_short(rules: Record, label: Record, last: Record) -> bool:
    """Whether the piece is short if it ends with `last`. A whole outing never is, as no cut could lengthen it."""
    return last.end - label.piece_from < rules.short_piece_under and label.piece_from > last.outing_start


@helper
def shortest_piece(rules: Record, label: Record, last: Record) -> int:
    if rules.spare_outings and label.piece_from <= last.outing_start:
        return label.shortest_piece + 0
    return min(label.shortest_piece + 0, last.end - label.piece_from)


@helper
def end_piece(rules: Record, label: Record, last: Record) -> None:
    """Once is enough, but more often does no harm."""
    if is_short(rules, label, last):
        label.cost += rules.short_piece
    label.shortest_piece = shortest_piece(rules, label, last)
    label.piece_from, label.piece_start = -NEVER, 0


@helper
def open_duty(rules: Record, task: Record, pauses: np.ndarray, label: Record) -> bool:
    """Start `label` as a duty whose first task is `task`."""
    lead, ride, label.cost = task.lead + 0, task.lead_travel + 0, 0.0
    if lead >= NEVER:
        if not rules.lenient:
            return False
        lead, ride, label.cost = 0, 0, rules.no_way
    label.start = label.earliest = task.start - lead
    label.origin = label.work_from = label.start + task.unpaid + (0 if rules.travel_paid else ride)
    label.home_low = label.home_high = task.start_point if rules.same_place else 0
    label.rested_at = label.start if rules.meal_stretch < NEVER else 0
    label.fresh_at = label.start if rules.long_stretch else NEVER
    label.meal_due = label.start + rules.meal_wished_by if rules.mistimed_meal else NEVER
    label.centred_at, label.shortest_piece = NEVER, rules.min_piece
    label.unfed = 1
    label.splits = label.driving = label.stint = label.unbroken = label.overdriven = label.longest_piece = 0
    label.layovers = label.rest_total = label.rest_longest = label.unpaid = label.rest_from = label.rest_to = 0
    label.rest_began = label.earlier_began = -NEVER
    label.unpaid_settled = label.unpaid_before = label.blurred = label.pieces = label.pieces_made = label.platform = (
        label.platform_made
    ) = 0
    for pattern in range(MOST_PATTERNS):
        label.progress[pattern] = 0
    label.parent = -1
    label.cost += time_cost(rules, task.start - lead, task.end) + rules.platform * (task.end - task.start)
    label.cost += rules.travel * ride
    _start_piece(rules, label, task)
    nothing = task.start - task.start  # Numba would compile each helper once more for a literal 0.
    if not _work(rules, label, task, nothing):
        return False
    return rules.max_continuous == NEVER or _drive(rules, label, task, nothing, nothing != 0, pauses)


@helper
def _rest(rules: Record, label: Record, link: Record) -> None:
    _charge_overdue(rules, label, link.rest_from + 0)
    if rules.long_stretch:
        label.fresh_at = link.rest_to
    if link.rest_to - rules.meal_part - label.earliest >= rules.meal_wished_from:
        label.meal_due = NEVER
    if rules.meal_stretch < NEVER:
        label.rested_at = link.rest_to
    if link.rest_from - label.earliest < rules.meal_earliest:
        return
    length = link.rest_to - link.rest_from
    label.rest_total = min(label.rest_total + length, rules.meal_total)
    label.rest_longest = max(label.rest_longest, min(length, rules.meal_longest))
    if link.rest_from - label.origin <= rules.meal_latest:
        label.unfed = 0
    if link.split or rules.centred_max == 0:
        return
    unpaid_from = max(link.rest_from, label.earliest + rules.unpaid_margin)
    if link.rest_to - unpaid_from >= rules.meal_part:
        label.rest_from, label.rest_to = unpaid_from, link.rest_to
        if rules.unpaid_margin:
            label.unpaid_settled, label.earlier_began = label.unpaid_before, label.rest_began
            label.unpaid_before, label.rest_began = label.unpaid, unpaid_from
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
    if label.work_from > -NEVER:
        label.work_from += link.off
    label.splits += link.split
    label.cost += link.cost
    if link.new_piece:
        end_piece(rules, label, before)
        if label.pieces >= rules.extra_piece_over:
            label.cost += rules.extra_piece
        _start_piece(rules, label, task)
        if label.pieces > rules.max_pieces or label.splits > rules.max_splits:
            return False
    if not _work(rules, label, task, link.layover + 0):
        return False
    return rules.max_continuous == NEVER or _drive(rules, label, task, link.pause + 0, link.new_piece == 0, pauses)


@helper
def _unpaid_breaks(rules: Record, labels: np.ndarray, index: int, end: int) -> int:
    label = labels[index]
    if label.unpaid == 0 or label.unfed or label.rest_longest < rules.tier_longest[0]:
        return 0
    most = rules.centred_max if label.centred_at <= end - rules.centred_margin else rules.unpaid_max
    if rules.unpaid_margin == 0:
        return min(label.unpaid, most)
    if rules.relaxed:
        # A merged label has no one path to follow, so only its last two breaks can be cut short by the margin.
        last, earlier = end - rules.unpaid_margin - label.rest_began, end - rules.unpaid_margin - label.earlier_began
        before = min(label.unpaid_before, label.unpaid_settled + (earlier if earlier >= rules.meal_part else 0))
        return min(before + (last if last >= rules.meal_part else 0), label.unpaid, most)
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
def _closing_preferences(rules: Record, label: Record, task: Record, end: int) -> float:
    cost = rules.bus_alone if task.strands else 0.0
    if is_short(rules, label, task):
        cost += rules.short_piece
    if end - label.fresh_at > rules.long_stretch_over:
        cost += rules.long_stretch
    if end > label.meal_due:
        cost += rules.mistimed_meal
    if label.splits and end > rules.late_split_after:
        cost += rules.late_split
    return cost


@helper
def close(rules: Record, day: Record, labels: np.ndarray, index: int, task: Record, costs: np.ndarray) -> bool:
    """End the duty at `task`. `costs` gets its cost as each duty type; the result says whether any is legal."""
    label = labels[index]
    for number in range(rules.type_count):
        costs[number] = ILLEGAL
    ride, tail = task.tail_travel + 0, task.tail + 0
    if rules.same_place and label.home_low == label.home_high:
        ride = day.travel[task.leave_row, label.home_low] + 0
        tail = ride + day.points[label.home_low].sign_off
    cost = label.cost
    if tail >= NEVER or ride > rules.travel_limit:
        if not rules.lenient:
            return False
        ride, tail, cost = 0, 0, cost + rules.no_way
    end = task.end + tail
    if end - label.rested_at > rules.meal_stretch:
        return False
    if label.overdriven and label.layovers < rules.layover_share * label.driving - 1e-6:
        return False
    spread, paid_until = end - label.start, end - (0 if rules.travel_paid else ride)
    unpaid = _unpaid_breaks(rules, labels, index, end)
    work = paid_until - label.origin - unpaid
    # A merged label stands for duties with fewer unpaid breaks too.
    most_work = paid_until - label.work_from - (0 if rules.relaxed else unpaid)
    fed = True
    for tier in range(rules.meal_count):
        short = label.rest_total < rules.tier_total[tier] or label.rest_longest < rules.tier_longest[tier]
        if work > rules.tier_over[tier] and (short or label.unfed):
            fed = False
    shortest = shortest_piece(rules, label, task)
    cost += time_cost(rules, task.end, end) + rules.travel * ride
    cost += _closing_preferences(rules, label, task, end)
    legal = False
    for number in range(rules.type_count):
        kind = rules.types[number]
        if (
            kind.min_splits <= label.splits <= kind.max_splits
            and (fed or not kind.needs_meal)
            and kind.min_spread <= end - label.earliest
            and spread <= kind.max_spread
            and kind.min_work <= most_work
            and work <= kind.max_work
            and label.driving <= kind.max_driving
            and kind.min_platform <= label.platform_made
            and label.platform <= kind.max_platform
            and kind.min_pieces <= label.pieces_made
            and label.pieces <= kind.max_pieces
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
        if not connect(rules, day, before, task, link):
            return False
        labels[step] = labels[step - 1]
        labels[step].parent = step - 1
        if not extend(rules, labels[step], before, link, task, day.pauses):
            return False
    return True


@compiled
def price_duty(day: Record, duty: np.ndarray, size: int, scratch: Record, costs: np.ndarray) -> bool:
    """Fill `costs` by duty type, and say whether the duty may stand in a plan at all.

    A lone illegal task may, and so may a duty that only falls short of a minimum or has no way to its start or from its
    end, but at a cost that any legal arrangement beats.
    """
    rules, lenient = day.rules[0], day.rules[1]
    last = day.tasks[duty[size - 1]]
    if trace(lenient, day, duty, size - size, size, scratch.labels, scratch.links[0]):
        if day.tasks[duty[0]].lead < NEVER and close(rules, day, scratch.labels, size - 1, last, costs):
            return True
        if close(lenient, day, scratch.labels, size - 1, last, costs):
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
