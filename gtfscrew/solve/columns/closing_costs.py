"""The least that it can cost to close a duty, by its time of signing off, its state and its work.

These are the tables from which the completion bound works backwards.
"""

import numpy as np

from gtfscrew.compiling.jit import compiled, inlined, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.clauses import instructions as at
from gtfscrew.kernel.duty import pay_cost
from gtfscrew.kernel.packed_day import Day
from gtfscrew.kernel.packed_rules import EXACT
from gtfscrew.solve.columns.states import AFTER_SPLIT, BEFORE_MEAL, States


def clause_outcomes(day: Day, states: States, work_steps: int) -> np.ndarray:
    """Return the least that the clauses charge and load, by lateness, stage and work. No price changes it."""
    rules = day.rules[EXACT]
    size = rules["type_count"] * (1 + rules["limit_count"]) * rules["has_clauses"]
    outcomes = np.empty((rules["late_time_count"] + 1, states.stages, work_steps, size))
    # Without clauses there is nothing to fill, but the call compiles what a later agreement will need.
    _fill_outcomes(day, states, at.new_memory(rules, day.clauses, 0), outcomes)
    return outcomes


@inlined
def lateness(rules: Record, end: int) -> int:
    """Return how many of the times of signing off that clauses speak of are past, for a duty that ends then."""
    count = 0
    while count < rules.late_time_count and rules.late_times[count] <= end:
        count += 1
    return count


@inlined
def _least_work_and_spread(rules: Record, states: Record, stage: int, worked: int) -> tuple[int, int]:
    time_off = states.split_base + (stage - AFTER_SPLIT) * states.split_step if stage > AFTER_SPLIT else 0
    time = worked << states.cell
    return time - (0 if stage == BEFORE_MEAL else rules.centred_max), time + time_off


@compiled
def _fill_outcomes(day: Record, states: Record, memory: np.ndarray, outcomes: np.ndarray) -> None:
    rules = day.rules[0]
    for late in range(outcomes.shape[0] if rules.has_clauses else 0):
        # A duty that must return to its start may sign off later than its last task alone would suggest.
        is_open_ended = late == rules.late_time_count or rules.same_place
        memory[at.END] = rules.late_times[late - 1] if late else at.EARLIEST_TIME
        memory[at.END + 1] = at.UNKNOWN if is_open_ended else rules.late_times[late] - 1
        for stage in range(outcomes.shape[1]):
            for worked in range(outcomes.shape[2]):
                work, spread = _least_work_and_spread(rules, states, stage, worked)
                memory[at.WORK], memory[at.SINCE_SIGN_ON] = max(0, work), spread
                memory[at.WORK + 1] = (worked + 1) << states.cell
                at.carry_out(rules, day.clauses, at.BOUND_BEFORE_MEAL + min(stage, AFTER_SPLIT), memory)
                for place in range(outcomes.shape[3]):
                    outcomes[late, stage, worked, place] = memory[at.FIRST_OUTCOME + place]


@out_of_line
def fill_closing_costs(
    rules: Record, states: Record, prices: np.ndarray, outcomes: np.ndarray, closing: np.ndarray
) -> None:
    """Fill the table for one lateness. `prices` are those of the duty types, and then those of the loads."""
    for state in range(closing.shape[0]):
        stage, pieces = divmod(state, states.counts)
        # An entry holds for longer duties too, and under clauses those may cost less.
        best = 1e30
        for worked in range(closing.shape[1] - 1, -1, -1):
            work, spread = _least_work_and_spread(rules, states, stage, worked)
            meal_is_overdue = stage == BEFORE_MEAL and rules.meal_count > 0 and work > rules.tier_over[0]
            for number in range(rules.type_count):
                kind = rules.types[number]
                fits = kind.max_splits > 0 if stage >= AFTER_SPLIT else kind.min_splits == 0
                fits = fits and work <= kind.max_work and spread <= kind.max_spread and pieces < kind.max_pieces
                if fits and not (meal_is_overdue and kind.needs_meal):
                    cost = pay_cost(rules, kind, work, spread) + prices[number]
                    if rules.has_clauses:
                        first = number * (1 + rules.limit_count)
                        cost += outcomes[stage, worked, first]
                        for row in range(rules.limit_count):
                            cost += prices[rules.type_count + row] * outcomes[stage, worked, first + 1 + row]
                    best = min(best, cost)
            closing[state, worked] = best
