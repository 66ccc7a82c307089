"""This module makes a roster by a cafeteria pick, from a file of choices or from a pick held in the workbench."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from gtfscrew.errors import InputError
from gtfscrew.model import Notice, Roster, are_numbered
from gtfscrew.roster.cafeteria.choices import award_choices, read_choices
from gtfscrew.roster.cafeteria.outcome import Pick, opening, picked_roster
from gtfscrew.roster.cafeteria.pick import Cafeteria
from gtfscrew.roster.catalog import Catalog
from gtfscrew.roster.lines import EarlierLine
from gtfscrew.roster.people import People


def cafeteria_roster(
    source: Path | Pick, catalog: Catalog, period: Roster, people: People, earlier: Sequence[EarlierLine]
) -> tuple[People, Roster, list[Notice]]:
    """Return the records without picks of the lines that are replaced, the picked roster, and notices."""
    people, notices = replace(people, picks={}), list[Notice]()
    if isinstance(source, Pick):
        staff, state = source.cafeteria.staff, source.state
        is_real = not are_numbered((person.id, person.name) for person in staff)
        if is_real and {(each.id, tuple(map(tuple, each.cells))) for each in staff} != {
            (each.id, each.cells) for each in people.staff
        }:
            people, notices = people.with_staff(staff, people.names)
        cafeteria = Cafeteria(catalog, period, staff)
    else:
        if not people.staff:
            raise InputError("--cafeteria needs --employees, the file with their seniority.")
        cafeteria = Cafeteria(catalog, period, people.staff)
        choices, notices = read_choices(source, cafeteria)
        state, passed_over = award_choices(cafeteria, opening(cafeteria, period, earlier), choices)
        notices = [*notices, *passed_over]
    roster, defaults = picked_roster(Pick(cafeteria, state), period)
    return people, roster, [*notices, *defaults]
