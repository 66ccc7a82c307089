"""This module runs the stages of `explain`: first a day's violations, and then what each of its rules costs."""

from __future__ import annotations

import datetime
import time
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from gtfscrew.cut.many_days import Progress
from gtfscrew.cut.workers import Workers
from gtfscrew.errors import InputError, some, suggest
from gtfscrew.explain import wording
from gtfscrew.explain.clause_provisions import clauses_not_priced
from gtfscrew.explain.day_runs import DayRuns
from gtfscrew.explain.easings import Provision
from gtfscrew.explain.key_provisions import keys_not_priced
from gtfscrew.explain.savings import SavingsSearch
from gtfscrew.explain.trials import FaultyDay
from gtfscrew.explain.violations import Answer, explain_violations
from gtfscrew.model import Violation
from gtfscrew.result.result import Result
from gtfscrew.solve.budget import Budget
from gtfscrew.solve.precompile import compile_kernels
from gtfscrew.solve.tuning import WORK_A_TASK
from gtfscrew.store.stored_plan import StoredPlan
from gtfscrew.workflows.read_back import plan_in
from gtfscrew.workflows.request import Request

Json = dict[str, Any]
ONLY_VIOLATIONS = "violations"
_EFFORT_ON_VIOLATIONS, _LEAST_TASKS = 3.0, 300
"""Without a time limit, a day's violations get at most this many times the work of a plan of at least so many tasks."""
_TIME_SHARE_OF_VIOLATIONS = 0.5
_OF_THE_ROSTER = Answer("not proved", "It is the roster's, and only the runs of a day are explained.")


def explain_stored(
    stored: StoredPlan, request: Request, report: Callable[[Progress], None], only: Sequence[str]
) -> tuple[Json, bool]:
    """Return the explanation of a plan folder, and whether the plan is legal."""
    report(Progress("Reading the plan"))
    plan = plan_in(stored)
    of_runs = {(each.service_id, each.run_id, each.rule) for each in plan.violations}
    listed = stored.summary["violations"] if stored.summary.get("roster") else []
    of_roster = [
        Violation(*(each[key.name] for key in fields(Violation)))
        for each in listed
        if (each["service_id"], each["run_id"], each["rule"]) not in of_runs
    ]
    return explain(plan, request, report, only, of_roster), plan.ok and not of_roster


def explain(
    plan: Result,
    request: Request,
    report: Callable[[Progress], None],
    only: Sequence[str] = (),
    of_roster: Sequence[Violation] = (),
) -> Json:
    """Return the explanation of each day type, or of the one that holds the request's date.

    `only` names the rules or tables to price. The roster's violations are listed, but not examined. `of_roster`
    has them for a plan that was read without its roster.
    """
    days = _days(plan, request.date)
    of_roster = plan.roster.violations if plan.roster else of_roster
    _refuse_unknown_rules(only, days)
    compile_seconds = compile_kernels(request.cores)
    end = None if request.time_limit is None else request.began + compile_seconds + request.time_limit
    explained = []
    with Workers(request.cores, request.scheduler, request.stop) as workers:
        for number, day in enumerate(days):
            name = plan.day_names[day.cut.service_id]
            share = len(day.cut.work.tasks) / sum(len(each.cut.work.tasks) for each in days[number:])
            deadline = end and time.monotonic() + share * (end - time.monotonic())

            def report_day(progress: Progress, name: str = name) -> None:
                report(Progress(f"{name}: {progress.stage}") if len(days) > 1 else progress)

            about = {
                "service_id": day.cut.service_id,
                "name": name,
                "date": f"{day.cut.work.day.date:%Y%m%d}",
                "dates": [f"{date:%Y%m%d}" for date in day.cut.work.day.dates],
            }
            explained.append(about | _day(day, request, workers, deadline, report_day, only))
    return {
        "feed": plan.feed.name,
        "rules": plan.rules.name,
        "unit": "money" if plan.rules.pay.hourly_rate else "hours",
        "days": explained,
        "roster_violations": [wording.violation_as_json(each, _OF_THE_ROSTER) for each in of_roster],
        "notices": ["Stopped early: what was not finished is not proved."] if request.stop.is_set() else [],
    }


def _days(plan: Result, date: datetime.date | None) -> list[DayRuns]:
    cuts = [cut for cut in plan.cuts if cut.work.tasks and (date is None or date in cut.work.day.dates)]
    if date and not cuts:
        dates = some((f"{cut.work.day.date:%Y%m%d}" for cut in plan.cuts if cut.work.tasks), 8)
        raise InputError(f"--date: the plan has no runs on {date:%Y%m%d}. Try {dates}.")
    return [DayRuns.of(cut, plan.rules_of(cut)) for cut in cuts]


def _is_named(key: str, name: str) -> bool:
    return f".{name}." in f".{key}."


def _not_priced(day: DayRuns) -> dict[str, str]:
    return dict([*clauses_not_priced(day.rules), *keys_not_priced(day.rules)])


def _priced(day: DayRuns, only: Sequence[str] = ()) -> list[Provision]:
    left_out = _not_priced(day)
    named = (each for key, each in day.provisions.items() if not only or any(_is_named(key, name) for name in only))
    return [each for each in named if each.key not in left_out]


def _refuse_unknown_rules(only: Sequence[str], days: Sequence[DayRuns]) -> None:
    keys = list(dict.fromkeys(each.key for day in days for each in _priced(day)))
    reasons = {key: reason for day in days for key, reason in _not_priced(day).items()}
    for name in only:
        if name != ONLY_VIOLATIONS and not any(_is_named(key, name) for key in keys):
            reason = next((reason for key, reason in reasons.items() if _is_named(key, name)), None)
            advice = reason or suggest(name, [*keys, ONLY_VIOLATIONS])
            raise InputError(f"--only: the plan's rules have no '{name}' that can be priced. {advice}")


def _day(
    day: DayRuns,
    request: Request,
    workers: Workers,
    deadline: float | None,
    report: Callable[[Progress], None],
    only: Sequence[str],
) -> Json:
    chosen = _priced(day, only)
    seconds = deadline and (_TIME_SHARE_OF_VIOLATIONS if chosen else 1) * (deadline - time.monotonic())
    work = _EFFORT_ON_VIOLATIONS * WORK_A_TASK * max(len(day.cut.work.tasks), _LEAST_TASKS)
    faulty = FaultyDay(day, Budget(work, seconds, request.stop.is_set), request.seed, request.cores)
    answers = explain_violations(faulty, report)

    savings = SavingsSearch(day, workers, request.seed, deadline, report).savings(chosen)
    return {
        "violations": [wording.violation_as_json(*each, each[0] in day.cut.waived) for each in answers.each],
        "together": answers.together and wording.answer_as_json(answers.together),
        **wording.savings_as_json(savings, {} if only else _not_priced(day)),
    }
