"""One option for each block, within the numbers of buses and places, as an integer program."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from gtfscrew.buses.limits import limits_on
from gtfscrew.buses.options import BUS_OVER_A_LIMIT, Option
from gtfscrew.clock import HOUR
from gtfscrew.errors import raise_if_out_of_memory
from gtfscrew.model import Pool
from gtfscrew.rules.schema import Rules

_BUS = 4 * HOUR
"""The cost of each bus, in seconds of empty running."""
_MOST_NODES = 50
"""The search is limited by a count and not a time, so that the result is repeatable."""
_GAP = 0.003


class _Program:
    def __init__(self) -> None:
        self.costs: list[float] = []
        self.is_whole: list[bool] = []
        self.rows: list[tuple[dict[int, int], float, float]] = []
        """Each row has its weights by variable, and the least and the most that their sum may come to."""

    def variable(self, cost: float, is_whole: bool) -> int:
        self.costs.append(cost)
        self.is_whole.append(is_whole)
        return len(self.costs) - 1

    def solve(self) -> np.ndarray | None:
        from scipy import optimize, sparse

        weights, least, most = zip(*self.rows, strict=True)
        rows, columns, values = zip(
            *((row, *cell) for row, own in enumerate(weights) for cell in own.items()), strict=True
        )
        matrix = sparse.csr_matrix((values, (np.int32(rows), np.int32(columns))), (len(weights), len(self.costs)))
        result = optimize.milp(
            np.array(self.costs) / HOUR,
            integrality=self.is_whole,
            constraints=optimize.LinearConstraint(matrix, least, most),
            options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP},
        )
        raise_if_out_of_memory(result.message)
        return result.x


def allot(options: Sequence[Sequence[Option]], rules: Rules) -> list[Option]:
    """Return the option chosen for each block. Limits that cannot be met are passed by as few buses as may be."""
    program, choices = _Program(), []
    events: dict[Pool, list[tuple[int, int, int]]] = defaultdict(list)
    for own in options:
        least = min(option.cost for option in own)
        choices.append([program.variable(option.cost - least, True) for option in own])
        program.rows.append((dict.fromkeys(choices[-1], 1), 1, 1))
        for choice, option in zip(choices[-1], own, strict=True):
            for part in option.parts:
                start, end = part.held
                events[part.pool] += [(start, 1, choice), (max(end, start + 1), -1, choice)]
    buses = {pool: _add_pool(program, own) for pool, own in events.items()}
    for limit in limits_on(buses, rules):
        weights = {buses[pool]: 1 for pool in limit.pools} | {program.variable(BUS_OVER_A_LIMIT, False): -1}
        program.rows.append((weights, -np.inf, limit.most))
    if (values := program.solve()) is None:
        values = -np.array(program.costs)
    return [own[int(values[choice].argmax())] for own, choice in zip(options, choices, strict=True)]


def _add_pool(program: _Program, events: list[tuple[int, int, int]]) -> int:
    """Add the rows that count one pool's buses, and return the variable for their number.

    The buses that are still in the garage are counted after each series of pull-outs.
    """
    buses = in_garage = program.variable(_BUS, True)
    weights: dict[int, int] = defaultdict(int)
    events.sort()
    for (_, step, choice), (_, next_step, _) in pairwise(events):
        weights[choice] += step
        if step > 0 > next_step:
            before, in_garage = in_garage, program.variable(0, False)
            program.rows.append(({**weights, before: -1, in_garage: 1}, 0, 0))
            weights.clear()
    return buses
