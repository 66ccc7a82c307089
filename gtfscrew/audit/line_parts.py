"""This module divides one driver's weeks into the parts that clauses speak of, and measures them."""

from __future__ import annotations

import datetime
import math
from bisect import bisect_left
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import count, takewhile
from typing import NamedTuple

from gtfscrew.audit.parts import compares
from gtfscrew.audit.run_facts import facts_of_standby
from gtfscrew.clock import DAY, service_day_zero
from gtfscrew.model import Line, Roster, Shift, Standby
from gtfscrew.rules.clauses import line_quantities as lines
from gtfscrew.rules.clauses.line_quantities import REACH, day_words_of, fact_key
from gtfscrew.rules.clauses.terms import Condition, Measure, Part, Quantity, Test
from gtfscrew.rules.days import days_among, usual_days_among
from gtfscrew.rules.schema import Rules

Entry = Shift | Standby
_zero = lru_cache(maxsize=1024)(service_day_zero)


class Worked(NamedTuple):
    """This is a run or a standby on a day, counted from the roster's first. Its times are elapsed seconds."""

    day: int
    start: int
    end: int
    work: int
    entry: Entry
    facts: Mapping[str, float]


class LineItem(NamedTuple):
    """An item is one part of a line, which takes up the days `first` to `last`.

    A working day has its place among the work. A rest has the place and the day of the work that ends it.
    """

    part: Part
    first: int
    last: int
    place: int = -1


