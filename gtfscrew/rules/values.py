"""The kinds of value a rules file holds."""

import datetime
import re
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from gtfscrew.clock import HOUR, WEEKDAYS, parse_duration, parse_weekdays, short_time

UNSET = "none"
LONGEST_DURATION = 200 * HOUR


def _duration(value: object) -> int:
    seconds = parse_duration(value)
    if seconds > LONGEST_DURATION:
        raise ValueError(f"{value!r} is over {LONGEST_DURATION // HOUR} hours; a bare number means minutes")
    return seconds


def _share(value: object) -> object:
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


def _dates(value: object) -> object:
    """As YYYYMMDD, or as MM-DD for every year."""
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


Duration = Annotated[int, BeforeValidator(_duration), PlainSerializer(short_time)]
Share = Annotated[float, BeforeValidator(_share), Field(ge=0, le=1)]
Premium = Annotated[float, BeforeValidator(_share), Field(ge=0, le=3)]
Extra = Annotated[float, BeforeValidator(_extra), Field(ge=0, le=3)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]
MeansList = Annotated[tuple[Literal["walk", "ride", "car"], ...], BeforeValidator(_listed)]
Weekdays = Annotated[tuple[str, ...], BeforeValidator(_weekdays)]
Dates = Annotated[tuple[str, ...], BeforeValidator(_dates)]


class Section(BaseModel):
    """A table of the rules file. TOML has no null, so the word "none" lifts a limit."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _lift_limits(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        optional = {key for key, field in cls.model_fields.items() if field.default is None}
        return {key: None if key in optional and str(value).lower() == UNSET else value for key, value in data.items()}
