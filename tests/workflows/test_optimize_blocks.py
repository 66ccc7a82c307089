"""These tests run `plan --optimize-blocks`, and follow its blocks through the other commands."""

import pytest

import gtfscrew
from tests.helpers import (
    CALENDAR,
    FIXTURES,
    TOWN,
    assert_valid,
    contents,
    edit,
    gtfs_errors,
    make_feed,
    match,
    rows_of,
    run,
    summary_in,
    work_of,
)

pytestmark = pytest.mark.usefixtures("short_search")

CROSSED = (
    *("x1 x A 6:00 B 9:00", "x2 x B 9:05 A 12:00 route=S"),
    *("y1 y A 6:00 B 9:02 route=S", "y2 y B 9:10 A 12:00"),
)
"""Each bus changes route at B, which neither would if they swapped."""
SWAPPED = [["x1", "y2"], ["y1", "x2"]]
KEPT = [["x1", "x2"], ["y1", "y2"]]


def trips_by_block(plan):
    return sorted(trips.split() for trips in plan.blocks["trip_ids"])


def blocks_in(folder):
    return {(row["service_id"], row["block_id"], row["trip_ids"]) for row in rows_of(folder / "blocks.csv")}


@pytest.mark.slow
def test_buses_swap_so_that_drivers_keep_their_routes(tmp_path, out):
    result = run("plan", feed := make_feed(tmp_path, *CROSSED), "--optimize-blocks", "-o", out)
    (day,) = summary_in(out)["days"]
    assert {row[1:] for row in blocks_in(out)} == {("x-r", "x1 y2"), ("y-r", "y1 x2")}
    # Two changes of route at 30 are saved, and two links at a minute of pay are paid for.
    saved = day["relinking"]["saved"]
    assert (saved["cost"], saved["total_cost"], saved["buses"], saved["empty_km"]) == (60, 52, 0, 0)
    assert day["relinking"]["fixed"]["cost"] == gtfscrew.plan(feed).cost
    assert "2 links changed" in result.stdout
    assert "The bound is for the blocks chosen." in result.stdout
    assert (day["relinking"]["shortest_new_layover"], "may be overstated" in result.stderr) == (3, False)
    assert_valid(feed, out)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("setting", "blocks"),
    [
        ("min_layover = 3", SWAPPED),
        ("min_layover = 4", KEPT),
        ("changed_link_price = 7", SWAPPED),
        ("changed_link_price = 8", KEPT),
    ],
)
def test_layovers_and_the_price_of_a_link_hold_it_back(tmp_path, rules_file, setting, blocks):
    plan = gtfscrew.plan(make_feed(tmp_path, *CROSSED), rules=rules_file(f"[blocks]\n{setting}"), optimize_blocks=True)
    assert trips_by_block(plan) == blocks


def test_a_rough_baseline_and_thin_layovers_are_pointed_out(tmp_path):
    feed = make_feed(tmp_path, *(trip.replace("9:05", "9:03") for trip in CROSSED))
    notices = str(match(feed, optimize_blocks=True).summary["notices"])
    assert "under 3 minutes to recover at 1 new link. Set blocks.min_layover" in notices
    assert "the saving may be overstated" in notices


@pytest.mark.slow
def test_blocks_with_long_ids_keep_their_names(tmp_path, out):
    trips = (*CROSSED, "z z A 6:30 A 12:00")
    feed = make_feed(tmp_path, *(trip.replace(" ", " a-very-long-id-", 1) for trip in trips))
    gtfscrew.plan(feed, optimize_blocks=True).write(out)
    for plan in (gtfscrew.check(feed, out), match(feed, start_from=out)):
        names = dict(zip(plan.blocks["trip_ids"], plan.blocks["block_name"], strict=True))
        assert names == {"x1 y2": "r1#1-r", "y1 x2": "s2#1-r", "z": "r1#2"}


@pytest.mark.slow
def test_an_in_seat_transfer_stays_linked(tmp_path):
    feed = make_feed(tmp_path, *CROSSED, transfers="from_trip_id,to_trip_id,transfer_type\nx1,x2,4")
    assert trips_by_block(gtfscrew.plan(feed, optimize_blocks=True)) == KEPT


