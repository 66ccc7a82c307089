"""This module saves the page that compares plans.

The page has no folder or manifest of its own, so it carries its checksum in a comment at its end.
"""

from __future__ import annotations

import os
import re
import secrets
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.store.access import refuse_if_in_use
from gtfscrew.store.manifest import checksum
from gtfscrew.store.rights import copy_rights

_PAGE_AND_CHECKSUM = re.compile(rb"(.*)\n<!-- gtfscrew ([0-9a-f]{64}) -->\n", re.S)
_TITLE = b"<title>Plans compared</title>"
_HEAD_BYTES = 2000


def refuse_unless_ours(path: Path) -> None:
    if not os.path.lexists(path):
        return
    if path.is_file():
        refuse_if_in_use([path])
        with path.open("rb") as file:
            if not (head := file.read(_HEAD_BYTES)) or _TITLE in head:
                return
    raise InputError(f"{path} exists, and is not a comparison that gtfscrew wrote. Move it, or choose another with -o.")


class PageSwap:
    """This writes a page beside its destination, and moves it there on `commit`.

    An earlier comparison that was changed by hand is kept under another name.
    """

    def __init__(self, path: Path, page: str) -> None:
        self.path, self.data = path, page.encode()
        self.staged = path.with_name(f".gtfscrew-page-{secrets.token_hex(4)}")

    def stage(self) -> None:
        refuse_unless_ours(self.path)
        with self.staged.open("wb") as file:
            file.write(self.data + f"\n<!-- gtfscrew {checksum(self.data)} -->\n".encode())
            file.flush()
            os.fsync(file.fileno())
        if self.path.is_file():
            copy_rights(self.path, self.staged)

    def commit(self) -> list[str]:
        """Put the page in place, and return a notice if the earlier one was kept."""
        notices = []
        if self.path.is_file() and (earlier := self.path.read_bytes()) not in (b"", self.data):
            parts = _PAGE_AND_CHECKSUM.fullmatch(earlier)
            if not parts or checksum(parts[1]) != parts[2].decode():
                kept = self.path.with_stem(f"{self.path.stem}-edited-{checksum(earlier)[:6]}")
                self.path.replace(kept)
                notices.append(f"{self.path} may have been changed by hand, so it is kept as {kept}.")
        self.staged.replace(self.path)
        return notices

    def discard(self) -> None:
        self.staged.unlink(missing_ok=True)


def save_page(path: Path, page: str) -> list[str]:
    swap = PageSwap(path, page)
    try:
        swap.stage()
        return swap.commit()
    except OSError as error:
        raise InputError(f"Could not write {path}: {error.strerror}. Choose another file with -o.") from None
    finally:
        swap.discard()
