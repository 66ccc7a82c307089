"""This module proves that some work cannot be covered by legal duties.

Both proofs use the pricing that proves the lower bound, on rules under which every legal duty costs the same.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import PREFERENCES, Rules
from gtfscrew.solve import tuning
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.columns.network import count_arcs
from gtfscrew.solve.columns.pricing import PROOF, search_beam
from gtfscrew.solve.columns.relaxation import Relaxation
from gtfscrew.solve.problem import Problem, Run

_ROUNDS_BETWEEN_PROOFS = 16
_MOST_PROOFS = 4
_SURELY_POSITIVE = 0.05
"""This is far above the rounding in a sum of prices, and far below the 30 that an uncovered task is charged."""


def unpriced(rules: Rules, duty: float) -> Rules:
    """Return rules that allow the same duties, and give each of them the same cost."""
    # A ban may depend on what counts towards the guarantee, so such pay stays.
    prices = [term for term in rules.terms if term.effect in ("pay", "dislike") and not term.counts_towards]
    return load_rules(
        rules,
        {
            "objective": dict.fromkeys(type(rules.objective).model_fields, 0) | {"duty": duty},
            "preferences": dict.fromkeys(PREFERENCES, 0),
            "clauses": {term.name: {"enabled": False} for term in prices},
        },
    )


def fits_in_memory(problem: Problem) -> bool:
    return len(problem) <= tuning.MOST_TASKS_WHOLE and count_arcs(problem.day) <= tuning.MOST_ARCS


class LoneTaskProof:
    """This finds tasks that no legal duty holds. Every legal duty of its problem must cost 1."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self._relaxation = Relaxation(problem, [], np.zeros(len(problem)), np.random.default_rng(0))
        self._budget = budget
        self._verdicts = {run.tasks[0]: False for run in problem.alone if not problem.is_illegal(run)}

    def first_without_duty(self, tasks: Iterable[int]) -> int | None:
        return next(filter(self._has_no_duty, tasks), None)

    def _has_no_duty(self, task: int) -> bool:
        """Price this task alone above a duty's cost. The proof lowers some price if any legal duty holds it."""
        if task not in self._verdicts and self._budget.used() < 1:
            relaxation, master_problem = self._relaxation, self._relaxation.master_problem
            master_problem.state.duals[:] = 0
            master_problem.state.duals[task] = 2
            known, relaxation.work = len(master_problem.columns), 0
            proof = relaxation.certificate(PROOF, lambda _: self._budget.out_of_time())
            self._budget.spent += relaxation.work
            self._verdicts[task] = proof is not None and proof.prices.tasks.sum() > 1.5
            for first, size in master_problem.columns[["first", "size"]][known:].tolist():
                self._verdicts |= dict.fromkeys(master_problem.pool.items[first : first + size].tolist(), False)
        return self._verdicts.get(task, False)


def has_no_legal_cover(problem: Problem, start: Iterable[Run], optional: Collection[int], budget: Budget) -> bool:
    """Return True if it is proved that no legal duties cover all tasks but the optional ones, within the quotas.

    Every legal duty of the problem must cost 0. A legal cover would then cost 0 too, so a bound above 0 rules it out.
    """
    alone = [run._replace(cost=0.0) if run.tasks[0] in optional else run for run in problem.alone]
    legal = [run for run in start if not problem.is_illegal(run)]
    problem, spare = replace(problem, known_alone=alone), np.array(sorted(optional), np.int64)
    relaxation = Relaxation(problem, legal, np.zeros(len(problem)), np.random.default_rng(0), search_beam(problem.day))
    try:
        for attempt in range(_MOST_PROOFS):
            for _ in range(_ROUNDS_BETWEEN_PROOFS):
                if budget.used(relaxation.work) >= 1:
                    return False
                relaxation.improve()
            relaxation.refine(budget.out_of_time)
            if attempt and relaxation.master_problem.objective < _SURELY_POSITIVE:
                return False
            beam = PROOF._replace(width=PROOF.width << attempt)
            proof = relaxation.certificate(beam, lambda _: budget.out_of_time())
            # A cover may leave an optional task out, and then does not earn its price.
            if proof and proof.bound - np.maximum(proof.prices.tasks[spare], 0).sum() > _SURELY_POSITIVE:
                return True
        return False
    finally:
        budget.spent += relaxation.work
