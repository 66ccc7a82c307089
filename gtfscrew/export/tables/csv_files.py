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
    """Return CSV that a spreadsheet opens rightly.

    Text that it would take for a formula is escaped. Text beyond ASCII brings a byte-order mark, without which Excel
    reads the file in the computer's own code page.
    """
    data = csv_bytes(header, ([escape_formula(value) for value in row] for row in rows))
    return data if data.isascii() else codecs.BOM_UTF8 + data


def spreadsheet_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    return spreadsheet_bytes(list(rows[0]) if rows else [], (list(row.values()) for row in rows))
