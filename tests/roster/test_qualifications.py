"""Work that needs a qualification goes only to drivers who hold it."""

import datetime
import itertools
import random
from dataclasses import replace

import pytest

import gtfscrew
from gtfscrew.audit.qualifications import with_qualification_violations
from gtfscrew.roster.bids import award_lines
from gtfscrew.roster.employees import Employee
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.qualifications import named_in
from gtfscrew.workbench.views import roster_week
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import CALENDAR, edit, make_feed, match, rows_of, run

START = "20270104"
TABLES = {"hills": {"routes": ["s2"]}, "tram": {"routes": ["U"]}}
HOLIDAY = "service_id,date,exception_type\nall,20270112,2\nholiday,20270112,1\n"


@pytest.fixture(scope="module")
def feed(tmp_path_factory):
    """Five runs every day, which take seven lines. One is on route S, and one on U. A holiday has other hours."""
    routes = {"all": "RSRUR", "holiday": "SRRRU"}
    trips = [
        f"{service}{bus} b{bus} A {5 + bus}:00 A {11 + bus}:00 route={route} service={service}"
        for service, own in routes.items()
        for bus, route in enumerate(own)
    ]
    files = {
        "calendar": CALENDAR + "all,1,1,1,1,1,1,1,20270104,20270131\n",
        "calendar_dates": HOLIDAY,
        "routes": "route_id,route_short_name,route_type\nR,r1,3\nS,s2,3\nU,u3,3\n",
    }
    return make_feed(tmp_path_factory.mktemp("qualifications"), *trips, **files)


def planned(feed, tables=TABLES, **week):
    rules = load_rules("belo-horizonte", {"qualifications": tables, "week": {"max_days": 5} | week})
    return match(feed, all_days=True, rules=rules, jobs=1)


@pytest.fixture(scope="module")
def plan(feed):
    return planned(feed)


