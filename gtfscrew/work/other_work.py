"""Tasks without a bus, from the rows of [other_work]."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import count, pairwise

from gtfscrew.errors import counted, some
from gtfscrew.feed.timetable import Timetable, find_routes
from gtfscrew.model import OTHER_WORK, Leg, Notice, RiderTrip, Task
from gtfscrew.places.geography import Geography
from gtfscrew.reading.tables import same_text
from gtfscrew.rules.other_work import OtherWorkRow


def selected_rows(rows: Sequence[OtherWorkRow], timetable: Timetable) -> tuple[list[OtherWorkRow], list[Notice]]:
    """Return the rows in order of time, without those of routes that are not being planned, which a notice names."""
    planned = {row.route for row in timetable.rows.values()} if any(row.route for row in rows) else set()
    others = [
        row for row in rows if row.route and planned.isdisjoint(find_routes(timetable.feed, row.route, row.where))
    ]
    names = some(f"{row.activity} of route {row.route}" for row in others)
    message = (
        f"Other work was left out with its routes, which are not planned: {counted(len(others), 'row')} ({names})."
    )
    own = sorted((row for row in rows if row not in others), key=lambda row: (row.start, row.end, row.place))
    return own, [Notice("other-work", message)] if others else []


def other_tasks(
    rows: Sequence[OtherWorkRow], driven: Sequence[Task], group_of: Mapping[str, str], geography: Geography
) -> Iterator[Task]:
    """Yield the tasks of each person that the rows ask for.

    One person's tasks follow each other as those of a block do, under a name such as "standby 2".
    """
    numbers, taken = Counter[str](), {same_text(task.block_name) for task in driven}
    ids, stops = count(1), geography.stop_of_other_work
    for row in rows:
        origin, destination = stops[row.place], stops[row.end_place or row.place]
        start_point, end_point = geography.point_of(origin).id, geography.point_of(destination).id
        group, depot = _group_and_depot(row, start_point, driven, group_of, geography)
        times = [*range(row.start, row.end, row.divide_every or row.end - row.start), row.end]
        for _ in range(row.people):
            name = ""
            while not name or same_text(name) in taken:
                numbers[row.activity] += 1
                name = f"{row.activity} {numbers[row.activity]}"
            taken.add(same_text(name))
            for position, (start, end) in enumerate(pairwise(times)):
                yield Task(
                    id=f"W{next(ids)}",
                    block=f"{OTHER_WORK}{name}",
                    position=position,
                    start=start,
                    end=end,
                    start_point=start_point,
                    end_point=end_point,
                    legs=(Leg("other-work", start, end, origin, destination, is_driving=row.driving),),
                    group=group,
                    depot=depot,
                    block_name=name,
                    outing_start=row.start if end == row.end else None,
                    activity=row.activity,
                    place_name=geography.places[start_point].name,
                )


def other_rider_trips(tasks: Sequence[Task]) -> dict[str, RiderTrip]:
    """Describe each person's other work as one trip, under the `block` of its tasks."""
    lasts = sorted((task for task in tasks if task.outing_start is not None), key=lambda task: task.block)
    return {
        task.block: RiderTrip.of_other_work(task.outing_start or 0, task.end, task.activity_and_place) for task in lasts
    }


def _group_and_depot(
    row: OtherWorkRow, point: str, driven: Sequence[Task], group_of: Mapping[str, str], geography: Geography
) -> tuple[str, str]:
    """Return whose work the row is. What it does not state follows from the drivers who are most often at its place."""
    named = (name for name in geography.rules.depots if name.casefold() == row.depot.casefold())
    depot = next(named, point if geography.places[point].depot else "")
    groups = {group_of.get(route) for route in find_routes(geography.feed, row.route, row.where)} if row.route else ()
    tasks = [task for task in driven if task.group in groups] or driven
    tasks = [task for task in tasks if task.depot == depot] or tasks
    tasks = [task for task in tasks if point in (task.start_point, task.end_point)] or tasks
    counts = Counter((task.group, task.depot) for task in tasks)
    group, usual_depot = max(sorted(counts), key=counts.__getitem__)
    return group, depot or usual_depot
