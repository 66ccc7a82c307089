"""Pricing: find duties of negative reduced cost, or prove prices under which there are none."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.layout import layout
from gtfscrew.kernel.clauses.instructions import new_memory
from gtfscrew.kernel.label import LABEL, LABEL_WORDS
from gtfscrew.kernel.packed_day import Day
from gtfscrew.kernel.packed_rules import EXACT, RELAXED
from gtfscrew.kernel.records import GAP, ILLEGAL, NEVER
from gtfscrew.solve.columns.car_rows import NO_CAR_PRICES, CarPrices, add_car_prices
from gtfscrew.solve.columns.completion_bound import NO_BOUND, Bounds, fill_bounds
from gtfscrew.solve.columns.labelling import label_tasks
from gtfscrew.solve.columns.network import Network
from gtfscrew.solve.columns.subset_rows import Cuts
from gtfscrew.solve.problem import Quotas, Run

_LABEL_SUMMARY = layout("origin unpaid label", "", ("cost", "f4"), ("stage", "i2"), ("count", "i2"))
"""A summary holds the few fields of a label that the innermost loop reads."""
_MOST_LABEL_BYTES = 750_000_000
"""Only the labels that are used are ever touched."""
_MOST_TASKS_FINELY = 6000
"""Above this, the tables of a proof's bound would take too much memory, so it uses those of a search."""
_TASKS_A_CALL = 20
_CELLS_A_WORK_UNIT = 25
_UNPAID_WORTH = (0.4, 1.0)
"""A search guesses what a minute of break, not yet known to be unpaid, will save. It varies, for variety."""
_GUESS_WEIGHT = (0.0, 1.0)
"""A search also counts so much of what the clauses would charge if the rest of the duty did nothing to meet them."""


class Prices(NamedTuple):
    """What covering each task earns, and what a duty is charged for its type's quotas and for each cut."""

    tasks: np.ndarray
    types: np.ndarray
    """After the price of each type comes that of a unit of load on each clause that limits the day."""
    cuts: np.ndarray
    cut_sets: Cuts
    cars: CarPrices = NO_CAR_PRICES

    @classmethod
    def plain(cls, tasks: np.ndarray, quotas: Quotas) -> Prices:
        no_cuts = Cuts.on(np.zeros(len(tasks), np.int64), np.zeros((0, 3), np.int64))
        return cls(tasks, np.zeros(quotas.weights.shape[1]), np.zeros(0), no_cuts)

    def for_quotas(self, runs: Sequence[Run]) -> np.ndarray:
        """Return what each run is charged for its type and for its loads."""
        loads = np.array([run.loads for run in runs], float)
        return self.types[[run.type for run in runs]] + loads @ self.types[len(self.types) - loads.shape[1] :]

    def net_of_cuts(self) -> np.ndarray:
        """Return about what each task earns, given that a duty pays for a cut with two of its tasks."""
        triples = self.cut_sets.triples
        return self.tasks - np.bincount(triples.ravel(), np.repeat(self.cuts / 3, 3), len(self.tasks))


class Beam(NamedTuple):
    """How widely pricing looks. `cell` and `slot` are times, given as powers of two seconds."""

    cell: int
    slot: int
    width: int
    split_stages: int = 2
    proof: bool = False


SEARCH = Beam(cell=9, slot=11, width=1)
WIDE_SEARCH = Beam(cell=8, slot=9, width=2, split_stages=4)
PROOF = Beam(cell=8, slot=8, width=8, split_stages=8, proof=True)
_THOROUGH_SEARCH = Beam(cell=9, slot=10, width=3)
_MOST_TASKS_THOROUGHLY = 2500
_FINE_CELL = 6


def search_beam(day: Day) -> Beam:
    """Return the beam for finding columns on this day.

    The bound cannot see breaks from driving or unpaid ones, so under such rules one label a slot misses much.
    """
    rules = day.rules[EXACT]
    has_hidden_rules = rules["max_continuous"] < NEVER or rules["centred_max"] > 0
    return _THOROUGH_SEARCH if has_hidden_rules and len(day.tasks) <= _MOST_TASKS_THOROUGHLY else SEARCH


def proof_beam(day: Day) -> Beam:
    """Return the beam for a first proof. The bound loses a cell at each unpaid break, so such rules get finer cells."""
    is_fine = day.rules[EXACT]["breaks_unpaid"] and len(day.tasks) <= _MOST_TASKS_THOROUGHLY
    return PROOF._replace(cell=_FINE_CELL) if is_fine else PROOF


class _Pass(NamedTuple):
    rules: int
    slot: int
    times: int
    width: int
    proof: bool
    offset: int
    stamp: int
    cutoff: float
    unpaid_worth: float
    guess_weight: float


