"""The run guide, as a workbook with real time cells."""

import datetime
import io
from collections.abc import Sequence
from typing import Any

import xlsxwriter

from gtfscrew.clock import DAY, gtfs_time, short_time
from gtfscrew.export.result import Result
from gtfscrew.export.tables import route_names
from gtfscrew.export.words import day_label, figure_rows
from gtfscrew.model import Cut, Roster

Column = tuple[str, str, int]
"""A heading, the name of its cell format, and a width."""

_PAY = [
    *("Platform", "Sign-on and off", "Travel", "Paid waiting", "Guarantee"),
    *("Overtime premium", "Spread premium", "Night premium", "Paid time"),
]
_PIECE: list[Column] = [
    ("block", "text", 12),
    ("on", "time", 8),
    ("at", "text", 24),
    ("off", "time", 8),
    ("at", "text", 24),
]


def run_guide(result: Result) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": f"Run guide: {result.feed.name}"[:200], "created": datetime.datetime(2000, 1, 1)})
        styles = {
            "heading": {
                "bold": True,
                "text_wrap": True,
                "valign": "vcenter",
                "bg_color": "#14395B",
                "font_color": "white",
            },
            "text": {"num_format": "@"},
            "time": {"num_format": "[h]:mm"},
            "count": {"num_format": "0"},
            "money": {"num_format": "#,##0.00"},
        }
        writer = _Writer(book, {name: book.add_format(style) for name, style in styles.items()})
        for cut in result.cuts:
            writer.sheet(f"Runs {cut.work.day.date:%Y%m%d}", *_runs(result, cut))
        if result.roster:
            writer.sheet("Roster", *_roster(result.roster))
        days = result.summary["days"]
        figures: list[Sequence[Any]] = [
            ["Days", *map(day_label, days)],
            ["Rules", *[result.rules.name] * len(days)],
            *figure_rows(days),
        ]
        figures += [[], *(["Notice", message] for message in result.summary["notices"])]
        writer.sheet(
            "Summary", [("Figure", "text", 24), *((day["date"], "text", 26) for day in days)], figures, filtered=False
        )
    return buffer.getvalue()


class _Writer:
    def __init__(self, book: Any, formats: dict[str, Any]) -> None:
        self.book, self.formats = book, formats

    def sheet(self, name: str, columns: Sequence[Column], rows: Sequence[Sequence[Any]], filtered: bool = True) -> None:
        sheet = self.book.add_worksheet(name)
        sheet.freeze_panes(1, 1)
        sheet.set_row(0, 32)
        sheet.set_landscape()
        sheet.repeat_rows(0)
        if filtered:
            sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        for place, (heading, _, width) in enumerate(columns):
            sheet.set_column(place, place, width)
            sheet.write_string(0, place, heading, self.formats["heading"])
        for number, row in enumerate(rows, 1):
            for place, (value, (_, style, _)) in enumerate(zip(row, columns, strict=False)):
                if style == "text" or (style == "time" and value < 0):
                    # A spreadsheet cannot show a negative time.
                    sheet.write_string(
                        number, place, value if style == "text" else gtfs_time(value), self.formats["text"]
                    )
                else:
                    sheet.write_number(number, place, value / DAY if style == "time" else value, self.formats[style])


def _runs(result: Result, cut: Cut) -> tuple[list[Column], list[list[Any]]]:
    places = cut.work.places
    columns: list[Column] = [("Run", "text", 8), ("Type", "text", 10), ("Depot", "text", 10), ("Routes", "text", 16)]
    columns += [
        ("Sign on", "time", 9),
        ("Sign on at", "text", 24),
        ("Sign off", "time", 9),
        ("Sign off at", "text", 24),
    ]
    columns += [(heading, "time", 11) for heading in ("Spread", "Work", "Driving", "Overtime", *_PAY)]
    if result.rules.pay.hourly_rate:
        columns.append(("Pay", "money", 10))
    for number in range(1, max((duty.pieces for duty in cut.duties), default=0) + 1):
        columns += [(f"Piece {number} {heading}", style, width) for heading, style, width in _PIECE]
    rows = []
    for duty in cut.duties:
        pay = duty.pay
        row: list[Any] = [duty.run_id, duty.type, duty.tasks[0].depot, ", ".join(route_names(result, duty))]
        row += [duty.start, places[duty.start_point].name, duty.end, places[duty.end_point].name]
        row += [
            duty.spread,
            duty.work,
            duty.driving,
            duty.overtime,
            pay.platform,
            pay.allowances,
            pay.travel,
            pay.waiting,
        ]
        row += [pay.guarantee, pay.overtime_premium, pay.spread_premium, pay.night_premium, pay.total]
        if result.rules.pay.hourly_rate:
            row.append(pay.money)
        for piece in duty.piece_tasks:
            first, last = piece[0], piece[-1]
            row += [first.block, first.start, places[first.start_point].name, last.end, places[last.end_point].name]
        rows.append(row)
    return columns, rows


def _roster(roster: Roster) -> tuple[list[Column], list[list[Any]]]:
    columns: list[Column] = [
        ("Line", "text", 8),
        ("Employee", "text", 12),
        ("Name", "text", 20),
        ("Week of", "text", 12),
    ]
    columns += [(f"{date:%a}", "text", 18) for date in roster.dates[:7]] + [
        ("Days", "count", 7),
        ("Paid time", "time", 10),
    ]
    rows = []
    for line in roster.lines:
        duties = {shift.date: shift.duty for shift in line.shifts}
        for first in range(0, 7 * roster.weeks, 7):
            week = [duties.get(date) for date in roster.dates[first : first + 7]]
            cells = [
                f"{duty.run_id}  {short_time(duty.start)}-{short_time(duty.end)}" if duty else "off" for duty in week
            ]
            totals = [7 - week.count(None), sum(duty.pay.total for duty in week if duty)]
            rows.append(
                [line.id, line.employee_id or "open", line.employee_name, f"{roster.dates[first]}", *cells, *totals]
            )
    return columns, rows
