from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import click

from gtfscrew.cli.options import PATH, RULES

if TYPE_CHECKING:
    from gtfscrew.comparing import Comparison


@click.command()
@click.argument("first", metavar="PLAN", type=PATH)
@click.argument("others", metavar="PLAN...", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, metavar="FILE.html", help="Also write the comparison as a page.")
@click.option("--rules", "source", metavar=RULES, help="Audit and price every plan under these rules.")
@click.option(
    "--feed", type=PATH, metavar="FEED", help="The feed of TODS runs.  [default: that of the first plan folder]"
)
def compare(first: Path, others: tuple[Path, ...], output: Path | None, source: str | None, feed: Path | None) -> None:
    """Show plans, or an agency's own TODS runs, side by side."""
    from gtfscrew import comparing
    from gtfscrew.cli.terminal import say
    from gtfscrew.export.files import write_page
    from gtfscrew.rules.files import load_rules

    comparison = comparing.compare([first, *others], feed, load_rules(source) if source else None)
    show_comparison(comparison)
    if output:
        write_page(output, comparison.page())
    say(f"Written to {output}." if output else "For a page, add -o comparison.html.", err=not output)


def show_comparison(comparison: Comparison) -> None:
    from gtfscrew.cli.terminal import say, show_table

    for title, rows in [*comparison.tables, ("Rules that differ", comparison.differences)]:
        if rows:
            say()
            say(title)
            show_table(["", *comparison.names], rows)
    say()
    for warning in comparison.warnings:
        say(warning)
