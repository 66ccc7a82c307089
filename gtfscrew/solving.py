"""Solving many days or scenarios: each distinct job once, and near-identical days from each other."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gtfscrew.cutting import Cutting, fingerprint
from gtfscrew.executors import Workers
from gtfscrew.model import Cut
from gtfscrew.recut import Carried, marks_of
from gtfscrew.solve.job import Job, Outcome
from gtfscrew.solve.optimize import Solution

_NEAR_IDENTICAL = 0.85
"""The share of trips that two days must have in common for one to start from the other."""


class Progress(NamedTuple):
    """The figures cover the jobs that have a plan so far."""

    stage: str
    cost: float | None = None
    duties: int | None = None
    gap: float | None = None


@dataclass
class Solver:
    workers: Workers
    optimize: bool
    seed: int
    deadline: float | None
    report: Callable[[Progress], None]

    def cuts(self, scenarios: Sequence[Sequence[Cutting]]) -> list[list[Cut]]:
        leaders = {cutting: leader for days in scenarios for cutting, leader in _leaders(days).items()}
        first = [cutting for cutting, leader in leaders.items() if leader is None]
        solved: dict[bytes, Outcome] = {}
        cuts = self._wave(first, solved, _tasks(first) / _tasks(list(leaders)))
        followers = [cutting for cutting in leaders if cutting not in cuts]
        for cutting in followers:
            if (leader := leaders[cutting]) and _prints(cutting) != _prints(leader):
                cutting.start_from({duty.run_id: marks_of(duty.tasks) for duty in cuts[leader].duties})
        cuts |= self._wave(followers, solved, 1.0)
        return [[cuts[cutting] for cutting in days] for days in scenarios]

    def _wave(self, cuttings: Sequence[Cutting], solved: dict[bytes, Outcome], share: float) -> dict[Cutting, Cut]:
        keyed = {
            cutting: [(fingerprint(job), job) for job in cutting.jobs(self.optimize, self.seed)] for cutting in cuttings
        }
        if fresh := {key: job for jobs in keyed.values() for key, job in jobs if key not in solved}:
            seconds = None if self.deadline is None else share * (self.deadline - time.monotonic())
            jobs = list(fresh.values())
            self.report(Progress("Matching"))
            solved.update(zip(fresh, self.workers.run(jobs, seconds, self._tracker(jobs)), strict=True))
        return {cutting: cutting.cut([solved[key] for key, _ in jobs]) for cutting, jobs in keyed.items()}

    def _tracker(self, jobs: Sequence[Job]) -> Callable[[int, Solution], None]:
        latest: dict[int, Solution] = {}

        def track(number: int, solution: Solution) -> None:
            latest[number] = solution
            cost = sum(run.cost for known in latest.values() for run in known.runs)
            bounds = [known.certificate.bound for known in latest.values() if known.certificate]
            gap = max(0.0, cost / sum(bounds) - 1) if len(bounds) == len(latest) and sum(bounds) > 0 else None
            stage = ("Optimising" if self.optimize else "Matching") + f", part {len(latest)} of {len(jobs)}" * (
                len(jobs) > 1
            )
            priced = not any(jobs[at].problem.is_stranded(run) for at, known in latest.items() for run in known.runs)
            duties = sum(len(known.runs) for known in latest.values())
            self.report(Progress(stage, cost if priced else None, duties, gap if priced else None))

        return track


def _tasks(cuttings: Sequence[Cutting]) -> int:
    return max(1, sum(len(cutting.work.tasks) for cutting in cuttings))


def _prints(cutting: Cutting) -> list[bytes]:
    return [fingerprint(job) for job in cutting.jobs(False, 0)]


def _leaders(days: Sequence[Cutting]) -> dict[Cutting, Cutting | None]:
    """The day that each starts from. Days with more dates lead, and one that is being re-cut follows none."""
    leaders: dict[Cutting, Cutting | None] = {}
    for cutting in sorted(days, key=lambda day: -len(day.work.day.dates)):
        likeness = {
            other: Carried.over({"": marks_of(other.work.tasks)}, cutting.work).likeness(cutting.work)
            for other, leader in leaders.items()
            if leader is None and not cutting.carried.earlier
        }
        nearest = max(likeness, key=lambda other: likeness[other], default=None)
        leaders[cutting] = nearest if nearest and likeness[nearest] >= _NEAR_IDENTICAL else None
    return leaders