@pytest.fixture
def table(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write


@pytest.fixture
def staff(table):
    def write(*held):
        rows = "".join(f'd{rank},{rank},"{own}"\n' for rank, own in enumerate(held, 1))
        return table("staff.csv", f"employee_id,seniority,qualifications\n{rows}")

    return write


def lines_of(plan):
    roster = plan._result.roster
    return [(line, roster.qualifications_of(line)) for line in roster.lines]


def holders(plan, name):
    shifts = ((line, shift) for line, _ in lines_of(plan) for shift in line.shifts)
    return {line.employee_id for line, shift in shifts if name in shift.duty.qualifications}


def said(plan):
    return " ".join(plan.summary["notices"])


@pytest.mark.parametrize(
    ("cell", "names"),
    [
        ("Route 1; ARTIC", ["route_1", "artic"]),
        ("artic hills", ["artic", "hills"]),
        ("not artic, none", ["not artic"]),
        ("", []),
    ],
)
def test_a_cell_is_read_as_people_write_it(cell, names):
    assert named_in(cell, ["route_1", "artic", "hills"]) == names


@pytest.mark.parametrize(
    ("own", "words"),
    [
        ({"routes": ["2s"]}, "the feed has no route '2s'. Did you mean 's2'"),
        ({"routes": ["x3x"]}, "the feed has no route 'x3x'. Choose from: u3, r1, s2."),
        ({"routes": ["s22"]}, "qualifications.q.routes: the feed has no route 's22'. Did you mean 's2'"),
        ({"vehicle_types": ["artik"]}, "there is no vehicle type 'artik'. Did you mean 'artic'"),
        ({"drivers": 3}, "qualifications.q needs routes, vehicle_types or activities"),
    ],
)
def test_bad_tables_are_refused(feed, own, words):
    with pytest.raises(gtfscrew.InputError, match=words):
        match(feed, rules=load_rules("belo-horizonte", {"qualifications": {"q": own}, "vehicle_types": {"artic": {}}}))


def test_a_run_needs_what_its_routes_and_bus_need(feed):
    types = {"artic": {"routes": ["S", "U"]}, "rigid": {"routes": ["R"]}}
    tables = {"hills": {"routes": "S"}, "long": {"vehicle_types": "artic"}}
    duties = match(feed, rules=load_rules("belo-horizonte", {"qualifications": tables, "vehicle_types": types})).duties
    assert dict(zip(duties.routes, duties.qualifications, strict=True)) == {"r1": "", "s2": "hills, long", "u3": "long"}


@pytest.mark.slow
def test_lines_are_packed_for_the_staff_on_every_date(plan, staff):
    rostered = plan.roster(START, 2, employees=staff("", "", "", "", "hills", "Hills; tram", "tram, hils"))
    assert rostered.ok and len(lines_of(rostered)) == 7 and all(line.employee_id for line, _ in lines_of(rostered))
    assert (holders(rostered, "hills"), holders(rostered, "tram")) == ({"d5", "d6"}, {"d6", "d7"})
    assert "no qualification 'hils', which the staff lists for d7. Did you mean 'hills'?" in said(rostered)


@pytest.mark.slow
def test_a_count_of_drivers_limits_lines_and_rotas(feed):
    tables = {"both": {"routes": ["S", "U"], "drivers": 3}, "hills": {"routes": ["S"], "drivers": 1}}
    rostered = planned(feed, tables, rota=7).roster(START, 1)
    assert [sum(name in needs for _, needs in lines_of(rostered)) for name in tables] == [3, 2]
    (violation,) = rostered.violations
    assert (violation.rule, violation.amount) == ("qualifications.hills.drivers", 1)
    assert sum(bool(line.next_line) for line, _ in lines_of(rostered)) == 6


@pytest.mark.slow
def test_too_few_drivers_for_a_combination_are_named(plan, staff):
    rostered = plan.roster(START, 1, employees=staff("hills, tram", "hills, tram", "", "", "", "", ""))
    assert {each.rule.rpartition(".")[2] for each in rostered.violations} == {"drivers"}
    assert sum(not line.employee_id for line, _ in lines_of(rostered)) == 1
    assert "Open lines that need a qualified driver" in said(rostered)


@pytest.mark.slow
def test_picks_say_why_they_were_passed_over(plan, staff, table):
    posted = plan.roster(START, 1, employees=staff("hills", "", "hills", "tram", "tram", "", ""))
    plain, hilly = (next(line.id for line, needs in lines_of(posted) if needs == own) for own in ((), ("hills",)))
    bid = posted.roster(picks=table("picks.csv", f"employee_id,picks\nd1,{plain}\nd2,{hilly} {plain}\n"))
    assert bid.ok and holders(bid, "hills") == {"d1", "d3"} and bid._result.roster.by_id[plain].employee_id == "d2"
    assert f"d2 ({hilly} needs hills)" in said(bid) and f"d1 ({plain}). A line that needs a qualification" in said(bid)


@pytest.mark.slow
def test_awards_staff_as_many_qualified_lines_as_any_could(plan):
    result = plan.roster(START, 1)._result
    roster, rng = result.roster, random.Random(0)
    needs = {line.id: set(roster.qualifications_of(line)) for line in roster.lines}
    special = [own for own in needs.values() if own]
    for _ in range(25):
        held = {f"d{rank}": {name for name in TABLES if rng.random() < 0.5} for rank in range(rng.randint(4, 7))}
        people = [Employee(name, seniority=0, qualifications=",".join(own)) for name, own in held.items()]
        picks = {name: rng.sample(list(needs), rng.randint(0, 3)) for name in held}
        awarded = award_lines(roster, result.rules, people, picks, rng.random() < 0.5)[0]
        staffed = [line for line in awarded.lines if line.employee_id]
        assert all(needs[line.id] <= held[line.employee_id] for line in staffed)
        orders = itertools.permutations([*held.values(), *[set()] * (len(special) - len(held))], len(special))
        most = max(sum(map(set.issubset, special, order)) for order in orders)
        assert sum(bool(needs[line.id]) for line in staffed) == most
        violations = with_qualification_violations(awarded, result.feed, result.rules, held).violations
        assert bool(violations) == (most < len(special))


@pytest.mark.slow
def test_a_cafeteria_pick_keeps_to_qualifications(plan, staff, table):
    runs = plan.duties[plan.duties.service_id == plan.duties.service_id.iloc[0]]
    plain, hilly = (runs.run_id[runs.routes == route].iloc[0] for route in ("r1", "s2"))
    rows = f"d1,Sat Sun,{hilly}\nd2,Sat Sun,{plain}\nd2,Sat Sun,{hilly}\n"
    people = staff("", "hills", "hills", "tram", "tram", "", "")
    picked = plan.roster(START, 2, employees=people, cafeteria=table("weeks.csv", f"employee_id,days_off,run\n{rows}"))
    assert picked.ok and holders(picked, "hills") == {"d2", "d3"} and holders(picked, "tram") == {"d4", "d5"}
    assert f"run {hilly} needs the qualification hills, which the driver lacks" in said(picked)
    assert "since few of them hold the qualification hills" in said(picked)


@pytest.mark.slow
@pytest.mark.parametrize("spare", [{"extraboard_count": 1}, {"vacation_limit": 1}])
def test_cover_goes_only_to_qualified_drivers(feed, staff, table, spare):
    people = staff("hills", "hills", *[""] * 6)
    leave = table("leave.csv", "employee_id,from,to\nd1,20270104,20270110\n")
    posted = planned(feed, {"hills": TABLES["hills"]}, **spare).roster(START, 1, employees=people, leave=leave)
    assert posted.ok and holders(posted, "hills") == {"d2"}
    assert "Open work needs hills, and no spare driver holds it" in said(posted)
    trained = posted.roster(employees=staff(*["hills"] * 8))
    assert trained.ok and any(own.covers for line, _ in lines_of(trained) for own in line.shifts)


@pytest.mark.slow
def test_edits_by_hand_are_audited_and_needs_are_shown(plan, feed, staff, out):
    plan.roster(START, 1, employees=staff("hills", "hills", "tram", "tram", "", "", "")).write(out)
    assert {row["qualifications"] for row in rows_of(out / "duties.csv")} == {"", "hills", "tram"}
    assert "<td>hills</td>" in (out / "bid-sheet.html").read_text("utf-8")
    opened = OpenPlan(out)
    line = next(own for own in roster_week(opened, opened.roster(), 0)["lines"] if own["needs"] == ("hills",))
    opened.do(opened.lines.give_line(line["id"], "d7", ""))
    assert {each.rule for each in opened.roster().violations} == {"qualifications.hills"}
    edit(out / "people/staff.csv", "tram", "trolley")
    checked = run("check", feed, out)
    assert checked.exit_code == 1 and "lacks the qualification tram" in " ".join(checked.output.split())


@pytest.mark.slow
def test_the_usual_week_is_audited_where_no_date_shows_it(plan):
    result = plan.roster(START, 1)._result
    away = [replace(line, shifts=(), leave=(datetime.date(2027, 1, 4),)) for line in result.roster.lines]
    held = {line.employee_id: ["tram"] for line in away}
    found = with_qualification_violations(replace(result.roster, lines=away), result.feed, result.rules, held)
    assert {each.rule for each in found.violations} == {"qualifications.hills", "qualifications.hills.drivers"}
    assert "in the usual week of L" in found.violations[-1].message
