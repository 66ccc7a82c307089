"""These tests plan whole feeds, to check a plan worked out by hand, repeatability and stopping."""

import pytest

import gtfscrew
from gtfscrew.solve.job import solve
from tests.helpers import TINY, TOWN, assert_valid, contents, match, rows_of, run, summary_in


@pytest.mark.slow
def test_the_tiny_feed_gives_the_plan_worked_by_hand(out):
    result = run("plan", TINY, "-o", out)
    assert result.exit_code == 0
    assert "Monday 4 January 2027 (20270104), the busiest date" in result.stdout
    assert "rules belo-horizonte" in result.stdout
    assert "pull-outs, pull-ins and midday returns are not counted" in result.stderr
    day = summary_in(out)["days"][0]
    keys = (
        "trips",
        "blocks",
        "tasks",
        "duties",
        "split_duties",
        "overtime_minutes",
        "idle_minutes",
        "cost",
        "lower_bound",
    )
    assert [day[key] for key in keys] == [8, 1, 8, 2, 0, 20, 40, 480, 480]
    assert [row["cost"] for row in rows_of(out / "duties.csv")] == ["180.0", "300.0"]
    assert (out / "tasks.csv").read_text().splitlines()[:2] == [
        "service_id,task_id,run_id,block_id,line_group,start_time,end_time,start_point,end_point,first_route_id,last_route_id,"
        "block_name,route_name,start_stop_name,end_stop_name,activity",
        "crew-20270104,T1,1,bus1,G1,06:00:00,07:40:00,A,B,R,R,bus1,1,Abbey,Bridge,",
    ]
    assert [row["event_type"] for row in rows_of(out / "tods/run_events.txt")][:5] == [
        "Trip",
        "Trip",
        "Break",
        "Trip",
        "Trip",
    ]
    assert_valid(TINY, out)


@pytest.mark.slow
@pytest.mark.parametrize(
    "preset", ["belo-horizonte", "north-america", "gb-domestic", "eu-561", "germany-urban", "austria-regional"]
)
def test_each_preset_plans_with_a_depot(out, rules_file, preset):
    match(TOWN, rules=rules_file(f'extends = "{preset}"\n[depots.yard]\nlat = 44.01\nlon = -92.02')).write(out)
    assert_valid(TOWN, out)


@pytest.mark.slow
def test_optimising_beats_matching_and_gives_the_same_bytes_at_any_jobs(tmp_path, short_search):
    for jobs in (1, 3):
        assert run("plan", TOWN, "-o", tmp_path / str(jobs), "--jobs", jobs, "--seed", 5).exit_code == 0
    assert contents(tmp_path / "1") == contents(tmp_path / "3")
    day = summary_in(tmp_path / "1")["days"][0]
    assert 0.85 * day["cost"] < day["lower_bound"] <= day["cost"] < day["matching_cost"] == match(TOWN).cost


@pytest.mark.slow
def test_a_time_limit_too_short_for_anything_still_gives_a_legal_plan():
    plan = gtfscrew.plan(TOWN, time_limit=0.01)
    assert (plan.ok, plan.summary["days"][0]["lower_bound"]) == (True, None)


@pytest.mark.slow
def test_a_day_too_large_for_one_relaxation_is_improved_in_parts(monkeypatch, short_search):
    monkeypatch.setattr("gtfscrew.solve.tuning.MOST_ARCS", 1000)
    day = gtfscrew.plan(TOWN).summary["days"][0]
    assert (day["violations"], day["lower_bound"]) == (0, None)
    assert day["cost"] < day["matching_cost"]


@pytest.mark.parametrize(
    ("share", "shown"), [(0.9, "weak: much of that gap is the proof's"), (0.3, "no useful lower bound")]
)
def test_a_weak_proof_is_called_weak_and_one_below_platform_pay_is_not_shown(out, monkeypatch, share, shown):
    def weakened(job, *rest):
        outcome = solve(job, *rest)
        bound = outcome.certificate.bound
        return outcome._replace(
            certificate=outcome.certificate._replace(bound=share * bound, shortfall=(1 - share) * bound)
        )

    monkeypatch.setattr("gtfscrew.cut.workers.solve", weakened)
    assert shown in run("plan", TINY, "--rules", "north-america", "-o", out).stdout
