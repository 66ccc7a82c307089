"""Comparing the labels of pricing, and merging two into one that is at least as good as both."""

import numpy as np

from gtfscrew.clock import HOUR
from gtfscrew.compiling.instructions import lowest_bit
from gtfscrew.compiling.jit import helper, inlined, out_of_line
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.clauses.following import copy_tallies, row_of
from gtfscrew.kernel.label import END_OF_RESOURCES, FIRST_HIGHER, FIRST_LOWER, FIRST_PROGRESS, FIRST_PROOF_ONLY

# These figures only choose which labels to merge, so they affect how tight a bound is, and never whether it holds.
_WORTH_OF_A_RESOURCE = 0.2
"""A second of a resource is guessed to be worth this share of a second's pay."""
_LARGEST_COUNT, _SECONDS_A_COUNT, _MOST_SECONDS = 15, HOUR // 2, 2 * HOUR
"""A small difference is taken to be one of a count or of money, and no difference weighs more than two hours."""
_WEIGHT_OF_SCORE = 0.7
"""A label that promises less can afford to lose more by a merge."""
_RESIDENTS_TRIED = 3
"""Trying every pair would take the square of a slot's width, so the labels in it take turns."""


@helper
def _same_progress(words: np.ndarray, one: int, other: int) -> bool:
    differs = 0
    for word in range(FIRST_PROGRESS, END_OF_RESOURCES):
        differs |= words[one, word] ^ words[other, word]
    return differs == 0


@inlined
def cut_price(memory: Record, bits: int) -> float:
    total = 0.0
    while bits:
        total += memory.cut_prices[lowest_bit(bits)]
        bits &= bits - 1
    return total


@out_of_line
def _has_better_tallies(rules: Record, tallies: np.ndarray, better: int, worse: int) -> bool:
    """Say whether the range of each of the first label's tallies holds that of the second."""
    one, other = row_of(rules, better), row_of(rules, worse)
    for slot in range(rules.tally_count):
        above = tallies[np.uint64(one + slot)] - tallies[np.uint64(other + slot)]
        if above > 0 if slot < rules.low_tallies else above < 0:
            return False
    return True


@inlined
def move_label(rules: Record, memory: Record, target: int, source: int) -> None:
    memory.labels[target] = memory.labels[source]
    if rules.tally_count:
        copy_tallies(rules, memory.clauses, row_of(rules, target), row_of(rules, source))


@inlined
def dominates(rules: Record, memory: Record, better: int, worse: int, proof: bool) -> bool:
    one, other = memory.words[better], memory.words[worse]
    beaten = 0
    for word in range(FIRST_LOWER, FIRST_HIGHER):
        beaten |= one[word] > other[word]
    for word in range(FIRST_HIGHER, END_OF_RESOURCES):
        beaten |= one[word] < other[word]
    if beaten or (rules.tally_count and not _has_better_tallies(rules, memory.clauses, better, worse)):
        return False
    # The better label may yet have to pay for cuts that only it has half met.
    spare_cost = memory.labels[worse].cost - memory.labels[better].cost
    if spare_cost < cut_price(memory, memory.labels[better].half_met_cuts & ~memory.labels[worse].half_met_cuts):
        return False
    if not proof:
        return True
    for word in range(FIRST_PROOF_ONLY, FIRST_LOWER):
        beaten |= one[word] > other[word]
    return beaten == 0 and (memory.labels[better].keeps_progress != 0 or _same_progress(memory.words, better, worse))


@inlined
def _as_seconds(difference: float) -> float:
    size = abs(difference)
    return min(size * _SECONDS_A_COUNT if size <= _LARGEST_COUNT else size, _MOST_SECONDS)


@out_of_line
def _gains(rules: Record, memory: Record, one: int, other: int) -> tuple[float, float]:
    """Guess by how much a merge would flatter each of two labels."""
    for_one = for_other = 0.0
    for word in range(FIRST_PROOF_ONLY, END_OF_RESOURCES):
        above = memory.words[one, word] - memory.words[other, word]
        if above:
            if (above > 0) == (word < FIRST_HIGHER):
                for_one += _as_seconds(above)
            else:
                for_other += _as_seconds(above)
    for slot in range(rules.tally_count):
        more = memory.clauses[row_of(rules, one) + slot] - memory.clauses[row_of(rules, other) + slot]
        if more:
            if (more > 0) == (slot < rules.low_tallies):
                for_one += _as_seconds(more)
            else:
                for_other += _as_seconds(more)
    ours, theirs = memory.labels[one], memory.labels[other]
    worth = _WORTH_OF_A_RESOURCE * (rules.paid + rules.spread)
    for_one = worth * for_one + cut_price(memory, ours.half_met_cuts & ~theirs.half_met_cuts) / 2
    for_other = worth * for_other + cut_price(memory, theirs.half_met_cuts & ~ours.half_met_cuts) / 2
    return for_one + max(ours.cost - theirs.cost, 0.0), for_other + max(theirs.cost - ours.cost, 0.0)


@out_of_line
def _merge(rules: Record, memory: Record, kept: int, other: int) -> None:
    words = memory.words
    if not _same_progress(words, kept, other):
        memory.labels[kept].keeps_progress = 1
    for word in range(FIRST_PROOF_ONLY, FIRST_HIGHER):
        words[kept, word] = min(words[kept, word], words[other, word])
    for word in range(FIRST_HIGHER, END_OF_RESOURCES):
        words[kept, word] = max(words[kept, word], words[other, word])
    memory.labels[kept].half_met_cuts &= memory.labels[other].half_met_cuts
    memory.labels[kept].cost = min(memory.labels[kept].cost, memory.labels[other].cost)
    memory.labels[kept].outlook = min(memory.labels[kept].outlook, memory.labels[other].outlook)
    for slot in range(rules.tally_count):
        ours, theirs = memory.clauses[row_of(rules, kept) + slot], memory.clauses[row_of(rules, other) + slot]
        memory.clauses[row_of(rules, kept) + slot] = (
            min(ours, theirs) if slot < rules.low_tallies else max(ours, theirs)
        )


@out_of_line
def merge_closest(rules: Record, memory: Record, base: int, end: int, score: float) -> None:
    """Make room for the spare label, which has this score, by merging the two labels that lose least by it."""
    scores, spare = memory.scores, len(memory.scores)
    least, kept, dropped, dropped_score = np.inf, base, spare, score
    for turn in range(1 + min(_RESIDENTS_TRIED, end - base - 1)):
        other = base + (memory.merges[0] * _RESIDENTS_TRIED + turn) % (end - base) if turn else spare
        other_score = scores[other] if turn else score
        for one in range(base, end):
            if one != other:
                for_one, for_other = _gains(rules, memory, one, other)
                loss = min(for_one - _WEIGHT_OF_SCORE * scores[one], for_other - _WEIGHT_OF_SCORE * other_score)
                if loss < least:
                    least, kept, dropped, dropped_score = loss, one, other, other_score
    _merge(rules, memory, kept, dropped)
    scores[kept] = min(scores[kept], dropped_score)
    if dropped != spare:
        move_label(rules, memory, dropped, spare)
        scores[dropped] = score
    memory.merges[0] += 1
