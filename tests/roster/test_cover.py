"""These tests check the extraboard's standbys, and its cover of leave."""

import pytest

import gtfscrew
from tests.helpers import match, refusal, rows_of, run, summary_in, week_feed


@pytest.fixture
def feed(tmp_path):
    return week_feed(tmp_path, [[(5, 11), (6, 12), (13, 19), (14, 20)]] * 5 + [[], []])


@pytest.fixture
def leave_command(feed, out, rules_file, tmp_path):
    match(feed, all_days=True, rules=rules_file('[week]\nextraboard_share = "50%"')).write(out)
    run("roster", out, "--start", 20270201, "--weeks", 2)

    def leave(text):
        (tmp_path / "leave.csv").write_text(text)
        return ("roster", out, "--leave", tmp_path / "leave.csv")

    return leave


def test_report_times_follow_the_sign_ons(leave_command, out):
    standbys = {(row["line_id"], row["start_time"]) for row in rows_of(out / "roster.csv") if not row["run_id"]}
    assert standbys == {("X1", "05:00:00"), ("X2", "13:00:00")}


def test_leave_goes_to_the_extraboard_or_is_open(leave_command, feed, out):
    result = run(
        *leave_command(
            "Employee,Start date,End date,Reason\nE1,2027-02-02,2027-02-03,\ne2,20270203,,\nE3,3 Feb 2027,,\n"
        )
    )
    figures, rows = summary_in(out)["roster"], rows_of(out / "roster.csv")
    assert (result.exit_code, figures["weeks"], figures["covered_runs"]) == (0, 2, 3)
    assert [work["date"] for work in figures["open_work"]] == ["20270203"]
    assert "open work still needs drivers" in result.stdout
    assert [row["assignment"] for row in rows if row["employee_id"] == "E1"][:4] == ["run", "leave", "leave", "run"]
    assert {row["line_type"] for row in rows if row["covers"] and row["line_id"]} == {"extraboard"}
    checked = gtfscrew.check(feed, out)
    assert (checked.ok, checked.summary["roster"]["open_work"]) == (True, figures["open_work"])


def test_leave_stays_until_another_file_replaces_it(leave_command, out):
    run(*leave_command("employee_id,from\nE1,20270202\n"))
    run("roster", out, "--start", 20270201, "--weeks", 3)
    assert summary_in(out)["roster"]["covered_runs"] == 1
    run(*leave_command("employee_id,from\n"))
    assert summary_in(out)["roster"]["covered_runs"] == 0


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("E1,05/06/2027,07/06/2027", "row 2: in '05/06/2027' the order of day and month is unclear"),
        ("E1,20270203,20270202", "row 2: leave from 20270203 to 20270202"),
        ("E99,20270203,", "row 2: there is no employee 'E99'"),
    ],
)
def test_bad_leave_names_its_row(leave_command, row, words):
    assert words in refusal(*leave_command(f"employee_id,from,to\n{row}\n"))
