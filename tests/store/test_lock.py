"""Only one process at a time reads or writes a plan folder."""

from concurrent.futures import ThreadPoolExecutor

import pytest

import gtfscrew
from gtfscrew.store import lock
from tests.helpers import TINY, match


@pytest.mark.slow
@pytest.mark.parametrize("windows", [False, True])
def test_readers_and_writers_wait_for_the_lock_but_not_for_ever(out, monkeypatch, windows):
    monkeypatch.setattr(lock, "_WINDOWS", windows)
    monkeypatch.setattr(lock, "TIMEOUT_SECONDS", 0.05)
    plan = match(TINY)
    plan.write(out)
    with lock.locked(out), ThreadPoolExecutor() as pool:
        for attempt in (pool.submit(plan.write, out), pool.submit(gtfscrew.check, TINY, out)):
            assert "Another gtfscrew" in str(attempt.exception())
    assert gtfscrew.check(TINY, out).ok


@pytest.mark.slow
def test_a_reader_among_writers_always_sees_one_whole_plan(out):
    plans = [match(TINY), match(TINY, rules="eu-561")]
    plans[0].write(out)
    with ThreadPoolExecutor(3) as pool:
        writers = [pool.submit(lambda plan=plan: [plan.write(out) for _ in range(8)]) for plan in plans]
        seen = {gtfscrew.check(TINY, out).cost for _ in range(12)}
    assert [writer.exception() for writer in writers] == [None, None]
    assert seen <= {plan.cost for plan in plans}
