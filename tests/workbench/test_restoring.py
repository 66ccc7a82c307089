"""Unsaved changes come back after a command has changed the plan, and undo none of that command's work."""

import json
import shutil
from pathlib import Path

import pytest

from gtfscrew import InputError
from gtfscrew.editing import moves
from gtfscrew.errors import Conflict
from gtfscrew.store.workspace import Workspace
from gtfscrew.workflows.workbench.session import Session
from tests.helpers import FIXTURES, edit, match, refusal, rows_of, run

pytestmark = pytest.mark.slow

CASE = FIXTURES / "cases/workbench-moves-lost-to-roster"
AWARD = ("--employees", CASE / "staff.csv")


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("restoring")
    match(CASE / "feed", rules=CASE / "rules.toml", all_days=True, jobs=1).write(folder / "plain")
    run("roster", shutil.copytree(folder / "plain", folder / "rostered"), "--weeks", 2)
    return folder


def opened(planned, name, out):
    return Session(Path(shutil.copytree(planned / name, out)), None, None)


def move_two_tasks(session):
    editor = session.editor(0)
    session.open_plan.do(moves.move_to_new_run(editor, editor.runs["1"]["tasks"][-2:]))
    return dict(editor.runs)


def restore_after_roster(session, *options):
    run("roster", session.workspace.folder, *options)
    with pytest.raises(Conflict):
        session.open_plan.save()
    session.open("")
    session.open_plan.restore_unsaved()
    return session.open_plan.notices[-1]


def drivers_in(folder):
    return {row["line_id"]: row["employee_id"] for row in rows_of(folder / "roster.csv")}


@pytest.mark.parametrize(("name", "options"), [("plain", ()), ("rostered", ("--weeks", 3)), ("rostered", AWARD)])
def test_the_move_comes_back_and_the_new_roster_stays(planned, out, name, options):
    session = opened(planned, name, out)
    moved = move_two_tasks(session)
    restore_after_roster(session, *options)
    drivers = drivers_in(out)
    assert session.editor(0).runs == moved
    session.open_plan.save()
    assert Session(out, None, None).editor(0).runs == moved
    assert drivers_in(out).items() >= {line: driver for line, driver in drivers.items() if line}.items()
    assert ("1001" in drivers.values()) == (options == AWARD)


def test_a_renumbered_run_takes_its_place_in_a_roster_built_meanwhile(planned, out):
    session = opened(planned, "plain", out)
    session.open_plan.do(moves.renumber(session.editor(0), "1", "901"))
    restore_after_roster(session)
    roster = session.open_plan.roster()
    assert "901" in {shift.duty.run_id for line in roster.lines for shift in line.shifts}
    assert not roster.open_work


def test_a_change_to_the_roster_comes_back_unless_the_award_clashes_with_it(planned, out):
    session = opened(planned, "rostered", out)
    plan = session.open_plan
    line = next(line for line in plan.roster().lines if line.shifts)
    date = line.shifts[0].date
    plan.do(plan.lines.give_run(line.id, "", date, False, plan.roster()))
    plan.do(plan.lines.give_line(line.id, "77", ""))
    assert f"the driver of line {line.id} were not brought back" in restore_after_roster(session, *AWARD)
    roster = session.open_plan.roster()
    assert [shift.date for shift in roster.open_work] == [date]
    assert roster.by_id[line.id].employee_id.startswith("100")


@pytest.mark.parametrize("version", [0, 2])
def test_only_a_later_format_asks_for_an_upgrade(planned, out, rules_file, version):
    move_two_tasks(opened(planned, "plain", out))
    edit(out / "workbench/journal.jsonl", '"format_version":1', f'"format_version":{version}')
    try:
        said = json.dumps(Session(out, None, None).open_plan.notices)
    except InputError as error:
        said = str(error)
    assert ("Upgrade it" if version > 1 else "is damaged") in said
    edit(out / "plan.json", '"format_version":1', f'"format_version":{version}')
    for message in (refusal("roster", out), refusal("rules", rules_file(f"format_version = {version}"))):
        assert ("Upgrade it" in message) == (version > 1)


def test_the_rules_file_is_read_again_only_when_it_changes(planned, out, monkeypatch):
    session, usual, reads = opened(planned, "plain", out), Workspace.read_rules, []
    monkeypatch.setattr(Workspace, "read_rules", lambda workspace: reads.append(1) or usual(workspace))
    for text, differs in (((out / "rules.toml").read_text("utf-8"), False), ('extends = "eu-561"', True), ("[", True)):
        (out / "contract.toml").write_text(text, "utf-8")
        assert [session.has_other_rules() for _ in range(3)] == [differs] * 3
    assert len(reads) == 3
