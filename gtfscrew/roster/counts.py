"""A small integer program finds how many lines of each type and pattern of days off the master week needs.

It considers days, duty types, total hours and quotas, but not rest, so its optimum is also a lower bound on the number
of lines.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import product
from typing import NamedTuple

import highspy
import numpy as np

from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.weekly_rules import NO_LIMIT
from gtfscrew.solve.highs import check_memory, exact_model

_MISSED_QUOTA_COST = 1000
"""Missing a quota or min_days by one line costs this many lines, so they give way only if nothing else can."""
_STANDBY_COST = 20
"""Among equally few lines, each standby costs this much, which is more than uneven lines could save."""


class Slot(NamedTuple):
    """A slot is a line whose pool, type and working days are chosen, but which has no duties yet."""

    pool: int
    type: int
    days: tuple[int, ...]
    lacks: int = 0
    """The line's driver lacks the qualifications that have these bits."""


class Staffing(NamedTuple):
    slots: list[Slot]
    meets_quotas: bool
    """This is true if every quota and min_days is met, with standbys where the rules allow them."""


def working_patterns(terms: np.void) -> list[tuple[int, ...]]:
    """Return the weeks of working days (1) and days off (0) that these terms allow, leaving min_days aside."""
    together, too_many = "0" * terms["days_off_together"], "1" * (min(terms["max_days_in_row"], 14) + 1)
    weeks = {days: "".join(map(str, days * 3)) for days in product((0, 1), repeat=7)}
    return [
        days
        for days, text in weeks.items()
        if 0 < sum(days) <= terms["max_days"] and together in text and too_many not in text
    ]


def work_periods(days: Sequence[int] | np.ndarray) -> int:
    """Count the groups of consecutive working days in a week that repeats."""
    return sum(bool(days[day] and not days[day - 1]) for day in range(7))


def full_weeks(catalog: Catalog, kind: int, days: Sequence[int], week: Sequence[np.ndarray]) -> list[tuple[int, ...]]:
    """Return the patterns of min_days days to which standbys could fill these. A day with no duties has no standby."""
    terms = catalog.terms[kind]
    return [
        full
        for full in (working_patterns(terms) if catalog.fills_with_standby(kind) else ())
        if sum(full) == terms["min_days"] and all(days[day] <= full[day] <= len(week[day]) for day in range(7))
    ]


def missing_days(catalog: Catalog, slot: Slot) -> int:
    return max(0, int(catalog.terms[slot.type]["min_days"]) - sum(slot.days))


def is_short(catalog: Catalog, slot: Slot, week: Sequence[np.ndarray]) -> bool:
    """Say whether the slot is below min_days, and no standbys can fill it. `week` has its pool's duties by day."""
    return missing_days(catalog, slot) > 0 and not full_weeks(catalog, slot.type, slot.days, week)


def unevenness_of(catalog: Catalog, slot: Slot) -> int:
    standbys = missing_days(catalog, slot) * catalog.fills_with_standby(slot.type)
    return sum(slot.days) ** 2 + 8 * work_periods(slot.days) + _STANDBY_COST * standbys


def fewest_lines(
    catalog: Catalog, demand: Sequence[Sequence[np.ndarray]], kept: Mapping[int, int], has_quotas: bool = True
) -> Staffing:
    """Return the fewest lines that could work the duties in `demand`, which is indexed by pool and day.

    `kept` counts, by type, the lines that exist already.
    """
    model = exact_model()
    lines = {
        Slot(pool, kind, days): model.addIntegral()
        for pool in range(len(demand))
        for kind, terms in enumerate(catalog.terms[:-1])
        for days in working_patterns(terms)
    }
    for pool, week in enumerate(demand):
        add_cover_constraints(model, catalog, week, {slot: count for slot, count in lines.items() if slot.pool == pool})
    total = model.qsum(lines.values())
    too_short = [count for slot, count in lines.items() if is_short(catalog, slot, demand[slot.pool])]
    misses = add_quotas(model, catalog, lines, kept) if has_quotas else []
    missed = model.qsum([*too_short, *misses])
    model.minimize(total + _MISSED_QUOTA_COST * missed)
    check_memory(model)
    if misses and model.val(missed) > 1e-6:
        # A share that is missed by part of a line is as much a violation as a short line.
        model.setInteger(misses)
        model.minimize(total + _MISSED_QUOTA_COST * missed)
        check_memory(model)
    fewest, least_missed = round(model.val(total)), model.val(missed)

    # Among equally few lines, prefer even ones whose days off lie together.
    model.addConstr(total == fewest)
    model.addConstr(missed <= least_missed + 1e-6)
    model.setOptionValue("mip_rel_gap", 1e-3)
    model.minimize(model.qsum(unevenness_of(catalog, slot) * count for slot, count in lines.items()))
    check_memory(model)
    values = model.vals(list(lines.values()))
    return Staffing(
        [slot for slot, value in zip(lines, values, strict=True) for _ in range(round(value))], least_missed < 1e-6
    )


