"""This module checks that every trip has exactly one driver, and works out which tasks each run holds."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from gtfscrew.audit.breach import in_minutes
from gtfscrew.clock import short_time
from gtfscrew.model import Leg, Task, Trip, Violation, Work, routes_of


class Claim(NamedTuple):
    """A claim says that a run drives a trip, or part of it, from `start` to `end`."""

    start: int
    end: int
    run_id: str
    role: str = ""
    """Two drivers in different roles, as in the two cars of a train, may share a trip."""


def claims_of(runs: Mapping[str, Sequence[Task]]) -> dict[str, list[Claim]]:
    claims: dict[str, list[Claim]] = {}
    for run_id, tasks in runs.items():
        for leg in (leg for task in tasks for leg in task.legs):
            if leg.trip:
                claims.setdefault(leg.trip.id, []).append(Claim(leg.start, leg.end, run_id))
    return claims


def coverage_violations(
    trips: Iterable[Trip], claims: Mapping[str, Sequence[Claim]], service_id: str
) -> Iterator[Violation]:
    for trip in trips:
        name = f"trip {trip.id} ({short_time(trip.start)} to {short_time(trip.end)})"
        own = sorted(claims.get(trip.id, ()))
        if not own:
            yield Violation(
                service_id, "", "uncovered-trip", in_minutes(trip.end - trip.start), f"{name} has no driver."
            )
            continue
        reached = trip.start
        holders: dict[str, Claim] = {}
        for claim in own:
            holder = holders.get(claim.role)
            if claim.start > reached:
                yield _uncovered(service_id, claim.run_id, name, reached, claim.start)
            elif holder and (claim.start < holder.end or trip.start == trip.end):
                amount = in_minutes(min(holder.end, claim.end) - claim.start)
                text = f"{name} is also driven by run {holder.run_id} for {amount:g} min."
                yield Violation(service_id, claim.run_id, "doubly-covered-trip", amount, text)
            if not holder or claim.end >= holder.end:
                holders[claim.role] = claim
            reached = max(reached, claim.end)
        if reached < trip.end:
            yield _uncovered(service_id, own[-1].run_id, name, reached, trip.end)


def _uncovered(service_id: str, run_id: str, name: str, start: int, end: int) -> Violation:
    text = f"{name} has no driver from {short_time(start)} to {short_time(end)}."
    return Violation(service_id, run_id, "uncovered-trip", in_minutes(end - start), text)


def tasks_by_run(
    work: Work, claims: Mapping[str, Sequence[Claim]], service_id: str
) -> tuple[dict[str, list[Task]], list[Violation]]:
    """Return the tasks that each run drives, and a violation for each relief that is at no relief opportunity.

    A task whose trips have different drivers is cut between them.
    """
    runs: dict[str, list[Task]] = {}
    violations = []
    for task in (task for task in work.tasks if not task.activity):
        drivers = [_drivers(leg, claims) for leg in task.legs]
        # An empty move goes with the trip after it, or at the end of a task with the one before.
        following = next(held for held in reversed(drivers) if held is not None)
        for place in reversed(range(len(drivers))):
            following = drivers[place] = following if (held := drivers[place]) is None else held
        parts = [
            (held or (), tuple(leg for _, leg in legs))
            for held, legs in groupby(zip(drivers, task.legs, strict=True), lambda pair: pair[0])
        ]
        for number, (run_ids, legs) in enumerate(parts):
            for run_id in run_ids:
                runs.setdefault(run_id, []).append(task if len(parts) == 1 else _part_of(task, legs, work))
            earlier, driven = parts[number - 1] if number else ((), ())
            if run_ids and earlier and not set(run_ids) & set(earlier) and not _is_opportunity(driven, legs, work):
                when = short_time(legs[0].start)
                text = f"it takes over block {task.block_name} at {when}, which is no relief opportunity."
                violations.append(Violation(service_id, run_ids[0], "relief.points", 1, text))
    return {
        run_id: sorted(tasks, key=lambda task: (task.start, task.end)) for run_id, tasks in runs.items()
    }, violations


def _is_opportunity(before: Sequence[Leg], after: Sequence[Leg], work: Work) -> bool:
    """Return whether drivers may change between these two parts of one task.

    We keep a feed's own empty trip in one task with the trip that it serves, but other schedulers may put a relief
    between the two.
    """
    is_beside_empty = any(leg.trip and not leg.trip.in_service for leg in (before[-1], after[0]))
    return is_beside_empty and work.places[work.places.point_of_stop[after[0].start_stop]].relief


def _drivers(leg: Leg, claims: Mapping[str, Sequence[Claim]]) -> tuple[str, ...] | None:
    """Return the ids of the runs that drive this leg, or None if it is no trip of the feed."""
    if not leg.trip:
        return None
    middle = (leg.start + leg.end) / 2
    return tuple(sorted({claim.run_id for claim in claims.get(leg.trip.id, ()) if claim.start <= middle <= claim.end}))


def _part_of(task: Task, legs: tuple[Leg, ...], work: Work) -> Task:
    is_first, is_last = legs[0] is task.legs[0], legs[-1] is task.legs[-1]
    routes, point_of = routes_of(legs), work.places.point_of_stop
    return replace(
        task,
        start=task.start if is_first else legs[0].start,
        end=task.end if is_last else legs[-1].end,
        start_point=point_of[legs[0].start_stop],
        end_point=point_of[legs[-1].end_stop],
        legs=legs,
        first_route=routes[0],
        last_route=routes[-1],
        pre_trip=task.pre_trip if is_first else 0,
        post_trip=task.post_trip if is_last else 0,
        outing_start=task.outing_start if is_last else None,
        stands_before=task.stands_before if is_first else 0,
        stands_after=task.stands_after if is_last else 0,
    )
