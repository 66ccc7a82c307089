"""The plan folder: valid TODS, nothing lost, all or nothing, and text that stays text."""

import errno
import os
import subprocess
import sys
import zipfile
from datetime import timedelta
from pathlib import Path

import gtfs_guru
import openpyxl
import pytest
from tods_validate.testing import assert_feed_valid

import gtfscrew
from gtfscrew import InputError
from gtfscrew.export import layout
from tests.helpers import CALENDAR, FIXTURES, TINY, TOWN, contents, edit, make_feed, match, rows_of, run, summary_in


def gtfs_errors(path):
    return {each.code for each in gtfs_guru.validate(str(path), date="2027-01-04").notices if each.severity == "ERROR"}


def assert_valid(feed, folder):
    assert_feed_valid(folder / "tods", gtfs=feed, fail_on="warning")
    merged = folder.parent / "merged.zip"
    command = [Path(sys.executable).with_name("tods-validate"), "merge", folder / "tods", "--gtfs", feed, "-o", merged]
    subprocess.run([*command, "--no-manifest"], check=True, capture_output=True)
    assert gtfs_errors(merged) <= gtfs_errors(feed)
    checked = gtfscrew.check(feed, folder)
    assert (checked.violations, checked.cost) == (
        (),
        pytest.approx(sum(day["cost"] for day in summary_in(folder)["days"])),
    )


def test_the_tiny_feed_gives_the_plan_worked_by_hand(out):
    result = run("plan", TINY, "-o", out)
    assert result.exit_code == 0
    assert "Monday 4 January 2027 (20270104), the busiest date" in result.stdout
    assert "rules belo-horizonte" in result.stdout
    assert "pull-outs, pull-ins and midday returns are not counted" in result.stderr
    day = summary_in(out)["days"][0]
    keys = (
        "trips",
        "blocks",
        "tasks",
        "duties",
        "split_duties",
        "overtime_minutes",
        "idle_minutes",
        "cost",
        "lower_bound",
    )
    assert [day[key] for key in keys] == [8, 1, 8, 2, 0, 20, 40, 480, 480]
    assert [row["cost"] for row in rows_of(out / "duties.csv")] == ["180.0", "300.0"]
    assert (out / "tasks.csv").read_text().splitlines()[:2] == [
        "service_id,task_id,run_id,block_id,line_group,start_time,end_time,start_point,end_point,first_route_id,last_route_id",
        "crew-20270104,T1,1,bus1,G1,06:00:00,07:40:00,A,B,R,R",
    ]
    assert [row["event_type"] for row in rows_of(out / "tods/run_events.txt")][:5] == [
        "Trip",
        "Trip",
        "Break",
        "Trip",
        "Trip",
    ]
    assert_valid(TINY, out)


def test_a_week_with_depots_and_mid_trip_reliefs_is_valid(town_copy):
    assert_valid(TOWN, town_copy)
    events = rows_of(town_copy / "tods/run_events.txt")
    assert {"Sign-On", "Pull-Out", "Trip", "Move", "Travel", "Break", "Pull-In", "Sign-Off"} <= {
        row["event_type"] for row in events
    }
    assert sum(row["start_mid_trip"] == "1" for row in events) == sum(row["end_mid_trip"] == "1" for row in events) > 0
    dates = [row["date"] for row in rows_of(town_copy / "tods/calendar_dates_supplement.txt")]
    assert len(dates) == len(set(dates)) == 175


@pytest.mark.parametrize(
    "preset", ["belo-horizonte", "north-america", "gb-domestic", "eu-561", "germany-urban", "austria-regional"]
)
def test_each_preset_plans_with_a_depot(out, rules_file, preset):
    match(TOWN, rules=rules_file(f'extends = "{preset}"\n[depots.yard]\nlat = 44.01\nlon = -92.02')).write(out)
    assert_valid(TOWN, out)


@pytest.mark.parametrize("rebuild", ["true", "false"])
def test_built_blocks_and_departures_over_several_day_types(tmp_path, out, rules_file, rebuild):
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


def test_a_sign_on_before_midnight_is_clamped_openly(tmp_path, out, rules_file):
    feed = make_feed(tmp_path, "a x A 0:05 B 1:00")
    match(feed, rules=rules_file('extends = "eu-561"\n[depots.yard]\nstop = "C"')).write(out)
    assert_valid(feed, out)
    assert rows_of(out / "duties.csv")[0]["start_time"] == "-00:31:00"
    assert any("before 00:00:00" in notice for notice in summary_in(out)["notices"])


def test_new_ids_never_collide_with_the_feed_s(tiny, out):
    for name in ("calendar.txt", "trips.txt"):
        edit(tiny / name, "week,", "crew-20270104,")
    assert match(tiny).summary["days"][0]["service_id"] == "crew-20270104~2"


