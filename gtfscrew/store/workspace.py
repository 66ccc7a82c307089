"""This module stores what the workbench keeps beside a plan: uploads, the rules file and scenarios."""

from __future__ import annotations

import re
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from gtfscrew.errors import Conflict, InputError
from gtfscrew.store import names
from gtfscrew.store.access import refuse_if_in_use
from gtfscrew.store.lock import locked
from gtfscrew.store.rights import PlanRights, copy_rights
from gtfscrew.store.save import holds_a_plan
from gtfscrew.store.set_aside import move_aside

_PLAIN_NAME = re.compile(r"\w(?:[\w .-]{0,58}\w)?")
_DEVICE = re.compile(r"(?:con|prn|aux|nul|com\d|lpt\d)(?:\..*)?", re.I)
_TABLE_TYPES = (".csv", ".xlsx")
_DEFAULT_FOLDER = "plan"


def is_plain_name(name: str) -> bool:
    """Return whether the name can only mean a file or folder inside the folder that it is joined to."""
    return bool(_PLAIN_NAME.fullmatch(name)) and not _DEVICE.fullmatch(name)


class Workspace:
    def __init__(self, folder: Path, rules_file: Path | None = None) -> None:
        self.folder = folder
        self.rules_file = rules_file or folder / names.CONTRACT
        self.owns_rules = rules_file is None
        self.uploaded_feed = folder / names.WORKBENCH / "feed.zip"
        self._feed_path_file = folder / names.WORKBENCH / "feed-path.txt"

    @classmethod
    def for_feed(cls, feed: Path, folder: Path | None, rules_file: Path | None) -> Workspace:
        """Return the workspace for a feed.

        Unless `folder` is given, it is the first of plan, plan-2 and so on that is free or was used for this feed.
        """
        numbered = (Path(f"{_DEFAULT_FOLDER}-{number}" if number > 1 else _DEFAULT_FOLDER) for number in count(1))
        candidates = (cls(each, rules_file) for each in ([folder] if folder else numbered))
        workspace = next(each for each in candidates if folder or not each.folder.exists() or each._is_for(feed))
        if feed.resolve() == workspace.folder.resolve():
            raise InputError(
                f"Writing to {workspace.folder} would change the feed itself. Choose another folder with -o."
            )
        with workspace._writing(), workspace._replacing(workspace._feed_path_file) as staged:
            staged.write_text(str(feed.resolve()), "utf-8")
        return workspace

    def _is_for(self, feed: Path) -> bool:
        return self._feed_path_file.is_file() and self._feed_path_file.read_text("utf-8") == str(feed.resolve())

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            with locked(self.folder):
                yield
        except OSError as error:
            raise InputError(f"Could not write to {error.filename or self.folder}: {error.strerror}.") from None

    @contextmanager
    def _replacing(self, path: Path) -> Iterator[Path]:
        """Yield a file to write, which then takes the place and the access rights of the file at `path`."""
        refuse_if_in_use([path])
        rights, staged = PlanRights(self.folder), path.with_name(f".{path.name}.new")
        rights.make_folder(path.parent)
        staged.unlink(missing_ok=True)
        try:
            yield staged
            if path.exists():
                copy_rights(path, staged)
            else:
                rights.give_to_file(staged)
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)

    def _inside(self, path: Path) -> Path:
        if not path.resolve().is_relative_to(self.folder.resolve()):
            raise InputError(
                f"{path} is a link to somewhere outside {self.folder}, which the workbench will not follow."
            )
        return path

    def plan_folder(self, scenario: str) -> Path:
        """Return the scenario's folder, or the main plan's folder if the name is blank."""
        if scenario and not is_plain_name(scenario):
            raise InputError("A scenario's name is up to 60 letters, digits, spaces, points and hyphens.")
        return self._inside(self.folder / names.SCENARIOS / scenario) if scenario else self.folder

    def new_scenario(self, scenario: str) -> Path:
        if not scenario or scenario.casefold() in map(str.casefold, self.scenarios()):
            raise InputError("Give the scenario a name that no other has.")
        return self.plan_folder(scenario)

    def free_scenario(self, stem: str) -> str:
        numbered = (f"{stem} {number}" for number in count(1))
        return next(name for name in numbered if not self.plan_folder(name).exists())

    def scenarios(self) -> list[str]:
        folders = sorted((self.folder / names.SCENARIOS).glob("*"))
        return [folder.name for folder in folders if is_plain_name(folder.name) and holds_a_plan(folder)]

    def keep_feed(self, upload: Path) -> None:
        with self._writing(), self._replacing(self._inside(self.uploaded_feed)) as staged:
            # A file that was moved here would keep the private rights of the temporary folder.
            shutil.copyfile(upload, staged)

    def table(self, name: str) -> Path:
        """Return the path for an uploaded table of times or employees."""
        taken = (*names.ALWAYS, names.ROSTER, *names.WORKBOOKS.values())
        if not is_plain_name(name) or not name.lower().endswith(_TABLE_TYPES) or name.lower() in taken:
            raise InputError(f"'{name}' must be a .csv or .xlsx file with a plain name that the plan does not use.")
        return self._inside(self.folder / name)

    def keep_table(self, name: str, data: bytes) -> list[str]:
        path = self.table(name)
        if path.is_file() and path.read_bytes() == data:
            return []
        notices = self.clear([path])
        with self._writing(), self._replacing(path) as staged:
            staged.write_bytes(data)
        return notices

    def clear(self, paths: Sequence[Path]) -> list[str]:
        """Set aside any of these files that exist, to make way for new ones. Return a notice if there were any."""
        with self._writing():
            if not (present := [path for path in paths if path.exists()]):
                return []
            return [f"The earlier {present[0].name} is kept in {move_aside(self.folder, present)}."]

    def rules_stamp(self) -> tuple[int, ...] | None:
        """Return numbers that change whenever the rules file does, without reading it, or None if there is none."""
        try:
            status = self.rules_file.stat()
        except OSError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns

    def read_rules(self) -> bytes | None:
        path = self._inside(self.rules_file) if self.owns_rules else self.rules_file
        return path.read_bytes() if path.is_file() else None

    def write_rules(self, data: bytes, as_read: bytes | None) -> None:
        with self._writing():
            if self.read_rules() != as_read:
                raise Conflict(f"{self.rules_file} was changed elsewhere meanwhile, so it was not overwritten.")
            with self._replacing(self.rules_file.resolve()) as staged:
                staged.write_bytes(data)
