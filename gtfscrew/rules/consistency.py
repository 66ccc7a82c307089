"""This module finds rules that contradict each other, or that no duty could meet."""

from collections.abc import Iterator
from itertools import combinations

from gtfscrew.clock import DAY, HOUR
from gtfscrew.errors import suggest
from gtfscrew.rules.clauses.dated import is_about_lines
from gtfscrew.rules.clauses.scope import ClauseError
from gtfscrew.rules.clauses.sizes import excesses
from gtfscrew.rules.conflicts.day_limits import day_conflicts
from gtfscrew.rules.conflicts.runs import LegalRuns, run_conflicts
from gtfscrew.rules.days import weekdays_of
from gtfscrew.rules.other_work import other_work_contradictions
from gtfscrew.rules.qualifications import qualification_contradictions
from gtfscrew.rules.schema import MOST_TYPES, DutyType, Limits, Rules
from gtfscrew.rules.week import week_contradictions

_ORDERED = [
    ("min_spread", "max_spread"),
    ("min_work", "max_work"),
    ("min_work", "max_spread"),
    ("min_platform", "max_platform"),
    ("min_platform", "max_work"),
    ("min_platform", "max_spread"),
    ("min_pieces", "max_pieces"),
    ("min_piece", "max_piece"),
    ("min_piece", "max_spread"),
    ("min_piece", "max_work"),
    ("min_splits", "max_splits"),
    ("min_count", "max_count"),
    ("min_share", "max_share"),
    ("earliest_start", "latest_start"),
    ("earliest_start", "latest_end"),
    ("earliest_end", "latest_end"),
]


def contradictions(rules: Rules) -> Iterator[str]:
    """Yield a sentence for each contradiction in the rules, naming the keys."""
    types = rules.types
    if not 1 <= len(types) <= MOST_TYPES:
        yield f"duty_types must hold between 1 and {MOST_TYPES} enabled types, not {len(types)}"
        return
    for name, kind in types.items():
        yield from _within_type(rules, name, kind)
    if sum(kind.min_share or 0 for kind in types.values()) > 1 + 1e-9:
        yield "the min_share values of duty_types add up to more than 100%"
    if sum(1 if kind.max_share is None else kind.max_share for kind in types.values()) < 1 - 1e-9:
        yield "the max_share values of duty_types add up to less than 100%"
    yield from _breaks(rules)
    yield from _travel(rules)
    yield from _garage_practice(rules)
    yield from _fleet(rules)
    yield from other_work_contradictions(rules.other_work, rules.depots, rules.day_types)
    yield from qualification_contradictions(rules.qualifications, rules.vehicle_types)
    for name, depot in rules.depots.items():
        if (depot.lat is None) != (depot.lon is None) or (depot.stop is None) == (depot.lat is None):
            yield f"depots.{name} needs either stop, or both lat and lon"
    if rules.sign_on.place == "depot" and not rules.depots:
        yield 'sign_on.place is "depot", but there is no [depots.NAME] table'
    if rules.splits.max_gap is not None and rules.splits.max_gap <= rules.splits.over:
        yield "splits.max_gap must be above splits.over"
    if both := sorted(set(rules.relief.points + rules.relief.mid_trip) & set(rules.relief.exclude)):
        yield f"relief.exclude holds '{both[0]}', which relief.points or relief.mid_trip names"
    if rules.matching.afternoon_from > rules.matching.night_from:
        yield "matching.afternoon_from is after matching.night_from"
    if max(rules.pay.night_from, rules.pay.night_to) > DAY:
        yield "pay.night_from and pay.night_to are times of day, at most 24:00"
    if rules.objective.pay and not rules.pay.hourly_rate:
        yield "objective.pay weighs money, so pay.hourly_rate must be above 0"
    yield from week_contradictions(rules.week, rules.duty_types)
    yield from _clauses(rules)


def _clauses(rules: Rules) -> Iterator[str]:
    try:
        terms = rules.terms
    except ClauseError as error:
        yield str(error)
        return
    yield from excesses(terms)
    for day, days in rules.days.items():
        for name, changes in days.changes.get("clauses", {}).items():
            if is_about_lines(changes) or (name in rules.clauses and is_about_lines(rules.clauses[name].model_dump())):
                fix = f'State it under [clauses], with a condition such as day = "{day}"'
                yield f"days.{day}.clauses.{name}: a clause about roster lines cannot differ by day. {fix}"


