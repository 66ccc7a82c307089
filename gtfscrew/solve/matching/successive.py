"""Successive maximum-weight matching, after Silva, Souza and Gomes Júnior.

Each round joins partial duties in pairs, by a matching on a general graph weighted by their equation 4.1, until no
edge is left. Straight duties are matched first and splits admitted afterwards up to their cap: an unpaid gap costs
nothing in equation 4.1, so left alone it would split most duties.
"""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gtfscrew.clock import MINUTE
from gtfscrew.compiling.jit import compiled
from gtfscrew.compiling.layout import Record, layout
from gtfscrew.kernel.duty import close, trace
from gtfscrew.kernel.gaps import connect
from gtfscrew.kernel.packed_rules import EXACT, LENIENT
from gtfscrew.kernel.records import ILLEGAL
from gtfscrew.rules.schema import PREFERENCES, Matching, Variant
from gtfscrew.solve.matching.max_weight import max_weight_matching
from gtfscrew.solve.problem import Problem, Run, quota_excess, renumbered, tasks_of

PartialDuty = tuple[int, ...]
EDGE = layout("one other", "penalty")

DENSE_NODES = 1500
"""A round with more nodes than this is thinned: the matching's time grows with nodes times edges."""
THIN_DEGREE = 12
_PREFERENCE_WEIGHT = 10_000
"""Preferences and clauses are not in equation 4.1. One that costs a whole duty would take this much from an edge."""
_MOST_CANDIDATES = 600
"""In a thinned round, a node's best edges are sought among so many, the nearest in time."""


