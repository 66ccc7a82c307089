"""Bus sheets: a printable page for each block, to ride in its bus."""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

from gtfscrew.export.buses import drivers_by_block, in_pull_out_order, km, route_names_of
from gtfscrew.export.pages import clock_time, render
from gtfscrew.export.result import Result
from gtfscrew.export.sheets import HEADINGS, route_heading, too_tight
from gtfscrew.export.words import dates_in_words
from gtfscrew.model import Block, Cut, Leg, Task
from gtfscrew.work.pools import empty_metres_of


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
    for block in in_pull_out_order(cut):
        kind = result.rules.vehicle_types.get(block.pool.vehicle_type)
        yield {
            "block": block,
            "day": day_name,
            "dates": dates,
            "routes": ", ".join(route_names_of(result, block)),
            "km": km(sum(outing.metres for outing in block.outings)),
            "empty_km": km(empty_metres_of([block])),
            "longest_km": km(block.longest_spell),
            "range_km": kind and kind.range_km,
            "rows": list(_rows(result, block, held[block.id])),
        }


def _rows(result: Result, block: Block, held: Sequence[tuple[Task, str]]) -> Iterator[_Row]:
    for (task, run_id), following in zip_longest(held, held[1:]):
        if task.pre_trip:
            yield _Row("pre-trip", task.start, task.start + task.pre_trip, HEADINGS["pre-trip"], "", run_id)
        yield from (_leg_row(result, leg, run_id) for leg in task.legs)
        after, next_run = following or (None, "")
        if task.outing_start is not None:
            yield _garage_row(block, task.end, after.start if after else None)
        elif after and next_run != run_id:
            text = f"Run {next_run or '(open)'} takes over at {result.stops[task.legs[-1].end_stop].name}"
            yield _Row("relief", task.end, None, "Change driver", text)


def _leg_row(result: Result, leg: Leg, run_id: str) -> _Row:
    way = f"{result.stops[leg.start_stop].name} to {result.stops[leg.end_stop].name}"
    if leg.kind == "trip" and leg.trip:
        sign = f" (sign: {leg.trip.headsign})" if leg.trip.headsign else ""
        return _Row("trip", leg.start, leg.end, route_heading(result, leg.trip), way + sign, run_id)
    return _Row(
        leg.kind, leg.start, leg.end, HEADINGS[leg.kind], way, run_id, too_tight(leg.needs, leg.end - leg.start)
    )


def _garage_row(block: Block, arrives: int, leaves: int | None) -> _Row:
    text = f"At {block.pool.depot}." if block.pool.depot else "Off the road."
    if block.recharge and (leaves is None or leaves - arrives >= block.recharge):
        text += f" Recharge until {clock_time(arrives + block.recharge)} at least."
    elif block.recharge:
        text += " Too short a stay to recharge."
    return _Row("split", arrives, leaves, "Garage" if leaves else "End of block", text)
