"""Each article that a statutory preset states, just met and just missed, in both the compiled code and the audit."""

import datetime
import random
from functools import cache

import numpy as np
import pytest

from gtfscrew.audit.runs import audit_runs
from gtfscrew.audit.week import Turn, week_breaches
from gtfscrew.clock import DAY, HOUR, MINUTE, parse_duration
from gtfscrew.model import Line, Roster
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.weekly_rules import OFF, SHIFT
from gtfscrew.rules.files import load_rules
from tests.helpers import places, problem_of, tasks_from

EU, GB, DE, AT = "eu-561", "gb-domestic", "germany-urban", "austria-regional"
CONTINUOUS, MEAL = "driving.max_continuous", "meals.required"
MONDAY = datetime.date(2027, 1, 4)

# The presets, the article, a duty, and the rule. A time in braces is just legal before the bar, and just not after it.
DAILY = [
    ([EU, DE], "561 6(1)", "6:00-10:00, 10:45-14:45, 15:30-{16:30|16:31}", "limits.max_driving"),
    ([EU, DE], "4:30 of driving", "6:00-{10:30|10:31}", CONTINUOUS),
    ([EU], "561 7, whole", "6:00-10:30, {11:15|11:14}-12:00", CONTINUOUS),
    ([EU], "561 7, first part", "6:00-8:00, {8:15|8:14}-10:00, 10:30-12:00", CONTINUOUS),
    ([EU], "561 7, second part", "6:00-8:00, 8:30-10:00, {10:30|10:29}-12:00", CONTINUOUS),
    ([EU, DE], "561 8(2)", "6:00-8:00, 17:00-{19:00|19:01}", "limits.max_spread"),
    ([EU, DE], "six hours without a break", "6:00-7:00-11:00-{12:00|12:01}, 12:45-13:00", "meals.max_stretch"),
    ([EU, DE], "break after six hours", "6:00-7:00-10:00-11:00, 11:15-{12:15|12:16}", MEAL),
    ([EU, DE], "parts of a break", "6:00-7:00-10:00-11:00, 11:16-12:00, {12:15|12:14}-13:00", MEAL),
    ([EU, DE], "break after nine hours", "6:00-7:00-10:00-11:00, 11:30-12:00-15:00-{15:30|15:31}", MEAL),
    ([EU, DE], "45 minutes of break", "6:00-7:00-10:00-11:00, {11:45|11:44}-12:00-15:00-16:00", MEAL),
    ([DE], "FPersV 1(3) 1, whole", "6:00-10:00, {10:30|10:29}-12:00", CONTINUOUS),
    ([DE], "FPersV 1(3) 1, two parts", "6:00-8:00, 8:20-10:20, {10:40|10:39}-12:00", CONTINUOUS),
    ([DE], "FPersV 1(3) 1, three parts", "6:00-7:00, 7:15-8:15, 8:30-10:30, {10:45|10:44}-12:00", CONTINUOUS),
    ([DE], "FPersV 1(3) 1, last part in time", "6:00-8:00, 8:20-{10:50|10:51}, 11:11-12:00", CONTINUOUS),
    ([DE], "FPersV 1(3) 2, a sixth", "6:00-7:00-7:14-8:14-8:26-9:26-9:38-10:38-10:50-{11:50|11:51}", CONTINUOUS),
    ([DE], "FPersV 1(3) 2, layover", "6:00-7:00-7:14-8:14-8:28-9:28-9:42-10:42-{10:52|10:51}-11:40", CONTINUOUS),
    ([DE], "ArbZG 3", "6:00-7:00-10:00-11:00, 11:45-12:00-16:00-{16:45|16:46}", "limits.max_work"),
    ([GB], "5:30 of driving", "6:00-{11:30|11:31}", CONTINUOUS),
    ([GB], "break", "6:00-11:30, {12:00|11:59}-13:00", CONTINUOUS),
    ([GB], "daily driving", "6:00-11:00, 12:00-{17:00|17:01}", "limits.max_driving"),
    ([GB], "working day", "6:00-8:00, 20:00-{22:00|22:01}", "limits.max_spread"),
    ([AT], "change of bus", "6:00-7:00, {7:10|7:09}-8:00 A A y", "relief.change_time"),
    ([AT], "daily driving", "6:00-10:00, 10:30-14:30, 15:00-{16:00|16:01}", "limits.max_driving"),
    ([AT], "span", "6:00-8:00, 18:00-{20:00|20:01}", "limits.max_spread"),
    ([AT], "working time", "6:00-7:00-9:00-10:00, 11:00-12:00-16:00-{17:00|17:01}", "limits.max_work"),
    ([AT], "4:00 of driving", "6:00-{10:00|10:01}", CONTINUOUS),
    ([AT], "whole break", "6:00-10:00, {10:30|10:29}-11:00", CONTINUOUS),
    ([AT], "two parts", "6:00-8:00, 8:20-10:20, {10:40|10:39}-11:00", CONTINUOUS),
    ([AT], "three parts", "6:00-7:00, 7:15-8:15, 8:30-10:30, {10:45|10:44}-11:00", CONTINUOUS),
    ([AT], "rest from six hours", "6:00-7:00-11:00-{11:59|12:00}", MEAL),
    ([AT], "rest in time", "6:00-7:00-11:00-{12:00|12:01}, 12:31-13:00", MEAL),
    ([AT], "rest after nine hours", "6:00-7:00-9:00-10:00, 10:30-11:00-15:00-{15:30|15:31}", MEAL),
]

