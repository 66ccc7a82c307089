"""Vehicle types, ranges and depot capacity. A trip from A to C is 11.4 km by the estimate from its stops."""

import shutil

import pytest

import gtfscrew
from gtfscrew.buses.counts import buses_for, peak_of
from tests.helpers import blocks_of, edit, make_feed, match, notice, refusal, rows_of, run, work_of

TWO_DEPOTS = '[depots.near]\nstop = "A"\ncapacity = {}\n[depots.far]\nstop = "B"\ncapacity = {}\n'
IN_SEAT = "from_trip_id,to_trip_id,transfer_type\n"


def shuttle(block, trips, first=6, route="R"):
    ends = ["A", "C"] * trips
    return [
        f"{route}{block}{first + at} {block} {ends[at]} {first + at}:00 {ends[at + 1]} {first + at}:40 route={route}"
        for at in range(trips)
    ]


def pools(plan):
    return {row.block_id: (row.depot, row.vehicle_type) for row in plan.blocks.itertuples()}


def rules_broken(plan):
    return [(violation.rule, violation.amount) for violation in plan.violations]


@pytest.mark.parametrize(
    ("spans", "buses"), [([(0, 5), (5, 9)], 1), ([(0, 6), (5, 9)], 2), ([(3, 3)], 1), ([(0, 9), (1, 2), (3, 4)], 2)]
)
def test_the_peak(spans, buses):
    assert peak_of(spans).buses == buses


def test_the_block_that_loses_least_goes_to_the_other_depot(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "a x A 6:00 A 8:00", "b y A 6:00 M 8:00", "c z A 9:00 A 10:00")
    plan = match(feed, rules=rules_file(TWO_DEPOTS.format(1, 5)))
    assert (plan.ok, pools(plan)) == (True, {"x": ("near", ""), "y": ("far", ""), "z": ("near", "")})
    plan.write(out)
    checked = gtfscrew.check(feed, out)
    assert (checked.cost, pools(checked)) == (plan.cost, pools(plan))


def test_too_few_places_are_a_violation_that_lists_the_trips(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "a x A 6:00 A 8:00", "b y A 6:00 A 8:00", "c z A 7:00 A 8:00")
    result = run("plan", feed, "--rules", rules_file(TWO_DEPOTS.format(1, 1)), "--method", "matching", "-o", out)
    assert result.exit_code == 1
    assert "depots.near.capacity: these blocks need 2 buses at depot near, and the limit is 1" in result.stdout
    assert "Raise the limit to 2" in result.stdout
    assert len(rows_of(out / "tasks.csv")) == 3


def test_check_takes_others_depots_from_their_pull_outs(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "a x A2 6:00 M 8:00", "b y M 6:00 A3 8:00")
    match(feed, rules=rules_file(TWO_DEPOTS.format(0, 2))).write(out)
    theirs = shutil.copytree(out / "tods", tmp_path / "theirs")
    (theirs / "block_buses.txt").unlink()
    checked = gtfscrew.check(feed, theirs, rules_file(TWO_DEPOTS.format(2, 1), "other.toml"))
    assert rules_broken(checked) == [("depots.far.capacity", 1)]


def test_each_type_keeps_to_its_routes_and_its_number_at_each_depot(tmp_path, rules_file):
    feed = make_feed(tmp_path, *shuttle("x", 2), *shuttle("y", 2), *shuttle("z", 2, route="S"))
    types = '[vehicle_types.mini]\nroutes = ["s2"]\nat_depots = { far = 1 }\n[vehicle_types.large]\ncount = 2\n'
    plan = match(feed, rules=rules_file(TWO_DEPOTS.format(9, 9) + types))
    assert (plan.ok, pools(plan)) == (True, {"x": ("near", "large"), "y": ("near", "large"), "z": ("far", "mini")})


@pytest.mark.parametrize(("reach", "is_legal"), [(45.6, True), (45.5, False)])
def test_the_range_holds_on_the_feed_s_own_blocks(tmp_path, rules_file, reach, is_legal):
    plan = match(make_feed(tmp_path, *shuttle("x", 4)), rules=rules_file(f"[vehicle_types.e]\nrange_km = {reach}"))
    assert [rule for rule, _ in rules_broken(plan)] == ([] if is_legal else ["vehicle_types.e.range_km"])
    assert list(plan.blocks["block_id"]) == ["x"]


@pytest.mark.parametrize(("recharge", "is_legal"), [("3:20", True), ("3:21", False)])
def test_only_a_long_enough_visit_recharges(tmp_path, rules_file, recharge, is_legal):
    feed = make_feed(tmp_path, *shuttle("x", 2), *shuttle("x", 2, first=11))
    rules = f'[depots.d]\nstop = "A"\n[vehicle_types.e]\nrange_km = 30\nrecharge = "{recharge}"'
    assert match(feed, rules=rules_file(rules)).ok == is_legal