def add_cover_constraints(
    model: highspy.Highs, catalog: Catalog, week: Sequence[np.ndarray], lines: Mapping[Slot, highspy.highs_var]
) -> None:
    """Require that each day's duties are shared among the line types that they fit.

    Each type must have exactly as many lines at work as it takes duties, and the lines together must be allowed enough
    hours for the week's work and driving.
    """
    kinds = range(len(catalog.terms) - 1)
    for day, duties in enumerate(week):
        taken: dict[int, list[highspy.highs_var]] = {kind: [] for kind in kinds}
        for fits, count in Counter(catalog.shifts["fits"][duties].tolist()).items():
            shares = {kind: model.addVariable() for kind in kinds if fits >> kind & 1}
            model.addConstr(model.qsum(shares.values()) == count)
            for kind, share in shares.items():
                taken[kind].append(share)
        for kind in kinds:
            at_work = (count for slot, count in lines.items() if slot.type == kind and slot.days[day])
            model.addConstr(model.qsum(at_work) - model.qsum(taken[kind]) == 0)
    shifts = catalog.shifts[np.concatenate(week)]
    for hours in ("work", "driving"):
        rolling = min((7 * limit[hours] / limit["days"] for limit in catalog.rolling), default=NO_LIMIT)
        longest = shifts[hours].max(initial=0)
        allowed_hours = (
            float(min(catalog.terms[slot.type][f"max_{hours}"], rolling, sum(slot.days) * longest)) * count
            for slot, count in lines.items()
        )
        model.addConstr(model.qsum(allowed_hours) >= float(shifts[hours].sum()) - 1)
    for of_shifts, most in catalog.clauses.weekly_totals():
        own = of_shifts[np.concatenate(week)]
        allowed = (min(most[slot.type], sum(slot.days) * own.max(initial=0)) * count for slot, count in lines.items())
        # Where one duty can have more than a week may, no number of lines might do, and the search must settle it.
        if min(most) >= own.max(initial=0):
            model.addConstr(model.qsum(allowed) >= float(own.sum()) - 1e-3)


def add_quotas(
    model: highspy.Highs, catalog: Catalog, lines: Mapping[Slot, highspy.highs_var], kept: Mapping[int, int]
) -> list[highspy.highs_var]:
    """Add the quotas to the model, and return variables for the lines by which they are missed."""
    total, misses = model.qsum(lines.values()) + sum(kept.values()), []
    for kind, own in enumerate(catalog.week.types.values()):
        count = model.qsum(each for slot, each in lines.items() if slot.type == kind) + kept.get(kind, 0)
        misses.append(missed := model.addVariable())
        if own.min_count is not None:
            model.addConstr(count + missed >= own.min_count)
        if own.max_count is not None:
            model.addConstr(count - missed <= own.max_count)
        if own.min_share is not None:
            model.addConstr(count + missed - own.min_share * total >= 0)
        if own.max_share is not None:
            model.addConstr(count - missed - own.max_share * total <= 0)
    for loads, room in catalog.clauses.quotas():
        misses.append(missed := model.addIntegral())
        room -= sum(loads[kind] * count for kind, count in kept.items())
        model.addConstr(model.qsum(loads[slot.type] * each for slot, each in lines.items()) - missed <= room)
    return misses
