"""Each recipe of the cookbook, read from the page, with a run that it applies to and one that it does not."""

import datetime
import re

import pytest

from gtfscrew import InputError
from gtfscrew.clock import MINUTE
from gtfscrew.rules.clauses.sentences import definition_in_words
from gtfscrew.rules.files import load_rules, rules_on
from tests.helpers import FIXTURES
from tests.kernel.test_duty import verdicts_on
from tests.random_agreements import tasks_with_routes
from tests.written_runs import audited, broken, either_side

PAGE = (FIXTURES.parent / "docs/cookbook.md").read_text("utf-8")
BASE = re.findall(r"```toml\n(.*?)```", PAGE, re.S)[0]
RECIPES = dict(re.findall(r"^### (.*?)\n.*?```toml\n(.*?)```", PAGE, re.S | re.M))
LINE_RECIPES = re.findall(r"^### (.*)", PAGE.partition("## Roster lines")[2], re.M)
"""These are tried with the roster's tests."""
DATES = {"Mon": "2027-01-04", "Sat": "2027-01-09", "Sun": "2027-01-10", "Christmas": "2022-12-25"}

# A run, which may begin with its day, and the money that it earns beyond its work: before the bar and after it.
# The wage is 0.50 a minute.
PAY = [
    ("Overtime in tiers", "6:00-{13:36|13:37}", 0, 3.75),
    ("Overtime in tiers", "6:00-{15:36|15:37}", 30, 37.50),
    ("Premiums that are not added together", "6:00-{14:00|14:33}", 0, 8.50),
    ("Premiums that are not added together", "6:00-10:00, {11:30|12:30}-17:00", 22.50, 15),
    ("A guarantee for some runs", "{Sat|Sun} 6:00-9:00", 0, 60),
    ("A guarantee for some runs", "Sun 20:00-{26:00|26:01}", 0, 59.50),
    ("A guarantee that depends on the spread", "6:00-10:00, {13:00|13:10}-18:00", 0, 5),
    ("A least payment for each piece", "6:00-{8:00|7:00}, 10:00-17:00", 0, 30),
    ("A least payment for each piece", "6:00-{8:00|7:00}, 10:00-15:00", 30, 60),
    ("An allowance that counts as work", "{11:00-19:00|11:01-19:01}", 0, 7.50),
    ("Pay that is rounded up", "6:00-{14:06|14:07}", 0, 2.50),
    ("A rate that gives way to overtime", "Sun 6:00-{13:00|15:00}", 52.50, 60),
    ("The shorter of two intervals", "6:00-8:00, 10:00-11:00, {11:59|12:10}-15:00", 0, 35),
    ("The shorter of two intervals", "6:00-8:00, 10:00-11:00, {12:50|14:00}-15:00", 55, 60),
    ("Paid swing time", "6:00-9:00, {9:59|10:00}-13:00", 0, 30),
    ("Paid swing time", "6:00-8:00, 9:30-11:00, {13:00|14:00}-16:00", 60, 75),
    ("An allowance by the length of the day", "6:00-9:00, 13:00-{15:30|15:31}", 0, 6.50),
    ("An allowance by the length of the day", "6:00-9:00, 13:00-{17:00|17:01}", 6.50, 13),
    ("A differential for some hours", "12:00-{18:00|19:00}", 0, 1.80),
    ("A differential for some hours", "{5:00-8:00|17:00-25:00}", 1.80, 9),
    ("A night shift", "{16:59-24:59|17:00-25:00}", 0, 36),
    ("A night shift", "20:00-23:00, {24:01|24:00}-26:00", 0, 22.50),
    ("A shorter night hour", "{15:00-22:00|22:00-29:00}", 0, 78),
    ("Weekend and holiday rates", "{Mon|Sat} 10:00-15:00", 0, 12),
    ("Weekend and holiday rates", "{Sun|Christmas} 10:00-14:00", 30, 120),
    ("An early start", "{5:00|4:20}-12:00", 0, 10),
    ("A late meal", "6:00-{11:00|11:20}, 11:50-14:00", 0, 5),
    ("A late meal", "6:00-9:00, {9:30|9:29}-12:00", 0, 15),
    ("Breaks that are partly paid", "6:00-9:00 D D, {9:14|9:40}-12:00 D D", 0, 5),
    ("Breaks that are partly paid", "6:00-9:00 {D D|A A}, 9:40-12:00 {D D|A A}", 5, 8.50),
    ("Rest at the end of the line", "6:00-8:00-8:10-10:00-{10:10|10:09}-13:00", 0, 7.50),
    ("Rest at the end of the line", "6:00-{12:00|12:01}", 0, 15),
    ("A rate for a route or a type of bus", "6:00-8:00, 8:10-9:40 route={9|99}", 0, 3),
    ("A rate for a route or a type of bus", "6:00-8:00, 8:10-10:10 A A y bus={standard|articulated}", 0, 3),
    ("Changes of bus and route", "6:00-7:00, 7:10-8:00 A A y, 8:10-9:00 A A {y|z}", 0, 2.50),
    ("Finishing away from the depot", "6:00-12:00 D {D|A}", 0, 10),
    ("A rate for work without a bus", "6:00-9:50, 10:00-12:00 A A y{| activity=instructing}", 0, 3),
]

