"""These tests cover moves, offers and waivers on an open plan, and what the commands make of the result."""

import random

import pytest

import gtfscrew
from gtfscrew import InputError
from gtfscrew.editing import moves
from gtfscrew.editing.offers import offers_for, tail_offers
from gtfscrew.editing.proposals import ProposalSearch
from gtfscrew.errors import Conflict
from gtfscrew.model import money_for
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import TINY, TOWN, change_runs, edit, match, refusal, rows_of, run, runs_in, summary_in


@pytest.fixture
def opened(out):
    match(TINY).write(out)
    return OpenPlan(out)


def make_run_1_too_long(opened):
    opened.do(moves.move(opened.run_editors[0], [4, 5], "1"))
    return opened.run_editors[0]


def total_pay(editor):
    return money_for(editor.cut().duties)


@pytest.mark.parametrize("seed", range(2))
def test_offers_are_just_the_legal_moves_at_their_real_price(town_copy, seed):
    opened, rng = OpenPlan(town_copy), random.Random(seed)
    editor, offered = opened.run_editors[-1], 0
    for _ in range(6):
        duty = rng.choice(editor.cut().duties)
        tasks, before = (
            [editor.task_numbers[task.id] for task in rng.choice(duty.piece_tasks)[-rng.choice([1, 99]) :]],
            total_pay(editor),
        )
        offers = offers_for(editor, tasks).legal
        assert offers == sorted(offers, key=lambda offer: (bool(offer.warning), offer.money))
        for other in editor.runs.keys() - {duty.run_id}:
            opened.history.do(moves.move(editor, tasks, other))
            is_legal = all(violation.run_id != other for violation in editor.cut().violations)
            assert is_legal == any(offer.run_id == other and not offer.is_exchange for offer in offers)
            opened.history.undo()
        steps = [
            (each, (moves.exchange if each.is_exchange else moves.move)(editor, tasks, each.run_id)) for each in offers
        ]
        steps += [
            (each, moves.swap_tails(editor, tasks[0], each.run_id)) for each in tail_offers(editor, tasks[0]).legal
        ]
        for offer, step in steps:
            opened.history.do(step)
            assert all(violation.run_id != offer.run_id for violation in editor.cut().violations)
            assert total_pay(editor) - before == pytest.approx(offer.money, abs=0.01)
            opened.history.undo()
        offered += len(steps)
    assert offered > 5


@pytest.mark.slow
def test_a_waiver_is_listed_by_check_and_honoured_by_keep(opened, out, tmp_path):
    editor = make_run_1_too_long(opened)
    opened.save()
    assert "give it a waiver" in refusal("plan", TINY, "--from", out, "--keep", "1", "-o", tmp_path / "next")
    opened.do(moves.waive(editor, "1", "  Volunteer\nonly "))
    opened.save()
    kept = run("plan", TINY, "--from", out, "--keep", "1", "-o", tmp_path / "next")
    assert (kept.exit_code, runs_in(tmp_path / "next")) == (0, runs_in(out))
    for output in (kept.stdout, run("check", TINY, tmp_path / "next").stdout):
        assert "Waived for run 1: Volunteer only\n  duty_types.straight.max_overtime" in output
        assert "every rule holds" not in output
    assert "waiver of run 1 has lapsed" in run("plan", TINY, "--from", out, "-o", tmp_path / "fresh").stderr


def test_a_waiver_lapses_if_the_run_changes_or_gets_worse(opened, out, tiny):
    editor = make_run_1_too_long(opened)
    opened.do(moves.waive(editor, "1", "Once"))
    opened.save()
    edit(out / "rules.toml", 'max_overtime = "2:00"', 'max_overtime = "1:59"')
    assert not gtfscrew.check(tiny, out).ok
    opened.do(moves.move(editor, [6], "1"))
    assert (editor.cut().waivers, bool(editor.cut().violations)) == ((), True)


def test_what_no_driver_could_work_cannot_be_waived(town_copy):
    opened = OpenPlan(town_copy)
    editor = opened.run_editors[0]
    opened.do(moves.move(editor, editor.run("2")["tasks"], "1"))
    with pytest.raises(InputError, match="cannot be waived"):
        moves.waive(editor, "1", "Please")


def test_pins_outlast_a_save_and_bind_a_re_cut(opened, out, tmp_path, rules_file):
    opened.do(moves.move_to_new_run(opened.run_editors[0], [0]))
    opened.do(moves.pin(opened.run_editors[0], "3"))
    opened.save()
    with pytest.raises(InputError, match="neither pinned nor waived"):
        ProposalSearch(OpenPlan(out).run_editors[0], ["3"])
    recut = gtfscrew.plan(TINY, start_from=out, rules=rules_file("recut.keep_bonus = 0"))
    assert recut.tasks.query("run_id == '3'")["task_id"].tolist() == ["T1"]
    strict = match(TINY, start_from=out, rules=rules_file('limits.min_work = "2:00"'))
    assert "A pin was dropped, because run 3 is no longer legal" in str(strict.summary["notices"])


