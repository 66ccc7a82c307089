"""Seeded random clauses about roster lines, which between them use every part, quantity and effect."""

from gtfscrew.rules.clauses.line_quantities import LINE_QUANTITIES

NAMES = {
    "line_type": ["full", "short", "extraboard"],
    "day": ["Sunday", "Mon-Wed", "holiday", "Sat"],
    "type": ["straight", "split"],
    "routes": ["1", "2"],
    "start_place": ["A", "B"],
    "end_place": ["A", "B"],
}
RUN_DEFINITIONS = {
    "night": {"each": "run", "total": "on_duty", "between": "20:00 to 6:00"},
    "long_gaps": {"each": "gap", "when": {"length": "over 20 min"}},
}
_OF_RUNS = {"night": "hours", "long_gaps": "count"}
_PERIODS = [{"weeks": 2}, {"weeks": 3, "periods": "fixed"}, {"weeks": 5}, {"days": 3}, {"days": 10}, {"days": 17}]
_EFFECTS = ("forbid", "require", "pay", "pay", "guarantee", "dislike", "limit")


class RandomClauses:
    def __init__(self, rng):
        self.rng, self.definitions, self.units = rng, dict(RUN_DEFINITIONS), {}
        for number, each in enumerate(("run", "working day", "rest", "day off", "week")):
            table, unit = {"each": each, "when": self.test(each), "unless": self.test(each, 0.3)}, "count"
            if rng.random() < 0.6:
                name, unit = self.number(each)
                table[rng.choice(["total", "most"])] = name
            self.definitions[f"own_{number}"] = table
            self.units[f"own_{number}"] = (each, unit)

    def quantities(self, part):
        own = {name: each.unit for name, each in LINE_QUANTITIES[part].items()}
        if part in ("week", "line", "period"):
            own |= {name: unit for name, (each, unit) in self.units.items() if each != "week"}
        sides = {"rest": ("previous_", "next_"), "day off": ()}.get(part, ("",))
        own |= {side + name: unit for name, unit in _OF_RUNS.items() for side in sides}
        return {name: unit for name, unit in own.items() if unit != "names" or _bare(name) in NAMES}

    def quantity(self, part):
        """Half the draws are among the quantities that no run has, since those are few and each has its own code."""
        own = self.quantities(part)
        rare = [name for name in own if _bare(name).removesuffix("_per_week") not in LINE_QUANTITIES["run"]]
        rare += [name for name in own if _bare(name) in list(LINE_QUANTITIES["run"])[-7:]]
        name = self.rng.choice(rare if self.rng.random() < 0.6 else list(own))
        return name, own[name]

    def number(self, part):
        while True:
            name, unit = self.quantity(part)
            if unit != "names" and "shortest" not in name and "earliest" not in name:
                return name, unit

    def figure(self, unit):
        if unit == "count":
            return self.rng.choice([0, 1, 1, 2, 2, 3, 4, 5, 9])
        hours = [5, 8, 13, 18, 23] if unit == "clock" else [0, 1, 4, 7, 8, 12, 16, 30, 40, 70]
        return f"{self.rng.choice(hours)}:{self.rng.choice(['00', '00', '30'])}"

    def test(self, part, chance=0.7):
        def condition():
            name, unit = self.quantity(part)
            if unit == "names":
                return name, self.rng.sample(NAMES[_bare(name)], self.rng.choice([1, 1, 2]))
            way = self.rng.choice(["over", "under", "at least", "at most", "at least", "at most", "exactly"])
            return name, f"{way} {self.figure(unit)}"

        if self.rng.random() > chance:
            return "none"
        return [dict(condition() for _ in range(self.rng.choice([1, 1, 2]))) for _ in range(self.rng.choice([1, 1, 2]))]

    def amount(self, part, key):
        rng, is_money = self.rng, self.rng.random() < 0.4
        if rng.random() < 0.2:
            return {key: "$7.35" if is_money else "25 min"}
        of, unit = self.number(part)
        rates = {True: ("$0.35 each", "7 min each"), False: ("$1.15 an hour", "35%")}[unit == "count"]
        table = {"of": of, key: rates[not is_money], rng.choice(["over", "under"]): self.figure(unit)}
        if key == "pay" and rng.random() < 0.3:
            overs, is_flat = (1, 3) if unit == "count" else ("7:00", "30:00"), rng.random() < 0.5
            prices = ("10 min", "1:00") if is_flat else (rates[1], "9 min each" if unit == "count" else "100%")
            table, is_money = (
                {"of": of, "tiers": [{"over": a, "pay": b} for a, b in zip(overs, prices, strict=True)]},
                False,
            )
        extras = {"round_pay": f"{rng.choice(['up to', 'down to', 'nearest'])} {'$0.25' if is_money else '5 min'}"}
        extras |= {"cap": "$20.00" if is_money else "3:00"} | ({} if unit == "count" else {"round": "up to 15 min"})
        return table | {key: value for key, value in extras.items() if rng.random() < 0.3}

    def clause(self):
        rng, effect = self.rng, self.rng.choice(_EFFECTS)
        parts = ["working day", "rest", "day off", "week", "period", *["line"] * (effect not in ("pay", "guarantee"))]
        part = {"limit": "line", "guarantee": rng.choice(["week", "period", "working day"])}.get(effect) or rng.choice(
            parts
        )
        table = {"each": part, "when": self.test(part), "unless": self.test(part, 0.2)}
        table["among"] = self.test(part if part in ("line", "period") else "week", 0.2)
        if part == "period":
            table |= rng.choice(_PERIODS[: 3 if effect in ("pay", "guarantee") else None])
            table["unless"] = (
                {"own_4": f"over {self.figure(self.units['own_4'][1])}"} if table.get("weeks") == 2 else table["unless"]
            )
        if effect in ("forbid", "require"):
            return table | (
                {"require": self.test(part, 1)} if effect == "require" else {"forbid": True, "when": self.test(part, 1)}
            )
        if effect == "guarantee":
            return table | {"guarantee": rng.choice(["8:00", "38:00", "75:00"])}
        if effect == "limit":
            of, unit = self.number(part)
            bound = {of: f"{rng.choice(['at most', 'at least'])} {self.figure(unit)}"}
            return table | rng.choice([{"at_most": 2}, {"at_least": "40%"}, {"average": bound}, {"total": bound}])
        table |= self.amount(part, effect)
        if effect == "pay" and part != "period" and rng.random() < 0.7:
            towards = "none" if "$" in str(table) else rng.choice(["none", "guarantee", "overtime"])
            table |= {"counts_towards": towards, "greater_of": rng.choice([f"rivals_{towards}", "none"])}
        return table


def _bare(name):
    return name.removeprefix("previous_").removeprefix("next_")
