"""Arithmetic on values that are known only once a duty is priced. Whatever can be worked out beforehand is."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from weakref import WeakValueDictionary

from gtfscrew.kernel.clauses.instructions import (
    ADD,
    AT_LEAST,
    AT_MOST,
    CONSTANT,
    FLOOR,
    HAS_BIT,
    MAXIMUM,
    MINIMUM,
    MULTIPLY,
    SUBTRACT,
)

VARIABLE = -1


@dataclass(frozen=True, eq=False)
class Expression:
    """An expression is a variable, a constant, or an operation on others. Equal ones are the same object."""

    operation: int
    least: float
    most: float
    operands: tuple[Expression, ...] = ()
    name: Hashable = None
    depth: int = 0

    @property
    def is_constant(self) -> bool:
        return self.operation == CONSTANT

    def equals(self, value: float) -> bool:
        return self.least == self.most == value


_known: WeakValueDictionary[Hashable, Expression] = WeakValueDictionary()


def constant(value: float) -> Expression:
    return _known.setdefault((CONSTANT, value), Expression(CONSTANT, value, value))


def variable(name: Hashable, least: float = 0, most: float = math.inf) -> Expression:
    return _known.setdefault((VARIABLE, name, least, most), Expression(VARIABLE, least, most, name=name))


def _operation(operation: int, least: float, most: float, *operands: Expression) -> Expression:
    if least == most:
        return constant(least)
    made = Expression(operation, least, most, operands, depth=1 + max(each.depth for each in operands))
    return _known.setdefault((operation, least, most, operands), made)


def add(one: Expression, other: Expression) -> Expression:
    if one.equals(0) or other.equals(0):
        return other if one.equals(0) else one
    return _operation(ADD, one.least + other.least, one.most + other.most, one, other)


def subtract(one: Expression, other: Expression, known_least: float = -math.inf) -> Expression:
    if one is other or other.equals(0):
        return constant(0) if one is other else one
    return _operation(SUBTRACT, max(known_least, one.least - other.most), one.most - other.least, one, other)


def multiply(one: Expression, other: Expression) -> Expression:
    if one.equals(1) or other.equals(1):
        return other if one.equals(1) else one
    corners = [a * b if a and b else 0 for a in (one.least, one.most) for b in (other.least, other.most)]
    return _operation(MULTIPLY, min(corners), max(corners), one, other)


def minimum(one: Expression, other: Expression) -> Expression:
    if one is other or one.most <= other.least or other.most <= one.least:
        return one if one.most <= other.least else other
    return _operation(MINIMUM, min(one.least, other.least), min(one.most, other.most), one, other)


def maximum(one: Expression, other: Expression) -> Expression:
    if one is other or one.least >= other.most or other.least >= one.most:
        return one if one.least >= other.most else other
    return _operation(MAXIMUM, max(one.least, other.least), max(one.most, other.most), one, other)


def at_least(value: Expression, bound: float) -> Expression:
    return _operation(AT_LEAST, float(value.least >= bound), float(value.most >= bound), value, constant(bound))


def at_most(value: Expression, bound: float) -> Expression:
    return _operation(AT_MOST, float(value.most <= bound), float(value.least <= bound), value, constant(bound))


def has_bit(bits: Expression, bit: int) -> Expression:
    if bits.is_constant:
        return constant(float(bool(int(bits.least) & bit)))
    return _operation(HAS_BIT, 0, 1, bits, constant(bit))


def floor(value: Expression) -> Expression:
    least, most = (math.floor(end) if math.isfinite(end) else end for end in (value.least, value.most))
    return _operation(FLOOR, least, most, value)


def in_order(results: Iterable[Expression]) -> list[Expression]:
    """Return the results and all that they are made of, each after its operands."""
    found = dict.fromkeys(results)
    waiting = list(found)
    while waiting:
        for operand in waiting.pop().operands:
            if operand not in found:
                found[operand] = None
                waiting.append(operand)
    return sorted(found, key=lambda each: each.depth)


def horizons(results: Iterable[tuple[Expression, float]]) -> dict[Expression, float]:
    """Return, for all that the results are made of, the value above which more makes no difference to them.

    Each result comes with its own horizon.
    """
    found: dict[Expression, float] = {}
    for result, horizon in results:
        found[result] = max(horizon, found.get(result, -math.inf))
    for expression in reversed(in_order(list(found))):
        for place, operand in enumerate(expression.operands):
            horizon = _horizon_of_operand(expression, place, found[expression])
            found[operand] = max(horizon, found.get(operand, -math.inf))
    return found


def _horizon_of_operand(expression: Expression, place: int, horizon: float) -> float:
    operation, other = expression.operation, expression.operands[place - 1]
    if operation == ADD and (other.least >= 0 or other.is_constant):
        return horizon - other.least
    if operation == SUBTRACT and place == 0 and other.is_constant:
        return horizon + other.most
    if operation == MULTIPLY and other.is_constant and other.least > 0:
        return horizon / other.least
    if operation in (MINIMUM, MAXIMUM):
        return min(horizon, other.most) if operation == MINIMUM else horizon
    if operation in (AT_LEAST, AT_MOST) and place == 0:
        return math.ceil(other.most) if operation == AT_LEAST else math.floor(other.most) + 1
    # Only the result of a test is ever the second factor with this range, so it is 0 or 1.
    is_gate = operation == MULTIPLY and place == 0 and (other.least, other.most) == (0, 1)
    return horizon if is_gate else math.inf
