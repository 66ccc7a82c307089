"""Weekly lines, employees, and the audit of both."""

import zipfile
from collections import Counter

import openpyxl
import pytest
from tods_validate.testing import assert_feed_valid

import gtfscrew
from gtfscrew.roster.week import day_off_patterns
from gtfscrew.rules.schema import Week
from tests.helpers import CALENDAR, TINY, TOWN, contents, make_feed, match, rows_of, run, summary_in, write_rows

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


@pytest.mark.parametrize(
    ("counts", "week", "lines"),
    [
        ([2] * 7, {"max_days": 5}, 3),
        ([2] * 7, {"max_days": 4}, 4),
        ([2, 1, 2, 1, 2, 1, 1], {"days_off_together": 2}, 3),
        ([6] * 7, {"max_days": 6}, 7),
    ],
)
def test_the_bound_on_lines(counts, week, lines):
    assert len(day_off_patterns(counts, Week(**week))) == lines


@pytest.fixture
def staffed(out, tmp_path):
    match(TINY).write(out)

    def roster(text, *options):
        (tmp_path / "staff.csv").write_text(text, "utf-16")
        result = run("roster", out, "--employees", tmp_path / "staff.csv", *options)
        return result, {
            row["run_id"]: row["employee_id"] for row in rows_of(out / "roster.csv")
        } if result.exit_code < 2 else None

    return roster


def test_preferences_are_matched_and_seniority_bids_in_order(staffed):
    staff = "Staff list\nEmployee ID;Seniority;Shift\n007;1;\nNA;2;Early\n"
    assert staffed(staff)[1] == {"1": "NA", "2": "007"}
    assert staffed(staff, "--assign", "seniority")[1] == {"1": "007", "2": "NA"}


def test_a_roster_past_the_feed_s_end_says_so(out):
    match(TINY).write(out)
    assert "9 dates outside the feed's period" in run("roster", out, "--start", 20270125, "--weeks", 2).stderr


def test_too_few_employees_leaves_open_lines(staffed, out):
    result, runs = staffed("employee_id,shift\ne1,late\n")
    assert (result.exit_code, runs) == (0, {"1": "", "2": "e1"})
    assert "1 open line (L1)" in result.stderr
    assert gtfscrew.check(TINY, out).ok


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("employee_id\na\nb\na", "staff.csv, row 4: employee_id 'a' is also in row 2"),
        ("employee_id\na\nTotal", "row 3: employee_id is 'Total'"),
        ("employee_id,shift\na,erly", "row 2: unknown shift 'erly'. Did you mean 'early'?"),
        ("employee_id,days_off\na,Sat Fryday", "row 2: unknown days_off 'fryday'"),
        ("employee_id,depot\na,north", "row 2: unknown depot 'north'"),
    ],
)
def test_a_bad_employee_file_names_its_row_and_changes_nothing(staffed, out, text, words):
    before = contents(out)
    result, _ = staffed(text)
    assert (result.exit_code, contents(out)) == (2, before)
    assert words in result.stderr


def test_days_off_splits_and_depot_wishes_are_heeded(town_copy, tmp_path):
    (tmp_path / "staff.csv").write_text("employee_id,days_off,splits,depot\na,weekend,no,garage\nb,,yes,\n")
    run("roster", town_copy, "--employees", tmp_path / "staff.csv")
    splits = {(row["service_id"], row["run_id"]): row["splits"] for row in rows_of(town_copy / "duties.csv")}
    first, second = ([row for row in rows_of(town_copy / "roster.csv") if row["employee_id"] == name] for name in "ab")
    assert not {"Sat", "Sun"} & {row["weekday"] for row in first}
    assert {splits[row["service_id"], row["run_id"]] for row in first} == {"0"}
    assert "1" in {splits[row["service_id"], row["run_id"]] for row in second}


@pytest.mark.parametrize(
    ("key", "at_limit", "past", "amount"),
    [
        ("min_rest", '"16:30"', '"16:31"', 1),
        ("min_weekly_rest", '"64:30"', '"64:31"', 1),
        ("max_work", '"37:30"', '"37:29"', 1),
        ("max_driving", '"33:20"', '"33:19"', 1),
        ("max_days", 5, 4, 1),
        ("days_off_together", "2\nmax_days = 5", "3\nmax_days = 4", 1),
    ],
)
def test_weekly_rules_at_their_limits(out, rules_file, key, at_limit, past, amount):
    match(TINY).write(out)
    run("roster", out)
    assert gtfscrew.check(TINY, out, rules_file(f"[week]\n{key} = {at_limit}")).ok
    stricter = rules_file(f"[week]\n{key} = {past}")
    assert (f"week.{key}", amount) in {
        (each.rule, each.amount) for each in gtfscrew.check(TINY, out, stricter).violations
    }
    match(TINY, rules=stricter).write(out)
    assert not (out / "roster.csv").exists()
    assert run("roster", out, "--weeks", 2).exit_code == run("check", TINY, out).exit_code == 0


def test_rest_holds_from_one_week_into_the_next(tmp_path, out, rules_file):
    calendar = CALENDAR + "mon,1,0,0,0,0,0,0,20270104,20270131\nsun,0,0,0,0,0,0,1,20270104,20270131\n"
    feed = make_feed(tmp_path, "a x A 5:00 A 9:00 service=mon", "b x A 20:00 A 24:00 service=sun", calendar=calendar)
    match(feed, all_days=True).write(out)
    run("roster", out, "--weeks", 2)
    rows = rows_of(out / ASSIGNMENTS)
    assert [row["employee_id"] for row in rows] == ["E1", "E2", "E1", "E2"]
    write_rows(out / ASSIGNMENTS, [row | {"employee_id": "E1"} for row in rows])
    assert [(each.rule, each.amount) for each in gtfscrew.check(feed, out).violations] == [("week.min_rest", 360)]


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda rows: rows[1:], "unassigned-run"),
        (lambda rows: [*rows, rows[0] | {"employee_id": "other"}], "doubly-assigned-run"),
        (lambda rows: [*rows, rows[0] | {"date": "20270109"}], "unknown-run"),
        (lambda rows: [row | {"employee_id": "E1"} for row in rows], "two-runs-a-day"),
    ],
)
def test_broken_assignments(out, change, rule):
    match(TINY).write(out)
    run("roster", out)
    write_rows(out / ASSIGNMENTS, change(rows_of(out / ASSIGNMENTS)))
    assert rule in {violation.rule for violation in gtfscrew.check(TINY, out).violations}
