"""These tests run `gtfscrew export`, and read its formats back."""

import gtfs_guru
import partridge
import pytest

import gtfscrew
from tests.helpers import CALENDAR, TINY, TOWN, edit, make_feed, match, refusal, rows_of, run, summary_in, write_rows

OLDER = ["tods-1", "runcut"]
PIECES = "run_id,piece_id,start_type,start_trip_id,start_trip_position,end_type,end_trip_id,end_trip_position\n"
RUNCUT = "runs_id,service_id,block_id,run_number,piece_number,start_trip_id,start_stop_id,end_trip_id,end_stop_id\n"
TWO_DAY_TYPES = {
    "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270129\nfri,0,0,0,0,1,0,0,20270104,20270129\n",
    "frequencies": "trip_id,start_time,end_time,headway_secs\nf,06:00:00,08:00:00,1800",
}
AWKWARD = ["f - A 0:00 M 0:10 A 0:40", "a x C 6:00 C 7:00", "b - C 9:00 B 10:00", "d - B 4:00 B 4:30 service=fri"]


def runs_of(plan):
    return plan.tasks[["service_id", "run_id", "block_id", "start_time", "end_time"]].values.tolist()


def findings(feed):
    return {each.code for each in gtfs_guru.validate(str(feed), date="2027-01-04").notices}


@pytest.mark.parametrize("format_name", OLDER)
@pytest.mark.parametrize("output", ["folder", "runs.zip"])
def test_a_week_with_mid_trip_reliefs_comes_back_the_same(town_week, tmp_path, format_name, output):
    result = run("export", town_week, "--format", format_name, "-o", tmp_path / output)
    assert (result.exit_code, "This format cannot hold" in result.stderr) == (0, True)
    ours, back = (gtfscrew.check(TOWN, plan, town_week / "rules.toml") for plan in (town_week, tmp_path / output))
    assert (back.ok, back.cost, runs_of(back), back.summary["verdict"]) == (
        True,
        ours.cost,
        runs_of(ours),
        ours.summary["verdict"],
    )


@pytest.mark.slow
@pytest.mark.parametrize("format_name", OLDER)
def test_built_blocks_and_departures_come_back_and_what_others_need_is_named(tmp_path, out, format_name):
    feed = make_feed(tmp_path, *AWKWARD, **TWO_DAY_TYPES)
    plan = match(feed, all_days=True)
    plan.write(out)
    notices = run("export", out, "--format", format_name, "-o", tmp_path / "runs").stderr
    assert "--format gtfs" in notices
    assert "run on several day types" in notices
    assert runs_of(gtfscrew.check(feed, tmp_path / "runs")) == runs_of(plan)
    assert (
        "several day types"
        not in run("export", out, "--format", format_name, "-o", tmp_path / "fri", "--date", "20270108").stderr
    )
    assert [day["date"] for day in gtfscrew.check(feed, tmp_path / "fri").summary["days"]] == ["20270108"]


@pytest.mark.slow
@pytest.mark.parametrize("format_name", OLDER)
def test_the_format_s_own_files_are_enough_to_compare_and_re_cut(tmp_path, out, format_name, rules_file):
    rules = rules_file('[relief]\nmid_trip = ["M"]\n[depots.yard]\nlat = 52.01\nlon = -1.02')
    plan = match(TINY, rules=rules)
    plan.write(out)
    run("export", out, "--format", format_name, "-o", tmp_path / "runs")
    for name in ("piece_days.txt", "calendar_dates_supplement.txt"):
        (tmp_path / "runs" / name).unlink()
    assert gtfscrew.check(TINY, tmp_path / "runs", rules).cost == plan.cost
    assert runs_of(match(TINY, rules=rules, start_from=tmp_path / "runs", keep="all")) == runs_of(plan)
    assert run("compare", out, tmp_path / "runs").exit_code == 0


