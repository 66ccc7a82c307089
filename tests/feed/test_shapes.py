"""A trip's length is measured along its shape, or estimated from its stops."""

import gtfs_kit
import numpy as np
import pytest

from gtfscrew.feed.reader import read_feed
from tests.helpers import make_feed


def km_of(folder, calls, *corners):
    """Return the km of a trip with these calls, on a shape whose corners are given in km east and north of stop A."""
    points = (f"s,{52 + north / 111.27},{-1 + east / 68.5},{at}" for at, (east, north) in enumerate(corners))
    shapes = "\n".join(["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *points])
    trips = "trip_id,route_id,service_id,shape_id\nt,R,week,s"
    return read_feed(make_feed(folder, f"t - {calls}", trips=trips, shapes=shapes)).shapes.metres(0, "s") / 1000


@pytest.mark.parametrize(
    ("calls", "corners", "km"),
    [
        ("A 6:00 B 6:30", [(0, 0), (2, 0), (2, 4.9), (0, 4.9)], 8.9),
        ("M 6:00 B 6:30", [(0, 0), (0, 9.9)], 2.4),
        ("A 6:00 B 6:30 A 7:00", [(0, 0), (0, 4.9), (0, 0)], 9.8),
        ("A 6:00 B 6:30", [], 1.15 * 4.9),
        ("A 6:00 B 6:30", [(0, 4.9), (2, 4.9), (2, 0), (0, 0)], 8.9),
        ("A 6:00 B 6:30", [(30, 0), (30, 9)], 1.15 * 4.9),
    ],
    ids=["detour", "part of its shape", "loop", "no shape", "shape drawn backwards", "shape elsewhere"],
)
def test_a_trip_s_length(tmp_path, calls, corners, km):
    assert km_of(tmp_path, calls, *corners) == pytest.approx(km, rel=0.005)


@pytest.mark.slow
def test_a_shape_agrees_with_gtfs_kit(tmp_path):
    km = km_of(tmp_path, "A2 6:00 M 6:10 B 6:30", (0, 0), (0, 2.5), (1.5, 3), (0, 4.9), (0, 6))
    stats = gtfs_kit.read_feed(tmp_path / "feed", dist_units="km").compute_trip_stats(compute_dist_from_shapes=True)
    assert km == pytest.approx(stats["distance"][0], rel=0.005)


@pytest.mark.parametrize("name", ["barrie", "compton"])
def test_real_shapes_agree_with_gtfs_kit(real_data, name):
    path = real_data / "feeds" / f"{name}.zip"
    feed, stats = read_feed(path), gtfs_kit.read_feed(path, "km").compute_trip_stats(compute_dist_from_shapes=True)
    ours = [feed.shapes.metres(feed.trips[trip].number, feed.trips[trip].shape) / 1000 for trip in stats["trip_id"]]
    assert np.abs(ours / stats["distance"] - 1).max() < 0.03
