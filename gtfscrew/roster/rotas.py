"""A rota is a cycle of lines that drivers move down, one line a week. This module joins lines into rotas."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
import scipy

from gtfscrew.roster.clauses.line_clauses import findings
from gtfscrew.roster.master_week import MasterWeekBuilder
from gtfscrew.roster.qualified_drivers import Need
from gtfscrew.roster.rota_clauses import suited_to_clauses
from gtfscrew.roster.rows import Row
from gtfscrew.roster.weekly_rules import OFF

_NO_ROTATION_COST, _ILLEGAL_COST = 100.0, 1e6
"""These are the costs of a line that follows itself, and of an illegal join between two lines.

For scale, a join after which the days off are the same costs 1.
"""


def in_rotas(master: MasterWeekBuilder, rows: Sequence[Row], others: Sequence[Need] = ()) -> list[list[Row]]:
    """Join the rows into cycles of one pool and type, and set their `next_row`.

    A row that rotates with no other is returned as a cycle of one. `others` are the needs of the other lines.
    """
    cycles = []
    for own in _groups(master, rows, _dividing_qualifications(master, rows, others)):
        longest = _longest_rota(master, own[0])
        if longest < 2:
            cycles += [[row] for row in own]
            continue
        # The sorted rows go to the rotas in turn, so that each has its share of every pattern of days off, and of
        # early and late work.
        own.sort(key=lambda row: (row.cells != OFF).tolist())
        rota_count = math.ceil(len(own) / longest)
        covers = [cycle for offset in range(rota_count) for cycle in _cycle_cover(master, own[offset::rota_count])]
        merged = _merged(master, covers, longest)
        cycles += suited_to_clauses(master, merged, longest, lambda cycle: not _faults_along(master, cycle).any())
    for cycle in cycles:
        for row, following in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            row.next_row = following if following is not row else None
    return cycles


def _longest_rota(master: MasterWeekBuilder, row: Row) -> int:
    return master.catalog.week.of_type(master.catalog.type_names[row.type]).rota


def _groups(master: MasterWeekBuilder, rows: Sequence[Row], dividing: int) -> list[list[Row]]:
    """Group the rows that may share a rota, by pool, by type and by which `dividing` qualifications they need."""
    groups: dict[tuple[int, int, int], list[Row]] = {}
    for row in rows:
        needs = master.catalog.needs_of(row.cells) & dividing if _longest_rota(master, row) > 1 else 0
        groups.setdefault((row.pool, row.type, needs), []).append(row)
    return list(groups.values())


def _dividing_qualifications(master: MasterWeekBuilder, rows: Sequence[Row], others: Sequence[Need]) -> int:
    """Return the qualifications that need rotas of their own, since a rota's drivers work all its lines."""
    drivers = master.catalog.drivers

    def shortage(dividing: int) -> int:
        needs = list(others)
        for own in _groups(master, rows, dividing):
            together = Need(master.catalog.needs_of(np.array([row.cells for row in own])), own[0].type)
            needs += [together] * len(own) if _longest_rota(master, own[0]) > 1 else master.needs(own)
        return drivers.shortage(needs)

    dividing = drivers.bits_of(drivers.names)
    for bit in (
        (1 << place for place in range(len(drivers.names)))
        if any(_longest_rota(master, row) > 1 for row in rows)
        else ()
    ):
        if bit & drivers.limited and shortage(dividing & ~bit) <= shortage(dividing):
            dividing &= ~bit
    return dividing


def _faults(master: MasterWeekBuilder, weeks: Sequence[Sequence[Row]]) -> np.ndarray:
    """Return the faults in the third week of each sequence of four weeks."""
    cells = np.array([np.concatenate([row.cells for row in four]) for four in weeks])
    types = np.array([four[0].type for four in weeks])
    faults = master.catalog.faults(cells, types, master.midnights, (2, 3))
    return faults + findings(master.judge, cells, types, (2, 3)).faults


def _faults_along(master: MasterWeekBuilder, cycle: Sequence[Row]) -> np.ndarray:
    """Return the faults in each week of a cycle, given the weeks around it.

    The whole cycle comes before each week, since which rest a week may count can depend on all the earlier weeks.
    """
    size, week = len(cycle), master.midnights[7] - master.midnights[0]
    steps = np.arange(-max(2, size), 2)
    around = np.array([row.cells for row in cycle])[(np.arange(size)[:, None] + steps) % size].reshape(size, -1)
    midnights = (np.arange(len(steps))[:, None] * week + master.midnights[:7]).ravel()
    faults = master.catalog.faults(around, np.full(size, cycle[0].type), midnights, (len(steps) - 2, len(steps) - 1))
    if master.judge.faults.any():
        in_turn = np.concatenate([row.cells for row in cycle])
        faults += findings(
            master.judge, np.array([np.roll(in_turn, -7 * week) for week in range(size)]), cycle[0].type, (0, 1)
        ).faults
    return faults


def _cycle_cover(master: MasterWeekBuilder, rows: Sequence[Row]) -> list[list[Row]]:
    """Divide the rows into legal cycles by assigning each row the one that follows it.

    A join may be legal between two weeks but not among four. It is then banned, and the assignment is solved again.
    """
    pairs, shape = list(product(rows, rows)), (len(rows), len(rows))
    faults = _faults(master, [(one, one, one, two) for one, two in pairs])
    faults += _faults(master, [(one, one, two, two) for one, two in pairs])
    same_days = np.array([((one.cells == OFF) == (two.cells == OFF)).all() for one, two in pairs])
    costs = (_ILLEGAL_COST * (faults > 0) + same_days).reshape(shape) + master.rng.random(shape) / 10
    np.fill_diagonal(costs, _NO_ROTATION_COST)
    while True:
        following = dict(zip(*scipy.optimize.linear_sum_assignment(costs), strict=True))
        cycles, is_legal = [], True
        while following:
            places = [min(following)]
            while (place := following.pop(places[-1])) != places[0]:
                places.append(place)
            cycles.append([rows[place] for place in places])
            if len(places) > 1 and len(faulty := np.flatnonzero(_faults_along(master, cycles[-1]))):
                costs[places[faulty[0] - 1], places[faulty[0]]], is_legal = _ILLEGAL_COST, False
        if is_legal:
            return cycles


def _merged(master: MasterWeekBuilder, cycles: Sequence[list[Row]], longest: int) -> list[list[Row]]:
    """Join cycles to one another for as long as the result is legal and has at most `longest` rows."""
    merged: list[list[Row]] = []
    for cycle in cycles:
        for other in sorted(merged, key=len, reverse=True):
            if len(other) + len(cycle) <= longest and (joined := _spliced(master, other, cycle)):
                other[:] = joined
                break
        else:
            merged.append(cycle)
    return merged if len(merged) == len(cycles) else _merged(master, merged, longest)


def _spliced(master: MasterWeekBuilder, one: list[Row], other: list[Row]) -> list[Row] | None:
    """Return the first legal cycle made by inserting `other` into `one`, or None if there is none."""
    for place, rotation in product(range(len(one), 0, -1), range(len(other))):
        joined = [*one[:place], *other[rotation:], *other[:rotation], *one[place:]]
        if not _faults_along(master, joined).any():
            return joined
    return None
