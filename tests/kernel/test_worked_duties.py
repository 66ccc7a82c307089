"""Preferences, gaps, breaks and checks, in duties worked by hand and put to both the kernel and the audit."""

from dataclasses import replace

import pytest

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.clock import parse_duration
from gtfscrew.rules.files import load_rules
from gtfscrew.work.tasks import as_outing
from tests.helpers import (
    places,
    problem_of,
    tasks_from,
    with_times,
)
from tests.kernel.test_boundaries import DEPOT, PLAIN, driving, limit, meals


def judged(tasks, settings, where=None):
    """The audit's one reading of the duty, after making sure that the kernel agrees."""
    rules, where = load_rules(PLAIN, settings), where or places()
    ((duty, breaches),) = DutyAudit(tasks, where, rules).typed_duties("1")
    problem = problem_of(tasks, where, rules)
    priced = problem.price(range(len(tasks)))
    assert (priced is not None and not problem.is_illegal(priced)) == (not breaches)
    assert breaches or priced.cost == pytest.approx(duty.cost)
    return duty, [breach.rule for breach in breaches]


def on_the_road(text, first=0, last=None):
    """Some of the tasks of one outing."""
    return as_outing(tasks_from(text), places())[first:last]


@pytest.mark.parametrize(
    ("preference", "good", "bad"),
    [
        ("short_piece", tasks_from("6:00-7:00"), tasks_from("6:00-6:59")),
        ("short_piece", on_the_road("6:00-6:20, 6:20-6:40"), on_the_road("6:00-6:20, 6:20-6:40", 1)),
        ("short_piece", tasks_from("6:00-7:00, 8:00-9:00 A A y"), tasks_from("6:01-7:00, 8:00-9:00 A A y")),
        ("extra_piece", tasks_from("6:00-7:00, 8:00-9:00 A A y"), tasks_from("6:00-7:00, 8:00-9:00 A A y, 9:10-10:10")),
        ("long_stretch", tasks_from("6:00-7:00, 7:30-13:30"), tasks_from("6:00-7:00, 7:30-13:31")),
        ("long_stretch", tasks_from("6:00-12:00, 12:30-13:30"), tasks_from("6:00-12:01, 12:31-13:30")),
        ("mistimed_meal", tasks_from("6:00-8:00, 8:30-13:00"), tasks_from("6:00-7:59, 8:29-13:00")),
        ("mistimed_meal", tasks_from("6:00-12:00, 12:30-13:00"), tasks_from("6:00-12:01, 12:31-13:00")),
        ("mistimed_meal", tasks_from("6:00-12:00"), tasks_from("6:00-12:01")),
        ("bus_alone", on_the_road("6:00-7:00, 7:29-9:00", 0, 1), on_the_road("6:00-7:00, 7:30-9:00", 0, 1)),
        ("bus_alone", on_the_road("6:00-7:00 A D, 8:00-9:00 D A", 0, 1), on_the_road("6:00-7:00, 9:01-10:00")),
        ("tight_change", tasks_from("6:00-7:00, 7:15-9:00 B B y"), tasks_from("6:00-7:00, 7:14-9:00 B B y")),
        ("split_away", tasks_from("6:00-7:00 A D, 11:00-12:00"), tasks_from("6:00-7:00, 11:00-12:00")),
        ("late_split", tasks_from("12:00-13:00, 19:00-21:00"), tasks_from("12:00-13:00, 19:00-21:01")),
    ],
)
def test_a_preference_adds_its_price_and_changes_neither_pay_nor_legality(preference, good, bad):
    for tasks, times in ((good, 0), (bad, 1)):
        plain, _ = judged(tasks, DEPOT)
        duty, broken = judged(tasks, DEPOT | {"preferences": {preference: 17}})
        assert (duty.drawbacks[preference], duty.preference_cost, duty.cost - plain.cost) == (
            times,
            17 * times,
            17 * times,
        )
        assert (duty.pay, broken) == (plain.pay, [])


