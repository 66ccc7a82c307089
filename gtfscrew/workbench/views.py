"""This module describes the open plan to the page, as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from gtfscrew.editing.offers import Offers
from gtfscrew.editing.runs import RunEditor
from gtfscrew.export.pages.report import TextTable, clauses_shown, drawbacks_shown, duty_data
from gtfscrew.model import Cut, Duty, Roster, Shift, Standby
from gtfscrew.result.day_names import dates_in_words, day_names
from gtfscrew.result.line_clause_figures import line_clause_notes, pay_columns
from gtfscrew.result.line_weeks import line_weeks
from gtfscrew.result.roster_figures import roster_summary
from gtfscrew.result.run_labels import RunLabels, run_labels
from gtfscrew.result.summary import day_summary, waivers_of
from gtfscrew.store.save import holds_a_plan
from gtfscrew.workflows.workbench.downloads import DOWNLOADS
from gtfscrew.workflows.workbench.open_plan import OpenPlan
from gtfscrew.workflows.workbench.session import Proposal, Session

Json = dict[str, Any]


def status(session: Session) -> Json:
    operation, opened = session.operation, session.opened
    running = operation and {
        "kind": operation.kind,
        "elapsed": operation.elapsed,
        "seconds": operation.seconds,
        **operation.progress._asdict(),
    }
    return {
        "revision": session.revision,
        "folder": str(session.workspace.folder),
        "scenario": session.scenario,
        "hasFeed": session.has_feed,
        "notices": [*session.notices, *(opened.notices if opened else ())],
        "operation": running if operation and operation.is_running else None,
        "failure": operation.error if operation else "",
        "hasOtherRules": session.has_other_rules(),
        "hasProposal": session.proposal is not None,
        "plan": opened and _plan(opened),
    }


def _plan(opened: OpenPlan) -> Json:
    history, days = opened.history, [cut.work.day for cut in opened.plan.cuts]
    return {
        "version": opened.stored.version,
        "feed": opened.plan.feed.name,
        "rules": opened.plan.rules.name,
        "days": [
            {"name": name, "violations": len(editor.cut().violations)}
            for name, editor in zip(day_names(days, opened.plan.rules), opened.run_editors, strict=True)
        ],
        "busiest": max(range(len(days)), key=lambda day: (days[day].trips, len(days[day].dates))),
        "isChanged": opened.is_changed,
        "undo": history.done[-1].label if history.done else "",
        "redo": history.undone[-1].label if history.undone else "",
        "canRestore": opened.unsaved_elsewhere is not None,
        "hasRoster": opened.lines is not None,
        "rosterViolations": opened.roster_violations,
    }


def files(session: Session) -> Json:
    opened = session.open_plan
    return {
        "scenarios": session.workspace.scenarios(),
        "hasPlan": holds_a_plan(session.workspace.folder),
        "notices": [notice.message for notice in opened.plan.notices],
        "downloads": [(name, own.title) for name, own in DOWNLOADS.items() if opened.lines or not own.needs_roster],
    }


def whole_day(opened: OpenPlan, editor: RunEditor) -> Json:
    places = editor.work.places
    tasks = [
        (
            task.start,
            task.end,
            task.block_name,
            task.position,
            places[task.start_point].name,
            places[task.end_point].name,
            task.activity,
        )
        for task in editor.work.tasks
    ]
    return {
        "tasks": tasks,
        "dates": dates_in_words(editor.work.day),
        "drawbacks": drawbacks_shown(editor.rules),
        **changed_day(opened, editor, None),
    }


def changed_day(opened: OpenPlan, editor: RunEditor, before: Cut | None) -> Json:
    """Return the duties that differ from `before`, and the figures and violations of the day as a whole."""
    cut, known = editor.cut(), {duty.run_id: duty for duty in before.duties} if before else {}
    present, figures = {duty.run_id for duty in cut.duties}, day_summary(cut, "", editor.rules)
    return {
        **_duties(opened, editor, (duty for duty in cut.duties if known.get(duty.run_id) is not duty)),
        "gone": [run_id for run_id in known if run_id not in present],
        "figures": figures,
        "clauses": clauses_shown(figures),
        "saved": next((day for day in opened.stored.summary["days"] if day["service_id"] == cut.service_id), {}),
        "violations": [asdict(violation) for violation in cut.violations],
        "waivers": waivers_of(cut),
        "pins": cut.pins,
        "cuts": editor.piece_cuts,
    }


def _duties(opened: OpenPlan, editor: RunEditor, duties: Iterable[Duty]) -> Json:
    texts = TextTable()
    data = [
        duty_data(opened.plan, duty, editor.work.places, editor.rules, texts)
        | {"tasks": [editor.task_numbers[task.id] for task in duty.tasks]}
        for duty in duties
    ]
    return {"duties": data, "texts": list(texts)}


def offers(found: Offers) -> Json:
    return {
        "legal": [offer._asdict() for offer in found.legal],
        "newRun": found.new_run and found.new_run._asdict(),
        "leftBehind": found.left_behind,
    }


def proposal(opened: OpenPlan, proposed: Proposal) -> Json:
    editor, changes = proposed.search.editor, proposed.changes
    if proposed.search.is_stale:
        return {"day": editor.number, "isStale": True}
    after = editor.audited({run_id: state for run_id, state in (editor.runs | changes).items() if state})
    # A count or share of duty types can change the type, and so the pay, of a run whose work stays.
    types = {duty.run_id: duty.type for duty in editor.cut().duties}
    shown = {*changes, *(duty.run_id for duty in after.duties if types.get(duty.run_id) != duty.type)}
    sides = {
        name: _duties(opened, editor, (duty for duty in cut.duties if duty.run_id in shown))
        | {"figures": day_summary(cut, "", editor.rules), "violations": [asdict(each) for each in cut.violations]}
        for name, cut in (("before", editor.cut()), ("after", after))
    }
    return {"day": editor.number, "isStale": False, **sides}


def roster_week(opened: OpenPlan, roster: Roster, week: int) -> Json:
    assert opened.lines
    week, rules = min(max(week, 0), roster.weeks - 1), opened.plan.rules
    dates, lines = roster.dates[7 * week : 7 * week + 7], []
    weeks, columns = line_weeks(roster, rules), pay_columns(rules)
    figures = roster_summary(roster, weeks, rules)
    for own in weeks:
        line, shown = own.line, own.distinct[own.order[week]]
        broken, labels = opened.lines.violations_of(line.id), run_labels(own.shifts, opened.plan.day_names)
        lines.append(
            {
                "id": line.id,
                "type": line.type,
                "needs": roster.qualifications_of(line),
                "employee": line.employee_id,
                "name": line.employee_name,
                "days": [[_entry(entry, labels) for entry in entries] for entries in shown.days],
                "leave": [date in line.leave for date in dates],
                "clauses": [column.cell(shown.pay) for column in columns],
                "paid": shown.pay.paid,
                "violations": [asdict(violation) for violation in broken],
            }
        )
    of_lines = {violation for line in roster.lines for violation in opened.lines.violations_of(line.id)}
    return {
        "week": week,
        "dates": [(str(date), f"{date:%a} {date.day} {date:%b}") for date in dates],
        "weeks": [f"{date.day} {date:%b %Y}" for date in roster.dates[::7]],
        "lines": lines,
        "open": [[_entry(shift, RunLabels()) for shift in roster.open_work if shift.date == date] for date in dates],
        "figures": figures,
        "clauses": [column._asdict() for column in columns],
        "notes": line_clause_notes(figures),
        "violations": [asdict(violation) for violation in roster.violations if violation not in of_lines],
    }


def _entry(entry: Shift | Standby, labels: RunLabels) -> Json:
    run, label = (entry.duty.run_id, labels.of(entry)) if isinstance(entry, Shift) else ("", "standby")
    return {"run": run, "label": label, "start": entry.start, "end": entry.end}
