"""This module writes a plan's records of people as files, and reads them back with whatever was edited."""

from __future__ import annotations

from dataclasses import replace

from gtfscrew.errors import InputError
from gtfscrew.export.tables.csv_files import spreadsheet_bytes
from gtfscrew.export.tables.people import record_tables
from gtfscrew.model import Line, Notice, Roster
from gtfscrew.reading.headers import GivenFile
from gtfscrew.reading.values import as_date
from gtfscrew.roster.awards import read_awards
from gtfscrew.roster.employees import read_employees
from gtfscrew.roster.leave import read_leave
from gtfscrew.roster.people import People
from gtfscrew.roster.picks import read_picks
from gtfscrew.store import names
from gtfscrew.store.manifest import PeopleFacts
from gtfscrew.store.stored_plan import StoredPlan


def people_files(people: People, roster: Roster | None) -> dict[str, bytes]:
    """Return the files of the records. Picks and awards name lines, so they need a roster."""
    tables = record_tables(people.following(roster) if roster else people)
    kinds = list(tables) if roster else ["staff", "leave"]
    if not tables["staff"].rows:
        kinds = ["leave", "awards"] if roster else []
    return {names.RECORDS[kind]: spreadsheet_bytes(*tables[kind]) for kind in kinds}


def people_facts(people: People, roster: Roster | None) -> PeopleFacts:
    lines = roster.lines if roster else ()
    return PeopleFacts(
        drivers={line.id: line.employee_id for line in lines},
        leave={line.id: list(line.leave) for line in lines if line.leave},
        depots=sorted({each.depot for each in people.staff if each.depot}),
        planned=(people.planned_for(roster.dates) if roster else people).planned,
        is_week_set=people.is_week_set,
        unapplied=sorted(people.unapplied),
    )


def read_people(stored: StoredPlan, with_roster: bool = True) -> tuple[People, list[Notice]]:
    """Return the plan's records with the edits to their files and to roster.csv, and notices of how those were read.

    A record that has no file is worked out from roster.csv, as for a plan that an earlier release stored. Without
    `with_roster`, only the staff and their leave are read.
    """
    if stored.folder is None:
        return People(), []
    facts, earlier = stored.manifest.people, stored.manifest.staff
    files = {kind: GivenFile(name, stored.files[name]) for kind, name in names.RECORDS.items() if name in stored.files}
    edited = {kind for kind, file in files.items() if stored.is_edited_record(file.name)}
    has_lines = stored.has_roster_sheet if with_roster else has_readable_roster(stored)
    lines, period = [line for line, _ in stored.roster_sheet if line.id] if has_lines else [], stored.roster_period()
    people = People(
        planned=facts.planned,
        is_week_set=facts.is_week_set or bool(period and not facts.drivers and period[0].weekday()),
        unapplied=frozenset({*edited, *facts.unapplied}),
    ).planned_for(as_date(date) for day in stored.summary["days"] for date in day["dates"])
    found: dict[str, list[Notice]] = {}
    if "staff" in files:
        depots = [*stored.own_rules().depots, *facts.depots]
        staff, found["staff"] = read_employees(files["staff"], depots, earlier)
        people = replace(people, staff=tuple(staff))
    people = people.with_drivers_of(lines, earlier)
    known = [*people.names, *earlier, *(line.employee_id for line in lines)]
    if "leave" in files:
        listed, found["leave"] = read_leave(files["leave"], known, Roster(*period, ()).dates if period else ())
        # Leave that was here before this plan was may belong to any earlier one.
        people = people.planned_for(each.first for each in listed if not facts.planned)
        people = people.with_added_leave(listed, files["leave"].name)
    if with_roster and lines:
        posted = list(dict.fromkeys([*facts.drivers, *(line.id for line in lines)]))
        if "picks" in files:
            picks, found["picks"] = read_picks(files["picks"], known, posted, may_be_empty=True)
            people = replace(people, picks=picks)
        if "awards" in files:
            awards, found["awards"] = read_awards(files["awards"], known, posted)
            people = replace(people, awards=awards)
    before = {
        name: Line(name, employee_id=employee, leave=tuple(facts.leave.get(name, ()) if "leave" in files else ()))
        for name, employee in facts.drivers.items()
    }
    people = people.with_edits(before, lines)
    notices = [notice for kind, own in found.items() if kind in edited for notice in own]
    if people.staff:
        had_staff = names.RECORDS["staff"] in stored.manifest.files
        people, gone = people.with_staff(people.staff, earlier if had_staff else ())
        notices += gone
    lost = [name for kind, name in names.RECORDS.items() if name in stored.manifest.files and kind not in files]
    notices += [Notice("roster", f"{name} is missing, so it holds only what the roster shows.") for name in lost]
    return people, notices


def has_readable_roster(stored: StoredPlan) -> bool:
    try:
        return stored.has_roster_sheet and bool(stored.roster_sheet)
    except InputError:
        return False
