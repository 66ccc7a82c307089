"""Trip lengths from shapes against gtfs-kit's, and against the estimate for a feed without shapes."""

import argparse

import gtfs_kit
import numpy as np
from common import feed_path, header, row

from gtfscrew.feed.reader import read_feed

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", default=["barrie", "compton", "whatcom", "tracy", "tampa_hart"])

header("Feed", "Trips", "Within 2% of gtfs-kit", "In all, against gtfs-kit", "Without shapes: median error")
for name in parser.parse_args().names:
    feed = read_feed(feed_path(name))
    stats = gtfs_kit.read_feed(feed_path(name), "km").compute_trip_stats(compute_dist_from_shapes=True)
    trips, theirs = [feed.trips[trip] for trip in stats["trip_id"]], 1000 * stats["distance"].to_numpy(float)
    ours = np.array([feed.shapes.metres(trip.number, trip.shape) for trip in trips])
    guessed = np.array([feed.shapes.metres(trip.number, "") for trip in trips])
    close, error = np.mean(np.abs(ours / theirs - 1) < 0.02), np.median(np.abs(guessed / ours - 1))
    row(name, len(trips), f"{close:.1%}", f"{ours.sum() / theirs.sum() - 1:+.2%}", f"{error:.1%}")
