"""The buses' side of a plan: its figures, what re-linking saved, and the rows of blocks.csv."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from gtfscrew.clock import gtfs_time, minutes
from gtfscrew.cut.links import crew_figures
from gtfscrew.model import Block, CrewFigures, Cut, Relinking, Task
from gtfscrew.rules.schema import Rules
from gtfscrew.work.pools import blocks_by_bus, buses_for, cost_of_buses, empty_metres_of, peaks_of

if TYPE_CHECKING:
    from gtfscrew.export.result import Result

_SAVED = ("duties", "paid_hours", "money", "line_changes", "cost", "buses", "empty_km", "total_cost")


def km(metres: float) -> float:
    return round(metres / 1000, 1)


def bus_figures(cut: Cut, rules: Rules) -> dict[str, Any]:
    """For a day of summary.json."""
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


def drivers_by_block(cut: Cut) -> dict[str, list[tuple[Task, str]]]:
    """Each block's tasks in order, with their runs."""
    held: dict[str, list[tuple[Task, str]]] = {block.id: [] for block in cut.work.blocks}
    for task, run_id in sorted(cut.held_tasks, key=lambda pair: (pair[0].position, pair[0].start)):
        held[task.block].append((task, run_id))
    return held


def route_names_of(result: Result, block: Block) -> list[str]:
    return list(dict.fromkeys(result.feed.routes[trip.route].name for trip in block.trips if trip.in_service))


def block_rows(result: Result) -> list[dict[str, Any]]:
    rows = []
    for cut in result.cuts:
        held = drivers_by_block(cut)
        changes = Counter(link.new_block for link in (cut.relinking.links if cut.relinking else ()))
        rows += [
            {
                "service_id": cut.service_id,
                "block_id": block.id,
                "block_name": block.name,
                "bus": number,
                "depot": block.pool.depot,
                "vehicle_type": block.pool.vehicle_type,
                "start_time": gtfs_time(block.outings[0].start),
                "end_time": gtfs_time(block.outings[-1].end),
                "first_stop_name": result.stops[block.trips[0].start_stop].name,
                "last_stop_name": result.stops[block.trips[-1].end_stop].name,
                "routes": " ".join(route_names_of(result, block)),
                "runs": " ".join(dict.fromkeys(run_id for _, run_id in held[block.id] if run_id)),
                "trips": len(block.trips),
                "outings": len(block.outings),
                "km": km(sum(outing.metres for outing in block.outings)),
                "empty_km": km(empty_metres_of([block])),
                "most_km_on_a_charge": km(block.longest_spell),
                "changed_links": changes[block.name],
                "trip_ids": " ".join(trip.id for trip in block.trips),
            }
            for number, bus in enumerate(blocks_by_bus(cut.work.blocks), 1)
            for block in bus
        ]
    return rows