class LineParts:
    """This class holds the parts of a driver's dates or, with `usual`, of weeks that repeat without end."""

    def __init__(self, line: Line, roster: Roster, rules: Rules, usual: Sequence[Sequence[Entry]] = ()) -> None:
        self.line, self.roster, self.rules, self.is_usual = line, roster, rules, bool(usual)
        self._words, self._named = day_words_of(rules.line_terms), dict[int, Collection[str]]()
        self.days = 7 * (len(usual) or roster.weeks)
        if usual:
            # The weeks are repeated as far as any clause can look, to both sides.
            reach = max((term.each.days for term in rules.line_terms), default=0) + 2 * REACH
            weeks = range(-(reach // 7) - 1, len(usual) + REACH // 7 + 1)
            days = [(7 * week + roster.day_of(own.date), own) for week in weeks for own in usual[week % len(usual)]]
            self._named = dict(enumerate(usual_days_among(self._words, rules, roster.dates)))
        else:
            entries: list[Entry] = [*line.shifts, *line.standbys]
            days = [(roster.day_of(own.date), own) for own in entries]
        self.work = sorted((self._worked(*each) for each in days), key=lambda own: own[:3])
        self._days = [own.day for own in self.work]
        self._worked_days = set(self._days)

    def _worked(self, day: int, entry: Entry) -> Worked:
        zero = day * DAY if self.is_usual else _zero(entry.date, self.roster.timezone)
        if isinstance(entry, Standby):
            facts = facts_of_standby(entry, self.rules)
            return Worked(day, zero + entry.start, zero + entry.end, entry.work, entry, facts)
        hours, facts = entry.duty.stated or entry.duty, dict(entry.duty.on_line(self.line.type_in_clauses).facts)
        if entry.duty.stated:
            stated = {"sign_on": hours.start, "sign_off": hours.end, "work": hours.work}
            stated["spread"] = hours.end - hours.start
            facts |= {key: stated.get(fact.quantity.name, facts[key]) for key, fact in self.rules.run_facts.items()}
        return Worked(day, zero + hours.start, zero + hours.end, hours.work, entry, facts)

    def date_of(self, day: int) -> datetime.date:
        return self.roster.start + datetime.timedelta(day)

    def work_in(self, first: int, last: int) -> range:
        """Return the places of the work on these days."""
        return range(bisect_left(self._days, first), bisect_left(self._days, last + 1))

    def around(self, item: LineItem) -> LineItem:
        """Return the week of a part that lies within one day, or else the part itself."""
        first = item.last // 7 * 7
        return item if item.part.days > 1 else LineItem(lines.WEEK, first, first + 6)

    def ending_in(self, part: Part, first: int, last: int) -> Iterator[LineItem]:
        """Yield the parts whose last day is one of these. On dates, a period lies wholly within the roster."""
        if part.days > 1:
            # A usual week can fall anywhere in a period.
            step = min(7, part.step) if self.is_usual else part.step
            ends = (day for day in range(first, last + 1) if (day + 1) % step == 0)
            yield from (
                LineItem(part, end + 1 - part.days, end) for end in ends if self.is_usual or end + 1 >= part.days
            )
        elif part == lines.DAY_OFF:
            yield from (LineItem(part, day, day) for day in range(first, last + 1) if day not in self._worked_days)
        else:
            for place in self.work_in(first, last):
                is_no_run = part == lines.HELD_RUN and isinstance(self.work[place].entry, Standby)
                if not is_no_run and (part != lines.REST or self._follows(place)):
                    yield LineItem(part, self._days[place], self._days[place], place)

    def _follows(self, place: int) -> bool:
        """Say whether there is work at this place, with other work near enough before it to leave a rest between."""
        return 0 < place < len(self.work) and self._days[place] - self._days[place - 1] <= REACH

    def _rest_before(self, place: int) -> int:
        return self.work[place].start - self.work[place - 1].end if self._follows(place) else REACH * DAY

    def _as_repeated(self, day: int) -> int:
        """Return the day that stands for this one. Beyond the roster's ends, its first and last weeks repeat."""
        if self.is_usual or 0 <= day < self.days:
            return day
        return day % 7 + (0 if day < 0 else self.days - 7)

    def _is_off(self, day: int) -> bool:
        return self._as_repeated(day) not in self._worked_days

    def _of_day_off(self, name: str, day: int) -> float:
        if name == "days_off_together":
            sides = (range(day - 1, day - REACH, -1), range(day + 1, day + REACH))
            return min(REACH, 1 + sum(len(list(takewhile(self._is_off, side))) for side in sides))
        if name == "is_off_day_before":
            return self._is_off(day - 1)
        before = self._as_repeated(day - 1)
        return max([0, *(self.work[place].entry.end - DAY for place in self.work_in(before, before))])

    def _of_rest(self, name: str, place: int) -> float:
        before, after = self.work[place - 1], self.work[place]
        later = after.entry.start - before.entry.start
        return {
            "length": after.start - before.end,
            "days_off": max(0, after.day - before.day - 1),
            "sign_on_earlier": max(0, -later),
            "sign_on_later": max(0, later),
            "work_in_24_hours": before.work + min(after.work, max(0, before.start + DAY - after.start)),
        }[name]

    def _of_working_day(self, name: str, place: int) -> float:
        day = self._days[place]
        if name in ("rest_before", "rest_after"):
            return self._rest_before(place + (name == "rest_after"))
        if name == "days_in_row":
            return next(back for back in count(1) if back == REACH or day - back not in self._worked_days)
        earlier = self.work[bisect_left(self._days, day // 7 * 7) : place]
        return len(earlier) + 1 if name == "number" else sum(own.work for own in earlier)

    def value(self, quantity: Quantity, item: LineItem) -> float:
        if lines.is_of_the_run(quantity, item.part):
            return self.work[item.place].facts[fact_key(Condition(quantity))]
        if quantity.measure:
            return self._measured(quantity.measure, item)
        if quantity.name == "weekday":
            return self.date_of(item.last).weekday()
        if item.part == lines.DAY_OFF:
            return self._of_day_off(quantity.name, item.last)
        return (self._of_rest if item.part == lines.REST else self._of_working_day)(quantity.name, item.place)

    def _within(self, measure: Measure, whole: LineItem) -> list[LineItem]:
        if measure.each in (lines.PREVIOUS, lines.NEXT):
            place = whole.place - (measure.each == lines.PREVIOUS)
            return [LineItem(measure.each, self._days[place], self._days[place], place)]
        items = self.ending_in(measure.each, whole.first, whole.last)
        return [item for item in items if self.holds(measure.when, item) and not self.holds(measure.unless, item)]

    def _measured(self, measure: Measure, whole: LineItem) -> float:
        items = self._within(measure, whole)
        if measure.combine == "different":
            entries = (self.work[item.place].entry for item in items)
            return len({entry.duty.run_id for entry in entries if isinstance(entry, Shift)})
        values = [self.value(measure.of, item) if measure.of else 1 for item in items]
        if measure.combine == "least":
            return min(values, default=math.inf)
        if measure.combine in ("most", "range"):
            return max(values, default=0) - (min(values, default=0) if measure.combine == "range" else 0)
        # Rounding keeps a sum of fractions of seconds from missing a bound that it meets exactly.
        return round(math.fsum(values) * (7 / whole.part.days if measure.is_per_week else 1), 6)

    def meets(self, condition: Condition, item: LineItem) -> bool:
        quantity = condition.quantity
        if quantity.unit != "names":
            return compares(condition, self.value(quantity, item))
        if (measure := quantity.measure) and measure.of:
            return any(self.meets(condition._replace(quantity=measure.of), own) for own in self._within(measure, item))
        if quantity.name == "line_type":
            return self.line.type_in_clauses in condition.names
        if quantity.name != "day":
            return bool(self.work[item.place].facts[fact_key(condition)])
        if (day := item.last % 7 if self.is_usual else item.last) not in self._named:
            self._named[day] = days_among(self._words, self.rules, self.date_of(day))
        return any(word in self._named[day] for word in condition.names)

    def holds(self, test: Test, item: LineItem) -> bool:
        return any(all(self.meets(condition, item) for condition in alternative) for alternative in test)


def usual_parts(line: Line, roster: Roster, rules: Rules) -> LineParts:
    """Return the parts of the weeks that the line's driver usually works in turn, beginning with the line's own."""
    return LineParts(line, roster, rules, [own.week for own in roster.rota_of(line)])
