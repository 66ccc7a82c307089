"""Records, which are how compiled code holds named values."""

from typing import Any

import numpy as np

Record = Any
"""One element of a structured array. Compiled code reads its fields as attributes."""


def layout(integers: str = "", floats: str = "", *more: tuple[Any, ...]) -> np.dtype:
    fields = [(name, "f8") for name in floats.split()] + [(name, "i4") for name in integers.split()]
    return np.dtype(fields + list(more), align=True)
