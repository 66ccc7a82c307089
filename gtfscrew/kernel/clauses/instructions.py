"""The table of instructions that clauses are translated into, the memory that it works on, and its interpreter.

The memory is one array of numbers. Its registers come first: the inputs and results named here, the outcome for each
duty type, the tallies being worked on, constants and working space. A row of tallies for each label follows.
"""

import math

import numpy as np

from gtfscrew.clock import DAY
from gtfscrew.compiling.jit import helper, out_of_line
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.records import SECTIONS

INSTRUCTION = layout("operation one other target", "constant")
"""An instruction combines two registers into a third. A CONSTANT is put into its register once, beforehand."""

ADD, SUBTRACT, MULTIPLY, MINIMUM, MAXIMUM, AT_LEAST, AT_MOST, HAS_BIT, FLOOR, COPY, CONSTANT = range(11)

SIGN_ON, WAIT_ON_BUS, BREAK_ON_BUS, WAIT, BREAK, SPLIT, TRIP, BETWEEN_TRIPS, TASK = range(9)
SIGN_OFF, LENIENT_SIGN_OFF, BOUND_BEFORE_MEAL, BOUND_AFTER_MEAL, BOUND_AFTER_SPLIT, ANY_DUTY, FULL_DAY = range(
    9, SECTIONS
)
"""The table has a section for each kind of event. The gaps that are not on the bus end a piece."""

# The kernel fills these registers before it carries out a section. Names of places, routes and the like are bits.
BEFORE_END, BEFORE_END_PLACE, FREE_FROM, FREE_TO, PLACE, TRAVEL_THERE, TRAVEL_ONWARD, CHANGES_BUS = range(8)
TASK_START, TASK_END, TASK_START_PLACE, TASK_NAMES, DRIVING, PLATFORM, WITHOUT_BUS, SPLITS = range(8, 16)
TRIP_START, TRIP_END, TRIP_NAMES, FINISHES, LAST_TRIP_END, JOINS_TRIPS, IS_LAYOVER, CHANGES_ROUTE = range(16, 24)
# Each of these is the first of two registers, which hold the least and the most that it can be.
SINCE_SIGN_ON, END, END_PLACE, LAST_TRAVEL, WORK, ROUTE_COUNT = range(24, 36, 2)

CHARGE, OUTLOOK, ARC_CHARGE, GUESS = range(36, 40)
"""A section leaves in CHARGE what must be added to the cost now. TASK leaves in OUTLOOK what is certain to be later.

ARC_CHARGE adds up the charges for the parts that lie wholly in one gap and the next task. OUTLOOK holds none of those.
FULL_DAY follows TASK, and leaves in GUESS what the clauses would charge for a full day's work with the tallies so far.
"""
FIRST_OUTCOME = 40
"""For each duty type in turn, the outcome is what the clauses add to its cost, and then its load on each limit."""

FORBIDDEN = 1e18
UNKNOWN = 1e9
"""This stands for the most that a quantity can be where nothing is known, and for the least of no parts at all."""
EVERY_NAME = 2**31 - 1
EARLIEST_TIME = -DAY


def new_memory(rules: Record, table: np.ndarray, labels: int) -> np.ndarray:
    memory = np.empty(int(rules["register_count"]) + labels * int(rules["tally_count"]))
    if len(table):
        memory[: rules["register_count"]] = 0
        constants = table[rules["sections"][SECTIONS] :]
        memory[constants["target"]] = constants["constant"]
    return memory


@out_of_line
def carry_out(rules: Record, table: np.ndarray, section: int, memory: np.ndarray) -> None:
    for number in range(np.uint32(rules.sections[section]), np.uint32(rules.sections[section + 1])):
        instruction = table[number]
        operation, one = instruction.operation, memory[np.uint32(instruction.one)]
        other = memory[np.uint32(instruction.other)]
        if operation == ADD:
            one += other
        elif operation == SUBTRACT:
            one -= other
        elif operation == MULTIPLY:
            one *= other
        elif operation == MINIMUM:
            one = min(one, other)
        elif operation == MAXIMUM:
            one = max(one, other)
        elif operation == AT_LEAST:
            one = 1.0 if one >= other else 0.0
        elif operation == AT_MOST:
            one = 1.0 if one <= other else 0.0
        elif operation == HAS_BIT:
            one = 1.0 if np.int64(one) & np.int64(other) else 0.0
        elif operation == FLOOR:
            one = float(math.floor(one))
        memory[np.uint32(instruction.target)] = one


@helper
def outcome_at(rules: Record, kind: int) -> int:
    return FIRST_OUTCOME + kind * (1 + rules.limit_count)
