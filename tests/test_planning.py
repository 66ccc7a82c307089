"""Whole runs: repeatability, stopping, re-cutting, day types, scenarios and executors."""

import shutil
import signal
import subprocess
import sys
import threading
import time

import pytest

import gtfscrew
from gtfscrew import InputError, executors
from gtfscrew.solve import job
from tests.helpers import (
    CALENDAR,
    SUNDAY,
    TINY,
    TOWN,
    contents,
    edit,
    make_feed,
    match,
    rows_of,
    run,
    summary_in,
    write_rows,
)


@pytest.fixture
def brief(monkeypatch):
    monkeypatch.setattr(job, "WORK_A_TASK", 1e6)


def test_optimising_beats_matching_and_gives_the_same_bytes_at_any_jobs(tmp_path, brief):
    for jobs in (1, 3):
        assert run("plan", TOWN, "-o", tmp_path / str(jobs), "--jobs", jobs, "--seed", 5).exit_code == 0
    assert contents(tmp_path / "1") == contents(tmp_path / "3")
    day = summary_in(tmp_path / "1")["days"][0]
    assert 0.85 * day["cost"] < day["lower_bound"] <= day["cost"] < day["matching_cost"] == match(TOWN).cost


def test_a_time_limit_too_short_for_anything_still_gives_a_legal_plan():
    plan = gtfscrew.plan(TOWN, time_limit=0.01)
    assert (plan.ok, plan.summary["days"][0]["lower_bound"]) == (True, None)


def test_a_day_too_large_for_one_relaxation_is_improved_in_parts(monkeypatch, brief):
    monkeypatch.setattr("gtfscrew.solve.optimize._MOST_ARCS", 1000)
    day = gtfscrew.plan(TOWN).summary["days"][0]
    assert (day["violations"], day["lower_bound"]) == (0, None)
    assert day["cost"] < day["matching_cost"]


@pytest.mark.skipif(sys.platform == "win32", reason="a child cannot be sent Ctrl-C there")
@pytest.mark.parametrize("options", [[], ["--all-days", "--jobs", "2"]])
def test_ctrl_c_writes_the_best_plan_so_far(out, options):
    command = [sys.executable, "-m", "gtfscrew", "plan", TOWN, "-o", out, "--time-limit", "3000", *options]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as process:
        next(line for line in process.stderr if "Matching" in line)
        process.send_signal(signal.SIGINT)
        assert "Stopped early" in process.stderr.read()
    assert process.returncode == 0
    assert gtfscrew.check(TOWN, out).ok


def test_a_hand_edit_is_applied(out):
    match(TINY).write(out)
    rows = rows_of(out / "tasks.csv")
    write_rows(
        out / "tasks.csv",
        [
            row | {"run_id": "late"} if row["task_id"] in ("T7", "T8") else row | {"run_id": row["run_id"] + ".0"}
            for row in rows
        ],
    )
    assert "has edits that a new plan would replace" in run("plan", TINY, "-o", out).stderr
    assert "tasks.csv differs" in run("check", TINY, out).stderr
    assert run("plan", TINY, "--from", out, "--keep", "late", "-o", out).exit_code == 0
    assert [row["run_id"] for row in rows_of(out / "tasks.csv")] == ["1"] * 4 + ["2"] * 2 + ["late"] * 2


def test_a_pinned_run_that_is_no_longer_legal_says_why(tiny, out):
    match(tiny).write(out)
    edit(tiny / "stop_times.txt", "10:00:00", "09:55:00")
    with pytest.raises(InputError, match=r"run 1 is no longer legal: .* 5 min are missing \(meals.required\)"):
        match(tiny, start_from=out, keep=["1"])
    edit(tiny / "trips.txt", "R,week,t8,Abbey,bus1\n", "")
    with pytest.raises(InputError, match="run 2 drives trip t8, which no longer runs"):
        match(tiny, start_from=out, keep=["2"])
    with pytest.raises(InputError, match="no run '9'"):
        match(tiny, start_from=out, keep=["9"])


@pytest.mark.parametrize("method", ["matching", "optimize"])
def test_a_re_cut_keeps_runs_even_when_trip_ids_change(tmp_path, out, brief, method):
    feed = shutil.copytree(TOWN, tmp_path / "town")
    before = gtfscrew.plan(feed, SUNDAY)
    before.write(out)
    trips = rows_of(feed / "trips.txt")
    write_rows(feed / "trips.txt", trips[:-1])
    for name in ("trips.txt", "stop_times.txt"):
        edit(feed / name, "su-", "new-")
    result = run("plan", feed, "--from", out, "-o", tmp_path / "new", "--method", method)
    changes = summary_in(tmp_path / "new")["days"][0]["changes"]
    (touched,) = before.events.query(f"trip_id == '{trips[-1]['trip_id']}'")["run_id"]
    assert method == "matching" or summary_in(tmp_path / "new")["days"][0]["gap"] < 0.3
    assert changes["changed"] + changes["dropped"] == [touched]
    assert f"{len(before.duties) - 1} unchanged" in result.stdout


def test_pinned_runs_of_a_capped_type_give_no_false_bound(tmp_path, out):
    feed = make_feed(tmp_path, *(f"t{n} b{n} A 6:00 B {540 + 10 * n}" for n in range(5)))
    gtfscrew.plan(feed, rules="north-america").write(out)
    day = gtfscrew.plan(feed, start_from=out, keep=["1", "2", "3"]).summary["days"][0]
    assert (day["cost"], day["lower_bound"], day["violations"]) == (1500, None, 0)


