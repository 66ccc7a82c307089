"""These tests check that a plan's TODS files are valid, and that auditing them gives the same cost."""

import pytest

from tests.helpers import CALENDAR, TOWN, assert_valid, edit, make_feed, match, rows_of, summary_in


def test_a_week_with_depots_and_mid_trip_reliefs_is_valid(town_copy):
    assert_valid(TOWN, town_copy)
    events = rows_of(town_copy / "tods/run_events.txt")
    assert {"Sign-On", "Pull-Out", "Trip", "Move", "Travel", "Break", "Pull-In", "Sign-Off"} <= {
        row["event_type"] for row in events
    }
    assert sum(row["start_mid_trip"] == "1" for row in events) == sum(row["end_mid_trip"] == "1" for row in events) > 0
    dates = [row["date"] for row in rows_of(town_copy / "tods/calendar_dates_supplement.txt")]
    assert len(dates) == len(set(dates)) == 175


@pytest.mark.slow
@pytest.mark.parametrize("rebuild", ["true", "false"])
def test_built_blocks_and_departures_over_several_day_types_are_valid(tmp_path, out, rules_file, rebuild):
    trips = [
        "f - A 0:00 M 0:10 A 0:40",
        "a x C 6:00 C 7:00",
        "b - C 9:00 C 10:00",
        "c y C 5:00 C 5:50 service=fri",
        "d - B 4:00 B 4:30 service=fri",
    ]
    calendar = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270129\nfri,0,0,0,0,1,0,0,20270104,20270129\n"
    feed = make_feed(
        tmp_path,
        *trips,
        calendar=calendar,
        frequencies="trip_id,start_time,end_time,headway_secs\nf,06:00:00,08:00:00,1800",
    )
    match(feed, all_days=True, rules=rules_file(f'[blocks]\nrebuild = {rebuild}\n[relief]\nmid_trip = ["M"]')).write(
        out
    )
    assert_valid(feed, out)
    assert {"f@060000", "f@073000"} <= {row["trip_id"] for row in rows_of(out / "tods/trips_supplement.txt")}


def test_built_blocks_are_in_the_supplement(tmp_path, out):
    match(make_feed(tmp_path, "a - A 6:00 B 7:00", "b built-1 A 6:00 B 7:00")).write(out)
    assert [(row["trip_id"], row["block_id"]) for row in rows_of(out / "tods/trips_supplement.txt")] == [
        ("a", "built-2")
    ]


@pytest.mark.slow
def test_a_sign_on_before_midnight_is_clamped_with_a_notice(tmp_path, out, rules_file):
    feed = make_feed(tmp_path, "a x A 0:05 B 1:00")
    match(feed, rules=rules_file('extends = "eu-561"\n[depots.yard]\nstop = "C"')).write(out)
    assert_valid(feed, out)
    assert rows_of(out / "duties.csv")[0]["start_time"] == "-00:31:00"
    assert any("before 00:00:00" in notice for notice in summary_in(out)["notices"])


def test_new_ids_never_collide_with_the_feed_s(tiny, out):
    for name in ("calendar.txt", "trips.txt"):
        edit(tiny / name, "week,", "crew-20270104,")
    assert match(tiny).summary["days"][0]["service_id"] == "crew-20270104~2"
