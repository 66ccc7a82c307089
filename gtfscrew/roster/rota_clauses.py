"""This module reorders rotas to suit the clauses about lines, of which those on long periods bind a rota as a whole."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.roster.clauses.line_clauses import findings
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.rows import Row

_MOVES_PER_LINE, _MOST_MOVES = 150, 20_000
_FAULT_COST = 1000.0 * HOUR
Cycle = list[Row]


def _cells(cycle: Sequence[Row]) -> np.ndarray:
    return np.concatenate([row.cells for row in cycle])[None]


def breaks_long_periods(master: MasterWeekBuilder, cycles: Sequence[Cycle]) -> bool:
    """Say whether a rota breaks a clause on a long period that would hold if each of its weeks kept to it."""
    clauses = master.catalog.clauses
    judge = clauses.judge(master.calendar, clauses.left_to_rota & ~clauses.broken_alone)
    return any(findings(judge, _cells(cycle), cycle[0].type).faults[0] for cycle in cycles)


def suited_to_clauses(
    master: MasterWeekBuilder, cycles: list[Cycle], longest: int, is_legal: Callable[[Cycle], bool]
) -> list[Cycle]:
    """Return one group's rotas, after the exchanges and moves of lines that break no more clauses and cost no more."""
    judge, kind, rng = master.catalog.clauses.for_rotas(master.calendar), cycles[0][0].type, master.rng

    def cost_of(cycle: Cycle) -> float:
        found = findings(judge, _cells(cycle), kind) if cycle else None
        return float(_FAULT_COST * found.faults[0] + found.costs[0]) if found else 0

    costs = [cost_of(cycle) for cycle in cycles]
    for _ in range(min(_MOST_MOVES, _MOVES_PER_LINE * sum(map(len, cycles)))):
        if not any(costs):
            break
        one, other = rng.choice([place for place, cycle in enumerate(cycles) if cycle], 2).tolist()
        trial = {place: list(cycles[place]) for place in (one, other)}
        here, there = int(rng.integers(len(trial[one]))), int(rng.integers(len(trial[other])))
        # A move must not leave a line without a rota, or make one too long.
        if rng.random() < 0.5 or (one != other and (len(trial[one]) == 2 or len(trial[other]) >= longest)):
            trial[one][here], trial[other][there] = trial[other][there], trial[one][here]
        else:
            trial[other].insert(there, trial[one].pop(here))
        new = {place: cost_of(cycle) for place, cycle in trial.items()}
        rise = sum(cost - costs[place] for place, cost in new.items())
        # A change that costs the same helps only to find a way out of a fault.
        is_wanted = rise < -1e-6 or (rise <= 1e-6 and max(costs) >= _FAULT_COST)
        if is_wanted and all(is_legal(cycle) for cycle in trial.values() if cycle):
            for place, cycle in trial.items():
                cycles[place], costs[place] = cycle, new[place]
    return [cycle for cycle in cycles if cycle]
