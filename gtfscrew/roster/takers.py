"""This module finds which lines could take which shifts on one date, without trying every pair.

A line with no fault that can take a shift can also take any that starts later, ends earlier and has less work. So
similar shifts are grouped, and a line that can take a group's hardest possible shift, or cannot take its easiest, is
settled for the whole group.
"""

import numpy as np

from gtfscrew.compiling.jit import compiled, helper
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.weekly_rules import OFF, faults_besides_weekly_rest, needs_closing_rest, weekly_rest_faults

_FEWEST_IN_A_GROUP = 6
_UNKNOWN = -1
_TOLERANCE = 1e-9


def weeks_around(day: int) -> tuple[int, int]:
    """Return the first week in which a change to this day or its neighbours could show, and the week after the last.

    Only a weekly rest reaches further: a week that loses its own may take the next week's, and so on.
    """
    return (day - 1) // 7 - 1, (day + 14) // 7 + 1


def takers(
    catalog: Catalog, rows: np.ndarray, types: np.ndarray, midnights: np.ndarray, day: int, numbers: np.ndarray
) -> np.ndarray:
    """Return, for each row and shift, whether the row could have the shift on `day` with no new fault."""
    groups = _Groups(catalog.shifts[numbers])
    shifts = np.concatenate([catalog.shifts, *groups.extremes]) if groups.extremes else catalog.shifts
    first, end = weeks_around(day)
    days = (max(0, 7 * first), day, min(len(midnights), 7 * end))
    spans, legal = (
        np.array(groups.spans, np.int64).reshape(-1, 3),
        np.full((len(rows), len(numbers)), _UNKNOWN, np.int8),
    )
    rows, ordered = np.array(rows, np.int64), numbers[groups.order]
    _find_takers(rows, days, ordered, spans, midnights, shifts, catalog.terms[types], catalog.rolling, legal)
    return legal[:, np.argsort(groups.order)] == 1


class _Groups:
    """This halves a set of shifts again and again, by their start or their end.

    Each group is a span of `order`. `spans` has its first place, its end, and the number of the next group that is not
    a part of it. `extremes` has its hardest possible shift and its easiest.
    """

    def __init__(self, shifts: np.ndarray) -> None:
        self.shifts, self.order = shifts, np.arange(len(shifts))
        self.spans: list[list[int]] = []
        self.extremes: list[np.ndarray] = []
        if len(shifts) >= _FEWEST_IN_A_GROUP:
            self._add(0, len(shifts))

    def _add(self, first: int, end: int) -> None:
        own = self.shifts[self.order[first:end]]
        extremes = own[:2].copy()
        extremes["start"] = own["start"].min(), own["start"].max()
        for field in ("end", "work", "driving"):
            extremes[field] = own[field].max(), own[field].min()
        extremes["fits"] = np.bitwise_and.reduce(own["fits"]), np.bitwise_or.reduce(own["fits"])
        self.extremes.append(extremes)
        self.spans.append(span := [first, end, 0])
        if len(own) >= 2 * _FEWEST_IN_A_GROUP:
            widest = max(("start", "end"), key=lambda field: np.ptp(extremes[field]))
            self.order[first:end] = self.order[first:end][np.lexsort((own[widest], own["fits"]))]
            self._add(first, middle := (first + end) // 2)
            self._add(middle, end)
        span[2] = len(self.spans)


@helper
def _faults_with(
    row: np.ndarray,
    number: int,
    days: tuple[int, int, int],
    beyond: tuple[bool, float, float],
    midnights: np.ndarray,
    shifts: np.ndarray,
    terms: np.void,
    rolling: np.ndarray,
) -> float:
    """Count the row's faults with this shift on the middle one of `days`.

    `beyond` stands for the other weeks. It says whether the earlier ones need the rest that opens `days`, and how many
    faults in weekly rest the later ones have with and without the rest that closes them.
    """
    first, day, end = days
    row[day] = number
    faults, is_shared = weekly_rest_faults(row, first, end, beyond[0], midnights, shifts, terms["min_weekly_rest"])
    faults += beyond[2] if is_shared else beyond[1]
    return faults + faults_besides_weekly_rest(row, first, end, midnights, shifts, terms, rolling)


@compiled
def _find_takers(
    rows: np.ndarray,
    days: tuple[int, int, int],
    numbers: np.ndarray,
    spans: np.ndarray,
    midnights: np.ndarray,
    shifts: np.ndarray,
    all_terms: np.ndarray,
    rolling: np.ndarray,
    legal: np.ndarray,
) -> None:
    """Fill in `legal` with 1 or 0. The groups' extremes are the last records of `shifts`."""
    first, day, end = days
    for line in range(len(rows)):
        row, terms = rows[line], all_terms[line]
        row[day], needed = OFF, terms["min_weekly_rest"]
        beyond = (
            needs_closing_rest(row, first - 7, midnights, shifts, needed),
            weekly_rest_faults(row, end, len(row), False, midnights, shifts, needed)[0],
            weekly_rest_faults(row, end, len(row), True, midnights, shifts, needed)[0],
        )
        allowed = _faults_with(row, OFF, days, beyond, midnights, shifts, terms, rolling) + _TOLERANCE
        # On a line that already has a fault, an easier shift can move the fault to another week and enlarge it.
        group = 0 if allowed <= _TOLERANCE else len(spans)
        while group < len(spans):
            hardest = len(shifts) - 2 * (len(spans) - group)
            takes_all = _faults_with(row, hardest, days, beyond, midnights, shifts, terms, rolling) <= allowed
            if takes_all or _faults_with(row, hardest + 1, days, beyond, midnights, shifts, terms, rolling) > allowed:
                for place in range(spans[group, 0], spans[group, 1]):
                    legal[line, place] = takes_all
                group = spans[group, 2]
            else:
                group += 1
        for place in range(len(numbers)):
            if legal[line, place] == _UNKNOWN:
                faults = _faults_with(row, numbers[place], days, beyond, midnights, shifts, terms, rolling)
                legal[line, place] = faults <= allowed
