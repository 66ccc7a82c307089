"""Each rule at its limit and one minute past it, in both the audit and the kernel."""

import pytest

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.runs import audit_runs
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from gtfscrew.solve.problem import Run
from tests.helpers import (
    places,
    problem_of,
    tasks_from,
)

PLAIN = Rules(duty_types={"any": {"max_splits": 1}}, limits={"max_spread": "20:00"}, objective={"paid_minute": 1})


DEPOT = {"depots": {"D": {"stop": "D"}}}


def limit(key, value):
    return {"limits": {key: value}}


def meals(**more):
    return {"meals": {"required": [{"over": "4:00", "total": 30}]} | more}


def driving(*patterns, **more):
    return {"driving": {"max_continuous": "4:00", "breaks": patterns} | more}


SIXTH = driving([45], layover_share="1/6")


# The rules, a duty at the limit, one just past it, and the rule and amount reported.
CASES = [
    ("belo-horizonte", "6:00-7:00, 7:00-8:00", "6:00-7:00, 6:59-8:00", "overlap", 1),
    ("belo-horizonte", "6:00-7:00, 7:02-8:00 A A y", "6:00-7:00, 7:01-8:00 A A y", "relief.change_time", 1),
    ("belo-horizonte", "6:00-7:00, 9:01-10:00 B B", "6:00-7:00, 9:00-10:00 B B", "travel.between_points", 1),
    ("belo-horizonte", "6:00-12:00", "6:00-12:01", "meals.required", 30),
    ("belo-horizonte", "6:00-9:00, 9:30-13:00", "6:00-9:00, 9:29-13:00", "meals.required", 1),
    ("belo-horizonte", "6:00-12:00, 12:30-13:00", "6:00-12:01, 12:31-13:00", "meals.required", 30),
    ("belo-horizonte", "6:00-9:00, 9:30-15:10", "6:00-9:00, 9:30-15:11", "duty_types.straight.max_overtime", 1),
    ("belo-horizonte", "6:00-9:00, 12:00-17:40", "6:00-9:00, 12:00-17:41", "duty_types.split.max_overtime", 1),
    ("belo-horizonte", "6:00-9:00, 16:00-19:00", "6:00-9:00, 16:00-19:01", "limits.max_spread", 1),
    (
        "belo-horizonte",
        "6:00-7:00, 10:00-11:00, 13:00-14:00",
        "6:00-7:00, 10:00-11:00, 13:01-14:00",
        "duty_types.split.max_splits",
        1,
    ),
    (limit("min_spread", 60), "6:00-7:00", "6:00-6:59", "limits.min_spread", 1),
    (limit("min_work", 120), "6:00-7:00, 10:00-11:00", "6:00-7:00, 10:00-10:59", "limits.min_work", 1),
    (limit("max_work", 120), "6:00-7:00, 10:00-11:00", "6:00-7:00, 10:00-11:01", "limits.max_work", 1),
    (limit("max_driving", 120), "6:00-7:00-7:10-8:10", "6:00-7:00-7:09-8:10", "limits.max_driving", 1),
    (limit("max_platform", 130), "6:00-7:00, 7:10-8:10, 9:10-9:10", "6:00-7:00, 7:11-8:11", "limits.max_platform", 1),
    (limit("min_platform", 120), "6:00-7:00, 7:30-8:30", "6:00-7:00, 7:30-8:29", "limits.min_platform", 1),
    ({"travel": {"margin": 3}}, "6:00-7:00, 7:13-8:00 B B y", "6:00-7:00, 7:12-8:00 B B y", "travel.margin", 1),
    (
        DEPOT | {"sign_on": {"place": "depot"}, "travel": {"margin": 3}} | limit("max_spread", 103),
        "6:00-7:00",
        "6:00-7:01",
        "limits.max_spread",
        1,
    ),
    (
        driving([45]) | {"relief": {"change_time": 5, "change_is_break": False}},
        "6:00-10:00, 10:50-11:00 A A y",
        "6:00-10:00, 10:49-11:00 A A y",
        "driving.max_continuous",
        11,
    ),
    (
        meals() | {"relief": {"change_time": 5, "change_is_break": False}},
        "6:00-8:00, 8:35-11:00 A A y",
        "6:00-8:00, 8:34-11:00 A A y",
        "meals.required",
        1,
    ),
    (limit("max_pieces", 1), "6:00-7:00, 7:10-8:00", "6:00-7:00, 7:10-8:00 A A y", "limits.max_pieces", 1),
    (limit("min_pieces", 2), "6:00-7:00, 7:10-8:00 A A y", "6:00-7:00, 7:10-8:00", "limits.min_pieces", 1),
    (limit("max_piece", 120), "6:00-7:00, 7:10-8:00", "6:00-7:00, 7:10-8:01", "limits.max_piece", 1),
    (limit("min_piece", 60), "6:00-7:00, 7:10-9:00 A A y", "6:01-7:00, 7:10-9:00 A A y", "limits.min_piece", 1),
    (limit("earliest_start", "6:00"), "6:00-7:00", "5:59-7:00", "limits.earliest_start", 1),
    (limit("latest_start", "6:00"), "6:00-7:00", "6:01-7:00", "limits.latest_start", 1),
    (limit("earliest_end", "7:00"), "6:00-7:00", "6:00-6:59", "limits.earliest_end", 1),
    (limit("latest_end", "25:00"), "22:00-25:00", "22:00-25:01", "limits.latest_end", 1),
    (
        {"duty_types": {"any": {"min_splits": 1}}},
        "6:00-7:00, 9:01-10:00",
        "6:00-7:00, 9:00-10:00",
        "duty_types.any.min_splits",
        1,
    ),
    ({"splits": {"max_gap": "3:00"}}, "6:00-7:00, 10:00-11:00", "6:00-7:00, 10:01-11:00", "splits.max_gap", 1),
    ({}, "6:00-7:00, 7:10-8:00 B B", "6:00-7:00, 7:09-8:00 B B", "travel.between_points", 1),
    ({"travel": {"limit": 19}}, "6:00-7:00, 8:00-9:00 B B", "6:00-7:00, 8:00-9:00 D B", "travel.limit", 1),
    ({"sign_on": {"place": "same-place"}, "travel": {"limit": 0}}, "6:00-7:00", "6:00-7:00 A B", "travel.limit", 10),
    (
        DEPOT | {"sign_on": {"place": "depot", "depot_start": 10, "depot_end": 5}} | limit("max_spread", 115),
        "6:00-7:00",
        "6:00-7:01",
        "limits.max_spread",
        1,
    ),
    (
        {"sign_on": {"street_start": 4, "street_end": 3}} | limit("max_work", 67),
        "6:00-7:00",
        "6:00-7:01",
        "limits.max_work",
        1,
    ),
    (
        {"sign_on": {"street_start": 5, "around_splits": True}} | limit("max_work", 130),
        "6:00-7:00, 10:00-11:00",
        "6:00-7:01, 10:00-11:00",
        "limits.max_work",
        1,
    ),
    (driving([30]), "6:00-10:00", "6:00-10:01", "driving.max_continuous", 1),
    (driving([30]), "6:00-9:00, 9:30-11:00", "6:00-9:00, 9:29-11:00", "driving.max_continuous", 31),
    (driving([30]), "6:00-9:00-9:30-11:00", "6:00-9:00-9:29-11:00", "driving.max_continuous", 31),
    (
        driving([30], [20, 20]),
        "6:00-8:00, 8:20-10:20, 10:40-11:00",
        "6:00-8:00, 8:20-10:20, 10:39-11:00",
        "driving.max_continuous",
        21,
    ),
    (
        driving([15, 15, 15]),
        "6:00-7:00, 7:15-8:15, 8:30-10:30, 10:45-11:00",
        "6:00-7:00, 7:15-8:15, 8:30-10:30, 10:44-11:00",
        "driving.max_continuous",
        16,
    ),
    (
        driving([15, 30]),
        "6:00-8:00, 8:15-10:15, 10:45-11:00",
        "6:00-8:00, 8:30-10:30, 10:45-11:00",
        "driving.max_continuous",
        15,
    ),
    (driving([30]), "6:00-10:00, 10:40-11:00 B B", "6:00-10:00, 10:39-11:00 B B", "driving.max_continuous", 21),
    (
        driving([30], travel_is_break=True),
        "6:00-10:00, 10:30-11:00 B B",
        "6:00-10:00, 10:29-11:00 B B",
        "driving.max_continuous",
        31,
    ),
    (SIXTH, "6:00-8:00, 8:40-10:40, 10:50-11:50", "6:00-8:00, 8:40-10:40, 10:50-11:51", "driving.max_continuous", 61),
    (SIXTH, "6:00-8:00, 8:40-10:40, 10:50-11:00", "6:00-8:00, 8:40-10:40, 10:49-11:00", "driving.max_continuous", 11),
    (meals(min_part=15), "6:00-7:00, 7:15-8:00, 8:15-11:00", "6:00-7:00, 7:15-8:00, 8:14-11:00", "meals.required", 15),
    (
        meals(min_part=15, required=[{"over": 240, "total": 30, "longest": 25}]),
        "6:00-7:00, 7:25-8:00, 8:15-11:00",
        "6:00-7:00, 7:24-8:00, 8:15-11:00",
        "meals.required",
        1,
    ),
    (meals(earliest=60), "6:00-7:00, 7:30-11:00", "6:00-6:59, 7:30-11:00", "meals.required", 30),
    (meals(split_counts=False), "6:00-7:00, 9:00-13:00", "6:00-7:00, 9:01-13:00", "meals.required", 30),
    (meals(), "6:00-7:00 A B, 7:40-11:00 A A", "6:00-7:00 A B, 7:40-11:00 B A", "meals.required", 30),
    ({"meals": {"max_stretch": "3:00"}}, "6:00-9:00, 9:30-12:30", "6:00-9:00, 9:30-12:31", "meals.max_stretch", 1),
    (
        meals(paid=False, unpaid_max=45) | limit("max_work", 300),
        "6:00-8:00, 9:00-11:45",
        "6:00-8:00, 9:00-11:46",
        "limits.max_work",
        1,
    ),
]


