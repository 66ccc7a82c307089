"""Clauses about lines on weeks that can be checked by hand: the cookbook, the agreements and the presets' options."""

import re
from functools import cache

import pytest

from gtfscrew import InputError
from gtfscrew.audit.week_pay import usual_week_pay
from gtfscrew.clock import MINUTE
from gtfscrew.rules.clauses.sentences import clause_in_words
from gtfscrew.rules.files import load_rules, parse_rules
from tests.helpers import FIXTURES
from tests.rules.test_agreements import AGREEMENTS, AMERICAN, BARE, BARRIE
from tests.rules.test_cookbook import BASE, LINE_RECIPES, RECIPES
from tests.written_lines import broken_clauses, roster_from, violations_in, weeks_paid
from tests.written_runs import audited, broken, either_side

EU, GB, DE = "eu-561", "gb-domestic", "germany-urban"
OPTIONS = {
    EU: ("average_week", "night_limit", "night_limit_in_24_hours"),
    DE: ("free_sundays",),
    GB: ("breaks_from_driving",),
}
DAY, SPLIT = "8:00-16:00", "6:00-10:00, 14:00-18:00"


def rules_from(text):
    return parse_rules((BASE + text).encode(), FIXTURES / "mine.toml")


@cache
def rules_named(name):
    if name in RECIPES:
        return rules_from(RECIPES[name])
    if name in OPTIONS:
        enabled = {"clauses": {clause: {"enabled": True} for clause in OPTIONS[name]}}
        return load_rules(name, BARE | enabled | {"driving": {"max_continuous": "none", "layover_share": "none"}})
    return load_rules(AGREEMENTS / f"{name}.toml", BARE)


# A driver's days, and the money for them before the bar and after it. The cookbook's wage is 0.50 a minute.
PAY = [
    ("Weekly overtime in tiers", f"{DAY}*4; 8:00-{{16:00|17:00}}", "", 1200, 1245),
    ("Weekly overtime in tiers", "8:00-17:00*4; 8:00-{17:00|18:00}", "", 1425, 1470),
    ("Weekly overtime in tiers", f"{DAY}*5; 8:00-{{16:00|17:00}}", "", 1560, 1620),
    ("A short turnaround", "12:00-20:00; {7:00-15:00|6:00-14:00}", "", 480, 495),
    ("A short turnaround", "off*6; 12:00-20:00; {7:00-15:00|6:00-14:00}", "", 480, 495),
    ("The sixth day", f"off*3; {DAY}*5; {{off|{DAY}}}", "", 1200, 1560),
    ("Late runs in a week", "15:00-23:00; {14:00-22:00|14:01-22:01}", "", 480, 495),
    ("Hours that are averaged over a fortnight", f"{DAY}*5; off*2; {DAY}*4; {{{DAY}|off}}", "", 2400, 2280),
    ("Hours that are averaged over a fortnight", f"{DAY}*5; off*2; {DAY}*4; {{off|leave}}", "", 2280, 2160),
    # Four runs of 9:00 with a meal. The wage is 31.40, and a run costs 60 more.
    (AMERICAN, "6:00-10:00, 10:30-15:00*4", "{full-time|four-day}", 1558.80, 1496),
    # These have 10:15 of work. On four days, the 45 minutes for their spread are worth more than their overtime.
    (AMERICAN, "6:00-11:00, 12:45-17:00, 17:10-18:00*4", "{part-time|four-day}", 1700.40, 1637.60),
    (AMERICAN, "off*5; {6:00-10:00, 10:30-14:00; off|off; 6:00-10:00, 10:30-14:00}", "full-time", 1316, 1378.80),
    (AMERICAN, "off*5; {standby; off|off; standby}", "extraboard", 1256, 1318.80),
]

# Lines that are legal before the bar, and break the clause after it.
BANS = [
    ("A short turnaround", "17:00-25:00; {11:00|10:59}-18:00", "", "rest_after_midnight"),
    ("A short turnaround", "17:00-{24:00|24:01}; 9:00-18:00", "", "rest_after_midnight"),
    ("Late runs in a week", "15:00-23:00*3; 15:00-{22:00|22:01}", "", "few_late_runs"),
    ("Hours that are averaged over a fortnight", "8:00-17:00*9; off*4; 8:00-{17:00|17:01}", "", "fortnight_limit"),
    ("A weekend off in every three", f"off; {DAY}*6; off; {DAY}*6; {DAY}*5; {{off|{DAY}}}; off", "", "weekend_off"),
    ("A weekend off in every three", f"{DAY}*4; off; {{off|{DAY}}}", "", "weekend_off"),
    ("A share of lines", f"off*2; {SPLIT}*5 / off*2; {SPLIT}*5 / {DAY}*5; {{off|{DAY}}}", "", "weekday_lines"),
    (AMERICAN, "11:00-{18:30|18:31}; 4:30-9:00", "", "rest_before_early_run"),
    (AMERICAN, "14:00-20:00; {5:00|4:59}-9:00", "", "rest_before_early_run"),
    (BARRIE, "6:00-10:00, 12:00-16:00*4; 6:00-10:00, 12:00-{16:00|16:01}", "", "weekly_hours"),
    (BARRIE, "6:00-9:00, 9:30-12:00, 12:30-15:00*4; 6:00-9:00, 9:30-12:00, 12:30-{14:00|14:01}", "", "weekly_hours"),
    (EU, "8:00-16:00*5; 8:00-{16:00|16:01}", "", "average_week"),
    (EU, "6:00-10:00, 10:45-15:45; {5:00|4:59}-9:00", "", "night_limit_in_24_hours"),
    (DE, f"off; {DAY}*4; 18:00-{{24:00|24:01}}", "", "free_sundays"),
]  # fmt: skip


