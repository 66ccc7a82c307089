"""These tests check that a cafeteria pick gives only legal weeks, and never leaves the rest impossible to cover."""

import datetime
import random
from functools import cache
from itertools import product

import numpy as np
import pytest

import gtfscrew
from gtfscrew.audit.roster import line_violations
from gtfscrew.clock import HOUR
from gtfscrew.model import Line, Roster
from gtfscrew.roster.cafeteria.outcome import opening
from gtfscrew.roster.cafeteria.pick import Cafeteria, Completion
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.weekly_rules import OFF
from gtfscrew.workbench import actions
from gtfscrew.workflows.workbench.session import Session
from tests.helpers import contents, match, refusal, rows_of, run, week_feed

pytestmark = pytest.mark.slow

EARLY_AND_LATE = [[(5, 10), (17, 23)]] * 7
"""Run 1 is early and run 2 late, so run 1 cannot follow run 2. Fourteen duties need three drivers."""
WEEK = '[week]\nmax_days = 5\nmin_rest = "10:00"\n'
STAFF = "employee_id,seniority,max_hours,days_off\n003,3,,\n001,1,,\n002,2,25,\n"
DAYS = "employee_id,mon,tue,wed,thu,fri,sat,sun\n"


@pytest.fixture
def plan(tmp_path, out, rules_file):
    match(week_feed(tmp_path, EARLY_AND_LATE), all_days=True, rules=rules_file(WEEK)).write(out)
    return out


def options(folder, choices, staff=STAFF):
    for name, text in (("staff.csv", staff), ("choices.csv", choices)):
        (folder.parent / name).write_text(text)
    return "roster", folder, "--employees", folder.parent / "staff.csv", "--cafeteria", folder.parent / "choices.csv"


def weeks_in(folder):
    weeks = {}
    for row in rows_of(folder / "roster.csv"):
        if row["run_id"]:
            weeks.setdefault(row["employee_id"], set()).add(f"{row['weekday']} {row['run_id']}")
    return weeks


def week(run_id, days):
    return {f"{day} {run_id}" for day in days.split()}


def test_choices_are_given_by_seniority_and_last(plan, tmp_path):
    choices = DAYS + (
        "2,1,1,,,,1,1\n2,2,2,2,2,2,,\n2,,,2,2,,1,off\n2,2,2,,,,1,1\n"
        "1,2,1,1,1,1,,\n1,1,1,1,1,1,1,\n1,1,1,1,,,,\n1,1,1,1,1,1,,\n"
    )
    result = run(*options(plan, choices))
    told = " ".join(result.stderr.split())
    assert result.exit_code == 0
    for words in (
        "001's choice 1 (row 6) was passed over: it breaks week.min_rest",
        "001's choice 2 (row 7) was passed over: it breaks week.max_days",
        "001's choice 3 (row 8) was passed over: no way was found for the drivers still to pick",
        "002's choice 1 (row 2) was passed over: run 1 on Monday is taken by 001",
        "002's choice 2 (row 3) was passed over: its 30:00 of work is over the driver's max_hours",
        "left at the end, with their days_off where that was possible: 003.",
    ):
        assert words in told
    weeks = weeks_in(plan)
    assert weeks["001"] == week(1, "Mon Tue Wed Thu Fri")
    assert weeks["002"] == week(2, "Mon Tue") | week(1, "Sat Sun")
    assert weeks["003"] == week(2, "Wed Thu Fri Sat Sun")
    assert run("roster", plan, "--weeks", 3).exit_code == 0
    assert (weeks_in(plan), len(rows_of(plan / "roster.csv"))) == (weeks, 42)
    match(tmp_path / "feed", all_days=True, start_from=plan).write(tmp_path / "next")
    assert weeks_in(tmp_path / "next") == weeks
    assert gtfscrew.check(tmp_path / "feed", tmp_path / "next").ok


def test_days_off_with_ranked_runs_from_python(plan, tmp_path, rules_file):
    choices = "Badge #,Choice #,Days off,Run No.\nA,2,Sat Sun,1\nA,1,Mon-Tue,2 1\nB,1,Sat Sun,2 1\n"
    *_, staff, _, choices = options(plan, choices, "employee_id\nA\nB\nC\nD\n")
    cut = match(tmp_path / "feed", all_days=True, rules=rules_file(WEEK + "extraboard_count = 1"))
    picked = cut.roster(employees=staff, cafeteria=choices)
    picked.write(plan)
    weeks = weeks_in(plan)
    assert picked.ok
    assert weeks["A"] == week(2, "Wed Thu Fri Sat Sun")
    assert weeks["B"] == week(1, "Mon Tue Wed Thu Fri")
    assert {row["line_id"] for row in rows_of(plan / "roster.csv") if row["employee_id"] == "D"} == {"X1"}


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        (DAYS + "1,1,1,1,1,1,,\n9,1,,,,,,\n", "row 3: there is no employee '9'"),
        (DAYS + "1,1,7,1,1,1,,\n", "row 2: there is no run '7'"),
        ("employee_id,days_off,run\n1,Sat Son,1\n", "row 2: in days_off, 'son' is not a day"),
        ("employee_id,run\n1,1\n", "row 2: there is a run but no days off"),
        ("employee_id,days_off,sat\n1,Sat,1\n", "row 2: Saturday is among the days off"),
        ("employee_id,rank,days_off\n1,1,Sat Sun\n1,1,Sun Mon\n", "row 3: 1 has rank 1 in row 2 too"),
        ("employee_id,picks\n1,L1\n", "holds no choice"),
    ],
)
def test_a_bad_file_changes_nothing(plan, choices, words):
    before = contents(plan)
    assert words in refusal(*options(plan, choices))
    assert contents(plan) == before


