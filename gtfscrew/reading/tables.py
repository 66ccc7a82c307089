"""This module reads every table, delimited or in a workbook: feed files, runs, times, employees and edited plans.

It tolerates what editors and spreadsheets do to a file, and keeps every value as text.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gtfscrew.errors import InputError, counted, some, suggest
from gtfscrew.model import Notice
from gtfscrew.reading.text import DAMAGED, decode, guess_in_words, wide_encoding
from gtfscrew.reading.workbooks import is_workbook, sheets_as_csv

MOST_ROWS = 40_000_000
_MOST_COLUMNS = 1000
_MOST_TITLE_ROWS = 30
_HEAD_BYTES = 200_000
_DELIMITERS = ",;\t|"
_OVERFLOW = ("one too many", "two too many")
_PADDING = " \t\r\n\xa0\u202f\u200b\ufeff\x1a"
_HAS_CONTENT = re.compile(rb"(?!sep=).*\w")
_AS_TEXT = re.compile(r'="(.*)"')
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NEGATIVE_TIME = re.compile(r"-\d\d:\d\d:\d\d")
_SMALL_BYTES = 30_000
_NO_ROWS = pd.Categorical([])
_ONLY_BLANK = pd.CategoricalDtype([""])


@dataclass(frozen=True)
class Table:
    """A table holds the columns that were asked for from one file.

    `frame` has a categorical column of trimmed text for each, and is indexed by the row numbers of the file.
    """

    name: str
    frame: pd.DataFrame
    notices: tuple[Notice, ...] = ()
    code_page: str = ""
    padded: Mapping[str, set[str]] = field(default_factory=dict)
    """This holds the values that had spaces to trim, by column."""
    headings: Mapping[str, str] = field(default_factory=dict)
    """This holds each column's heading as it was typed, for the columns that the file has."""
    unread: tuple[str, ...] = ()
    """These are the file's columns that were not asked for. One without a heading is blank."""
    rows_above: tuple[int, ...] = ()
    """These rows above the header hold something, and were not read."""

    def __len__(self) -> int:
        return len(self.frame)

    def rows(self, *columns: str) -> Iterator[tuple[Any, ...]]:
        """Yield each row's number, followed by its values in these columns."""
        if not len(self):
            return iter(())
        values = (np.asarray(self.frame[column].array).tolist() for column in columns)
        return zip(self.frame.index.tolist(), *values, strict=True)

    def mapped(self, column: str, convert: Callable[[str], Any], dtype: Any) -> np.ndarray:
        """Return a column converted to an array, calling `convert` once for each distinct value."""
        values = self.frame[column].array
        return np.array([convert(value) for value in values.categories.tolist()], dtype)[values.codes]


class _Column(NamedTuple):
    """A column holds each row's place among the distinct `values`, of which the first is the blank."""

    codes: np.ndarray
    values: list[str]
    padded: set[str]
    dtype: pd.CategoricalDtype

    @classmethod
    def of(cls, codes: np.ndarray, values: list[str], padded: set[str]) -> "_Column":
        # If pandas made the categories itself, it would read 007 as 7.
        return cls(codes, values, padded, pd.CategoricalDtype(pd.Index(values, dtype=object)))

    def categorical(self, rows: np.ndarray | slice) -> pd.Categorical:
        return pd.Categorical.from_codes(self.codes[rows], dtype=self.dtype, validate=False)


def column_name(cell: str) -> str:
    return re.sub(r"[\s-]+", "_", cell.strip(_PADDING + "\"'").lower())


Rename = Callable[[Sequence[str]], list[str]]
"""This turns the cells of a header into the names of its columns."""


def _column_names(cells: Sequence[str]) -> list[str]:
    return [column_name(cell) for cell in cells]


