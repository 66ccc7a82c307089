"""This module finds the runs that can take a piece which the user has picked up, and what each move would cost."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfscrew.audit.duty import DutyAudit, TypedDuty
from gtfscrew.audit.type_choice import TypeChooser
from gtfscrew.editing.moves import (
    checked_tasks,
    displaced_by,
    exchanged,
    new_run_id,
    refuse_if_pinned,
    with_tails_swapped,
)
from gtfscrew.editing.runs import RunEditor, in_run_order
from gtfscrew.errors import InputError
from gtfscrew.model import money_for

_MOST_EXCHANGES = 100
"""Exchanges are tried with only this many runs, whose pieces are closest in time to the one picked up.

Each takes two audits, and the user is waiting.
"""


class Offer(NamedTuple):
    """This is one place where a piece can go.

    The money, paid time and cost are the changes in the day's totals.
    """

    run_id: str
    """The id is blank for a new run."""
    money: float
    paid: float
    cost: float
    warning: str = ""
    is_exchange: bool = False
    """This is true if the run can take the piece only by giving back what overlaps it."""
    retyped: tuple[tuple[str, str], ...] = ()
    """This lists the other runs whose type the move would change, each with its new type."""


class Offers(NamedTuple):
    legal: list[Offer]
    """The cheapest offer comes first, and those that break a limit on the whole day come last."""
    new_run: Offer | None = None
    left_behind: str = ""
    """This message names the rule, if any, that the run which gives up the piece would then break."""


class _Pricer:
    """This prices a move for the whole day, since a quota or a limit can change the type and pay of any other run."""

    def __init__(self, editor: RunEditor) -> None:
        self.editor, self.chooser = editor, TypeChooser(editor.rules)
        self.options = {
            run_id: self.chooser.options(editor.typed_duties(run_id, tuple(editor.runs[run_id]["tasks"])))
            for run_id in in_run_order(editor.runs)
        }
        self.now = self.chooser.choose(list(self.options.values()))
        self.duties = {duty.run_id: duty for duty, _ in self.now.typed_duties}
        self.money = money_for(self.duties.values())
        self.longest = max(kind.max_spread or 0 for kind in editor.rules.types.values())

    def legal(self, run_id: str, numbers: Sequence[int]) -> list[TypedDuty]:
        """Return the run with these tasks, as each type that it may legally be."""
        tasks = self.editor.tasks(numbers)
        # These two tests only spare the audit the runs that it would plainly refuse.
        if tasks[-1].end - tasks[0].start > self.longest:
            return []
        if not all(one.end <= other.start and one.group == other.group for one, other in pairwise(tasks)):
            return []
        return DutyAudit(tasks, self.editor.work.places, self.editor.rules).legal_typed_duties(run_id)

    def offer(self, run_id: str, changed: Mapping[str, Sequence[TypedDuty]]) -> Offer:
        """Return the offer for a move that leaves these runs so. A run that is left without work has no typed duty."""
        options = self.options | {name: self.chooser.options(own) for name, own in changed.items() if own}
        kept = [name for name in in_run_order(options) if changed.get(name, True)]
        then = self.chooser.choose([options[name] for name in kept])
        new = [duty for duty, _ in then.typed_duties if duty is not self.duties.get(duty.run_id)]
        retyped = [duty for duty in new if duty.run_id not in changed]
        old = [self.duties[name] for name in (*changed, *(duty.run_id for duty in retyped)) if name in self.duties]
        growths = [
            (rule, after - before) for (rule, after), (_, before) in zip(then.excesses, self.now.excesses, strict=True)
        ]
        penalty = self.editor.rules.objective.excess_duty * sum(growth for _, growth in growths)
        broken = " and ".join(dict.fromkeys(rule for rule, growth in growths if growth > 0))
        return Offer(
            run_id,
            money=round(money_for(duty for duty, _ in then.typed_duties) - self.money, 2),
            paid=sum(duty.pay.total for duty in new) - sum(duty.pay.total for duty in old),
            cost=round(sum(duty.cost for duty in new) - sum(duty.cost for duty in old) + penalty, 4),
            warning=broken and f"The day would break {broken}",
            retyped=tuple((duty.run_id, duty.type) for duty in retyped),
        )

    def two_way_offer(self, run_id: str, runs: Mapping[str, Sequence[int]]) -> Offer | None:
        """Return the offer for giving two runs these tasks, or None unless both would be legal.

        Two runs that would trade all their work would only change numbers, so that gives None too.
        """
        if any(self.editor.run(name)["tasks"] in runs.values() for name in runs):
            return None
        changed = {}
        for name, tasks in runs.items():
            changed[name] = self.legal(name, tasks) if tasks else []
            if tasks and not changed[name]:
                return None
        return self.offer(run_id, changed)

    def others(self, source: str | None) -> Iterator[tuple[str, list[int]]]:
        runs = self.editor.runs.items()
        return ((run_id, state["tasks"]) for run_id, state in runs if run_id != source and not state["pinned"])


def _first_breach(typed_duties: Sequence[TypedDuty]) -> str:
    return next((f"{breach.text} ({breach.rule})" for _, breaches in typed_duties for breach in breaches), "")


def _cheapest_first(offers: list[Offer], has_wage: bool) -> list[Offer]:
    def rank(offer: Offer) -> tuple[bool, float, float, str]:
        return bool(offer.warning), offer.money if has_wage else offer.paid, offer.cost, offer.run_id

    return sorted(offers, key=rank)


def offers_for(editor: RunEditor, tasks: Sequence[int]) -> Offers:
    tasks, pricer = checked_tasks(editor, tasks), _Pricer(editor)
    holders, rests = editor.holders(), dict[str, list[TypedDuty]]()
    source, sources = holders.get(tasks[0]), dict.fromkeys(holders[task] for task in tasks if task in holders)
    refuse_if_pinned(editor, sources)
    for name in sources:
        rest = tuple(task for task in editor.run(name)["tasks"] if task not in tasks)
        rests[name] = editor.typed_duties(name, rest) if rest else []
    left_behind = " ".join(
        f"Without it, run {name} breaks a rule: {broken}."
        for name, rest in rests.items()
        if (broken := _first_breach(rest))
    )
    legal = [
        pricer.offer(run_id, rests | {run_id: typed_duties})
        for run_id, own in pricer.others(source)
        if (typed_duties := pricer.legal(run_id, sorted({*own, *tasks})))
    ]
    legal += _exchanges(pricer, source, tasks) if source and len(sources) == 1 else []
    new = editor.typed_duties(run_id := new_run_id(editor, tasks), tuple(tasks))
    alone = pricer.offer("", rests | {run_id: new})
    alone = alone._replace(warning=_first_breach(new) or alone.warning)
    return Offers(_cheapest_first(legal, bool(editor.rules.pay.hourly_rate)), alone, left_behind)


def _exchanges(pricer: _Pricer, source: str, tasks: Sequence[int]) -> Iterator[Offer]:
    """Yield the offers in which the other run gives back the pieces that overlap this one.

    In a tight plan no run has room to spare, so these are most of what can be done.
    """
    editor, held, time_differences = pricer.editor, pricer.editor.tasks(tasks), {}
    for run_id, _ in pricer.others(source):
        duty = pricer.duties[run_id]
        is_near = duty.tasks[0].group == held[0].group and duty.start < held[-1].end and held[0].start < duty.end
        if is_near and (back := displaced_by(duty, held)):
            time_differences[run_id] = abs(back[0].start - held[0].start) + abs(back[-1].end - held[-1].end)
    own = editor.run(source)["tasks"]
    for run_id in sorted(time_differences, key=lambda run_id: time_differences[run_id])[:_MOST_EXCHANGES]:
        runs = dict(zip((source, run_id), exchanged(editor, own, tasks, pricer.duties[run_id]), strict=True))
        if offer := pricer.two_way_offer(run_id, runs):
            yield offer._replace(is_exchange=True)


def tail_offers(editor: RunEditor, task: int) -> Offers:
    """Return the runs that can swap tails with this task's run, from this task on, so that both are legal."""
    if (source := editor.holders().get(task)) is None:
        raise InputError("Open work is in no run, so it has no tail to swap.")
    refuse_if_pinned(editor, [source])
    pricer, legal, own = _Pricer(editor), [], editor.run(source)["tasks"]
    for run_id, other in pricer.others(source):
        runs = dict(zip((source, run_id), with_tails_swapped(editor, own, other, task), strict=True))
        if offer := pricer.two_way_offer(run_id, runs):
            legal.append(offer)
    return Offers(_cheapest_first(legal, bool(editor.rules.pay.hourly_rate)))
