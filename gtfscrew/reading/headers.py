"""This module finds the columns of a table about people, under the headings that people give them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gtfscrew.errors import InputError, some, suggest
from gtfscrew.model import Notice
from gtfscrew.reading.tables import Table, column_name, read_table, same_text, unescape_formula
from gtfscrew.reading.text import code_page_of

Columns = Mapping[str, Sequence[str]]
"""This gives each column the patterns of its other headings, the surest first. They are matched to a `heading_key`."""

NUMBER = "(?:id|number|no|num|nr|#)"
UNNAMED = "column "
"""A column without a heading is named by this and its number."""
_PERSON = "(?:employee|emp|driver|operator)"
PERSON_COLUMNS: Columns = {
    "employee_id": (f"(?:{_PERSON}|staff|payroll|personnel){NUMBER}", f"badge{NUMBER}?|id{NUMBER}?", _PERSON),
    "employee_name": (f"(?:{_PERSON}|full)?name", _PERSON),
}
_HINT = re.compile(r"\((?:optional|required|inclusive|y/n|yes/no|yyyy-?mm-?dd)\)")


def heading_key(heading: str) -> str:
    """Return a heading without its case, spacing and punctuation.

    >>> [heading_key(each) for each in ("Employee No.", "EmployeeID", "To (inclusive)", "Choice #1")]
    ['employeeno', 'employeeid', 'to', 'choice#1']
    """
    return re.sub(r"[\s_\-.:*?/()'\"\u200b\ufeff]", "", _HINT.sub("", same_text(heading)))


class GivenFile(NamedTuple):
    """This is a file that has been read already, with the name that messages give it."""

    name: str
    data: bytes


def file_bytes(path: Path | GivenFile, noun: str) -> bytes:
    if isinstance(path, GivenFile):
        return path.data
    if not path.is_file():
        raise InputError(f"There is no {noun} file {path}. Check the path.")
    return path.read_bytes()


def read_people_table(
    data: bytes, name: str, required: Sequence[str], columns: Columns, known_text: Collection[str] = ()
) -> Table:
    """Read all of a table's columns, with the employee's id and name and `columns` under their own names.

    Any of those that the file lacks is blank. `known_text` is what the file is likely to hold, such as the drivers'
    names, and shows which code page it was saved in.
    """
    columns = {**PERSON_COLUMNS, **columns}
    rename = partial(_column_names, columns=columns)
    table = read_table(data, name, required, None, rename, code_page_of(data, known_text))
    heading, names = table.headings.get("employee_name", ""), filled(table, "employee_name")
    if re.fullmatch(_PERSON, heading_key(heading)) and names and all(each.isdecimal() for each in names):
        both = f"'{table.headings['employee_id']}' and '{heading}'"
        raise InputError(f"{name}: both {both} could hold the employees' ids. Rename the right one to employee_id.")
    return replace(table, frame=table.frame.assign(**{each: "" for each in columns if each not in table.frame}))


def _column_names(cells: Sequence[str], columns: Columns) -> list[str]:
    keys, found = [heading_key(cell) for cell in cells], dict[int, str]()
    for column, patterns in columns.items():
        for pattern in (heading_key(column), *patterns):
            if places := [at for at, key in enumerate(keys) if at not in found and re.fullmatch(pattern, key)]:
                found |= dict.fromkeys(places, column)
                break
    others = Counter(column_name(cell) for cell in cells)
    last = max((place for place, cell in enumerate(cells) if column_name(cell)), default=-1)

    def other_name(place: int) -> str:
        if not (name := column_name(cells[place])):
            return f"{UNNAMED}{place + 1}" if place < last else ""
        return name if others[name] == 1 else f"{name} ({place + 1})"

    return [found.get(place) or other_name(place) for place in range(len(cells))]


def filled(table: Table, column: str) -> list[str]:
    """Return a column's cells that are not blank."""
    return [cell for cell in table.frame[column].tolist() if cell] if column in table.frame else []


def other_columns(table: Table, used: Collection[str]) -> list[str]:
    """Return the columns that hold something and are not among those used."""
    return [name for name in table.headings if name not in (*PERSON_COLUMNS, *used) and filled(table, name)]


def cells_by_row(table: Table, used: Sequence[str], others: Sequence[str]) -> dict[int, tuple[tuple[str, str], ...]]:
    """Return each row's cells as they were typed: those in `used` by column, and those in `others` by heading."""
    headings = [table.headings[each] if column_name(table.headings[each]) == each else each for each in others]
    labels = [*used, *map(unescape_formula, headings)]
    rows = table.rows(*used, *others)
    return {row: tuple(zip(labels, map(unescape_formula, cells), strict=True)) for row, *cells in rows}


def table_notices(
    table: Table, used: Collection[str], remarks: Collection[str] = (), is_kept: bool = False
) -> list[Notice]:
    """Return the table's own notices, and one for the columns that are neither used nor mere remarks."""
    if not (ignored := other_columns(table, [*used, *remarks])):
        return list(table.notices)
    typed = some((table.headings[column] or column for column in ignored), 15)
    outcome = "is kept in the records, but was ignored" if is_kept else "was ignored"
    message = f"{table.name}: the column {typed} {outcome}. {suggest(ignored[0], used)}"
    return [*table.notices, Notice("unknown-column", message)]


def columns_read(table: Table, kinds: Mapping[str, Sequence[str]]) -> str:
    """Say in words which headings each kind of value was read from, such as "ranks from 'Choice #'"."""
    found = {kind: [f"'{table.headings[each]}'" for each in own if filled(table, each)] for kind, own in kinds.items()}
    return "; ".join(f"{kind} from {some(headings)}" for kind, headings in found.items() if headings)
