"""This module changes a roster's lines by hand, and audits them."""

from __future__ import annotations

import datetime
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, TypedDict

from gtfscrew.audit.assignments import ListedLine
from gtfscrew.audit.roster import audited_roster, line_violations
from gtfscrew.editing.history import History, Step, Values
from gtfscrew.errors import InputError, printable
from gtfscrew.model import Cut, Duty, Line, Roster, Shift, Standby, Violation
from gtfscrew.reading.ids import Ids
from gtfscrew.roster.people import People
from gtfscrew.roster.usual import with_master_week
from gtfscrew.rules.schema import Rules

_LONGEST_TEXT = 80
DutiesByDate = dict[datetime.date, tuple[str, dict[str, Duty]]]


class LineState(TypedDict):
    """This says who has a line and when they are on leave.

    The line's work on each date has a key of its own, so that a step holds only the dates that it changes.
    """

    employee_id: str
    employee_name: str
    leave: list[str]


class _BuiltLine(NamedTuple):
    """This is an audited line, with the values that it was built from and the runs that they name."""

    state: LineState
    cells: Sequence[Any]
    run_ids: set[str]
    line: Line
    violations: list[Violation]


def _cell_key(line: str, date: datetime.date) -> str:
    return f"cell/{date}/{line}"


def line_values(sheet: Iterable[ListedLine]) -> Values:
    """Return the roster as values for the history: a state for each line, and a cell for each date that it works.

    A cell lists the line's standbys and runs on that date, each run with the line that it covers.
    """
    values: dict[str, Any] = {}
    for line, rows in (own for own in sheet if own.line.id):
        leave = [str(date) for date in line.leave]
        values[f"line/{line.id}"] = LineState(
            employee_id=line.employee_id, employee_name=line.employee_name, leave=leave
        )
        for row in rows:
            cell = {"run": row.run_id, "rota_line": row.rota_line, "covers": row.covers}
            values.setdefault(_cell_key(line.id, row.date), []).append(cell)
        for standby in line.standbys:
            values.setdefault(_cell_key(line.id, standby.date), []).append({"standby": [standby.start, standby.end]})
    return values


def renumbered_in_lines(history: History, dates: Sequence[datetime.date], run_id: str, new_id: str) -> Values:
    """Return the changes that give a run its new number in the roster.

    Whoever worked the run keeps it. A line that still names a deleted run with the new number does not gain this one.
    """
    own, changes = set(map(str, dates)), {}
    for key, cell in history.under("cell/"):
        if key.partition("/")[0] in own and any(each.get("run") in (run_id, new_id) for each in cell):
            kept = (each for each in cell if each.get("run") != new_id)
            changes[f"cell/{key}"] = [
                each | {"run": new_id} if each.get("run") == run_id else each for each in kept
            ] or None
    return changes


