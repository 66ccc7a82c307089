"""Every real feed by matching, checked and exported; built blocks against the agency's; and a very large feed."""

import argparse
import csv
import math
import shutil
import time
import zipfile
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from itertools import accumulate
from pathlib import Path
from typing import Any
from unittest import mock

from agency_format import read_rows
from common import (
    data,
    feed_path,
    header,
    measure,
    passes_check,
    passes_tods_validate,
    plan,
    row,
    scratch,
    work_of,
)

import gtfscrew
from gtfscrew.buses import blocks, given_blocks
from gtfscrew.feed import reader
from gtfscrew.feed.duplicates import DuplicateTrips
from gtfscrew.feed.nights import Nights
from gtfscrew.rules.files import load_rules
from gtfscrew.workflows.inspect import inspect_feed


def all_feeds(names: list[str]) -> None:
    header(
        "Feed", "Trips", "Left out", "Blocks built", "Duties", "Cost", "s", "MB", "check", "tods-validate", "Exports"
    )
    for name in names:
        run, summary = plan(name, "--method", "matching")
        day, paths = summary["days"][0], (feed_path(name), scratch("plan"))
        counts = (day[key] for key in ("trips", "trips_left_out", "blocks_built", "duties"))
        row(
            name,
            *counts,
            round(day["cost"]),
            run.seconds,
            round(run.megabytes),
            passes_check(*paths),
            passes_tods_validate(*paths),
            exports(*paths, day["cost"]),
        )


def trips_in_gtfs_kit(feed: Path) -> int | None:
    import gtfs_kit

    try:
        return len(gtfs_kit.read_feed(feed, dist_units="km").trips)
    except (TypeError, ValueError):
        return None


def exports(feed: Path, folder: Path, cost: float) -> str:
    """Whether the older formats check to the same cost, and what gtfs-kit and partridge make of the plain feed."""
    import partridge

    faults = []
    for name in ("tods-1", "runcut", "gtfs"):
        shutil.rmtree(scratch(name), ignore_errors=True)
        measure("export", folder, "--format", name, "-o", scratch(name))
        if name != "gtfs":
            back = gtfscrew.check(feed, scratch(name), folder / "rules.toml")
            faults += [name] if back.violations or not math.isclose(back.cost, cost) else []
    if (trips := trips_in_gtfs_kit(scratch("gtfs"))) is None:
        faults.append("gtfs-kit fails" if trips_in_gtfs_kit(feed) else "gtfs-kit fails, as on the feed itself")
    elif trips != len(partridge.load_feed(str(scratch("gtfs"))).trips):
        faults.append("trips differ")
    return ", ".join(faults) or "pass"


def sense_seconds(feed: Path) -> float:
    """What `inspect` spends on the tests of sense."""
    spent = 0.0

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def run(*arguments: object) -> object:
            nonlocal spent
            began, result = time.perf_counter(), function(*arguments)
            spent += time.perf_counter() - began
            return result

        return run

    tests = {
        reader: ["corrected_positions", "suspect_lengths"],
        DuplicateTrips: ["__init__", "unusual_trips", "_groups"],
        Nights: ["__init__", "carried"],
        given_blocks: ["_trips_by_bus"],
        blocks: ["with_empty_trips"],
    }
    with ExitStack() as stack:
        for owner, name in ((owner, name) for owner, names in tests.items() for name in names):
            stack.enter_context(mock.patch.object(owner, name, timed(getattr(owner, name))))
        inspect_feed(feed, None, load_rules())
    return spent


def peak(spans: Iterable[tuple[int, int]]) -> int:
    return max(
        accumulate(change for _, change in sorted(pair for start, end in spans for pair in ((start, 1), (end, -1))))
    )


def built_blocks() -> None:
    """A vehicle counts from its first departure to its last arrival, so without pull-outs."""
    theirs: dict[str, list[int]] = {}
    for trip in read_rows(data("agency-runs", "nyc_manhattan_2016_runs.csv")):
        if trip.kind == "revenue":
            theirs.setdefault(trip.block, [trip.start, trip.end])[1] = trip.end
    header("nyc_manhattan_2016", "Blocks", "Peak vehicles")
    row("The agency's", len(theirs), peak(theirs.values()))
    for layover in (0, 5):
        built = work_of("nyc_manhattan_2016", load_rules(overrides={"blocks": {"min_layover": layover}})).blocks
        row(
            f"Built, least layover {layover} min",
            len(built),
            peak((block.trips[0].start, block.trips[-1].end) for block in built),
        )


def regional(rows: int) -> None:
    """Halifax's trips, copied under new ids onto one idle service until there are enough stop times."""
    folder = scratch("regional")
    with zipfile.ZipFile(feed_path("halifax")) as archive:
        archive.extractall(folder)
    tables = {
        name: list(csv.reader((folder / name).read_text("utf-8-sig").splitlines()))
        for name in ("trips.txt", "stop_times.txt")
    }
    copies = -(-rows // (len(tables["stop_times.txt"]) - 1))
    for name, (columns, *body) in tables.items():
        with (folder / name).open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([columns, *body])
            for copy in range(1, copies):
                changes = {"trip_id": f"-{copy}", "service_id": "-idle"}
                csv.writer(file).writerows(
                    [cell + changes.get(column, "") for column, cell in zip(columns, line, strict=True)]
                    for line in body
                )
    header("`inspect` on", "s", "MB", "Tests of sense, s", "They add")
    size = copies * (len(tables["stop_times.txt"]) - 1)
    for name, feed in {"nyc_mtabus_2016": feed_path("nyc_mtabus_2016"), f"{size:,} stop times": folder}.items():
        run, sense = measure("inspect", feed), sense_seconds(feed)
        row(name, run.seconds, round(run.megabytes), f"{sense:.2f}", f"{sense / (run.seconds - sense):.1%}")


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="only these feeds, and only the first table")
chosen = parser.parse_args().names
every = [path.stem for path in sorted(data("feeds").glob("*.zip"))]
all_feeds(chosen or every)
if not chosen:
    built_blocks()
    regional(5_000_000)
