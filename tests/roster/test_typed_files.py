"""These tests cover staff, picks, leave and rosters as people type them and as spreadsheets save them."""

import codecs
import datetime
import shutil
import zipfile

import openpyxl
import pytest
import xlsxwriter

from gtfscrew import InputError
from gtfscrew.reading.tables import read_table
from gtfscrew.roster.employees import read_employees
from gtfscrew.roster.leave import read_leave
from gtfscrew.roster.picks import read_picks
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.store.task_edits import are_all_applied
from tests.helpers import FIXTURES, TINY, edit, match, rows_of, run, set_aside

CASES = FIXTURES / "cases" / "people"
FEED = CASES / "feed"
STAFF, LINES = ["1001", "1002"], [f"L{number}" for number in range(1, 7)]
WEEK = [datetime.date(2027, 1, day) for day in range(4, 11)]


@pytest.fixture(scope="module")
def week_plan():
    return match(FEED, all_days=True, rules=CASES / "rules.toml", jobs=1)


@pytest.fixture(scope="module")
def named_roster(week_plan, tmp_path_factory):
    folder = tmp_path_factory.mktemp("named") / "plan"
    week_plan.roster(employees=CASES / "roster-code-page-garbles-names/staff.csv").write(folder)
    return folder


@pytest.fixture
def typed(tmp_path):
    def write(content):
        path = tmp_path / "typed.csv"
        path.write_text(content, "utf-8")
        return path

    return write


def staffing(folder):
    rows = rows_of(folder / "roster.csv")
    leave = [(row["employee_id"], row["date"]) for row in rows if row["assignment"] == "leave"]
    return {row["line_id"]: row["employee_id"] for row in rows}, leave


@pytest.mark.slow
def test_an_id_in_another_case_is_the_same_driver_and_a_stranger_is_named(week_plan, out):
    week_plan.roster().write(out)
    edit(out / "roster.csv", "L1,E1,,1,20270105,", "L1,e2,,1,20270105,")
    edit(out / "roster.csv", "L1,E1,,1,20270106,", "L1,E77,,1,20270106,")
    for command in (("check", FEED, out), ("roster", out)):
        result = run(*command)
        text = " ".join(result.output.split())
        assert (result.exit_code, "e2 as E2" in text, "new employees: 'E77' (row 4)." in text) == (1, True, True)
    rows = rows_of(out / "roster.csv")
    assert [row["run_id"] for row in rows if (row["employee_id"], row["date"]) == ("E2", "20270105")] == ["1", "2"]


@pytest.mark.slow
def test_a_staff_file_that_lost_its_zeros_keeps_the_bid_and_the_leave(week_plan, out):
    case = CASES / "staff-zeros-undo-bid"
    week_plan.roster(employees=case / "staff.csv", picks=case / "picks.csv", leave=case / "leave.csv").write(out)
    before = staffing(out)
    assert (before[0]["L6"], before[1]) == ("0001", [("0001", f"2027010{day}") for day in (5, 6, 7)])
    assert "1 as 0001" in run("roster", out, "--employees", case / "staff-resaved.csv").stderr
    assert (staffing(out), (out / "edited").exists()) == (before, False)


def test_zeros_that_are_put_back_are_taken_up(week_plan, out):
    case = CASES / "staff-zeros-undo-bid"
    files = {"picks": case / "picks.csv", "leave": case / "leave.csv"}
    week_plan.roster(employees=case / "staff-resaved.csv", **files).write(out)
    run("roster", out, "--employees", case / "staff.csv")
    assert (staffing(out)[0]["L6"], [name for name, _ in staffing(out)[1]]) == ("0001", ["0001"] * 3)


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        (lambda text: text.encode("cp1250"), "read as cp1250"),
        (lambda text: text.encode("cp1252", "replace"), "?ukasz Wi?niewski as Łukasz"),
        (lambda text: text.encode().decode("cp1250", "replace").encode(), "as Łukasz"),
        (lambda text: text.replace("20270105", "1/5/2027").replace(",1001,", ",1001.0,").encode(), "1001.0 as 1001"),
        (lambda text: text.replace("L2,1002", "l2,01002", 1).encode(), "01002 as 1002"),
    ],
)
def test_a_roster_reads_the_same_however_it_was_saved(named_roster, out, saved, words):
    shutil.copytree(named_roster, out)
    (out / "roster.csv").write_bytes(saved((out / "roster.csv").read_text("utf-8-sig")))
    stored = StoredPlan.at(out)
    assert stored.roster_sheet == StoredPlan.at(named_roster).roster_sheet
    assert "Łukasz Wiśniewski" in {line.employee_name for line, _ in stored.roster_sheet}
    assert words in " ".join(each.message for each in stored.roster_notices)


