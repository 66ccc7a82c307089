"""These tests check the award of vacation weeks, and the lines that cover them."""

import datetime

import pytest

import gtfscrew
from gtfscrew.errors import InputError
from gtfscrew.rules.files import load_rules
from tests.helpers import contents, match, refusal, rows_of, run, summary_in, week_feed, write_rows

pytestmark = pytest.mark.slow

RULES = '[week]\nmin_rest = "10:00"\nvacation_limit = 1\nvacation_limits = { 2027-02-17 = 2 }\n'
PICKS = (
    "employee_id,vacation_weeks,choice_1,choice_2,choice_3\n"
    "1002,2,2027-02-08,2027-02-15,\n1001,2,2027-02-08,2027-02-15,2027-02-22\n1003,1,2027-02-15,2027-02-22,\n"
)


@pytest.fixture
def feed(tmp_path):
    return week_feed(tmp_path, [[(5, 11), (6, 12), (14, 20)]] * 5 + [[], []])


@pytest.fixture
def staff(tmp_path):
    (tmp_path / "staff.csv").write_text("employee_id,seniority\n" + "".join(f"100{n},{n}\n" for n in range(1, 6)))
    return tmp_path / "staff.csv"


@pytest.fixture
def picks(tmp_path):
    def write(text):
        (tmp_path / "vacation.csv").write_text(text)
        return tmp_path / "vacation.csv"

    return write


@pytest.fixture
def plan(feed, rules_file):
    return match(feed, all_days=True, rules=rules_file(RULES))


@pytest.fixture
def command(plan, out, staff, picks):
    plan.roster("20270201", 4, employees=staff).write(out)
    return lambda text: ("roster", out, "--employees", staff, "--vacation-picks", picks(text))


def weeks_away(rows):
    return {(row["employee_id"], int(row["week"])) for row in rows if row["assignment"] == "leave"}


def rows_in(plan):
    return plan.assignments.to_dict("records")


def test_seniority_decides_and_relief_drivers_take_whole_lines(command, feed, out):
    before = rows_of(out / "roster.csv")
    result = run(*command(PICKS))
    rows = rows_of(out / "roster.csv")
    assert (result.exit_code, weeks_away(rows)) == (0, {("1001", 2), ("1001", 3), ("1002", 3), ("1003", 4)})
    assert "1002 gets 1 of 2 weeks, from 2027-02-15. Full: 2027-02-08." in result.stderr
    assert "Still owed vacation: 1002 (1 week)." in result.stderr
    assert {row["line_id"] for row in rows if row["line_type"] == "vacation relief"} == {"V1", "V2"}
    for employee, week in weeks_away(rows):
        usual = [row for row in before if (row["employee_id"], row["week"]) == (employee, str(week))]
        (relief,) = {row["line_id"] for row in rows if (row["covers"], row["week"]) == (usual[0]["line_id"], str(week))}
        worked = [(row["date"], row["run_id"]) for row in rows if (row["line_id"], row["week"]) == (relief, str(week))]
        assert (relief[0], worked) == ("V", [(row["date"], row["run_id"]) for row in usual])
    assert {row["assignment"] for row in rows if row["week"] == "1" and row["line_id"][0] == "V"} == {"standby"}
    assert "Vacation relief" in (out / "bid-sheet.html").read_text("utf-8")
    assert gtfscrew.check(feed, out).ok


def test_a_second_round_keeps_the_first_and_its_limits(command, out):
    run(*command(PICKS))
    first = weeks_away(rows_of(out / "roster.csv"))
    result = run(*command(PICKS.replace("2027-02-15,\n", "2027-02-15,2027-02-01\n") + "1004,1,2027-02-22,,\n"))
    assert weeks_away(rows_of(out / "roster.csv")) == first | {("1002", 1)}
    assert "1004 gets 0 of 1 week. Full: 2027-02-22." in result.stderr


def test_the_audit_holds_a_relief_line_to_the_weekly_rules(command, feed, out):
    run(*command(PICKS))
    rows = rows_of(out / "roster.csv")
    next(row for row in rows if row["line_id"] == "V1").update(start_time="16:00:00", end_time="23:00:00")
    write_rows(out / "roster.csv", rows)
    (violation,) = gtfscrew.check(feed, out).summary["violations"]
    assert (violation["rule"], "line V1" in violation["message"]) == ("week.min_rest", True)


@pytest.mark.parametrize(
    "text",
    [
        "Badge #,Entitlement,Picks\n1001,1,3/1/2027 2/8/2027\n",
        'Employee,Weeks,Choices\n01001,1 week,"Monday, March 1, 2027; Feb 8"\n',
        "Employee ID,Week of,Choice #,Weeks entitled\n1001,8 Feb 2027,2,1\n1001,1 Mar 2027,1,\n",
        "id,2nd choice,First Choice,Vacation weeks\n1001,20270208,20270303,1\n",
        "id,From,To,Allowance\n1001,2027-03-01,2027-03-07,1\n",
    ],
)
def test_picks_are_read_as_people_write_them(plan, staff, picks, text):
    rostered = plan.roster("20270201", 5, employees=staff, vacation_picks=picks(text))
    assert weeks_away(rows_in(rostered)) == {("1001", 5)}


