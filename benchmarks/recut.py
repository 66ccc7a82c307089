"""Re-cutting Grand Avenue after 2% of the day's trips change: half retimed by up to 5 minutes, half removed."""

import argparse
import random
import zipfile

import pandas as pd
from common import DATES, above, feed_path, header, plan, row, scratch, work_of

from gtfscrew.clock import gtfs_time
from gtfscrew.reading.values import parse_time
from gtfscrew.rules.files import load_rules

NAME = "nyc_grand_ave_2010"
parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--time-limit", type=float, default=20)
limit = ("--time-limit", parser.parse_args().time_limit)
trips = [trip.id for block in work_of(NAME, load_rules()).blocks for trip in block.trips]
plan(NAME, *limit, folder="before")

header(
    "Seed",
    "Earlier duties",
    "Same trips",
    "Same trips and times",
    "Changed",
    "New",
    "Dropped",
    "Cost against a fresh cut",
)
for seed in range(3):
    rng, feed = random.Random(seed), scratch("changed")
    chosen = rng.sample(trips, round(0.02 * len(trips)))
    removed, shifts = chosen[::2], {trip: 60 * rng.choice([-5, -3, -2, 2, 3, 5]) for trip in chosen[1::2]}
    with zipfile.ZipFile(feed_path(NAME)) as archive:
        archive.extractall(feed)
    for name in ("trips.txt", "stop_times.txt"):
        table = pd.read_csv(feed / name, dtype=str, keep_default_na=False)
        table = table[~table["trip_id"].isin(removed)].copy()
        moved = table["trip_id"].isin(shifts)
        for column in {"arrival_time", "departure_time"} & set(table):
            table.loc[moved, column] = (
                table.loc[moved, column].map(parse_time) + table.loc[moved, "trip_id"].map(shifts)
            ).map(gtfs_time)
        table.to_csv(feed / name, index=False)
    fresh = plan(feed, "--date", DATES[NAME], *limit, folder="fresh")[1]["days"][0]
    day = plan(feed, "--from", scratch("before"), *limit, folder="recut")[1]["days"][0]
    unchanged, retimed, changed, new, dropped = map(len, day["changes"].values())
    earlier = unchanged + retimed + changed + dropped
    shares = (f"{count / earlier:.1%}" for count in (unchanged + retimed, unchanged))
    row(seed, earlier, *shares, changed, new, dropped, above(day["cost"], fresh["cost"]))
