"""This module writes the run guide, as a workbook with real time cells."""

import datetime
import io
import re
import textwrap
from collections.abc import Sequence
from itertools import chain, count, zip_longest
from typing import Any, NamedTuple

import xlsxwriter

from gtfscrew.audit.week_pay import line_pay, weeks_of
from gtfscrew.clock import DAY, gtfs_time, short_time
from gtfscrew.export.tables.duties import route_names
from gtfscrew.model import Cut, Roster, Shift, Standby
from gtfscrew.result.day_names import day_label
from gtfscrew.result.headings import PAY_PARTS, figure_rows
from gtfscrew.result.result import Result
from gtfscrew.result.run_labels import RunLabels, run_labels


class Column(NamedTuple):
    heading: str
    style: str
    width: int
    collapsed: bool = False
    """A collapsed column is neither shown nor printed until its group is opened, so that the rest fit one page."""


_NOTICE_WIDTH = 110
_LONGEST_TAB = 31
_PIECE = [("block", "text", 7), ("on", "time", 6), ("at", "text", 14), ("off", "time", 6), ("at", "text", 14)]


def _tab_names(names: Sequence[str]) -> list[str]:
    """Return the names as Excel allows them for tabs: short, without certain signs, and distinct in any case."""
    tabs, taken = [], {"roster", "summary", "history"}
    for name in names:
        plain = re.sub(r"[\[\]:*?/\\']", " ", name).strip()[:_LONGEST_TAB] or "Day"
        numbered = (f"{plain[: _LONGEST_TAB - 4]} {number}" for number in count(2))
        tabs.append(next(tab for tab in chain([plain], numbered) if tab.lower() not in taken))
        taken.add(tabs[-1].lower())
    return tabs


def run_guide(result: Result) -> bytes:
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": f"Run guide: {result.feed.name}"[:200], "created": datetime.datetime(2000, 1, 1)})
        styles: dict[str, dict[str, Any]] = {
            "heading": {
                "bold": True,
                "text_wrap": True,
                "valign": "vcenter",
                "bg_color": "#14395B",
                "font_color": "white",
            },
            "text": {"num_format": "@", "text_wrap": True},
            "note": {"num_format": "@"},
            "time": {"num_format": "[h]:mm"},
            "count": {"num_format": "0"},
            "money": {"num_format": "#,##0.00"},
        }
        writer = _Writer(book, {name: book.add_format({"valign": "top"} | style) for name, style in styles.items()})
        days = result.summary["days"]
        for cut, tab in zip(result.cuts, _tab_names([day["name"] for day in days]), strict=True):
            writer.sheet(tab, *_runs_table(result, cut))
        if result.roster:
            writer.sheet("Roster", *_roster_table(result, result.roster))
        figures: list[Sequence[Any]] = [
            ["Date planned", *(day["date"] for day in days)],
            ["Days", *map(day_label, days)],
            ["Rules", *[result.rules.name] * len(days)],
            *figure_rows(days),
        ]
        figures.append([])
        for message in result.summary["notices"]:
            # A notice is wrapped, because one long row would shrink the whole printed page to fit it.
            figures += zip_longest(["Notice"], textwrap.wrap(message, _NOTICE_WIDTH), fillvalue="")
        writer.sheet(
            "Summary",
            [Column("Figure", "text", 24), *(Column(day["name"], "note", 26) for day in days)],
            figures,
            filtered=False,
        )
    return buffer.getvalue()


class _Writer:
    def __init__(self, book: Any, formats: dict[str, Any]) -> None:
        self.book, self.formats = book, formats

    def sheet(self, name: str, columns: Sequence[Column], rows: Sequence[Sequence[Any]], filtered: bool = True) -> None:
        sheet = self.book.add_worksheet(name)
        sheet.freeze_panes(1, 1)
        sheet.set_row(0, 46)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_margins(left=0.4, right=0.4, top=0.7, bottom=0.6)
        sheet.set_header("&L&A&RPage &P of &N")
        sheet.repeat_rows(0)
        if filtered:
            sheet.autofilter(0, 0, len(rows), len(columns) - 1)
        for place, column in enumerate(columns):
            sheet.set_column(place, place, column.width, None, {"level": 1, "hidden": True} if column.collapsed else {})
            sheet.write_string(0, place, column.heading, self.formats["heading"])
        for number, row in enumerate(rows, 1):
            for place, (value, column) in enumerate(zip(row, columns, strict=False)):
                if isinstance(value, str):
                    sheet.write_string(number, place, value, self.formats[column.style])
                elif column.style != "time":
                    sheet.write_number(number, place, value, self.formats[column.style])
                elif value < 0:  # A spreadsheet cannot show a negative time.
                    sheet.write_string(number, place, gtfs_time(value), self.formats["note"])
                else:
                    sheet.write_number(number, place, value / DAY, self.formats["time"])


