"""This module says which lines the qualified drivers could staff.

A set of qualifications is an integer with a bit for each, in the order of the rules.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from gtfscrew.roster.employees import Employee
from gtfscrew.rules.schema import Rules

ANY_TYPE = -1
_MOST_PROFILES = 24
"""Without a list of staff, sets of qualifications are combined into further profiles until there are this many."""


class Profile(NamedTuple):
    """Drivers of one profile hold the same qualifications, and suit the same types of line."""

    holds: int
    type_bits: int = ANY_TYPE


class Need(NamedTuple):
    """This is what one line asks of its driver."""

    qualifications: int
    type: int
    driver: str = ""
    """This employee has the line so far."""


class QualifiedDrivers:
    """These are the staff or, if there are none, the counts of `drivers` in the rules."""

    def __init__(self, rules: Rules, staff: Sequence[Employee] = ()) -> None:
        self.rules, self.staff, self.names = rules, staff if rules.qualifications else (), list(rules.qualifications)
        own = enumerate(rules.qualifications.values())
        self._counts = {1 << bit: each.drivers for bit, each in own if each.drivers is not None}
        self.limited = self.bits_of(self.names) if staff else sum(self._counts)
        """It is known how many drivers hold these qualifications."""
        self._profiles = [Profile(self.held_by(person), self._type_bits(person)) for person in self.staff]

    def bits_of(self, names: Iterable[str]) -> int:
        return sum(1 << self.names.index(name) for name in set(names) if name in self.names)

    def in_words(self, bits: int) -> str:
        return " and ".join(name for bit, name in enumerate(self.names) if bits >> bit & 1)

    def held_by(self, person: Employee) -> int:
        return self.bits_of(person.holds(self.names))

    def lacked_by(self, employee_id: str) -> int:
        """Return what an employee lacks. Without a list of staff, the stand-ins lack nothing."""
        held = (own.holds for person, own in zip(self.staff, self._profiles, strict=True) if person.id == employee_id)
        return self.limited & ~next(held, 0) if self.staff else 0

    def _type_bits(self, person: Employee) -> int:
        types = self.rules.week.types.values()
        has_both = any(own.part_time for own in types)
        suits = [*(own.part_time for own in types), False]
        return sum(person.suits(is_part_time, has_both) << bit for bit, is_part_time in enumerate(suits))

    def limits(self, needs: Iterable[int]) -> list[tuple[list[Profile], int]]:
        """Return groups of profiles that are of use for work with these needs, each with how many drivers it has."""
        wanted = sorted({each & self.limited for each in needs} - {0})
        if self.staff:
            useful = Counter(
                own._replace(holds=int(np.bitwise_or.reduce([0, *(each for each in wanted if not each & ~own.holds)])))
                for own in self._profiles
            )
            # A profile that nobody has keeps the week possible, at the price of a line without a driver.
            counts = {Profile(self.limited): 0} | {own: count for own, count in useful.items() if own.holds}
            return [([own], count) for own, count in counts.items()]
        sets = list(wanted)
        for one in sets:
            sets += sorted({one | other for other in wanted} - set(sets))[: max(0, _MOST_PROFILES - len(sets))]
        return [([Profile(each) for each in sets if each & bit], count) for bit, count in self._counts.items()]

    def allotted(self, lines: Sequence[Need]) -> np.ndarray:
        """Return what each line's driver would lack if as many lines as possible had a driver who suits them.

        Lines keep their own drivers where they can. Qualified drivers who are left over go to the last lines first.
        """
        needs = np.array([line.qualifications for line in lines], np.int64) & self.limited
        holds = np.zeros(len(lines), np.int64)
        for bit, count in () if self.staff else self._counts.items():
            holds[np.lexsort((-np.arange(len(lines)), needs & bit == 0))[:count]] |= bit
        if self.staff and lines:
            held, type_bits = np.array(self._profiles, np.int64).T
            types, drivers = np.array([line.type for line in lines]), np.array([line.driver for line in lines])
            suits = (needs[:, None] & ~held == 0) & (type_bits >> types[:, None] & 1 == 1)
            is_own = drivers[:, None] == np.array([person.id for person in self.staff])
            sizes = np.array([each.bit_count() for each in held.tolist()]) / len(self.names)
            spare = sizes * (1 + np.arange(len(lines))[:, None]) / len(lines) ** 2
            gains = suits * (4.0 * len(lines) * (needs[:, None] != 0) + 2 * is_own + spare)
            for line, person in zip(*scipy.optimize.linear_sum_assignment(gains, maximize=True), strict=True):
                holds[line] = held[person] if suits[line, person] else 0
        return self.limited & ~holds

    def shortage(self, lines: Sequence[Need]) -> int:
        """Count the lines that would be left without a driver who holds what they need."""
        if not any(line.qualifications & self.limited for line in lines):
            return 0
        return int(np.count_nonzero(self.allotted(lines) & [line.qualifications for line in lines]))
