"""This module turns rows into the bytes of a CSV file."""

import codecs
import csv
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gtfscrew.reading.tables import escape_formula

Row = dict[str, Any]


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode()


def spreadsheet_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """Return CSV that a spreadsheet opens rightly, with any text that it would take for a formula escaped."""
    cells = ([escape_formula(value) for value in row] for row in rows)
    return with_byte_order_mark(csv_bytes([str(escape_formula(name)) for name in header], cells))


def with_byte_order_mark(data: bytes) -> bytes:
    """Mark text beyond ASCII as UTF-8, since Excel otherwise reads the file in the computer's own code page."""
    return data if data.isascii() else codecs.BOM_UTF8 + data


def csv_cells(values: Iterable[Any]) -> bytes:
    """Return cells as a part of a CSV row, for a file that repeats that part many times."""
    # The added cell keeps a lone blank one from being quoted.
    return csv_bytes([*values, ""], ()).removesuffix(b",\r\n")


def spreadsheet_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    return spreadsheet_bytes(list(rows[0]) if rows else [], (list(row.values()) for row in rows))
