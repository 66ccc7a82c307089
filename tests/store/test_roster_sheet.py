"""These tests cover edits to roster.csv, and what a roster keeps through a re-cut."""

import pytest

import gtfscrew
from tests.helpers import edit, match, refusal, rows_of, run, summary_in, week_feed, write_rows

pytestmark = pytest.mark.slow

MONDAY, TUESDAY = "20270201", "20270202"
BUSES = [(5, 11), (6, 12), (14, 20)]


@pytest.fixture
def feed(tmp_path, out):
    feed = week_feed(tmp_path, [BUSES] * 5 + [[], []])
    (tmp_path / "staff.csv").write_text("employee_id\n001\n002\n003\n")
    match(feed, all_days=True).write(out)
    run("roster", out, "--start", MONDAY, "--weeks", 3, "--employees", tmp_path / "staff.csv", "--assign", "seniority")
    return feed


def held(folder, date):
    rows = rows_of(folder / "tods/employee_run_dates.txt")
    return {row["employee_id"]: row["run_id"] for row in rows if row["date"] == date}


def swap(folder, column, one, other):
    rows = rows_of(folder / "roster.csv")
    first, second = (
        next(row for row in rows if (row["line_id"], row["date"]) == (line, MONDAY)) for line in (one, other)
    )
    first[column], second[column] = second[column], first[column]
    write_rows(folder / "roster.csv", rows)


@pytest.mark.parametrize("column", ["run_id", "employee_id", "line_id"])
def test_a_swap_in_any_column_is_applied_and_stays(feed, out, column):
    swap(out, column, "L1", "L2")
    for _ in range(2):
        assert run("roster", out, "--start", MONDAY, "--weeks", 3).exit_code == 0
        assert (held(out, MONDAY), held(out, TUESDAY)["001"]) == ({"001": "2", "002": "1", "003": "3"}, "1")
    assert gtfscrew.check(feed, out).ok


def test_an_illegal_edit_is_found_by_check_and_applied_with_its_violation(feed, out):
    swap(out, "run_id", "L1", "L3")
    assert [each.rule for each in gtfscrew.check(feed, out).violations] == ["week.min_rest"]
    assert (run("roster", out).exit_code, summary_in(out)["roster"]["weeks"], held(out, MONDAY)["001"]) == (1, 3, "3")
    assert "Not ready to post" in (out / "bid-sheet.html").read_text("utf-8")
    mine = (out / "roster.csv").read_bytes()
    assert (run("roster", out, "--rebuild").exit_code, (out / "edited/2/roster.csv").read_bytes()) == (0, mine)


def test_ids_that_a_spreadsheet_retyped_are_restored(feed, out):
    write_rows(
        out / "roster.csv", [row | {"employee_id": int(row["employee_id"])} for row in rows_of(out / "roster.csv")]
    )
    assert (run("roster", out).exit_code, list(held(out, MONDAY))) == (0, ["001", "002", "003"])


def test_a_run_that_does_not_exist_names_its_row(feed, out):
    edit(out / "roster.csv", "Mon,crew-20270104,1,", "Mon,crew-20270104,99,")
    assert "roster.csv, row 2" in refusal("roster", out)


def test_a_re_cut_keeps_the_lines_whose_runs_survive(feed, out, tmp_path):
    before = (out / "roster.csv").read_bytes()
    recut = ("plan", feed, "--from", out, "-o", out, "--method", "matching")
    assert (run(*recut).exit_code, (out / "roster.csv").read_bytes()) == (0, before)
    week_feed(tmp_path, [BUSES, [*BUSES[:2], (14, 20), (7, 13)], BUSES, BUSES, BUSES[:2], [], []])
    result = run(*recut)
    assert (result.exit_code, "Kept 2 of the earlier roster's 3 lines" in result.stderr) == (0, True)
    assert held(out, MONDAY) == {"001": "1", "002": "2", "003": "3"}
    assert gtfscrew.check(feed, out).ok
