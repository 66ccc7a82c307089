"""The workbench's steps, each on disk before it is shown, so that a killed server loses none."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, NamedTuple

from gtfscrew.editing.history import History, Step
from gtfscrew.errors import Conflict, InputError
from gtfscrew.store import names
from gtfscrew.store.aside import move_aside
from gtfscrew.store.lock import locked

FORMAT_VERSION = 1


class Resumed(NamedTuple):
    history: History
    version: str
    """Of the plan that its steps were made on."""
    work: str
    """The checksum of the tasks that they number."""
    is_saved: bool


class Journal:
    """Its first line holds the saved state with its undo history, and each further line a step, an undo or a redo."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.path = folder, folder / names.JOURNAL
        self._seen: tuple[int, int] | None = None

    def _stamp(self) -> tuple[int, int] | None:
        return (self.path.stat().st_size, self.path.stat().st_mtime_ns) if self.path.exists() else None

    def read(self) -> Resumed | None:
        """Raises ValueError if it is damaged. A last line that a kill cut off was never shown, and is dropped."""
        with locked(self.folder):
            self._seen = self._stamp()
            data = self.path.read_bytes() if self._seen else b""
        if not data:
            return None
        try:
            head, *entries = map(json.loads, data.split(b"\n")[:-1])
            if head["format_version"] != FORMAT_VERSION:
                raise InputError(f"{self.path} was written by a later gtfscrew. Upgrade it.")
            history = History(head["values"])
            history.done, history.undone = ([Step(*step) for step in head[key]] for key in ("done", "undone"))
            for entry in entries:
                if isinstance(entry, list):
                    history.do(Step(*entry))
                else:
                    {"undo": history.undo, "redo": history.redo}[entry]()
            return Resumed(history, head["version"], head["work"], history.values == head["values"])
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
            if self._stamp() != self._seen:
                raise Conflict(f"Another workbench is open on {self.folder}. Use that one, or stop it and reload.")
            try:
                yield
            except OSError as error:
                raise InputError(f"Could not write {self.path}: {error.strerror}. Nothing was changed.") from None
            finally:
                self._seen = self._stamp()

    def start(self, history: History, version: str, work: str) -> None:
        head = {"format_version": FORMAT_VERSION, "version": version, "work": work, "values": history.values}
        with self._writing():
            self.path.parent.mkdir(exist_ok=True)
            staged = self.path.with_suffix(".new")
            staged.unlink(missing_ok=True)
            _append(staged, head | {"done": history.done, "undone": history.undone})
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
            # A kill cut the last line off.
            file.seek(0)
            file.truncate(file.seek(file.read().rfind(b"\n") + 1))
        file.write(json.dumps(entry, separators=(",", ":")).encode() + b"\n")
        file.flush()
        os.fsync(file.fileno())
