"""The limit on relief cars, in the kernel and in the optimiser."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from gtfscrew.audit.cars import car_violations
from gtfscrew.audit.runs import audit_runs
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.job import Job, solve
from tests.helpers import places, problem_of, random_tasks
from tests.solve.test_optimize import every_duty

WHERE = places(no_breaks="B", no_splits="AB", by_car="AB")
RULES = {
    "depots": {"D": {"stop": "D"}},
    "sign_on": {"place": "depot"},
    "travel": {"means": ["car"], "margin": 4},
    "splits": {"over": "1:15", "places": ["D"]},
    "duty_types": {"tripper": {"max_share": 1}, "straight": {"min_share": 0}},
}


def with_cars(cars):
    return load_rules("north-america", RULES | {"travel": RULES["travel"] | {"cars": cars}})


def garage_tasks(seed, blocks, each):
    """Blocks that leave the depot and come back to it, with no long wait."""
    tasks = []
    for task in random_tasks(seed, blocks, each, (40, 110)):
        start_point, end_point = "D" if task.position == 0 else task.start_point, task.end_point
        tasks.append(replace(task, start_point=start_point, end_point="D" if task.position == each - 1 else end_point))
    return tasks


def audited_excess(tasks, runs, rules):
    audited = audit_runs({str(n): [tasks[task] for task in run.tasks] for n, run in enumerate(runs)}, WHERE, rules)
    return sum(violation.amount for violation in car_violations(audited.duties, WHERE, rules, ""))


@pytest.mark.slow
def test_kernel_and_audit_count_the_same_cars():
    counts = set()
    for seed in range(20):
        tasks, rules = garage_tasks(seed, 6, 7), with_cars(1)
        runs = solve(Job(problem_of(tasks, WHERE, with_cars("none")), rules.matching, optimize=False)).runs
        lacking = -problem_of(tasks, WHERE, rules).cars_after(runs).room.min(initial=0)
        assert lacking == audited_excess(tasks, runs, rules), seed
        counts.add(lacking)
    assert len(counts) > 2


@pytest.mark.slow
def test_plan_and_bound_within_the_cars_against_full_enumeration():
    dearer = 0
    for seed in range(14):
        tasks, rules = garage_tasks(seed, 3, 4), with_cars(1)
        problem, duties = problem_of(tasks, WHERE, rules), every_duty(tasks, rules, WHERE)
        holds = [[task in duty.tasks for duty in duties] for task in range(len(tasks))]
        usage = problem.quotas.weights @ np.transpose([problem.quotas.counts([duty]) for duty in duties])
        cars = np.transpose([problem.cars.room - problem.cars_after([duty]).room for duty in duties])
        rows = [(holds, 1, 1), (usage, -np.inf, problem.quotas.limits + 1e-9), (cars, -np.inf, problem.cars.room)]
        free, best = (
            optimize.milp(
                [duty.cost for duty in duties], constraints=own, integrality=1, options={"mip_rel_gap": 0}
            ).fun
            for own in (rows[:2], rows)
        )
        if best is not None:
            runs, _, certificate, *_ = solve(Job(problem, rules.matching, seed=seed))
            assert (problem.value(runs), certificate.bound) == pytest.approx((best, best)), seed
            assert audited_excess(tasks, runs, rules) == 0
            dearer += best > free + 1e-6
    assert dearer >= 2
