"""These tests read tasks.csv as spreadsheets and accidents leave it."""

import pytest

from gtfscrew.reading.ids import may_be_retyped
from tests.helpers import TINY, change_runs, edit, match, refusal, run, runs_in


def recut(folder):
    return run("plan", TINY, "--from", folder, "--keep", "all", "-o", folder, "--method", "matching")


@pytest.fixture
def plan(out):
    match(TINY).write(out)
    return out


@pytest.mark.slow
@pytest.mark.parametrize("kept", [0, 1])
def test_an_empty_file_is_refused(plan, kept):
    (plan / "tasks.csv").write_text("".join((plan / "tasks.csv").read_text().splitlines(keepends=True)[:kept]))
    assert "tasks.csv is empty" in refusal("plan", TINY, "--from", plan, "--keep", "all", "-o", plan)


@pytest.mark.slow
@pytest.mark.parametrize("last", ["T6,1", "T6,", "T", ""])
def test_a_cut_off_file_counts_its_missing_rows_and_moves_no_task(plan, last):
    change_runs(plan, lambda row: row["run_id"].replace("2", "12"))
    text = (plan / "tasks.csv").read_text()
    (plan / "tasks.csv").write_text(text[: text.index("T6")] + last)
    assert "no row for 3 of the plan's 8 tasks (T6, T7, T8)" in recut(plan).stderr
    assert runs_in(plan)[:5] == ["1", "1", "1", "1", "12"]


@pytest.mark.slow
def test_stray_quotes_are_named(plan):
    edit(plan / "tasks.csv", "T2,1,bus1", 'T2,1,"bus1')
    edit(plan / "tasks.csv", "T4,1,bus1", 'T4,1,bus1"')
    said = recut(plan).stderr
    assert "no row for 2 of the plan's 8 tasks (T3, T4)" in said
    assert "quotation mark that is never closed" in said


@pytest.mark.slow
@pytest.mark.parametrize(("run_id", "saved"), [("001", "1"), ("1-2", "2-Jan"), ("3E5", "3.00E+05")])
def test_a_retyped_run_keeps_its_id_and_takes_the_tasks_moved_to_it(plan, run_id, saved):
    change_runs(plan, lambda row: {"T7": run_id, "T8": run_id}.get(row["task_id"], f"r{row['run_id']}"))
    recut(plan)
    change_runs(plan, lambda row: saved if row["run_id"] == run_id or row["task_id"] == "T6" else row["run_id"])
    assert f"{run_id} as {saved}" in recut(plan).stderr
    assert runs_in(plan).count(run_id) == 3


@pytest.mark.slow
def test_runs_that_a_spreadsheet_merged_stay_apart(plan):
    change_runs(plan, lambda row: {"1": "01", "2": "001"}[row["run_id"]])
    recut(plan)
    change_runs(plan, lambda row: "1")
    assert (recut(plan).exit_code, runs_in(plan)) == (0, ["01"] * 4 + ["001"] * 4)


@pytest.mark.parametrize(
    ("original", "cells"),
    [
        ("1-2", ["1-Feb", "02.01.2027", "1/2/27", "2027-01-02 00:00:00", "46389"]),
        ("3E5", ["300000", "3,00E+05"]),
        ("MAR1", ["1-Mar"]),
        ("1.10", ["1.1"]),
        ("6:30", ["06:30:00", "6:30:00 AM"]),
        ("123456789012345678", ["1.23457E+17"]),
    ],
)
def test_what_spreadsheets_do(original, cells):
    assert [cell for cell in cells if not may_be_retyped(original, cell)] == []


@pytest.mark.parametrize(("original", "cell"), [("3", "903"), ("1", "01"), ("1-2", "2-1"), ("1-2", "12"), ("A1", "a1")])
def test_what_only_people_do(original, cell):
    assert not may_be_retyped(original, cell)
