"""These tests run `gtfscrew check` on TODS that someone else wrote, with one broken package for each rule."""

import json

import pytest

import gtfscrew
from tests.helpers import (
    TINY,
    edit,
    make_feed,
    match,
    rows_of,
    run,
    write_rows,
    zipped,
)

HEADER = (
    "service_id,run_id,event_sequence,event_type,trip_id,"
    "start_location,start_time,end_location,end_time,start_mid_trip,end_mid_trip\n"
)


TRIPS = {
    trip: f"{trip},{first['stop_id']},{first['departure_time']},{last['stop_id']},{last['arrival_time']},,"
    for rows in [rows_of(TINY / "stop_times.txt")]
    for first, last in zip(rows[::3], rows[2::3], strict=True)
    for trip in [first["trip_id"]]
}


FIRST_HALF, SECOND_HALF = "t4,B,11:40:00,M,12:25:00,2,1", "t4,M,12:25:00,A,13:10:00,1,2"


def package(folder, *runs, trips=TRIPS):
    rows = [
        f"week,{number},{at},drive,{trips.get(event, event)}\n"
        for number, events in enumerate(runs, 1)
        for at, event in enumerate(events.split())
    ]
    (folder / "theirs").mkdir(exist_ok=True)
    (folder / "theirs" / "run_events.txt").write_text(HEADER + "".join(rows))
    return folder / "theirs"


def found(*arguments):
    return sorted((each.run_id, each.rule, each.amount) for each in gtfscrew.check(*arguments).violations)


def test_a_legal_package_is_priced_from_a_folder_or_a_zip(tmp_path):
    theirs = package(tmp_path, "t1 t2 t3 t4", "t5 t6 t7 t8")
    for location in (theirs, zipped(theirs, tmp_path / "theirs.zip", "tods/")):
        result = run("check", TINY, location, "--json")
        assert (result.exit_code, json.loads(result.stdout)["days"][0]["cost"]) == (0, 480)


@pytest.mark.parametrize(
    ("runs", "rules", "violations"),
    [
        (["t1 t2 t3", "t5 t6 t7 t8"], "", [("", "uncovered-trip", 90)]),
        (["t1 t2 t3 t4", "t5 t6 t7 t8", "t4"], "", [("3", "doubly-covered-trip", 90)]),
        ([f"t1 t2 t3 {FIRST_HALF}", "t5 t6 t7 t8"], '[relief]\nmid_trip = ["M"]', [("1", "uncovered-trip", 45)]),
        ([f"t1 t2 t3 {FIRST_HALF}", f"{SECOND_HALF} t5 t6 t7 t8"], '[relief]\nmid_trip = ["M"]', []),
        ([f"t1 t2 t3 {FIRST_HALF}", f"{SECOND_HALF} t5 t6 t7 t8"], "", [("2", "relief.mid_trip", 1)]),
        (["t1 t2 t3 t4 t9,A,5:00:00,B,5:30:00,,", "t5 t6 t7 t8"], "", [("1", "unknown-trip", 1)]),
        (
            ["t1 t2 t3", "t4 t5", "t6 t7 t8"],
            '[relief]\npoints = ["A"]',
            [("2", "relief.points", 1), ("3", "relief.points", 1)],
        ),
        (["t1 t2", "t3 t4 t5 t6", "t7 t8"], "", [("2", "meals.required", 20)]),
        (["t1 t2 t3 t4 t5 t6", "t7 t8"], "", [("1", "duty_types.straight.max_overtime", 100)]),
        (["t1 t2", "t3 t6", "t4 t5", "t7 t8"], "", [("", "duty_types.split.max_share", 1)]),
        (["t1 t8", "t2 t3 t4", "t5 t6 t7"], "[duty_types.split]\nmax_share = 1", [("1", "limits.max_spread", 110)]),
        (
            ["t1 t4 t7", "t2 t3", "t5 t6", "t8"],
            "[duty_types.split]\nmax_share = 1",
            [("1", "duty_types.split.max_splits", 1)],
        ),
        (["t1 t2", "t3 t5", "t4", "t6 t7 t8"], "", [("2", "travel.between_points", 1)]),
    ],
)
def test_violations_name_run_rule_and_amount(tmp_path, rules_file, runs, rules, violations):
    assert found(TINY, package(tmp_path, *runs), rules_file(rules)) == violations


