"""Walks, rides on the feed's own trips, and relief cars."""

import random
from collections import Counter
from itertools import pairwise

import pytest

import gtfscrew
from gtfscrew.audit.duty import DutyAudit
from gtfscrew.clock import parse_duration, short_time
from gtfscrew.model import NO_WAY
from gtfscrew.rules.files import load_rules
from tests.helpers import SUNDAY, TOWN, assert_valid, make_feed, match, problem_of, rows_of, work_of

RIDES = {"between_points": True, "means": ["walk", "ride"]}
YARD = 'extends = "north-america"\n[depots.yard]\nlat = 44.012\nlon = -92.025\n[sign_on]\nplace = "depot"\n'


@pytest.mark.parametrize(
    ("destination", "time", "arriving", "expected"),
    [
        ("B", "6:00", False, ("ride", "6:00", "6:30")),
        ("B", "6:01", False, ("ride", "6:01", "7:20")),
        ("B", "7:19", True, ("ride", "6:00", "7:19")),
        ("B", "7:20", True, ("ride", "7:00", "7:20")),
        ("B", "6:29", True, None),
        ("B", "7:01", False, None),
        ("A3", "4:00", False, ("walk", "4:00", "4:11")),
    ],
)
def test_a_ride_is_at_its_real_time_and_there_is_none_at_4(tmp_path, destination, time, arriving, expected):
    trips = ["a x A 6:00 M 6:10 B 6:30", "slow y A 6:50 B 7:40", "b z A 7:00 B 7:20", "c w A3 9:00 C 10:00"]
    places = work_of(make_feed(tmp_path, *trips), travel=RIDES | {"max_walk": 11}).places
    journey = places.journey("A", destination, parse_duration(time), arriving)
    found = (journey.means, short_time(journey.start), short_time(journey.end)) if journey.time < NO_WAY else None
    assert found == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    "means", ['["walk", "ride"]', '["walk", "car"]', '["ride", "car"]\ncar_places = "Transit Centre"']
)
def test_kernel_and_audit_agree_on_every_means(rules_file, means):
    text = f'{YARD}[travel]\nmax_walk = 20\nmargin = 2\nmeans = {means}\n[splits]\nplaces = "yard"'
    rules = load_rules(rules_file(text))
    work, rng, verdicts = work_of(TOWN, SUNDAY, rules), random.Random(0), Counter()
    tasks, problem = work.tasks, problem_of(work.tasks, work.places, rules)
    for _ in range(600):
        duty = [rng.randrange(len(tasks))]
        for _ in range(rng.randrange(3)):
            later = [number for number in range(duty[-1] + 1, len(tasks)) if tasks[number].start >= tasks[duty[-1]].end]
            duty += rng.sample(later[:50], min(1, len(later)))
        typed_duties = DutyAudit([tasks[number] for number in duty], work.places, rules).typed_duties("1")
        costs, priced = [each.cost for each, breaches in typed_duties if not breaches], problem.price(duty)
        assert bool(costs) == (priced is not None and not problem.is_illegal(priced)), duty
        assert not costs or priced.cost == pytest.approx(min(costs)), duty
        verdicts[bool(costs)] += 1
    assert min(verdicts[True], verdicts[False]) > 30


@pytest.mark.slow
def test_a_sheet_names_the_trip_to_ride(rules_file, out):
    plan = match(TOWN, SUNDAY, rules_file(f'{YARD}[travel]\nmeans = ["walk", "ride"]\nmax_walk = 20'))
    plan.write(out)
    assert_valid(TOWN, out)
    assert "as a passenger on Route" in (out / "driver-sheets.html").read_text()
    assert plan.summary["days"][0]["relief_cars"] is None


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", '[splits]\nplaces = "yard"\n[vehicles]\npre_trip = 10\nmax_alone = 5'])
def test_a_car_is_always_waiting_and_the_summary_counts_those_out_at_the_peak(rules_file, out, more):
    plan = match(TOWN, rules=rules_file(f'{YARD}[travel]\nmeans = "car"\nmargin = 3\n{more}'))
    plan.write(out)
    assert_valid(TOWN, out)
    points = {stop: row.point_id for row in plan.relief_points.itertuples() for stop in row.stop_ids}
    changes = sorted(
        (row[f"{end}_time"], -change, points[row[f"{end}_location"]], change)
        for row in rows_of(out / "tods/run_events.txt")
        if row["event_type"] == "Travel"
        for end, change in (("start", -1), ("end", 1))
    )
    parked, fewest = Counter(), Counter()
    for *_, point, change in changes:
        parked[point] += change
        fewest[point] = min(fewest[point], parked[point])
    assert (+parked, dict(-fewest)) == ({}, {"yard": plan.summary["days"][0]["relief_cars"]})
    assert "which run" in (out / "driver-sheets.html").read_text()
    for _, events in gtfscrew.check(TOWN, out).events.groupby("run_id"):
        assert all(one.end_time <= other.start_time for one, other in pairwise(events.itertuples()))


@pytest.mark.slow
def test_a_depot_that_no_ride_reaches_is_named_and_its_work_still_gets_whole_duties(rules_file):
    plan = match(TOWN, SUNDAY, rules_file(f'{YARD}[travel]\nmeans = "ride"\nmax_walk = 1'))
    assert any("nobody can ride to or from it" in notice for notice in plan.summary["notices"])
    assert "travel.means" in {violation.rule for violation in plan.violations}
    assert len(plan.duties) < 2 * len(match(TOWN, SUNDAY, rules_file(YARD)).duties)
