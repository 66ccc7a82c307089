"""A trip gets its true length from an awkward shape, and a shape that cannot be right is named."""

import math
import random
import shutil

import numpy as np
import pytest

from gtfscrew.clock import gtfs_time
from gtfscrew.feed.reader import read_feed
from tests.helpers import FIXTURES, make_feed, match, run, summary_in

CASES = FIXTURES / "cases"
LAKE = [(0, 0), (0, 7), (6, 7), (6, 0)]
LINE = [(km, 0) for km in range(11)]
OUT_AND_BACK = LINE + LINE[-2::-1]
RING = [(0, 0), (0, 5), (5, 5), (5, 0), (0, 0)]


def position(place):
    """Return the latitude and longitude of a place that is given in km east and north of a point on the equator."""
    return "0,0" if place is None else f"{place[1] / 111.2:.7f},{30 + place[0] / 111.2:.7f}"


def feed_of(folder, stops, points, minutes=40, stated=None, numbers=None, rows=list):
    """Return a feed of one trip, t, on shape s. `rows` may reorder the rows of shapes.txt."""
    ids = {place: f"S{number}" for number, place in enumerate(stops)}
    times = [gtfs_time(21600), *[""] * (len(stops) - 2), gtfs_time(21600 + round(60 * minutes))]
    calls = enumerate(zip(stops, times, stated or [""] * len(stops), strict=True))
    shape = [f"s,{position(place)},{at}" for place, at in zip(points, numbers or range(len(points)), strict=True)]
    files = {
        "stops": ["stop_id,stop_lat,stop_lon", *(f"{name},{position(place)}" for place, name in ids.items())],
        "trips": ["trip_id,route_id,service_id,shape_id", "t,R,week,s"],
        "stop_times": [
            "trip_id,stop_sequence,stop_id,arrival_time,shape_dist_traveled",
            *(f"t,{number},{ids[place]},{time},{distance}" for number, (place, time, distance) in calls),
        ],
        "shapes": ["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *rows(shape)],
    }
    return make_feed(folder, **{name: "\n".join(lines) for name, lines in files.items()})


def measured(*arguments, **options):
    feed = read_feed(feed_of(*arguments, **options))
    return feed.shapes.metres(0, "s") / 1000, " ".join(notice.message for notice in feed.shape_notices(["t"]))


SOUND = {
    "ring from its middle": ([(5, 5), (5, 5)], RING, {}, 20),
    "ring over its seam": ([(5, 0), (0, 0), (0, 5)], RING, {}, 10),
    "ring backwards": ([(0, 0), (5, 0), (0, 5)], RING, {}, 15),
    "ring the short way, by its time": ([(0, 3), (0, 0)], RING, {"minutes": 8}, 3),
    "two laps": ([(0, 0), (5, 5), (0, 0), (5, 5), (0, 0)], RING, {"minutes": 80}, 40),
    "short turn": ([(0, 0), (3, 0)], OUT_AND_BACK, {"minutes": 15}, 3),
    "by way of the far end": ([(0, 0), (10, 0), (3, 0)], OUT_AND_BACK, {}, 17),
    "far pass stated in feet": ([(0, 0), (8, 0)], OUT_AND_BACK, {"stated": [0, 39370]}, 12),
    "near pass stated in miles": ([(0, 0), (8, 0)], OUT_AND_BACK, {"stated": [0, 4.97]}, 8),
    "nonsense stated": ([(0, 0), (6, 0)], LAKE, {"stated": [1, 2]}, 20),
    "ends where it has passed": ([(0, -4), (0, 0)], [(0, -4), *RING], {"minutes": 50}, 24),
    "round trip on a shape of one way": ([(0, 0), (6, 0), (0, 0)], LAKE, {"minutes": 80}, 40),
    "spur to a stop": ([(0, 0), (5, 6), (10, 0)], [*LINE[:6], (5, 6), *LINE[5:]], {}, 22),
    "times at fault": ([(0, 0), (10, 0)], LINE, {"minutes": 0}, 10),
    "rows twice": ([(0, 0), (6, 0)], LAKE, {"rows": lambda rows: rows * 2}, 20),
}
ENDS = [(0, 0), (10, 0)]
FAULTY = {
    "small spike": (ENDS, [*LINE[:5], (5, 6), *LINE[6:]], {}, 10, "(row 7). Those points were ignored"),
    "wide spike": (ENDS, [*LINE[:4], (4, 50), (5, 50), *LINE[6:]], {}, 10, "(row 6, 7)"),
    "point at 0,0": (ENDS, [*LINE[:5], None, *LINE[6:]], {}, 10, "(row 7)"),
    "one number": ([(0, 0), (6, 0)], LAKE, {"numbers": [1] * 4}, 20, "shape_pt_sequence repeats"),
    "numbers start again": (ENDS, LINE, {"numbers": [*range(6), *range(5)]}, 10, "shape_pt_sequence repeats"),
    "two shapes with one id": (
        ENDS,
        LINE + [(km, 0.05) for km in range(0, 11, 2)],
        {"numbers": [*range(11), *range(6)]},
        10,
        "shape_pt_sequence repeats",
    ),
    "zigzag": (ENDS, LINE, {"numbers": [0, 9, 1, 8, 2, 7, 3, 6, 4, 5, 10], "minutes": 12}, 11.5, "too long to drive"),
    "part of the trip": ([(0, 0), (6, 0), (9, 0)], LAKE, {}, 20 + 1.15 * 3, "only a part"),
    "another route's": ([(0, 0), (3, -4), (6, 0)], LAKE, {}, 11.5, "not passing the trip's stops"),
    "no points": (ENDS, [], {}, 11.5, "fewer than two usable points"),
    "stated instead": (ENDS, [(40, 0), (50, 0)], {"stated": [0, 14000]}, 14, "taken from shape_dist_traveled"),
    "stated too little": (ENDS, [], {"stated": [0, 1]}, 11.5, "estimated"),
}


@pytest.mark.parametrize("case", SOUND)
def test_a_sound_shape_gives_the_true_length(tmp_path, case):
    stops, points, options, km = SOUND[case]
    assert measured(tmp_path, stops, points, **options) == (pytest.approx(km, rel=0.002), "")


@pytest.mark.parametrize("case", FAULTY)
def test_a_faulty_shape_is_named(tmp_path, case):
    stops, points, options, km, words = FAULTY[case]
    found, notices = measured(tmp_path, stops, points, **options)
    assert found == pytest.approx(km, rel=0.002)
    assert "'s'" in notices
    assert words in notices


def made_up_trip(rng):
    """Return a winding shape, and the points of it that a trip passes, in order."""
    radius, waves, phase = rng.uniform(2, 6), rng.randint(2, 5), rng.uniform(0, 6)
    angles = [2 * math.pi * step / 120 for step in range(120)]
    radii = [radius * (1 + 0.2 * math.sin(waves * angle + phase)) for angle in angles]
    ring = [(own * math.cos(angle), own * math.sin(angle)) for own, angle in zip(radii, angles, strict=True)]
    stick = [(ring[0][0] + 0.2 * step, 0) for step in range(20, 0, -1)]
    shape = rng.choice([ring[:80], [*ring, ring[0]], ring[:60] + ring[58::-1], [*stick, *ring, ring[0], *stick[::-1]]])
    is_ring = shape[0] == shape[-1]
    count = rng.choice([len(shape), rng.randint(30, len(shape))])
    start = rng.randrange(len(shape) if is_ring else len(shape) - count + 1)
    return shape, (shape + shape[1:])[start : start + count][:: rng.choice([1, -1])]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_made_up_shapes_give_their_known_length(tmp_path, seed):
    rng = random.Random(seed)
    shape, path = made_up_trip(rng)
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(path, axis=0).T))]
    calls = [*range(0, len(path) - 1, rng.randint(2, 4)), len(path) - 1]
    unit = rng.choice([1, 1000, 1 / 1.609344, 1000 / 0.3048])
    stated = rng.choice([None, [along[call] * unit for call in calls]])
    if is_faulty := rng.random() < 0.5:
        shape.insert(rng.randrange(1, len(shape)), rng.choice([None, (rng.uniform(20, 200), 0)]))
    stops = [(path[call][0] + 0.01, path[call][1]) for call in calls]
    minutes = 60 * along[-1] / rng.uniform(12, 45)
    km, notices = measured(tmp_path, stops, shape, minutes, stated, rows=lambda rows: rng.sample(rows, len(rows)))
    assert km == pytest.approx(along[-1], rel=0.01)
    assert bool(notices) == is_faulty


