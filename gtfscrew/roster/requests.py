"""This module reads what employees hand in: their picks of lines, and their leave."""

import datetime
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from gtfscrew.errors import InputError, some
from gtfscrew.model import Notice, Roster
from gtfscrew.reading.tables import read_table
from gtfscrew.reading.values import parse_dates, parse_whole
from gtfscrew.roster.employees import ID_ALIASES, known_id, read_typed_table

_CHOICE_WORDS = "picks?|choices?|bids?|lines?|line_id|preferences?"
_CHOICE_COLUMN = re.compile(rf"(?:{_CHOICE_WORDS})_?#?(\d*)|(\d+)(?:st|nd|rd|th)?(?:_(?:{_CHOICE_WORDS}))?")
_RANK_ALIASES = dict.fromkeys(("order", "priority"), "rank")
_LEAVE_ALIASES = dict.fromkeys(("date", "start", "start_date", "first_date", "first_day", "from_date"), "from")
_LEAVE_ALIASES |= dict.fromkeys(("end", "end_date", "last_date", "last_day", "until", "to_date"), "to")
_REMARKS = ("name", "employee_name", "seniority", "reason", "type", "note", "notes")
_LONGEST_LEAVE = datetime.timedelta(5 * 366)


def read_picks(
    path: Path, employees: Collection[str], lines: Sequence[str]
) -> tuple[dict[str, list[str]], list[Notice]]:
    """Return each employee's picked lines, best first, and notices about the file.

    The file may list an employee's picks in one cell, in numbered columns, or in a row each.
    """
    aliases = ID_ALIASES | _RANK_ALIASES
    header = read_table(path.read_bytes(), path.name, ["employee_id"], None, aliases).frame if path.is_file() else []
    numbered = {name: int(match[1] or match[2] or 0) for name in header if (match := _CHOICE_COLUMN.fullmatch(name))}
    if "choice" in numbered and numbered.keys() & {"line", "line_id"} and "rank" not in header:
        del numbered["choice"]
        aliases["choice"] = "rank"
    columns = sorted(numbered, key=lambda name: numbered[name])
    table, notices = read_typed_table(
        path, "picks", ["employee_id"], ["employee_id", "rank", *columns, *_REMARKS], aliases
    )
    if not columns or not len(table):
        raise InputError(f"{path.name} lists no pick. It needs the columns employee_id and picks, such as L4 L9 L2.")
    ranked: dict[str, dict[float, tuple[int, list[str]]]] = {}
    for row, employee, rank_text, *cells in table.rows("employee_id", "rank", *columns):
        where = f"{path.name}, row {row}"
        own = ranked.setdefault(known_id(employee, employees, where, "employee"), {})
        rank = parse_whole(rank_text) if rank_text else 1e6 + row
        if not rank >= 0:
            raise InputError(f"{where}: rank is '{rank_text}'. Write 1 for the first choice.")
        if rank in own:
            raise InputError(f"{where}: {employee} has rank {rank_text} in row {own[rank][0]} too. Change one.")
        own[rank] = (row, [line for cell in cells for line in _lines_in(cell, lines, where)])
    picks = {name: [line for rank in sorted(own) for line in own[rank][1]] for name, own in ranked.items()}
    return {name: list(dict.fromkeys(own)) for name, own in picks.items()}, notices


def _lines_in(cell: str, lines: Sequence[str], where: str) -> Iterator[str]:
    """Yield the ids of the lines that a cell names, such as 'L4, 9 and L12-L15'."""
    text = re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", re.sub(r"\b(?:line|l) +(?=\d)", "L", cell, flags=re.I))
    for word in [cell] if cell in lines else re.split(r"[\s,;/|>]+|\band\b", text):
        if not word:
            continue
        names = [
            re.sub(r"^0*(\d+)(?:\.0+)?$", r"L\1", end) for end in ([word] if word in lines else word.split("-", 1))
        ]
        first, last = (lines.index(known_id(name, lines, where, "line")) for name in (names[0], names[-1]))
        yield from lines[first : last + 1] if first <= last else reversed(lines[last : first + 1])


def read_leave(
    path: Path, employees: Collection[str], roster: Roster
) -> tuple[dict[str, set[datetime.date]], list[Notice]]:
    """Return each employee's dates of leave within the roster's weeks, and notices about the file."""
    columns = ("employee_id", "from", "to")
    table, notices = read_typed_table(path, "leave", columns[:2], [*columns, *_REMARKS], ID_ALIASES | _LEAVE_ALIASES)
    rows = [(row, employee, first, last or first) for row, employee, first, last in table.rows(*columns)]
    dates = parse_dates((f"{path.name}, row {row}", text) for row, _, *texts in rows for text in texts)
    leave: dict[str, set[datetime.date]] = {}
    on_lines, idle_rows = {line.employee_id for line in roster.lines}, []
    for row, employee, first, last in rows:
        where = f"{path.name}, row {row}"
        name = known_id(employee, employees, where, "employee")
        if not datetime.timedelta() <= dates[last] - dates[first] <= _LONGEST_LEAVE:
            raise InputError(f"{where}: leave from {first} to {last} cannot be meant. Correct the dates.")
        away = {date for date in roster.dates if dates[first] <= date <= dates[last]}
        leave.setdefault(name, set()).update(away)
        if not away or name not in on_lines:
            idle_rows.append(row)
    if idle_rows:
        message = f"{path.name}: row {some(idle_rows)} is outside the roster's weeks, or for an employee with no line."
        notices.append(Notice("idle-leave", message))
    if not rows:
        notices.append(Notice("idle-leave", f"{path.name} lists no leave, so the roster has none."))
    return leave, notices
