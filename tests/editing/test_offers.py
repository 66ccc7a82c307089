"""The price on a held piece is what the move then changes in the day's totals, under quotas and limits too."""

import random
from collections import Counter

import pytest

from gtfscrew.editing import moves
from gtfscrew.editing.offers import offers_for, tail_offers
from gtfscrew.model import money_for
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from tests.helpers import TOWN, match

QUOTAS = """extends = "north-america"
duty_types.tripper.max_count = 1
duty_types.split.max_share = "10%"
duty_types.straight.min_share = "80%"
"""
LIMITS = """extends = "north-america"
duty_types.tripper.max_share = "none"
clauses.few_trippers = { when = { type = "tripper" }, at_most = 1 }
clauses.few_long = { when = { spread = "over 9:00" }, at_most = "20%" }
clauses.average = { average = { work = "at least 6:30" } }
clauses.early = { among = { sign_on = "before 7:00" }, when = { type = "straight" }, at_least = "50%" }
"""


def totals(editor):
    duties = editor.cut().duties
    return money_for(duties), sum(duty.pay.total for duty in duties), editor.cut().cost


def offers_and_steps(editor, tasks):
    found = offers_for(editor, tasks)
    yield found.new_run, moves.move_to_new_run(editor, tasks)
    for offer in found.legal:
        yield offer, (moves.exchange if offer.is_exchange else moves.move)(editor, tasks, offer.run_id)
    for offer in tail_offers(editor, tasks[0]).legal if tasks[0] in editor.holders() else ():
        yield offer, moves.swap_tails(editor, tasks[0], offer.run_id)


def checked_offers(editor, tasks, rng):
    """Make some of the moves that are offered for the piece, compare each with its offer, and take it back."""
    before, types = totals(editor), {duty.run_id: duty.type for duty in editor.cut().duties}
    broken, runs = {each.rule for each in editor.cut().violations}, editor.runs
    offered = list(offers_and_steps(editor, tasks))
    for offer, step in rng.sample(offered, min(12, len(offered))):
        editor.history.do(step)
        change = [now - then for now, then in zip(totals(editor), before, strict=True)]
        assert change == pytest.approx([offer.money, offer.paid, offer.cost], abs=0.005, rel=0)
        others = [duty for duty in editor.cut().duties if editor.runs[duty.run_id] == runs.get(duty.run_id)]
        assert offer.retyped == tuple((duty.run_id, duty.type) for duty in others if duty.type != types[duty.run_id])
        of_day = {each.rule for each in editor.cut().violations if each.rule.startswith(("clauses", "duty_types"))}
        of_day -= {each.rule for each in editor.cut().violations if each.run_id}
        assert not offer.run_id or all(rule in offer.warning for rule in of_day - broken)
        editor.history.undo()
        yield offer


@pytest.mark.parametrize("rules", [QUOTAS, LIMITS], ids=["quotas", "limits"])
def test_an_offer_s_price_is_the_change_that_its_move_makes(rules, rules_file, out):
    match(TOWN, rules=rules_file(rules)).write(out)
    editor, rng, seen = OpenPlan(out).run_editors[0], random.Random(0), Counter()
    for turn in range(9):
        piece = rng.choice(rng.choice(editor.cut().duties).piece_tasks)[-rng.choice([1, 2, 99]) :]
        tasks = [editor.task_numbers[task.id] for task in piece]
        if turn == 8:
            editor.history.do(moves.move_to_open_work(editor, tasks))
        for offer in checked_offers(editor, tasks, rng):
            seen.update(offers=1, retyped=bool(offer.retyped), over=offer.warning.startswith("The day"))
        # Short runs have a choice of types, so they make the quotas bind.
        if turn % 4 == 0:
            editor.history.do(moves.move_to_new_run(editor, tasks))
    assert seen["offers"] > 50
    assert min(seen["retyped"], seen["over"]) > 3
