"""Where a held piece can go, and what each place would cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from gtfscrew.adjust.board import Board
from gtfscrew.adjust.moves import checked_tasks, refuse_if_pinned, with_tails_swapped
from gtfscrew.audit.runs import quota_excess
from gtfscrew.errors import InputError
from gtfscrew.model import Duty


class Offer(NamedTuple):
    """The changes are for the whole move: what one run gains, less what the other loses."""

    run_id: str
    """Blank for a new run."""
    money: float
    paid: float
    cost: float
    warning: str = ""


class Offers(NamedTuple):
    legal: list[Offer]
    """Cheapest first."""
    new_run: Offer | None = None
    left_behind: str = ""
    """What the run that gives the piece up would then break."""


class _Pricer:
    def __init__(self, board: Board) -> None:
        self.board, self.duties = board, {duty.run_id: duty for duty in board.cut().duties}
        self.types = Counter(duty.type for duty in self.duties.values())
        self.longest = max(kind.max_spread or 0 for kind in board.rules.types.values())

    def could_be_a_run(self, numbers: Sequence[int]) -> bool:
        """Only spares the audit the runs that it would plainly refuse."""
        tasks = self.board.tasks(numbers)
        if tasks and tasks[-1].end - tasks[0].start > self.longest:
            return False
        return all(one.end <= other.start and one.group == other.group for one, other in pairwise(tasks))

    def duty(self, run_id: str, tasks: Sequence[int]) -> tuple[Duty, str]:
        """As its present type if it can stay that, since a quota may have chosen it. Also the first rule broken."""
        kind = self.duties[run_id].type if run_id in self.duties and self._is_held_by_quota(run_id) else ""
        readings = self.board.readings(run_id, tuple(tasks))
        duty, breaches = min(readings, key=lambda reading: (reading[0].type != kind, reading[0].cost))
        return duty, f"{breaches[0].text} ({breaches[0].rule})" if breaches else ""

    def _is_held_by_quota(self, run_id: str) -> bool:
        own = self.board.readings(run_id, tuple(self.board.run(run_id)["tasks"]))
        return self.duties[run_id].cost > min(duty.cost for duty, _ in own)

    def offer(self, run_id: str, runs: Mapping[str, Sequence[int]]) -> Offer:
        old = [self.duties[name] for name in runs if name in self.duties]
        new = [self.duty(name, tasks)[0] for name, tasks in runs.items() if tasks]
        types = self.types - Counter(duty.type for duty in old) + Counter(duty.type for duty in new)
        is_over = types != self.types and quota_excess(self.board.rules, types) > quota_excess(
            self.board.rules, self.types
        )
        return Offer(
            run_id,
            money=round(sum(duty.pay.money for duty in new) - sum(duty.pay.money for duty in old), 2),
            paid=sum(duty.pay.total for duty in new) - sum(duty.pay.total for duty in old),
            cost=round(sum(duty.cost for duty in new) - sum(duty.cost for duty in old), 4),
            warning="may break a limit on duty types" if is_over else "",
        )

    def others(self, source: str | None) -> Iterator[tuple[str, list[int]]]:
        runs = self.board.runs.items()
        return ((run_id, state["tasks"]) for run_id, state in runs if run_id != source and not state["pinned"])


def _cheapest_first(offers: list[Offer], has_wage: bool) -> list[Offer]:
    return sorted(offers, key=lambda offer: (offer.money if has_wage else offer.paid, offer.cost, offer.run_id))


def offers_for(board: Board, tasks: Sequence[int]) -> Offers:
    tasks, pricer = checked_tasks(board, tasks), _Pricer(board)
    source, rest, left_behind = board.holders().get(tasks[0]), {}, ""
    if source:
        refuse_if_pinned(board, [source])
        rest = {source: [task for task in board.run(source)["tasks"] if task not in tasks]}
        if rest[source] and (broken := pricer.duty(source, rest[source])[1]):
            left_behind = f"Without it, run {source} breaks a rule: {broken}."
    legal = []
    for run_id, own in pricer.others(source):
        joined = sorted(own + tasks)
        if pricer.could_be_a_run(joined) and not pricer.duty(run_id, joined)[1]:
            legal.append(pricer.offer(run_id, rest | {run_id: joined}))
    alone = pricer.offer("", rest | {"": tasks})
    alone = alone._replace(warning=pricer.duty("", tasks)[1] or alone.warning)
    return Offers(_cheapest_first(legal, bool(board.rules.pay.hourly_rate)), alone, left_behind)


def tail_offers(board: Board, task: int) -> Offers:
    """The runs with which both would be legal after a swap of tails, from this task on."""
    if (source := board.holders().get(task)) is None:
        raise InputError("Open work is in no run, so it has no tail to swap.")
    refuse_if_pinned(board, [source])
    pricer, legal, own = _Pricer(board), [], board.run(source)["tasks"]
    for run_id, other in pricer.others(source):
        runs = dict(zip((source, run_id), with_tails_swapped(board, own, other, task), strict=True))
        is_swap = runs[source] != other and all(map(pricer.could_be_a_run, runs.values()))
        if is_swap and not any(pricer.duty(name, tasks)[1] for name, tasks in runs.items() if tasks):
            legal.append(pricer.offer(run_id, runs))
    return Offers(_cheapest_first(legal, bool(board.rules.pay.hourly_rate)))
