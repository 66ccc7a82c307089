"""This module builds summary.json, a plan's figures and notices, which the terminal and the report also read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from operator import attrgetter, itemgetter
from typing import Any

from gtfscrew.audit.cars import relief_cars
from gtfscrew.clock import HOUR, minutes
from gtfscrew.errors import counted
from gtfscrew.model import TIME_PARTS, Cut, Notice, timetables_of, to_the_cent
from gtfscrew.result.audited_plan import AuditedPlan
from gtfscrew.result.bus_figures import bus_figures
from gtfscrew.result.clause_figures import clause_summary
from gtfscrew.result.day_names import day_names
from gtfscrew.result.recut_words import recut_in_words
from gtfscrew.result.roster_figures import roster_summary
from gtfscrew.rules.days import day_type_name
from gtfscrew.rules.schema import PREFERENCES, Rules
from gtfscrew.versions import FORMAT_VERSION, VERSION

_NOT_CHECKED_KINDS = ("not-audited", "beyond-the-runs")
"""These kinds of notice say what was not checked.

The first names what could not be audited. The second names what the runs do not claim to cover.
"""


def verdict_of(plan: AuditedPlan, notices: Sequence[Notice]) -> str:
    if plan.violations:
        return f"{counted(len(plan.violations), 'violation')}:"
    if not any(cut.work.tasks for cut in plan.cuts):
        return "No trip was checked: these runs hold on no date with trips, or drive none."
    left_out = sum(len(cut.work.left_out) for cut in plan.cuts)
    covered = f"{counted(left_out, 'trip')} left out; every other" if left_out else "Every"
    if any(notice.kind == "not-audited" for notice in notices):
        return f"{covered} trip has a driver, and no rule is broken in what could be audited."
    if waivers := sum(len(cut.waivers) for cut in plan.cuts):
        return f"{covered} trip has exactly one driver. No rule is broken, except under {counted(waivers, 'waiver')}."
    roster = plan.roster
    if roster and (roster.open_work or not all(line.employee_id for line in roster.lines)):
        return (
            f"{covered} trip is in exactly one run, and every rule holds. The roster's open work still needs drivers."
        )
    return f"{covered} trip has exactly one driver, and every rule holds."


def summary_of(plan: AuditedPlan, notices: Sequence[Notice]) -> dict[str, Any]:
    timetables = timetables_of(plan.cuts)
    summary = {
        "format_version": FORMAT_VERSION,
        "gtfscrew_version": VERSION,
        "feed": plan.feed.name,
        "rules": plan.rules.name,
        "method": plan.method,
        "selection": plan.rules.select.model_dump(mode="json"),
        "notices": [
            f"Not checked: {notice.message}" if notice.kind in _NOT_CHECKED_KINDS else notice.message
            for notice in notices
        ],
        "not_audited": [notice.message for kind in _NOT_CHECKED_KINDS for notice in notices if notice.kind == kind],
        "verdict": verdict_of(plan, notices),
        "days": [
            day_summary(cut, name, plan.rules_of(cut)) | {"timetable": timetables[cut.service_id]}
            for cut, name in zip(plan.cuts, day_names([cut.work.day for cut in plan.cuts], plan.rules), strict=True)
        ],
        "violations": [asdict(violation) for violation in plan.violations],
        "waivers": [waiver for cut in plan.cuts for waiver in waivers_of(cut)],
    }
    return summary | ({"roster": roster_summary(plan.roster, plan.line_weeks, plan.rules)} if plan.roster else {})


def waivers_of(cut: Cut) -> list[dict[str, Any]]:
    return [
        {
            "service_id": cut.service_id,
            "run_id": waiver.run_id,
            "reason": waiver.reason,
            "violations": [asdict(violation) for violation in cut.waived if violation.run_id == waiver.run_id],
        }
        for waiver in cut.waivers
    ]


def day_summary(cut: Cut, name: str, rules: Rules) -> dict[str, Any]:
    work, duties = cut.work, cut.duties
    cars = relief_cars(duties, work.places) if "car" in rules.travel.means else None

    def total(attribute: str) -> Any:
        # The workbench sums a day after every move, and this is twice as fast as a generator.
        return sum(map(attrgetter(attribute), duties))

    def money(part: str) -> float | None:
        return to_the_cent(total(f"pay.{part}")) if rules.pay.hourly_rate else None

    paid_minutes = [duty.pay.minutes.parts for duty in duties]
    paid, platform, drawbacks = total("pay.total"), total("pay.platform"), [duty.drawbacks for duty in duties]
    return {
        "date": f"{work.day.date:%Y%m%d}",
        "service_id": cut.service_id,
        "name": name,
        "is_named_by_rules": bool(day_type_name(rules, work.day.date)),
        "trips": sum(len(block.trips) for block in work.blocks),
        "empty_trips": work.empty_trips,
        "trips_left_out": len(work.left_out),
        "blocks": len(work.blocks),
        "blocks_built": sum(block.built for block in work.blocks),
        **bus_figures(cut, rules),
        "relief_points": sum(point.relief for point in work.places.points),
        "line_groups": len(work.groups),
        "tasks": len(work.tasks),
        "duties": len(duties),
        "split_duties": sum(duty.splits > 0 for duty in duties),
        "duty_types": dict(Counter(duty.type for duty in duties).most_common()),
        "overtime_minutes": minutes(total("overtime")),
        "idle_minutes": minutes(total("idle")),
        "vehicle_changes": total("vehicle_changes"),
        "line_changes": total("line_changes"),
        "point_changes": total("point_changes"),
        "paid_hours": round(paid / HOUR, 2),
        "platform_hours": round(platform / HOUR, 2),
        "other_work_hours": round(total("pay.other_work") / HOUR, 2) if rules.other_work.rows else None,
        "pay_to_platform": round(paid / platform, 3) if platform > 0 else None,
        "paid_minutes": round(total("pay.minutes.total"), 2),
        "pay_minutes": {part: round(sum(map(itemgetter(part), paid_minutes)), 2) for part in TIME_PARTS},
        "money": money("money_in_totals"),
        "wages": money("wages_in_totals"),
        "duty_cost": money("duty_cost"),
        "clauses": clause_summary(duties, rules),
        "pieces": total("pieces"),
        "drawbacks": {preference: sum(map(itemgetter(preference), drawbacks)) for preference in PREFERENCES},
        "preference_cost": round(total("preference_cost"), 4),
        "relief_cars": cars.peak if cars else None,
        "violations": len(cut.violations),
        "waivers": len(cut.waivers),
        "cost": cut.cost,
        "matching_cost": cut.matching_cost,
        "lower_bound": cut.lower_bound,
        "weak_proof": cut.weak_proof,
        "saving": round(1 - cut.cost / cut.matching_cost, 5) if cut.matching_cost else None,
        "gap": round(cut.cost / cut.lower_bound - 1, 5) if cut.lower_bound and cut.lower_bound > 0 else None,
        "changes": {kind: list(runs) for kind, runs in cut.changes.items()} or None,
        "recut": {**cut.recut, "in_words": recut_in_words(cut.recut)} if cut.recut else None,
        "left_out": [asdict(trip) for trip in work.left_out],
        "dates": [f"{date:%Y%m%d}" for date in work.day.dates],
        "crew_services": [cut.service_id, *(repeat.service_id for repeat in cut.repeats)],
    }
