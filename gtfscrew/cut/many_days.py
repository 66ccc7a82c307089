"""Solving many days or scenarios: each distinct job once, and near-identical days from each other."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gtfscrew.cut.day import DayCut, fingerprint
from gtfscrew.cut.numbering import may_take_numbers
from gtfscrew.cut.same_trips import Departures
from gtfscrew.cut.workers import Workers
from gtfscrew.model import Cut
from gtfscrew.solve.job import Job, Outcome
from gtfscrew.solve.optimize import Solution

_NEAR_IDENTICAL = 0.85
"""Two days must have this share of their trips in common for one to start from the other."""
_MOST_TRIPS = 0.5
"""In a re-cut, this share is enough for two days that had runs in common in the earlier plan."""


class Progress(NamedTuple):
    """How far the search is. The figures cover the jobs that have a plan so far."""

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

    def cuts(self, scenarios: Sequence[Sequence[DayCut]]) -> list[list[Cut]]:
        leaders = {day: leader for days in scenarios for day, leader in leaders_of(days).items()}
        first = [day for day, leader in leaders.items() if leader is None]
        solved: dict[bytes, Outcome] = {}
        cuts = self._solve_batch(first, solved, _tasks(first) / _tasks(list(leaders)))
        followers = [day for day in leaders if day not in cuts]
        for day in followers:
            if leader := leaders[day]:
                day.leader, day.series = leader, leader.series
                if _fingerprints(day) != _fingerprints(leader):
                    day.follow(leader, cuts[leader])
        cuts |= self._solve_batch(followers, solved, 1.0)
        return [[cuts[day] for day in days] for days in scenarios]

    def _solve_batch(self, days: Sequence[DayCut], solved: dict[bytes, Outcome], share: float) -> dict[DayCut, Cut]:
        keyed = {day: [(fingerprint(job), job) for job in day.jobs(self.optimize, self.seed)] for day in days}
        if fresh := {key: job for jobs in keyed.values() for key, job in jobs if key not in solved}:
            seconds = None if self.deadline is None else share * (self.deadline - time.monotonic())
            jobs = list(fresh.values())
            self.report(Progress("Matching"))
            solved.update(zip(fresh, self.workers.run(jobs, seconds, self._tracker(jobs)), strict=True))
        return {day: day.cut([solved[key] for key, _ in jobs]) for day, jobs in keyed.items()}

    def _tracker(self, jobs: Sequence[Job]) -> Callable[[int, Solution], None]:
        latest: dict[int, Solution] = {}

        def track(number: int, solution: Solution) -> None:
            latest[number] = solution
            cost = sum(run.cost for known in latest.values() for run in known.runs)
            bounds = [known.certificate.bound for known in latest.values() if known.certificate]
            gap = max(0.0, cost / sum(bounds) - 1) if len(bounds) == len(latest) and sum(bounds) > cost / 2 else None
            stage = "Optimising" if self.optimize else "Matching"
            if len(jobs) > 1:
                stage += f", part {len(latest)} of {len(jobs)}"
            priced = not any(jobs[at].problem.is_illegal(run) for at, known in latest.items() for run in known.runs)
            duties = sum(len(known.runs) for known in latest.values())
            self.report(Progress(stage, cost if priced else None, duties, gap if priced else None))

        return track


def _tasks(days: Sequence[DayCut]) -> int:
    return max(1, sum(len(day.work.tasks) for day in days))


def _fingerprints(day: DayCut) -> list[bytes]:
    return [fingerprint(job) for job in day.jobs(False, 0)]


def leaders_of(days: Sequence[DayCut]) -> dict[DayCut, DayCut | None]:
    """Return the day whose runs each day shares, or None for one that is cut on its own. Days with more dates lead."""
    leaders: dict[DayCut, DayCut | None] = {}
    departures = {day: Departures(day.work.rider_trips.values()) for day in days}
    earlier = {day: set(map(day.carried.timing, day.carried.earlier)) if day.is_recut else set() for day in days}
    for day in sorted(days, key=lambda each: -len(each.work.day.dates)):
        shares = {
            other: share
            for other, leader in leaders.items()
            if leader is None
            and may_take_numbers(day.work.day, day.series, other.work.day, other.series)
            and (share := departures[day].share_in_common(departures[other]))
            >= (_NEAR_IDENTICAL if earlier[day].isdisjoint(earlier[other]) else _MOST_TRIPS)
        }
        leaders[day] = max(shares, key=shares.__getitem__, default=None)
    return leaders
