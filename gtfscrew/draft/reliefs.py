"""This module chooses where drivers change: few places, near the garage, and enough that no task is too long."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.audit.runs import is_mostly_garage_travel
from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Task, Work
from gtfscrew.rules.schema import Rules

TravelTime = Callable[[Task, str], int]
"""Such a function returns the travel time from a task's depot to a stop."""

_TARGET_TASK_LENGTH = 2 * HOUR
"""With a relief opportunity this often, duties can be cut to fit their guarantee."""
_LEAST_GAIN_SHARE = 0.015
"""A further relief point must gain more than this share of what the best one gained, to be worth its facilities.

The gain is the fall in the time by which tasks exceed _TARGET_TASK_LENGTH.
"""
_HALF_WEIGHT_TRAVEL = 15 * MINUTE
"""A place this far from the garage must gain twice as much as one beside it to rank the same."""
_LONGEST_TRAVEL = 40 * MINUTE
_LONGEST_TASK = 4 * HOUR
"""Tasks longer than this may be legal, but leave no choice of when to take a break."""


def busy_terminals(days: Sequence[Work], travel_time: TravelTime) -> list[str]:
    """Choose the terminals that most shorten long tasks, and return a stop for each, the most useful first.

    In `days`, every trip end must be a relief point.
    """
    # One place may go by different stops on different days, so all days use the names of the first to have it.
    place_of: dict[str, str] = {}
    for work in days:
        for point in work.places.points:
            known = next((place_of[stop] for stop in point.stops if stop in place_of), point.stops[0])
            place_of |= {stop: known for stop in point.stops if stop not in place_of}
    intervals = [
        (
            len(work.day.dates),
            outing[0].start,
            outing[-1].end,
            list(_opportunities(outing, work, place_of, travel_time)),
        )
        for work in days
        for outing in _outings(work.tasks)
    ]
    chosen: list[str] = []
    least_gain = 0.0
    while True:
        gains: Counter[str] = Counter()
        for weight, start, end, opportunities in intervals:
            for place, travel in {place: travel for _, place, travel in opportunities}.items():
                times = [start, *(time for time, own, _ in opportunities if own == place), end]
                gain = _excess([start, end]) - _excess(times)
                gains[place] += round(weight * gain / (1 + travel / _HALF_WEIGHT_TRAVEL))
        if not gains or (best := gains.most_common(1)[0])[1] <= least_gain:
            return chosen
        least_gain = least_gain or _LEAST_GAIN_SHARE * best[1]
        chosen.append(best[0])
        intervals = [part for interval in intervals for part in _divided(interval, best[0])]


_Opportunity = tuple[int, str, int]
"""An opportunity is a time at which a bus is at a place, the place, and the travel time there from the depot."""
_Interval = tuple[int, int, int, list[_Opportunity]]
"""An interval is a part of a bus's work with no chosen relief point inside it.

It holds the number of dates on which it runs, its start and end, and the opportunities inside it.
"""


def _outings(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    ordered = sorted(tasks, key=lambda task: (task.block, task.position))
    for _, own in groupby(enumerate(ordered), lambda at: (at[1].block, at[1].position - at[0])):
        yield [task for _, task in own]


def _opportunities(
    outing: Sequence[Task], work: Work, place_of: dict[str, str], travel_time: TravelTime
) -> Iterator[_Opportunity]:
    for task in outing[:-1]:
        stop = work.places[task.end_point].stops[0]
        if (travel := travel_time(task, stop)) <= _LONGEST_TRAVEL:
            yield task.end, place_of[stop], travel


def _excess(times: Sequence[int]) -> int:
    """Return the total time by which the intervals between these times exceed _TARGET_TASK_LENGTH."""
    return sum(max(0, later - earlier - _TARGET_TASK_LENGTH) for earlier, later in pairwise(times))


def _divided(interval: _Interval, place: str) -> Iterator[_Interval]:
    """Divide an interval at each visit to `place`, and yield the parts that are still too long."""
    weight, start, end, opportunities = interval
    for earlier, later in pairwise([start, *(time for time, own, _ in opportunities if own == place), end]):
        if later - earlier > _TARGET_TASK_LENGTH:
            yield (
                weight,
                earlier,
                later,
                [opportunity for opportunity in opportunities if earlier < opportunity[0] < later],
            )


def is_legal_alone(task: Task, work: Work, rules: Rules) -> bool:
    """Return whether a duty made of this one task would break no rule."""
    return not DutyAudit([task], work.places, rules).typed_duties("")[0][1]


def is_too_far_alone(task: Task, work: Work, rules: Rules) -> bool:
    """Return whether a duty made of this one task would be mostly travel from its garage and back."""
    return is_mostly_garage_travel(DutyAudit([task], work.places, rules).typed_duties("")[0][0])


def stops_to_divide(
    days: Sequence[Work], rules: Rules, feed: Feed, travel_time: TravelTime
) -> tuple[list[str], list[str]]:
    """Return more trip ends, and stops in mid-trip, so that each task that is still too long has a relief inside it."""
    needs = []
    for work in days:
        for task in work.tasks:
            is_long = task.end - task.start > _LONGEST_TASK
            if is_long or (task.end - task.start > _TARGET_TASK_LENGTH and not is_legal_alone(task, work, rules)):
                needs.append(_ways_to_divide(task, feed, travel_time))
    chosen: list[tuple[str, bool]] = []
    while needs := [ways for ways in needs if ways and ways.keys().isdisjoint(chosen)]:
        worth: dict[tuple[str, bool], float] = {}
        for ways in needs:
            for way, travel in ways.items():
                worth[way] = worth.get(way, 0) + 1 / (1 + travel / _HALF_WEIGHT_TRAVEL)
        chosen.append(max(worth, key=lambda way: worth[way]))
    return [stop for stop, mid_trip in chosen if not mid_trip], [stop for stop, mid_trip in chosen if mid_trip]


def _ways_to_divide(task: Task, feed: Feed, travel_time: TravelTime) -> dict[tuple[str, bool], int]:
    """Map each (stop, whether it is in mid-trip) that could divide the task to its travel time from the depot.

    Only the first of these groups that has any is returned: trip ends near the depot, stops in mid-trip near it, any
    trip ends, and any stops in mid-trip.
    """
    edge = min(HOUR, (task.end - task.start) // 4)
    driven = [(leg, leg.trip) for leg in task.legs if leg.trip]
    ends = [(leg.end, leg.end_stop, False) for leg, _ in driven[:-1]]
    ends += [(leg.start, leg.start_stop, False) for leg, _ in driven[1:]]
    calls = [
        (call.departure, call.stop, True)
        for leg, trip in driven
        for call in feed.calls(trip)[1:-1]
        if call.timepoint and leg.start < call.departure < leg.end
    ]
    ways = [
        {
            (stop, mid_trip): travel_time(task, stop)
            for time, stop, mid_trip in own
            if task.start + edge <= time <= task.end - edge
        }
        for own in (ends, calls)
    ]
    near = [{way: travel for way, travel in own.items() if travel <= _LONGEST_TRAVEL} for own in ways]
    return next((own for own in (*near, *ways) if own), {})