# Each word is a day from Monday: "-" for a day off, or a start and an end. All of a shift is work, and all is driving
# unless the driving follows a slash.
WEEKLY = [
    ([EU, DE, AT], "daily rest", "14:00-22:00 {9:00|8:59}-12:00", "week.min_rest"),
    ([GB], "daily rest", "14:00-22:00 {8:00|7:59}-12:00", "week.min_rest"),
    (
        [EU, DE],
        "561 8(6)",
        "6:00-14:00 6:00-14:00 - {11:00|10:59}-14:00 6:00-14:00 - 3:00-6:00",
        "week.min_weekly_rest",
    ),
    (
        [AT],
        "weekly rest",
        "6:00-14:00 10:00-18:00 - {6:00|5:59}-14:00 12:00-20:00 - 6:00-14:00",
        "week.min_weekly_rest",
    ),
    ([GB], "24 hours off", "6:00-14:00 " * 6 + "{14:00|13:59}-20:00", "week.min_weekly_rest"),
    (
        [EU, DE],
        "561 8(9)",
        "6:00-14:00 " * 6 + "- - - {8:00|7:59}-14:00 " + "6:00-14:00 " * 5,
        "week.min_weekly_rest",
    ),
    (
        [EU],
        "561 8(6), six days",
        "- - - " + "6:00-14:00 " * 5 + "22:00-{30:00|30:01}",
        "week.max_between_weekly_rests",
    ),
    ([EU], "2002/15 4", "6:00-18:00/8:00 " * 4 + "6:00-{18:00|18:01}/8:00", "week.max_work"),
    ([DE], "ArbZG 3", "6:00-16:00/8:00 " * 4 + "6:00-{14:00|14:01}/8:00", "week.max_work"),
    ([AT], "weekly work", "6:00-16:00/8:00 " * 4 + "6:00-{16:00|16:01}/8:00", "week.max_work"),
    ([EU, DE], "561 6(2)", "6:00-18:00 " * 4 + "6:00-{14:00|14:01}", "week.max_driving"),
    ([EU, DE], "561 6(3)", "6:00-15:00 " * 5 + "- - " + "6:00-15:00 " * 4 + "6:00-{15:00|15:01}", "week.rolling"),
]


def for_each_preset(articles):
    return [
        pytest.param(preset, text, rule, id=f"{preset} {article}")
        for presets, article, text, rule in articles
        for preset in presets
    ]


def legal_and_not(text):
    before, rest = text.split("{")
    times, after = rest.split("}")
    return [before + time + after for time in times.split("|")]


