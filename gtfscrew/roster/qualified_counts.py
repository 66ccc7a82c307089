"""An integer program finds the master week's lines where qualified drivers are few.

It is the program of `counts.py`, with the profile of its driver as one more choice for each line.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence

import highspy
import numpy as np

from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.counts import Slot, add_cover_constraints, add_quotas, is_short, unevenness_of, working_patterns
from gtfscrew.roster.qualified_drivers import Need, Profile
from gtfscrew.solve.highs import check_memory, exact_model

_MISSED_QUOTA_COST, _NO_DRIVER_COST = 1000, 50
"""These costs are in lines."""
_MOST_NODES = 50
Lines = Mapping[tuple[Slot, Profile], "highspy.highs_var"]


def qualified_slots(
    catalog: Catalog, demand: Sequence[Sequence[np.ndarray]], kept: Sequence[Need]
) -> tuple[list[Slot], int] | None:
    """Return lines for `demand`, and how many drivers are still missing, or None if the search finds no solution.

    The drivers must also staff the `kept` lines.
    """
    model, drivers, needs = exact_model(), catalog.drivers, catalog.needs & catalog.drivers.limited
    wanted = [set(needs[np.concatenate(week)].tolist()) - {0} for week in demand]
    limits = drivers.limits([*set().union(*wanted), *(line.qualifications for line in kept)])
    profiles = list(dict.fromkeys(own for group, _ in limits for own in group))
    slots = {
        Slot(pool, kind, days): model.addIntegral()
        for pool in range(len(demand))
        for kind, terms in enumerate(catalog.terms[:-1])
        for days in working_patterns(terms)
    }
    used: defaultdict[Profile, list[highspy.highs_var]] = defaultdict(list)
    lines = {}
    for slot, count in slots.items():
        useful = (own for own in profiles if any(_suits(own, each, slot.type) for each in wanted[slot.pool]))
        shares = {own: model.addIntegral() for own in (Profile(0), *useful)}
        model.addConstr(model.qsum(shares.values()) - count == 0)
        for own, share in shares.items():
            lines[slot, own] = share
            used[own].append(share)
    for (need, kind), number in Counter((line.qualifications & drivers.limited, line.type) for line in kept).items():
        if need:
            shares = {own: model.addIntegral() for own in profiles if _suits(own, need, kind)}
            model.addConstr(model.qsum(shares.values()) == number)
            for own, share in shares.items():
                used[own].append(share)
    for pool, week in enumerate(demand):
        add_cover_constraints(model, catalog, week, {slot: count for slot, count in slots.items() if slot.pool == pool})
        _add_cover(model, catalog, week, {key: count for key, count in lines.items() if key[0].pool == pool})
    missing = [model.addIntegral() for _ in limits]
    for (group, number), excess in zip(limits, missing, strict=True):
        model.addConstr(model.qsum(share for own in group for share in used[own]) - excess <= number)
    too_short = [count for slot, count in slots.items() if is_short(catalog, slot, demand[slot.pool])]
    missed = model.qsum([*too_short, *add_quotas(model, catalog, slots, Counter(line.type for line in kept))])
    cost = model.qsum(slots.values()) + _NO_DRIVER_COST * model.qsum(missing) + _MISSED_QUOTA_COST * missed
    unevenness = model.qsum(unevenness_of(catalog, slot) * own for slot, own in slots.items())

    found = None
    model.setOptionValue("mip_max_nodes", _MOST_NODES)
    for objective in (cost, unevenness):
        model.minimize(objective)
        check_memory(model)
        if model.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            break
        counts = zip(lines, map(round, model.vals(list(lines.values()))), strict=True)
        chosen = [slot._replace(lacks=drivers.limited & ~own.holds) for (slot, own), n in counts for _ in range(n)]
        found = chosen, round(sum(model.vals(missing)))
        model.addConstr(cost <= model.val(cost) + 1e-4)
        model.setOptionValue("mip_rel_gap", 1e-2)
    return found


def _suits(profile: Profile, needs: int, line_type: int) -> bool:
    return not needs & ~profile.holds and bool(profile.type_bits >> line_type & 1)


def _add_cover(model: highspy.Highs, catalog: Catalog, week: Sequence[np.ndarray], lines: Lines) -> None:
    """Require that each day's duties are shared among the lines at work whose type and driver they suit."""
    for day, duties in enumerate(week):
        balance: defaultdict[tuple[int, int], list[highspy.highs_linear_expression]] = defaultdict(list)
        for (slot, profile), count in lines.items():
            if slot.days[day]:
                balance[slot.type, profile.holds].append(1 * count)
        needs = catalog.needs[duties] & catalog.drivers.limited
        for (fits, need), number in Counter(zip(catalog.shifts["fits"][duties], needs, strict=True)).items():
            shares = {key: model.addVariable() for key in balance if fits >> key[0] & 1 and not need & ~key[1]}
            model.addConstr(model.qsum(shares.values()) == number)
            for key, share in shares.items():
                balance[key].append(-1 * share)
        for parts in balance.values():
            model.addConstr(model.qsum(parts) == 0)
