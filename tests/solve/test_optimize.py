"""The optimiser and its bound against full enumeration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize

from gtfscrew.audit.runs import audit_runs
from gtfscrew.rules.files import load_rules
from gtfscrew.solve import relaxation
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.pricing import PROOF, Beam
from tests.helpers import WHERE, legal_readings, places_for, problem_of, random_tasks, rule_sets, tasks_from

RULES = rule_sets()


def every_duty(tasks, rules):
    """By the audit alone."""
    found, types = [], list(rules.types)

    def grow(duty):
        found.extend(
            (duty, types.index(each.type), each.cost) for each in legal_readings([tasks[n] for n in duty], rules)
        )
        for n in range(duty[-1] + 1, len(tasks)):
            if tasks[n].start >= tasks[duty[-1]].end and tasks[n].end - tasks[duty[0]].start <= 16 * 3600:
                grow((*duty, n))

    for first in range(len(tasks)):
        grow((first,))
    return found


def optimum(problem, duties):
    holds = np.array([[task in duty for duty, _, _ in duties] for task in range(len(problem))])
    usage = problem.quotas.weights[:, [kind for _, kind, _ in duties]]
    rows = [
        optimize.LinearConstraint(holds, 1, 1),
        optimize.LinearConstraint(usage, -np.inf, problem.quotas.limits + 1e-9),
    ]
    costs = [cost for _, _, cost in duties]
    return optimize.milp(costs, constraints=rows, integrality=np.ones(len(duties)), options={"mip_rel_gap": 0}).fun


@pytest.mark.parametrize("name", RULES)
def test_plan_and_bound_against_full_enumeration(name):
    rules, solvable = RULES[name], 0
    for seed in range(5):
        tasks = random_tasks(seed, 3, 5, (40, 110))
        problem, duties = problem_of(tasks, places_for(rules), rules), every_duty(tasks, rules)
        if (best := optimum(problem, duties)) is None:
            continue
        solvable += 1
        runs, _, certificate = solve(Job(problem, rules.matching, seed=seed))
        audited = audit_runs(
            {str(n): [tasks[task] for task in run.tasks] for n, run in enumerate(runs)}, places_for(rules), rules
        )
        assert (audited.cost, audited.violations) == (pytest.approx(best), ())
        assert certificate.bound == pytest.approx(best)

        # Whatever the prices, and however many labels have to be merged, no duty may keep a negative reduced cost.
        for beam in (PROOF, Beam(cell=9, slot=14, width=1, proof=True)):
            rng = np.random.default_rng(seed)
            prices, bound = relaxation.Relaxation(problem, runs, rng.random(len(tasks)) * best / 5, rng).certificate(
                beam
            )
            assert (
                min(cost + prices.types[kind] - prices.tasks[list(duty)].sum() for duty, kind, cost in duties) > -1e-6
            )
            assert bound <= best + 1e-6
    assert solvable >= 3


def test_a_share_spans_line_groups():
    """Each group alone is too small for a split duty; together they may have one."""
    rules = load_rules()
    tasks = tasks_from(",".join(["6:00-9:00"] * 10 + ["15:00-18:00"]))
    tasks = [replace(task, group=str(n % 2)) for n, task in enumerate(tasks)]
    runs = solve(Job(problem_of(tasks, WHERE, rules), rules.matching)).runs
    assert sorted(len(run.tasks) for run in runs) == [1] * 9 + [2]
