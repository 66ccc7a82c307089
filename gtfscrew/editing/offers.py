"""This module finds the runs that can take a piece which the user has picked up, and what each move would cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfscrew.audit.duty import DutyAudit, TypedDuty
from gtfscrew.audit.runs import quota_excess
from gtfscrew.editing.moves import checked_tasks, displaced_by, exchanged, refuse_if_pinned, with_tails_swapped
from gtfscrew.editing.runs import RunEditor
from gtfscrew.errors import InputError
from gtfscrew.model import Duty

_MOST_EXCHANGES = 100
"""Exchanges are tried with only this many runs, whose pieces are closest in time to the one picked up.

Each takes two audits, and the user is waiting.
"""


class Offer(NamedTuple):
    """This is one place where a piece can go.

    The money, paid time and cost are changes for the whole move: what one run gains, less what the other loses.
    """

    run_id: str
    """The id is blank for a new run."""
    money: float
    paid: float
    cost: float
    warning: str = ""
    is_exchange: bool = False
    """This is true if the run can take the piece only by giving back what overlaps it."""


class Offers(NamedTuple):
    legal: list[Offer]
    """The cheapest offer comes first."""
    new_run: Offer | None = None
    left_behind: str = ""
    """This message names the rule, if any, that the run which gives up the piece would then break."""


class _Pricer:
    def __init__(self, editor: RunEditor) -> None:
        self.editor, self.duties = editor, {duty.run_id: duty for duty in editor.cut().duties}
        self.types = Counter(duty.type for duty in self.duties.values())
        self.excess = quota_excess(editor.rules, self.types)
        self.longest = max(kind.max_spread or 0 for kind in editor.rules.types.values())

    def _chosen_type(self, run_id: str, typed_duties: Sequence[TypedDuty]) -> TypedDuty:
        """Return the duty as its cheapest type.

        If a quota has made the run a dearer type, and it can stay that type, return that one instead.
        """
        if len(typed_duties) > 1 and (now := self.duties.get(run_id)):
            own = self.editor.typed_duties(run_id, tuple(self.editor.run(run_id)["tasks"]))
            if now.cost > min(duty.cost for duty, _ in own):
                typed_duties = [reading for reading in typed_duties if reading[0].type == now.type] or typed_duties
        return min(typed_duties, key=lambda reading: reading[0].cost)

    def legal(self, run_id: str, numbers: Sequence[int]) -> Duty | None:
        tasks = self.editor.tasks(numbers)
        # These two tests only spare the audit the runs that it would plainly refuse.
        if tasks[-1].end - tasks[0].start > self.longest:
            return None
        if not all(one.end <= other.start and one.group == other.group for one, other in pairwise(tasks)):
            return None
        typed_duties = DutyAudit(tasks, self.editor.work.places, self.editor.rules).legal_typed_duties(run_id)
        return self._chosen_type(run_id, typed_duties)[0] if typed_duties else None

    def duty_and_breach(self, run_id: str, tasks: Sequence[int]) -> tuple[list[Duty], str]:
        """Return a list of the duty, legal or not, and the first rule that it breaks. No tasks give an empty list."""
        if not tasks:
            return [], ""
        duty, breaches = self._chosen_type(run_id, self.editor.typed_duties(run_id, tuple(tasks)))
        return [duty], f"{breaches[0].text} ({breaches[0].rule})" if breaches else ""

    def offer(self, run_id: str, changed: Iterable[str | None], new: Sequence[Duty]) -> Offer:
        old = [self.duties[name] for name in changed if name]
        types = self.types - Counter(duty.type for duty in old) + Counter(duty.type for duty in new)
        is_over = types != self.types and quota_excess(self.editor.rules, types) > self.excess
        return Offer(
            run_id,
            money=round(sum(duty.pay.money for duty in new) - sum(duty.pay.money for duty in old), 2),
            paid=sum(duty.pay.total for duty in new) - sum(duty.pay.total for duty in old),
            cost=round(sum(duty.cost for duty in new) - sum(duty.cost for duty in old), 4),
            warning="may break a limit on duty types" if is_over else "",
        )

    def two_way_offer(self, run_id: str, runs: Mapping[str, Sequence[int]]) -> Offer | None:
        """Return the offer for giving two runs these tasks, or None unless both would be legal.

        Two runs that would trade all their work would only change numbers, so that gives None too.
        """
        if any(self.editor.run(name)["tasks"] in runs.values() for name in runs):
            return None
        new = []
        for name, tasks in runs.items():
            if tasks and (duty := self.legal(name, tasks)):
                new.append(duty)
            elif tasks:
                return None
        return self.offer(run_id, runs, new)

    def others(self, source: str | None) -> Iterator[tuple[str, list[int]]]:
        runs = self.editor.runs.items()
        return ((run_id, state["tasks"]) for run_id, state in runs if run_id != source and not state["pinned"])


def _cheapest_first(offers: list[Offer], has_wage: bool) -> list[Offer]:
    return sorted(offers, key=lambda offer: (offer.money if has_wage else offer.paid, offer.cost, offer.run_id))


def offers_for(editor: RunEditor, tasks: Sequence[int]) -> Offers:
    tasks, pricer = checked_tasks(editor, tasks), _Pricer(editor)
    source, rest, left_behind = editor.holders().get(tasks[0]), list[Duty](), ""
    if source:
        refuse_if_pinned(editor, [source])
        rest, broken = pricer.duty_and_breach(
            source, [task for task in editor.run(source)["tasks"] if task not in tasks]
        )
        left_behind = f"Without it, run {source} breaks a rule: {broken}." if broken else ""
    legal = [
        pricer.offer(run_id, [source, run_id], [*rest, duty])
        for run_id, own in pricer.others(source)
        if (duty := pricer.legal(run_id, sorted(own + tasks)))
    ]
    legal += _exchanges(pricer, source, tasks) if source else []
    new, broken = pricer.duty_and_breach("", tasks)
    alone = pricer.offer("", [source], rest + new)
    alone = alone._replace(warning=broken or alone.warning)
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
