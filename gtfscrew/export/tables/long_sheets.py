"""This module puts rows into a finished workbook, for a sheet too long to write cell by cell.

XlsxWriter lays the sheet out, with one blank row that has each column's format. The rows then take that row's place.
"""

import io
import re
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import count
from typing import IO, NamedTuple
from xml.sax.saxutils import escape

MOST_ROWS = 1_048_575
"""A sheet of Excel holds this many rows below its heading."""
_BLANK_ROW = re.compile(r'<row r="2".*?</row>')
_BLANK_CELL = re.compile(r'<c r="([A-Z]+)2" s="(\d+)"/>')
_NEEDS_A_CODE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_LONGEST_TEXT = 32_767
_ROW_NUMBER, _LABEL = "\x00", "\x01"
"""These characters cannot occur in XML, so they can mark the places that differ between the repeats of a row."""

Cell = str | float | None


class RepeatedRows(NamedTuple):
    """These rows are repeats of a few. The cell that is None in a distinct row takes each repeat's own label."""

    distinct: Sequence[Sequence[Cell]]
    order: Sequence[int]
    labels: Sequence[str]


def with_rows(workbook: bytes, sheets: Mapping[int, tuple[int, Iterable[RepeatedRows]]]) -> bytes:
    """Return the workbook with its rows. `sheets` maps a sheet's number, from 1, to its count of rows and the rows."""
    parts, file = {f"xl/worksheets/sheet{number}.xml": rows for number, rows in sheets.items()}, io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook)) as old, zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, True, 1) as new:
        for name in old.namelist():
            with new.open(name, "w") as part:
                if name in parts:
                    _write_sheet(part, old.read(name).decode(), *parts[name])
                else:
                    part.write(old.read(name))
    return file.getvalue()


def _write_sheet(file: IO[bytes], layout: str, length: int, groups: Iterable[RepeatedRows]) -> None:
    head, tail = _BLANK_ROW.split(layout)
    file.write(re.sub(r'(<dimension ref="A1:[A-Z]+)2"', rf'\g<1>{length + 1}"', head).encode())
    starts = [f'<c r="{column}{_ROW_NUMBER}" s="{style}"' for column, style in _BLANK_CELL.findall(layout)]
    numbers = map(str, count(2))
    for distinct, order, labels in groups:
        rows = [f'<row r="{_ROW_NUMBER}">{"".join(map(_cell, starts, row))}</row>' for row in distinct]
        pieces = [row.split(_ROW_NUMBER) for row in rows]
        repeats = zip(order, labels, numbers, strict=False)
        texts = [number.join(pieces[place]).replace(_LABEL, _text(label), 1) for place, label, number in repeats]
        file.write("".join(texts).encode())
    file.write(tail.encode())


def _cell(start: str, value: Cell) -> str:
    if value is None or isinstance(value, str):
        return f'{start} t="inlineStr"><is>{_LABEL if value is None else _text(value)}</is></c>'
    return f"{start}><v>{value:.16G}</v></c>"


@lru_cache(maxsize=4096)
def _text(text: str) -> str:
    coded = _NEEDS_A_CODE.sub(lambda match: f"_x{ord(match[0]):04X}_", text[:_LONGEST_TEXT])
    return ("<t>" if text == text.strip() else '<t xml:space="preserve">') + f"{escape(coded)}</t>"
