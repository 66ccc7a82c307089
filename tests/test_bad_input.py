"""Broken data gives one notice a kind; unusable input gives one message and exit code 2."""

import random
import zipfile

import pytest

import gtfscrew
from gtfscrew import InputError, tabular
from gtfscrew.feed import source, timetable
from gtfscrew.feed.reader import read_feed
from gtfscrew.rules.files import dump_rules, load_rules
from tests.helpers import TINY, contents, edit, match, notice, run, work_of, zipped


@pytest.mark.parametrize(
    ("file", "old", "new", "kind", "words", "planned"),
    [
        (
            "trips",
            "t8,Abbey,bus1\n",
            "t8,Abbey,bus1\nR,week,t8,,x\nR,week,t1,,x\n",
            "duplicate-id",
            "trips.txt: 2 rows repeating a trip_id (row 10 't8', row 11 't1'). The first",
            8,
        ),
        ("stops", "B,Bridge", "A,Again,1,1\nB,Bridge", "duplicate-id", "stops.txt: 1 row", 8),
        ("stops", "52.05,-1.0", "0,0", "stop-position", "row 4 'B'", 8),
        (
            "stop_times",
            "06:50:00,M",
            "06:50:00,X",
            "unknown-stop",
            "stop_times.txt: 1 row at a stop that stops.txt lacks (row 3 'X')",
            8,
        ),
        ("stop_times", "06:00:00,A", "06:00:00,X", "unknown-stop", "left out", 7),
        ("stop_times", "t1,06:50:00,06:50:00", "t1,05:50:00,05:50:00", "time-backwards", "row 3 't1'", 8),
        ("stop_times", "t1,07:40:00,07:40:00", "t1,05:40:00,05:40:00", "time-backwards", "row 4 't1'", 7),
        ("stop_times", "t1,06:00:00,06:00:00", "t1,,six", "bad-time", "row 2 'six'", 7),
        ("stop_times", "t1,06:50", "t9,06:50", "unknown-trip", "row 3 't9'", 8),
        ("stop_times", "06:50:00,M,2", "06:50:00,M,second", "bad-sequence", "row 3 't1'", 7),
        ("trips", "R,week,t1", "Q,week,t1", "unknown-route", "row 2 'Q'", 8),
        ("trips", "R,week,t1", "R,never,t1", "unknown-service", "row 2 'never'", 7),
        (
            "routes",
            "Bridge,3",
            "Bridge,3,more",
            "extra-values",
            "routes.txt: 1 row with more values than the header (row 2)",
            8,
        ),
    ],
)
def test_broken_rows_are_reported(tiny, file, old, new, kind, words, planned):
    edit(tiny / f"{file}.txt", old, new)
    assert words in notice(read_feed(tiny), kind)
    assert len(work_of(tiny).tasks) == planned


def refusal(*arguments):
    result = run(*arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    return result.stderr.splitlines()[-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--date", "20270109"], "nearest dates are 20270107, 20270108, 20270111"),
        (["--date", "tomorrow"], "--date: 'tomorrow' is not a date"),
        (["--date", "20270104", "--all-days"], "not both"),
        (["--all-days", "--first-date", "20280101"], "Service runs from 20270104 to 20270129"),
        (["--rules", "north-amerika"], "Did you mean 'north-america'?"),
        (["--route", "9"], "no route '9'"),
        (["--mode", "tram"], "no mode 'tram'"),
        (["--agency", "Tiny Busses"], "Did you mean 'Tiny Buses'?"),
        (["--keep", "1"], "--keep needs --from"),
        (["--time-limit", "0"], "--time-limit"),
    ],
)
def test_bad_options(out, options, words):
    assert words in refusal("plan", TINY, "-o", out, *options)
    assert not out.exists()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[relief]\nradus = 3", "unknown key 'relief.radus'. Did you mean 'radius'?"),
        ("radius = 3", "Did you mean 'relief.radius'?"),
        ("[duty_types.split]\nmax_shar = 3", "Did you mean 'max_share'?"),
        ('[limits]\nmax_work = "long"', "limits.max_work: 'long' is not a duration"),
        ("[limits]\nmax_work = 7:10", "not valid TOML"),
        ('[limits]\nmin_spread = "14:00"', "limits.min_spread is above limits.max_spread"),
        ('[duty_types.straight]\nmax_share = "50%"', "max_share values of duty_types add up to less"),
        ('[driving]\nmax_continuous = "4h"', "needs at least one pattern in driving.breaks"),
        ('[sign_on]\nplace = "depot"', "no [depots.NAME]"),
        ('[relief]\npoints = ["Abey"]', "relief.points: the feed has no stop 'Abey'. Did you mean 'Abbey'?"),
        ('[depots.x]\nstop = "Z"', "depots.x.stop: the feed has no stop 'Z'"),
        ("[depots.x]\nlat = 52", "depots.x needs either stop, or both lat and lon"),
        ("[depots.x]\nlat = -1\nlon = 52", "Check the order and the signs"),
        ('[depots.x]\nstop = "A"\nroutes = ["9"]', "depots.x.routes: the feed has no route '9'"),
        ('[travel]\ntimes = [["A", "garage", 5]]', "travel.times: the feed has no stop 'garage'"),
        ('[travel]\ntimes = "absent.csv"', "travel.times: there is no file"),
        ('extends = "rules-in.toml"', "leads back to this file"),
        ("[pay]\nguarantee = 8", 'pay.guarantee is only 8 minutes. A bare number means minutes; for hours write "8h"'),
        ("[pay]\nnight_premium = 10", 'for a percentage write "10%"'),
        ("format_version = 2", "format_version is 2"),
    ],
)
def test_bad_rules(out, rules_file, text, words):
    assert words in refusal("plan", TINY, "-o", out, "--rules", rules_file(text))


