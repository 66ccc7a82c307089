"""This module holds what a user asks of `plan`, and finds the day types that follow from it."""

from __future__ import annotations

import datetime
import os
import threading
import time
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from gtfscrew.errors import InputError, suggest
from gtfscrew.feed.calendars import busiest, day_type_on
from gtfscrew.model import DayType
from gtfscrew.rules.files import DEFAULT_PRESET, RulesSource
from gtfscrew.store.stored_plan import StoredPlan

METHODS = ("optimize", "matching")


@dataclass(frozen=True, kw_only=True)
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
    start_from: StoredPlan | None = None
    keep: Sequence[str] = ()
    optimize_blocks: bool = False
    stop: threading.Event = field(default_factory=threading.Event)
    """Set this event to end the search with the best plan so far."""
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"--method: there is no '{self.method}'. {suggest(self.method, METHODS)}")
        if self.date and self.all_days:
            raise InputError("Give --date or --all-days, not both.")
        if (self.first_date or self.last_date) and not self.all_days:
            raise InputError("--first-date and --last-date go with --all-days.")
        if self.keep and not self.start_from:
            raise InputError("--keep needs --from, the plan whose runs are kept.")
        if self.time_limit is not None and not 0 < self.time_limit < 1e9:
            raise InputError("--time-limit must be above 0 seconds.")
        if self.seed < 0:
            raise InputError("--seed must be 0 or more.")
        if self.jobs is not None and self.jobs < 1:
            raise InputError("--jobs must be 1 or more.")

    @property
    def default_rules(self) -> RulesSource:
        """Return the rules to use if none are given: those of the plan being re-cut, or else the default preset."""
        return (self.start_from and self.start_from.rules) or DEFAULT_PRESET

    @property
    def cores(self) -> int:
        if self.jobs:
            return self.jobs
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1

    def allows(self, date: datetime.date) -> bool:
        if self.date:
            return date == self.date
        return (self.first_date or datetime.date.min) <= date <= (self.last_date or datetime.date.max)

    def days(self, day_types: Sequence[DayType], earlier: Sequence[Collection[datetime.date]]) -> list[DayType]:
        """Return the day types to plan. `earlier` has the dates of each day type of the plan that is being re-cut."""
        if self.all_days:
            return self._days_within(day_types)
        earlier_dates = [date for dates in earlier for date in dates]
        same = [day for day in day_types if day.trips and not set(earlier_dates).isdisjoint(day.dates)]
        if not self.date and (len(earlier) > 1 or (len(same) > 1 and self._starts_from_several_services)):
            # A re-cut of several day types is of those same ones, or of all if the feed has moved on to other dates.
            return same or list(day_types)
        running = {date for day in day_types if day.trips for date in day.dates}
        date = self.date or next((date for date in earlier_dates if date in running), None)
        day = day_type_on(day_types, date) if date else busiest(day_types)
        if not day.trips:
            raise InputError(
                f"No trip on {day.date:%Y%m%d} has times at its ends. Try {busiest(day_types).date:%Y%m%d}."
            )
        return [day]

    @property
    def _starts_from_several_services(self) -> bool:
        """Return whether the earlier plan joined services of its feed, whose trips may now differ from each other."""
        days = self.start_from.summary["days"] if self.start_from and self.start_from.planned_services else ()
        return any(len(day.get("crew_services", ())) > 1 for day in days)

    def _days_within(self, day_types: Sequence[DayType]) -> list[DayType]:
        within = [(day, tuple(filter(self.allows, day.dates))) for day in day_types]
        if not any(dates and day.trips for day, dates in within):
            span = f"{day_types[0].date:%Y%m%d} to {max(day.dates[-1] for day in day_types):%Y%m%d}"
            raise InputError(f"No trips run between --first-date and --last-date. Service runs from {span}.")
        days = (day.on(dates) for day, dates in within if dates)
        return sorted(days, key=lambda day: day.date)