def test_a_holiday_does_not_take_a_driver_past_max_hours(tmp_path, out, rules_file):
    holiday = "service_id,date,exception_type\nday0,20270118,2\nday6,20270118,1\n"
    feed = week_feed(tmp_path, [[(8, 12)]] * 5 + [[(8, 14)]] * 2, calendar_dates=holiday)
    match(feed, all_days=True, rules=rules_file(WEEK)).write(out)
    arguments = options(out, "employee_id,days_off\nA,Sat Sun\n", "employee_id,max_hours\nA,20\nB,\n")
    assert run(*arguments, "--start", 20270104, "--weeks", 4).exit_code == 0
    mondays = [row["employee_id"] for row in rows_of(out / "roster.csv") if row["weekday"] == "Mon"]
    assert sorted(mondays) == ["A", "A", "A", "B"]


def test_a_live_pick_is_given_up_when_its_runs_change(plan):
    run("roster", plan)
    session = Session(plan, None, None)

    def call(name, **arguments):
        return actions.answer(session, name, arguments, session.revision, -1)["answer"]

    call("start_pick", employees="")
    call("pick_step", step="pass_turn")
    with pytest.raises(gtfscrew.InputError, match="not one of this driver's choices"):
        call("pick_days", days=[99] * 7)
    run("roster", plan, "--weeks", 2)
    session.open("")
    assert [each["standing"] for each in call("pick")["drivers"]] == ["passed", "picking", "waiting"]
    call("renumber", day=0, run="1", number="7")
    assert "Save or undo" in call("pick")["refusal"]
    call("save")
    assert "have changed since" in call("pick")["trouble"]


def shifts_of(days):
    return frozenset((day, duty) for day, duty in enumerate(days) if duty != OFF)


def compare_with_brute_force(folder, seed):
    """Yield, for every week that a driver could ask for in a random pick, whether it is offered and is possible."""
    rng = random.Random(seed)
    buses = [(5, 10), (9, 13), (13, 19), (18, 23)]
    feed = week_feed(folder, [sorted(rng.sample(buses, rng.choice([1, 1, 2, 2]))) for _ in range(7)])
    rules = ['min_rest = "11:00"', "days_off_together = 2", 'max_work = "22:00"', 'min_weekly_rest = "45:00"']
    rules = [f"max_days = {rng.choice([4, 5])}", *rng.sample([*rules, "max_days_in_row = 3"], 3)]
    types = "[week.line_types.full]\nmin_days = 3\n[week.line_types.part]\npart_time = true\nmax_days = 3\n"
    (folder / "rules.toml").write_text("\n".join(["[week]", *rules, rng.choice(["", types])]))
    result = match(feed, all_days=True, rules=folder / "rules.toml")._result
    catalog, period = Catalog(result.cuts, result.feed.routes, result.rules), Roster(datetime.date(2027, 1, 4), 4, ())
    statuses, hours = [None, None, None, False, True], [None, None, 18 * HOUR]
    staff = [Employee(str(each), part_time=rng.choice(statuses), max_work=rng.choice(hours)) for each in range(6)]
    cafeteria = Cafeteria(catalog, period, staff)
    state = opening(cafeteria, period, [])
    weeks = [days for days in product(*([OFF, *own] for own in cafeteria.duties)) if max(days) != OFF]

    @cache
    def is_legal(days, kind):
        name, worked = catalog.type_names[kind], 7 - days.count(OFF)
        if not catalog.week.types[name].min_days <= worked <= catalog.week.max_days:
            return False
        return not line_violations(
            Line("", catalog.entries(np.tile(days, 4), period.dates), type=name), period, catalog.rules
        )

    @cache
    def allowed(driver, kind):
        person, is_part_time = staff[driver] if driver >= 0 else Employee(""), catalog.type_names[kind] == "part"
        return {
            shifts_of(days)
            for days in weeks
            if person.suits(is_part_time, "part" in catalog.type_names) and is_legal(days, kind)
            if catalog.shifts["work"][[duty for duty in days if duty != OFF]].sum() <= (person.max_work or 1e9)
        }

    @cache
    def can_cover(left, drivers, kinds, first=None):
        if not drivers:
            return not left
        return any(
            can_cover(left - own, drivers[1:], kinds[:at] + kinds[at + 1 :])
            for at, kind in enumerate(kinds)
            for own in (allowed(drivers[0], kind) & {first} if first else allowed(drivers[0], kind))
            if own <= left
        )

    for driver in sorted(state.drivers[state.drivers >= 0].tolist()):
        free = ~state.is_picked
        left = frozenset().union(*map(shifts_of, state.cells[free].tolist()))
        drivers = (driver, *(each for each in state.drivers[free].tolist() if each != driver))
        found = {
            days: cafeteria.with_choice(state, driver, days, 20_000) for days in rng.sample(weeks, min(len(weeks), 150))
        }
        offered = [each for each in found.values() if isinstance(each, Completion)]
        for days, each in found.items():
            possible = can_cover(left, drivers, tuple(state.types[free].tolist()), shifts_of(days))
            yield isinstance(each, Completion), possible
        state = rng.choice(offered or [state]).closed(driver)


@pytest.mark.parametrize("seed", range(2))
def test_exactly_the_possible_weeks_are_offered(tmp_path, seed):
    assert set(compare_with_brute_force(tmp_path, seed)) == {(True, True), (False, False)}
