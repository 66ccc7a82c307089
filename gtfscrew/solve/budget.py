"""When to stop: by the clock, by work done, or because the user asked."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field

WORK_A_SECOND = 80e6
"""One core does about this many units of work in a second. Counting work, and not time, makes a run repeatable."""


@dataclass
class Budget:
    """What a search may spend. If `seconds` is given, the clock decides and `work` is ignored."""

    work: float
    seconds: float | None = None
    interrupted: Callable[[], bool] = lambda: False
    spent: float = 0.0
    _began: float = field(default_factory=time.monotonic)

    def used(self, pending: float = 0.0) -> float:
        """Return the share that is gone, counting `pending` work that has not been added to `spent` yet."""
        if self.interrupted():
            return math.inf
        if self.seconds is None:
            return (self.spent + pending) / self.work
        return (time.monotonic() - self._began) / self.seconds if self.seconds > 0 else math.inf

    def out_of_time(self) -> bool:
        """Say whether to abandon a step midway.

        Lack of work is no reason, as that would make results depend on timing.
        """
        return self.interrupted() or (self.seconds is not None and self.used() >= 1)

    def affords(self, work: float) -> bool:
        """Say whether one core could do this much work in what is left."""
        whole = self.work if self.seconds is None else self.seconds * WORK_A_SECOND
        return work < whole * (1 - self.used())
