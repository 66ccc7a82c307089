"""This module rounds money, and rounds the parts of a whole so that they still add up to it."""

import math
from collections.abc import Sequence

_NOISE = 1e-7
"""A float can hold an exact half as a little less. No real fraction of a cent is this close to a half."""


def _half_up(value: float) -> int:
    return math.floor(value + 0.5 + _NOISE)


def to_the_cent(money: float) -> float:
    """Round money to the cent, with half a cent going away from zero.

    >>> [to_the_cent(money) for money in (351.975, 1.005, 0.1 + 0.2, -2.675, -0.001)]
    [351.98, 1.01, 0.3, -2.68, 0.0]
    """
    cents = _half_up(abs(money) * 100)
    return (cents if money > 0 else -cents) / 100


def whole_parts(parts: Sequence[float]) -> list[int]:
    """Round each part up or down, so that they add up to their rounded sum. The largest remainders go up.

    >>> whole_parts([1.4, 0, 2.45, 3.4])
    [1, 0, 3, 3]
    """
    wholes = [math.floor(part + _NOISE) for part in parts]
    if short := _half_up(math.fsum(parts)) - sum(wholes):
        for place in sorted(range(len(parts)), key=lambda place: wholes[place] - parts[place])[:short]:
            wholes[place] += 1
    return wholes
