"""The weekly rules, compiled for the builder. audit/roster.py checks the same rules with other code.

A row is one driver's days, each holding the number of a shift or OFF. `zeros` is each day's 00:00:00 in real time.
"""

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.rules.week import LONGEST_WINDOW

OFF = -1
NEVER = 10**9
_SHIFT_FIELDS = "start end work driving paid overtime split run fits"
SHIFT = np.dtype([(name, np.int64) for name in _SHIFT_FIELDS.split()])
"""`fits` has a bit for each line type that may hold the shift."""
_WHOLE_TERMS = """bit min_days max_days days_off_together max_days_in_row min_rest least_rest reduced_rests
    min_weekly_rest max_between_weekly_rests max_work max_driving guarantee overtime_after
    changed_run mixed_splits start_swing start_swing_over short_rest short_rest_under"""
TERMS = np.dtype([*((name, np.int64) for name in _WHOLE_TERMS.split()), ("overtime_premium", np.float64)])
ROLLING = np.dtype([(name, np.int64) for name in ("days", "work", "driving")])


@helper
def _fault(excess: int) -> float:
    """Any breach counts 1, and a larger one more, so that a search can see its way out."""
    return 1 + excess / (8 * HOUR) if excess > 0 else 0.0


@helper
def _rest_faults(row: np.ndarray, first: int, end: int, zeros: np.ndarray, shifts: np.ndarray, terms: np.void) -> float:
    faults, in_row, reduced_days = 0.0, 0, 0
    last_end = rested_until = -10 * NEVER
    for day in range(max(0, first - LONGEST_WINDOW), end):
        reduced_days = (reduced_days << 1) & 0b1111111
        if row[day] == OFF:
            in_row = 0
            continue
        start = zeros[day] + shifts[row[day]]["start"]
        rest, last_end, in_row = start - last_end, zeros[day] + shifts[row[day]]["end"], in_row + 1
        if rest >= terms["min_weekly_rest"]:
            rested_until = start
        if rest < terms["min_rest"]:
            reduced_days |= 1
        if day < first:
            continue
        if rest < terms["least_rest"]:
            faults += _fault(terms["least_rest"] - rest)
        elif rest < terms["min_rest"]:
            reduced = 0
            for back in range(7):
                reduced += (reduced_days >> back) & 1
            faults += reduced > terms["reduced_rests"]
        faults += (in_row > terms["max_days_in_row"]) + _fault(
            last_end - rested_until - terms["max_between_weekly_rests"]
        )
    return faults


@helper
def _rolling_faults(row: np.ndarray, first: int, end: int, shifts: np.ndarray, rolling: np.ndarray) -> float:
    faults = 0.0
    for limit in rolling:
        work = driving = 0
        begun = max(0, first - limit["days"])
        for day in range(begun, end):
            leaving = row[day - limit["days"]] if day - limit["days"] >= begun else OFF
            if leaving != OFF:
                work, driving = work - shifts[leaving]["work"], driving - shifts[leaving]["driving"]
            if row[day] != OFF:
                work, driving = work + shifts[row[day]]["work"], driving + shifts[row[day]]["driving"]
                if day >= first:
                    faults += _fault(work - limit["work"]) + _fault(driving - limit["driving"])
    return faults


@helper
def _week_faults(row: np.ndarray, first: int, zeros: np.ndarray, shifts: np.ndarray, terms: np.void) -> float:
    last = first - 1
    while last >= 0 and row[last] == OFF:
        last -= 1
    is_at_an_end, opening = last < 0, OFF
    days = work = driving = misfits = longest_rest = longest_off = 0
    for day in range(first, len(row)):
        if day >= first + 7 and days == 0:
            return 0.0
        if row[day] == OFF:
            continue
        shift = shifts[row[day]]
        if last >= 0:
            longest_rest = max(longest_rest, zeros[day] + shift["start"] - zeros[last] - shifts[row[last]]["end"])
            longest_off = max(longest_off, day - last - 1)
        if day >= first + 7:
            break
        opening, last = day if days == 0 else opening, day
        days, work, driving = days + 1, work + shift["work"], driving + shift["driving"]
        misfits += (shift["fits"] & terms["bit"]) == 0
    else:
        is_at_an_end = True
    if days == 0:
        return 0.0
    if is_at_an_end:
        # With no duty before or after it, the week is taken to repeat.
        off = opening + 6 - last
        rest = (off + 1) * 24 * HOUR + shifts[row[opening]]["start"] - shifts[row[last]]["end"]
        longest_rest, longest_off = max(longest_rest, rest), max(longest_off, off)
    faults = misfits + max(0, days - terms["max_days"]) + max(0, terms["days_off_together"] - longest_off)
    hours = _fault(work - terms["max_work"]) + _fault(driving - terms["max_driving"])
    return faults + hours + _fault(terms["min_weekly_rest"] - longest_rest)


@helper
def faults_in_weeks(
    row: np.ndarray, first: int, end: int, zeros: np.ndarray, shifts: np.ndarray, terms: np.void, rolling: np.ndarray
) -> float:
    """0 if no rule is broken in the weeks from number `first` up to `end`."""
    first_day, end_day = 7 * max(0, first), min(len(row), 7 * end)
    faults = _rest_faults(row, first_day, end_day, zeros, shifts, terms)
    faults += _rolling_faults(row, first_day, end_day, shifts, rolling)
    for day in range(first_day, end_day, 7):
        faults += _week_faults(row, day, zeros, shifts, terms)
    return faults


@compiled
def count_faults(
    rows: np.ndarray,
    weeks: tuple[int, int],
    zeros: np.ndarray,
    shifts: np.ndarray,
    terms: np.ndarray,
    rolling: np.ndarray,
    faults: np.ndarray,
) -> None:
    """Fills `faults`. `terms` has a record for each row."""
    for line in range(len(rows)):
        faults[line] = faults_in_weeks(rows[line], weeks[0], weeks[1], zeros, shifts, terms[line], rolling)
