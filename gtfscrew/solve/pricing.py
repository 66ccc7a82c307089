"""Pricing: find duties of negative reduced cost by extending labels along the time-ordered tasks.

At each task the labels compete within slots of stage and start time. A search keeps the best few of each slot.
A proof keeps all that are not dominated and, where a slot overflows, merges two into one at least as good as both.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gtfscrew.rules.jit import compiled, helper
from gtfscrew.rules.kernel import ILLEGAL, close, extend, open_duty
from gtfscrew.rules.links import connect
from gtfscrew.rules.packing import Day
from gtfscrew.rules.records import END_MORE, FIRST_LESS, FIRST_MORE, LABEL, LABEL_WORDS, LINK, Record, layout
from gtfscrew.rules.terms import EXACT, RELAXED
from gtfscrew.solve.completion import AFTER_SPLIT, FED, STAGES, UNFED, fill_bounds, stage_of
from gtfscrew.solve.network import FREE, SPLIT, Network

_BRIEF = layout("origin stage unpaid", "", ("cost", "f4"))
"""The little of a label that the innermost loop reads."""
_START_RANGE = 2
"""The first resources (earliest, centred_at) only refine unpaid breaks; a search compares labels without them."""
_MOST_LABELS = 5_000_000
_TASKS_A_CALL = 100
_UNPAID_WORTH = (0.4, 1.0)
"""A search guesses what a minute of break, not yet known to be unpaid, will save. It varies, for variety."""


class Prices(NamedTuple):
    """What covering each task earns, and what a duty of each type is charged for the quotas it uses."""

    tasks: np.ndarray
    types: np.ndarray


class Beam(NamedTuple):
    """How widely to look. Times are in powers of two seconds."""

    cell: int
    slot: int
    width: int
    proof: bool = False


SEARCH = Beam(cell=9, slot=11, width=1)
WIDE_SEARCH = Beam(cell=8, slot=9, width=2)
PROOF = Beam(cell=8, slot=7, width=6, proof=True)
WIDE_PROOF = Beam(cell=8, slot=7, width=20, proof=True)


class _Pass(NamedTuple):
    rules: int
    cell: int
    slot: int
    width: int
    proof: bool
    offset: int
    stamp: int
    cutoff: float
    unpaid_worth: float


class _Memory(NamedTuple):
    labels: np.ndarray
    """The slots come first, then one spare label, then the labels kept at each task."""
    words: np.ndarray
    briefs: np.ndarray
    first: np.ndarray
    scores: np.ndarray
    counts: np.ndarray
    bars: np.ndarray
    links: np.ndarray
    costs: np.ndarray
    best: np.ndarray
    best_type: np.ndarray
    best_cost: np.ndarray


class Pricer:
    def __init__(self, day: Day, beam: Beam) -> None:
        self.day, self.beam = day, beam
        rules, size = day.rules[EXACT], len(day.tasks)
        longest = int(min(rules["max_work"] + rules["centred_max"], rules["max_spread"]))
        self.bounds = np.empty((size, STAGES, (longest >> beam.cell) + 3), np.float32)
        self._closing = np.empty(self.bounds.shape[1:], np.float32)
        slots = STAGES * ((longest >> beam.slot) + 3)
        room = min((size + 1) * slots * beam.width, _MOST_LABELS) + slots * beam.width + 1
        labels = np.empty(room, LABEL)
        self.memory = _Memory(
            labels,
            labels.view(np.int32).reshape(room, LABEL_WORDS),
            np.empty(room, _BRIEF),
            np.zeros(size + 1, np.int64),
            np.empty(slots * beam.width),
            np.zeros(slots, np.int32),
            np.empty(slots, np.float32),
            np.zeros(1, LINK),
            np.empty(len(rules["types"])),
            np.empty(size, np.int32),
            np.empty(size, np.int32),
            np.empty(size),
        )

    def bound_completions(self, network: Network, prices: Prices, next_task: np.ndarray) -> None:
        fill_bounds(self.day, network, prices, next_task, self.beam.cell, self._closing, self.bounds)

    def search(
        self,
        network: Network,
        prices: Prices,
        links: tuple[np.ndarray, np.ndarray],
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
        self.bound_completions(network, prices, links[0])
        worth = 0.0 if beam.proof else float(rules["paid"]) * rng.uniform(*_UNPAID_WORTH)
        offset = int(rng.integers(1 << beam.slot))
        settings = _Pass(RELAXED if beam.proof else EXACT, *beam, offset, stamp, cutoff, worth)
        self.memory.best_cost[:] = ILLEGAL
        size, work = len(self.day.tasks), 0
        step = _TASKS_A_CALL if enough else size
        for begin in range(0, size, step):
            heads = (begin, min(size, begin + step))
            done = _label(self.day, network, prices, *links, self.bounds, settings, self.memory, stamps, heads)
            if done < 0 or (enough and enough(work + done)):
                return work, False
            work += done
        return work, True


@helper
def _dominates(words: np.ndarray, better: int, worse: int, proof: bool) -> bool:
    one, other = words[better], words[worse]
    beaten = 0
    for word in range(FIRST_LESS + _START_RANGE, FIRST_MORE):
        beaten |= one[word] > other[word]
    for word in range(FIRST_MORE, END_MORE):
        beaten |= one[word] < other[word]
    if proof:
        for word in range(FIRST_LESS, FIRST_LESS + _START_RANGE):
            beaten |= one[word] > other[word]
    return beaten == 0


@helper
def _merge_into_worst(memory: Record, base: int, end: int) -> None:
    """The spare label lost its place. The worst that kept one stands in for it too, so the best stay exact."""
    words, spare, worst = memory.words, len(memory.scores), base
    for place in range(base, end):
        if memory.scores[place] > memory.scores[worst]:
            worst = place
    for word in range(FIRST_LESS, FIRST_MORE):
        words[worst, word] = min(words[worst, word], words[spare, word])
    for word in range(FIRST_MORE, END_MORE):
        words[worst, word] = max(words[worst, word], words[spare, word])
    memory.labels[worst].cost = min(memory.labels[worst].cost, memory.labels[spare].cost)


@helper
def _offer(memory: Record, settings: Record, rules: Record, task: Record, bounds: np.ndarray) -> None:
    """Let the spare label compete for a place in its slot."""
    labels, words, scores = memory.labels, memory.words, memory.scores
    spare = len(scores)
    label, stage = labels[spare], stage_of(labels[spare])
    age = min((task.end >> settings.cell) - (label.origin >> settings.cell), bounds.shape[1] - 1)
    score = label.cost + bounds[stage, max(age, 0)]
    if score >= settings.cutoff:
        return
    score += settings.unpaid_worth * (rules.centred_max - label.unpaid)
    slots = len(memory.counts) // STAGES
    slot = ((task.end + settings.offset) >> settings.slot) - ((label.origin + settings.offset) >> settings.slot)
    slot = stage * slots + min(max(slot, 0), slots - 1)
    base = slot * settings.width
    end = base + memory.counts[slot]
    place = worst = base
    while place < end:
        if labels[place].cost <= label.cost and _dominates(words, place, spare, settings.proof):
            break
        if label.cost <= labels[place].cost and _dominates(words, spare, place, settings.proof):
            end -= 1
            labels[place], scores[place] = labels[end], scores[end]
            continue
        if scores[place] > scores[worst]:
            worst = place
        place += 1
    if place == end:
        if end < base + settings.width:
            labels[end], scores[end] = label, score
            end += 1
        else:
            if score < scores[worst]:
                for word in range(words.shape[1]):
                    words[worst, word], words[spare, word] = words[spare, word], words[worst, word]
                scores[worst] = score
            if settings.proof:
                _merge_into_worst(memory, base, end)
    memory.counts[slot] = end - base
    bar = 1e30
    if end == base + settings.width and not settings.proof:
        bar = scores[base]
        for place in range(base + 1, end):
            bar = max(bar, scores[place])
    memory.bars[slot] = bar


@helper
def _keep(memory: Record, settings: Record, head: int, stamps: np.ndarray) -> int:
    """Move the slots' labels into the store, except those that a later starter dominates."""
    labels, size = memory.labels, memory.first[head]
    slots = len(memory.counts) // STAGES
    for stage in range(STAGES):
        cheapest = -1
        for slot in range(stage * slots, (stage + 1) * slots):
            for place in range(slot * settings.width, slot * settings.width + memory.counts[slot]):
                if cheapest < 0 or labels[place].cost < labels[cheapest].cost:
                    cheapest = size
                elif _dominates(memory.words, cheapest, place, settings.proof):
                    continue
                labels[size] = labels[place]
                labels[size].task = head
                if labels[size].parent >= 0:
                    stamps[labels[size].arc] = settings.stamp
                size += 1
            memory.counts[slot] = 0
            memory.bars[slot] = 1e30
    return size


