"""This module finds the TODS files that a feed already carries, which a plan does not apply and must not lose."""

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
"""These are all the files of TODS 2 and TODS 1.0 that name runs or blocks, or that patch the feed."""
EARLIER = "earlier-tods"


def earlier_tods_files(source: Source) -> dict[str, str]:
    """Map each of the feed's own TODS files to the name under which an export keeps it.

    They are set aside because, merged with gtfscrew's files, they would give trips two drivers.
    """
    members = {name: member for name in RUN_FILES if (member := source.member(name))}
    return {member: fresh_id(f"{EARLIER}/{name}.bak", source.members) for name, member in members.items()}


def earlier_tods_notices(source: Source) -> list[Notice]:
    members = list(earlier_tods_files(source))
    message = (
        f"The feed already carries TODS files ({some(members, 8)}). They were not applied; gtfs-with-runs.zip keeps "
        f"every row of them in its folder {EARLIER}. To build on those runs, use --from."
    )
    return [Notice("earlier-tods", message)] if members else []
