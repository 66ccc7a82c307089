"""These tests check how employee files are read, and who gets which line."""

import pytest

import gtfscrew
from gtfscrew.roster.employees import read_employees
from tests.helpers import TINY, TOWN, contents, match, rows_of, run, week_feed, write_rows


@pytest.fixture
def roster_with_staff(out, tmp_path):
    match(TINY).write(out)

    def roster(text, *options):
        (tmp_path / "staff.csv").write_text(text, "utf-16")
        result = run("roster", out, "--employees", tmp_path / "staff.csv", *options)
        return result, {
            row["run_id"]: row["employee_id"] for row in rows_of(out / "roster.csv")
        } if result.exit_code < 2 else None

    return roster


@pytest.mark.slow
def test_preferences_are_matched_and_seniority_bids_in_order(roster_with_staff):
    staff = "Staff list\nEmployee ID;Seniority;Shift\n007;1;\nNA;2;Early\n"
    assert roster_with_staff(staff)[1] == {"1": "NA", "2": "007"}
    assert roster_with_staff(staff, "--assign", "seniority")[1] == {"1": "007", "2": "NA"}


@pytest.mark.slow
def test_too_few_employees_leaves_open_lines(roster_with_staff, out):
    result, runs = roster_with_staff("employee_id,shift\ne1,late\n")
    assert (result.exit_code, runs) == (0, {"1": "", "2": "e1"})
    assert "1 open line (L1)" in result.stderr
    assert gtfscrew.check(TINY, out).ok


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("employee_id\na\nb\na", "staff.csv, row 4: employee_id 'a' is also in row 2"),
        ("employee_id\na\nTotal", "row 3: employee_id is 'Total'"),
        ("employee_id,shift\na,erly", "row 2: unknown shift 'erly'. Did you mean 'early'?"),
        ("employee_id,days_off\na,Sat Fryday", "row 2: unknown days_off 'fryday'"),
        ("employee_id,status\na,casual", "row 2: unknown status 'casual'"),
        ("employee_id,max_hours\na,1.0417", "row 2: max_hours is '1.0417'"),
        ("employee_id,seniority\na,Y", "row 2: seniority is 'Y'"),
        ("employee_id,depot\na,north", "row 2: unknown depot 'north'"),
    ],
)
def test_a_bad_employee_file_names_its_row_and_changes_nothing(roster_with_staff, out, text, words):
    before = contents(out)
    result, _ = roster_with_staff(text)
    assert (result.exit_code, contents(out)) == (2, before)
    assert words in result.stderr


def test_preferences_for_days_off_splits_and_depot_are_followed(town_copy, tmp_path):
    (tmp_path / "staff.csv").write_text("employee_id,days_off,splits,depot\na,weekend,no,garage\nb,,yes,\n")
    run("roster", town_copy, "--employees", tmp_path / "staff.csv")
    splits = {(row["service_id"], row["run_id"]): row["splits"] for row in rows_of(town_copy / "duties.csv")}
    first, second = ([row for row in rows_of(town_copy / "roster.csv") if row["employee_id"] == name] for name in "ab")
    assert not {"Sat", "Sun"} & {row["weekday"] for row in first}
    assert {splits[row["service_id"], row["run_id"]] for row in first} == {"0"}
    assert "1" in {splits[row["service_id"], row["run_id"]] for row in second}