def test_an_unreadable_file_is_named(tmp_path):
    feed = feed_of(tmp_path, ENDS, LINE)
    (feed / "shapes.txt").write_text("shape_id,shape_pt_lat,shape_pt_sequence\ns,1,1")
    (notice,) = read_feed(feed).shape_notices(["t"])
    assert "shape_pt_lon" in notice.message
    assert "went unused: s." in notice.message


@pytest.mark.parametrize(
    ("case", "km", "is_legal"), [("shape-not-used", 201, False), ("short-turn-on-round-trip-shape", 55, True)]
)
def test_the_range_is_judged_by_the_true_length(case, km, is_legal):
    plan = match(CASES / case / "feed", rules=CASES / case / "rules.toml")
    assert plan.summary["days"][0]["km"] == pytest.approx(km, abs=1)
    assert [each.rule for each in plan.violations] == ([] if is_legal else ["vehicle_types.electric.range_km"])


@pytest.mark.slow
def test_plan_check_and_inspect_name_a_shape_with_a_spike(out):
    feed, rules = CASES / "shape-spike" / "feed", CASES / "shape-spike" / "rules.toml"
    for command in (
        ["plan", feed, "--rules", rules, "--method", "matching", "--jobs", 1, "-o", out],
        ["check", feed, out],
        ["inspect", feed],
    ):
        result = run(*command)
        assert result.exit_code == 0
        assert "'out'" in result.output
    assert summary_in(out)["days"][0]["km"] == pytest.approx(81, abs=1)


@pytest.mark.slow
def test_a_far_garage_is_named_as_the_cause(tmp_path, out):
    feed, rules = shutil.copytree(CASES / "garage-far-from-town" / "feed", tmp_path / "feed"), tmp_path / "rules.toml"
    drafted = run("init", feed, "--garage=44.0,-92.01", "-o", rules)
    planned = run("plan", feed, "--rules", rules, "--method", "matching", "--jobs", 1, "-o", out)
    for result in (drafted, planned):
        text = " ".join(result.output.split())
        assert ": route 9 is 120.8 km (193 minutes each way) from the only garage. " in text
        assert "--garage" in text
        assert "[select]" in text
        assert "divide" not in text
    assert "from the garage and back takes 6:26" in " ".join(planned.stdout.split())
