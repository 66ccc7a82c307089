"""Every real feed by matching, checked twice; built blocks against the agency's; and reading a very large feed."""

import argparse
import csv
import zipfile
from collections.abc import Iterable
from itertools import accumulate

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

from gtfscrew.rules.files import load_rules


def all_feeds(names: list[str]) -> None:
    header("Feed", "Trips", "Left out", "Blocks built", "Duties", "Cost", "s", "MB", "check", "tods-validate")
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
        )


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
        blocks = work_of("nyc_manhattan_2016", load_rules(overrides={"blocks": {"min_layover": layover}})).blocks
        row(
            f"Built, least layover {layover} min",
            len(blocks),
            peak((block.trips[0].start, block.trips[-1].end) for block in blocks),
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
    run = measure("inspect", folder)
    header("`inspect` on stop_times rows", "s", "MB", "Exit code")
    row(copies * (len(tables["stop_times.txt"]) - 1), run.seconds, round(run.megabytes), run.code)


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="only these feeds, and only the first table")
chosen = parser.parse_args().names
every = [path.stem for path in sorted(data("feeds").glob("*.zip"))]
all_feeds(chosen or every)
if not chosen:
    built_blocks()
    regional(5_000_000)
