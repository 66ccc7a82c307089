"""The weekly rules, and broken assignments."""

import pytest

import gtfscrew
from tests.helpers import TINY, match, rows_of, run, write_rows

ASSIGNMENTS = "tods/employee_run_dates.txt"


@pytest.mark.parametrize(
    ("key", "at_limit", "past", "amount"),
    [
        ("min_rest", '"16:30"', '"16:31"', 1),
        ("min_weekly_rest", '"64:30"', '"64:31"', 1),
        ("max_work", '"37:30"', '"37:29"', 1),
        ("max_driving", '"33:20"', '"33:19"', 1),
        ("max_days", 5, 4, 1),
        ("days_off_together", "2\nmax_days = 5", "3\nmax_days = 4", 1),
    ],
)
def test_weekly_rules_at_their_limits(out, rules_file, key, at_limit, past, amount):
    match(TINY).write(out)
    run("roster", out)
    assert gtfscrew.check(TINY, out, rules_file(f"[week]\n{key} = {at_limit}")).ok
    stricter = rules_file(f"[week]\n{key} = {past}")
    assert (f"week.{key}", amount) in {
        (each.rule, each.amount) for each in gtfscrew.check(TINY, out, stricter).violations
    }
    with pytest.warns(UserWarning, match="The roster went with its plan"):
        match(TINY, rules=stricter).write(out)
    assert not (out / "roster.csv").exists()
    assert run("roster", out, "--weeks", 2).exit_code == run("check", TINY, out).exit_code == 0


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        (lambda rows: rows[1:], "unassigned-run"),
        (lambda rows: [*rows, rows[0] | {"employee_id": "other"}], "doubly-assigned-run"),
        (lambda rows: [*rows, rows[0] | {"date": "20270109"}], "unknown-run"),
        (lambda rows: [row | {"employee_id": "E1"} for row in rows], "two-runs-a-day"),
    ],
)
def test_broken_assignments(out, change, rule):
    match(TINY).write(out)
    run("roster", out)
    write_rows(out / ASSIGNMENTS, change(rows_of(out / ASSIGNMENTS)))
    assert rule in {violation.rule for violation in gtfscrew.check(TINY, out).violations}
