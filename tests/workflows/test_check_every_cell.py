"""These tests change each cell of what `check` is given, in turn. No change may pass without a word.

Every column is changed in its first row, its last row and a row of each kind. That is about a thousand checks, so the
suite takes a fixed sample of them unless GTFSCREW_EVERY_CELL is set.
"""

import csv
import io
import os
import random
import re
import shutil
import zipfile

import pytest

import gtfscrew
from gtfscrew.reading.tables import read_table
from tests.helpers import CALENDAR, contents, make_feed, match, run

RULES = """
extends = "north-america"
depots.north = { lat = 52.01, lon = -1.02 }
depots.south = { lat = 51.99, lon = -1.02 }
vehicle_types.diesel = {}
week.extraboard_count = 1
"""
KINDS = ("event_type", "assignment", "TODS_trip_type")
OTHER_MEANING = {"Operator": "Conductor", "Trip": "Break"}
"""These cells are free text, which means the same with a letter added."""
SAMPLE = 6


@pytest.fixture(scope="module")
def given(tmp_path_factory):
    """A feed, and its plan in each form. The roster has runs, standbys and leave."""
    folder = tmp_path_factory.mktemp("given")
    trips = ["a x A 6:00 B 8:00", "b x B 8:05 A 10:00", "c x A 10:40 B 13:00", "d y A 14:00 B 20:00"]
    feed = make_feed(folder, *trips, calendar=CALENDAR + "week,1,1,1,1,1,0,0,20270104,20270108\n")
    (folder / "rules.toml").write_text(RULES)
    (folder / "leave.csv").write_text("employee_id,date\nE1,20270105\n")
    match(feed, rules=folder / "rules.toml").roster(leave=folder / "leave.csv").write(folder / "plan")
    shutil.copytree(folder / "plan/tods", folder / "tods-2")
    shutil.copy(folder / "plan/gtfs-with-runs.zip", folder / "copied.zip")
    for name in ("tods-1", "runcut"):
        assert run("export", folder / "plan", "--format", name, "-o", folder / name).exit_code == 0
    return folder


@pytest.fixture
def tables_read_once(monkeypatch):
    """Parse each table only when its bytes are new, since parsing is most of the time that a small check takes."""
    tables = {}

    def read_once(*arguments, **options):
        if (key := repr((arguments, options))) not in tables:
            tables[key] = read_table(*arguments, **options)
        return tables[key]

    monkeypatch.setattr("gtfscrew.feed.source.read_table", read_once)


def changed(cell):
    if cell in OTHER_MEANING:
        return OTHER_MEANING[cell]
    if re.fullmatch(r"\d\d:\d\d:\d\d", cell):
        return f"{int(cell[:2]) + 3:02}{cell[2:]}"
    return str(int(cell) + 1) if cell.isdecimal() else f"{cell}z"


def changes_to(name, data):
    """Yield a file's name, the column and the number of the row that is changed, and the file's new content."""
    if not name.endswith((".csv", ".txt")):
        yield name, "", 0, data + (b"\n# a note\n" if name.endswith(".toml") else b" ")
        return
    header, *rows = csv.reader(io.StringIO(data.decode("utf-8-sig")))

    def written(*table):
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(table)
        return text.getvalue().encode()

    kinds = {row[header.index(kind)]: place for kind in KINDS if kind in header for place, row in enumerate(rows)}
    for place in sorted({0, len(rows) - 1, *kinds.values()}):
        for at, column in enumerate(header):
            row = [*rows[place][:at], changed(rows[place][at]), *rows[place][at + 1 :]]
            yield name, column, place + 2, written(header, *rows[:place], row, *rows[place + 1 :])
    yield name, "", len(rows) + 2, written(header, *rows, [changed(cell) for cell in rows[-1]])
    yield name, "added", 0, written([*header, "added"], *([*row, "1"] for row in rows))


def files_of(path):
    if path.is_dir():
        return contents(path)
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def save(path, files, name):
    if path.is_dir():
        (path / name).write_bytes(files[name]) if name in files else (path / name).unlink()
        return
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in files.items():
            archive.writestr(member, data)


def is_named(summary, before, name, column, row):
    """Return whether the verdict names the file anew, or has all along named this column or row of it."""
    name = name.rpartition("/")[2]
    for text in summary["not_audited"]:
        if text not in before["not_audited"] and name in text:
            return True
        for part in re.split(r"; |\), ", text):
            is_whole_file = re.search(r"deadhead.*, except|: not read, since", part) and name in part
            is_empty_move = "empty moves in the supplements" in part and name.startswith(("trips", "stop_t", "routes"))
            rows = re.search(rf"{name}, row (\d+(?:, \d+)*)( and \d+ more)?", part)
            has_row = rows and (str(row) in re.findall(r"\d+", rows[1]) or rows[2])
            if is_whole_file or is_empty_move or has_row or (column and column.lower() in part and name in part):
                return True
    return False


def outcome(plan):
    figures = {key: value for key, value in plan.summary.items() if key not in ("notices", "not_audited")}
    return figures, plan.blocks.to_dict(), plan.duties.to_dict(), plan.assignments.to_dict()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("runs", "edited"),
    [("plan", "plan"), ("plan", "feed"), *((name, name) for name in ("tods-2", "copied.zip", "tods-1", "runcut"))],
)
def test_each_change_alters_the_result_or_is_refused_or_named(given, tables_read_once, runs, edited):
    def check():
        return gtfscrew.check(given / "feed", given / runs, None if runs == "plan" else given / "rules.toml")

    before, files = check(), files_of(given / edited)
    assert (before.ok, "every rule holds" in before.summary["verdict"]) == (True, True)
    assert runs != "plan" or before.summary["not_audited"] == []
    # The manifest holds the checksums, so it has none of its own.
    changes = [change for name in sorted(files.keys() - {"plan.json"}) for change in changes_to(name, files[name])]
    if not os.environ.get("GTFSCREW_EVERY_CELL"):
        changes = random.Random(0).sample(changes, SAMPLE)
    unchanged, silent = outcome(before), []
    for name, column, row, data in [*changes, ("added.csv", "", 0, b"a,b\n1,2\n")]:
        save(given / edited, files | {name: data}, name)
        try:
            after = check()
        except gtfscrew.InputError:
            continue
        finally:
            save(given / edited, files, name)
        if not is_named(after.summary, before.summary, name, column, row) and outcome(after) == unchanged:
            silent.append(f"{name}, {column}, row {row}")
    assert not silent, "\n".join(silent)
