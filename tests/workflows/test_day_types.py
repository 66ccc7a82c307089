"""Dates that run the same trips are one day type, whatever ids the feed gives them."""

import shutil

import pytest

import gtfscrew
from gtfscrew.feed.same_days import SameDays
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import FIXTURES, STOPS, assert_valid, edit, make_feed, match, rows_of, run, summary_in, write_rows

pytestmark = pytest.mark.slow

CASE = FIXTURES / "cases" / "one-service-per-date"
MONDAYS = ["20270104", "20270111", "20270118"]
TRIPS = (
    "a# x# A# 6:00 B# 7:00 C# 8:00",
    "b# x# C# 8:10 B# 9:00 A# 11:00",
    "c# x# B# 11:30 B# 16:30 A# 21:30",
    "e# - A# 7:00 C# 9:00",
)
RULES = """extends = "north-america"
relief.mid_trip = ["Middle"]
depots.yard = { lat = 52.0, lon = -1.02 }
"""


def dated_feed(folder, *days, **files):
    """Each Monday has its own ids for everything: a # in a trip stands for the number of its date."""
    trips = [f"{trip} route=R# service=s#".replace("#", str(number)) for number, own in enumerate(days) for trip in own]
    header, *stops = STOPS.splitlines()
    rows = [row.split(",") for row in stops]
    numbers = range(len(days))
    stops = [
        ",".join([f"{stop}{number}", "Middle" if stop == "B" else name, *rest])
        for number in numbers
        for stop, name, *rest in rows
    ]
    tables = {
        "calendar": None,
        "calendar_dates": "service_id,date,exception_type\n" + "".join(f"s{at},{MONDAYS[at]},1\n" for at in numbers),
        "routes": "route_id,route_short_name,route_type\n" + "".join(f"R{at},r1,3\n" for at in numbers),
        "stops": "\n".join([header, *stops]),
    }
    return make_feed(folder, *trips, **tables | files)


def dates_in(summary):
    return [day["dates"] for day in summary["days"]]


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    return dated_feed(tmp_path_factory.mktemp("dated"), TRIPS, TRIPS, TRIPS)


@pytest.fixture(scope="module")
def first_plan(feed):
    (rules := feed.parent / "rules.toml").write_text(RULES)
    match(feed, rules=rules, all_days=True).write(feed.parent / "plan")
    return feed.parent / "plan"


@pytest.fixture
def planned(first_plan, out):
    shutil.copytree(first_plan, out)
    return out


def test_a_fair_on_one_saturday_is_not_the_master_week_s_saturday():
    one_each, three = (
        match(CASE / name, rules=CASE / "rules.toml", all_days=True).roster(weeks=4).summary
        for name in ("feed", "feed-three-services")
    )
    assert dates_in(one_each) == dates_in(three)
    assert one_each["roster"] == three["roster"]
    assert (one_each["roster"]["lower_bound"], one_each["roster"]["money"]) == (3, 20_880)
    assert any(notice.startswith("3 lines with work on unusual dates alone") for notice in one_each["notices"])


def test_the_same_trips_in_other_blocks_stay_apart_but_recur_for_the_master_week(tmp_path):
    trips = ("a# x# A# 6:00 A# 8:00", "b# y# A# 6:00 A# 9:00", "c# x# A# 9:10 A# 12:00")
    reblocked = (*trips[:2], "c# y# A# 9:10 A# 12:00")
    fair = (*trips, *(f"f{bus}# f{bus}# A# 6:0{bus} A# 12:00" for bus in range(3)))
    plan = match(dated_feed(tmp_path, trips, fair, reblocked), rules="north-america", all_days=True)
    first, second, third = (day["timetable"] for day in plan.summary["days"])
    assert first == third != second
    assert plan.roster(MONDAYS[0], 3).summary["roster"]["lower_bound"] == 2


def test_each_date_s_runs_name_its_own_trips_blocks_and_stops(feed, planned):
    assert run("roster", planned, "--start", MONDAYS[0], "--weeks", 3).exit_code == 0
    (day,) = summary_in(planned)["days"]
    crews = [f"crew-{date}" for date in MONDAYS]
    assert (day["dates"], day["crew_services"]) == (MONDAYS, crews)
    assert {row["service_id"] for name in ("duties.csv", "tasks.csv") for row in rows_of(planned / name)} == {crews[0]}
    events = rows_of(planned / "tods" / "run_events.txt")
    assert any(row["start_mid_trip"] == "1" for row in events)
    for row in events:
        number = str(crews.index(row["service_id"]))
        assert {row["start_location"], row["end_location"]} <= {"depot-yard", *(stop + number for stop in "ABC")}
        assert row["block_id"] in ("", "built-1", f"x{number}")
    assigned = rows_of(planned / "tods" / "employee_run_dates.txt")
    assert {(row["date"], row["service_id"]) for row in assigned} == set(zip(MONDAYS, crews, strict=True))
    assert_valid(feed, planned)
    write_rows(planned / "tods" / "employee_run_dates.txt", [row | {"service_id": crews[0]} for row in assigned])
    checked = gtfscrew.check(feed, planned)
    assert checked.violations == ()
    assert any("has another service_id on that date" in notice for notice in checked.summary["notices"])


@pytest.mark.parametrize("name", ["tods-1", "runcut"])
def test_an_export_has_the_runs_of_every_date(tmp_path, feed, planned, name):
    assert run("export", planned, "--format", name, "-o", tmp_path / name).exit_code == 0
    checked = gtfscrew.check(feed, tmp_path / name, planned / "rules.toml")
    assert checked.violations == ()
    assert sorted(date for dates in dates_in(checked.summary) for date in dates) == MONDAYS


