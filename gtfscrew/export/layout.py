"""The files of a plan folder, and replacing them all or not at all."""

from __future__ import annotations

import ctypes
import json
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from gtfscrew.errors import InputError, some
from gtfscrew.model import fresh_id

FORMAT_VERSION = 1
MANIFEST = "plan.json"
SUMMARY = "summary.json"
TODS = "tods"
MERGED_FEED = "gtfs-with-runs.zip"
DUTIES = "duties.csv"
TASKS = "tasks.csv"
POINTS = "relief_points.geojson"
RULES = "rules.toml"
REPORT = "report.html"
SHEETS = "driver-sheets.html"
WORKBOOK = "run-guide.xlsx"
ROSTER = "roster.csv"
ALWAYS = (
    MANIFEST,
    SUMMARY,
    MERGED_FEED,
    DUTIES,
    TASKS,
    POINTS,
    RULES,
    REPORT,
    SHEETS,
    WORKBOOK,
    f"{TODS}/run_events.txt",
)

_STAGING = ".gtfscrew-new-"
_STALE_SECONDS = 3600


def owned_files(folder: Path) -> set[str]:
    """The files that the plan in this folder wrote."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version, files = manifest["format_version"], {str(name) for name in manifest["files"]}
    except (OSError, ValueError, KeyError, TypeError):
        return set()
    if version != FORMAT_VERSION:
        raise InputError(
            f"{folder} holds a plan of format_version {version}. Upgrade gtfscrew, or choose another folder."
        )
    return files


def refuse_unless_free(folder: Path, names: Collection[str] = ALWAYS, feed: Path | None = None) -> None:
    recover(folder)
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise InputError(f"{existing} is not a folder that can be written to. Choose another with -o.")
    if feed and feed.resolve() in (folder.resolve(), (folder / MERGED_FEED).resolve(), (folder / TODS).resolve()):
        raise InputError(f"Writing to {folder} would change the feed itself. Choose another folder with -o.")
    owned = owned_files(folder)
    if foreign := [name for name in names if name not in owned and os.path.lexists(folder / name)]:
        raise InputError(
            f"{folder} holds {some(foreign)}, which no plan wrote. Move that, or choose another folder with -o."
        )


def _set_aside(folder: Path) -> Path:
    return folder.parent / f".{folder.name}.gtfscrew-earlier"


def recover(folder: Path) -> None:
    """Put back a plan that a kill left set aside, on a system that cannot exchange two folders in one step."""
    if not folder.exists() and _set_aside(folder).is_dir():
        _set_aside(folder).rename(folder)


@contextmanager
def replacing(folder: Path, dropped: Collection[str]) -> Iterator[Path]:
    """Yield an empty folder to write into. On success its files enter `folder`, and those in `dropped` leave."""
    target = folder.resolve()
    # The working directory or a mount cannot be exchanged, and a folder with no plan in it need not be.
    in_use = (
        target in (Path.cwd(), *Path.cwd().parents) or os.path.ismount(target) or not os.access(target.parent, os.W_OK)
    )
    in_place = target.exists() and (in_use or not owned_files(target))
    home, staging = target if in_place else target.parent, None
    try:
        home.mkdir(parents=True, exist_ok=True)
        for leftover in home.glob(f"{_STAGING}*"):
            if time.time() - leftover.stat().st_mtime > _STALE_SECONDS:
                shutil.rmtree(leftover, ignore_errors=True)
        staging = Path(tempfile.mkdtemp(prefix=_STAGING, dir=home))
        new = staging / "plan"
        new.mkdir()
        yield new
        names = sorted(
            (path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file()),
            key=lambda name: name != MANIFEST,
        )
        refuse_unless_free(folder, names)
        for name in names:
            with (new / name).open("rb+") as file:
                os.fsync(file.fileno())
        if in_place:
            _move_in(new, target, names, dropped, staging / "earlier")
        elif target.exists():
            _link_others(target, new, {*names, *dropped})
            _exchange(new, target)
        else:
            new.rename(target)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(
            f"Could not write to {folder}: {cause}. What was there is unchanged; "
            "free space or close its files, and try again."
        ) from None
    finally:
        if staging:
            shutil.rmtree(staging, ignore_errors=True)


def _move_in(new: Path, target: Path, names: Collection[str], dropped: Collection[str], earlier: Path) -> None:
    leaving = _files_under(target, {*names, *dropped})
    moves = [(target / name, earlier / name) for name in leaving] + [(new / name, target / name) for name in names]
    for done, (source, destination) in enumerate(moves):
        try:
            destination.parent.mkdir(parents=True, exist_ok=True)
            source.rename(destination)
        except BaseException:
            for origin, moved in reversed(moves[:done]):
                moved.rename(origin)
            raise


def _files_under(folder: Path, names: Collection[str]) -> list[str]:
    """Those of the names that are files inside the folder. A manifest is never trusted to point outside it."""
    return [name for name in sorted(names) if (folder / name).is_file() and folder in (folder / name).resolve().parents]


def _link_others(target: Path, new: Path, ours: Collection[str]) -> None:
    def link(source: str, destination: str) -> None:
        try:
            os.link(source, destination)
        except OSError:
            shutil.copy2(source, destination)

    def skipped(directory: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(directory, name).relative_to(target).as_posix() in ours]

    shutil.copytree(target, new, symlinks=True, ignore=skipped, copy_function=link, dirs_exist_ok=True)


def _exchange(new: Path, target: Path) -> None:
    """In one step where the system can; otherwise in two, which `recover` undoes."""
    paths = (os.fsencode(new), os.fsencode(target))
    here, swap = -100, 2
    with suppress(AttributeError, OSError):
        if sys.platform == "linux" and ctypes.CDLL(None).renameat2(here, paths[0], here, paths[1], swap) == 0:
            return
        if sys.platform == "darwin" and ctypes.CDLL(None).renamex_np(*paths, swap) == 0:
            return
    aside = _set_aside(target)
    shutil.rmtree(aside, ignore_errors=True)
    target.rename(aside)
    try:
        new.rename(target)
    finally:
        recover(target)
    shutil.rmtree(aside, ignore_errors=True)


def scenario_folders(output: Path, names: Sequence[str]) -> list[Path]:
    """The output folder itself, or with several sets of rules a folder in it for each."""
    folders: list[str] = []
    for name in names:
        folders.append(fresh_id(name, folders))
    return [output / name for name in folders] if len(folders) > 1 else [output]
