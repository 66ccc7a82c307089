"""This module reads the employees' ranked vacation weeks."""

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gtfscrew.errors import InputError, counted, some
from gtfscrew.model import Notice, Roster
from gtfscrew.reading.headers import (
    NUMBER,
    columns_read,
    file_bytes,
    filled,
    heading_key,
    other_columns,
    read_people_table,
    table_notices,
)
from gtfscrew.reading.ids import Ids
from gtfscrew.reading.tables import Table
from gtfscrew.reading.values import parse_dates, parse_rank
from gtfscrew.roster.employees import ENTITLEMENT, Employee, entitlement
from gtfscrew.roster.leave import LEAVE_COLUMNS
from gtfscrew.roster.vacation_award import VacationBid, VacationPick

_CHOICE = "(?:choice|pick|preference|pref|bid|option)"
_ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
_PICKS = re.compile(
    rf"(?:vacation|holiday)?(?P<before>\d+(?:st|nd|rd|th)?|{'|'.join(_ORDINALS)})?(?:(?:{_CHOICE}|week)s?)+"
    rf"(?:of|start|starting|beginning|commencing)?(?:date)?{NUMBER}?(?P<after>\d+)?"
)
_COLUMNS = {"rank": ("priority|order",), "to": (*LEAVE_COLUMNS["to"], "weekend(?:s|ing)?(?:date)?")}
_FIRST_DAY = re.compile("|".join(LEAVE_COLUMNS["from"]))
_ENTITLEMENT = re.compile("|".join((*ENTITLEMENT, f"(?:{NUMBER}(?:of)?)?weeks")))
_REMARKS = ("seniority", "note", "notes")
_WEEK = datetime.timedelta(7)


class _Layout(NamedTuple):
    """These are the columns that hold the picks in their order, the entitlement and the rank."""

    picks: list[str]
    entitlement: list[str]
    rank: list[str]


class _Cell(NamedTuple):
    employee_id: str
    rank: float
    row: int
    text: str
    last_day: str


def read_vacation_picks(
    path: Path, employees: Sequence[Employee], roster: Roster, span: tuple[datetime.date, datetime.date]
) -> tuple[dict[str, VacationBid], list[Notice]]:
    """Return the bid of each employee who has picks or an entitlement, and notices about the file.

    Weeks begin on the same day as the roster's, and must touch the `span` of the plan's dates.
    """
    ids = [each.id for each in employees]
    table = read_people_table(file_bytes(path, "vacation picks"), path.name, ["employee_id"], _COLUMNS, ids)
    for notice in (each for each in table.notices if each.kind == "extra-values"):
        raise InputError(f"{notice.message.partition(' The extra')[0]} Give each column of weeks a heading.")
    layout = _layout(table)
    cells, stated = _cells(table, layout, Ids(ids), roster)
    picks, notices = _picks(path.name, cells, roster, span)
    weeks = {each.id: each.vacation_weeks for each in employees if each.vacation_weeks is not None}
    if differing := [name for name, own in stated.items() if weeks.get(name, own) != own]:
        message = (
            f"{path.name}: the weeks that {some(differing, 15)} may take differ from the staff's. This file counts."
        )
        notices.append(Notice("vacation", message))
    weeks |= stated
    for cell in (cell for cell in cells if cell.employee_id not in weeks):
        raise InputError(
            f"{path.name}, row {cell.row}: nothing says how many weeks {cell.employee_id} is entitled to. Give them "
            "in a column named vacation_weeks, in this file or the employee file."
        )
    kinds = {"ids": ["employee_id"], "weeks": layout.picks, "ranks": layout.rank, "entitlements": layout.entitlement}
    name, own = next(iter(picks.items()))
    example = f"For example, {name} asks first for the week from {own[0].first:%a %d %b %Y}."
    read = Notice("vacation", f"{path.name}: {counted(len(picks), 'bidder')}; {columns_read(table, kinds)}. {example}")
    used = [*_COLUMNS, *layout.picks, *layout.entitlement, *layout.rank]
    bids = {name: VacationBid(count, picks.get(name, ())) for name, count in weeks.items() if count or name in picks}
    return bids, [*table_notices(table, used, _REMARKS), read, *notices]


def _layout(table: Table) -> _Layout:
    """Tell the columns apart by their headings and cells, since 'Weeks' or 'Choice' may head dates or small numbers."""
    places, layout = dict[str, float](), _Layout([], [], ["rank"] if filled(table, "rank") else [])
    for column in other_columns(table, [*_COLUMNS, *_REMARKS]):
        key = heading_key(table.headings[column])
        are_counts = sum(
            bool(re.fullmatch(r"-?\d\d?(?:[.,]\d+)? ?(?:weeks?|wks?|st|nd|rd|th)?", cell, re.I))
            for cell in filled(table, column)
        )
        match = _PICKS.fullmatch(key)
        if _ENTITLEMENT.fullmatch(key) and (are_counts or not match):
            layout.entitlement.append(column)
        elif are_counts and re.fullmatch(f"{_CHOICE}{NUMBER}?", key):
            layout.rank.append(column)
        elif match:
            number = match["before"] or match["after"] or "0"
            places[column] = _ORDINALS.index(number) + 1 if number in _ORDINALS else parse_rank(number)
        elif _FIRST_DAY.fullmatch(key):
            places[column] = 0
    if not places:
        raise InputError(
            f"{table.name} lists no weeks. Put each driver's dates in columns choice_1, choice_2 and so on."
        )
    for noun, columns in (("vacation_weeks", layout.entitlement), ("rank", layout.rank)):
        if len(columns) > 1:
            both = " and ".join(f"'{table.headings[each]}'" for each in columns)
            raise InputError(f"{table.name}: {both} could each be the column {noun}. Keep one.")
    return layout._replace(picks=sorted(places, key=places.__getitem__))


