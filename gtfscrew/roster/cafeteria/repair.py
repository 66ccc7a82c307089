"""This compiled search exchanges days and drivers between the lines not yet picked, until none of them has a fault."""

from typing import NamedTuple

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.roster.clauses.evaluation import judged
from gtfscrew.roster.clauses.records import Judge
from gtfscrew.roster.weekly_rules import OFF, faults_in_weeks

ANY_RUN, UNDECIDED = -2, -3
"""A day of a wanted week holds a duty's number, OFF, or one of these."""
_UNMET_DAY_FAULTS = 3.0
"""A day that is not as the driver wants it counts for this many faults, so that the other lines give way."""
_MOST_DRAWS = 20
_COLD, _WARM, _PHASE_MOVES = 0.12, 0.4, 1000
"""The temperature is warm in every third phase, to leave a dead end."""


class Remainder(NamedTuple):
    """The remainder is the lines that are not yet picked, and the drivers who are to work them."""

    cells: np.ndarray
    drivers: np.ndarray
    """This gives each line's driver, as a place in `type_bits` and `max_work`."""
    pools: np.ndarray
    kinds: np.ndarray
    terms: np.ndarray
    type_bits: np.ndarray
    """For each driver, this has the bit of every line type that suits their status."""
    max_work: np.ndarray
    lacks: np.ndarray
    needs: np.ndarray
    """These are the bits of the qualifications that each driver lacks, and that each shift needs."""
    picker: int
    wanted: np.ndarray
    """This is the week that the driver `picker` must get."""
    shifts: np.ndarray
    rolling: np.ndarray
    midnights: np.ndarray
    faults: np.ndarray
    faulty: np.ndarray
    four_weeks: np.ndarray
    """The last three are working arrays of zeros, since compiled code allocates nothing."""


@helper
def _is_unmet(wanted: int, held: int) -> bool:
    return held == OFF if wanted == ANY_RUN else (wanted != UNDECIDED) & (wanted != held)


@helper
def _line_faults(rest: Remainder, judge: Judge, line: int) -> float:
    driver, terms, four_weeks = rest.drivers[line], rest.terms[line], rest.four_weeks
    days, work, faults = 0, 0, 0.0
    for day in range(7):
        held = rest.cells[line, day]
        four_weeks[day] = four_weeks[day + 7] = four_weeks[day + 14] = four_weeks[day + 21] = held
        if held != OFF:
            days, work = days + 1, work + rest.shifts[held]["work"]
            faults += rest.needs[held] & rest.lacks[driver] != 0
        if driver == rest.picker and _is_unmet(rest.wanted[day], held):
            faults += _UNMET_DAY_FAULTS
    if work > rest.max_work[driver]:
        faults += 1 + (work - rest.max_work[driver]) / (8 * HOUR)
    faults += max(0, terms["min_days"] - days) + 2 * (rest.type_bits[driver] & terms["bit"] == 0)
    if len(judge.found):
        faults += judged(judge, rest.cells[line], rest.kinds[line], 0, 1)[0]
    return faults + faults_in_weeks(four_weeks, 2, 3, rest.midnights, rest.shifts, terms, rest.rolling)


@helper
def _exchange(rest: Remainder, one: int, other: int, days: int) -> None:
    """Exchange the days whose bits are set between two lines, or the lines' drivers if no bit is."""
    if days == 0:
        rest.drivers[one], rest.drivers[other] = rest.drivers[other], rest.drivers[one]
    for day in range(7):
        if days >> day & 1:
            rest.cells[one, day], rest.cells[other, day] = rest.cells[other, day], rest.cells[one, day]


@helper
def _below(count: int) -> int:
    return int(np.random.random() * count)


@helper
def _move(rest: Remainder, line: int) -> tuple[int, int]:
    """Draw another line for this one to exchange with, and the days to exchange."""
    other, day, kind = _below(len(rest.cells)), _below(7), _below(10)
    if rest.drivers[line] == rest.picker and rest.wanted[day] >= 0 and rest.wanted[day] != rest.cells[line, day]:
        for holder in range(len(rest.cells)):
            if rest.cells[holder, day] == rest.wanted[day]:
                other = holder
    if kind == 0 or rest.pools[line] != rest.pools[other]:
        return other, 0
    if kind < 5:
        return other, 1 << day
    return other, 1 << day | (1 << _below(7) if kind < 8 else _below(128))


@helper
def _keeps_types(rest: Remainder, one: int, other: int, days: int) -> bool:
    """Return whether an exchange changes something, and leaves its duties and the picker on lines of their types."""
    own_bit, other_bit = rest.terms[one]["bit"], rest.terms[other]["bit"]
    if days == 0:
        is_picker = (rest.drivers[one] == rest.picker) | (rest.drivers[other] == rest.picker)
        return not is_picker or (own_bit == other_bit and rest.pools[one] == rest.pools[other])
    changes = False
    for day in range(7):
        given, taken = rest.cells[one, day], rest.cells[other, day]
        if days >> day & 1 and given != taken:
            changes = True
            if given != OFF and not rest.shifts[given]["fits"] & other_bit:
                return False
            if taken != OFF and not rest.shifts[taken]["fits"] & own_bit:
                return False
    return changes


@helper
def _list_faulty(rest: Remainder) -> int:
    """Put the lines that have faults at the head of `faulty`, and return how many they are."""
    count = 0
    for line in range(len(rest.faults)):
        rest.faulty[count] = line
        count += rest.faults[line] > 0
    return count


@compiled
def repair(rest: Remainder, judge: Judge, changed: np.ndarray, moves: int) -> bool:
    """Change the remainder in place, and return whether it became legal within so many moves.

    Only the `changed` lines may have faults at first. The same arguments always give the same result.
    """
    np.random.seed(0)
    faults = rest.faults
    for line in changed:
        faults[line] = _line_faults(rest, judge, line)
    count = _list_faulty(rest)
    for move in range(moves):
        if count == 0:
            break
        # Legal lines are disturbed only when exchanges with the faulty ones have not been enough.
        is_any_line = move > _PHASE_MOVES and _below(5) == 0
        one = _below(len(faults)) if is_any_line else rest.faulty[_below(count)]
        other, days = _move(rest, one)
        for _ in range(_MOST_DRAWS):
            if _keeps_types(rest, one, other, days):
                break
            other, days = _move(rest, one)
        if one == other or not _keeps_types(rest, one, other, days):
            continue
        temperature = _WARM if move // _PHASE_MOVES % 3 == 2 else _COLD
        allowed = faults[one] + faults[other] - temperature * np.log(1 - np.random.random())
        _exchange(rest, one, other, days)
        own = _line_faults(rest, judge, one)
        theirs = _line_faults(rest, judge, other) if own <= allowed else 0.0
        if own + theirs > allowed:
            _exchange(rest, one, other, days)
            continue
        has_other_faulty = (own > 0) != (faults[one] > 0) or (theirs > 0) != (faults[other] > 0)
        faults[one], faults[other] = own, theirs
        if has_other_faulty:
            count = _list_faulty(rest)
    return count == 0
