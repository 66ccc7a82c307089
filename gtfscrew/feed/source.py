"""This module opens the files of a feed or a TODS package, wherever they are kept. Nothing is unpacked to disk."""

from __future__ import annotations

import hashlib
import io
import os
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from pathlib import Path, PurePosixPath
from typing import IO, Protocol

from gtfscrew.errors import InputError, some
from gtfscrew.model import Notice
from gtfscrew.reading.tables import Table, read_table

MOST_BYTES = 4 * 2**30
MOST_TABLE_BYTES = 2 * 2**30
MOST_FILES = 10_000
MOST_COMPRESSION = 200
"""Real tables compress at most some 50 times, so a large file that compresses more than this is no timetable."""
_SYSTEM_FILES = ("__MACOSX", ".DS_Store", "Thumbs.db", "desktop.ini")
_IDS = {"trips.txt": "trip_id", "stops.txt": "stop_id"}


@lru_cache(1024)
def table_name(member: str) -> str:
    """Return the table that a file stands for, or "". Both `Feed/ Trips.TXT` and `trips.csv` stand for trips.txt."""
    stem, *suffixes = PurePosixPath(member.replace("\\", "/")).name.lower().split(".")
    return f"{stem.strip()}.txt" if suffixes and {suffix.strip() for suffix in suffixes} <= {"txt", "csv"} else ""


def _folder_of(member: str) -> str:
    return member.replace("\\", "/").rpartition("/")[0]


def is_system_file(member: str) -> bool:
    """Return whether this is one of the hidden files that macOS, Windows and office programs leave behind."""
    parts = member.replace("\\", "/").split("/")
    return any(part in _SYSTEM_FILES or part.startswith(("._", "~$", ".~lock.")) for part in parts)


class Tables(Protocol):
    """This protocol gives a feed's tables, either as they are or with supplements applied."""

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] | None = (), needed: bool = False
    ) -> Table: ...


