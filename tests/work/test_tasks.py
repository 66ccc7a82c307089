"""Relief points, tasks and line groups."""

from itertools import pairwise

import pytest

from gtfscrew.clock import short_time
from tests.helpers import STOPS, TINY, make_feed, notice, work_of

YARD = {"yard": {"stop": "C"}}


def story(work):
    return [
        " ".join(f"{leg.kind} {short_time(leg.start)}-{short_time(leg.end)}" for leg in task.legs)
        for task in work.tasks
    ]


def points(work):
    return sorted(sorted(point.stops) for point in work.places.points)


def test_points_gather_around_the_busiest_stop_without_chaining(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b y A2 6:00 A3 7:00")
    assert points(work_of(feed)) == [["A", "A2"], ["A3"]]
    assert points(work_of(feed, relief={"radius": 650})) == [["A", "A2", "A3"]]


def test_a_station_is_one_point_though_wider_than_the_radius(tmp_path):
    stops = STOPS + "S,Station,53,-1,1,\nP,North,53.004,-1,0,S\nQ,South,52.996,-1,0,S\n"
    (point,) = work_of(make_feed(tmp_path, "a x P 6:00 Q 7:00", stops=stops)).places.points
    assert (point.name, point.stops) == ("Station", ("P", "Q"))


@pytest.mark.parametrize(
    ("relief", "tasks"),
    [
        ({}, 8),
        ({"min_layover": 10}, 8),
        ({"min_layover": 11}, 3),
        ({"points": ["Abbey"]}, 4),
        ({"exclude": ["A"]}, 5),
        ({"mid_trip": ["M"]}, 16),
    ],
)
def test_the_rules_choose_relief_opportunities(relief, tasks):
    assert len(work_of(TINY, relief=relief).tasks) == tasks


@pytest.mark.parametrize(
    ("departure", "overrides", "second"),
    [
        ("9:00", {}, "deadhead 8:47-9:00 trip 9:00-10:00"),
        ("9:01", {}, "trip 9:01-10:00"),
        ("7:05", {}, "deadhead 7:00-7:05 trip 7:05-10:00"),
        ("9:00", {"deadhead": {"speed": 15}}, "deadhead 8:34-9:00 trip 9:00-10:00"),
        (
            "9:00",
            {"deadhead": {"times": [{"origin": "A", "destination": "B", "time": 40}]}},
            "deadhead 8:20-9:00 trip 9:00-10:00",
        ),
    ],
)
def test_a_deadhead_opens_the_next_task(tmp_path, departure, overrides, second):
    work = work_of(make_feed(tmp_path, "a x A 6:00 B 7:00", f"b x A {departure} B 10:00"), **overrides)
    assert story(work) == ["trip 6:00-7:00", second]
    assert any(each.kind == "tight-deadhead" for each in work.notices) == (departure == "7:05")


def test_a_deadhead_over_the_limit_is_reported(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", "b x A 8:00 B 9:00")
    assert work_of(feed, deadhead={"limit": 13}).notices == ()
    assert "next to the 8:00 of route r1" in notice(work_of(feed, deadhead={"limit": 12}), "long-deadhead")


def test_a_depot_adds_pull_outs_pull_ins_and_midday_returns(tmp_path):
    work = work_of(make_feed(tmp_path, "a x A 6:00 B 7:00", "b x B 15:00 A 16:00"), depots=YARD)
    assert story(work) == [
        "pull-out 5:34-6:00 trip 6:00-7:00 pull-in 7:00-7:13",
        "pull-out 14:47-15:00 trip 15:00-16:00 pull-in 16:00-16:26",
    ]
    assert {(task.start_point, task.end_point) for task in work.tasks} == {("yard", "yard")}


def test_a_block_belongs_to_its_route_s_depot_or_the_nearest(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b y A 6:00 A 7:00 route=S")
    depots = {"far": {"stop": "C", "routes": ["s2"]}, "middle": {"stop": "B"}, "near": {"lat": 52.01, "lon": -1}}
    assert {task.block: task.depot for task in work_of(feed, depots=depots).tasks} == {"x": "near", "y": "far"}


def test_a_bus_that_may_not_be_left_keeps_a_driver_through_its_layover():
    tasks = work_of(TINY, vehicles={"unattended": False, "unattended_at": ["A"]}).tasks
    assert [(after.start - before.end) // 60 for before, after in pairwise(tasks)] == [
        0,
        30,
        0,
        10,
        0,
        30,
        0,
    ]


def test_break_places_and_travel_times_reach_the_points():
    places = work_of(
        TINY, meals={"places": ["Bridge"]}, travel={"times": [{"origin": "B", "destination": "A", "time": 9}]}
    ).places
    assert (places["A"].breaks, places["B"].breaks, places.journey("A", "B", 0).time) == (False, True, 540)


def test_a_break_place_that_is_no_relief_point_is_reported():
    work = work_of(TINY, meals={"places": ["B"]}, relief={"points": ["A"]})
    assert "no break is planned at B" in notice(work, "unused-stop")


@pytest.mark.slow
def test_line_groups(tmp_path):
    trips = ["a x A 6:00 B 7:00", "b y B 6:00 C 7:00 route=S", "c z A 6:00 B 7:00 route=T"]
    assert list(work_of(make_feed(tmp_path, *trips)).groups.values()) == [("R", "S"), ("T",)]
    assert list(work_of(tmp_path, lines={"groups": [["R", "T"]]}).groups.values()) == [("R", "T"), ("S",)]
    joined = work_of(make_feed(tmp_path, *trips, "d x B 8:00 C 9:00 route=S"), lines={"groups": [["R"], ["S"]]})
    assert "routes r1, s2 share blocks" in notice(joined, "groups-joined")


@pytest.mark.parametrize(("most", "start"), [(20, "7:20"), (45, "7:45"), (50, "7:45")])
def test_a_driver_stays_with_a_bus_that_has_stood_alone_long_enough(tmp_path, most, start):
    work = work_of(make_feed(tmp_path, "a x A 6:00 B 7:00", "b x B 7:45 A 9:00"), vehicles={"max_alone": most})
    assert short_time(work.tasks[1].start) == start


def test_every_pull_out_has_its_pre_trip_check(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b x A 7:10 A 8:00", "c x A 12:00 A 13:00")
    work = work_of(feed, depots={"yard": {"stop": "B"}}, vehicles={"pre_trip": 10})
    assert [short_time(task.start) for task in work.tasks] == ["5:37", "7:10", "11:37"]


def test_every_pull_in_has_its_post_trip_check_which_holds_the_bus(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b x A 7:10 A 8:00", "c x A 12:00 A 13:00")
    work = work_of(feed, depots={"yard": {"stop": "B"}}, vehicles={"post_trip": 5})
    assert [short_time(task.end) for task in work.tasks] == ["7:00", "8:18", "13:18"]
    assert [short_time(outing.end) for outing in work.blocks[0].outings] == ["8:18", "13:18"]


@pytest.mark.parametrize(("leaves", "outings"), [("7:41", 2), ("7:40", 1)])
def test_a_bus_visits_its_garage_only_if_there_is_time_for_both_checks(tmp_path, leaves, outings):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", f"b x A {leaves} A 9:00")
    work = work_of(feed, depots={"yard": {"stop": "B"}}, vehicles={"pre_trip": 10, "post_trip": 5, "garage_after": 30})
    assert len(work.blocks[0].outings) == outings
