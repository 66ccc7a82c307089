"""This module gathers every table of a rules file, and docs/rules.md explains each key. The defaults add no rule."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.model import EXTRABOARD, Point
from gtfscrew.rules.clauses.line_quantities import run_facts
from gtfscrew.rules.clauses.reading import read_terms
from gtfscrew.rules.clauses.scope import Vocabulary
from gtfscrew.rules.clauses.tables import Clause, Definition
from gtfscrew.rules.clauses.terms import Condition, Term
from gtfscrew.rules.duty_tables import (
    MOST_MEAL_TIERS,
    MOST_PARTS,
    MOST_PATTERNS,
    PREFERENCES,
    Driving,
    DutyType,
    Limits,
    Meals,
    Objective,
    Pay,
    Place,
    Preferences,
    SharedLimits,
    SignOn,
    Splits,
)
from gtfscrew.rules.network_tables import Blocks, Deadhead, Depot, Lines, Relief, Select, Travel, Vehicles, VehicleType
from gtfscrew.rules.origins import Origins
from gtfscrew.rules.other_work import OtherWork
from gtfscrew.rules.qualifications import Qualification
from gtfscrew.rules.values import (
    Amount,
    Count,
    Dates,
    Hours,
    Name,
    Names,
    Premium,
    Section,
    TimeOfDay,
    Weekdays,
)
from gtfscrew.rules.week import Week

# The rest of the package takes every table from here, wherever it is defined.
__all__ = [
    "BY_DAY", "FORMAT_VERSION", "MOST_MEAL_TIERS", "MOST_PARTS", "MOST_PATTERNS", "MOST_TYPES", "PREFERENCES", "Days",
    "Deadhead", "Driving", "DutyType", "Limits", "Matching", "Meals", "NamedDayType", "Numbering", "Preferences",
    "Relief", "Rules", "Select", "Travel", "Variant", "Vehicles",
]  # fmt: skip

FORMAT_VERSION = 1
MOST_TYPES = 8


class Numbering(Section):
    first: Count = 1
    saturday: Count | None = None
    sunday: Count | None = None
    day_types: dict[str, Count] = Field(default_factory=dict)
    type_offsets: dict[str, Count] = Field(default_factory=dict)
    depot_offsets: dict[str, Count] = Field(default_factory=dict)


BY_DAY = (
    *("relief", "vehicles", "travel", "sign_on", "places", "splits", "driving", "meals"),
    *("limits", "duty_types", "pay", "objective", "preferences", "clauses", "vehicle_types"),
)
"""These tables may differ from day to day."""


class NamedDayType(Section):
    """This table names the day types that run on its dates. Planning adds all their other dates."""

    dates: Dates = ()


class Days(Section):
    """This table changes the rules on some days. The changes are checked once they are laid over the other rules."""

    weekdays: Weekdays = ()
    dates: Dates = ()
    like: Name = ""
    changes: dict[str, dict[str, Any]] = Field(default_factory=dict)


Period = Literal["morning", "afternoon", "night"]


class Variant(Section):
    """A variant is one way to run the paper's matching: `periods` is its method 1, and `anchor` its method 2."""

    anchor: Hours = 0
    periods: tuple[Period, ...] = ()
    gamma: Amount = 0
    vehicle_first: bool = False


class Matching(Section):
    """This table holds the weights of the paper's equation 4.1, and the variants to try."""

    alpha: Annotated[float, Field(gt=0, le=1e9)] = 20_000
    overtime_minute: Amount = 6
    vehicle_change: Amount = 500
    line_change: Amount = 10
    point_change: Amount = 10
    afternoon_from: TimeOfDay = 10 * HOUR
    night_from: TimeOfDay = 16 * HOUR
    variants: tuple[Variant, ...] = ()


class Recut(Section):
    keep_bonus: Premium = 0.13


class Check(Section):
    driving_jobs: Names = ()


