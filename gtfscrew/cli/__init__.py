"""This package is the command line. Each command imports its work when it runs, so that --help answers at once."""

import atexit
import gc
import io
import os
import signal
import sys
import threading
from contextlib import suppress
from typing import Any, NoReturn

import click

from gtfscrew import __version__
from gtfscrew.cli.check import check
from gtfscrew.cli.compare import compare
from gtfscrew.cli.edit import edit
from gtfscrew.cli.explain import explain
from gtfscrew.cli.export import export
from gtfscrew.cli.finish import finish
from gtfscrew.cli.init import init
from gtfscrew.cli.inspect import inspect
from gtfscrew.cli.plan import plan
from gtfscrew.cli.roster import roster
from gtfscrew.cli.rules import rules
from gtfscrew.errors import OUT_OF_MEMORY, InputError, is_out_of_memory, printable

_OBJECTS_BETWEEN_COLLECTIONS = 50_000
_UNUSABLE = 2
_KILLED = 128
"""The exit code after a signal is this plus the signal's number, as shells report it."""


class _Commands(click.Group):
    """This group turns failures into messages.

    Exit code 1 means a plan with violations, so no failure may end with it.
    """

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def main(self, *args: Any, **kwargs: Any) -> Any:
        try:
            return super().main(*args, **kwargs)
        except OSError as error:
            _fail(_machine_fault(error))

    def invoke(self, ctx: click.Context) -> Any:
        if threading.current_thread() is threading.main_thread():
            # Leaving by an exception stops the workers and clears away a half-written plan.
            usual = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(_KILLED + number))
            ctx.call_on_close(lambda: signal.signal(signal.SIGTERM, usual))
        try:
            return super().invoke(ctx)
        except InputError as error:
            _fail(str(error))
        except OSError as error:
            _fail(_machine_fault(error))
        except (KeyboardInterrupt, click.Abort):
            click.echo("Stopped. Nothing was written.", err=True)
            ctx.exit(_KILLED + signal.SIGINT)
        except Exception as error:
            if is_out_of_memory(error):
                _fail(OUT_OF_MEMORY)
            raise


def _machine_fault(error: OSError) -> str:
    where = error.filename or "The results could not be shown, though any plan that was finished is saved"
    return f"{where}: {error.strerror or error}."


def _fail(message: str) -> NoReturn:
    with suppress(OSError):
        click.echo(f"Error: {printable(message)}", err=True)
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            # Python would try again as it exits, and answer with a traceback and another exit code.
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    raise SystemExit(_UNUSABLE)


@click.group(
    cls=_Commands,
    commands=[init, plan, edit, check, inspect, rules, compare, explain, roster, export, finish],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__)
def main() -> None:
    """Turn a GTFS feed into driver duties and weekly rosters.

    Exit codes: 0 a legal plan; 1 violations or trips left out; 2 unusable input, options or machine.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # Looking through the libraries' objects for garbage, as they load and again at exit, would take about a second.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)
