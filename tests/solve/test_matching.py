"""Matching against networkx and the paper."""

import random
from itertools import combinations

import networkx
import pytest

from gtfscrew.rules.files import load_rules
from gtfscrew.rules.schema import Variant
from gtfscrew.solve.matching.max_weight import max_weight_matching
from gtfscrew.solve.matching.successive import Matcher
from gtfscrew.solve.search.repair import repaired
from tests.helpers import (
    SUNDAY,
    TOWN,
    WHERE,
    problem_of,
    tasks_from,
    work_of,
)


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
