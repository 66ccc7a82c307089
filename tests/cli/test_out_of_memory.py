"""However HiGHS runs out of memory, the command ends with exit code 2 and a message."""

from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import highspy
import pytest
from scipy import optimize

from gtfscrew.buses import allotment
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.columns.partition import best_partition
from gtfscrew.workflows.workbench.background import BackgroundOperation
from tests.helpers import TINY, WHERE, match, problem_of, refusal, tasks_from


@pytest.fixture
def memory_limit(monkeypatch):
    """HiGHS catches the failure itself, and gives only this status."""
    monkeypatch.setattr(highspy.Highs, "getModelStatus", lambda _: highspy.HighsModelStatus.kMemoryLimit)


def test_in_a_roster(out, memory_limit):
    match(TINY).write(out)
    assert "ran out of memory" in refusal("roster", out)


@pytest.mark.parametrize("error", [RuntimeError("Could not allocate list object!"), MemoryError("std::bad_alloc")])
def test_raised_by_the_library(out, monkeypatch, error):
    def fail(*_):
        raise error

    match(TINY).write(out)
    monkeypatch.setattr(highspy.Highs, "minimize", fail)
    assert "ran out of memory" in refusal("roster", out)


def test_on_a_thread_of_the_workbench_s_search(memory_limit):
    problem = problem_of(tasks_from("6:00-8:00"), WHERE, load_rules())
    with ThreadPoolExecutor(1) as pool:
        operation = BackgroundOperation(
            "plan", lambda _: pool.submit(best_partition, problem, list(problem.alone), bool).result()
        )
        operation.wait()
    assert "ran out of memory" in operation.error


def test_in_scipy_s_integer_program(monkeypatch):
    message = "The HiGHS status code was not recognized. (HiGHS Status 18: Memory limit reached)"
    monkeypatch.setattr(optimize, "milp", lambda *_, **__: SimpleNamespace(x=None, message=message))
    program = allotment._Program()
    program.rows.append(({program.variable(1, True): 1}, 1, 1))
    with pytest.raises(MemoryError):
        program.solve()
