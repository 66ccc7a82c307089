"""The journal records each step in the workbench on disk before it is shown, so a killed server loses none."""

from __future__ import annotations

import json
import os
from collections import namedtuple
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gtfscrew.cut.earlier import trip_parts_of
from gtfscrew.editing.history import History, Step, Values
from gtfscrew.errors import Conflict, InputError
from gtfscrew.model import Cut
from gtfscrew.store import names
from gtfscrew.store.lock import locked
from gtfscrew.store.manifest import checksum
from gtfscrew.store.rights import PlanRights
from gtfscrew.store.set_aside import move_aside

FORMAT_VERSION = 1


class JournalContents(NamedTuple):
    history: History
    version: str
    """This is the version of the plan that the steps were made on."""
    work_checksum: str
    """This is the checksum of the plan's tasks, roster period and lines.

    Steps name tasks by number, so they fit only a plan with the same checksum.
    """
    tasks_checksum: str
    """This is the checksum of the tasks alone. Changes to runs fit any plan that has the same one."""
    saved: Values
    """This is the state that the steps began from."""

    @property
    def is_saved(self) -> bool:
        return self.history.values == self.saved


class Journal:
    """The journal is a file with one JSON value in each row.

    The first row holds the saved state with its undo history, and each further row a step, an undo or a redo.
    """

    def __init__(self, folder: Path, name: str = names.JOURNAL) -> None:
        self.folder, self.path = folder, folder / name
        self._last_seen: tuple[int, int] | None = None

    def _size_and_mtime(self) -> tuple[int, int] | None:
        return (self.path.stat().st_size, self.path.stat().st_mtime_ns) if self.path.exists() else None

    def read(self) -> JournalContents | None:
        """Return what the journal holds, or None if there is none.

        Raise ValueError if it is damaged. A last row that a kill cut off was never shown to the user, and is dropped.
        """
        with locked(self.folder):
            self._last_seen = self._size_and_mtime()
            data = self.path.read_bytes() if self._last_seen else b""
        if not data:
            return None
        try:
            head, *entries = map(json.loads, data.split(b"\n")[:-1])
            if head["format_version"] > FORMAT_VERSION:
                raise InputError(f"{self.path} was written by a later gtfscrew. Upgrade it.")
            if head["format_version"] != FORMAT_VERSION:
                raise ValueError("No release wrote this format.")
            history = History(head["values"])
            history.done, history.undone = ([Step(*step) for step in head[key]] for key in ("done", "undone"))
            for entry in entries:
                if isinstance(entry, list):
                    history.do(Step(*entry))
                else:
                    {"undo": history.undo, "redo": history.redo}[entry]()
            # A journal of 0.3.0 has no checksum of the tasks alone, but without a roster the two are the same.
            tasks = head.get("tasks", head["work"])
            return JournalContents(history, head["version"], head["work"], tasks, head["values"])
        except (LookupError, TypeError, RecursionError) as error:
            raise ValueError(error) from None

    def has_unsaved_steps(self) -> bool:
        try:
            found = self.read()
        except ValueError:
            return False
        return found is not None and not found.is_saved

    @contextmanager
    def _writing(self) -> Iterator[None]:
        with locked(self.folder):
            if self._size_and_mtime() != self._last_seen:
                raise Conflict(f"Another workbench is open on {self.folder}. Use that one, or stop it and reload.")
            try:
                yield
            except OSError as error:
                raise InputError(f"Could not write {self.path}: {error.strerror}. Nothing was changed.") from None
            finally:
                self._last_seen = self._size_and_mtime()

    def start(self, history: History, version: str, work_checksum: str, tasks_checksum: str) -> None:
        """Replace the journal with a new one that begins from this history."""
        head = {"format_version": FORMAT_VERSION, "version": version, "work": work_checksum, "values": history.values}
        with self._writing():
            rights = PlanRights(self.folder)
            rights.make_folder(self.path.parent)
            staged = self.path.with_suffix(".new")
            staged.unlink(missing_ok=True)
            _append(staged, head | {"tasks": tasks_checksum, "done": history.done, "undone": history.undone})
            rights.give_to_file(staged)
            staged.replace(self.path)

    def add(self, entry: Step | Literal["undo", "redo"]) -> None:
        with self._writing():
            _append(self.path, entry)

    def set_aside(self) -> Path:
        with self._writing():
            return move_aside(self.folder, [self.path])


def _append(path: Path, entry: Any) -> None:
    with path.open("r+b" if path.exists() else "x+b") as file:
        file.seek(max(0, path.stat().st_size - 1))
        if file.read(1) not in (b"", b"\n"):
            # A kill cut the last row off, so the new row must not be joined to it.
            file.seek(0)
            file.truncate(file.seek(file.read().rfind(b"\n") + 1))
        file.write(json.dumps(entry, separators=(",", ":"), check_circular=False).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())


_PrintedPart = namedtuple("Mark", "trip_id route start_stop start end")  # type: ignore[name-match]
"""Released journals hold a checksum of text in which a part of a trip is printed with this name and these fields."""


def work_checksum(cuts: Iterable[Cut], roster_period: object, line_keys: Iterable[str]) -> str:
    """Return a checksum of the tasks and lines that a journal's steps refer to by number."""
    tasks = [
        (cut.service_id, [[_PrintedPart(*part) for part in trip_parts_of([task])] for task in cut.work.tasks])
        for cut in cuts
    ]
    return checksum(repr((tasks, roster_period, sorted(line_keys))).encode())