def test_values_are_read_as_people_type_them(tmp_path):
    (tmp_path / "staff.csv").write_text(
        'ID,Seniority,Days off,Splits,Status,Max hours\na,"1,200",Fri-Sun,Y,Part time,"27,5"\n'
        "b,9,Sat and Sun,N,FT,40:00\n"
    )
    people, _ = read_employees(tmp_path / "staff.csv", [])
    assert [(each.seniority, each.days_off, each.splits, each.part_time, each.max_work) for each in people] == [
        (1200, {4, 5, 6}, 1, True, 27.5 * 3600),
        (9, {5, 6}, -1, False, 40 * 3600),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("assign", ["preference", "seniority"])
def test_seniority_decides_who_has_work(roster_with_staff, assign):
    result, runs = roster_with_staff(
        "employee_id,seniority,shift\njunior,3,late\nsecond,2,early\nfirst,1,early\n", "--assign", assign
    )
    assert (runs, "1 employee without a line: junior" in result.stderr) == ({"1": "first", "2": "second"}, True)


@pytest.mark.slow
def test_a_senior_gets_the_full_time_line_whatever_the_preferences(tmp_path, rules_file):
    rules = rules_file(
        'extends = "north-america"\n[duty_types.tripper]\nmax_share = "none"\n[limits]\nmax_spread = "9:00"'
    )
    feed = week_feed(tmp_path, [[(6, 9), (12, 19)]] * 5 + [[], []])
    (tmp_path / "staff.csv").write_text("employee_id,shift\nsenior,early\njunior,late\n")
    table = match(feed, all_days=True, rules=rules).roster(employees=tmp_path / "staff.csv").assignments
    assert dict(zip(table.employee_id, table.line_type, strict=True)) == {"senior": "full-time", "junior": "part-time"}


@pytest.mark.slow
def test_status_and_max_hours_limit_the_lines_that_suit(out, tmp_path):
    match(TOWN, all_days=True, rules="north-america").write(out)
    staff = "employee_id,status,max_hours\npart,part-time,\nfull,full-time,\nshort,,20\nnone,full-time,4\n"
    (tmp_path / "staff.csv").write_text(staff)
    result = run("roster", out, "--employees", tmp_path / "staff.csv")
    rows = {
        name: [row for row in rows_of(out / "roster.csv") if row["employee_id"] == name]
        for name in ("part", "full", "short")
    }
    assert [rows[name][0]["line_type"] for name in ("part", "full")] == ["part-time", "full-time"]
    assert 0 < sum(float(row["work_minutes"]) for row in rows["short"]) <= 20 * 60
    assert "1 employee without a line: none" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    "picks",
    [
        'employee_id,picks\n7,"L2, L1"\nb,2 1\n',
        "Badge;1st choice;2nd choice\nB;l2;l1\n007;Line 2;\n",
        "employee_id,line_id,rank\n007,L1,2\n007,L2,1\nb,L2,1\n",
        "employee_id,choice_1\n007,L2-L1\nb,L2\n",
    ],
)
def test_picks_are_awarded_by_seniority(roster_with_staff, tmp_path, picks):
    (tmp_path / "picks.csv").write_text(picks)
    result, runs = roster_with_staff(
        "employee_id,seniority,shift\nb,2,late\n007,1,early\n", "--picks", tmp_path / "picks.csv"
    )
    assert (runs, "1 got their first pick" in result.stderr) == ({"1": "b", "2": "007"}, True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("picks", "words"),
    [
        ("employee_id,picks\na,L9", "picks.csv, row 2: there is no line 'L9'"),
        ("employee_id,picks\nz,L1", "row 2: there is no employee 'z'"),
        ("employee_id,line,rank\na,L1,1\na,L2,1", "row 3: a has rank 1 in row 2 too"),
        ("employee_id,wish\na,L1", "lists no pick"),
    ],
)
def test_a_bad_pick_names_its_row(roster_with_staff, tmp_path, picks, words):
    (tmp_path / "picks.csv").write_text(picks)
    result, _ = roster_with_staff("employee_id\na\n", "--picks", tmp_path / "picks.csv")
    assert (result.exit_code, words in result.stderr) == (2, True)


@pytest.mark.slow
def test_an_award_outlasts_the_staff_file_and_names_follow_their_ids(out, rules_file):
    match(TINY).write(out)
    staff = rules_file("employee_id,name,seniority,shift\n1,First,1,early\n2,Second,2,late", "staff.csv")
    run(
        "roster", out, "--weeks", 2, "--employees", staff, "--picks", rules_file("employee_id,picks\n1,L2", "picks.csv")
    )

    def staffing():
        rows = rows_of(out / "roster.csv")
        return len(rows), {(row["line_id"], row["employee_id"], row["employee_name"]) for row in rows}

    assert "keep the lines that they won" in run("roster", out, "--employees", staff).stderr
    assert staffing() == (20, {("L2", "1", "First"), ("L1", "2", "Second")})
    assert (
        "lines or leave that this one does not"
        in run("roster", out, "--employees", staff, "--assign", "seniority").stderr
    )
    write_rows(
        out / "roster.csv", [row | {"employee_id": 3 - int(row["employee_id"])} for row in rows_of(out / "roster.csv")]
    )
    run("roster", out)
    assert {each[1:] for each in staffing()[1]} == {("1", "First"), ("2", "Second")}
