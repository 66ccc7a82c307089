"""Where the runs do not divide into full lines, few lines are short, a notice says why, and standbys can fill them."""

from collections import Counter

import pytest

import gtfscrew
from gtfscrew.errors import InputError
from gtfscrew.rules.files import load_rules
from tests.helpers import match, rows_of, run, week_feed

pytestmark = pytest.mark.slow
START, DAY = "20270104", (9, 15)
BASE = {
    "duty_types": {"straight": {"needs_meal": False, "max_overtime": "none"}, "split": {"enabled": False}},
    "pay": {"guarantee": 0},
}
# These 47 runs need ten lines, which leaves three days over. Seven lines are off on Sunday, and Saturday and Monday
# have only six days off to go with those.
QUIET_SUNDAY = [[DAY] * count for count in (7, 8, 8, 7, 7, 7, 3)]
FULL, FILLED = {"min_days": 5}, {"min_days": 5, "fill_with_standby": True}


@pytest.fixture
def planned(tmp_path, monkeypatch):
    monkeypatch.setattr("gtfscrew.roster.master_week._MOVES_PER_SHIFT", 1500)

    def plan(line_types, days=QUIET_SUNDAY, tables=None, **week):
        week = {"max_days": 5, "days_off_together": 2, "guarantee": "38:00", "line_types": line_types} | week
        rules = load_rules(overrides=BASE | {"week": week} | (tables or {}))
        return match(week_feed(tmp_path, days), all_days=True, rules=rules, jobs=1)

    return plan


def notice_of(plan, words):
    (found,) = [each.message for each in plan._result.notices if words in each.message]
    return found


def standbys_in(folder):
    return [row for row in rows_of(folder / "roster.csv") if row["assignment"] == "standby"]


def test_the_missing_days_fall_on_the_fewest_lines_and_a_notice_says_why(planned):
    rostered = planned({"full": FULL}).roster(START, 1)
    assert [(each.rule, each.amount) for each in rostered.violations] == [("week.line_types.full.min_days", 3)]
    notice = notice_of(rostered, "short of min_days")
    assert "forced: the runs of each day (Mon 7, Tue 8, Wed 8, Thu 7, Fri 7, Sat 7, Sun 3)" in notice
    assert "No roster has fewer than 1 short line" in notice
    assert "set fill_with_standby = true in week.line_types.full" in notice
    assert "days_off_together" not in notice and "limits on types" not in notice


def test_the_notice_names_a_mix_of_lines_that_would_do(planned):
    four = {"min_days": 4, "max_days": 4}
    rostered = planned({"full": FULL, "four": four | {"max_count": 0}}).roster(START, 1)
    assert "a mix such as 7 full, 3 four" in notice_of(rostered, "short of min_days")
    assert planned({"full": FULL, "four": four | {"max_count": 3}}).roster(START, 1).ok


def test_the_notice_names_days_off_together_where_they_are_the_cause(planned):
    days = [[DAY] * count for count in (2, 1, 2, 1, 2, 1, 1)]
    assert "lower days_off_together" in notice_of(planned({"full": FULL}, days).roster(START, 1), "short of min_days")
    assert planned({"full": FULL}, days, days_off_together=0).roster(START, 1).ok


def test_a_limit_that_gives_way_to_min_days_is_explained_too(planned):
    types = {"full": FULL, "four": {"min_days": 4, "max_days": 4, "min_count": 1}}
    rostered = planned(types, [[DAY]] * 5 + [[]] * 2).roster(START, 1)
    assert [each.rule for each in rostered.violations] == ["week.line_types.four.min_count"]
    assert "a mix such as 1 full" in notice_of(rostered, "A violation is forced")


def test_a_shortfall_that_rest_causes_is_not_called_forced(planned):
    days = [[(16, 22)], [(4, 10)], [DAY], [DAY], [DAY], [], []]
    rostered = planned({"full": FULL}, days, min_rest="10:00").roster(START, 1)
    assert "does not force this" in notice_of(rostered, "short of min_days")