def test_the_employee_file_may_hold_the_entitlement(plan, staff, picks):
    staff.write_text("employee_id,Vacation weeks\n1001,1\n1002,3\n")
    rostered = plan.roster("20270201", 2, employees=staff, vacation_picks=picks("id,week\n1001,8 Feb\n1001,1 Feb\n"))
    assert weeks_away(rows_in(rostered)) == {("1001", 2)}
    assert "Still owed vacation: 1002 (3 weeks)." in str(rostered.summary["notices"])


def test_a_bad_file_names_its_row_and_changes_nothing(command, out):
    before = contents(out)
    assert "row 5: there is no employee '1009'" in refusal(*command(PICKS + "1009,1,2027-02-08,,\n"))
    assert contents(out) == before


def test_each_fault_in_the_picks_is_named(plan, staff, picks):
    for row, words in {
        "1002,1,20290208,1": "20290208 is outside the plan's dates",
        "1002,1,7,1": "'7' is not a date",
        "1002,,20270208,1": "nothing says how many weeks 1002 is entitled to",
        "1002,1.5,20270208,1": "vacation_weeks is '1.5'",
        "1001,3,20270208,2": "1001 has 3 weeks here, and 2 above",
        "1001,2,20270208,1": "1001 has rank 1 in row 2 too",
        "1001,2,20270203,2": "1001 asks twice for the week of 2027-02-01",
    }.items():
        text = f"employee_id,vacation_weeks,week,rank\n1001,2,20270201,1\n{row}\n"
        with pytest.raises(InputError, match=f"vacation.csv, row 3: {words}"):
            plan.roster("20270201", employees=staff, vacation_picks=picks(text))


def test_picks_need_a_limit(feed, staff, picks):
    with pytest.raises(InputError, match="Set vacation_limit"):
        match(feed, all_days=True).roster(employees=staff, vacation_picks=picks(PICKS))


def test_a_dated_limit_outranks_a_yearly_one():
    limits = {"vacation_limit": 2, "vacation_limits": {"12-25": 0, "2027-12-20": 1}}
    week = load_rules("belo-horizonte", {"week": limits}).week
    firsts = ("2026-12-21", "2027-12-20", "2027-12-27")
    assert [week.vacation_limit_from(datetime.date.fromisoformat(each)) for each in firsts] == [0, 1, 2]


@pytest.mark.parametrize(("limit", "open_dates"), [(1, ["20270208"]), (2, [])])
def test_a_late_sunday_is_never_followed_by_an_early_monday(tmp_path, rules_file, staff, picks, limit, open_dates):
    feed = week_feed(tmp_path, [[(5, 11)]] * 2 + [[(5, 11), (17, 23)]] * 3 + [[(17, 23)]] * 2)
    plan = match(feed, all_days=True, rules=rules_file(f'[week]\nmin_rest = "10:00"\nvacation_limit = {limit}'))
    on = {
        row["weekday"]: row["employee_id"] for row in rows_in(plan.roster("20270201", employees=staff)) if row["run_id"]
    }
    text = f"id,entitlement,week\n{on['Sun']},1,20270201\n{on['Mon']},1,20270208\n"
    rostered = plan.roster("20270201", 2, employees=staff, vacation_picks=picks(text))
    assert (rostered.ok, [work["date"] for work in rostered.summary["roster"]["open_work"]]) == (True, open_dates)
    assert ("No vacation relief driver is free" in str(rostered.summary["notices"])) == bool(open_dates)


def test_a_relief_line_that_covered_every_week_stands_by_when_the_leave_goes(plan, staff, picks, out, tmp_path):
    plan.roster("20270201", employees=staff, vacation_picks=picks("id,weeks,week\n1001,1,20270201\n")).write(out)
    write_rows(out / "roster.csv", rows_of(out / "roster.csv")[::-1])
    (tmp_path / "leave.csv").write_text("employee_id,from\n")
    assert run("roster", out, "--leave", tmp_path / "leave.csv").exit_code == 0
    assert [row["assignment"] for row in rows_of(out / "roster.csv") if row["line_id"] == "V1"] == ["standby"] * 5
    assert summary_in(out)["roster"]["covered_runs"] == 0


def test_a_relief_line_that_covers_in_every_week_keeps_its_own_week(feed, staff, out, rules_file):
    leave = rules_file("employee_id,from,to\n1001,2027-02-01,2027-02-14\n", "leave.csv")
    picks = rules_file("employee_id,picks\n1001,L1\n", "picks.csv")
    plan = match(feed, rules=rules_file(RULES), all_days=True).roster(
        20270201, 2, employees=staff, picks=picks, leave=leave
    )
    plan.write(out)
    assert set(plan.assignments.query("line_id == 'V1'").assignment) == {"run"}
    assert gtfscrew.check(feed, out).summary["roster"] == plan.summary["roster"] | {"lower_bound": None}