@pytest.mark.parametrize(("settings", "legal", "illegal", "rule", "amount"), CASES, ids=[case[3] for case in CASES])
def test_limit(settings, legal, illegal, rule, amount):
    rules = load_rules(settings) if isinstance(settings, str) else load_rules(PLAIN, settings)
    where = places(no_breaks="B")
    for text, expected in ((legal, []), (illegal, [(rule, amount)])):
        tasks = tasks_from(text)
        audited = audit_runs({"1": tasks}, where, rules)
        assert [(each.rule, each.amount) for each in audited.violations if each.run_id] == expected
        problem = problem_of(tasks, where, rules)
        priced = problem.price(range(len(tasks)))
        assert (priced is not None and not problem.is_illegal(priced)) == (not expected)


@pytest.mark.parametrize(
    ("key", "value", "allowed", "refused"),
    [("max_count", 2, 2, 3), ("min_count", 2, 2, 1), ("max_share", "30%", 3, 4), ("min_share", "30%", 3, 2)],
)
def test_quota(key, value, allowed, refused):
    types = {"any": {"max_splits": 0}, "split": {"min_splits": 1, "max_splits": 1, key: value}}
    rules = load_rules(PLAIN, {"duty_types": types})
    for splits, expected in ((allowed, []), (refused, [(f"duty_types.split.{key}", 1)])):
        runs = {str(n): tasks_from("6:00-7:00, 10:00-11:00" if n < splits else "6:00-7:00") for n in range(10)}
        assert [(each.rule, each.amount) for each in audit_runs(runs, places(), rules).violations] == expected
        problem = problem_of(runs["9"], places(), rules)
        assert problem.is_legal([Run((0,), int(n < splits), 1) for n in range(10)]) == (not expected)