def test_a_bus_is_held_while_it_recharges(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 A 7:00", "b y A 7:30 A 8:00")
    for recharge, buses in [(30, 1), (31, 2)]:
        assert buses_for(work_of(feed, vehicle_types={"e": {"range_km": 99, "recharge": recharge}}).blocks) == buses


def test_built_blocks_are_cut_to_the_range_at_different_times(tmp_path):
    trips = [trip.replace("R-", f"{line}-") for line in "abc" for trip in shuttle("-", 12)]
    electric = {"e": {"range_km": 120, "recharge": 60}}
    work = work_of(make_feed(tmp_path, *trips), depots={"d": {"stop": "A"}}, vehicle_types=electric)
    assert max(block.most_metres_on_a_charge for block in work.blocks) <= 120_000
    assert (sum(len(block.trips) for block in work.blocks), buses_for(work.blocks)) == (36, 4)


def test_a_block_is_not_cut_between_trips_that_passengers_stay_on_for(tmp_path):
    feed = make_feed(tmp_path, *shuttle("-", 4), transfers=IN_SEAT + "R-7,R-8,4\nR-8,R-9,4")
    assert blocks_of(work_of(feed, vehicle_types={"e": {"range_km": 35}})) == [["R-6"], ["R-7", "R-8", "R-9"]]


def test_built_blocks_mix_only_routes_that_one_type_may_run(tmp_path):
    feed = make_feed(tmp_path, *shuttle("-", 2), *shuttle("-", 2, first=8, route="S"))
    apart = {"one": {"routes": ["r1"]}, "two": {"routes": ["s2"]}}
    assert blocks_of(work_of(feed, vehicle_types=apart)) == [["R-6", "R-7"], ["S-8", "S-9"]]
    assert len(work_of(feed, vehicle_types=apart | {"any": {}}).blocks) == 1
    assert len(work_of(feed, vehicle_types=apart | {"any": {"count": 0}}).blocks) == 2


def test_re_linking_first_cuts_the_feed_s_blocks_to_fit(tmp_path, rules_file):
    feed = make_feed(tmp_path, *shuttle("x", 4), *shuttle("x", 2, first=10, route="S"))
    rules = rules_file('[vehicle_types.one]\nroutes = ["r1"]\nrange_km = 30\n[vehicle_types.two]\nroutes = ["s2"]')
    assert {rule for rule, _ in rules_broken(match(feed, rules=rules))} == {
        "vehicle_types.one.routes",
        "vehicle_types.one.range_km",
    }
    plan = match(feed, rules=rules, optimize_blocks=True)
    assert (plan.ok, len(plan.blocks)) == (True, 3)
    assert "1 block cut" in notice(plan._result.cuts[0].work, "blocks-cut")


def test_a_trip_beyond_every_range_is_refused_by_name(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "near x A 6:00 M 6:20", "far y M 6:30 C 7:00")
    rules = rules_file("[vehicle_types.e]\nrange_km = 5")
    message = refusal("plan", feed, "--rules", rules, "-o", out)
    assert (
        "no bus has the range for 1 trip on route r1: far. With its pull-out and pull-in, the longest is 8.6" in message
    )
    (violation,) = gtfscrew.check(feed, match(feed), rules).violations
    assert "on a range of 5 km, for trip far alone. Its route needs a type with a longer range." in violation.message


def test_blocks_share_the_fewest_buses_and_their_kilometres_outlast_an_export(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, "a x M 6:00 C 7:00", "b y M 7:30 C 9:00", "c z M 9:00 B 10:00")
    rules = rules_file("[depots.d]\nlat = 51.99\nlon = -1\n[vehicle_types.e]\nrange_km = 99\nrecharge = 60")
    plan = match(feed, rules=rules)
    assert dict(zip(plan.blocks["block_id"], plan.blocks["bus"], strict=True)) == {"x": 1, "z": 1, "y": 2}
    plan.write(out)
    run("export", out, "--format", "gtfs", "-o", tmp_path / "exported")
    assert list(match(tmp_path / "exported", rules=rules).blocks["km"]) == list(plan.blocks["km"])


def test_check_holds_a_plan_to_the_types_that_it_states(tmp_path, rules_file, out):
    feed = make_feed(tmp_path, *shuttle("x", 4))
    match(feed, rules=rules_file("[vehicle_types.e]\nrange_km = 30\n[vehicle_types.diesel]")).write(out)
    edit(out / "tods/block_buses.txt", "diesel", "e")
    assert [rule for rule, _ in rules_broken(gtfscrew.check(feed, out))] == ["vehicle_types.e.range_km"]
    edit(out / "tods/block_buses.txt", ",e,", ",steam,")
    assert "names vehicle type steam, which the rules lack" in str(gtfscrew.check(feed, out).summary["notices"])


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ('[vehicle_types.e]\nroutes = ["s2"]', "vehicle_types: none may run route r1. Add it"),
        ('[vehicle_types.e]\nroutes = ["r9"]', "vehicle_types.e.routes: the feed has no route 'r9'"),
        ("[vehicle_types.e]\nat_depots = { north = 1 }", "vehicle_types.e.at_depots: there is no depot 'north'"),
        ("[vehicle_types.e]\nrecharge = 30", "vehicle_types.e.recharge needs range_km"),
        ("[vehicle_types.e]\nrange_km = 0", "vehicle_types.e.range_km"),
        ("[vehicle_types.e]\nrange_km = 200\nrecharge = 2", "A bare number means minutes"),
    ],
)
def test_a_fleet_that_cannot_be_is_refused(tmp_path, rules_file, out, rules, words):
    assert words in refusal("plan", make_feed(tmp_path, *shuttle("x", 2)), "--rules", rules_file(rules), "-o", out)
