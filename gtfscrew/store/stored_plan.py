"""This module reads a plan back from a plan folder, or from anyone's TODS package."""

from __future__ import annotations

import datetime
import io
import json
import os
import zipfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from gtfscrew.audit.assignments import ListedLine
from gtfscrew.errors import InputError
from gtfscrew.feed.earlier_tods import RUN_FILES
from gtfscrew.feed.runs import EVENTS_FILE, Package
from gtfscrew.feed.source import Source
from gtfscrew.feed.tods import open_package, read_package
from gtfscrew.model import Notice, Roster, Standby, Waiver
from gtfscrew.reading.tables import Table
from gtfscrew.reading.values import as_date
from gtfscrew.rules.files import parse_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.store import names
from gtfscrew.store.access import FileUnavailable, is_owner_file
from gtfscrew.store.lock import locked
from gtfscrew.store.manifest import Manifest, checksum, damage_error, parse_json
from gtfscrew.store.migrations import runs_from_events
from gtfscrew.store.roster_sheet import Row, lines_in, read_roster_rows
from gtfscrew.store.swap import recover
from gtfscrew.store.task_edits import TaskEdits, read_task_edits

Location = str | os.PathLike[str]
_READ_BACK = (
    names.MANIFEST,
    names.TASKS,
    names.RULES,
    names.ROSTER,
    names.EVENTS,
    *names.WORKBOOKS.values(),
    *names.RECORDS.values(),
)


def version_in(folder: Path) -> str:
    """Return the version of the plan that this folder holds now, or "" if it has none."""
    with locked(folder):
        return _version_of({name: (folder / name).read_bytes() for name in _READ_BACK if (folder / name).is_file()})


def _version_of(files: Mapping[str, bytes]) -> str:
    sums = "".join(f"{name}{checksum(files[name])}" for name in _READ_BACK if name in files)
    return checksum(sums.encode()) if names.MANIFEST in files else ""