@pytest.mark.slow
def test_an_edit_to_an_exported_run_number_counts(tmp_path, out):
    match(TINY).write(out)
    run("export", out, "--format", "runcut", "-o", tmp_path / "runs")
    write_rows(path := tmp_path / "runs/runcut.txt", [row | {"run_number": "7"} for row in rows_of(path)])
    assert gtfscrew.check(TINY, tmp_path / "runs").duties["run_id"].tolist() == ["7"]


@pytest.mark.parametrize(
    "files",
    [
        {"runs_pieces": PIECES + "1,p,1,a,,1,b,2\n2,q,1,b,2,1,b,"},
        {"runcut": RUNCUT + "1,week,x,1,1,a,A,b,A\n2,week,x,2,1,b,A,b,A"},
        {
            "runs_pieces": PIECES + "1,p,0,out,,1,b,2\n2,q,1,b,2,2,e,",
            "deadheads": "deadhead_id,service_id,block_id,to_deadhead_id,to_trip_id\nout,week,x,on,\non,week,x,,a",
            "run_events": "run_event_id,piece_id,event_type,event_time,event_duration\ne,q,2,08:00:00,300",
        },
    ],
)
def test_others_pieces_meet_in_the_middle_of_a_loop(tmp_path, rules_file, files):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b x A 7:00 A 7:30 A 8:00", **files)
    plan = gtfscrew.check(feed, feed, rules_file('[relief]\nmid_trip = ["A"]'))
    assert (plan.ok, plan.duties["end_time"].tolist()) == (True, ["07:30:00", "08:00:00"])


@pytest.mark.parametrize(
    ("row", "text"),
    [
        ("a,A,c,A", "not in one block"),
        ("b,A,a,A", "runs before its first"),
        ("a,B,b,A", "has no timed stop B"),
        ("a,A,z,A", "no trip z"),
    ],
)
def test_a_piece_that_cannot_be_followed_is_a_violation(tmp_path, row, text):
    trips = ["a x A 6:00 A 7:00", "b x A 7:00 A 8:00", "c y A 9:00 A 10:00"]
    feed = make_feed(tmp_path, *trips, runcut=f"{RUNCUT}1,week,x,1,1,{row}")
    (message,) = [each.message for each in gtfscrew.check(feed, feed).violations if each.run_id]
    assert text in message
    assert "(runcut.txt, row 2)" in message


@pytest.mark.slow
def test_the_plain_feed_has_the_blocks_of_every_day_type_and_nothing_new_to_report(tmp_path, out, rules_file):
    feed = make_feed(tmp_path, *AWKWARD, **TWO_DAY_TYPES)
    plan = match(feed, all_days=True, rules=rules_file("[depots.yard]\nlat = 52.01\nlon = -1.02"))
    plan.write(out)
    assert run("export", out, "--format", "gtfs", "-o", tmp_path / "plain").exit_code == 0
    assert findings(tmp_path / "plain") <= findings(feed)
    for day in summary_in(out)["days"]:
        again = match(tmp_path / "plain", day["date"])
        (figures,) = again.summary["days"]
        assert (figures["blocks"], figures["blocks_built"]) == (day["blocks"], 0)
        assert figures["trips"] - figures["empty_trips"] == day["trips"]
    trips = sorted(row["trip_id"] for row in rows_of(tmp_path / "plain/trips.txt"))
    assert sorted(partridge.load_feed(str(tmp_path / "plain")).trips["trip_id"]) == trips
    assert sorted(plan.to_gtfs_kit().trips["trip_id"]) == trips


@pytest.mark.slow
def test_a_trip_s_transfers_hold_for_its_copies_and_those_of_a_template_are_named(tmp_path, out):
    trips = ["f - C 0:00 C 0:20", "a - A 6:00 B 7:00", "b - B 7:00 A 8:00", "d - A 4:00 A 9:00 service=fri"]
    transfers = "from_stop_id,to_stop_id,from_trip_id,to_trip_id,transfer_type\nB,B,a,b,4\nC,C,f,,1\nA,A,,,1"
    match(make_feed(tmp_path, *trips, transfers=transfers, **TWO_DAY_TYPES), all_days=True).write(out)
    notices = run("export", out, "--format", "gtfs", "-o", tmp_path / "plain").stderr
    pairs = [(row["from_trip_id"], row["to_trip_id"]) for row in rows_of(tmp_path / "plain/transfers.txt")]
    assert pairs == [(one, other) for one in ("a", "a@20270108") for other in ("b", "b@20270108")] + [("", "")]
    assert "transfers.txt: 1 row left out (3)" in " ".join(notices.split())