@pytest.mark.parametrize("rota", [0, 10])
def test_standbys_fill_the_lines_and_stay_as_they_were_posted(planned, tmp_path, out, rota):
    rostered = planned({"full": FILLED}, rota=rota).roster(START, 3)
    assert rostered.ok and rostered.summary["roster"]["lines"] == rostered.summary["roster"]["lower_bound"] == 10
    assert Counter(len(line.week_standbys) for line in rostered._result.roster.lines) == {0: 7, 1: 3}
    # A run is paid 5:30, since its break is unpaid.
    assert rostered.summary["roster"]["week_guarantee_hours"] == 10 * 38 - 47 * 5.5 - 3 * 8
    rostered.write(out)
    posted, rows = (out / "bid-sheet.html").read_text(), rows_of(out / "roster.csv")
    assert len(standbys_in(out)) == 9 and posted.count(">Standby<") == 3
    assert set(Counter((row["line_id"], row["week"]) for row in rows).values()) == {5}
    checked = gtfscrew.check(tmp_path / "feed", out)
    assert checked.ok and checked.summary["roster"] == rostered.summary["roster"] | {"lower_bound": None}
    assert run("roster", out).exit_code == 0
    assert rows_of(out / "roster.csv") == rows


def test_a_standby_gives_way_to_the_run_of_a_driver_on_leave(planned, tmp_path, out):
    planned({"full": FILLED}).roster(START, 1).write(out)
    date = standbys_in(out)[0]["date"]
    away = next(row for row in rows_of(out / "roster.csv") if row["date"] == date and row["run_id"])
    (leave := tmp_path / "leave.csv").write_text(f"employee_id,from\n{away['employee_id']},{date}\n")
    assert run("roster", out, "--add-leave", leave).exit_code == 0
    (cover,) = [row for row in rows_of(out / "roster.csv") if row["covers"]]
    assert (cover["run_id"], cover["line_type"], len(standbys_in(out))) == (away["run_id"], "full", 2)
    assert gtfscrew.check(tmp_path / "feed", out).ok


def test_a_cafeteria_pick_has_its_short_weeks_filled(planned, tmp_path):
    (staff := tmp_path / "staff.csv").write_text("employee_id\n" + "".join(f"{each}\n" for each in range(1, 11)))
    choices = tmp_path / "choices.csv"
    choices.write_text("employee_id,mon,tue,wed,thu,fri,sat,sun\n1,any,any,any,any,any,off,off\n")
    rostered = planned({"full": FILLED}).roster(START, 1, employees=staff, cafeteria=choices)
    assert rostered.ok and sum(len(line.standbys) for line in rostered._result.roster.lines) == 3


def test_a_line_stays_short_where_a_standby_would_break_a_rule(planned):
    rostered = planned({"full": FILLED}, [[DAY] * 2] * 6 + [[]], max_work="30:00", extraboard_time="12:00")
    rostered = rostered.roster(START, 1)
    assert {each.rule for each in rostered.violations} == {"week.line_types.full.min_days"}
    assert "shorten week.extraboard_time" in notice_of(rostered, "short of min_days")


def test_nobody_stands_by_on_a_day_without_service(planned):
    rostered = planned({"full": FILLED}, [[DAY]] * 4 + [[]] * 3).roster(START, 1)
    assert [each.amount for each in rostered.violations] == [1]
    assert not rostered._result.roster.lines[0].standbys


def test_filling_needs_min_days():
    with pytest.raises(InputError, match=r"fill_with_standby needs week\.line_types\.full\.min_days"):
        load_rules(overrides={"week": {"line_types": {"full": {"fill_with_standby": True}}}})


@pytest.mark.parametrize(
    ("clause", "violations"),
    [
        ({"each": "day off", "require": {"days_off_together": "at least 2"}}, 1),
        ({"each": "line", "require": {"single_days_off": 0}}, 0),
    ],
)
def test_leave_breaks_a_ban_on_single_days_off_unless_it_is_about_lines(planned, tmp_path, clause, violations):
    single = {"each": "day off", "when": {"days_off_together": 1}}
    tables = {"definitions": {"single_days_off": single}, "clauses": {"together": clause}}
    (leave := tmp_path / "leave.csv").write_text("employee_id,from\nE1,20270106\n")
    rostered = planned({"full": FULL}, [[DAY]] * 5 + [[]] * 2, tables).roster(START, 1, leave=leave)
    assert [each.rule for each in rostered.violations] == ["clauses.together"] * violations
