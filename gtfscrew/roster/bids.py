"""This module awards lines to employees.

Whichever way lines are awarded, a senior employee never goes without one while a junior holds one that would suit.
A qualified driver is kept for a line that needs one only if no junior could staff it.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import scipy

from gtfscrew.errors import counted, some
from gtfscrew.model import Line, Notice, Roster, fresh_id
from gtfscrew.roster.employees import Employee
from gtfscrew.roster.qualification_notices import passed_over_notices
from gtfscrew.roster.qualified_drivers import QualifiedDrivers
from gtfscrew.rules.schema import Rules
from gtfscrew.rules.week import Week

_DEPOT_WEIGHT = 4
_QUALIFIED_LINE_WEIGHT = 1e4
"""Staffing a line that needs a qualification outweighs all preferences."""


def with_stand_ins(roster: Roster, earlier: Mapping[str, str]) -> Roster:
    """Return the roster with each line's earlier stand-in, and a numbered one for each new line."""
    taken, lines = set(earlier.values()), []
    for number, line in enumerate(roster.lines, 1):
        stand_in = earlier[line.id] if line.id in earlier else fresh_id(f"E{number}", taken)
        lines.append(replace(line, employee_id=stand_in))
    return replace(roster, lines=tuple(lines))


def unsuited_lines(roster: Roster, rules: Rules, employees: Sequence[Employee], awards: Mapping[str, str]) -> set[str]:
    """Return the awarded lines that do not suit their employee's status, max_hours or qualifications."""
    suits = _eligibility(employees, roster, rules.week) & _are_qualified(employees, roster, rules)
    eligible = dict(zip((each.id for each in employees), suits, strict=True))
    holders = ((number, line.id, awards.get(line.id, "")) for number, line in enumerate(roster.lines))
    return {line for number, line, employee in holders if employee and not eligible[employee][number]}


def award_lines(
    roster: Roster,
    rules: Rules,
    employees: Sequence[Employee],
    picks: Mapping[str, Sequence[str]],
    by_seniority: bool,
    taken: Collection[str] = (),
) -> tuple[Roster, list[Notice]]:
    """Return the roster with employees on its lines, and notices about their picks.

    In order of seniority, each employee takes their best pick that is left. The others get the lines that best match
    their preferences in total or, with `by_seniority`, choose by their preferences one at a time. Nobody gets
    a line that is `taken`.
    """
    employees = sorted(employees, key=lambda employee: employee.seniority)
    scores, suits = _preference_scores(employees, roster), _eligibility(employees, roster, rules.week)
    eligible = suits & _are_qualified(employees, roster, rules)
    numbers = {line.id: number for number, line in enumerate(roster.lines)}
    tiers = np.array([_tier(line, rules.week) for line in roster.lines])
    free, holders = np.array([line.id not in taken for line in roster.lines]), dict[int, Employee]()
    # Those who wait for a line are promised one of a tier, which later picks must leave them.
    waiting, promised = list[int](), np.zeros_like(eligible)
    passed_over, needed_elsewhere = dict[str, None](), dict[str, None]()
    needs_qualified = np.array([bool(line.week_duties and roster.qualifications_of(line)) for line in roster.lines])

    def unstaffed(candidates: Sequence[int], later: int) -> int:
        """Count the free lines that need a qualification, and that neither these nor the later employees can staff."""
        if not (lines := free & needs_qualified).any():
            return 0
        return _unmatched(np.vstack([promised[list(candidates)][:, lines], eligible[later:, lines]]).T)

    unavoidable = unstaffed([], 0)
    for person, employee in enumerate(employees):
        choices = [numbers[line] for line in picks.get(employee.id, ())]
        if by_seniority:
            choices += np.lexsort((-scores[person], tiers)).tolist()
        for line in (line for line in choices if free[line] and eligible[person, line]):
            free[line] = False
            leaves_enough = _all_find_a_line(promised[waiting] & free)
            if leaves_enough and unstaffed(waiting, person + 1) <= unavoidable:
                holders[line] = employee
                break
            free[line] = True
            if roster.lines[line].id in picks.get(employee.id, ()):
                (needed_elsewhere if leaves_enough else passed_over)[f"{employee.id} ({roster.lines[line].id})"] = None
        else:
            for tier in np.unique(tiers[free & eligible[person]]) if len(waiting) < free.sum() else ():
                promised[person] = eligible[person] & (tiers == tier)
                leaves_enough = _all_find_a_line(promised[[*waiting, person]] & free)
                if leaves_enough and unstaffed([*waiting, person], person + 1) <= unavoidable:
                    waiting.append(person)
                    break
    # Between equal claims, the senior employee is served first.
    claims = (scores[waiting] + 10) * (1 + 1e-6 / (np.array(waiting, int)[:, None] + 1))
    claims += _QUALIFIED_LINE_WEIGHT * needs_qualified
    for place, line in zip(
        *scipy.optimize.linear_sum_assignment(np.where(promised[waiting] & free, -claims, np.inf)), strict=True
    ):
        holders[line] = employees[waiting[place]]
    people = [holders.get(number, Employee("")) for number in range(len(roster.lines))]
    lines = [
        replace(line, employee_id=who.id, employee_name=who.name)
        for line, who in zip(roster.lines, people, strict=True)
    ]
    unsuitable = [
        f"{employee.id} ({line})"
        for person, employee in enumerate(employees)
        for line in picks.get(employee.id, ())
        if not suits[person, numbers[line]]
    ]
    notices = [
        *_pick_notices(lines, picks, unsuitable, list(passed_over)),
        *passed_over_notices(roster, rules, employees, picks, list(needed_elsewhere)),
    ]
    return replace(roster, lines=tuple(lines)), notices