def test_only_a_spreadsheet_s_file_with_text_beyond_ascii_has_a_byte_order_mark(named_roster):
    files = [path for path in named_roster.rglob("*.*") if path.read_bytes().startswith(codecs.BOM_UTF8)]
    assert sorted(path.name for path in files) == ["roster.csv", "staff.csv"]


def test_files_written_without_the_mark_do_not_look_edited(typed, out, monkeypatch):
    plan = match(TINY).roster(employees=typed("employee_id,name\nŁ1,Łukasz\n2,Zoë\n"))
    with monkeypatch.context() as patch:
        patch.setattr("gtfscrew.export.tables.csv_files.codecs", type("NoMark", (), {"BOM_UTF8": b""}))
        plan.write(out)
    assert ((out / "roster.csv").read_bytes()[:7], StoredPlan.at(out).changed) == (b"line_id", [])
    plan.write(out)
    assert (set_aside(out), (out / "tods/employee_run_dates.txt").read_bytes()[:4]) == ({}, b"date")
    tasks = (out / "tasks.csv").read_bytes()
    assert are_all_applied(tasks, codecs.BOM_UTF8 + tasks)


@pytest.mark.parametrize("file", ["picks.csv", "picks-bid-order.csv"])
def test_a_column_of_ranks_is_no_pick(week_plan, file):
    case = CASES / "picks-rank-read-as-line"
    plan = week_plan.roster(employees=case / "staff.csv", picks=case / file)
    lines = dict(zip(plan.assignments.employee_id, plan.assignments.line_id, strict=True))
    assert (lines["1001"], lines["1002"]) == ("L5", "L6")
    assert "ranks from '" in " ".join(plan.summary["notices"])


@pytest.mark.parametrize(
    "text",
    [
        (CASES / "ordinary-files-refused/picks-words.csv").read_text("utf-8"),
        *(f"Emp No.,{header}\n1001,2,L4\n1001,1,L5" for header in ("Pick,Line", "Preference,Line", "Choice #,Pick")),
        "Badge #,Pick #,Line #\n1001,2,4\n1001,1,5",
        "EmployeeID,Choice,Line\n1001,2nd,L4\n1001,First,L5",
        "Driver ID,Driver,Choice #2,Choice #1\n1001,Ann,4,5",
        "ID,1,2,3\n1001.0,5,4,-",
        "Operator,Choice\n1001,5\nOperator,Choice\n1001,4",
    ],
)
def test_picks_are_read_under_ordinary_headings(typed, text):
    assert read_picks(typed(text), STAFF, LINES)[0] == {"1001": ["L5", "L4"]}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Bid #,ID,Choice 1,Choice 2\n1,1001,5,4\n2,1002,6,3", "'Bid #' could hold ranks or lines"),
        ("ID,Choice #,Run\n1001,1,L5", "'Choice #' could hold ranks or lines"),
        ("ID,Pick,Bid\n1001,1,5", "'Pick' could hold ranks or lines"),
        ("ID,Line 1,Line 2\n1001,2,1", "'Line 1' could hold ranks or lines"),
        ("ID,Line,Choice 1\n1001,L1,L5", "'Choice 1' and 'Line' could both be choice 1"),
        ("ID,Picks\n1001,L5,L4", "more values than the header (row 2)"),
        ("ID,Picks,,Notes\n1001,L5,L4,", "column 3 has no heading"),
        ("ID,Employee,Picks\n1002,1001,L5", "both 'ID' and 'Employee'"),
    ],
)
def test_picks_that_read_in_two_ways_are_refused(typed, text, words):
    with pytest.raises(InputError) as error:
        read_picks(typed(text), STAFF, LINES)
    assert words in str(error.value)


