"""These tests plan several scenarios and compare plans."""

import re
import shutil

import pytest

from tests.helpers import (
    TINY,
    match,
    rows_of,
    run,
    write_rows,
)


@pytest.mark.slow
def test_scenarios_are_planned_and_compared(out, rules_file):
    result = run(
        "plan",
        TINY,
        "-o",
        out,
        "--rules",
        "belo-horizonte",
        "--rules",
        rules_file("[objective]\nduty = 200", "dear.toml"),
    )
    assert "680 (+200, +41.7%)" in result.stdout
    assert "priced under different rules" in result.stdout
    assert re.search(r"Weight in the cost: a duty \(objective.duty\) +100 +200", result.stdout)
    assert "objective.duty" in (out / "comparison.html").read_text()
    assert run("compare", out / "belo-horizonte", out / "dear").stdout.strip().startswith("Rules that differ")
    repriced = run("compare", out / "belo-horizonte", out / "dear", "--rules", "belo-horizonte").stdout
    assert "different rules" not in repriced
    assert "680" not in repriced


@pytest.mark.slow
def test_an_agency_s_runs_are_priced_under_the_plan_s_rules(tmp_path, out):
    match(TINY).write(out)
    theirs = shutil.copytree(out / "tods", tmp_path / "theirs")
    write_rows(
        theirs / "run_events.txt",
        [row | {"run_id": "3"} if row["trip_id"] == "t8" else row for row in rows_of(theirs / "run_events.txt")],
    )
    assert "1,980 (+1,500, +312.5%)" in run("compare", out, theirs, "-o", tmp_path / "page.html").stdout
    assert "1,980" in (tmp_path / "page.html").read_text()
    assert "--feed" in run("compare", theirs, theirs).stderr