class Matcher:
    """This matches a problem's tasks into duties by one variant of the method."""

    def __init__(self, problem: Problem, settings: Matching, variant: Variant, dense_nodes: int = DENSE_NODES) -> None:
        self.problem, self.settings, self.variant, self.dense_nodes = problem, settings, variant, dense_nodes
        self.rules = _equation_4_1(problem, settings, variant.gamma)
        self.scratch = problem.scratch()

    def around(self, kept: list[PartialDuty]) -> list[Run]:
        """Leave these duties as they are, and match the other tasks."""
        runs = self.problem.runs(kept)
        rest = np.setdiff1d(np.arange(len(self.problem)), tasks_of(runs))
        others = Matcher(self.problem.part(rest, runs), self.settings, self.variant)
        return runs + (renumbered(others.duties(), rest.tolist()) if len(rest) else [])

    def duties(self) -> list[Run]:
        partials = list(self._anchored())
        bounds = [-np.inf, self.settings.afternoon_from, self.settings.night_from, np.inf]
        for period, begin, end in zip(("morning", "afternoon", "night"), bounds, bounds[1:], strict=False):
            if period in self.variant.periods:
                inside = [begin <= self.problem.day.tasks["start"][partial[0]] < end for partial in partials]
                matched = self._matched_until_no_edge(
                    [partial for partial, is_in in zip(partials, inside, strict=True) if is_in]
                )
                partials = matched + [partial for partial, is_in in zip(partials, inside, strict=True) if not is_in]
        partials = self._matched_until_no_edge(partials)
        while len(joined := self._admit_splits(partials)) < len(partials):
            partials = self._matched_until_no_edge(joined)
        return self.problem.runs(partials)

    def _anchored(self) -> Iterator[PartialDuty]:
        """Yield the first partial duties by the paper's method 2.

        Whoever takes a bus out, or brings it back, stays with it for the anchor time.
        """
        records = self.problem.day.tasks
        starts, ends, blocks = (records[name].tolist() for name in ("start", "end", "block"))
        positions = records["position"].tolist()
        ordered = sorted(range(len(records)), key=lambda task: (blocks[task], positions[task]))
        for _, outing in groupby(enumerate(ordered), lambda at: (blocks[at[1]], positions[at[1]] - at[0])):
            rest = tuple(task for _, task in outing)
            for from_start in (True, False):
                partial = rest[:1] if from_start else rest[-1:]
                while len(partial) < len(rest) and ends[partial[-1]] - starts[partial[0]] < self.variant.anchor:
                    longer = rest[: len(partial) + 1] if from_start else rest[-len(partial) - 1 :]
                    if not self.problem.price(longer, self.scratch):
                        break
                    partial = longer
                if partial:
                    yield partial
                    rest = rest[len(partial) :] if from_start else rest[: -len(partial)]
            yield from ((task,) for task in rest)

    def _matched_until_no_edge(self, partials: list[PartialDuty]) -> list[PartialDuty]:
        for same_vehicle in (True, False) if self.variant.vehicle_first else (False,):
            while pairs := self._match(partials := sorted(partials), False, same_vehicle):
                partials = _joined(partials, pairs)
        return partials

    def _admit_splits(self, partials: list[PartialDuty]) -> list[PartialDuty]:
        """Match with splits allowed, and take the pairs that save most while the quotas allow."""
        problem, quotas = self.problem, self.problem.quotas
        pairs = self._match(partials, True, False)
        runs = [problem.price(partial, self.scratch) for partial in partials]
        offers = []
        for one, other in pairs:
            joined, parts = problem.price(partials[one] + partials[other], self.scratch), (runs[one], runs[other])
            if joined and parts[0] and parts[1]:
                change = quotas.counts([joined]) - quotas.counts([parts[0], parts[1]])
                offers.append((joined.cost - parts[0].cost - parts[1].cost, one, other, change))
        # Floors on counts and shares are left to the repair; here only the caps on what is being made are heeded.
        counts, taken = quotas.counts(run for run in runs if run), []
        for cost, one, other, change in sorted(offers, key=lambda offer: offer[:3]):
            if cost < 0 and quota_excess(quotas, counts + change) <= quota_excess(quotas, counts):
                counts = counts + change
                taken.append((one, other))
        return _joined(partials, taken)

    def graph(self, partials: list[PartialDuty], splits: bool, same_vehicle: bool) -> list[tuple[int, int, int]]:
        """Return a weighted edge for each two of the sorted partial duties that one driver could do."""
        first = np.cumsum([0] + [len(partial) for partial in partials])
        items = np.array([task for partial in partials for task in partial], np.int32)
        thin = len(partials) > self.dense_nodes
        most = min(len(partials), _MOST_CANDIDATES) if thin else len(partials)
        edges = np.empty(len(partials) * most // (1 if thin else 2) + 1, EDGE)
        duty, costs = np.empty(len(self.problem), np.int32), np.empty(self.problem.cost_count)
        arguments = (first, items, splits, same_vehicle, most, duty, costs, self.scratch, edges)
        edges = edges[: _find_edges(self.problem.day, self.rules, *arguments)]
        if thin:
            edges = edges[_among_best(edges, "one") | _among_best(edges, "other")]
        weights = np.maximum(1, np.rint(self.settings.alpha - edges["penalty"])).astype(np.int64)
        return list(zip(edges["one"].tolist(), edges["other"].tolist(), weights.tolist(), strict=True))

    def _match(self, partials: list[PartialDuty], splits: bool, same_vehicle: bool) -> list[tuple[int, int]]:
        return max_weight_matching(len(partials), self.graph(partials, splits, same_vehicle))


def _joined(partials: list[PartialDuty], pairs: list[tuple[int, int]]) -> list[PartialDuty]:
    paired = {node for pair in pairs for node in pair}
    alone = [partial for node, partial in enumerate(partials) if node not in paired]
    return sorted(alone + [partials[one] + partials[other] for one, other in pairs])


def _among_best(edges: np.ndarray, end: str) -> np.ndarray:
    # Ties are broken by a scramble, or every node would keep the same few partners.
    scramble = (edges["one"] * np.int64(7919) + edges["other"] * np.int64(104_729)) % 1009
    order = np.lexsort((scramble, edges["penalty"], edges[end]))
    nodes = edges[end][order]
    best = np.zeros(len(edges), bool)
    best[order] = np.arange(len(edges)) - np.searchsorted(nodes, nodes) < THIN_DEGREE
    return best


def _equation_4_1(problem: Problem, settings: Matching, gamma: float) -> np.ndarray:
    """Return the rules, reweighted so that a duty's cost is what the paper's equation 4.1 takes from alpha.

    A partial duty's idle time is its paid gaps. The terms for excess hours and a missing break never arise, as no edge
    breaks those rules.
    """
    rules = problem.day.rules[[EXACT, LENIENT]].copy()
    for name in ("spread_premium", "night", "spread", "travel", "split"):
        rules[name] = 0
    rules["paid"], rules["platform"], rules["overtime"] = (
        gamma / MINUTE,
        -gamma / MINUTE,
        settings.overtime_minute / MINUTE,
    )
    for name in ("vehicle_change", "line_change", "point_change"):
        rules[name] = getattr(settings, name)
    for name in (*PREFERENCES, "unreachable_cost", "clause_weight"):
        rules[name] *= _PREFERENCE_WEIGHT / problem.scale
    types = rules["types"]
    types["overtime_after"] += types["unpaid_allowance"]
    types["cost"] = types["guarantee"] = types["unpaid_allowance"] = 0
    return rules


@compiled
def _find_edges(
    day: Record,
    weights: np.ndarray,
    first: np.ndarray,
    items: np.ndarray,
    splits: bool,
    same_vehicle: bool,
    most: int,
    duty: np.ndarray,
    costs: np.ndarray,
    scratch: Record,
    edges: np.ndarray,
) -> int:
    rules, gap, count = weights[1], scratch.gaps[0], 0
    for one in range(len(first) - 1):
        size = first[one + 1] - first[one]
        for place in range(size):
            duty[place] = items[first[one] + place]
        if not trace(rules, day, duty, 0, size, scratch):
            continue
        last, found = day.tasks[duty[size - 1]], 0
        for other in range(one + 1, len(first) - 1):
            task = day.tasks[items[first[other]]]
            if task.start - last.end > (rules.max_spread if splits else rules.split_over + rules.travel_limit):
                break
            if (same_vehicle or found >= most - 1) and task.block != last.block:
                continue
            if items[first[other]] < duty[size - 1] or not connect(rules, day, last, task, gap):
                continue
            if (gap.split and not splits) or (same_vehicle and gap.new_piece) or found == most:
                continue
            total = size + first[other + 1] - first[other]
            for place in range(size, total):
                duty[place] = items[first[other] + place - size]
            if trace(rules, day, duty, size, total, scratch) and close(
                rules, day, scratch.labels, total - 1, scratch.clause_memory, costs
            ):
                edge = edges[count]
                edge.one, edge.other, edge.penalty = one, other, ILLEGAL
                for kind in range(rules.type_count):
                    edge.penalty = min(edge.penalty, costs[kind])
                count += 1
                found += 1
    return count
