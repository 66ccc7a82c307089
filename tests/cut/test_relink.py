"""The joint search prices blocks that it never builds. Here they are built, and must cost the same."""

import random
from itertools import pairwise

import numpy as np
import pytest

from gtfscrew.buses.changed_links import next_trips, relinking_of
from gtfscrew.buses.counts import buses_for, cost_of_buses, empty_metres_of
from gtfscrew.buses.fleet import Fleet
from gtfscrew.clock import short_time
from gtfscrew.cut.day import DayCut
from gtfscrew.cut.earlier import trip_parts_of
from gtfscrew.cut.relink.segments import Segments, UsualLinks
from gtfscrew.feed.calendars import busiest
from gtfscrew.feed.reader import read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import Placement
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.precompile import compile_kernels
from gtfscrew.solve.relink import annealing
from gtfscrew.solve.relink.annealing import AnnealingStep
from gtfscrew.work.day import DayTrips
from tests.helpers import make_feed

GARAGE = {"depots": {"D": {"lat": 51.99, "lon": -1.01}}, "sign_on": {"place": "depot"}}
RULES = {
    "no depot": ("belo-horizonte", {}),
    "checks without a depot": ("north-america", {"vehicles": {"pre_trip": 8, "post_trip": 5}}),
    "garage": ("north-america", GARAGE | {"blocks": {"min_layover": 4}}),
    "breaks from driving": (
        "eu-561",
        GARAGE
        | {"deadhead": {"paid": False, "times": [{"origin": "A", "destination": "B", "time": 9}]}}
        | {"places": {"B": {"not_break": 6}}, "meals": {"unpaid_max": "none"}},
    ),
    "depot at a terminal": ("germany-urban", {"depots": {"D": {"stop": "A"}}, "sign_on": {"place": "same-place"}}),
    "few reliefs": (
        "north-america",
        GARAGE | {"relief": {"points": ["A"], "mid_trip": ["M"], "min_layover": 2, "move_time": 3}},
    ),
    "cars": (
        "gb-domestic",
        GARAGE
        | {"travel": {"means": ["walk", "car"]}}
        | {"vehicles": {"pre_trip": 8, "post_trip": 5, "max_alone": 10, "garage_after": 50}},
    ),
    "rides": ("north-america", {"depots": {"D": {"stop": "A"}}, "travel": {"means": ["walk", "ride"], "limit": 90}}),
    "clauses": (
        "north-america",
        GARAGE
        | {"relief": {"mid_trip": ["M"]}, "vehicles": {"pre_trip": 8, "post_trip": 5}}
        | {
            "clauses": {
                "route_pay": {"each": "trip", "when": {"routes": "s2"}, "pay": "$1.00"},
                "early_driving": {"pay": "10%", "of": "on_duty", "between": "5:00 to 8:00"},
                "long_platform": {"each": "piece", "when": {"platform": "over 3:00"}, "dislike": "20 min"},
                "few_long_runs": {"when": {"work": "over 7:00"}, "at_most": "20%"},
            }
        },
    ),
    "electric": (
        "north-america",
        {
            "depots": {"D": {"stop": "C", "capacity": 4}, "E": {"lat": 51.99, "lon": -1.01}},
            "vehicle_types": {"battery": {"range_km": 70, "recharge": 45}, "diesel": {"count": 2, "routes": ["r1"]}},
            "blocks": {"interlining": False},
        },
    ),
}


def random_feed(folder, seed):
    rng, trips = random.Random(seed), []
    for block in range(7):
        time, stop = 60 * rng.randrange(300, 600, 5), rng.choice("AB")
        for number in range(rng.randint(4, 11)):
            goal, length = rng.choice(["A", "A2", "B", "C"]), 60 * rng.randrange(30, 70, 2)
            times = [short_time(time + share * length // 2) for share in range(3)]
            calls = f"{stop} {times[0]} M {times[1]} {goal} {times[2]}"
            trips.append(f"t{block}-{number} b{block} {calls} route={rng.choice('RRS')}")
            wait = rng.choice([0, 3, 5, 10, 20, 35, 60, 170])
            time, stop = time + length + 60 * wait, goal if wait < 30 else rng.choice("AB")
    return make_feed(folder, *trips)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", RULES)
def test_the_search_and_the_built_blocks_agree(tmp_path, name, seed):
    rules, feed = load_rules(*RULES[name]), read_feed(random_feed(tmp_path, seed))
    timetable = Timetable(feed, rules.select)
    trips = DayTrips(timetable, busiest(timetable.day_types), rules)
    fixed = trips.work(may_cut=True)
    problem = DayCut(fixed, rules, "crew").problem
    runs = solve(Job(problem, rules.matching, optimize=False)).runs
    segments = Segments(fixed, UsualLinks.of(fixed, rules.blocks.changed_link_price), fixed, Fleet(trips.geography))
    search = segments.joint_problem(problem, runs, [], np.random.default_rng(seed))
    linked = search.anneal([AnnealingStep(0.1, 1.0)] * 5, seed)

    stated = {
        trip.id: Placement(str(number), block.pool.depot, block.pool.vehicle_type)
        for number, block in enumerate(segments.blocks_after(linked.next_segment))
        for trip in block.trips
    }
    work = trips.work(stated, is_firm=True)
    numbers = {trip_parts_of([task])[0]: number for number, task in enumerate(work.tasks)}
    built = DayCut(work, rules, "crew").problem
    for run in linked.runs:
        tasks = [numbers[trip_parts_of([segments.bare_tasks[segment]])[0]] for segment in run.tasks]
        assert built.price(tasks).cost <= run.cost + 1e-6
        assert built.price(tasks).type != run.type or built.price(tasks).cost == pytest.approx(run.cost)
    links = relinking_of(work, fixed, None, trips.geography).links
    assert links
    rise = cost_of_buses(
        buses_for(work.blocks) - buses_for(fixed.blocks),
        empty_metres_of(work.blocks) - empty_metres_of(fixed.blocks),
        len(links),
        rules,
    )
    crew_rise = built.value(linked.runs) - problem.value(runs)
    assert linked.value - search.anneal([], 0).value == pytest.approx(rise + crew_rise)

    assert buses_for(work.blocks) <= buses_for(fixed.blocks)
    assert all(block.most_metres_on_a_charge <= 70_000 for block in work.blocks if block.pool.vehicle_type == "battery")
    usual = next_trips(fixed.blocks)
    for block in work.blocks:
        for outing in block.outings:
            for before, after in pairwise(outing.trips):
                spare = after.start - before.end - trips.geography.deadhead_time(before.end_stop, after.start_stop)
                is_allowed = spare >= rules.blocks.min_layover and (
                    rules.blocks.interlining or before.route == after.route
                )
                assert usual.get(before.id) == after or is_allowed


def test_the_warm_up_compiles_all_that_the_search_needs():
    compile_kernels(for_blocks=True)
    assert (len(annealing._anneal.signatures), len(annealing._prepare.signatures)) == (1, 1)
