"""Anyone's runs, whichever format they came in."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gtfscrew.errors import InputError
from gtfscrew.feed.supplements import Supplements
from gtfscrew.model import Notice, Placement
from gtfscrew.reading.values import parse_time

EVENTS_FILE = "run_events.txt"
PIECES_FILE = "runs_pieces.txt"
RUNCUT_FILE = "runcut.txt"
PIECE_DAYS_FILE = "piece_days.txt"
BLOCKS_FILE = "trip_blocks.txt"
BUSES_FILE = "block_buses.txt"
"""These three are ours, for what the formats cannot say: a piece's dates, a block that differs between day types, and
a block's depot, vehicle type and name."""
OUR_JOB = "Operator"
MID_TRIP, NOT_MID_TRIP = 1, 2


class RunEvent(NamedTuple):
    """Something that a run does, as a row of TODS 2's run_events.txt says it."""

    where: str
    service_id: str
    run_id: str
    start: int
    end: int
    trip_id: str = ""
    block_id: str = ""
    start_stop: str = ""
    end_stop: str = ""
    job: str = ""
    kind: str = ""
    start_flag: int = 0
    end_flag: int = 0


class PieceEnd(NamedTuple):
    """As much as the file says of where a piece starts or ends."""

    trip_id: str = ""
    stop_id: str = ""
    sequence: int | None = None
    time: int | None = None


class Piece(NamedTuple):
    """The older formats name a piece's ends, and leave the trips between them to its block."""

    where: str
    service_id: str
    """Blank if the piece holds whenever its trips run."""
    run_id: str
    block_id: str
    first: PieceEnd
    last: PieceEnd
    events: tuple[RunEvent, ...] = ()
    """Its other work, which has no service_id either."""


class Assignment(NamedTuple):
    row: int
    date: datetime.date
    service_id: str
    run_id: str
    employee_id: str


@dataclass(frozen=True)
class Package:
    file: str
    """The one that lists the runs."""
    events: tuple[RunEvent, ...]
    pieces: tuple[Piece, ...]
    supplements: Supplements
    """To apply to the feed. Empty moves are left out, since the rules derive those."""
    moves: Mapping[str, str]
    """The service of each empty move."""
    blocks: Mapping[tuple[str, str], str]
    """By crew service, or "" for every day, and trip."""
    buses: Mapping[tuple[str, str], Placement]
    """By crew service or "", and block."""
    assignments: tuple[Assignment, ...]
    notices: tuple[Notice, ...]

    @property
    def runs(self) -> list[tuple[str, str]]:
        """Each (service_id, run_id), in order of appearance."""
        rows: list[RunEvent | Piece] = [*self.events, *self.pieces]
        return list(dict.fromkeys((row.service_id, row.run_id) for row in rows))


def time_at(where: str, text: str) -> int:
    if (time := parse_time(text)) < 0:
        raise InputError(f"{where}: '{text}' is not a time. Write HH:MM:SS.")
    return time
