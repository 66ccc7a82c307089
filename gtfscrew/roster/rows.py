"""This module defines the form that a line of the master week has while it is built."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(eq=False)
class Row:
    """A row is a line of the master week while it is built. `cells` holds each day's number in the catalog, or OFF."""

    pool: int
    type: int
    cells: np.ndarray
    id: str = ""
    next_row: Row | None = None
    max_work: int | None = None
    lacks: int = 0
    """The line may hold no run that needs a qualification with one of these bits."""
