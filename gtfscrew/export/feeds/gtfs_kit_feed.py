"""This module turns a feed's files into a gtfs-kit object."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from gtfscrew.errors import InputError
from gtfscrew.feed.source import Source
from gtfscrew.feed.supplements import KEYS

if TYPE_CHECKING:
    import gtfs_kit

_16_BIT_COLUMNS = {
    "fare_attributes": "transfer_duration",
    "frequencies": "headway_secs",
    "transfers": "min_transfer_time",
}
"""These columns are read apart from gtfs-kit and put back afterwards.

It reads them as 16-bit numbers, and so fails on a valid feed whose ticket lasts a day.
"""


def as_gtfs_kit(files: Mapping[str, bytes], dist_units: str) -> gtfs_kit.Feed:
    try:
        import gtfs_kit
    except ImportError:
        raise InputError("This needs gtfs-kit. Install it with `pip install gtfs-kit`.") from None
    withheld, source = {}, Source.in_memory("the exported feed", files, "trips.txt")
    with tempfile.TemporaryDirectory() as folder:
        for name in gtfs_kit.constants.DTYPES:
            # gtfs-kit reads only UTF-8 with commas, whereas the export keeps each file as the feed has it.
            table = source.table(f"{name}.txt", KEYS.get(f"{name}.txt", ())[:1], None).frame.astype(str)
            if (column := _16_BIT_COLUMNS.get(name, "")) in table and len(table):
                withheld[name] = pd.to_numeric(table[column], errors="coerce").round().astype("Int32").array
                table[column] = ""
            if len(table):
                table.to_csv(Path(folder, f"{name}.txt"), index=False)
        feed = gtfs_kit.read_feed(folder, dist_units=dist_units)
    for name, seconds in withheld.items():
        getattr(feed, name)[_16_BIT_COLUMNS[name]] = seconds
    return feed
