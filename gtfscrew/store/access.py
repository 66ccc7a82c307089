"""This module finds out, by trying, whether a folder can be written to and whether its files can be replaced."""

from __future__ import annotations

import errno
import os
import secrets
import stat
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from gtfscrew.errors import InputError, some

_OWNER_FILES = ("~$", ".~lock.")


class FileUnavailable(InputError):
    """The system would not let a file be read or written, so the same command may succeed later."""


def can_write_in(folder: Path) -> bool:
    """Return whether something can be made in the folder. On Windows, `os.access` says so of every folder."""
    probe = folder / f".gtfscrew-probe-{secrets.token_hex(4)}"
    try:
        probe.mkdir()
    except OSError:
        return False
    with suppress(OSError):
        probe.rmdir()
    return True


def is_owner_file(path: Path) -> bool:
    """Return whether this is the file in which Excel or LibreOffice notes who has another file open."""
    return path.name.startswith(_OWNER_FILES)


def refuse_if_in_use(paths: Iterable[Path]) -> None:
    """Refuse files that another program holds. An owner file is no proof of that, since a crash leaves it behind."""
    if held := [path for path in paths if path.is_file() and _is_in_use(path)]:
        verb, them = ("is", "it") if len(held) == 1 else ("are", "them")
        raise FileUnavailable(
            f"{some(held)} {verb} open in another program, such as Excel, or locked against changes. "
            f"Close {them}, and try again."
        )


def _is_in_use(path: Path) -> bool:
    try:
        # This changes nothing, yet Windows refuses it for a file that any program has open.
        path.rename(path)
    except OSError as error:
        if isinstance(error, PermissionError) or error.errno == errno.EBUSY:
            return True
    try:
        path.open("r+b").close()
    except PermissionError:
        # A read-only file, or a colleague's, cannot be written to but can still be replaced.
        status = path.stat()
        return bool(status.st_mode & stat.S_IWUSR) and (not hasattr(os, "geteuid") or status.st_uid == os.geteuid())
    except OSError as error:
        return error.errno in (errno.EBUSY, errno.ETXTBSY)
    return False
