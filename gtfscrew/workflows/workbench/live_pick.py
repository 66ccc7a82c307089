"""This module holds a cafeteria pick in the workbench, as steps that are journalled and can be undone.

The pick has a journal of its own, so it lasts through any command that leaves the master week's runs and rules alone.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import asdict, astuple
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gtfscrew.editing.history import History, Values
from gtfscrew.errors import InputError
from gtfscrew.roster.cafeteria.outcome import Pick, opening
from gtfscrew.roster.cafeteria.pick import NOTHING_DECIDED, Cafeteria, Completion, Wanted
from gtfscrew.roster.cafeteria.repair import ANY_RUN
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.employees import Employee, read_employees
from gtfscrew.roster.qualification_notices import unknown_qualifications
from gtfscrew.roster.weekly_rules import OFF
from gtfscrew.store import names
from gtfscrew.store.journal import Journal
from gtfscrew.store.manifest import checksum, week_checksum
from gtfscrew.workflows.earlier_roster import EarlierRoster
from gtfscrew.workflows.workbench.open_plan import OpenPlan

_OFFER_MOVES = 20_000
"""Each offer gets a shorter search than a choice in a file does, because one click asks for many."""


class LivePick:
    def __init__(self, opened: OpenPlan) -> None:
        if opened.lines is None:
            raise InputError("Build a roster first, under Roster. It sets the period and the number of lines.")
        self.opened, self.stored, self.period = opened, opened.stored, opened.lines.period
        self.catalog = Catalog(
            [editor.cut() for editor in opened.run_editors], opened.plan.feed.routes, opened.plan.rules
        )
        self.journal = Journal(opened.folder, names.PICK_JOURNAL)
        self.history: History | None = None
        self.trouble = ""
        """This says why the pick in the journal cannot go on, if that is so."""
        try:
            found = self.journal.read()
        except ValueError as error:
            if isinstance(error, InputError):
                raise
            found, self.trouble = None, f"The record of the pick, {self.journal.path}, is damaged."
        if found and found.work_checksum != self._checksum:
            self.trouble = "The runs, the weekly rules or the master week have changed since the last pick began."
        elif found:
            self._resume(found.history)

    @cached_property
    def _checksum(self) -> str:
        """Return a checksum of all that makes a completion legal, and that gives its numbers their meaning."""
        catalog, blank = self.catalog, Cafeteria(self.catalog, self.period, ())
        runs = [duty.run_id for _, duty in catalog.duties], catalog.shifts.tolist(), catalog.pools.tolist()
        week = blank.day_names, blank.duties, blank.master.midnights.tolist(), week_checksum(catalog.rules)
        needs = [catalog.drivers.names, catalog.needs.tolist()] if catalog.needs.any() else []
        return checksum(repr((runs, week, *needs)).encode())

    def _resume(self, history: History) -> None:
        staff = [Employee(**own | {"days_off": frozenset(own["days_off"])}) for own in history.values["staff"]]
        self.history, self.cafeteria, self.trouble = history, Cafeteria(self.catalog, self.period, staff), ""

    def start(self, employees: Path | None) -> list[str]:
        """Begin a new pick, and return notices. An earlier pick's journal is set aside."""
        rules = self.opened.plan.rules
        earlier = EarlierRoster.of(self.stored, rules, is_recut=False)
        people, roster = self.opened.people(), self.opened.roster()
        listed, notices = read_employees(employees, list(rules.depots), people.names) if employees else ([], [])
        ids = [line.employee_id for line in (roster.lines if roster else ()) if line.employee_id]
        stand_ins = [Employee(each, qualifications=", ".join(rules.qualifications)) for each in ids]
        if not (pickers := listed or people.staff or stand_ins):
            raise InputError("The roster has no drivers. Choose a file of employees.")
        cafeteria = Cafeteria(self.catalog, self.period, pickers)
        state = opening(cafeteria, self.period, earlier.lines(self.period, self.catalog) if earlier else [])
        staff = [
            asdict(person) | {"seniority": place, "days_off": sorted(person.days_off)}
            for place, person in enumerate(cafeteria.staff)
        ]
        history = History({"staff": staff, "turn": 0, "wanted": list(NOTHING_DECIDED), **_line_values(state)})
        messages = [notice.message for notice in (*notices, *unknown_qualifications(listed, rules))]
        if self.journal.path.exists():
            messages.append(f"The record of the earlier pick is kept in {self.journal.set_aside()}.")
        self.journal.start(history, self.stored.version, self._checksum, self._checksum)
        self._resume(history)
        return messages

    @property
    def _history(self) -> History:
        if self.history is None:
            raise InputError("No pick has begun. Start one first.")
        return self.history

    @property
    def pick(self) -> Pick:
        lines = dict(self._history.under("line/"))
        columns = zip(*(lines[str(line)] for line in range(len(lines))), strict=True)
        state = Completion(*map(np.array, columns))
        return Pick(self.cafeteria, state)

    @property
    def driver(self) -> int | None:
        """Return whose turn it is, or None if all have had theirs."""
        drivers = self.pick.state.drivers
        return min(drivers[drivers >= self._history.values["turn"]].tolist(), default=None)

    @property
    def wanted(self) -> Wanted:
        return tuple(self._history.values["wanted"])

    def _next_choices(self) -> Iterator[Wanted]:
        """Yield the sets of days off, or once those are picked, each run of the next working day."""
        if (wanted := self.wanted) == NOTHING_DECIDED:
            yield from self.cafeteria.days_off_choices()
            return
        day = wanted.index(ANY_RUN)
        yield from ((*wanted[:day], duty, *wanted[day + 1 :]) for duty in self.cafeteria.duties[day])

    def same_run_onwards(self) -> Wanted | None:
        """Return the week with the run last picked on every later working day that has it, if any does."""
        if not (picked := [duty for duty in self.wanted if duty >= 0]):
            return None
        run = self.cafeteria.run_id(picked[-1])
        week = tuple(
            next((duty for duty in duties if self.cafeteria.run_id(duty) == run), own) if own == ANY_RUN else own
            for own, duties in zip(self.wanted, self.cafeteria.duties, strict=True)
        )
        return None if week == self.wanted else week

    def offers(self) -> dict[Wanted, str]:
        """Return each next choice with the reason why it is not offered, which is blank if it is."""
        if (driver := self.driver) is None:
            return {}
        state, same = self.pick.state, self.same_run_onwards()
        choices = [*self._next_choices(), *([same] if same else [])]
        found = {week: self.cafeteria.with_choice(state, driver, week, _OFFER_MOVES) for week in choices}
        return {week: each if isinstance(each, str) else "" for week, each in found.items()}

    def choose(self, wanted: Wanted) -> str:
        """Make one of the offered choices, and return the step's label. The last of a week ends the driver's turn."""
        driver = self._picker()
        if wanted != self.same_run_onwards() and wanted not in self._next_choices():
            raise InputError("That is not one of this driver's choices now. Reload the page.")
        if isinstance(state := self.cafeteria.with_choice(self.pick.state, driver, wanted, _OFFER_MOVES), str):
            raise InputError(f"That cannot be given: {state}.")
        days = zip(self.cafeteria.day_names, self.wanted, wanted, strict=True)
        new = [(name[:3], duty) for name, before, duty in days if duty not in (before, ANY_RUN)]
        duty = new[0][1] if new else OFF
        what = "days off" if duty == OFF else f"run {self.cafeteria.run_id(duty)}"
        label = f"{self.cafeteria.staff[driver].id} picks {what}: {' '.join(name for name, _ in new) or 'none'}"
        if ANY_RUN in wanted:
            return self._do(label, {"wanted": list(wanted), **_line_values(state)})
        return self._do(label, _turn_after(driver) | _line_values(state.closed(driver)))

    def pass_turn(self) -> str:
        driver = self._picker()
        return self._do(f"{self.cafeteria.staff[driver].id} is passed over", _turn_after(driver))

    def _picker(self) -> int:
        if (driver := self.driver) is None:
            raise InputError("Every driver has had their turn.")
        return driver

    def _do(self, label: str, changes: Values) -> str:
        step = self._history.step_to(label, changes)
        self.journal.add(step)
        self._history.do(step)
        return label

    def undo(self) -> str:
        if not self._history.done:
            raise InputError("There is nothing to undo.")
        self.journal.add("undo")
        return f"Undone: {self._history.undo().label}"

    def redo(self) -> str:
        if not self._history.undone:
            raise InputError("There is nothing to redo.")
        self.journal.add("redo")
        return f"Redone: {self._history.redo().label}"


def _turn_after(driver: int) -> dict[str, Any]:
    return {"turn": driver + 1, "wanted": list(NOTHING_DECIDED)}


def _line_values(state: Completion) -> dict[str, Any]:
    lines = zip(*(column.tolist() for column in astuple(state)), strict=True)
    return {f"line/{number}": list(line) for number, line in enumerate(lines)}
