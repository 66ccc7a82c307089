"""These tests check that weekly lines are few, legal, regular and correctly paid."""

import zipfile
from collections import Counter

import openpyxl
import pytest
from tods_validate.testing import assert_feed_valid

import gtfscrew
from tests.helpers import (
    CALENDAR,
    TINY,
    TOWN,
    make_feed,
    match,
    rows_of,
    run,
    summary_in,
    week_feed,
    write_rows,
)

ASSIGNMENTS = "tods/employee_run_dates.txt"


def test_a_roster_over_a_holiday_staffs_every_duty_once(town_copy):
    before = summary_in(town_copy)
    assert run("roster", town_copy, "--start", 20270524, "--weeks", 3).exit_code == 0
    summary, rows = summary_in(town_copy), rows_of(town_copy / ASSIGNMENTS)
    assert (summary["days"], summary["notices"]) == (before["days"], before["notices"])
    assert summary["roster"]["lower_bound"] <= summary["roster"]["lines"] <= summary["roster"]["lower_bound"] + 1
    duties = {
        date: day["duties"] for day in summary["days"] for date in day["dates"] if "20270524" <= date <= "20270613"
    }
    assert Counter(row["date"] for row in rows) == duties
    assert len({(row["date"], row["run_id"]) for row in rows}) == len(rows) == len(rows_of(town_copy / "roster.csv"))
    assert (
        zipfile.ZipFile(town_copy / "gtfs-with-runs.zip").read("employee_run_dates.txt")
        == (town_copy / ASSIGNMENTS).read_bytes()
    )
    assert openpyxl.load_workbook(town_copy / "run-guide.xlsx")["Roster"].max_row == 1 + 3 * summary["roster"]["lines"]
    assert_feed_valid(town_copy / "tods", gtfs=TOWN, fail_on="warning")
    assert gtfscrew.check(TOWN, town_copy).ok


@pytest.mark.slow
@pytest.mark.parametrize(
    ("counts", "week", "lines"),
    [
        ([2] * 7, "max_days = 5", 3),
        ([2] * 7, "max_days = 4", 4),
        ([2, 1, 2, 1, 2, 1, 1], "max_days = 5\ndays_off_together = 2", 3),
        ([6] * 7, "max_days = 6", 7),
        ([2] * 7, 'max_work = "13:00"', 5),
        ([2] * 7, "[week.line_types.long]\n[week.line_types.short]\nmax_days = 2\nmin_count = 2", 4),
    ],
)
def test_the_bound_on_lines_is_met(tmp_path, rules_file, counts, week, lines):
    feed = week_feed(tmp_path, [[(8, 12)] * count for count in counts])
    plan = match(feed, all_days=True, rules=rules_file(f"[week]\n{week}")).roster()
    assert (plan.ok, plan.summary["roster"]["lines"], plan.summary["roster"]["lower_bound"]) == (True, lines, lines)


@pytest.mark.slow
def test_a_roster_past_the_feed_s_end_says_so(out):
    match(TINY).write(out)
    assert "9 dates outside the feed's period" in run("roster", out, "--start", 20270125, "--weeks", 2).stderr


@pytest.mark.slow
def test_rest_holds_from_one_week_into_the_next(tmp_path, out, rules_file):
    calendar = CALENDAR + "mon,1,0,0,0,0,0,0,20270104,20270131\nsun,0,0,0,0,0,0,1,20270104,20270131\n"
    feed = make_feed(tmp_path, "a x A 5:00 A 9:00 service=mon", "b x A 20:00 A 24:00 service=sun", calendar=calendar)
    match(feed, all_days=True).write(out)
    run("roster", out, "--weeks", 2)
    rows = rows_of(out / ASSIGNMENTS)
    assert [row["employee_id"] for row in rows] == ["E1", "E2", "E1", "E2"]
    write_rows(out / ASSIGNMENTS, [row | {"employee_id": "E1"} for row in rows])
    assert [(each.rule, each.amount) for each in gtfscrew.check(feed, out).violations] == [("week.min_rest", 360)]


