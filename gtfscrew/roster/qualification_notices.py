"""This module says what qualifications mean for a roster's staff, their picks, and its open lines and work."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

from gtfscrew.errors import some, suggest
from gtfscrew.model import Notice, Roster
from gtfscrew.roster.employees import Employee
from gtfscrew.rules.qualifications import named_in
from gtfscrew.rules.schema import Rules


def unknown_qualifications(staff: Sequence[Employee], rules: Rules) -> Iterator[Notice]:
    """Name what the staff hold and the rules do not know, since a misspelt name would grant nothing."""
    unknown: dict[str, list[str]] = {}
    for person in staff:
        for name in named_in(person.qualifications, rules.qualifications):
            if name not in rules.qualifications:
                unknown.setdefault(name, []).append(person.id)
    if unknown and not rules.qualifications:
        message = f"The staff's qualifications ({some(unknown)}) limit nothing, since the rules have no"
        yield Notice("roster", f"{message} [qualifications.NAME] table.")
        return
    for name, holders in unknown.items():
        message = f"The rules have no qualification '{name}', which the staff lists for {some(holders)}."
        yield Notice("roster", f"{message} {suggest(name, rules.qualifications)}")
    if staff and rules.qualifications and not any(person.qualifications for person in staff):
        message = "No employee holds any qualification. List them in the staff's column qualifications, such as"
        yield Notice("roster", f"{message} '{', '.join(list(rules.qualifications)[:2])}'.")


def passed_over_notices(
    roster: Roster, rules: Rules, staff: Sequence[Employee], picks: Mapping[str, Sequence[str]], needed: Sequence[str]
) -> Iterator[Notice]:
    """Name the picks that lack a qualification, and those whose drivers were `needed` for a line that has one."""
    if not rules.qualifications:
        return
    needs, unqualified = {line.id: set(roster.qualifications_of(line)) for line in roster.lines}, []
    for person in staff:
        held = person.holds(rules.qualifications)
        lacking = ((line, sorted(needs[line] - held)) for line in picks.get(person.id, ()))
        unqualified += [f"{person.id} ({line} needs {' and '.join(names)})" for line, names in lacking if names]
    if unqualified:
        yield Notice("picks", f"Picks for which the employee lacks a qualification: {some(unqualified, 15)}.")
    if needed:
        message = f"Passed over, though still free: {some(needed, 15)}. A line that needs a qualification would be"
        yield Notice("picks", f"{message} left without a driver who holds it.")


def qualification_notices(roster: Roster, staff: Sequence[Employee], rules: Rules) -> Iterator[Notice]:
    if not rules.qualifications:
        return
    needs = {line.id: roster.qualifications_of(line) for line in roster.lines}
    if not staff:
        for name, own in rules.qualifications.items():
            if own.drivers is None and (lines := [line for line, names in needs.items() if name in names]):
                message = f"The qualification {name} is needed on {len(lines):,} of the lines, and nothing limits that."
                yield Notice("roster", f"{message} Give --employees, or set qualifications.{name}.drivers.")
        return
    open_lines = (line.id for line in roster.lines if not line.employee_id and needs[line.id])
    if lines := [f"{line} ({' and '.join(needs[line])})" for line in open_lines]:
        yield Notice("roster", f"Open lines that need a qualified driver: {some(lines, 15)}.")
    held = {person.id: person.holds(rules.qualifications) for person in staff}
    spares = [held.get(line.employee_id, frozenset()) for line in roster.lines if line.is_extraboard]
    left: dict[tuple[str, ...], list[str]] = {}
    for shift in roster.open_work if spares else ():
        if names := shift.duty.qualifications:
            left.setdefault(names, []).append(f"run {shift.duty.run_id} on {shift.date:%Y%m%d}")
    for names, runs in left.items():
        cause = "who holds it is free and rested" if any(own.issuperset(names) for own in spares) else "holds it"
        yield Notice("roster", f"Open work needs {' and '.join(names)}, and no spare driver {cause}: {some(runs)}.")
