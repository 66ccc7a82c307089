"""These tests cover feeds that are valid, but do not mean what they say."""

import pytest

import gtfscrew
from gtfscrew.feed.reader import read_feed
from tests.helpers import CALENDAR, STOPS, assert_valid, blocks_of, make_feed, match, notice, run, work_of

DAILY = CALENDAR + "week,1,1,1,1,1,1,1,20270104,20270131\n"
SHUTTLE = ["a x A 6:00 B 7:00", "b x B 7:00 A 8:00", "c x A 8:00 B 9:00"]


def kinds(*holders):
    return {each.kind for holder in holders for each in holder.notices}


def with_empty(tmp_path, *trips, drop_off=1, **files):
    """Build a feed in which the trips whose ids begin with e pick nobody up."""
    feed = make_feed(tmp_path, *trips, **files)
    header, *rows = (feed / "stop_times.txt").read_text().splitlines()
    rows = [f"{row},1,{drop_off}" if row.startswith("e") else f"{row},0,0" for row in rows]
    (feed / "stop_times.txt").write_text("\n".join([f"{header},pickup_type,drop_off_type", *rows]))
    return feed


@pytest.mark.slow
@pytest.mark.parametrize("block", ["x", "-"])
def test_a_new_version_with_a_trip_more_is_planned_after_the_overlap(tmp_path, block):
    old = [trip.replace(" x ", f" {block} ") for trip in SHUTTLE]
    new = [f"new-{trip} service=new" for trip in [*old, f"d {block} B 9:00 A 10:00"]]
    calendar = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270115\nnew,1,1,1,1,1,0,0,20270111,20270129\n"
    feed = make_feed(tmp_path, *old, *new, calendar=calendar)
    assert (f"{work_of(feed).day.date}", kinds(work_of(feed)) - {"blocks-built"}) == ("2027-01-18", set())
    assert "a = new-a (trips.txt, row 2, row 5)" in notice(work_of(feed, "20270111"), "overlapping-services")


def test_an_overlap_on_every_weekday_is_named_and_does_not_make_sunday_the_default(tmp_path):
    again = [f"again-{trip} service=all".replace(" x ", " y ") for trip in SHUTTLE]
    calendar = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270131\nall,1,1,1,1,1,1,1,20270104,20270131\n"
    work = work_of(make_feed(tmp_path, *SHUTTLE, *again, calendar=calendar))
    assert (work.day.date.weekday(), len(work.tasks), kinds(work)) == (0, 6, {"overlapping-services"})


