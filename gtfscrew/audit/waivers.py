"""This module applies waivers, by which a scheduler accepts that a run breaks certain rules."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

from gtfscrew.audit.breach import Breach
from gtfscrew.clock import short_time
from gtfscrew.model import Cut, Task, Violation, Waiver

IMPOSSIBLE = ("overlap", "doubly-covered-trip", "uncovered-trip", "doubly-covered-work", "uncovered-work")
"""These rules cannot be waived: no reason puts a driver in two places, or gets a trip driven by nobody."""


def _amounts(broken: Iterable[Breach | Violation]) -> dict[str, float]:
    amounts = Counter[str]()
    for each in broken:
        amounts[each.rule] += each.amount  # type: ignore[assignment]
    return {rule: round(amount, 2) for rule, amount in amounts.items()}


def _trips(tasks: Sequence[Task]) -> tuple[str, ...]:
    other = (f"{task.activity_and_place} from {short_time(task.start)}" for task in tasks if task.activity)
    return (*dict.fromkeys(trip.id for task in tasks for trip in task.trips), *other)


def waiver_for(run_id: str, tasks: Sequence[Task], broken: Iterable[Violation], reason: str) -> Waiver:
    return Waiver(run_id, reason, _trips(tasks), _amounts(broken))


def covers(waiver: Waiver, tasks: Sequence[Task], broken: Iterable[Breach | Violation]) -> bool:
    """Return whether the waiver still holds.

    It lapses if the run gets other trips, breaks another rule, or breaks one by more.
    """
    amounts = _amounts(broken)
    is_no_worse = all(amount <= waiver.amounts.get(rule, -1) for rule, amount in amounts.items())
    return is_no_worse and amounts.keys().isdisjoint(IMPOSSIBLE) and _trips(tasks) == waiver.trips


def with_waivers(cut: Cut, waivers: Iterable[Waiver]) -> Cut:
    """Return the cut with a run's violations moved to `waived` wherever its waiver still holds."""
    tasks, holding = {duty.run_id: duty.tasks for duty in cut.duties}, {}
    for waiver in waivers:
        broken = [violation for violation in cut.violations if violation.run_id == waiver.run_id]
        if broken and waiver.run_id in tasks and covers(waiver, tasks[waiver.run_id], broken):
            holding[waiver.run_id] = waiver
    return replace(
        cut,
        violations=tuple(violation for violation in cut.violations if violation.run_id not in holding),
        waived=tuple(violation for violation in cut.violations if violation.run_id in holding),
        waivers=tuple(holding.values()),
    )
