"""Where independent solves run: in this process, in local processes, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent import futures
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from gtfscrew.compiling.cache import cache_folder
from gtfscrew.errors import InputError
from gtfscrew.model import Notice
from gtfscrew.solve.inline_executor import InlineExecutor
from gtfscrew.solve.job import Job, Outcome, solve
from gtfscrew.solve.optimize import Solution

_CONNECT_SECONDS = 10
_WORKER_START_SECONDS = 1.5
_LEAST_TASKS_FOR_PROCESSES = {True: 300, False: 6000}
"""With fewer tasks, starting processes takes longer than it saves. The key says whether the jobs optimise."""
_LEAST_SECONDS_FOR_PROCESSES = 10 * _WORKER_START_SECONDS
_DOMINANT_SHARE = 0.6
"""A job with more of the tasks than this gains more from all the threads than the others do from a process."""
_POLL_SECONDS = 0.2


class Workers:
    """This runs batches of jobs. A job's result does not depend on where it ran."""

    def __init__(self, count: int, scheduler: str | None, interrupted: threading.Event | None = None) -> None:
        self.count, self.scheduler = count, scheduler
        self.interrupted = interrupted or threading.Event()
        self._stack = ExitStack()
        self._pool: futures.Executor | None = None
        self._stop_file = ""

    def __enter__(self) -> Workers:
        if self.scheduler:
            self._pool = self._cluster(self.scheduler)
        self._stack.enter_context(catching_interrupts(self.interrupted))
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        self._stack.close()
        if isinstance(error, futures.BrokenExecutor) or type(error).__name__ == "KilledWorker":
            raise InputError(
                "A worker process was killed, perhaps for want of memory, so nothing was written. Try fewer --jobs."
            ) from None

    @property
    def notices(self) -> list[Notice]:
        if not self.interrupted.is_set():
            return []
        return [Notice("interrupted", "Stopped early: this is the best plan found until then.")]

    def _cluster(self, address: str) -> futures.Executor:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask. Install gtfscrew with its [cluster] extra.") from None
        try:
            client = self._stack.enter_context(Client(address, timeout=_CONNECT_SECONDS, set_as_default=False))
            client.wait_for_workers(1, timeout=3 * _CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler: no Dask cluster with a worker answers at {address} ({error}).") from None
        self.count = sum(client.nthreads().values())
        return client.get_executor(pure=False)

    def _processes(self) -> futures.Executor:
        # Unlike multiprocessing, loky does not run the caller's script again in each worker.
        from loky import ProcessPoolExecutor

        if self._pool is None:
            self._stop_file = str(Path(self._stack.enter_context(tempfile.TemporaryDirectory()), "stop"))
            pool = ProcessPoolExecutor(self.count, initializer=_serve, initargs=(os.getpid(),))
            self._stack.callback(pool.shutdown, kill_workers=True)
            self._pool = pool
        return self._pool

    def _are_processes_worthwhile(self, jobs: Sequence[Job], seconds: float | None) -> bool:
        sizes = [len(job.problem) for job in jobs]
        if self.count < 2 or cache_folder.trouble:  # Without a cache, each process would compile the solver again.
            return False
        if seconds is not None and seconds < _LEAST_SECONDS_FOR_PROCESSES:
            return False
        is_large = sum(sizes) >= _LEAST_TASKS_FOR_PROCESSES[any(job.optimize for job in jobs)]
        return is_large and max(sizes) <= _DOMINANT_SHARE * sum(sizes)

    def run(
        self, jobs: Sequence[Job], seconds: float | None, progress: Callable[[int, Solution], None]
    ) -> list[Outcome]:
        """Share `seconds` by size. Where one job dominates, jobs take turns here, each on all threads."""
        sizes = [len(job.problem) for job in jobs]
        spread = bool(self.scheduler) or self._are_processes_worthwhile(jobs, seconds)
        executor = (self._pool or self._processes()) if spread else InlineExecutor()
        at_once = min(self.count, len(jobs)) if spread else 1
        deadline = None if seconds is None else time.monotonic() + seconds - (_WORKER_START_SECONDS if spread else 0)
        waiting = sorted(range(len(jobs)), key=lambda number: sizes[number], reverse=spread)
        running: dict[futures.Future[Outcome], int] = {}
        outcomes: dict[int, Outcome] = {}
        while waiting or running:
            while waiting and len(running) < at_once:
                share = min(
                    1.0, (at_once - len(running)) * sizes[waiting[0]] / sum(sizes[number] for number in waiting)
                )
                number = waiting.pop(0)
                allowed = None if deadline is None else share * (deadline - time.monotonic())
                job = replace(
                    jobs[number], seconds=allowed, threads=1 if self.scheduler else max(1, self.count // at_once)
                )
                if spread:
                    running[executor.submit(_solve_elsewhere, job, self._stop_file)] = number
                else:
                    running[executor.submit(solve, job, self.interrupted.is_set, partial(progress, number))] = number
            for future in futures.wait(running, _POLL_SECONDS, futures.FIRST_COMPLETED).done:
                outcome = outcomes[running[future]] = future.result()
                progress(running.pop(future), Solution(outcome.runs, outcome.certificate))
            if self.interrupted.is_set() and self._stop_file:
                Path(self._stop_file).touch()
            elif self.interrupted.is_set() and self.scheduler:
                # A cluster's workers cannot be told to stop early, so their jobs fall back to matching here.
                for number in [*running.values(), *waiting]:
                    outcomes[number] = solve(replace(jobs[number], optimize=False), self.interrupted.is_set)
                for future in running:
                    future.cancel()
                break
        return [outcomes[number] for number in range(len(jobs))]


def _serve(parent: int) -> None:
    """Start a worker. It leaves Ctrl-C to its parent, and dies with it, even if that is killed outright."""
    import psutil

    def watch() -> None:
        with suppress(psutil.Error):
            command = psutil.Process(parent)
            while command.is_running() and command.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_POLL_SECONDS)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _solve_elsewhere(job: Job, stop_file: str) -> Outcome:
    return solve(job, Path(stop_file).exists if stop_file else bool)


def finishing_first() -> AbstractContextManager[None]:
    """Let one Ctrl-C pass, so that it cannot throw away a finished search while that is being written."""
    return catching_interrupts(threading.Event())


@contextmanager
def catching_interrupts(interrupted: threading.Event) -> Iterator[None]:
    """Make the first Ctrl-C ask for the best plan so far. The second has its usual effect."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return

    def ask_to_stop(*_: object) -> None:
        interrupted.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, ask_to_stop) or signal.default_int_handler
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
