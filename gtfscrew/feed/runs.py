"""These records hold a set of runs, whichever program made them and whichever format they came in."""

from __future__ import annotations

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from gtfscrew.errors import InputError
from gtfscrew.feed.source import Source
from gtfscrew.feed.supplements import Supplements
from gtfscrew.model import Notice, Placement
from gtfscrew.reading.values import parse_time

EVENTS_FILE = "run_events.txt"
PIECES_FILE = "runs_pieces.txt"
RUNCUT_FILE = "runcut.txt"
PIECE_DAYS_FILE = "piece_days.txt"
BLOCKS_FILE = "trip_blocks.txt"
BUSES_FILE = "block_buses.txt"
"""The last three files are gtfscrew's own additions.

They hold what the standard formats cannot: a piece's dates, a block that differs between day types, and a block's
depot, vehicle type and name.
"""
OUR_JOB = "Operator"
MID_TRIP, NOT_MID_TRIP = 1, 2


class RunEvent(NamedTuple):
    """A run event is one thing that a run does, as a row of TODS 2's run_events.txt gives it."""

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
    other_work_id: str = ""
    """This is the `block` of the tasks without a bus that the event is for, if gtfscrew wrote it."""


class PieceEnd(NamedTuple):
    """A piece end holds as much as the file says of where a piece starts or ends."""

    trip_id: str = ""
    stop_id: str = ""
    sequence: int | None = None
    time: int | None = None


class Piece(NamedTuple):
    """A piece of TODS 1.0 or runcut.txt names only its two ends, and the trips between them follow from its block."""

    where: str
    service_id: str
    """Blank if the piece holds whenever its trips run."""
    run_id: str
    block_id: str
    first: PieceEnd
    last: PieceEnd
    events: tuple[RunEvent, ...] = ()
    """These events are the piece's work besides its trips. Their service_id is blank."""


class Assignment(NamedTuple):
    """An assignment gives one run on one date to an employee."""

    row: int
    date: datetime.date
    service_id: str
    """The service is blank if the piece holds whenever its trips run."""
    run_id: str
    employee_id: str


@dataclass(frozen=True)
class Package:
    """A package holds a set of runs, and everything that came in the same folder or zip."""

    file: str
    """This is the name of the file that lists the runs."""
    events: tuple[RunEvent, ...]
    pieces: tuple[Piece, ...]
    supplements: Supplements
    """These supplements are to be applied to the feed. Empty moves are left out, since the rules derive those."""
    moves: Mapping[str, str]
    """This gives the service of each empty move that the package adds as a trip, by trip id."""
    blocks: Mapping[tuple[str, str], str]
    """This gives a trip's block, keyed by the runs' service (or "" for every day) and the trip id."""
    buses: Mapping[tuple[str, str], Placement]
    """This gives a block's depot, vehicle type and name, keyed by the runs' service (or "" for every day) and block id.
    """
    assignments: tuple[Assignment, ...]
    notices: tuple[Notice, ...]
    source: Source
    block_rows: tuple[tuple[int, str, str, str], ...]
    """These are the rows of trip_blocks.txt, each as its number, service, trip and block."""
    bus_rows: tuple[tuple[int, str, Placement], ...]
    """These are the rows of block_buses.txt, each as its number, its service and what it says of a block."""

    @property
    def runs(self) -> list[tuple[str, str]]:
        """Return the (service_id, run_id) of each run, in order of appearance."""
        rows: list[RunEvent | Piece] = [*self.events, *self.pieces]
        return list(dict.fromkeys((row.service_id, row.run_id) for row in rows))


def time_at(where: str, text: str) -> int:
    if (time := parse_time(text)) < 0:
        raise InputError(f"{where}: '{text}' is not a time. Write HH:MM:SS.")
    return time
