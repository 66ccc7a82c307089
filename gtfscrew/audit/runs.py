"""This module audits a day's duties together: it chooses their types, checks the quotas on those, and sums the cost."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gtfscrew.audit.breach import Breach
from gtfscrew.audit.day_limits import day_limits
from gtfscrew.audit.duty import DutyAudit, TypedDuty
from gtfscrew.audit.other_work import Span
from gtfscrew.audit.type_choice import TypeChooser, quotas_for
from gtfscrew.clock import HOUR, short_time
from gtfscrew.errors import some
from gtfscrew.model import Duty, Places, Task, Violation
from gtfscrew.rules.schema import Rules

_TOO_LONG = (
    "max_spread",
    "max_work",
    "max_overtime",
    "max_driving",
    "max_platform",
    "max_piece",
    "max_continuous",
    "max_stretch",
    "required",
)
_LONG_TRAVEL = 2 * HOUR


class Audited(NamedTuple):
    duties: tuple[Duty, ...]
    violations: tuple[Violation, ...]
    cost: float


def audit_runs(
    runs: Mapping[str, Sequence[Task]],
    places: Places,
    rules: Rules,
    service_id: str = "",
    other_work: Mapping[str, Sequence[Span]] | None = None,
) -> Audited:
    """Audit a day's runs, each given as its tasks in time order.

    A duty is given the cheapest type that it and the quotas allow.
    """
    other = other_work or {}
    typed_duties = [
        DutyAudit(tasks, places, rules, other.get(run_id, ())).typed_duties(run_id) for run_id, tasks in runs.items()
    ]
    return audit_typed_duties(typed_duties, rules, service_id)


def audit_typed_duties(typed_duties: Sequence[Sequence[TypedDuty]], rules: Rules, service_id: str) -> Audited:
    chooser = TypeChooser(rules)
    chosen = chooser.choose([chooser.options(own) for own in typed_duties]).typed_duties
    violations = [
        Violation(service_id, duty.run_id, breach.rule, breach.amount, f"{breach.text}.{_advice(duty, breach)}")
        for duty, breaches in chosen
        for breach in breaches
    ]
    violations += [
        Violation(service_id, duty.run_id, "impossible-trip", 1, _doubts(duty).strip())
        for duty, breaches in chosen
        if duty.doubts and not breaches
    ]
    duties = tuple(duty for duty, _ in chosen)
    cost = math.fsum(duty.cost for duty in duties)
    for quota in quotas_for(rules, len(duties)):
        members = [duty.run_id for duty in duties if duty.type == quota.type]
        if (excess := quota.sign * (len(members) - quota.duties)) > 0:
            if quota.sign > 0:
                limit = f"at most {quota.duties} may be (runs {some(members)})"
            else:
                others = [duty.run_id for duty in duties if duty.type != quota.type]
                limit = f"at least {quota.duties} must be (runs of other types: {some(others) or 'none'})"
            text = (
                f"{len(members)} of {len(duties)} duties are '{quota.type}', and {limit}. Ease this limit or those "
                "of the type, or add relief points so that the work can be cut another way."
            )
            violations.append(Violation(service_id, "", quota.rule, excess, text))
            cost += rules.objective.excess_duty * excess
    for day_limit in day_limits(rules):
        if excess := day_limit.excess(duties):
            violations.append(Violation(service_id, "", day_limit.term.key, *day_limit.finding(duties)))
            cost += rules.objective.excess_duty * excess
    return Audited(duties, tuple(violations), round(cost, 4))


def with_stated_breaches(
    violations: Sequence[Violation], duty: Duty, breaches: Sequence[Breach], service_id: str
) -> list[Violation]:
    """Add what the duty breaks in a package's own times to the violations that were derived from the rules.

    A rule that is broken in both is listed once, with the greater amount.
    """
    listed = list(violations)
    for rule, amount, text in breaches:
        same = [each for each in listed if (each.run_id, each.rule) == (duty.run_id, rule)]
        worst = max(same, key=lambda each: each.amount, default=None)
        message = f"with the sign-on, travel and empty moves that the package states, {text}.{_doubts(duty)}"
        if worst is None:
            listed.append(Violation(service_id, duty.run_id, rule, amount, message))
        elif amount > worst.amount:
            listed[listed.index(worst)] = Violation(service_id, duty.run_id, rule, amount, message)
    return listed


def _doubts(duty: Duty) -> str:
    return "".join(f" Trip {doubt}, which cannot be right. Correct the feed." for doubt in duty.doubts)


def garage_travel(duty: Duty) -> int:
    """Return the time that a duty spends on pull-outs, pull-ins and its first and last journeys."""
    journeys = sum(journey.time for journey in (duty.first_journey, duty.last_journey) if journey)
    legs = (leg for task in duty.tasks for leg in task.legs if leg.kind in ("pull-out", "pull-in"))
    return journeys + sum(leg.end - leg.start for leg in legs)


def is_mostly_garage_travel(duty: Duty) -> bool:
    """Return whether a duty owes its length to the way from its garage and back, more than to its tasks."""
    return garage_travel(duty) > max(_LONG_TRAVEL, (duty.end - duty.start) / 2)


def _advice(duty: Duty, breach: Breach) -> str:
    if doubts := _doubts(duty):
        return doubts
    first, last = duty.tasks[0], duty.tasks[-1]
    if len(duty.tasks) > 1 and not breach.rule.rpartition(".")[2].startswith(("min_", "earliest_")):
        return ""
    route = f" on route {first.route_name}" if first.route_name else ""
    work = f" The work is {first.in_words}{route}, {short_time(first.start)} to {short_time(last.end)}."
    if first.activity and breach.rule.endswith(_TOO_LONG):
        return f"{work} Let drivers share it, with divide_every in its row of other_work.rows."
    if breach.rule.endswith(_TOO_LONG):
        keys = "relief.points or relief.mid_trip"
        divide = f"It has no relief opportunity inside: a relief point{route} would divide it ({keys})."
        travel = f"Getting from the garage and back takes {short_time(garage_travel(duty))}"
        if is_mostly_garage_travel(duty):
            return f"{work} {travel}, which is most of the run. Add a nearer depot, or leave the route out of [select]."
        if garage_travel(duty) > _LONG_TRAVEL:
            return f"{work} {divide} {travel}, so a nearer depot would help too."
        return f"{work} {divide}"
    if breach.rule == "travel.means":
        return f"{work} Another means, a longer travel.max_walk, or no relief there at that hour would help."
    if breach.rule == "travel.limit":
        return f"{work} A nearer depot or relief point, or a higher limit, would help."
    return f"{work} Easing this limit, or a duty type for such work, would help."
