from pathlib import Path

import click

from gtfscrew.cli.options import PATH, RULES


@click.command()
@click.argument("first", metavar="PLAN", type=PATH)
@click.argument("others", metavar="PLAN...", type=PATH, nargs=-1, required=True)
@click.option("-o", "--output", type=PATH, metavar="FILE.html", help="Also write the comparison as a page.")
@click.option("--rules", "source", metavar=RULES, help="Audit and price every plan under these rules.")
@click.option(
    "--feed", type=PATH, metavar="FEED", help="The feed of TODS runs.  [default: that of the first plan folder]"
)
@click.option("--changes", "wants_changes", is_flag=True, help="Compare run by run, even on the same feed and dates.")
def compare(
    first: Path,
    others: tuple[Path, ...],
    output: Path | None,
    source: str | None,
    feed: Path | None,
    wants_changes: bool,
) -> None:
    """Show plans or TODS runs side by side, or what changed between sign-ups."""
    from gtfscrew.cli import terminal
    from gtfscrew.rules.files import load_rules
    from gtfscrew.store.comparison_page import save_page
    from gtfscrew.workflows.compare import compare

    comparison, changes = compare([first, *others], feed, load_rules(source) if source else None, wants_changes)
    if output:
        terminal.show_notices(save_page(output, comparison.page(changes)))
    terminal.show_comparison(comparison)
    if changes:
        terminal.show_changes(changes)
    terminal.say(f"Written to {output}." if output else "For a page, add -o comparison.html.", err=not output)
