"""This module describes a cafeteria pick to the page, as JSON."""

from __future__ import annotations

from gtfscrew.errors import InputError
from gtfscrew.roster.cafeteria.repair import ANY_RUN
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.weekly_rules import OFF
from gtfscrew.workbench.views import Json
from gtfscrew.workflows.workbench.session import Session


def pick(session: Session) -> Json:
    try:
        live = session.live_pick()
    except InputError as error:
        return {"refusal": str(error)}
    if live.history is None:
        return {"trouble": live.trouble}
    (cafeteria, state), history, turn, wanted = live.pick, live.history, live.driver, live.wanted
    lines, drivers = {driver: line for line, driver in enumerate(state.drivers.tolist())}, []
    for driver, person in enumerate(cafeteria.staff):
        if driver not in lines:
            standing, week = "no turn", []
        elif state.is_picked[lines[driver]]:
            standing, week = "picked", state.cells[lines[driver]].tolist()
        elif driver == turn:
            standing, week = "picking", list(wanted)
        else:
            standing, week = "passed" if turn is None or driver < turn else "waiting", []
        days = [_day(live.catalog, duty) for duty in week]
        drivers.append(
            {"id": person.id, "name": person.name, "maxWork": person.max_work, "standing": standing, "days": days}
        )
    day, same = wanted.index(ANY_RUN) if ANY_RUN in wanted else None, live.same_run_onwards()
    offers = [
        {
            "days": week,
            "daysOff": [name[:3] for name, duty in zip(cafeteria.day_names, week, strict=True) if duty == OFF],
            "run": None if day is None else _day(live.catalog, week[day]),
            "isSameRun": week == same and sum(map(int.__ne__, week, wanted)) > 1,
            "reason": reason,
        }
        for week, reason in live.offers().items()
    ]
    return {
        "dayNames": cafeteria.day_names,
        "drivers": drivers,
        "day": day,
        "offers": [offer for offer in offers if day is None or offer["run"]],
        "openLines": int((state.drivers < 0).sum()),
        "undo": history.done[-1].label if history.done else "",
        "redo": history.undone[-1].label if history.undone else "",
    }


def _day(catalog: Catalog, number: int) -> Json | None:
    if number < 0:
        return {"run": ""} if number == OFF else None
    duty = catalog.duties[number][1]
    return {"run": duty.run_id, "start": duty.start, "end": duty.end, "work": duty.work, "type": duty.type}
