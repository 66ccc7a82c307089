"""This module works out which run does each task of [other_work], and checks that each has exactly one driver."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from gtfscrew.audit.breach import in_minutes
from gtfscrew.audit.handovers import ROUNDING
from gtfscrew.clock import short_time
from gtfscrew.feed.runs import RunEvent
from gtfscrew.model import Places, Task, Violation, Work
from gtfscrew.reading.tables import same_text


def claimed_tasks(events: Sequence[RunEvent], work: Work) -> Iterator[tuple[RunEvent, list[Task]]]:
    """Yield each event with the tasks that it covers: those of its activity and place that lie within its times.

    Where several people do the same work, an event stands for the one whom it names, or else for one who is lacking.
    """
    tasks, taken = [task for task in work.tasks if task.activity], set[str]()
    for event in sorted(events, key=lambda event: (not event.other_work_id, event.start, -event.end)):
        fitting, claimed = [task for task in tasks if _fits(event, task, work.places)], list[Task]()
        while fitting:
            free = [task for task in fitting if task.id not in taken] or fitting
            lengths = dict.fromkeys((task.block for task in free), 0)
            for task in free:
                lengths[task.block] += task.end - task.start
            person = event.other_work_id if event.other_work_id in lengths else max(lengths, key=lengths.__getitem__)
            claimed += [task for task in free if task.block == person]
            fitting = [
                task for task in fitting if all(task.end <= own.start or own.end <= task.start for own in claimed)
            ]
        taken.update(task.id for task in claimed)
        yield event, claimed


def _fits(event: RunEvent, task: Task, places: Places) -> bool:
    ends = ((event.start_stop, task.start_point), (event.end_stop, task.end_point))
    return (
        event.start - ROUNDING <= task.start
        and task.end <= event.end + ROUNDING
        and same_text(event.kind) == same_text(task.activity)
        and all(not stop or places.point_of_stop.get(stop) == point for stop, point in ends)
    )


def other_work_violations(work: Work, runs: Mapping[str, Iterable[Task]], service_id: str) -> Iterator[Violation]:
    """Yield a violation for each stretch of other work that has no driver, or more than one."""
    holders: dict[str, list[str]] = {task.id: [] for task in work.tasks if task.activity}
    for run_id, held in runs.items() if holders else ():
        for task in (task for task in held if task.activity):
            holders[task.id].append(run_id)
    tasks = sorted((task for task in work.tasks if task.activity), key=lambda task: (task.block, task.position))
    for (_, run_ids), stretch in groupby(tasks, lambda task: (task.block, holders[task.id])):
        own = list(stretch)
        start, end = own[0].start, own[-1].end
        name = f"{own[0].block_name} at {own[0].place_name} ({short_time(start)} to {short_time(end)})"
        if not run_ids:
            yield Violation(service_id, "", "uncovered-work", in_minutes(end - start), f"{name} has no driver.")
        for run_id in run_ids[1:]:
            text = f"{name} is also done by run {run_ids[0]}."
            yield Violation(service_id, run_id, "doubly-covered-work", in_minutes(end - start), text)
