"""Staff, leave, picks and awards last through every command, and the roster follows them."""

import datetime
import json
import shutil
import zipfile

import pytest

import gtfscrew
from gtfscrew.store.people_files import read_people
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import FIXTURES, contents, edit, match, refusal, rows_of, run, summary_in, write_rows

pytestmark = pytest.mark.slow

CASE, ROTA = (FIXTURES / "cases" / name for name in ("leave-lost-when-extended", "rota-passes-max-hours"))
FEED = CASE / "feed"
AWAY = [("1001", f"202701{day}") for day in range(14, 23)]
STAFF = "Badge,Name,Seniority,Qualifications,Phone\n" + "".join(
    f'{1000 + rank},Driver {rank},{rank},"route 1, artic",+1 555\n' for rank in range(1, 13)
)


@pytest.fixture(scope="module")
def week_plan():
    return match(FEED, all_days=True, rules=CASE / "rules.toml", jobs=1)


@pytest.fixture(scope="module")
def bid(week_plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bid")
    (folder / "staff.csv").write_text(STAFF)
    (folder / "picks.csv").write_text("employee_id,picks\n1001,L3 L1\n1002,L3 L2\n")
    files = {"employees": folder / "staff.csv", "picks": folder / "picks.csv", "leave": CASE / "leave.csv"}
    week_plan.roster("20270104", 2, **files).write(folder / "plan")
    return folder / "plan"


@pytest.fixture
def plan(bid, out):
    return shutil.copytree(bid, out)


def away(folder):
    return [(row["employee_id"], row["date"]) for row in rows_of(folder / "roster.csv") if row["assignment"] == "leave"]


def drivers(folder):
    return {row["line_id"]: row["employee_id"] for row in rows_of(folder / "roster.csv") if row["line_id"]}


def record(folder, kind):
    return [tuple(row.values()) for row in rows_of(folder / f"people/{kind}.csv")]


def test_leave_beyond_the_roster_is_there_when_it_is_extended(plan):
    assert away(plan) == AWAY[:4]
    before = contents(plan / "people")
    assert run("roster", plan, "--weeks", 4).exit_code == 0
    assert (away(plan), contents(plan / "people"), (plan / "edited").exists()) == (AWAY, before, False)
    assert gtfscrew.check(FEED, plan).ok
    last = rows_of(plan / "people/staff.csv")[-1]
    assert (last["employee_id"], last["qualifications"], last["Phone"]) == ("1012", "route 1, artic", "'+1 555")
    assert "1012" not in drivers(plan).values()


def test_a_rota_suits_only_if_all_its_lines_keep_to_max_hours(out):
    match(ROTA / "feed", all_days=True, rules=ROTA / "rules.toml").roster(employees=ROTA / "staff.csv").write(out)
    result = run("roster", out, "--weeks", 4)
    assert (result.exit_code, "without a line: 1001" in result.stderr) == (0, True)
    assert sorted(drivers(out).values()) == ["", "1002"]
    edit(out / "people/awards.csv", ",\r\n", ",1001\r\n")
    assert run("roster", out).exit_code == 1
    assert [each.rule for each in gtfscrew.check(ROTA / "feed", out).violations] == ["max-hours"] * 2


def test_python_adds_leave_and_keeps_the_awards(week_plan, rules_file):
    more = rules_file("employee_id,date\n1002,20270105\n", "more.csv")
    picks = rules_file("employee_id,picks\n1001,L3\n", "picks.csv")
    first = week_plan.roster(weeks=2, employees=CASE / "staff.csv", picks=picks, leave=CASE / "leave.csv")
    rows = first.roster(weeks=4, add_leave=more).assignments.query("assignment == 'leave'")
    assert sorted(zip(rows.employee_id, rows.date, strict=True)) == [*AWAY, ("1002", "20270105")]
    assert set(rows.query("employee_id == '1001'").line_id) == {"L3"}


def test_leave_is_added_or_replaced(plan, rules_file):
    more = rules_file("employee_id,from,Reason\n1012,20270301,Jury\n", "more.csv")
    run("roster", plan, "--add-leave", more)
    jury = ("1012", "2027-03-01", "2027-03-01", "Jury")
    assert record(plan, "leave") == [("1001", "2027-01-14", "2027-01-22", ""), jury]
    run("roster", plan, "--leave", more)
    assert (record(plan, "leave"), away(plan)) == ([jury], [])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("77,20270201,", "row 2: there is no employee '77'"),
        ("1002,20290201,", "row 2: the leave of 1002 from 20290201 to 20290201 is outside the dates"),
        ("1001,20270122,20270125", "row 2: the leave of 1001 from 20270122 to 20270125 overlaps their leave that is"),
        ("1002,20270201,20270205\n1002,20270205,", "overlaps their leave in row 2"),
    ],
)
def test_bad_leave_names_its_row_and_changes_nothing(plan, rules_file, rows, words):
    before, more = contents(plan), rules_file(f"employee_id,from,to\n{rows}\n", "more.csv")
    assert words in refusal("roster", plan, "--add-leave", more)
    assert contents(plan) == before


@pytest.mark.parametrize(
    ("kind", "old", "new", "words"),
    [
        ("awards", "L1,", "L1,7", "row 2: there is no employee"),
        ("awards", "L3,1001", "L3,1002", "row 4: employee 1002 is also in row 3"),
        ("picks", "1002,", "77,", "row 3: there is no employee '77'"),
        ("leave", "2027-", "2029-", "row 2: the leave of 1001"),
    ],
)
def test_a_bad_record_stops_every_command(plan, kind, old, new, words):
    edit(plan / f"people/{kind}.csv", old, new)
    before = contents(plan)
    for command in (("roster", plan), ("check", FEED, plan), ("plan", FEED, "--from", plan, "-o", plan)):
        assert f"people/{kind}.csv, {words}" in refusal(*command)
    assert contents(plan) == before