@pytest.mark.slow
def test_duplicate_trips_are_named_and_kept_and_a_trip_by_other_stops_is_no_duplicate(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", "b y A 6:00 B 7:00", "c z A 6:00 M 6:30 B 7:00")
    assert notice(work_of(feed), "twin-trips").startswith("1 departure listed more than once")
    assert "a = b (" in run("inspect", feed).stdout
    assert len(work_of(feed).tasks) == 3


@pytest.mark.parametrize(
    ("leaves", "known", "blocks"),
    [("7:10", [], 2), ("9:00", [], 1), ("7:10", [{"origin": "B", "destination": "F", "time": 9}], 1)],
)
def test_a_block_that_jumps_further_than_a_bus_could(tmp_path, leaves, known, blocks):
    trips = ["a x A 6:00 B 7:00", f"b x F {leaves} F 10:00"]
    work = work_of(make_feed(tmp_path, *trips, stops=STOPS + "F,Far,52.6,-1,,\n"), deadhead={"times": known})
    assert (len(work.blocks), "block-too-far" in kinds(work)) == (blocks, blocks == 2)


@pytest.mark.parametrize("position", ["-1,52.02", "-52.02,-1", "52.02,1", "0.3,0.3", ","])
def test_a_stop_far_from_its_trips_is_named_and_kept_apart(tmp_path, position):
    trips = ["a x A 6:00 M 6:10 B 6:20 X 6:30", "b x X 6:40 B 6:50 M 7:00 A 7:10", "c y B 6:00 B 7:00"]
    feed = make_feed(tmp_path, *trips, stops=STOPS + f"X,Lost,{position},,\n")
    places = work_of(feed).places
    assert "row 8 'X'" in notice(read_feed(feed), "stop-position")
    assert places["X"].stops == ("X",)
    assert places.journey("X", "B", 0).time >= 600


def test_a_far_terminus_that_is_reached_in_time_is_no_outlier(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 M 6:10 F 9:30", stops=STOPS + "F,Far,54,-1,,\n")
    assert kinds(read_feed(feed)) == set()


def test_one_trip_s_wrong_time_blames_the_trip_and_not_the_stop(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 M 6:10 F 9:30", "b y A 7:00 M 7:10 F 7:30", stops=STOPS + "F,Far,54,-1,,\n")
    assert kinds(read_feed(feed)) == {"trip-length"}
    assert "too short for the distance: b (stop_times.txt, row 5 and row 7)" in notice(read_feed(feed), "trip-length")


def test_a_trip_far_longer_than_others_with_its_stops_is_named(tmp_path):
    feed = read_feed(make_feed(tmp_path, "a x A 6:00 M 6:10 B 6:30", "b y A 7:00 M 7:10 B 17:30"))
    assert "b is 10:30 long (stop_times.txt, row 6 and row 7)" in notice(feed, "trip-length")


def test_platforms_kilometres_apart_are_not_one_point(tmp_path):
    stops = STOPS + "S,Hub,52.2,-1,1,\nP,Hub 1,52.2,-1,0,S\nQ,Hub 2,52.205,-1,0,S\nR,Hub 3,52.24,-1,0,S\n"
    feed = make_feed(tmp_path, "a x P 6:00 Q 7:00", "b y R 6:00 R 7:00", stops=stops)
    assert sorted(point.stops for point in work_of(feed).places.points) == [("P", "Q"), ("R",)]
    assert "row 11 'R'" in notice(read_feed(feed), "wide-station")


def test_each_empty_trip_joins_the_block_that_it_serves(tmp_path):
    trips = ["a x A 6:00 B 7:00", "b x C 7:40 A 8:30", "c y A 6:10 A 7:00", "d - A 9:00 B 10:00"]
    empties = ["e1 - C 5:30 A 6:00", "e2 - C 5:45 A 6:10", "e3 - B 7:00 C 7:20", "e4 - B 10:00 C 10:20"]
    work = work_of(with_empty(tmp_path, *trips, *empties))
    assert blocks_of(work) == [["d", "e4"], ["e1", "a", "e3", "b"], ["e2", "c"]]
    assert all(any(leg.kind == "trip" for leg in task.legs) for task in work.tasks)


def test_an_empty_trip_that_serves_no_block_still_gets_a_bus(tmp_path):
    work = work_of(with_empty(tmp_path, "a x A 6:00 B 7:00", "e - C 12:00 M 12:30"))
    assert blocks_of(work) == [["a"], ["e"]]
    assert "No block fits e" in notice(work, "empty-trips")


@pytest.mark.parametrize(("drop_off", "kind"), [(0, "trip"), (1, "deadhead")])
def test_a_trip_that_only_sets_down_is_in_service(tmp_path, drop_off, kind):
    work = work_of(with_empty(tmp_path, "a x A 6:00 B 7:00", "e x B 7:00 M 7:10 A 7:20", drop_off=drop_off))
    assert work.tasks[-1].legs[-1].kind == kind


@pytest.mark.slow
def test_friday_night_takes_saturday_s_first_trips_and_leaves_it_the_rest(tmp_path, out):
    trips = ["eve x A 22:00 B 23:50", "owl x B 0:10 A 1:00 service=sat", "day x A 7:00 B 8:00 service=sat"]
    feed = make_feed(
        tmp_path,
        *trips,
        calendar=CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270131\nsat,0,0,0,0,0,1,0,20270104,20270131\n",
    )
    days = {date: blocks_of(work_of(feed, date)) for date in ("20270107", "20270108", "20270109")}
    assert days == {"20270107": [["eve"]], "20270108": [["eve", "owl@241000"]], "20270109": [["day"]]}
    match(feed, all_days=True).write(out)
    assert_valid(feed, out)


@pytest.mark.parametrize("first", ["A 4:30 B 5:30", "A 2:00 B 3:00"])
def test_a_block_id_that_comes_out_again_in_the_morning_is_another_bus(tmp_path, first):
    work = work_of(make_feed(tmp_path, f"a x {first}", "b x B 22:00 A 23:50", calendar=DAILY), "20270110")
    assert (blocks_of(work), kinds(work)) == ([["a", "b"]], set())


@pytest.mark.parametrize("events", ["2,1,d,owl,B,0:10:00,A,1:00:00", "1,2,d,owl,B,24:10:00,A,25:00:00"])
def test_others_may_give_the_night_to_either_day(tmp_path, events):
    calendar = DAILY + "crew,1,1,1,1,1,1,1,20270110,20270120\n"
    feed = make_feed(tmp_path, "eve x A 22:00 B 23:50", "owl x B 0:10 A 1:00", calendar=calendar)
    header = "service_id,run_id,event_sequence,event_type,trip_id,start_location,start_time,end_location,end_time"
    (feed / "run_events.txt").write_text(f"{header}\ncrew,1,1,d,eve,A,22:00:00,B,23:50:00\ncrew,{events}")
    on_dates = [each for each in gtfscrew.check(feed, feed).summary["days"] if "20270115" in each["dates"]]
    assert [(day["trips"], day["violations"]) for day in on_dates] == [(2, 0)]
