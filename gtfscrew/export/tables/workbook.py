"""This module writes the run guide, as a workbook with real time cells."""

import datetime
import io
import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, count, zip_longest
from typing import Any, NamedTuple

import xlsxwriter

from gtfscrew.clock import DAY, MINUTE, gtfs_time, short_time
from gtfscrew.export.tables.duties import route_names
from gtfscrew.export.tables.long_sheets import MOST_ROWS, Cell, RepeatedRows, with_rows
from gtfscrew.model import Cut, Line, Roster, Shift
from gtfscrew.result.day_names import day_label
from gtfscrew.result.headings import figure_rows
from gtfscrew.result.line_clause_figures import PayColumn, pay_columns
from gtfscrew.result.line_weeks import Entry, LineWeek, LineWeeks
from gtfscrew.result.pay_parts import money_parts, time_parts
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
            "seconds": {"num_format": "[h]:mm:ss"},
            "count": {"num_format": "0"},
            "money": {"num_format": "#,##0.00"},
        }
        writer = _Writer(book, {name: book.add_format({"valign": "top"} | style) for name, style in styles.items()})
        days = result.summary["days"]
        for cut, tab in zip(result.cuts, _tab_names([day["name"] for day in days]), strict=True):
            writer.sheet(tab, *_runs_table(result, cut))
        long_sheets = _roster_sheets(writer, result, result.roster) if result.roster else {}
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
    return with_rows(buffer.getvalue(), long_sheets) if long_sheets else buffer.getvalue()


class _Writer:
    def __init__(self, book: Any, formats: dict[str, Any]) -> None:
        self.book, self.formats = book, formats

    def sheet(self, name: str, columns: Sequence[Column], rows: Sequence[Sequence[Any]], filtered: bool = True) -> Any:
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
                elif column.style not in ("time", "seconds"):
                    sheet.write_number(number, place, value, self.formats[column.style])
                elif value < 0:  # A spreadsheet cannot show a negative time.
                    sheet.write_string(number, place, gtfs_time(value), self.formats["note"])
                else:
                    sheet.write_number(number, place, value / DAY, self.formats[column.style])
        return sheet

    def long_sheet(self, name: str, columns: Sequence[Column], length: int) -> int:
        """Lay out a sheet whose rows `with_rows` will add, and return its number."""
        sheet = self.sheet(name, columns, [], filtered=False)
        sheet.autofilter(0, 0, length, len(columns) - 1)
        for place, column in enumerate(columns):
            sheet.write_blank(1, place, None, self.formats[column.style])
        return len(self.book.worksheets())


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
        *(Column(heading, "time", 11, collapsed=True) for heading in ("Work", "Driving", "Overtime")),
    ]
    pay_columns, pay_rows = _pay_table(cut, bool(rules.pay.hourly_rate))
    columns += pay_columns
    for number in range(1, max((duty.pieces for duty in cut.duties), default=0) + 1):
        columns += [Column(f"Piece {number} {heading}", style, width) for heading, style, width in _PIECE]
    rows = []
    for duty, pay in zip(cut.duties, pay_rows, strict=True):
        row: list[Any] = [duty.run_id, duty.type, duty.tasks[0].depot, ", ".join(route_names(result, duty))]
        row += [duty.start, places[duty.start_point].name, duty.end, places[duty.end_point].name]
        row += [duty.spread, duty.work, duty.driving, duty.overtime, *pay]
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


def _pay_table(cut: Cut, has_wage: bool) -> tuple[list[Column], list[list[float]]]:
    """Return the columns of pay, in which each total follows its parts, and each duty's cells."""
    if not cut.duties:
        return [], []
    first = cut.duties[0].pay
    times = [[time for _, time in time_parts(duty.pay)] for duty in cut.duties]
    # Without their seconds, the parts would not seem to add up.
    style = "seconds" if any(time % MINUTE for own in times for time in own) else "time"
    columns = [Column(heading, style, 11, collapsed=True) for heading, _ in time_parts(first)]
    columns.append(Column("Paid time", style, 8 if style == "seconds" else 6))
    rows: list[list[float]] = [[*own, sum(own)] for own in times]
    if has_wage:
        columns += [Column(heading, "money", 11, collapsed=True) for heading, _ in money_parts(first)]
        columns.append(Column("Pay", "money", 8))
        for row, duty in zip(rows, cut.duties, strict=True):
            row += [*(money for _, money in money_parts(duty.pay)), duty.pay.money]
    return columns, rows


def _roster_sheets(writer: _Writer, result: Result, roster: Roster) -> Mapping[int, tuple[int, Iterator[RepeatedRows]]]:
    """Lay out the roster, on as many tabs as its rows need, and return the rows of each tab."""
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
        *(Column(own.heading, "money" if own.is_money else "time", 12) for own in pay_columns(result.rules)),
    ]
    sheets, most_lines, first_days = {}, MOST_ROWS // roster.weeks, [str(date) for date in roster.dates[::7]]
    for page, first in enumerate(range(0, max(1, len(roster.lines)), most_lines), 1):
        lines = result.line_weeks[first : first + most_lines]
        rows = (RepeatedRows(_week_rows(own, result), own.order, first_days) for own in lines)
        length = len(lines) * roster.weeks
        sheets[writer.long_sheet("Roster" if page == 1 else f"Roster, part {page}", columns, length)] = (length, rows)
    return sheets


def _week_rows(weeks: LineWeeks, result: Result) -> list[list[Cell]]:
    labels = run_labels(weeks.shifts, result.day_names)
    return [_week_row(weeks.line, week, labels, pay_columns(result.rules)) for week in weeks.distinct]


def _week_row(line: Line, week: LineWeek, labels: RunLabels, clauses: Sequence[PayColumn]) -> list[Cell]:
    entries = [entry for own in week.days for entry in own]
    days = [_day_cell(own, labels) or ("leave" if day in week.leave else "off") for day, own in enumerate(week.days)]
    kind = line.type_in_clauses
    paid = sum(own.duty.on_line(kind).pay.total if isinstance(own, Shift) else own.end - own.start for own in entries)
    earned = [week.pay.clauses[own.name] / (1 if own.is_money else DAY) for own in clauses]
    who = [line.id, line.employee_id or "open", line.employee_name]
    return [*who, None, *days, len(entries), paid / DAY, line.type, week.pay.paid / DAY, *earned]


def _day_cell(entries: Sequence[Entry], labels: RunLabels) -> str:
    return ", ".join(
        [_with_times(labels.of(own) if isinstance(own, Shift) else "standby", own.start, own.end) for own in entries]
    )


@lru_cache(maxsize=4096)
def _with_times(name: str, start: int, end: int) -> str:
    return f"{name}  {short_time(start)}-{short_time(end)}"