def _tier(line: Line, rules: Week) -> int:
    """Rank a line: full-time first, then the extraboard, then part-time, and last a line for unusual dates only.

    Senior employees get the better tiers, whatever their preferences.
    """
    if not line.week:
        return 3
    return 2 if _is_part_time(line, rules) else int(line.is_extraboard)


def _is_part_time(line: Line, rules: Week) -> bool:
    return line.type in rules.types and rules.types[line.type].part_time


def _all_find_a_line(eligible: np.ndarray) -> bool:
    """Return whether each employee (a row) can be given a different line (a column) that suits them."""
    return not _unmatched(eligible)


def _unmatched(eligible: np.ndarray) -> int:
    """Count the rows that are left over when as many as possible are given a different column each."""
    if not len(eligible) or eligible.sum(axis=1).min() >= len(eligible):
        return 0
    matched = scipy.sparse.csgraph.maximum_bipartite_matching(scipy.sparse.csr_array(eligible), perm_type="column")
    return int((matched < 0).sum())


def _are_qualified(employees: Sequence[Employee], roster: Roster, rules: Rules) -> np.ndarray:
    """Return whether each employee (a row) holds all that each line (a column) needs."""
    drivers = QualifiedDrivers(rules)
    needs = np.array([drivers.bits_of(roster.qualifications_of(line)) for line in roster.lines], np.int64)
    return needs & ~np.array([drivers.held_by(person) for person in employees], np.int64)[:, None] == 0


def _eligibility(employees: Sequence[Employee], roster: Roster, rules: Week) -> np.ndarray:
    """Return whether each employee (a row) may work each line (a column).

    The employee's status must be the line's, where the rules tell full-time from part-time, and no week may exceed the
    employee's max_hours.
    """
    part_time = np.array([_is_part_time(line, rules) for line in roster.lines])
    has_both = any(own.part_time for own in rules.types.values())
    longest = np.array([_longest_week(line, roster, rules) for line in roster.lines])
    eligible = np.ones((len(employees), len(roster.lines)), bool)
    for row, employee in zip(eligible, employees, strict=True):
        row &= np.where(part_time, employee.suits(True, has_both), employee.suits(False, has_both))
        if employee.max_work is not None:
            row &= longest <= employee.max_work
    return eligible


def _longest_week(line: Line, roster: Roster, rules: Week) -> int:
    if line.is_extraboard:
        # Covering for others can bring any hours that the rules allow.
        return rules.max_work or 2 * rules.extraboard_time * len(line.week)
    weeks: Counter[int] = Counter()
    for shift in line.shifts:
        weeks[roster.day_of(shift.date) // 7] += shift.duty.work
    # A rota brings its driver to each of its lines, even those that the roster's weeks do not reach.
    in_turn = (
        sum(shift.duty.work for shift in own.week_duties) + sum(standby.work for standby in own.week_standbys)
        for own in roster.rota_of(line)
    )
    return max([*weeks.values(), *in_turn])


def _preference_scores(employees: Sequence[Employee], roster: Roster) -> np.ndarray:
    """Return how well each line matches each employee: up to 1 for each preference, and more for the depot."""
    starts, split_share, worked = (np.zeros((len(roster.lines), *shape)) for shape in ((), (), (7,)))
    for number, line in enumerate(roster.lines):
        rota = roster.rota_of(line)
        entries = [entry for own in rota for entry in own.week] or list(line.shifts)
        starts[number] = sum(entry.start for entry in entries) / (len(entries) or 1)
        split_share[number] = sum(shift.duty.splits > 0 for own in rota for shift in own.week_duties) / (
            len(entries) or 1
        )
        worked[number] = np.bincount([entry.date.weekday() for own in rota for entry in own.week], minlength=7) / len(
            rota
        )
    lateness = (starts - starts.min()) / (np.ptp(starts) or 1)
    depots = np.array([line.pool[2] for line in roster.lines])
    scores = np.zeros((len(employees), len(roster.lines)))
    for row, employee in zip(scores, employees, strict=True):
        row += employee.shift * (lateness - 0.5) + employee.splits * (split_share - 0.5)
        if employee.days_off:
            row += 0.5 - worked[:, sorted(employee.days_off)].mean(axis=1)
        if employee.depot:
            row += _DEPOT_WEIGHT * ((depots == employee.depot) - 0.5)
    return scores


def _pick_notices(
    lines: Sequence[Line], picks: Mapping[str, Sequence[str]], unsuitable: Sequence[str], passed_over: Sequence[str]
) -> Iterator[Notice]:
    if unsuitable:
        yield Notice("picks", f"Picks that do not suit the employee's status or max_hours: {some(unsuitable, 15)}.")
    if bidders := {name: own for name, own in picks.items() if own}:
        won = {line.employee_id: line.id for line in lines}
        first = sum(won.get(name) == own[0] for name, own in bidders.items())
        none = [name for name, own in bidders.items() if won.get(name) not in own]
        outcome = (
            f"{first:,} got their first pick, {len(bidders) - first - len(none):,} a later one, and {len(none):,} none"
        )
        yield Notice(
            "picks", f"Of {counted(len(bidders), 'bidder')}, {outcome}" + (f" ({some(none, 15)})." if none else ".")
        )
    if passed_over:
        yield Notice(
            "picks",
            f"Passed over, though still free: {some(passed_over, 15)}. A senior driver who has no pick left needs the "
            "line, or would drop to the extraboard, to part-time or to no line.",
        )
