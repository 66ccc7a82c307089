"""An agreement's clauses, and the names and trips that they speak of, packed into what the kernel reads."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.clauses import instructions as at
from gtfscrew.kernel.clauses.events import lies_on_one_arc
from gtfscrew.kernel.clauses.keys import terms_for_kernel
from gtfscrew.kernel.clauses.outcomes import Agreement, PaidType
from gtfscrew.kernel.clauses.translation import Translation, translate
from gtfscrew.kernel.records import MOST_LATE_TIMES, NEVER, TRIP
from gtfscrew.model import Places, Task
from gtfscrew.rules.clauses.terms import Term
from gtfscrew.rules.schema import Rules

NO_CLAUSES = Translation(np.zeros(0, at.INSTRUCTION), {}, {}, {})


class Names(NamedTuple):
    """These are the bits of the lists of names that hold each point and each task, and the tasks' trips."""

    points: list[int]
    tasks: list[int]
    trips: np.ndarray
    first_trips: list[int]
    """A task's trips are trips[first_trips[task]:first_trips[task + 1]]."""


def translation_of(rules: Rules, record: Record) -> Translation:
    """Return the translation of the clauses, given the kernel's record of the other rules."""
    terms = terms_for_kernel(rules)
    if not terms:
        return NO_CLAUSES
    types = (
        PaidType(name, *(int(kind[field]) for field in PaidType._fields[1:]))
        for name, kind in zip(rules.types, record["types"], strict=False)
    )
    agreement = Agreement(
        terms=terms,
        types=tuple(types),
        line_type=rules.line_type,
        hourly_rate=rules.pay.hourly_rate,
        base_weight=float(record["paid"]),
        overtime_weight=float(record["overtime"]),
        premium_weight=float(record["premium"]),
        dislike_weight=rules.worth(1),
        longest_spread=int(record["max_spread"]),
        every_break_is_a_meal=bool(record["meal_latest"] == NEVER and record["meal_earliest"] <= 0),
    )
    return translate(agreement)


def add_clauses(record: Record, rules: Rules) -> None:
    """Describe the clauses' table in the record, and make labels remember what the clauses ask of them."""
    terms = terms_for_kernel(rules)
    if not terms:
        return
    if not record["meal_count"] and not record["centred_max"]:
        # No rule asks when a meal is had, so the completion bound may tell duties with any break from those without.
        record["meal_latest"] = NEVER
        record["meal_earliest"] = 0
    translation = translation_of(rules, record)
    for name, value in translation.fields.items():
        record[name] = value
    for name, most in (("start_matters_for", at.SINCE_SIGN_ON + 1), ("min_work", at.WORK + 1)):
        record[name] = max(record[name], math.ceil(min(translation.horizons.get(most, 0), NEVER)))
    record["clause_weight"], record["spread_matters"] = 1, at.SINCE_SIGN_ON in translation.horizons
    bans_parts = any(term.effect == "forbid" and lies_on_one_arc(term.each) for term in terms)
    record["judges_arcs"] = bans_parts or at.ARC_CHARGE in translation.horizons
    late_times = sorted(set(_times_of_signing_off(terms)))[-MOST_LATE_TIMES:]
    record["late_time_count"], record["late_times"][: len(late_times)] = len(late_times), late_times


def _times_of_signing_off(terms: Iterable[Term]) -> Iterator[int]:
    """Yield each first second at which a condition on the time of signing off has another answer."""
    for condition in (each for term in terms for each in term.conditions() if each.quantity.name == "sign_off"):
        for time in (condition.low + condition.excludes_low, condition.high + (not condition.excludes_high)):
            if math.isfinite(time):
                yield int(time)


def _bits(is_in_each_list: Iterable[bool]) -> int:
    return sum(1 << bit for bit, is_in in enumerate(is_in_each_list) if is_in)


def pack_names(tasks: Sequence[Task], places: Places, translation: Translation) -> Names:
    if translation is NO_CLAUSES:
        return Names([0] * len(places.points), [0] * len(tasks), np.zeros(0, TRIP), [0] * (len(tasks) + 1))
    lists = translation.lists
    point_lists = [places.points_named(names) for _, names in lists.get("points", ())]
    route_lists = [places.routes_named(names) for _, names in lists.get("trips", ())]
    task_bits, trips, first_trips, routes = [], [], [0], dict[str, int]()
    for task in tasks:
        own = {"depot": task.depot, "bus_type": task.vehicle_type, "activity": task.activity}
        task_bits.append(_bits(own[quantity] in names for quantity, names in lists.get("tasks", ())))
        for leg in (leg for leg in task.legs if leg.kind == "trip"):
            route = leg.trip.route if leg.trip else ""
            names = _bits(route in each for each in route_lists)
            number = routes.setdefault(route, len(routes))
            trips.append((leg.start, leg.end, number, names, leg.starts_mid_trip, leg.ends_mid_trip))
        first_trips.append(len(trips))
    point_bits = [_bits(point.id in each for each in point_lists) for point in places.points]
    return Names(point_bits, task_bits, np.array(trips, TRIP), first_trips)
