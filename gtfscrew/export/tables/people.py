"""This module makes the tables of staff, leave, picks and awards, in forms that their readers take."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from gtfscrew.roster.employees import STAFF_COLUMNS
from gtfscrew.roster.people import People


class RecordTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]


def record_tables(people: People) -> dict[str, RecordTable]:
    staff = [{"employee_id": each.id, "name": each.name, **dict(each.cells)} for each in people.staff]
    leave = [
        {"employee_id": each.employee_id, "from": str(each.first), "to": str(each.last), **dict(each.remarks)}
        for each in people.leave
    ]
    return {
        "staff": _table(["employee_id", "name", *STAFF_COLUMNS], staff),
        "leave": _table(["employee_id", "from", "to"], leave),
        "picks": RecordTable(["employee_id", "picks"], [[each, " ".join(own)] for each, own in people.picks.items()]),
        "awards": RecordTable(["line_id", "employee_id"], [list(pair) for pair in people.awards.items()]),
    }


def _table(columns: Sequence[str], rows: Sequence[Mapping[str, str]]) -> RecordTable:
    header = list(dict.fromkeys([*columns, *(column for row in rows for column in row)]))
    return RecordTable(header, [[row.get(column, "") for column in header] for row in rows])
