"""The roster is built to suit the clauses about lines, and shows what each pays."""

import shutil
from collections import Counter

import openpyxl
import pytest

import gtfscrew
from gtfscrew.rules.files import load_rules
from gtfscrew.workbench.views import roster_week
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import match, rows_of, run, summary_in, week_feed

pytestmark = pytest.mark.slow
START = "20270104"
EARLY, DAY, LATE, LONG = (4, 10), (9, 15), (16, 22), (7, 17)
BASE = {
    "limits": {"max_spread": "12:00"},
    "duty_types": {"straight": {"needs_meal": False, "max_overtime": "none"}, "split": {"enabled": False}},
    "pay": {"hourly_rate": 30, "guarantee": 0},
}
# Without the preferences for steady lines, only a clause can give the lines a shape.
NO_PREFERENCES = dict.fromkeys(("changed_run", "start_swing", "short_rest", "min_rest", "guarantee"), 0) | {
    "max_days": 5
}


@pytest.fixture
def planned(tmp_path, monkeypatch):
    """Each bus has a run of its own, since none is short enough to be joined to another."""
    monkeypatch.setattr("gtfscrew.roster.master_week._MOVES_PER_SHIFT", 1500)

    def plan(days, clauses, files=None, tables=None, **week):
        rules = load_rules(overrides=BASE | {"clauses": clauses, "week": NO_PREFERENCES | week} | (tables or {}))
        return match(week_feed(tmp_path, days, **(files or {})), all_days=True, rules=rules, jobs=1)

    return plan


def lines_of(plan):
    return plan._result.roster.lines


def test_lines_are_added_to_keep_under_a_ceiling(planned):
    clauses = {"hours": {"each": "week", "require": {"trip_time": "at most 30:00"}}}
    rostered = planned([[LONG, LONG]] * 6 + [[LONG]], clauses).roster(START, 2)
    assert rostered.ok and len(lines_of(rostered)) == rostered.summary["roster"]["lower_bound"] == 5


def test_a_floor_and_a_share_shape_the_lines(planned):
    clauses = {
        "hours": {"each": "line", "require": {"work": "34:00 to 42:00"}},
        "weekends": {"each": "line", "when": {"weekends_off": 1}, "at_least": 2},
    }
    rostered = planned([[DAY, DAY, DAY, LONG, LONG]] * 7, clauses).roster(START, 1)
    lines = lines_of(rostered)
    assert rostered.ok and len(lines) == 7
    assert all(34 <= sum(own.duty.work for own in line.week) / 3600 <= 42 for line in lines)
    assert sum(all(own.date.weekday() < 5 for own in line.week) for line in lines) == 2


@pytest.mark.parametrize("price", ["none", "1:00"])
def test_a_limit_out_of_reach_is_a_violation_unless_it_is_a_target(planned, price):
    clauses = {"weekends": {"each": "line", "when": {"weekends_off": 1}, "at_least": "100%", "dislike": price}}
    rostered = planned([[DAY] * 5] * 7, clauses, line_types={"full": {"min_days": 5}}).roster(START, 1)
    assert [(each.rule, each.amount) for each in rostered.violations] == [("clauses.weekends", 5)] * (price == "none")
    assert rostered.summary["roster"]["clauses"]["weekends"]["lines"] == 2


def test_no_key_of_the_week_is_broken_for_the_sake_of_a_limit(planned):
    clauses = {"short_weeks": {"each": "line", "when": {"days_off": "over 0"}, "total": {"work": "at most 1:00"}}}
    rostered = planned([[DAY, LONG]] * 7, clauses).roster(START, 1)
    assert [each.rule for each in rostered.violations] == ["clauses.short_weeks"] and len(lines_of(rostered)) == 3


def test_the_search_avoids_what_a_clause_would_pay(planned):
    clauses = {"swing": {"each": "week", "when": {"sign_on_range": "over 0:00"}, "pay": "$50.00"}}
    rostered = planned([[DAY] * 5 + [LONG] * 5] * 7, clauses).roster(START, 1)
    assert (len(lines_of(rostered)), rostered.summary["roster"]["clauses"]["swing"]["money"]) == (14, 0)


def test_long_runs_go_to_the_lines_that_guarantee_long_days(planned):
    types = {"five": {"min_days": 5}, "four": {"min_days": 4, "max_days": 4}}
    clauses = {"long_day": {"when": {"line_type": "four"}, "guarantee": "10:00"}}
    rostered = planned([[DAY, LONG]] * 7, clauses, line_types=types).roster(START, 1)
    (four,) = (line for line in lines_of(rostered) if line.type == "four")
    assert rostered.ok and {own.duty.work for own in four.week} == {10 * 3600}


def test_a_share_of_some_types_of_line_is_met(planned):
    types = {"five": {"min_days": 5}, "four": {"min_days": 4, "max_days": 4}}
    clauses = {"fours": {"each": "line", "when": {"line_type": "four"}, "at_least": "50%"}}
    rostered = planned([[DAY] * 5] * 7, clauses, line_types=types).roster(START, 1)
    assert rostered.ok and Counter(line.type for line in lines_of(rostered)) == {"four": 5, "five": 3}