def test_the_gtfs_export_has_the_built_block_on_every_date(tmp_path, planned):
    assert run("export", planned, "--format", "gtfs", "--date", MONDAYS[1], "-o", tmp_path / "gtfs").exit_code == 0
    blocks = {row["trip_id"]: row["block_id"] for row in rows_of(tmp_path / "gtfs" / "trips.txt")}
    assert [blocks[f"e{number}"] for number in range(3)] == ["built-1"] * 3


def test_any_date_plans_and_names_its_whole_day_type(feed, out, rules_file):
    match(feed, MONDAYS[1], rules=rules_file(f"{RULES}day_types.Market.dates = [{MONDAYS[2]}]")).write(out)
    for summary in (summary_in(out), gtfscrew.check(feed, out).summary, OpenPlan(out).result().summary):
        (day,) = summary["days"]
        assert (day["name"], day["service_id"], day["dates"]) == ("Market", f"crew-{MONDAYS[1]}", MONDAYS)
    assert {row["block_id"] for row in rows_of(out / "tasks.csv")} == {"x1", "built-1"}


def test_the_workbench_has_one_day_and_keeps_every_date(tmp_path, planned):
    opened = OpenPlan(planned)
    assert len(opened.run_editors) == 1
    gtfscrew.Plan(opened.result()).write(tmp_path / "saved")
    assert rows_of(tmp_path / "saved/tods/run_events.txt") == rows_of(planned / "tods/run_events.txt")


@pytest.mark.parametrize("date", MONDAYS[:2])
def test_an_edit_to_one_crew_service_is_seen_and_can_be_applied(feed, planned, date):
    path = planned / "tods" / "run_events.txt"
    events = rows_of(path)
    old = events[0]["run_id"]
    renamed = (f"crew-{date}", old)
    write_rows(
        path, [row | {"run_id": "77"} if (row["service_id"], row["run_id"]) == renamed else row for row in events]
    )
    assert [date] in dates_in(gtfscrew.check(feed, planned).summary)
    refused = run("roster", planned)
    assert (refused.exit_code, "--keep all" in " ".join(refused.output.split())) == (2, True)
    again = match(feed, start_from=planned / "tods", keep="all")
    assert (dates_in(again.summary), "77" in set(again.duties["run_id"])) == ([MONDAYS], True)
    assert any(notice.startswith("The earlier runs of") for notice in again.summary["notices"])


def test_a_stored_plan_with_a_cut_for_each_date_opens_whole_and_a_re_cut_joins_them(tmp_path, out, monkeypatch):
    feed = dated_feed(tmp_path, *[TRIPS[::4]] * 3)
    with monkeypatch.context() as patch:
        patch.setattr(SameDays, "joined", lambda _, days: list(days))
        match(feed, rules="north-america", all_days=True).write(out)
    assert len(OpenPlan(out).run_editors) == len(gtfscrew.check(feed, out).summary["days"]) == 3
    assert run("roster", out, "--start", MONDAYS[0], "--weeks", 3).exit_code == 0
    tasks = rows_of(out / "tasks.csv")
    last = (tasks[-1]["service_id"], tasks[-1]["run_id"])
    write_rows(
        out / "tasks.csv",
        [row | {"run_id": "77"} if (row["service_id"], row["run_id"]) == last else row for row in tasks],
    )
    again = match(feed, start_from=out, keep="all")
    assert (dates_in(again.summary), "77" in set(again.duties["run_id"])) == ([MONDAYS], True)


def test_a_stop_that_the_rules_name_by_id_sets_its_dates_apart(feed, out, rules_file):
    match(feed, rules=rules_file(RULES.replace("Middle", "B1")), all_days=True).write(out)
    assert dates_in(summary_in(out)) == [[MONDAYS[0], MONDAYS[2]], [MONDAYS[1]]]
    # Only where the stop is a relief point can the long trip be divided into legal runs.
    assert {each.service_id for each in gtfscrew.check(feed, out).violations} == {f"crew-{MONDAYS[0]}"}


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("stop_times", "a1,07:00:00,07:00:00", "a1,07:05:00,07:05:00"),
        ("routes", "R1,r1", "R1,r2"),
        ("trips", "c1,x1", "c1,"),
    ],
)
def test_another_time_route_or_block_sets_a_date_apart(tmp_path, feed, name, old, new):
    other = shutil.copytree(feed, tmp_path / "other")
    edit(other / f"{name}.txt", old, new)
    assert "Day types (1)" in run("inspect", feed).output
    assert "Day types (2)" in run("inspect", other).output


def test_departures_from_frequencies_are_the_same_trips_as_listed_ones(tmp_path, out):
    listed = [f"t{hour}# - A# {hour}:00 A# {hour}:50" for hour in (6, 7, 8)]
    frequencies = "trip_id,start_time,end_time,headway_secs\nt61,06:00:00,09:00:00,3600\n"
    feed = dated_feed(tmp_path, listed, listed[:1], frequencies=frequencies)
    match(feed, all_days=True).write(out)
    checked = gtfscrew.check(feed, out)
    assert (dates_in(checked.summary), checked.violations) == ([MONDAYS[:2]], ())


def test_day_types_that_get_the_same_blocks_from_the_plan_keep_their_own_names(tmp_path, out, rules_file):
    trips = ("a# x# A# 6:00 A# 8:00", "b# x# A# 8:10 A# 9:00")
    feed = dated_feed(tmp_path, trips, (trips[0], trips[1].replace("x#", "y#")))
    names = f"day_types.One.dates = [{MONDAYS[0]}]\nday_types.Two.dates = [{MONDAYS[1]}]"
    match(feed, rules=rules_file(f"blocks.rebuild = true\n{names}"), all_days=True).write(out)
    assert [day["name"] for day in gtfscrew.check(feed, out).summary["days"]] == ["One", "Two"]
