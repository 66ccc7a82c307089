"""One independent solve, as a value that can be sent to another process or machine."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gtfscrew.rules.schema import Matching
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.columns.relaxation import Certificate
from gtfscrew.solve.columns.warm_start import WarmStart
from gtfscrew.solve.matching.successive import Matcher
from gtfscrew.solve.matching.variants import default_variants
from gtfscrew.solve.optimize import Aim, Solution, optimize
from gtfscrew.solve.problem import Problem, Run, renumbered, tasks_of
from gtfscrew.solve.search.repair import repaired, retyped
from gtfscrew.solve.tuning import REPAIR_UNTIL, WORK_A_TASK

_LEAST_TASKS = 50
"""Even a tiny day gets the work of this many tasks."""
_VARIANTS_IN_RESERVE = 1.5
"""Another variant is begun only if time is left for this many, since some take longer than the average."""


_SHARE_FOR_KEEPING_ALL = 0.15
"""This share of a re-cut's budget is kept back, to find what it would cost to keep the runs that it drops."""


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
    effort: float = 1.0
    """Without a time limit, the search gets this share of its usual work."""
    warm: WarmStart | None = None
    aim: Aim = "both"


class Outcome(NamedTuple):
    runs: list[Run]
    matched: list[Run]
    certificate: Certificate | None = None
    saving: float | None = None
    """The plan costs this much less than the best one found that keeps every favoured duty, if one is legal."""
    warm: WarmStart | None = None


def solve(
    job: Job, interrupted: Callable[[], bool] = bool, progress: Callable[[Solution], None] = lambda _: None
) -> Outcome:
    began, problem = time.monotonic(), job.problem
    clock = Budget(1, job.seconds, interrupted)
    first = matched = list(job.start) or _best_matching(replace(problem, bonuses={}), job, clock)
    if problem.bonuses and not job.start:
        variant = (job.matching.variants or default_variants(len(problem)))[0]
        kept = Matcher(problem, job.matching, variant).around(list(problem.bonuses))
        first = min(repaired(problem, retyped(problem, kept), clock.out_of_time), matched, key=problem.value)
    progress(Solution(first))
    runs, certificate, warm = first, None, None
    if job.optimize:
        seconds = None if job.seconds is None else job.seconds - (time.monotonic() - began)
        seconds = seconds and seconds * (1 - _SHARE_FOR_KEEPING_ALL * bool(problem.bonuses))
        budget = Budget(job.effort * WORK_A_TASK * max(len(problem), _LEAST_TASKS), seconds, interrupted)
        runs, certificate, warm = optimize(problem, first, budget, job.seed, job.threads, progress, job.warm, job.aim)
    if problem.bonuses.keys() <= {run.tasks for run in runs}:
        return Outcome(runs, matched, certificate, 0.0, warm)
    seconds = None if job.seconds is None else job.seconds - (time.monotonic() - began)
    keeping_all = _keeping_all(replace(job, seconds=seconds), interrupted)
    if problem.value(keeping_all) <= problem.value(runs):
        return Outcome(keeping_all, matched, certificate, 0.0)
    saving = sum(run.cost for run in keeping_all) - sum(run.cost for run in runs)
    return Outcome(runs, matched, certificate, saving if problem.is_legal(keeping_all) else None)


def _keeping_all(job: Job, interrupted: Callable[[], bool]) -> list[Run]:
    """Return a plan that holds every favoured duty."""
    problem = job.problem
    kept = problem.runs(problem.bonuses)
    rest = np.setdiff1d(np.arange(len(problem)), tasks_of(kept))
    if not len(rest):
        return retyped(problem, kept)
    part = replace(problem, bonuses={}).part(rest, kept)
    outcome = solve(replace(job, problem=part, start=(), effort=2 * _SHARE_FOR_KEEPING_ALL), interrupted)
    return retyped(problem, kept + renumbered(outcome.runs, rest.tolist()))


def _best_matching(problem: Problem, job: Job, clock: Budget) -> list[Run]:
    settings, plans = job.matching, list[list[Run]]()
    for variant in settings.variants or default_variants(len(problem)):
        if not plans or (
            not clock.interrupted()
            and (clock.seconds is None or clock.used() < len(plans) / (len(plans) + _VARIANTS_IN_RESERVE))
        ):
            plans.append(Matcher(problem, settings, variant).duties())
    is_hurried = job.optimize and job.seconds is not None
    return repaired(
        problem, min(plans, key=problem.value), clock.out_of_time, lambda: is_hurried and clock.used() > REPAIR_UNTIL
    )