class Rules(Section):
    format_version: int = FORMAT_VERSION
    name: Name = ""
    description: str = ""
    select: Select = Select()
    blocks: Blocks = Blocks()
    relief: Relief = Relief()
    lines: Lines = Lines()
    vehicles: Vehicles = Vehicles()
    depots: dict[str, Depot] = Field(default_factory=dict)
    vehicle_types: dict[str, VehicleType] = Field(default_factory=dict)
    qualifications: dict[str, Qualification] = Field(default_factory=dict)
    deadhead: Deadhead = Deadhead()
    travel: Travel = Travel()
    other_work: OtherWork = OtherWork()
    sign_on: SignOn = SignOn()
    places: dict[str, Place] = Field(default_factory=dict)
    splits: Splits = Splits()
    driving: Driving = Driving()
    meals: Meals = Meals()
    limits: SharedLimits = SharedLimits()
    duty_types: dict[str, DutyType] = Field(default_factory=dict)
    pay: Pay = Pay()
    objective: Objective = Objective()
    preferences: Preferences = Preferences()
    clauses: dict[str, Clause] = Field(default_factory=dict)
    definitions: dict[str, Definition] = Field(default_factory=dict)
    numbering: Numbering = Numbering()
    day_types: dict[str, NamedDayType] = Field(default_factory=dict)
    days: dict[str, Days] = Field(default_factory=dict)
    matching: Matching = Matching()
    recut: Recut = Recut()
    week: Week = Week()
    check: Check = Check()
    _notices: tuple[str, ...] = ()
    _origins: Origins = Origins()
    _line_type: str = ""

    @property
    def notices(self) -> tuple[str, ...]:
        """Return a sentence for each thing that was guessed while the rules files were read."""
        return self._notices

    def placed(self, message: str) -> str:
        """Return a message about a key behind the file and the line that set the key."""
        return self._origins.placed(message, self.name)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        """Return the words that this file's clauses may use."""
        names = {
            "type": list(self.duty_types),
            "depot": list(self.depots),
            "bus_type": list(self.vehicle_types),
            "line_type": [*self.week.line_types, EXTRABOARD],
            "activity": sorted({row.activity for row in self.other_work.rows}),
            "day": [*self.days, *self.day_types],
        }
        return Vocabulary(self.definitions, names)

    @cached_property
    def all_terms(self) -> tuple[Term, ...]:
        """Return the enabled clauses, as they have been read."""
        return read_terms(self.clauses, self.vocabulary, self.pay.hourly_rate)

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        """Return the enabled clauses about runs."""
        return tuple(term for term in self.all_terms if not term.each.days)

    @cached_property
    def line_terms(self) -> tuple[Term, ...]:
        """Return the enabled clauses about roster lines."""
        return tuple(term for term in self.all_terms if term.each.days)

    @cached_property
    def run_facts(self) -> dict[str, Condition]:
        """Return what the clauses about lines need to know of each run, by key."""
        return run_facts(self.line_terms)

    @cached_property
    def line_types_in_terms(self) -> tuple[str, ...]:
        """Return the types of roster line on which the clauses about runs may come out otherwise."""
        conditions = (each for term in self.terms for each in term.conditions() if each.quantity.name == "line_type")
        return tuple(sorted({name for each in conditions for name in each.names}))

    @property
    def line_type(self) -> str:
        """Return the type of roster line on which runs are priced, which is none while they are being cut."""
        return self._line_type

    def on_line(self, line_type: str) -> "Rules":
        """Return these rules as they price a run that a roster line of this type holds."""
        rules = self.model_copy()
        rules._line_type = line_type
        return rules

    @cached_property
    def types(self) -> dict[str, DutyType]:
        """Return the enabled duty types.

        Each has the tighter of its own limits and [limits], and takes from [pay] the terms that it does not set.
        """

        def resolved(name: str, own: DutyType) -> DutyType:
            terms = [key for key in ("guarantee", "overtime_after", "duty_cost") if getattr(own, key) is None]
            shared = [key for key in Limits.model_fields if self.key_of(name, key).startswith("limits.")]
            limits = {key: getattr(self.limits, key) for key in shared}
            return own.model_copy(update=limits | {key: getattr(self.pay, key) for key in terms})

        return {name: resolved(name, own) for name, own in self.duty_types.items() if own.enabled}

    def key_of(self, type_name: str, limit: str) -> str:
        """Return the key that sets this limit for a duty type: the type's own, or that of [limits] if it is tighter."""
        own, shared = getattr(self.duty_types[type_name], limit), getattr(self.limits, limit, None)
        is_floor = limit.startswith(("min_", "earliest_"))
        if shared is not None and (own is None or (shared > own if is_floor else shared < own)):
            return f"limits.{limit}"
        return f"limits.{limit}" if own is None and limit in Limits.model_fields else f"duty_types.{type_name}.{limit}"

    @cached_property
    def minute_of_pay(self) -> float:
        """Return what a minute of pay costs in the objective.

        If the objective weighs no paid time, a minute of spread or else an eight-hour duty sets the scale.
        """
        weights = self.objective
        paid = weights.paid_minute + weights.idle_minute + weights.pay * self.pay.hourly_rate * MINUTE / HOUR
        return paid or weights.spread_minute or (weights.duty or 1) * MINUTE / (8 * HOUR)

    @property
    def rounds_each_run(self) -> bool:
        """Say whether totals add up rounded pay. A file without clauses keeps the totals that it always gave."""
        return bool(self.clauses) if self.pay.round_each_run is None else self.pay.round_each_run

    @property
    def weekly_overtime_premium(self) -> float:
        return self.pay.overtime_premium if self.week.overtime_premium is None else self.week.overtime_premium

    def price_of(self, preference: str) -> float:
        return self.worth(getattr(self.preferences, preference))

    def worth(self, seconds_of_pay: float) -> float:
        """Return what this many seconds of pay cost in the objective."""
        return seconds_of_pay / MINUTE * self.minute_of_pay

    @property
    def longest_new_deadhead(self) -> int:
        return min(time for time in (self.blocks.max_deadhead, self.deadhead.limit) if time is not None)

    @property
    def has_fleet_limits(self) -> bool:
        return bool(self.vehicle_types) or any(depot.capacity is not None for depot in self.depots.values())

    @property
    def signs_on_at_split_place(self) -> bool:
        """Return whether a driver signs on again where a split is spent.

        Otherwise the driver travels after the split, and then signs on.
        """
        return bool(self.travel.means or self.splits.places)

    def allowances(self, point: Point) -> tuple[int, int]:
        """Return the time allowed for signing on, and for signing off, at a point."""
        sign_on, sign_off = self.sign_on.street_start, self.sign_on.street_end
        if point.depot:
            depot = self.depots.get(point.id, Depot())
            sign_on = self.sign_on.depot_start if depot.sign_on is None else depot.sign_on
            sign_off = self.sign_on.depot_end if depot.sign_off is None else depot.sign_off
        return (
            sign_on if point.sign_on is None else point.sign_on,
            sign_off if point.sign_off is None else point.sign_off,
        )

    def not_break_at(self, point: Point) -> int:
        """Return the part of any pause at a point that is not free time."""
        return self.meals.not_break if point.not_break is None else point.not_break
