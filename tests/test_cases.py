"""Small made-up inputs, each with a trap that a public report describes, and the right result for each."""

import zipfile

import pytest
from tods_validate.testing import assert_feed_valid

import gtfscrew
from tests.helpers import FIXTURES, assert_valid, gtfs_errors, match, rows_of, run, summary_in

CASES = FIXTURES / "cases"
ALL_IS_WELL = "Every trip has exactly one driver, and every rule holds."


def options_of(case):
    return {"rules": CASES / case / "rules.toml"} if (CASES / case / "rules.toml").exists() else {}


def planned(case, **options):
    return match(CASES / case / "feed", **options_of(case) | options)


def notices(plan):
    return " ".join(plan.summary["notices"])


def figures(plan, *keys):
    return [tuple(day[key] for key in keys) for day in plan.summary["days"]]


def test_the_default_date_avoids_overlapping_versions():
    assert figures(planned("overlapping-versions"), "trips", "duties") == [(6, 1)]
    doubled = planned("overlapping-versions", date="20270118")
    assert figures(doubled, "trips") == [(12,)]
    assert "Services v1 and v2 both run, and have 6 trips in common" in notices(doubled)


def test_one_block_id_on_a_bus_and_a_tram():
    plan = planned("block-of-two-modes")
    assert figures(plan, "blocks", "duties") == [(2, 2)]
    assert "different agencies or modes: 7 (bus2 and tram1) in trips.txt, row 3 and row 4" in notices(plan)


def test_placeholder_positions_are_never_one_point():
    plan = planned("placeholder-positions")
    assert figures(plan, "duties", "relief_points") == [(2, 4)]
    assert "(row 4 'P', row 5 'Q')" in notices(plan)


@pytest.mark.slow
def test_the_feed_s_own_pull_out_and_pull_in_join_their_block(out):
    plan = planned("empty-trips-without-block")
    assert figures(plan, "blocks", "duties", "empty_trips") == [(1, 1, 2)]
    assert plan.duties[["start_time", "end_time", "routes"]].values.tolist() == [["05:35:00", "10:10:00", "1"]]
    assert plan.events.set_index("trip_id").loc[["out", "in"], "event_type"].tolist() == ["Pull-Out", "Pull-In"]
    plan.write(out)
    assert "not in service (trip out)" in (out / "driver-sheets.html").read_text("utf-8")
    assert_valid(CASES / "empty-trips-without-block" / "feed", out)


@pytest.mark.parametrize("rules", ["", '[limits]\nmax_spread = "20:00"\n[duty_types.long]\nneeds_meal = false'])
def test_trips_of_impossible_length_are_named_with_their_rows(rules_file, rules):
    plan = planned("first-stop-12-hours-early", rules=rules_file(rules))
    text = " ".join(violation.message for violation in plan.violations)
    for trip, row in (("t4", 11), ("t5", 14), ("t6", 17)):
        assert f"{trip} is 12:50 long (stop_times.txt, row {row} and row {row + 1})" in text
    assert "relief point" not in text


@pytest.mark.slow
def test_a_night_filed_under_the_next_day_is_one_duty(out, rules_file):
    """The case's own rules would need a meal in it, for which the timetable has no gap."""
    rules = rules_file(f"extends = '{CASES / 'night-on-next-day/rules.toml'}'\n[meals]\nrequired = []")
    plan = planned("night-on-next-day", all_days=True, rules=rules)
    assert [(len(dates), duties) for dates, duties in figures(plan, "dates", "duties")] == [(1, 2), (26, 1), (1, 1)]
    night = plan.events.query("service_id == 'crew-20270105' and trip_id != ''")
    assert night["event_type"].tolist() == ["Pull-Out", *["Trip"] * 6, "Pull-In"]
    assert (night["start_time"].iloc[1], night["end_time"].iloc[-2]) == ("20:00:00", "25:50:00")
    plan.write(out)
    assert_valid(CASES / "night-on-next-day" / "feed", out)


@pytest.mark.slow
def test_the_default_date_is_an_ordinary_night(out):
    plan = planned("night-on-next-day")
    assert figures(plan, "date", "trips") == [("20270105", 6)]
    assert plan.events["event_type"].value_counts()[["Pull-Out", "Pull-In"]].tolist() == [1, 1]
    plan.write(out)
    assert_valid(CASES / "night-on-next-day" / "feed", out)


@pytest.mark.slow
def test_a_depot_named_by_its_station_is_at_a_platform(out):
    planned("depot-at-entrance").write(out)
    assert rows_of(out / "tods/run_events.txt")[0]["start_location"] == "P"
    assert_valid(CASES / "depot-at-entrance" / "feed", out)


@pytest.mark.slow
def test_departures_replace_their_template_and_keep_every_stop(out, tmp_path):
    planned("frequency-template").write(out)
    trips = {row["trip_id"]: row["TODS_delete"] for row in rows_of(out / "tods/trips_supplement.txt")}
    assert trips == {"f": "1", "f@080000": "", "f@090000": ""}
    times = [(row["stop_id"], row["arrival_time"]) for row in rows_of(out / "tods/stop_times_supplement.txt")]
    assert times[-3:] == [("A", "09:00:00"), ("B", "09:20:00"), ("A", "09:40:00")]
    assert run("export", out, "--format", "gtfs", "-o", tmp_path / "plain").exit_code == 0
    assert [row["trip_id"] for row in rows_of(tmp_path / "plain/trips.txt")] == ["f@080000", "f@090000"]
    assert gtfs_errors(tmp_path / "plain") <= gtfs_errors(CASES / "frequency-template" / "feed")