def test_a_least_piece_can_spare_an_outing_that_is_itself_shorter():
    sparing, outing = {"limits": {"min_piece": 60, "spare_short_outings": True}}, "6:00-6:20, 6:20-6:40"
    assert judged(on_the_road(outing), sparing)[1] == []
    assert judged(on_the_road(outing, 1), sparing)[1] == judged(on_the_road(outing), limit("min_piece", 60))[1] != []


@pytest.mark.parametrize(
    ("second", "premium"), [("9:01-10:00", 0), ("10:00-11:00", 0), ("10:02-11:00", 1), ("12:00-13:00", 60)]
)
def test_a_split_is_paid_in_part(second, premium):
    duty, _ = judged(tasks_from(f"6:00-7:00, {second}"), {"splits": {"paid_after": "3:00", "paid_share": "50%"}})
    assert (duty.pay.split_premium, duty.cost) == (60 * premium, duty.work / 60 + premium)


def test_a_premium_for_the_day_is_on_the_guarantee_too():
    duty, _ = judged(tasks_from("6:00-7:00"), {"pay": {"guarantee": "2:00", "day_premium": "25%"}})
    assert (duty.pay.day_premium / 60, duty.cost) == (30, 150)


@pytest.mark.parametrize(("second", "kind", "work"), [("9:41-11:00", "split", 179), ("9:40-11:00", "break", 300)])
def test_a_gap_is_a_split_only_if_long_enough_at_a_place_for_one(second, kind, work):
    settings = DEPOT | {"splits": {"places": ["D"]}}
    duty, _ = judged(tasks_from(f"6:00-7:00, {second} A A y"), settings, places(no_splits="AB"))
    assert (duty.gaps[0].kind, duty.gaps[0].place, duty.work / 60) == (kind, "D" if kind == "split" else "A", work)


@pytest.mark.parametrize(("start", "broken"), [("8:33", []), ("8:32", ["meals.required"])])
def test_moving_the_bus_is_no_break(start, broken):
    first, second = tasks_from(f"6:00-8:00, {start}-11:00")
    second = replace(second, legs=(replace(second.legs[0], start_stop="other bay"),))
    assert judged([first, second], meals() | {"relief": {"move_time": 3}})[1] == broken


@pytest.mark.parametrize(("free_at", "broken"), [("7:00", []), ("7:01", ["travel.means"])])
def test_where_cars_go_the_reliever_meets_the_bus(free_at, broken):
    tasks = [*tasks_from(f"6:00-{free_at} A A y"), *on_the_road("6:00-7:00, 7:20-9:00", 1)]
    assert judged(tasks, {}, places(by_car="A"))[1] == broken


@pytest.mark.parametrize(("taken_over", "broken"), [("10:30", []), ("10:29", ["driving.max_continuous"])])
@pytest.mark.parametrize("block", ["x", "y"])
def test_waiting_in_charge_of_a_bus_is_no_break(taken_over, broken, block):
    first, second = tasks_from(f"6:00-10:00, 11:30-12:00 A A {block}")
    assert judged([first, replace(second, start=parse_duration(taken_over))], driving([30]))[1] == broken


@pytest.mark.parametrize(
    ("settings", "point", "is_legal"),
    [
        ({"vehicles": {"max_alone": 30}}, "A", True),
        ({"vehicles": {"max_alone": 29}}, "A", False),
        ({"vehicles": {"unattended": False}}, "A", False),
        ({"vehicles": {"unattended": False}}, "D", True),
    ],
)
@pytest.mark.parametrize("breaks", [driving([30]), driving([45], layover_share="10%")])
def test_a_layover_inside_a_task_is_a_break_only_while_the_bus_may_stand_alone(settings, point, is_legal, breaks):
    assert (judged(tasks_from(f"6:00-10:00-10:40-11:40 {point} {point}"), breaks | settings)[1] == []) == is_legal


@pytest.mark.parametrize(("move_time", "broken"), [(10, []), (11, ["driving.max_continuous"])])
def test_moving_the_bus_inside_a_task_is_no_break(move_time, broken):
    tasks = tasks_from("6:00-10:00-10:40-11:40 A B")
    assert judged(tasks, driving([30]) | {"relief": {"move_time": move_time}})[1] == broken