@dataclass
class Source:
    """A source is the zip or folder that holds a feed or a package of runs.

    `members` maps each file's own name to its size. `marker` is a table that must be there, and so shows which folder
    holds the others.
    """

    name: str
    marker: str
    members: dict[str, int]
    path: Path | None = None
    archive: bytes = field(default=b"", repr=False)
    notices: list[Notice] = field(default_factory=list)
    code_page: str = ""
    padded: dict[str, set[str]] = field(default_factory=dict)
    """This holds the ids that have spaces around them in the file, by table."""
    asked: dict[str, set[str]] = field(default_factory=dict)
    """This holds the columns that have been asked for so far, by table."""
    skipped: dict[str, tuple[tuple[str, ...], tuple[int, ...]]] = field(default_factory=dict)
    """This holds the columns and the rows above the header that the last reading of each table left out."""

    @classmethod
    def at(cls, location: str | os.PathLike[str], *markers: str) -> Source:
        """Open a zip or a folder. Its marker is the first of `markers` that it holds."""
        path = Path(location)
        try:
            if path.is_dir():
                found = ((marker, _files_in(path, marker)) for marker in markers)
                zips = (markers[0], {each.name: 0 for each in path.glob("*.zip")})
                marker, members = next((each for each in found if each[1]), zips)
                return cls(str(path), marker, members, path)._within_limits()
            if not path.is_file():
                raise InputError(f"{path} does not exist. Give the path of a zip file or a folder.")
            if path.stat().st_size > MOST_BYTES or not zipfile.is_zipfile(path):
                raise InputError(
                    f"{path} is not a zip file under {MOST_BYTES >> 30} GB, or is cut off. Give a zip or a folder."
                )
            source = cls.zipped(str(path), path.read_bytes(), markers[0])
            tables = set(map(table_name, source.members))
            return replace(source, path=path, marker=next((name for name in markers if name in tables), markers[0]))
        except OSError as error:
            raise InputError(f"{path} cannot be read: {error.strerror}.") from None

    @classmethod
    def zipped(cls, name: str, archive: bytes, marker: str) -> Source:
        with _reporting_damage(name), zipfile.ZipFile(io.BytesIO(archive)) as opened:
            entries = [entry for entry in opened.infolist() if not entry.is_dir()]
        members = {entry.filename: entry.file_size for entry in entries}
        if len(members) < len(entries):
            names = [entry.filename for entry in entries]
            doubled = next(member for member in members if names.count(member) > 1)
            raise InputError(f"{name} holds {doubled} twice. Zip it again with the one that you mean.")
        for entry in entries:
            if entry.file_size > max(2**26, MOST_COMPRESSION * entry.compress_size):
                raise InputError(
                    f"{name}: {entry.filename} unpacks to {entry.file_size >> 20:,} MB, over the limit of "
                    f"{MOST_COMPRESSION} times its packed size. If it is real, unzip the feed and give the folder."
                )
        return cls(name, marker, members, archive=archive)._within_limits()

    @classmethod
    def in_memory(cls, name: str, files: Mapping[str, bytes], marker: str) -> Source:
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            for member, content in files.items():
                archive.writestr(member, content)
        return cls.zipped(name, buffer.getvalue(), marker)

    def has_same_files(self, other: Source, names: Sequence[str]) -> bool:
        """Return whether both sources hold these tables with the very same bytes."""
        members = [(one, two) for name in names if (one := self.member(name)) and (two := other.member(name))]
        if len(members) < len(names) or any(self.members[one] != other.members[two] for one, two in members):
            return False
        return all(b"".join(self.chunks(one)) == b"".join(other.chunks(two)) for one, two in members)

    def _within_limits(self) -> Source:
        if len(self.members) > MOST_FILES or sum(self.members.values()) > MOST_BYTES:
            limit = f"{MOST_BYTES >> 30} GB unpacked or {MOST_FILES:,} files"
            raise InputError(f"{self.name} is over the limit of {limit}. Cut the feed down to one agency or region.")
        return self

    @cached_property
    def root(self) -> str:
        """Return the folder that holds the tables."""
        marked = [member for member in self.members if table_name(member) == self.marker and not is_system_file(member)]
        if len(marked) > 1:
            raise InputError(
                f"{self.name} holds {self.marker} more than once ({some(marked)}). Keep the one that you mean."
            )
        if not marked:
            inner = [member for member in self.members if member.lower().endswith(".zip")]
            advice = (
                f"If it is inside {inner[0]}, give that file." if inner else "Check that this is the right package."
            )
            raise InputError(f"{self.name} has no {self.marker}. {advice}")
        return _folder_of(marked[0])

    def member(self, table: str) -> str | None:
        found = [name for name in self.members if table_name(name) == table and _folder_of(name) == self.root]
        if len(found) > 1:
            raise InputError(f"{self.name} holds {table} more than once ({some(found)}). Keep the one that you mean.")
        return found[0] if found else None

    @contextmanager
    def open(self, member: str) -> Iterator[IO[bytes]]:
        with _reporting_damage(f"{self.name}: {member}"):
            file = (self.path / member).open("rb") if self.path and not self.archive else self._zip.open(member)
        with file:
            yield file

    def chunks(self, member: str) -> Iterator[bytes]:
        with self.open(member) as file, _reporting_damage(f"{self.name}: {member}"):
            yield from iter(lambda: file.read(2**22), b"")

    def digest(self, member: str) -> bytes:
        """Return a checksum of the file's content, by which its copy in another source is known."""
        checksum = hashlib.sha256()
        for chunk in self.chunks(member):
            checksum.update(chunk)
        return checksum.digest()

    @property
    def files(self) -> dict[str, str]:
        """Return the members by name. A table beside the marker has its usual name, and system files are left out."""
        return {
            (_folder_of(member) == self.root and table_name(member)) or member.removeprefix(f"{self.root}/"): member
            for member in self.members
            if not is_system_file(member)
        }

    @cached_property
    def _zip(self) -> zipfile.ZipFile:
        return zipfile.ZipFile(io.BytesIO(self.archive))

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] | None = (), needed: bool = False
    ) -> Table:
        """Read a table. One that is absent comes back empty, unless it is `needed`, which makes that an error."""
        member = self.member(name)
        if member is None and needed:
            raise InputError(f"{self.name} has no {name}. Add it beside {self.marker}.")
        if member and self.members[member] > MOST_TABLE_BYTES:
            raise InputError(
                f"{name} is over the limit of {MOST_TABLE_BYTES >> 30} GB for one table. Cut the feed down."
            )
        data = b"".join(self.chunks(member)) if member else b""
        table = read_table(data, name, required, optional, code_page=self.code_page)
        if needed and not len(table):
            raise InputError(f"{name} has no rows. Export it again.")
        self.asked.setdefault(name, set()).update(table.frame)
        self.skipped[name] = (table.unread, table.rows_above)
        if name in _IDS:
            self.padded[name] = table.padded.get(_IDS[name], set())
        self.code_page = self.code_page or table.code_page
        self.notices += [notice for notice in table.notices if notice not in self.notices]
        return table


def _files_in(folder: Path, marker: str) -> dict[str, int]:
    """Return the size of each file beside the marker, which lies in the folder or up to two levels below it.

    Folders beside the marker are left alone.
    """
    for pattern in ("*", "*/*", "*/*/*"):
        files = [path for path in sorted(folder.glob(pattern)) if path.is_file()]
        marked = {path.parent for path in files if table_name(path.name) == marker}
        if marked:
            return {path.relative_to(folder).as_posix(): path.stat().st_size for path in files if path.parent in marked}
    return {}


@contextmanager
def _reporting_damage(name: str) -> Iterator[None]:
    try:
        yield
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, UnicodeDecodeError) as error:
        raise InputError(f"{name} cannot be read ({error}). Get a fresh copy, without a password.") from None
