"""These compiled functions count a line's faults, which are its breaches of the weekly rules.

The roster builder uses them. The audit checks the same rules with other code.

A row is one driver's days, each holding the number of a shift or OFF. `midnights` holds the real time of each service
day's 00:00:00, so that rest is measured correctly when the clocks change.
"""

import numpy as np

from gtfscrew.clock import DAY, HOUR
from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.rules.week import LONGEST_WINDOW

OFF = -1
NO_LIMIT = 10**9
_SHIFT_FIELDS = "start end work driving split run fits"
SHIFT = np.dtype([(name, np.int64) for name in _SHIFT_FIELDS.split()])
"""A shift record describes a duty or a standby. `fits` has a bit for each line type that may hold it."""
_INTEGER_TERMS = """bit min_days max_days days_off_together max_days_in_row min_rest least_rest reduced_rests
    min_weekly_rest max_between_weekly_rests max_work max_driving guarantee overtime_after
    changed_run mixed_splits start_swing start_swing_over short_rest short_rest_under"""
TERMS = np.dtype([*((name, np.int64) for name in _INTEGER_TERMS.split()), ("overtime_premium", np.float64)])
"""A terms record holds one line type's weekly rules and prices. `bit` is that type's bit in a shift's `fits`."""
ROLLING = np.dtype([(name, np.int64) for name in ("days", "work", "driving")])


@helper
def _fault(excess: int) -> float:
    """Return 0 without an excess, and otherwise 1 plus a share that grows with it, so a search can reduce it
    by steps.
    """
    return 1 + excess / (8 * HOUR) if excess > 0 else 0.0


@helper
def _rest_faults(
    row: np.ndarray, first: int, end: int, midnights: np.ndarray, shifts: np.ndarray, terms: np.void
) -> float:
    """Count the faults in rest and in consecutive working days, from day `first` up to day `end`."""
    faults, in_row, reduced_days = 0.0, 0, 0
    last_end = rested_until = -10 * NO_LIMIT
    for day in range(max(0, first - LONGEST_WINDOW), end):
        reduced_days = (reduced_days << 1) & 0b1111111
        if row[day] == OFF:
            in_row = 0
            continue
        start = midnights[day] + shifts[row[day]]["start"]
        rest, last_end, in_row = start - last_end, midnights[day] + shifts[row[day]]["end"], in_row + 1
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
    """Count the faults against the rolling limits on work and driving, from day `first` up to day `end`."""
    faults = 0.0
    for limit in rolling:
        work = driving = 0
        window_start = max(0, first - limit["days"])
        for day in range(window_start, end):
            leaving = row[day - limit["days"]] if day - limit["days"] >= window_start else OFF
            if leaving != OFF:
                work, driving = work - shifts[leaving]["work"], driving - shifts[leaving]["driving"]
            if row[day] != OFF:
                work, driving = work + shifts[row[day]]["work"], driving + shifts[row[day]]["driving"]
                if day >= first:
                    faults += _fault(work - limit["work"]) + _fault(driving - limit["driving"])
    return faults


@helper
def _rest_between(row: np.ndarray, day: int, later: int, midnights: np.ndarray, shifts: np.ndarray) -> int:
    return midnights[later] + shifts[row[later]]["start"] - midnights[day] - shifts[row[day]]["end"]


@helper
def _rests_of_week(row: np.ndarray, first: int, midnights: np.ndarray, shifts: np.ndarray) -> tuple[int, int, int]:
    """Return the rest that opens the week from day `first`, its longest between two shifts, and the one that closes it.

    A rest that lies wholly in another week is returned as 0. A week without work has rests without limit.
    """
    first_worked, last_worked, inner = OFF, OFF, 0
    for day in range(first, min(first + 7, len(row))):
        if row[day] == OFF:
            continue
        if last_worked == OFF:
            first_worked = day
        else:
            inner = max(inner, _rest_between(row, last_worked, day, midnights, shifts))
        last_worked = day
    if last_worked == OFF:
        return NO_LIMIT, NO_LIMIT, NO_LIMIT
    before, after = first - 1, first + 7
    while before >= 0 and row[before] == OFF:
        before -= 1
    while after < len(row) and row[after] == OFF:
        after += 1
    start = (first_worked - first) * DAY + shifts[row[first_worked]]["start"]
    end = (last_worked - first) * DAY + shifts[row[last_worked]]["end"]
    # With no shift before or after it, the week is taken to repeat.
    opening = closing = 7 * DAY + start - end
    if before >= 0:
        opening = _rest_between(row, before, first_worked, midnights, shifts)
    if after < len(row):
        closing = _rest_between(row, last_worked, after, midnights, shifts)
    return opening if start > 0 else 0, inner, closing if end < 7 * DAY else 0


