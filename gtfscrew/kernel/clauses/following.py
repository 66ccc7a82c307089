"""Following the clauses along a duty: fill the inputs of each event, and carry out its section of the table."""

import numpy as np

from gtfscrew.compiling.jit import helper, inlined, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.clauses import instructions as at
from gtfscrew.kernel.clauses.instructions import carry_out
from gtfscrew.kernel.records import ILLEGAL, NEVER


@helper
def row_of(rules: Record, label: int) -> int:
    return rules.register_count + label * rules.tally_count


@out_of_line
def copy_tallies(rules: Record, memory: np.ndarray, target: int, source: int) -> None:
    for slot in range(rules.tally_count):
        memory[np.uint64(target + slot)] = memory[np.uint64(source + slot)]


@helper
def _describe_link(memory: np.ndarray, before: Record, after: Record, is_new_piece: bool) -> None:
    memory[at.LAST_TRIP_END], memory[at.TRIP_START] = before.end, after.start
    memory[at.CHANGES_ROUTE] = before.route != after.route
    memory[at.IS_LAYOVER] = is_new_piece or before.ends_mid_trip * after.starts_mid_trip == 0


@inlined
def _describe_gap(day: Record, memory: np.ndarray, before: Record, gap: Record, task: Record) -> int:
    """Fill in the inputs for a gap, and return its section."""
    memory[at.BEFORE_END], memory[at.BEFORE_END_PLACE] = before.end, day.points[before.end_point].names
    memory[at.FREE_FROM], memory[at.FREE_TO], memory[at.PLACE] = gap.rest_from, gap.free_to, day.points[gap.place].names
    memory[at.TRAVEL_THERE], memory[at.TRAVEL_ONWARD] = gap.there, gap.onward
    memory[at.CHANGES_BUS] = (before.block != task.block) * before.has_bus * task.has_bus
    memory[at.JOINS_TRIPS] = memory[at.IS_LAYOVER] = memory[at.CHANGES_ROUTE] = 0
    if before.trip_to > before.trip_from and task.trip_to > task.trip_from:
        memory[at.JOINS_TRIPS] = 1
        _describe_link(memory, day.trips[before.trip_to - 1], day.trips[task.trip_from], gap.new_piece != 0)
    return at.SPLIT if gap.split else (at.WAIT if gap.new_piece else at.WAIT_ON_BUS) + gap.is_break


@inlined
def _route_count(day: Record, labels: np.ndarray, index: int) -> int:
    """Return the number of different routes, by counting the trips whose route has no earlier trip in the duty."""
    count = 0
    while index >= 0:
        task = day.tasks[labels[index].task]
        for trip in range(task.trip_from, task.trip_to):
            earlier, until, is_new = index, trip, True
            while earlier >= 0 and is_new:
                for other in range(day.tasks[labels[earlier].task].trip_from, until):
                    is_new = is_new and day.trips[other].route != day.trips[trip].route
                earlier = labels[earlier].parent
                until = day.tasks[labels[earlier].task].trip_to if earlier >= 0 else 0
            count += is_new
        index = labels[index].parent
    return count


@out_of_line
def follow_clauses(rules: Record, day: Record, labels: np.ndarray, index: int, gap: Record, memory: np.ndarray) -> bool:
    """Bring the tallies of a label up to its last task, and say whether the clauses could still allow the duty.

    The label has been opened, or extended across `gap`, and knows its task and its parent.
    """
    label, layover = labels[index], 0
    task = day.tasks[label.task]
    memory[at.TASK_START], memory[at.TASK_END] = task.start, task.end
    memory[at.TASK_START_PLACE] = day.points[task.start_point].names
    if label.parent < 0:
        memory[at.FREE_TO], memory[at.TRAVEL_ONWARD] = label.start, task.lead_travel if task.lead < NEVER else 0
        memory[at.PLACE] = day.points[task.depot if rules.own_depot else task.start_point].names
        section = at.SIGN_ON
    else:
        parent, layover = labels[label.parent], gap.layover
        copy_tallies(rules, memory, rules.first_tally, row_of(rules, label.parent))
        memory[at.SINCE_SIGN_ON] = gap.rest_from - parent.start
        memory[at.SINCE_SIGN_ON + 1] = gap.rest_from - (parent.earliest if rules.relaxed else parent.start)
        section = _describe_gap(day, memory, day.tasks[parent.task], gap, task)
    carry_out(rules, day.clauses, section, memory)
    charge = memory[at.CHARGE]
    for number in range(task.trip_from, task.trip_to):
        trip = day.trips[number]
        if number > task.trip_from:
            _describe_link(memory, day.trips[number - 1], trip, False)
            carry_out(rules, day.clauses, at.BETWEEN_TRIPS, memory)
            charge += memory[at.CHARGE]
        memory[at.TRIP_START], memory[at.TRIP_END] = trip.start, trip.end
        memory[at.TRIP_NAMES], memory[at.FINISHES] = trip.names, 1 - trip.ends_mid_trip
        carry_out(rules, day.clauses, at.TRIP, memory)
        charge += memory[at.CHARGE]
    memory[at.TASK_NAMES], memory[at.DRIVING], memory[at.SPLITS] = task.names, task.driving, label.splits
    memory[at.PLATFORM] = task.has_bus * (task.platform + layover)
    memory[at.WITHOUT_BUS] = (1 - task.has_bus) * (task.end - task.start)
    memory[at.SINCE_SIGN_ON], memory[at.WORK] = (
        task.end - label.start,
        max(0, task.end - label.origin - rules.centred_max),
    )
    if rules.counts_routes:
        # A merged label has no one path to follow, so a proof knows nothing of the number of routes.
        label.routes = 0 if rules.relaxed else _route_count(day, labels, index)
        memory[at.ROUTE_COUNT] = label.routes
    carry_out(rules, day.clauses, at.TASK, memory)
    copy_tallies(rules, memory, row_of(rules, index), rules.first_tally)
    label.cost += rules.clause_weight * (charge + memory[at.CHARGE])
    label.outlook = memory[at.OUTLOOK]
    return memory[at.OUTLOOK] < at.FORBIDDEN / 2


