"""What a release stored, and programs written against it, keep working."""

import hashlib
import json
import subprocess
import sys
import tomllib
import zipfile
from importlib.metadata import version

import pytest

import gtfscrew
from gtfscrew.rules.files import dump_rules, load_rules
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import FIXTURES, TINY, TOWN, contents, edit, match, refusal, rows_of, run, summary_in


@pytest.mark.parametrize(
    ("name", "digest"), [("plan-format-1.zip", "42efdde46884d4e2"), ("plan-format-1-edited.zip", "5a6e5d0f33c2d2a8")]
)
def test_a_stored_plan_is_still_the_released_one(name, digest):
    assert hashlib.sha256((FIXTURES / name).read_bytes()).hexdigest().startswith(digest)


def is_within(stored, now):
    """Keys may be added, but none changed or removed."""
    if isinstance(stored, dict):
        return all(key in now and is_within(value, now[key]) for key, value in stored.items())
    return stored == now


@pytest.mark.slow
def test_a_stored_format_1_plan_opens_whole_and_prices_the_same(released_plan, out):
    before, (day,) = contents(released_plan), summary_in(released_plan)["days"]
    checked = gtfscrew.check(TINY, released_plan)
    solver_s_own = ("matching_cost", "lower_bound", "saving", "gap")
    assert (checked.ok, checked.summary["days"][0]["preference_cost"]) == (True, 0)
    assert is_within({key: day[key] for key in day if key not in solver_s_own}, checked.summary["days"][0])
    assert is_within(summary_in(released_plan)["roster"] | {"lower_bound": None}, checked.summary["roster"])

    match(TINY, start_from=released_plan, keep="all").write(out)
    for name in ("duties.csv", "tasks.csv", "tods/run_events.txt"):
        for stored, now in zip(rows_of(released_plan / name), rows_of(out / name), strict=True):
            assert is_within(stored, now)
    assert run("compare", released_plan, out).exit_code == 0
    assert contents(released_plan) == before
    assert run("roster", released_plan).exit_code == 0


@pytest.fixture
def edited_plan(tmp_path):
    """A released plan of the town, with re-linked blocks, a roster, a pin, a waiver and one unsaved change."""
    zipfile.ZipFile(FIXTURES / "plan-format-1-edited.zip").extractall(tmp_path / "edited")
    return tmp_path / "edited"


@pytest.mark.slow
def test_a_stored_plan_keeps_its_blocks_roster_pin_and_waiver(edited_plan, out):
    stored, checked = summary_in(edited_plan), gtfscrew.check(TOWN, edited_plan)
    assert checked.ok
    assert [day["cost"] for day in checked.summary["days"]] == [day["cost"] for day in stored["days"]]
    assert is_within(stored["roster"] | {"lower_bound": None}, checked.summary["roster"])

    opened = OpenPlan(edited_plan)
    opened.undo()
    opened.save_as(out)
    (weekday, *_) = OpenPlan(out).result().cuts
    assert (weekday.pins, [waiver.run_id for waiver in weekday.waivers]) == (("1",), ["2"])
    assert weekday.relinking.links
    for name in ("duties.csv", "tasks.csv", "blocks.csv", "roster.csv", "tods/run_events.txt"):
        for before, now in zip(rows_of(edited_plan / name), rows_of(out / name), strict=True):
            assert is_within(before, now)


@pytest.mark.slow
def test_a_change_that_a_release_left_unsaved_is_still_there(edited_plan):
    opened = OpenPlan(edited_plan)
    assert (opened.notices, opened.is_changed, opened.result().cuts[0].pins) == ([], True, ("1", "47"))


@pytest.mark.slow
def test_a_plan_says_which_version_wrote_it(released_plan):
    assert "gtfscrew_version" not in summary_in(released_plan)
    assert run("roster", released_plan).exit_code == 0
    for name in ("plan.json", "summary.json"):
        assert json.loads((released_plan / name).read_text("utf-8"))["gtfscrew_version"] == version("gtfscrew")
    assert f"gtfscrew {version('gtfscrew')}" in (released_plan / "report.html").read_text("utf-8")


def test_its_rules_file_keeps_every_value(released_plan):
    stored = released_plan / "rules.toml"
    assert is_within(tomllib.loads(stored.read_text("utf-8")), tomllib.loads(dump_rules(load_rules(stored))))


def test_a_later_format_is_neither_read_nor_replaced(released_plan):
    edit(released_plan / "plan.json", '"format_version":1', '"format_version":2')
    assert "format_version 2" in refusal("check", TINY, released_plan)
    assert "format_version 2" in refusal("plan", TINY, "-o", released_plan)


@pytest.mark.slow
def test_a_program_written_against_the_first_release_runs(tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        command = [sys.executable, FIXTURES / "program_for_0_1.py", tmp_path, cluster.scheduler_address]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "Every call worked.\n"), done.stderr
