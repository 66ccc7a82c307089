"""This module works out the figures for a plan's buses, and what re-linking saved."""

from __future__ import annotations

from dataclasses import asdict
from typing import Any

from gtfscrew.buses.counts import buses_for, cost_of_buses, empty_metres_of, peaks_of
from gtfscrew.clock import minutes
from gtfscrew.cut.relink.placements import crew_figures
from gtfscrew.model import CrewFigures, Cut, Relinking
from gtfscrew.rules.schema import Rules

_SAVED = ("duties", "paid_hours", "money", "line_changes", "cost", "buses", "empty_km", "total_cost")


def km(metres: float) -> float:
    return round(metres / 1000, 1)


def bus_figures(cut: Cut, rules: Rules) -> dict[str, Any]:
    """Return the figures about buses for one day of summary.json."""
    blocks, peaks = cut.work.blocks, peaks_of(cut.work.blocks)
    return {
        "buses": sum(peak.buses for peak in peaks.values()),
        "bus_pools": [{**pool._asdict(), "buses": peak.buses} for pool, peak in peaks.items()],
        "km": km(sum(outing.metres for block in blocks for outing in block.outings)),
        "empty_km": km(empty_metres_of(blocks)),
        "relinking": _savings(cut, cut.relinking, rules) if cut.relinking else None,
    }


def _savings(cut: Cut, before: Relinking, rules: Rules) -> dict[str, Any]:
    def side(crew: CrewFigures | None, buses: int, empty_metres: int, links: int) -> dict[str, Any]:
        figures: dict[str, Any] = dict.fromkeys((*_SAVED, "lower_bound")) | (asdict(crew) if crew else {})
        total = round(crew.cost + cost_of_buses(buses, empty_metres, links, rules), 2) if crew else None
        money = figures["money"] if rules.pay.hourly_rate else None
        return figures | {"money": money, "buses": buses, "empty_km": km(empty_metres), "total_cost": total}

    blocks, priced = cut.work.blocks, sum(link.is_priced for link in before.links)
    fixed = side(before.crew, before.buses, before.empty_metres, 0)
    chosen = side(crew_figures(cut), buses_for(blocks), empty_metres_of(blocks), priced)
    saved = {key: None if fixed[key] is None else round(fixed[key] - chosen[key], 2) for key in _SAVED}
    layovers = [link.layover for link in before.links if link.layover is not None]
    shortest = minutes(min(layovers)) if layovers else None
    return {
        "changed_links": len(before.links),
        "shortest_new_layover": shortest,
        "fixed": fixed,
        "chosen": chosen,
        "saved": saved,
    }