def clause_conflicts(rules: Rules) -> Iterator[str]:
    """Yield a sentence for clauses that cannot be met. This takes a search, so it is done only when a file is read."""
    if rules.terms:
        yield from run_conflicts(runs := LegalRuns(rules))
        yield from day_conflicts(rules, runs)


def misleading_settings(rules: Rules) -> Iterator[str]:
    """Yield a sentence for each setting that may not do what it seems to."""
    for one, other in combinations(rules.duty_types, 2):
        if one.lower().removesuffix("s") == other.lower().removesuffix("s"):
            yield f"duty_types.{other} is a type of its own, and does not change duty_types.{one}. Is it misspelt?"
    for key in ("overtime_premium", "spread_premium", "night_premium"):
        if (extra := getattr(rules.pay, key)) > 1 and not any(f" pay.{key} " in each for each in rules.notices):
            yield f'pay.{key} pays that time {1 + extra:g} times over. For time and a half, write "50%".'
    if rules.meals.unpaid_max is None and rules.meals.paid:
        yield 'meals.unpaid_max = "none" has no effect where meals.paid is true. Set that to false for unpaid breaks.'
    for name in rules.types:
        for key in Limits.model_fields:
            if (
                getattr(rules.limits, key) is not None
                and getattr(rules.duty_types[name], key) is not None
                and rules.key_of(name, key) == f"limits.{key}"
            ):
                yield f"duty_types.{name}.{key} has no effect, because limits.{key} is tighter."


def _within_type(rules: Rules, name: str, kind: DutyType) -> Iterator[str]:
    for low, high in _ORDERED:
        least, most = getattr(kind, low), getattr(kind, high)
        if least is not None and most is not None and least > most:
            yield f"{rules.key_of(name, low)} is above {rules.key_of(name, high)}"
    for limit in ("max_spread", "max_work", "max_driving", "max_platform", "max_piece", "max_pieces"):
        if getattr(kind, limit) == 0:
            fix = 'write a time such as "13:00"' if limit == "max_spread" else 'write "none" for no limit'
            yield f"{rules.key_of(name, limit)} is 0, which no duty can meet; {fix}"
    if kind.max_spread is None or kind.max_spread > DAY:
        yield f"{rules.key_of(name, 'max_spread')} must be set, to at most {DAY // HOUR}:00"
    elif kind.min_splits * rules.splits.over >= kind.max_spread:
        yield f"splits.over leaves no room for a '{name}' duty within {rules.key_of(name, 'max_spread')}"
    if kind.max_pieces is not None and kind.min_splits >= kind.max_pieces > 0:
        yield f"{rules.key_of(name, 'min_splits')} needs more pieces than {rules.key_of(name, 'max_pieces')} allows"
    if kind.max_overtime is not None and kind.overtime_after is None:
        yield f"duty_types.{name}.max_overtime needs pay.overtime_after"


def _breaks(rules: Rules) -> Iterator[str]:
    driving, meals = rules.driving, rules.meals
    if driving.max_continuous is None and driving.layover_share is not None:
        yield "driving.layover_share needs driving.max_continuous"
    if driving.max_continuous is not None and not driving.breaks:
        yield "driving.max_continuous needs at least one pattern in driving.breaks"
    if driving.max_continuous == 0 or meals.max_stretch == 0:
        yield 'driving.max_continuous and meals.max_stretch cannot be 0; write "none" for no limit'
    if any(0 in pattern for pattern in driving.breaks) or 0 in (meals.min_part, driving.layover_min):
        yield "driving.breaks, driving.layover_min and meals.min_part must be above 0"
    if meals.latest is not None and meals.earliest > meals.latest:
        yield "meals.earliest is after meals.latest"
    longest_needed = max([meals.min_part] + [tier.longest for tier in meals.required])
    if meals.required and not meals.split_counts and longest_needed > rules.splits.over:
        yield "meals.required asks for a break longer than splits.over, which would be a split"
    if meals.centred_unpaid_max is not None:
        if meals.unpaid_max is None:
            yield 'meals.centred_unpaid_max raises a limit, but meals.unpaid_max is "none". Set both to "none"'
        elif meals.centred_unpaid_max < meals.unpaid_max:
            yield "meals.centred_unpaid_max is below meals.unpaid_max"


