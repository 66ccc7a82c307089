"""The optimiser and its bound against full enumeration."""

import datetime
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import combinations, groupby

import numpy as np
import pytest
from scipy import optimize

from gtfscrew import InputError
from gtfscrew.audit.runs import audit_runs
from gtfscrew.compiling.jit import on_compile
from gtfscrew.cut.day import DayCut
from gtfscrew.model import DayType, Work
from gtfscrew.rules.files import load_rules
from gtfscrew.solve.columns import relaxation
from gtfscrew.solve.columns.pricing import PROOF, Beam
from gtfscrew.solve.columns.proof import prove
from gtfscrew.solve.job import Job, solve
from gtfscrew.solve.precompile import compile_kernels
from gtfscrew.solve.problem import Run
from tests.helpers import (
    TOWN,
    WHERE,
    legal_typed_duties,
    places_for,
    problem_of,
    random_tasks,
    rule_sets,
    tasks_from,
    work_of,
)
from tests.random_agreements import random_agreement, tasks_with_routes

RULES = rule_sets()
DATE = datetime.date(2027, 1, 4)


def every_duty(tasks, rules, where=None):
    """By the audit alone."""
    found = []

    def grow(duty):
        found.extend(
            Run.audited(duty, each, rules) for each in legal_typed_duties([tasks[n] for n in duty], rules, where)
        )
        for n in range(duty[-1] + 1, len(tasks)):
            if tasks[n].start >= tasks[duty[-1]].end and tasks[n].end - tasks[duty[0]].start <= 16 * 3600:
                grow((*duty, n))

    for first in range(len(tasks)):
        grow((first,))
    return found


def optimum(problem, duties):
    holds = np.array([[task in duty.tasks for duty in duties] for task in range(len(problem))])
    usage = problem.quotas.weights @ np.transpose([problem.quotas.counts([duty]) for duty in duties])
    rows = [
        optimize.LinearConstraint(holds, 1, 1),
        optimize.LinearConstraint(usage, -np.inf, problem.quotas.limits + 1e-9),
    ]
    costs = [duty.cost for duty in duties]
    return optimize.milp(costs, constraints=rows, integrality=np.ones(len(duties)), options={"mip_rel_gap": 0}).fun


@pytest.mark.slow
@pytest.mark.parametrize("name", RULES)
def test_plan_and_bound_against_full_enumeration(name):
    rules, solvable = RULES[name], 0
    for seed in range(4):
        tasks = random_tasks(seed, 3, 5, (40, 110))
        problem, duties = problem_of(tasks, places_for(rules), rules), every_duty(tasks, rules)
        if (best := optimum(problem, duties)) is None:
            continue
        solvable += 1
        runs, _, certificate, *_ = solve(Job(problem, rules.matching, seed=seed))
        audited = audit_runs(
            {str(n): [tasks[task] for task in run.tasks] for n, run in enumerate(runs)}, places_for(rules), rules
        )
        assert (audited.cost, audited.violations) == (pytest.approx(best), ())
        assert certificate.bound == pytest.approx(best)

        assert_no_duty_is_underpriced(problem, runs, duties, best, seed)
    assert solvable >= 2


def check_against_enumeration(rules, seed):
    """Say whether any plan is legal."""
    tasks = tasks_with_routes(seed, 2, 5, (25, 90))
    problem, duties = problem_of(tasks, places_for(rules), rules), every_duty(tasks, rules)
    best = optimum(problem, duties) if duties else None
    if duties:
        assert_no_duty_is_underpriced(problem, problem.alone, duties, best or 1e4 * len(tasks), seed)
    if best is not None:
        runs, _, certificate, *_ = solve(Job(problem, rules.matching, seed=seed))
        named = {str(number): [tasks[task] for task in run.tasks] for number, run in enumerate(runs)}
        audited = audit_runs(named, places_for(rules), rules)
        assert (audited.cost, audited.violations) == (pytest.approx(best), ()), seed
        assert certificate.bound == pytest.approx(best), seed
    return best is not None


@pytest.mark.slow
def test_plan_and_bound_against_full_enumeration_under_random_agreements():
    assert sum(check_against_enumeration(random_agreement(seed, 4), seed) for seed in range(16)) >= 6


@pytest.mark.slow
def test_a_new_agreement_needs_no_new_compile():
    compile_kernels()
    compiles = []
    with on_compile(lambda: compiles.append(True)):
        rules = random_agreement(100, 8)
        solve(Job(problem_of(tasks_with_routes(0, 3, 5, (25, 90)), places_for(rules), rules), rules.matching))
    assert not compiles