def test_the_audit_gives_scarce_types_to_the_duties_that_gain_most():
    types = {"any": {"guarantee": "8:00"}, "short": {"max_spread": "4:00", "max_count": 1}}
    runs = {"long": tasks_from("6:00-9:00"), "short_search": tasks_from("6:00-7:00")}
    audited = audit_runs(runs, places(), load_rules(PLAIN, {"duty_types": types}))
    assert ([duty.type for duty in audited.duties], audited.cost, audited.violations) == (["any", "short"], 540, ())


def test_pay_is_broken_down():
    rules = load_rules("north-america", {"pay": {"night_premium": "20%"}})
    tasks = tasks_from("12:00-16:00, 18:10-21:00 B B y, 21:10-23:30 B B y")
    ((duty, breaches),) = DutyAudit(tasks, places(), rules).typed_duties("1")
    pay = duty.pay
    parts = (pay.platform, pay.allowances, pay.travel, pay.waiting, pay.guarantee)
    assert ([part / 60 for part in parts], breaches) == ([560, 10, 10, 0, 0], [])
    assert [part / 60 for part in (pay.overtime_premium, pay.spread_premium, pay.night_premium)] == [50, 47.5, 18]
    assert pay.money == pytest.approx(695.5 / 60 * 30 + 60)
    assert (duty.preference_cost, duty.cost) == (10, pytest.approx(pay.money + 3 + 10))


@pytest.mark.parametrize(
    ("overtime", "idle", "vehicles", "points", "lines", "duties", "cost"),
    [
        (3900, 33554, 113, 17, 17, 286, 243_396),
        (4186, 33840, 138, 19, 19, 286, 258_836),
        (4029, 36883, 123, 16, 15, 294, 263_216),
    ],
)
def test_default_weights_reproduce_table_5_2(overtime, idle, vehicles, points, lines, duties, cost):
    weights = load_rules().objective
    times = weights.overtime_minute * overtime + weights.idle_minute * idle + weights.duty * duties
    assert (
        times + weights.vehicle_change * vehicles + weights.point_change * points + weights.line_change * lines == cost
    )
