import datetime
from pathlib import Path
from typing import Any

import click

from gtfscrew.cli.options import DATE, PATH, RULES, selected_rules, selection_options


@click.command()
@click.argument("feed_path", metavar="FEED", type=PATH)
@click.option("--date", type=DATE, help="The date to look at.  [default: the busiest]")
@click.option("--rules", "source", default="belo-horizonte", show_default=True, metavar=RULES)
@selection_options
def inspect(feed_path: Path, date: datetime.date | None, source: str, **selection: Any) -> None:
    """Show dates, blocks, relief points, line groups and problems."""
    from gtfscrew.cli.terminal import say, show_table
    from gtfscrew.workflows.inspect import inspect_feed

    rules = selected_rules(source, **selection)
    name, sections = inspect_feed(feed_path, date, rules)
    say(f"{name}, rules {rules.name}")
    for title, header, rows in sections:
        say()
        say(title)
        if rows:
            show_table(header, rows)
