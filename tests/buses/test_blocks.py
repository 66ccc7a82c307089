"""Building blocks."""

import random
from itertools import pairwise

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from tests.helpers import (
    blocks_of,
    make_feed,
    work_of,
)


@pytest.mark.parametrize(
    ("overrides", "blocks"),
    [
        ({}, [["a", "b", "c"], ["d"]]),
        ({"blocks": {"min_layover": 5, "max_deadhead": 13}}, [["a", "b", "c"], ["d"]]),
        ({"blocks": {"min_layover": 6}}, [["a", "c"], ["b"], ["d"]]),
        ({"blocks": {"max_deadhead": 12}}, [["a", "b"], ["c"], ["d"]]),
        ({"blocks": {"interlining": False}}, [["a", "c"], ["b"], ["d"]]),
        ({"select": {"modes": ["tram"]}}, [["d"]]),
        ({"select": {"routes": ["s2"]}}, [["b"]]),
    ],
)
def test_built_blocks(tmp_path, overrides, blocks):
    trips = ["a - A 6:00 B 7:00", "b - B 7:05 B 7:30 route=S", "c - A 7:48 B 9:00", "d - B 10:00 A 11:00 route=T"]
    assert blocks_of(work_of(make_feed(tmp_path, *trips), **overrides)) == blocks


def test_rebuilding_ignores_the_agency_s_blocks(tmp_path):
    feed = make_feed(tmp_path, "a x A 6:00 B 7:00", "b y B 7:00 A 8:00")
    assert blocks_of(work_of(feed, blocks={"rebuild": True})) == [["a", "b"]]


@pytest.mark.parametrize("seed", range(6))
def test_built_blocks_equal_an_exact_assignment(tmp_path, seed):
    rng, deadhead = random.Random(seed), {"AA": 0, "BB": 0, "AB": 13, "BA": 13}
    trips = [
        (rng.choice("AB"), start := rng.randrange(300, 700), rng.choice("AB"), start + rng.randrange(20, 70))
        for _ in range(40)
    ]

    def cost(one, other):
        empty = deadhead[one[2] + other[0]]
        return other[1] - one[3] + 2 * empty if other[1] - one[3] >= empty else 10**6

    costs = np.array([[cost(one, other) for other in trips] for one in trips])
    work = work_of(
        make_feed(tmp_path, *(f"{number} - " + " ".join(map(str, trip)) for number, trip in enumerate(trips)))
    )
    links = [(int(one), int(other)) for block in blocks_of(work) for one, other in pairwise(block)]
    assert sum(costs[link] for link in links) + 10**6 * len(work.blocks) == costs[linear_sum_assignment(costs)].sum()


def test_a_block_with_a_long_id_is_named_after_its_route(tmp_path):
    long = "35ec07a2-d8b7-4f6c-9d0e"
    work = work_of(make_feed(tmp_path, f"a {long}a A 7:00 B 8:00", f"b {long}b A 6:00 B 7:00", "c r1#1 A 5:00 B 6:00"))
    assert {task.trips[0].id: task.block_name for task in work.tasks} == {"c": "r1#1", "b": "r1#2", "a": "r1#3"}
