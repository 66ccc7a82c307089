"""Rules, packed into the record that the kernel reads."""

import numpy as np

from gtfscrew.clock import DAY, HOUR, MINUTE
from gtfscrew.compiling.layout import Record
from gtfscrew.kernel.clauses.packing import add_clauses
from gtfscrew.kernel.records import NEVER, RULES, TYPE
from gtfscrew.rules.schema import MOST_PARTS, PREFERENCES, DutyType, Rules

EXACT, LENIENT, RELAXED = range(3)
"""The rules are packed in three forms.

EXACT is as written. LENIENT has no minimums, and needs no way from or to the depot, for duties that are still being
assembled. RELAXED is weakened as far as the proof of a bound needs.
"""

_DUTIES_AN_ILLEGAL_TASK = 30
"""Each task of an illegal duty costs the solver as much as this many ordinary duties."""


def _limit(value: int | None) -> int:
    return NEVER if value is None else value


def pack_rules(rules: Rules) -> np.ndarray:
    packed = np.zeros(3, RULES)
    record = packed[EXACT]
    for number, kind in enumerate(rules.types.values()):
        _pack_type(record["types"][number], kind, rules)
    for values in (
        _gaps(rules),
        _breaks(rules),
        _widest_limits(record["types"][: len(rules.types)]),
        _weights(rules),
        _preferences(rules),
    ):
        for name, value in values.items():
            record[name] = value
    for number, pattern in enumerate(rules.driving.breaks):
        record["pattern_length"][number] = len(pattern)
        record["pattern_parts"][number * MOST_PARTS :][: len(pattern)] = pattern
    for number, tier in enumerate(sorted(rules.meals.required, key=lambda tier: tier.over)):
        for name in ("over", "total", "longest"):
            record[f"tier_{name}"][number] = getattr(tier, name)
    record["centred_length"] = max(record["tier_longest"][0], record["meal_part"])
    _choose_what_to_track(record)
    add_clauses(record, rules)
    if rules.deadhead.paid and all(
        kind["max_driving"] >= kind["max_work"] for kind in record["types"][: len(rules.types)]
    ):
        record["max_driving"] = NEVER  # Driving is part of work, so it need not be counted apart.
    record["illegal_cost"] = _DUTIES_AN_ILLEGAL_TASK * duty_scale(record)
    record["unreachable_cost"] = duty_scale(record)

    packed[LENIENT] = record
    packed[LENIENT]["lenient"], loose = 1, packed[LENIENT]["types"]
    loose["min_spread"] = loose["min_work"] = loose["min_piece"] = 0
    loose["earliest_end"] = -NEVER
    packed[RELAXED] = record
    packed[RELAXED]["relaxed"], weak = 1, packed[RELAXED]["types"]
    weak["min_splits"] = np.minimum(weak["min_splits"], 1)
    if record["same_place"]:
        # A merged label no longer knows its way home, so it knows only the earliest that it could end.
        weak["min_spread"] = weak["min_work"] = weak["earliest_end"] = -NEVER
    return packed


def _choose_what_to_track(record: Record) -> None:
    """Work out for how long a label must remember its start and its piece's start, and how many pieces to count."""
    types = record["types"][: record["type_count"]]
    horizons = [record["meal_earliest"], types["min_spread"].max()]
    if record["centred_max"]:
        horizons.append(record["unpaid_margin"])
    if record["centred_max"] > record["unpaid_max"]:
        horizons.append(record["centred_margin"])
    if record["mistimed_meal"]:
        horizons.append(record["preferred_meal_from"])
    record["start_matters_for"], record["start_matters_after"] = max(horizons), types["latest_start"].min()
    if record["meal_stretch"] <= record["long_stretch_over"]:
        record["long_stretch"] = 0
    record["piece_long_enough"] = max(record["min_piece"], record["short_piece_under"] if record["short_piece"] else 0)
    counts = [most + 1 for most in types["max_pieces"] if most < NEVER]
    record["pieces_counted"] = max([*counts, record["extra_piece_over"] if record["extra_piece"] else 0])


def duty_scale(record: Record) -> float:
    """Return roughly what one duty costs. Step sizes and penalties are measured in this."""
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
        "change_lost": 0 if rules.relief.change_is_break else rules.relief.change_time,
        "move_time": rules.relief.move_time,
        "travel_between": rules.travel.between_points,
        "travel_paid": rules.travel.paid,
        "travel_limit": DAY if rules.travel.limit is None else rules.travel.limit,
        "travel_margin": rules.travel.margin,
        "empty_paid": rules.deadhead.paid,
        "same_place": rules.sign_on.place == "same-place",
        "own_depot": rules.sign_on.place == "depot",
        "has_depots": bool(rules.depots),
        "signs_at_place": rules.signs_on_at_split_place,
        "spare_outings": rules.limits.spare_short_outings,
        "around_splits": rules.sign_on.around_splits,
        "split_over": rules.splits.over,
        "split_max": _limit(rules.splits.max_gap),
    }


def _breaks(rules: Rules) -> dict[str, float]:
    driving, meals = rules.driving, rules.meals
    # A break that is always unpaid is time off at once, so nothing is left to settle when the duty closes.
    is_settled = meals.paid or meals.are_always_unpaid
    longest_spread = max(kind.max_spread or DAY for kind in rules.types.values())
    unpaid_max = longest_spread if meals.unpaid_max is None else meals.unpaid_max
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
        "breaks_unpaid": meals.are_always_unpaid,
        "unpaid_max": 0 if is_settled else unpaid_max,
        "unpaid_margin": meals.unpaid_margin,
        "centred_max": 0 if is_settled else meals.centred_unpaid_max or unpaid_max,
        "centred_margin": meals.centred_margin,
    }


def _widest_limits(types: np.ndarray) -> dict[str, float]:
    """Return what no duty of any type may pass, which also says which resources are worth tracking."""
    most = ("max_spread", "max_work", "max_driving", "max_splits", "max_pieces", "max_piece")
    limits = {name: types[name].max() for name in (*most, "latest_end")}
    if limits["max_driving"] == NEVER and types["max_driving"].min() < NEVER:
        limits["max_driving"] = NEVER - 1
    # Beyond the highest of the types' minimums, more makes no difference.
    limits |= {name: max(0, types[name].max()) for name in ("min_work", "min_piece")}
    return limits | {
        "type_count": len(types),
        "max_work": min(limits["max_work"], limits["max_spread"]),
        "long_piece": types["max_piece"].min(),
    }


def _preferences(rules: Rules) -> dict[str, float]:
    preferences = rules.preferences
    same = ("short_piece_under", "extra_piece_over", "long_stretch_over", "tight_change_under", "late_split_after")
    return {
        **{preference: rules.price_of(preference) for preference in PREFERENCES},
        **{name: getattr(preferences, name) for name in same},
        "bus_alone_for": preferences.bus_alone_for,
        "preferred_meal_from": preferences.meal_earliest,
        "preferred_meal_by": preferences.meal_latest,
    }


def _weights(rules: Rules) -> dict[str, float]:
    objective, pay = rules.objective, rules.pay
    paid = objective.paid_minute / MINUTE + objective.pay * pay.hourly_rate / HOUR
    return {
        # Idle time is paid time less time with a vehicle.
        "paid": paid * (1 + pay.day_premium) + objective.idle_minute / MINUTE,
        "premium": paid,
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
