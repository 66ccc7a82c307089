"""This module shows a key as rows of cells, if it holds a list of tables, a list of lists, or figures by name."""

import csv
import io
from collections.abc import Sequence
from typing import Any, NamedTuple, get_args, get_origin

from pydantic import ValidationError

from gtfscrew.errors import InputError
from gtfscrew.rules.field_values import Kind, as_text, as_value, kind_and_choices, plain_type
from gtfscrew.rules.files import explain, inner_section
from gtfscrew.rules.labels import COLUMN_LABELS, PLAIN_COLUMNS
from gtfscrew.rules.network_tables import KnownTime

Cells = Sequence[Sequence[str]]
_MOST_ROWS = 200


class Column(NamedTuple):
    key: str
    label: str
    annotation: Any
    is_required: bool = True

    @property
    def _kind_of_items(self) -> Kind | None:
        plain = plain_type(self.annotation)
        return kind_and_choices(get_args(plain)[0])[0] if get_origin(plain) is tuple else None

    @property
    def choices(self) -> list[str]:
        return kind_and_choices(self.annotation)[1]

    def text(self, value: Any) -> str:
        """Return the text of a cell. A list has commas between its items, and quotes around an item with a comma."""
        if not isinstance(value, list):
            return as_text(value, "value")
        items = (as_text(item, "value") for item in value)
        return ", ".join('"{}"'.format(item.replace('"', '""')) if {*',"'} & {*item} else item for item in items)

    def value(self, text: str, key: str) -> Any:
        if not (kind := self._kind_of_items):
            return as_value(text, kind_and_choices(self.annotation)[0], key)
        rows = csv.reader(io.StringIO(text, newline=""), skipinitialspace=True)
        return [as_value(item, kind, key) for row in rows for item in row if item.strip()]


class Rows:
    def __init__(self, path: tuple[str, ...], annotation: Any) -> None:
        plain = plain_type(annotation)
        self.key, self.table, self.is_by_name = ".".join(path), inner_section(annotation), get_origin(plain) is dict
        if self.table:
            fields = ((key, field) for key, field in self.table.model_fields.items() if not field.exclude)
            self.columns = [Column(key, COLUMN_LABELS[key], own.annotation, own.is_required()) for key, own in fields]
        else:
            kinds = (str, get_args(plain)[1]) if self.is_by_name else get_args(plain)[:1]
            self.columns = [Column(each, each, own) for each, own in zip(PLAIN_COLUMNS[path[-1]], kinds, strict=True)]

    def _values_in(self, row: Any) -> list[Any] | None:
        keys = [column.key for column in self.columns]
        if self.is_by_name or self.table is KnownTime:
            return list(row) if isinstance(row, list | tuple) and len(row) == len(keys) else None
        if not self.table:
            return [row]
        return [row.get(key, "") for key in keys] if isinstance(row, dict) and row.keys() <= set(keys) else None

    def cells(self, value: Any) -> Cells | None:
        """Return a value as cells, or None if it is too long for that or has something that no cell can hold."""
        if not isinstance(value, dict if self.is_by_name else list) or len(value) > _MOST_ROWS:
            return None
        cells = []
        for row in value.items() if isinstance(value, dict) else value:
            if (values := self._values_in(row)) is None:
                return None
            cells.append([column.text(each) for column, each in zip(self.columns, values, strict=True)])
        return cells

    def _row(self, texts: Sequence[str], number: int) -> dict[str, Any]:
        if len(texts) != len(self.columns):
            raise InputError(f"{self.key}: row {number} has the wrong number of cells. Reload the page.")
        row = {}
        for column, text in zip(self.columns, texts, strict=True):
            if text.strip():
                row[column.key] = column.value(text, self.key)
            elif column.is_required:
                raise InputError(f'{self.key}: in row {number}, fill in "{column.label}", or remove the row.')
        try:
            if self.table:
                self.table.model_validate(row)
        except ValidationError as failure:
            error = failure.errors()[0]
            where = "".join(f', "{COLUMN_LABELS[str(key)]}"' for key in error["loc"][:1])
            raise InputError(explain(error | {"loc": (f"{self.key}: row {number}{where}",)})) from None
        return row

    def value(self, cells: Cells) -> Any:
        """Return what the cells stand for, as TOML would hold it. Blank rows are left out."""
        rows = [self._row(texts, number) for number, texts in enumerate(cells, 1) if "".join(texts).strip()]
        if self.table and self.table is not KnownTime:
            return rows
        lists = [list(row.values()) for row in rows]
        if not self.is_by_name:
            return lists if self.table else [only for (only,) in lists]
        names = [name for name, _ in lists]
        for name in (name for name in names if names.count(name) > 1):
            raise InputError(f"{self.key}: {name} has two rows. Remove one.")
        return dict(lists) or None
