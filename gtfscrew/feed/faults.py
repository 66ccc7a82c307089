"""This module gathers a feed's broken rows into one notice for each kind of fault."""

from collections.abc import Iterable

from gtfscrew.errors import counted, some
from gtfscrew.model import Notice
from gtfscrew.reading.tables import Table


def row_name(row: int) -> str:
    """Return a row's name for a message.

    A negative number is the row of the TODS supplement that added or changed it.
    """
    return f"row {row}" if row >= 0 else f"row {-row} of its supplement"


class Faults:
    """This class collects the faults that are found while a feed is read, and words them as notices."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, str, str, str], list[tuple[int, str]]] = {}

    def add(self, kind: str, file: str, what: str, done: str, rows: Iterable[tuple[int, str]]) -> None:
        """Record a fault in some rows, each given as its number and the id or value to show.

        `what` says what is wrong with the rows, and `done` says what became of them.
        """
        if found := list(rows):
            self._found.setdefault((kind, file, what, done), []).extend(found)

    def unique(self, table: Table, column: str) -> Table:
        """Return the table with only the first row of each id. Repeated and blank ids are recorded as faults."""
        ids = table.frame[column]
        if ids.is_unique and "" not in ids.to_numpy():
            return Table(table.name, table.frame)
        blank, again = ids == "", ids.duplicated() & (ids != "")
        self.add("missing-id", table.name, f"without a {column}", "They were ignored.", ids[blank].items())
        done = "The first row of each was used."
        self.add("duplicate-id", table.name, f"repeating a {column}", done, ids[again].items())
        return Table(table.name, table.frame[~blank & ~again])

    def notices(self) -> list[Notice]:
        notices = []
        for (kind, file, what, done), rows in self._found.items():
            shown = some((f"{row_name(row)} '{value}'" if value else row_name(row) for row, value in sorted(rows)), 3)
            notices.append(Notice(kind, f"{file}: {counted(len(rows), 'row')} {what} ({shown}). {done}"))
        return notices