def test_every_recipe_is_tried():
    assert {name for name, *_ in (*PAY, *BANS)} & set(RECIPES) == set(LINE_RECIPES)


@pytest.mark.parametrize(("name", "text", "line_type", "before", "after"), PAY)
def test_a_line_is_paid_to_the_cent(name, text, line_type, before, after):
    sides = zip(either_side(text), either_side(line_type), strict=True)
    paid = [round(sum(week.money for week in weeks_paid(rules_named(name), *side)), 2) for side in sides]
    assert paid == [before, after]


@pytest.mark.parametrize(("name", "text", "line_type", "clause"), BANS)
def test_a_ban_holds_at_its_boundary(name, text, line_type, clause):
    assert [broken_clauses(rules_named(name), side, line_type) for side in either_side(text)] == [set(), {clause}]


@pytest.mark.parametrize(("free", "clauses"), [(15, set()), (14, {"free_sundays"})])
def test_free_sundays_are_counted_over_a_year_of_dates(free, clauses):
    rules = load_rules(rules_named(DE), {"week": {"rolling": []}})
    text = ";".join([f"off*5; {DAY}; off"] * free + [f"off*6; {DAY}"] * (52 - free))
    assert broken_clauses(rules, text) == clauses


@pytest.mark.parametrize(
    ("preset", "text", "clause"),
    [
        (EU, "{4:30|4:29}-9:00, 9:45-15:15", "night_limit"),
        (EU, "13:00-17:00, 17:45-19:00-20:00-{24:00|24:01}", "night_limit"),
        (GB, "6:00-{11:30|11:31}", "breaks_from_driving"),
        (GB, "6:00-11:00, {11:30|11:29}-13:00", "breaks_from_driving"),
        (GB, "6:00-8:00, 8:15-10:00, 10:15-12:00, {12:15|12:14}-14:00", "breaks_from_driving"),
        (GB, "6:00-8:00, 8:25-10:00, 10:25-{14:30|14:31}", "breaks_from_driving"),
        (GB, "6:00-8:00, 8:25-10:00, 10:25-14:30, {15:00|14:59}-16:00", "breaks_from_driving"),
    ],
)
def test_a_preset_s_option_for_runs_holds_at_its_boundary(preset, text, clause):
    key = f"clauses.{clause}"
    assert [key in broken(rules_named(preset), side) for side in either_side(text)] == [False, True]


@pytest.mark.parametrize("preset", OPTIONS)
def test_a_preset_s_options_are_off(preset):
    assert set(load_rules(preset).clauses) == set(OPTIONS[preset]) and not load_rules(preset).all_terms


def test_barrie_pays_time_and_a_half_beyond_40_hours_on_trips():
    (week,) = weeks_paid(rules_named(BARRIE), "6:00-10:00, 12:00-16:12*5")
    assert (week.clauses, week.paid) == ({"platform_overtime": 30 * MINUTE}, (41 * 60 + 30) * MINUTE)


@pytest.mark.parametrize(("rival", "money"), [("1 min", 1500 + 75 + 45), ("2:00", 1500 + 300 + 120)])
def test_daily_overtime_by_a_clause_offsets_weekly_overtime_if_it_was_paid(rival, money):
    rules = rules_from(
        f"""week = {{ overtime_after = "42:00", overtime_premium = "50%" }}
        clauses.daily = {{ pay = "50%", of = "work", over = "9:00", greater_of = "one" }}
        clauses.long = {{ pay = "{rival}", greater_of = "one" }}"""
    )
    # Of the 50 hours, 8 are weekly overtime. Either 5 of those earn daily overtime, or each run earns 2:00.
    (week,) = weeks_paid(rules, "8:00-18:00*5")
    assert week.money == money


