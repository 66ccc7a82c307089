"""This module puts each key of the rules, and its value, in a scheduler's words."""

from gtfscrew.clock import MINUTE, parse_duration, short_time

_LIMITS = {
    "min_spread": "shortest spread",
    "max_spread": "longest spread",
    "min_work": "least work",
    "max_work": "most work",
    "max_driving": "most driving",
    "min_platform": "least platform time",
    "max_platform": "most platform time",
    "min_pieces": "fewest pieces",
    "max_pieces": "most pieces",
    "min_piece": "shortest piece",
    "max_piece": "longest piece",
    "earliest_start": "earliest sign-on",
    "latest_start": "latest sign-on",
    "earliest_end": "earliest sign-off",
    "latest_end": "latest sign-off",
}
_PAY_TERMS = {"guarantee": "guaranteed time", "overtime_after": "overtime after", "duty_cost": "fixed cost of a duty"}
_ESTIMATES = {
    "speed": "speed, km/h",
    "detour": "detour factor",
    "limit": "longest",
    "paid": "paid",
    "times": "known times",
}
_CHANGES = {
    "vehicle_change": "a change of bus",
    "line_change": "a change of route",
    "point_change": "a change of place",
}

LABELS: dict[str, tuple[str, dict[str, str]]] = {
    "select": ("Planned", {"agencies": "agencies", "routes": "routes", "modes": "modes"}),
    "blocks": ("Built and re-linked blocks", {
        "rebuild": "ignore the feed's", "min_layover": "least layover", "max_deadhead": "longest deadhead",
        "interlining": "may mix routes", "extra_buses": "extra buses allowed", "bus_price": "price of a bus",
        "empty_km_price": "price of an empty km", "changed_link_price": "price of a changed link",
    }),
    "relief": ("Reliefs", {
        "radius": "width of a point, m", "min_layover": "least layover", "points": "only at", "exclude": "never at",
        "mid_trip": "also in mid-trip at", "change_time": "time to change bus",
        "change_is_break": "changing bus counts as break", "move_time": "time to move the bus",
    }),
    "lines": ("Routes", {"groups": "sharing drivers"}),
    "vehicles": ("Buses on the road", {
        "garage_after": "go to the garage for gaps over", "unattended": "may be left alone",
        "unattended_at": "may always be left at", "max_alone": "longest alone", "pre_trip": "pre-trip check",
        "post_trip": "post-trip check",
    }),
    "depots": ("Depot {name}", {
        "stop": "stop", "lat": "latitude", "lon": "longitude", "routes": "routes", "sign_on": "sign-on time",
        "sign_off": "sign-off time", "capacity": "places for buses",
    }),
    "vehicle_types": ("Vehicle type {name}", {
        "routes": "routes", "count": "number in all", "at_depots": "number at each depot", "range_km": "range, km",
        "recharge": "time to recharge",
    }),
    "qualifications": ("Qualification {name}", {
        "routes": "routes", "vehicle_types": "vehicle types", "activities": "work without a bus",
        "drivers": "drivers who hold it",
    }),
    "deadhead": ("Deadheads", _ESTIMATES),
    "travel": ("Travel", _ESTIMATES | {
        "between_points": "allowed between points", "margin": "margin after it", "means": "by",
        "walk_speed": "walking speed, km/h", "max_walk": "longest walk", "car_places": "relief car to",
        "cars": "relief cars",
    }),
    "other_work": ("Work without a bus", {"rows": "table"}),
    "sign_on": ("Signing on and off", {
        "place": "where", "depot_start": "on at a depot", "depot_end": "off at a depot", "street_start": "on elsewhere",
        "street_end": "off elsewhere", "around_splits": "also around a split",
    }),
    "places": ("Times at {name}", {
        "stops": "stops", "sign_on": "sign-on time", "sign_off": "sign-off time",
        "not_break": "part of a pause that is no break",
    }),
    "splits": ("Splits", {
        "over": "any gap over", "max_gap": "longest", "places": "spent at", "paid_after": "paid after",
        "paid_share": "rate of that pay",
    }),
    "driving": ("Driving", {
        "max_continuous": "longest without a break", "breaks": "breaks that count",
        "travel_is_break": "travel is a break",
        "layover_share": "share of layovers in place of breaks", "layover_min": "shortest layover that counts",
    }),
    "meals": ("Meal breaks", {
        "required": "required", "min_part": "shortest", "earliest": "earliest", "latest": "latest",
        "max_stretch": "longest stretch without one", "places": "taken at", "split_counts": "a split counts",
        "paid": "paid", "unpaid_max": "most unpaid", "unpaid_margin": "paid this near sign-on or sign-off",
        "centred_unpaid_max": "most unpaid if central", "centred_margin": "central this far from both ends",
        "not_break": "part of a pause that is no break",
    }),
    "limits": ("Every duty", _LIMITS | {"spare_short_outings": "a short outing may be a piece"}),
    "duty_types": ("Duties of type {name}", _LIMITS | _PAY_TERMS | {
        "enabled": "allowed", "min_splits": "fewest splits", "max_splits": "most splits", "needs_meal": "need a meal",
        "min_count": "least number", "max_count": "greatest number", "min_share": "least share",
        "max_share": "greatest share", "max_overtime": "most overtime", "unpaid_allowance": "unpaid time",
    }),
    "pay": ("Pay", _PAY_TERMS | {
        "hourly_rate": "hourly rate", "overtime_premium": "overtime premium", "spread_after": "spread premium after",
        "spread_premium": "spread premium", "night_from": "night begins", "night_to": "night ends",
        "night_premium": "night premium", "day_premium": "premium for the day",
        "round_each_run": "rounding of each run to the cent",
    }),
    "objective": ("Weight in the cost", _CHANGES | {
        "pay": "pay", "paid_minute": "a paid minute", "duty": "a duty", "overtime_minute": "a minute of overtime",
        "idle_minute": "an idle minute", "spread_minute": "a minute of spread", "travel_minute": "a minute of travel",
        "split": "a split", "missing_break_minute": "a minute of missing break", "excess_duty": "a duty over its quota",
    }),
    "preferences": ("Preferences", {
        "short_piece": "price of a short piece", "short_piece_under": "a piece is short under",
        "extra_piece": "price of an extra piece", "extra_piece_over": "pieces are extra beyond",
        "long_stretch": "price of a long stretch", "long_stretch_over": "a stretch is long over",
        "mistimed_meal": "price of an early or late meal", "meal_earliest": "a meal is early before",
        "meal_latest": "a meal is late after", "bus_alone": "price of a bus left alone",
        "bus_alone_for": "a bus counts as left after", "tight_change": "price of a tight change",
        "tight_change_under": "a change is tight under", "split_away": "price of a split away from the depot",
        "late_split": "price of a split ending late", "late_split_after": "a split ends late after",
    }),
    "numbering": ("Run numbers", {
        "first": "first", "saturday": "first on Saturday", "sunday": "first on Sunday",
        "day_types": "first on day type", "type_offsets": "added for type", "depot_offsets": "added for depot",
    }),
    "day_types": ("Day type {name}", {"dates": "dates"}),
    "days": ("On {name}", {"weekdays": "days of the week", "dates": "dates", "like": "with the rules of"}),
    "matching": ("Matching", _CHANGES | {
        "alpha": "weight of a pair", "overtime_minute": "a minute of overtime", "afternoon_from": "afternoon begins",
        "night_from": "night begins", "variants": "variants",
    }),
    "recut": ("Re-cutting", {"keep_bonus": "worth of keeping a run"}),
    "check": ("Others' runs", {"driving_jobs": "jobs that drive"}),
    "week": ("The week", {
        "max_days": "most days", "days_off_together": "days off in a row", "min_rest": "least rest between duties",
        "min_weekly_rest": "least weekly rest", "max_work": "most work", "max_driving": "most driving",
        "guarantee": "guaranteed time", "overtime_after": "overtime after", "overtime_premium": "overtime premium",
        "max_days_in_row": "most days in a row", "max_between_weekly_rests": "most time between weekly rests",
        "rolling": "rolling limits", "reduced_rest": "least reduced rest", "reduced_rests": "most reduced rests",
        "rota": "most lines in a rota", "extraboard_count": "extraboard lines",
        "extraboard_share": "share of extraboard lines", "extraboard_time": "length of a standby",
        "vacation_limit": "most drivers on vacation in a week",
        "vacation_limits": "most on vacation in particular weeks",
        "changed_run": "price of another weekday run", "mixed_splits": "price of splits among straights",
        "start_swing": "price of a swing in start time", "start_swing_over": "starts swing if apart by over",
        "short_rest": "price of a short rest", "short_rest_under": "a rest is short under",
        "extra_line": "price of a line beyond the fewest",
    }),
    "line_types": ("Lines of type {name}", {
        "enabled": "allowed", "duty_types": "duty types", "excluded_types": "duty types left out",
        "part_time": "part-time", "min_days": "fewest days", "max_days": "most days",
        "fill_with_standby": "standbys fill a short line",
        "days_off_together": "days off in a row", "max_work": "most work", "guarantee": "guaranteed time",
        "overtime_after": "overtime after", "min_count": "least number", "max_count": "greatest number",
        "min_share": "least share", "max_share": "greatest share", "rota": "most lines in a rota",
    }),
}  # fmt: skip

