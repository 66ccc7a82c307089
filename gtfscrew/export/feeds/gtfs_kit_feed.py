"""This module turns a feed's files into a gtfs-kit object."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from gtfscrew.errors import InputError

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
    withheld = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, data in files.items():
            (path := Path(folder, name)).write_bytes(data)
            if data.strip() and (column := _16_BIT_COLUMNS.get(path.stem)):
                table = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
                if column in table and len(table):
                    withheld[path.stem] = pd.to_numeric(table[column], errors="coerce").round().astype("Int32")
                    table.assign(**{column: ""}).to_csv(path, index=False)
        feed = gtfs_kit.read_feed(folder, dist_units=dist_units)
    for name, seconds in withheld.items():
        getattr(feed, name)[_16_BIT_COLUMNS[name]] = seconds
    return feed
