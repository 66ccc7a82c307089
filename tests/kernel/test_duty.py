"""The kernel against the audit, on random duties."""

import random

import numpy as np
import pytest

from tests.helpers import (
    legal_typed_duties,
    places_for,
    problem_of,
    random_tasks,
    rule_sets,
    with_other_work,
)

RULES = rule_sets()


@pytest.mark.slow
@pytest.mark.parametrize("name", RULES)
def test_kernel_and_audit_agree(name):
    rules, verdicts = RULES[name], []
    for seed in range(12):
        tasks, rng = random_tasks(seed, 4, 9, (20, 90)), random.Random(seed)
        tasks = with_other_work(tasks, seed) if seed % 2 else tasks
        problem = problem_of(tasks, places_for(rules), rules)
        for _ in range(120):
            duty = [rng.randrange(len(tasks))]
            for _ in range(rng.randrange(8)):
                last = tasks[duty[-1]]
                later = [n for n in range(duty[-1] + 1, len(tasks)) if tasks[n].start >= last.end - 60]
                duty += rng.choice(
                    [later[:1], later[1:2], later[4:5], *[[n for n in later if tasks[n].block == last.block][:1]] * 4]
                )
            typed_duties, priced = legal_typed_duties([tasks[n] for n in duty], rules), problem.price(duty)
            assert bool(typed_duties) == (priced is not None and not problem.is_illegal(priced)), (seed, duty)
            assert not typed_duties or priced.cost == pytest.approx(min(reading.cost for reading in typed_duties)), (
                seed,
                duty,
            )
            verdicts.append(bool(typed_duties))
    assert 0.1 < np.mean(verdicts) < 0.9
