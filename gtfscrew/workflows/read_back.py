"""A stored plan as the result that it was, for the commands that build on it."""

import math
from dataclasses import replace

from gtfscrew.audit.package import audit_package
from gtfscrew.errors import InputError
from gtfscrew.export.result import Result
from gtfscrew.model import Notice
from gtfscrew.reading.values import as_date
from gtfscrew.store import names
from gtfscrew.store.stored import Stored


def plan_in(stored: Stored) -> Result:
    """The plan's duties, audited again. What only the solver knew is taken from the summary."""
    rules = stored.own_rules()
    if stored.has_task_edits or stored.has_event_edits:
        source = stored.folder if stored.has_task_edits else f"{stored.folder}/{names.TODS}"
        raise InputError(
            f"{names.TASKS} differs from run_events.txt. Apply the edit first, with "
            f"`gtfscrew plan FEED --from {source} --keep all -o {stored.folder}`."
        )
    days, cuts = {day["service_id"]: day for day in stored.summary["days"]}, []
    feed, audited, _ = audit_package(stored.feed_source(), stored.package, rules, is_ours=True)
    for cut in audited:
        day = days.get(cut.service_id, {})
        if names.RULES in stored.changed and not math.isclose(cut.cost, day.get("cost", cut.cost), abs_tol=0.01):
            raise InputError(
                f"Your edit to {names.RULES} changes what the duties cost, so apply it first, "
                f"with `gtfscrew plan FEED --from {stored.folder} --keep all -o {stored.folder}`."
            )
        date = as_date(day["date"]) if day else cut.work.day.date
        work = replace(cut.work, day=replace(cut.work.day, date=date), notices=())
        known = {key: day.get(key) for key in ("matching_cost", "lower_bound")}
        cuts.append(
            replace(cut, work=work, changes=day.get("changes") or {}, weak_proof=bool(day.get("weak_proof")), **known)
        )
    notices = tuple(Notice(kind, message) for kind, message in stored.manifest.notices)
    return Result(feed, rules, tuple(cuts), notices, stored.summary["method"])