@pytest.mark.parametrize(
    ("second", "violation"),
    [
        ("b y A 6:50 A 8:00", ("overlap", 10)),
        ("b y A 7:01 A 8:00", ("relief.change_time", 1)),
        ("b y A 7:10 A 8:00 route=T", ("lines.groups", 1)),
    ],
)
def test_violations_between_blocks(tmp_path, second, violation):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", second)
    theirs = package(tmp_path, f"a,A,6:00,A,7:00,, b,A,{second.split()[3]},A,8:00,,")
    assert found(feed, theirs) == [("1", *violation)]


def test_a_relief_at_a_stop_that_the_trip_does_not_pass(tmp_path):
    theirs = package(
        tmp_path, f"t1 t2 t3 {FIRST_HALF.replace('M', 'A')}", f"{SECOND_HALF.replace('M', 'A')} t5 t6 t7 t8"
    )
    assert {("1", "relief.mid_trip", 1), ("2", "relief.mid_trip", 1)} <= set(found(TINY, theirs))


def test_a_relief_between_stops_is_found_without_the_flags(tmp_path):
    theirs = package(tmp_path, "t1 t2 t3 t4,B,11:40,A,13:00,2,2", "t4,B,13:00,A,13:10,2,2 t5 t6 t7 t8")
    assert found(TINY, theirs) == [("1", "relief.mid_trip", 1), ("2", "relief.mid_trip", 1)]


def test_a_trip_named_at_the_wrong_time(tmp_path):
    theirs = package(tmp_path, "t1 t2 t3 t4", "t5 t6 t7 t8 t1,A,22:00,B,23:40,,")
    assert found(TINY, theirs) == [("2", "trip-not-running", 1)]


def test_deleted_trips_and_staffed_standby_runs_are_noticed_and_no_fault(tmp_path):
    theirs = package(tmp_path, "t1 t2 t3 t4", "t5 t6 t7", ",A,6:00,A,9:00,,")
    (theirs / "trips_supplement.txt").write_text("trip_id,TODS_delete\nt8,1")
    (theirs / "employee_run_dates.txt").write_text("date,service_id,run_id,employee_id\n20270104,week,3,e1")
    result = run("check", TINY, theirs)
    assert result.exit_code == 0
    assert "deletes 1 trip, needing no driver: t8" in result.stderr
    assert "1 run without a trip" in result.stderr


def test_a_built_block_s_trip_that_left_the_feed_is_unknown(tmp_path, out):
    trips = ["a - A 6:00 B 7:00", "b - B 7:00 A 8:00"]
    match(make_feed(tmp_path, *trips)).write(out)
    assert found(make_feed(tmp_path, trips[0]), out) == [("1", "unknown-trip", 1)]


def test_a_plan_folder_may_be_called_tods(tmp_path):
    match(TINY, rules="eu-561").write(tmp_path / "tods")
    assert gtfscrew.check(TINY, tmp_path / "tods").summary["rules"] == "eu-561"


def test_a_frequency_template_may_be_named_with_a_departure_s_times(tmp_path):
    feed = make_feed(
        tmp_path, "a - A 0:00 A 0:50", frequencies="trip_id,start_time,end_time,headway_secs\na,6:00,8:00,3600"
    )
    assert found(feed, package(tmp_path, "a,A,6:00,A,6:50,, a,A,7:00,A,7:50,,")) == []
    assert found(feed, package(tmp_path, "a,A,6:00,A,6:50,,")) == [("", "uncovered-trip", 50)]


def test_an_empty_move_needs_a_driver_too(out, rules_file):
    match(TINY, rules=rules_file("[depots.yard]\nlat = 52.01\nlon = -1.02")).write(out)
    events = out / "tods" / "run_events.txt"
    write_rows(events, [row for row in rows_of(events) if row["event_type"] != "Pull-In"])
    assert found(TINY, out) == [("", "uncovered-trip", 1)]


def test_every_date_is_audited(town_copy):
    feed = town_copy / "gtfs-with-runs.zip"
    assert found(feed, town_copy) == []
    edit(town_copy / "tods" / "calendar_dates_supplement.txt", "crew-20270110,20270531", "crew-20270104,20270531")
    result = run("check", feed, town_copy)
    assert result.exit_code == 1
    assert "does not run on 20270531" in result.stdout


def test_runs_of_another_feed_are_refused(tmp_path):
    theirs = package(tmp_path, "t1")
    edit(theirs / "run_events.txt", "week,", "winter,")
    assert "service_id 'winter'" in run("check", TINY, theirs).stderr


def test_our_own_drivers_drive_whatever_jobs_the_rules_list(rules_file, out):
    match(TINY, rules=rules_file('[check]\ndriving_jobs = ["Motorman"]')).write(out)
    assert gtfscrew.check(TINY, out).ok
