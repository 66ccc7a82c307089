"""These are all the calls that the page may make. Each function's annotations check its arguments."""

import datetime
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, validate_call

from gtfscrew.editing import moves
from gtfscrew.editing.history import Step
from gtfscrew.editing.lines import LineEditor
from gtfscrew.editing.offers import offers_for, tail_offers
from gtfscrew.errors import InputError
from gtfscrew.rules.clauses.drafts import Draft
from gtfscrew.workbench import explanation_view, pick_view, setup_view, views
from gtfscrew.workbench.views import Json
from gtfscrew.workflows.request import Request
from gtfscrew.workflows.roster_request import RosterRequest
from gtfscrew.workflows.workbench import records
from gtfscrew.workflows.workbench.session import Session

Edits = list[tuple[Annotated[tuple[str, ...], Field(min_length=2, max_length=4)], str | list[list[str]] | Draft | None]]
Handler = Callable[..., Any]
QUESTIONS: dict[str, Handler] = {}
CHANGES: dict[str, Handler] = {}
"""Changes need the page's revision, so that no tab changes what it has not seen. Questions do not."""


def _registering_in(handlers: dict[str, Handler]) -> Callable[[Handler], Handler]:
    def register(function: Handler) -> Handler:
        handlers[function.__name__] = validate_call(function, config={"arbitrary_types_allowed": True})  # type: ignore[call-overload]
        return function

    return register


question, change = _registering_in(QUESTIONS), _registering_in(CHANGES)


def answer(session: Session, name: str, arguments: Json, revision: int, shown_day: int) -> Json:
    """Run one call from the page, and return its answer with the session's status.

    After a change, the reply also holds whatever changed on the day that the page shows.
    """
    with session.lock:
        if name in QUESTIONS:
            return {"answer": QUESTIONS[name](session, **arguments), "status": views.status(session)}
        session.refuse_unless_current(revision)
        opened = session.opened
        before = opened.run_editors[shown_day].cut() if opened and 0 <= shown_day < len(opened.run_editors) else None
        found = CHANGES[name](session, **arguments)
        session.revision += 1
        reply = {"answer": found, "status": views.status(session)}
        if isinstance(found, Step):
            reply["answer"] = {"label": found.label, "keys": list(found.after)}
        if opened and before and opened is session.opened:
            reply["day"] = views.changed_day(opened, opened.run_editors[shown_day], before)
        return reply


@question
def status(session: Session) -> Json:
    return {"isOutdated": bool(session.opened and session.opened.is_outdated)}


@question
def day(session: Session, day: int) -> Json:
    return views.whole_day(session.open_plan, session.editor(day))


@question
def offers(session: Session, day: int, tasks: list[int]) -> Json:
    return views.offers(offers_for(session.editor(day), tasks))


@question
def tails(session: Session, day: int, task: int) -> Json:
    return views.offers(tail_offers(session.editor(day), task))


@question
def proposal(session: Session) -> Json | None:
    return views.proposal(session.open_plan, session.proposal) if session.proposal else None


@question
def reject(session: Session) -> None:
    session.proposal = None


@question
def stop(session: Session) -> None:
    if session.operation:
        session.operation.stop.set()


@question
def dismiss(session: Session) -> None:
    session.notices = []
    if session.opened:
        session.opened.notices = []
    if session.operation and not session.operation.is_running:
        session.operation = None


@question
def roster(session: Session, week: int) -> Json | None:
    found = session.open_plan.roster()
    return views.roster_week(session.open_plan, found, week) if found else None


@question
def files(session: Session) -> Json:
    return views.files(session)


@question
def compare(session: Session, scenarios: list[str]) -> Json:
    return session.compare(scenarios)._asdict()


@question
def setup(session: Session) -> Json:
    return setup_view.setup(session)


@question
def check_rules(session: Session, edits: Edits) -> dict[str, str]:
    return session.contract.errors_in(edits)


@question
def read_clauses(session: Session, edits: Edits, section: Literal["clauses", "definitions"], draft: Draft) -> Json:
    return session.contract.read_clauses(edits, section, draft)


@change
def save_rules(session: Session, edits: Edits, stamp: str) -> dict[str, str]:
    return session.contract.save_edits(edits, stamp)


@change
def save_rules_text(session: Session, text: str, stamp: str) -> None:
    session.contract.save_text(text, stamp)


@change
def set_relief(session: Session, place: str, is_relief: bool, stamp: str) -> None:
    session.contract.set_relief(place, is_relief, stamp)


@change
def draft(session: Session, preset: str, garages: list[str]) -> None:
    session.notices = session.contract.draft(preset, garages)