def test_a_deadhead_is_added_where_it_saves_a_bus(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 8:00", "b y A 8:20 A 10:00")
    plan = gtfscrew.plan(feed, optimize_blocks=True)
    assert (trips_by_block(plan), list(plan.events["event_type"]).count("Deadhead")) == ([["a", "b"]], 1)


@pytest.mark.slow
def test_a_bus_goes_to_the_garage_instead_of_waiting(tmp_path, rules_file):
    feed = make_feed(tmp_path, "a x A 6:00 B 13:00", "b x A 14:30 A 21:00")
    garage = 'extends = "north-america"\n[meals]\nrequired = []\n[depots.d]\nstop = "A"\n[sign_on]\nplace = "depot"'
    plan = gtfscrew.plan(feed, rules=rules_file(garage), optimize_blocks=True)
    assert (trips_by_block(plan), plan.summary["days"][0]["buses"]) == ([["a"], ["b"]], 1)
    assert "Travel" not in set(plan.events["event_type"])


@pytest.mark.slow
@pytest.mark.parametrize(("extra", "buses"), [(0, 1), (1, 2)])
def test_another_bus_is_used_only_if_allowed(tmp_path, rules_file, extra, buses):
    feed = make_feed(tmp_path, "a x A 5:00 B 13:00", "b x B 13:00 A 21:00")
    rules = (
        'extends = "north-america"\n[meals]\nrequired = []\n[depots.d]\nstop = "A"\n[sign_on]\nplace = "depot"\n'
        f'[travel]\ntimes = [["A", "B", 45]]\n[blocks]\nextra_buses = {extra}\nbus_price = 0\nempty_km_price = 0'
    )
    assert gtfscrew.plan(feed, rules=rules_file(rules), optimize_blocks=True).summary["days"][0]["buses"] == buses


def test_re_linking_brings_the_feed_s_blocks_within_the_fleet(tmp_path, rules_file):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b y A 7:10 A 8:00", "c x A 8:10 A 9:00")
    rules = rules_file("[vehicle_types.bus]\ncount = 1\n[blocks]\nchanged_link_price = 600")
    assert (match(feed, rules=rules).ok, match(feed, rules=rules, optimize_blocks=True).ok) == (False, True)


@pytest.fixture
def week(tmp_path, out):
    """Plan a week in which two more trips run on Fridays, and make the feed's own links the better ones then."""
    extras = ("x3 x A 12:05 A 12:30 route=S service=friday", "z z B 9:03 B 9:04 service=friday")
    calendar = CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270129\nfriday,0,0,0,0,1,0,0,20270104,20270129\n"
    feed = make_feed(tmp_path, *CROSSED, *extras, calendar=calendar)
    assert run("plan", feed, "--optimize-blocks", "--all-days", "-o", out).exit_code == 0
    return feed


@pytest.mark.slow
def test_every_day_type_s_blocks_reach_tods_and_gtfs(week, out, tmp_path):
    assert_valid(week, out)
    exported, days = tmp_path / "exported.zip", summary_in(out)["days"]
    assert run("export", out, "--format", "gtfs", "-o", exported).exit_code == 0
    assert gtfs_errors(exported) <= gtfs_errors(week)
    assert len(days) == 2
    for feed in (exported, tmp_path / "merged.zip"):
        for day in days:
            found = {
                (day["service_id"], block.id, " ".join(trip.id.partition("@")[0] for trip in block.trips))
                for block in work_of(feed, day["date"]).blocks
            }
            assert found == {row for row in blocks_in(out) if row[0] == day["service_id"]}


@pytest.mark.slow
@pytest.mark.parametrize("source", ["", "tods"])
def test_the_blocks_survive_a_roster_and_a_re_cut(week, out, tmp_path, source):
    before, relinking = blocks_in(out), [day["relinking"] for day in summary_in(out)["days"]]
    assert run("roster", out).exit_code == 0
    assert [day["relinking"] for day in summary_in(out)["days"]] == relinking
    again = tmp_path / "again"
    assert run("plan", week, "--from", out / source, "--keep", "all", "-o", again).exit_code == 0
    assert blocks_in(again) == before
    assert [day["relinking"]["saved"] for day in summary_in(again)["days"]] == [each["saved"] for each in relinking]
    assert gtfscrew.check(week, again).ok


@pytest.mark.slow
@pytest.mark.parametrize("name", ["tods-1", "runcut"])
def test_older_formats_hold_the_blocks_too(week, out, tmp_path, name):
    run("export", out, "--format", name, "-o", tmp_path / name)
    checked = gtfscrew.check(week, tmp_path / name, out / "rules.toml")
    assert (checked.ok, checked.cost) == (True, gtfscrew.check(week, out).cost)


@pytest.mark.slow
def test_a_new_feed_keeps_the_links_that_still_work_but_not_the_old_saving(tmp_path, out):
    gtfscrew.plan(feed := make_feed(tmp_path, *CROSSED), optimize_blocks=True).write(out)
    make_feed(tmp_path, *(f"new-{trip}" for trip in CROSSED), "z z A 14:00 A 15:00")
    plan = match(feed, start_from=out)
    assert trips_by_block(plan) == [["new-x1", "new-y2"], ["new-y1", "new-x2"], ["z"]]
    assert plan.summary["days"][0]["relinking"]["saved"]["cost"] is None

    edit(feed / "stop_times.txt", "09:02:00,09:02:00", "09:07:00,09:07:00")
    plan = match(feed, start_from=out)
    assert plan.ok
    assert ["new-y1", "new-x2"] not in trips_by_block(plan)


@pytest.mark.slow
def test_a_kept_run_keeps_its_links(tmp_path, out, rules_file):
    feed, rules = make_feed(tmp_path, *CROSSED), rules_file("[recut]\nkeep_bonus = 0")
    match(feed, rules=rules).write(out)
    assert trips_by_block(gtfscrew.plan(feed, start_from=out, optimize_blocks=True)) == SWAPPED
    assert trips_by_block(gtfscrew.plan(feed, start_from=out, keep="1", optimize_blocks=True)) == KEPT


@pytest.mark.slow
def test_the_town_s_sunday_is_never_worse_and_is_repeatable(tmp_path):
    rules = TOWN.parent.parent / "examples/contract.toml"
    for jobs in (1, 2):
        gtfscrew.plan(TOWN, "20270110", rules, optimize_blocks=True, jobs=jobs, method="matching").write(
            tmp_path / str(jobs)
        )
    assert contents(tmp_path / "1") == contents(tmp_path / "2")
    (day,) = summary_in(tmp_path / "1")["days"]
    assert day["relinking"]["saved"]["total_cost"] > 0
    assert day["relinking"]["saved"]["buses"] >= 0
    assert_valid(TOWN, tmp_path / "1")


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_following_a_similar_day_or_an_earlier_plan_never_costs_more_than_the_fixed_blocks(out, seed):
    case = FIXTURES / "cases" / "relink-worse-than-fixed"
    options = {"rules": case / "rules.toml", "all_days": True, "jobs": 1, "seed": seed}
    match(case / "feed", **options).write(out)
    for start in (None, out):
        for day in match(case / "feed", optimize_blocks=True, start_from=start, **options).summary["days"]:
            assert day["relinking"]["chosen"]["total_cost"] <= day["relinking"]["fixed"]["total_cost"]
