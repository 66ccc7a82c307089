"""These compiled functions work out the formulas of the clauses for one row, and add up their outcomes."""

import numpy as np

from gtfscrew.clock import DAY
from gtfscrew.compiling.jit import compiled, helper, inlined
from gtfscrew.roster.clauses import records as op
from gtfscrew.roster.clauses.records import Calendar, Judge, Program
from gtfscrew.roster.weekly_rules import OFF
from gtfscrew.rules.clauses.line_quantities import REACH


@inlined
def _wrapped(day: int, days: int) -> int:
    """Return the place of a day in weeks that repeat. Division is slow, so it is kept for far days."""
    return day if 0 <= day < days else day + days if -days <= day < 0 else day % days


@inlined
def _shift_on(row: np.ndarray, day: int, is_usual: bool) -> int:
    return row[_wrapped(day, len(row))] if is_usual or 0 <= day < len(row) else OFF


@inlined
def _as_repeated(row: np.ndarray, day: int, is_usual: bool) -> int:
    """Return the shift on a day, where a roster's first and last weeks repeat beyond its ends."""
    if is_usual or 0 <= day < len(row):
        return row[_wrapped(day, len(row))]
    return row[day % 7 + (0 if day < 0 else len(row) - 7)]


@inlined
def _midnight(calendar: Calendar, day: int) -> int:
    days = len(calendar.day_bits)
    return (
        calendar.midnights[day]
        if 0 <= day <= days
        else day // days * calendar.midnights[days] + calendar.midnights[day % days]
    )


@inlined
def _days_to_work(row: np.ndarray, day: int, way: int, is_usual: bool) -> int:
    """Return how far the nearest working day lies, forwards if `way` is 1, or 0 if there is none within reach."""
    for days in range(1, REACH + 1):
        if _shift_on(row, day + way * days, is_usual) != OFF:
            return days
    return 0


@helper
def _around_work(operation: int, row: np.ndarray, day: int, shifts: np.ndarray, calendar: Calendar) -> int:
    is_usual, total = calendar.is_usual, 0
    if operation == op.DAYS_IN_ROW:
        while total < REACH and _shift_on(row, day - total, is_usual) != OFF:
            total += 1
        return total
    if operation in (op.NUMBER, op.WORK_BEFORE):
        for earlier in range(day - day % 7, day):
            if row[earlier] != OFF:
                total += 1 if operation == op.NUMBER else shifts[row[earlier]]["work"]
        return total + (operation == op.NUMBER)
    apart = _days_to_work(row, day, 1 if operation == op.REST_AFTER else -1, is_usual)
    if operation == op.DAYS_BACK:
        return apart
    if apart == 0:
        return REACH * DAY
    first = day if operation == op.REST_AFTER else day - apart
    before, after = shifts[_shift_on(row, first, is_usual)], shifts[_shift_on(row, first + apart, is_usual)]
    start = _midnight(calendar, first + apart) - _midnight(calendar, first) + after["start"]
    if operation == op.WORK_IN_24_HOURS:
        return before["work"] + min(after["work"], max(0, before["start"] + DAY - start))
    return start - before["end"]


@helper
def _around_day_off(operation: int, row: np.ndarray, day: int, shifts: np.ndarray, is_usual: bool) -> int:
    before = _as_repeated(row, day - 1, is_usual)
    if operation == op.IS_OFF_DAY_BEFORE:
        return int(before == OFF)
    if operation == op.WORK_FROM_DAY_BEFORE:
        return 0 if before == OFF else max(0, shifts[before]["end"] - DAY)
    first, last = day, day
    while last - first + 1 < REACH and _as_repeated(row, first - 1, is_usual) == OFF:
        first -= 1
    while last - first + 1 < REACH and _as_repeated(row, last + 1, is_usual) == OFF:
        last += 1
    return last - first + 1


@inlined
def _rounded(value: float, step: float, shift: float) -> float:
    return np.floor(value / step + shift) * step if step else value


