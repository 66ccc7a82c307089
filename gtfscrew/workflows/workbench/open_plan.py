"""This module holds one plan that is open for changes, with its editors, history and journal, and saves it."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from gtfscrew.audit.roster import with_standby_violations
from gtfscrew.cut.earlier import CarriedRuns
from gtfscrew.editing.history import History, Step, Values
from gtfscrew.editing.lines import LineEditor, line_values
from gtfscrew.editing.restoring import UnsavedChanges, restored
from gtfscrew.editing.runs import RunEditor, run_key, run_state
from gtfscrew.errors import Conflict, InputError, some
from gtfscrew.model import Cut, Line, Notice, Roster
from gtfscrew.result.result import Result
from gtfscrew.roster.people import People
from gtfscrew.store import names
from gtfscrew.store.journal import Journal, work_checksum
from gtfscrew.store.people_files import read_people
from gtfscrew.store.plan_files import plan_files
from gtfscrew.store.save import save
from gtfscrew.store.stored_plan import StoredPlan, version_in
from gtfscrew.workflows.memory import without_cycle_collection
from gtfscrew.workflows.read_back import as_written, unapplied_edits

_OUTDATED_BY_EDITS = (
    "negative-time",
    "no-relief-car",
    "re-cut",
    "tasks-edited",
    "pin-lost",
    "waiver-lapsed",
    "roster",
)
"""A change by hand makes these kinds of notice out of date."""


class OpenPlan:
    def __init__(self, folder: Path) -> None:
        self.folder, self.journal = folder, Journal(folder)
        self.stored = stored = StoredPlan.at(folder)
        if not stored.has_task_edits and stored.has_event_edits:
            raise unapplied_edits(stored)
        self.plan = as_written(stored)
        self.notices = [notice.message for notice in stored.task_edits.notices]
        self.saved = {
            key: value for day, cut in enumerate(self.plan.cuts) for key, value in self._runs(day, cut).items()
        }
        self.saved |= line_values(stored.roster_sheet)
        self.has_file_edits = stored.has_task_edits or stored.has_roster_edits or names.RULES in stored.changed
        if self.has_file_edits:
            self.notices.append("Your edits to the plan's files are shown here. Save to put them into the others.")
        self._people, self._names = read_people(stored)[0], stored.manifest.staff
        if self._people.unapplied and stored.roster_period():
            self.notices.append("The files of people have edits that the roster lacks. Apply them under People.")
        self._work_checksum = work_checksum(self.plan.cuts, stored.roster_period(), self._lines_in(self.saved))
        self._tasks_checksum = work_checksum(self.plan.cuts, None, ())
        self.unsaved_elsewhere: UnsavedChanges | None = None
        """This is what the user had not saved when a command replaced the plan, if it still fits the new plan."""
        self._is_journalled = False
        self.history = self._resumed_history() or History(self.saved)
        self.run_editors = [
            RunEditor(day, cut, self.plan.rules_of(cut), self.history) for day, cut in enumerate(self.plan.cuts)
        ]
        self.lines = None
        if period := stored.roster_period():
            dates = Roster(*period, (), stored.summary["roster"].get("lower_bound"), timezone=self.plan.feed.timezone)
            self.lines = LineEditor(dates, stored.roster_sheet, self.plan.rules, self.history, self._people)
        self._roster: tuple[int, Roster] | None = None
        self._differs = (-1, False)
        self._written_lines: tuple[Line, ...] | None = None

    @staticmethod
    def _lines_in(values: Values) -> list[str]:
        return [key for key in values if key.startswith("line/")]

    def _runs(self, day: int, cut: Cut) -> Values:
        """Return the day's runs as tasks.csv has them, as values for the history."""
        runs = CarriedRuns.by_id(self.stored.task_edits.trips_by_run(cut.service_id), cut.work).tasks
        waivers = {waiver.run_id: waiver for waiver in self.stored.waivers.get(cut.service_id, ())}
        return {
            run_key(day, run_id): run_state(tasks, run_id in cut.pins, waivers.get(run_id))
            for run_id, tasks in runs.items()
            if tasks
        }

    def _resumed_history(self) -> History | None:
        """Return the history from the journal if it belongs to this plan, and otherwise None."""
        try:
            found = self.journal.read()
        except ValueError as error:
            if isinstance(error, InputError):
                raise
            self.notices.append(f"The record of your unsaved changes is damaged. It is in {self.journal.set_aside()}.")
            return None
        if found is None:
            return None
        fits = found.work_checksum == self._work_checksum
        if fits and found.version == self.stored.version:
            self._is_journalled = True
            return found.history
        if fits and _without_piece_cuts(found.history.values) == self.saved:
            return found.history
        if not found.is_saved:
            message = f"{self.folder} was changed elsewhere while you had unsaved changes, and is shown as it now is."
            if fits or found.tasks_checksum == self._tasks_checksum:
                self.unsaved_elsewhere = UnsavedChanges(found.saved, found.history.values, has_same_lines=fits)
            else:
                message += f" Yours are recorded in {self.journal.set_aside()}."
            self.notices.append(message)
        return None

    @property
    def is_changed(self) -> bool:
        if self._differs[0] != self.history.changes:
            self._differs = (self.history.changes, _without_piece_cuts(self.history.values) != self.saved)
        return self.has_file_edits or self._differs[1]

    @property
    def is_outdated(self) -> bool:
        return version_in(self.folder) != self.stored.version

    def _journal(self) -> Journal:
        """Return the journal, and start it if need be.

        It starts at the first step, so that merely looking at a plan writes nothing.
        """
        if not self._is_journalled:
            if self.unsaved_elsewhere:
                self.journal.set_aside()
            self.journal.start(self.history, self.stored.version, self._work_checksum, self._tasks_checksum)
            self._is_journalled = True
        return self.journal

    def do(self, step: Step) -> Step:
        if step.after:
            self._journal().add(step)
            self.history.do(step)
        return step

    def undo(self) -> Step:
        if not self.history.done:
            raise InputError("There is nothing to undo.")
        self._journal().add("undo")
        return self.history.undo()

    def redo(self) -> Step:
        if not self.history.undone:
            raise InputError("There is nothing to redo.")
        self._journal().add("redo")
        return self.history.redo()

    def restore_unsaved(self) -> Step:
        if self.unsaved_elsewhere is None:
            raise InputError("There are no unsaved changes to bring back.")
        days, dates = [cut.work.day.dates for cut in self.plan.cuts], self.lines.period.dates if self.lines else ()
        changes, left_out = restored(self.unsaved_elsewhere, self.history.values, days, dates)
        # Starting the journal sets the earlier one aside, which must happen even if nothing can be brought back.
        self._journal()
        step = self.do(self.history.step_to("Bring back your unsaved version", changes))
        if left_out:
            self.notices.append(
                f"The roster has changed since, so your changes to {some(left_out, 10)} were not brought back."
            )
        self.unsaved_elsewhere = None
        return step

    def roster(self) -> Roster | None:
        if self.lines and (self._roster is None or self._roster[0] != self.history.changes):
            roster = self.lines.roster([editor.cut() for editor in self.run_editors])
            roster = self._people.with_hours_audited(with_standby_violations(roster, self.plan.rules))
            people = self._people.with_drivers_of(roster.lines, self._names)
            roster = people.with_qualifications_audited(roster, self.plan.feed, self.plan.rules)
            self._roster = (self.history.changes, roster)
        return self._roster[1] if self._roster else None

    def people(self) -> People:
        """Return the records of people, with the lines' drivers as they are on the screen."""
        if (roster := self.roster()) is None or self.lines is None:
            return self._people
        people = self._people.with_drivers_of(roster.lines, self._names)
        return people.with_edits(self.lines.saved_lines, roster.lines)

    @property
    def roster_violations(self) -> int:
        """Return how many violations the roster had when it was last saved or shown.

        Auditing it again each time would slow every move of a piece.
        """
        if self._roster:
            return len(self._roster[1].violations)
        return (self.stored.summary.get("roster") or {}).get("violations", 0)

    def result(self) -> Result:
        """Return the plan as it is on the screen."""
        notices = [notice for notice in self.plan.notices if notice.kind not in _OUTDATED_BY_EDITS]
        if self.is_changed:
            notices.append(Notice("hand-made", "This plan was changed by hand in the workbench."))
        if roster := self.roster():
            manifest = self.stored.manifest
            is_bid = manifest.is_bid or self.people().awards != self._people.awards
            roster = replace(roster, hand_made=self.is_changed or manifest.hand_rostered, is_bid=is_bid)
        return replace(
            self.plan,
            cuts=tuple(editor.cut() for editor in self.run_editors),
            notices=tuple(notices),
            roster=roster,
            people=self.people(),
        )

    def _write(self, folder: Path, replaces: str) -> tuple[bytes, list[str]]:
        result = self.result()
        if not any(cut.duties for cut in result.cuts):
            raise InputError("All the work is open, so there is no plan to save. Make a run first.")
        new = plan_files(result, folder, self.stored, self._written_lines)
        manifest = new.manifest.model_copy(update={"hand_made": self.is_changed or new.manifest.hand_made})
        return new.files[names.TASKS], save(
            [replace(new, manifest=manifest, replaces=replaces, rights_from=self.folder)]
        )

    @without_cycle_collection()
    def save_as(self, folder: Path) -> list[str]:
        """Save a copy into a folder that has no plan, and return the notices."""
        return self._write(folder, "")[1]

    def revert(self, label: str) -> None:
        """Go back to the saved plan, as a step that can be undone."""
        self.do(self.history.step_to(label, dict.fromkeys(self.history.values) | self.saved))

    @without_cycle_collection()
    def save(self) -> list[str]:
        self._journal()
        tasks, notices = self._write(self.folder, self.stored.version)
        stored = StoredPlan.at(self.folder)
        if stored.files.get(names.TASKS) != tasks:
            raise Conflict(f"{self.folder} was saved, and then at once changed elsewhere.")
        self.stored, self.saved, self.has_file_edits = stored, _without_piece_cuts(self.history.values), False
        self._written_lines = roster.lines if (roster := self.roster()) else None
        self.notices, self._differs = [], (self.history.changes, False)
        self.journal.start(self.history, stored.version, self._work_checksum, self._tasks_checksum)
        return notices


def _without_piece_cuts(values: Values) -> dict[str, object]:
    """Return the values without the places where the user has cut pieces, which matter only on the screen."""
    return {key: value for key, value in values.items() if not key.startswith("cuts/")}