def assert_no_duty_is_underpriced(problem, runs, duties, best, seed):
    """Whatever the prices and cuts, and however many labels have to be merged."""
    blocks = problem.day.tasks["block"]
    triples = [triple for triple in combinations(range(len(problem)), 3) if len(set(blocks[list(triple)])) == 1]
    for beam in (PROOF, PROOF._replace(width=1, slot=14), Beam(cell=9, slot=14, width=2, split_stages=1, proof=True)):
        rng = np.random.default_rng(seed)
        relaxed = relaxation.Relaxation(problem, runs, rng.random(len(problem)) * best / 5, rng)
        chosen = rng.permutation(triples)[:12]
        relaxed.master_problem.set_cuts(chosen, rng.random(len(chosen)) * best / 20)
        relaxed.master_problem.state.quota_duals[:] = rng.random(len(problem.quotas.limits)) * best / 20
        prices, bound, _ = relaxed.certificate(beam)

        def reduced(duty, prices=prices, chosen=chosen):
            visits = [set(own) for _, own in groupby(duty.tasks, lambda task: blocks[task])]
            met = [any(len(visit.intersection(triple)) > 1 for visit in visits) for triple in chosen.tolist()]
            return (
                duty.cost + prices.for_quotas([duty])[0] + prices.cuts[met].sum() - prices.tasks[list(duty.tasks)].sum()
            )

        assert min(map(reduced, duties)) > -1e-6
        assert bound <= best + 1e-6


def test_a_cut_is_charged_once_to_a_duty_that_returns_to_its_bus():
    rules = load_rules("north-america", {"objective": {"duty": 1000}})
    problem = problem_of(tasks_from("6:00-9:00, 14:00-16:00, 16:00-18:00"), WHERE, rules)
    cost = problem.price([0, 1, 2]).cost
    relaxed = relaxation.Relaxation(problem, problem.alone, np.full(3, (cost + 21) / 3), np.random.default_rng(0))
    relaxed.master_problem.set_cuts(np.array([[0, 1, 2]]), np.array([20.0]))
    assert relaxed.certificate(PROOF).bound == pytest.approx(cost)


RANDOM_KEYS = {
    "limits": {
        "min_spread": [90, 200],
        "min_work": [80, 180],
        "max_work": [300, 420],
        "max_driving": [240, 330],
        "min_platform": [60, 150],
        "max_platform": [260, 380],
        "min_pieces": [2],
        "max_pieces": [2, 3],
        "min_piece": [45, 100],
        "max_piece": [150, 240],
        "spare_short_outings": [True],
        "earliest_start": [250],
        "latest_start": [800],
        "earliest_end": [420],
        "latest_end": [1300],
    },
    "meals": {
        "min_part": [10, 20],
        "earliest": [45, 90],
        "latest": [200],
        "max_stretch": [200, 280],
        "paid": [False],
        "required": [[{"over": 200, "total": 30, "longest": 20}]],
        "split_counts": [False],
        "unpaid_margin": [40, 100],
        "centred_unpaid_max": [90],
        "centred_margin": [120],
    },
    "driving": {"max_continuous": [140, 200], "travel_is_break": [True]},
    "relief": {"change_time": [10], "change_is_break": [False], "move_time": [5]},
    "travel": {"margin": [5], "paid": [False], "limit": [10]},
    "deadhead": {"paid": [False]},
    "sign_on": {"place": ["depot", "same-place"], "around_splits": [False], "street_end": [4]},
    "splits": {"over": [50, 70], "max_gap": [240], "places": [["D"]], "paid_after": [80]},
    "pay": {
        "guarantee": [60, 240],
        "overtime_after": [200],
        "spread_after": [260],
        "night_premium": ["50%"],
        "day_premium": ["10%"],
    },
    "preferences": {
        "short_piece_under": [30, 120],
        "extra_piece_over": [1, 3],
        "long_stretch_over": [120, 240],
        "meal_earliest": [60],
        "meal_latest": [150, 240],
        "bus_alone_for": [10],
        "tight_change_under": [30],
        "late_split_after": [720],
    },
}


