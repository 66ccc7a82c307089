"""Trip lengths from shapes against gtfs-kit's, and against the estimate for a feed without shapes."""

import argparse
import tempfile
import time

import gtfs_kit
import numpy as np
from common import data, feed_path, header, row

from gtfscrew.feed.reader import Feed, read_feed
from gtfscrew.feed.shapes import step_lengths
from gtfscrew.feed.trip_distances import DETOUR_FACTOR

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("names", nargs="*", help="the feeds to compare; all by default")
parser.add_argument("--list", action="store_true", help="also list each pattern that differs by over 5%%")
options = parser.parse_args()

COLUMNS = {
    "routes": "route_id route_short_name route_type",
    "stops": "stop_id stop_lat stop_lon",
    "trips": "trip_id route_id service_id shape_id",
    "stop_times": "trip_id stop_id stop_sequence arrival_time departure_time",
    "shapes": "shape_id shape_pt_lat shape_pt_lon shape_pt_sequence",
}


def read_by_gtfs_kit(feed: Feed) -> gtfs_kit.Feed:
    """Give gtfs-kit only the columns that it needs, since it refuses some feeds for their other columns."""
    with tempfile.TemporaryDirectory() as folder:
        for table, columns in COLUMNS.items():
            feed.source.table(f"{table}.txt", [], columns.split()).frame.to_csv(f"{folder}/{table}.txt", index=False)
        return gtfs_kit.read_feed(folder, "km")


differences = []
header("Feed", "Trips", "Within 2%", "Over 5% apart", "In all", "Shapes set aside", "Estimate's error", "Time")
for name in options.names or sorted(path.stem for path in data("feeds").glob("*.zip")):
    feed = read_feed(feed_path(name))
    began = time.process_time()
    shaped = {key: trip for key, trip in feed.trips.items() if trip.shape and feed.shapes.is_measurable(trip.number)}
    found = {key: feed.shapes.distance(trip.number, trip.shape) for key, trip in shaped.items()}
    seconds = time.process_time() - began

    # gtfs-kit is slow, so it measures one trip for each shape and list of stops.
    times, examples = feed.stop_times, {}
    example_of = {
        key: examples.setdefault((trip.shape, tuple(times.stops[slice(*times.first[trip.number :][:2])])), key)
        for key, trip in shaped.items()
    }
    kit = read_by_gtfs_kit(feed)
    kit.trips = kit.trips[kit.trips["trip_id"].isin(examples.values())]
    kit.stop_times = kit.stop_times[kit.stop_times["trip_id"].isin(examples.values())]
    stats = kit.compute_trip_stats(compute_dist_from_shapes=True)
    metres = dict(zip(stats["trip_id"], 1000 * stats["distance"].to_numpy(float), strict=True))
    direct = {key: feed.shapes.direct_metres(shaped[key].number) for key in examples.values()}

    ours = np.array([distance.metres for distance in found.values()])
    theirs, straight = (np.array([each[example_of[key]] for key in shaped]) for each in (metres, direct))
    apart = np.abs(ours / theirs - 1)
    aside = {shaped[key].shape for key, distance in found.items() if distance.basis != "shape"}
    total, error = ours.sum() / theirs.sum() - 1, np.median(np.abs(DETOUR_FACTOR * straight / ours - 1))
    close, far = f"{np.mean(apart < 0.02):.1%}", int((apart > 0.05).sum())
    row(name, len(ours), close, far, f"{total:+.2%}", len(aside), f"{error:.1%}", f"{seconds:.2f}")
    for key in examples.values():
        if abs(found[key].metres / metres[key] - 1) > 0.05:
            whole = step_lengths(feed.shapes.shape(shaped[key].shape).points).sum()
            lengths = (found[key].metres, metres[key], whole, direct[key])
            trips = sum(example == key for example in example_of.values())
            differences.append((name, shaped[key].shape, key, trips, *(f"{each / 1000:.2f}" for each in lengths)))

if options.list:
    header("Feed", "Shape", "A trip", "Trips", "gtfscrew km", "gtfs-kit km", "Whole shape km", "Direct km")
    for difference in differences:
        row(*difference)