@out_of_line
def least_arc_charge(day: Record, tail: int, head: int, gap: Record, scratch: Record) -> float:
    """Return the least that the clauses charge any duty for this gap and the task after it, or ILLEGAL."""
    relaxed, labels, memory = day.rules[2], scratch.labels, scratch.clause_memory
    carry_out(relaxed, day.clauses, at.ANY_DUTY, memory)
    copy_tallies(relaxed, memory, row_of(relaxed, 0), relaxed.first_tally)
    labels[0].task, labels[0].start, labels[0].earliest = tail, day.tasks[tail].start, -NEVER
    label = labels[1]
    label.task, label.parent, label.splits = head, 0, gap.split
    label.start, label.origin = day.tasks[tail].start, day.tasks[head].end
    memory[at.ARC_CHARGE] = 0
    is_allowed = follow_clauses(relaxed, day, labels, 1, gap, memory)
    return memory[at.ARC_CHARGE] if is_allowed else ILLEGAL


@helper
def load_at(rules: Record, kind: int) -> int:
    """Return where a type's loads on the day's limits begin in a duty's costs. They follow the costs of all types."""
    return rules.type_count + kind * rules.limit_count


@inlined
def quota_price(rules: Record, costs: np.ndarray, kind: int, prices: np.ndarray) -> float:
    """Return what the quotas and the day's limits charge a duty, given prices for each type and then each load."""
    total = prices[kind]
    for row in range(rules.limit_count):
        total += prices[rules.type_count + row] * costs[load_at(rules, kind) + row]
    return total


@out_of_line
def close_clauses(
    rules: Record,
    day: Record,
    labels: np.ndarray,
    index: int,
    ending: tuple[int, int, int, int],
    memory: np.ndarray,
    costs: np.ndarray,
) -> bool:
    """Add what the clauses charge to the cost as each duty type, fill in the loads, and say whether any type is legal.

    `ending` holds the time of signing off, the travel before it, and the least and the most work.
    """
    (end, travel, work, most_work), label = ending, labels[index]
    task = day.tasks[label.task]
    point = label.sign_on_point_low if rules.same_place else task.depot if rules.own_depot else task.end_point
    # A label that was merged from duties with several starts does not know its way home.
    doubt = at.UNKNOWN if label.sign_on_point_low != label.sign_on_point_high else 0.0
    memory[at.TASK_END], memory[at.BEFORE_END_PLACE] = task.end, day.points[task.end_point].names
    memory[at.END], memory[at.END + 1] = end, end + doubt
    memory[at.END_PLACE] = 0 if doubt else day.points[point].names
    memory[at.END_PLACE + 1] = at.EVERY_NAME if doubt else day.points[point].names
    memory[at.LAST_TRAVEL], memory[at.LAST_TRAVEL + 1] = travel, travel + doubt
    memory[at.SINCE_SIGN_ON] = end - label.start
    memory[at.SINCE_SIGN_ON + 1] = end + doubt - (label.earliest if rules.relaxed else label.start)
    memory[at.WORK], memory[at.WORK + 1] = max(0, work), most_work + doubt if rules.relaxed else work
    memory[at.ROUTE_COUNT], memory[at.ROUTE_COUNT + 1] = label.routes, at.UNKNOWN if rules.relaxed else label.routes
    copy_tallies(rules, memory, rules.first_tally, row_of(rules, index))
    carry_out(rules, day.clauses, at.LENIENT_SIGN_OFF if rules.lenient else at.SIGN_OFF, memory)
    legal = False
    for kind in range(rules.type_count):
        outcome = at.outcome_at(rules, kind)
        if max(costs[kind], memory[outcome]) < ILLEGAL / 2:
            costs[kind] += rules.clause_weight * (memory[at.CHARGE] + memory[outcome])
            legal = True
        else:
            costs[kind] = ILLEGAL
        for row in range(rules.limit_count):
            costs[load_at(rules, kind) + row] = memory[outcome + 1 + row]
    return legal
