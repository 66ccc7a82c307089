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


@pytest.mark.slow
def test_report_times_follow_the_sign_ons(leave_command, out):
    standbys = {(row["line_id"], row["start_time"]) for row in rows_of(out / "roster.csv") if not row["run_id"]}
    assert standbys == {("X1", "05:00:00"), ("X2", "13:00:00")}


@pytest.mark.slow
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


@pytest.mark.slow
def test_leave_stays_until_another_file_replaces_it(leave_command, out):
    run(*leave_command("employee_id,from\nE1,20270202\n"))
    run("roster", out, "--start", 20270201, "--weeks", 3)
    assert summary_in(out)["roster"]["covered_runs"] == 1
    run(*leave_command("employee_id,from\n"))
    assert summary_in(out)["roster"]["covered_runs"] == 0


@pytest.mark.slow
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


def late_dates(rows):
    """Return the dates that have a standby, and a run that signs on before every standby."""
    firsts = {}
    for row in sorted(rows, key=lambda row: row["start_time"], reverse=True):
        firsts.setdefault(row["date"], {})[row["assignment"]] = row["start_time"]
    return [date for date, own in firsts.items() if own.get("standby", "") > own["run"]]


@pytest.mark.parametrize("count", [1, 3])
def test_a_spare_driver_reports_by_each_day_s_first_sign_on(tmp_path, rules_file, count):
    feed = week_feed(tmp_path, [[(4, 10), (9, 15), (13, 19), (16, 22)]] * 5 + [[(6, 12), (15, 21)], [(11, 17)]])
    rules = rules_file(f'[week]\nmax_days = 5\nmin_rest = "11:00"\nextraboard_count = {count}')
    plan = match(feed, all_days=True, rules=rules).roster("20270308", 2)
    rows = plan.assignments.to_dict("records")
    assert (plan.ok, late_dates(rows), sum(row["assignment"] == "standby" for row in rows)) == (True, [], 10 * count)


def test_another_spare_driver_reports_early_when_the_first_is_away(leave_command, out):
    early = next(row["employee_id"] for row in rows_of(out / "roster.csv") if row["line_id"] == "X1")
    assert run(*leave_command(f"employee_id,from\n{early},20270203\nE1,20270210\n")).exit_code == 0
    assert late_dates(rows_of(out / "roster.csv")) == []


def test_a_report_that_rest_delays_is_named(feed, rules_file, tmp_path):
    plan = match(feed, all_days=True, rules=rules_file('[week]\nmin_rest = "11:00"\nextraboard_count = 1'))
    (tmp_path / "leave.csv").write_text("employee_id,from\nE4,20270202\n")
    plan = plan.roster("20270201", leave=tmp_path / "leave.csv")
    assert late_dates(plan.assignments.to_dict("records")) == ["20270203"]
    assert "On 2027-02-03, the first run signs on before" in str(plan.summary["notices"])
