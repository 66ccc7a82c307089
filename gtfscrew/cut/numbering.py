"""Run numbers: a series for each kind of day, divided by duty type and depot, in which a number means one run."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from gtfscrew.cut.earlier import Timing, timing_of, trip_parts_of
from gtfscrew.model import Cut, DayType
from gtfscrew.rules.days import day_type_name
from gtfscrew.rules.schema import Numbering, Rules

_RARER = 4
"""A day type with so many times fewer dates than a similar one is taken for a holiday."""


class Series(NamedTuple):
    key: str
    """The key of [numbering] that the series comes from."""
    first: int


def series_of(rules: Rules, day: DayType) -> Series:
    """Return the series of the day's run numbers: that of its name, or else that of its days of the week."""
    numbering = rules.numbering
    if (name := day_type_name(rules, day.date)) in numbering.day_types:
        return Series(f"day_types.{name}", numbering.day_types[name])
    key = day.numbering_series
    return Series(key, numbering.first if (own := getattr(numbering, key)) is None else own)


def may_take_numbers(day: DayType, series: Series, other: DayType, other_series: Series) -> bool:
    """Say whether a day type may have the runs of another with much the same trips, and so its run numbers.

    A holiday on the Sunday timetable may have Sunday's. An ordinary Sunday may not have Saturday's, nor a Saturday the
    weekday's, unless their series start from the same number anyway.
    """
    if series.first == other_series.first:
        return True
    is_rare = _RARER * len(day.dates) <= len(other.dates)
    return is_rare and (series.key == "first" or (series.key in ("saturday", "sunday") and len(day.dates) <= 2))


class RunNumbers:
    """This hands out numbers that no earlier run had, so that a new run is not mistaken for a dropped one."""

    def __init__(self, numbering: Numbering, first: int, earlier: Collection[str]) -> None:
        self._numbering, self._first = numbering, first
        self._taken = {int(run_id) for run_id in earlier if run_id.isdecimal()}
        firsts = {first, numbering.first, numbering.saturday, numbering.sunday, *numbering.day_types.values()}
        self._starts = sorted(
            own + by_type + by_depot
            for own in firsts
            if own is not None
            for by_type in {0, *numbering.type_offsets.values()}
            for by_depot in {0, *numbering.depot_offsets.values()}
        )

    def take(self, duty_type: str, depot: str) -> str:
        """Return the number after the highest of the run's series. A full series runs on into the next one."""
        start = self._first + self._numbering.type_offsets.get(duty_type, 0)
        start += self._numbering.depot_offsets.get(depot, 0)
        end = next((other for other in self._starts if other > start), None)
        own = [number for number in self._taken if start <= number and (end is None or number < end)]
        number = next(number for number in count(max(own, default=start)) if number not in self._taken)
        self._taken.add(number)
        return str(number)


class NumberedDay(NamedTuple):
    cut: Cut
    series: Series
    settled: Collection[str]
    """These runs are as they were in the earlier plan, or are pinned, so they keep their numbers."""
    earlier: Collection[str]
    """These are the numbers that the earlier plan used."""

    def shares_numbers_with(self, other: Series) -> bool:
        """Two series that start from the same number are meant to be told apart by the day of the week."""
        return self.series == other or self.series.first != other.first


def numbers_apart(days: Sequence[NumberedDay], numbering: Numbering) -> list[dict[str, str]]:
    """Return the new number of each run, so that across the day types a number means one run and a run has one number.

    Days that come first in the list have the first choice.
    """
    timings = [
        {duty.run_id: timing_of(trip_parts_of(duty.tasks), day.cut.work.rider_trips) for duty in day.cut.duties}
        for day in days
    ]
    numbers = [{run_id: run_id for run_id in day.settled} for day in days]
    for day, own, new in zip(days, timings, numbers, strict=True):
        peers = [place for place, other in enumerate(days) if other.shares_numbers_with(day.series)]
        used = {number for place in peers for number in numbers[place].values()}
        numbers_of_timing: dict[Timing, list[str]] = {}
        for place in (place for place in peers if days[place].series == day.series):
            for run_id, number in numbers[place].items():
                numbers_of_timing.setdefault(timings[place][run_id], []).append(number)
        for run_id in (run_id for run_id in own if run_id not in new):
            free = [number for number in numbers_of_timing.get(own[run_id], ()) if number not in new.values()]
            if free:
                new[run_id] = run_id if run_id in free else free[0]
        earlier = {run_id for place in peers for run_id in days[place].earlier}
        new |= {run_id: run_id for run_id in own if run_id not in new and run_id not in used and run_id in day.earlier}
        fresh = RunNumbers(numbering, day.series.first, {*used, *earlier, *new.values()})
        for duty in sorted(day.cut.duties, key=lambda duty: _in_order(duty.run_id)):
            if duty.run_id not in new:
                new[duty.run_id] = fresh.take(duty.type, duty.tasks[0].depot)
    return numbers


def renumbered(cut: Cut, numbers: Mapping[str, str]) -> Cut:
    """Return the cut with these new numbers for its runs. A run with a pin or a waiver must keep its number."""
    duties = (replace(duty, run_id=numbers[duty.run_id]) for duty in cut.duties)
    return replace(
        cut,
        duties=tuple(sorted(duties, key=lambda duty: _in_order(duty.run_id))),
        violations=tuple(replace(each, run_id=numbers.get(each.run_id, each.run_id)) for each in cut.violations),
    )


def _in_order(run_id: str) -> tuple[int, str]:
    return len(run_id), run_id
