"""This module keeps a feed's other tables true to an export that copies trips, or deletes what those tables name."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import product

import pandas as pd

from gtfscrew.errors import InputError, counted, some
from gtfscrew.export.feeds.edited_table import Cells, EditedTable
from gtfscrew.feed.source import Source, table_name
from gtfscrew.feed.supplements import KEYS, Supplemented
from gtfscrew.model import fresh_id

_NAMES = """agency areas attributions booking_rules calendar calendar_dates fare_attributes fare_leg_join_rules
    fare_leg_rules fare_media fare_products fare_rules fare_transfer_rules feed_info frequencies levels
    location_group_stops location_groups networks pathways rider_categories route_networks routes shapes stop_areas
    stop_times stops timeframes transfers translations trips"""
GTFS_TABLES = frozenset(f"{name}.txt" for name in _NAMES.split())
_ATTRIBUTIONS, _FREQUENCIES = "attributions.txt", "frequencies.txt"
_TRANSFERS, _TRANSLATIONS = "transfers.txt", "translations.txt"
_TABLE_OF = {"trip": "trips.txt", "stop": "stops.txt", "route": "routes.txt", "service": "calendar.txt"}
_REFERENCE = re.compile(r"(?:\w+_)?(trip|stop|route|service)_id")
"""GTFS and its extensions give such a name to every column that refers to a trip, stop, route or service."""
_TRANSLATED = {"trips": "trip", "stop_times": "trip", "stops": "stop", "routes": "route", "attributions": "attribution"}
"""This gives the kind of thing that a translation's record_id names, by its table_name."""


class References:
    """This repeats each row that names a copied trip for the copies, and drops each row that names something deleted.

    `tables` holds the tables that have supplements, and gains the others that are read.
    """

    def __init__(
        self, source: Source, supplemented: Supplemented, originals: Mapping[str, str], tables: dict[str, EditedTable]
    ) -> None:
        self._source, self._tables = source, tables
        self._successors: dict[str, dict[str, list[str]]] = {
            kind: {name: [] for name in supplemented.deleted(table)} for kind, table in _TABLE_OF.items()
        }
        """For each kind of thing, this maps an id that changes to the ids that stand for it in the export."""
        trips, deleted = self._successors["trip"], supplemented.deleted("trips.txt")
        for copy, original in originals.items():
            while original in originals:
                original = originals[original]
            trips.setdefault(original, [original]).extend([] if copy in deleted else [copy])
        self._templates = set(source.table(_FREQUENCIES, ["trip_id"]).frame["trip_id"]) & deleted
        self._padded = {kind: source.padded.get(_TABLE_OF[kind], set()) for kind in ("trip", "stop")}

    def update(self, members: Mapping[str, str]) -> list[str]:
        """Edit whichever of these files need it, and return the notices."""
        if not any(self._successors.values()) and not any(self._padded.values()):
            return []
        notices: list[str] = []
        # Translations come last, because they may name the attributions that are repeated.
        for name in sorted(members, key=lambda name: name == _TRANSLATIONS):
            if table := self._tables.get(name) or self._open(name, members[name]):
                self._tables[table.name] = table
                self._trim_ids(table)
                notices += [] if name in KEYS else self._follow(table)
        if padded := sorted(set().union(*self._padded.values())):
            notices.append(f"The spaces after the id {some(padded, 3)} are trimmed, so that the plan's runs match it.")
        return notices

    def _open(self, name: str, member: str) -> EditedTable | None:
        """Return the file as a table, unless it is none or can name nothing."""
        if "/" in name or not table_name(name):
            return None
        if name not in (_ATTRIBUTIONS, _FREQUENCIES, _TRANSFERS, _TRANSLATIONS):
            with self._source.open(member) as file:
                header = file.readline(10_000).replace(b"\0", b"").decode(errors="replace").lower()
            if not _REFERENCE.search(header):
                return None
        try:
            return EditedTable(self._source, table_name(name), ["trip_id"] if name == _FREQUENCIES else [])
        except InputError as error:
            if name in GTFS_TABLES:
                raise InputError(f"{error} Then plan again, since the export has to update this file.") from None
            return None

    def _references(
        self, table: EditedTable, ids: Mapping[str, Collection[str]]
    ) -> dict[int, dict[str, tuple[str, str]]]:
        """Return the cells that hold one of these ids, as the kind and the id, by row and column."""
        frame, found = table.frame, dict[int, dict[str, tuple[str, str]]]()
        for column, kind, rows in _columns(table):
            if wanted := ids.get(kind):
                for row, name in frame.loc[rows & frame[column].isin(list(wanted)), column].items():
                    found.setdefault(row, {})[column] = (kind, name)
        return dict(sorted(found.items()))

    def _trim_ids(self, table: EditedTable) -> None:
        for row, cells in self._references(table, self._padded).items():
            trimmed = {column: name for column, (_, name) in cells.items()}
            table.replace(row, *({**trimmed, **version} for version in table.versions(row)))

    def _follow(self, table: EditedTable) -> list[str]:
        lost = []
        for row, cells in self._references(table, self._successors).items():
            # A departure has no headway, and a template's transfer does not say which departures meet.
            is_template = any(kind == "trip" and name in self._templates for kind, name in cells.values())
            if is_template and table.name in (_FREQUENCIES, _TRANSFERS):
                versions = []
            else:
                (base,) = table.versions(row)
                versions = [{**base, **changes} for changes in self._combinations(cells)]
            if table.name == _ATTRIBUTIONS and "attribution_id" in table.frame:
                self._rename_attributions(table, row, versions)
            table.replace(row, *versions)
            if not versions and not (is_template and table.name == _FREQUENCIES):
                lost.append(row)
        if not lost:
            return []
        return [
            f"{table.name}: {counted(len(lost), 'row')} left out ({some(lost)}), for naming a frequency template or "
            "something else that this feed no longer has."
        ]

    def _combinations(self, cells: Mapping[str, tuple[str, str]]) -> Iterator[Cells]:
        """Yield the cells to change for each row that stands for this one."""
        for names in product(*(self._successors[kind][name] for kind, name in cells.values())):
            yield {column: name for column, name in zip(cells, names, strict=True) if name != cells[column][1]}

    def _rename_attributions(self, table: EditedTable, row: int, versions: list[dict[str, str]]) -> None:
        """Give each copy's attribution an id of its own, which ends as the id of the copy does."""
        if name := table.frame.at[row, "attribution_id"]:
            taken, original = set(table.frame["attribution_id"]), table.frame.get("trip_id", {}).get(row, "")
            for cells in versions:
                if ending := cells.get("trip_id", original).removeprefix(original):
                    cells["attribution_id"] = fresh_id(name + ending, taken)
            names = [cells.get("attribution_id", name) for cells in versions]
            self._successors.setdefault("attribution", {})[name] = names


def _columns(table: EditedTable) -> Iterator[tuple[str, str, pd.Series | bool]]:
    """Yield each column that refers to something, the kind of thing that it names, and the rows in which it does."""
    for column in table.frame:
        if match := _REFERENCE.fullmatch(column):
            yield column, match[1], True
        elif column == "parent_station":
            yield column, "stop", True
        elif column == "record_id" and table.name == _TRANSLATIONS and "table_name" in table.frame:
            for translated, kind in _TRANSLATED.items():
                yield column, kind, table.frame["table_name"] == translated
