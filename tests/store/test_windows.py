"""No search and no edit is lost to a file that is open in Excel."""

import re
import shlex
import subprocess

import pytest

import gtfscrew
from gtfscrew import InputError
from gtfscrew.store import save
from gtfscrew.workflows import plan as planning
from gtfscrew.workflows import roster as rostering
from gtfscrew.workflows.request import Request
from gtfscrew.workflows.workbench.session import Session
from tests.helpers import FIXTURES, TINY, change_runs, contents, edit, match, refusal, run, runs_in, set_aside
from tests.windows import Windows

FAST = ("--method", "matching")


@pytest.fixture(scope="module")
def tiny_result():
    return match(TINY)


@pytest.fixture
def plan(tmp_path, tiny_result):
    tiny_result.write(tmp_path / "spring plan")
    return tmp_path / "spring plan"


@pytest.fixture
def windows(monkeypatch, plan):
    return Windows(monkeypatch)


def during(monkeypatch, module, step, action):
    usual = getattr(module, step)

    def act_then(*arguments, **options):
        monkeypatch.setattr(module, step, usual)
        action()
        return usual(*arguments, **options)

    monkeypatch.setattr(module, step, act_then)


def commands_in(message):
    return [shlex.split(command) for command in re.findall(r"`gtfscrew (finish .*?)`", message)]


def plan_files_in(folder):
    return {name: data for name, data in contents(folder).items() if not re.search(r"~\$|^edited/", name)}


@pytest.mark.parametrize("name", ["tasks.csv", "run-guide.xlsx", "tods/run_events.txt"])
def test_an_open_file_is_named_before_the_search(plan, windows, monkeypatch, name):
    windows.open_in_excel(plan / name)
    monkeypatch.setattr(planning, "read_feed", None)
    assert f"{plan / name} is open in another program" in refusal("plan", TINY, "-o", plan, *FAST)
    with pytest.raises(InputError, match="is open in another program"):
        Session(plan, None, None).plan(Request(), False, None)


@pytest.mark.slow
def test_a_roster_minds_only_the_files_that_it_replaces(plan, windows, monkeypatch):
    windows.open_in_excel(plan / "tasks.csv")
    assert run("roster", plan).exit_code == 0
    windows.open_in_excel(plan / "roster.csv")
    monkeypatch.setattr(rostering, "build_lines", None)
    assert "roster.csv is open in another program" in refusal("roster", plan)
    with pytest.raises(InputError, match="is open in another program"):
        Session(plan, None, None).build_roster(None, 1, "")


@pytest.mark.slow
def test_another_open_file_and_a_stale_owner_file_do_not_matter(plan, windows):
    windows.open_in_excel(plan / "run-guide.xlsx")
    windows.close_excel()
    (plan / "notes.xlsx").write_bytes(b"mine")
    windows.open_in_excel(plan / "notes.xlsx")
    assert run("plan", TINY, "-o", plan, "--rules", "eu-561", *FAST).exit_code == 0
    assert ((plan / "notes.xlsx").read_bytes(), (plan / "edited").exists()) == (b"mine", False)


@pytest.mark.slow
@pytest.mark.parametrize("moment", [(planning, "compile_kernels"), (save.FolderSwap, "commit")])
def test_a_file_opened_later_loses_neither_the_search_nor_the_edit(plan, windows, monkeypatch, tmp_path, moment):
    match(TINY, rules="eu-561").write(tmp_path / "expected")
    before = plan_files_in(plan)
    during(monkeypatch, *moment, lambda: windows.open_in_excel(plan / "tasks.csv"))
    (finish,) = commands_in(refusal("plan", TINY, "-o", plan, "--rules", "eu-561", *FAST))
    assert "tasks.csv is open" in refusal(*finish)
    windows.close_excel()
    assert plan_files_in(plan) == before
    change_runs(plan, lambda row: "saved on closing")
    assert run(*finish).exit_code == 0
    assert plan_files_in(plan) == contents(tmp_path / "expected")
    assert b"saved on closing" in set_aside(plan)["tasks.csv"]
    assert not (tmp_path / "spring plan-new").exists()


@pytest.mark.slow
def test_a_kept_roster_is_a_whole_plan_and_edits_to_it_still_count(plan, windows, monkeypatch, tmp_path):
    edit(plan / "duties.csv", "run_id", "my run_id")
    during(monkeypatch, rostering, "build_lines", lambda: windows.open_in_excel(plan / "run-guide.xlsx"))
    (finish,) = commands_in(refusal("roster", plan))
    kept = tmp_path / "spring plan-new"
    assert gtfscrew.check(TINY, kept).ok
    change_runs(kept, lambda row: f"x{row['run_id']}")
    (kept / "memo.txt").write_text("mine")
    windows.close_excel()
    assert "still holds files" in run(*finish).stderr
    assert (contents(kept), runs_in(plan)[0], (plan / "roster.csv").exists()) == ({"memo.txt": b"mine"}, "x1", True)
    assert b"my run_id" in (plan / "duties.csv").read_bytes()
    assert "has edits that a new plan would replace" in refusal("plan", TINY, "-o", plan, *FAST)


@pytest.mark.slow
def test_the_workbench_keeps_its_search_as_a_scenario(plan, windows, monkeypatch):
    session = Session(plan, None, None)
    during(monkeypatch, planning, "compile_kernels", lambda: windows.open_in_excel(plan / "duties.csv"))
    session.plan(Request(method="matching"), False, None)
    session.operation.wait()
    assert "New 1" in session.workspace.scenarios()
    windows.close_excel()
    assert [run(*finish).exit_code for finish in commands_in(session.operation.error)] == [0]


def test_a_folder_is_tried_and_the_plan_is_kept_inside_if_nothing_can_go_beside_it(plan, windows, tiny_result):
    windows.read_only.add(plan.parent)
    assert "not a folder that can be written to" in refusal("plan", TINY, "-o", plan.parent / "other", *FAST)
    windows.open_in_excel(plan / "tasks.csv")
    with pytest.raises(InputError, match="scenarios/new"):
        tiny_result.write(plan)
    assert gtfscrew.check(TINY, plan / "scenarios/new").ok


def test_every_file_of_the_project_can_be_checked_out_on_windows():
    if not (FIXTURES.parent / ".git").exists():
        pytest.skip("not a clone")
    listed = subprocess.run(["git", "ls-files", "-sz"], cwd=FIXTURES.parent, capture_output=True, check=True)
    modes = {row.partition("\t")[2]: row[:6] for row in listed.stdout.decode().split("\0") if row}
    forbidden = re.compile(r'[<>:"|?*\\]|[ .](/|$)|(^|/)(con|prn|aux|nul|com\d|lpt\d)(\.|/|$)', re.I)
    assert [name for name, mode in modes.items() if mode == "120000" or forbidden.search(name)] == []
    assert len({name.lower() for name in modes}) == len(modes)
