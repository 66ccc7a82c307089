"""Values are read as people type them, in rules files, tables of times and workbooks."""

import datetime
import re

import openpyxl
import pytest

import gtfscrew
from gtfscrew import InputError
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Rules
from tests.helpers import TINY, match, rows_of, run, runs_in, set_aside

DEPOT = '[depots.Yard]\nlat = 52.01\nlon = -1.02\n[deadhead]\ntimes = "{}"\n'


def workbook(path, *rows, notes_first=False):
    book = openpyxl.Workbook()
    if notes_first:
        book.active.append(["Read me"])
    sheet = book.create_sheet("Table") if notes_first else book.active
    for row in rows:
        sheet.append(list(row))
    book.save(path)
    return path


@pytest.mark.parametrize(
    ("text", "key", "fix"),
    [
        ("pay.night_from = 22", "pay.night_from", '"22h"'),
        ("pay.night_from = 2200", "pay.night_from", '"22:00"'),
        ("splits.over = 2", "splits.over", '"2h"'),
        ("meals.required = [{ over = 6, total = 30 }]", "meals.required.over", '"6h"'),
        ("limits.max_spread = 12.30", "limits.max_spread", '"12:30"'),
        ('limits.max_spread = "12,5"', "limits.max_spread", '"12.5h"'),
        ("duty_types.split.latest_end = 26", "duty_types.split.latest_end", '"26h"'),
        ("meals.min_part = 0.5", "meals.min_part", '"0.5h"'),
        ("sign_on.depot_start = 0.15", "sign_on.depot_start", '"0:15"'),
        ("week.max_between_weekly_rests = 144", "week.max_between_weekly_rests", '"144h"'),
        ("days.sunday.pay.guarantee = 8", "pay.guarantee", '"8h"'),
    ],
)
def test_hours_typed_as_a_bare_number_are_refused_under_their_own_key(rules_file, text, key, fix):
    with pytest.raises(InputError, match=rf": {re.escape(key)} (is only|would be) .*{re.escape(fix)}"):
        load_rules(rules_file(text))


def test_no_key_that_is_hours_long_in_a_preset_takes_a_bare_8():
    keys = {
        (section, key)
        for preset in ("belo-horizonte", "north-america", "eu-561", "gb-domestic", "germany-urban", "austria-regional")
        for section, table in load_rules(preset).model_dump(mode="json").items()
        if isinstance(table, dict) and section in Rules.model_fields
        for key, value in table.items()
        if re.fullmatch(r"([3-9]|\d\d+):\d\d", str(value))
    }
    assert len(keys) > 20
    for section, key in sorted(keys):
        with pytest.raises(InputError, match=f"{section}.{key} is only 8 minutes"):
            load_rules("north-america", {section: {key: 8}})


def test_a_value_with_its_unit_is_taken_as_written(rules_file):
    rules = load_rules(rules_file('pay.night_from = "0:22"\nrelief.change_time = 1.5\nlimits.min_piece = "2 min"'))
    assert (rules.pay.night_from, rules.relief.change_time, rules.limits.min_piece) == (1320, 90, 120)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("from,to,minutes\nYard,A,0.00833", "row 2: 0.00833 is under a minute, and may be how a spreadsheet saved 12"),
        ("from,to,minutes\nYard,A,12:30", "row 2: 12:30 would be over 12 hours. Write minutes: 12.5"),
        ("from,to,minutes\nYard,A,12:30:00 PM", "row 2: "),
        ("", "is empty"),
    ],
)
def test_a_table_of_times_that_cannot_be_meant_is_refused(rules_file, table, message):
    rules_file(table, "times.csv")
    with pytest.raises(InputError, match=f"times.csv,? {message}"):
        load_rules(rules_file(DEPOT.format("times.csv")))


@pytest.mark.parametrize("time", [12, 12.0, "12", datetime.time(0, 12), datetime.timedelta(minutes=12)])
def test_times_come_from_a_workbook_with_names_in_any_case(rules_file, tmp_path, time):
    workbook(tmp_path / "times.xlsx", ["From", "To", "Minutes"], ["YARD", "a", time], notes_first=True)
    assert match(TINY, rules=rules_file(DEPOT.format("times.xlsx"))).duties["start_time"].iloc[0] == "05:48:00"


def test_a_table_of_times_without_rows_gets_a_notice(rules_file):
    rules_file("from,to,minutes", "times.csv")
    assert "times.csv has no rows" in load_rules(rules_file(DEPOT.format("times.csv"))).notices[0]


def test_a_time_far_from_its_distance_gets_a_notice(rules_file):
    rules = rules_file('[deadhead]\ntimes = [["A", "B", "12:30"]]')
    assert "A to B in 12:30" in str(match(TINY, rules=rules).summary["notices"])


def test_a_guessed_code_page_is_a_notice_in_every_command(tmp_path):
    (rules := tmp_path / "rules.toml").write_bytes('name = "Société"'.encode("cp1252"))
    outputs = [run("rules", rules).stderr, run("inspect", TINY, "--rules", rules).stdout]
    for output in [*outputs, str(match(TINY, rules=rules).summary["notices"])]:
        assert "rules.toml is not clean UTF-8, so it was read as cp1252" in output


def test_an_empty_rules_file_says_what_holds_instead(rules_file):
    assert "sets no rule, so those of belo-horizonte hold" in run("rules", rules_file("# to be written")).stderr


def test_presets_and_choices_match_in_any_case(rules_file):
    rules = load_rules(rules_file('extends = "EU-561"\nsign_on.place = "Same-Place"\ntravel.means = "Walk"'))
    assert (rules.sign_on.place, rules.travel.means) == ("same-place", ("walk",))


def test_employees_and_leave_come_from_workbooks(tmp_path):
    staff = workbook(tmp_path / "staff.xlsx", ["Employee ID", "Seniority"], [7, 1], [8.0, 2])
    leave = workbook(tmp_path / "leave.xlsx", ["employee_id", "from", "to"], [7, *[datetime.datetime(2027, 1, 5)] * 2])
    rows = match(TINY).roster(employees=staff, leave=leave).assignments
    assert rows.query("assignment == 'leave'")[["employee_id", "date"]].values.tolist() == [["7", "20270105"]]


def test_tasks_saved_as_a_workbook_are_applied_and_then_set_aside(out):
    match(TINY).write(out)
    rows = [row | {"run_id": int(row["run_id"]) + 10} for row in rows_of(out / "tasks.csv")]
    saved = workbook(out / "tasks.xlsx", rows[0], *(row.values() for row in rows)).read_bytes()
    assert "tasks.xlsx has edits" in run("plan", TINY, "-o", out).stderr
    assert run("plan", TINY, "--from", out, "--keep", "all", "-o", out).exit_code == 0
    assert (set(runs_in(out)), set_aside(out), (out / "tasks.xlsx").exists()) == (
        {"11", "12"},
        {"tasks.xlsx": saved},
        False,
    )


def test_a_damaged_workbook_and_an_unsaved_formula_are_refused(tmp_path):
    staff = workbook(tmp_path / "staff.xlsx", ["employee_id", "seniority"], ["a", "=1+1"])
    with pytest.raises(InputError, match="row 2: a formula has no stored value"):
        match(TINY).roster(employees=staff)
    staff.write_bytes(staff.read_bytes()[:-40])
    with pytest.raises(gtfscrew.InputError, match="cannot be read as a workbook"):
        match(TINY).roster(employees=staff)