def test_the_zip_holds_every_input_file_and_any_earlier_tods(tiny, out):
    (tiny / "pathways.txt").write_bytes(b"\xff\xfeodd\r\n")
    (tiny / "run_events.txt").write_bytes(b"service_id,run_id\nweek,old\n")
    match(tiny).write(out)
    archive = zipfile.ZipFile(out / "gtfs-with-runs.zip")
    kept = {
        name.replace("run_events.txt", "earlier-tods/run_events.txt.bak"): data for name, data in contents(tiny).items()
    }
    assert {name: archive.read(name) for name in archive.namelist()} == kept | contents(out / "tods")
    assert any("already carries TODS files (run_events.txt)" in notice for notice in summary_in(out)["notices"])
    assert gtfscrew.check(out / "gtfs-with-runs.zip", out / "gtfs-with-runs.zip").ok


def test_text_stays_text_in_spreadsheets_and_exact_in_tods(tiny, out):
    edit(tiny / "trips.txt", "bus1", "=1+1")
    edit(tiny / "stops.txt", "Abbey", "=cmd()")
    match(tiny).write(out)
    assert rows_of(out / "tasks.csv")[0]["block_id"] == rows_of(out / "duties.csv")[0]["blocks"] == "'=1+1"
    assert rows_of(out / "tods/run_events.txt")[0]["block_id"] == "=1+1"
    sheet = openpyxl.load_workbook(out / "run-guide.xlsx").worksheets[0]
    cells = {heading.value: cell for heading, cell in zip(sheet[1], sheet[2], strict=True)}
    assert (cells["Sign on at"].value, cells["Sign on at"].data_type, sheet.freeze_panes) == ("=cmd()", "s", "B2")
    assert [cells[name].value for name in ("Sign on", "Paid time")] == [timedelta(hours=6), timedelta(minutes=400)]


@pytest.mark.parametrize("inside", [False, True])
def test_replanning_keeps_other_files_and_drops_stale_ones(out, rules_file, monkeypatch, inside):
    match(TINY, rules=rules_file("[depots.yard]\nlat = 52.01\nlon = -1.02")).write(out)
    (out / "notes").mkdir()
    mine = {"notes/a.txt": b"mine", "tods/vehicles.txt": b"vehicle_id\n"}
    for name, data in mine.items():
        (out / name).write_bytes(data)
    if inside:
        monkeypatch.chdir(out)
    match(TINY).write(out)
    match(TINY).write(out.parent / "fresh")
    assert contents(out) == contents(out.parent / "fresh") | mine


def test_a_file_of_our_name_that_is_not_ours_and_the_feed_are_never_overwritten(tiny, out):
    out.mkdir()
    (out / "rules.toml").write_text("# mine")
    for folder, words in ((out, "holds rules.toml, which no plan wrote"), (tiny, "would change the feed")):
        with pytest.raises(InputError, match=words):
            match(tiny).write(folder)
    assert contents(out) == {"rules.toml": b"# mine"}


def test_a_full_disk_leaves_the_earlier_plan_whole(out, monkeypatch):
    match(TINY).write(out)
    before = contents(out.parent)

    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left on device"):
        match(TINY, rules="eu-561").write(out)
    assert contents(out.parent) == before


def test_a_kill_leaves_the_earlier_plan_whole(out):
    match(TINY).write(out)
    before = contents(out)
    script = (
        "import gtfscrew, os, sys; os.fsync = lambda _: os._exit(9);"
        "gtfscrew.plan(sys.argv[1], rules='eu-561', method='matching').write(sys.argv[2])"
    )
    assert subprocess.run([sys.executable, "-c", script, TINY, out], check=False).returncode == 9
    assert contents(out) == before


def test_where_folders_cannot_be_exchanged_a_kill_between_the_two_renames_is_undone(out, monkeypatch):
    monkeypatch.setattr(layout.sys, "platform", "win32")
    plan = match(TINY)
    plan.write(out)
    plan.write(out)
    monkeypatch.undo()
    out.rename(out.with_name(".plan.gtfscrew-earlier"))
    assert gtfscrew.check(TINY, out).ok


def test_a_stored_format_1_plan_opens_whole(tmp_path, out):
    stored = tmp_path / "old"
    zipfile.ZipFile(FIXTURES / "plan-format-1.zip").extractall(stored)
    cost = summary_in(stored)["days"][0]["cost"]
    checked = gtfscrew.check(TINY, stored)
    assert (checked.ok, checked.cost, checked.summary["roster"]["lines"]) == (True, pytest.approx(cost), 2)
    assert match(TINY, start_from=stored, keep="all").cost == pytest.approx(cost)
    assert run("compare", stored, stored).exit_code == run("roster", stored).exit_code == 0
    edit(stored / "plan.json", '"format_version":1', '"format_version":2')
    assert "format_version 2" in run("check", TINY, stored).stderr
