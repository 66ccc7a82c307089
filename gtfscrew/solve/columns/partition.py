"""The integer program over a list of duties: each task in exactly one, within the quotas."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import highspy
import numpy as np
import scipy

from gtfscrew.solve.highs import check_memory, exact_model
from gtfscrew.solve.problem import Problem, Run

_MOST_NODES = 200
"""The limit is a count and not a time, so that the result is repeatable."""
_WORK_A_PIVOT = 15_000


class Partition(NamedTuple):
    runs: list[Run] | None
    bound: float
    """The bound holds for plans made of the listed duties."""
    work: float


def best_partition(
    problem: Problem, runs: Sequence[Run], abandoned: Callable[[], bool], start: Collection[Run] = ()
) -> Partition:
    solver = exact_model()
    solver.setOptionValue("presolve", "on" if start else "off")
    solver.setOptionValue("mip_max_nodes", _MOST_NODES)
    solver.passModel(_model(problem, runs))
    if start:
        known, solution = set(start), highspy.HighsSolution()
        solution.col_value = [
            *(float(run in known) for run in runs),
            *problem.quotas.counts(known)[: problem.type_count],
        ]
        solver.setSolution(solution)
    solver.cbMipInterrupt.subscribe(lambda event: event.interrupt(abandoned()))
    solver.run()
    check_memory(solver)
    info = solver.getInfo()
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    chosen = [run for run, value in zip(runs, solver.getSolution().col_value, strict=False) if value > 0.5]
    return Partition(
        chosen if found else None, info.mip_dual_bound, _WORK_A_PIVOT * max(0, info.simplex_iteration_count)
    )


def _model(problem: Problem, runs: Sequence[Run]) -> highspy.HighsLp:
    tasks = [task for run in runs for task in run.tasks]
    holds = scipy.sparse.csc_array(
        (np.ones(len(tasks)), tasks, np.cumsum([0] + [len(run.tasks) for run in runs])), (len(problem), len(runs))
    )
    types = scipy.sparse.csc_array(np.eye(problem.type_count)[:, [run.type for run in runs]])
    of_types, of_loads = np.split(problem.quotas.weights, [problem.type_count], axis=1)
    # The count of each type is a variable of its own, as branching on it moves the bound most.
    blocks = [
        [holds, None],
        [types, -scipy.sparse.eye_array(problem.type_count)],
        [scipy.sparse.csc_array(of_loads @ problem.quotas.loads(runs).T), scipy.sparse.csc_array(of_types)],
    ]
    if len(room := problem.cars.room):
        held = np.transpose([room - problem.cars_after([run]).room for run in runs])
        blocks.append([scipy.sparse.csc_array(held), None])
    matrix = scipy.sparse.block_array(blocks, format="csc")
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = matrix.shape
    model.col_cost_ = np.r_[[run.cost for run in runs], np.zeros(problem.type_count)]
    model.col_lower_, model.col_upper_ = (
        np.zeros(matrix.shape[1]),
        np.r_[np.ones(len(runs)), np.full(problem.type_count, len(problem))],
    )
    exactly = np.r_[np.ones(len(problem)), np.zeros(problem.type_count)]
    model.row_lower_ = np.r_[exactly, np.full(len(problem.quotas.limits) + len(room), -np.inf)]
    model.row_upper_ = np.r_[exactly, problem.quotas.limits + 1e-7, room]
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = matrix.indptr, matrix.indices, matrix.data
    model.integrality_ = [highspy.HighsVarType.kInteger] * matrix.shape[1]
    return model
