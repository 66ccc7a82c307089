"""Times that differ by place, and the checks of a bus, from the rules file to the plan's files."""

import pytest

from gtfscrew import InputError
from gtfscrew.rules.days import words_in
from gtfscrew.rules.files import load_rules
from tests.helpers import STOPS, assert_valid, make_feed, match, notice, rows_of, work_of

TRIPS = ("a x A 6:00 B 7:00", "b x B 7:50 A2 9:00", "c y C 6:00 C 7:00")
YARD = {"yard": {"stop": "M", "sign_on": 5}}


def test_a_table_reaches_the_whole_point_of_a_stop_a_station_or_a_depot(tmp_path):
    stops = STOPS.replace(",-1,,\nC,", ",-1,,hub\nC,") + "hub,The Hub,52.044,-1,1,\n"
    tables = {
        "stop a2": {"sign_on": 12},
        "The Hub": {"sign_off": 8},
        "yard": {"sign_on": 5, "sign_off": 2},
        "ends": {"stops": ["A", "C"], "not_break": 3},
    }
    work = work_of(make_feed(tmp_path, *TRIPS, stops=stops), depots=YARD, places=tables)
    assert {point.id: (point.sign_on, point.sign_off, point.not_break) for point in work.places.points} == {
        "A": (720, None, 180),
        "B": (None, 480, None),
        "C": (None, None, 180),
        "yard": (300, 120, None),
    }


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"A": {"not_break": 3}, "A2": {"not_break": 4}}, "A.not_break is 0:03 and places.A2.not_break is 0:04"),
        ({"M": {"sign_on": 6}}, "depots.yard.sign_on is 0:05 and places.M.sign_on is 0:06, but both hold at yard"),
        ({"Stop Z": {"sign_on": 6}}, "places.Stop Z: the feed has no stop 'Stop Z'"),
        ({"ends": {"stops": ["A", "Z"]}}, "places.ends.stops: the feed has no stop 'Z'"),
    ],
)
def test_tables_that_disagree_or_name_no_stop_are_refused(tmp_path, tables, message):
    with pytest.raises(InputError, match=message):
        work_of(make_feed(tmp_path, *TRIPS), depots=YARD, places=tables)


def test_a_table_for_a_stop_along_the_way_gets_a_notice(tmp_path):
    work = work_of(make_feed(tmp_path, *TRIPS), places={"M": {"sign_on": 6}})
    assert notice(work, "unused-stop").startswith("places.M: no trip starts or ends near M")


def test_a_table_s_name_counts_among_the_stops_that_the_rules_name(rules_file):
    rules = load_rules(rules_file("[places.A]\nsign_on = 6\n[days.friday]\nplaces.B.sign_on = 9"))
    assert {"A", "B"} <= words_in(rules)


def test_the_times_and_the_checks_reach_every_file_and_are_read_back(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, *TRIPS[:2])
    text = """extends = "north-america"
        depots.yard.stop = "M"
        vehicles = { pre_trip = 10, post_trip = 5 }
        meals = { paid = false, unpaid_max = "none", latest = "none" }
        places = { yard = { sign_on = 6, sign_off = 2 }, "Stop B" = { not_break = 4 } }
        days.friday.places."Stop B".not_break = 9"""
    match(feed, "20270108", rules_file(text)).write(out)
    assert_valid(feed, out)
    events = [(row["event_type"], row["start_time"], row["end_time"]) for row in rows_of(out / "tods/run_events.txt")]
    assert [event for event in events if event[0] not in ("Trip", "Pull-Out")] == [
        ("Sign-On", "05:37:00", "05:43:00"),
        ("Pre-Trip", "05:43:00", "05:53:00"),
        ("Break", "07:00:00", "07:41:00"),
        ("Pull-In", "09:00:00", "09:06:00"),
        ("Post-Trip", "09:06:00", "09:11:00"),
        ("Sign-Off", "09:11:00", "09:13:00"),
    ]
    (duty,) = rows_of(out / "duties.csv")
    assert (float(duty["allowance_minutes"]), float(duty["work_minutes"])) == (23, 216 - 41)
    assert all("Post-trip check" in (out / f"{kind}-sheets.html").read_text() for kind in ("driver", "bus"))
