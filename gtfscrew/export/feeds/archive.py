"""This module writes gtfs-with-runs.zip, which has every file of the feed, byte for byte, and the TODS files."""

import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import IO

from gtfscrew.feed.earlier_tods import earlier_tods_files
from gtfscrew.feed.source import Source
from gtfscrew.model import fresh_id


def write_archive(file: IO[bytes], source: Source, tods: Mapping[str, bytes]) -> None:
    moved = earlier_tods_files(source)
    written = set(tods)
    with zipfile.ZipFile(file, "w") as archive:
        for member, size in source.members.items():
            written.add(name := fresh_id(moved.get(member) or exported_name(source, member), written))
            _add(archive, name, source.chunks(member), size)
        for name, content in tods.items():
            _add(archive, name, [content], len(content))


def exported_name(source: Source, member: str) -> str:
    """Return a file's path from the feed's tables, without any part that could lead outside their folder."""
    name = member.replace("\\", "/").removeprefix(f"{source.root}/")
    return (
        "/".join(part for part in re.sub(r"^[A-Za-z]:", "", name).split("/") if part not in ("", ".", ".."))
        or "unnamed"
    )


def _add(archive: zipfile.ZipFile, name: str, chunks: Iterable[bytes], size: int) -> None:
    # The date and system are fixed, so that the same plan always has the same bytes.
    entry = zipfile.ZipInfo(name)
    entry.compress_type, entry.create_system, entry.external_attr, entry.file_size = (
        zipfile.ZIP_DEFLATED,
        3,
        0o100644 << 16,
        size,
    )
    entry._compresslevel = 2  # type: ignore[attr-defined]
    with archive.open(entry, "w") as file:
        for chunk in chunks:
            file.write(chunk)
