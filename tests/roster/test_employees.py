"""Employee files, and who gets which line."""

import pytest

import gtfscrew
from tests.helpers import TINY, contents, match, rows_of, run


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
