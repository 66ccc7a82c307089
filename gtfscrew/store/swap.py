"""This module replaces a folder's files all at once, or not at all. Its callers must hold the lock."""

from __future__ import annotations

import ctypes
import json
import os
import secrets
import shutil
import sys
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from gtfscrew.errors import InputError
from gtfscrew.store.rights import PlanRights, copy_rights

_STAGING = ".gtfscrew-new-"
_MOVE_LOG = "moves.json"
_EARLIER = "earlier"
_RETRY_SECONDS = (0.05, 0.2, 0.75)


class FolderSwap:
    """This holds a folder's new files in a staging folder until `commit`.

    On Linux it builds the whole new folder, with the same access rights, and exchanges the two in one step. Otherwise
    the folder stays and its files are moved one by one, with a log of moves from which `recover` undoes a write that
    was killed. Windows could not even rename a folder in which any file is open.
    """

    def __init__(self, folder: Path, holds_a_plan: bool, rights_from: Path | None = None) -> None:
        self.target = folder.resolve()
        self.rights = PlanRights(self.target if self.target.exists() else rights_from or self.target)
        in_use = self.target in (Path.cwd(), *Path.cwd().parents) or os.path.ismount(self.target)
        # A folder without a plan may be a home directory, far too large to rebuild.
        self.in_place = self.target.exists() and (
            sys.platform != "linux" or in_use or not holds_a_plan or not self._can_be_rebuilt()
        )
        self.staging = self._staging_name(self.in_place)
        self.new = self.staging / "plan"
        self._written: list[str] = []
        self._undo: Callable[[], object] = lambda: None

    def _staging_name(self, in_place: bool) -> Path:
        # Not mkdtemp: on a Windows share, its owner-only rights would stay on the plan.
        return _staging_parent(self.target, in_place) / f"{_prefix(self.target)}{secrets.token_hex(4)}"

    def _can_be_rebuilt(self) -> bool:
        """Return whether this user can make a folder beside the target with the target's owner, group and rights."""
        try:
            (trial := self._staging_name(False)).mkdir()
        except OSError:
            return False
        try:
            return copy_rights(self.target, trial)
        finally:
            with suppress(OSError):
                trial.rmdir()

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        self.rights.make_folder((self.new / name).parent)
        self._written.append(name)
        with (self.new / name).open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        self.rights.give_to_file(self.new / name, name)

    def write(self, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            with self.open(name) as file:
                file.write(data)

    def commit(self, dropped: Collection[str]) -> None:
        """Move the staged files into the folder and those in `dropped` out of it. All other files stay."""
        leaving = {*self._written, *dropped}
        if not self.target.exists():
            _move(self.new, self.target)
            self._undo = lambda: _move(self.target, self.new)
        elif self.in_place or not self._exchanged(leaving):
            self.in_place = True
            self._move_in(leaving)

    def _exchanged(self, leaving: Collection[str]) -> bool:
        """Exchange the folder with the new one and return True, unless that would lose a file or an access right."""
        try:
            if not _link_other_files(self.target, self.new, leaving):
                return False
            _exchange(self.new, self.target)
        except OSError:
            return False
        self._undo = lambda: _exchange(self.new, self.target)
        return True

    def undo(self) -> None:
        self._undo()
        self._undo = lambda: None

    @property
    def earlier(self) -> Path:
        """Return the folder that holds the replaced files between `commit` and `discard`."""
        return self.staging / _EARLIER if self.in_place else self.new

    def discard(self) -> None:
        if not (self.staging / _MOVE_LOG).exists():
            shutil.rmtree(self.staging, ignore_errors=True)

    def _move_in(self, leaving: Collection[str]) -> None:
        present = [name for name in sorted(leaving) if (self.target / name).is_file()]
        moves = {"out": present, "in": {name: (self.new / name).stat().st_mtime_ns for name in self._written}}
        self._undo = lambda: _move_back(self.target, self.staging, moves)
        _write_move_log(self.staging, moves)
        for name in present:
            _move(self.target / name, self.earlier / name)
        for name in self._written:
            self.rights.make_folder((self.target / name).parent)
            _move(self.new / name, self.target / name)
        (self.staging / _MOVE_LOG).unlink()


def recover(folder: Path) -> None:
    """Put back the plan that a killed write was replacing, and clear away what that write had staged."""
    target = folder.resolve()
    try:
        if not target.exists() and _backup_of(target).is_dir():
            _backup_of(target).rename(target)
        for staging in [*_stagings(target, True), *_stagings(target, False)]:
            if (staging / _MOVE_LOG).is_file():
                _move_back(target, staging, json.loads((staging / _MOVE_LOG).read_bytes()))
            shutil.rmtree(staging, ignore_errors=True)
    except (OSError, ValueError) as error:
        raise InputError(f"{folder} was left half written, and cannot be put back ({error}). Plan elsewhere.") from None


def _prefix(target: Path) -> str:
    return f"{_STAGING}{target.name[:100]}-"


def _staging_parent(target: Path, in_place: bool) -> Path:
    return target if in_place else target.parent


def _stagings(target: Path, in_place: bool) -> list[Path]:
    parent = _staging_parent(target, in_place)
    try:
        return [path for path in parent.iterdir() if path.name.rpartition("-")[0] + "-" == _prefix(target)]
    except OSError:
        return []


def _backup_of(target: Path) -> Path:
    """Return where version 0.3.0 leaves the plan if it is killed while it exchanges two folders by renaming them."""
    return target.parent / f".{target.name}.gtfscrew-earlier"


def _write_move_log(staging: Path, moves: Mapping[str, Any]) -> None:
    partial = staging / f"{_MOVE_LOG}.part"
    partial.write_text(json.dumps(moves), "utf-8")
    partial.replace(staging / _MOVE_LOG)


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    # On Windows, a virus scanner or the search index holds a new file for a moment.
    for seconds in _RETRY_SECONDS if sys.platform == "win32" else ():
        with suppress(PermissionError):
            source.rename(destination)
            return
        time.sleep(seconds)
    source.rename(destination)


def _move_back(target: Path, staging: Path, moves: Mapping[str, Any]) -> None:
    """Undo the logged moves. This can itself be killed and run again, since it skips each file that is back."""
    if not all((target / name).parent.resolve().is_relative_to(target) for name in [*moves["in"], *moves["out"]]):
        raise ValueError("its journal names a file outside the folder")
    for name, written_at in moves["in"].items():
        has_moved = not (staging / "plan" / name).exists() and (target / name).is_file()
        # A file that the user has saved since stays, and from then on counts as an edit.
        if has_moved and (target / name).stat().st_mtime_ns == written_at:
            _move(target / name, staging / "plan" / name)
    for name in moves["out"]:
        if (staging / _EARLIER / name).exists() and not (target / name).exists():
            _move(staging / _EARLIER / name, target / name)
    (staging / _MOVE_LOG).unlink(missing_ok=True)


def _link_other_files(target: Path, new: Path, ours: Collection[str]) -> bool:
    """Link the files that the write leaves alone into the new folder. Return whether every folder kept its rights."""

    def skipped(directory: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(directory, name).relative_to(target).as_posix() in ours]

    shutil.copytree(target, new, symlinks=True, ignore=skipped, copy_function=os.link, dirs_exist_ok=True)
    folders = (Path(directory) for directory, _, _ in os.walk(target))
    return all(copy_rights(folder, new / folder.relative_to(target)) for folder in folders)


def _exchange(new: Path, target: Path) -> None:
    """Exchange two folders in one step, or raise OSError where the system cannot, as on most network drives."""
    at_fdcwd, rename_exchange = -100, 2
    renameat2 = getattr(ctypes.CDLL(None, use_errno=True), "renameat2", None)
    if not renameat2 or renameat2(at_fdcwd, os.fsencode(new), at_fdcwd, os.fsencode(target), rename_exchange):
        raise OSError(ctypes.get_errno(), "The folders cannot be exchanged")