def test_a_gap_too_short_for_the_travel_lacks_the_margin_too():
    tasks = tasks_from("6:00-7:00, 7:09-8:00 B B y")
    assert judged(tasks, {"travel": {"margin": 3}})[1] == ["travel.between_points", "travel.margin"]


@pytest.mark.parametrize(("driving_until", "broken"), [("10:00", []), ("10:01", ["driving.max_continuous"])])
def test_a_pre_trip_check_is_work_but_neither_driving_nor_a_break(driving_until, broken):
    first, second = tasks_from(f"5:00-7:00, 8:00-{driving_until} A A y")
    second = replace(second, start=second.start - 40 * 60, pre_trip=40 * 60)
    duty, found = judged([first, second], driving([30]))
    assert (found, duty.pay.allowances / 60) == (broken, 40)


@pytest.mark.parametrize(("driving_until", "broken"), [("10:00", []), ("10:01", ["driving.max_continuous"])])
def test_a_post_trip_check_is_work_but_neither_driving_nor_a_break(driving_until, broken):
    first, second = tasks_from(f"5:00-7:00, 8:00-{driving_until} A A y")
    first = replace(first, end=first.end + 40 * 60, post_trip=40 * 60)
    duty, found = judged([first, second], driving([30]) | limit("max_platform", "4:01"))
    assert (found, duty.pay.allowances / 60) == (broken, 40)


@pytest.mark.parametrize(
    ("settings", "good", "bad", "rule"),
    [
        (meals(), "6:00-9:00, 9:36-12:00", "6:00-9:00, 9:35-12:00", "meals.required"),
        (meals(), "6:00-9:00 B B, 9:33-12:00 B B", "6:00-9:00 B B, 9:32-12:00 B B", "meals.required"),
        (meals(), "6:00-9:00 D D, 9:30-12:00 D D", "6:00-9:00 D D, 9:29-12:00 D D", "meals.required"),
        (meals(), "6:00-9:00 B A, 9:46-12:00 B B y", "6:00-9:00 B A, 9:45-12:00 B B y", "meals.required"),
        (driving([30]), "6:00-9:00, 9:36-12:00", "6:00-9:00, 9:35-12:00", "driving.max_continuous"),
        (driving([30]), "6:00-9:00-9:36-12:00", "6:00-9:00-9:35-12:00", "driving.max_continuous"),
        (limit("max_work", "4:00"), "6:00-7:00, 9:07-10:00", "6:00-7:00, 9:06-10:00", "limits.max_work"),
        (limit("max_spread", "1:20"), "6:00-7:08 A B", "6:00-7:01 A A", "limits.max_spread"),
    ],
)
def test_each_place_has_its_own_times(settings, good, bad, rule):
    own = {"A": {"sign_on": 12, "sign_off": 8, "not_break": 6}, "D": {"not_break": 0}}
    where = with_times(places(), load_rules(PLAIN, {"places": own}))
    settings = settings | {"meals": settings.get("meals", {}) | {"not_break": 3}}
    assert [judged(tasks_from(text), settings, where)[1] for text in (good, bad)] == [[], [rule]]


@pytest.mark.parametrize(
    ("condition", "unpaid"),
    [
        ({}, 42 + 89),
        ({"earliest": "1:01"}, 89),
        ({"latest": 59}, 0),
        ({"unpaid_margin": 70}, 79),
        ({"required": [{"over": "9:00", "total": 90, "longest": 90}]}, 0),
        ({"paid": True}, 0),
    ],
)
def test_without_a_limit_every_break_is_unpaid_unless_a_condition_keeps_it_paid(condition, unpaid):
    tasks = tasks_from("6:00-7:00, 7:42-9:00, 9:41-11:00, 12:29-13:29")
    duty, broken = judged(tasks, {"meals": {"paid": False, "unpaid_max": "none", "min_part": 42} | condition})
    assert (broken, duty.unpaid_breaks / 60, duty.work / 60) == ([], unpaid, 449 - unpaid)
