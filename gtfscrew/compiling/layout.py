"""Records, which are how compiled code holds named values."""

from typing import Any

import numpy as np

Record = Any
"""A record is one element of a structured array, whose fields compiled code reads as attributes."""


def layout(integers: str = "", floats: str = "", *more: tuple[Any, ...]) -> np.dtype:
    """Return the type of a record with these 32-bit integer and 64-bit float fields, named in strings."""
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields + list(more), align=True)