def runs_by_date(table):
    return {date: set(zip(rows.line_id, rows.run_id, strict=True)) for date, rows in table.groupby("date")}


@pytest.fixture(scope="module")
def town_plan():
    return match(TOWN, all_days=True, rules="north-america")


@pytest.mark.slow
def test_a_holiday_changes_its_own_date_alone_and_costs_nobody_a_day_off(town_plan):
    plan = town_plan.roster(20270524, 3)
    dates = runs_by_date(plan.assignments)
    first, second, third = (list(dates.values())[day : day + 7] for day in (0, 7, 14))
    assert (plan.ok, first == third, first[1:] == second[1:]) == (True, True, True)
    assert {line for line, _ in second[0]} < {line for line, _ in first[0]}


@pytest.mark.slow
def test_lines_are_regular_and_trippers_are_part_time(town_plan):
    plan = town_plan.roster()
    table, figures = plan.assignments, plan.summary["roster"]
    assert ((table.duty_type == "tripper") == (table.line_type == "part-time")).all()
    days_held = table[~table.weekday.isin(["Sat", "Sun"])].groupby(["run_id", "line_id"]).size().groupby("run_id").max()
    assert figures["regular_share"] == pytest.approx((days_held >= 3).mean(), abs=1e-4)
    assert figures["regular_share"] >= 0.9
    assert figures["lines"] == figures["lower_bound"]


@pytest.mark.slow
def test_a_line_keeps_its_start_on_a_day_with_another_timetable(tmp_path):
    usual, friday = [(5, 11), (8, 14), (11, 17)], [(5, 10), (8, 13), (11, 16), (15, 18)]
    table = match(week_feed(tmp_path, [usual] * 4 + [friday, [], []]), all_days=True).roster().assignments
    assert sorted(table.groupby("line_id").start_time.nunique()) == [1, 1, 1, 1]
    assert set(table.groupby("run_id").end_time.nunique()) == {1}


def test_rest_is_real_time_when_the_clocks_go_forward(tmp_path, rules_file):
    feed = week_feed(tmp_path, [[]] * 5 + [[(17, 23)], [(7, 13)]])
    plan = match(feed, all_days=True, rules=rules_file('[week]\nmin_rest = "8:00"'))
    assert [plan.roster(start).summary["roster"]["lines"] for start in (20270301, 20270308)] == [1, 2]


@pytest.mark.slow
def test_the_day_after_a_holiday_changes_only_when_rest_forces_it(tmp_path, rules_file):
    """On the holiday only the early driver is due, but its one run ends too late for an early start the next day."""
    days = [[(5, 11)], [(5, 11), (14, 20)], [], [], [], [], [(16, 22)]]
    swap = "service_id,date,exception_type\nday0,20270308,2\nday6,20270308,1\n"
    rules = rules_file('[week]\nmin_rest = "11:00"')
    plan = match(week_feed(tmp_path, days, calendar_dates=swap), all_days=True, rules=rules).roster(20270301, 3)
    dates = runs_by_date(plan.assignments)
    assert {line for line, _ in dates["20270308"]} == {line for line, _ in dates["20270301"]}
    assert (plan.ok, dates["20270302"] == dates["20270316"] != dates["20270309"]) == (True, True)


@pytest.mark.slow
def test_three_types_share_one_roster(tmp_path, rules_file):
    rules = rules_file(
        'extends = "north-america"\n[duty_types.tripper]\nmax_share = "none"\n[meals]\nrequired = []\n'
        '[week.line_types.four-day]\nexcluded_types = "tripper"\nmin_days = 4\nmax_days = 4\n'
        "days_off_together = 3\nmin_count = 2\n"
    )
    feed = week_feed(tmp_path, [[(5, 13), (6, 14), (6, 15), (7, 16), (7, 10)]] * 7)
    plan = match(feed, all_days=True, rules=rules).roster(weeks=2)
    week = plan.assignments[plan.assignments.week == 1]
    assert (plan.ok, plan.summary["roster"]["line_types"]) == (True, {"full-time": 4, "four-day": 2, "part-time": 2})
    assert set(week[week.line_type == "four-day"].groupby("line_id").size()) == {4}


