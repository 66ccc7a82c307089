"""This module gives each violation of a day its verdict, and the easings that would lift it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

from gtfscrew.audit.fleet import bus_violations
from gtfscrew.clock import short_time
from gtfscrew.cut.many_days import Progress
from gtfscrew.errors import counted
from gtfscrew.explain.day_runs import OF_THE_FEED
from gtfscrew.explain.remedies import Remedy, RemedySearch
from gtfscrew.explain.trials import Fault, FaultyDay, Finding, Trial, Verdict
from gtfscrew.model import Violation

_OF_OPEN_WORK = ("uncovered-trip", "uncovered-work")


class Answer(NamedTuple):
    verdict: Verdict
    reason: str
    remedies: Sequence[Remedy] = ()


class Answers(NamedTuple):
    each: list[tuple[Violation, Answer]]
    together: Answer | None
    """This is about one plan without any of the violations that a cut can change, if they are of several runs."""


def explain_violations(faulty: FaultyDay, report: Callable[[Progress], None]) -> Answers:
    cut = faulty.day.cut
    faults = {violation: _fault_of(violation, faulty) for violation in (*cut.violations, *cut.waived)}
    distinct = list(dict.fromkeys(filter(None, faults.values())))
    asked = [faulty.whole_fault, *distinct] if len(distinct) > 1 else distinct
    trial, findings = Trial(faulty, faulty.day.rules), {}
    for number, fault in enumerate(asked, 1):
        report(Progress(f"Examining the violations, {number} of {len(asked)}"))
        findings[fault] = trial.finding(fault)
    del trial

    search, answers = RemedySearch(faulty), {}
    for number, (fault, finding) in enumerate(findings.items(), 1):
        report(Progress(f"Seeking the least easing, {number} of {len(asked)}"))
        remedies = [] if finding.verdict == "avoidable" else search.remedies(fault, finding.verdict == "forced")
        answers[fault] = Answer(finding.verdict, _reason(finding, fault, faulty), remedies)
    return Answers(
        [(each, answers[fault] if fault else _beyond_the_runs(each, faulty)) for each, fault in faults.items()],
        answers[faulty.whole_fault] if len(distinct) > 1 else None,
    )


def _fault_of(violation: Violation, faulty: FaultyDay) -> Fault | None:
    """Return what a plan must put right to avoid the violation, or None if the runs have no say in it."""
    day = faulty.day
    if violation.rule in _OF_OPEN_WORK and faulty.open_work:
        return Fault(frozenset(faulty.open_work))
    if not violation.run_id:
        return Fault(day_rules=frozenset([violation.rule])) if violation.rule in day.as_planned.excesses else None
    run = day.runs.get(violation.run_id, ())
    is_of_run = any(each.rule == violation.rule for each in day.as_planned.broken.get(run, ()))
    return Fault(frozenset([run])) if is_of_run else None


def _beyond_the_runs(violation: Violation, faulty: FaultyDay) -> Answer:
    cut = faulty.day.cut
    if violation.rule == OF_THE_FEED:
        return Answer("forced", "It comes from the feed's times, whichever run has the trip.")
    if violation in bus_violations(cut.work, faulty.day.rules, cut.service_id):
        return Answer("forced", "It comes from the blocks, however they are cut. Other blocks were not tried.")
    return Answer("not proved", "It does not come from how the tasks are shared among runs, so it was not examined.")


def _reason(finding: Finding, fault: Fault, faulty: FaultyDay) -> str:
    if finding.verdict == "avoidable":
        changed = len(set(finding.plan) - set(faulty.day.runs.values()))
        return f"A plan without it was found, with {counted(changed, 'new run')}. Plan again, with more time."
    if finding.verdict == "not proved":
        more = " More time may settle it." if faulty.budget.used() >= 1 else ""
        return f"No plan without it was found, and none was ruled out.{more}"
    if finding.task is not None:
        task = faulty.day.cut.work.tasks[finding.task]
        return f"No legal run can hold {task.in_words} from {short_time(task.start)} to {short_time(task.end)}."
    if finding.holds_other_runs:
        return "No legal runs meet this limit, as long as the runs that break other rules stay as they are."
    if fault.day_rules:
        return "No legal runs cover all the work within the limits over the day."
    return "No legal runs cover both this work and the work that is legal now."
