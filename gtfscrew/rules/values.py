"""The kinds of value a rules file holds."""

from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from gtfscrew.clock import HOUR, parse_duration, short_time

UNSET = "none"
LONGEST_DURATION = 200 * HOUR


def _duration(value: object) -> int:
    seconds = parse_duration(value)
    if seconds > LONGEST_DURATION:
        raise ValueError(f"{value!r} is over {LONGEST_DURATION // HOUR} hours; a bare number means minutes")
    return seconds


def _share(value: object) -> object:
    if isinstance(value, int | float) and value > 3:
        raise ValueError(f'{value} would be {value:.0%}; for a percentage write "{value}%"')
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(value.strip()[:-1].replace(",", ".")) / 100
    if isinstance(value, str) and value.count("/") == 1:
        above, below = map(float, value.split("/"))
        return above / below if below else value
    return value


def _name(value: object) -> object:
    return str(value).strip() if type(value) in (int, str) else value


def _listed(value: object) -> object:
    return [value] if type(value) in (int, str) else value


Duration = Annotated[int, BeforeValidator(_duration), PlainSerializer(short_time)]
Share = Annotated[float, BeforeValidator(_share), Field(ge=0, le=1)]
Premium = Annotated[float, BeforeValidator(_share), Field(ge=0, le=3)]
Amount = Annotated[float, Field(ge=0, le=1e9)]
Count = Annotated[int, Field(ge=0, le=10**6)]
Name = Annotated[str, BeforeValidator(_name)]
Names = Annotated[tuple[Name, ...], BeforeValidator(_listed)]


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
