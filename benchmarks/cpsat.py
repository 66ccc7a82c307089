"""A peer: the default rules as an OR-Tools CP-SAT model, against gtfscrew at equal time and cores.

The model is a path cover of the same tasks. Each task carries its duty's start, unpaid gap and break along the chosen
arcs, so there is no symmetry between drivers to break. CP-SAT starts from gtfscrew's matching, as gtfscrew does.
"""

import argparse
import multiprocessing
import os
from itertools import pairwise

Task = tuple[int, int, str, str, str, str, str, str]
"""Start, end, start point, end point, block, first route, last route and line group."""
MINUTE = 60


def solve(tasks: list[Task], hint: list[tuple[int, ...]], seconds: float) -> tuple[list[list[int]], float | None]:
    """The duties and CP-SAT's bound, or the hint and None if it reports nothing."""
    from ortools.sat.python import cp_model

    model, size = cp_model.CpModel(), len(tasks)
    start = [model.new_int_var(task[1] - 780 * MINUTE, task[0], "") for task in tasks]
    unpaid = [model.new_int_var(0, 780 * MINUTE, "") for _ in tasks]
    split, fed, first, last, last_split = ([model.new_bool_var("") for _ in tasks] for _ in range(5))
    # Costs are in sixtieths, as times are seconds.
    arcs, costs = {}, []
    for i, (begin, end, _, point, block, _, route, group) in enumerate(tasks):
        for j in range(i + 1, size):
            gap, changes, moves = tasks[j][0] - end, block != tasks[j][4], point != tasks[j][2]
            long = gap > 120 * MINUTE
            if (
                gap < 2 * MINUTE * changes
                or tasks[j][1] - begin > 780 * MINUTE
                or group != tasks[j][7]
                or (moves and not long)
            ):
                continue
            used = arcs[i, j] = model.new_bool_var("")
            costs.append(MINUTE * (500 * changes + 30 * (route != tasks[j][5]) + 10 * moves) * used)
            model.add(start[j] == start[i]).only_enforce_if(used)
            model.add(unpaid[j] == (gap if long else unpaid[i])).only_enforce_if(used)
            if long:
                model.add_bool_and([~split[i], split[j]]).only_enforce_if(used)
            else:
                model.add(split[j] == split[i]).only_enforce_if(used)
            if gap >= 30 * MINUTE:
                model.add(end - start[i] <= 360 * MINUTE).only_enforce_if([used, fed[j], ~fed[i]])
            else:
                model.add_bool_or([~used, ~fed[j], fed[i]])
    overtimes = []
    for i, task in enumerate(tasks):
        model.add(start[i] == task[0]).only_enforce_if(first[i])
        model.add(unpaid[i] == 0).only_enforce_if(first[i])
        model.add_bool_and([~split[i], ~fed[i]]).only_enforce_if(first[i])
        overtimes.append(model.new_int_var(0, 120 * MINUTE, ""))
        model.add(
            overtimes[i] >= task[1] - start[i] - unpaid[i] - 430 * MINUTE + 30 * MINUTE * split[i]
        ).only_enforce_if(last[i])
        model.add(task[1] - start[i] <= 360 * MINUTE).only_enforce_if([last[i], ~split[i], ~fed[i]])
        model.add_bool_or([~last[i], ~split[i], last_split[i]])
    ends = [arc for i in range(size) for arc in ((0, i + 1, first[i]), (i + 1, 0, last[i]))]
    model.add_multiple_circuit([(i + 1, j + 1, used) for (i, j), used in arcs.items()] + ends)
    model.add(10 * sum(last_split) <= sum(last))
    length = sum(task[1] - task[0] for task in tasks)
    # Implied by the rest, but it gives the linear relaxation a hold on the number of duties.
    model.add(400 * MINUTE * sum(last) + sum(overtimes) >= length)
    model.minimize((100 + 4 * 400) * MINUTE * sum(last) + 10 * sum(overtimes) - 4 * length + sum(costs))

    links = {link for duty in hint for link in pairwise(duty)}
    for link, used in arcs.items():
        model.add_hint(used, link in links)
    solver = cp_model.CpSolver()
    # The hint is completed first, so that the timed search begins with a whole solution.
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.solve(model)
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, max(8, os.cpu_count() or 1)
    # With its default presolve, CP-SAT spends the whole limit on a day of 500 tasks before it starts to search.
    solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
    solver.parameters.max_presolve_iterations = 1
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return [list(duty) for duty in hint], None
    following = {i: j for (i, j), used in arcs.items() if solver.value(used)}
    duties = [[i] for i in range(size) if solver.value(first[i])]
    for duty in duties:
        while duty[-1] in following:
            duty.append(following[duty[-1]])
    return duties, solver.best_objective_bound / MINUTE


def main() -> None:
    from common import Instance, header, row, work_of

    from gtfscrew.rules.files import load_rules
    from gtfscrew.solve import job

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=["compton", "barrie"])
    parser.add_argument("--time-limit", type=float, default=60)
    options, rules = parser.parse_args(), load_rules()
    header("Feed", "Solver", "Limit, s", "Duties", "Cost", "Bound", "Violations")
    for name in options.names:
        work = work_of(name, rules)
        instance = Instance(work.tasks, work.places, rules)
        hint = [run.tasks for run in job.solve(job.Job(instance.problem, rules.matching, optimize=False)).runs]
        tasks = [
            (t.start, t.end, t.start_point, t.end_point, t.block, t.first_route, t.last_route, t.group)
            for t in instance.tasks
        ]
        # OR-Tools and highspy each bundle HiGHS, and cannot share a process.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            duties, bound = pool.apply(solve, (tasks, hint, options.time_limit))
        for solver, (cut, proven) in [
            ("CP-SAT", (instance.audit(duties), bound)),
            ("gtfscrew", instance.solve(options.time_limit)),
        ]:
            row(
                name,
                solver,
                round(options.time_limit),
                len(cut.duties),
                round(cut.cost),
                proven and round(proven),
                len(cut.violations),
            )


if __name__ == "__main__":
    main()
