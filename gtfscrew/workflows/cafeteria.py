"""This module makes a roster by a cafeteria pick, from a file of choices or from a pick held in the workbench."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.model import Notice, Roster
from gtfscrew.roster.cafeteria.choices import award_choices, read_choices
from gtfscrew.roster.cafeteria.outcome import Pick, opening, picked_roster
from gtfscrew.roster.cafeteria.pick import Cafeteria
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.lines import EarlierLine


def staff_who_pick(
    source: Path | Pick | None, listed: Sequence[Employee], present: Roster | None = None
) -> list[Employee]:
    """Return a pick's staff: those it began with, or those listed, or the present roster's drivers in line order."""
    if isinstance(source, Pick):
        return source.cafeteria.staff
    lines = present.lines if present else ()
    if staff := list(listed) or [Employee(line.employee_id, line.employee_name) for line in lines if line.employee_id]:
        return staff
    raise InputError(
        "The roster has no drivers. Choose a file of employees."
        if present
        else "--cafeteria needs --employees, the file with their seniority."
    )


def cafeteria_roster(
    source: Path | Pick, catalog: Catalog, period: Roster, staff: Sequence[Employee], earlier: Sequence[EarlierLine]
) -> tuple[Roster, list[Notice]]:
    cafeteria = Cafeteria(catalog, period, staff)
    if isinstance(source, Pick):
        return picked_roster(Pick(cafeteria, source.state), period)
    choices, read = read_choices(source, cafeteria)
    state, passed_over = award_choices(cafeteria, opening(cafeteria, period, earlier), choices)
    roster, defaults = picked_roster(Pick(cafeteria, state), period)
    return roster, [*read, *passed_over, *defaults]