@pytest.mark.parametrize(("preset", "text", "rule"), for_each_preset(DAILY))
def test_an_article_on_the_day(preset, text, rule):
    rules = load_rules(preset)
    for duty, broken in zip(legal_and_not(text), ([], [rule]), strict=True):
        tasks = tasks_from(duty)
        assert [each.rule for each in audit_runs({"1": tasks}, places(), rules).violations] == broken
        problem = problem_of(tasks, places(), rules)
        priced = problem.price(range(len(tasks)))
        assert (priced is None or problem.is_illegal(priced)) == bool(broken)


@cache
def rules_for_weeks(preset, rule):
    """Return the preset without the limits that would be passed before this rule is reached."""
    week = {"max_days": 7} | ({"max_work": "none"} if rule == "week.max_driving" else {})
    return load_rules(preset, {"week": week})


def broken_in_weeks(rules, shifts, weeks):
    """Return the rules that the audit finds broken, and whether the builder finds a fault.

    `shifts` gives the start, the end and the driving on each day that is worked.
    """
    turns = [
        Turn(MONDAY + datetime.timedelta(day), day, day * DAY, start, end, end - start, driving)
        for day, (start, end, driving) in shifts.items()
    ]
    breaches = week_breaches(turns, Line("1"), Roster(MONDAY, weeks, ()), rules.week)
    catalog, row = Catalog([], {}, rules), np.full((1, 7 * weeks), OFF)
    catalog.shifts = np.array([(*turn[3:7], 0, 0, -1) for turn in turns], SHIFT)
    row[0, list(shifts)] = range(len(shifts))
    faults = catalog.faults(row, np.array([0]), np.arange(7 * weeks) * DAY, (0, weeks))
    return [breach.rule for _, breach in breaches], bool(faults[0])


def shifts_from(text):
    shifts = {}
    for day, word in enumerate(text.split()):
        if word != "-":
            start, end, *driving = map(parse_duration, word.replace("/", "-").split("-"))
            shifts[day] = (start, end, *(driving or [end - start]))
    return shifts


@pytest.mark.parametrize(("preset", "text", "rule"), for_each_preset(WEEKLY))
def test_an_article_on_the_week(preset, text, rule):
    verdicts = [broken_in_weeks(rules_for_weeks(preset, rule), shifts_from(days), 3) for days in legal_and_not(text)]
    assert verdicts == [([], False), ([rule], True)]


WEEKLY_REST_ONLY = {"week": {"max_days": 7, "min_rest": 0, "min_weekly_rest": "45:00"}}


@pytest.mark.parametrize(
    ("days", "faults"),
    [
        ("xxxxxx- -xxxxx- -xxxxx- -xxxxxx xxxxx--", 1),
        ("xx--xx- -xxxxx- -xxxxx- -xxxxxx xxxxx--", 0),
        ("xxxxxx- ------- -xxxxxx xxxxx--", 0),
        ("xx--xxx xxxxxxN --x--xx", 1),
    ],
)
def test_each_week_needs_a_rest_of_its_own(days, faults):
    """A day marked x is worked from 6:00 to 14:00, and one marked N from 18:00 until after midnight."""
    hours = {"x": "6:00-14:00", "N": "18:00-24:30", "-": "-"}
    shifts = shifts_from(" ".join(hours[day] for day in days.replace(" ", "")))
    verdict = broken_in_weeks(load_rules("belo-horizonte", WEEKLY_REST_ONLY), shifts, len(days.split()))
    assert verdict == (["week.min_weekly_rest"] * faults, bool(faults))


def test_the_builder_and_the_audit_agree_on_weekly_rests():
    rules, rng, verdicts = load_rules("belo-horizonte", WEEKLY_REST_ONLY), random.Random(0), []
    for _ in range(400):
        starts = {day: rng.choice([-10 * MINUTE, 6 * HOUR, 6 * HOUR, 17 * HOUR]) for day in range(28)}
        shifts = {
            day: (start, start + (7 * HOUR if day % 2 else 6 * HOUR), 0)
            for day, start in starts.items()
            if rng.random() < (0.4 if day % 7 in (0, 6) else 0.85) and start + DAY >= starts.get(day - 1, 0) + 7 * HOUR
        }
        broken, has_fault = broken_in_weeks(rules, shifts, 4)
        assert bool(broken) == has_fault, shifts
        verdicts.append(has_fault)
    assert 0.1 < np.mean(verdicts) < 0.9
