"""The kernel against the audit, matching against networkx, and the optimiser against full enumeration."""

import random
from dataclasses import replace
from itertools import combinations

import networkx
import numpy as np
import pytest
from scipy import optimize

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.runs import audit_runs
from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Variant
from gtfscrew.solve import relaxation
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.matching import Matcher, max_weight_matching, repaired
from gtfscrew.solve.pricing import PROOF, Beam
from tests.helpers import SUNDAY, TOWN, places, problem_of, random_tasks, rule_sets, tasks_from, work_of

RULES = rule_sets()
WHERE = places(no_breaks="B")


def legal_readings(tasks, rules):
    return [duty for duty, breaches in DutyAudit(tasks, WHERE, rules).readings("1") if not breaches]


@pytest.mark.parametrize("name", RULES)
def test_kernel_and_audit_agree(name):
    rules, verdicts = RULES[name], []
    for seed in range(12):
        tasks, rng = random_tasks(seed, 4, 9, (20, 90)), random.Random(seed)
        problem = problem_of(tasks, WHERE, rules)
        for _ in range(120):
            duty = [rng.randrange(len(tasks))]
            for _ in range(rng.randrange(8)):
                last = tasks[duty[-1]]
                later = [n for n in range(duty[-1] + 1, len(tasks)) if tasks[n].start >= last.end - 60]
                duty += rng.choice(
                    [later[:1], later[1:2], later[4:5], *[[n for n in later if tasks[n].block == last.block][:1]] * 4]
                )
            readings, priced = legal_readings([tasks[n] for n in duty], rules), problem.price(duty)
            assert bool(readings) == (priced is not None and not problem.is_stranded(priced)), (seed, duty)
            assert not readings or priced.cost == pytest.approx(min(reading.cost for reading in readings)), (seed, duty)
            verdicts.append(bool(readings))
    assert 0.1 < np.mean(verdicts) < 0.9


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
        problem, duties = problem_of(tasks, WHERE, rules), every_duty(tasks, rules)
        if (best := optimum(problem, duties)) is None:
            continue
        solvable += 1
        runs, _, certificate = solve(Job(problem, rules.matching, seed=seed))
        audited = audit_runs({str(n): [tasks[task] for task in run.tasks] for n, run in enumerate(runs)}, WHERE, rules)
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


@pytest.mark.parametrize("seed", range(5))
def test_matching_has_the_weight_that_networkx_finds(seed):
    rng = random.Random(seed)
    weights = {pair: rng.randrange(1, 100) for pair in combinations(range(40), 2) if rng.random() < 0.06}
    theirs = networkx.max_weight_matching(
        networkx.Graph([(*pair, {"weight": weight}) for pair, weight in weights.items()])
    )
    ours = max_weight_matching(40, [(*pair, weight) for pair, weight in weights.items()])
    assert sum(weights[pair] for pair in ours) == sum(weights[min(pair), max(pair)] for pair in theirs)


@pytest.mark.parametrize(("gamma", "idle"), [(0, 0), (4, 4 * 40)])
def test_an_edge_weighs_what_equation_4_1_says(gamma, idle):
    rules = load_rules()
    problem = problem_of(tasks_from("6:00-9:00, 9:40-13:30 A A y"), WHERE, rules)
    edges = Matcher(problem, rules.matching, Variant(gamma=gamma)).graph([(0,), (1,)], False, False)
    assert edges == [(0, 1, 20_000 - 6 * 20 - idle - 500)]


@pytest.mark.parametrize(
    "variant",
    [
        {},
        {"periods": ["morning", "night"], "gamma": 4},
        {"anchor": "3:00"},
        {"anchor": "5:00", "periods": ["afternoon"]},
    ],
)
@pytest.mark.parametrize("dense_nodes", [20, 1000])
def test_each_variant_alone_gives_a_legal_plan_with_no_edge_left(variant, dense_nodes):
    rules, work = load_rules(), work_of(TOWN, SUNDAY)
    problem = problem_of(work.tasks, work.places, rules)
    matcher = Matcher(problem, rules.matching, Variant(**variant), dense_nodes)
    runs = matcher.duties()
    assert sorted(task for run in runs for task in run.tasks) == list(range(len(problem)))
    assert problem.is_legal(runs)
    assert repaired(problem, runs) == runs
    assert matcher.graph(sorted(run.tasks for run in runs), False, False) == []


def test_method_2_keeps_the_first_and_last_hours_of_a_block_together():
    rules, work = load_rules(), work_of(TOWN, SUNDAY)
    runs = Matcher(problem_of(work.tasks, work.places, rules), rules.matching, Variant(anchor="3:00")).duties()
    driver = {work.tasks[task].id: number for number, run in enumerate(runs) for task in run.tasks}
    block = [task for task in work.tasks if task.block == "SU-C1"]
    assert len({driver[task.id] for task in block if task.end <= block[0].start + 3 * 3600}) == 1
    assert len({driver[task.id] for task in block if task.start >= block[-1].end - 3 * 3600}) == 1


def test_a_share_spans_line_groups():
    """Each group alone is too small for a split duty; together they may have one."""
    rules = load_rules()
    tasks = tasks_from(",".join(["6:00-9:00"] * 10 + ["15:00-18:00"]))
    tasks = [replace(task, group=str(n % 2)) for n, task in enumerate(tasks)]
    runs = solve(Job(problem_of(tasks, WHERE, rules), rules.matching)).runs
    assert sorted(len(run.tasks) for run in runs) == [1] * 9 + [2]
