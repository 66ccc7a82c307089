"""The part of the duty kernel that follows breaks from driving and meal breaks."""

import numpy as np

from gtfscrew.compiling.jit import helper
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.records import NEVER
from gtfscrew.rules.schema import MOST_PARTS, MOST_PATTERNS


@helper
def _pause_and_drive(rules: Record, label: Record, pause: int, drive: int) -> bool:
    """Add a pause and the driving after it, and say whether the rules on driving could still be met."""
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
        if not label.keeps_progress:
            for pattern in range(MOST_PATTERNS):
                label.progress[pattern] = 0
    label.stint += drive
    if label.stint > rules.max_continuous:
        label.overdriven = 1
    if rules.layover_share < 0:
        return label.overdriven == 0
    if pause >= rules.layover_min:
        label.layovers += pause
        label.since_layover = 0
    label.since_layover = min(label.since_layover + drive, NEVER)
    if label.since_layover > rules.max_continuous:
        label.layovers = -NEVER
    return label.overdriven == 0 or label.layovers >= 0


@helper
def add_driving(rules: Record, label: Record, task: Record, pause: int, pauses: np.ndarray) -> bool:
    """Add the task's driving and layovers, and say whether the rules on driving could still be met.

    `pause` is the free time before the task. A wait that opens the task is spent in charge of the bus, so it is none.
    """
    drive = task.first_stint
    for row in range(task.pause_from, task.pause_to + 1):
        if not _pause_and_drive(rules, label, pause, drive):
            return False
        if row < task.pause_to:
            pause, drive = pauses[row, 0], pauses[row, 1]
    return True


@helper
def charge_late_breaks(rules: Record, label: Record, time: int) -> None:
    """Charge the preferences that are missed if the duty goes on without a break until `time`."""
    if time - label.stretch_from > rules.long_stretch_over:
        label.cost += rules.long_stretch
        label.stretch_from = NEVER
    if time > label.meal_due:
        label.cost += rules.mistimed_meal
        label.meal_due = NEVER


@helper
def settle_unpaid_breaks(rules: Record, label: Record, safe_until: int) -> None:
    """Forget when a break began, once the paid margin before signing off can no longer reach it."""
    if safe_until - label.earlier_began >= max(label.unpaid_before - label.unpaid_settled, rules.meal_part):
        label.unpaid_settled, label.earlier_began = label.unpaid_before, -NEVER
        if safe_until - label.rest_began >= max(label.unpaid - label.unpaid_before, rules.meal_part):
            label.unpaid_settled, label.unpaid_before, label.rest_began = label.unpaid, label.unpaid, -NEVER


@helper
def add_meal_break(rules: Record, label: Record, gap: Record) -> None:
    charge_late_breaks(rules, label, gap.rest_from)
    if rules.long_stretch:
        label.stretch_from = gap.rest_to
    if gap.rest_to - rules.meal_part - label.earliest >= rules.preferred_meal_from:
        label.meal_due = NEVER
    if rules.meal_stretch < NEVER:
        label.rested_at = gap.rest_to
    if gap.rest_from - label.earliest < rules.meal_earliest:
        return
    length = gap.rest_to - gap.rest_from
    label.rest_total = min(label.rest_total + length, rules.meal_total)
    label.rest_longest = max(label.rest_longest, min(length, rules.meal_longest))
    if gap.rest_from - label.origin <= rules.meal_latest:
        label.lacks_meal = 0
    if gap.split or rules.centred_max == 0:
        return
    unpaid_from = max(gap.rest_from, label.earliest + rules.unpaid_margin)
    if gap.rest_to - unpaid_from >= rules.meal_part:
        label.rest_from, label.rest_to = unpaid_from, gap.rest_to
        if rules.unpaid_margin:
            label.unpaid_settled, label.earlier_began = label.unpaid_before, label.rest_began
            label.unpaid_before, label.rest_began = label.unpaid, unpaid_from
        label.unpaid = min(label.unpaid + gap.rest_to - unpaid_from, rules.centred_max)
    if rules.centred_max > rules.unpaid_max:
        centred_at = max(gap.rest_from, label.earliest + rules.centred_margin) + rules.centred_length
        if centred_at <= gap.rest_to:
            label.centred_at = min(label.centred_at, centred_at)


@helper
def unpaid_breaks(rules: Record, labels: np.ndarray, index: int, end: int) -> int:
    """Return how much of the duty's meal breaks is unpaid if it signs off at `end`."""
    label = labels[index]
    if label.unpaid == 0 or label.lacks_meal or label.rest_longest < rules.tier_longest[0]:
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
