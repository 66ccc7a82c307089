"""This module writes files that belong to the user from then on, and so are never replaced."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path

from gtfscrew.errors import InputError


def refuse_if_any_exists(paths: Iterable[Path]) -> None:
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} exists, and is never overwritten. Move it, or choose another name with -o.")


def refuse_unless_empty(folder: Path) -> None:
    """Refuse a folder that holds tables, since those of an earlier export would be read together with the new ones."""
    if not folder.is_dir():
        refuse_if_any_exists([folder])
    elif any(path.suffix.lower() in (".txt", ".csv") for path in folder.iterdir()):
        raise InputError(f"{folder} already holds tables, which are never overwritten. Choose a new folder with -o.")


def write_new_files(files: Mapping[Path, bytes]) -> None:
    """Write all of the files or none of them, and never overwrite one."""
    refuse_if_any_exists(files)
    with ExitStack() as undoing:
        for path, data in files.items():
            try:
                path.parent.mkdir(parents=True, exist_ok=True)
                with path.open("xb") as file:
                    undoing.callback(path.unlink)
                    file.write(data)
            except OSError as error:
                raise InputError(f"Could not write {path}: {error.strerror}. Choose another name with -o.") from None
        undoing.pop_all()
