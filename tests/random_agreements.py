"""Random agreements, drawn from the table of quantities so that a new quantity is tested without a word here."""

import random
from contextlib import suppress
from dataclasses import replace

from gtfscrew import InputError
from gtfscrew.model import Trip
from gtfscrew.rules.clauses.quantities import ENDS_A_STRETCH, PARTS_WITHIN, QUANTITIES
from gtfscrew.rules.files import load_rules
from tests.helpers import random_tasks, rule_sets, with_other_work

BASES = [rules for rules in rule_sets().values() if rules.pay.hourly_rate]
_MINUTES = {"hours": (60, 420, 30), "minutes": (5, 75, 5), "clock": (360, 1080, 30)}
_NAMES = {
    "routes": ["r", "s", "t"],
    "bus_type": ["long", "short"],
    "activity": ["standby"],
    "depot": ["D"],
    "kind": ["wait", "break", "split"],
    "type": ["straight", "split", "tripper"],
    **{place: ["A", "B", "any depot"] for place in ("place", "start_place", "end_place")},
}


def tasks_with_routes(seed, blocks, each, minutes):
    """Blocks on three routes and two types of bus, with some reliefs in the middle of a trip."""
    rng, tasks, last_of_block = random.Random(seed), [], {}
    for task in random_tasks(seed, blocks, each, minutes):
        legs = [_on_route(leg, rng.choice("rrst")) if leg.kind == "trip" else leg for leg in task.legs]
        before = tasks[last_of_block[task.block]] if task.block in last_of_block else None
        if before and before.end == task.start and legs[0].trip:
            legs[0] = replace(legs[0], trip=before.legs[-1].trip, starts_mid_trip=True)
            ending = replace(before.legs[-1], ends_mid_trip=True)
            tasks[last_of_block[task.block]] = replace(before, legs=(*before.legs[:-1], ending))
        last_of_block[task.block] = len(tasks)
        tasks.append(replace(task, legs=tuple(legs), vehicle_type="long" if task.block == "0" else "short"))
    return with_other_work(tasks, seed) if seed % 2 and blocks > 2 else tasks


def _on_route(leg, route):
    return replace(leg, trip=Trip("trip", "trip", route, "", "", leg.start, leg.end, leg.start_stop, leg.end_stop))


def _figure(rng, unit):
    if unit == "count":
        return rng.randrange(1, 4)
    return "{}:{:02d}".format(*divmod(rng.randrange(*_MINUTES[unit]), 60))


def _condition(rng, name, unit):
    if unit == "names":
        return rng.sample(_NAMES[name], rng.randint(1, max(1, len(_NAMES[name]) - 1)))
    if unit == "count" and rng.random() < 0.4:
        return rng.randrange(3)
    if rng.random() < 0.2:
        low, high = sorted((_figure(rng, unit), _figure(rng, unit)), key=lambda figure: str(figure).zfill(5))
        return f"{low} to {high}"
    words = ["after", "before", "at or after"] if unit == "clock" else ["over", "under", "at least", "at most"]
    return f"{rng.choice(words)} {_figure(rng, unit)}"


