"""Local processes and clusters, and stopping them."""

import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest

import gtfscrew
from gtfscrew.cut import workers
from tests.helpers import (
    TOWN,
)

pytestmark = pytest.mark.slow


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


SMALL_WEEK = {"all_days": True, "rules": "gb-domestic", "method": "matching"}


def test_local_processes_give_the_same_plan(monkeypatch):
    monkeypatch.setitem(workers._LEAST_TASKS_FOR_PROCESSES, False, 0)
    assert gtfscrew.plan(TOWN, jobs=2, **SMALL_WEEK).events.equals(gtfscrew.plan(TOWN, jobs=1, **SMALL_WEEK).events)


def test_a_dask_cluster_gives_the_same_plan_though_a_worker_is_killed(rules_file):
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


def search_on_two_workers(out):
    command = [sys.executable, "-m", "gtfscrew", "plan", TOWN, "-o", out, "--all-days", "--jobs", "2"]
    process = psutil.Popen([*command, "--time-limit", "3000"], stderr=subprocess.PIPE, text=True)
    while len(busy := [child for child in process.children() if "LokyProcess" in " ".join(child.cmdline())]) < 2:
        assert process.poll() is None
        time.sleep(0.1)
    return process, busy


@pytest.mark.parametrize("stop", ["terminate", "kill"])
def test_workers_die_with_the_command(out, stop):
    process, _ = search_on_two_workers(out)
    getattr(process, stop)()
    # Every descendant holds the pipe, so it closes only when all are gone.
    said = process.communicate(timeout=120)[1]
    assert stop == "kill" or (process.returncode, "Traceback" in said) == (143, False)
    assert not out.exists()


def test_a_killed_worker_is_a_fault_of_the_machine(out):
    process, busy = search_on_two_workers(out)
    busy[0].kill()
    said = process.communicate(timeout=120)[1]
    assert (process.returncode, "A worker process was killed" in said) == (2, True)