def read_table(
    data: bytes,
    name: str,
    required: Sequence[str],
    optional: Sequence[str] | None = (),
    rename: Rename = _column_names,
    code_page: str = "",
) -> Table:
    """Read these columns; an absent optional one is blank. `optional=None` asks for all that the file has."""
    if is_workbook(data):
        return _read_workbook(data, name, required, optional, rename)
    notices, guessed = [], ""
    if not data.isascii() or wide_encoding(data) or b"\0" in data[:4096]:
        text, guessed = decode(data, name, code_page)
        data = text.encode()
    if guessed:
        notices.append(Notice("encoding", guess_in_words(name, guessed)))
    newlines = data.count(b"\n") or data.count(b"\r")
    if newlines > MOST_ROWS:
        raise InputError(f"{name} has over {MOST_ROWS:,} rows, the most that gtfscrew reads. Split it.")
    if not re.search(rb'[^\s,;|"\x1a\0]', data):
        return Table(name, pd.DataFrame(dict.fromkeys([*required, *(optional or ())], _NO_ROWS), copy=False))

    header_row, body_from, delimiter, cells = _find_header(data, name, required, optional or (), rename)
    header = rename(cells)
    headings = {column: cell.strip(_PADDING) for column, cell in zip(header, cells, strict=True) if column}
    wanted = list(dict.fromkeys([*required, *(filter(None, header) if optional is None else optional)]))
    if doubled := [column for column in wanted if header.count(column) > 1]:
        typed = dict.fromkeys(f"'{cell}'" for cell, column in zip(cells, header, strict=True) if column == doubled[0])
        as_typed = f", as {' and '.join(typed)}" if len(typed) > 1 else ""
        raise InputError(f"{name}, row {header_row}: the column {doubled[0]} appears twice{as_typed}. Remove one.")
    while not header[-1]:
        header.pop()
    places = {
        str(place): column for place, column in enumerate([*header, *_OVERFLOW]) if column in (*wanted, *_OVERFLOW)
    }
    numbered = delimiter.join(map(str, range(len(header) + len(_OVERFLOW)))).encode() + b"\n"
    parse = _parse_small if len(data) <= _SMALL_BYTES else _parse
    parsed = parse(b"".join([numbered, memoryview(data)[body_from:]]), name, delimiter, tuple(places), header_row)
    columns = {places[place]: column for place, column in parsed.items()}
    padded = {column: set(own.padded) for column, own in columns.items()}
    overflows = np.logical_or(*(columns.pop(column).codes for column in _OVERFLOW))
    rows = pd.RangeIndex(header_row + 1, header_row + 1 + len(overflows))
    if (inside_quotes := newlines - header_row - len(rows)) > 0:
        advice = "If that is not meant, look for a quotation mark that is never closed."
        notices.append(
            Notice("quoted-lines", f"{name}: {counted(inside_quotes, 'line')} read as part of a quoted value. {advice}")
        )

    repeated_header = np.ones(len(rows), bool)
    for column in required or [column for column in wanted if column in columns]:
        heading, own = column_name(headings[column]), columns[column]
        is_heading = np.array([len(value) < 40 and column_name(value) == heading for value in own.values])
        repeated_header &= is_heading[own.codes]
        if not is_heading.any():
            break
    if overflows.any():
        long_rows = rows[overflows]
        message = (
            f"{name}: {counted(len(long_rows), 'row')} with more values than the header (row {some(long_rows)}). "
            f"The extra values were ignored; if a value holds a '{delimiter}', put it in quotes."
        )
        notices.append(Notice("extra-values", message))
    filled = np.any([overflows, *(column.codes != 0 for column in columns.values())], axis=0)
    kept = slice(None) if (is_data := filled & ~repeated_header).all() else is_data
    index = rows[kept]
    frame = {column: own.categorical(kept) for column, own in columns.items()}
    for column in wanted:
        if column not in frame:
            frame[column] = pd.Categorical.from_codes(np.zeros(len(index), np.int8), dtype=_ONLY_BLANK, validate=False)
    return Table(
        name,
        pd.DataFrame(frame, index, copy=False),
        tuple(notices),
        "" if guessed == DAMAGED else guessed,
        padded,
        headings,
        tuple(column for column in header if column not in wanted),
        tuple(row for row, text in enumerate(data[:body_from].splitlines()[:-1], 1) if _HAS_CONTENT.match(text)),
    )


def _read_workbook(
    data: bytes, name: str, required: Sequence[str], optional: Sequence[str] | None, rename: Rename
) -> Table:
    """Read the first sheet that has the required columns."""
    tables, errors = {}, []
    for title, text in sheets_as_csv(data, name) or [("", b"")]:
        try:
            tables[title] = read_table(text, name, required, optional, rename)
        except InputError as error:
            errors.append(error)
    if not tables:
        raise errors[0]
    (title, table), *others = tables.items()
    message = f"{name}: only the sheet {title} was read, and not {some(other for other, _ in others)}."
    return replace(table, notices=(*table.notices, Notice("other-sheets", message))) if others else table