def _runs_table(result: Result, cut: Cut) -> tuple[list[Column], list[list[Any]]]:
    places, rules = cut.work.places, result.rules_of(cut)
    signs_on_at_depot = rules.sign_on.place == "depot"
    columns = [
        Column("Run", "text", 6),
        Column("Type", "text", 8),
        Column("Depot", "text", 10, collapsed=len(rules.depots) < 2),
        Column("Routes", "text", 10),
        Column("Sign on", "time", 6),
        Column("Sign on at", "text", 14, collapsed=signs_on_at_depot),
        Column("Sign off", "time", 6),
        Column("Sign off at", "text", 14, collapsed=signs_on_at_depot),
        Column("Spread", "time", 7),
        *(Column(heading, "time", 11, collapsed=True) for heading in ("Work", "Driving", "Overtime", *PAY_PARTS)),
        Column("Paid time", "time", 6),
    ]
    if rules.pay.hourly_rate:
        columns.append(Column("Pay", "money", 8))
    for number in range(1, max((duty.pieces for duty in cut.duties), default=0) + 1):
        columns += [Column(f"Piece {number} {heading}", style, width) for heading, style, width in _PIECE]
    rows = []
    for duty in cut.duties:
        row: list[Any] = [duty.run_id, duty.type, duty.tasks[0].depot, ", ".join(route_names(result, duty))]
        row += [duty.start, places[duty.start_point].name, duty.end, places[duty.end_point].name]
        row += [duty.spread, duty.work, duty.driving, duty.overtime]
        row += [*(getattr(duty.pay, part) for part in PAY_PARTS.values()), duty.pay.total]
        if rules.pay.hourly_rate:
            row.append(duty.pay.money)
        for piece in duty.piece_tasks:
            first, last = piece[0], piece[-1]
            row += [
                first.block_name,
                first.start,
                places[first.start_point].name,
                last.end,
                places[last.end_point].name,
            ]
        rows.append(row)
    return columns, rows


def _roster_table(result: Result, roster: Roster) -> tuple[list[Column], list[list[Any]]]:
    columns = [
        Column("Line", "text", 8),
        Column("Employee", "text", 12),
        Column("Name", "text", 20),
        Column("Week of", "text", 12),
        *(Column(f"{date:%a}", "text", 18) for date in roster.dates[:7]),
        Column("Days", "count", 7),
        Column("Paid time", "time", 10),
        Column("Type", "text", 12),
        Column("With weekly guarantee and overtime", "time", 14),
    ]
    rows = []
    for line in roster.lines:
        labels = run_labels(line.shifts, result.day_types)
        for number, (week, pay) in enumerate(
            zip(weeks_of(line, roster), line_pay(line, roster, result.rules), strict=True)
        ):
            dates = roster.dates[7 * number : 7 * number + 7]
            cells = [_day_cell(week, date, labels) or ("leave" if date in line.leave else "off") for date in dates]
            paid = sum(entry.duty.pay.total if isinstance(entry, Shift) else entry.end - entry.start for entry in week)
            who = [line.id, line.employee_id or "open", line.employee_name]
            rows.append([*who, f"{dates[0]}", *cells, len(week), paid, line.type, pay.paid])
    return columns, rows


def _day_cell(week: Sequence[Shift | Standby], date: datetime.date, labels: RunLabels) -> str:
    named = [(labels.of(own) if isinstance(own, Shift) else "standby", own) for own in week if own.date == date]
    return ", ".join(f"{name}  {short_time(own.start)}-{short_time(own.end)}" for name, own in named)