@pytest.mark.parametrize(("rota", "weeks", "broken"), [(6, 1, set()), (6, 53, set()), (0, 1, {"clauses.sundays"})])
def test_only_a_rota_shares_out_the_free_sundays(planned, rota, weeks, broken):
    clauses = {"sundays": load_rules("germany-urban").clauses["free_sundays"].model_dump() | {"enabled": True}}
    rostered = planned([[DAY] * 4] * 7, clauses, rota=rota).roster(START, weeks)
    assert {each.rule for each in rostered.violations} == broken


def test_a_rota_spaces_out_the_weekends_off(planned):
    clauses = {"weekend": {"each": "period", "weeks": 3, "require": {"weekends_off": "at least 1"}}}
    rostered = planned([[DAY] * 9] * 5 + [[DAY] * 6] * 2, clauses, rota=12).roster(START, 2)
    assert rostered.ok and len(lines_of(rostered)) == 12


def test_holidays_and_cover_keep_to_a_clause_on_rest(planned, tmp_path):
    clauses = {"rest": {"each": "rest", "when": {"next_sign_on": "before 5:00"}, "require": {"length": "over 12:00"}}}
    files = {"calendar_dates": "service_id,date,exception_type\nday2,20270113,2\nday6,20270113,1\n"}
    plan = planned([[LATE, LATE, LONG]] * 6 + [[EARLY, EARLY]], clauses, files, extraboard_count=2)
    (tmp_path / "leave.csv").write_text("employee_id,from,to\nE1,2027-01-08,2027-01-18\nE2,2027-01-10,2027-01-14\n")
    rostered = plan.roster(START, 3, leave=tmp_path / "leave.csv")
    assert rostered.ok and rostered.summary["roster"]["covered_runs"]


def test_a_run_that_no_line_may_hold_names_the_clause(planned):
    plan = planned([[LONG]] * 7, {"short": {"each": "working day", "require": {"work": "at most 9:00"}}})
    with pytest.raises(gtfscrew.InputError, match=r"clauses\.short cannot be met by any line that holds run 1"):
        plan.roster(START, 1)


def test_a_cafeteria_pick_keeps_to_the_clauses(planned, tmp_path):
    plan = planned([[DAY, LONG]] * 7, {"hours": {"each": "week", "require": {"work": "at most 42:00"}}})
    (tmp_path / "staff.csv").write_text("employee_id\n1\n2\n3\n")
    (tmp_path / "picks.csv").write_text("employee_id,mon,tue,wed,thu,fri,sat,sun\n1,1,1,1,1,1,off,off\n")
    rostered = plan.roster(START, 1, employees=tmp_path / "staff.csv", cafeteria=tmp_path / "picks.csv")
    assert rostered.ok and "it breaks clauses.hours" in " ".join(rostered.summary["notices"])


def test_each_clause_that_pays_has_a_column_everywhere(planned, out):
    clauses = {
        "feast_day": {"each": "working day", "when": {"day": "feast"}, "pay": "$12.34"},
        "long_week": {"each": "week", "pay": "50%", "of": "work", "over": "29:00"},
        "few": {"each": "line", "at_most": 1},
        "on_full": {"when": {"line_type": "full"}, "guarantee": "7:00"},
    }
    tables = {"days": {"feast": {"dates": ["2027-01-12"]}}}
    planned([[DAY]] * 5 + [[], []], clauses, tables=tables, line_types={"full": {}}).write(out)
    said = run("roster", out, "--start", START, "--weeks", 2).output
    assert "Feast day: 12.34 (paid to 1 line)" in said
    paid = [(row["feast_day"], row["long_week"], row["on_full"], row["money"]) for row in rows_of(out / "line-pay.csv")]
    assert paid == [("0.0", "30", "450", "1065.0"), ("12.34", "30", "450", "1077.34")]
    assert {row["paid_minutes"] for row in rows_of(out / "roster.csv")} == {"420"}
    assert (summary_in(out)["roster"]["money"], summary_in(out)["roster"]["week_money"]) == (2142.34, 1065)
    headings, _, second = openpyxl.load_workbook(out / "run-guide.xlsx")["Roster"].values
    assert (headings[-2:], second[-2]) == (("Feast day", "Long week"), 12.34)
    for page in ("bid-sheet.html", "driver-weeks.html"):
        assert '<th class="number">Long week</th>' in (text := (out / page).read_text("utf-8"))
        assert '<td class="number">0:30</td>' in text
    opened = OpenPlan(out)
    assert roster_week(opened, opened.roster(), 1)["lines"][0]["clauses"] == ["12.34", "0:30"]
    assert gtfscrew.check(out.parent / "feed", out).ok
    package = shutil.copytree(out / "tods", out.parent / "theirs")
    foreign = gtfscrew.check(out.parent / "feed", package, rules=out / "rules.toml")
    assert "clauses.few, since the assignments show no usual week" in " ".join(foreign.summary["notices"])