@pytest.mark.slow
def test_an_empty_move_keeps_clear_of_the_time_that_trips_stand_at_their_ends(tmp_path, out):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00/7:05", "b x C 7:40/7:55 A 8:30", "c x B 8:50/9:00 A 9:30")
    match(feed).write(out)
    run("export", out, "--format", "gtfs", "-o", tmp_path / "plain")
    moves = [row for row in rows_of(tmp_path / "plain/stop_times.txt") if row["pickup_type"] == "1"]
    assert [row["arrival_time"] for row in moves[1::2]] == ["07:40:00", "08:50:00"]
    assert findings(tmp_path / "plain") <= findings(feed)


@pytest.mark.slow
@pytest.mark.parametrize("format_name", OLDER)
def test_a_block_that_we_built_has_no_night_on_the_next_day(tmp_path, out, format_name):
    calendar = CALENDAR + "week,1,1,1,1,1,1,1,20270104,20270110\nfri,0,0,0,0,1,0,0,20270104,20270110\n"
    feed = make_feed(
        tmp_path, "a - A 0:10 B 0:40", "b - B 23:00 A 23:50", "c - B 0:50 B 1:20 service=fri", calendar=calendar
    )
    built = match(feed)
    assert built.summary["days"][0]["blocks"] == 1
    built.write(out)
    run("export", out, "--format", format_name, "-o", tmp_path / "older")
    for package in (out, tmp_path / "older"):
        assert gtfscrew.check(feed, package, out / "rules.toml").violations == built.violations


def test_the_town_s_plain_feed_has_nothing_new_to_report(town_week, tmp_path):
    run("export", town_week, "--format", "gtfs", "-o", tmp_path / "plain.zip")
    assert findings(tmp_path / "plain.zip") <= findings(TOWN)


@pytest.mark.slow
def test_an_export_overwrites_nothing_and_waits_for_edits(tmp_path, out):
    match(TINY).write(out)
    assert "already holds tables" in refusal("export", out, "--format", "gtfs", "-o", out)
    assert "no runs on 20300101" in refusal(
        "export", out, "--format", "runcut", "-o", tmp_path / "a", "--date", "20300101"
    )
    edit(out / "tasks.csv", ",T1,1,", ",T1,9,")
    assert "Apply the edit first" in refusal("export", out, "--format", "runcut", "-o", tmp_path / "a")
    assert not (tmp_path / "a").exists()


def test_runs_for_another_version_of_the_feed_are_named_as_such(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", runcut=RUNCUT + "1,week,x,1,1,old,A,old,B\n")
    checked = run("check", feed, feed)
    assert checked.exit_code == 1
    assert "No trip that runcut.txt names is in the feed" in checked.stderr


@pytest.mark.slow
def test_a_supplement_that_adds_a_service_without_weekdays_is_named(out):
    match(TINY).write(out)
    (out / "tods/calendar_supplement.txt").write_text("service_id,start_date,end_date\nwek,20270104,20270129\n")
    assert "with every weekday blank" in run("check", TINY, out).output


@pytest.mark.slow
def test_a_ticket_that_lasts_a_day_reaches_gtfs_kit(tmp_path):
    fares = (
        "fare_id,price,currency_type,payment_method,transfers,transfer_duration\nday,5,USD,0,,86400\none,2,USD,0,0,\n"
    )
    feed = match(make_feed(tmp_path, "a x A 6:00 B 7:00", fare_attributes=fares)).to_gtfs_kit()
    assert feed.fare_attributes["transfer_duration"].fillna(0).tolist() == [86400, 0]
