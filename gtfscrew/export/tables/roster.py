"""This module makes the rows of roster.csv."""

import datetime
from collections.abc import Mapping

from gtfscrew.clock import gtfs_time, minutes
from gtfscrew.export.tables.csv_files import Row
from gtfscrew.model import Line, Roster, Shift, Standby


def roster_rows(roster: Roster, day_types: Mapping[datetime.date, str]) -> list[Row]:
    """Return a row for each run, standby and day of leave. Open work comes last, with no line."""
    rows = []
    for line in (*roster.lines, Line("", roster.open_work)):
        days: list[tuple[datetime.date, Row]] = [(shift.date, _run_cells(shift)) for shift in line.shifts]
        days += [(standby.date, _standby_cells(standby)) for standby in line.standbys]
        days += [(date, {"assignment": "leave"}) for date in line.leave]
        for date, cells in sorted(days, key=lambda day: day[0]):
            row: Row = {
                "line_id": line.id,
                "employee_id": line.employee_id,
                "employee_name": line.employee_name,
                "week": roster.day_of(date) // 7 + 1,
                "date": f"{date:%Y%m%d}",
                "weekday": f"{date:%a}",
                **dict.fromkeys(("service_id", "run_id", "start_time", "end_time"), ""),
                **{"work_minutes": 0, "paid_minutes": 0, "assignment": "", "duty_type": "", "line_type": line.type},
                **{"next_line": line.next_line, "rota_line": "", "covers": ""},
                **dict(zip(("agency_id", "mode", "depot"), line.pool, strict=True)),
                "day_type": day_types.get(date, ""),
            }
            rows.append(row | cells)
    return rows


def _run_cells(shift: Shift) -> Row:
    return {
        "service_id": shift.service_id,
        "run_id": shift.duty.run_id,
        "start_time": gtfs_time(shift.start),
        "end_time": gtfs_time(shift.end),
        "work_minutes": minutes(shift.duty.work),
        "paid_minutes": minutes(shift.duty.pay.total),
        "assignment": "run",
        "duty_type": shift.duty.type,
        "rota_line": shift.rota_line,
        "covers": shift.covers,
    }


def _standby_cells(standby: Standby) -> Row:
    length = minutes(standby.end - standby.start)
    times = {"start_time": gtfs_time(standby.start), "end_time": gtfs_time(standby.end)}
    return times | {"work_minutes": length, "paid_minutes": length, "assignment": "standby"}
