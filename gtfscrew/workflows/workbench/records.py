"""This module shows and changes the open plan's records of people. Each change is saved, with the roster."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal

from gtfscrew.errors import InputError
from gtfscrew.export.tables.csv_files import spreadsheet_bytes
from gtfscrew.export.tables.people import record_tables
from gtfscrew.store import names
from gtfscrew.store.workspace import is_plain_name
from gtfscrew.workflows.roster_request import RosterRequest
from gtfscrew.workflows.workbench.session import Session

Kind = Literal["staff", "leave", "picks", "awards"]
UPLOADS = ("employees", "picks", "leave", "add_leave", "vacation_picks", "cafeteria")
"""Each of these uploads is read as the option of `gtfscrew roster` with its name."""


def shown(session: Session) -> dict[str, Any]:
    people = session.open_plan.people()
    return {
        "tables": {kind: table._asdict() for kind, table in record_tables(people).items()},
        "names": people.names,
        "unapplied": sorted(people.unapplied),
    }


def set_row(session: Session, kind: Kind, row: int | None, cells: Sequence[str] | None) -> None:
    """Change a row, as an edit to the record's file would. Without `row` it is added, and without `cells` removed."""
    header, rows = record_tables(session.open_plan.people())[kind]
    if (row is not None and not 0 <= row < len(rows)) or (cells is not None and len(cells) != len(header)):
        raise InputError("There is no such row. Reload the page.")
    if not session.open_plan.stored.manifest.people.drivers and not session.open_plan.is_changed:
        # A plan of an earlier release has no files of people yet, so a row could not be taken out of one.
        session.open_plan.save()
    place = len(rows) if row is None else row
    rows[place : place + 1] = [] if cells is None else [list(cells)]
    session.update_roster(RosterRequest(), {names.RECORDS[kind]: spreadsheet_bytes(header, rows)})


def take_file(session: Session, option: str, upload: Path, name: str) -> None:
    """Read an uploaded file into the records. The upload is renamed, so that messages name it as the user does."""
    named: Any = upload.replace(upload.with_name(name if is_plain_name(name) else "the uploaded file"))
    session.update_roster(RosterRequest(**{option: named}))