@change
def plan(
    session: Session,
    days: Literal["all", "same"] | datetime.date,
    seconds: float,
    is_recut: bool,
    scenario: str | None,
    optimize_blocks: bool = False,
) -> None:
    date = days if isinstance(days, datetime.date) else None
    request = Request(date=date, all_days=days == "all", time_limit=seconds, optimize_blocks=optimize_blocks)
    session.plan(request, is_recut, scenario)


@change
def move(session: Session, day: int, tasks: list[int], run: str) -> Step:
    return session.open_plan.do(moves.move(session.editor(day), tasks, run))


@change
def exchange(session: Session, day: int, tasks: list[int], run: str) -> Step:
    return session.open_plan.do(moves.exchange(session.editor(day), tasks, run))


@change
def new_run(session: Session, day: int, tasks: list[int]) -> Step:
    return session.open_plan.do(moves.move_to_new_run(session.editor(day), tasks))


@change
def open_work(session: Session, day: int, tasks: list[int]) -> Step:
    return session.open_plan.do(moves.move_to_open_work(session.editor(day), tasks))


@change
def cut(session: Session, day: int, task: int) -> Step:
    return session.open_plan.do(moves.cut_piece(session.editor(day), task))


@change
def swap_tails(session: Session, day: int, task: int, run: str) -> Step:
    return session.open_plan.do(moves.swap_tails(session.editor(day), task, run))


@change
def renumber(session: Session, day: int, run: str, number: str) -> Step:
    return session.open_plan.do(moves.renumber(session.editor(day), run, number))


@change
def pin(session: Session, day: int, run: str) -> Step:
    return session.open_plan.do(moves.pin(session.editor(day), run))


@change
def waive(session: Session, day: int, run: str, reason: str) -> Step:
    return session.open_plan.do(moves.waive(session.editor(day), run, reason))


@change
def withdraw_waiver(session: Session, day: int, run: str) -> Step:
    return session.open_plan.do(moves.withdraw_waiver(session.editor(day), run))


@change
def ask_solver(session: Session, day: int, runs: list[str] | None) -> None:
    session.ask_solver(day, runs)


@question
def explain(session: Session, day: int, seconds: float, only: list[str]) -> None:
    session.explain(day, seconds, only)


@question
def explanation(session: Session, day: int) -> Json | None:
    return explanation_view.explanation(session, day)


@change
def accept(session: Session) -> Step:
    return session.accept()


@change
def undo(session: Session) -> Step:
    return session.open_plan.undo()


@change
def redo(session: Session) -> Step:
    return session.open_plan.redo()


@change
def restore(session: Session) -> Step:
    return session.open_plan.restore_unsaved()


def _lines(session: Session) -> LineEditor:
    if session.open_plan.lines is None:
        raise InputError("This plan has no roster yet.")
    return session.open_plan.lines


@change
def build_roster(session: Session, start: datetime.date | None, weeks: int, employees: str) -> None:
    session.build_roster(start, weeks, employees)


@change
def swap_days(session: Session, one: str, other: str, date: datetime.date, every_week: bool) -> Step:
    return session.open_plan.do(_lines(session).swap_days(one, other, date, every_week))


@change
def give_run(session: Session, line: str, run: str, date: datetime.date, every_week: bool) -> Step:
    lines, roster = _lines(session), session.open_plan.roster()
    assert roster
    return session.open_plan.do(lines.give_run(line, run, date, every_week, roster))


@change
def give_line(session: Session, line: str, employee: str, name: str) -> Step:
    return session.open_plan.do(_lines(session).give_line(line, employee, name))


@question
def people(session: Session) -> Json | None:
    return records.shown(session) if session.open_plan.lines else None


@change
def set_record(session: Session, kind: records.Kind, row: int | None, cells: list[str] | None) -> None:
    records.set_row(session, kind, row, cells)


@change
def award(session: Session, by: Literal["picks", "seniority", "records"]) -> None:
    session.update_roster(RosterRequest(by_picks=by == "picks", by_seniority=by == "seniority"))


@question
def pick(session: Session) -> Json:
    return pick_view.pick(session)


@change
def start_pick(session: Session, employees: str) -> None:
    session.notices = session.live_pick().start(session.workspace.table(employees) if employees else None)


@change
def pick_days(session: Session, days: Annotated[tuple[int, ...], Field(min_length=7, max_length=7)]) -> str:
    return session.live_pick().choose(days)


@change
def pick_step(session: Session, step: Literal["pass_turn", "undo", "redo"]) -> str:
    return str(getattr(session.live_pick(), step)())


@change
def finish_pick(session: Session) -> None:
    live = session.live_pick()
    session.start_roster(RosterRequest(live.period.start, live.period.weeks, cafeteria=live.pick))


@change
def save(session: Session) -> None:
    session.notices = session.open_plan.save()


@change
def save_as(session: Session, scenario: str) -> None:
    session.save_as(scenario)


@change
def open_plan(session: Session, scenario: str) -> None:
    session.open(scenario)