@helper
def _earned(amount: np.void, rates: np.ndarray, quantity: float) -> float:
    if not np.isnan(amount["under"]):
        quantity = max(0.0, amount["under"] - quantity)
    begins = rates[amount["first"]]["over"]
    if quantity <= begins:
        return 0.0
    quantity = begins + _rounded(quantity - begins, amount["round_step"], amount["round_shift"])
    total = flat = 0.0
    for place in range(amount["first"], amount["end"]):
        if quantity > rates[place]["over"]:
            end = min(quantity, rates[place + 1]["over"]) if place + 1 < amount["end"] else quantity
            total, flat = total + rates[place]["per_unit"] * (end - rates[place]["over"]), rates[place]["flat"]
    return min(amount["cap"], _rounded(total + flat, amount["pay_step"], amount["pay_shift"]))


@helper
def _over_days(formula: np.void, values: np.ndarray, day: int, days: int, is_usual: bool) -> float:
    """Combine a formula over the days up to this one. In a row of `days` that repeats, each is visited only once."""
    operation, one, test, length = formula["operation"], formula["one"], formula["other"], formula["days"]
    if not is_usual and day + 1 < length:
        return 0.0
    total, most, least = 0.0, -np.inf, np.inf
    for back in range(0, min(length, days), formula["stride"]):
        at = _wrapped(day - back, days)
        if values[test, at] != 0:
            continue
        value = values[one, at]
        most, least = max(most, value), min(least, value)
        if operation == op.DIFFERENT:
            is_new = True
            for later in range(back):
                seen = _wrapped(day - later, days)
                is_new &= values[test, seen] != 0 or values[one, seen] != value
            total += is_new
        else:
            total += value if length <= days else value * ((length - back - 1) // days + 1)
    if operation == op.LEAST:
        return least
    if operation in (op.MOST, op.RANGE):
        return 0.0 if most == -np.inf else most if operation == op.MOST else most - least
    return np.rint(total * formula["scale"] * 1e6) / 1e6


@inlined
def _read_days(
    formula: np.void, own: np.ndarray, judge: Judge, row: np.ndarray, kind: int, first: int, end: int
) -> None:
    program, calendar, operation = judge.program, judge.calendar, formula["operation"]
    for day in range(first, end):
        shift = row[day]
        if operation == op.FACT:
            own[day] = 0.0 if shift == OFF else program.facts[kind, formula["one"], shift]
        elif operation == op.WORKS:
            own[day] = shift != OFF
        elif operation == op.CONSTANT:
            own[day] = formula["low"]
        elif operation == op.IS_OF_TYPE:
            own[day] = formula["bits"] >> kind & 1
        elif operation == op.IS_ON_DAY:
            own[day] = calendar.day_bits[_wrapped(day, len(calendar.day_bits))] & formula["bits"] != 0
        elif (shift == OFF) != (operation >= op.DAYS_OFF_TOGETHER):
            own[day] = 0.0
        elif shift == OFF:
            own[day] = _around_day_off(operation, row, day, program.shifts, calendar.is_usual)
        elif operation == op.RUN_NUMBER:
            own[day] = program.shifts[shift]["run"]
        elif operation == op.PREVIOUS:
            own[day] = judge.values[
                formula["one"], _wrapped(day - _days_to_work(row, day, -1, calendar.is_usual), len(row))
            ]
        else:
            own[day] = _around_work(operation, row, day, program.shifts, calendar)


@inlined
def _combine(formula: np.void, own: np.ndarray, judge: Judge, days: int, first: int, end: int) -> None:
    operation, values = formula["operation"], judge.values
    one, other = values[formula["one"]], values[formula["other"]]
    for day in range(first + formula["step"] - 1, end, formula["step"]):
        if operation == op.MISS:
            if formula["low"] <= one[day] <= formula["high"]:
                own[day] = 0.0
            else:
                distance = formula["low"] - one[day] if one[day] < formula["low"] else one[day] - formula["high"]
                own[day] = 1 + min(100.0, distance * formula["scale"])
        elif operation == op.SUM:
            own[day] = one[day] + other[day]
        elif operation == op.LESSER:
            own[day] = min(one[day], other[day])
        elif operation == op.EXCESS:
            own[day] = max(0.0, one[day] - other[day])
        elif operation == op.OF_WEEK:
            own[day] = one[day - day % 7 + 6]
        elif operation >= op.TOTAL:
            own[day] = _over_days(formula, values, day, days, judge.calendar.is_usual)
        elif other[day] != 0:
            own[day] = 0.0
        elif operation == op.WHERE:
            own[day] = one[day] * formula["scale"] + formula["low"]
        else:
            own[day] = formula["scale"] * _earned(judge.program.amounts[formula["bits"]], judge.program.rates, one[day])


@helper
def _added_pay(program: Program, in_week: np.ndarray, row: np.ndarray, kind: int, first: int) -> float:
    """Return the seconds of pay that the clauses add to the week from day `first`, given their outcomes in it."""
    outcomes = program.outcomes
    for place in range(len(outcomes)):
        rival = outcomes[place]["rival"]
        if rival != place:
            in_week[rival], in_week[place] = max(in_week[rival], in_week[place]), 0.0
    premiums = as_work = as_guarantee = guaranteed = base = daily_overtime = 0.0
    for place in range(len(outcomes)):
        effect, time = outcomes[place]["effect"], in_week[place]
        premiums += time if effect == op.PREMIUM else 0.0
        as_work += time if effect == op.TOWARDS_OVERTIME else 0.0
        as_guarantee += time if effect == op.TOWARDS_GUARANTEE else 0.0
        guaranteed = max(guaranteed, time if effect == op.GUARANTEE else 0.0)
    if as_work + as_guarantee + guaranteed == 0:
        return premiums
    for day in range(first, first + 7):
        if row[day] != OFF:
            pay = program.pays[kind, row[day]]
            base, daily_overtime = base + pay["base"], daily_overtime + pay["daily_overtime"]
    terms = program.week_pays[kind]
    added = max(base + as_work + as_guarantee, guaranteed, terms["guarantee"]) - max(base, terms["guarantee"])
    overtime = base - terms["overtime_after"] - daily_overtime
    return premiums + added + terms["overtime_premium"] * (max(0.0, overtime + as_work) - max(0.0, overtime))


@helper
def judged(judge: Judge, row: np.ndarray, kind: int, first_week: int, end_week: int) -> tuple[float, float]:
    """Return a row's faults and its cost in seconds of pay, in the parts that end in these weeks."""
    program, is_usual, values, days = judge.program, judge.calendar.is_usual, judge.values, len(row)
    first, end = max(0, 7 * first_week), min(days, 7 * end_week)
    since, until = (0, days) if is_usual else (max(0, first - program.lookback), end)
    for place in range(len(program.formulas)):
        formula = program.formulas[place]
        if formula["operation"] < op.MISS:
            _read_days(formula, values[place], judge, row, kind, since, until)
        else:
            _combine(formula, values[place], judge, days, first if formula["days"] > 7 else since, until)
    faults = cost = 0.0
    for place in range(len(program.outcomes)):
        judge.found[place] = 0.0
    for week in range(first, end, 7):
        for place in range(len(program.outcomes)):
            outcome, total = program.outcomes[place], 0.0
            step = outcome["step"]
            if step == 1:
                for day in range(week if is_usual else max(week, outcome["days"] - 1), week + 7):
                    total += values[outcome["formula"], day]
            elif is_usual:
                total = values[outcome["formula"], week + 6] * (1.0 if outcome["effect"] == op.BAN else 7 / step)
            elif (week + 7) % step == 0 and week + 7 >= outcome["days"]:
                total = values[outcome["formula"], week + 6]
            judge.in_week[place] = total
            judge.found[place] += total
            faults, cost = faults + total * judge.faults[kind, place], cost + total * judge.prices[kind, place]
        cost += _added_pay(program, judge.in_week, row, kind, week)
    return faults, cost


@compiled
def judge_rows(judge: Judge, rows: np.ndarray, kinds: np.ndarray, weeks: tuple[int, int], results: np.ndarray) -> None:
    """Write each row's faults, its cost, and the sum of each outcome into its row of `results`."""
    for line in range(len(rows)):
        results[line, 0], results[line, 1] = judged(judge, rows[line], kinds[line], weeks[0], weeks[1])
        for place in range(len(judge.found)):
            results[line, 2 + place] = judge.found[place]