def random_rules(rng):
    """A third of all the keys, at values that bind on a short day."""
    while True:
        settings = {
            section: {key: rng.choice(values) for key, values in keys.items() if rng.random() < 0.3}
            for section, keys in RANDOM_KEYS.items()
        }
        settings["driving"]["breaks"] = rng.choice([[[30]], [[45], [10, 20]], [[30], [20, 20], [10, 10, 10]]])
        split = {"max_splits": rng.choice([1, 2]), "max_share": rng.choice(["30%", 1])}
        shares = {"straight": {"min_share": rng.choice([0, "50%"])}, "split": split}
        with suppress(InputError):
            return load_rules("north-america", settings | {"depots": {"D": {"stop": "D"}}, "duty_types": shares})


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_no_duty_is_underpriced_when_breaks_are_wholly_unpaid_and_times_differ_by_place(seed):
    """Odd seeds keep the conditions that can leave a break paid, and even seeds have none."""
    rng = random.Random(seed)
    meals = {"paid": False, "unpaid_max": "none", "centred_unpaid_max": "none", "not_break": rng.choice([0, 4])}
    if seed % 2 == 0:
        meals |= {"earliest": 0, "latest": "none", "unpaid_margin": 0, "required": [{"over": 200, "total": 30}]}
    times = {name: {key: rng.choice([0, 5, 12]) for key in ("sign_on", "sign_off", "not_break")} for name in "AD"}
    rules = load_rules(random_rules(rng), {"meals": meals, "places": times})
    tasks = random_tasks(seed, 2, 6, (25, 90))
    problem, duties = problem_of(tasks, places_for(rules), rules), every_duty(tasks, rules)
    assert duties
    for duty, own in groupby(duties, lambda each: each.tasks):
        assert problem.price(duty).cost == pytest.approx(min(each.cost for each in own))
    runs = problem.runs(run.tasks for run in problem.alone)
    assert_no_duty_is_underpriced(problem, runs, duties, optimum(problem, duties) or 1e4 * len(tasks), seed)


@pytest.mark.slow
def test_under_random_rules_the_bound_shown_holds_even_where_violations_are_forced(short_search):
    outcomes = Counter()
    for seed in range(12):
        rules, tasks = random_rules(random.Random(seed)), random_tasks(seed, 2, 6, (25, 90))
        where, duties = places_for(rules), every_duty(tasks, rules)
        day = DayCut(Work(DayType(DATE, (DATE,), frozenset(), 0), (), tuple(tasks), where, {}), rules, "crew")
        results = [solve(job) for job in day.jobs(True, seed)]
        cut, numbers = day.cut(results), {task.id: number for number, task in enumerate(tasks)}
        if duties:
            runs = day.problem.runs(run.tasks for run in day.problem.alone)
            assert_no_duty_is_underpriced(
                day.problem, runs, duties, optimum(day.problem, duties) or 1e4 * len(tasks), seed
            )
        # The bound is for plans of legal duties and those illegal ones that this plan has.
        illegal = {violation.run_id for violation in cut.violations}
        forced = [
            Run.audited((numbers[task.id] for task in duty.tasks), duty, rules)
            for duty in cut.duties
            if duty.run_id in illegal
        ]
        if cut.lower_bound is not None:
            assert cut.lower_bound <= optimum(day.problem, duties + forced) + 1e-3, seed
            assert cut.lower_bound >= 30 * sum(duty.pay.platform for duty in cut.duties) / 3600 - 1e-3
        assert bool(illegal) == (not duties or optimum(day.problem, duties) is None), seed
        outcomes[bool(illegal), cut.lower_bound is not None] += 1
    assert outcomes[False, True] > 1
    assert outcomes[True, True] > 0


@pytest.mark.slow
def test_cuts_close_a_gap_that_the_plain_relaxation_leaves():
    rules, work = load_rules(), work_of(TOWN)
    problem = problem_of(work.tasks, work.places, rules)
    runs = solve(Job(problem, rules.matching, optimize=False)).runs
    relaxed = relaxation.Relaxation(problem, runs, relaxation.first_duals(problem, runs), np.random.default_rng(0))
    for _ in range(60):
        relaxed.improve()
    plain = relaxed.master_problem.objective
    relaxed.converge(bool)
    assert 1.003 * plain < prove(relaxed, lambda work: False, lambda work: False).bound < problem.value(runs)


def test_a_share_spans_line_groups():
    """Each group alone is too small for a split duty; together they may have one."""
    rules = load_rules()
    tasks = tasks_from(",".join(["6:00-9:00"] * 10 + ["15:00-18:00"]))
    tasks = [replace(task, group=str(n % 2)) for n, task in enumerate(tasks)]
    runs = solve(Job(problem_of(tasks, WHERE, rules), rules.matching)).runs
    assert sorted(len(run.tasks) for run in runs) == [1] * 9 + [2]
