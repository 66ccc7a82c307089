"""Every real feed by matching, exported as plain GTFS: what gtfs-guru newly finds, and what comes out unchanged."""

import argparse
import shutil
import zipfile
from collections import Counter
from pathlib import Path

import gtfs_guru
import pandas as pd
from common import data, feed_path, header, measure, plan, row, scratch


def findings(feed: Path) -> tuple[Counter[str], set[str]]:
    """Return the number of errors of each kind, and the kinds of all other notices."""
    notices = gtfs_guru.validate(str(feed)).notices
    errors = Counter(each.code for each in notices if each.severity == "ERROR")
    return errors, {each.code for each in notices} - set(errors)


def identical_files(feed: Path, folder: Path) -> str:
    with zipfile.ZipFile(feed) as archive:
        names = [name for name in archive.namelist() if not name.startswith("__MACOSX")]
        same = sum((folder / name).exists() and (folder / name).read_bytes() == archive.read(name) for name in names)
    return f"{same} of {len(names)}"


def moves_with_their_block(folder: Path) -> str:
    trips = pd.read_csv(folder / "trips.txt", dtype=str, encoding_errors="replace", skipinitialspace=True)
    pairs, is_move = trips["service_id"] + " " + trips["block_id"], trips["route_id"].str.startswith("deadheads")
    return f"{pairs[is_move].isin(pairs[~is_move]).sum():,} of {is_move.sum():,}"


parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="only these feeds")
parser.add_argument("--all-days", action="store_true", help="plan every day type, and not only the busiest")
options = parser.parse_args()
smallest_first = sorted(data("feeds").glob("*.zip"), key=lambda path: path.stat().st_size)
header("Feed", "Errors in the feed", "New errors", "New kinds of warning", "Files unchanged", "Moves with their block")
for name in options.names or [path.stem for path in smallest_first]:
    for folder in ("plan", "gtfs"):
        shutil.rmtree(scratch(folder), ignore_errors=True)
    plan(name, "--method", "matching", *["--all-days"] * options.all_days)
    if (run := measure("export", scratch("plan"), "--format", "gtfs", "-o", scratch("gtfs"))).code > 1:
        raise SystemExit(run.output)
    (errors, warnings), (errors_after, warnings_after) = findings(feed_path(name)), findings(scratch("gtfs"))
    row(
        name,
        errors.total(),
        ", ".join(f"{count:,} {code}" for code, count in (errors_after - errors).items()) or "none",
        ", ".join(sorted(warnings_after - warnings)) or "none",
        identical_files(feed_path(name), scratch("gtfs")),
        moves_with_their_block(scratch("gtfs")),
    )
