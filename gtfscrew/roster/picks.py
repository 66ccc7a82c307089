"""This module reads the employees' picks of lines."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Notice
from gtfscrew.reading.headers import (
    NUMBER,
    UNNAMED,
    GivenFile,
    columns_read,
    file_bytes,
    filled,
    heading_key,
    other_columns,
    read_people_table,
    table_notices,
)
from gtfscrew.reading.ids import Ids, without_decimals
from gtfscrew.reading.tables import Table, same_text
from gtfscrew.reading.values import parse_rank

_CHOICE = "(?:pick|choice|bid|preference|pref|option|selection)"
_LINE = f"(?:{_CHOICE}|roster|requested|preferred)?line(?:s|{_CHOICE}s?)?"
_PLACE = r"(\d+(?:st|nd|rd|th)?|first|second|third|fourth|fifth|sixth|seventh|eighth|ninth|tenth)"
_NUMBERED = re.compile(f"(?:{_CHOICE}s?|{_LINE}){NUMBER}?{_PLACE}|#?{_PLACE}(?:{_CHOICE}s?|{_LINE})?{NUMBER}?")
_LINES = re.compile(f"{_LINE}{NUMBER}?|{_CHOICE}s")
_RANK_OR_LINE = re.compile(f"{_CHOICE}{NUMBER}?")
_NAMES_A_LINE = re.compile(rf"(?:line{NUMBER}?)?#?\d+")
_COLUMNS = {"rank": (f"{_CHOICE}?(?:rank|ranking|order|priority){NUMBER}?",)}
_REMARKS = ("seniority", "reason", "type", "note", "notes")
_NO_PICK = ("-", "\u2013", "\u2014", "none", "n/a")


class _Layout(NamedTuple):
    rank: str
    lines: list[str]
    """These are the columns that hold lines, the first choice first."""


def read_picks(
    path: Path | GivenFile, employees: Collection[str], lines: Sequence[str], may_be_empty: bool = False
) -> tuple[dict[str, list[str]], list[Notice]]:
    """Return each employee's picked lines, best first, and notices about the file.

    The file may list an employee's picks in one cell, in numbered columns, or in a row each.
    """
    table = read_people_table(file_bytes(path, "picks"), path.name, ["employee_id"], _COLUMNS, employees)
    if may_be_empty and not other_columns(table, ["rank"]):
        return {}, []
    staff, posted = Ids(employees), Ids(lines)
    layout = _layout(table, posted)
    ranked: dict[str, dict[float, tuple[int, list[str]]]] = {}
    for row, employee, rank_text, *cells in table.rows("employee_id", layout.rank, *layout.lines):
        where = f"{path.name}, row {row}"
        own = ranked.setdefault(staff.known(employee, where, "employee"), {})
        rank = parse_rank(rank_text) if rank_text else 1e6 + row
        if not rank >= 0:
            raise InputError(f"{where}: rank is '{rank_text}'. Write 1 for the first choice.")
        if rank in own:
            raise InputError(f"{where}: {employee} has rank {rank_text} in row {own[rank][0]} too. Change one.")
        own[rank] = (row, [line for cell in cells for line in _lines_in(cell, posted, where)])
    picks = {
        name: list(dict.fromkeys(line for rank in sorted(own) for line in own[rank][1])) for name, own in ranked.items()
    }
    if not (bidders := [name for name, own in picks.items() if own]):
        raise _no_pick(table)
    read = columns_read(table, {"ids": ["employee_id"], "ranks": [layout.rank], "lines": layout.lines})
    example = f"For example, {bidders[0]} asks for {some(picks[bidders[0]])}, in that order."
    notices = table_notices(table, ["picks", layout.rank, *layout.lines], _REMARKS)
    return picks, [*notices, Notice("picks", f"{path.name}: {counted(len(bidders), 'bidder')}; {read}. {example}")]


def _no_pick(table: Table) -> InputError:
    others = [f"'{table.headings[name] or name}'" for name in other_columns(table, ["rank", *_REMARKS])]
    found = f" If {some(others)} holds the lines, rename it." if others else ""
    return InputError(
        f"{table.name} lists no pick. It needs the columns employee_id and picks, such as L4 L9 L2.{found}"
    )


def _layout(table: Table, lines: Ids) -> _Layout:
    """Work out which columns hold lines and which holds the rank, and refuse a table that leaves it in doubt."""
    keys = {name: heading_key(table.headings[name]) for name in other_columns(table, ["rank"])}
    places = {name: parse_rank(own[1] or own[2]) for name, key in keys.items() if (own := _NUMBERED.fullmatch(key))}
    either = [name for name, key in keys.items() if _RANK_OR_LINE.fullmatch(key)]
    doubtful = [name for name in either if _holds_only_numbers(table, name)]
    places |= {name: 1 for name, key in keys.items() if _LINES.fullmatch(key) or name in {*either} - {*doubtful}}
    ignored = [name for name in keys if name not in (*places, *doubtful, *_REMARKS)]
    rank = "rank"
    if doubtful:
        is_alone = not places and not any(_holds_only_lines(table, name, lines) for name in ignored)
        if len(doubtful) == 1 and is_alone:
            places = {doubtful[0]: 1}
        elif len(doubtful) == 1 and not filled(table, rank) and _is_rank(table, doubtful[0], places):
            rank = doubtful[0]
        else:
            raise InputError(
                f"{table.name}: the column '{table.headings[doubtful[0]]}' could hold ranks or lines. Rename it to "
                "rank or to line_id, or remove it."
            )
    if not places:
        raise _no_pick(table)
    columns = sorted(places, key=lambda name: places[name])
    for one, other in pairwise(columns):
        if places[one] == places[other]:
            raise InputError(
                f"{table.name}: the columns '{table.headings[one]}' and '{table.headings[other]}' could both be choice "
                f"{places[one]:g}. Name the picks choice_1, choice_2 and so on, and remove any other column of lines."
            )
    if all(_NAMES_A_LINE.fullmatch(keys[name]) for name in columns) and _rows_are_rankings(table, columns):
        raise InputError(
            f"{table.name}: the column '{table.headings[columns[0]]}' could hold ranks or lines. Name the columns "
            "choice_1, choice_2 and so on, and put lines in them, such as L4."
        )
    unnamed = [f"{table.name}: {name} has no heading." for name in ignored if name.startswith(UNNAMED)]
    overflow = [each.message.partition(" The extra")[0] for each in table.notices if each.kind == "extra-values"]
    for cause in (*unnamed, *overflow):
        raise InputError(f"{cause} Picks could be lost, so give every column a heading, or write L4 L9 in one cell.")
    return _Layout(rank, columns)


def _holds_only_numbers(table: Table, column: str) -> bool:
    """Return whether each cell is one number. A cell such as 4,9 is a list of lines, and no rank."""
    return all(parse_rank(cell).is_integer() for cell in filled(table, column))


def _holds_only_lines(table: Table, column: str, lines: Ids) -> bool:
    try:
        return all([*_lines_in(cell, lines, "")] for cell in filled(table, column))
    except InputError:
        return False


def _is_rank(table: Table, column: str, places: dict[str, float]) -> bool:
    """Return whether the rest of the table shows that a column of bare numbers holds no lines."""
    if 1 not in places.values():
        return False
    if len(places) > 1 or any(_NUMBERED.fullmatch(heading_key(table.headings[name])) for name in places):
        return not any(_holds_only_numbers(table, name) for name in places)
    numbers: dict[str, list[float]] = {}
    for _, employee, cell in table.rows("employee_id", column):
        numbers.setdefault(employee, []).append(parse_rank(cell))
    if all(_counts_from_one(own) for own in numbers.values()):
        return True
    has_a_row_for_each_pick = any(len(own) > 1 for own in numbers.values())
    return has_a_row_for_each_pick and not any(_holds_only_numbers(table, name) for name in places)


def _rows_are_rankings(table: Table, columns: Sequence[str]) -> bool:
    """Return whether each row could rank the lines that head the columns."""
    rows = ([parse_rank(cell) for cell in cells if cell] for _, *cells in table.rows(*columns))
    return all(_counts_from_one(row) for row in rows)


def _counts_from_one(numbers: Sequence[float]) -> bool:
    return not any(map(math.isnan, numbers)) and sorted(numbers) == list(range(1, len(numbers) + 1))


def _lines_in(cell: str, lines: Ids, where: str) -> Iterator[str]:
    """Yield the ids of the lines that a cell names, such as 'L4, 9 and L12-L15'."""
    if same_text(cell) in _NO_PICK:
        return
    text = re.sub(r"\b(?:line *#?|l) *(?=\d)", "L", without_decimals(cell), flags=re.I)
    text = re.sub(r"\s*(?:[-\u2013\u2014]|\b(?:to|through|thru)\b)\s*", "-", text)
    for word in [cell] if cell in lines.all else re.split(r"[\s,;/|>&]+|\b(?:and|then)\b", text):
        if not word:
            continue
        ends = [word] if word in lines.all else word.split("-", 1)
        names = [end if end in lines.all else re.sub(r"^[L#]?0*(\d+)(?:\.0+)?$", r"L\1", end) for end in ends]
        first, last = (lines.all.index(lines.known(name, where, "line")) for name in (names[0], names[-1]))
        yield from lines.all[first : last + 1] if first <= last else reversed(lines.all[last : first + 1])
