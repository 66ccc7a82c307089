"""These values describe drivers' days, as the audit measured them."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal, NamedTuple

from gtfscrew.clock import MINUTE
from gtfscrew.model.blocks import Relinking
from gtfscrew.model.findings import Violation
from gtfscrew.model.places import Journey
from gtfscrew.model.rounding import to_the_cent, whole_parts
from gtfscrew.model.tasks import Task, Work
from gtfscrew.model.timetable import DayType, Trip


@dataclass(frozen=True, slots=True)
class Gap:
    """A gap is the time between two tasks of a duty. The driver is free at `place` from `free_from` to `free_to`."""

    kind: Literal["wait", "break", "split"]
    free_from: int
    free_to: int
    new_piece: bool
    place: str
    there: Journey | None = None
    onward: Journey | None = None
    """The driver makes the journey `there` before the free time, and the journey `onward` after it."""
    sign_off: int = 0
    sign_on: int = 0
    """At a split, `sign_off` and `sign_on` are the seconds allowed before and after the free time."""

    @property
    def journeys(self) -> list[Journey]:
        return [journey for journey in (self.there, self.onward) if journey]

    @property
    def travel(self) -> int:
        return sum(journey.time for journey in self.journeys)


@dataclass(frozen=True, slots=True)
class ClausePay:
    """This is what one clause pays a duty: seconds at the hourly rate or, if `is_money`, money."""

    time: float = 0
    money: float = 0
    is_base: bool = False
    """Time that helps to fill a guarantee is part of the base pay. Any other is a premium."""
    is_money: bool = False


@dataclass(frozen=True, slots=True)
class Counted:
    """This is what a duty adds to a clause that limits the day: its parts that count, and a sum for each limit."""

    count: int
    sums: tuple[float, ...]


class PaidMinutes(NamedTuple):
    """These are a duty's paid minutes to two decimals. Its own parts and those of its clauses add up to the total."""

    parts: dict[str, float]
    clauses: dict[str, float]
    total: float


TIME_PARTS = (
    *("platform", "other_work", "allowances", "travel", "waiting", "guarantee"),
    *("overtime_premium", "spread_premium", "night_premium", "split_premium", "day_premium"),
)