class _Memory(NamedTuple):
    labels: np.ndarray
    """The slots come first, then one spare label, then the labels kept at each task."""
    words: np.ndarray
    summaries: np.ndarray
    first: np.ndarray
    first_summary: np.ndarray
    scores: np.ndarray
    counts: np.ndarray
    thresholds: np.ndarray
    gaps: np.ndarray
    costs: np.ndarray
    best: np.ndarray
    best_type: np.ndarray
    best_cost: np.ndarray
    cut_prices: np.ndarray
    """These are the prices of the cuts on the current task's block, by bit."""
    merges: np.ndarray
    """This counts the labels that were merged."""
    clauses: np.ndarray
    """This is the memory of the clauses' instructions, which ends with a row of tallies for each label."""
    instructions: np.ndarray


class Pricer:
    def __init__(self, day: Day, beam: Beam) -> None:
        self.day, self.beam = day, beam
        size, rules = len(day.tasks), day.rules[EXACT]
        tables = beam if size <= _MOST_TASKS_FINELY else SEARCH
        self.bounds = Bounds.of(day, tables.cell, tables.split_stages)
        _, states, work_steps = self.bounds.enter.shape
        self._times = (work_steps << tables.cell >> beam.slot) + 2
        slots = 2 * states * self._times
        most = _MOST_LABEL_BYTES // (LABEL.itemsize + 8 * int(rules["tally_count"]))
        room = min((size + 1) * slots * beam.width, most) + 2 * slots * beam.width + 1
        labels = np.empty(room, LABEL)
        self.memory = _Memory(
            labels=labels,
            words=labels.view(np.int32).reshape(room, LABEL_WORDS),
            summaries=np.empty(room, _LABEL_SUMMARY),
            first=np.zeros(size + 1, np.int64),
            first_summary=np.zeros(size + 1, np.int64),
            scores=np.empty(slots * beam.width),
            counts=np.zeros(slots, np.int32),
            thresholds=np.full(slots, NO_BOUND),
            gaps=np.zeros(1, GAP),
            costs=np.empty(rules["type_count"] * (1 + rules["limit_count"])),
            best=np.empty(size, np.int32),
            best_type=np.empty(size, np.int32),
            best_cost=np.full(size, ILLEGAL),
            cut_prices=np.zeros(64),
            merges=np.zeros(1, np.int64),
            clauses=new_memory(rules, day.clauses, room),
            instructions=day.clauses,
        )

    def bound_completions(self, network: Network, prices: Prices, next_task: np.ndarray) -> int:
        """Fill the backward bounds, and return the work done."""
        fill_bounds(self.day, network, prices, next_task, self.bounds)
        _, states, work_steps = self.bounds.enter.shape
        return (len(network.arcs) // 3 + 20 * len(self.day.tasks)) * states * work_steps // _CELLS_A_WORK_UNIT

    def search(
        self,
        network: Network,
        prices: Prices,
        fixed_arcs: tuple[np.ndarray, np.ndarray],
        stamps: np.ndarray,
        stamp: int,
        cutoff: float,
        rng: np.random.Generator,
        enough: Callable[[int], bool] | None = None,
    ) -> tuple[int, bool]:
        """Leave in `memory` the best duty ending at each task, and stamp the arcs that kept labels came by.

        A proof lowers each task's price, in place, by the best reduced cost ending there, so the prices end dual
        feasible. Returns the work done, and whether it finished: the labels may not fit, or the work be `enough`.
        """
        beam, rules = self.beam, self.day.rules[EXACT]
        if len(prices.cars.moments):
            network = network._replace(arcs=network.arcs.copy())
        add_car_prices(self.day, prices.cars, network, self.memory.gaps)
        work = self.bound_completions(network, prices, fixed_arcs[0])
        settings = _Pass(
            rules=RELAXED if beam.proof else EXACT,
            slot=beam.slot,
            times=self._times,
            width=beam.width,
            proof=beam.proof,
            unpaid_worth=0.0 if beam.proof else float(rules["paid"]) * rng.uniform(*_UNPAID_WORTH),
            guess_weight=rng.uniform(*_GUESS_WEIGHT) if rules["tally_count"] and not beam.proof else 0.0,
            offset=int(rng.integers(1 << beam.slot)),
            stamp=stamp,
            cutoff=cutoff,
        )
        self.memory.best_cost[:], self.memory.merges[:] = ILLEGAL, 0
        size = len(self.day.tasks)
        step = _TASKS_A_CALL if enough else size
        for begin in range(0, size, step):
            heads = (begin, min(size, begin + step))
            done = label_tasks(self.day, network, prices, fixed_arcs, self.bounds, settings, self.memory, stamps, heads)
            if done < 0 or (enough and enough(work + done)):
                return work, False
            work += done
        return work, True
