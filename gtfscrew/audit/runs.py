"""This module audits a day's duties together: it chooses their types, checks the quotas on those, and sums the cost."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.audit.breach import Breach
from gtfscrew.audit.day_limits import DayLimit, day_limits
from gtfscrew.audit.duty import DutyAudit, TypedDuty
from gtfscrew.audit.other_work import Span
from gtfscrew.clock import HOUR, short_time
from gtfscrew.errors import raise_if_out_of_memory, some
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


class _Quota(NamedTuple):
    """A quota bounds the number of duties of one type: from above if `sign` is 1, and from below if it is -1."""

    type: str
    key: str
    sign: int
    duties: int

    @property
    def room(self) -> float:
        return self.sign * self.duties

    def load(self, duty: Duty) -> float:
        return self.sign * (duty.type == self.type)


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
    quotas, limits = list(_quotas(rules, len(typed_duties))), list(day_limits(rules))
    choices = _choose_types(typed_duties, quotas, limits)
    chosen = [options[choice] for options, choice in zip(typed_duties, choices, strict=True)]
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
    for quota in quotas:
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
            violations.append(Violation(service_id, "", f"duty_types.{quota.type}.{quota.key}", excess, text))
            cost += rules.objective.excess_duty * excess
    for day_limit in limits:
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


def quota_excess(rules: Rules, counts: Counter[str]) -> int:
    """Return the number of duties by which these counts of each type miss the quotas."""
    return sum(max(0, quota.sign * (counts[quota.type] - quota.duties)) for quota in _quotas(rules, counts.total()))


def _quotas(rules: Rules, duties: int) -> Iterator[_Quota]:
    for name, kind in rules.types.items():
        if kind.max_count is not None:
            yield _Quota(name, "max_count", 1, kind.max_count)
        if kind.max_share is not None:
            yield _Quota(name, "max_share", 1, math.floor(kind.max_share * duties + 1e-6))
        if kind.min_count is not None:
            yield _Quota(name, "min_count", -1, kind.min_count)
        if kind.min_share is not None:
            yield _Quota(name, "min_share", -1, math.ceil(kind.min_share * duties - 1e-6))


def _cheapest(options: Sequence[TypedDuty]) -> int:
    return min(range(len(options)), key=lambda place: options[place][0].cost)


def _choose_types(
    typed_duties: Sequence[Sequence[TypedDuty]], quotas: Sequence[_Quota], limits: Sequence[DayLimit]
) -> list[int]:
    choices = [_cheapest(options) if len(options) > 1 else 0 for options in typed_duties]
    cheapest = [options[choice][0] for options, choice in zip(typed_duties, choices, strict=True)]
    open_rows = [row for row, options in enumerate(typed_duties) if len(options) > 1]
    rows: list[_Quota | DayLimit] = [*quotas, *limits]
    if not open_rows or all(sum(map(row.load, cheapest)) <= row.room + 1e-6 for row in rows):
        return choices
    from scipy import optimize, sparse

    settled = [options[0][0] for options in typed_duties if len(options) == 1]
    cells = [(at, place, duty) for at, row in enumerate(open_rows) for place, (duty, _) in enumerate(typed_duties[row])]
    costs = np.array([duty.cost for _, _, duty in cells])
    usage = np.array([[row.load(duty) for _, _, duty in cells] for row in rows])
    one_each = sparse.csr_array(
        (np.ones(len(cells)), ([at for at, _, _ in cells], range(len(cells)))),
        (len(open_rows), len(cells) + len(rows)),
    )
    # A row may be missed at a high price. With quotas alone this is a transportation problem, whose answer is whole.
    result = optimize.linprog(
        np.r_[costs, np.full(len(rows), len(rows) * 2 * np.abs(costs).max(initial=0) + 1)],
        np.hstack([usage, -np.eye(len(rows))]),
        [row.room - sum(map(row.load, settled)) + 1e-7 * bool(limits) for row in rows],
        one_each,
        np.ones(len(open_rows)),
        method="highs" if limits else "highs-ds",
        integrality=1 if limits else None,
        options={"mip_rel_gap": 0} if limits else None,
    )
    raise_if_out_of_memory(result.message)
    for (at, place, _), value in zip(cells, result.x, strict=False):
        if value > 0.5:
            choices[open_rows[at]] = place
    return choices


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
