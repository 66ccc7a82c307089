"""The kernel against the audit, on random duties."""

import random

import numpy as np
import pytest

from gtfscrew.kernel.duty import price_duty
from gtfscrew.solve.problem import Run
from tests.helpers import (
    legal_typed_duties,
    places_for,
    problem_of,
    random_tasks,
    rule_sets,
    with_other_work,
)
from tests.random_agreements import random_agreement, tasks_with_routes

RULES = rule_sets()


def random_duty(tasks, rng):
    duty = [rng.randrange(len(tasks))]
    for _ in range(rng.randrange(8)):
        last = tasks[duty[-1]]
        later = [n for n in range(duty[-1] + 1, len(tasks)) if tasks[n].start >= last.end - 60]
        duty += rng.choice(
            [later[:1], later[1:2], later[4:5], *[[n for n in later if tasks[n].block == last.block][:1]] * 4]
        )
    return duty


def verdicts_on(tasks, rules, seed, count):
    """Check the cost and the loads of random duties as every type, and return which were legal."""
    problem, rng, verdicts = problem_of(tasks, places_for(rules), rules), random.Random(seed), []
    costs, scratch = np.empty(problem.cost_count), problem.scratch()
    for duty in (random_duty(tasks, rng) for _ in range(count)):
        audited = [Run.audited(duty, each, rules) for each in legal_typed_duties([tasks[n] for n in duty], rules)]
        stands = price_duty(problem.day, np.array(duty, np.int32), len(duty), scratch, costs)
        typed = (problem.typed(duty, kind, costs) for kind in range(problem.type_count * stands))
        priced = [run for run in typed if not problem.is_illegal(run)]
        assert [run.type for run in priced] == [run.type for run in audited], (seed, duty)
        for ours, theirs in zip(priced, audited, strict=True):
            assert (ours.cost, *ours.loads) == pytest.approx((theirs.cost, *theirs.loads)), (seed, duty)
        verdicts.append(bool(audited))
    return verdicts


@pytest.mark.slow
@pytest.mark.parametrize("name", RULES)
def test_kernel_and_audit_agree(name):
    verdicts = []
    for seed in range(12):
        tasks = random_tasks(seed, 4, 9, (20, 90))
        verdicts += verdicts_on(with_other_work(tasks, seed) if seed % 2 else tasks, RULES[name], seed, 120)
    assert 0.1 < np.mean(verdicts) < 0.9


@pytest.mark.slow
def test_kernel_and_audit_agree_under_random_agreements():
    verdicts = []
    for seed in range(40):
        verdicts += verdicts_on(tasks_with_routes(seed, 4, 9, (20, 90)), random_agreement(seed), seed, 60)
    assert 0.1 < np.mean(verdicts) < 0.9
