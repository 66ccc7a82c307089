"""What the page is told of the open plan, as JSON."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from gtfscrew.audit.week_pay import line_pay, weeks_of
from gtfscrew.editing.offers import Offers
from gtfscrew.editing.runs import Board
from gtfscrew.export.pages.report import Texts, drawbacks_shown, duty_data
from gtfscrew.model import Cut, Duty, Roster, Shift, Standby
from gtfscrew.result.day_names import dates_in_words, day_names
from gtfscrew.result.roster_figures import roster_summary
from gtfscrew.result.summary import day_summary, waivers_of
from gtfscrew.store.save import holds_a_plan
from gtfscrew.workflows.workbench.downloads import DOWNLOADS
from gtfscrew.workflows.workbench.open_plan import Desk
from gtfscrew.workflows.workbench.session import Proposal, Session

Json = dict[str, Any]


def status(session: Session) -> Json:
    task, desk = session.task, session.desk
    running = task and {"kind": task.kind, "elapsed": task.elapsed, "seconds": task.seconds, **task.progress._asdict()}
    return {
        "revision": session.revision,
        "folder": str(session.space.folder),
        "scenario": session.scenario,
        "hasFeed": session.has_feed,
        "notices": [*session.notices, *(desk.notices if desk else ())],
        "task": running if task and task.is_running else None,
        "failure": task.error if task else "",
        "hasOtherRules": session.has_other_rules(),
        "hasProposal": session.proposal is not None,
        "plan": desk and _plan(desk),
    }


def _plan(desk: Desk) -> Json:
    history, days = desk.history, [cut.work.day for cut in desk.plan.cuts]
    return {
        "version": desk.stored.version,
        "feed": desk.plan.feed.name,
        "rules": desk.plan.rules.name,
        "days": [
            {"name": name, "violations": len(board.cut().violations)}
            for name, board in zip(day_names(days, desk.plan.rules), desk.boards, strict=True)
        ],
        "busiest": max(range(len(days)), key=lambda day: (days[day].trips, len(days[day].dates))),
        "isChanged": desk.is_changed,
        "undo": history.done[-1].label if history.done else "",
        "redo": history.undone[-1].label if history.undone else "",
        "canRestore": desk.unsaved_elsewhere is not None,
        "hasRoster": desk.lines is not None,
        "rosterViolations": desk.roster_violations,
    }


def files(session: Session) -> Json:
    desk = session.open_desk
    return {
        "scenarios": session.space.scenarios(),
        "hasPlan": holds_a_plan(session.space.folder),
        "notices": [notice.message for notice in desk.plan.notices],
        "downloads": [(name, own.title) for name, own in DOWNLOADS.items() if desk.lines or not own.needs_roster],
    }


def whole_day(desk: Desk, board: Board) -> Json:
    places = board.work.places
    tasks = [
        (
            task.start,
            task.end,
            task.block_name,
            task.position,
            places[task.start_point].name,
            places[task.end_point].name,
        )
        for task in board.work.tasks
    ]
    return {
        "tasks": tasks,
        "dates": dates_in_words(board.work.day),
        "drawbacks": drawbacks_shown(board.rules),
        **changed_day(desk, board, None),
    }


def changed_day(desk: Desk, board: Board, before: Cut | None) -> Json:
    """The duties that differ from `before`, and all that is said of the day as a whole."""
    cut, known = board.cut(), {duty.run_id: duty for duty in before.duties} if before else {}
    present = {duty.run_id for duty in cut.duties}
    return {
        **_duties(desk, board, (duty for duty in cut.duties if known.get(duty.run_id) is not duty)),
        "gone": [run_id for run_id in known if run_id not in present],
        "figures": day_summary(cut, "", board.rules),
        "saved": next((day for day in desk.stored.summary["days"] if day["service_id"] == cut.service_id), {}),
        "violations": [asdict(violation) for violation in cut.violations],
        "waivers": waivers_of(cut),
        "pins": cut.pins,
        "cuts": board.cuts,
    }


def _duties(desk: Desk, board: Board, duties: Iterable[Duty]) -> Json:
    texts = Texts()
    data = [
        duty_data(desk.plan, duty, board.work.places, board.rules, texts)
        | {"tasks": [board.numbers[task.id] for task in duty.tasks]}
        for duty in duties
    ]
    return {"duties": data, "texts": list(texts)}


def offers(found: Offers) -> Json:
    return {
        "legal": [offer._asdict() for offer in found.legal],
        "newRun": found.new_run and found.new_run._asdict(),
        "leftBehind": found.left_behind,
    }


def proposal(desk: Desk, proposed: Proposal) -> Json:
    board, changes = proposed.assist.board, proposed.changes
    if proposed.assist.is_stale:
        return {"day": board.number, "isStale": True}
    after = board.audited({run_id: state for run_id, state in (board.runs | changes).items() if state})
    # A count or share of duty types can change the type, and so the pay, of a run whose work stays.
    types = {duty.run_id: duty.type for duty in board.cut().duties}
    shown = {*changes, *(duty.run_id for duty in after.duties if types.get(duty.run_id) != duty.type)}
    sides = {
        name: _duties(desk, board, (duty for duty in cut.duties if duty.run_id in shown))
        | {"figures": day_summary(cut, "", board.rules), "violations": [asdict(each) for each in cut.violations]}
        for name, cut in (("before", board.cut()), ("after", after))
    }
    return {"day": board.number, "isStale": False, **sides}


def roster_week(desk: Desk, roster: Roster, week: int) -> Json:
    assert desk.lines
    week, rules = min(max(week, 0), roster.weeks - 1), desk.plan.rules
    dates, lines = roster.dates[7 * week : 7 * week + 7], []
    for line in roster.lines:
        broken, pay = desk.lines.violations_of(line.id), line_pay(line, roster, rules)[week]
        entries = weeks_of(line, roster)[week]
        lines.append(
            {
                "id": line.id,
                "type": line.type,
                "employee": line.employee_id,
                "name": line.employee_name,
                "days": [[_entry(entry) for entry in entries if entry.date == date] for date in dates],
                "leave": [date in line.leave for date in dates],
                "paid": pay.paid,
                "violations": [asdict(violation) for violation in broken],
            }
        )
    of_lines = {violation for line in roster.lines for violation in desk.lines.violations_of(line.id)}
    return {
        "week": week,
        "dates": [(str(date), f"{date:%a} {date.day} {date:%b}") for date in dates],
        "weeks": [f"{date.day} {date:%b %Y}" for date in roster.dates[::7]],
        "lines": lines,
        "open": [[_entry(shift) for shift in roster.open_work if shift.date == date] for date in dates],
        "figures": roster_summary(roster, rules),
        "violations": [asdict(violation) for violation in roster.violations if violation not in of_lines],
    }


def _entry(entry: Shift | Standby) -> Json:
    return {"run": entry.duty.run_id if isinstance(entry, Shift) else "", "start": entry.start, "end": entry.end}