def test_edited_records_are_checked_and_applied_even_after_a_save_in_the_workbench(plan):
    edit(plan / "people/leave.csv", "2027-01-14", "2027-01-08")
    edit(plan / "people/awards.csv", "L2,1002", "L2,1012")
    OpenPlan(plan).save()
    checked = run("check", FEED, plan)
    assert (checked.exit_code, "on leave" in checked.output, "people/awards.csv" in checked.output) == (1, True, True)
    assert run("roster", plan).exit_code == 0
    assert (away(plan)[0], drivers(plan)["L2"]) == (("1001", "20270108"), "1012")
    assert "people/" not in run("check", FEED, plan).output


def test_edited_picks_award_again_and_a_leaver_s_line_goes_to_a_spare(plan):
    edit(plan / "people/picks.csv", "L3 L1", "L1")
    run("roster", plan)
    before = drivers(plan)
    assert (before["L1"], before["L3"]) == ("1001", "1002")
    write_rows(plan / "people/staff.csv", rows_of(plan / "people/staff.csv")[1:])
    assert "without their lines and leave: 1001" in run("roster", plan).stderr
    assert (drivers(plan), record(plan, "leave")) == (before | {"L1": str(1001 + len(before))}, [])


def test_leave_and_drivers_typed_into_the_roster_become_records(plan):
    rows = rows_of(plan / "roster.csv")
    day = next(row for row in rows if row["employee_id"] == "1002")
    rows.append(day | {"line_id": "", "employee_id": "", "employee_name": "", "covers": "L2"})
    day |= {"assignment": "leave", "run_id": ""}
    write_rows(plan / "roster.csv", [row | {"employee_id": "1012"} if row["line_id"] == "L3" else row for row in rows])
    assert run("roster", plan).exit_code == 0
    date = str(datetime.date.fromisoformat(day["date"]))
    assert record(plan, "leave") == [("1001", "2027-01-14", "2027-01-22"), ("1002", date, date)]
    assert (dict(record(plan, "awards"))["L3"], away(plan)) == ("1012", [("1002", day["date"])])


def test_a_day_of_leave_taken_out_of_the_roster_leaves_the_record(plan):
    rows = rows_of(plan / "roster.csv")
    write_rows(plan / "roster.csv", [row for row in rows if (row["employee_id"], row["date"]) != AWAY[1]])
    run("roster", plan)
    assert record(plan, "leave") == [("1001", "2027-01-14", "2027-01-14"), ("1001", "2027-01-16", "2027-01-22")]


def test_staff_and_leave_outlast_new_lines_and_a_new_plan(plan, week_plan):
    before = record(plan, "staff"), record(plan, "leave")
    run("roster", plan, "--rebuild")
    assert (record(plan, "picks"), away(plan)) == ([], AWAY[:4])
    with pytest.warns(UserWarning, match="The roster went with its plan"):
        week_plan.write(plan)
    run("roster", plan, "--weeks", 3)
    assert ((record(plan, "staff"), record(plan, "leave")), away(plan)) == (before, AWAY)


def test_the_leave_of_a_stand_in_whose_line_is_gone_stays_readable(week_plan, out, rules_file):
    week_plan.roster(leave=rules_file("employee_id,date\nE1,20270105\n", "leave.csv")).write(out)
    edit(out / "people/awards.csv", "L1,E1", "L1,")
    assert (run("roster", out).exit_code, drivers(out)["L1"], gtfscrew.check(FEED, out).ok) == (0, "", True)


@pytest.mark.parametrize(("chosen", "start"), [("20270110", "20270117"), (None, "20270120")])
def test_a_new_sign_up_is_rostered_from_its_first_date(week_plan, out, tmp_path, chosen, start):
    week_plan.roster(chosen, 2, employees=CASE / "staff.csv", leave=CASE / "leave.csv").write(out)
    feed = shutil.copytree(FEED, tmp_path / "feed")
    edit(feed / "calendar.txt", "20270104", "20270120")
    match(feed, start_from=out).write(new := tmp_path / "new")
    assert (summary_in(new)["roster"]["start"], away(new)[-3:]) == (start, AWAY[-3:])
    assert contents(new / "people") == contents(out / "people")


@pytest.mark.parametrize("name", ["plan-format-1.zip", "plan-format-1-edited.zip"])
def test_a_released_roster_becomes_records(out, name):
    zipfile.ZipFile(FIXTURES / name).extractall(out)
    people, _ = read_people(StoredPlan.at(out))
    assert people.awards == drivers(out) != {}


def test_a_plan_without_records_gets_them_from_its_roster(plan):
    manifest = json.loads((plan / "plan.json").read_text("utf-8"))
    manifest["files"] = [name for name in manifest["files"] if not name.startswith("people/")]
    del manifest["people"]
    (plan / "plan.json").write_text(json.dumps(manifest))
    shutil.rmtree(plan / "people")
    before = drivers(plan)
    assert run("roster", plan).exit_code == 0
    assert (dict(record(plan, "awards")), record(plan, "leave")) == (before, [("1001", "2027-01-14", "2027-01-17")])
    assert ("1001", "Driver 1") in [row[:2] for row in record(plan, "staff")]
