"""Driver sheets: one printable page for each duty."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

from gtfscrew.clock import MINUTE, short_time
from gtfscrew.export.events import Event, events_of
from gtfscrew.export.pages import render
from gtfscrew.export.result import Result
from gtfscrew.export.words import weekdays_of
from gtfscrew.model import Cut, Duty, Task

_MOST_TIMING_POINTS = 8
_LINES_A_PAGE = 46
_LETTERS_A_LINE = 105
_HEADINGS = {
    "sign-on": "Sign on",
    "sign-off": "Sign off",
    "deadhead": "Deadhead",
    "pull-out": "Pull out",
    "pull-in": "Pull in",
    "travel": "Travel",
    "break": "Break",
    "split": "Off duty",
}


class _Row(NamedTuple):
    kind: str
    start: int
    end: int | None
    heading: str
    text: str
    timing: tuple[tuple[int, str], ...] = ()

    @property
    def letters(self) -> int:
        return sum(len(name) + 9 for _, name in self.timing)


def driver_sheets(result: Result) -> str:
    sheets = [sheet for cut in result.cuts for sheet in _Sheets(result, cut)]
    return render("sheets.html", feed=result.feed.name, rules=result.rules.name, sheets=sheets)


class _Sheets:
    def __init__(self, result: Result, cut: Cut) -> None:
        self.result, self.cut = result, cut
        held = sorted(
            ((task, duty.run_id) for duty in cut.duties for task in duty.tasks),
            key=lambda pair: (pair[0].block, pair[0].position),
        )
        pairs = [
            (one, other)
            for one, other in pairwise(held)
            if (one[0].block, one[0].position + 1) == (other[0].block, other[0].position)
        ]
        self.previous = {other[0].id: one for one, other in pairs}
        self.next = {one[0].id: other for one, other in pairs}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        day, places = self.cut.work.day, self.cut.work.places
        days = f"{weekdays_of(day.dates)}, {day.dates[0]}"
        if len(day.dates) > 1:
            days += f" to {day.dates[-1]}"
        for duty in self.cut.duties:
            rows = self._rows(duty)
            yield {
                "duty": duty,
                "days": days,
                "service_id": self.cut.service_id,
                "start_place": places[duty.start_point].name,
                "end_place": places[duty.end_point].name,
                "rows": rows,
                "scale": _scale(rows),
                "violations": [
                    violation.message for violation in self.cut.violations if violation.run_id == duty.run_id
                ],
            }

    def _rows(self, duty: Duty) -> list[_Row]:
        events = [event for event in events_of(duty, self.cut.work.places, self.result.rules) if event.kind != "move"]
        pieces, rows = duty.piece_tasks, []
        firsts = {event.piece: event for event in reversed(events)}
        lasts = {event.piece: event for event in events}
        for event in events:
            if event.piece and event is firsts[event.piece]:
                rows.append(self._take_over(pieces[event.piece - 1][0]))
            rows.append(self._row(event))
            if event.piece and event is lasts[event.piece]:
                rows.append(self._hand_over(pieces[event.piece - 1][-1]))
        if events[0].kind != "sign-on":
            rows.insert(0, _Row("sign-on", duty.start, None, "Sign on", self._stop(events[0].start_stop)))
        if events[-1].kind != "sign-off":
            rows.append(_Row("sign-off", duty.end, None, "Sign off", self._stop(events[-1].end_stop)))
        return rows

    def _stop(self, stop: str) -> str:
        return self.result.stops[stop].name

    def _take_over(self, task: Task) -> _Row:
        text = f"Block {task.block} at {self._stop(task.legs[0].start_stop)}"
        if task.id in self.previous:
            before, run_id = self.previous[task.id]
            text += f", from run {run_id}"
            if before.end < task.start:
                text += f" (arrives {short_time(before.end // MINUTE * MINUTE)})"
        return _Row("relief", task.start, None, "Take over" if task.id in self.previous else "Take vehicle", text)

    def _hand_over(self, task: Task) -> _Row:
        text = f"Block {task.block} at {self._stop(task.legs[-1].end_stop)}"
        if task.id in self.next:
            after, run_id = self.next[task.id]
            text += f", to run {run_id}"
            if after.start > task.end:
                text += f" (leaves {short_time(after.start // MINUTE * MINUTE)})"
        return _Row("relief", task.end, None, "Hand over" if task.id in self.next else "Leave vehicle", text)

    def _row(self, event: Event) -> _Row:
        origin, destination = self._stop(event.start_stop), self._stop(event.end_stop)
        if event.kind == "travel" and event.start == event.end:
            return _Row(event.kind, event.start, None, "Report at", destination)
        if not (event.leg and event.leg.trip):
            text = origin if event.start_stop == event.end_stop else f"{origin} to {destination}"
            if event.kind == "break":
                text = f"{(event.end - event.start) // MINUTE} min at {text}"
            return _Row(event.kind, event.start, event.end, _HEADINGS[event.kind], text)
        trip = event.leg.trip
        inner = [
            call
            for call in self.result.feed.calls(trip)[1:-1]
            if call.timepoint and event.start < call.departure < event.end
        ]
        if len(inner) > _MOST_TIMING_POINTS:
            # The feed times every stop, so a few are picked at even steps.
            inner = [inner[len(inner) * step // 4] for step in (1, 2, 3)]
        timing = (
            (event.start, origin),
            *((call.departure, self._stop(call.stop)) for call in inner),
            (event.end, destination),
        )
        heading = f"Route {self.result.feed.routes[trip.route].name}"
        return _Row("trip", event.start, event.end, heading, trip.headsign or self._stop(trip.end_stop), timing)


def _scale(rows: list[_Row]) -> float:
    """The type size, as a share of the usual, at which the rows fit one page."""
    scale = 1.0
    while scale > 0.2:
        width = _LETTERS_A_LINE / scale
        lines = sum(1.45 + len(row.text) // (0.8 * width) + 0.9 * -(-row.letters // width) for row in rows)
        if lines * scale <= _LINES_A_PAGE:
            break
        scale -= 0.02
    return round(scale, 2)
