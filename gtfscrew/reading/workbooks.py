"""This module turns a workbook's sheets into CSV, so that they are read like any other table."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from gtfscrew.clock import gtfs_time
from gtfscrew.errors import InputError
from gtfscrew.reading.values import SHEET_EPOCH

_MOST_BYTES = 200 * 2**20
_MOST_CELLS = 5_000_000


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheets_as_csv(data: bytes, name: str) -> list[tuple[str, bytes]]:
    """Return the title and CSV text of each visible sheet that is not empty. Rows keep their numbers."""
    import openpyxl

    try:
        if sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MOST_BYTES:
            raise InputError(f"{name} unpacks to over {_MOST_BYTES >> 20} MB. Save the one table as CSV.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag) for flag in (True, False)]
            sheets = [
                (values.title, _csv(values, formulas, name))
                for values, formulas in zip(books[0].worksheets, books[1].worksheets, strict=True)
                if values.sheet_state == "visible"
            ]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook can raise almost anything.
        raise InputError(f"{name} cannot be read as a workbook ({error}). Save it again, or as CSV.") from None
    return [(title, text) for title, text in sheets if text.strip(b'\r\n,"')]


def _csv(values: Any, formulas: Any, name: str) -> bytes:
    text, cells = io.StringIO(), 0
    writer = csv.writer(text)
    for number, (row, typed) in enumerate(zip(_rows(values), _rows(formulas), strict=True), 1):
        if (cells := cells + len(row) + 1) > _MOST_CELLS:
            raise InputError(f"{name} has over {_MOST_CELLS:,} cells in a sheet. Save the one table as CSV.")
        if any(_is_uncalculated(cell, formula) for cell, formula in zip(row, typed, strict=True)):
            raise InputError(f"{name}, row {number}: a formula has no stored value. Open the workbook and save it.")
        writer.writerow(map(_shown, row))
    return text.getvalue().encode()


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    # Some programs state a wrong size.
    sheet.reset_dimensions()
    return sheet.iter_rows()


def _is_uncalculated(cell: Any, formula: Any) -> bool:
    # A formula that gave empty text has no value either, but the type of its result is stored.
    return formula.data_type == "f" and cell.value is None and cell.data_type not in ("str", "s", "inlineStr")


def _shown(cell: Any) -> str:
    """Return a cell's text, with the leading zeros that a number format such as 0000 shows."""
    text = _text(cell.value)
    if cell.data_type == "n" and text.isdecimal() and re.fullmatch("0+", cell.number_format or ""):
        return text.zfill(len(cell.number_format))
    return text


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        if value.year > 1900:
            return f"{value:%Y-%m-%d}"
        # A spreadsheet counts 1900 as a leap year, so its first weeks are a day out.
        value = value - datetime.datetime.combine(SHEET_EPOCH, datetime.time()) - datetime.timedelta(1)
    if isinstance(value, datetime.time):
        value = datetime.timedelta(
            hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6
        )
    if isinstance(value, datetime.timedelta):
        return gtfs_time(round(value.total_seconds()))
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    return "" if value is None else str(value)
