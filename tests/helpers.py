"""Small feeds and days written in a line or two, and ways to run the product."""

import csv
import json
import random
import zipfile
from dataclasses import replace
from pathlib import Path

import gtfs_guru
import numpy as np
import pytest
from click.testing import CliRunner
from tods_validate.cli import main as tods_validate
from tods_validate.testing import assert_feed_valid

import gtfscrew
from gtfscrew import InputError
from gtfscrew.audit.duty import DutyAudit
from gtfscrew.cli import main
from gtfscrew.clock import gtfs_time, parse_duration
from gtfscrew.feed.calendars import busiest, day_type_on
from gtfscrew.feed.reader import read_feed
from gtfscrew.feed.timetable import Timetable
from gtfscrew.model import OTHER_WORK, Leg, Places, Point, Task
from gtfscrew.reading.values import parse_option_date
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.problem import Problem
from gtfscrew.work.day import derive_work
from gtfscrew.work.tasks import as_outing

FIXTURES = Path(__file__).resolve().parent.parent / "fixtures"
TINY, TOWN = FIXTURES / "tiny", FIXTURES / "town"
SUNDAY = "20270110"
CALENDAR = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
STOPS = "stop_id,stop_name,stop_lat,stop_lon,location_type,parent_station\n" + "".join(
    f"{stop},Stop {stop},{52 + km / 111.27:.6f},-1,,\n"
    for stop, km in {"A": 0, "A2": 0.3, "A3": 0.6, "M": 2.5, "B": 4.9, "C": 9.9}.items()
)
"""On a line going north. A deadhead from A to B takes 13 minutes, and from A to C 26."""


def make_feed(folder, *trips, **files):
    """A trip reads "id block stop time stop time ...", with "-" for no block, and may end in route=.. service=.."""
    rows, times = (
        ["trip_id,block_id,route_id,service_id"],
        ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"],
    )
    for text in trips:
        name, block, *calls = (word for word in text.split() if "=" not in word)
        extra = {"route": "R", "service": "week"} | dict(word.split("=") for word in text.split() if "=" in word)
        rows.append(f"{name},{block.strip('-')},{extra['route']},{extra['service']}")
        for number, (stop, when) in enumerate(zip(calls[::2], calls[1::2], strict=True), 1):
            clocks = [gtfs_time(parse_duration(part)) if part != "?" else "" for part in when.split("/")]
            times.append(f"{name},{clocks[0]},{clocks[-1]},{stop},{number}")
    tables = {
        "agency": (TINY / "agency.txt").read_text(),
        "stops": STOPS,
        "routes": "route_id,route_short_name,route_type\nR,r1,3\nS,s2,3\nT,t3,0\n",
        "calendar": CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270129\n",
        "trips": "\n".join(rows),
        "stop_times": "\n".join(times),
    }
    folder = folder / "feed"
    folder.mkdir(exist_ok=True)
    for name, text in (tables | files).items():
        if text is not None:
            (folder / f"{name}.txt").write_text(text, "utf-8")
    return folder


def week_feed(folder, days, **files):
    """From Monday, each day's buses as (first hour, last hour). It runs through 2027, in a zone that changes clocks."""
    calendar = "".join(
        f"day{day},{','.join(str(int(day == each)) for each in range(7))},20270104,20271226\n" for day in range(7)
    )
    trips = [
        f"t{day}-{bus} b{bus} A {first}:00 A {last}:00 service=day{day}"
        for day, buses in enumerate(days)
        for bus, (first, last) in enumerate(buses)
    ]
    agency = "agency_id,agency_name,agency_url,agency_timezone\ntiny,Week,https://example.org,America/Chicago\n"
    return make_feed(folder, *trips, calendar=CALENDAR + calendar, agency=agency, **files)


def work_of(feed, date=None, base="belo-horizonte", **overrides):
    rules = load_rules(base, overrides)
    timetable = Timetable(read_feed(feed), rules.select)
    day = day_type_on(timetable.day_types, parse_option_date(date, "date")) if date else busiest(timetable.day_types)
    return derive_work(timetable, day, rules)


def blocks_of(work):
    return sorted([trip.id for trip in block.trips] for block in work.blocks)


def notice(holder, kind):
    (message,) = [each.message for each in holder.notices if each.kind == kind]
    return message


def match(feed, *arguments, **options):
    return gtfscrew.plan(feed, *arguments, method="matching", **options)


def run(*arguments, typed=None):
    return CliRunner().invoke(main, [str(argument) for argument in arguments], input=typed, catch_exceptions=False)


