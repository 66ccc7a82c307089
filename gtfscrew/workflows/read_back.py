"""This module turns a stored plan back into a result, for the commands that build on it."""

import math
from dataclasses import replace

from gtfscrew.audit.package import audit_package
from gtfscrew.audit.same_runs import joined_cuts
from gtfscrew.audit.waivers import with_waivers
from gtfscrew.errors import InputError
from gtfscrew.model import Cut, Notice
from gtfscrew.reading.values import as_date
from gtfscrew.result.result import Result
from gtfscrew.store import names
from gtfscrew.store.stored_plan import StoredPlan


def plan_in(stored: StoredPlan) -> Result:
    """Return the stored plan as a result. Refuse one with edits that its other files do not have yet."""
    if stored.has_task_edits or stored.has_event_edits:
        raise unapplied_edits(stored)
    plan = as_written(stored)
    costs = {day["service_id"]: day.get("cost") for day in stored.summary["days"]}
    is_repriced = any(
        not math.isclose(cut.cost, costs.get(cut.service_id) or cut.cost, abs_tol=0.01) for cut in plan.cuts
    )
    if names.RULES in stored.changed and is_repriced:
        raise InputError(
            f"Your edit to {names.RULES} changes what the duties cost, so apply it first, "
            f"with `gtfscrew plan FEED --from {stored.folder} --keep all -o {stored.folder}`."
        )
    return plan


def unapplied_edits(stored: StoredPlan) -> InputError:
    source = stored.folder if stored.has_task_edits else f"{stored.folder}/{names.TODS}"
    return InputError(
        f"{names.TASKS} differs from run_events.txt. Apply the edit first, with "
        f"`gtfscrew plan FEED --from {source} --keep all -o {stored.folder}`."
    )


def _divided_day_type(stored: StoredPlan, cut: Cut) -> InputError:
    date, is_by_rules = cut.work.day.date, names.RULES in stored.changed and names.EVENTS not in stored.changed
    what, source = (names.RULES, stored.folder) if is_by_rules else (names.TODS, f"{stored.folder}/{names.TODS}")
    return InputError(
        f"An edit to {what} sets {date:%Y%m%d} (service {cut.service_id}) apart from the rest of its day type "
        f"({stored.planned_services[date]}). Undo the edit, or apply it with "
        f"`gtfscrew plan FEED --from {source} --keep all -o {stored.folder}`."
    )


def as_written(stored: StoredPlan) -> Result:
    """Return the plan with its duties audited again. What only the solver knew is taken from the summary."""
    rules, days = stored.own_rules(), {day["service_id"]: day for day in stored.summary["days"]}
    feed, audited, _ = audit_package(stored.feed_source(), stored.package, rules, is_ours=True)
    cuts = []
    for cut in joined_cuts(audited, rules, stored.planned_services, by_runs_alone=True):
        if cut.service_id not in days and cut.work.day.date in stored.planned_services:
            raise _divided_day_type(stored, cut)
        day = days.get(cut.service_id, {})
        date = as_date(day["date"]) if day else cut.work.day.date
        cut = replace(
            cut,
            work=replace(cut.work, day=replace(cut.work.day, date=date), notices=()),
            matching_cost=day.get("matching_cost"),
            lower_bound=day.get("lower_bound"),
            weak_proof=bool(day.get("weak_proof")),
            changes=day.get("changes") or {},
            recut=day.get("recut") or {},
            pins=tuple(stored.manifest.pins.get(cut.service_id, ())),
            relinking=stored.manifest.relinkings.get(cut.service_id),
        )
        cuts.append(with_waivers(cut, stored.waivers.get(cut.service_id, ())))
    notices = tuple(Notice(kind, message) for kind, message in stored.manifest.notices)
    return Result(feed, rules, tuple(cuts), notices, stored.summary["method"])
