"""This module makes the rows of duties.csv and tasks.csv."""

from gtfscrew.clock import gtfs_time, minutes
from gtfscrew.export.tables.csv_files import Row
from gtfscrew.model import Cut, Duty
from gtfscrew.result.result import Result


def route_names(result: Result, duty: Duty) -> list[str]:
    return list(dict.fromkeys(result.feed.routes[route].name for task in duty.tasks for route in task.routes))


def duty_rows(result: Result) -> list[Row]:
    """Return the rows with a column for each clause that pays on any day, so that all rows have the same columns."""
    rows = [row for cut in result.cuts for row in _rows_of(result, cut)]
    pays = [duty.pay for cut in result.cuts for duty in cut.duties]
    for name in dict.fromkeys(name for pay in pays for name in pay.clauses):
        column, taken = name, {heading.lower() for heading in rows[0]}
        while column.lower() in taken:
            column = f"clauses.{column}"
        for row, pay in zip(rows, pays, strict=True):
            row[column] = pay.clause_sums.get(name, pay.minutes.clauses.get(name, 0))
    return rows


def _rows_of(result: Result, cut: Cut) -> list[Row]:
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
            "blocks": " ".join(dict.fromkeys(task.block for task in duty.tasks if not task.activity)),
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
            "platform_minutes": duty.pay.minutes.parts["platform"],
            "allowance_minutes": duty.pay.minutes.parts["allowances"],
            "travel_minutes": duty.pay.minutes.parts["travel"],
            "waiting_minutes": duty.pay.minutes.parts["waiting"],
            "guarantee_minutes": duty.pay.minutes.parts["guarantee"],
            "overtime_premium_minutes": duty.pay.minutes.parts["overtime_premium"],
            "spread_premium_minutes": duty.pay.minutes.parts["spread_premium"],
            "night_premium_minutes": duty.pay.minutes.parts["night_premium"],
            "paid_minutes": duty.pay.minutes.total,
            "money": duty.pay.money,
            "cost": round(duty.cost, 4),
            "violations": " ".join(broken.get(duty.run_id, ())),
            "split_premium_minutes": duty.pay.minutes.parts["split_premium"],
            "day_premium_minutes": duty.pay.minutes.parts["day_premium"],
            "block_names": " ".join(dict.fromkeys(task.block_name for task in duty.tasks if not task.activity)),
            "preference_cost": round(duty.preference_cost, 4),
            "drawbacks": " ".join(preference for preference, times in duty.drawbacks.items() for _ in range(times)),
            "qualifications": ", ".join(duty.qualifications),
            "other_work_minutes": duty.pay.minutes.parts["other_work"],
            "activities": ", ".join(dict.fromkeys(task.activity for task in duty.tasks if task.activity)),
            "wages": duty.pay.wages,
            "duty_cost": duty.pay.duty_cost,
            "dislikes": ", ".join(duty.dislikes),
        }
        for duty in cut.duties
    ]


def task_rows(result: Result) -> list[Row]:
    return [
        {
            "service_id": cut.service_id,
            "task_id": task.id,
            "run_id": run_id,
            "block_id": "" if task.activity else task.block,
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
            "activity": task.activity,
        }
        for cut in result.cuts
        for task, run_id in cut.held_tasks
    ]