def edit(path, old, new):
    data = path.read_bytes().decode()
    assert old in data
    path.write_bytes(data.replace(old, new).encode())


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text("utf-8"))


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def zipped(folder, path, prefix="", extra=()):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in contents(folder).items():
            archive.writestr(prefix + name, data)
        for name, data in extra:
            archive.writestr(name, data)
    return path


def places(no_breaks=(), no_splits=(), by_car=()):
    """A and B are 10 minutes apart, and depot D is 20 from both."""
    points = tuple(
        Point(
            name,
            name,
            stops=(name,),
            depot=name == "D",
            breaks=name not in no_breaks,
            splits=name not in no_splits,
            by_car=name in by_car,
        )
        for name in "ABD"
    )
    return Places(points, 60 * np.array([[0, 10, 20], [10, 0, 20], [20, 20, 0]], np.int32))


def tasks_from(text):
    """Tasks such as "6:00-8:00 A B x, 8:10-9:00". Points default to A, and the block to x."""
    tasks = []
    for number, part in enumerate(text.split(",")):
        span, *given = part.split()
        origin, destination, block = given + ["A", "A", "x"][len(given) :]
        times = [parse_duration(time) for time in span.split("-")]
        legs = tuple(Leg("trip", *pair, origin, destination) for pair in zip(times[::2], times[1::2], strict=True))
        tasks.append(Task(str(number), block, number, times[0], times[-1], origin, destination, legs, depot="D"))
    return tasks


def problem_of(tasks, where, rules):
    return Problem.of(tasks, where, rules)


def random_tasks(seed, blocks, each, minutes=(30, 130)):
    """Blocks between A, B and the depot, some of whose tasks hold a layover or an empty move."""
    rng, tasks = random.Random(seed), []
    for block in range(blocks):
        time, point = 60 * rng.randrange(240, 720, 5), rng.choice("AD")
        for position in range(each):
            start, goal, legs = time, rng.choice("AAB"), []
            for kind in rng.choice([["trip"], ["trip"], ["trip", "trip"], ["deadhead", "trip"]]):
                time += 60 * rng.choice([0, 10, 15, 20]) * bool(legs)
                length = 60 * rng.randrange(*minutes, 5) // (2 if legs else 1)
                legs.append(Leg(kind, time, time + length, point, goal))
                time += length
            route = rng.choice("rs")
            name = f"{block}-{position}"
            tasks.append(
                Task(name, str(block), position, start, time, point, goal, tuple(legs), route, route, depot="D")
            )
            time, point = time + 60 * rng.choice([0, 5, 10, 15, 20, 30, 30, 45, 60, 125, 185]), goal
    outings = (as_outing([task for task in tasks if task.block == str(block)], places()) for block in range(blocks))
    return sorted((task for outing in outings for task in outing), key=lambda task: (task.start, task.end))


def with_other_work(tasks, seed):
    """The tasks with two people's work without a bus. Some is divided, some ends elsewhere, and some is driving."""
    rng, other = random.Random(seed), []
    for person in range(2):
        begin, length, is_driving = 60 * rng.randrange(240, 840, 5), 60 * rng.randrange(20, 90, 5), rng.random() < 0.5
        origin, goal, parts = rng.choice([("A", "A", 5), ("D", "D", 4), ("B", "B", 3), ("D", "A", 1)])
        for part, start in enumerate(range(begin, begin + parts * length, length)):
            legs = (Leg("other-work", start, start + length, origin, goal, is_driving=is_driving),)
            task = Task(f"W{person}-{part}", f"{OTHER_WORK}{person}", part, start, start + length, origin, goal, legs)
            other.append(replace(task, depot="D", activity="standby"))
        other[-1] = replace(other[-1], outing_start=begin)
    return sorted([*tasks, *other], key=lambda task: (task.start, task.end))


STRICT = {
    "depots": {"D": {"stop": "D", "sign_on": 12}},
    "travel": {"paid": False, "limit": 20},
    "deadhead": {"paid": False},
    "splits": {"max_gap": "4:00"},
    "meals": {"earliest": 60, "max_stretch": "5:00", "paid": False, "unpaid_margin": 45},
    "limits": {"min_piece": 40, "max_piece": "4:30", "min_work": 60},
    "duty_types": {"tripper": {"latest_start": "12:00", "earliest_end": "7:00", "max_driving": "3:30"}},
    "pay": {"night_premium": "25%", "night_from": "18:00", "night_to": "6:30"},
    "objective": {"idle_minute": 0.1, "spread_minute": 0.05, "travel_minute": 0.2, "line_change": 1, "split": 4},
}