@helper
def _close_best(day: Record, rules: Record, prices: Record, memory: Record, head: int) -> None:
    for index in range(memory.first[head], memory.first[head + 1]):
        if close(rules, day, memory.labels, index, day.tasks[head], memory.costs):
            for kind in range(rules.type_count):
                if memory.costs[kind] + prices.types[kind] < memory.best_cost[head]:
                    memory.best_cost[head] = memory.costs[kind] + prices.types[kind]
                    memory.best[head], memory.best_type[head] = index, kind


@compiled
def _label(
    day: Record,
    network: Record,
    prices: Record,
    next_task: np.ndarray,
    previous_task: np.ndarray,
    bounds: np.ndarray,
    settings: Record,
    memory: Record,
    stamps: np.ndarray,
    heads: tuple[int, int],
) -> int:
    rules, link, labels, briefs = day.rules[settings.rules], memory.links[0], memory.labels, memory.briefs
    spare, slots, ages = len(memory.scores), len(memory.counts) // STAGES, bounds.shape[2]
    label, cutoff, worth = labels[spare], np.float32(settings.cutoff), np.float32(settings.unpaid_worth)
    memory.first[0] = spare + 1
    for slot in range(len(memory.counts)):
        memory.counts[slot], memory.bars[slot] = 0, 1e30
    work = 0
    for head in range(heads[0], heads[1]):
        if memory.first[head] + spare > len(labels):
            return -1
        task, ahead = day.tasks[head], bounds[head]
        end_cell, end_slot = task.end >> settings.cell, (task.end + settings.offset) >> settings.slot
        if previous_task[head] == FREE and open_duty(rules, task, day.pauses, label):
            label.cost -= prices.tasks[head]
            _offer(memory, settings, rules, task, ahead)
        for number in range(network.first[head], network.first[head + 1]):
            arc = network.arcs[number]
            gain, before, connected = np.float32(arc.cost - prices.tasks[head]), day.tasks[arc.tail], False
            lowest_stage = AFTER_SPLIT if arc.rest == SPLIT else (FED if arc.rest else UNFED)
            unpaid_left = rules.centred_max - max(arc.rest, 0)
            last_stage = FED if arc.rest == SPLIT and rules.max_splits < 2 else AFTER_SPLIT
            work += 8 + memory.first[arc.tail + 1] - memory.first[arc.tail]
            for index in range(memory.first[arc.tail], memory.first[arc.tail + 1]):
                brief = briefs[index]
                if brief.stage > last_stage:
                    break
                origin, stage = brief.origin + arc.off, max(brief.stage, lowest_stage)
                age = end_cell - (origin >> settings.cell)
                if age >= ages:
                    continue
                score = brief.cost + gain + ahead[np.uint64(stage), np.uint64(max(age, 0))]
                if score >= cutoff:
                    continue
                slot = stage * slots + min(max(end_slot - ((origin + settings.offset) >> settings.slot), 0), slots - 1)
                if score + worth * np.float32(max(0, unpaid_left - brief.unpaid)) >= memory.bars[np.uint64(slot)]:
                    continue
                connected = connected or connect(rules, day, before, task, link)
                labels[spare] = labels[index]
                work += 11 + settings.width
                if extend(rules, label, before, link, task, day.pauses):
                    label.parent, label.arc = index, number
                    label.cost -= prices.tasks[head]
                    _offer(memory, settings, rules, task, ahead)
        memory.first[head + 1] = _keep(memory, settings, head, stamps)
        if next_task[head] == FREE:
            _close_best(day, rules, prices, memory, head)
        cut = max(0.0, -memory.best_cost[head]) if settings.proof else 0.0
        prices.tasks[head] -= cut
        for index in range(memory.first[head], memory.first[head + 1]):
            kept, brief = labels[index], briefs[index]
            kept.cost += cut
            brief.cost, brief.origin, brief.stage, brief.unpaid = kept.cost, kept.origin, stage_of(kept), kept.unpaid
        work += 200 + 15 * (memory.first[head + 1] - memory.first[head])
    return work
