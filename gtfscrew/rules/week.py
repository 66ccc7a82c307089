"""This module defines the keys of [week], under which rosters are built and audited."""

import datetime
import math
from collections.abc import Collection, Iterator
from functools import cached_property
from typing import Annotated

from pydantic import Field

from gtfscrew.clock import DAY, HOUR
from gtfscrew.errors import InputError, suggest
from gtfscrew.model import EXTRABOARD, VACATION_RELIEF
from gtfscrew.rules.values import (
    Count,
    Drivers,
    DriversByDate,
    Duration,
    Extra,
    FewHours,
    Hours,
    ManyHours,
    Names,
    Section,
    Share,
)

MOST_LINE_TYPES = 8
LONGEST_WINDOW = 14
"""No rule looks further back than this many days."""

DaysWorked = Annotated[int, Field(ge=1, le=7)]
DaysOff = Annotated[int, Field(ge=0, le=6)]


class Rolling(Section):
    days: Annotated[int, Field(ge=2, le=LONGEST_WINDOW)]
    work: ManyHours | None = None
    driving: ManyHours | None = None


class LineType(Section):
    enabled: bool = True
    duty_types: Names = ()
    excluded_types: Names = ()
    part_time: bool = False
    min_days: DaysWorked = 1
    fill_with_standby: bool = False
    max_days: DaysWorked | None = None
    days_off_together: DaysOff | None = None
    max_work: ManyHours | None = None
    guarantee: ManyHours | None = None
    overtime_after: ManyHours | None = None
    min_count: Count | None = None
    max_count: Count | None = None
    min_share: Share | None = None
    max_share: Share | None = None
    rota: Count | None = None

    def takes(self, duty_type: str) -> bool:
        return duty_type not in self.excluded_types and (not self.duty_types or duty_type in self.duty_types)

    def allowed_counts(self, total: int) -> tuple[int, int]:
        """Return the fewest and the most lines of this type that a roster of `total` lines may have."""
        fewest = max(self.min_count or 0, math.ceil((self.min_share or 0) * total - 1e-9))
        most = total if self.max_share is None else math.floor(self.max_share * total + 1e-9)
        return fewest, most if self.max_count is None else min(most, self.max_count)


class Week(Section):
    max_days: DaysWorked = 5
    days_off_together: DaysOff = 0
    max_days_in_row: Annotated[int, Field(ge=1, le=LONGEST_WINDOW)] | None = None
    min_rest: Hours = 0
    reduced_rest: Hours | None = None
    reduced_rests: Annotated[int, Field(ge=0, le=7)] = 0
    min_weekly_rest: ManyHours = 0
    max_between_weekly_rests: ManyHours | None = None
    max_work: ManyHours | None = None
    max_driving: ManyHours | None = None
    rolling: Annotated[tuple[Rolling, ...], Field(max_length=8)] = ()
    guarantee: ManyHours = 0
    overtime_after: ManyHours | None = None
    overtime_premium: Extra | None = None
    rota: Count = 0
    extraboard_count: Drivers | None = None
    extraboard_share: Share | None = None
    extraboard_time: Hours = 8 * HOUR
    vacation_limit: Drivers | None = None
    vacation_limits: DriversByDate = Field(default_factory=dict)
    changed_run: Duration = HOUR
    mixed_splits: Duration = HOUR // 2
    start_swing: Duration = 2 * HOUR
    start_swing_over: FewHours = 2 * HOUR
    short_rest: Duration = HOUR // 2
    short_rest_under: Hours = 11 * HOUR
    extra_line: Hours = 4 * HOUR
    line_types: dict[str, LineType] = Field(default_factory=dict)

    @cached_property
    def types(self) -> dict[str, LineType]:
        """Return the enabled line types. Without any, all lines are of one type that has no name."""
        return {name: own for name, own in self.line_types.items() if own.enabled} or {"": LineType()}

    def of_type(self, name: str) -> "Week":
        """Return the weekly rules for one line type: with that type's pay, and with the tighter of each limit."""
        own = self.types.get(name, LineType())
        changes = {key: getattr(own, key) for key in ("guarantee", "overtime_after", "rota")}
        changes |= {key: getattr(own, key) for key in _LIMITS if self.key_of(name, key) != f"week.{key}"}
        return self.model_copy(update={key: value for key, value in changes.items() if value is not None})

    def fills_with_standby(self, name: str) -> bool:
        return name in self.types and self.types[name].fill_with_standby

    def key_of(self, name: str, key: str) -> str:
        """Return the key that sets this limit for a line type: its own if that is tighter, or else that of [week]."""
        own, shared = getattr(self.types.get(name), key, None), getattr(self, key, None)
        if own is None or (shared is not None and (own <= shared if key == "days_off_together" else own >= shared)):
            return f"week.{key}"
        return f"week.line_types.{name}.{key}"

    def vacation_limit_from(self, first: datetime.date) -> int:
        """Return how many drivers may be on vacation in the week that begins on this date."""
        dates = [first + datetime.timedelta(day) for day in range(7)]
        for form in ("%Y%m%d", "%m-%d"):
            own = {
                key: self.vacation_limits[key] for date in dates if (key := f"{date:{form}}") in self.vacation_limits
            }
            if len(set(own.values())) > 1:
                raise InputError(f"week.vacation_limits: {' and '.join(own)} are in one week, from {first}. Keep one.")
            if own:
                return max(own.values())
        return self.vacation_limit or 0

    @property
    def least_rest(self) -> int:
        is_reducible = self.reduced_rests and self.reduced_rest is not None
        return min(self.min_rest, self.reduced_rest or 0) if is_reducible else self.min_rest


