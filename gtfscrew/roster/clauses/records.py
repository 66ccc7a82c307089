"""These records hold the clauses about lines as formulas, which the compiled code works out day by day.

A formula gives a value for each day of a row, from formulas that come before it. A week or a period has its value on
its last day. A test is a formula whose value is a miss: 0 if the test holds, and otherwise 1 plus a share that grows
with the distance, so that a search can reduce it by steps.
"""

from typing import NamedTuple

import numpy as np

CONSTANT, FACT, RUN_NUMBER, IS_OF_TYPE, IS_ON_DAY, WORKS = range(6)
"""These operations read one day."""
DAYS_BACK, REST_BEFORE, REST_AFTER, WORK_IN_24_HOURS, DAYS_IN_ROW, NUMBER, WORK_BEFORE, PREVIOUS = range(6, 14)
"""These look around a working day. DAYS_BACK is 0 where no rest ends."""
DAYS_OFF_TOGETHER, IS_OFF_DAY_BEFORE, WORK_FROM_DAY_BEFORE = range(14, 17)
"""These look around a day off."""
MISS, SUM, LESSER, EXCESS, OF_WEEK, WHERE, EARNED = range(17, 24)
"""These combine the formulas `one` and `other` on the same day."""
TOTAL, MOST, LEAST, RANGE, DIFFERENT = range(24, 29)
"""These combine `one` over the last `days` days, taking every `stride`th day on which the test `other` holds."""

FORMULA = np.dtype(
    [
        *((name, np.int64) for name in ("operation", "one", "other", "step", "days", "stride", "bits")),
        *((name, np.float64) for name in ("low", "high", "scale")),
    ]
)
"""A formula with a `step` of 7 is needed only on the last day of each week."""
_ROUNDING = ("round_step", "round_shift", "pay_step", "pay_shift")
AMOUNT = np.dtype(
    [("first", np.int64), ("end", np.int64), *((name, np.float64) for name in ("under", "cap", *_ROUNDING))]
)
"""An amount has the rates from `first` up to `end`. A figure is rounded by adding a shift and dropping the fraction."""
RATE = np.dtype([(name, np.float64) for name in ("over", "per_unit", "flat")])

BAN, DISLIKE, LOAD, PREMIUM, TOWARDS_GUARANTEE, TOWARDS_OVERTIME, GUARANTEE = range(7)
OUTCOME = np.dtype([(name, np.int64) for name in ("effect", "formula", "days", "step", "rival")])
"""An outcome adds up a formula over the parts of a line. `rival` is the first outcome of its group of greater_of."""
PAY = np.dtype([(name, np.float64) for name in ("base", "daily_overtime", "added_cost")])
"""This is a shift's pay on one type of line. `added_cost` is what that type adds to its cost, in seconds of pay."""
WEEK_PAY = np.dtype([(name, np.float64) for name in ("guarantee", "overtime_after", "overtime_premium")])
LIMIT = np.dtype(
    [("outcome", np.int64), ("is_hard", bool), *((name, np.float64) for name in ("room", "price", "total"))], align=True
)
"""A limit holds if the `total` of the lines' loads is within its `room`. Each unit that is begun beyond has a price."""
NOISE = 1e-6


class Calendar(NamedTuple):
    """A calendar has the days of a roster or, if `is_usual`, of one week, and then a row repeats without end."""

    midnights: np.ndarray
    """This holds the real time of each day's 00:00:00, and of the next after the last."""
    day_bits: np.ndarray
    """Each day has the bit of its weekday and, above those seven, the bits of the clauses' words that include it."""
    is_usual: bool


class Program(NamedTuple):
    formulas: np.ndarray
    outcomes: np.ndarray
    amounts: np.ndarray
    rates: np.ndarray
    shifts: np.ndarray
    facts: np.ndarray
    """This is indexed by line type, fact and shift."""
    pays: np.ndarray
    """This is indexed by line type and shift."""
    week_pays: np.ndarray
    lookback: int
    """No outcome needs a formula's value from more days than this before the week in which it falls."""


class Judge(NamedTuple):
    """A judge holds all that a compiled search needs to find what the clauses make of a row."""

    program: Program
    calendar: Calendar
    faults: np.ndarray
    prices: np.ndarray
    """By line type and outcome, these two say how many faults and how many seconds of pay each unit counts for."""
    values: np.ndarray
    found: np.ndarray
    in_week: np.ndarray
    """The last three are working arrays. After a row is judged, `found` has the sum of each outcome."""
