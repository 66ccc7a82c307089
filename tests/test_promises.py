"""What a release stored, and programs written against it, keep working."""

import hashlib
import subprocess
import sys
import tomllib

import gtfscrew
from gtfscrew.rules.files import dump_rules, load_rules
from tests.helpers import FIXTURES, TINY, contents, edit, match, refusal, rows_of, run, summary_in


def test_the_stored_plan_is_still_the_released_one():
    assert hashlib.sha256((FIXTURES / "plan-format-1.zip").read_bytes()).hexdigest().startswith("42efdde46884d4e2")


def is_within(stored, now):
    """Keys may be added, but none changed or removed."""
    if isinstance(stored, dict):
        return all(key in now and is_within(value, now[key]) for key, value in stored.items())
    return stored == now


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


def test_its_rules_file_keeps_every_value(released_plan):
    stored = released_plan / "rules.toml"
    assert is_within(tomllib.loads(stored.read_text("utf-8")), tomllib.loads(dump_rules(load_rules(stored))))


def test_a_later_format_is_neither_read_nor_replaced(released_plan):
    edit(released_plan / "plan.json", '"format_version":1', '"format_version":2')
    assert "format_version 2" in refusal("check", TINY, released_plan)
    assert "format_version 2" in refusal("plan", TINY, "-o", released_plan)


def test_a_program_written_against_the_first_release_runs(tmp_path):
    from distributed import LocalCluster

    local = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"}}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        command = [sys.executable, FIXTURES / "program_for_0_1.py", tmp_path, cluster.scheduler_address]
        done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, "Every call worked.\n"), done.stderr
