"""This module makes the rows of blocks.csv."""

from __future__ import annotations

from collections import Counter
from typing import Any

from gtfscrew.buses.counts import blocks_by_bus, empty_metres_of
from gtfscrew.clock import gtfs_time
from gtfscrew.model import Block, Cut, Task
from gtfscrew.result.bus_figures import km
from gtfscrew.result.result import Result


def drivers_by_block(cut: Cut) -> dict[str, list[tuple[Task, str]]]:
    """Return each block's tasks in order, each with the id of its run."""
    held: dict[str, list[tuple[Task, str]]] = {block.id: [] for block in cut.work.blocks}
    for task, run_id in sorted(cut.held_tasks, key=lambda pair: (pair[0].position, pair[0].start)):
        if not task.activity:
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
                "most_km_on_a_charge": km(block.most_metres_on_a_charge),
                "changed_links": changes[block.name],
                "trip_ids": " ".join(trip.id for trip in block.trips),
            }
            for number, bus in enumerate(blocks_by_bus(cut.work.blocks), 1)
            for block in bus
        ]
    return rows
