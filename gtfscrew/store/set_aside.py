"""This module keeps copies, under edited/, of the files that writing a plan would otherwise lose."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import count
from pathlib import Path

from gtfscrew.errors import some
from gtfscrew.export.tables.csv_files import spreadsheet_bytes
from gtfscrew.reading.text import without_mark
from gtfscrew.store import names
from gtfscrew.store.access import refuse_if_in_use
from gtfscrew.store.manifest import Manifest
from gtfscrew.store.rights import PlanRights
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.task_edits import are_all_applied


def _free_subfolder(folder: Path) -> str:
    return next(subfolder for number in count(1) if not (folder / (subfolder := f"{names.EDITED}/{number}")).exists())


def move_aside(folder: Path, paths: Collection[Path]) -> Path:
    """Move the files into a new numbered folder under edited/, and return it. The caller must hold the lock."""
    refuse_if_in_use(paths)
    PlanRights(folder).make_folder(subfolder := folder / _free_subfolder(folder))
    for path in paths:
        path.rename(subfolder / path.name)
    return subfolder


def _waivers_and_pins(manifest: Manifest) -> set[tuple[str, str, str, str]]:
    pins = {(service, run_id, "pin", "") for service, runs in manifest.pins.items() for run_id in runs}
    return pins | {
        (service, waiver.run_id, "waiver", waiver.reason) for service, own in manifest.waivers.items() for waiver in own
    }


class SetAsideFiles:
    """This collects the files that one write must keep under edited/, each with the reason to tell the user."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.files: dict[str, bytes] = {}
        self._reasons: dict[str, list[str]] = {}
        self.subfolder = _free_subfolder(folder)

    def keep(self, name: str, data: bytes, reason: str) -> None:
        if f"{self.subfolder}/{name}" not in self.files:
            self.files[f"{self.subfolder}/{name}"] = data
            self._reasons.setdefault(reason, []).append(name)

    def keep_changes(self, earlier: StoredPlan, leaving: Collection[str], new: Mapping[str, bytes]) -> None:
        """Keep each file that the user has changed, or may have, unless the new files hold those changes."""

        def is_lost(name: str) -> bool:
            if name not in leaving or (name in new and without_mark(earlier.files[name]) == without_mark(new[name])):
                return False
            return name != names.TASKS or not are_all_applied(earlier.files[name], new[name])

        for name in filter(is_lost, earlier.changed):
            self.keep(name, earlier.files[name], "You had changed {files}.")
        for name in filter(is_lost, earlier.unverified):
            self.keep(name, earlier.files[name], "The earlier plan has no checksums to tell if you changed {files}.")

    def keep_records(
        self, earlier: StoredPlan, as_read: StoredPlan | None, leaving: Collection[str], new: Mapping[str, bytes]
    ) -> None:
        """Keep each file of people that has a row which the new file lacks. Awards are kept as part of roster.csv."""
        for kind, name in names.RECORDS.items():
            if name not in leaving or name not in earlier.files:
                continue
            data, now = earlier.files[name], without_mark(new.get(name, b""))
            if not earlier.is_edited_record(name):
                if kind != "awards" and not set(data.splitlines()[1:]) <= set(now.splitlines()):
                    self.keep(name, data, "Rows of {files} were changed or removed.")
            elif without_mark(data) != now:
                was_read = as_read is not None and as_read.files.get(name) == data and name in new
                self.keep(name, data, "Your edits to {files} were read." if was_read else "You had changed {files}.")

    def keep_waivers_and_pins(self, earlier: Manifest, new: Manifest) -> None:
        if lost := sorted(_waivers_and_pins(earlier) - _waivers_and_pins(new)):
            table = spreadsheet_bytes(("service_id", "run_id", "kind", "reason"), lost)
            self.keep("waivers-and-pins.csv", table, "The earlier plan had waivers or pins that this one lacks.")

    def keep_late_saves(self, earlier: StoredPlan, as_read: StoredPlan) -> None:
        """Keep tasks.csv and rules.toml if the user saved them after the command had read them."""
        for name in (names.TASKS, names.RULES):
            if name in earlier.changed and earlier.files[name] != as_read.files.get(name):
                reason = "You saved {files} after it had been read, so that is not applied. To apply it, copy it back."
                self.keep(name, earlier.files[name], reason)

    @property
    def notices(self) -> list[str]:
        where = f"What was replaced is kept in {self.folder / self.subfolder}."
        reasons = [reason.format(files=some(files, 6)) for reason, files in self._reasons.items()]
        return [" ".join([*reasons, where])] if reasons else []
