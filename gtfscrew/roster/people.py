"""These are a plan's records of people: its staff, their leave and picks, and the lines that they were awarded."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from gtfscrew.audit.qualifications import with_qualification_violations
from gtfscrew.audit.staff import with_hours_violations
from gtfscrew.errors import InputError, some
from gtfscrew.feed.reader import Feed
from gtfscrew.model import Line, Notice, Roster, are_numbered
from gtfscrew.reading.ids import Ids
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.leave import Leave, leave_on, refuse_overlaps, without_dates
from gtfscrew.rules.schema import Rules


@dataclass(frozen=True)
class People:
    """These records are decisions, so they last until someone changes them. A roster of stand-ins has no staff."""

    staff: tuple[Employee, ...] = ()
    leave: tuple[Leave, ...] = ()
    picks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    awards: Mapping[str, str] = field(default_factory=dict)
    """This holds the employee of each line, who is blank for an open line."""
    planned: tuple[datetime.date, datetime.date] | None = None
    """These are the first and last dates of this plan and of those that it was re-cut from."""
    is_week_set: bool = False
    """This is true if someone chose the day on which the week starts."""
    unapplied: frozenset[str] = frozenset()
    """These records, of "staff", "leave", "picks" and "awards", have edits that the roster does not follow yet."""

    @property
    def names(self) -> dict[str, str]:
        return {person.id: person.name for person in self.staff}

    def planned_for(self, dates: Iterable[datetime.date]) -> People:
        known = [*dates, *(self.planned or ())]
        return replace(self, planned=(min(known), max(known)))

    def with_added_leave(self, leave: Sequence[Leave], file: str) -> People:
        """Return the records with more leave. Refuse leave that overlaps other leave, or that no plan has a date of.

        `file` names the source of the leave in messages.
        """
        for each in leave:
            if self.planned and (each.last < self.planned[0] or each.first > self.planned[1]):
                raise InputError(
                    f"{file}, row {each.row}: {each.in_words} is outside the dates that have been planned, "
                    f"{self.planned[0]:%Y%m%d} to {self.planned[1]:%Y%m%d}. Correct the dates, or add this leave "
                    "once its sign-up is planned."
                )
        refuse_overlaps(leave, self.leave, file)
        return replace(self, leave=(*self.leave, *leave))

    def with_staff(self, staff: Sequence[Employee], earlier: Collection[str]) -> tuple[People, list[Notice]]:
        """Return the records with this staff, and a notice of the `earlier` employees whom it lacks.

        Leave, picks and awards follow an id that is now spelled in another way.
        """
        ids = {person.id: person.id for person in staff}
        newcomers = Ids(each for each in ids if each not in earlier)
        ids |= {each: own[0] for each in earlier if each not in ids and len(own := newcomers.meant(each)) == 1}
        people = replace(
            self,
            staff=tuple(staff),
            leave=tuple(own._replace(employee_id=ids[own.employee_id]) for own in self.leave if own.employee_id in ids),
            picks={ids[each]: own for each, own in self.picks.items() if each in ids},
            awards={line: ids.get(each, "") for line, each in self.awards.items()},
        )
        gone = [each for each in dict.fromkeys([*earlier, *(own.employee_id for own in self.leave)]) if each not in ids]
        message = f"No longer on the staff, and so without their lines and leave: {some(gone, 15)}."
        return people, [Notice("roster", message)] if gone else []

    def with_drivers_of(self, lines: Sequence[Line], earlier: Mapping[str, str]) -> People:
        """Return the records with the lines' drivers on the staff, under any name that differs from `earlier`."""
        drivers = {line.employee_id: line.employee_name for line in lines if line.employee_id}
        if not self.staff and are_numbered(drivers.items()):
            return self
        staff = {person.id: person for person in self.staff}
        for each, name in drivers.items():
            if each not in staff and (each not in earlier or not self.staff):
                staff[each] = Employee(each, name)
            elif each in staff and name and name != earlier.get(each):
                staff[each] = replace(staff[each], name=name)
        return replace(self, staff=tuple(staff.values()))

    def with_edits(self, before: Mapping[str, Line], lines: Sequence[Line]) -> People:
        """Return the records with the drivers and the leave that were changed by hand in a roster.

        `before` has the lines as they were. Leave belongs to the employee, so it does not pass on with a line.
        """
        awards, people = dict(self.awards), self
        for line in lines:
            was = before.get(line.id, Line(""))
            if line.employee_id != was.employee_id or line.id not in awards:
                if awards.get(line.id, was.employee_id) not in (was.employee_id, line.employee_id):
                    raise InputError(
                        f"Line {line.id} is given to {line.employee_id or 'nobody'} in the roster, and to "
                        f"{awards[line.id] or 'nobody'} in the awards. Undo one of the two changes."
                    )
                awards[line.id] = line.employee_id
            if line.employee_id and line.leave != was.leave:
                people = people._with_days_changed(line, was)
        awards = {line.id: awards[line.id] for line in lines}
        lines_of: dict[str, str] = {}
        for name, employee in awards.items():
            if employee and lines_of.setdefault(employee, name) != name:
                raise InputError(
                    f"The roster and the awards together give {employee} both {lines_of[employee]} and {name}. "
                    "Undo one of the two changes."
                )
        return replace(people, awards=awards)

    def _with_days_changed(self, line: Line, was: Line) -> People:
        who = line.employee_id
        taken_back = set(was.leave) - set(line.leave) if was.employee_id == who else set()
        leave = [
            part for own in self.leave for part in (without_dates(own, taken_back) if own.employee_id == who else [own])
        ]
        own_leave = [own for own in leave if own.employee_id == who]
        added = [
            date
            for date in set(line.leave) - set(was.leave)
            if not any(own.first <= date <= own.last for own in own_leave)
        ]
        return replace(self, leave=(*leave, *leave_on(who, added)))

    def following(self, roster: Roster) -> People:
        """Return the records with the roster's drivers as the awards, unless the awards wait to be applied."""
        people = self if "staff" in self.unapplied else self.with_drivers_of(roster.lines, self.names)
        picks = {each: [line for line in own if line in roster.by_id] for each, own in self.picks.items()}
        people = replace(people, picks=picks)
        if "awards" in self.unapplied:
            return people
        return replace(people, awards={line.id: line.employee_id for line in roster.lines})

    def dates_away(self, roster: Roster) -> dict[str, set[datetime.date]]:
        """Return each employee's dates of leave within the roster's weeks."""
        away: dict[str, set[datetime.date]] = {}
        for each in self.leave:
            dates = roster.dates[max(0, roster.day_of(each.first)) : max(0, roster.day_of(each.last) + 1)]
            away.setdefault(each.employee_id, set()).update(dates)
        return away

    def with_leave_marked(self, roster: Roster) -> Roster:
        """Return the roster with the recorded leave on its lines and no run moved, so an audit finds work on leave."""
        away = self.dates_away(roster)
        lines = [replace(line, leave=tuple(sorted(away.get(line.employee_id, ())))) for line in roster.lines]
        return replace(roster, lines=tuple(lines))

    def with_qualifications_audited(self, roster: Roster, feed: Feed, rules: Rules) -> Roster:
        holdings = {each.id: each.holds(rules.qualifications) for each in self.staff}
        return with_qualification_violations(roster, feed, rules, holdings)

    def with_hours_audited(self, roster: Roster) -> Roster:
        return with_hours_violations(roster, {each.id: each.max_work for each in self.staff if each.max_work})
