"""`check` says that every rule holds only if it passed over nothing that could break one."""

import json
import re
import shutil

import pytest

import gtfscrew
from tests.helpers import FIXTURES, edit, make_feed, match, rows_of, run, write_rows

ALL_IS_WELL = "every rule holds"
STANDBY, BUSES, RETIMED = (
    FIXTURES / "cases" / name for name in ("standby-16-hours", "block-buses-rows-ignored", "feed-retimed-check-passes")
)


@pytest.fixture(scope="module")
def rostered(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rostered") / "plan"
    match(STANDBY / "feed", rules=STANDBY / "rules.toml", all_days=True).roster().write(folder)
    return folder


@pytest.fixture
def plan(rostered, out):
    return shutil.copytree(rostered, out)


def change_first(plan, kind, **cells):
    rows = rows_of(plan / "roster.csv")
    next(row for row in rows if row["assignment"] == kind).update(cells)
    write_rows(plan / "roster.csv", rows)


def broken(plan):
    return {violation.rule for violation in gtfscrew.check(STANDBY / "feed", plan).violations}


def passed_over(*arguments):
    summary = gtfscrew.check(*arguments).summary
    assert ALL_IS_WELL not in summary["verdict"]
    return " ".join(summary["not_audited"])


@pytest.mark.slow
def test_a_standby_is_held_to_the_limits_of_a_duty(plan):
    change_first(plan, "standby", start_time="04:00:00", end_time="20:00:00")
    assert {"limits.max_spread", "limits.max_work"} <= broken(plan)
    applied = run("roster", plan)
    assert (applied.exit_code, "in the standby on" in applied.stdout) == (1, True)


def test_a_roster_edit_is_checked_whatever_happened_to_the_assignments(plan):
    edit(plan / "roster.csv", "L1,E1,,1,20270105,", "L1,E2,,1,20270105,")
    assignments = plan / "tods/employee_run_dates.txt"
    assignments.write_bytes(assignments.read_bytes() + b"\n")
    assert "two-runs-a-day" in broken(plan)
    edit(assignments, "20270104,crew-20270104,1,", "20270104,crew-20270104,99,")
    assert {"two-runs-a-day", "unknown-run"} <= broken(plan)


@pytest.mark.slow
def test_leave_in_a_row_with_a_run_is_work_on_leave(plan):
    change_first(plan, "run", assignment="Leave")
    assert broken(plan) == {"works-on-leave"}


@pytest.mark.parametrize(
    ("kind", "cells", "named"),
    [
        ("run", {"assignment": "standby", "end_time": "23:00:00"}, "roster.csv, end_time, assignment in row 2"),
        ("standby", {"assignment": ""}, "neither a run of that date, nor a driver's standby or leave"),
    ],
)
def test_roster_cells_that_do_not_count_are_named(plan, kind, cells, named):
    change_first(plan, kind, **cells)
    assert named in passed_over(STANDBY / "feed", plan)


def test_files_that_were_only_saved_again_leave_the_verdict_clean(plan):
    for name in ("roster.csv", "tasks.csv"):
        (plan / name).write_text(re.sub(r",0(\d:\d\d):00", r",\1", (plan / name).read_text("utf-8")), "utf-8-sig")
    for name in ("duties.csv", "tods/run_events.txt"):
        (plan / name).write_text((plan / name).read_text("utf-8"), "utf-8-sig", newline="\r\n")
    summary = gtfscrew.check(STANDBY / "feed", plan).summary
    assert (ALL_IS_WELL in summary["verdict"], summary["not_audited"]) == (True, [])


@pytest.fixture(scope="module")
def bus_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("buses")
    match(BUSES / "feed", rules=BUSES / "rules.toml").write(folder / "plan")
    return shutil.copytree(folder / "plan/tods", folder / "runs")


@pytest.mark.slow
@pytest.mark.parametrize("name", ["clean", "feed-service", "block-case", "header", "type-case", "twice"])
def test_a_row_of_block_buses_is_followed_or_named(bus_runs, name):
    shutil.copy(BUSES / f"bb-{name}.txt", bus_runs / "block_buses.txt")
    arguments = (BUSES / "feed", bus_runs, BUSES / "rules.toml")
    if name == "clean":
        assert [each.rule for each in gtfscrew.check(*arguments).violations] == ["vehicle_types.electric.range_km"]
    else:
        assert f"block_buses.txt, {'column bus_type' if name == 'header' else 'row 2'}:" in passed_over(*arguments)


@pytest.mark.slow
def test_a_retimed_feed_is_named_in_the_text_in_json_and_in_python(out, tmp_path):
    planned, feed = match(RETIMED / "feed", rules=RETIMED / "rules.toml"), RETIMED / "feed-5-earlier"
    planned.write(out)
    text, named = run("check", feed, out).stdout, "in stop_times.txt: the times of"
    assert (ALL_IS_WELL in text, named in text.partition("Not checked:")[2]) == (False, True)
    assert named in " ".join(json.loads(run("check", feed, out, "--json").stdout)["not_audited"])
    assert named in passed_over(feed, planned)
    runs = shutil.copytree(out / "tods", tmp_path / "runs")
    assert "miss the start or end of their trips (run_events.txt, row" in passed_over(feed, runs, out / "rules.toml")


@pytest.mark.slow
def test_a_change_to_a_trip_that_the_plan_replaced_with_copies_is_named(tmp_path, out):
    header = "trip_id,start_time,end_time,headway_secs\n"
    match(make_feed(tmp_path, "a - A 0:00 A 0:50", frequencies=header + "a,6:00,8:00,3600")).write(out)
    more = make_feed(tmp_path, "a - A 0:00 A 0:50", frequencies=header + "a,6:00,8:00,1800")
    assert "in frequencies.txt: the times of 1 trip (a)" in passed_over(more, out)
