import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import click

from gtfscrew.cli.options import PATH


@click.command()
@click.argument("target", metavar="[PLAN|FEED]", type=PATH, required=False)
@click.option("--port", type=click.IntRange(0, 65535), default=0, metavar="N", help="[default: any that is free]")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("-o", "--output", type=PATH, metavar="DIR", help="The plan folder for a feed.  [default: plan]")
@click.option("--rules", "rules_file", type=PATH, metavar="FILE.toml", help="Edit and plan under this file.")
def edit(target: Path | None, port: int, no_browser: bool, output: Path | None, rules_file: Path | None) -> None:
    """Cut, adjust and save runs in a browser."""
    from gtfscrew.cli.terminal import say
    from gtfscrew.workbench.server import Server
    from gtfscrew.workflows.workbench.session import Session

    server, session = Server(port), Session(target, output, rules_file)

    def announce() -> None:
        say(server.address())
        say(
            f"The workbench for {session.workspace.folder} is at that address. Ctrl-C stops it, and loses nothing.",
            err=True,
        )
        if not no_browser:
            address = server.address(server.tokens.one_time_token())
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()

    with suppress(KeyboardInterrupt):
        server.run(session, announce)
    if session.operation and session.operation.is_running:
        say("Keeping the solver's best so far. Ctrl-C again abandons it.", err=True)
        session.operation.stop.set()
        session.operation.wait()
