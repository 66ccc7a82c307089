"""The public benchmark's own figures, and the smaller real feeds."""

import csv

import pytest
from tods_validate.testing import assert_feed_valid

import gtfscrew
from benchmarks.bdsp_format import read_instance, read_solution
from gtfscrew.audit.runs import audit_runs
from tests.helpers import match


@pytest.mark.parametrize(
    ("legs", "start", "end", "driving", "work", "cost"),
    [
        ([0, 2, 6, 10], 229, 464, 199, 235, 1015),
        ([13, 19, 24, 30, 34], 397, 740, 270, 343, 1123),
        ([9, 15, 21, 26, 29, 35, 39], 370, 833, 313, 403, 1269),
        ([4, 14, 17, 20, 28, 31, 33, 37], 326, 793, 303, 408, 1348),
    ],
)
def test_the_benchmark_s_test_vectors(real_data, legs, start, end, driving, work, cost):
    tasks, places, rules = read_instance(real_data / "bdsp/instances/realistic_10_1.json")
    (duty,), violations, total = audit_runs({"1": [tasks[leg] for leg in legs]}, places, rules)
    assert [time / 60 for time in (duty.start, duty.end, duty.driving, duty.work)] == [start, end, driving, work]
    assert (total, violations) == (cost, ())


def test_every_published_solution_is_legal_at_its_listed_cost(real_data):
    with (real_data / "bdsp/best_known.csv").open() as file:
        listed = {row["instance"]: int(row["best"]) for row in csv.DictReader(file)}
    solutions = sorted((real_data / "bdsp/solutions").glob("*.csv"))
    assert solutions
    for path in solutions:
        tasks, places, rules = read_instance(real_data / "bdsp/instances" / f"{path.stem}.json")
        audited = audit_runs(
            {str(number): duty for number, duty in enumerate(read_solution(path, tasks))}, places, rules
        )
        # From size 60, some published files are not the best known solution.
        slack = 1.0053 if int(path.stem.split("_")[1]) >= 60 else 1
        assert audited.violations == ()
        assert listed[path.stem] <= audited.cost <= slack * listed[path.stem]


@pytest.mark.parametrize(
    ("name", "trips", "left_out"),
    [
        ("amazon_shuttle", 73, 369),
        ("compton", 78, 0),
        ("tracy", 101, 0),
        ("amarillo", 427, 0),
        ("usf_bullrunner", 607, 0),
        ("barrie", 539, 0),
    ],
)
def test_a_real_feed_plans_and_checks(real_data, out, name, trips, left_out):
    feed = real_data / "feeds" / f"{name}.zip"
    plan = match(feed)
    plan.write(out)
    day, checked = plan.summary["days"][0], gtfscrew.check(feed, out)
    assert (day["trips"], day["trips_left_out"]) == (trips, left_out)
    assert (checked.violations, checked.cost) == ((), plan.cost)
    assert_feed_valid(out / "tods", gtfs=feed, fail_on="warning")
