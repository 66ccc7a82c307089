"""Compiling every kernel at once, so that the wait comes one time only and never in the middle of a timed search."""

import time
from functools import cache

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.model import Leg, Places, Point, Task
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.jit import on_compile
from gtfscrew.rules.packing import pack_day
from gtfscrew.solve import exact
from gtfscrew.solve.anneal import anneal
from gtfscrew.solve.dive import dive
from gtfscrew.solve.matching import Matcher, default_variants
from gtfscrew.solve.problem import Problem, Quotas
from gtfscrew.solve.relaxation import Relaxation, first_duals


def compile_kernels() -> float:
    """The seconds spent, if anything had to be compiled. A time limit does not count them."""
    began, compiled = time.monotonic(), []
    with on_compile(lambda: compiled.append(True)):
        _solve_a_toy()
    return time.monotonic() - began if compiled else 0.0


@cache
def _solve_a_toy() -> None:
    legs = [Leg("trip", hour * HOUR, (hour + 1) * HOUR, "A", "A") for hour in range(3)]
    tasks = [Task(str(at), "bus", at, leg.start, leg.end, "A", "A", (leg,)) for at, leg in enumerate(legs)]
    rules = load_rules()
    problem = Problem(pack_day(tasks, Places((Point("A"),), np.zeros((1, 1), np.int32)), rules), Quotas.of(rules))
    runs = anneal(problem, Matcher(problem, rules.matching, default_variants(1)[0]).duties(), 1, 0.0, 0)
    relaxation = Relaxation(problem, runs, first_duals(problem, runs), np.random.default_rng(0))
    exact.close_gap(problem, relaxation.network, relaxation.master.prices, -np.inf, bool)
    dive(relaxation, lambda: (1.0, 1), 0.0)
