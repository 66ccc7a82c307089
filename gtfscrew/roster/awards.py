"""This module reads a file that says who has which line."""

from collections.abc import Collection

from gtfscrew.errors import InputError
from gtfscrew.model import Notice
from gtfscrew.reading.headers import NUMBER, GivenFile, read_people_table, table_notices
from gtfscrew.reading.ids import Ids

_COLUMNS = {"line_id": (f"line{NUMBER}?",)}


def read_awards(
    file: GivenFile, employees: Collection[str], lines: Collection[str]
) -> tuple[dict[str, str], list[Notice]]:
    """Return the employee of each line, and notices about the file. A line that it gives to nobody is open."""
    table = read_people_table(file.data, file.name, ["line_id", "employee_id"], _COLUMNS, employees)
    staff, posted, awards = Ids(employees), Ids(lines), dict.fromkeys(lines, "")
    rows: dict[str, int] = {}
    for row, line, employee in table.rows("line_id", "employee_id"):
        where = f"{file.name}, row {row}"
        line, employee = posted.known(line, where, "line"), employee and staff.known(employee, where, "employee")
        for listed in (f"line {line}", *([f"employee {employee}"] if employee else [])):
            if rows.setdefault(listed, row) != row:
                raise InputError(f"{where}: {listed} is also in row {rows[listed]}. Change one of the two.")
        awards[line] = employee
    return awards, table_notices(table, _COLUMNS)
