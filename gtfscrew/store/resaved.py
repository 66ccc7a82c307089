"""This module tells a TODS file that a spreadsheet has merely saved again from one whose content was changed."""

import io
import zipfile

from gtfscrew.errors import InputError
from gtfscrew.reading.tables import Table, read_table
from gtfscrew.reading.values import parse_dates, parse_number, parse_time
from gtfscrew.store import names
from gtfscrew.store.stored_plan import StoredPlan


def has_same_content(stored: StoredPlan, name: str) -> bool:
    """Return whether a file under tods/ has the same rows and values as its copy in the plan's zip."""
    member = name.removeprefix(f"{names.TODS}/")
    if member == name or names.MERGED_FEED in stored.changed:
        return False
    try:
        with zipfile.ZipFile(io.BytesIO(stored.read(names.MERGED_FEED))) as archive:
            written = archive.read(member)
        columns = written.splitlines()[0].decode().split(",")
        before, now = (read_table(data, member, columns, None) for data in (written, stored.files[name]))
        if now.notices or now.rows_above or len(now) != len(before) or set(now.frame) != set(columns):
            return False
        return all(_values(before, column) == _values(now, column) for column in columns)
    except (InputError, KeyError, zipfile.BadZipFile):
        return False


def _values(table: Table, column: str) -> list[object]:
    cells = table.frame[column].tolist()
    meanings: dict[str, object] = {}
    if column.endswith("date"):
        meanings |= parse_dates((table.name, cell) for cell in set(cells) if cell)
    elif column.endswith("_time"):
        meanings |= {cell: time for cell in set(cells) if (time := parse_time(cell)) >= 0}
    elif column.endswith(("_lat", "_lon")):
        meanings |= {cell: parse_number(cell) for cell in set(cells) if cell}
    return [meanings.get(cell, cell) for cell in cells]
