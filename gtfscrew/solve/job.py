"""One independent solve, as a value that can be sent to another process or machine."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from gtfscrew.rules.schema import Matching
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.columns.relaxation import Certificate
from gtfscrew.solve.matching.successive import Matcher
from gtfscrew.solve.matching.variants import default_variants
from gtfscrew.solve.optimize import Solution, optimize
from gtfscrew.solve.problem import Problem, Run
from gtfscrew.solve.search.repair import repaired
from gtfscrew.solve.tuning import WORK_A_TASK

_LEAST_TASKS = 50
"""Even a tiny day gets the work of this many tasks."""
_VARIANTS_IN_RESERVE = 1.5
"""Another variant is begun only if time is left for this many, since some take longer than the average."""


@dataclass(frozen=True)
class Job:
    problem: Problem
    matching: Matching
    optimize: bool = True
    seed: int = 0
    threads: int = 1
    seconds: float | None = None
    start: Sequence[Run] = ()
    """If this plan is given, it is improved on, and no matching is done."""


class Outcome(NamedTuple):
    runs: list[Run]
    matched: list[Run]
    certificate: Certificate | None = None


def solve(
    job: Job, interrupted: Callable[[], bool] = bool, progress: Callable[[Solution], None] = lambda _: None
) -> Outcome:
    began, problem = time.monotonic(), job.problem
    clock = Budget(1, job.seconds, interrupted)
    first = matched = list(job.start) or _best_matching(replace(problem, bonuses={}), job.matching, clock)
    if problem.bonuses and not job.start:
        variant = (job.matching.variants or default_variants(len(problem)))[0]
        kept = Matcher(problem, job.matching, variant).around(list(problem.bonuses))
        first = min(repaired(problem, kept, clock.out_of_time), matched, key=problem.value)
    progress(Solution(first))
    if not job.optimize:
        return Outcome(first, matched)
    seconds = None if job.seconds is None else job.seconds - (time.monotonic() - began)
    budget = Budget(WORK_A_TASK * max(len(problem), _LEAST_TASKS), seconds, interrupted)
    runs, certificate = optimize(problem, first, budget, job.seed, job.threads, progress)
    return Outcome(runs, matched, certificate)


def _best_matching(problem: Problem, settings: Matching, clock: Budget) -> list[Run]:
    plans: list[list[Run]] = []
    for variant in settings.variants or default_variants(len(problem)):
        if not plans or (
            not clock.interrupted()
            and (clock.seconds is None or clock.used() < len(plans) / (len(plans) + _VARIANTS_IN_RESERVE))
        ):
            plans.append(Matcher(problem, settings, variant).duties())
    return repaired(problem, min(plans, key=problem.value), clock.out_of_time)
