"""This module makes the rows of roster.csv."""

import datetime
import io
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache
from operator import itemgetter
from typing import TypeVar

from gtfscrew.clock import gtfs_time, minutes
from gtfscrew.export.tables.csv_files import Row, csv_cells, with_byte_order_mark
from gtfscrew.model import Line, Roster, Shift, Standby
from gtfscrew.reading.tables import escape_formula

Part = TypeVar("Part")
_NO_WORK: Row = {
    **dict.fromkeys(("service_id", "run_id", "start_time", "end_time"), ""),
    **{"work_minutes": 0, "paid_minutes": 0, "assignment": "", "duty_type": ""},
}


def roster_rows(roster: Roster, day_types: Mapping[datetime.date, str]) -> list[Row]:
    """Return a row for each run, standby and day of leave. Open work comes last, with no line."""
    return [who | when | what | day for own in _rows_by_line(roster, day_types, dict) for who, when, what, day in own]


def roster_csv(roster: Roster, day_types: Mapping[datetime.date, str]) -> bytes:
    """Return the rows of `roster_rows` as a file for a spreadsheet."""
    file = io.BytesIO()
    header = [*_who_cells(Line("")), *_date_cells(roster, roster.start), *_work_cells(Line(""), None), "day_type"]
    file.write(csv_cells(header) + b"\r\n")
    for rows in _rows_by_line(roster, day_types, lambda cells: csv_cells(map(escape_formula, cells.values()))):
        file.write(b"\r\n".join([*map(b",".join, rows), b""]))
    return with_byte_order_mark(file.getvalue())


def _rows_by_line(
    roster: Roster, day_types: Mapping[datetime.date, str], make: Callable[[Row], Part]
) -> Iterator[Iterable[tuple[Part, Part, Part, Part]]]:
    """Yield each line's rows in four parts: who, when, what and day type. `make` is called once for a repeated part."""
    when = cache(lambda date: make(_date_cells(roster, date)))
    day_type = cache(lambda date: make({"day_type": day_types.get(date, "")}))
    for line in (*roster.lines, Line("", roster.open_work)):
        who, runs, days = make(_who_cells(line)), {}, []
        for shift in line.shifts:
            if (key := (id(shift.duty), shift.service_id, shift.rota_line, shift.covers)) not in runs:
                runs[key] = make(_work_cells(line, shift))
            days.append((shift.date, runs[key]))
        hours = {(own.start, own.end): own for own in line.standbys}
        standbys = {times: make(_work_cells(line, own)) for times, own in hours.items()}
        days += [(own.date, standbys[own.start, own.end]) for own in line.standbys]
        days += [(date, make(_work_cells(line, None))) for date in line.leave]
        days.sort(key=itemgetter(0))
        yield [(who, when(date), what, day_type(date)) for date, what in days]


def _who_cells(line: Line) -> Row:
    return {"line_id": line.id, "employee_id": line.employee_id, "employee_name": line.employee_name}


def _date_cells(roster: Roster, date: datetime.date) -> Row:
    return {"week": roster.day_of(date) // 7 + 1, "date": f"{date:%Y%m%d}", "weekday": f"{date:%a}"}


def _work_cells(line: Line, entry: Shift | Standby | None) -> Row:
    """Return the cells that follow the date. Without an entry, they are those of a day of leave."""
    cells = _NO_WORK | {"line_type": line.type, "next_line": line.next_line, "rota_line": "", "covers": ""}
    cells.update(zip(("agency_id", "mode", "depot"), line.pool, strict=True))
    if entry is None:
        return cells | {"assignment": "leave"}
    return cells | (_run_cells(entry, line) if isinstance(entry, Shift) else _standby_cells(entry))


def _run_cells(shift: Shift, line: Line) -> Row:
    return {
        "service_id": shift.service_id,
        "run_id": shift.duty.run_id,
        "start_time": gtfs_time(shift.start),
        "end_time": gtfs_time(shift.end),
        "work_minutes": minutes(shift.duty.work),
        "paid_minutes": shift.duty.on_line(line.type_in_clauses).pay.minutes.total,
        "assignment": "run",
        "duty_type": shift.duty.type,
        "rota_line": shift.rota_line,
        "covers": shift.covers,
    }


def _standby_cells(standby: Standby) -> Row:
    length = minutes(standby.end - standby.start)
    times = {"start_time": gtfs_time(standby.start), "end_time": gtfs_time(standby.end)}
    return times | {"work_minutes": length, "paid_minutes": length, "assignment": "standby"}
