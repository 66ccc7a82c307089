"""This module changes rows of a feed's table, and leaves every other byte of the file as it is."""

import re
from collections.abc import Mapping, Sequence
from functools import cached_property

from gtfscrew.feed.source import Source
from gtfscrew.reading.tables import column_name
from gtfscrew.reading.text import wide_encoding
from gtfscrew.reading.workbooks import is_workbook

Cells = Mapping[str, str]
_DELIMITERS = ",;\t|"
_BYTE_ORDER_MARK = "\ufeff"


class EditedTable:
    """This holds one table of a feed, and the changes to it. Rows are known by their numbers in `frame`."""

    def __init__(self, source: Source, name: str, required: Sequence[str]) -> None:
        table = source.table(name, required, None)
        self.name, self.frame, self._source = name, table.frame, source
        self._encoding = table.code_page or "utf-8"
        self._replacements: dict[int, list[Cells]] = {}
        self._added: list[Cells] = []
        self.is_converted = False
        """After `to_bytes`, this says whether the file's own format could not hold the changes, and became UTF-8."""

    def replace(self, row: int, *versions: Cells) -> None:
        """Write the row once for each version, with that version's cells changed. Without any, the row is removed."""
        self._replacements[row] = list(versions)

    def versions(self, row: int) -> list[Cells]:
        return self._replacements.get(row, [{}])

    def add(self, cells: Cells) -> None:
        self._added.append(cells)

    @property
    def is_changed(self) -> bool:
        return bool(self._added) or any(versions != [{}] for versions in self._replacements.values())

    @property
    def is_emptied(self) -> bool:
        return not self._added and not any(self.versions(row) for row in self.frame.index)

    @property
    def new_columns(self) -> list[str]:
        rows = [*(cells for versions in self._replacements.values() for cells in versions), *self._added]
        filled = dict.fromkeys(column for cells in rows for column, cell in cells.items() if cell)
        return [column for column in filled if column not in self.frame]

    def to_bytes(self) -> bytes:
        member = self._source.member(self.name)
        data = b"".join(self._source.chunks(member)) if member else b""
        if not is_workbook(data) and not wide_encoding(data):
            text = data.decode(self._encoding, "surrogateescape")
            try:
                if lines := _Lines.of(text, list(self.frame), self.frame.index.tolist()):
                    return self._edited(lines).encode(self._encoding, "surrogateescape")
            except UnicodeEncodeError:
                pass
        self.is_converted = len(self.frame) > 0
        text = self.frame.to_csv(index=False, lineterminator="\r\n")
        lines = _Lines(text, ",")
        lines.places = {row: place for place, row in enumerate(self.frame.index.tolist(), 1)}
        return self._edited(lines).encode()

    def _edited(self, lines: "_Lines") -> str:
        records, new = list(lines.records), self.new_columns
        columns = [*lines.columns, *new]
        records[lines.header] = lines.changed(lines.header, {column: column for column in new}, columns)
        for row in lines.places if new else self._replacements:
            place = lines.places[row]
            records[place] = "".join(lines.changed(place, cells, columns) for cells in self.versions(row))
        added = (lines.joined([lines.quoted(cells.get(name, "")) for name in columns]) for cells in self._added)
        last = max(lines.places.values(), default=lines.header)
        if self._added and records[last] and not records[last].endswith(("\r", "\n")):
            records[last] += lines.joined([])
        records[last] += "".join(added)
        return "".join(records)


class _Lines:
    """This holds a delimited file as records of untouched text. A record has several lines if a quoted cell has."""

    def __init__(self, text: str, delimiter: str, header: int = 0) -> None:
        self.delimiter, self.header = delimiter, header
        self.places: dict[int, int] = {}
        """This gives the place in `records` of each row, by the row's number."""
        mark, spaces = re.escape(delimiter), "" if delimiter == "\t" else " *"
        cell = rf'(?:{_BYTE_ORDER_MARK}?{spaces}"(?:[^"]++|"")*+")?+[^{mark}\r\n]*+'
        self._cell = re.compile(rf"({cell}){mark}")
        self.records: list[str] = re.findall(rf"(?!\Z){cell}(?:{mark}{cell})*+(?:\r\n|\n|\r|\Z)", text)

    @classmethod
    def of(cls, text: str, columns: Sequence[str], rows: Sequence[int]) -> "_Lines | None":
        """Divide the text as it was read: at the delimiter, and below the header, that gives these columns."""
        for header, line in enumerate(re.split(r"\r\n|\n|\r", text, maxsplit=100)[:100]):
            for delimiter in _DELIMITERS:
                if set(columns) <= set(cls(line or " ", delimiter).columns):
                    lines = cls(text, delimiter, header)
                    lines.places = {row: row - 1 for row in rows}
                    return lines
        return None

    @cached_property
    def columns(self) -> list[str]:
        return [column_name(cell) for cell in self._cells(self.header)]

    @cached_property
    def _line_end(self) -> str:
        return self._end_of(self.header) or "\r\n"

    def _end_of(self, place: int) -> str:
        return self.records[place][len(self.records[place].rstrip("\r\n")) :]

    def _cells(self, place: int) -> list[str]:
        return self._cell.findall(self.records[place].rstrip("\r\n") + self.delimiter)

    def quoted(self, cell: str) -> str:
        needs_quotes = self.delimiter in cell or '"' in cell or "\n" in cell or "\r" in cell
        return '"' + cell.replace('"', '""') + '"' if needs_quotes else cell

    def joined(self, cells: Sequence[str]) -> str:
        return self.delimiter.join(cells) + self._line_end

    def changed(self, place: int, changes: Cells, columns: Sequence[str]) -> str:
        """Return a record with these cells changed, and with a cell for each column that the file lacks."""
        cells, width = self._cells(place), len(self.columns)
        if changes or len(columns) > width:
            cells = cells[:width] + [""] * (len(columns) - min(width, len(cells))) + cells[width:]
        for column, cell in changes.items():
            if column in columns:
                cells[columns.index(column)] = self.quoted(cell)
        return self.delimiter.join(cells) + (self._end_of(place) or self._line_end)
