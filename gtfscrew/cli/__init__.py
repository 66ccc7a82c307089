"""The command line. Each command imports its work when it runs, so that --help answers at once."""

import io
import sys
from typing import Any

import click

from gtfscrew import __version__
from gtfscrew.cli.check import check
from gtfscrew.cli.compare import compare
from gtfscrew.cli.inspect import inspect
from gtfscrew.cli.plan import plan
from gtfscrew.cli.roster import roster
from gtfscrew.cli.rules import rules
from gtfscrew.errors import InputError, printable


class _Unusable(click.ClickException):
    exit_code = 2


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise _Unusable(printable(str(error))) from None
        except (PermissionError, IsADirectoryError, NotADirectoryError, FileNotFoundError) as error:
            raise _Unusable(f"{error.filename}: {error.strerror}.") from None
        except KeyboardInterrupt:
            click.echo("Stopped. Nothing was written.", err=True)
            ctx.exit(130)


@click.group(
    cls=_Commands,
    commands=[plan, check, inspect, rules, compare, roster],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """Turn a GTFS feed into driver duties and weekly rosters.

    Exit codes: 0 a legal plan; 1 violations or trips left out; 2 unusable input or options.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
