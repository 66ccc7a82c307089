"""This module puts a plan's people on the lines of its roster, and takes new files into their records."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace

from gtfscrew.errors import InputError, some
from gtfscrew.model import Line, Notice, Roster
from gtfscrew.roster.bids import award_lines, unsuited_lines, with_stand_ins
from gtfscrew.roster.leave import read_leave
from gtfscrew.roster.people import People
from gtfscrew.roster.picks import read_picks
from gtfscrew.rules.schema import Rules
from gtfscrew.workflows.roster_request import RosterRequest


def with_current_picks(
    people: People, roster: Roster, request: RosterRequest, has_same_lines: bool
) -> tuple[People, list[Notice]]:
    """Return the records with the requested picks, or else without the picks of lines that no longer exist."""
    if (request.picks or request.by_seniority or request.by_picks) and not people.staff:
        option = "--assign seniority" if request.by_seniority and not request.picks else "--picks"
        raise InputError(f"{option} needs --employees, the file with their ranks and wishes.")
    if request.picks:
        picks, notices = read_picks(request.picks, people.names, list(roster.by_id))
        return replace(people, picks=picks), notices
    posted = roster.by_id if has_same_lines else {}
    lapsed = dict.fromkeys(line for own in people.picks.values() for line in own if line not in posted)
    picks = {each: [line for line in own if line in posted] for each, own in people.picks.items() if posted}
    message = f"The picks of {some(lapsed, 15)} have lapsed, since those lines were replaced."
    return replace(people, picks=picks), [Notice("roster", message)] if lapsed else []


def staffed(
    roster: Roster, rules: Rules, people: People, request: RosterRequest, earlier: Mapping[str, Line], is_new_work: bool
) -> tuple[Roster, list[Notice]]:
    """Return the roster with drivers on its lines, and notices of who was given which.

    `earlier` has the lines that this roster carries on, and `is_new_work` says that a re-cut may have changed them.
    """
    if not people.staff:
        return with_stand_ins(
            roster, {name: people.awards.get(name, own.employee_id) for name, own in earlier.items()}
        ), []
    by_picks = bool(request.picks or request.by_picks or (people.picks and "picks" in people.unapplied))
    if by_picks or request.by_seniority or not earlier or not _has_awards_to_keep(roster, people, request):
        picks = people.picks if by_picks else {}
        roster, notices = award_lines(roster, rules, people.staff, picks, request.by_seniority)
        if people.picks and not by_picks:
            notices.append(Notice("roster", "The lines were awarded by wishes. The recorded picks were not used."))
        return replace(roster, is_bid=bool(picks)), notices
    kept = {
        line.id: people.awards[line.id]
        for line in roster.lines
        if line.id in people.awards and line.id in earlier and earlier[line.id].type in ("", line.type)
    }
    if request.employees or is_new_work:
        unsuited = unsuited_lines(roster, rules, people.staff, kept)
        kept = {line: each for line, each in kept.items() if line not in unsuited}
    if request.employees or "staff" in people.unapplied:
        # Otherwise a line that was left open stays open.
        kept = {line: each for line, each in kept.items() if each}
    on_lines, names = set(kept.values()), people.names
    spare = [person for person in people.staff if person.id not in on_lines]
    given = {}
    if spare and len(kept) < len(roster.lines):
        awarded = award_lines(roster, rules, spare, {}, False, taken=kept)[0]
        given = {line.id: line.employee_id for line in awarded.lines if line.employee_id}
    drivers = [(line, kept.get(line.id) or given.get(line.id, "")) for line in roster.lines]
    lines = tuple(replace(line, employee_id=each, employee_name=names.get(each, "")) for line, each in drivers)
    newly = some((f"{line} to {each}" for line, each in given.items()), 15) or "none"
    message = (
        f"Drivers keep the lines that they won, if the staff's records allow. Newly given: {newly}. "
        "To award them all again, give --picks or --assign seniority."
    )
    return replace(roster, lines=lines), [Notice("roster", message)] if given or request.employees else []


def _has_awards_to_keep(roster: Roster, people: People, request: RosterRequest) -> bool:
    """Return whether the awards stand. Those that only followed wishes give way to a new file of wishes."""
    if roster.is_bid:
        return True
    return not request.employees and (any(people.awards.values()) or "staff" not in people.unapplied)


def with_requested_leave(people: People, roster: Roster, request: RosterRequest) -> tuple[People, list[Notice]]:
    known, notices = [*people.names, *(line.employee_id for line in roster.lines)], []
    if request.leave:
        people = replace(people, leave=())
    for path in filter(None, (request.leave, request.add_leave)):
        listed, found = read_leave(path, known, roster.dates)
        people = people.with_added_leave(listed, path.name)
        notices += found
    return people, notices


def leave_notices(people: People, roster: Roster) -> Iterator[Notice]:
    if later := dict.fromkeys(each.employee_id for each in people.leave if each.last > roster.dates[-1]):
        message = f"Leave after {roster.dates[-1]:%Y%m%d} is recorded for {some(later)}."
        yield Notice("roster", f"{message} It is covered when the roster reaches those dates.")
    on_lines = {line.employee_id for line in roster.lines}
    if idle := [each for each, dates in people.dates_away(roster).items() if dates and each not in on_lines]:
        yield Notice("roster", f"Leave is recorded for {some(idle)}, who have no line, so there is nothing to cover.")
