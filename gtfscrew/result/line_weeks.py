"""This module divides a roster's lines into weeks.

A line repeats a few weeks all year, so figures and text are worked out for each distinct week and not for each date.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

from gtfscrew.audit.line_parts import LineParts
from gtfscrew.audit.week_pay import WeekPay, amounts_in_week, overtimes_in_week, paying_terms, week_pay
from gtfscrew.model import Line, Roster, Shift, Standby
from gtfscrew.rules.schema import Rules

Entry = Shift | Standby
Made = TypeVar("Made")


class LineWeek(NamedTuple):
    """This is a week that a line works once or more. Its entries have the dates of the first time."""

    days: Sequence[Sequence[Entry]]
    leave: Sequence[int]
    """These are the days of leave, with the week's first day as 0."""
    pay: WeekPay


class LineWeeks(NamedTuple):
    line: Line
    distinct: Sequence[LineWeek]
    order: Sequence[int]
    """For each week of the roster, this is its place in `distinct`."""

    @property
    def shifts(self) -> list[Shift]:
        """Return the shifts of the distinct weeks, which have every run that the line works."""
        return [entry for week in self.distinct for day in week.days for entry in day if isinstance(entry, Shift)]

    def each(self, make: Callable[[LineWeek], Made]) -> list[Made]:
        """Return what `make` gives for each week of the roster, calling it once for each distinct week."""
        made = [make(week) for week in self.distinct]
        return [made[place] for place in self.order]


def line_weeks(roster: Roster, rules: Rules) -> list[LineWeeks]:
    places = {date: divmod(number, 7) for number, date in enumerate(roster.dates)}

    def weeks_of(line: Line) -> LineWeeks:
        # Dates outside the roster go into one more week, which is not used.
        outside = (roster.weeks, 0)
        entries: list[list[Entry]] = [[] for _ in range(roster.weeks + 1)]
        keys: list[list[object]] = [[] for _ in entries]
        for shift in line.shifts:
            week, day = places.get(shift.date, outside)
            entries[week].append(shift)
            keys[week] += (day, id(shift.duty), shift.service_id, shift.rota_line, shift.covers)
        for standby in line.standbys:
            week, day = places.get(standby.date, outside)
            entries[week].append(standby)
            keys[week].append((day, standby.start, standby.end, standby.off_duty))
        leave: dict[int, list[int]] = {}
        for week, day in (places.get(date, outside) for date in line.leave):
            leave.setdefault(week, []).append(day)
            keys[week].append(day)
        amounts: list[dict[str, float]] = [{}] * roster.weeks
        overtimes = amounts
        if paying_terms(rules):
            # What a clause pays can depend on the weeks around, and on the dates.
            parts = LineParts(line, roster, rules)
            amounts = [amounts_in_week(parts, week) for week in range(roster.weeks)]
            overtimes = [overtimes_in_week(parts, week) for week in range(roster.weeks)]
            for key, own, overtime in zip(keys, amounts, overtimes, strict=False):
                key += (*own.items(), *overtime.values())
        numbers: dict[tuple[object, ...], int] = {}
        order = [numbers.setdefault(tuple(key), len(numbers)) for key in keys[:-1]]
        distinct = []
        for week in map(order.index, range(len(numbers))):
            days: list[tuple[Entry, ...]] = [()] * 7
            for entry in entries[week]:
                days[places[entry.date][1]] += (entry,)
            pay = week_pay(entries[week], line.type_in_clauses, rules, amounts[week], week in leave)
            distinct.append(LineWeek(days, leave.get(week, ()), pay.with_overtime_of(overtimes[week])))
        return LineWeeks(line, distinct, order)

    return [weeks_of(line) for line in roster.lines]
