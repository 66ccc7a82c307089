"""This module works out which services run on which dates, and groups the dates into day types."""

from __future__ import annotations

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from gtfscrew.clock import WEEKDAYS
from gtfscrew.errors import InputError, some
from gtfscrew.feed.faults import Faults, row_name
from gtfscrew.feed.source import Tables
from gtfscrew.model import DayType, Notice
from gtfscrew.reading.values import parse_dates, parse_number

MOST_DAYS = 20 * 366
"""A weekly pattern is followed for at most this many days, because some feeds run to the year 9999."""


@dataclass(frozen=True)
class Calendar:
    """A calendar holds the weekly patterns of calendar.txt and the exceptions of calendar_dates.txt."""

    patterns: Mapping[str, tuple[tuple[bool, ...], datetime.date, datetime.date]]
    exceptions: Mapping[tuple[str, datetime.date], bool]

    @classmethod
    def read(cls, source: Tables, faults: Faults) -> Calendar:
        columns = ["service_id", *WEEKDAYS, "start_date", "end_date"]
        dated_columns = ["service_id", "date", "exception_type"]
        weekly = faults.unique(source.table("calendar.txt", columns), "service_id")
        dated = source.table("calendar_dates.txt", dated_columns)
        cells = [
            (f"{table.name}, {row_name(row)}, {column}", text)
            for table, column in ((weekly, "start_date"), (weekly, "end_date"), (dated, "date"))
            for row, text in table.rows(column)
        ]
        dates = parse_dates(cells)
        patterns = {}
        for row, service, *flags, start, end in weekly.rows(*columns):
            if bad := [flag for flag in flags if flag and parse_number(flag) not in (0, 1)]:
                raise InputError(f"{weekly.name}, {row_name(row)}: a weekday holds '{bad[0]}'. Write 1 or 0.")
            patterns[service] = (tuple(parse_number(flag) == 1 for flag in flags), dates[start], dates[end])
            if dates[start] > dates[end]:
                what = "ending before they start"
                faults.add("bad-calendar", weekly.name, what, "They give no dates.", [(row, service)])
            if not any(flags):
                what = "with every weekday blank"
                faults.add("bad-calendar", weekly.name, what, "They give no dates.", [(row, service)])
        exceptions: dict[tuple[str, datetime.date], bool] = {}
        for row, service, date, kind in dated.rows(*dated_columns):
            if parse_number(kind) not in (1, 2):
                raise InputError(
                    f"{dated.name}, {row_name(row)}: exception_type is '{kind}'. Write 1 (added) or 2 (removed)."
                )
            if (service, dates[date]) in exceptions:
                faults.add(
                    "duplicate-id", dated.name, "repeating a service and date", "The first was used.", [(row, service)]
                )
            exceptions.setdefault((service, dates[date]), parse_number(kind) == 1)
        return cls(patterns, exceptions)

    @property
    def services(self) -> set[str]:
        return {*self.patterns, *(service for service, _ in self.exceptions)}

    def _horizon(self) -> tuple[int, int]:
        """Return the first and last day to plan, as ordinals that are at most MOST_DAYS apart."""
        starts = [start.toordinal() for _, start, _ in self.patterns.values()] or [0]
        ends = [end.toordinal() for _, _, end in self.patterns.values()] or [0]
        if max(ends) - min(starts) <= MOST_DAYS:
            return min(starts), max(ends)
        today = datetime.date.today().replace(month=1, day=1).toordinal()
        first = max(min(starts), min(max(ends) - MOST_DAYS, today - MOST_DAYS // 2))
        return first, first + MOST_DAYS

    def notices(self) -> list[Notice]:
        first, last = self._horizon()
        if all(first <= start.toordinal() and end.toordinal() <= last for _, start, end in self.patterns.values()):
            return []
        span = " to ".join(f"{datetime.date.fromordinal(day):%Y%m%d}" for day in (first, last))
        return [Notice("long-calendar", f"calendar.txt spans over {MOST_DAYS // 366} years. Only {span} is planned.")]

    def services_by_date(self) -> dict[datetime.date, frozenset[str]]:
        first, last = self._horizon()
        active: dict[int, set[str]] = {}
        for service, (flags, start, end) in self.patterns.items():
            days = np.arange(max(first, start.toordinal()), min(last, end.toordinal()) + 1)
            for day in days[np.array(flags)[(days - 1) % 7]].tolist():
                active.setdefault(day, set()).add(service)
        for (service, date), added in self.exceptions.items():
            services = active.setdefault(date.toordinal(), set())
            (services.add if added else services.discard)(service)
        return {datetime.date.fromordinal(day): frozenset(active[day]) for day in sorted(active)}

    def day_types(self, trips_by_service: Mapping[str, int]) -> list[DayType]:
        """Group the dates by their services, in order of first date. Services without trips make no difference."""
        dates: dict[frozenset[str], list[datetime.date]] = {}
        for date, services in self.services_by_date().items():
            if running := frozenset(service for service in services if service in trips_by_service):
                dates.setdefault(running, []).append(date)
        return [
            DayType(days[0], tuple(days), services, sum(trips_by_service[service] for service in services))
            for services, days in dates.items()
        ]


def busiest(day_types: Sequence[DayType]) -> DayType:
    """Return the day type with the most trips, or the earliest of several.

    Trips that make a date unusual do not count.
    """
    return max(day_types, key=lambda day: day.trips - day.unusual_trips)


def day_type_on(day_types: Sequence[DayType], date: datetime.date) -> DayType:
    for day in day_types:
        if date in day.dates:
            return day.on(day.dates, date)
    dates = sorted(other for day in day_types for other in day.dates)
    nearest = sorted(sorted(dates, key=lambda other: abs(other - date))[:3])
    raise InputError(
        f"No trips run on {date:%Y%m%d}. Service runs from {dates[0]:%Y%m%d} to {dates[-1]:%Y%m%d}; the nearest "
        f"dates are {some(f'{other:%Y%m%d}' for other in nearest)}, "
        f"and the busiest is {busiest(day_types).date:%Y%m%d}."
    )
