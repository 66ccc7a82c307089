"""This module replaces a folder's files all at once, or not at all. Its callers must hold the lock."""

from __future__ import annotations

import ctypes
import json
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from gtfscrew.errors import InputError

_STAGING = ".gtfscrew-new-"
_MOVE_LOG = "moves.json"
_EARLIER = "earlier"


class FolderSwap:
    """This holds a folder's new files in a staging folder until `commit`.

    Where it can, it builds the whole new folder and exchanges the two in one step. A folder that cannot be exchanged
    has its files moved one by one, with a log of moves from which `recover` undoes a write that was killed.
    """

    def __init__(self, folder: Path, holds_a_plan: bool) -> None:
        self.target = folder.resolve()
        in_use = (
            self.target in (Path.cwd(), *Path.cwd().parents)
            or os.path.ismount(self.target)
            or not os.access(self.target.parent, os.W_OK)
        )
        # A folder without a plan may be a home directory, far too large to rebuild.
        self.in_place = self.target.exists() and (in_use or not holds_a_plan)
        # Not mkdtemp: on a Windows share, its owner-only rights would stay on the plan.
        self.staging = _staging_parent(self.target, self.in_place) / f"{_prefix(self.target)}{secrets.token_hex(4)}"
        self.new = self.staging / "plan"
        self._written: list[str] = []
        self._undo: Callable[[], object] = lambda: None

    @contextmanager
    def open(self, name: str) -> Iterator[IO[bytes]]:
        (self.new / name).parent.mkdir(parents=True, exist_ok=True)
        self._written.append(name)
        with (self.new / name).open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())

    def write(self, files: Mapping[str, bytes]) -> None:
        for name, data in files.items():
            with self.open(name) as file:
                file.write(data)

    def commit(self, dropped: Collection[str]) -> None:
        """Move the staged files into the folder and those in `dropped` out of it. All other files stay."""
        leaving = {*self._written, *dropped}
        if self.in_place:
            self._move_in(leaving)
        elif self.target.exists():
            _copy_other_files(self.target, self.new, leaving)
            _exchange(self.new, self.target)
            self._undo = lambda: _exchange(self.new, self.target)
        else:
            self.new.rename(self.target)
            self._undo = lambda: self.target.rename(self.new)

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
    if not parent.is_dir() or not os.access(parent, os.R_OK):
        return []
    return [path for path in parent.iterdir() if path.name.rpartition("-")[0] + "-" == _prefix(target)]


def _backup_of(target: Path) -> Path:
    return target.parent / f".{target.name}.gtfscrew-earlier"


def _write_move_log(staging: Path, moves: Mapping[str, Any]) -> None:
    partial = staging / f"{_MOVE_LOG}.part"
    partial.write_text(json.dumps(moves), "utf-8")
    partial.replace(staging / _MOVE_LOG)


def _move(source: Path, destination: Path) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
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


def _copy_other_files(target: Path, new: Path, ours: Collection[str]) -> None:
    """Put the files that the write leaves alone into the new folder, as hard links or else as copies."""

    def hard_link_or_copy(source: str, destination: str) -> None:
        try:
            os.link(source, destination)
        except OSError:
            shutil.copy2(source, destination)

    def skipped(directory: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(directory, name).relative_to(target).as_posix() in ours]

    shutil.copytree(target, new, symlinks=True, ignore=skipped, copy_function=hard_link_or_copy, dirs_exist_ok=True)


def _exchange(new: Path, target: Path) -> None:
    """Exchange two folders, in one step where the system can.

    Otherwise it takes three renames, and `recover` undoes the first if the process is killed after it.
    """
    paths = (os.fsencode(new), os.fsencode(target))
    at_fdcwd, rename_exchange = -100, 2
    with suppress(AttributeError, OSError):
        if (
            sys.platform == "linux"
            and ctypes.CDLL(None).renameat2(at_fdcwd, paths[0], at_fdcwd, paths[1], rename_exchange) == 0
        ):
            return
        if sys.platform == "darwin" and ctypes.CDLL(None).renamex_np(*paths, rename_exchange) == 0:
            return
    backup = _backup_of(target)
    shutil.rmtree(backup, ignore_errors=True)
    target.rename(backup)
    try:
        new.rename(target)
    except BaseException:
        backup.rename(target)
        raise
    backup.rename(new)
