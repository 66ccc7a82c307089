"""This module defines the kinds of value that a rules file holds, and how each is read."""

import datetime
import re
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from gtfscrew.clock import HOUR, WEEKDAYS, parse_duration, parse_weekdays, short_time

UNSET = "none"
LONGEST_DURATION = 200 * HOUR

NUMBER = r"(\d{1,9}(?:[.,]\d{1,2}|\.\d{3,6})?)"
_NOT_CURRENCIES = "min|mns|hrs|sec|day|pct|per|off|one|all|not|and|max|the|for"
_CURRENCY = rf"(?:[a-z]{{0,2}}[$€£¥]|(?!{_NOT_CURRENCIES})[a-z]{{3}}|kr|dollars?|euros?|pounds?)"
MONEY = re.compile(f"{_CURRENCY} ?{NUMBER}|{NUMBER} ?{_CURRENCY}")


def money_in(text: str) -> float | None:
    """Return the sum that a text states with a currency, such as "$4.00" or "4,50 EUR", and otherwise None."""
    match = MONEY.fullmatch(text.strip().lower())
    return float((match[1] or match[2]).replace(",", ".")) if match else None


def bare_number(value: object) -> float | None:
    """Return the value as a number if it has no unit and no colon, and otherwise None."""
    text = str(value).strip().replace(",", ".")
    return float(text) if re.fullmatch(r"\d{0,20}\.?\d{1,20}(e[+-]?\d\d?)?", text, re.I) else None


def duration(value: object, hours_up_to: int = 0, longest: float = LONGEST_DURATION) -> int:
    """Return a duration in seconds.

    A bare number means minutes, so one that is more likely hours, or hours and minutes, is refused.
    """
    if number := bare_number(value):
        hours, minutes = f"{number:.2f}".split(".")
        ways = [
            f'"{number:g}h"',
            *([f'"{hours}:{minutes}" for {hours} h {minutes} min'] if 0 < int(minutes) < 60 else []),
        ]
        if number <= hours_up_to or (number < 1 and number != 0.5) or number % 0.25:
            fix = f'for hours write {" or ".join(ways)}, and if minutes are meant, "{number:g} min"'
            raise ValueError(f"is only {number:g} minutes. A bare number means minutes; {fix}")
    seconds = parse_duration(value)
    if seconds > longest:
        raise ValueError(f"{value!r} is over {LONGEST_DURATION // HOUR} hours; a bare number means minutes")
    return seconds


def time_of_day(value: object) -> int:
    if (number := bare_number(value)) and 1800 <= number < 3000 and number % 100 < 60:
        meant = f"{number // 100:.0f}:{number % 100:02.0f}"
        raise ValueError(f'would be {number:g} minutes after midnight. For that time of day write "{meant}"')
    return duration(value, 30)


def _lower_case(value: object) -> object:
    if isinstance(value, list | tuple):
        return [_lower_case(each) for each in value]
    return value.strip().lower() if isinstance(value, str) else value


def _money(value: object) -> object:
    if isinstance(value, str) and value.strip().endswith("%"):
        raise ValueError(f'is a sum of money, so "{value}" does not fit. Write a sum, such as 31.40 or "$31.40"')
    return amount if isinstance(value, str) and (amount := money_in(value)) is not None else value


def _share(value: object) -> object:
    if isinstance(value, str) and MONEY.match(value.strip().lower()):
        raise ValueError(f'is a share, and "{value}" is money. Write a share, such as "10%"')
    if isinstance(value, int | float) and value > 3:
        raise ValueError(f'{value} would be {100 * value}%; for a percentage write "{value}%"')
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1].replace(",", ".")) / 100
    if isinstance(value, str) and value.count("/") == 1:
        above, below = map(float, value.split("/"))
        return above / below if below else value
    return value


def _extra(value: object) -> object:
    if isinstance(value, int | float) and 1 < value <= 3:
        raise ValueError(f'{value} would add {value:.0%}; for time and a half write "50%", or else write "{value:.0%}"')
    return _share(value)


def _name(value: object) -> object:
    return str(value).strip() if type(value) in (int, str) else value


def _listed(value: object) -> object:
    return [value] if type(value) in (int, str) else value


def _weekdays(value: object) -> object:
    texts = value if isinstance(value, list | tuple) else [value]
    return [WEEKDAYS[day] for day in sorted({day for text in texts for day in parse_weekdays(str(text))})]


def _dates(value: object) -> list[str]:
    """Return each date as YYYYMMDD, or as MM-DD if it holds every year."""
    dates = []
    for each in value if isinstance(value, list | tuple) else [value]:
        text = str(each).strip()
        is_yearly = re.fullmatch(r"\d\d-\d\d", text)
        try:
            date = datetime.date.fromisoformat(f"2000-{text}" if is_yearly else text)
        except ValueError:
            raise ValueError(f'{text!r} is not a date; write 2027-12-25, or "12-25" for every year') from None
        dates.append(text if is_yearly else f"{date:%Y%m%d}")
    return dates


def _by_date(value: object) -> object:
    """Return a table with its keys written as `_dates` writes them."""
    if not isinstance(value, dict):
        raise ValueError("must be a table of dates and numbers, such as { 2027-07-05 = 3 }")
    table = dict(zip(_dates(list(value)), value.values(), strict=True))
    if len(table) < len(value):
        raise ValueError("has one date twice; keep one")
    return table


# Durations are typed by their usual size, so that a bare number which was meant as hours can be refused.
Duration = Annotated[int, BeforeValidator(lambda value: duration(value)), PlainSerializer(short_time)]
UnderAnHour = Annotated[int, BeforeValidator(lambda value: duration(value, 1)), PlainSerializer(short_time)]
FewHours = Annotated[int, BeforeValidator(lambda value: duration(value, 4)), PlainSerializer(short_time)]
Hours = Annotated[int, BeforeValidator(lambda value: duration(value, 24)), PlainSerializer(short_time)]
ManyHours = Annotated[int, BeforeValidator(lambda value: duration(value, 200)), PlainSerializer(short_time)]
TimeOfDay = Annotated[int, BeforeValidator(time_of_day), PlainSerializer(short_time)]
Share = Annotated[float, BeforeValidator(_share), Field(ge=0, le=1)]
Premium = Annotated[float, BeforeValidator(_share), Field(ge=0, le=3)]
Extra = Annotated[float, BeforeValidator(_extra), Field(ge=0, le=3)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Money = Annotated[float, BeforeValidator(_money), Field(ge=0, le=1e9)]
Count = Annotated[int, Field(ge=0, le=10**6)]
AnyCase = BeforeValidator(_lower_case)
Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
MeansList = Annotated[tuple[Literal["walk", "ride", "car"], ...], BeforeValidator(_listed), AnyCase]
Weekdays = Annotated[tuple[str, ...], BeforeValidator(_weekdays)]
Dates = Annotated[tuple[str, ...], BeforeValidator(_dates)]
Drivers = Annotated[int, Field(ge=0, le=5000)]
DriversByDate = Annotated[dict[str, Drivers], BeforeValidator(_by_date)]


class Section(BaseModel):
    """A section is a table of the rules file. TOML has no null, so the word "none" lifts a limit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _lift_limits(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        optional = {key for key, field in cls.model_fields.items() if type(None) in get_args(field.annotation)}
        return {key: None if key in optional and str(value).lower() == UNSET else value for key, value in data.items()}