def _find_header(
    data: bytes, name: str, required: Sequence[str], optional: Sequence[str], rename: Rename
) -> tuple[int, int, str, list[str]]:
    """Find the first row that names every required column.

    Return its row number, the byte at which it ends, its delimiter and its cells.
    """
    closest: tuple[int, int, list[str]] = (-1, 1, [])
    end = 0
    for row, text_line in enumerate(data[:_HEAD_BYTES].splitlines(keepends=True)[:_MOST_TITLE_ROWS], 1):
        end += len(text_line)
        text = text_line.decode(errors="replace").rstrip("\r\n")[:100_000]
        readings = []
        for delimiter in _DELIMITERS:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
            header = rename(cells)
            readings.append((len({*required, *optional} & {*header}), delimiter, header, cells))
        known, delimiter, header, cells = max(readings, key=lambda reading: reading[0])
        if (known or not optional) and any(header) and all(column in header for column in required):
            if len(header) > _MOST_COLUMNS:
                raise InputError(f"{name} has over {_MOST_COLUMNS:,} columns, the most that gtfscrew reads.")
            return row, end, delimiter, cells
        if known > closest[0]:
            closest = (known, row, header)
    missing = next(column for column in [*required, *optional, "names"] if column not in closest[2])
    unknown = [cell for cell in closest[2] if cell and cell not in (*required, *optional)]
    near = suggest(missing, unknown)
    hint = f"Rename {near.split(' ', 3)[3][:-1]} if that is it." if near.startswith("Did") else "Add it to the header."
    raise InputError(f"{name}, row {closest[1]}: the column {missing} is missing. {hint}")


def _parse(data: bytes, name: str, delimiter: str, columns: tuple[str, ...], header_row: int) -> dict[str, _Column]:
    """Read the columns in chunks, so that each distinct value is held once."""
    values: dict[str, dict[str, int]] = {column: {"": 0} for column in columns}
    codes: dict[str, list[np.ndarray]] = {column: [] for column in columns}
    padded: dict[str, set[str]] = {column: set() for column in columns}
    options = {"na_filter": False, "skipinitialspace": delimiter != "\t", "skip_blank_lines": False, "index_col": False}
    try:
        for chunk in pd.read_csv(
            io.BytesIO(data), sep=delimiter, usecols=list(columns), dtype=object, chunksize=500_000, **options
        ):
            for column, cells in zip(chunk.columns, chunk.to_numpy().T, strict=True):
                known, (places, distinct) = values[column], pd.factorize(cells)
                trimmed = [_trimmed(text) for text in distinct]
                codes[column].append(
                    np.array([known.setdefault(text, len(known)) for text in trimmed], np.int32)[places]
                )
                padded[column].update(text for text, typed in zip(trimmed, distinct, strict=True) if text != typed)
    except pd.errors.ParserError as error:
        where = re.search(r"starting at row (\d+)", str(error))
        cause = (
            f", row {int(where[1]) + header_row}: a quotation mark is never closed"
            if where
            else f" is not a table ({error})"
        )
        raise InputError(f"{name}{cause}. Mend the file and try again.") from None
    return {
        column: _Column.of(np.concatenate(codes[column]), list(values[column]), padded[column]) for column in columns
    }


# The same small files are read again at each check and each save, and pandas takes longer to start than to read them.
_parse_small = lru_cache(200)(_parse)


def _trimmed(value: str) -> str:
    value = value.strip(_PADDING)
    return match[1] if value.startswith('="') and (match := _AS_TEXT.fullmatch(value)) else value


def same_text(text: str) -> str:
    """Return the text with case, spacing and Unicode form evened out, to compare typed names with names in a file."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def escape_formula(value: object) -> object:
    """Put an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    if isinstance(value, str) and _FORMULA.match(value) and not _NEGATIVE_TIME.fullmatch(value):
        return f"'{value}"
    return value


def unescape_formula(text: str) -> str:
    """Remove the apostrophe that keeps a spreadsheet from running text as a formula."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