@pytest.mark.parametrize(
    "text",
    [
        *(path.read_text("utf-8") for path in sorted(CASES.glob("ordinary-files-refused/leave-*.csv"))),
        "Employee #,Leave Start,Leave End\n1001,5/1/27,7/1/27",
        "Badge,Date from,Thru\n1001,Tue 1/5,Thurs. Jan. 7th",
        "ID,First day off,Last day off\n1001,5.1.,7th of January 2027",
    ],
)
def test_leave_is_read_with_ordinary_dates(typed, text):
    leave, notices = read_leave(typed(text), STAFF, WEEK)
    assert [each[:3] for each in leave] == [("1001", WEEK[1], WEEK[3])]
    assert "1001 is away from 05 Jan 2027 to 07 Jan 2027" in notices[-1].message


def test_dates_without_a_year_lie_around_the_period(typed):
    leave, _ = read_leave(typed("id,from,to\n1001,28-Dec,5-Jan\n1002,1-Jul,20-Jul"), STAFF, WEEK)
    assert [f"{each.first} {each.last}" for each in leave] == ["2026-12-28 2027-01-05", "2027-07-01 2027-07-20"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,from\n1001,1/5/2027\n1002,5/1/2027", "the order of day and month is unclear"),
        ("id,from\n1001,3/4/2027", "the order of day and month is unclear"),
        ("id,from\n1001,Monday 5 January 2027", "not on that day of the week"),
        ("id,from,to\n1001,7-Jan,5-Jan", "cannot be meant"),
        ("id,from,Back on\n1001,5-Jan,8-Jan", "'Back on' may say when leave ends"),
        ("id,from,No. of days\n1001,5-Jan,3", "'No. of days' may say when leave ends"),
    ],
)
def test_leave_that_would_be_a_guess_is_refused(typed, text, words):
    with pytest.raises(InputError, match=words):
        read_leave(typed(text), STAFF, WEEK)


def test_staff_are_read_under_ordinary_headings(typed):
    text = "Employee No.;First Name;Surname;Seniority #;Max. hours\n1001.0;Ann;Lee;2nd;2.5E+01\n"
    (person,), notices = read_employees(typed(text), [])
    assert (person.id, person.name, person.seniority, person.max_work) == ("1001", "Ann Lee", 2, 25 * 3600)
    assert "seniority from 'Seniority #'" in notices[0].message


def test_an_id_that_could_be_two_drivers_is_refused(typed):
    with pytest.raises(InputError, match=r"row 2: there is no employee '1'\. It could be 01, 001"):
        read_employees(typed("id\n1"), [], {"01": "", "001": ""})


def test_a_workbook_keeps_the_zeros_that_it_shows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["employee_id"])
    book.active.cell(2, 1, 5).number_format = "0000"
    book.save(tmp_path / "staff.xlsx")
    assert [each.id for each in read_employees(tmp_path / "staff.xlsx", [])[0]] == ["0005"]


def test_a_formula_that_gives_empty_text_is_a_blank_cell(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "written.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["employee_id", "shift"])
        sheet.write(1, 0, "a")
        sheet.write_formula(1, 1, '=IF(C2="","",C2)', value="RESULT")
    # XlsxWriter cannot store an empty result as Excel does, so a stand-in is stored and then taken out.
    with zipfile.ZipFile(tmp_path / "written.xlsx") as source, zipfile.ZipFile(tmp_path / "staff.xlsx", "w") as copy:
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"RESULT", b""))
    assert [(each.id, each.shift) for each in read_employees(tmp_path / "staff.xlsx", [])[0]] == [("a", 0)]


def test_an_open_quotation_mark_is_placed_below_the_title_rows():
    with pytest.raises(InputError, match="row 5: a quotation mark is never closed"):
        read_table(b'Staff\n\nid,name\n1,Ann\n2,"Bo\n3,Cy\n', "staff.csv", ["id"], ["name"])


def test_minutes_and_seconds_that_read_as_hours_get_a_notice():
    plan = match(FEED, rules=CASES / "deadhead-mm-ss/rules.toml", jobs=1)
    assert "distance suggests, and used as given: garage to Abbey 0 in 2:30" in " ".join(plan.summary["notices"])