class LineEditor:
    """This makes the steps that change a roster, and builds the roster from the history.

    A run that no line holds is open work, and a run that no longer exists leaves its line a day off.
    """

    def __init__(
        self, period: Roster, sheet: Sequence[ListedLine], rules: Rules, history: History, people: People
    ) -> None:
        self._names, self._away = people.names, people.dates_away(period)
        self.period, self.rules, self.history = period, rules, history
        self.saved_lines = {own.line.id: own.line for own in sheet if own.line.id}
        self._built: dict[str, _BuiltLine] = {}
        self._duties: dict[tuple[str, str], Duty] = {}
        self._keys = [f"cell/{date}/" for date in period.dates]

    def roster(self, cuts: Sequence[Cut]) -> Roster:
        duties: DutiesByDate = {}
        for cut in cuts:
            duties |= dict.fromkeys(cut.work.day.dates, (cut.service_id, {duty.run_id: duty for duty in cut.duties}))
        before, self._duties = self._duties, {(cut.service_id, own.run_id): own for cut in cuts for own in cut.duties}
        changed = {key[1] for key in before | self._duties if before.get(key) is not self._duties.get(key)}
        lines = [self._current(line, duties, changed) for line in self.saved_lines.values()]
        held: dict[datetime.date, set[str]] = {date: set() for date in self.period.dates}
        for shift in (shift for line in lines for shift in line.shifts):
            held[shift.date].add(shift.duty.run_id)
        open_work = tuple(
            Shift(date, duties[date][0], duty)
            for date in self.period.dates
            for duty in duties.get(date, ("", {}))[1].values()
            if duty.run_id not in held[date]
        )
        roster = with_master_week(replace(self.period, lines=tuple(lines), open_work=open_work), cuts)
        return audited_roster(roster, cuts, self.rules, of_line=lambda line: self.violations_of(line.id))

    def _current(self, saved: Line, duties: DutiesByDate, changed_runs: set[str]) -> Line:
        """Return the line as it now is. It is built and audited again only if its values or its runs have changed."""
        values, built = self.history.values, self._built.get(saved.id)
        state, cells = values[f"line/{saved.id}"], [values.get(key + saved.id, ()) for key in self._keys]
        if not built or (built.state, built.cells) != (state, cells) or not changed_runs.isdisjoint(built.run_ids):
            line = self._line(saved, state, cells, duties)
            run_ids = {each["run"] for cell in cells for each in cell if "run" in each}
            built = _BuiltLine(state, cells, run_ids, line, line_violations(line, self.period, self.rules))
            self._built[saved.id] = built
        return built.line

    def _line(self, saved: Line, state: LineState, cells: Sequence[Any], duties: DutiesByDate) -> Line:
        shifts, standbys = [], []
        for date, cell in zip(self.period.dates, cells, strict=True):
            service_id, runs = duties.get(date, ("", {}))
            for each in cell:
                if "standby" in each:
                    standbys.append(Standby(date, *each["standby"]))
                elif each["run"] in runs:
                    shifts.append(Shift(date, service_id, runs[each["run"]], each["rota_line"], each["covers"]))
        staff: dict[str, Any] = {"employee_id": state["employee_id"], "employee_name": state["employee_name"]}
        leave = tuple(map(datetime.date.fromisoformat, state["leave"]))
        return replace(saved, shifts=tuple(shifts), standbys=tuple(standbys), leave=leave, **staff)

    def violations_of(self, line: str) -> list[Violation]:
        """Return the line's violations as the last call of `roster` found them."""
        return self._built[line].violations

    def _known(self, line: str) -> str:
        if line not in self.saved_lines:
            raise InputError(f"The roster has no line {line}.")
        return line

    def _dates(self, date: datetime.date, every_week: bool) -> tuple[list[datetime.date], str]:
        if date not in self.period.dates:
            raise InputError(f"{date} is outside the roster's weeks.")
        if every_week:
            return [other for other in self.period.dates if other.weekday() == date.weekday()], f"every {date:%A}"
        return [date], f"{date:%a} {date}"

    def _given(self, line: str, date: datetime.date, cell: Sequence[dict[str, Any]]) -> Values:
        """Return the change that gives a line this work on this date.

        In a rota, the work counts as that of the line which the driver has reached that week.
        """
        first = 7 * (self.period.day_of(date) // 7)
        week = (self.history.values.get(_cell_key(line, other), ()) for other in self.period.dates[first : first + 7])
        reached = next((each["rota_line"] for own in week for each in own if "run" in each), "")
        given = [each | {"rota_line": reached} if "run" in each else each for each in cell]
        return {_cell_key(line, date): given or None}

    def swap_days(self, one: str, other: str, date: datetime.date, every_week: bool) -> Step:
        dates, when = self._dates(date, every_week)
        changes: dict[str, Any] = {}
        for day in dates:
            for giver, taker in ((one, other), (other, one)):
                changes |= self._given(self._known(taker), day, self.history.values.get(_cell_key(giver, day), ()))
        return self.history.step_to(f"Swap {when} between lines {one} and {other}", changes)

    def give_run(self, line: str, run_id: str, date: datetime.date, every_week: bool, roster: Roster) -> Step:
        """Give a line an open run in place of what it had. With a blank `run_id`, what it had just becomes open."""
        dates, when = self._dates(date, every_week)
        is_open = {shift.date for shift in roster.open_work if shift.duty.run_id == run_id}
        cell = [{"run": run_id, "covers": ""}] if run_id else []
        changes: dict[str, Any] = {}
        for day in dates:
            changes |= self._given(self._known(line), day, cell) if day in is_open or not run_id else {}
        label = f"Give run {run_id} to line {line}, {when}" if run_id else f"Free line {line}, {when}"
        return self.history.step_to(label, changes)

    def give_line(self, line: str, employee_id: str, name: str) -> Step:
        """Give a line to an employee, in exchange for any other that they have. Leave goes with the employee."""
        employee_id, name = (" ".join(printable(text).split())[:_LONGEST_TEXT] for text in (employee_id, name))
        earlier, changes = self.history.values[f"line/{self._known(line)}"], {}
        staff = Ids([*(own["employee_id"] for _, own in self._staff()), *self._names])
        # The line's own driver is left out, so that the spelling of an id can be corrected.
        if (meant := staff.one(employee_id, f"Line {line}", "employee")) and meant != earlier["employee_id"]:
            employee_id = meant
        name, leave = name or self._names.get(employee_id, ""), sorted(map(str, self._away.get(employee_id, ())))
        state = LineState(employee_id=employee_id, employee_name=name if employee_id else "", leave=leave)
        for other, own in self._staff():
            if employee_id and own["employee_id"] == employee_id:
                state |= {"leave": own["leave"], "employee_name": name or own["employee_name"]}
                changes[f"line/{other}"] = earlier
        label = f"Give line {line} to {employee_id}" if employee_id else f"Open line {line}"
        return self.history.step_to(label, changes | {f"line/{line}": state})

    def _staff(self) -> Iterator[tuple[str, LineState]]:
        return self.history.under("line/")
