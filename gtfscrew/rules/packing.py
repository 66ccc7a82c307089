"""Rules and tasks, packed into the records that the kernel reads."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gtfscrew.clock import DAY, HOUR, MINUTE
from gtfscrew.model import Places, Task
from gtfscrew.rules.records import LABEL, LINK, NEVER, RULES, TASK, TYPE, Record
from gtfscrew.rules.schema import MOST_PARTS, DutyType, Rules

EXACT, LENIENT, RELAXED = range(3)
"""The rules as written; without minimums, for duties still being assembled; and weakened as far as a bound needs."""

_STRANDED_DUTIES = 30
"""An illegal duty costs the solver this many ordinary ones a task."""


class Day(NamedTuple):
    """What the kernel knows of a day. Tasks are in order of start time."""

    rules: np.ndarray
    tasks: np.ndarray
    pauses: np.ndarray
    travel: np.ndarray


class Scratch(NamedTuple):
    """Working memory for tracing one duty."""

    labels: np.ndarray
    links: np.ndarray

    @classmethod
    def sized(cls, tasks: int) -> "Scratch":
        return cls(np.zeros(tasks + 1, LABEL), np.zeros(1, LINK))


def _limit(value: int | None) -> int:
    return NEVER if value is None else value


def pack_day(tasks: Sequence[Task], places: Places, rules: Rules) -> Day:
    allowances = np.array([rules.allowances(point.id, point.depot) for point in places.points], np.int32).reshape(-1, 2)
    travel = np.vstack([places.travel, allowances[:, 1]], dtype=np.int32)
    np.fill_diagonal(travel[:-1], 0)
    packed_rules = pack_rules(rules)
    codes: dict[object, int] = {}
    pauses: list[tuple[int, int]] = []
    rows = []
    for task in tasks:
        first, last = places.index[task.start_point], places.index[task.end_point]
        based = rules.sign_on.place == "depot"
        home, away = (places.index[task.depot],) * 2 if based else (first, last)
        ride_in, ride_out = int(travel[home, first]), int(travel[last, away])
        limit = packed_rules[EXACT]["travel_limit"]
        sign_off = allowances[:, 1].min() if rules.sign_on.place == "same-place" else allowances[away, 1]
        # A task may open with a layover that its driver spends with the bus.
        waits = [task.legs[0].start - task.start] + [b.start - a.end for a, b in pairwise(task.legs)]
        stints = [(wait, leg.end - leg.start) for wait, leg in zip(waits, task.legs, strict=True)]
        first_stint = 0 if waits[0] else stints.pop(0)[1]
        unpaid = 0 if rules.deadhead.paid else sum(leg.end - leg.start for leg in task.legs if leg.kind != "trip")
        row = {
            "start": task.start,
            "end": task.end,
            "start_point": first,
            "end_point": last,
            "block": codes.setdefault(task.block, len(codes)),
            "position": task.position,
            "first_route": codes.setdefault(task.first_route, len(codes)),
            "last_route": codes.setdefault(task.last_route, len(codes)),
            "group": codes.setdefault((task.group, based and task.depot), len(codes)),
            "break_at_start": places.points[first].breaks,
            "break_at_end": places.points[last].breaks,
            "sign_on": allowances[first, 0],
            "sign_off": allowances[last, 1],
            "lead": ride_in + allowances[home, 0] if ride_in <= limit else NEVER,
            "lead_travel": ride_in,
            "tail": ride_out + sign_off if ride_out <= limit else NEVER,
            "tail_travel": ride_out,
            "driving": sum(leg.end - leg.start for leg in task.legs),
            "first_stint": first_stint,
            "pause_from": len(pauses),
            "pause_to": len(pauses) + len(stints),
            "unpaid": unpaid,
        }
        pauses += stints
        rows.append(tuple(row[name] for name in TASK.names or ()))
    return Day(packed_rules, np.array(rows, TASK), np.array([*pauses, (0, 0)], np.int32), travel)


def pack_rules(rules: Rules) -> np.ndarray:
    packed = np.zeros(3, RULES)
    record = packed[EXACT]
    for number, kind in enumerate(rules.types.values()):
        _pack_type(record["types"][number], kind, rules)
    for values in (_gaps(rules), _breaks(rules), _widest_limits(record["types"][: len(rules.types)]), _weights(rules)):
        for name, value in values.items():
            record[name] = value
    for number, pattern in enumerate(rules.driving.breaks):
        record["pattern_length"][number] = len(pattern)
        record["pattern_parts"][number * MOST_PARTS :][: len(pattern)] = pattern
    for number, tier in enumerate(sorted(rules.meals.required, key=lambda tier: tier.over)):
        for name in ("over", "total", "longest"):
            record[f"tier_{name}"][number] = getattr(tier, name)
    record["centred_length"] = max(record["tier_longest"][0], record["meal_part"])
    record["keep_earliest"] = bool(
        record["meal_earliest"]
        or (record["centred_max"] and (record["unpaid_margin"] or record["centred_max"] > record["unpaid_max"]))
        or any(kind.latest_start is not None for kind in rules.types.values())
    )
    record["stranded"] = _STRANDED_DUTIES * duty_scale(record)

    packed[LENIENT] = record
    loose = packed[LENIENT]["types"]
    loose["min_spread"] = loose["min_work"] = loose["min_pieces"] = loose["min_piece"] = 0
    loose["earliest_end"] = -NEVER
    packed[RELAXED] = packed[LENIENT]
    packed[RELAXED]["relaxed"], packed[RELAXED]["short_piece"] = 1, 0
    packed[RELAXED]["types"]["min_splits"] = np.minimum(loose["min_splits"], 1)
    return packed


def duty_scale(record: Record) -> float:
    """Roughly what one duty costs: the yardstick for step sizes and penalties."""
    hours = 8 * HOUR * (record["paid"] + record["spread"]) + HOUR * (record["overtime"] + record["travel"])
    changes = record["vehicle_change"] + record["line_change"] + record["point_change"] + record["split"]
    return float(record["types"]["cost"].max() + hours + changes / 2) or 1.0


def _pack_type(record: Record, kind: DutyType, rules: Rules) -> None:
    for name in TYPE.names or ():
        value = getattr(kind, name, 0)
        is_floor = name.startswith(("min_", "earliest_"))
        record[name] = (-NEVER if is_floor else NEVER) if value is None else value
    if kind.max_overtime is not None and kind.overtime_after is not None:
        record["max_work"] = min(record["max_work"], kind.unpaid_allowance + kind.overtime_after + kind.max_overtime)
    record["cost"] = rules.objective.duty + rules.objective.pay * (kind.duty_cost or 0)


def _gaps(rules: Rules) -> dict[str, float]:
    return {
        "change_time": rules.relief.change_time,
        "travel_between": rules.travel.between_points,
        "travel_paid": rules.travel.paid,
        "travel_limit": DAY if rules.travel.limit is None else rules.travel.limit,
        "same_place": rules.sign_on.place == "same-place",
        "around_splits": rules.sign_on.around_splits,
        "split_over": rules.splits.over,
        "split_max": _limit(rules.splits.max_gap),
    }


def _breaks(rules: Rules) -> dict[str, float]:
    driving, meals = rules.driving, rules.meals
    return {
        "max_continuous": _limit(driving.max_continuous),
        "pattern_count": len(driving.breaks),
        "travel_is_break": driving.travel_is_break,
        "layover_share": -1 if driving.layover_share is None else driving.layover_share,
        "layover_min": driving.layover_min,
        "meal_count": len(meals.required),
        "meal_part": meals.min_part,
        "meal_earliest": meals.earliest,
        "meal_latest": _limit(meals.latest),
        "meal_stretch": _limit(meals.max_stretch),
        "meal_split_counts": meals.split_counts,
        "meal_total": max((tier.total for tier in meals.required), default=0),
        "meal_longest": max((tier.longest for tier in meals.required), default=0),
        "unpaid_max": 0 if meals.paid else meals.unpaid_max,
        "unpaid_margin": meals.unpaid_margin,
        "centred_max": 0 if meals.paid else meals.centred_unpaid_max or meals.unpaid_max,
        "centred_margin": meals.centred_margin,
    }


def _widest_limits(types: np.ndarray) -> dict[str, float]:
    """What no duty of any type may pass, and which resources are worth tracking."""
    widest = ("max_spread", "max_work", "max_driving", "max_splits", "max_pieces", "max_piece", "latest_end")
    limits = {name: types[name].max() for name in widest}
    if limits["max_driving"] == NEVER and types["max_driving"].min() < NEVER:
        limits["max_driving"] = NEVER - 1
    return limits | {
        "type_count": len(types),
        "max_work": min(limits["max_work"], limits["max_spread"]),
        "count_pieces": types["max_pieces"].min() < NEVER or types["min_pieces"].max() > 0,
        "short_piece": max(0, types["min_piece"].max()),
        "long_piece": types["max_piece"].min(),
    }


def _weights(rules: Rules) -> dict[str, float]:
    objective, pay = rules.objective, rules.pay
    paid = objective.paid_minute / MINUTE + objective.pay * pay.hourly_rate / HOUR
    return {
        # Idle time is paid time less time with a vehicle.
        "paid": paid + objective.idle_minute / MINUTE,
        "platform": -objective.idle_minute / MINUTE,
        "overtime": paid * pay.overtime_premium + objective.overtime_minute / MINUTE,
        "spread_premium": paid * pay.spread_premium,
        "spread_after": _limit(pay.spread_after),
        "night": paid * pay.night_premium,
        "night_from": pay.night_from,
        "night_length": (pay.night_to - pay.night_from) % DAY,
        "spread": objective.spread_minute / MINUTE,
        "travel": objective.travel_minute / MINUTE,
        "vehicle_change": objective.vehicle_change,
        "line_change": objective.line_change,
        "point_change": objective.point_change,
        "split": objective.split,
    }