def _travel(rules: Rules) -> Iterator[str]:
    travel = rules.travel
    if travel.means and not travel.between_points:
        yield "travel.means needs travel.between_points = true"
    if "car" in travel.means and rules.sign_on.place != "depot":
        yield 'travel.means has "car", which needs sign_on.place = "depot", since the cars are kept there'
    if "car" in travel.means and "ride" in travel.means and not travel.car_places:
        yield 'travel.means has both "car" and "ride", so travel.car_places must say which points get the car'
    if travel.car_places and "car" not in travel.means:
        yield 'travel.car_places needs "car" in travel.means'
    if travel.cars is not None and "car" not in travel.means:
        yield 'travel.cars needs "car" in travel.means. For no limit, write "none"'
    if rules.splits.places and not travel.between_points:
        yield "splits.places needs travel.between_points = true, so that a driver can get there"


def _fleet(rules: Rules) -> Iterator[str]:
    for name, kind in rules.vehicle_types.items():
        for depot in sorted(kind.at_depots.keys() - rules.depots.keys()):
            yield f"vehicle_types.{name}.at_depots: there is no depot '{depot}'. {suggest(depot, rules.depots)}"
        if kind.recharge and kind.range_km is None:
            yield f"vehicle_types.{name}.recharge needs range_km, the distance that it restores"


def _garage_practice(rules: Rules) -> Iterator[str]:
    if rules.vehicles.max_alone and not rules.vehicles.unattended:
        yield "vehicles.max_alone lets a bus stand alone, which vehicles.unattended = false forbids. Keep one"
    if rules.splits.paid_after is None and rules.splits.paid_share != 1:
        yield "splits.paid_share needs splits.paid_after, the time that stays unpaid"
    if rules.preferences.meal_earliest > rules.preferences.meal_latest:
        yield "preferences.meal_earliest is after preferences.meal_latest"
    for key in ("long_stretch_over", "meal_latest", "bus_alone_for"):
        if getattr(rules.preferences, key) == 0:
            yield f"preferences.{key} cannot be 0; to drop a wish, set its price to 0"
    for key, known, noun in (
        ("type_offsets", rules.duty_types, "duty type"),
        ("depot_offsets", rules.depots, "depot"),
        ("day_types", rules.day_types, "table of [day_types] named"),
    ):
        for name in getattr(rules.numbering, key).keys() - known.keys():
            yield f"numbering.{key}: there is no {noun} '{name}'. {suggest(name, known)}"
    for name, days in rules.days.items():
        if days.like and (days.like not in rules.days or rules.days[days.like].like):
            models = [other for other in rules.days if not rules.days[other].like]
            advice = suggest(days.like, models)
            yield f"days.{name}.like: '{days.like}' is no table of [days] with rules of its own. {advice}"
        for kind in days.changes.get("duty_types", {}).keys() - rules.duty_types.keys():
            advice = "A type for these days alone needs its own [duty_types] table, with enabled = false"
            yield f"days.{name}.duty_types: there is no type '{kind}'. {suggest(kind, rules.duty_types)} {advice}"
        for kind, own in days.changes.get("vehicle_types", {}).items():
            if kind not in rules.vehicle_types:
                yield f"days.{name}.vehicle_types: there is no type '{kind}'. {suggest(kind, rules.vehicle_types)}"
            elif isinstance(own, dict) and (fixed := sorted(own.keys() - {"count", "at_depots"})):
                yield f"days.{name}.vehicle_types.{kind}.{fixed[0]} cannot differ by day. Only count and at_depots can"
        if not days.dates and not weekdays_of(name, days) and name not in rules.day_types:
            yield (
                f'days.{name} needs weekdays = "Sat Sun" or dates = [2027-12-25], to say when it holds, '
                "or else the name of a table of [day_types]"
            )
    for name, named in rules.day_types.items():
        if yearly := [date for date in named.dates if not date.isdecimal()]:
            yield f"day_types.{name}.dates has {yearly[0]}, which needs a year. Write it as 2027-01-05"