def test_pay_combines_in_the_documented_order():
    rules = rules_from(
        """week = { guarantee = "20:00", overtime_after = "17:00", overtime_premium = "50%" }
        clauses.as_work = { each = "working day", pay = "1:00", counts_towards = "overtime" }
        clauses.filler = { each = "week", pay = "30 min", counts_towards = "guarantee" }
        clauses.more = { each = "week", guarantee = "21:00" }
        clauses.lesser = { each = "week", pay = "$4.00", greater_of = "one" }
        clauses.greater = { each = "rest", pay = "10 min", greater_of = "one" }"""
    )
    (week,) = weeks_paid(rules, f"{DAY}*2")
    assert week.clauses == {"as_work": 7200, "filler": 1800, "more": 3600, "lesser": 0, "greater": 600}
    assert (week.guarantee, week.overtime, week.money) == (90 * MINUTE, 60 * MINUTE, 630 + 15 + 5)


def test_overtime_that_a_clause_pays_is_shown_and_adds_no_cost():
    clauses = """clauses.daily.of = "work"
        clauses.daily.tiers = [{ over = "8:00", pay = "50%" }, { over = "9:00", pay = "100%" }]
        clauses.weekly = { each = "week", of = "straight_time", over = "38:00", pay = "50%" }"""
    rules = rules_from(clauses)
    (duty,) = audited(rules, "8:00-18:00").duties
    (weighed,) = audited(load_rules(rules, {"objective": {"overtime_minute": 9}}), "8:00-18:00").duties
    assert (duty.overtime, duty.cost) == (120 * MINUTE, weighed.cost)
    weeks, roster = "8:00-18:00*5; off*2; 8:00-18:00*4", roster_from(rules, "8:00-18:00*5")
    assert [week.overtime for week in weeks_paid(rules, weeks)] == [120 * MINUTE, 0]
    assert usual_week_pay(roster.lines[0], roster, rules).overtime == 120 * MINUTE


def test_a_violation_names_the_clause_the_date_and_the_figure():
    rules = rules_named(AMERICAN)
    (violation,) = violations_in(rules, "11:00-19:00; 4:30-9:00")
    assert (violation.rule, violation.amount, violation.run_id) == ("clauses.rest_before_early_run", 30, "1")
    assert violation.message.startswith(
        "line L1: the rest before 20270105 is not allowed: the length is 9:30, and must be at least 10:00. The clause"
    )


def test_clauses_about_lines_read_back_as_sentences():
    names = ("A short turnaround", "Hours that are averaged over a fortnight", "A share of lines")
    assert [clause_in_words(rules_named(name).line_terms[1]) for name in names] == [
        "A rest that comes after a run that signs off after 24:00 must last at least 10:00.",
        "A period of 14 days must have at most 90:00 of work. Such a period may begin on any day.",
        "At least 50% of a roster's lines should have no split runs. Each one by which this is missed is avoided as if "
        "it cost 2:00 of pay.",
    ]


def test_the_examples_in_the_manual_can_be_read():
    page = (FIXTURES.parent / "docs/line-clauses.md").read_text("utf-8")
    assert [len(rules_from(text).all_terms) for text in re.findall(r"```toml\n(.*?)```", page, re.S)] == [2, 1, 1, 2]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ('each = "weak", forbid = true', "Did you mean 'week'"),
        ('each = "period", require = { work = "at most 9:00" }', "needs one length"),
        ('days = 14, pay = "$1.00"', "For pay, or for fixed periods, give weeks"),
        ('weeks = 54, require = { work = "at most 9:00" }', "at most 53 weeks"),
        ('each = "line", pay = "$1.00"', 'write each = "week"'),
        ('each = "rest", at_most = 3', "a limit is over all lines"),
        ('each = "rest", require = { sign_on = "after 5:00" }', "previous_sign_on or next_sign_on"),
        ('each = "week", require = { sign_on = "after 5:00" }', 'in a definition with each = "run"'),
        ('each = "week", require = { days_workd = 5 }', "Did you mean 'days_worked'"),
        ("require = { days_worked = 5 }", 'It belongs to a week, so write each = "week"'),
        ('each = "week", require = { days_off = "at least 2:00" }', "is a count"),
    ],
)
def test_a_bad_clause_about_lines_is_refused_with_its_line_and_a_fix(table, words):
    with pytest.raises(InputError, match=r"mine\.toml, line \d+: clauses\.own.*" + re.escape(words)):
        rules_from(f"clauses.own = {{ {table} }}")


def test_a_clause_about_lines_cannot_differ_by_day():
    with pytest.raises(InputError, match="a clause about roster lines cannot differ by day"):
        rules_from('clauses.own = { each = "week", pay = "$1.00" }\ndays.sunday.clauses.own.pay = "$2.00"')