def test_missing_files_and_columns(tiny, out):
    assert "absent.zip does not exist" in refusal("plan", tiny / "absent.zip", "-o", out)
    assert "is not a zip file" in refusal("plan", tiny / "trips.txt", "-o", out)
    edit(tiny / "trips.txt", "service_id", "servce_id")
    assert "trips.txt, row 1: the column service_id is missing. Rename 'servce_id'" in refusal("plan", tiny, "-o", out)
    edit(tiny / "stops.txt", "M,Middle", 'M,"Middle')
    assert "stops.txt, row 3: a quotation mark is never closed" in refusal("plan", tiny, "-o", out)
    (tiny / "stops.txt").unlink()
    assert "has no stops.txt" in refusal("plan", tiny, "-o", out)


@pytest.mark.parametrize(
    ("module", "limit", "value", "words"),
    [
        (source, "MOST_BYTES", 500, "over the limit"),
        (source, "MOST_FILES", 3, "over the limit"),
        (source, "MOST_TABLE_BYTES", 500, "stop_times.txt is over the limit"),
        (tabular, "MOST_ROWS", 20, "stop_times.txt has over 20 rows"),
        (timetable, "MOST_TRIPS_A_DAY", 7, "8 trips run on 20270104"),
    ],
)
def test_limits(monkeypatch, module, limit, value, words):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=words):
        match(TINY)


def test_endless_departures_and_zip_bombs_are_refused_unread(tiny, tmp_path):
    bomb = zipped(tiny, tmp_path / "bomb.zip", extra=[("shapes.txt", b"0" * 2**27)])
    with pytest.raises(InputError, match=r"shapes.txt unpacks to 128 MB"):
        match(bomb)
    (tiny / "frequencies.txt").write_text("trip_id,start_time,end_time,headway_secs\n" + "t1,0:00,200:00,1\n" * 2)
    with pytest.raises(InputError, match="row 3: the feed expands to over 1,000,000 departures"):
        match(tiny)


def test_a_member_name_decides_nothing(tiny, tmp_path):
    feed = zipped(tiny, tmp_path / "feed.zip", extra=[("../../escaped.md", b"a"), ("/rooted.md", b"b")])
    match(feed).write(tmp_path / "deep" / "er" / "plan")
    assert not list(tmp_path.rglob("*.md"))
    assert {"escaped.md", "rooted.md"} <= set(zipfile.ZipFile(tmp_path / "deep/er/plan/gtfs-with-runs.zip").namelist())


def test_a_task_that_no_duty_can_hold_gets_a_driver_and_advice(tiny, out, rules_file):
    before = contents(tiny)
    result = run("plan", tiny, "-o", out, "--rules", rules_file('[relief]\nexclude = ["A", "B"]'))
    assert result.exit_code == 1
    assert "run 1, limits.max_spread: spread is 14:50, 110 min past the limit of 13:00" in result.stdout
    assert "a relief point on route R would divide it" in result.stdout
    assert contents(tiny) == before


def test_an_unreachable_share_is_named(rules_file):
    (violation,) = gtfscrew.plan(TINY, rules=rules_file("[duty_types.split]\nmax_share = 1\nmin_count = 7")).violations
    assert violation.rule == "duty_types.split.min_count"
    assert "at least 7 must be" in violation.message


JUNK = [
    "",
    "0",
    "-1",
    "NA",
    "nan",
    "1e99",
    "25:61",
    "47:00:00",
    "00:00:00",
    '"',
    "A",
    "t1",
    "bus2",
    "=1+1",
    "é\0",
    "20270230",
    "91",
]
SETTINGS = [
    "0",
    "1",
    "-5",
    "true",
    '"none"',
    '"2:00"',
    '"24:00"',
    "[]",
    '["A"]',
    "[[1]]",
    "1e30",
    "nan",
    '"150%"',
    "{}",
    '"depot"',
]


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


@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_feed_plans_or_is_refused(tiny, out, seed):
    rng, clean, outcomes = random.Random(seed), contents(tiny), set()
    for _ in range(25):
        tables = {name: [line.split(",") for line in data.decode().splitlines()] for name, data in clean.items()}
        for _ in range(rng.randint(1, 4)):
            rows = tables[rng.choice([*sorted(tables), "stop_times.txt", "trips.txt"])] or [[""]]
            row, action = rng.randrange(len(rows)), rng.random()
            if action < 0.7:
                rows[row][rng.randrange(len(rows[row]))] = rng.choice(JUNK)
            else:
                rows[row : row + 1] = [list(rows[row])] * rng.choice([0, 2])
        for name, rows in tables.items():
            (tiny / name).write_text("\n".join(map(",".join, rows)), "utf-8")
        outcomes.add(plans_or_refuses(tiny, rng.choice(["belo-horizonte", "eu-561"]), out, "matching"))
    assert outcomes == {True, False}


@pytest.mark.parametrize("seed", range(4))
def test_mutated_rules_plan_or_are_refused(rules_file, out, seed):
    rng, outcomes = random.Random(seed), set()
    for _ in range(40):
        preset = rng.choice(["belo-horizonte", "north-america", "germany-urban", "austria-regional"])
        lines = dump_rules(load_rules(preset, {"depots": {"yard": {"lat": 52.01, "lon": -1.02}}})).splitlines()
        row = rng.choice([row for row, line in enumerate(lines) if " = " in line and not line.endswith("[")])
        lines[row] = f"{lines[row].partition(' = ')[0]} = {rng.choice(SETTINGS)}"
        outcomes.add(plans_or_refuses(TINY, rules_file("\n".join(lines)), out, rng.choice(["matching", "optimize"])))
    assert outcomes == {True, False}
