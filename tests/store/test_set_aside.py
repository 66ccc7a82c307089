"""A file that the user has changed is applied, refused or set aside, and never discarded."""

import pytest

from gtfscrew.store import swap
from gtfscrew.workflows import plan as planning
from gtfscrew.workflows import roster as rostering
from tests.helpers import (
    TINY,
    TOWN,
    change_runs,
    contents,
    edit,
    match,
    refusal,
    rows_of,
    run,
    runs_in,
    set_aside,
    summary_in,
    write_rows,
)

pytestmark = pytest.mark.slow

FAST = ("--method", "matching")
TEXT_FILES = ["duties.csv", "roster.csv", "rules.toml", "report.html", "summary.json", "tods/run_events.txt"]


@pytest.fixture
def rostered(out):
    match(TINY).write(out)
    run("roster", out)
    return out


def append_newline(path):
    path.write_bytes(path.read_bytes() + b"\n")
    return path.read_bytes()


def test_an_untouched_plan_is_replaced_without_a_trace(out):
    match(TINY).write(out)
    assert "kept in" not in run("plan", TINY, "-o", out, "--rules", "eu-561", *FAST).stderr
    assert run("roster", out).exit_code == run("roster", out, "--weeks", 2).exit_code == 0
    assert not (out / "edited").exists()


def test_writing_from_python_keeps_edited_runs_and_the_roster(rostered):
    change_runs(rostered, lambda row: "9")
    before = contents(rostered)
    with pytest.warns(UserWarning, match="is kept in") as warned:
        match(TINY).write(rostered)
    assert set_aside(rostered) == {name: before[name] for name in ("tasks.csv", "roster.csv")}
    assert "You had changed tasks.csv" in str(warned[0].message)


@pytest.mark.parametrize("name", TEXT_FILES)
@pytest.mark.parametrize("inside", [False, True])
def test_planning_again_sets_a_changed_file_aside(rostered, monkeypatch, name, inside):
    mine = append_newline(rostered / name)
    if inside:
        monkeypatch.chdir(rostered)
    result = run("plan", TINY, "-o", rostered, *FAST)
    assert (result.exit_code, set_aside(rostered)[name]) == (0, mine)
    (notice,) = (row for row in result.stderr.splitlines() if f"You had changed {name}." in row)
    assert notice.endswith(f"What was replaced is kept in {rostered / 'edited/1'}.")


def test_a_roster_sets_aside_what_it_replaces_and_remembers_the_other_edits(rostered):
    roster, duties = append_newline(rostered / "roster.csv"), append_newline(rostered / "duties.csv")
    assert "duties.csv has been changed, which has no effect" in run("check", TINY, rostered).stderr
    assert run("roster", rostered).exit_code == 0
    assert (set_aside(rostered), (rostered / "duties.csv").read_bytes()) == ({"roster.csv": roster}, duties)
    run("plan", TINY, "-o", rostered, *FAST)
    assert (rostered / "edited/1/roster.csv").read_bytes() == roster
    assert (rostered / "edited/2/duties.csv").read_bytes() == duties


def test_edited_rules_reach_a_roster_unless_they_price_the_duties_anew(rostered):
    edit(rostered / "rules.toml", "max_days = 6", "max_days = 3")
    assert (run("roster", rostered).exit_code, summary_in(rostered)["roster"]["lines"]) == (0, 4)
    edit(rostered / "rules.toml", "duty = 100", "duty = 200")
    assert "changes what the duties cost" in refusal("roster", rostered)
    assert run("plan", TINY, "--from", rostered, "--keep", "all", "-o", rostered).exit_code == 0
    assert summary_in(rostered)["days"][0]["cost"] == 680


def test_an_applied_edit_needs_no_copy_but_a_column_of_notes_does(out):
    match(TINY).write(out)
    change_runs(out, lambda row: row["run_id"].replace("2", "late"))
    assert "4 tasks, of runs 2, late" in run("plan", TINY, "--from", out, "--keep", "all", "-o", out).stderr
    assert not (out / "edited").exists()
    write_rows(out / "tasks.csv", [row | {"notes": "ask first"} for row in rows_of(out / "tasks.csv")])
    assert run("plan", TINY, "--from", out, "--keep", "all", "-o", out).exit_code == 0
    assert b"ask first" in set_aside(out)["tasks.csv"]


@pytest.mark.parametrize("options", [(), ("--from", "plan")])
@pytest.mark.parametrize(("module", "step"), [(planning, "compile_kernels"), (swap, "_exchange")])
def test_a_file_saved_during_the_search_or_the_write_is_kept(out, monkeypatch, options, module, step):
    match(TINY).write(out)
    usual = getattr(module, step)

    def save_then(*arguments):
        (out / "tasks.csv").unlink()
        (out / "tasks.csv").write_text("saved late")
        (out / "memo.txt").write_text("new")
        return usual(*arguments)

    monkeypatch.setattr(module, step, save_then)
    monkeypatch.chdir(out.parent)
    result = run("plan", TINY, "-o", "plan", *FAST, *options)
    assert (result.exit_code, set_aside(out)["tasks.csv"], runs_in(out)) == (0, b"saved late", list("11112222"))
    assert [path.read_text() for path in out.rglob("memo.txt")] == ["new"]
    assert "tasks.csv" in result.stderr


def test_a_roster_for_a_plan_that_was_replaced_meanwhile_is_not_written(out, monkeypatch):
    match(TINY).write(out)
    other, usual = match(TINY, rules="eu-561"), rostering.build_lines
    monkeypatch.setattr(rostering, "build_lines", lambda *arguments: other.write(out) or usual(*arguments))
    assert "Another command changed" in refusal("roster", out)
    assert summary_in(out) == other.summary


def test_a_re_cut_of_one_date_cannot_delete_the_other_day_types(town_copy):
    before = contents(town_copy)
    message = refusal("plan", TOWN, "--from", town_copy, "--keep", "all", "--date", 20270109, "-o", town_copy)
    assert ("2 day types outside these dates" in message, contents(town_copy)) == (True, before)
    with pytest.warns(UserWarning, match="had dates or routes that this one lacks"):
        match(TOWN, 20270109, start_from=town_copy, keep="all").write(town_copy)
    assert set_aside(town_copy) == before


@pytest.mark.parametrize("name", ["duties.csv", "rules.toml", "tods/run_events.txt"])
def test_a_plan_without_checksums_loses_no_edit_either(released_plan, name):
    mine = append_newline(released_plan / name)
    assert run("roster", released_plan).exit_code == 0
    assert run("plan", TINY, "-o", released_plan, *FAST).exit_code == 0
    assert set_aside(released_plan)[name] == mine
    assert "tods/stops_supplement.txt" not in set_aside(released_plan)


@pytest.mark.parametrize("narrower", [("--date", 20270109), ("--route", 2)])
def test_a_re_cut_of_other_work_keeps_the_whole_earlier_plan(out, narrower):
    match(TOWN).write(out)
    before = contents(out)
    assert run("plan", TOWN, "--from", out, "-o", out, *FAST, *narrower).exit_code == 0
    assert set_aside(out) == before


def test_runs_made_by_hand_outlast_the_plan_that_they_went_into(out):
    match(TINY).write(out)
    change_runs(out, lambda row: f"mine{row['run_id']}")
    for _ in range(2):
        run("plan", TINY, "--from", out, "--keep", "all", "-o", out)
    assert "runs that you made by hand" in run("plan", TINY, "-o", out, *FAST).stderr
    assert b"mine2" in set_aside(out)["tasks.csv"]