def test_a_re_cut_of_a_week_keeps_every_day_type_and_edit(town_copy):
    rows = rows_of(town_copy / "tasks.csv")
    rows = [
        row | {"run_id": "903"} if (row["service_id"], row["run_id"]) == ("crew-20270109", "3") else row for row in rows
    ]
    write_rows(town_copy / "tasks.csv", rows)
    assert "has edits in tasks.csv" in run("compare", town_copy, town_copy).stdout
    assert run("plan", TOWN, "--from", town_copy, "--keep", "all", "-o", town_copy).exit_code == 0
    assert sorted(map(str, rows_of(town_copy / "tasks.csv"))) == sorted(map(str, rows))


def test_keeping_all_passes_over_a_violation_that_one_task_forces(out, rules_file):
    plan = match(TINY, rules=rules_file('[relief]\nexclude = ["A", "B"]'))
    plan.write(out)
    assert match(TINY, start_from=out, keep="all").violations == plan.violations != ()


def test_a_re_cut_can_start_from_anyone_s_tods(tmp_path, out):
    match(TINY).write(out)
    theirs = shutil.copytree(out / "tods", tmp_path / "theirs")
    edit(theirs / "run_events.txt", "crew-20270104,2,", "crew-20270104,PM,")
    assert list(match(TINY, start_from=theirs).duties["run_id"]) == ["1", "PM"]


def test_equal_days_are_solved_once_and_near_ones_keep_run_numbers(tmp_path, monkeypatch):
    def day(service):
        return [f"{service}{n} b{n} A {6 + n}:00 A {11 + n}:00 service={service}" for n in range(8)]

    calendar = CALENDAR + "".join(
        f"{row},20270104,20270129\n" for row in ("w,1,1,1,1,1,0,0", "f,0,0,0,0,1,0,0", "s,0,0,0,0,0,1,0")
    )
    feed = make_feed(tmp_path, *day("w"), *day("s"), "extra e C 5:00 C 5:30 service=f route=S", calendar=calendar)
    solved = []
    monkeypatch.setattr(executors, "solve", lambda each, *rest: solved.append(each) or job.solve(each, *rest))
    plan = match(feed, all_days=True, first_date=20270105, last_date=20270117)
    assert ([len(each["dates"]) for each in plan.summary["days"]], len(solved)) == ([7, 2, 2], 2)
    weekday, friday, saturday = (
        dict(zip(own["block_id"], own["run_id"], strict=True)) for _, own in plan.tasks.groupby("service_id")
    )
    assert weekday == saturday == {block: run_id for block, run_id in friday.items() if block != "e"}
    assert gtfscrew.check(feed, plan).ok


def test_scenarios_are_planned_and_compared(out, rules_file):
    result = run(
        "plan",
        TINY,
        "-o",
        out,
        "--rules",
        "belo-horizonte",
        "--rules",
        rules_file("[objective]\nduty = 200", "dear.toml"),
    )
    assert "680 (+200, +41.7%)" in result.stdout
    assert "priced under different rules" in result.stdout
    assert "objective.duty" in (out / "comparison.html").read_text()
    repriced = run("compare", out / "belo-horizonte", out / "dear", "--rules", "belo-horizonte").stdout
    assert "different rules" not in repriced
    assert "680" not in repriced


def test_an_agency_s_runs_are_priced_under_the_plan_s_rules(tmp_path, out):
    match(TINY).write(out)
    theirs = shutil.copytree(out / "tods", tmp_path / "theirs")
    write_rows(
        theirs / "run_events.txt",
        [row | {"run_id": "3"} if row["trip_id"] == "t8" else row for row in rows_of(theirs / "run_events.txt")],
    )
    assert "1,980 (+1,500, +312.5%)" in run("compare", out, theirs, "-o", tmp_path / "page.html").stdout
    assert "1,980" in (tmp_path / "page.html").read_text()
    assert "--feed" in run("compare", theirs, theirs).stderr


SMALL_WEEK = {"all_days": True, "rules": "gb-domestic", "method": "matching"}


def test_local_processes_give_the_same_plan(monkeypatch):
    monkeypatch.setitem(executors._LEAST_TASKS_FOR_PROCESSES, False, 0)
    assert gtfscrew.plan(TOWN, jobs=2, **SMALL_WEEK).events.equals(gtfscrew.plan(TOWN, jobs=1, **SMALL_WEEK).events)


def test_a_dask_cluster_gives_the_same_plan_though_a_worker_is_killed(rules_file):
    import psutil
    from distributed import Client, LocalCluster

    rules = rules_file('extends = "gb-domestic"\n[select]\nroutes = ["5", "6"]')
    expected, killed = gtfscrew.plan(TOWN, rules=rules, all_days=True, jobs=1), []
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(**settings, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as client,
    ):
        pids = {worker.worker_address: worker.pid for worker in cluster.workers.values()}

        def kill_a_busy_worker():
            for _ in range(3000):
                if busy := [address for address, tasks in client.processing().items() if tasks]:
                    psutil.Process(pids[busy[0]]).kill()
                    return killed.append(busy[0])
                time.sleep(0.01)

        killer = threading.Thread(target=kill_a_busy_worker)
        killer.start()
        plan = gtfscrew.plan(TOWN, rules=rules, all_days=True, scheduler=cluster.scheduler_address)
        killer.join()
    assert killed
    assert plan.summary == expected.summary
    assert plan.events.equals(expected.events)
