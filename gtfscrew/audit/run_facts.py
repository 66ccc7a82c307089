"""This module measures a run or a standby for the clauses about roster lines."""

import math

from gtfscrew.audit.parts import RunParts, time_between
from gtfscrew.model import Pay, Standby
from gtfscrew.rules.clauses.terms import Condition
from gtfscrew.rules.schema import Rules

_AS_LONG_AS_A_STANDBY = (
    *("work", "paid_work", "base_time", "paid_time", "straight_time"),
    *("on_duty", "on_duty_less_breaks"),
)


def facts_of_run(parts: RunParts, pay: Pay, rules: Rules) -> dict[str, float]:
    """Return the facts of a run that has just been priced."""
    if not rules.run_facts:
        return {}
    straight_time = parts.run.values["work"] - pay.daily_overtime
    parts.describe_run(
        {"paid_time": pay.total, "daily_overtime": pay.daily_overtime, "straight_time": straight_time, "standbys": 0}
    )
    return {
        key: parts.meets(fact, parts.run) if fact.names else parts.value(fact.quantity, parts.run)
        for key, fact in rules.run_facts.items()
    }


def facts_of_standby(standby: Standby, rules: Rules) -> dict[str, float]:
    """Return the facts of a standby, which is time on duty with no pieces, trips, breaks or names."""
    known = dict.fromkeys(_AS_LONG_AS_A_STANDBY, standby.work) | {"spread": standby.end - standby.start}
    known |= {"sign_on": standby.start, "sign_off": standby.end, "standbys": 1}

    def value(fact: Condition) -> float:
        measure = fact.quantity.measure
        if measure and measure.between and measure.each.kind == "span":
            return time_between(standby.start, standby.end, measure.between)
        return known.get(fact.quantity.name, math.inf if measure and measure.combine == "least" else 0)

    return {key: value(fact) for key, fact in rules.run_facts.items()}