def test_earlier_vehicle_assignments_are_kept_out_of_the_way(out):
    planned("earlier-vehicle-assignments").write(out)
    assert_feed_valid(out / "gtfs-with-runs.zip", gtfs=out / "gtfs-with-runs.zip")
    kept = zipfile.ZipFile(out / "gtfs-with-runs.zip").read("earlier-tods/vehicle_assignments.txt.bak")
    assert kept == (CASES / "earlier-vehicle-assignments/feed/vehicle_assignments.txt").read_bytes()


def test_padded_ids_get_a_notice_and_a_way_out(out, tmp_path):
    planned("padded-ids").write(out)
    assert "trips.txt has spaces after the id t0, t1" in str(summary_in(out)["notices"])
    run("export", out, "--format", "gtfs", "-o", tmp_path / "plain")
    assert_feed_valid(out / "tods", gtfs=tmp_path / "plain")


@pytest.mark.parametrize(
    ("case", "runs", "rules", "broken"),
    [
        ("conductor", "tods", None, []),
        ("conductor", "tods-no-driver", None, [("", "uncovered-trip")] * 2),
        ("added-trips", "deleted", None, []),
        ("older-formats", "v1", None, []),
        ("older-formats", "v1-pieces-only", None, []),
        ("older-formats", "runcut", None, []),
        ("older-formats", "runcut/runcut.txt", None, []),
        ("partial-calendar-row", "tods", None, [("", "uncovered-trip")] * 2),
        ("deleted-route", "tods", None, []),
        ("early-reliever", "tods", None, []),
        ("trainee", "tods", None, []),
        ("change-inside-break", "tods", "eu-561", []),
    ],
)
def test_others_runs_get_the_right_verdict(case, runs, rules, broken):
    checked = gtfscrew.check(CASES / case / "feed", CASES / case / runs, rules or options_of(case).get("rules"))
    assert [(violation.run_id, violation.rule) for violation in checked.violations] == broken
    if case == "older-formats":
        assert checked.tasks["run_id"].tolist() == ["1"] * 4


@pytest.mark.parametrize(
    ("case", "runs", "rules", "texts"),
    [
        ("as-directed", "tods", None, ["run 1, duty_types.straight.max_spread: spread is 15:05"]),
        ("added-trips", "added", None, ["run 1, duty_types.straight.max_spread: spread is 13:55"]),
        ("standby-in-roster", "tods", "eu-561", ["week.min_rest", "week.max_work", "week.min_weekly_rest"]),
        ("ten-days-running", "tods", "eu-561", ["week.max_between_weekly_rests"]),
        ("rolling-hours", "tods", "north-america", ["week.rolling"]),
    ],
)
def test_all_work_counts_towards_the_limits(case, runs, rules, texts):
    result = run("check", CASES / case / "feed", CASES / case / runs, "--rules", rules or options_of(case)["rules"])
    assert result.exit_code == 1
    assert [text for text in texts if text not in result.stdout] == []


@pytest.mark.parametrize(("case", "runs"), [("minding-the-bus", 3), ("minding-the-bus-gb", 2)])
def test_time_in_charge_of_a_bus_is_no_break_from_driving(case, runs):
    plan = planned(case)
    assert (figures(plan, "duties"), plan.violations) == ([(runs,)], ())


def test_a_rest_across_two_weeks_counts_for_one():
    case = CASES / "weekly-rest-counted-twice"
    checked = gtfscrew.check(case / "feed", case / "tods", "germany-urban")
    assert [violation.rule for violation in checked.violations] == ["week.min_weekly_rest"] * 4
    assert "besides the one that counts for the week before" in checked.violations[0].message


def test_breaches_in_the_stated_times_are_listed_with_the_others():
    case = CASES / "one-violation-hides-another"
    checked = gtfscrew.check(case / "feed", case / "tods", case / "rules.toml")
    assert [(each.rule, each.amount) for each in checked.violations] == [
        ("limits.min_piece", 50),
        ("limits.max_spread", 70),
    ]


def test_the_verdict_names_what_it_could_not_audit():
    result = run("check", CASES / "conductor/feed", CASES / "conductor/tods")
    assert ALL_IS_WELL not in result.stdout
    assert (
        "Not checked:\n  the driving, breaks and pay of 1 run without a trip of the feed to drive (2)" in result.stdout
    )


def test_a_trainee_beside_the_driver_is_a_notice():
    result = run("check", CASES / "trainee/feed", CASES / "trainee/tods")
    assert "several employees run 1 of wk on 20270104 (E1 and trainee)" in result.stderr


def test_a_change_of_bus_can_be_kept_out_of_a_break(rules_file):
    rules = rules_file('extends = "eu-561"\n[relief]\nchange_is_break = false')
    checked = gtfscrew.check(CASES / "change-inside-break/feed", CASES / "change-inside-break/tods", rules)
    assert "driving.max_continuous" in {violation.rule for violation in checked.violations}


def test_rest_is_real_time_across_a_change_of_clocks():
    plan = planned("clock-change", all_days=True, rules="north-america").roster()
    assert plan.summary["roster"]["lines"] == 2
