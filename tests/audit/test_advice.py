"""A rule that cannot be met is named, with what would help."""

import pytest

import gtfscrew
from tests.helpers import TINY, contents, run


@pytest.mark.slow
def test_a_task_that_no_duty_can_hold_gets_a_driver_and_advice(tiny, out, rules_file):
    before = contents(tiny)
    result = run("plan", tiny, "-o", out, "--rules", rules_file('[relief]\nexclude = ["A", "B"]'))
    assert result.exit_code == 1
    assert "run 1, limits.max_spread: spread is 14:50, 110 min past the limit of 13:00" in result.stdout
    assert "a relief point on route 1 would divide it" in result.stdout
    assert contents(tiny) == before


@pytest.mark.slow
def test_an_unreachable_share_is_named(rules_file):
    (violation,) = gtfscrew.plan(TINY, rules=rules_file("[duty_types.split]\nmax_share = 1\nmin_count = 7")).violations
    assert violation.rule == "duty_types.split.min_count"
    assert "at least 7 must be" in violation.message
