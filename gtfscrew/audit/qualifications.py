"""This module audits a roster against the qualifications that its runs need.

It works out what a run needs from the rules, and ignores the marks on the tasks by which the roster was built.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace

import numpy as np
import scipy

from gtfscrew.errors import counted, some
from gtfscrew.feed.reader import Feed
from gtfscrew.feed.timetable import find_routes
from gtfscrew.model import Duty, Line, Roster, Violation
from gtfscrew.rules.schema import Rules

Holdings = Mapping[str, Collection[str]]
"""This gives each employee's qualifications. It is empty if there is no list of staff."""
_REMEDY = "Qualify more drivers, cut that work into fewer runs, or, if the lines were kept, roster with --rebuild."


def with_qualification_violations(roster: Roster, feed: Feed, rules: Rules, holdings: Holdings) -> Roster:
    """Return the roster with violations for work without its qualification, and for too few qualified drivers."""
    if not rules.qualifications:
        return roster
    needs = _Needs(feed, rules)
    violations = [each for line in roster.lines if holdings for each in _unqualified(line, roster, needs, holdings)]
    of_lines = {
        line.id: {name for own in roster.rota_of(line) for shift in own.week_duties for name in needs.of(shift.duty)}
        for line in roster.lines
        if not line.is_extraboard
    }
    shortages = list(_too_few_drivers(of_lines, rules, holdings))
    if holdings and not shortages:
        shortages += _too_few_for_combinations({line: own for line, own in of_lines.items() if own}, holdings)
    return replace(roster, violations=(*roster.violations, *shortages, *violations))


class _Needs:
    def __init__(self, feed: Feed, rules: Rules) -> None:
        self._qualifications, self._known = rules.qualifications, dict[int, list[str]]()
        self._routes = {
            name: {route for each in own.routes for route in find_routes(feed, each, f"qualifications.{name}.routes")}
            for name, own in rules.qualifications.items()
        }

    def of(self, duty: Duty) -> list[str]:
        if id(duty) not in self._known:
            routes = {route for task in duty.tasks for route in task.routes}
            types = {task.vehicle_type for task in duty.tasks}
            activities = {task.activity.casefold() for task in duty.tasks if task.activity}
            self._known[id(duty)] = [
                name
                for name, own in self._qualifications.items()
                if routes & self._routes[name]
                or types.intersection(own.vehicle_types)
                or activities.intersection(map(str.casefold, own.activities))
            ]
        return self._known[id(duty)]


def _unqualified(line: Line, roster: Roster, needs: _Needs, holdings: Holdings) -> Iterator[Violation]:
    """Check the line's dates, and then the master week, which leave or a short roster can keep off the dates."""
    if not line.employee_id:
        return
    held, dates = holdings.get(line.employee_id, ()), dict[tuple[str, str, str], list[str]]()
    for shift in line.shifts:
        for name in (name for name in needs.of(shift.duty) if name not in held):
            dates.setdefault((shift.service_id, shift.duty.run_id, name), []).append(f"{shift.date:%Y%m%d}")
    found = {key: (len(own), f"on {some(own, 3)}") for key, own in dates.items()}
    for own in () if line.is_extraboard else roster.rota_of(line):
        for shift in own.week_duties:
            for name in (name for name in needs.of(shift.duty) if name not in held):
                found.setdefault((shift.service_id, shift.duty.run_id, name), (1, f"in the usual week of {own.id}"))
    for (service_id, run_id, name), (amount, when) in found.items():
        who = f"employee {line.employee_id} on line {line.id}"
        text = f"{who}: lacks the qualification {name}, which run {run_id} needs {when}."
        yield Violation(service_id, run_id, f"qualifications.{name}", amount, text)


def _too_few_drivers(needs: Mapping[str, set[str]], rules: Rules, holdings: Holdings) -> Iterator[Violation]:
    for name, own in rules.qualifications.items():
        lines = [line for line, names in needs.items() if name in names]
        drivers = sum(name in held for held in holdings.values()) if holdings else own.drivers
        if drivers is not None and len(lines) > drivers:
            text = f"the qualification {name} is needed on {counted(len(lines), 'line')} ({some(lines)}), and held by"
            text += f" {counted(drivers, 'driver')}. {_REMEDY}"
            yield Violation("", "", f"qualifications.{name}.drivers", len(lines) - drivers, text)


def _too_few_for_combinations(needs: Mapping[str, set[str]], holdings: Holdings) -> Iterator[Violation]:
    """Find lines that outnumber the drivers who could work any of them, as Hall's theorem says that some must."""
    if not (names := list(needs)):
        return
    suits = np.array([[own.issubset(held) for held in holdings.values()] for own in needs.values()])
    line_of = scipy.sparse.csgraph.maximum_bipartite_matching(scipy.sparse.csr_array(suits))
    lines, reached = set[int](), set(range(len(names))) - set(line_of.tolist())
    while reached - lines:
        lines |= reached
        reached = set(line_of[suits[sorted(lines)].any(axis=0)].tolist())
    if lines:
        sets = sorted({tuple(sorted(needs[names[line]])) for line in lines})
        what, drivers = ", or ".join(map(" with ".join, sets)), len(reached)
        text = f"the qualification {what} is needed on {counted(len(lines), 'line')}"
        text += f" ({some(names[line] for line in sorted(lines))}), and held by {counted(drivers, 'driver')}. {_REMEDY}"
        yield Violation("", "", f"qualifications.{sets[0][0]}.drivers", len(lines) - drivers, text)