GARAGE = {
    "depots": {"D": {"stop": "D"}},
    "sign_on": {"place": "depot"},
    "relief": {"change_is_break": False, "move_time": 3},
    "travel": {"margin": 4},
    "splits": {"over": "1:15", "places": ["D"], "paid_after": "1:30", "paid_share": "50%"},
    "limits": {"min_piece": 45, "spare_short_outings": True, "max_platform": "7:00", "min_spread": "1:30"},
    "duty_types": {"split": {"min_platform": "3:00", "min_pieces": 2, "min_work": "4:30"}},
    "pay": {"day_premium": "25%"},
    "preferences": {
        "long_stretch_over": "3:30",
        "meal_latest": "4:00",
        "late_split_after": "15:00",
        "tight_change_under": 15,
    },
}


UNPAID = {
    "depots": {"D": {"stop": "D"}},
    "places": {"A": {"sign_on": 12, "sign_off": 8, "not_break": 6}, "D": {"sign_off": 2, "not_break": 0}},
    "sign_on": {"place": "same-place"},
    "splits": {"over": "1:55"},
    "driving": {"max_continuous": "4:00", "breaks": [[30], [10, 15]]},
    "meals": {"paid": False, "unpaid_max": "none", "latest": "none", "min_part": 10, "not_break": 4},
    "limits": {"max_work": "7:00", "min_work": 60},
    "pay": {"guarantee": "2:00", "overtime_after": "5:00", "spread_after": "6:00"},
}


def rule_sets():
    """Every preset, and files that switch on the rules that no preset uses."""
    names = ["belo-horizonte", "north-america", "gb-domestic", "eu-561", "germany-urban", "austria-regional"]
    strict = {
        f"strict-{place}": load_rules("north-america", STRICT | {"sign_on": {"place": place}})
        for place in ("depot", "same-place")
    }
    garage = {"garage": load_rules("north-america", GARAGE), "garage-eu": load_rules("eu-561", GARAGE)}
    unpaid = {"unpaid-by-place": load_rules("north-america", UNPAID)}
    return {name: load_rules(name) for name in names} | strict | garage | unpaid


def set_aside(folder):
    """The contents of the files under edited/, by their own names."""
    return {name.split("/", 1)[1]: data for name, data in contents(folder / "edited").items()}


def change_runs(folder, change):
    """Save tasks.csv with `change(row)` as each run_id."""
    write_rows(folder / "tasks.csv", [row | {"run_id": change(row)} for row in rows_of(folder / "tasks.csv")])


def runs_in(folder):
    return [row["run_id"] for row in rows_of(folder / "tasks.csv")]


def refusal(*arguments):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr.splitlines()[-1]


def plans_or_refuses(feed, rules, out, method):
    try:
        plan = gtfscrew.plan(feed, rules=rules, method=method)
    except InputError as error:
        assert len(str(error)) > 20
        return False
    plan.write(out)
    checked = gtfscrew.check(feed, out)
    assert (set(checked.violations), checked.cost) == (set(plan.violations), pytest.approx(plan.cost))
    assert not {"uncovered-trip", "doubly-covered-trip", "overlap"} & {violation.rule for violation in plan.violations}
    return True


def gtfs_errors(path):
    """Rows of frequencies.txt for a deleted template are to be ignored, but no supplement can remove them."""
    errors = (each for each in gtfs_guru.validate(str(path), date="2027-01-04").notices if each.severity == "ERROR")
    return {each.code for each in errors if each.context().get("childFilename") != "frequencies.txt"}


def assert_valid(feed, folder):
    assert_feed_valid(folder / "tods", gtfs=feed, fail_on="warning")
    merged = folder.parent / "merged.zip"
    arguments = ["merge", folder / "tods", "--gtfs", feed, "-o", merged, "--no-manifest"]
    merging = CliRunner().invoke(tods_validate, list(map(str, arguments)), catch_exceptions=False)
    assert merging.exit_code == 0, merging.output
    assert gtfs_errors(merged) <= gtfs_errors(feed)
    checked = gtfscrew.check(feed, folder)
    assert (checked.violations, checked.cost) == (
        (),
        pytest.approx(sum(day["cost"] for day in summary_in(folder)["days"])),
    )


def places_for(rules):
    """Where the rules name a place for splits, it is the depot, and B is reached by car."""
    where = places(no_breaks="B", no_splits="AB", by_car="B") if rules.splits.places else WHERE
    return with_times(where, rules) if rules.places else where


def with_times(where, rules):
    """The places with the times of the [places] tables, each of which is named after its point."""
    times = {name: {key: time for key, time in place if key != "stops"} for name, place in rules.places.items()}
    return replace(where, points=tuple(replace(point, **times.get(point.id, {})) for point in where.points))


WHERE = places(no_breaks="B")


def legal_typed_duties(tasks, rules, where=None):
    audit = DutyAudit(tasks, where or places_for(rules), rules)
    return [duty for duty, breaches in audit.typed_duties("1") if not breaches]