# A day's runs, parted by semicolons. They are legal before the bar, and break the clause after it.
LIMITS = [
    ("The shape of a split duty", "6:00-{8:00|7:59}, 12:00-16:00", "parts_of_split"),
    ("The shape of a split duty", "12:00-16:00, {20:00|20:01}-23:00", "parts_of_split"),
    ("No splits at some times", "{Mon|Sat} 6:00-9:00, 12:00-16:00", "no_split"),
    ("No splits at some times", "{5:00|4:59}-9:00, 12:00-16:00", "no_split"),
    ("A night shift", "{18:00|17:59}-26:00", "night_shift_length"),
    ("A meal within a window", "6:00-{9:00|8:59} D D, 9:40-14:00 D D", "meal_window"),
    ("A meal within a window", "6:00-9:00 {D D|A A}, 9:40-14:00 {D D|A A}", "meal_window"),
    ("The longest spell", "6:00-9:00, {9:30|9:29}-12:00", "longest_spell"),
    ("The longest spell", "6:00-{10:30|10:31}", "longest_spell"),
    ("Changes of bus and route", "6:00-7:00, 7:10-8:00 route=2, 8:10-9:00 route={1|3}", "few_routes"),
    ("When and where drivers are relieved", "{21:00|21:01}-23:00", "late_relief"),
    ("When and where drivers are relieved", "6:00-9:00, {9:10|9:09}-12:00 A A y", "time_to_change"),
    ("Finishing away from the depot", "16:00-{22:00|22:01}", "late_street_finish"),
    ("A share of some runs", "14:00-22:00; 14:00-{21:01|21:00}; 12:00-15:00, 18:00-22:00", "late_straights"),
    ("A number of runs", "3:00-4:00, 5:00-6:00, 7:00-8:00; 3:00-4:00, 5:00-6:00, {6:59|7:00}-8:00", "three_piece_runs"),
    ("An average", "6:00-13:00; 6:00-{15:00|15:01}; 6:00-8:00, 12:00-13:00", "average_duty"),
    ("An average", "6:00-13:00; 6:00-{14:00|13:59}", "average_duty"),
    ("A total", "6:00-9:00, 12:00-15:00; 6:00-9:00, {12:00|12:01}-15:00", "unpaid_gaps"),
]  # fmt: skip
DISLIKE = "Something to avoid where possible"


@pytest.fixture
def cooked(rules_file):
    """The recipe's rules on the day with which the text begins, or else on a Monday, and the text's runs."""

    def read(recipe, text):
        day, runs = text.split(" ", 1) if text[0].isalpha() else ("Mon", text)
        rules = load_rules(rules_file(BASE + RECIPES[recipe]))
        return rules_on(rules, datetime.date.fromisoformat(DATES[day])), *runs.split(";")

    return read


def test_every_recipe_is_tried():
    assert {recipe for recipe, *_ in (*PAY, *LIMITS)} | {DISLIKE} == set(RECIPES) - set(LINE_RECIPES)
    assert PAGE.count("```toml") == len(RECIPES) + 1


@pytest.mark.parametrize(("recipe", "text", "before", "after"), PAY)
def test_a_recipe_pays_what_its_sentence_says(cooked, recipe, text, before, after):
    duties = [audited(*cooked(recipe, side)).duties[0] for side in either_side(text)]
    assert [round(duty.pay.money - duty.work / MINUTE / 2, 2) for duty in duties] == [before, after]


@pytest.mark.parametrize(("recipe", "text", "clause"), LIMITS)
def test_a_recipe_forbids_what_its_sentence_says(cooked, recipe, text, clause):
    assert [broken(*cooked(recipe, side)) for side in either_side(text)] == [set(), {f"clauses.{clause}"}]


def test_a_dislike_adds_to_the_cost_and_not_to_the_pay(cooked):
    duties = [audited(*cooked(DISLIKE, run)).duties[0] for run in ("6:00-16:00", "5:00-14:00", "5:00-15:00")]
    assert [(duty.pay.money, duty.cost) for duty in duties] == [(300, 300), (270, 270), (300, 315)]


def test_a_definition_about_the_whole_run_reads_back_as_a_sentence(cooked):
    (condition,) = cooked("A night shift", "6:00-7:00")[0].terms[0].when[0]
    assert definition_in_words(condition.quantity) == '"Night time" is the time on duty between 22:00 and 6:00.'


@pytest.mark.parametrize("change", [{"between": "none"}, {"total": "night_time"}, {"when": {"work": "over 1:00"}}])
def test_a_definition_about_the_whole_run_can_only_take_times_of_day(rules_file, change):
    with pytest.raises(InputError, match=r"definitions\.night_time\.each: with the whole run, write only"):
        load_rules(rules_file(BASE + RECIPES["A night shift"]), {"definitions": {"night_time": change}})


@pytest.mark.slow
def test_the_optimiser_prices_every_recipe_as_the_audit_does(cooked):
    for seed, recipe in enumerate(sorted({DISLIKE, *(recipe for recipe, *_ in (*PAY, *LIMITS))})):
        rules = cooked(recipe, "Sun 6:00-7:00")[0]
        assert any(verdicts_on(tasks_with_routes(seed, 4, 9, (20, 90)), rules, seed, 40)), recipe
