"""This module makes the rows of duties.csv and tasks.csv."""

from gtfscrew.clock import gtfs_time, minutes
from gtfscrew.export.tables.csv_files import Row
from gtfscrew.model import Cut, Duty
from gtfscrew.result.result import Result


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
            "platform_minutes": minutes(duty.pay.platform),
            "allowance_minutes": minutes(duty.pay.allowances),
            "travel_minutes": minutes(duty.pay.travel),
            "waiting_minutes": minutes(duty.pay.waiting),
            "guarantee_minutes": minutes(duty.pay.guarantee),
            "overtime_premium_minutes": minutes(duty.pay.overtime_premium),
            "spread_premium_minutes": minutes(duty.pay.spread_premium),
            "night_premium_minutes": minutes(duty.pay.night_premium),
            "paid_minutes": minutes(duty.pay.total),
            "money": round(duty.pay.money + 1e-7, 2),  # Half a cent is rounded up.
            "cost": round(duty.cost, 4),
            "violations": " ".join(broken.get(duty.run_id, ())),
            "split_premium_minutes": minutes(duty.pay.split_premium),
            "day_premium_minutes": minutes(duty.pay.day_premium),
            "block_names": " ".join(dict.fromkeys(task.block_name for task in duty.tasks if not task.activity)),
            "preference_cost": round(duty.preference_cost, 4),
            "drawbacks": " ".join(preference for preference, times in duty.drawbacks.items() for _ in range(times)),
            "qualifications": ", ".join(duty.qualifications),
            "other_work_minutes": minutes(duty.pay.other_work),
            "activities": ", ".join(dict.fromkeys(task.activity for task in duty.tasks if task.activity)),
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
