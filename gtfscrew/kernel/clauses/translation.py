"""Translating an agreement's clauses into the table of instructions, with no more tallies than they need."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gtfscrew.kernel.clauses import instructions as at
from gtfscrew.kernel.clauses.expressions import VARIABLE, Expression, constant, horizons, in_order, minimum
from gtfscrew.kernel.clauses.limit_rows import limit_rows
from gtfscrew.kernel.clauses.outcomes import Agreement
from gtfscrew.kernel.clauses.sections import Section, Sections
from gtfscrew.kernel.clauses.tallies import Registry, Slot


class Translation(NamedTuple):
    table: np.ndarray
    fields: Mapping[str, int | Sequence[int]]
    """These fields of the kernel's rules describe the table."""
    lists: Mapping[str, Sequence[tuple[str, tuple[str, ...]]]]
    horizons: Mapping[Hashable, float]
    """For each input that the table reads, this is the value above which more makes no difference."""


@lru_cache(maxsize=32)
def translate(agreement: Agreement) -> Translation:
    registry, known = Registry(), -1
    while known < len(registry.tallies):
        known = len(registry.tallies)
        sections = list(Sections(agreement, registry))
    needed = _needed(sections)
    slots = sorted((name for name in needed if isinstance(name, Slot)), key=lambda slot: slot.is_high)
    limit_count = len(limit_rows(agreement.terms))
    first_tally = at.FIRST_OUTCOME + len(agreement.types) * (1 + limit_count)
    writer = _Writer({slot: register for register, slot in enumerate(slots, first_tally)}, first_tally + len(slots))
    starts = []
    for section in sections:
        starts.append(len(writer.rows))
        # A tally that is held at its horizon lets labels be compared that differ only beyond it.
        writer.add(
            {
                target: minimum(value, constant(needed[target])) if isinstance(target, Slot) else value
                for target, value in section.items()
                if not isinstance(target, Slot) or (target in needed and value.name != target)
            }
        )
    fields = {
        "has_clauses": 1,
        "sections": [*starts, len(writer.rows)],
        "limit_count": limit_count,
        "first_tally": first_tally,
        "tally_count": len(slots),
        "low_tallies": sum(not slot.is_high for slot in slots),
        "register_count": writer.register_count,
        "counts_routes": at.ROUTE_COUNT in needed or at.ROUTE_COUNT + 1 in needed,
    }
    constants = [(value, at.CONSTANT, 0, 0, register) for value, register in writer.constants.items()]
    return Translation(np.array(writer.rows + constants, at.INSTRUCTION), fields, registry.lists, needed)  # type: ignore[arg-type]


def _needed(sections: Sequence[Section]) -> dict[Hashable, float]:
    """Return the slots and the inputs that the results depend on, each with its horizon."""
    needed: dict[Hashable, float] = {}
    while True:
        results = (
            (value, needed[target] if isinstance(target, Slot) else math.inf)
            for section in sections
            for target, value in section.items()
            if not isinstance(target, Slot) or target in needed
        )
        found = dict(needed)
        for expression, horizon in horizons(results).items():
            if expression.operation == VARIABLE:
                found[expression.name] = max(horizon, found.get(expression.name, -math.inf))
        if found == needed:
            return needed
        needed = found


class _Writer:
    """This gives each expression a register, and writes the instructions that fill it."""

    def __init__(self, slots: Mapping[Slot, int], first_free: int) -> None:
        self.slots, self.register_count = slots, first_free
        self.constants: dict[float, int] = {}
        self.rows: list[tuple[float, int, int, int, int]] = []

    def _new_register(self) -> int:
        self.register_count += 1
        return self.register_count - 1

    def _register_of(self, name: Hashable) -> int:
        return self.slots[name] if isinstance(name, Slot) else int(name)  # type: ignore[call-overload]

    def add(self, section: Section) -> None:
        registers: dict[Expression, int] = {}
        for expression in in_order(section.values()):
            if expression.is_constant:
                if expression.least not in self.constants:
                    self.constants[expression.least] = self._new_register()
                registers[expression] = self.constants[expression.least]
            elif expression.operation == VARIABLE:
                registers[expression] = self._register_of(expression.name)
            else:
                registers[expression] = target = self._new_register()
                one, other = registers[expression.operands[0]], registers[expression.operands[-1]]
                self.rows.append((0, expression.operation, one, other, target))
        # A result that is just an earlier tally is put aside first, since that tally may be overwritten.
        for value in {value: None for value in section.values() if isinstance(value.name, Slot)}:
            source, registers[value] = registers[value], self._new_register()
            self.rows.append((0, at.COPY, source, source, registers[value]))
        for name, value in section.items():
            self.rows.append((0, at.COPY, registers[value], registers[value], self._register_of(name)))