COLUMN_LABELS = {
    "over": "Work over", "total": "Breaks in all", "longest": "One of at least",
    "days": "Days", "work": "Work", "driving": "Driving",
    "anchor": "Anchor", "periods": "Periods", "gamma": "Gamma", "vehicle_first": "Same bus first",
    "origin": "From", "destination": "To", "time": "Time",
    "activity": "Activity", "place": "Place", "end_place": "End place", "start": "Start", "end": "End",
    "except_days": "Except on", "people": "People", "depot": "Depot", "route": "Route", "divide_every": "Divide every",
}  # fmt: skip
"""These head the columns of the keys that hold a list of tables."""
PLAIN_COLUMNS = {
    "groups": ("Routes, with commas between",),
    "breaks": ("A break, or its parts with commas between",),
    "at_depots": ("Depot", "Buses"),
    "day_types": ("Day type", "First number"),
    "type_offsets": ("Duty type", "Added"),
    "depot_offsets": ("Depot", "Added"),
    "vacation_limits": ("A date in the week", "Most on vacation"),
}
"""These head the columns of the keys that hold a list of lists, or figures by name."""


def label_of(path: tuple[str, ...]) -> str:
    """Return a key's label, such as 'Duties of type split: greatest share' for duty_types.split.max_share."""
    section, *rest = path
    if section in ("clauses", "definitions"):
        # The keys of a clause are a scheduler's words already.
        return f"{section[:-1].capitalize()} {rest[0]}: {', '.join(rest[1:]).replace('_', ' ')}"
    title, keys = LABELS[section]
    if "{name}" in title:
        title = title.format(name=rest.pop(0))
    if rest[0] not in keys:
        inner = label_of(tuple(rest))
        return f"{title}, {inner[0].lower()}{inner[1:]}"
    return " ".join([f"{title}: {keys[rest[0]]}", *rest[1:]])


def value_in_words(key: str, value: object) -> str:
    """Return a key's value in words. `value` is as a rules file has it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{100 * value:.10g}%" if key.endswith(("_share", "_premium", "_bonus")) else f"{value:,.10g}"
    if isinstance(value, dict):
        return (
            _meal_in_words(value) if key == "required" else ", ".join(f"{name} {each}" for name, each in value.items())
        )
    if isinstance(value, list):
        if key == "times" and value:
            return f"{len(value):,}, of {short_time(sum(parse_duration(row[-1]) for row in value))} in all"
        inner = " + " if key == "breaks" else " "
        parts = [inner.join(map(str, each)) if isinstance(each, list) else value_in_words(key, each) for each in value]
        return (" or " if key == "breaks" else ", ").join(parts) or "-"
    return str(value)


def _meal_in_words(tier: dict[str, object]) -> str:
    total, longest = (parse_duration(tier.get(key, 0)) // MINUTE for key in ("total", "longest"))
    text = f"{total} min after {tier.get('over')} of work"
    return f"{text}, {longest} at once" if longest else text
