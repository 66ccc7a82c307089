"""The stages of planning, in order."""

from __future__ import annotations

import datetime
import os
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gtfscrew.checking import earlier_days
from gtfscrew.cutting import Cutting
from gtfscrew.errors import InputError, suggest
from gtfscrew.executors import Workers
from gtfscrew.feed.calendars import busiest, day_type_on
from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import DayType, Notice, fresh_id
from gtfscrew.recut import Mark
from gtfscrew.result import Result
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.warmup import compile_kernels
from gtfscrew.solving import Progress, Solver
from gtfscrew.work.day import derive_work

METHODS = ("optimize", "matching")


@dataclass(frozen=True)
class Request:
    date: datetime.date | None = None
    all_days: bool = False
    first_date: datetime.date | None = None
    last_date: datetime.date | None = None
    method: str = "optimize"
    time_limit: float | None = None
    seed: int = 0
    jobs: int | None = None
    scheduler: str | None = None
    start_from: str | os.PathLike[str] | None = None
    keep: Sequence[str] = ()
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        for broken, message in [
            (self.method not in METHODS, f"--method: there is no '{self.method}'. {suggest(self.method, METHODS)}"),
            (self.date and self.all_days, "Give --date or --all-days, not both."),
            (
                (self.first_date or self.last_date) and not self.all_days,
                "--first-date and --last-date go with --all-days.",
            ),
            (self.keep and not self.start_from, "--keep needs --from, the plan whose runs are kept."),
            (self.time_limit is not None and not 0 < self.time_limit < 1e9, "--time-limit must be above 0 seconds."),
            (self.seed < 0, "--seed must be 0 or more."),
            (self.jobs is not None and self.jobs < 1, "--jobs must be 1 or more."),
        ]:
            if broken:
                raise InputError(message)


def make_plans(
    source: object, scenarios: Sequence[Rules], request: Request, report: Callable[[Progress], None]
) -> list[Result]:
    """A plan under each set of rules."""
    report(Progress("Reading the feed"))
    feed = read_feed(source)
    earlier = earlier_days(feed, request.start_from, scenarios[0]) if request.start_from else {}
    timetables = [Timetable(feed, rules.select) for rules in scenarios]
    report(Progress("Finding blocks, relief points and tasks"))
    cuttings = [
        [_cutting(timetable, day, rules) for day in _days(timetable, request, earlier)]
        for timetable, rules in zip(timetables, scenarios, strict=True)
    ]
    for days in cuttings if earlier else ():
        _start_from(days, earlier, request.keep)
    request = replace(request, began=request.began + compile_kernels())
    with Workers(request.jobs or _cores(), request.scheduler) as workers:
        solver = Solver(workers, request.method == "optimize", request.seed, _deadline(request, feed, cuttings), report)
        all_cuts = solver.cuts(cuttings)
    stopped = [
        Notice("interrupted", "Stopped early: this is the best plan found until then.")
    ] * workers.interrupted.is_set()
    message = "Earlier runs were kept unless a change saves more than recut.keep_bonus. Lower that for a cheaper plan."
    favoured = [Notice("re-cut", message)] * bool(earlier and "all" not in request.keep)
    return [
        Result(feed, rules, tuple(cuts), (*feed.notices, *timetable.notices, *stopped, *favoured), request.method)
        for timetable, rules, cuts in zip(timetables, scenarios, all_cuts, strict=True)
    ]


Earlier = Mapping[datetime.date, Mapping[str, Sequence[Mark]]]


def _days(timetable: Timetable, request: Request, earlier: Earlier) -> list[DayType]:
    day_types = timetable.day_types
    if not request.date and not request.all_days and len({id(runs) for runs in earlier.values()}) > 1:
        # A re-cut of several day types is of those same ones, or of all if the feed has moved on to other dates.
        return [day for day in day_types if day.trips and not earlier.keys().isdisjoint(day.dates)] or day_types
    if not request.all_days:
        known = (date for date in earlier if any(date in day.dates and day.trips for day in day_types))
        date = request.date or next(known, None)
        day = day_type_on(day_types, date) if date else busiest(day_types)
        if not day.trips:
            raise InputError(
                f"No trip on {day.date:%Y%m%d} has times at its ends. Try {busiest(day_types).date:%Y%m%d}."
            )
        return [day]
    first, last = request.first_date or datetime.date.min, request.last_date or datetime.date.max
    within = [(day, tuple(date for date in day.dates if first <= date <= last)) for day in day_types]
    if not any(dates and day.trips for day, dates in within):
        span = f"{day_types[0].date:%Y%m%d} to {max(day.dates[-1] for day in day_types):%Y%m%d}"
        raise InputError(f"No trips run between --first-date and --last-date. Service runs from {span}.")
    return sorted(
        (DayType(dates[0], dates, day.services, day.trips) for day, dates in within if dates), key=lambda day: day.date
    )


def _cutting(timetable: Timetable, day: DayType, rules: Rules) -> Cutting:
    feed = timetable.feed
    service_id = fresh_id(
        f"crew-{day.date:%Y%m%d}", feed.calendar.services | {row.service for row in feed.trips.values()}
    )
    return Cutting(derive_work(timetable, day, rules), rules, service_id)


def _start_from(days: Sequence[Cutting], earlier: Earlier, keep: Sequence[str]) -> None:
    """Each day takes the earlier runs of its own date, or else of the nearest such weekday."""
    known: dict[str, None] = {}
    for cutting in days:
        day = cutting.work.day
        date = min(
            earlier,
            key=lambda date: (date not in day.dates, date.weekday() != day.date.weekday(), abs(date - day.date)),
        )
        if date in day.dates or date.weekday() == day.date.weekday() or len(days) == 1:
            known |= dict.fromkeys(earlier[date])
            cutting.start_from(earlier[date], keep)
    if unknown := [run for run in keep if run not in known and run != "all"]:
        raise InputError(f"--keep: the earlier plan has no run '{unknown[0]}'. {suggest(unknown[0], known)}")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _deadline(request: Request, feed: Feed, cuttings: Sequence[Sequence[Cutting]]) -> float | None:
    """When solving must end, to leave time for the audit and the files."""
    if request.time_limit is None:
        return None
    tasks = sum(len(cutting.work.tasks) for days in cuttings for cutting in days)
    packing = len(cuttings) * sum(feed.source.members.values()) / 60e6
    return request.began + request.time_limit - 0.8 - tasks / 2500 - packing