@helper
def needs_closing_rest(row: np.ndarray, first: int, midnights: np.ndarray, shifts: np.ndarray, needed: int) -> bool:
    """Say whether the week from day `first` has its weekly rest only if the rest that closes it counts for it."""
    for week in range(first, -1, -7):
        opening, inner, closing = _rests_of_week(row, week, midnights, shifts)
        if inner >= needed or opening >= 2 * needed or closing < needed:
            return False
        if opening < needed:
            return True
        # This week can do with its opening rest, unless the week before needs that.
    return False


@helper
def _weekly_rest_fault(row: np.ndarray, first: int, midnights: np.ndarray, shifts: np.ndarray, needed: int) -> float:
    """Return the fault of a week without a weekly rest of its own. No time counts for two weeks."""
    if needed == 0:
        return 0.0
    opening, inner, closing = _rests_of_week(row, first, midnights, shifts)
    if max(inner, closing) < needed and needs_closing_rest(row, first - 7, midnights, shifts, needed):
        opening -= needed
    return _fault(needed - max(opening, inner, closing))


@helper
def weekly_rest_faults(
    row: np.ndarray, first: int, end: int, is_shared: bool, midnights: np.ndarray, shifts: np.ndarray, needed: int
) -> tuple[float, bool]:
    """Count the faults in weekly rest from day `first` up to day `end`, without looking at the weeks before.

    `is_shared` says whether the week before needs the rest that opens these weeks. The same is returned for the weeks
    that follow.
    """
    faults = 0.0
    for day in range(first, end if needed else first, 7):
        opening, inner, closing = _rests_of_week(row, day, midnights, shifts)
        earlier = max(opening - needed if is_shared else opening, inner)
        faults += _fault(needed - max(earlier, closing))
        is_shared = earlier < needed <= closing
    return faults, is_shared


@helper
def _week_faults(row: np.ndarray, first: int, shifts: np.ndarray, terms: np.void) -> float:
    """Count the faults in the week that begins on day `first`: its duty types, days, days off and hours."""
    last = first - 1
    while last >= 0 and row[last] == OFF:
        last -= 1
    is_at_an_end, first_worked = last < 0, OFF
    days = work = driving = misfits = longest_off = 0
    for day in range(first, len(row)):
        if day >= first + 7 and days == 0:
            return 0.0
        if row[day] == OFF:
            continue
        shift = shifts[row[day]]
        if last >= 0:
            longest_off = max(longest_off, day - last - 1)
        if day >= first + 7:
            break
        first_worked, last = day if days == 0 else first_worked, day
        days, work, driving = days + 1, work + shift["work"], driving + shift["driving"]
        misfits += (shift["fits"] & terms["bit"]) == 0
    else:
        is_at_an_end = True
    if days == 0:
        return 0.0
    if is_at_an_end:
        # With no duty before or after it, the week is taken to repeat.
        longest_off = max(longest_off, first_worked + 6 - last)
    faults = misfits + max(0, days - terms["max_days"]) + max(0, terms["days_off_together"] - longest_off)
    return faults + _fault(work - terms["max_work"]) + _fault(driving - terms["max_driving"])


@helper
def faults_besides_weekly_rest(
    row: np.ndarray,
    first: int,
    end: int,
    midnights: np.ndarray,
    shifts: np.ndarray,
    terms: np.void,
    rolling: np.ndarray,
) -> float:
    """Count all the faults but those in weekly rest, from day `first` up to day `end`."""
    faults = _rest_faults(row, first, end, midnights, shifts, terms)
    faults += _rolling_faults(row, first, end, shifts, rolling)
    for day in range(first, end, 7):
        faults += _week_faults(row, day, shifts, terms)
    return faults


@helper
def faults_in_weeks(
    row: np.ndarray,
    first: int,
    end: int,
    midnights: np.ndarray,
    shifts: np.ndarray,
    terms: np.void,
    rolling: np.ndarray,
) -> float:
    """Return a row's faults from week `first` up to week `end`, which are 0 if no rule is broken there."""
    first_day, end_day = 7 * max(0, first), min(len(row), 7 * end)
    faults = _rest_faults(row, first_day, end_day, midnights, shifts, terms)
    faults += _rolling_faults(row, first_day, end_day, shifts, rolling)
    for day in range(first_day, end_day, 7):
        faults += _week_faults(row, day, shifts, terms)
        faults += _weekly_rest_fault(row, day, midnights, shifts, terms["min_weekly_rest"])
    return faults


@compiled
def count_faults(
    rows: np.ndarray,
    weeks: tuple[int, int],
    midnights: np.ndarray,
    shifts: np.ndarray,
    terms: np.ndarray,
    rolling: np.ndarray,
    faults: np.ndarray,
) -> None:
    """Write each row's faults into `faults`. `terms` has a record for each row."""
    for line in range(len(rows)):
        faults[line] = faults_in_weeks(rows[line], weeks[0], weeks[1], midnights, shifts, terms[line], rolling)