def _cells(table: Table, layout: _Layout, staff: Ids, roster: Roster) -> tuple[list[_Cell], dict[str, int]]:
    """Return the picks as they were typed, and the entitlements that the file states."""
    cells, stated, ranks = [], dict[str, int](), dict[tuple[str, float], int]()
    columns = ["employee_id", "to", *layout.entitlement, *layout.rank, *layout.picks]
    for row, *values in table.rows(*columns):
        where, own = f"{table.name}, row {row}", dict(zip(columns, values, strict=True))
        name, rank = staff.known(own["employee_id"], where, "employee"), 0.0
        for column in layout.entitlement:
            if (weeks := entitlement(own[column], where)) is not None and stated.setdefault(name, weeks) != weeks:
                raise InputError(f"{where}: {name} has {weeks} weeks here, and {stated[name]} above. Correct one.")
        texts = [text for column in layout.picks for text in _dates_in(own[column], roster)]
        for column in layout.rank if texts else ():
            if math.isnan(rank := parse_rank(own[column])):
                raise InputError(f"{where}: the rank is '{own[column]}'. Write a number, 1 for the first choice.")
            if (other := ranks.setdefault((name, rank), row)) != row:
                raise InputError(f"{where}: {name} has rank {own[column]} in row {other} too. Give each week its own.")
        cells += [_Cell(name, rank, row, text, own["to"]) for text in texts]
    if not cells:
        raise InputError(f"{table.name} lists no weeks. Add a date for each pick.")
    return sorted(cells, key=lambda cell: cell.rank), stated


def _dates_in(cell: str, roster: Roster) -> Iterator[str]:
    """Divide a cell into its dates. Commas and spaces divide it only where they are not part of one date."""
    for part in filter(None, (each.strip() for each in re.split(r"[;|\n]", cell))):
        ways = ([part], re.split(r"\s*,\s*", part), re.split(r"[\s,]+", part))
        found = (
            texts for way in ways if (texts := list(filter(None, way))) and all(_is_date(own, roster) for own in texts)
        )
        yield from next(found, [part])


def _is_date(text: str, roster: Roster) -> bool:
    with suppress(InputError):
        return bool(parse_dates([("", text)], roster.dates[:1]))
    # The order of day and month is settled later, by all the file's dates together.
    return bool(re.fullmatch(r"\d\d?[-/.]\d\d?(?:[-/.]\d{2,4})?", text))


def _picks(
    file: str, cells: Sequence[_Cell], roster: Roster, span: tuple[datetime.date, datetime.date]
) -> tuple[dict[str, list[VacationPick]], list[Notice]]:
    def week_of(date: datetime.date) -> datetime.date:
        return date - datetime.timedelta(roster.day_of(date) % 7)

    firsts = {week_of(span[0]) + number * _WEEK for number in range((span[1] - week_of(span[0])) // _WEEK + 1)}
    dates = _parsed(file, cells, firsts, roster)
    picks, midweek = dict[str, list[VacationPick]](), []
    for name, _, row, text, last_day in cells:
        where, first, own = f"{file}, row {row}", week_of(dates[text]), picks.setdefault(name, [])
        if first not in firsts:
            raise InputError(f"{where}: {text} is outside the plan's dates, {span[0]} to {span[1]}. Correct the date.")
        if last_day and week_of(dates[last_day]) != first:
            raise InputError(f"{where}: {text} to {last_day} is not one week from a {first:%A}. Give each week a row.")
        if any(pick.first == first for pick in own):
            raise InputError(f"{where}: {name} asks twice for the week of {first}. Remove one, or correct its date.")
        own.append(VacationPick(first, row))
        midweek += [row] if dates[text] != first else []
    message = (
        f"{file}, row {some(sorted(set(midweek)))}: weeks begin on a {roster.start:%A}, so a date on another day "
        "stands for the week that holds it."
    )
    return picks, [Notice("vacation", message)] if midweek else []


def _parsed(file: str, cells: Sequence[_Cell], firsts: set[datetime.date], roster: Roster) -> dict[str, datetime.date]:
    """Parse the dates. Where 2/1 reads in two ways, the way in which every pick begins a week is taken."""
    texts = [(f"{file}, row {cell.row}", text) for cell in cells for text in (cell.text, cell.last_day) if text]
    with suppress(InputError):
        dates = parse_dates(texts, firsts)
        if all(dates[cell.text] in firsts for cell in cells):
            return dates
    return parse_dates(texts, roster.dates)