@dataclass(frozen=True)
class Pay:
    """This holds a duty's paid time in seconds, part by part, and the money that it comes to."""

    platform: int
    allowances: int
    travel: int
    waiting: float
    guarantee: float
    overtime_premium: float
    spread_premium: float
    night_premium: float
    split_premium: float
    day_premium: float
    exact_money: float
    """The search weighs this. What is shown is `money`, and what is added up is `money_in_totals`."""
    is_rounded_in_totals: bool = False
    duty_cost: float = 0
    other_work: int = 0
    """This is the paid time in tasks without a bus."""
    clauses: Mapping[str, ClausePay] = field(default_factory=dict)
    """Every clause that pays or guarantees has an entry under its name, even where it comes to nothing."""
    daily_overtime: float = 0
    """This much of the work has earned a premium as overtime, so it earns none as weekly overtime."""

    @property
    def premiums(self) -> float:
        keys = self.overtime_premium + self.spread_premium + self.night_premium + self.split_premium + self.day_premium
        return keys + sum(clause.time for clause in self.clauses.values() if not clause.is_base)

    @property
    def base(self) -> float:
        time = self.platform + self.other_work + self.allowances + self.travel + self.waiting + self.guarantee
        return time + sum(clause.time for clause in self.clauses.values() if clause.is_base)

    @property
    def clause_money(self) -> float:
        """Return the part of `money` that clauses pay as money, and that is therefore not in `total`."""
        return sum(clause.money for clause in self.clauses.values())

    @cached_property
    def total(self) -> float:
        return self.base + self.premiums

    @cached_property
    def money(self) -> float:
        # Half a cent goes either way where the rules ask for no rounding, so that stored plans keep their figures.
        return to_the_cent(self.exact_money) if self.is_rounded_in_totals else round(self.exact_money, 2)

    @property
    def money_in_totals(self) -> float:
        return self.money if self.is_rounded_in_totals else self.exact_money

    @property
    def wages_in_totals(self) -> float:
        return self.wages + self.money_in_totals - self.money

    @cached_property
    def clause_sums(self) -> dict[str, float]:
        """Return what each clause in money pays, to the cent."""
        return {name: to_the_cent(clause.money) for name, clause in self.clauses.items() if clause.is_money}

    @cached_property
    def wages(self) -> float:
        """Return the money for the paid time. It takes up the rounding of the other parts, so that they add up."""
        return to_the_cent(self.money - self.duty_cost - sum(self.clause_sums.values()))

    @property
    def times(self) -> dict[str, float]:
        """Return the seconds in each part of the paid time that is not a clause."""
        return {part: getattr(self, part) for part in TIME_PARTS}

    @property
    def clause_times(self) -> dict[str, float]:
        return {name: clause.time for name, clause in self.clauses.items() if not clause.is_money}

    @cached_property
    def minutes(self) -> PaidMinutes:
        times, clauses = self.times, self.clause_times
        hundredths = whole_parts([time * 100 / MINUTE for time in (*times.values(), *clauses.values())])
        *parts, total = (each / 100 if each % 100 else each // 100 for each in (*hundredths, sum(hundredths)))
        return PaidMinutes(
            dict(zip(times, parts, strict=False)), dict(zip(clauses, parts[len(times) :], strict=True)), total
        )


@dataclass(frozen=True, slots=True)
class OnLine:
    """This is what a duty comes to on one type of roster line."""

    pay: Pay
    facts: Mapping[str, float] = field(default_factory=dict)
    """These are the quantities that clauses about lines use. A condition on names is 1 if it holds, and otherwise 0."""
    disliked: float = 0
    """The duty's dislikes cost this many seconds of pay more than when it was cut."""
    breaches: tuple[tuple[str, float, str], ...] = ()
    """Each has the rule, the amount and the words of a clause that forbids the duty on such a line."""


@dataclass(frozen=True, slots=True)
class Attendance:
    """An attendance says when a driver signs on and off, and how many seconds between are work."""

    start: int
    end: int
    work: int


@dataclass(frozen=True)
class Duty:
    """A duty is one driver's day, as the audit measured it."""

    run_id: str
    type: str
    tasks: tuple[Task, ...]
    gaps: tuple[Gap, ...]
    start: int
    end: int
    start_point: str
    end_point: str
    work: int
    driving: int
    unpaid_breaks: int
    overtime: float
    """This is the overtime by `overtime_after` or by a clause, whichever is more. The cost weighs only the first."""
    idle: float
    vehicle_changes: int
    line_changes: int
    point_changes: int
    pay: Pay
    cost: float
    """The cost includes `preference_cost`."""
    preference_cost: float
    drawbacks: Mapping[str, int]
    """This counts how often the duty goes against each preference, by the preference's key."""
    first_journey: Journey | None
    last_journey: Journey | None
    doubts: tuple[str, ...] = ()
    """These are the reasons why the times of any of the duty's trips cannot be right."""
    stated: Attendance | None = None
    """These are the hours that someone else's package states, if they are longer than the rules would make them."""
    dislikes: Mapping[str, float] = field(default_factory=dict)
    """This gives the price, in seconds of pay, of each disliked clause that applies. It is in `preference_cost`."""
    counted: Mapping[str, Counted] = field(default_factory=dict)
    """This has an entry for each clause that limits the day, if the duty is among the runs that it looks at."""
    on_lines: Mapping[str, OnLine] = field(default_factory=dict)
    """This has an entry for each line type that clauses about runs name, and one under "" for all other types."""

    def on_line(self, line_type: str) -> OnLine:
        return self.on_lines.get(line_type) or self.on_lines.get("") or OnLine(self.pay)

    @property
    def journeys(self) -> list[Journey]:
        between = (journey for gap in self.gaps for journey in gap.journeys)
        return [journey for journey in (self.first_journey, *between, self.last_journey) if journey]

    @property
    def spread(self) -> int:
        return self.end - self.start

    @cached_property
    def splits(self) -> int:
        return sum(gap.kind == "split" for gap in self.gaps)

    @cached_property
    def qualifications(self) -> tuple[str, ...]:
        return tuple(sorted({name for task in self.tasks for name in task.qualifications}))

    @cached_property
    def pieces(self) -> int:
        return 1 + sum(gap.new_piece for gap in self.gaps)

    @property
    def piece_tasks(self) -> list[tuple[Task, ...]]:
        return pieces_of(self.tasks, self.gaps)


def money_for(duties: Iterable[Duty]) -> float:
    return to_the_cent(math.fsum(duty.pay.money_in_totals for duty in duties))


def pieces_of(tasks: tuple[Task, ...], gaps: Sequence[Gap]) -> list[tuple[Task, ...]]:
    boundaries = [0, *(place for place, gap in enumerate(gaps, 1) if gap.new_piece), len(tasks)]
    return [tasks[start:end] for start, end in pairwise(boundaries)]


@dataclass(frozen=True)
class Waiver:
    """A waiver is a scheduler's reason for accepting a run that breaks rules.

    `amounts` records by how much the run broke each rule when the waiver was given.
    """

    run_id: str
    reason: str
    trips: tuple[str, ...]
    amounts: dict[str, float]


@dataclass(frozen=True)
class Repeat:
    """A repeat is those dates of a cut on which the feed has its trips under other ids. It has its own crew service."""

    service_id: str
    day: DayType
    trips: Mapping[str, Trip] = field(repr=False)
    """This gives the trip that runs on these dates, by the id of the cut's own."""
    blocks: Mapping[str, str] = field(repr=False)
    """This gives a block's id on these dates, by its id in the cut. Blocks that gtfscrew named need no entry."""


@dataclass(frozen=True)
class Cut:
    """A cut is the audited duties of one day type, under one crew service."""

    service_id: str
    work: Work
    duties: tuple[Duty, ...]
    violations: tuple[Violation, ...]
    cost: float
    matching_cost: float | None = None
    lower_bound: float | None = None
    weak_proof: bool = False
    """This is true if the lower bound is so weak that the gap says more about the proof than about the plan."""
    changes: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """After a re-cut, this lists the run ids that are unchanged, changed, new and dropped."""
    recut: Mapping[str, Any] = field(default_factory=dict)
    """After a re-cut, this says why runs that could have been kept were not, as summary.json has it."""
    other_runs: Mapping[str, Attendance] = field(default_factory=dict)
    """These runs of someone else's package drive no trip; standbys are an example. They are not priced."""
    waivers: tuple[Waiver, ...] = ()
    waived: tuple[Violation, ...] = ()
    """The waivers cover these violations, which are not among `violations`."""
    pins: tuple[str, ...] = ()
    """The solver must leave these runs alone."""
    relinking: Relinking | None = None
    repeats: tuple[Repeat, ...] = ()

    @cached_property
    def crew_services(self) -> dict[datetime.date, str]:
        """Return the service that the runs have in TODS on each date."""
        repeated = {date: repeat.service_id for repeat in self.repeats for date in repeat.day.dates}
        return dict.fromkeys(self.work.day.dates, self.service_id) | repeated

    @property
    def held_tasks(self) -> list[tuple[Task, str]]:
        """Return every task with the id of its run, which is blank for open work."""
        held = [(task, duty.run_id) for duty in self.duties for task in duty.tasks]
        known = {task.id for task, _ in held}
        return held + [(task, "") for task in self.work.tasks if task.id not in known]


def timetables_of(cuts: Iterable[Cut]) -> dict[str, str]:
    """Return, by each cut's service id, that of the first cut which has the same trips as a rider sees them."""
    first: dict[object, str] = {}
    return {cut.service_id: first.setdefault(cut.work.timetable or cut.service_id, cut.service_id) for cut in cuts}
