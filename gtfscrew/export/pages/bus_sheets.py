"""A bus sheet is a printable page for one block, to be kept in its bus."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import Any, NamedTuple

from gtfscrew.buses.counts import blocks_by_bus, empty_metres_of
from gtfscrew.clock import MINUTE
from gtfscrew.export.pages.driver_sheets import HEADINGS, lateness_warning, route_heading
from gtfscrew.export.pages.rendering import clock_time, render
from gtfscrew.export.tables.blocks import drivers_by_block, route_names_of
from gtfscrew.model import Block, Cut, Leg, Task
from gtfscrew.result.bus_figures import km
from gtfscrew.result.day_names import dates_in_words
from gtfscrew.result.result import Result

_LONG_STAND = 20 * MINUTE


class _Row(NamedTuple):
    kind: str
    start: int
    end: int | None
    heading: str
    text: str
    run_id: str = ""
    warning: str = ""


def bus_sheets(result: Result) -> str:
    days = zip(result.cuts, result.summary["days"], strict=True)
    sheets = [sheet for cut, day in days for sheet in _sheets(result, cut, day["name"])]
    return render("bus-sheets.html", feed=result.feed.name, sheets=sheets)


def _sheets(result: Result, cut: Cut, day_name: str) -> Iterator[dict[str, Any]]:
    held, dates = drivers_by_block(cut), dates_in_words(cut.work.day)
    in_order = [(number, bus, own) for number, bus in enumerate(blocks_by_bus(cut.work.blocks), 1) for own in bus]
    for number, bus, block in in_order:
        kind = result.rules.vehicle_types.get(block.pool.vehicle_type)
        yield {
            "block": block,
            "bus": number,
            "its_blocks": bus,
            "day": day_name,
            "dates": dates,
            "routes": ", ".join(route_names_of(result, block)),
            "km": km(sum(outing.metres for outing in block.outings)),
            "empty_km": km(empty_metres_of([block])),
            "longest_km": km(block.most_metres_on_a_charge),
            "range_km": kind and kind.range_km,
            "rows": list(_rows(result, block, held[block.id])),
        }


def _rows(result: Result, block: Block, held: Sequence[tuple[Task, str]]) -> Iterator[_Row]:
    legs: list[Leg] = []
    for (task, run_id), following in zip_longest(held, held[1:]):
        after, next_run = following or (None, "")
        if task.pre_trip:
            yield _Row("pre-trip", task.start, task.start + task.pre_trip, HEADINGS["pre-trip"], "", run_id)
        if legs:
            # The driver stayed on at a relief point in mid-trip, so the trip is shown as one row.
            legs[-1] = replace(legs[-1], end=task.legs[0].end, end_stop=task.legs[0].end_stop)
        legs += task.legs[bool(legs) :]
        if task.legs[-1].ends_mid_trip and after and next_run == run_id:
            continue
        is_last = task.outing_start is not None
        for leg, onward in zip(legs, [*legs[1:], None if is_last or not after else after.legs[0]], strict=True):
            yield _leg_row(result, leg, run_id)
            if onward and onward.start - leg.end >= _LONG_STAND:
                yield _Row("wait", leg.end, onward.start, "Stand", f"at {result.stops[leg.end_stop].name}")
        legs = []
        if task.post_trip:
            yield _Row("post-trip", task.end - task.post_trip, task.end, HEADINGS["post-trip"], "", run_id)
        if is_last:
            yield _garage_row(block, task.end, after.start if after else None)
        elif after and next_run != run_id:
            text = f"Run {next_run or '(open)'} takes over at {result.stops[task.legs[-1].end_stop].name}"
            yield _Row("relief", after.start, None, "Change driver", text)


def _leg_row(result: Result, leg: Leg, run_id: str) -> _Row:
    way = f"{result.stops[leg.start_stop].name} to {result.stops[leg.end_stop].name}"
    if leg.kind == "trip" and leg.trip:
        sign = f" (sign: {leg.trip.headsign})" if leg.trip.headsign else ""
        return _Row("trip", leg.start, leg.end, route_heading(result, leg.trip), way + sign, run_id)
    return _Row(
        leg.kind, leg.start, leg.end, HEADINGS[leg.kind], way, run_id, lateness_warning(leg.needs, leg.end - leg.start)
    )


def _garage_row(block: Block, arrives: int, leaves: int | None) -> _Row:
    text = f"At {block.pool.depot}." if block.pool.depot else "Off the road."
    if block.recharge and (leaves is None or leaves - arrives >= block.recharge):
        text += f" Recharge until {clock_time(arrives + block.recharge)} at least."
    elif block.recharge:
        text += " Too short a stay to recharge."
    return _Row("split", arrives, leaves, "Garage" if leaves else "End of block", text)
