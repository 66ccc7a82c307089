"""Compiling every kernel at once, so that the wait comes one time only and never in the middle of a timed search."""

import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.compiling.cache import cache_folder
from gtfscrew.compiling.jit import on_compile
from gtfscrew.kernel.cars import take_cars
from gtfscrew.model import Leg, Places, Point, Task
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Matching
from gtfscrew.solve.columns import enumeration
from gtfscrew.solve.columns.car_rows import take_cars_of_columns
from gtfscrew.solve.columns.dive import dive
from gtfscrew.solve.columns.master_problem import MasterProblem
from gtfscrew.solve.columns.network import ARC, FREE, Network
from gtfscrew.solve.columns.pricing import SEARCH, Pricer
from gtfscrew.solve.columns.relaxation import Relaxation, first_duals
from gtfscrew.solve.matching.successive import Matcher
from gtfscrew.solve.matching.variants import default_variants
from gtfscrew.solve.problem import Problem
from gtfscrew.solve.relink.annealing import AnnealingStep, JointProblem
from gtfscrew.solve.relink.links import NOTHING, RELIEF, SEGMENT, SETTINGS, LinkedBlocks
from gtfscrew.solve.relink.peaks import Counts
from gtfscrew.solve.search.annealing import anneal


def compile_kernels(cores: int = 2, for_blocks: bool = False) -> float:
    """Compile what is not in the cache, and return the seconds that took. A time limit does not count them."""
    began, compiled = time.monotonic(), []
    with on_compile(lambda: compiled.append(True)):
        _solve_a_tiny_problem(with_helper=cores > 1)
        if for_blocks:
            _relink_a_tiny_problem()
    return time.monotonic() - began if compiled else 0.0


def _tiny_problem() -> Problem:
    legs = [Leg("trip", hour * HOUR, (hour + 1) * HOUR, "A", "A") for hour in range(3)]
    tasks = [Task(str(at), "bus", at, leg.start, leg.end, "A", "A", (leg,)) for at, leg in enumerate(legs)]
    rules = load_rules()
    return Problem.of(tasks, Places((Point("A"),), np.zeros((1, 1), np.int32)), rules)


@cache
def _solve_a_tiny_problem(with_helper: bool) -> None:
    problem = _tiny_problem()
    with _without_collecting_garbage(), ExitStack() as helpers:
        with on_compile(lambda: _start_helper(helpers) if with_helper else None):
            runs = anneal(problem, Matcher(problem, Matching(), default_variants(1)[0]).duties(), 1, 0.0, 0)
            take_cars(problem.day, problem.cars, np.zeros(1, np.int32), 1, problem.scratch(), 1.0)
            relaxation = Relaxation(problem, runs, first_duals(problem, runs), np.random.default_rng(0))
            relaxation.fixed_arcs_changed()
            relaxation.master_problem.add_found(relaxation.pricer, -np.inf)
            relaxation.iterate()
            take_cars_of_columns(problem.day, problem.cars, relaxation.master_problem.pool, problem.scratch())
        helpers.close()
        enumeration.close_gap(problem, relaxation.network, relaxation.master_problem.prices, -np.inf, bool)
        dive(relaxation, lambda: (1.0, 1), 0.0)


@cache
def _relink_a_tiny_problem() -> None:
    """Compile the search that re-links blocks. Few plans need it, so the others do not wait for it."""
    problem, table = _tiny_problem(), np.zeros((1, 1), np.int32)
    tasks, segments = problem.day.tasks, np.zeros(len(problem), SEGMENT)
    segments["next"] = segments["previous"] = NOTHING
    segments["joins_to"] = -1
    neighbours = np.full((len(problem), 1), NOTHING, np.int32)
    blocks = LinkedBlocks.of(
        np.zeros(1, SETTINGS), segments, (tasks, tasks), np.zeros(1, RELIEF), (table, table), (neighbours,) * 2
    )
    counts = Counts.of(1, np.zeros((1, 4)), np.zeros(1), 0.0)
    day = problem.day._replace(pauses=np.zeros((3, 2), np.int32))
    blocks.bare_tasks["pause_from"], blocks.bare_tasks["pause_to"] = 0, 2
    with _without_collecting_garbage():
        JointProblem(Problem(day, problem.quotas), blocks, counts, problem.alone).anneal([AnnealingStep(0.0, 0.0)], 0)


def _start_helper(stack: ExitStack) -> None:
    """Start a second process that compiles pricing into the cache, since Numba compiles on one core.

    If it fails, this process compiles pricing itself.
    """
    if cache_folder.trouble:
        return
    with suppress(OSError):
        process = subprocess.Popen(
            [sys.executable, "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

        def finish(failure: object, *_: object) -> None:
            if failure:
                process.kill()
            process.wait()

        stack.push(finish)


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Pause the garbage collector, which would spend a tenth of the time on the compiler's millions of objects."""
    restore: Callable[[], None] = gc.enable if gc.isenabled() else gc.disable
    gc.disable()
    try:
        yield
    finally:
        restore()


def _compile_pricing() -> None:
    problem = _tiny_problem()
    network, free = (
        Network(np.zeros(len(problem) + 1, np.int64), np.zeros(0, ARC)),
        np.full(len(problem), FREE, np.int32),
    )
    prices = MasterProblem(problem, np.zeros(len(problem))).prices
    Pricer(problem.day, SEARCH).search(
        network, prices, (free, free), np.zeros(0, np.int16), 0, 0.0, np.random.default_rng(0)
    )


if __name__ == "__main__":
    with _without_collecting_garbage():
        _compile_pricing()