@pytest.mark.slow
def test_a_quota_that_cannot_be_met_is_a_violation(rules_file):
    plan = match(TINY, rules=rules_file("[week.line_types.all]\nmax_count = 1")).roster()
    assert [(each.rule, each.amount) for each in plan.violations] == [("week.line_types.all.max_count", 1)]


def test_a_duty_that_no_type_takes_is_named(rules_file):
    plan = match(TINY, rules=rules_file('[week.line_types.all]\nduty_types = "split"'))
    with pytest.raises(gtfscrew.InputError, match=r"No type in week\.line_types takes straight duties"):
        plan.roster()


@pytest.mark.slow
def test_drivers_move_down_a_rota_that_is_legal_at_every_join(rules_file, out):
    rules = rules_file('extends = "eu-561"\n[week]\nrota = 12')
    plan = match(TOWN, all_days=True, rules=rules).roster(20270104, 13)
    rotas, table = plan.summary["roster"]["rotas"], plan.assignments
    assert (plan.ok, max(map(len, rotas)) <= 12) == (True, True)
    assert sum(map(len, rotas)) >= 0.9 * plan.summary["roster"]["lines"]
    weeks = {key: list(zip(rows.weekday, rows.run_id, strict=True)) for key, rows in table.groupby(["line_id", "week"])}
    for rota in rotas:
        assert [weeks[rota[0], 1 + turn] for turn in range(len(rota))] == [weeks[line, 1] for line in rota]
    plan.write(out)
    assert gtfscrew.check(TOWN, out).summary["roster"]["rotas"] == rotas


def test_money_counts_the_guarantee_and_weekly_overtime_once(tmp_path, rules_file):
    def money(week):
        rules = rules_file(
            'extends = "none"\n[duty_types.any]\nmax_spread = "12:00"\n[objective]\npay = 1\n'
            f'[pay]\nhourly_rate = 10\novertime_after = "8:00"\novertime_premium = "50%"\n[week]\n{week}'
        )
        figures = match(week_feed(tmp_path, [[(6, 15)]] * 5 + [[], []]), all_days=True, rules=rules).roster(weeks=2)
        return figures.summary["roster"]["week_money"], figures.summary["roster"]["money"]

    # The week has five days of 9 hours, and one hour of each is paid at time and a half.
    assert money("") == money('overtime_after = "40:00"') == (475, 950)
    assert money('overtime_after = "38:00"') == (485, 970)
    assert money('guarantee = "48:00"') == (505, 1010)


@pytest.mark.slow
def test_compare_shows_the_rosters_money(town_plan, tmp_path):
    for weeks in (1, 2):
        town_plan.roster(weeks=weeks).write(tmp_path / str(weeks))
    shown, week = (
        run("compare", tmp_path / "1", tmp_path / "2").stdout,
        summary_in(tmp_path / "1")["roster"]["week_money"],
    )
    assert f"{2 * week:,.2f} (+{week:,.2f}, +100.0%)" in shown
    assert shown.split()[:2] == ["The", "week"]
    assert f"{week:,.2f}" in shown.strip().partition("\n\n")[0]


def test_the_bid_sheet_shows_wages_without_the_employer_s_cost_of_a_duty(tmp_path, rules_file, out):
    feed = week_feed(tmp_path, [[(6, 12)]] * 5 + [[], []])
    plan = match(feed, all_days=True, rules=rules_file('extends = "north-america"\n[pay]\nhourly_rate = 20')).roster()
    plan.write(out)
    sheet = (out / "bid-sheet.html").read_text("utf-8")
    assert (">40:00<" in sheet, ">800.00<" in sheet, ">Sat Sun<" in sheet) == (True, True, True)
    assert plan.summary["roster"]["week_money"] > 800
