"""This module applies TODS supplements to a feed's tables, field by field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from gtfscrew.errors import InputError
from gtfscrew.feed.source import Source
from gtfscrew.reading.tables import Table
from gtfscrew.reading.values import parse_dates, parse_number, parse_whole

KEYS = {
    "stops.txt": ("stop_id",),
    "routes.txt": ("route_id",),
    "calendar.txt": ("service_id",),
    "calendar_dates.txt": ("service_id", "date"),
    "trips.txt": ("trip_id",),
    "stop_times.txt": ("trip_id", "stop_sequence"),
}
"""These are the tables that may have a supplement, each with its primary key."""
DELETE = "tods_delete"
_REFERENCES = {
    "trips.txt": {"route_id": "routes.txt", "service_id": "calendar.txt"},
    "stop_times.txt": {"trip_id": "trips.txt", "stop_id": "stops.txt"},
    "frequencies.txt": {"trip_id": "trips.txt"},
    "transfers.txt": {
        **dict.fromkeys(("from_trip_id", "to_trip_id"), "trips.txt"),
        **dict.fromkeys(("from_stop_id", "to_stop_id"), "stops.txt"),
        **dict.fromkeys(("from_route_id", "to_route_id"), "routes.txt"),
    },
}
"""These columns refer to other tables. A row is deleted along with whatever it refers to."""


class Patch(NamedTuple):
    """A patch is one row of a supplement, without its blank fields."""

    row: int
    fields: Mapping[str, str]

    @property
    def deletes(self) -> bool:
        return parse_number(self.fields.get(DELETE, "")) == 1


Supplements = Mapping[str, Sequence[Patch]]
"""Supplements are lists of patches, keyed by the name of the feed's table that they change."""


def supplement_name(table: str) -> str:
    return table.replace(".txt", "_supplement.txt")


def read_supplements(source: Source) -> dict[str, list[Patch]]:
    supplements = {}
    for name, key in KEYS.items():
        table = source.table(supplement_name(name), key[:1], None)
        columns = list(table.frame)
        supplements[name] = [
            Patch(row, {column: cell for column, cell in zip(columns, cells, strict=True) if cell})
            for row, *cells in table.rows(*columns)
        ]
    # The specification's own example gives a new trip's stops in order, without numbers.
    supplements["stop_times.txt"] = [
        Patch(row, {"stop_sequence": str(row), **fields} if "stop_id" in fields else fields)
        for row, fields in supplements["stop_times.txt"]
    ]
    for name, key in KEYS.items():
        for patch in supplements[name]:
            if blank := [column for column in key if column not in patch.fields]:
                raise InputError(f"{supplement_name(name)}, row {patch.row}: {blank[0]} is blank. Fill it in.")
    return supplements


class Supplemented:
    """This class gives a feed's tables with the supplements applied.

    A row that a supplement adds or changes takes the supplement's row number, made negative.
    """

    def __init__(self, source: Source, supplements: Supplements) -> None:
        self._source, self._supplements = source, supplements
        self._gone: dict[str, set[str]] = {}

    def table(
        self, name: str, required: Sequence[str], optional: Sequence[str] | None = (), needed: bool = False
    ) -> Table:
        patches = self._supplements.get(name, ())
        lost = [column for column, other in _REFERENCES.get(name, {}).items() if self.deleted(other)]
        if not patches and not lost:
            return self._source.table(name, required, optional, needed)
        wanted = None if optional is None else [*optional, *KEYS.get(name, ()), *lost]
        table = self._source.table(name, required, wanted, needed)
        frame = _patched(table, patches, every_column=optional is None) if patches else table.frame
        return Table(name, self.without_deleted(name, frame))

    def without_deleted(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the rows of a table that refer to nothing that was deleted."""
        for column, other in _REFERENCES.get(name, {}).items():
            if column in frame and (ids := self.deleted(other)):
                frame = frame[~frame[column].isin(ids)]
        return frame

    def deleted(self, name: str) -> set[str]:
        """Return the ids that are deleted from a table, including those that went with something that they refer to."""
        if name not in self._gone:
            key = KEYS[name][0]
            gone = {patch.fields[key] for patch in self._supplements.get(name, ()) if patch.deletes}
            if name == "calendar.txt":
                gone |= {each.fields[key] for each in self._supplements.get("calendar_dates.txt", ()) if each.deletes}
                for table in (name, "calendar_dates.txt") if gone else ():
                    gone -= set(self.table(table, [key]).frame[key])
            elif name == "trips.txt" and any(map(self.deleted, _REFERENCES[name].values())):
                added = {patch.fields[key] for patch in self._supplements.get(name, ())}
                before = added.union(self._source.table(name, [key]).frame[key])
                gone |= before - set(self.table(name, [key]).frame[key])
            self._gone[name] = gone
        return self._gone[name]


def _patched(table: Table, patches: Sequence[Patch], every_column: bool) -> pd.DataFrame:
    frame, key = table.frame, KEYS[table.name]
    columns = list(dict.fromkeys([*frame, *(column for patch in patches for column in patch.fields if every_column)]))
    near = frame[frame[key[0]].isin({patch.fields[key[0]] for patch in patches})]
    own = [Patch(row, dict(zip(near, cells, strict=True))) for row, *cells in Table("", near).rows(*near)]
    rows: dict[tuple[object, ...], list[Patch]] = {}
    for each, row in zip(primary_keys(own, table.name, table.name), own, strict=True):
        rows.setdefault(each, []).append(row)
    touched: dict[tuple[object, ...], Patch] = {}
    for each, patch in zip(primary_keys(patches, table.name, supplement_name(table.name)), patches, strict=True):
        if (earlier := touched.get(each)) and earlier.deletes != patch.deletes:
            raise InputError(
                f"{supplement_name(table.name)}: rows {earlier.row} and {patch.row} both delete and keep "
                f"'{patch.fields[key[0]]}', which TODS forbids. Remove one."
            )
        before = earlier or rows.get(each, [patch])[0]
        touched[each] = Patch(patch.row, {**before.fields, **patch.fields})
    kept = frame.drop([row.row for each in touched for row in rows.get(each, ())])
    new = [patch for patch in touched.values() if not patch.deletes]
    parts = {
        column: pd.api.types.union_categoricals(
            [
                _as_categories(kept[column] if column in kept else [""] * len(kept)),
                _as_categories([patch.fields.get(column, "") for patch in new]),
            ]
        )
        for column in columns
    }
    return pd.DataFrame(parts, index=kept.index.append(pd.Index([-patch.row for patch in new], dtype=int)))


def _as_categories(values: Sequence[str] | pd.Series) -> pd.Categorical:
    column = pd.Categorical(values)
    return pd.Categorical.from_codes(column.codes, column.categories.astype(object))


def primary_keys(rows: Sequence[Patch], table: str, file: str) -> list[tuple[object, ...]]:
    """Return each row's primary key. Dates and numbers are parsed, since two files may write them in different ways."""
    first, *others = KEYS[table]
    if others == ["date"]:
        dates = parse_dates((f"{file}, row {row}, date", fields["date"]) for row, fields in rows)
        return [(fields[first], dates[fields["date"]]) for _, fields in rows]
    return [(fields[first], *(parse_whole(fields[column]) for column in others)) for _, fields in rows]
