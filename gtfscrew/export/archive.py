"""gtfs-with-runs.zip: every file of the feed, byte for byte, with the TODS files beside them."""

import re
import zipfile
from collections.abc import Iterable, Mapping
from typing import IO

from gtfscrew.errors import some
from gtfscrew.feed.runs import BLOCKS_FILE, BUSES_FILE, EVENTS_FILE, PIECE_DAYS_FILE, PIECES_FILE
from gtfscrew.feed.source import Source
from gtfscrew.feed.supplements import KEYS, supplement_name
from gtfscrew.feed.tods import ASSIGNMENTS_FILE
from gtfscrew.model import Notice, fresh_id

RUN_FILES = (
    *(EVENTS_FILE, ASSIGNMENTS_FILE, BLOCKS_FILE, BUSES_FILE, "vehicle_assignments.txt", *map(supplement_name, KEYS)),
    *(PIECES_FILE, PIECE_DAYS_FILE, "deadheads.txt", "deadhead_times.txt", "ops_locations.txt"),
)
"""Of TODS 2 and 1.0: every file that names runs or blocks, or patches the feed."""
EARLIER = "earlier-tods"


def _earlier_tods(source: Source) -> dict[str, str]:
    """The feed's own TODS files, and where each is kept. Merged with ours, they would give trips two drivers."""
    members = {name: member for name in RUN_FILES if (member := source.member(name))}
    return {member: fresh_id(f"{EARLIER}/{name}.bak", source.members) for name, member in members.items()}


def earlier_tods_notices(source: Source) -> list[Notice]:
    members = list(_earlier_tods(source))
    message = (
        f"The feed already carries TODS files ({some(members, 8)}). They were not applied; gtfs-with-runs.zip keeps "
        f"every row of them in its folder {EARLIER}. To build on those runs, use --from."
    )
    return [Notice("earlier-tods", message)] if members else []


def write_archive(file: IO[bytes], source: Source, tods: Mapping[str, bytes]) -> None:
    moved = _earlier_tods(source)
    written = set(tods)
    with zipfile.ZipFile(file, "w") as archive:
        for member, size in source.members.items():
            plain = _harmless(member.replace("\\", "/").removeprefix(f"{source.root}/"))
            written.add(name := fresh_id(moved.get(member) or plain, written))
            _add(archive, name, source.chunks(member), size)
        for name, content in tods.items():
            _add(archive, name, [content], len(content))


def _harmless(name: str) -> str:
    """A name that stays inside the folder that it is unpacked to."""
    return (
        "/".join(part for part in re.sub(r"^[A-Za-z]:", "", name).split("/") if part not in ("", ".", ".."))
        or "unnamed"
    )


def _add(archive: zipfile.ZipFile, name: str, chunks: Iterable[bytes], size: int) -> None:
    # A fixed date and system, so that the same plan has the same bytes.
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