class _Drawn:
    def __init__(self, rng):
        self.rng, self.definitions, self.defined = rng, {}, []

    def units(self, part):
        """The unit of each quantity of a part, which is given as the keys that choose it."""
        kind = "stretch between layovers" if part.get("ends_at") == "layover" else part["each"]
        own = {name: each.unit for name, each in QUANTITIES[kind].items() if each.unit != "names" or name in _NAMES}
        within = ("trip", "layover") if kind != part["each"] else PARTS_WITHIN[kind]
        return own | {name: unit for name, unit, each in self.defined if each in within}

    def test(self, units):
        rng = self.rng
        names = [*units, *(name for name in units if name in self.definitions for _ in range(6))]
        tables = [rng.sample(names, rng.choice([1, 1, 2])) for _ in range(rng.choice([1, 1, 1, 2]))]
        return [{name: _condition(rng, name, units[name]) for name in table} for table in tables]

    def chosen_part(self, kinds):
        rng = self.rng
        part = {"each": rng.choice(kinds)}
        if part["each"] == "stretch" and rng.random() < 0.7:
            part["ends_at"] = rng.choice(["gap", "break", "split", "layover"])
            units = self.units({"each": part["ends_at"]})
            part["ends_when"] = self.test({name: units[name] for name in ENDS_A_STRETCH if name in units})
        return part | {key: self.test(self.units(part)) for key in ("when", "unless") if rng.random() < 0.8 / len(part)}

    def quantity(self, part, *units):
        return self.rng.choice([(name, unit) for name, unit in self.units(part).items() if unit in units])

    def define(self, name):
        part = self.chosen_part(PARTS_WITHIN["run"])
        of, unit = self.quantity(part, "hours", "minutes", "count")
        way = self.rng.choice(["total", "most", "least", None])
        self.definitions[name] = part | ({way: of} if way else {})
        self.defined.append((name, unit if way else "count", part["each"]))

    def amount(self, part, key):
        rng = self.rng
        of, unit = self.quantity(part, "hours", "minutes", "count")
        rate = rng.choice(["$0.50 each", "5 min each"] if unit == "count" else ["50%", "$2.25 an hour"])
        forms = [
            {key: rng.choice(["20 min", "$4.00"])},
            {key: rate, "of": of, "over": _figure(rng, unit)},
            {key: rate, "of": of, "under": _figure(rng, unit), "cap": "$6.00" if "$" in rate else "25 min"},
            {key: "$3.00", "of": of, "over": _figure(rng, unit)},
        ]
        if unit != "count":
            forms.append({key: rate, "of": of, "round": rng.choice(["up to 15 min", "nearest 10 min"])})
            timed = "on_duty" if "on_duty" in self.units(part) else "length"
            forms.append({key: "$1.10 an hour", "of": timed, "between": "14:00 to 7:00", "round_pay": "nearest $0.05"})
        if key == "pay" and unit == "hours":
            forms.append({"of": of, "tiers": [{"over": "2:00", "pay": "50%"}, {"over": "4:00", "pay": "100%"}]})
        return rng.choice(forms)

    def clause(self, effect):
        rng = self.rng
        part = self.chosen_part(["run"] * 6 + list(PARTS_WITHIN["run"]))
        if rng.random() < 0.25:
            part["among"] = self.test(self.units({"each": "run"}))
        if effect == "forbid":
            return part | {"forbid": True, "when": [self.test(self.units(part))[0] | self.test(self.units(part))[0]]}
        if effect == "require":
            return part | {"require": self.test(self.units(part)) + self.test(self.units(part))}
        if effect == "guarantee":
            return part | {"guarantee": _figure(rng, "hours")}
        if effect == "limit":
            of, unit = self.quantity({"each": "run"}, "hours", "minutes", "count")
            bound = {of: f"{rng.choice(['at most', 'at least'])} {_figure(rng, unit)}"}
            limits = [{"at_most": 2}, {"at_least": 1}, {"at_most": "1/3"}, {"at_least": "25%"}]
            return part | rng.choice([*limits, {"average": bound}, {"total": bound}])
        ways = [{}, {}, {"greater_of": "some"}, {"counts_towards": "guarantee"}, {"counts_towards": "overtime"}]
        return part | self.amount(part, effect) | (rng.choice(ways) if effect == "pay" else {})


def random_agreement(seed, size=6):
    """One of the usual sets of rules with some clauses. Those that the rules refuse are drawn again."""
    rng = random.Random(seed)
    rules, drawn = BASES[seed % len(BASES)], _Drawn(rng)
    effects = ["pay"] * 5 + ["dislike", "guarantee", "forbid", "require", "limit", "limit"]
    while len(rules.clauses) < size:
        name = f"own_{len(rules.clauses)}"
        drawn.definitions.pop(f"{name}_figure", None)
        drawn.defined = [each for each in drawn.defined if each[0] in drawn.definitions]
        if rng.random() < 0.5:
            drawn.define(f"{name}_figure")
        with suppress(InputError):
            added = {"clauses": {name: drawn.clause(rng.choice(effects))}, "definitions": drawn.definitions}
            rules = load_rules(rules, added)
    return rules
