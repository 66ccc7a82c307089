"""A broken feed is corrected with a notice, or refused."""

import random

import pytest

from gtfscrew import InputError
from gtfscrew.feed import source, timetable
from gtfscrew.feed.reader import read_feed
from gtfscrew.places import geography
from gtfscrew.reading import tables as table_reader
from tests.helpers import (
    TINY,
    contents,
    edit,
    match,
    notice,
    plans_or_refuses,
    work_of,
    zipped,
)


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


@pytest.mark.parametrize(
    ("module", "limit", "value", "words"),
    [
        (source, "MOST_BYTES", 500, "over the limit"),
        (source, "MOST_FILES", 3, "over the limit"),
        (source, "MOST_TABLE_BYTES", 500, "stop_times.txt is over the limit"),
        (table_reader, "MOST_ROWS", 20, "stop_times.txt has over 20 rows"),
        (geography, "MOST_POINTS", 1, "at 2 separate places on one day, over the limit of 1"),
        (timetable, "MOST_TRIPS_A_DAY", 7, "8 trips run on 20270104"),
    ],
)
def test_limits(monkeypatch, module, limit, value, words):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=words):
        match(TINY)


@pytest.mark.slow
def test_endless_departures_and_zip_bombs_are_refused_unread(tiny, tmp_path):
    bomb = zipped(tiny, tmp_path / "bomb.zip", extra=[("shapes.txt", b"0" * 2**27)])
    with pytest.raises(InputError, match=r"shapes.txt unpacks to 128 MB"):
        match(bomb)
    (tiny / "frequencies.txt").write_text("trip_id,start_time,end_time,headway_secs\n" + "t1,0:00,200:00,1\n" * 2)
    with pytest.raises(InputError, match="row 3: the feed expands to over 1,000,000 departures"):
        match(tiny)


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


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_mutated_feed_plans_or_is_refused(tiny, out, seed):
    rng, clean, outcomes = random.Random(seed), contents(tiny), set()
    for _ in range(25):
        tables = {name: [text.split(",") for text in data.decode().splitlines()] for name, data in clean.items()}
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
