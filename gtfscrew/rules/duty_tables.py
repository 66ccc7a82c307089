"""This module defines the tables of a rules file that say which duties are legal, and what each is paid and costs."""

from typing import Annotated, Literal

from pydantic import Field

from gtfscrew.clock import HOUR, MINUTE
from gtfscrew.rules.values import (
    Amount,
    AnyCase,
    Count,
    Duration,
    Extra,
    FewHours,
    Hours,
    Money,
    Names,
    Premium,
    Section,
    Share,
    TimeOfDay,
    UnderAnHour,
)

MOST_PATTERNS = 4
MOST_PARTS = 6
MOST_MEAL_TIERS = 4


class SignOn(Section):
    place: Annotated[Literal["anywhere", "same-place", "depot"], AnyCase] = "anywhere"
    depot_start: Duration = 0
    depot_end: Duration = 0
    street_start: Duration = 0
    street_end: Duration = 0
    around_splits: bool = False


class Place(Section):
    """This table holds the times of one place. Its name is the place's stop or depot, unless it lists `stops`."""

    stops: Names = ()
    sign_on: Duration | None = None
    sign_off: Duration | None = None
    not_break: Duration | None = None


class Splits(Section):
    over: Hours = 2 * HOUR
    max_gap: Hours | None = None
    places: Names = ()
    paid_after: Hours | None = None
    paid_share: Share = 1


class Driving(Section):
    max_continuous: Hours | None = None
    breaks: Annotated[
        tuple[Annotated[tuple[UnderAnHour, ...], Field(min_length=1, max_length=MOST_PARTS)], ...],
        Field(max_length=MOST_PATTERNS),
    ] = ()
    travel_is_break: bool = False
    layover_share: Share | None = None
    layover_min: Duration = 10 * MINUTE


class MealTier(Section):
    over: Hours
    total: UnderAnHour
    longest: UnderAnHour = 0


class Meals(Section):
    required: Annotated[tuple[MealTier, ...], Field(max_length=MOST_MEAL_TIERS)] = ()
    min_part: UnderAnHour = 30 * MINUTE
    not_break: Duration = 0
    earliest: FewHours = 0
    latest: Hours | None = None
    max_stretch: Hours | None = None
    places: Names = ()
    split_counts: bool = True
    paid: bool = True
    unpaid_max: FewHours | None = HOUR
    unpaid_margin: FewHours = 0
    centred_unpaid_max: FewHours | None = None
    centred_margin: Hours = 0

    @property
    def are_always_unpaid(self) -> bool:
        """Return whether every meal break is wholly unpaid, whatever the rest of its duty holds."""
        needs_long_part = self.required and min(self.required, key=lambda tier: tier.over).longest > self.min_part
        has_condition = needs_long_part or self.unpaid_margin or self.earliest or self.latest is not None
        return not self.paid and self.unpaid_max is None and not has_condition


class Limits(Section):
    min_spread: Hours | None = None
    max_spread: Hours | None = None
    min_work: Hours | None = None
    max_work: Hours | None = None
    max_driving: Hours | None = None
    min_platform: Hours | None = None
    max_platform: Hours | None = None
    min_pieces: Count | None = None
    max_pieces: Count | None = None
    min_piece: FewHours | None = None
    max_piece: Hours | None = None
    earliest_start: TimeOfDay | None = None
    latest_start: TimeOfDay | None = None
    earliest_end: TimeOfDay | None = None
    latest_end: TimeOfDay | None = None


class SharedLimits(Limits):
    spare_short_outings: bool = False


class DutyType(Limits):
    enabled: bool = True
    min_splits: Count = 0
    max_splits: Count = 0
    needs_meal: bool = True
    min_count: Count | None = None
    max_count: Count | None = None
    min_share: Share | None = None
    max_share: Share | None = None
    guarantee: Hours | None = None
    overtime_after: Hours | None = None
    max_overtime: FewHours | None = None
    unpaid_allowance: UnderAnHour = 0
    duty_cost: Money | None = None


class Pay(Section):
    hourly_rate: Money = 0
    duty_cost: Money = 0
    guarantee: Hours = 0
    overtime_after: Hours | None = None
    overtime_premium: Premium = 0
    spread_after: Hours | None = None
    spread_premium: Premium = 0
    night_from: TimeOfDay = 22 * HOUR
    night_to: TimeOfDay = 5 * HOUR
    night_premium: Premium = 0
    day_premium: Extra = 0
    round_each_run: bool | None = None


class Objective(Section):
    pay: Amount = 0
    paid_minute: Amount = 0
    duty: Amount = 0
    overtime_minute: Amount = 0
    idle_minute: Amount = 0
    spread_minute: Amount = 0
    travel_minute: Amount = 0
    vehicle_change: Amount = 0
    line_change: Amount = 0
    point_change: Amount = 0
    split: Amount = 0
    missing_break_minute: Amount = 0
    excess_duty: Amount = 0


class Preferences(Section):
    """A key that names a preference holds its price, in minutes of pay. The keys after it say when it applies."""

    short_piece: Duration = 0
    short_piece_under: FewHours = HOUR
    extra_piece: Duration = 0
    extra_piece_over: Annotated[int, Field(ge=1, le=100)] = 2
    long_stretch: Duration = 0
    long_stretch_over: Hours = 6 * HOUR
    mistimed_meal: Duration = 0
    meal_earliest: Hours = 2 * HOUR
    meal_latest: Hours = 6 * HOUR
    bus_alone: Duration = 0
    bus_alone_for: UnderAnHour = 30 * MINUTE
    tight_change: Duration = 0
    tight_change_under: Duration = 5 * MINUTE
    split_away: Duration = 0
    late_split: Duration = 0
    late_split_after: TimeOfDay = 21 * HOUR


PREFERENCES = (
    *("short_piece", "extra_piece", "long_stretch", "mistimed_meal"),
    *("bus_alone", "tight_change", "split_away", "late_split"),
)