_LIMITS = ("max_days", "days_off_together", "max_work")


def week_contradictions(week: Week, duty_types: Collection[str]) -> Iterator[str]:
    if week.min_rest > DAY or week.min_weekly_rest > 6 * DAY:
        yield "week.min_rest can be at most 24:00, and week.min_weekly_rest 144:00"
    if week.days_off_together > 7 - week.max_days:
        yield "week.days_off_together is more than the days off that week.max_days leaves"
    if (week.reduced_rest is None) != (week.reduced_rests == 0):
        yield "week.reduced_rest (how short) and week.reduced_rests (how often) need each other"
    if any(limit.work is None and limit.driving is None for limit in week.rolling):
        yield 'each of week.rolling needs work or driving, as in { days = 7, work = "60:00" }'
    if week.extraboard_count is not None and week.extraboard_share is not None:
        yield "week.extraboard_count and week.extraboard_share are both set. Keep one"
    if not 0 < week.extraboard_time <= DAY:
        yield "week.extraboard_time must be above 0, and at most 24:00"
    if week.vacation_limits and week.vacation_limit is None:
        yield "week.vacation_limits needs week.vacation_limit, the number for all other weeks"
    if week.vacation_limit is not None and VACATION_RELIEF in week.line_types:
        yield f"week.line_types: week.vacation_limit adds the lines of type '{VACATION_RELIEF}'. Rename your own type"
    if len(week.types) > MOST_LINE_TYPES:
        yield f"week.line_types can hold at most {MOST_LINE_TYPES} enabled types"
    if EXTRABOARD in week.line_types or "" in week.line_types:
        yield f"week.line_types: a type needs a name, other than '{EXTRABOARD}'. For that, set week.extraboard_count"
    if sum(own.min_share or 0 for own in week.types.values()) > 1 + 1e-9:
        yield "the min_share values of week.line_types add up to more than 100%"
    for name, own in week.types.items():
        yield from _within_type(week, name, own, duty_types)


def _within_type(week: Week, name: str, own: LineType, duty_types: Collection[str]) -> Iterator[str]:
    table, terms = f"week.line_types.{name}", week.of_type(name)
    for key in ("duty_types", "excluded_types"):
        for unknown in [kind for kind in getattr(own, key) if kind not in duty_types]:
            yield f"{table}.{key}: there is no duty type '{unknown}'. {suggest(unknown, duty_types)}"
    if (own.max_days or 0) > week.max_days:
        yield f"{table}.max_days is above week.max_days, which holds for every line. Raise that"
    if own.min_days > terms.max_days:
        yield f"{table}.min_days is above {week.key_of(name, 'max_days')}"
    if own.fill_with_standby and own.min_days == 1:
        yield f"{table}.fill_with_standby needs {table}.min_days, the days to which a line is filled"
    if terms.days_off_together > 7 - own.min_days:
        yield f"{week.key_of(name, 'days_off_together')} is more than the days off that {table}.min_days leaves"
    for low, high in (("min_count", "max_count"), ("min_share", "max_share")):
        if getattr(own, high) is not None and (getattr(own, low) or 0) > getattr(own, high):
            yield f"{table}.{low} is above {table}.{high}"
