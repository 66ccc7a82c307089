"""This module gives new files and folders the owner, group and access rights of those that a plan already has.

On Windows it does nothing, because whatever is made in a folder there inherits the folder's rights.
"""

from __future__ import annotations

import os
import stat
from contextlib import suppress
from pathlib import Path

from gtfscrew.store import names


class PlanRights:
    """These are the rights of the plan in a folder. If the folder holds no plan, the system's defaults apply."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._has_plan = (folder / names.MANIFEST).is_file()

    def give_to_file(self, path: Path, name: str = names.MANIFEST) -> None:
        """Give a file the rights of the plan's file of this name, or of the manifest if there is no such file."""
        if self._has_plan:
            copy_rights(self.folder / (name if (self.folder / name).is_file() else names.MANIFEST), path)

    def make_folder(self, path: Path) -> None:
        """Make the folder and its missing parents, each with the rights of the plan's folder."""
        if not path.is_dir():
            self.make_folder(path.parent)
            path.mkdir(exist_ok=True)
            if self._has_plan:
                copy_rights(self.folder, path)


def copy_rights(source: Path, destination: Path) -> bool:
    """Copy as much of the owner, group, mode and access control lists as is allowed. Return whether that was all."""
    if not hasattr(os, "chown"):
        return True
    try:
        status, lists = source.stat(), _access_lists(source)
        for owner, group in ((-1, status.st_gid), (status.st_uid, -1)):
            with suppress(OSError):
                os.chown(destination, owner, group)
        with suppress(OSError):
            for name in _access_lists(destination).keys() - lists.keys():
                os.removexattr(destination, name)
            for name, entries in lists.items():
                os.setxattr(destination, name, entries)
        # The mode comes last, because a change of owner or of list can clear the setgid bit.
        destination.chmod(stat.S_IMODE(status.st_mode))
        return _rights_of(destination) == _rights_of(source)
    except OSError:
        return False


def _rights_of(path: Path) -> tuple[int, int, int, dict[str, bytes]]:
    status = path.stat()
    return status.st_uid, status.st_gid, status.st_mode, _access_lists(path)


def _access_lists(path: Path) -> dict[str, bytes]:
    """Return the access control lists, which Linux keeps as extended attributes."""
    try:
        return {name: os.getxattr(path, name) for name in os.listxattr(path) if "acl" in name.lower()}
    except (AttributeError, OSError):
        return {}
