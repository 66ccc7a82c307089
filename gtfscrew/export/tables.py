"""The plan as rows: duties, tasks, the roster and the relief points."""

import csv
import datetime
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from gtfscrew.clock import gtfs_time, minutes
from gtfscrew.export.result import Result
from gtfscrew.model import Cut, Duty, Line, Roster, Shift, Standby
from gtfscrew.reading.tables import guarded

Row = dict[str, Any]


class Exported(NamedTuple):
    """A plan in another format, and what that could not hold."""

    files: dict[str, bytes]
    notices: list[str]


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\r\n")
    writer.writerow(header)
    writer.writerows(rows)
    return text.getvalue().encode()


def spreadsheet_csv(rows: Sequence[Mapping[str, Any]]) -> bytes:
    return csv_bytes(list(rows[0]) if rows else [], ([guarded(value) for value in row.values()] for row in rows))


def route_names(result: Result, duty: Duty) -> list[str]:
    return list(dict.fromkeys(result.feed.routes[route].name for task in duty.tasks for route in task.routes))


def duty_rows(result: Result) -> list[Row]:
    return [row for cut in result.cuts for row in duty_rows_of(result, cut)]


def duty_rows_of(result: Result, cut: Cut) -> list[Row]:
    broken: dict[str, list[str]] = {}
    for violation in (*cut.violations, *cut.waived):
        broken.setdefault(violation.run_id, []).append(violation.rule)
    return [
        {
            "service_id": cut.service_id,
            "run_id": duty.run_id,
            "duty_type": duty.type,
            "line_group": duty.tasks[0].group,
            "depot": duty.tasks[0].depot,
            "start_time": gtfs_time(duty.start),
            "end_time": gtfs_time(duty.end),
            "start_point": duty.start_point,
            "end_point": duty.end_point,
            "routes": " ".join(route_names(result, duty)),
            "blocks": " ".join(dict.fromkeys(task.block for task in duty.tasks)),
            "pieces": duty.pieces,
            "splits": duty.splits,
            "spread_minutes": minutes(duty.spread),
            "work_minutes": minutes(duty.work),
            "driving_minutes": minutes(duty.driving),
            "unpaid_break_minutes": minutes(duty.unpaid_breaks),
            "overtime_minutes": minutes(duty.overtime),
            "idle_minutes": minutes(duty.idle),
            "vehicle_changes": duty.vehicle_changes,
            "line_changes": duty.line_changes,
            "point_changes": duty.point_changes,
            "platform_minutes": minutes(duty.pay.platform),
            "allowance_minutes": minutes(duty.pay.allowances),
            "travel_minutes": minutes(duty.pay.travel),
            "waiting_minutes": minutes(duty.pay.waiting),
            "guarantee_minutes": minutes(duty.pay.guarantee),
            "overtime_premium_minutes": minutes(duty.pay.overtime_premium),
            "spread_premium_minutes": minutes(duty.pay.spread_premium),
            "night_premium_minutes": minutes(duty.pay.night_premium),
            "paid_minutes": minutes(duty.pay.total),
            "money": round(duty.pay.money, 2),
            "cost": round(duty.cost, 4),
            "violations": " ".join(broken.get(duty.run_id, ())),
            "split_premium_minutes": minutes(duty.pay.split_premium),
            "day_premium_minutes": minutes(duty.pay.day_premium),
            "block_names": " ".join(dict.fromkeys(task.block_name for task in duty.tasks)),
            "preference_cost": round(duty.preference_cost, 4),
            "drawbacks": " ".join(wish for wish, times in duty.drawbacks.items() for _ in range(times)),
        }
        for duty in cut.duties
    ]


def task_rows(result: Result) -> list[Row]:
    return [
        {
            "service_id": cut.service_id,
            "task_id": task.id,
            "run_id": run_id,
            "block_id": task.block,
            "line_group": task.group,
            "start_time": gtfs_time(task.start),
            "end_time": gtfs_time(task.end),
            "start_point": task.start_point,
            "end_point": task.end_point,
            "first_route_id": task.first_route,
            "last_route_id": task.last_route,
            "block_name": task.block_name,
            "route_name": task.route_name,
            "start_stop_name": result.stops[task.legs[0].start_stop].name,
            "end_stop_name": result.stops[task.legs[-1].end_stop].name,
        }
        for cut in result.cuts
        for task, run_id in cut.held_tasks
    ]


def roster_rows(roster: Roster) -> list[Row]:
    """A row for each run, standby and day of leave. Open work comes last, with no line."""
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


def point_features(result: Result) -> list[Row]:
    """GeoJSON features. Day types may group stops differently, so each feature says whose it is."""
    services: dict[Any, list[str]] = {}
    for cut in result.cuts:
        for point in cut.work.places.points:
            if point.relief or point.depot:
                services.setdefault(point, []).append(cut.service_id)
    return [
        {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": [point.lon, point.lat]},
            "properties": {
                "point_id": point.id,
                "name": point.name,
                "depot": point.depot,
                "breaks": point.breaks,
                "stop_ids": list(point.stops),
                "service_ids": service_ids,
            },
        }
        for point, service_ids in services.items()
    ]
