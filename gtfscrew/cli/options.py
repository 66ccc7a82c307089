"""These are the options that several commands share."""

from __future__ import annotations

import datetime
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from gtfscrew.rules.files import RulesSource
    from gtfscrew.rules.schema import Rules

PATH = click.Path(path_type=Path)
RULES = "PRESET|FILE.toml"


class _Date(click.ParamType):
    name = "YYYYMMDD"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime.date:
        from gtfscrew.reading.values import parse_option_date

        return parse_option_date(value, param.opts[0] if param else "date")


DATE = _Date()


def listed(ctx: click.Context, param: click.Parameter, values: tuple[str, ...]) -> list[str]:
    """Return the values of an option that may be repeated, or may hold several values between commas."""
    return [item.strip() for value in values for item in value.split(",") if item.strip()]


def selection_options(command: Callable[..., None]) -> Callable[..., None]:
    for option in [
        click.option("--rebuild-blocks", is_flag=True, help="Ignore block_id and build every block."),
        click.option(
            "--mode",
            "modes",
            multiple=True,
            callback=listed,
            metavar="MODE",
            help="Only these modes: bus, tram, or a route_type.",
        ),
        click.option(
            "--route",
            "routes",
            multiple=True,
            callback=listed,
            metavar="ID",
            help="Only these routes, by id or short name.",
        ),
        click.option("--agency", "agencies", multiple=True, metavar="ID", help="Only this agency, by id or name."),
    ]:
        command = option(command)
    return command


def selected_rules(source: RulesSource, rebuild_blocks: bool, **select: Any) -> Rules:
    """Return the rules with the selection options laid over them, so that a plan's rules.toml records those too."""
    from gtfscrew.rules.files import load_rules

    overrides = {"select": {key: list(names) for key, names in select.items() if names}}
    return load_rules(source, overrides | ({"blocks": {"rebuild": True}} if rebuild_blocks else {}))
