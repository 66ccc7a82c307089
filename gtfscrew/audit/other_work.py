"""This module measures work that is on no trip, such as a standby, and the free time that it leaves a driver."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

from gtfscrew.audit.breach import Breach, over
from gtfscrew.clock import MINUTE
from gtfscrew.model import Attendance, Gap
from gtfscrew.rules.schema import Rules

Span = tuple[int, int]


def merged(spans: Iterable[Span]) -> list[Span]:
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        else:
            joined.append((start, end))
    return joined


def free_parts(gap: Gap, other: Sequence[Span], split_over: int) -> list[Gap]:
    """Return the parts of the gap that the `other` work leaves free.

    An overlap under a minute is taken for rounding.
    """
    inside = [(start, end) for start, end in other if min(end, gap.free_to) - max(start, gap.free_from) >= MINUTE]
    if not inside:
        return [gap]
    edges = [gap.free_from, *(time for span in inside for time in span), gap.free_to]
    return parts_between(gap, edges, split_over)


def parts_between(gap: Gap, edges: Sequence[int], split_over: int) -> list[Gap]:
    """Return a copy of the gap for each free period. `edges` are the start and end of each period in turn."""
    return [
        replace(gap, kind="split" if end - start > split_over else "wait", free_from=start, free_to=end)
        for start, end in zip(edges[::2], edges[1::2], strict=True)
        if end > start
    ]


def free_before(time: int, other: Sequence[Span], place: str, split_over: int) -> list[Gap]:
    edges = [edge for span in other if span[0] < time for edge in span]
    return parts_between(Gap("wait", 0, 0, True, place), [*edges, time][1:], split_over)


def free_after(time: int, other: Sequence[Span], place: str, split_over: int) -> list[Gap]:
    edges = [edge for span in other if span[1] > time for edge in span]
    return parts_between(Gap("wait", 0, 0, True, place), [time, *edges][:-1], split_over)


def attendance_of(spans: Sequence[Span], rules: Rules) -> tuple[Attendance, list[Breach]]:
    """Return the hours of a run that drives no trip, and the limits that it breaks.

    Such a run has no duty type, so it is held to the loosest limits of any.
    """
    gaps = [after[0] - before[1] for before, after in pairwise(spans)]
    start, end = spans[0][0], spans[-1][1]
    work = end - start - sum(gap for gap in gaps if gap > rules.splits.over)
    breaches = []
    for limit, what, seconds in (("max_spread", "spread", end - start), ("max_work", "work", work)):
        limits = {name: getattr(kind, limit) for name, kind in rules.types.items()}
        if None not in limits.values():
            loosest = max(limits, key=lambda name: limits[name])
            breaches += over(rules.key_of(loosest, limit), what, seconds, limits[loosest])
    return Attendance(start, end, work), breaches
