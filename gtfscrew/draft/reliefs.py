"""Choosing where drivers change: few places, near the garage, and enough that no task is too long."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise

from gtfscrew.audit.duty import DutyAudit
from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Task, Work
from gtfscrew.rules.schema import Rules

Distance = Callable[[Task, str], int]
"""The travel time from a task's depot to a stop."""

_HANDY_TASK = 2 * HOUR
"""With a chance of relief this often, duties can be cut to fit their guarantee."""
_WORTHWHILE = 0.015
"""A place is worth its keys and its facilities if it takes this share off the excess over _HANDY_TASK."""
_NEAR = 15 * MINUTE
"""A place this far from the garage must do twice as much as one beside it."""
_FARTHEST = 40 * MINUTE
_LONGEST_TASK = 4 * HOUR
"""Longer tasks may be legal, but leave no choice of when to take a break."""


def busy_terminals(days: Sequence[Work], distance: Distance) -> list[str]:
    """A stop for each place, the most useful first. In `days`, every trip end is a relief point."""
    # One place may go by different stops on different days, so all days use the names of the first to have it.
    place_of: dict[str, str] = {}
    for work in days:
        for point in work.places.points:
            known = next((place_of[stop] for stop in point.stops if stop in place_of), point.stops[0])
            place_of |= {stop: known for stop in point.stops if stop not in place_of}
    stretches = [
        (len(work.day.dates), outing[0].start, outing[-1].end, list(_chances(outing, work, place_of, distance)))
        for work in days
        for outing in _outings(work.tasks)
    ]
    chosen: list[str] = []
    least_gain = 0.0
    while True:
        gains: Counter[str] = Counter()
        for weight, start, end, chances in stretches:
            for place, travel in {place: travel for _, place, travel in chances}.items():
                times = [start, *(time for time, own, _ in chances if own == place), end]
                gain = _excess([start, end]) - _excess(times)
                gains[place] += round(weight * gain / (1 + travel / _NEAR))
        if not gains or (best := gains.most_common(1)[0])[1] <= least_gain:
            return chosen
        least_gain = least_gain or _WORTHWHILE * best[1]
        chosen.append(best[0])
        stretches = [part for stretch in stretches for part in _divided(stretch, best[0])]


_Chance = tuple[int, str, int]
"""A time at which a bus is at a place, the place, and the travel there."""
_Stretch = tuple[int, int, int, list[_Chance]]
"""Its number of dates, its start and end, and the chances inside it."""


def _outings(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    ordered = sorted(tasks, key=lambda task: (task.block, task.position))
    for _, own in groupby(enumerate(ordered), lambda at: (at[1].block, at[1].position - at[0])):
        yield [task for _, task in own]


def _chances(outing: Sequence[Task], work: Work, place_of: dict[str, str], distance: Distance) -> Iterator[_Chance]:
    for task in outing[:-1]:
        stop = work.places[task.end_point].stops[0]
        if (travel := distance(task, stop)) <= _FARTHEST:
            yield task.end, place_of[stop], travel


def _excess(times: Sequence[int]) -> int:
    return sum(max(0, later - earlier - _HANDY_TASK) for earlier, later in pairwise(times))


def _divided(stretch: _Stretch, place: str) -> Iterator[_Stretch]:
    weight, start, end, chances = stretch
    for earlier, later in pairwise([start, *(time for time, own, _ in chances if own == place), end]):
        if later - earlier > _HANDY_TASK:
            yield weight, earlier, later, [chance for chance in chances if earlier < chance[0] < later]


def is_legal_alone(task: Task, work: Work, rules: Rules) -> bool:
    return not DutyAudit([task], work.places, rules).readings("")[0][1]


def stops_to_divide(days: Sequence[Work], rules: Rules, feed: Feed, distance: Distance) -> tuple[list[str], list[str]]:
    """More trip ends, and stops in mid-trip, so that each task that is still too long gets a relief inside it."""
    needs = []
    for work in days:
        for task in work.tasks:
            is_long = task.end - task.start > _LONGEST_TASK
            if is_long or (task.end - task.start > _HANDY_TASK and not is_legal_alone(task, work, rules)):
                needs.append(_ways_to_divide(task, feed, distance))
    chosen: list[tuple[str, bool]] = []
    while needs := [ways for ways in needs if ways and ways.keys().isdisjoint(chosen)]:
        worth: dict[tuple[str, bool], float] = {}
        for ways in needs:
            for way, travel in ways.items():
                worth[way] = worth.get(way, 0) + 1 / (1 + travel / _NEAR)
        chosen.append(max(worth, key=lambda way: worth[way]))
    return [stop for stop, mid_trip in chosen if not mid_trip], [stop for stop, mid_trip in chosen if mid_trip]


def _ways_to_divide(task: Task, feed: Feed, distance: Distance) -> dict[tuple[str, bool], int]:
    """By stop and whether that is in mid-trip: the travel there. Near trip ends if any, or else near stops, or any."""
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
            (stop, mid_trip): distance(task, stop)
            for time, stop, mid_trip in own
            if task.start + edge <= time <= task.end - edge
        }
        for own in (ends, calls)
    ]
    near = [{way: travel for way, travel in own.items() if travel <= _FARTHEST} for own in ways]
    return next((own for own in (*near, *ways) if own), {})
