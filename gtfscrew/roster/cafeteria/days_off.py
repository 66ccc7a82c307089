"""A linear program rules out days off that would leave the other lines too many or too few runs on some day.

It ignores rest, so it never rules out a possible choice. It spares the search that would fail only after all its moves.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import highspy
import numpy as np

from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.counts import Slot, add_cover_constraints, working_patterns
from gtfscrew.solve.highs import exact_model


class DaysOffBound:
    def __init__(self, catalog: Catalog, week: Sequence[np.ndarray], types: np.ndarray, min_days: np.ndarray) -> None:
        """Take one pool's duties that are left on each day, and the type and min_days of each line that is left."""
        self._model = model = exact_model()
        self._lines: dict[Slot, highspy.highs_var] = {}
        self._known: dict[Slot, bool] = {}
        for kind, count in Counter(types.tolist()).items():
            patterns, fewest = working_patterns(catalog.terms[kind]), min_days[types == kind].min()
            own = {Slot(0, kind, days): model.addVariable() for days in patterns if sum(days) >= fewest}
            model.addConstr(model.qsum(own.values()) == count)
            self._lines |= own
        add_cover_constraints(model, catalog, week, self._lines)

    def allows(self, kind: int, days: tuple[int, ...]) -> bool:
        """Return whether a line of this type might work just these days."""
        if (slot := Slot(0, kind, days)) not in self._known and slot in self._lines:
            column = self._lines[slot].index
            self._model.changeColBounds(column, 1, highspy.kHighsInf)
            self._model.run()
            self._known[slot] = self._model.getModelStatus() != highspy.HighsModelStatus.kInfeasible
            self._model.changeColBounds(column, 0, highspy.kHighsInf)
        return self._known.get(slot, False)
