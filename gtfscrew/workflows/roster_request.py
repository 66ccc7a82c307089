"""A roster request holds the options of `gtfscrew roster`."""

import datetime
from dataclasses import dataclass
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.roster.cafeteria.outcome import Pick
from gtfscrew.roster.lines import MOST_WEEKS


@dataclass(frozen=True)
class RosterRequest:
    start: datetime.date | None = None
    weeks: int | None = None
    employees: Path | None = None
    by_seniority: bool = False
    picks: Path | None = None
    leave: Path | None = None
    rebuild: bool = False
    add_leave: Path | None = None
    by_picks: bool = False
    """If this is true, the lines are awarded again by the picks that are recorded."""
    vacation_picks: Path | None = None
    cafeteria: Path | Pick | None = None
    """This is a file of ranked choices, or a pick that was held in the workbench."""

    def __post_init__(self) -> None:
        if self.cafeteria and (self.picks or self.by_seniority):
            raise InputError("With --cafeteria drivers make their own lines, so leave out --picks and --assign.")
        if (self.weeks is not None and not 1 <= self.weeks <= MOST_WEEKS) or (self.start and self.start.year > 9000):
            raise InputError(f"--weeks must be between 1 and {MOST_WEEKS}, from a date in the plan.")
