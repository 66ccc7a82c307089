"""Weekly lines."""

import zipfile
from collections import Counter

import openpyxl
import pytest
from tods_validate.testing import assert_feed_valid

import gtfscrew
from gtfscrew.roster.week import day_off_patterns
from gtfscrew.rules.schema import Week
from tests.helpers import (
    CALENDAR,
    TINY,
    TOWN,
    make_feed,
    match,
    rows_of,
    run,
    summary_in,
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


def test_a_roster_past_the_feed_s_end_says_so(out):
    match(TINY).write(out)
    assert "9 dates outside the feed's period" in run("roster", out, "--start", 20270125, "--weeks", 2).stderr


def test_rest_holds_from_one_week_into_the_next(tmp_path, out, rules_file):
    calendar = CALENDAR + "mon,1,0,0,0,0,0,0,20270104,20270131\nsun,0,0,0,0,0,0,1,20270104,20270131\n"
    feed = make_feed(tmp_path, "a x A 5:00 A 9:00 service=mon", "b x A 20:00 A 24:00 service=sun", calendar=calendar)
    match(feed, all_days=True).write(out)
    run("roster", out, "--weeks", 2)
    rows = rows_of(out / ASSIGNMENTS)
    assert [row["employee_id"] for row in rows] == ["E1", "E2", "E1", "E2"]
    write_rows(out / ASSIGNMENTS, [row | {"employee_id": "E1"} for row in rows])
    assert [(each.rule, each.amount) for each in gtfscrew.check(feed, out).violations] == [("week.min_rest", 360)]
