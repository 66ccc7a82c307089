"""This module turns a feed that gtfs-kit or partridge holds in memory back into files, so that one reader serves."""

import datetime

import pandas as pd

from gtfscrew.clock import gtfs_time
from gtfscrew.errors import InputError
from gtfscrew.feed.source import Source

_TABLES = [
    *("agency", "attributions", "calendar", "calendar_dates", "fare_attributes", "fare_rules", "feed_info"),
    *("frequencies", "routes", "shapes", "stop_times", "stops", "transfers", "trips"),
]


def source_of(feed: object) -> Source:
    if not isinstance(getattr(feed, "trips", None), pd.DataFrame):
        kinds = "a path, a gtfs_kit.Feed or a partridge feed with trips"
        raise InputError(f"The feed must be {kinds}, not this {type(feed).__name__}.")
    files = {
        f"{name}.txt": _as_text(frame).to_csv(index=False, lineterminator="\n").encode()
        for name in _TABLES
        if isinstance(frame := getattr(feed, name, None), pd.DataFrame) and len(frame)
    }
    return Source.in_memory("the feed in memory", files, "trips.txt")


def _as_text(frame: pd.DataFrame) -> pd.DataFrame:
    """Return the table with its geometry, times, dates and whole numbers as GTFS writes them."""
    frame = pd.DataFrame(frame).copy()
    if "geometry" in frame:
        shapes = frame.pop("geometry")
        if "stop_id" not in frame:
            rows = [
                (name, y, x, at)
                for name, shape in zip(frame["shape_id"], shapes, strict=True)
                for at, (x, y) in enumerate(shape.coords)
            ]
            return pd.DataFrame(rows, columns=["shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence"])
        frame["stop_lat"], frame["stop_lon"] = [point.y for point in shapes], [point.x for point in shapes]
    for name, column in frame.items():
        known = column.dropna()
        if str(name).endswith("_time") and name != "min_transfer_time" and pd.api.types.is_numeric_dtype(column):
            frame[name] = known.astype(int).map(gtfs_time)
        elif len(known) and isinstance(known.iloc[0], datetime.date):
            frame[name] = known.map(lambda date: date.strftime("%Y%m%d"))
        elif pd.api.types.is_float_dtype(column) and (known % 1 == 0).all():
            frame[name] = column.astype("Int64")
    return frame
