"""What one relaxation hands to another on the same tasks, so that a solve under slightly other rules settles soon."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from gtfscrew.solve.columns.relaxation import Relaxation

_DUTIES_A_TASK = 4
"""More would take longer to price again than pricing takes to find them."""


class WarmStart(NamedTuple):
    """This holds each task's price, and the duties that the relaxation uses or nearly uses, each with its value."""

    prices: np.ndarray
    duties: dict[tuple[int, ...], float]
    quota_prices: np.ndarray

    @classmethod
    def of(cls, relaxation: Relaxation) -> WarmStart:
        master_problem, duties = relaxation.master_problem, dict[tuple[int, ...], float]()
        columns, items = master_problem.columns, master_problem.pool.items
        best = columns[np.lexsort((columns["reduced"], -columns["mean"]))[: _DUTIES_A_TASK * len(relaxation.problem)]]
        for first, size, value in zip(*(best[name].tolist() for name in ("first", "size", "mean")), strict=True):
            tasks = tuple(items[first : first + size].tolist())
            duties[tasks] = duties.get(tasks, 0) + value
        return cls(master_problem.prices.net_of_cuts(), duties, master_problem.state.quota_duals.copy())

    def add_to(self, relaxation: Relaxation) -> None:
        """Give the relaxation those duties that are legal under its own rules, at their values."""
        problem, master_problem = relaxation.problem, relaxation.master_problem
        scratch = problem.scratch()
        priced = (problem.price(tasks, scratch) for tasks in self.duties)
        runs = [run for run in priced if run and not problem.is_illegal(run)]
        if len(self.quota_prices) == len(problem.quotas.limits):
            master_problem.state.quota_duals[:] = self.quota_prices
        known = len(master_problem.columns)
        master_problem.add_runs(runs)
        master_problem.columns["value"] = np.r_[np.zeros(known), [self.duties[run.tasks] for run in runs]]
