"""This module says in words how each driver's usual week differs between two rosters."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from gtfscrew.audit.week_pay import usual_week_pay
from gtfscrew.clock import WEEKDAYS
from gtfscrew.export.pages.run_changes import DayChanges, RunsOfDay, change_in_paid_time, hours_of, length, span
from gtfscrew.model import Line, Roster, Shift, Standby
from gtfscrew.result.result import Result

Entry = Shift | Standby
LINE_KINDS = ("same work", "retimed", "other work", "new", "gone")


class DriverChange(NamedTuple):
    who: str
    kind: str
    """This is one of LINE_KINDS."""
    week: str
    """This names the line and its paid time, as they are now."""
    sentences: Sequence[str]


def driver_changes(old: Result, new: Result) -> list[DriverChange]:
    """Return the change for each driver, or nothing unless both plans have a master week.

    Lines are compared by their numbers where no employee can be followed, as when they have not been awarded yet.
    """
    if not (old.roster and new.roster) or not all(any(own.week for own in r.lines) for r in (old.roster, new.roster)):
        return []
    weeks = _Weeks(old, new)
    return [weeks.change(*each) for each in _paired_lines(old.roster, new.roster)]


def _paired_lines(old: Roster, new: Roster) -> Iterator[tuple[str, Line | None, Line | None]]:
    by_employee = all(not own.is_numbered and any(line.employee_id for line in own.lines) for own in (old, new))

    def key(line: Line) -> tuple[str, str]:
        return (line.employee_id, "") if by_employee and line.employee_id else ("", line.id)

    before, now = ({key(line): line for line in roster.lines} for roster in (old, new))
    for (employee, number), line in (before | now).items():
        person = f"{line.employee_name} ({line.employee_id})" if line.employee_name else line.employee_id
        if employee:
            yield person, before.get(key(line)), now.get(key(line))
        elif by_employee:
            if key(line) in now or number not in new.by_id:
                yield f"Line {number} (open)", old.by_id.get(number), now.get(key(line))
        else:
            holder = f", {person}" if person and key(line) in now and not new.is_numbered else ""
            yield f"Line {number}{holder}", before.get(key(line)), now.get(key(line))


def _paid(line: Line, result: Result) -> float:
    assert result.roster
    return usual_week_pay(line, result.roster, result.rules).paid


class _Weeks:
    def __init__(self, old: Result, new: Result) -> None:
        self.old, self.new = old, new
        self._days: dict[tuple[str, str], DayChanges] = {}

    def change(self, who: str, before: Line | None, now: Line | None) -> DriverChange:
        if now is None:
            return DriverChange(who, "gone", "", [f"Not in the new roster (was line {before and before.id})."])
        paid = _paid(now, self.new)
        week = f"{length(paid)} a week" + ("" if who.startswith(f"Line {now.id}") else f", line {now.id}")
        is_now = _by_weekday(now)
        if before is None:
            days = {day: f"{_work(entry)}." for day, entry in is_now.items()}
            return DriverChange(who, "new", week, [f"Days off: {_days_off(now)}.", *_by_days(days)])
        was = _by_weekday(before)
        found = {day: self._day(was.get(day), is_now.get(day)) for day in sorted({*was, *is_now})}
        kinds = {kind for kind, _ in found.values()}
        sentences = [*_line_sentences(before, now), *_by_days({day: words for day, (_, words) in found.items()})]
        if words := change_in_paid_time(_paid(before, self.old), paid):
            sentences.append(f"The week pays {words}.")
        if before.next_line != now.next_line:
            kinds.add("other work")
        return DriverChange(who, max(kinds, key=LINE_KINDS.index, default="same work"), week, sentences)

    def _day(self, before: Entry | None, now: Entry | None) -> tuple[str, str]:
        """Return the kind of change on one weekday, and the words for it."""
        if isinstance(before, Shift) and isinstance(now, Shift) and before.duty.run_id == now.duty.run_id:
            run = self._changes(before, now).runs[now.duty.run_id]
            is_moved = (before.start, before.end) != (now.start, now.end)
            was = f" (was {span(before.start, before.end)})" if hours_of(before.duty) != hours_of(now.duty) else ""
            if run.kind == "changed":
                return "other work", f"{_work(now)}{was}, has other trips."
            if run.kind == "retimed":
                return "retimed", f"{_work(now)}{was}, has the same trips at other times."
            if is_moved:
                return "retimed", f"{_work(now)}{was}, has the same trips."
            details = " ".join(run.sentences)
            return "same work", f"run {run.run_id} has the same trips. {details}" if details else ""
        if isinstance(before, Standby) and isinstance(now, Standby):
            if (before.start, before.end) == (now.start, now.end):
                return "same work", ""
            return "retimed", f"{_work(now)} (was {span(before.start, before.end)})."
        return "other work", f"{_work(now)} (was {_work(before)})."

    def _changes(self, before: Shift, now: Shift) -> DayChanges:
        if (services := (before.service_id, now.service_id)) not in self._days:
            old, new = (
                RunsOfDay(plan, next(cut for cut in plan.cuts if cut.service_id == service))
                for plan, service in zip((self.old, self.new), services, strict=True)
            )
            self._days[services] = DayChanges(old, new)
        return self._days[services]


def _line_sentences(before: Line, now: Line) -> Iterator[str]:
    if before.id != now.id:
        yield f"Moves to line {now.id} (was line {before.id})."
    if before.type != now.type:
        yield f"The line is {now.type or 'of no type'} (was {before.type or 'of no type'})."
    if before.next_line != now.next_line:
        yield f"In the rota, the next line is {now.next_line or 'none'} (was {before.next_line or 'none'})."
    if _days_off(before) != _days_off(now):
        yield f"Days off: {_days_off(now)} (were {_days_off(before)})."


def _by_weekday(line: Line) -> dict[int, Entry]:
    return {entry.date.weekday(): entry for entry in sorted(line.week, key=lambda entry: entry.date.weekday())}


def _work(entry: Entry | None) -> str:
    if entry is None:
        return "off"
    return f"{f'run {entry.duty.run_id}' if isinstance(entry, Shift) else 'standby'}, {span(entry.start, entry.end)}"


def _days_off(line: Line) -> str:
    return _named([day for day in range(7) if day not in _by_weekday(line)]) or "none"


def _by_days(words: dict[int, str]) -> Iterator[str]:
    """Yield a sentence for each set of weekdays with the same words."""
    for text in filter(None, dict.fromkeys(words.values())):
        yield f"{_named([day for day in words if words[day] == text])}: {text}"


def _named(days: Sequence[int]) -> str:
    names = [WEEKDAYS[day][:3].title() for day in days]
    is_range = len(days) > 2 and days[-1] - days[0] == len(days) - 1
    return f"{names[0]}\u2013{names[-1]}" if is_range else ", ".join(names)
