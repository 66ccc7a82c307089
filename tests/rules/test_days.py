"""Rules and pay may differ by day of the week, and on holidays."""

import pytest

import gtfscrew
from gtfscrew.rules.files import dump_rules, load_rules
from tests.helpers import CALENDAR, TINY, TOWN, assert_valid, make_feed, match, run

PREMIUMS = """extends = "north-america"
[days.holiday]
dates = [2027-01-10, "01-18"]
pay.day_premium = "100%"
[days.sunday]
pay.day_premium = "50%"
"""


@pytest.mark.slow
def test_one_timetable_is_cut_once_for_each_set_of_rules_and_a_holiday_outranks_its_weekday(tmp_path, out, rules_file):
    feed = make_feed(tmp_path, "a x A 6:00 A 10:55", calendar=CALENDAR + "week,1,1,1,1,1,1,1,20270104,20270124\n")
    plan = match(feed, rules=rules_file(PREMIUMS), all_days=True)
    paid = {date: day["paid_hours"] for day in plan.summary["days"] for date in day["dates"]}
    assert [paid[f"202701{day}"] for day in ("09", "10", "17", "18", "19")] == [8, 16, 12, 16, 8]
    plan.write(out)
    assert_valid(feed, out)
    assert run("roster", out, "--weeks", 3).exit_code == 0
    assert match(feed, 20270117, rules_file(PREMIUMS)).summary["days"][0]["dates"] == ["20270117", "20270124"]


@pytest.mark.slow
def test_a_holiday_like_sunday_has_its_rules_and_its_run_numbers(rules_file):
    text = """extends = "gb-domestic"
numbering.sunday = 801
days.sunday.duty_types.split.enabled = false
days.holiday = { dates = [2027-05-31, 2026-05-25], like = "sunday", pay.day_premium = "50%" }"""
    plan = match(TOWN, rules=rules_file(text), all_days=True)
    holiday = plan.summary["days"][-1]
    assert (holiday["name"], holiday["split_duties"]) == ("Holiday 2027-05-31", 0)
    assert plan.duties.query("service_id == 'crew-20270531'")["run_id"].min() == "801"
    assert "days.holiday.dates has 20260525, when no trip runs." in plan.summary["notices"]


@pytest.mark.slow
def test_no_sunday_splits(rules_file):
    rules = rules_file('extends = "gb-domestic"\n[days.sunday.duty_types.split]\nenabled = false')
    splits = {day["name"]: day["split_duties"] for day in match(TOWN, rules=rules, all_days=True).summary["days"]}
    assert splits["Sunday"] == 0 < splits["Weekday"]


def test_check_applies_a_day_s_rules_to_runs_that_were_cut_without_them(rules_file):
    checked = gtfscrew.check(TINY, match(TINY), rules_file('[days.Friday]\nlimits.max_spread = "7:20"'))
    assert [(day["name"], day["violations"]) for day in checked.summary["days"]] == [("Mon-Thu", 0), ("Friday", 1)]


def test_rules_by_day_survive_being_written(rules_file):
    rules = load_rules(rules_file(PREMIUMS))
    assert load_rules(rules_file(dump_rules(rules), "again.toml")) == rules


def test_two_tables_that_contradict_each_other_are_both_named(rules_file):
    text = '[days.weekdays]\nlimits.max_work = "6:00"\n[days.fete]\ndates = 2027-01-05\nlimits.min_work = "7:00"'
    with pytest.raises(gtfscrew.InputError, match=r"days.weekdays with days.fete: limits.min_work is above"):
        match(TINY, 20270105, rules_file(text))