@dataclass(frozen=True)
class StoredPlan:
    """This is a snapshot of a plan's files, so that nothing done to its folder afterwards can mix two plans.

    `folder` is set if this is a plan that gtfscrew wrote, or the tods folder or zip of one.
    """

    path: Path
    folder: Path | None
    files: Mapping[str, bytes] = field(default_factory=dict, repr=False)

    @classmethod
    def at(cls, location: Location) -> StoredPlan:
        path = Path(location)
        is_part = path.name in (names.TODS, names.MERGED_FEED) and not (path / names.MANIFEST).is_file()
        folder = path.parent if is_part else path
        with locked(folder):
            recover(folder)
            if not path.exists():
                raise InputError(f"{path} does not exist. Give a plan folder, or a folder or zip of runs.")
            return cls.while_locked(folder, path) or cls(path, None)

    @classmethod
    def while_locked(cls, folder: Path, path: Path | None = None) -> StoredPlan | None:
        """Return the plan in this folder, or None if it has none. The caller must hold the lock."""
        if not (folder / names.MANIFEST).is_file():
            return None
        try:
            data = (folder / names.MANIFEST).read_bytes()
            in_tods = [
                f"{names.TODS}/{each.name}" for each in (folder / names.TODS).glob("*.*") if not is_owner_file(each)
            ]
            known = [*Manifest.parse(data, folder).files, *in_tods, *names.WORKBOOKS.values(), *names.RECORDS.values()]
            present = (name for name in known if (folder / name).is_file())
            files = {name: (folder / name).read_bytes() for name in dict.fromkeys(present)}
        except OSError as error:
            raise FileUnavailable(
                f"{error.filename or folder} cannot be read: {error.strerror}. Close it if it is open, and try again."
            ) from None
        return cls(path or folder, folder, files | {names.MANIFEST: data})

    @property
    def is_whole_folder(self) -> bool:
        return self.path == self.folder

    def is_in(self, folder: Path) -> bool:
        return self.folder is not None and self.folder.resolve() == folder.resolve()

    def read(self, name: str) -> bytes:
        if self.folder is None:
            raise InputError(
                f"{self.path} is not a plan folder: it has no {names.MANIFEST}. "
                "Give a folder that `gtfscrew plan` wrote."
            )
        if name not in self.files:
            raise InputError(f"{self.folder} has lost its {name}. Restore it, or plan again.")
        return self.files[name]

    def sheet(self, name: str) -> tuple[str, bytes]:
        """Return the name and content of a table that users edit, or of the workbook that they saved it as."""
        if (workbook := names.WORKBOOKS[name]) not in self.files:
            return name, self.read(name)
        if name in self.changed:
            raise InputError(f"{self.folder} has edits in {name} and also has {workbook}. Move one of them away.")
        return workbook, self.files[workbook]

    def may_be_edited(self, name: str) -> bool:
        return self.folder is not None and (
            names.WORKBOOKS[name] in self.files or name in (*self.changed, *self.unverified)
        )

    def is_edited_record(self, name: str) -> bool:
        """Return whether a file of people was changed by hand, or put into the folder by hand."""
        return name in self.files and (name in self.changed or name not in self.manifest.files)

    def _path_of(self, name: str) -> Path:
        return (self.folder or self.path) / name

    @cached_property
    def manifest(self) -> Manifest:
        return Manifest.parse(self.read(names.MANIFEST), self.folder or self.path)

    @cached_property
    def summary(self) -> dict[str, Any]:
        summary = parse_json(self.read(names.SUMMARY), self._path_of(names.SUMMARY), "days")
        try:
            summary["feed"], summary["method"], summary["days"][0]
            for day in summary["days"]:
                day["service_id"], day["trips"], [as_date(date) for date in (day["date"], *day["dates"])]
            if roster := summary.get("roster"):
                as_date(roster["start"]), range(roster["weeks"])
        except (LookupError, TypeError, ValueError) as error:
            raise damage_error(self._path_of(names.SUMMARY), error) from None
        return summary

    @cached_property
    def planned_services(self) -> dict[datetime.date, str]:
        """Return the service_id of each date's day type. This is empty for anyone else's package."""
        # The runs can be checked without a summary, and whatever needs one reports that it is lost or damaged.
        with suppress(InputError):
            return {as_date(date): day["service_id"] for day in self.summary["days"] for date in day["dates"]}
        return {}

    @cached_property
    def rules(self) -> Rules | None:
        return self.own_rules() if self.folder else None

    def own_rules(self) -> Rules:
        return parse_rules(self.read(names.RULES), self._path_of(names.RULES))

    @property
    def tods_files(self) -> dict[str, bytes]:
        prefix = f"{names.TODS}/"
        return {name.removeprefix(prefix): data for name, data in self.files.items() if name.startswith(prefix)}

    @cached_property
    def package(self) -> Package:
        if self.folder is None:
            return read_package(open_package(self.path))
        if self.path.name == names.MERGED_FEED and not self.is_whole_folder:
            return read_package(Source.zipped(str(self.path), self.read(names.MERGED_FEED), EVENTS_FILE))
        if not self.tods_files:
            self.read(names.TODS)
        return read_package(Source.in_memory(str(self._path_of(names.TODS)), self.tods_files, EVENTS_FILE))

    def forget_package(self) -> None:
        """Free the memory that `package` takes. It is read again if it is needed."""
        vars(self).pop("package", None)

    def feed_source(self) -> Source:
        """Return the feed that was planned, from the plan's own copy and without the plan's runs."""
        name = str(self._path_of(names.MERGED_FEED))
        source = Source.zipped(name, self.read(names.MERGED_FEED), "trips.txt")
        return replace(source, members={each: size for each, size in source.members.items() if each not in RUN_FILES})

    @cached_property
    def version(self) -> str:
        """Return a checksum that changes whenever a command or a person changes a file that the plan is read from."""
        return _version_of(self.files)

    @property
    def waivers(self) -> dict[str, list[Waiver]]:
        return self.manifest.waivers if self.folder else {}

    @cached_property
    def changed(self) -> list[str]:
        """Return the names of the plan's files that differ from what gtfscrew wrote."""
        sums = self.manifest.checksums
        changed = [name for name in self._own_files() if name in sums and checksum(self.files[name]) != sums[name]]
        if json.loads(self.files[names.MANIFEST]).keys() - Manifest.model_fields.keys():
            changed.append(names.MANIFEST)
        return changed

    @cached_property
    def unverified(self) -> list[str]:
        """Return the names of files that may have been changed, because the version that wrote them kept no checksums.

        A TODS file that equals its copy in the plan's zip is known to be unchanged.
        """
        unknown = [name for name in self._own_files() if name not in self.manifest.checksums]
        copies = {}
        if unknown:
            with (
                suppress(InputError, zipfile.BadZipFile),
                zipfile.ZipFile(io.BytesIO(self.read(names.MERGED_FEED))) as archive,
            ):
                in_both = self.tods_files.keys() & archive.namelist()
                copies = {f"{names.TODS}/{name}": archive.read(name) for name in in_both}
        return [name for name in unknown if copies.get(name) != self.files[name]]

    def _own_files(self) -> list[str]:
        return [name for name in self.manifest.files if name in self.files and name != names.MANIFEST]

    @cached_property
    def written_runs(self) -> dict[str, dict[str, str]]:
        """Return the run that each task was in when the plan was written, by crew service and task id."""
        return self.manifest.runs or runs_from_events(self.manifest.tasks, self.package.events)

    @cached_property
    def task_edits(self) -> TaskEdits:
        return read_task_edits(*self.sheet(names.TASKS), self.manifest.tasks, self.written_runs)

    @property
    def has_task_edits(self) -> bool:
        """Return whether tasks.csv gives a task to another run, or has been changed so that it cannot be read."""
        if not self.may_be_edited(names.TASKS):
            return False
        try:
            return self.task_edits.runs != self.written_runs
        except InputError:
            return True

    @property
    def is_hand_made(self) -> bool:
        return self.manifest.hand_made or self.has_task_edits

    @property
    def has_event_edits(self) -> bool:
        """Return whether run_events.txt gives a task to another run than tasks.csv does."""
        if names.EVENTS not in (*self.changed, *self.unverified):
            return False
        listed = self.task_edits.runs if names.TASKS in self.files else self.written_runs
        return runs_from_events(self.manifest.tasks, self.package.events) != listed

    def roster_period(self) -> tuple[datetime.date, int] | None:
        roster = self.summary.get("roster") if self.folder else None
        return (as_date(roster["start"]), roster["weeks"]) if roster else None

    @property
    def has_roster_sheet(self) -> bool:
        return names.ROSTER in self.files

    @cached_property
    def roster_rows(self) -> tuple[Table, list[Row], list[Notice]]:
        period = self.roster_period()
        run_ids = {run_id for _, run_id in self.package.runs}
        dates = set(Roster(*period, ()).dates if period else ())
        return read_roster_rows(
            *self.sheet(names.ROSTER), dates, self.package.assignments, run_ids, self.manifest.staff
        )

    @cached_property
    def roster_sheet(self) -> list[ListedLine]:
        if self.roster_period() is None:
            return []
        weeks = {name: tuple(Standby(*each) for each in own) for name, own in self.manifest.spare_weeks.items()}
        lines = lines_in(self.roster_rows[1], self.package.assignments, self.manifest.staff)
        return [own._replace(line=replace(own.line, week=weeks.get(own.line.id, ()))) for own in lines]

    @property
    def roster_notices(self) -> list[Notice]:
        """Return the notices of how an edited roster.csv was read."""
        return self.roster_rows[2] if self.has_roster_edits and self.roster_period() else []

    @cached_property
    def has_roster_edits(self) -> bool:
        if not self.may_be_edited(names.ROSTER):
            return False
        if names.ROSTER in self.changed or names.WORKBOOKS[names.ROSTER] in self.files:
            return True
        listed = {(row.date, row.run_id, line.employee_id) for line, rows in self.roster_sheet for row in rows}
        written = {(row.date, row.run_id, row.employee_id) for row in self.package.assignments}
        return {each for each in listed if each[2]} != written