def test_open_work_is_saved_as_such_and_a_re_cut_places_it(opened, out):
    opened.do(moves.move_to_open_work(opened.run_editors[0], [2, 3]))
    opened.save()
    assert OpenPlan(out).run_editors[0].open_tasks() == [2, 3]
    assert [violation.rule for violation in gtfscrew.check(TINY, out).violations] == ["uncovered-trip"] * 2
    assert match(TINY, start_from=out).ok


def test_an_illegal_edit_to_tasks_csv_opens_and_is_priced(opened, out):
    change_runs(out, lambda row: "1")
    reopened = OpenPlan(out)
    assert (reopened.is_changed, len(reopened.run_editors[0].cut().duties)) == (True, 1)
    reopened.save()
    assert summary_in(out)["days"][0]["cost"] == gtfscrew.check(TINY, out).cost


@pytest.mark.slow
def test_a_renumbered_run_stays_on_its_line_and_a_new_one_is_open_work(opened, out):
    run("roster", out)
    opened = OpenPlan(out)
    holder = next(row["line_id"] for row in rows_of(out / "roster.csv") if row["run_id"] == "1")
    opened.do(moves.renumber(opened.run_editors[0], "1", "A7"))
    opened.do(moves.move_to_new_run(opened.run_editors[0], [7]))
    opened.save()
    assert {(row["run_id"], row["line_id"]) for row in rows_of(out / "roster.csv") if row["run_id"] != "2"} == {
        ("A7", holder),
        ("3", ""),
    }
    assert gtfscrew.check(TINY, out).ok


def test_a_plan_from_before_0_3_0_opens_and_saves(released_plan):
    opened = OpenPlan(released_plan)
    opened.do(moves.renumber(opened.run_editors[0], "1", "9"))
    opened.save()
    assert (gtfscrew.check(TINY, released_plan).ok, "9" in runs_in(released_plan)) == (True, True)


def test_a_proposal_for_work_that_has_moved_since_is_stale(town_copy):
    opened = OpenPlan(town_copy)
    search = ProposalSearch(opened.run_editors[0], ["1", "2"])
    opened.do(moves.move_to_open_work(opened.run_editors[0], opened.run_editors[0].run("3")["tasks"]))
    assert not search.is_stale
    opened.do(moves.move_to_open_work(opened.run_editors[0], opened.run_editors[0].run("2")["tasks"][:1]))
    assert search.is_stale
    opened.save()
    assert len(gtfscrew.check(TOWN, town_copy).violations) == len(opened.result().violations)


@pytest.mark.slow
def test_a_step_cut_off_by_a_kill_is_dropped_and_the_rest_resumes(opened, out):
    make_run_1_too_long(opened)
    with (out / "workbench/journal.jsonl").open("ab") as file:
        file.write(b'["Move blo')
    resumed = OpenPlan(out)
    assert resumed.run_editors[0].run("1")["tasks"] == [0, 1, 2, 3, 4, 5]
    resumed.undo()
    assert [step.label[:4] for step in OpenPlan(out).history.undone] == ["Move"]


@pytest.mark.slow
def test_undo_reaches_back_past_a_save(opened, out):
    make_run_1_too_long(opened)
    opened.save()
    resumed = OpenPlan(out)
    resumed.undo()
    assert (resumed.is_changed, resumed.run_editors[0].cut().violations) == (True, ())


@pytest.mark.slow
def test_unsaved_changes_outlast_a_command_that_replaces_the_plan(opened, out):
    make_run_1_too_long(opened)
    run("plan", TINY, "--seed", "1", "-o", out)
    run("plan", TINY, "--from", out, "-o", out)
    with pytest.raises(Conflict, match="not overwritten"):
        opened.save()
    again = OpenPlan(out)
    assert not again.is_changed
    again.restore_unsaved()
    assert again.run_editors[0].run("1")["tasks"] == [0, 1, 2, 3, 4, 5]


def test_two_servers_on_one_folder_do_not_mix_their_steps(opened, out):
    other = OpenPlan(out)
    make_run_1_too_long(opened)
    with pytest.raises(Conflict, match="Another workbench"):
        make_run_1_too_long(other)
    assert not other.is_changed


def test_a_damaged_journal_is_set_aside(opened, out):
    make_run_1_too_long(opened)
    (out / "workbench/journal.jsonl").write_text("{]\n")
    assert "damaged" in OpenPlan(out).notices[0]
    assert (out / "edited/1/journal.jsonl").read_text() == "{]\n"
