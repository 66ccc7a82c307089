"""This module turns rows into the bytes of a CSV file."""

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


def spreadsheet_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    """Return the rows as CSV, with any text that a spreadsheet would take for a formula escaped."""
    return csv_bytes(list(rows[0]) if rows else [], ([escape_formula(value) for value in row.values()] for row in rows))
