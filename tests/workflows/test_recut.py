"""These tests start a plan from an earlier one."""

import shutil

import pytest

import gtfscrew
from gtfscrew import InputError
from tests.helpers import (
    SUNDAY,
    TINY,
    TOWN,
    edit,
    make_feed,
    match,
    rows_of,
    run,
    summary_in,
    write_rows,
)


@pytest.mark.slow
def test_a_hand_edit_is_applied(out):
    match(TINY).write(out)
    rows = rows_of(out / "tasks.csv")
    write_rows(
        out / "tasks.csv",
        [
            row | {"run_id": "late"} if row["task_id"] in ("T7", "T8") else row | {"run_id": row["run_id"] + ".0"}
            for row in rows
        ],
    )
    assert "has edits that a new plan would replace" in run("plan", TINY, "-o", out).stderr
    assert "tasks.csv differs" in run("check", TINY, out).stderr
    assert run("plan", TINY, "--from", out, "--keep", "late", "-o", out).exit_code == 0
    assert [row["run_id"] for row in rows_of(out / "tasks.csv")] == ["1"] * 4 + ["2"] * 2 + ["late"] * 2


@pytest.mark.slow
def test_a_pinned_run_that_is_no_longer_legal_says_why(tiny, out):
    match(tiny).write(out)
    edit(tiny / "stop_times.txt", "10:00:00", "09:55:00")
    with pytest.raises(InputError, match=r"run 1 is no longer legal: .* 5 min are missing \(meals.required\)"):
        match(tiny, start_from=out, keep=["1"])
    edit(tiny / "trips.txt", "R,week,t8,Abbey,bus1\n", "")
    with pytest.raises(InputError, match="run 2 drives trip t8 at 19:10, which no longer runs"):
        match(tiny, start_from=out, keep=["2"])
    with pytest.raises(InputError, match="no run '9'"):
        match(tiny, start_from=out, keep=["9"])


@pytest.mark.slow
@pytest.mark.parametrize("method", ["matching", "optimize"])
def test_a_re_cut_keeps_runs_even_when_trip_ids_change(tmp_path, out, short_search, method):
    feed = shutil.copytree(TOWN, tmp_path / "town")
    before = gtfscrew.plan(feed, SUNDAY)
    before.write(out)
    trips = rows_of(feed / "trips.txt")
    write_rows(feed / "trips.txt", trips[:-1])
    for name in ("trips.txt", "stop_times.txt"):
        edit(feed / name, "su-", "new-")
    result = run("plan", feed, "--from", out, "-o", tmp_path / "new", "--method", method)
    changes = summary_in(tmp_path / "new")["days"][0]["changes"]
    (touched,) = before.events.query(f"trip_id == '{trips[-1]['trip_id']}'")["run_id"]
    assert method == "matching" or summary_in(tmp_path / "new")["days"][0]["gap"] < 0.3
    assert changes["changed"] + changes["dropped"] == [touched]
    assert f"{len(before.duties) - 1} unchanged" in result.stdout


@pytest.mark.slow
def test_pinned_runs_of_a_capped_type_give_no_false_bound(tmp_path, out):
    feed = make_feed(tmp_path, *(f"t{n} b{n} A 6:00 B {540 + 10 * n}" for n in range(5)))
    gtfscrew.plan(feed, rules="north-america").write(out)
    day = gtfscrew.plan(feed, start_from=out, keep=["1", "2", "3"]).summary["days"][0]
    assert (day["cost"], day["lower_bound"], day["violations"]) == (1500, None, 0)


def test_a_re_cut_of_a_week_keeps_every_day_type_and_edit(town_copy):
    rows = rows_of(town_copy / "tasks.csv")
    rows = [
        row | {"run_id": "903"} if (row["service_id"], row["run_id"]) == ("crew-20270109", "3") else row for row in rows
    ]
    write_rows(town_copy / "tasks.csv", rows)
    assert "has edits in tasks.csv" in run("compare", town_copy, town_copy).stdout
    assert run("plan", TOWN, "--from", town_copy, "--keep", "all", "-o", town_copy).exit_code == 0
    assert sorted(map(str, rows_of(town_copy / "tasks.csv"))) == sorted(map(str, rows))


def test_keeping_all_passes_over_a_violation_that_one_task_forces(out, rules_file):
    plan = match(TINY, rules=rules_file('[relief]\nexclude = ["A", "B"]'))
    plan.write(out)
    assert match(TINY, start_from=out, keep="all").violations == plan.violations != ()


def test_a_re_cut_can_start_from_anyone_s_tods(tmp_path, out):
    match(TINY).write(out)
    theirs = shutil.copytree(out / "tods", tmp_path / "theirs")
    edit(theirs / "run_events.txt", "crew-20270104,2,", "crew-20270104,PM,")
    assert list(match(TINY, start_from=theirs).duties["run_id"]) == ["1", "PM"]
